"""Where the reduction finds fixes: in memory during a shift, and in the database at night."""

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterable
from math import floor, inf
from typing import Protocol

import msgpack

from heligrav.gravity.geodesy import distance_m
from heligrav.reduction.receivers import Track
from heligrav.storage.imports import RECORDING
from heligrav.storage.store import LIVE, Store, fix_from
from heligrav.survey.records import Fix

_SAME_ANTENNA_M = 30.0  # between a live fix and a processed one
_AT_HAND = 150  # fixes of each receiver: enough for the reading that has just ended


class Tracks(Protocol):
    def between(self, start_s: float, end_s: float, without: Collection[str] = ()) -> dict[Track, list[Fix]]:
        """Each track's fixes in time order, at most one a second. Receivers `without` may be left out."""


class LiveTracks:
    """A shift's fixes, at most one a second and all but the latest packed, so a day at 20 Hz stays small."""

    def __init__(self) -> None:
        self._receivers: dict[str, tuple[array[float], list[Fix | bytes]]] = {}
        self._pack = msgpack.Packer().pack

    def add(self, fix: Fix) -> bool:
        """Whether the fix was kept."""
        if fix.receiver not in self._receivers:
            self._receivers[fix.receiver] = array("d"), []
        times_s, fixes = self._receivers[fix.receiver]
        second = floor(fix.time_s)
        index = bisect_left(times_s, second)
        if index < len(times_s) and times_s[index] < second + 1:
            return False
        times_s.insert(index, fix.time_s)
        fixes.insert(index, fix)
        aged = min(index, len(fixes) - _AT_HAND)
        if aged >= 0 and isinstance(fixes[aged], Fix):
            fixes[aged] = self._pack(fixes[aged])
        return True

    def forget_after(self, time_s: float) -> None:
        for times_s, fixes in self._receivers.values():
            kept = bisect_right(times_s, time_s)
            del times_s[kept:], fixes[kept:]

    def latest_s(self, receiver: str) -> float:
        times_s, _ = self._receivers.get(receiver, ((), ()))
        return times_s[-1] if times_s else -inf

    def between(self, start_s: float, end_s: float, without: Collection[str] = ()) -> dict[Track, list[Fix]]:
        return {
            Track(receiver, on_board=True): [
                fix_from(msgpack.unpackb(fix)) if isinstance(fix, bytes) else fix
                for fix in fixes[bisect_left(times_s, start_s) : bisect_right(times_s, end_s)]
            ]
            for receiver, (times_s, fixes) in self._receivers.items()
        }


class StoredTracks:
    """Every receiver's log and every trajectory of a survey."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._imports = store.imports()
        recordings = [imported for imported in self._imports.values() if imported.kind == RECORDING]
        elsewhere = {meter for recording in recordings for meter in recording.meters}
        self._other_meters = tuple(sorted(elsewhere - store.recorded_meters())) if elsewhere else ()
        # A receiver's recording is one track, however often its driver was restarted.
        firsts: dict[object, int] = {}
        self._joined = {r.id: firsts.setdefault((r.receiver, r.meters, r.flown), r.id) for r in recordings}

    def between(self, start_s: float, end_s: float, without: Collection[str] = ()) -> dict[Track, list[Fix]]:
        found = self._by_track(self._store.fixes_each_second(start_s, end_s, without=without))
        flown = {track: fixes for track, fixes in found.items() if track.flown}
        final = self._by_track(self._store.fixes_each_second(start_s, end_s, without=without, final=True))
        found |= {_as_flown(track, fixes, flown): fixes for track, fixes in final.items()}
        held = {(track.receiver, track.header, track.meters) for track in found}
        means = self._by_track(self._store.mean_fixes(start_s, end_s))
        return found | {
            t: fixes for t, fixes in means.items() if (t.receiver, t.header, t.meters) not in held
        }

    def _by_track(self, fixes: Iterable[tuple[int, Fix]]) -> dict[Track, list[Fix]]:
        found: dict[tuple[str, int], list[Fix]] = {}
        for source, fix in fixes:
            found.setdefault((fix.receiver, self._joined.get(source, source)), []).append(fix)
        return {self._track(*key): fixes for key, fixes in found.items()}

    def _track(self, receiver: str, source: int) -> Track:
        if source == LIVE:
            return Track(receiver, other_meters=self._other_meters)
        imported, order = self._imports[source], self._store.import_order(source)
        return Track(receiver, source, imported.header, imported.meters, imported.flown, order)


def _as_flown(trajectory: Track, fixes: list[Fix], recordings: dict[Track, list[Fix]]) -> Track:
    """A trajectory that lies on another computer's recording is of that antenna, wherever it was imported."""
    middle = fixes[len(fixes) // 2]
    for recording, recorded in recordings.items() if not trajectory.flown else ():
        nearest = min(recorded, key=lambda fix: abs(fix.time_s - middle.time_s))
        if recording.receiver == trajectory.receiver and distance_m(nearest, middle) < _SAME_ANTENNA_M:
            return trajectory._replace(flown=recording.flown, meters=trajectory.meters or recording.meters)
    return trajectory
