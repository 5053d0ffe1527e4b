"""The conditions that show a jump of the meter: within an occupation, at a repeat, and at the closure."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from heligrav.checks.findings import CHECK_THE_NUMBER, Finding, renaming
from heligrav.checks.station_context import StationContext
from heligrav.formats.times import iso
from heligrav.reduction.averaging import least_tare_gu
from heligrav.reduction.loops import closure_limit_gu, repeat_allowance_gu
from heligrav.reduction.observations import Observation
from heligrav.reduction.occupations import Loop, Occupation, Step
from heligrav.reduction.shifts import is_rest
from heligrav.survey.settings import Limits

DUMP_A_SPARE = "If the meter was changed, dump it."
"""Printed rows and keyed-in readings do not name their meter, so a swap shows only as a huge step."""

_BEYOND_A_TARE_GU = 50.0


def tare(o: Occupation, context: StationContext) -> Finding | None:
    if o.jump is None:
        return None
    cause = f"The meter jumped {o.jump.gu:+.2f} gu between readings."
    if abs(o.jump.gu) > _BEYOND_A_TARE_GU:
        return Finding(cause, f"{DUMP_A_SPARE} Else drop the wrong readings, or enter the tare.")
    return Finding(
        cause,
        "If it was knocked, enter the tare. If it was badly set up, drop the wrong readings.",
        action=_entering(o.jump),
    )


def repeat_gravity(o: Occupation, context: StationContext) -> Finding | None:
    allowance_gu = repeat_allowance_gu(o, context.limits)
    if not o.complete or o.repeat_gu is None or abs(o.repeat_gu) <= allowance_gu:
        return None
    first_here = o.first if isinstance(o.first, Occupation) and o.first.loop is o.loop else None
    # A tare spread over the loop as drift moves sound repeats too. `closure` is the alert for that.
    undrifted_gu = o.repeat_gu + o.drift_gu - (first_here.drift_gu if first_here else 0.0)
    if o.loop and o.loop.misclosed and abs(undrifted_gu) <= allowance_gu:
        return None
    if not isinstance(o.first, Occupation) and o.station in context.reduction.past.doubtful:
        return Finding(
            f"Repeat is {o.repeat_gu:+.2f} gu from the earlier value, which was in doubt.",
            "If these readings are good, accept them.",
        )
    if blamed := _blaming_the_first(o, context):
        return blamed
    since_s = first_here.time_s if first_here else 0.0
    between = [
        other for other in (o.loop.occupations if o.loop else ()) if since_s <= other.time_s <= o.time_s
    ]
    check = "" if o.measured else f"{CHECK_THE_NUMBER} "
    return _explained(
        f"Repeat is {o.repeat_gu:+.2f} gu from the earlier value.",
        f"{check}Relevel and read again; if it holds, read a control to find the tare.",
        o.repeat_gu,
        between,
        context.limits,
    )


def _blaming_the_first(o: Occupation, context: StationContext) -> Finding | None:
    """If the first visit is the likelier to be wrong."""
    first = o.first
    if not isinstance(first, Occupation):
        return None
    # In flight there are no fixes at hand for an earlier shift's readings.
    if o.measured and not first.position and not is_rest(first.end_s, o.start_s, context.limits):
        why = "That visit had no fix, and may have been elsewhere"
    elif _is_outvoted(first, o, context):
        why = "Two repeats agree against that visit"
    else:
        return None
    time = iso(first.end_s + 1, context.inputs.settings.survey.timezone)
    edit = {"kind": "withdraw", "station": o.station, "text": why, "time": time}
    return Finding(
        f"Repeat is {o.repeat_gu:+.2f} gu from the earlier value. {why}.",
        "Withdraw it.",
        action={"label": f"Withdraw the first {o.station}", "edit": edit},
    )


def _is_outvoted(first: Occupation, o: Occupation, context: StationContext) -> bool:
    """A loop that miscloses has a tare to find, which bears on its other stations too."""
    limit_gu = context.limits.repeat_gravity_gu / 2
    repeats = (other for other in context.occupations if other.first is first and other.accepted)
    agreeing = [r for r in repeats if abs((r.repeat_gu or 0.0) - (o.repeat_gu or 0.0)) < limit_gu]
    is_borne_out = len(agreeing) > 1 and any(r.loop and r.loop.sound for r in agreeing)
    return is_borne_out and first.loop is not None and not first.loop.misclosed


def closure(o: Occupation, context: StationContext) -> Finding | None:
    loop, unfinished = o.loop, o is context.in_hand and not o.complete
    if not loop or loop.closing is not o or unfinished or not loop.misclosed:
        return None
    cause = f"Loop closed by {loop.closure_gu:+.2f} gu, {loop.rate.gu_per_h:+.2f} gu/h."
    if not loop.start.accepted:
        return Finding(
            f"{cause} Its opening control was not read well.",
            "If the repeats show no tare, drop that control's readings.",
        )
    check = "" if o.measured or not context.inputs.settings.own_receivers else f"{CHECK_THE_NUMBER} "
    return _wrong_control(cause, loop, context) or _explained(
        cause,
        f"{check}Read the control again, and look for a tare in the repeats.",
        loop.closure_gu or 0.0,
        [loop.start, *loop.occupations, o],
        context.limits,
    )


def _wrong_control(cause: str, loop: Loop, context: StationContext) -> Finding | None:
    """Only a fix checks a control's number. Without one, the loop may close on another control's gravity."""
    for end, sign in ((loop.opening, 1), (loop.closing, -1)):
        for other in context.inputs.known.values() if end and end.measured is None else ():
            assert end and end.control
            step_gu = (other.gravity_gu or 0.0) - (end.control.gravity_gu or 0.0)
            if abs((loop.closure_gu or 0.0) + sign * step_gu) <= closure_limit_gu(loop, context.limits):
                return Finding(
                    f"{cause} No fix shows that the meter was on {end.station}.",
                    f"If it was on {other.station}, the loop closes: correct the number.",
                    action=renaming(end, other.station),
                )
    return None


def _step_like(wanted_gu: float, occupations: Iterable[Occupation], limits: Limits) -> Step | None:
    """A jump of about this size between two readings. With one reading before it, it passed for a bad one."""
    steps = [
        step
        for o in occupations
        for step in _steps(o.good, least_tare_gu(limits))
        if not (o.loop and _is_disproved(step, o.loop))
    ]
    best = min(steps, key=lambda step: abs(step.gu - wanted_gu), default=None)
    return best if best and abs(best.gu - wanted_gu) < abs(wanted_gu) / 3 else None


def _steps(good: Sequence[Observation], least_gu: float) -> Iterator[Step]:
    """To the level at which the readings ended, from each before them: any of those may have been wild."""
    first = len(good) - 1
    while first > 0 and abs(good[first - 1].value_gu - good[-1].value_gu) < least_gu:
        first -= 1
    return (Step(good[first], good[-1].value_gu - before.value_gu) for before in good[: max(first, 0)])


def _is_disproved(step: Step, loop: Loop) -> bool:
    """Whether a repeat across it shows no jump: the reading was wild, or the tare is entered already."""
    return any(
        isinstance(first := o.first, Occupation)
        and o.accepted
        and first.loop is loop
        and first.end_s < step.after.start_s < o.start_s
        and abs(o.value_gu - first.value_gu) < abs(step.gu) / 3
        for o in loop.occupations
    )


def _explained(cause: str, remedy: str, gu: float, between: Sequence[Occupation], limits: Limits) -> Finding:
    """With the likely reason for a difference of `gu` across these occupations, if there is one."""
    if abs(gu) > _BEYOND_A_TARE_GU:
        return Finding(cause, f"{DUMP_A_SPARE} {remedy}")
    tared_gu = between[-1].observations[-1].tare_gu - between[0].observations[0].tare_gu if between else 0.0
    if abs(tared_gu + gu) < abs(gu) / 3:
        return Finding(f"{cause} A tare of {tared_gu:+.2f} gu is entered.", "If that is a mistake, undo it.")
    if (step := _step_like(gu, between, limits)) is None:
        return Finding(cause, remedy)
    jumped = f"The meter jumped {step.gu:+.2f} gu between readings at {step.after.station}."
    return Finding(f"{cause} {jumped}", "If it was knocked there, enter the tare.", action=_entering(step))


def _entering(step: Step) -> dict[str, Any]:
    edit = {
        "kind": "tare",
        "reading": step.after.key,
        "value": round(step.gu, 2),
        "station": step.after.station,
    }
    return {"label": f"Tare of {step.gu:+.2f} gu", "edit": edit}
