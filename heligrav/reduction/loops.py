"""From the meter's datum to observed gravity: loops between controls, and the repeats within them."""

from collections.abc import Iterable, Iterator, Sequence
from math import hypot

from heligrav.formats.times import HOUR_S
from heligrav.gravity.drift import OCCUPATION_ERROR_GU, Rate, closure_gu, learned_rate, usual_rate
from heligrav.gravity.geodesy import distance_m
from heligrav.reduction.landings import SAME_LANDING_M
from heligrav.reduction.occupations import BASE, FIELD, REPEAT, Loop, Occupation, Visit
from heligrav.reduction.past import Past
from heligrav.reduction.shifts import is_rest, shifts
from heligrav.survey.settings import Limits

_TWO_OCCUPATIONS_GU = hypot(OCCUPATION_ERROR_GU, OCCUPATION_ERROR_GU)


def close_loops(occupations: Sequence[Occupation], past: Past, limits: Limits) -> list[Loop]:
    """Gives every occupation its type and its observed gravity, and returns the loops in time order."""
    _find_repeats(occupations, past)
    loops = [loop for shift in shifts(occupations, limits) for loop in _split(shift)]
    for loop in loops:
        if loop.opening and loop.closing:
            _reduce_closed(loop, loop.opening, loop.closing, limits)
    # Open loops come second, because they lean on the values and the rates of closed ones.
    closures = {meter: list(earlier) for meter, earlier in past.closures.items()}
    for loop in loops:
        earlier = closures.setdefault(loop.start.meter, [])
        if loop.closure_gu is None:
            _reduce_open(loop, usual_rate(earlier), limits)
        else:
            earlier.append((loop.closure_gu, loop.hours))
    for loop in loops:
        if loop.closure_gu is not None:
            for occupation in loop.occupations:
                if (first := occupation.first) and None not in (first.observed_gu, occupation.observed_gu):
                    occupation.repeat_gu = (occupation.observed_gu or 0.0) - (first.observed_gu or 0.0)
                    occupation.repeat_drift_gu = _unknown_drift_gu(first)
    return sorted(loops, key=lambda loop: loop.start.time_s)


def extend_open_loop(loop: Loop, before: Occupation, latest: Occupation, limits: Limits) -> bool:
    """Does what `close_loops` would for the latest occupation, the first of its station, without the rest.

    Returns False unless it and the one `before` both hang in this open loop, when nothing else depends on it.
    """
    opening = loop.opening
    if not opening or opening.observed_gu is None or loop.closing or latest.control:
        return False
    if (
        before not in loop.occupations[-2:]
        or latest.meter != before.meter
        or is_rest(before.end_s, latest.start_s, limits)
    ):
        return False
    if loop.occupations[-1] is before:
        loop.occupations.append(latest)
    _forget_loop(latest)
    _spread(loop, opening, opening.observed_gu, [latest])
    return True


def _forget_loop(o: Occupation) -> None:
    o.loop = o.observed_gu = o.repeat_gu = o.first = None
    o.drift_gu = o.error_gu = o.repeat_drift_gu = 0.0
    o.preliminary, o.superseded = True, False
    o.type = BASE if o.control else FIELD


def _find_repeats(occupations: Sequence[Occupation], past: Past) -> None:
    """A repeat has an accepted occupation before it. A station flown again for want of one is no repeat."""
    firsts: dict[str, Occupation | Visit] = {}
    for o in occupations:
        _forget_loop(o)
        if o.control or o.withdrawn or o.misplaced_m is not None:
            continue
        first = firsts.get(o.station) or past.firsts.get(o.station)
        if first and first.accepted and not _is_nearer_plan(o, first):
            o.type, o.first = REPEAT, first
        elif o.accepted and (o.measured or not past.has_visit(o)):
            firsts[o.station] = o
            for other in occupations if first and first.accepted else ():
                other.superseded |= other.time_s < o.time_s and (other is first or other.first is first)


def _is_nearer_plan(o: Occupation, first: Occupation | Visit) -> bool:
    there = first.position if isinstance(first, Occupation) else first
    if not (first.off_plan and there and o.position and o.planned):
        return False
    return distance_m(o.position, o.planned) < distance_m(there, o.planned) - SAME_LANDING_M


