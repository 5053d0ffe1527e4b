"""What the times at which a run's readings arrived, or were keyed in, say against a correction."""

from collections.abc import Collection, Sequence
from math import inf

from heligrav.reduction.landings import Landing
from heligrav.reduction.meter_clock.ranges import SLACK_S, Range
from heligrav.reduction.meter_clock.runs import Run, Witness

USUAL_LAG_S = 1200.0
"""A reading that is keyed in within this of its end says nothing against the meter's clock."""

_PROMPT_S = 120.0  # most entries follow their readings within this

# Costs, on the scale of `evidence`.
_LATE, _KEYED_ELSEWHERE, _ALL_AS_LATE = 1.4, 4.0, 6.0


class Timing:
    def __init__(self, run: Run, own: Collection[Landing], limit_s: float) -> None:
        """`own` are the landings on the run's station."""
        witnessed, self._limit_s = _without_a_stray_pair(run.witnessed), limit_s
        self._row_lags_s = [lag_s for lag_s, witness in witnessed if witness.single][-2:]
        self._keyed_lags_s = [lag_s for lag_s, witness in witnessed if witness.keyed]
        self._keyed_at = witnessed[-1][1].landing if witnessed else None
        # Then its number says which landing it is, however late it was keyed in.
        self._is_anchored = any(_is_same(landing, self._keyed_at) for landing in own)
        self.most_s = min((lag_s for lag_s, _ in witnessed), default=inf) + SLACK_S
        # A time that was typed with a reading may be that of its start.
        typed_s = (run.readings[-1].reading.duration_s or 0.0) if self._keyed_lags_s else 0.0
        self._latest_s = self.most_s + limit_s + typed_s

    @property
    def has_rows(self) -> bool:
        return bool(self._row_lags_s)

    @property
    def is_telling(self) -> bool:
        """Whether it can show an error by itself."""
        return self.has_rows or bool(self._keyed_lags_s) or not self.allows(0.0)

    @property
    def is_surely_keyed(self) -> bool:
        return self._is_anchored and len(self._keyed_lags_s) > 1

    def allows(self, shift_s: float) -> bool:
        """No reading ends after it has arrived, or has been keyed in."""
        return shift_s <= self._latest_s

    def ranges(self) -> list[Range]:
        """The corrections that put the run just before its witnesses."""
        # An arrival is timed by the fix before it, so the truth is a little later.
        found = [(lag_s - 1, lag_s + SLACK_S) for lag_s in self._row_lags_s]
        if self._keyed_lags_s or not self.allows(0.0):
            found.append((self.most_s - _PROMPT_S, self.most_s))
        return found

    def rows_cost(self, shift_s: float, within_s: float) -> float:
        """A link may hold a row up, but hardly two by the same time."""
        lags_s = self._row_lags_s
        if not lags_s or any(-within_s - SLACK_S <= lag_s - shift_s <= within_s for lag_s in lags_s):
            return 0.0
        return _ALL_AS_LATE if _are_alike(lags_s) else _LATE

    def keyed_cost(self, shift_s: float, landing: Landing | None) -> float:
        """`landing` is where the correction puts the run."""
        if not self._keyed_lags_s or (lag_s := min(self._keyed_lags_s) - shift_s) < self._limit_s:
            return 0.0
        is_there = _is_same(landing, self._keyed_at)
        if self._is_anchored:
            return 0.0 if is_there else _KEYED_ELSEWHERE
        is_usual = not shift_s and (is_there if self._keyed_at else lag_s < USUAL_LAG_S)
        if is_usual or lag_s < _PROMPT_S:
            return 0.0
        return _KEYED_ELSEWHERE if lag_s > USUAL_LAG_S and _are_alike(self._keyed_lags_s[:2]) else _LATE


def _without_a_stray_pair(witnessed: list[tuple[float, Witness]]) -> list[tuple[float, Witness]]:
    """Values recur at one station, so one of several entries may be paired with the wrong reading."""
    keyed = [found for found in witnessed if found[1].keyed]
    stray = min(keyed, key=lambda found: found[0]) if len(keyed) > 2 else None
    return [found for found in witnessed if found is not stray]


def _are_alike(lags_s: Sequence[float]) -> bool:
    return len(lags_s) > 1 and max(lags_s) - min(lags_s) <= SLACK_S


def _is_same(one: Landing | None, other: Landing | None) -> bool:
    """Each search of the fixes makes its landings afresh."""
    return one is not None and other is not None and one.holds(other.down_s, SLACK_S)
