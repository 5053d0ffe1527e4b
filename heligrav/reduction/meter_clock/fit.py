"""How far a meter's clock was out at each of its readings. The flight, keyed-in readings and `qc` all use it.

Readings are taken on the ground at their own stations, one after another, before they arrive or are keyed in.
The clock is out by a constant, which changes only when someone sets it. So the fit tries the corrections
that several runs of readings allow, and takes the sequence of them that leaves least to explain (Viterbi).
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby, islice, pairwise, takewhile
from math import inf
from typing import NamedTuple

from heligrav.reduction.meter_clock.evidence import Evidence
from heligrav.reduction.meter_clock.ranges import SLACK_S, fits
from heligrav.reduction.meter_clock.runs import Witness, runs_of
from heligrav.reduction.meter_clock.station_landings import StationLandings
from heligrav.reduction.observations import Observation, has_same_gravity
from heligrav.reduction.shifts import is_rest
from heligrav.survey.settings import Limits

# The costs of supposing each of these, on the scale of `evidence`.
_SET_RIGHT, _WRONG_FROM_THE_START, _SET_WRONG = 1.0, 2.0, 3.0
_MISSED_ROW, _OUT_OF_TURN, _SHARED_LANDING, _TWO_AT_ONCE = 1.0, 2.0, 3.0, 6.0
_TIE_BREAK = 0.001
_CORRECTIONS_TRIED, _PATHS_TRIED, _RUNS_SAMPLED = 12, 3, 40


class ClockError(NamedTuple):
    add_s: float
    readings: list[Observation]  # in their order of arrival
    lasts: bool  # the meter has sent nothing since
    unsure: int = 0  # how many of the first readings fit as well without the correction


class ClockFit(NamedTuple):
    errors: list[ClockError]
    cost: float  # of what is left to explain


def fit_clock(
    readings: Iterable[Observation],
    landings: StationLandings,
    witnesses: Mapping[Observation, Witness],
    limits: Limits,
) -> ClockFit:
    """`readings` are one meter's own, and `landings` its aircraft's."""
    evidence: list[Evidence] = []
    by_number: dict[str, Evidence] = {}
    for run in runs_of(sorted(readings, key=lambda o: o.arrival), witnesses):
        earlier = by_number.get(number := run.readings[-1].renamed or run.readings[-1].number)
        evidence.append(Evidence(run, landings, limits, evidence[-1] if evidence else None, earlier))
        by_number[number] = evidence[-1]
    if not evidence:
        return ClockFit([], 0.0)
    cost, shifts_s = _cheapest(evidence, _corrections_to_try(evidence), limits)
    return ClockFit(list(_errors(evidence, shifts_s, limits.meter_clock_s)), cost)


def _corrections_to_try(evidence: Sequence[Evidence]) -> list[float]:
    """None, those that most unexplained runs share, and those of the last, which may have no fellows yet."""
    doubted = [index for index, each in enumerate(evidence) if each.run.overlaps or each.cost(0.0)]
    # A station that could be anywhere fits any landing, so the runs beside it must fit too.
    beside = {i + step for i in doubted for step in ((-1, 0, 1) if evidence[i].is_unplanned else (0,))}
    sample = [evidence[index] for index in sorted(beside) if 0 <= index < len(evidence)]
    tried_s = [0.0]
    for group in (sample[:: -(len(sample) // _RUNS_SAMPLED + 1)], sample[-2:]):
        found = sorted(fits(allowed for each in group for allowed in each.ranges()), reverse=True)
        new_s = [s for _, s in found[:_CORRECTIONS_TRIED] if all(abs(s - t) > 2 for t in tried_s)]
        tried_s += [shift_s for shift_s in new_s if abs(shift_s) > SLACK_S]
    return tried_s


class _Path(NamedTuple):
    cost: float
    shift_s: float
    before: "_Path | None" = None


def _cheapest(
    evidence: Sequence[Evidence], tried_s: Sequence[float], limits: Limits
) -> tuple[float, list[float]]:
    """The least cost, and each run's correction."""
    paths = [_Path(_own_cost(evidence[0], s) + _WRONG_FROM_THE_START * bool(s), s) for s in tried_s]
    for last, each in pairwise(evidence):
        rested = is_rest(last.run.end_s, each.run.start_s, limits)
        begins_anew = rested or each.run.steps_back or each.run.corrected_s != last.run.corrected_s
        wrong = _WRONG_FROM_THE_START if begins_anew else _SET_WRONG
        ranked, paths = sorted(paths, key=lambda path: path.cost), paths.copy()
        for index, kept in enumerate(paths):
            shift_s = kept.shift_s
            cost, before = kept.cost + _cost_of_keeping(last, each, shift_s), kept
            # However the clock is set, true time goes on. Only the keypad shows rows that came out of turn.
            most_s = (
                inf if each.timing.is_surely_keyed else each.run.start_s + shift_s + SLACK_S - last.run.end_s
            )
            for other in islice((p for p in ranked if p is not kept and p.shift_s <= most_s), _PATHS_TRIED):
                changed = other.cost + (wrong if shift_s else _SET_RIGHT)
                if changed < cost and not _share_a_landing(last, other.shift_s, each, shift_s):
                    cost, before = changed, other
            paths[index] = _Path(cost + _own_cost(each, shift_s), shift_s, before)
    best = min(paths, key=lambda path: path.cost)
    shifts_s, path = [], best
    while path.before:
        shifts_s.append(path.shift_s)
        path = path.before
    return best.cost, [path.shift_s, *reversed(shifts_s)]


