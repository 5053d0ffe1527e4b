"""Puts a meter's readings at their true times, where their keyed-in copies show that its clock was out."""

from collections.abc import Sequence

from heligrav.formats.times import HOUR_S
from heligrav.reduction.inputs import SurveyInputs
from heligrav.reduction.keyed.pairing import Pair
from heligrav.reduction.meter_clock.fit import fit_clock
from heligrav.reduction.meter_clock.runs import Witness
from heligrav.reduction.meter_clock.station_landings import StationLandings
from heligrav.reduction.observations import Observation
from heligrav.reduction.sightings import Sightings

_LONGEST_SHIFT_S = 12 * HOUR_S


def correct_by_pairs(
    shift: Sequence[Observation], pairs: Sequence[Pair], inputs: SurveyInputs, sightings: Sightings
) -> None:
    """`shift` is one meter's. An error that no pair bears on is left for the operator to confirm."""
    if all(_is_in_time(pair, inputs.limits.meter_clock_s) for pair in pairs):
        return
    witnesses = {
        pair.sent: Witness(pair.keyed.keyed_s or 0.0, keyed=True, landing=pair.landing) for pair in pairs
    }
    keyed_s = [witness.time_s for witness in witnesses.values()]
    landings = sightings.landings(
        shift[0].meter, min(keyed_s) - _LONGEST_SHIFT_S, max(keyed_s) + _LONGEST_SHIFT_S
    )
    for error in fit_clock(shift, StationLandings(landings, inputs), witnesses, inputs.limits).errors:
        if any(o in witnesses for o in error.readings):
            for o in error.readings:
                o.measured_shift_s = error.add_s
                o.start_s += error.add_s


def _is_in_time(pair: Pair, limit_s: float) -> bool:
    _, sent, landing = pair
    is_there = landing is not None and all(landing.holds(s, limit_s) for s in (sent.start_s, sent.end_s))
    return pair.lag_s > -limit_s and (is_there or pair.lag_s < limit_s)
