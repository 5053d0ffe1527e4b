"""The conditions on one occupation. Each returns a finding for as long as its cause lasts."""

from collections.abc import Callable
from math import hypot

from heligrav.checks.findings import CHECK_THE_NUMBER, Finding, accepting, renaming
from heligrav.checks.station_context import StationContext
from heligrav.checks.tare_rules import DUMP_A_SPARE
from heligrav.gravity.geodesy import distance_m
from heligrav.reduction.averaging import agree, disagreement_limit_gu
from heligrav.reduction.landings import CARRIED_M
from heligrav.reduction.occupations import FIELD, MISNUMBERED, Occupation
from heligrav.reduction.reading_values import checks
from heligrav.survey.records import is_kept_apart

StationRule = Callable[[Occupation, StationContext], Finding | None]

_GEOLOGY_GU, _GEOLOGY_GU_PER_M, _MOST_GEOLOGY_GU = 200.0, 0.1, 2000.0
_SAME_REGION_M = 100_000.0


def distance_text(metres: float) -> str:
    return f"{metres / 1000:.1f} km" if metres >= 1000 else f"{metres:.0f} m"


def _on_reading(rule: str, cause: str, remedy: str) -> StationRule:
    """A rule that the latest reading breaks. It lapses once the station is left with enough good ones.

    `cause` and `remedy` are formats for the fields of the check that failed.
    """

    def condition(o: Occupation, context: StationContext) -> Finding | None:
        last = o.observations[-1]
        if rule not in last.faults or (o.complete and o is not context.in_hand):
            return None
        failed = [c for c in checks(last, context.limits, bool(o.control)) if c.rule == rule and not c.passed]
        worst = max(failed, key=lambda check: abs(check.value))._asdict()
        return Finding(cause.format_map(worst), remedy.format_map(worst))

    return condition


tilt = _on_reading("tilt", "{label} {value:.0f}″.", "Relevel.")
duration = _on_reading("duration", "Reading lasted {value:.0f} s.", "Read for {limit:.0f} s.")
noise = _on_reading("noise", "SD {value:.3f} mGal.", "Firm the tripod, shield the meter and read again.")
rejections = _on_reading("rejections", "{value:.0f} % of samples rejected.", "Stand still and read again.")
temperature = _on_reading(
    "temperature", "Temperature {value:+.1f} mK from usual.", "Check the battery, wait and read again."
)


def disagreement(o: Occupation, context: StationContext) -> Finding | None:
    good = o.good
    if len(good) < 2 or agree(good[-2], good[-1], disagreement_limit_gu(o, context.limits)):
        return None
    if o.complete and o is not context.in_hand:
        return None
    return Finding(f"Readings differ by {abs(good[-1].value_gu - good[-2].value_gu):.2f} gu.", "Read again.")


def too_few_readings(o: Occupation, context: StationContext) -> Finding | None:
    if o.complete or o is context.in_hand or not o.calibrated or disagreement(o, context):
        return None
    have = len(o.used) if o.good else 0
    # A control has a position of its own, so `no-position` does not say this.
    check = f" {CHECK_THE_NUMBER}" if o.control and not o.measured else ""
    cause = f"Left with {have} of {context.limits.readings} good readings."
    return Finding(cause, f"Go back and read it again.{check}")


def repeat_height(o: Occupation, context: StationContext) -> Finding | None:
    here, first = o.position, o.first.visit() if isinstance(o.first, Occupation) else o.first
    if (
        not here
        or not first
        or here.height_m is None
        or first.height_m is None
        or here.boom_m
        or first.boom_m
    ):
        return None
    limit_m, step_m = context.limits.repeat_height_m, here.height_m - first.height_m
    if abs(step_m) <= limit_m or 2.5 * hypot(here.vertical_error_m, first.vertical_error_m) > limit_m:
        return None
    return Finding(
        f"Repeat is {step_m:+.2f} m in height from the earlier landing.", "Check the skids and the antenna."
    )


def repeat_position(o: Occupation, context: StationContext) -> Finding | None:
    if o.control and o.measured and o.misplaced_m is None:
        return _off_the_mark(o, distance_m(o.measured, o.control))
    here, first = o.position, o.first.visit() if isinstance(o.first, Occupation) else o.first
    if not here or not first or not first.located:
        return None
    slack_m = 4 * hypot(here.horizontal_error_m, first.horizontal_error_m) + here.boom_m + first.boom_m
    away_m = distance_m(here, first)
    if away_m <= context.limits.repeat_position_m + slack_m:
        return None
    return Finding(
        f"Repeat is {distance_text(away_m)} from the earlier landing.", "Move onto the mark and read again."
    )


def _off_the_mark(o: Occupation, away_m: float) -> Finding | None:
    """A meter is often carried from the aircraft to a control, so only a long way is in doubt."""
    if away_m <= CARRIED_M:
        return None
    # An acceptance covers every check, so it is offered only once the others have passed.
    miscloses = o.loop is not None and o.loop.closing is o and o.loop.misclosed
    return Finding(
        f"Control {o.station} is {distance_text(away_m)} from the aircraft.",
        "If the meter stood on its mark, accept it. Else drop these readings, and read it there.",
        action=accepting(o) if o.accepted and not miscloses else None,
    )


