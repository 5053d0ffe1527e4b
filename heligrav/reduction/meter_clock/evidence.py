"""What speaks against a correction to the meter's clock, for one run of readings.

Each cost says how seldom such a thing happens. Supposing that the clock was set has a cost on the same scale.
"""

from collections.abc import Sequence
from math import inf

from heligrav.gravity.geodesy import distance_m
from heligrav.reduction.landings import CARRIED_M, UNSEEN_S, Landing
from heligrav.reduction.meter_clock.ranges import SLACK_S, Range
from heligrav.reduction.meter_clock.runs import Run
from heligrav.reduction.meter_clock.station_landings import StationLandings
from heligrav.survey.settings import Limits

USUAL_LAG_S = 1200.0
"""A reading that is keyed in within this of its end says nothing against the meter's clock."""

_PROMPT_S = 120.0  # most entries follow their readings within this
_LIFTING_S = 10.0  # a landing lasts until the aircraft is some way off

_NO_FIX, _OTHER_STATION, _PARTLY_IN_THE_AIR, _IN_THE_AIR = 1.5, 2.0, 2.5, 4.5
_UNPLANNED_SHARE = 0.55  # of those, for a station that could be anywhere
_BEYOND_THE_FLIGHT = 0.4  # so that a few readings of another day cannot carry the rest into this one
_SLIPPED = 0.5  # one wrong number leads to the next
_DUMPED_THERE = 1.5  # yet it came while the aircraft stood on its own station
_LATE, _CLIPPED, _KEYED_ELSEWHERE, _ALL_AS_LATE, _BEFORE_IT_WAS_TAKEN = 1.4, 2.0, 4.0, 6.0, 8.0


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
        self._row_lags_s = [lag_s for lag_s, witness in run.witnessed if witness.single][-2:]
        keyed = [(lag_s, witness.landing) for lag_s, witness in run.witnessed if witness.keyed]
        self._keyed_lag_s = min((lag_s for lag_s, _ in keyed), default=None)
        self._is_keyed_in_step = _are_alike([lag_s for lag_s, _ in keyed[:2]])
        self._keyed_at = at = keyed[-1][1] if keyed else None
        self.is_anchored = any(_is_same(own, at) for own in self._own or ())
        dumped_s = run.dumped_s
        self._was_dumped_there = dumped_s is not None and any(
            a.holds(dumped_s, SLACK_S) for a in self._own or ()
        )
        self._most_s = min((lag_s for lag_s, _ in run.witnessed), default=inf) + SLACK_S
        # A time that was typed with a reading may be that of its start.
        self._spare_s = self._limit_s + (run.readings[-1].reading.duration_s or 0.0) * bool(keyed)
        speeds = (o.sightings[0].speed_m_per_s or 0.0 for o in run.readings if o.sightings)
        self._moved = max(speeds, default=0.0) > limits.moving_m_per_s

    @property
    def is_unplanned(self) -> bool:
        return self._own is None

    @property
    def is_telling(self) -> bool:
        """Whether it can show an error by itself. With no plan and no witness, any landing will do for it."""
        is_timed = self.has_rows or self._keyed_lag_s is not None or self._most_s + self._spare_s < 0
        return is_timed or not self.is_unplanned

    @property
    def has_rows(self) -> bool:
        return bool(self._row_lags_s)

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
        if shift_s > self._most_s + self._spare_s:
            return _BEFORE_IT_WAS_TAKEN
        landing, is_clipped = self.landing(shift_s), not shift_s and self.is_clipped
        place = self._place_cost(shift_s, landing) * (
            _UNPLANNED_SHARE if self._own is None and not landing else 1.0
        )
        place += _OTHER_STATION * self._is_astray_repeat(shift_s, landing) + _CLIPPED * is_clipped
        rows = self._rows_cost(shift_s, SLACK_S if is_clipped else self._limit_s)
        return place + rows + self._keyed_cost(shift_s, landing)

    def ranges(self) -> list[Range]:
        """The corrections that put it in a landing at its station, or just before its witnesses."""
        within = map(self._within, self._landings.all if self._own is None else self._own)
        found = [(least_s - SLACK_S, min(most_s + SLACK_S, self._most_s)) for least_s, most_s in within]
        found = [(least_s, most_s) for least_s, most_s in found if least_s <= most_s]
        # An arrival is timed by the fix before it, so the truth is a little later.
        found += [(lag_s - 1, lag_s + SLACK_S) for lag_s in self._row_lags_s]
        if self._keyed_lag_s is not None or self._most_s + self._spare_s < 0:
            found.append((self._most_s - _PROMPT_S, self._most_s))
        return found

    def _within(self, landing: Landing) -> Range:
        """The corrections that put it in a landing. One at its station may run on where there is no fix."""
        unseen_s = UNSEEN_S if self._own and landing in self._own else 0.0
        down_s = landing.down_s - (0.0 if landing.seen_arriving else unseen_s)
        until_s = landing.until_s + (0.0 if landing.seen_leaving else max(unseen_s, self._limit_s))
        return down_s - self._start_s, until_s - self._end_s

    def _place_cost(self, shift_s: float, landing: Landing | None) -> float:
        if self._is_another_station(landing):
            last = self._before
            has_slipped = last is not None and last._is_another_station(last.landing(shift_s))
            return (_SLIPPED if has_slipped else _OTHER_STATION) + _DUMPED_THERE * self._was_dumped_there
        if landing:
            return 0.0
        start_s, end_s = self._start_s + shift_s, self._end_s + shift_s
        before, after = self._landings.around(start_s)
        if shift_s and not (before and after):
            is_beside_its_own = self._own is not None and (before or after) in self._own
            return _NO_FIX + (_OTHER_STATION if is_beside_its_own else _BEYOND_THE_FLIGHT)
        if not (after and after.seen_all_the_way):
            return 0.0 if self._before and self._before is self._earlier else _NO_FIX
        touched = [a for a in (before, after) if a and a.down_s <= end_s and start_s <= a.until_s]
        return _PARTLY_IN_THE_AIR if self._own and self._own.intersection(touched) else _IN_THE_AIR

    def _is_another_station(self, landing: Landing | None) -> bool:
        if self._own is None:
            return landing in self._landings.on_controls
        return landing is not None and landing not in self._own

    def _is_astray_repeat(self, shift_s: float, landing: Landing | None) -> bool:
        """With no plan, a station is where it was read before, by the same correction or by none."""
        if not (landing and self._earlier and self._own is None):
            return False
        before = [found for s in (0.0, shift_s) if (found := self._earlier.landing(s))]
        return bool(before) and all(distance_m(landing, other) > CARRIED_M for other in before)

    def _rows_cost(self, shift_s: float, within_s: float) -> float:
        """A link may hold a row up, but hardly two by the same time."""
        lags_s = self._row_lags_s
        if not lags_s or any(-within_s - SLACK_S <= lag_s - shift_s <= within_s for lag_s in lags_s):
            return 0.0
        return _ALL_AS_LATE if _are_alike(lags_s) else _LATE

    def _keyed_cost(self, shift_s: float, landing: Landing | None) -> float:
        if self._keyed_lag_s is None or (lag_s := self._keyed_lag_s - shift_s) < self._limit_s:
            return 0.0
        at = self._keyed_at
        is_there = _is_same(landing, at)
        if self.is_anchored:  # its number says which landing it is, however late it was keyed in
            return 0.0 if is_there else _KEYED_ELSEWHERE
        is_usual = not shift_s and (is_there if at else lag_s < USUAL_LAG_S)
        if is_usual or lag_s < _PROMPT_S:
            return 0.0
        return _KEYED_ELSEWHERE if self._is_keyed_in_step and lag_s > USUAL_LAG_S else _LATE


def _are_alike(lags_s: Sequence[float]) -> bool:
    return len(lags_s) > 1 and max(lags_s) - min(lags_s) <= SLACK_S


def _is_same(one: Landing | None, other: Landing | None) -> bool:
    """Each search of the fixes makes its landings afresh."""
    return one is not None and other is not None and one.holds(other.down_s, SLACK_S)
