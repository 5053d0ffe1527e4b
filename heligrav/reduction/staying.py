"""Whether a meter stayed where it was between two readings, by their times, their order and the fixes."""

from collections.abc import Mapping, Sequence

from heligrav.gravity.geodesy import distance_m
from heligrav.reduction.inputs import SurveyInputs
from heligrav.reduction.landings import HOP_S, ROUND_TRIP_S, SAME_LANDING_M, UNSEEN_S
from heligrav.reduction.meter_clock.ranges import WORST_CLOCK_S
from heligrav.reduction.observations import Observation, has_same_gravity
from heligrav.reduction.occupations import Occupation
from heligrav.reduction.shifts import is_rest
from heligrav.reduction.sightings import Sightings

DIFFERENT_GRAVITY_MGAL = 0.5
"""Readings further apart than this under two numbers, or on two lines, are of two stations."""

_NEXT_READING_S = 180.0


class Staying:
    def __init__(
        self,
        inputs: SurveyInputs,
        sightings: Sightings,
        observations: Sequence[Observation],
        occupation_of: Mapping[str, Occupation],
    ) -> None:
        self._inputs, self._sightings, self._of = inputs, sightings, occupation_of
        self._numbers = {o.arrival: o.number for o in observations if not o.typed}
        self.needs_landings = False  # whether more of a landing could join two stays

    def is_same_stay(self, last: Observation, observation: Observation) -> bool:
        return self._is_same_by_time(last, observation) or self.stood_as_long(last, observation)

    def _is_same_by_time(self, last: Observation, observation: Observation) -> bool:
        """By where the fixes put the aircraft at the times of two readings."""
        between_s, sighted = observation.start_s - last.end_s, bool(last.sightings and observation.sightings)
        if between_s > 60 * self._inputs.limits.occupation_gap_min:
            stayed = sighted and self._may_wait(last, observation) and is_same_place(last, observation)
            return stayed and not self._sightings.flew_between(last, observation)
        if between_s < HOP_S:
            return True
        if not sighted:
            if (last.sightings or observation.sightings) and self._sightings.flew_between(last, observation):
                return False
            return between_s < 2 * HOP_S or not self._is_next_station(last, observation)
        if is_same_place(last, observation):
            return between_s < ROUND_TRIP_S or not self._sightings.flew_between(last, observation)
        # A reading that seems to have been taken in the air says more of the meter's clock than of its place.
        on_ground = self._sightings.is_still(last) and self._sightings.is_still(observation)
        return not on_ground and between_s < _NEXT_READING_S and last.number == observation.number

    def stood_as_long(self, last: Observation, observation: Observation) -> bool:
        """Whether the aircraft waited on their station for as long as two readings in turn span.

        Their times may be wrong by any amount, but not the time between them.
        """
        station, sightings = observation.number, self._sightings
        in_turn = last.typed or observation.typed or observation.arrival == last.arrival + 1
        if not (in_turn and has_same_gravity(last, observation) and self._may_wait(last, observation)):
            return False
        if not self._inputs.home(station) or all(sightings.is_at(o, station) for o in (last, observation)):
            return False
        self.needs_landings, is_timely = True, last.typed or sightings.is_at(last, station)
        around_s = last.start_s - WORST_CLOCK_S, observation.end_s + WORST_CLOCK_S
        for landing in sightings.landings(last.meter, *around_s):
            down_s = landing.down_s - (0.0 if landing.seen_arriving else UNSEEN_S)
            is_as_long = landing.until_s - down_s >= observation.end_s - last.start_s
            is_then = not is_timely or down_s <= last.middle_s <= landing.until_s
            if is_as_long and is_then and self._inputs.is_on(landing, station):
                return True
        return False

    def _may_wait(self, last: Observation, observation: Observation) -> bool:
        """After a long pause at a control that has been fully read, drift is read anew."""
        limits = self._inputs.limits
        rested = is_rest(last.end_s, observation.start_s, limits)
        is_long = observation.start_s - last.end_s > 60 * limits.occupation_gap_min
        is_read_control = is_long and last.station in self._inputs.controls and self._is_read(last)
        return last.number == observation.number and not (rested or is_read_control)

    def _is_next_station(self, last: Observation, observation: Observation) -> bool:
        """With no fix, a pause and then another gravity show a number that was left on the meter."""
        read = [o for o in self._of[last.key].observations if o.start_s <= last.start_s]
        if len(read) < max(self._inputs.limits.readings, 2):
            return False
        has_paused = observation.start_s - last.start_s > 2 * (read[-1].start_s - read[-2].start_s)
        if has_same_gravity(*read[-2:]):
            return has_paused and not has_same_gravity(last, observation)
        return has_paused and not any(is_alike(o, observation) for o in read)

    def _is_read(self, last: Observation) -> bool:
        """Whether a stay had all its readings by this one."""
        readings = self._of[last.key].observations
        alike = (o.start_s <= last.start_s and has_same_gravity(o, last) for o in readings)
        return sum(alike) >= self._inputs.limits.readings

    def is_clock_set_between(self, last: Observation, observation: Observation) -> bool:
        """Whether only a clock that was set back brings two readings together. Missed rows come late too."""
        if last.typed or observation.typed:
            return False
        in_turn = observation.arrival == last.arrival + 1
        if in_turn and observation.start_s > last.start_s + 1:
            return False
        between_s = observation.start_s - last.end_s
        unseen = not (last.sightings and observation.sightings)
        is_reversed = observation.arrival < last.arrival and between_s > ROUND_TRIP_S and unseen
        if between_s >= -1 and not is_reversed:
            return False
        # The clock may have been set in the course of one visit.
        passed = range(min(last.arrival, observation.arrival), max(last.arrival, observation.arrival) + 1)
        unbroken = all(self._numbers.get(arrival, last.number) == last.number for arrival in passed)
        return not (unbroken and has_same_gravity(last, observation))


def is_alike(one: Observation, other: Observation) -> bool:
    return abs(one.reading.gravity_mgal - other.reading.gravity_mgal) < DIFFERENT_GRAVITY_MGAL


def is_same_place(one: Observation, other: Observation) -> bool:
    here, there = one.sightings[0], other.sightings[0]
    return distance_m(here, there) < SAME_LANDING_M + 3 * (here.horizontal_error_m + there.horizontal_error_m)
