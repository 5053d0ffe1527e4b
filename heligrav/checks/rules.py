"""Every rule in one table, most pressing first. A new rule is one function and one row here."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from heligrav.checks import height_rules, reminders, tare_rules
from heligrav.checks import shift_rules as shift
from heligrav.checks import station_rules as station
from heligrav.checks.findings import Finding, accepting
from heligrav.checks.station_context import StationContext
from heligrav.checks.unread_landings import unread_landing
from heligrav.reduction.occupations import Occupation
from heligrav.reduction.reading_values import READING_RULES

URGENT, WARNING, REMINDER = PRIORITIES = ("urgent", "warning", "reminder")


FLY_AGAIN, CHECK = "fly again", "check"


class Rule(NamedTuple):
    priority: str
    on_station: station.StationRule | None = None
    on_shift: shift.ShiftRule | None = None
    holds_aircraft: bool = False  # while it stands, the station is not good to go
    headline: str = "READ AGAIN"  # of the verdict, when it holds the aircraft
    masked_by: tuple[str, ...] = ()  # rules that would be its cause, at that station or for the whole shift
    outlasts_revisit: bool = False  # flying the station again cannot mend it
    position_only: bool = False  # it leaves the gravity sound
    costly: bool = False  # a shift rule that need not be tried again while only time passes
    revisit: str = FLY_AGAIN  # the station's action on tomorrow's list
    night_remedy: str = (
        "Fly it again. If its value must stand:"  # a colon leads to the command that accepts it
    )


_CLOCK = ("meter-clock",)
_PLACE = (*_CLOCK, "wrong-station")
_FIX = (*_PLACE, "moving", "gnss-quality")
_holding = partial(Rule, holds_aircraft=True)
_repeat = partial(
    _holding,
    WARNING,
    outlasts_revisit=True,
    night_remedy="Read it once more, then drop the readings that are wrong. If both visits stand:",
)

RULES = {
    "meter-clock": _holding(URGENT, on_shift=shift.meter_clock, headline="METER CLOCK"),
    "tilt": _holding(URGENT, station.tilt),
    "duration": _holding(URGENT, station.duration),
    "noise": _holding(URGENT, station.noise),
    "rejections": _holding(URGENT, station.rejections),
    "temperature": _holding(URGENT, station.temperature),
    "disagreement": _holding(URGENT, station.disagreement),
    "too-few-readings": _holding(URGENT, station.too_few_readings, masked_by=("wrong-station",)),
    "tare": _holding(
        URGENT,
        tare_rules.tare,
        headline="POSSIBLE TARE",
        outlasts_revisit=True,
        night_remedy="Enter the tare, or drop the readings that are wrong. If the last ones stand:",
    ),
    # With a wrong clock the fixes exist, and the correction finds them. No dead link masks this.
    "no-position": _holding(
        URGENT,
        station.no_position,
        masked_by=_CLOCK,
        position_only=True,
        night_remedy="Import a log or a trajectory that covers it, or fly it again.",
    ),
    "moving": _holding(URGENT, station.moving, masked_by=_CLOCK),
    "wrong-station": _holding(
        URGENT, station.wrong_station, headline="WRONG STATION", masked_by=_CLOCK, outlasts_revisit=True
    ),
    "gnss-quality": _holding(
        WARNING,
        station.gnss_quality,
        masked_by=_CLOCK,
        position_only=True,
        night_remedy="Process the trajectory again, or fly it again. If the position stands:",
    ),
    "repeat-position": _repeat(station.repeat_position, masked_by=_FIX),
    "repeat-height": _repeat(station.repeat_height, masked_by=(*_FIX, "repeat-position")),
    "repeat-gravity": _repeat(
        tare_rules.repeat_gravity, masked_by=(*_PLACE, "tare", "repeat-position", "repeat-height")
    ),
    "anomaly": _holding(
        WARNING,
        station.anomaly,
        masked_by=_FIX,
        revisit=CHECK,
        night_remedy="Read it again, to tell a blunder from geology. If it is known to be real:",
    ),
    "offset": Rule(
        WARNING,
        station.offset,
        masked_by=(*_PLACE, "moving"),
        revisit=CHECK,
        night_remedy="Read it nearer the plan. If there was nowhere closer to land:",
    ),
    "closure": _holding(WARNING, tare_rules.closure, headline="LOOP MISCLOSED", outlasts_revisit=True),
    "unmatched-reading": Rule(
        WARNING,
        station.unmatched_reading,
        masked_by=_CLOCK,
        revisit=CHECK,
        night_remedy="Look for it in the meter, or read it again. If the keyed value stands:",
    ),
    "same-second": Rule(
        WARNING,
        station.same_second,
        masked_by=_CLOCK,
        revisit=CHECK,
        night_remedy="Correct the clock for the readings that it misdates. If the station stands:",
    ),
    "unread-landing": Rule(WARNING, on_shift=unread_landing, masked_by=_CLOCK, costly=True),
    "another-job": Rule(WARNING, on_shift=shift.another_job),
    "bad-record": Rule(URGENT, on_shift=shift.bad_record, headline="NOT CHECKED"),
    "gnss-time": Rule(WARNING, on_shift=shift.gnss_time),
    "no-opening-control": Rule(URGENT, on_shift=shift.no_opening_control, masked_by=_CLOCK),
    "link-lost": Rule(URGENT, on_shift=shift.link_lost),
    "disk": Rule(URGENT, on_shift=shift.disk),
    "settings": Rule(URGENT, on_shift=shift.settings),
    "sound": Rule(WARNING, on_shift=shift.sound),
    "battery": Rule(WARNING, on_shift=shift.battery),
    "meter-setup": Rule(WARNING, on_shift=shift.meter_setup),
    "receivers-disagree": Rule(WARNING, on_shift=shift.receivers_disagree, masked_by=_CLOCK, costly=True),
    "control-height": Rule(WARNING, on_shift=height_rules.control_height, masked_by=_CLOCK),
    "loop-time": Rule(REMINDER, on_shift=reminders.loop_time, masked_by=_CLOCK),
    "repeats-due": Rule(REMINDER, on_shift=reminders.repeats_due, masked_by=_CLOCK),
    "call-due": Rule(REMINDER, on_shift=reminders.call_due),
}
_READ_AGAIN = (*READING_RULES, "disagreement", "too-few-readings")
_CONTROL_STANDS_IN_S = 3600.0  # a later reading of it says nothing of the drift before
_ON_STATION = [(name, rule.on_station) for name, rule in RULES.items() if rule.on_station]


def findings_at(occupation: Occupation, context: StationContext) -> dict[str, Finding]:
    """By rule, what is wrong with an occupation that nobody has accepted, withdrawn or flown again."""
    if occupation.withdrawn or occupation.superseded or occupation.overruled:
        return {}
    found = {name: finding for name, condition in _ON_STATION if (finding := condition(occupation, context))}
    if found and _made_good(occupation, context):
        return {name: finding for name, finding in found.items() if RULES[name].outlasts_revisit}
    if found and _is_beyond_reading_again(occupation, context):
        return {
            name: _left_to_accept(finding, occupation) if name in _READ_AGAIN else finding
            for name, finding in found.items()
        }
    return found


def review(context: StationContext) -> Iterator[tuple[Occupation, str, Finding]]:
    """Everything that is still wrong with a whole survey, each cause once."""
    for occupation in context.occupations:
        found = findings_at(occupation, context)
        for name, finding in found.items():
            if not any(cause in found for cause in RULES[name].masked_by):
                yield occupation, name, finding


def _made_good(occupation: Occupation, context: StationContext) -> bool:
    if occupation.station in context.reduction.book.skipped and not occupation.accepted:
        return True
    return any(
        later.accepted
        and later.position
        and (later.control is None or later.time_s - occupation.time_s < _CONTROL_STANDS_IN_S)
        for later in context.occupations
        if later.station == occupation.station and later.time_s > occupation.time_s
    )


def _is_beyond_reading_again(occupation: Occupation, context: StationContext) -> bool:
    """A control that failed long ago."""
    return (
        bool(occupation.control)
        and context.occupations[-1].time_s - occupation.time_s >= _CONTROL_STANDS_IN_S
    )


def _left_to_accept(finding: Finding, control: Occupation) -> Finding:
    """Its loop's closure is the only check that is left."""
    loop = control.loop
    if loop and loop.closure_gu is not None and not loop.misclosed:
        return Finding(finding.cause, "Its loop closes, so accept it.", action=accepting(control))
    return Finding(finding.cause, "If its loop closes, accept it. Else drop its readings.")