def _own_cost(each: Evidence, shift_s: float) -> float:
    """In a tie the meter is believed. But with no plan, a correction goes as far back as it fits."""
    lean = -1 if each.is_unplanned and each.landing(shift_s) else 1
    return each.cost(shift_s) + _TIE_BREAK * lean * bool(shift_s)


def _cost_of_keeping(last: Evidence, each: Evidence, shift_s: float) -> float:
    """Of the same correction for two runs in turn."""
    if each.run.overlaps:
        return _TWO_AT_ONCE
    # By the meter's own time, and in turn, they may be stations that were walked to.
    is_shared = (shift_s or each.run.steps_back) and _share_a_landing(last, shift_s, each, shift_s)
    back = _OUT_OF_TURN if each.run.follows_in_dump else _MISSED_ROW
    return _SHARED_LANDING * bool(is_shared) + back * each.run.steps_back


def _share_a_landing(last: Evidence, last_shift_s: float, each: Evidence, shift_s: float) -> bool:
    """Whether runs that cannot be of one visit would have been read at one place."""
    is_alike = last_shift_s == shift_s or has_same_gravity(last.run.readings[-1], each.run.readings[0])
    if is_alike and not each.run.numbers.isdisjoint(last.run.numbers):
        return False
    landing = each.landing(shift_s)
    return landing is not None and landing is last.landing(last_shift_s)


def _errors(evidence: Sequence[Evidence], shifts_s: Sequence[float], limit_s: float) -> Iterator[ClockError]:
    """One for each stretch of runs that a single entry in the field book can correct."""
    paired = zip(evidence, shifts_s, strict=True)
    for (shift_s, _), group in groupby(paired, lambda pair: (pair[1], pair[0].run.corrected_s)):
        span = [each for each, _ in group]
        add_s = shift_s and _refined_s(span, shift_s, limit_s)
        following = evidence[evidence.index(span[-1]) + 1 :][:1]
        if add_s and _is_worth_entering(add_s, span, following, limit_s):
            readings = [o for each in span for o in each.run.readings]
            fitting = takewhile(lambda each: not (each.run.steps_back or each.cost(0.0)), span)
            unsure = sum(len(each.run.readings) for each in fitting if each.is_unplanned)
            yield ClockError(add_s, readings, span[-1] is evidence[-1], unsure)


def _is_worth_entering(
    add_s: float, span: Sequence[Evidence], following: Sequence[Evidence], limit_s: float
) -> bool:
    """It must place readings better, or undo a step back. One within the limit must spoil readings too."""
    undoes_a_step = any(each.run.steps_back for each in (span[0], *following))
    is_placed = all(each.landing(add_s) for each in span)
    gains = [(each.cost(0.0) - each.cost(add_s), each) for each in span]
    witnesses = sum(1 + each.is_telling for gain, each in gains if gain > 0)
    is_better = (sum(gain for gain, _ in gains) > 0 and witnesses > 1) or (undoes_a_step and is_placed)
    # One clipped run may be a real lift-off, unless its rows came early or late.
    clipped = sum(1 + each.timing.has_rows for each in span if each.is_clipped)
    return is_better and (abs(add_s) > limit_s - SLACK_S or clipped > 1)


def _refined_s(span: Sequence[Evidence], shift_s: float, limit_s: float) -> float:
    """By every run that it covers, and not only by those that suggested it."""
    near = [
        (least_s, most_s)
        for each in span[-_RUNS_SAMPLED:]
        for least_s, most_s in each.ranges()
        if least_s - limit_s <= shift_s <= most_s + limit_s
    ]
    refined_s = max(fits(near), default=(0, shift_s))[1]
    is_no_worse = sum(each.cost(refined_s) - each.cost(shift_s) for each in span) <= 0
    return refined_s if is_no_worse and abs(refined_s) > SLACK_S else shift_s
