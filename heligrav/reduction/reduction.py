"""The one reduction, from readings, edits and fixes to occupations and loops. It has no I/O.

A shift feeds it one reading at a time; the night's work hands it a whole survey.
"""

from collections import Counter
from collections.abc import Iterable
from itertools import chain, pairwise

from heligrav.reduction.averaging import average
from heligrav.reduction.field_book import FieldBook
from heligrav.reduction.inputs import SurveyInputs
from heligrav.reduction.loops import close_loops, extend_open_loop
from heligrav.reduction.observations import Observation
from heligrav.reduction.occupations import MISNUMBERED, Loop, Occupation
from heligrav.reduction.past import Past
from heligrav.reduction.reading_values import OWN_POSITION, TidePlace, reduce_readings
from heligrav.reduction.sightings import Sightings
from heligrav.reduction.station_numbers import StationNumbers
from heligrav.reduction.station_positions import locate, measure
from heligrav.reduction.stays import Stays
from heligrav.reduction.tracks import Tracks
from heligrav.survey.records import Edit, Place, Reading


class Reduction:
    """`observations`, `occupations` and `loops` are in time order, and up to date after every call."""

    def __init__(
        self,
        inputs: SurveyInputs,
        tracks: Tracks,
        past: Past | None = None,
        readings: Iterable[Reading] = (),
        edits: Iterable[Edit] = (),
    ) -> None:
        self.inputs, self.past, self.sightings = inputs, past or Past(), Sightings(inputs, tracks)
        self.readings, self.edits = list(readings), list(edits)
        self.witnessed: set[str] = set()  # the keys of readings that arrived as they were taken
        self.numbers = StationNumbers(inputs, self.past)
        self.rebuild()

    @property
    def needs_landings(self) -> bool:
        """Whether a landing or a lift-off could change it."""
        return self.book.needs_landings or self._stays.staying.needs_landings

    def add_reading(self, reading: Reading) -> None:
        self.readings.append(reading)
        observation = self.book.follow(reading)
        if observation is None:
            self.rebuild()
            return
        self.observations.append(observation)
        occupation = self._stays.add(observation)
        first_control = (
            observation.station in self.inputs.controls and observation.meter not in self._controls
        )
        if observation.station != occupation.station or first_control:
            self.rebuild()
            return
        self._times_read[occupation.station] += len(occupation.observations) == 1
        self._reduce(occupation)
        if not self._extend(occupation):
            self._close()

    def add_edit(self, edit: Edit) -> None:
        self.edits.append(edit)
        self.rebuild()

    def look_again(self, observations: Iterable[Observation]) -> list[Occupation]:
        """Takes in fixes that came after these readings. Returns the occupations that they changed."""
        regroup, touched = False, []
        for observation in observations:
            before = observation.sightings
            observation.sightings = self.sightings.of(observation, afresh=True)
            if observation.sightings != before and not observation.dropped:
                touched.append(observation)
                # An earlier occupation's place bears on the numbers of those after it.
                regroup |= self.occupation_of.get(observation.key) is not self.occupations[-1]
                regroup = regroup or not observation.sightings or (not before and self._regroups(observation))
        if regroup:
            self.rebuild()
        changed = list(dict.fromkeys(o for t in touched if (o := self.occupation_of.get(t.key))))
        if changed and not regroup:
            for occupation in changed:
                self._reduce(occupation)
            self._close()
        return changed

    def rebuild(self) -> None:
        """Derives everything afresh from `readings` and `edits`."""
        self.book = FieldBook(self.inputs, self.edits, self.sightings)
        began_s = self.past.visits[0].time_s if self.past.visits else None
        self.observations = self.book.overlay(self.readings, began_s, self.witnessed)
        self._stays = Stays(self.inputs, self.sightings, self.observations)
        self.occupations = self._stays.occupations
        self.occupation_of = self._stays.of  # also has stays whose readings are all dropped
        self.numbers.forget()
        self._controls: dict[str, Place] = {}  # by meter: the control that it read last, else first
        for o in reversed(self.occupations):
            self._stays.name(o)
            if o.station in self.inputs.controls:
                self._controls[o.meter] = self.inputs.controls[o.station]
        self._times_read = Counter(o.station for o in self.occupations)
        for occupation in self.occupations:
            self._reduce(occupation)
        self._close()

    def _regroups(self, placed: Observation) -> bool:
        """Whether a reading's first position regroups it, in the latest occupation."""
        occupation = self.occupation_of[placed.key]
        before = self.occupations[-2].observations[-1] if len(self.occupations) > 1 else None
        return (
            bool(self.edits)
            or not all(self._stays.staying.is_same_stay(*pair) for pair in pairwise(occupation.observations))
            or bool(before and before.sightings and self._stays.staying.is_same_stay(before, placed))
        )

    def _extend(self, occupation: Occupation) -> bool:
        """Most readings are at a new station in the open loop, and leave the rest of the shift as it is."""
        new = self._times_read[occupation.station] == 1 and occupation.station not in self.past.firsts
        if not (new and self.loops and self.occupations[-1] is occupation and len(self.occupations) > 1):
            return False
        return extend_open_loop(self.loops[-1], self.occupations[-2], occupation, self.inputs.limits)

    def _close(self) -> None:
        self.loops: list[Loop] = close_loops(self.occupations, self.past, self.inputs.limits)

    def _reduce(self, occupation: Occupation) -> None:
        inputs = self.inputs
        self._stays.name(occupation)
        if occupation.station in inputs.controls:
            self._controls[occupation.meter] = inputs.controls[occupation.station]
        steps = inputs.counter_steps.get(occupation.meter, ())
        reduce_readings(occupation, inputs.settings, self._tide_place(occupation), steps)
        for o in occupation.observations:
            if o.station != occupation.station:
                o.faults += (MISNUMBERED,)
        average(occupation, inputs.limits)
        # A station that is flown again after it was withdrawn counts again.
        entry = self.book.withdrawn.get(occupation.station)
        covered = entry is not None and (entry.time_s is None or occupation.start_s <= entry.time_s)
        carried = next((o.withdrawn for o in occupation.observations if o.withdrawn), "")
        occupation.withdrawn = entry.text if entry and covered else carried
        measure(occupation, inputs)
        self.numbers.check(occupation)
        locate(occupation, inputs)

    def _tide_place(self, occupation: Occupation) -> TidePlace | None:
        """The meter's own typed position serves only in a survey that has no place at all."""
        inputs, station = self.inputs, occupation.station
        sighted = next((o.sightings[0] for o in occupation.observations if o.sightings), None)
        if own := sighted or inputs.controls.get(station) or inputs.surveyed.get(station):
            return TidePlace(own, OWN_POSITION, measured=True)
        if planned := inputs.home(station):
            return TidePlace(planned, "the planned position", measured=False)
        if control := self._controls.get(occupation.meter):
            return TidePlace(control, f"the position of control {control.station}", measured=False)
        other = next(chain(inputs.plan.values(), inputs.surveyed.values(), inputs.controls.values()), None)
        return other and TidePlace(other, f"the position of station {other.station}", measured=False)
