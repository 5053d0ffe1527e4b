"""Pairs keyed-in readings with the meter's own by their values, whatever either clock says.

A value of seven digits seldom recurs by chance, but at a control it does. So a pair whose times are far apart
needs other pairs that are as far apart, and one that the fixes contradict is refused.
"""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from math import inf
from typing import NamedTuple

from heligrav.reduction.inputs import SurveyInputs
from heligrav.reduction.landings import HOP_S, Landing
from heligrav.reduction.meter_clock.timing import USUAL_LAG_S
from heligrav.reduction.observations import Observation
from heligrav.reduction.shifts import is_rest
from heligrav.reduction.sightings import Sightings

_LAG_STEP_S, _LIKE_LAG_S = 300.0, 7200.0
_UNKNOWN_DURATION_S = 90.0
_READINGS_AT_A_STATION = 8
_OTHER_NUMBERS = 2  # tried on either side in time


class Pair(NamedTuple):
    keyed: Observation
    sent: Observation
    landing: Landing | None  # the keyed-in reading's

    @property
    def lag_s(self) -> float:
        """From the end of the reading on the meter's clock, to its entry on the shift's."""
        return (self.keyed.keyed_s or 0.0) - self.sent.end_s

    @property
    def same_number(self) -> bool:
        return self.keyed.number == self.sent.number


def pair_by_value(
    keyed: Sequence[Observation],
    meter_shifts: Sequence[Sequence[Observation]],
    placed: Mapping[Observation, Landing],
    inputs: SurveyInputs,
    sightings: Sightings,
) -> list[Pair]:
    shift_of = {o: index for index, shift in enumerate(meter_shifts) for o in shift}
    candidates: dict[int, list[Pair]] = {}
    same_values = list(_same_values(keyed, sorted(shift_of, key=lambda o: o.start_s), placed))
    for pair in _allowed(same_values, inputs, sightings):
        candidates.setdefault(shift_of[pair.sent], []).append(pair)
    ranked = [
        ranking
        for index, pairs in candidates.items()
        for ranking in _ranked(pairs, len(meter_shifts[index]), inputs)
    ]
    chosen, used = [], set[Observation]()
    for _, pair in sorted(ranked, key=lambda ranking: ranking[0]):
        if pair.keyed not in used and pair.sent not in used:
            chosen.append(pair)
            used |= {pair.keyed, pair.sent}
    return _in_order(chosen)


def _in_order(pairs: Sequence[Pair]) -> list[Pair]:
    """Equal values at one landing were keyed in as they were read."""
    alike: dict[tuple[int, str, Landing | None], list[Pair]] = {}
    for pair in pairs:
        alike.setdefault((_microgal(pair.sent), pair.keyed.number, pair.landing), []).append(pair)
    return [
        pair._replace(sent=sent)
        for group in alike.values()
        for pair, sent in zip(
            sorted(group, key=lambda pair: pair.keyed.keyed_s or 0.0),
            sorted((pair.sent for pair in group), key=lambda o: o.arrival),
            strict=True,
        )
    ]


def _same_values(
    keyed: Sequence[Observation], sent: Sequence[Observation], placed: Mapping[Observation, Landing]
) -> Iterator[Pair]:
    by_value: dict[int, list[Observation]] = {}
    by_number: dict[tuple[int, str], list[Observation]] = {}
    for o in sent:
        by_value.setdefault(_microgal(o), []).append(o)
        by_number.setdefault((_microgal(o), o.number), []).append(o)
    for o in keyed:
        alike = by_value.get(_microgal(o), [])
        at = bisect_left(alike, o.start_s, key=lambda other: other.start_s)
        nearest = alike[max(at - _OTHER_NUMBERS, 0) : at + _OTHER_NUMBERS]
        # The keypad's serial is only that of the last dump, so it has no say.
        others = [other for other in nearest if other.number != o.number]
        for other in (*by_number.get((_microgal(o), o.number), ()), *others):
            yield Pair(o, other, placed.get(o))


