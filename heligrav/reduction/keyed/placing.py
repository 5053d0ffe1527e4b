"""Finds the landing at which each keyed-in reading was taken. It may be keyed in long afterwards."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from operator import attrgetter

from heligrav.formats.times import HOUR_S
from heligrav.gravity.geodesy import Located, distance_m
from heligrav.reduction.inputs import SurveyInputs
from heligrav.reduction.landings import Landing
from heligrav.reduction.meter_clock.ranges import SLACK_S
from heligrav.reduction.observations import Observation, has_same_gravity
from heligrav.reduction.shifts import shifts
from heligrav.reduction.sightings import Sightings

LATE_S = 6 * HOUR_S
"""How long after its landing a reading may be keyed in, and still find it."""

_BEFORE_LIFT_OFF_S = 15.0
_ORDER_KEPT = 1e-4  # entries that are moved get times that differ, so that a tare can lie between two
_BETWEEN_FIXES_S = 12.0
_LEAST_READING_S = 10.0  # from touchdown
_START = attrgetter("start_s")


def place(
    keyed: Sequence[Observation], sent: Sequence[Observation], inputs: SurveyInputs, sightings: Sightings
) -> dict[Observation, Landing]:
    """Moves each keyed-in reading into its landing, and returns those that have one.

    `sent` are the meter's own. Both are in time order.
    """
    placed: dict[Observation, Landing] = {}
    for shift in shifts(keyed, inputs.limits):
        gap_s = 60 * inputs.limits.occupation_gap_min
        landings = sightings.landings(shift[0].meter, shift[0].start_s - LATE_S, shift[-1].start_s + gap_s)
        placer = _Placer(landings, sent, inputs, sightings)
        for o in shift if landings else ():
            if landing := placer.landing_of(o):
                placed[o] = landing
                o.start_s = _time_within(landing, o.start_s)
    return placed


def _time_within(landing: Landing, time_s: float) -> float:
    is_late = time_s > landing.until_s + _BETWEEN_FIXES_S
    if is_late or landing.seen_leaving:
        before_s = 2 * _BEFORE_LIFT_OFF_S if is_late else _BEFORE_LIFT_OFF_S
        last_s = max(landing.until_s - before_s, (landing.down_s + landing.until_s) / 2)
        time_s = min(time_s, last_s + _ORDER_KEPT * (time_s - last_s))
    return max(time_s, landing.down_s + 1 + _ORDER_KEPT * (time_s - landing.down_s))


def _is_too_soon(o: Observation, landing: Landing) -> bool:
    """Whether it was keyed in before anything could have been read there."""
    return landing.seen_all_the_way and o.start_s < landing.down_s + _LEAST_READING_S


class _Placer:
    """Takes one shift's entries in turn."""

    def __init__(
        self, landings: list[Landing], sent: Sequence[Observation], inputs: SurveyInputs, sightings: Sightings
    ) -> None:
        self._landings, self._sent, self._inputs, self._sightings = landings, sent, inputs, sightings
        self._gap_s = 60 * inputs.limits.occupation_gap_min
        self._keyed: dict[Landing, list[Observation]] = {}
        self._last: dict[str, tuple[Landing, Landing | None]] = {}  # by number: where taken, and where keyed

    def landing_of(self, o: Observation) -> Landing | None:
        count = bisect_right(self._landings, o.start_s + SLACK_S, key=attrgetter("down_s"))
        latest = self._landings[count - 1] if count else None
        # With no fix, the aircraft may have gone anywhere since that landing.
        followed = latest is not None and (
            latest.holds(o.start_s, _BETWEEN_FIXES_S) or self._sightings.has_fix(o.meter, o.start_s)
        )
        landing = self._at_its_station(o, count, followed)
        if (
            not landing
            and latest
            and followed
            and self._sightings.has_no_outage(o.meter, latest.until_s, o.start_s)
        ):
            landing = latest
        if landing and not o.dropped:
            self._keyed.setdefault(landing, []).append(o)
            self._last[o.number] = landing, latest
        return landing

    def _at_its_station(self, o: Observation, count: int, followed: bool) -> Landing | None:
        """`count` landings had begun when it was keyed in."""
        last = self._last.get(o.number)
        home: Located | None = self._inputs.home(o.number) or (last[0] if last else None)
        if home is None:
            return None
        near_m, latest = self._inputs.near_at(home), self._landings[count - 1] if count else None
        for following in self._landings[count : count + 1]:
            blind = not following.seen_arriving and not (latest and latest.holds(o.start_s - SLACK_S))
            if blind and following.down_s - o.start_s < self._gap_s and distance_m(following, home) <= near_m:
                return following
        for index in reversed(range(count)):
            landing = self._landings[index]
            if o.start_s - landing.until_s > (LATE_S if followed else self._gap_s):
                break
            if distance_m(landing, home) <= near_m and not _is_too_soon(o, landing):
                follows_another = last == (landing, latest)
                return (
                    landing
                    if landing is latest or follows_another or self._is_late(o, landing, latest)
                    else None
                )
        return None

    def _is_late(self, o: Observation, earlier: Landing, latest: Landing | None) -> bool:
        """Whether it belongs to an earlier landing, rather than having that landing's number by mistake."""
        if latest and _is_too_soon(o, latest):
            return True
        there = self._readings_at(earlier)
        if not there:
            return latest is None or not any(
                has_same_gravity(o, other) for other in self._readings_at(latest)
            )
        if any(not other.typed and other.reading.gravity_mgal == o.reading.gravity_mgal for other in there):
            return True
        return len(there) < self._inputs.limits.readings and any(
            has_same_gravity(o, other) for other in there
        )

    def _readings_at(self, landing: Landing) -> list[Observation]:
        first = bisect_left(self._sent, landing.down_s - SLACK_S, key=_START)
        sent = self._sent[first : bisect_right(self._sent, landing.until_s, key=_START)]
        # One that belongs elsewhere is here only because the meter's clock is out.
        here = [o for o in sent if not self._inputs.home(o.number) or self._inputs.is_on(landing, o.number)]
        return here + self._keyed.get(landing, [])