def _split(shift: list[Occupation]) -> Iterator[Loop]:
    """A failed reading of a control ends a loop only where the shift would otherwise hang loose."""
    at_controls = [
        o for o in shift if o.control and o.calibrated and o.misplaced_m is None and not o.withdrawn
    ]
    sound = [o for o in at_controls if o.accepted]
    ties = {
        o for o in at_controls if o.accepted or not sound or not sound[0].time_s < o.time_s < sound[-1].time_s
    }
    opening: Occupation | None = None
    between: list[Occupation] = []
    for occupation in shift:
        if occupation not in ties or occupation.control is None:
            between.append(occupation)
            continue
        occupation.observed_gu, occupation.preliminary = occupation.control.gravity_gu, False
        if between or (opening and opening.station != occupation.station):
            occupation.loop = Loop(opening, occupation, between)
            yield occupation.loop
        opening, between = occupation, []
    if between or (opening and not any(tie.loop for tie in ties)):
        yield Loop(opening, None, between)


def _reduce_closed(loop: Loop, opening: Occupation, closing: Occupation, limits: Limits) -> None:
    known = opening.observed_gu or 0.0, closing.observed_gu or 0.0
    loop.closure_gu = closure_gu(opening.value_gu, closing.value_gu, *known)
    loop.rate = Rate(loop.closure_gu / loop.hours if loop.hours else 0.0, 0.0)
    loop.misclosed = abs(loop.closure_gu) > closure_limit_gu(loop, limits)
    _spread(loop, opening, known[0], loop.occupations)
    for occupation in loop.occupations:
        occupation.preliminary = False


def closure_limit_gu(loop: Loop, limits: Limits) -> float:
    """Within the first hour a closure is mostly the noise of two occupations, not a rate."""
    return min(limits.closure_gu, limits.drift_gu_per_h * max(loop.hours, 1.0))


def _reduce_open(loop: Loop, rate: Rate, limits: Limits) -> None:
    """Hangs the loop from its one control, else from a repeat, and learns its rate from the repeats."""
    anchor, known_gu = loop.opening or loop.closing, None
    if anchor:
        known_gu = anchor.observed_gu
    else:
        tied = (o for o in loop.occupations if o.accepted and o.first and o.first.observed_gu is not None)
        if (anchor := next(tied, None)) and anchor.first:
            known_gu = anchor.first.observed_gu
    members = set(loop.occupations)
    for o in loop.occupations:
        o.loop = loop
        first = o.first
        if first is None or not o.calibrated:
            continue
        if isinstance(first, Occupation) and first in members:
            gained_gu, hours, loose_gu = o.value_gu - first.value_gu, (o.time_s - first.time_s) / HOUR_S, 0.0
        elif anchor and anchor is not o and known_gu is not None and first.observed_gu is not None:
            gained_gu = closure_gu(anchor.value_gu, o.value_gu, known_gu, first.observed_gu)
            hours, loose_gu = (o.time_s - anchor.time_s) / HOUR_S, _unknown_drift_gu(first)
        else:
            continue
        o.repeat_gu = gained_gu - rate.gu_per_h * hours
        o.repeat_drift_gu = hypot(rate.error_gu_per_h * hours, loose_gu)
        if o.accepted and abs(o.repeat_gu) <= repeat_allowance_gu(o, limits):
            rate = learned_rate(rate, o.repeat_gu, hours, hypot(_TWO_OCCUPATIONS_GU, loose_gu))
    loop.rate = rate
    if anchor and known_gu is not None:
        _spread(loop, anchor, known_gu, loop.occupations)


def unsecured(loop: Loop, occupations: Iterable[Occupation]) -> list[Occupation]:
    """An open loop's occupations whose stations no closed loop has reached, so that they rest on it."""
    secured = {o.station for o in occupations if o.accepted and not o.preliminary}
    return [o for o in loop.occupations if not (o.control or o.withdrawn or o.station in secured)]


def repeat_allowance_gu(occupation: Occupation, limits: Limits) -> float:
    """The limit on a repeat, widened by twice the drift that is not yet known."""
    return limits.repeat_gravity_gu + 2 * occupation.repeat_drift_gu


def _unknown_drift_gu(first: Occupation | Visit) -> float:
    return max(first.error_gu**2 - _TWO_OCCUPATIONS_GU**2, 0.0) ** 0.5  # type: ignore[no-any-return]


def _spread(loop: Loop, anchor: Occupation, known_gu: float, occupations: Sequence[Occupation]) -> None:
    """g = g₁ + (r − r₁) − (t − t₁) · rate."""
    if anchor.loop is None:
        anchor.loop = loop
    for o in occupations:
        hours = (o.time_s - anchor.time_s) / HOUR_S
        o.loop = loop
        if o.calibrated:
            o.drift_gu = hours * loop.rate.gu_per_h
            o.observed_gu = known_gu + (o.value_gu - anchor.value_gu) - o.drift_gu
            o.error_gu = hypot(_TWO_OCCUPATIONS_GU, hours * loop.rate.error_gu_per_h)
