"""A meter's memory as runs of readings that were taken with no time to move between them.

Runs depend only on the order of the readings and the time between them, which a wrong clock does not change.
"""

from bisect import bisect_left, insort
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from heligrav.reduction.landings import HOP_S, ROUND_TRIP_S, Landing
from heligrav.reduction.observations import Observation, has_same_gravity


class Witness(NamedTuple):
    """A time on the shift's clock by which a reading had been taken: it arrived, or was keyed in."""

    time_s: float
    single: bool = False  # it arrived as a row by itself, so probably as it ended
    keyed: bool = False
    landing: Landing | None = None  # that of the keyed-in copy


@dataclass(slots=True, eq=False)
class Run:
    readings: list[Observation]
    witnessed: list[tuple[float, Witness]]  # each with its lag: how long after the reading's end it is
    steps_back: bool = False  # it begins before the run before it ends
    overlaps: bool = False  # and during an earlier reading, so the clock has been set back
    follows_in_dump: bool = False  # it came straight after the run before, so it was taken after it too
    dumped_s: float | None = None  # when it came, if it was the last of a dump

    @property
    def start_s(self) -> float:
        return self.readings[0].start_s

    @property
    def end_s(self) -> float:
        return self.readings[-1].end_s

    @property
    def corrected_s(self) -> float:
        return self.readings[0].corrected_s

    @property
    def numbers(self) -> set[str]:
        """A corrected number may itself come from a wrong clock, so the first counts too."""
        return {number for o in self.readings for number in (o.number, o.renamed) if number}


def runs_of(readings: Iterable[Observation], witnesses: Mapping[Observation, Witness]) -> list[Run]:
    """`readings` are one meter's own, in their order of arrival."""
    runs: list[Run] = []
    taken: list[tuple[float, float]] = []
    for o in readings:
        if not runs or not follows_at_once(runs[-1].readings[-1], o):
            runs.append(Run([], [], steps_back=bool(runs) and o.start_s < runs[-1].end_s - 1))
        run = runs[-1]
        run.readings.append(o)
        if witness := witnesses.get(o):
            run.witnessed.append((witness.time_s - o.end_s, witness))
        if run.steps_back:
            at = bisect_left(taken, (o.start_s, o.end_s))
            beside = taken[max(at - 1, 0) : at + 1]
            run.overlaps |= any(
                min(end_s, o.end_s) - max(start_s, o.start_s) > 1 for start_s, end_s in beside
            )
        insort(taken, (o.start_s, o.end_s))
    _mark_dumps(runs)
    return runs


def _mark_dumps(runs: Sequence[Run]) -> None:
    last: Run | None = None
    for run in runs:
        times_s = [w.time_s for _, w in run.witnessed if not (w.single or w.keyed)]
        run.dumped_s = times_s[-1] if times_s else None
        if last and last.dumped_s is not None and times_s and times_s[0] - last.dumped_s < HOP_S:
            last.dumped_s, run.follows_in_dump = None, True
        last = run


def follows_at_once(last: Observation, o: Observation) -> bool:
    """For two readings in turn."""
    between_s = o.start_s - last.end_s
    if between_s < -1 or o.corrected_s != last.corrected_s:
        return False
    same_number, same_gravity = o.number == last.number, has_same_gravity(last, o)
    if between_s < HOP_S:
        return same_number or same_gravity
    return between_s < ROUND_TRIP_S and same_number and same_gravity
