"""Gathers readings into occupations: one for each stay of a meter at a station."""

from collections import Counter
from collections.abc import Sequence

from heligrav.gravity.geodesy import distance_m
from heligrav.reduction.inputs import SurveyInputs
from heligrav.reduction.landings import HOP_S, ROUND_TRIP_S, SAME_LANDING_M, UNSEEN_S
from heligrav.reduction.meter_clock.ranges import WORST_CLOCK_S
from heligrav.reduction.meter_clock.runs import follows_at_once
from heligrav.reduction.observations import Observation, has_same_gravity
from heligrav.reduction.occupations import Occupation
from heligrav.reduction.shifts import is_rest
from heligrav.reduction.sightings import Sightings

DIFFERENT_GRAVITY_MGAL = 0.5
"""Readings further apart than this under two numbers, or on two lines, are of two stations."""

_NEXT_READING_S = 180.0


class Stays:
    """Takes observations in time order, dropped ones too: those so far at once, then each with `add`."""

    def __init__(
        self, inputs: SurveyInputs, sightings: Sightings, observations: Sequence[Observation]
    ) -> None:
        self._inputs, self._sightings = inputs, sightings
        self.occupations: list[Occupation] = []  # those with a reading that is not dropped
        self.of: dict[str, Occupation] = {}  # by the key of any reading, dropped or not
        self.needs_landings = False  # whether more of a landing could join two stays
        # By meter, each with its last reading: the latest occupation, then any of dropped readings alone.
        self._open: dict[str, list[tuple[Occupation, Observation]]] = {}
        self._arrived: dict[int, tuple[Occupation, Observation]] = {}  # the meter's own readings, by arrival
        self._numbers = {o.arrival: o.number for o in observations if not o.typed}
        for observation in observations:
            self.add(observation)

    def add(self, observation: Observation) -> Occupation:
        observation.sightings = self._sightings.of(observation)
        stays = self._open.setdefault(observation.meter, [])
        candidates = [*self._interrupted(observation), *stays]
        occupation = next((o for o, last in candidates if self._joins(o, last, observation)), None)
        if occupation is None:
            observation.station = observation.renamed or observation.number
            occupation = Occupation(observation.station, observation.meter, [], key=observation.keys[-1])
        if observation.dropped:
            occupation.dropped.append(observation)
            others = [(o, last) for o, last in stays if o is not occupation]
            stays[:] = sorted(
                [*others[:2], (occupation, observation)], key=lambda stay: not stay[0].observations
            )
        else:
            if not occupation.observations:
                self.occupations.append(occupation)
            occupation.observations.append(observation)
            stays[:] = [(occupation, observation)]
        self.of.update(dict.fromkeys(observation.keys, occupation))
        if not observation.typed:
            self._arrived[observation.arrival] = occupation, observation
        return occupation

    def _interrupted(self, observation: Observation) -> list[tuple[Occupation, Observation]]:
        """Once a clock is set back, two stays can overlap. The meter's memory still has each together."""
        stay = None if observation.typed else self._arrived.get(observation.arrival - 1)
        if stay is None or not stay[0].observations:
            return []
        before = stay[1]
        soon = before.number == observation.number and observation.start_s - before.end_s < ROUND_TRIP_S
        goes_on = soon or follows_at_once(before, observation) or self._stood_as_long(before, observation)
        return [stay] if before.meter == observation.meter and goes_on else []

    def is_same_stay(self, last: Observation, observation: Observation) -> bool:
        return self._is_same_by_time(last, observation) or self._stood_as_long(last, observation)

    def _is_same_by_time(self, last: Observation, observation: Observation) -> bool:
        """By where the fixes put the aircraft at the times of two readings."""
        between_s, sighted = observation.start_s - last.end_s, bool(last.sightings and observation.sightings)
        if between_s > 60 * self._inputs.limits.occupation_gap_min:
            stayed = sighted and self._may_wait(last, observation) and _is_same_place(last, observation)
            return stayed and not self._sightings.flew_between(last, observation)
        if between_s < HOP_S:
            return True
        if not sighted:
            if (last.sightings or observation.sightings) and self._sightings.flew_between(last, observation):
                return False
            return between_s < 2 * HOP_S or not self._is_next_station(last, observation)
        if _is_same_place(last, observation):
            return between_s < ROUND_TRIP_S or not self._sightings.flew_between(last, observation)
        # A reading that seems to have been taken in the air says more of the meter's clock than of its place.
        on_ground = self._sightings.is_still(last) and self._sightings.is_still(observation)
        return not on_ground and between_s < _NEXT_READING_S and last.number == observation.number

    def _stood_as_long(self, last: Observation, observation: Observation) -> bool:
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
        read = [o for o in self.of[last.key].observations if o.start_s <= last.start_s]
        if len(read) < max(self._inputs.limits.readings, 2):
            return False
        has_paused = observation.start_s - last.start_s > 2 * (read[-1].start_s - read[-2].start_s)
        if has_same_gravity(*read[-2:]):
            return has_paused and not has_same_gravity(last, observation)
        return has_paused and not any(_is_alike(o, observation) for o in read)

    def _is_read(self, last: Observation) -> bool:
        """Whether a stay had all its readings by this one."""
        readings = self.of[last.key].observations
        alike = (o.start_s <= last.start_s and has_same_gravity(o, last) for o in readings)
        return sum(alike) >= self._inputs.limits.readings

    def _is_clock_set_between(self, last: Observation, observation: Observation) -> bool:
        """Whether only a clock that was set back brings two readings together. Missed rows come late too."""
        if last.typed or observation.typed:
            return False
        in_turn = observation.arrival == last.arrival + 1
        if in_turn and observation.start_s > last.start_s + 1:
            return False
        between_s = observation.start_s - last.end_s
        unseen = not (last.sightings and observation.sightings)
        if between_s >= -1 and not (
            observation.arrival < last.arrival and between_s > ROUND_TRIP_S and unseen
        ):
            return False
        # The clock may have been set in the course of one visit.
        passed = range(min(last.arrival, observation.arrival), max(last.arrival, observation.arrival) + 1)
        unbroken = all(self._numbers.get(arrival, last.number) == last.number for arrival in passed)
        return not (unbroken and has_same_gravity(last, observation))

    def name(self, occupation: Occupation) -> None:
        """Its number is the one that belongs here, else the first with enough readings, else the last."""
        observations = occupation.observations
        if len({o.station for o in observations}) > 1:
            # A correction holds for every reading here that had the same number on the meter.
            members = (*occupation.dropped, *observations)
            corrected = {o.reading.station: o.station for o in members if o.station != o.reading.station}
            for o in observations:
                if not o.renamed and o.keyed_s is None:
                    o.station = corrected.get(o.reading.station, o.station)
        counts = Counter(o.station for o in observations)
        here = next((o.sightings[0] for o in observations if o.sightings), None) if len(counts) > 1 else None
        belonging = (station for station in counts if here and self._inputs.is_on(here, station))
        complete = (station for station, count in counts.items() if count >= self._inputs.limits.readings)
        occupation.station = next(belonging, None) or next(complete, observations[-1].station)
        occupation.control = self._inputs.known.get(occupation.station)

    def _joins(self, occupation: Occupation, last: Observation, observation: Observation) -> bool:
        """If so, gives the observation its station."""
        if not self.is_same_stay(last, observation) or self._is_clock_set_between(last, observation):
            return False
        # A corrected number holds for as long as the operator leaves the wrong one on the meter.
        left_on_meter = observation.keyed_s is None and last.reading.station == observation.reading.station
        carried = left_on_meter and last.reading.line == observation.reading.line
        station = observation.renamed or (
            last.station if carried or last.number == observation.number else observation.number
        )
        alike = _is_alike(last, observation)
        if station in (last.station, occupation.station):
            lines = {last.reading.line, observation.reading.line} - {""}
            joins = alike or len(lines) < 2 or station in self._inputs.controls
        else:
            alike = alike and self._may_be_more_of(occupation, observation)
            joins = (alike or last.dropped or observation.dropped) and self._is_mended(
                last, observation, station
            )
        if joins:
            observation.station = station
        return joins

    def _may_be_more_of(self, occupation: Occupation, observation: Observation) -> bool:
        """A clock that is out can put the next station's readings in this landing."""
        earlier = occupation.observations
        same = (has_same_gravity(o, observation) for o in earlier)
        in_turn = observation.typed or all(
            o.typed or o.arrival == observation.arrival - 1 for o in earlier[-1:]
        )
        if len(earlier) < self._inputs.limits.readings:
            return in_turn or any(same)
        return any(same) and (observation.typed or observation.start_s - earlier[-1].end_s < ROUND_TRIP_S)

    def _is_mended(self, last: Observation, observation: Observation, station: str) -> bool:
        """Whether the number changed while the meter stayed where only one station can be."""
        if not (
            self._sightings.is_still(last) and observation.sightings and _is_same_place(last, observation)
        ):
            return self._had_no_time_to_fly(last, observation)
        here, inputs = observation.sightings[0], self._inputs
        both_belong = inputs.is_on(here, last.station) and inputs.is_on(here, station)
        return not both_belong and inputs.near_at(here) > SAME_LANDING_M

    def _had_no_time_to_fly(self, last: Observation, observation: Observation) -> bool:
        """Where the fixes do not show it, the same gravity a moment later does, on a wide grid."""
        inputs = self._inputs
        if not (inputs.plan and inputs.settings.own_receivers and inputs.near_m > SAME_LANDING_M):
            return False
        in_turn = observation.typed or observation.arrival == last.arrival + 1
        return (
            has_same_gravity(last, observation)
            and in_turn
            and observation.start_s - last.end_s < (2 * HOP_S if observation.typed else HOP_S)
        )


def _is_alike(one: Observation, other: Observation) -> bool:
    return abs(one.reading.gravity_mgal - other.reading.gravity_mgal) < DIFFERENT_GRAVITY_MGAL


def _is_same_place(one: Observation, other: Observation) -> bool:
    here, there = one.sightings[0], other.sightings[0]
    return distance_m(here, there) < SAME_LANDING_M + 3 * (here.horizontal_error_m + there.horizontal_error_m)
