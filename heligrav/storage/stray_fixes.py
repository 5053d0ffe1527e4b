"""Finds the fixes that a receiver gave a wrong time, so that they cannot place a reading of that time."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from heligrav.survey.records import Fix

_BACK_S, _FORWARD_S = 20.0, 75.0  # a larger step between two fixes is a jump
_LONGEST_S = 120.0
_EPOCHS_TO_PROVE = 3
_BATCH = 1000


@dataclass(slots=True)
class _Timeline:
    last_s: float = 0.0  # so that the first fix is a jump too
    left_s: float = 0.0  # the last time before the latest jump
    since: list[Fix] = field(default_factory=list)  # the fixes since then, while they are few
    overtaken: list[Fix] = field(default_factory=list)  # those before the jump, if it went back over them


class StrayFixes:
    """Fixes are strays if their receiver then goes back to the time that it had before them."""

    def __init__(self) -> None:
        self._timelines: dict[str, _Timeline] = {}

    def batches(self, fixes: Iterable[Fix]) -> Iterator[tuple[list[Fix], list[Fix]]]:
        """The fixes in their order, each batch with the strays that had come by its end."""
        batch: list[Fix] = []
        for fix in fixes:
            if (strays := self._follow(fix)) or len(batch) == _BATCH:
                yield batch, strays
                batch = []
            batch.append(fix)
        yield batch, []

    def _follow(self, fix: Fix) -> list[Fix]:
        line = self._timelines.get(fix.receiver) or self._timelines.setdefault(fix.receiver, _Timeline())
        last_s, line.last_s, since = line.last_s, fix.time_s, line.since
        if -_BACK_S <= fix.time_s - last_s <= _FORWARD_S:
            if since and fix.time_s - since[0].time_s <= _LONGEST_S:
                since.append(fix)
            elif since:
                line.since = []
            if line.overtaken and len(line.since) > len(line.overtaken) + _EPOCHS_TO_PROVE:
                strays, line.overtaken = line.overtaken, []
                return strays
            return []
        # A receiver that fell silent too goes on from a later time, which must then outlast the others.
        line.overtaken = since if since and line.left_s < fix.time_s < since[0].time_s else []
        if since and 0 < fix.time_s - line.left_s - (last_s - since[0].time_s) <= _FORWARD_S:
            line.since, line.overtaken = [], []
            return since
        line.left_s, line.since = last_s, [fix]
        return []
