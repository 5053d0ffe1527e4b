"""Gathers readings into occupations: one for each stay of a meter at a station."""

from collections import Counter
from collections.abc import Sequence

from heligrav.reduction.inputs import SurveyInputs
from heligrav.reduction.landings import HOP_S, ROUND_TRIP_S, SAME_LANDING_M
from heligrav.reduction.meter_clock.runs import follows_at_once
from heligrav.reduction.observations import Observation, has_same_gravity
from heligrav.reduction.occupations import Occupation
from heligrav.reduction.sightings import Sightings
from heligrav.reduction.staying import Staying, is_alike, is_same_place


class Stays:
    """Takes observations in time order, dropped ones too: those so far at once, then each with `add`."""

    def __init__(
        self, inputs: SurveyInputs, sightings: Sightings, observations: Sequence[Observation]
    ) -> None:
        self._inputs, self._sightings = inputs, sightings
        self.occupations: list[Occupation] = []  # those with a reading that is not dropped
        self.of: dict[str, Occupation] = {}  # by the key of any reading, dropped or not
        # By meter, each with its last reading: the latest occupation, then any of dropped readings alone.
        self._open: dict[str, list[tuple[Occupation, Observation]]] = {}
        self._arrived: dict[int, tuple[Occupation, Observation]] = {}  # the meter's own readings, by arrival
        self.staying = Staying(inputs, sightings, observations, self.of)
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
        soon = observation.start_s - before.end_s < ROUND_TRIP_S
        is_seen = bool(before.sightings and observation.sightings)  # so the fixes say whether it stayed
        goes_on = (
            (before.number == observation.number and (soon or is_seen))
            or follows_at_once(before, observation)
            or self.staying.stood_as_long(before, observation)
        )
        return [stay] if before.meter == observation.meter and goes_on else []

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
        if not self.staying.is_same_stay(last, observation) or self.staying.is_clock_set_between(
            last, observation
        ):
            return False
        # A corrected number holds for as long as the operator leaves the wrong one on the meter.
        left_on_meter = observation.keyed_s is None and last.reading.station == observation.reading.station
        carried = left_on_meter and last.reading.line == observation.reading.line
        station = observation.renamed or (
            last.station if carried or last.number == observation.number else observation.number
        )
        alike = is_alike(last, observation)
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
            self._sightings.is_still(last) and observation.sightings and is_same_place(last, observation)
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
