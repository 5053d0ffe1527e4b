"""The field book's corrections to a meter's clock."""

from collections.abc import Sequence
from typing import NamedTuple

from heligrav.reduction.landings import ROUND_TRIP_S
from heligrav.reduction.observations import Observation, has_same_gravity
from heligrav.reduction.shifts import is_rest
from heligrav.reduction.sightings import Sightings
from heligrav.survey.records import Edit
from heligrav.survey.settings import Limits


class _Running(NamedTuple):
    shift_s: float
    last_clock_s: float


class ClockCorrections:
    """An entry with `until` covers a span. One without runs until a rest, or until the clock is set back."""

    def __init__(self, limits: Limits, sightings: Sightings) -> None:
        self._limits, self._sightings = limits, sightings
        self._running: dict[str, _Running] = {}  # by meter

    def apply(self, edits: Sequence[Edit], observations: Sequence[Observation]) -> None:
        """`observations` are in their order of arrival."""
        entries = [edit for edit in edits if edit.kind == "clock"]
        by_key = {key: o for o in observations for key in o.keys} if entries else {}
        starts = {by_key[e.reading]: e for e in entries if e.reading in by_key and e.until not in by_key}
        for o in observations if starts else ():
            if entry := starts.get(o):
                self._running[o.meter] = _Running(entry.value or 0.0, o.reading.clock_s)
            self.follow(o)
        for entry in entries:
            if entry.reading in by_key and entry.until in by_key:
                for o in self._spanned(by_key[entry.reading], by_key[entry.until], observations, entry):
                    _shift(o, entry.value or 0.0)

    def follow(self, o: Observation) -> None:
        """Applies the running correction, if any, to the next reading to arrive."""
        running, clock_s = self._running.get(o.meter), o.reading.clock_s
        if running is None:
            return
        if clock_s >= running.last_clock_s and not is_rest(running.last_clock_s, clock_s, self._limits):
            self._running[o.meter] = running._replace(last_clock_s=clock_s)
            _shift(o, running.shift_s)
        elif clock_s < running.last_clock_s and self._needs(o, running.shift_s):
            _shift(o, running.shift_s)  # a dump has brought a row that was missed
        elif not is_rest(clock_s, running.last_clock_s, self._limits) or self._sightings.is_still(o):
            del self._running[o.meter]

    def _spanned(
        self, first: Observation, last: Observation, observations: Sequence[Observation], entry: Edit
    ) -> list[Observation]:
        by_clock = [
            o
            for o in observations
            if o.meter == first.meter and first.reading.clock_s <= o.reading.clock_s <= last.reading.clock_s
        ]
        in_turn = [o for o in by_clock if first.arrival <= o.arrival <= last.arrival]
        others = (o for o in by_clock if not first.arrival <= o.arrival <= last.arrival)
        return in_turn + [o for o in others if self._is_missed_row(o, in_turn, entry.value or 0.0)]

    def _is_missed_row(self, o: Observation, span: Sequence[Observation], shift_s: float) -> bool:
        """Else the clock was set back, and passes through the span a second time."""
        sightings, add_s = self._sightings, shift_s - o.clock_shift_s
        if span and o.arrival < span[0].arrival and sightings.is_still(o):
            return False
        if sightings.is_at(o, o.number, add_s) or any(_is_same_visit(o, other) for other in span):
            return True
        return not (o.clock_shift_s or sightings.of(o) or sightings.of(o, add_s))

    def _needs(self, o: Observation, shift_s: float) -> bool:
        return self._sightings.is_at(o, o.number, shift_s) and not self._sightings.is_at(o, o.number)


def _is_same_visit(one: Observation, other: Observation) -> bool:
    is_near = abs(one.reading.clock_s - other.reading.clock_s) < 2 * ROUND_TRIP_S
    return is_near and one.number == other.number and has_same_gravity(one, other)


def _shift(observation: Observation, shift_s: float) -> None:
    observation.start_s += shift_s - observation.clock_shift_s
    observation.clock_shift_s = shift_s
