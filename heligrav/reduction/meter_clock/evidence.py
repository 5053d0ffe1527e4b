"""What speaks against a correction to the meter's clock, for one run of readings.

Each cost says how seldom such a thing happens. Supposing that the clock was set has a cost on the same scale.
"""

from heligrav.gravity.geodesy import distance_m
from heligrav.reduction.landings import CARRIED_M, UNSEEN_S, Landing
from heligrav.reduction.meter_clock.ranges import SLACK_S, Range
from heligrav.reduction.meter_clock.runs import Run
from heligrav.reduction.meter_clock.station_landings import StationLandings
from heligrav.reduction.meter_clock.timing import Timing
from heligrav.survey.settings import Limits

_LIFTING_S = 10.0  # a landing lasts until the aircraft is some way off

_NO_FIX, _OTHER_STATION, _PARTLY_IN_THE_AIR, _IN_THE_AIR = 1.5, 2.0, 2.5, 4.5
_UNPLANNED_SHARE = 0.55  # of those, for a station that could be anywhere
_BEYOND_THE_FLIGHT = 0.4  # so that a few readings of another day cannot carry the rest into this one
_SLIPPED = 0.5  # one wrong number leads to the next
_DUMPED_THERE = 1.5  # yet it came while the aircraft stood on its own station
_CLIPPED, _BEFORE_IT_WAS_TAKEN = 2.0, 8.0


class Evidence:
    def __init__(
        self,
        run: Run,
        landings: StationLandings,
        limits: Limits,
        before: "Evidence | None",
        earlier: "Evidence | None",
    ) -> None:
        """`before` is of the run before, and `earlier` of the last with the same number."""
        self.run, self._landings, self._before, self._earlier = run, landings, before, earlier
        self._start_s, self._end_s, self._limit_s = run.start_s, run.end_s, limits.meter_clock_s
        self._own = landings.on(run.numbers)
        self.timing = Timing(run, self._own or (), self._limit_s)
        dumped_s, own = run.dumped_s, self._own or ()
        self._was_dumped_there = dumped_s is not None and any(a.holds(dumped_s, SLACK_S) for a in own)
        speeds = (o.sightings[0].speed_m_per_s or 0.0 for o in run.readings if o.sightings)
        self._moved = max(speeds, default=0.0) > limits.moving_m_per_s

    @property
    def is_unplanned(self) -> bool:
        return self._own is None

    @property
    def is_telling(self) -> bool:
        """Whether it can show an error by itself. With no plan and no witness, any landing will do for it."""
        return self.timing.is_telling or not self.is_unplanned

    @property
    def is_clipped(self) -> bool:
        """Whether, by the meter's own time, a lift-off or a touchdown cuts into it."""
        landing = self.landing(0.0) if self._moved else None
        if landing is None:
            return False
        lifting = landing.seen_leaving and self._end_s > landing.until_s - _LIFTING_S
        return lifting or (landing.seen_arriving and self._start_s < landing.down_s)

    def landing(self, shift_s: float) -> Landing | None:
        """The one that holds the run. The meter's own time has the benefit of the limit."""
        slack_s = SLACK_S if shift_s else self._limit_s
        for landing in self._landings.around(self._start_s + shift_s + slack_s):
            if landing:
                least_s, most_s = self._within(landing)
                if least_s - slack_s <= shift_s <= most_s + slack_s:
                    return landing
        return None

    def cost(self, shift_s: float) -> float:
        if not self.timing.allows(shift_s):
            return _BEFORE_IT_WAS_TAKEN
        landing, is_clipped = self.landing(shift_s), not shift_s and self.is_clipped
        place = self._landed_cost(shift_s, landing) if landing else self._unlanded_cost(shift_s)
        rows = self.timing.rows_cost(shift_s, SLACK_S if is_clipped else self._limit_s)
        return place + _CLIPPED * is_clipped + rows + self.timing.keyed_cost(shift_s, landing)

    def ranges(self) -> list[Range]:
        """The corrections that put it in a landing at its station, or just before its witnesses."""
        within = map(self._within, self._landings.all if self._own is None else self._own)
        found = [(least_s - SLACK_S, min(most_s + SLACK_S, self.timing.most_s)) for least_s, most_s in within]
        return [(least_s, most_s) for least_s, most_s in found if least_s <= most_s] + self.timing.ranges()

    def _within(self, landing: Landing) -> Range:
        """The corrections that put it in a landing. One at its station may run on where there is no fix."""
        unseen_s = UNSEEN_S if self._own and landing in self._own else 0.0
        down_s = landing.down_s - (0.0 if landing.seen_arriving else unseen_s)
        until_s = landing.until_s + (0.0 if landing.seen_leaving else max(unseen_s, self._limit_s))
        return down_s - self._start_s, until_s - self._end_s

    def _landed_cost(self, shift_s: float, landing: Landing) -> float:
        cost, last = _OTHER_STATION * self._is_astray_repeat(shift_s, landing), self._before
        if self._is_another_station(landing):
            has_slipped = last is not None and last._is_another_station(last.landing(shift_s))
            cost += (_SLIPPED if has_slipped else _OTHER_STATION) + _DUMPED_THERE * self._was_dumped_there
        return cost

    def _unlanded_cost(self, shift_s: float) -> float:
        start_s, end_s, own = self._start_s + shift_s, self._end_s + shift_s, self._own or set()
        before, after = self._landings.around(start_s)
        if shift_s and not (before and after):
            cost = _NO_FIX + (_OTHER_STATION if (before or after) in own else _BEYOND_THE_FLIGHT)
        elif not (after and after.seen_all_the_way):
            is_read_on = self._before is not None and self._before is self._earlier
            cost = 0.0 if is_read_on else _NO_FIX
        elif any(a in own and a.down_s <= end_s and start_s <= a.until_s for a in (before, after) if a):
            cost = _PARTLY_IN_THE_AIR
        else:
            cost = _IN_THE_AIR
        return cost * _UNPLANNED_SHARE if self.is_unplanned else cost

    def _is_another_station(self, landing: Landing | None) -> bool:
        if self._own is None:
            return landing in self._landings.on_controls
        return landing is not None and landing not in self._own

    def _is_astray_repeat(self, shift_s: float, landing: Landing) -> bool:
        """With no plan, a station is where it was read before, by the same correction or by none."""
        if not (self._earlier and self._own is None):
            return False
        before = [found for s in (0.0, shift_s) if (found := self._earlier.landing(s))]
        return bool(before) and all(distance_m(landing, other) > CARRIED_M for other in before)
