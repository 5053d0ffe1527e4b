"""A survey's results, derived afresh from its records, for every command of the night."""

from collections.abc import Sequence
from functools import cached_property
from itertools import chain, groupby
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from heligrav.formats.projection import projection, utm_crs
from heligrav.gravity.anomalies import bouguer_anomaly_gu, free_air_anomaly_gu
from heligrav.gravity.geodesy import Located, distance_m
from heligrav.office.heights.checks import check_heights
from heligrav.reduction.control_runs import ControlNetwork, RunKind, with_tied_controls
from heligrav.reduction.height_chain import LIVE_FIXES
from heligrav.reduction.landings import SAME_LANDING_M
from heligrav.reduction.occupations import Occupation
from heligrav.reduction.positions import Position, mean_place
from heligrav.reduction.shifts import shifts
from heligrav.reduction.stored import reduce_with_ties
from heligrav.storage.ingest import open_store
from heligrav.storage.store import EARLIER, Store
from heligrav.survey.folder import Survey
from heligrav.survey.places import check_against_crs
from heligrav.survey.records import Place


class Station(NamedTuple):
    """A station's final value: the mean of its accepted occupations, at their best kind of position."""

    station: str
    latitude: float
    longitude: float
    easting: float
    northing: float
    height_m: float | None
    geoid_m: float | None
    observed_gu: float
    free_air_gu: float | None
    bouguer_gu: float | None  # at the survey's first density
    offset_m: float | None  # from the plan
    control: bool
    preliminary: bool  # no closed loop has reached it
    final_position: bool  # every link of its height is known, and the checks bear it out
    occupations: tuple[Occupation, ...]  # the accepted ones, in time order
    levelled_m: float | None = None
    unknown_links: tuple[str, ...] = ()  # why its position is not final

    @property
    def live(self) -> bool:
        """Whether only live fixes place it."""
        return LIVE_FIXES.gap in self.unknown_links

    @property
    def altitude_m(self) -> float | None:
        return altitude_m(self)

    @property
    def time_s(self) -> float:
        return self.occupations[0].time_s


class Results:
    """`occupations`, `loops` and `shifts` are production's, failed occupations included.

    `stations` holds what can be delivered. Ties and calibration runs are in `control` and `all_occupations`.
    In `survey`, an established control has its tied gravity.
    """

    def __init__(self, survey: Survey) -> None:
        self.settings = survey.settings
        self.zone = survey.settings.survey.timezone
        with open_store(survey) as store:
            self.tied, self.reduction = reduce_with_ties(survey, store)
            self.all_edits = store.all_edits  # also those that the reduction leaves out as made twice
            self.meter_headers = store.meter_headers()
            self.imports = list(store.imports().values())
            self.earlier_places = _earlier_places(store)
            self.survey = with_tied_controls(survey, self.tied)
            self.all_occupations, self.observations = self.reduction.occupations, self.reduction.observations
            self.all_shifts = self._in_shifts(self.all_occupations)
            self.control = ControlNetwork(survey, self.all_shifts, self.reduction.loops)
            self.occupations = [
                o for o in self.all_occupations if self.control.kind_of(o) is RunKind.PRODUCTION
            ]
            self.heights = check_heights(self.shifts, self.all_shifts, self.reduction.inputs, store)
        self.loops = list(filter(self.control.is_production, self.reduction.loops))
        self.book = self.reduction.book

    @cached_property
    def meters(self) -> list[str]:
        return sorted({occupation.meter for occupation in self.all_occupations})

    @cached_property
    def shifts(self) -> list[list[Occupation]]:
        """Each meter's working days, in the order in which they began."""
        return self._in_shifts(self.occupations)

    def _in_shifts(self, occupations: Sequence[Occupation]) -> list[list[Occupation]]:
        return shifts(occupations, self.settings.limits)

    def crew_of_shift(self, shift: Sequence[Occupation]) -> str:
        """Empty if the survey names no crew, or none has this meter."""
        return next((o.crew for o in shift if o.crew), "")

    def is_repeat(self, o: Occupation) -> bool:
        """Accepted, at the place of an earlier accepted one. A station flown again after a failure is not."""
        return (
            o.accepted and o.first is not None and o not in self.elsewhere and o.first not in self.elsewhere
        )

    @cached_property
    def crs(self) -> str:
        """The survey's map grid, else the UTM zone of its first place. Empty if it has no place at all."""
        names = self.settings.survey
        if names.crs:
            check_against_crs(self.survey.controls, names.crs, self.survey.path(names.controls))
            check_against_crs(self.survey.plan, names.crs, self.survey.path(names.plan))
            return names.crs
        places: list[Located] = [o.position for o in self.occupations or self.all_occupations if o.position]
        first = next(chain(places, self.survey.controls.values(), self.survey.plan.values()), None)
        return utm_crs(first.latitude, first.longitude) if first else ""

    @cached_property
    def valued(self) -> dict[str, list[Occupation]]:
        """Each station's accepted occupations that have gravity, whether or not they have a position."""
        return {
            name: [o for o in visits if o not in self.elsewhere] for name, visits in self._by_name.items()
        }

    @cached_property
    def elsewhere(self) -> dict[Occupation, Occupation]:
        """Accepted landings far from their station's first, each with that one.

        They are never averaged with it, and are not repeats of it.
        """
        found: dict[Occupation, Occupation] = {}
        for visits in self._by_name.values():
            if first := next((o for o in visits if o.position and not o.control), None):
                found |= {o: first for o in visits if _far_apart(o.position, first.position)}
        return found

    @cached_property
    def _by_name(self) -> dict[str, list[Occupation]]:
        visits: dict[str, list[Occupation]] = {}
        for occupation in self.occupations:
            if occupation.accepted and occupation.observed_gu is not None:
                visits.setdefault(occupation.station, []).append(occupation)
        return visits

    def planned(self, station: str, position: Located | None) -> Place | None:
        """The point of the plan that a landing stands for."""
        return self.survey.areas.planned_for(self.settings.survey.numbering, station, position)

    @cached_property
    def stations(self) -> list[Station]:
        """One for each station with an accepted value and a position, in the order first occupied."""
        return [station for group in self.valued.values() if (station := self.mean_station(group))]

    def mean_station(self, occupations: Sequence[Occupation]) -> Station | None:
        """The mean of these occupations of one station. None if none has a position."""
        # A control moves with its neighbours even if one of its days still lacks a trajectory.
        processed = [o for o in occupations if o.control and o.measured and o.measured.final]
        positions = _best_kind(
            [o.position for o in processed or occupations if o.position], self.settings.limits.final_error_m
        )
        if not positions:
            return None
        unknown_links = tuple(dict.fromkeys(gap for p in positions for gap in p.chain.unknown))
        name = occupations[0].station
        latitude, longitude = mean_place((p.latitude, p.longitude, 1) for p in positions)
        height_m = _mean_of([p.height_m for p in positions])
        observed_gu = mean_gravity_gu(occupations)
        density, planned = self.settings.reduction.densities[0], self.planned(name, positions[0])
        return Station(
            name,
            latitude,
            longitude,
            *projection(self.crs).to_grid(latitude, longitude),
            height_m,
            _mean_of([p.geoid_m for p in positions]),
            observed_gu,
            None if height_m is None else free_air_anomaly_gu(observed_gu, latitude, height_m),
            None if height_m is None else bouguer_anomaly_gu(observed_gu, latitude, height_m, density),
            planned and distance_m(planned, positions[0]._replace(latitude=latitude, longitude=longitude)),
            control=occupations[0].control is not None,
            preliminary=all(o.preliminary for o in occupations),
            final_position=not unknown_links,
            unknown_links=unknown_links,
            occupations=tuple(occupations),
            levelled_m=_mean_of([p.levelled_m for p in positions]),
        )