def wrong_station(o: Occupation, context: StationContext) -> Finding | None:
    if o.other_line:
        return Finding(
            f"{o.station} was read on line {o.other_line} too, with quite different gravity.",
            'If numbers start again on each line, set numbering = "line" under [survey].',
        )
    if o.misplaced_m is None:
        return _two_numbers(o, context)
    typed = (
        f"{o.station} is {distance_text(o.misplaced_m)} away"
        if o.misplaced_m
        else f"{o.station} is not planned"
    )
    if _shares_a_second(o, context):
        return Finding(f"{typed}.", "The meter's clock has been set back. Correct that before the number.")
    if o.meant:
        return Finding(
            f"{typed}.", f"This is probably {o.meant}. Correct the number.", action=renaming(o, o.meant)
        )
    if o.control:
        return Finding(f"Control {typed}.", "Correct the station number, or the control's coordinates.")
    return Finding(f"{o.station} was read {distance_text(o.misplaced_m)} from here.", "Correct the number.")


def _two_numbers(o: Occupation, context: StationContext) -> Finding | None:
    """It lapses once the station has enough readings under a number that its position bears out."""
    other = next((reading.station for reading in o.observations if MISNUMBERED in reading.faults), None)
    if other is None or (o.complete and o.measured and context.inputs.is_on(o.measured, o.station)):
        return None
    return Finding(
        f"This landing has readings as {other} and as {o.station}.",
        "Say which it is.",
        action=renaming(o, o.station),
    )


def unmatched_reading(o: Occupation, context: StationContext) -> Finding | None:
    if not any(reading.unmatched for reading in o.used):
        return None
    return Finding(
        "What was keyed in here is not in the meter's dump.",
        "Accept it if it is right; else drop it and read again.",
        action=accepting(o),
    )


def same_second(o: Occupation, context: StationContext) -> Finding | None:
    if not _shares_a_second(o, context):
        return None
    return Finding(
        "Two different readings have the same time: the meter's clock has been set back.",
        "Both are kept. Correct the clock, or accept this station if its place is right.",
        action=accepting(o) if o.measured else None,
    )


def _shares_a_second(o: Occupation, context: StationContext) -> bool:
    return any(
        other is not reading and other.meter == o.meter and abs(other.start_s - reading.start_s) < 1
        for reading in o.observations
        if not reading.typed and is_kept_apart(reading.reading)
        for other in context.reduction.observations
    )


def offset(o: Occupation, context: StationContext) -> Finding | None:
    if not (o.off_plan and o.position and o.planned) or o.type != FIELD:
        return None
    away = distance_text(distance_m(o.position, o.planned))
    return Finding(f"Landed {away} from the plan.", "Move closer, or accept it and note why not.")


def anomaly(o: Occupation, context: StationContext) -> Finding | None:
    if not o.complete or o.control or o.first is not None:
        return None
    departure = context.departure(o)
    if departure and departure.stands_out:
        gu = departure.gu
        cause = f"Anomaly is {gu:+.0f} gu from its neighbours, ±{departure.error_gu:.0f}."
    elif departure is None and (gu := _from_control_gu(o)):
        cause = f"Anomaly is {gu:+.0f} gu from the control's."
    else:
        return None
    closing = o.loop.closing if o.loop and o.loop.misclosed else None
    if closing and not closing.overruled and 2 * abs(o.drift_gu) > abs(gu):
        return None  # it is the misclosure, spread as drift, and `closure` is the alert for that
    if abs(gu) > _GEOLOGY_GU:
        return Finding(cause, f"{DUMP_A_SPARE} Check the number and the digits, and read again.")
    if len(o.used) <= context.limits.readings:
        return Finding(cause, "Relevel and read again; if it holds, accept it.")
    return Finding(cause, "It has held, so accept it if the meter stands firm.", action=accepting(o))


def _from_control_gu(o: Occupation) -> float:
    """With no neighbours, a step from the loop's control that no geology gives: a wrong digit or meter."""
    control = o.loop.opening if o.loop else None
    if not (control and control.position and o.position and o.accepted):
        return 0.0
    if o.bouguer_gu is None or control.bouguer_gu is None:
        return 0.0
    gu, away_m = o.bouguer_gu - control.bouguer_gu, distance_m(o.position, control.position)
    most_gu = min(_GEOLOGY_GU + _GEOLOGY_GU_PER_M * away_m, _MOST_GEOLOGY_GU)
    return gu if abs(gu) > most_gu and away_m < _SAME_REGION_M else 0.0


def no_position(o: Occupation, context: StationContext) -> Finding | None:
    if o.position or not context.inputs.settings.own_receivers:
        return None
    check = "" if o is context.in_hand else f" {CHECK_THE_NUMBER}"
    return Finding("No GNSS fix covers this station.", f"Wait for a fix and read again.{check}")


def gnss_quality(o: Occupation, context: StationContext) -> Finding | None:
    if not o.position or not o.position.epochs:
        return None
    faults = [
        fault for reading in context.latest(o) for p in reading.sightings[:1] if (fault := context.weak(p))
    ]
    return Finding(f"Weak GNSS: {faults[-1]}.", "Wait for a better fix and read again.") if faults else None


def moving(o: Occupation, context: StationContext) -> Finding | None:
    if not o.position or not o.position.epochs:
        return None
    speeds = [
        p.speed_m_per_s or 0.0
        for reading in context.latest(o)
        for p in reading.sightings[:1]
        if context.moved(p)
    ]
    if not speeds:
        return None
    return Finding(
        f"Aircraft moved at {max(speeds):.1f} m/s during a reading.", "Settle by the meter and read again."
    )
