"""Runs the checks of heights, and marks as preliminary each position that they do not bear out."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from heligrav.office.heights.comparisons import (
    CREWS,
    Comparison,
    compare_bases,
    compare_crews,
    compare_receivers,
)
from heligrav.office.heights.controls import AtControls, TrackKey, at_controls, track_of
from heligrav.office.heights.disagreements import Disagreement, Extent, disagreements
from heligrav.office.heights.displacement import Displaced, displaced_trajectories
from heligrav.reduction.height_chain import FAR_FROM_LIVE, MISSES_CONTROL, UNCHECKED, WEAK_SOLUTION
from heligrav.reduction.inputs import SurveyInputs
from heligrav.reduction.occupations import Occupation
from heligrav.storage.store import Store

Shift = Sequence[Occupation]


class HeightChecks(NamedTuple):
    controls: list[AtControls]
    comparisons: list[Comparison]
    disagreements: list[Disagreement]
    displaced: list[Displaced]
    unchecked: list[Shift]  # they have heights whose links are all known, and no control to try them at


def check_heights(
    shifts: Sequence[Shift], all_shifts: Sequence[Shift], inputs: SurveyInputs, store: Store
) -> HeightChecks:
    """`shifts` are production's. `all_shifts` also has ties, which are held only to the controls."""
    limits, occupations = inputs.limits, [o for shift in shifts for o in shift]
    comparisons = [
        *compare_bases(shifts, limits.final_error_m),
        *compare_receivers(shifts, limits.final_error_m),
        *compare_crews(sorted(occupations, key=lambda o: o.time_s), limits.final_error_m),
    ]
    disputed = list(disagreements(comparisons, limits.heights_disagree_m))
    displaced = [found for shift in shifts for found in displaced_trajectories(shift, store)]
    for track in at_controls(all_shifts, inputs):
        if track.fails:
            _mark(track.shift, MISSES_CONTROL, track_of(track.position))
    controls = at_controls(shifts, inputs)
    checked = {track.shift[0] for track in controls if track.is_telling}
    unchecked = [shift for shift in shifts if shift[0] not in checked and any(map(_is_sound, shift))]
    for found in displaced:
        _mark(found.shift, FAR_FROM_LIVE, found.track)
    for disagreement in disputed:
        _mark(_processed(_in_dispute(disagreement, shifts)), f"{disagreement.comparison.kind} disagree")
    _mark(_processed(o for o in occupations if _is_weak(o, limits.final_error_m)), WEAK_SOLUTION)

    for shift in unchecked:
        if not any(o.accepts_height(0.0, 0.0) for o in shift):
            _mark(filter(_is_sound, shift), UNCHECKED)
    return HeightChecks(controls, comparisons, disputed, displaced, unchecked)


def _in_dispute(found: Disagreement, shifts: Sequence[Shift]) -> Iterable[Occupation]:
    """Nothing says which of the two is right, so both sides are."""
    if found.extent is Extent.STATION:
        return [found.occupation]
    if found.comparison.kind == CREWS:
        crews = found.comparison.first, found.comparison.second
        return (o for shift in shifts for o in shift if o.crew in crews)
    return next(shift for shift in shifts if found.occupation in shift)


def _processed(occupations: Iterable[Occupation]) -> Iterator[Occupation]:
    """Those that a trajectory places."""
    return (o for o in occupations if o.position and o.position.receiver and o.position.final)


def _is_weak(o: Occupation, limit_m: float) -> bool:
    return bool(
        o.position and not o.overruled and not o.position.chain.solution.gap and o.position.doubt(limit_m)
    )


def _is_sound(o: Occupation) -> bool:
    return bool(o.position and o.position.receiver and not o.position.chain.unknown)


def _mark(occupations: Iterable[Occupation], doubt: str, track: TrackKey | None = None) -> None:
    for o in occupations:
        if (p := o.position) and track in (None, track_of(p)) and doubt not in p.chain.doubts:
            o.position = p._replace(chain=p.chain._replace(doubts=(*p.chain.doubts, doubt)))
