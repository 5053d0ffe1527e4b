"""Follows the meter's clock through a shift, against the landings and the times at which readings came."""

from itertools import groupby
from math import inf

from heligrav.reduction.field_book import FieldBook
from heligrav.reduction.live import LiveReduction
from heligrav.reduction.meter_clock.fit import ClockError, fit_clock
from heligrav.reduction.meter_clock.runs import Witness
from heligrav.reduction.meter_clock.station_landings import StationLandings
from heligrav.reduction.observations import Observation
from heligrav.reduction.occupations import Occupation

_ZONE_STEP_S = 1800.0
_DUMPED_WITHIN_S = 150.0
_VISITS_WATCHED, _RECENT_READINGS = 4, 30
_READINGS_FITTED = 800  # the latest of a meter: more than a shift has


class ClockWatch:
    def __init__(self, live: LiveReduction) -> None:
        self._reduction, self._shift, self._inputs = live.reduction, live.shift, live.reduction.inputs
        self._limit_s = self._inputs.limits.meter_clock_s
        self.errors: list[ClockError] = []  # the readings that they cover are in the wrong places
        self._add_s: dict[Observation, float] = {}
        self._offered_s: dict[str, float] = {}  # by an error's first reading: the whole correction
        self._book: FieldBook | None = None  # these two are as of the last fit
        self._basis: object = None

    @property
    def measured(self) -> list[ClockError]:
        """Those that keyed-in readings show. The reduction has allowed for them already."""
        if not self._reduction.book.measured:
            return []
        found = []
        for sent in self._by_meter().values():
            for (add_s, _), group in groupby(sent, lambda o: (o.measured_shift_s, o.clock_shift_s)):
                if add_s and (readings := list(group)):
                    found.append(ClockError(add_s, readings, readings[-1] is sent[-1]))
        return found

    def check(self) -> None:
        reduction, landings = self._reduction, self._shift.landings
        last = reduction.observations[-1] if reduction.observations else None
        moved = bool(last and last.sightings and self._has_moved(last))
        basis = last, moved, len(landings.all), landings.current, len(self._shift.arrivals)
        is_rebuilt = self._book is not reduction.book
        if not is_rebuilt and basis == self._basis:
            return
        self._book, self._basis = reduction.book, basis
        # An older doubt has been fitted already, with the visits after it.
        is_whole = is_rebuilt or bool(self.errors)
        watched = reduction.occupations[0 if is_whole else -_VISITS_WATCHED :]
        found: list[ClockError] = []
        if landings.latest and any(map(self._is_doubtful, watched)):
            for sent in self._by_meter().values():
                if is_whole or self._fitted(sent[-_RECENT_READINGS:]):
                    found += self._fitted(sent[-_READINGS_FITTED:])
            found = found or self._zone_error()
        self._keep(list(map(self._steadied, found)))

    def restore(self, reading: str, total_s: float) -> None:
        """Keeps the correction that was offered before a restart, unless the estimate has moved."""
        self._offered_s = {reading: total_s}
        self._keep(list(map(self._steadied, self.errors)))

    def add_s(self, reading: Observation) -> float:
        """What must still be added to a reading's time, as far as is known."""
        return self._add_s.get(reading, 0.0)

    def lag_at_landing_s(self, occupation: Occupation) -> float | None:
        """How old a dumped reading seemed, if it is of the station here and older than every landing."""
        landings, last = self._shift.landings, occupation.observations[-1]
        here, arrival = landings.current, self._shift.arrivals.get(last.key)
        if not (
            here and arrival and here.holds(arrival.time_s) and self._inputs.is_on(here, occupation.station)
        ):
            return None
        before_all = last.end_s < landings.all[0].down_s - self._limit_s
        return arrival.time_s - last.end_s if before_all and not arrival.single else None

    def _by_meter(self) -> dict[str, list[Observation]]:
        """Each meter's own readings, in their order of arrival."""
        found: dict[str, list[Observation]] = {}
        for o in sorted(self._reduction.observations, key=lambda o: o.arrival):
            if not o.typed:
                found.setdefault(o.meter, []).append(o)
        return found

    def _is_doubtful(self, occupation: Occupation) -> bool:
        """On most days none is, which spares the fit."""
        first, last = occupation.observations[0], occupation.observations[-1]
        if occupation.off_plan or occupation.misplaced_m is not None or last.number != first.number:
            return True
        if any(not o.sightings or self._has_moved(o) for o in (first, last)):
            return not last.typed
        arrival = self._shift.arrivals.get(last.key)
        lag_s = arrival.time_s - last.end_s if arrival else 0.0
        return lag_s < -self._limit_s or (arrival is not None and arrival.single and lag_s > self._limit_s)

    def _has_moved(self, reading: Observation) -> bool:
        return (reading.sightings[0].speed_m_per_s or 0.0) > self._inputs.limits.moving_m_per_s

    def _fitted(self, sent: list[Observation]) -> list[ClockError]:
        arrivals = self._shift.arrivals
        witnesses = {o: Witness(*arrivals[o.key]) for o in sent if o.key in arrivals}
        landings = StationLandings(self._shift.landings.all, self._inputs)
        return fit_clock(sent, landings, witnesses, self._inputs.limits).errors

    def _zone_error(self) -> list[ClockError]:
        """One visit is enough if it was dumped at once, and is out by just a whole number of half hours."""
        latest, here = self._reduction.occupations[-1], self._shift.landings.current
        lag_s = self.lag_at_landing_s(latest) or 0.0
        add_s = (lag_s + self._limit_s) // _ZONE_STEP_S * _ZONE_STEP_S
        if not (here and add_s > 0 and lag_s - add_s < _DUMPED_WITHIN_S):
            return []
        readings = sorted((*latest.dropped, *latest.observations), key=lambda o: o.arrival)
        is_here = here.holds(latest.start_s + add_s, self._limit_s)
        return [ClockError(add_s, readings, lasts=True)] if is_here else []

    def _steadied(self, error: ClockError) -> ClockError:
        """The alert's figure does not follow every second of the estimate."""
        first = error.readings[0]
        add_s = self._offered_s.get(first.key, inf) - first.corrected_s
        is_near = add_s and abs(add_s - error.add_s) <= self._limit_s / 3
        return error._replace(add_s=add_s) if is_near else error

    def _keep(self, errors: list[ClockError]) -> None:
        self.errors = errors
        self._add_s = {o: error.add_s for error in errors for o in error.readings}
        self._offered_s = {e.readings[0].key: e.readings[0].corrected_s + e.add_s for e in errors}
