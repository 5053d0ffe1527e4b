"""Finds an occupation whose number belongs to another place."""

from functools import cached_property

from heligrav.gravity.constants import GU_PER_MGAL
from heligrav.gravity.geodesy import distance_m
from heligrav.reduction.inputs import SurveyInputs
from heligrav.reduction.landings import SAME_LANDING_M
from heligrav.reduction.occupations import Occupation, Visit
from heligrav.reduction.past import Past
from heligrav.reduction.positions import Position
from heligrav.reduction.staying import DIFFERENT_GRAVITY_MGAL
from heligrav.survey.records import Place
from heligrav.survey.spatial_index import SpatialIndex

_OFF_CONTROL_M = 1000.0  # a control's number this far from the control is wrong, wherever it is
_MUCH_NEARER = 2.5


class StationNumbers:
    """Takes occupations in time order. The latest may be checked again as its readings come."""

    def __init__(self, inputs: SurveyInputs, past: Past) -> None:
        self._inputs, self._past = inputs, past
        self.forget()

    def forget(self) -> None:
        self._latest: Occupation | None = None
        self._firsts: dict[str, tuple[Occupation, Place]] = {}  # where each station was first read
        self._landed = SpatialIndex[Place](2 * self._inputs.spacing_m)
        self._lines: dict[tuple[str, str], Occupation] = {}  # by meter and station: the first with a line

    def check(self, occupation: Occupation) -> None:
        if self._latest and self._latest is not occupation:
            self._remember(self._latest)
        self._latest = occupation
        occupation.misplaced_m, occupation.meant, occupation.other_line = None, "", ""
        if occupation.withdrawn:
            return
        if here := occupation.measured:
            self._check_place(occupation, here)
        elif not occupation.overruled:
            self._check_line(occupation)
        if occupation.misplaced_m is not None:
            occupation.overruled = False  # nobody can accept a station into another's place

    @cached_property
    def past_visits(self) -> SpatialIndex[Visit]:
        return SpatialIndex(
            2 * self._inputs.spacing_m, (visit for visit in self._past.visits if visit.located)
        )

    def _check_place(self, occupation: Occupation, here: Position) -> None:
        station = occupation.station
        first, landing = self._firsts.get(station, (None, None))
        earlier = self._past.firsts.get(station) or (landing if first is not occupation else None)
        home = self._inputs.home(station)
        away_m = min((distance_m(here, place) for place in (home, earlier) if place), default=None)
        near_m = self._inputs.near_at(home or here)
        if away_m is None:
            # An extra station, where the plan has one of its own, may be meant.
            if not occupation.overruled and (meant := self._stands_on(occupation, here, unplanned=True)):
                occupation.misplaced_m, occupation.meant = 0.0, meant
        elif away_m > near_m + 3 * here.horizontal_error_m + here.boom_m:
            occupation.meant = self._stands_on(occupation, here, unplanned=False)
            if not (occupation.meant or occupation.control or earlier):
                occupation.meant = self._much_nearer(station, here, away_m)
            if occupation.control:
                astray = away_m > _OFF_CONTROL_M
            else:  # a station that has been read is where it was read
                astray = earlier is not None and not (
                    home and distance_m(here, home) < distance_m(earlier, home)
                )
            if occupation.meant or astray:
                occupation.misplaced_m = away_m

    def _remember(self, o: Occupation) -> None:
        """Only once the next is checked, since its own place and number change with each reading."""
        if o.measured and o.misplaced_m is None and not o.withdrawn and o.station not in self._firsts:
            self._firsts[o.station] = o, Place(o.station, o.measured.latitude, o.measured.longitude)
            self._landed.add(self._firsts[o.station][1])

    def _stands_on(self, occupation: Occupation, here: Position, unplanned: bool) -> str:
        inputs = self._inputs

        def other(place: Place | Visit) -> bool:
            return place.station != occupation.station

        def named(place: Place) -> bool:
            if inputs.numbered_as_flown and place.station not in inputs.controls:
                return False
            # A new number beside a station that has been read is infill, not a slip of the finger.
            earlier = self._past.firsts.get(place.station)
            read = place.station in self._firsts or (earlier is not None and earlier.located)
            return other(place) and not (unplanned and read)

        near_m = inputs.near_at(here)
        on_m = min(near_m, SAME_LANDING_M) if unplanned else near_m
        found: list[tuple[float, Place | Visit]] = [
            *inputs.places.nearest(here, 1, on_m if inputs.numbered_as_flown else near_m, named),
            *self._landed.nearest(here, 1, on_m, other),
            *self.past_visits.nearest(here, 1, on_m, other),
        ]
        return min(found, key=lambda pair: pair[0])[1].station if found else ""

    def _much_nearer(self, station: str, here: Position, away_m: float) -> str:
        """Another planned station, that a landing far off the plan is likelier to be meant for."""
        inputs = self._inputs
        within_m = min(away_m / _MUCH_NEARER, inputs.areas.spacing_at(here))
        found = inputs.places.nearest(here, 1, within_m, lambda place: place.station in inputs.plan)
        nearest = found[0][1].station if found and not inputs.numbered_as_flown else ""
        return "" if nearest == station else nearest

    def _check_line(self, occupation: Occupation) -> None:
        """With no fixes, only gravity shows that numbers start again on each line."""
        line = occupation.observations[0].reading.line
        if not line or occupation.station in self._inputs.controls:
            return
        first = self._lines.setdefault((occupation.meter, occupation.station), occupation)
        first_line = first.observations[0].reading.line
        if (
            first_line != line
            and abs(occupation.value_gu - first.value_gu) > GU_PER_MGAL * DIFFERENT_GRAVITY_MGAL
        ):
            occupation.misplaced_m, occupation.other_line = 0.0, first_line
