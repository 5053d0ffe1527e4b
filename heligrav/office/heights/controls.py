"""Each shift's tracks at the controls."""

from collections.abc import Iterable, Sequence
from statistics import median
from typing import NamedTuple

from heligrav.checks.control_heights import Misfit, misfit
from heligrav.gravity.geodesy import distance_m
from heligrav.reduction.height_chain import MISSES_CONTROL
from heligrav.reduction.inputs import SurveyInputs
from heligrav.reduction.occupations import Occupation
from heligrav.reduction.positions import Position

OFF_THE_MARK_M = 40.0  # beyond the errors of a live fix and of an adopted base together
_TELLING_M = 1.0  # a looser comparison would miss a wrong antenna height


class TrackKey(NamedTuple):
    receiver: str
    source: int
    final: bool


class AtControls(NamedTuple):
    """One track of one shift."""

    shift: Sequence[Occupation]
    misfits: list[Misfit]

    @property
    def position(self) -> Position:
        return self.misfits[0].position

    @property
    def up_m(self) -> float:
        return median(each.up_m for each in self.misfits)

    @property
    def is_telling(self) -> bool:
        return any(each.limit_m <= _TELLING_M for each in self.misfits)

    @property
    def fails(self) -> bool:
        return bool(failed(self.misfits))

    @property
    def unknown(self) -> list[str]:
        """Why any height that it gives the shift is not final."""
        key = track_of(self.position)
        placed = [o.position for o in self.shift if o.position and track_of(o.position) == key]
        gaps = [gap for position in (self.position, *placed) for gap in position.chain.unknown]
        return list(dict.fromkeys([MISSES_CONTROL] * self.fails + gaps))


def track_of(position: Position) -> TrackKey:
    return TrackKey(position.receiver, position.track, position.final)


def at_controls(shifts: Iterable[Sequence[Occupation]], inputs: SurveyInputs) -> list[AtControls]:
    return [
        AtControls(shift, misfits)
        for shift in shifts
        for misfits in control_misfits(shift, inputs).values()
        if misfits
    ]


def control_misfits(shift: Sequence[Occupation], inputs: SurveyInputs) -> dict[TrackKey, list[Misfit]]:
    """For each track that places an occupation of the shift, in time order. The list may be empty."""
    found: dict[TrackKey, list[Misfit]] = {track_of(o.measured): [] for o in shift if o.measured}
    for o in shift:
        for position in o.by_track if o.station in inputs.controls else ():
            if track_of(position) in found and (each := misfit(o, position, inputs)):
                found[track_of(position)].append(each)
    return found


def failed(misfits: Sequence[Misfit]) -> list[Misfit]:
    """Those of one track that are out of limits. One entry accepts every visit that is out alike."""
    return [
        each
        for each in misfits
        if each.fails
        and not any(other.occupation.accepts_height(each.up_m, each.error_m / 2) for other in misfits)
    ]


def off_the_marks_m(misfits: Sequence[Misfit]) -> float | None:
    """How far a trajectory is from the controls, if it is far at every visit and no live fix says why."""
    away_m = []
    for each in misfits:
        o, position = each.occupation, each.position
        if o.control is None or any(p.receiver == position.receiver and not p.final for p in o.by_track):
            return None
        away_m.append(distance_m(o.control, position))
    return min(away_m) if min(away_m) >= OFF_THE_MARK_M else None
