"""The keypad and the meter's memory are two witnesses to the same readings. This makes one list of them."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from operator import attrgetter

from heligrav.reduction.inputs import SurveyInputs
from heligrav.reduction.keyed.meter_offset import correct_by_pairs
from heligrav.reduction.keyed.pairing import Pair, pair_by_value
from heligrav.reduction.keyed.placing import place
from heligrav.reduction.landings import Landing
from heligrav.reduction.meter_clock.timing import USUAL_LAG_S
from heligrav.reduction.observations import Observation
from heligrav.reduction.shifts import is_rest, shifts
from heligrav.reduction.sightings import Sightings

_EARLY_S = 15.0  # by the meter's clock, a reading may seem to end this long after it was keyed in
_TYPO_MGAL = 1.0
_START = attrgetter("start_s")


def reconcile(
    keyed: Sequence[Observation], sent: Sequence[Observation], inputs: SurveyInputs, sightings: Sightings
) -> list[Observation]:
    """Returns the keyed-in readings that the meter has not sent. Those of `sent` inherit the others' keys."""
    keyed, sent = sorted(keyed, key=_START), sorted(sent, key=_START)
    placed = place(keyed, sent, inputs, sightings)
    meter_shifts = shifts(sent, inputs.limits)
    pairs = {pair.sent: pair for pair in pair_by_value(keyed, meter_shifts, placed, inputs, sightings)}
    for shift in meter_shifts:
        if own := [pairs[o] for o in shift if o in pairs]:
            correct_by_pairs(shift, own, inputs, sightings)
    for pair in pairs.values():
        _replace(pair, sightings)
    paired, sent, left = {pair.keyed for pair in pairs.values()}, sorted(sent, key=_START), []
    for o in keyed:
        if o not in paired and (o.dropped or not _settle(o, placed.get(o), sent, inputs, sightings)):
            o.meter = o.meter or _nearest_meter(o, sent)
            left.append(o)
    return left


def _replace(pair: Pair, sightings: Sightings) -> None:
    """The operator's number stands, unless the aircraft was on the meter's and not on that."""
    keyed, sent, _ = pair
    sent.keys += keyed.keys
    sent.keyed_s = keyed.keyed_s
    if not pair.same_number and (
        sightings.is_at(sent, keyed.number) or not sightings.is_at(sent, sent.number)
    ):
        sent.number = keyed.number


def _settle(
    o: Observation,
    landing: Landing | None,
    sent: Sequence[Observation],
    inputs: SurveyInputs,
    sightings: Sightings,
) -> bool:
    """Whether a dump shows that a keyed-in reading with no pair was mistyped, or keyed in twice.

    A reading that was taken before the entry and came after it came in a dump, which holds all before it.
    """
    keyed_s = o.keyed_s or 0.0
    first = bisect_left(sent, o.start_s - USUAL_LAG_S, key=_START)
    dumped = [
        other
        for other in sent[first : bisect_right(sent, keyed_s + _EARLY_S, key=_START)]
        if other.arrival > o.arrival
        and (o.meter in ("", other.meter) or _is_misattributed(o, other))
        and (other.end_s <= keyed_s + _EARLY_S or abs(other.start_s - keyed_s) < 1.5)
    ]
    here = [other for other in dumped if _is_same_visit(o, landing, other, inputs, sightings)]
    if free := [other for other in here if other.keyed_s is None]:
        nearest = min(free, key=lambda other: abs(other.reading.gravity_mgal - o.reading.gravity_mgal))
        _replace(Pair(o, nearest, landing), sightings)
    elif here:
        here[-1].keys = (here[-1].keys[0], *o.keys, *here[-1].keys[1:])
    elif dumped:
        later = (
            other for other in sent[first:] if other.meter == dumped[0].meter and other.start_s > keyed_s
        )
        following = next(later, None)
        o.unmatched = following is not None and not is_rest(keyed_s, following.start_s, inputs.limits)
    return bool(here)


def _is_misattributed(keyed: Observation, sent: Observation) -> bool:
    """The keypad's serial is only that of the last dump, so another meter's reading may be its own."""
    return sent.number == keyed.number and (
        sent.keyed_s is not None or abs(sent.reading.gravity_mgal - keyed.reading.gravity_mgal) < _TYPO_MGAL
    )


def _is_same_visit(
    keyed: Observation, landing: Landing | None, sent: Observation, inputs: SurveyInputs, sightings: Sightings
) -> bool:
    if landing and landing.holds(sent.middle_s, inputs.limits.meter_clock_s):
        return sent.number == keyed.number or sent.keyed_s is not None or sightings.is_at(sent, sent.number)
    return sent.number == keyed.number and not (landing and inputs.is_on(landing, keyed.number))


def _nearest_meter(o: Observation, sent: Sequence[Observation]) -> str:
    at = bisect_left(sent, o.start_s, key=_START)
    nearest = min(
        sent[max(at - 1, 0) : at + 1], key=lambda other: abs(other.start_s - o.start_s), default=None
    )
    return nearest.meter if nearest else ""