def _allowed(pairs: Sequence[Pair], inputs: SurveyInputs, sightings: Sightings) -> Iterator[Pair]:
    """A wrong clock can put a reading in the landing of a number that was left on the meter.

    So a pair that the fixes contradict still stands if the pairs beside it have the same lag.
    """
    possible = [_is_possible(pair, inputs, sightings) for pair in pairs]
    lags_s = {p.sent.arrival: p.lag_s for p, ok in zip(pairs, possible, strict=True) if ok and p.same_number}
    for pair, ok in zip(pairs, possible, strict=True):
        beside = range(pair.sent.arrival - _READINGS_AT_A_STATION, pair.sent.arrival + _READINGS_AT_A_STATION)
        alike = (abs(lags_s.get(arrival, inf) - pair.lag_s) < HOP_S for arrival in beside)
        if ok or (not pair.same_number and abs(pair.lag_s) > 2 * HOP_S and any(alike)):
            yield pair


def _microgal(o: Observation) -> int:
    return round(1000 * o.reading.gravity_mgal)


def _is_possible(pair: Pair, inputs: SurveyInputs, sightings: Sightings) -> bool:
    keyed, sent, landing = pair
    limit_s = inputs.limits.meter_clock_s
    if sent.arrival <= keyed.arrival:
        # It was on the screen already. Another may have the same value, but to count one twice is worse.
        at_once = -limit_s < pair.lag_s < (sent.reading.duration_s or _UNKNOWN_DURATION_S)
        if at_once or landing is None or landing.holds(sent.middle_s, limit_s):
            return at_once or landing is not None
        # With the meter's clock out, it is one of the latest to come, and has no landing of its own.
        is_recent = keyed.arrival - sent.arrival < (_READINGS_AT_A_STATION if pair.same_number else 1)
        return is_recent and inputs.is_on(landing, keyed.number) and not sightings.is_at(sent, sent.number)
    if (landing and landing.holds(sent.middle_s, limit_s)) or not sightings.is_at(sent, sent.number):
        return True
    # The meter's reading lies in a landing of its own, so only a late entry that lost its way can be it.
    lost = landing is None or not inputs.is_on(landing, keyed.number)
    return lost and pair.same_number and pair.lag_s > -limit_s and not is_rest(0, pair.lag_s, inputs.limits)


def _ranked(
    pairs: Sequence[Pair], readings: int, inputs: SurveyInputs
) -> Iterator[tuple[tuple[float, ...], Pair]]:
    """The believable pairs of one meter's shift of so many readings. Lesser ranks are likelier."""
    stations: dict[int, set[str]] = {}
    for pair in pairs:
        for step in (-1, 0, 1) if pair.same_number else ():
            stations.setdefault(_step(pair) + step, set()).add(pair.sent.number)

    def support(pair: Pair) -> int:
        """How many stations have a pair with about this lag."""
        return len(stations.get(_step(pair), ()))

    likeliest = min(pairs, key=lambda pair: (-support(pair), abs(pair.lag_s)))
    beside = sorted((p for p in pairs if abs(_step(p) - _step(likeliest)) <= 1), key=lambda pair: pair.lag_s)
    best = beside[len(beside) // 2]
    most_of_shift = 2 * len({pair.sent for pair in pairs if pair.same_number}) >= readings
    for pair in pairs:
        usual = -inputs.limits.meter_clock_s < pair.lag_s < USUAL_LAG_S
        at_landing = pair.landing is not None and pair.landing.holds(pair.sent.middle_s)
        like_others = abs(pair.lag_s - best.lag_s) < (_LIKE_LAG_S if pair.same_number else USUAL_LAG_S)
        same_day = not is_rest(0, abs(pair.lag_s), inputs.limits)
        if (
            usual
            or at_landing
            or (like_others and (support(best) > 1 or most_of_shift))
            or (pair.same_number and (same_day or support(pair) > 1))
            or _shares_its_lag(pair, pairs, 2 if same_day else 4)
        ):
            rank = pair.keyed.dropped, not pair.same_number, -support(pair), abs(pair.lag_s - best.lag_s)
            yield (*rank, abs(pair.lag_s)), pair


def _shares_its_lag(pair: Pair, pairs: Sequence[Pair], least: int) -> bool:
    """A crew that keys in may never set the meter's number. Then several values with one lag must do."""
    values: set[int] = set()
    for other in pairs:
        if abs(other.lag_s - pair.lag_s) < _LAG_STEP_S:
            values.add(_microgal(other.sent))
            if len(values) >= least:
                return True
    return False


def _step(pair: Pair) -> int:
    return round(pair.lag_s / _LAG_STEP_S)
