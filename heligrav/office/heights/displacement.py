"""Trajectories that lie far from their receiver's live fixes, as one on another datum does."""

from collections.abc import Iterator, Sequence
from statistics import median
from typing import NamedTuple

from heligrav.gravity.geodesy import distance_m
from heligrav.office.heights.controls import OFF_THE_MARK_M, TrackKey, track_of
from heligrav.reduction.landings import SAME_LANDING_M
from heligrav.reduction.occupations import Occupation
from heligrav.storage.store import Store

_SAMPLES = 4
_LARGEST_SHIFT_M = 1500.0  # between two datums. Another aircraft does not stay so near all day


class Displaced(NamedTuple):
    """One trajectory in one shift."""

    shift: Sequence[Occupation]
    track: TrackKey
    away_m: float


def displaced_trajectories(shift: Sequence[Occupation], store: Store) -> Iterator[Displaced]:
    """The store is read, since the reduction drops a track that is far from the one it follows."""
    by_track: dict[TrackKey, list[Occupation]] = {}
    for o in shift:
        if o.measured:
            by_track.setdefault(track_of(o.measured), []).append(o)
    found: dict[TrackKey, list[float]] = {}
    for track, placed in by_track.items():
        # If a trajectory stands on a control, it is the live fixes that are out.
        if not (track.final and any(map(_is_on_the_mark, placed))):
            for o in placed[:: len(placed) // _SAMPLES + 1]:
                for trajectory, away_m in _distances_m(o, store).items():
                    found.setdefault(trajectory, []).append(away_m)
    for track, distances_m in found.items():
        # Seen only once, it may be another aircraft's, unless it is at the same landing.
        most_m = _LARGEST_SHIFT_M if len(distances_m) > 1 else 2 * SAME_LANDING_M
        if all(OFF_THE_MARK_M < away_m < most_m for away_m in distances_m):
            yield Displaced(shift, track, median(distances_m))


def _is_on_the_mark(o: Occupation) -> bool:
    return bool(o.control and o.measured and distance_m(o.control, o.measured) < OFF_THE_MARK_M)


def _distances_m(o: Occupation, store: Store) -> dict[TrackKey, float]:
    """By trajectory, how near it comes to its receiver's live fixes during an occupation."""
    found: dict[TrackKey, float] = {}
    if here := o.measured:
        for source, fix in store.fixes_each_second(o.start_s, o.end_s, final=not here.final):
            if fix.receiver == here.receiver:
                track = TrackKey(here.receiver, here.track if here.final else source, final=True)
                away_m = distance_m(here, fix)
                found[track] = min(away_m, found.get(track, away_m))
    return found
