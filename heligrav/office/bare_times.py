"""A time of day that was typed with no date, as in `--at 08:12`, and the days that it may be on."""

from collections.abc import Iterable, Sequence
from datetime import datetime, time, timedelta, tzinfo

from heligrav.errors import InputError
from heligrav.formats.notation import split_moment
from heligrav.formats.times import local_time, parse_time, parse_zone

_LISTED = 4


def parse_typed_time(text: str, zone: tzinfo) -> float | time:
    """A moment, or a time of day if there is no date. Either is in `zone` unless it names its own."""
    try:
        date_text, clock, zone_text = split_moment(text.strip())
    except ValueError as error:
        raise InputError(f'"{text}" {error}.') from None
    if clock is None or date_text:
        return parse_time(text, zone)
    return clock.replace(tzinfo=parse_zone(zone_text) if zone_text else zone)


def moments_within(clock: time, spans_s: Iterable[tuple[float, float]]) -> list[float]:
    """Each moment in any of these spans at which it is this time of day, in order."""
    assert clock.tzinfo
    found = set()
    for start_s, end_s in spans_s:
        first, last = (local_time(time_s, clock.tzinfo).date() for time_s in (start_s, end_s))
        for days in range((last - first).days + 1):
            if start_s <= (time_s := datetime.combine(first + timedelta(days), clock).timestamp()) <= end_s:
                found.add(time_s)
    return sorted(found)


def clock_text(clock: time) -> str:
    return f"{clock:%H:%M:%S}" if clock.second else f"{clock:%H:%M}"


def ambiguous(what: str, clock: time, times_s: Sequence[float], zone: tzinfo) -> InputError:
    """`what` happened at about this time on each of these days."""
    latest = (
        f"{local_time(time_s, zone):%Y-%m-%dT%H:%M:%S}".removesuffix(":00") for time_s in times_s[-_LISTED:]
    )
    return InputError(
        f"{what} at about {clock_text(clock)} on more than one day. Give --at the date too, such as "
        f"{' or '.join(latest)}."
    )