def open_results(folder: Path | str) -> Results:
    """Reduces the survey in a folder."""
    return Results(Survey(folder))


def preliminary_reasons(o: Occupation) -> list[str]:
    """Why its gravity or its height is not final. Empty if both are."""
    return [*["open loop"] * o.preliminary, *(o.position.chain.unknown if o.position else ())]


def mean_gravity_gu(occupations: Sequence[Occupation]) -> float:
    """A station's gravity. An open loop's values count only until a closed loop has reached it."""
    closed = [o for o in occupations if not o.preliminary]
    return fmean(o.observed_gu for o in closed or occupations if o.observed_gu is not None)


def altitude_m(place: Position | Station) -> float | None:
    """The ground's height above the geoid."""
    if place.height_m is None or place.geoid_m is None:
        return place.levelled_m
    return place.height_m - place.geoid_m


def _earlier_places(store: Store) -> dict[str, list[Place]]:
    """By the name of the file that they came from. Of two files with one name, the second is numbered."""
    found: dict[str, list[Place]] = {}
    sql = f"SELECT {', '.join(Place._fields)}, source FROM places WHERE kind = ? ORDER BY source, rowid"
    imports = store.imports()
    for source, rows in groupby(store.connection.execute(sql, (EARLIER,)), lambda row: row[-1]):
        name = Path(imports[source].name).name
        found[f"{name} ({len(found) + 1})" if name in found else name] = [Place(*row[:-1]) for row in rows]
    return found


def _far_apart(here: Position | None, there: Position | None) -> bool:
    if here is None or there is None:
        return False
    slack_m = 3 * (here.horizontal_error_m + there.horizontal_error_m) + here.boom_m + there.boom_m
    return distance_m(here, there) > SAME_LANDING_M + slack_m


def _best_kind(positions: list[Position], error_limit_m: float) -> list[Position]:
    """A live fix, a coarse solution or the tail's antenna must not be averaged into a better position."""

    def rank(position: Position) -> tuple[bool, ...]:
        coarse = bool(position.doubt(error_limit_m))
        return (
            position.height_m is None,
            not position.final,
            position.chain.is_broken,
            coarse,
            position.boom_m > 0,
        )

    best = min(map(rank, positions), default=None)
    return [position for position in positions if rank(position) == best]


def _mean_of(values: list[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None
