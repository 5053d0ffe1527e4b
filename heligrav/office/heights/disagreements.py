"""Comparisons of two bases, two antennas or two crews that are out of limits."""

from collections.abc import Iterable, Iterator, Sequence
from enum import Enum, auto
from math import sqrt
from statistics import fmean
from typing import NamedTuple

from heligrav.checks.control_heights import SLOPE
from heligrav.office.heights.comparisons import (
    BASES,
    CREWS,
    RECEIVERS,
    Comparison,
    Difference,
    median_error,
    median_up_m,
    robust_sd,
)
from heligrav.reduction.occupations import Occupation

_LEAST_FOR_A_MEDIAN = 3
_SIGMAS, _STEP_SIGMAS = 3.0, 5.0  # the largest of many possible steps is tried, so it needs more


class Extent(Enum):
    WHOLE = auto()  # the comparison's median
    STEP = auto()  # from one occupation on
    STATION = auto()


class Disagreement(NamedTuple):
    comparison: Comparison
    extent: Extent
    occupation: Occupation  # the first that shows it
    up_m: float


def disagreements(comparisons: Iterable[Comparison], limit_m: float) -> Iterator[Disagreement]:
    """Those that the field book has not accepted."""
    judges = {BASES: _bases, RECEIVERS: _receivers, CREWS: _crews}
    for comparison in comparisons:
        for found in judges[comparison.kind](comparison, limit_m):
            if not found.occupation.accepts_height(found.up_m, limit_m / 2):
                yield found


def _whole(found: Comparison) -> Disagreement:
    return Disagreement(found, Extent.WHOLE, found.differences[0].occupation, found.up_m)


def _bases(found: Comparison, limit_m: float) -> Iterator[Disagreement]:
    if found.whole and max(abs(found.up_m), found.across_m) > limit_m:
        yield _whole(found)
        return
    usual_m = 0.0 if found.whole else found.up_m
    for o, up_m, _ in found.differences:
        if abs(up_m - usual_m) > limit_m and o.accepted and not o.control:
            yield Disagreement(found, Extent.STATION, o, up_m - usual_m)


def _receivers(found: Comparison, limit_m: float) -> Iterator[Disagreement]:
    """The ground slopes between the antennas, by a different amount at each landing."""
    differences = found.differences
    if len(differences) < _LEAST_FOR_A_MEDIAN:
        return
    heights_m = [each.up_m for each in differences]
    slack_m = max(_SIGMAS * median_error(heights_m), SLOPE * found.across_m / sqrt(len(differences)))
    if at := _step(differences, limit_m):
        step_m = median_up_m(differences[at:]) - median_up_m(differences[:at])
        yield Disagreement(found, Extent.STEP, differences[at].occupation, step_m)
    elif found.whole and abs(found.up_m) > limit_m + slack_m:
        yield _whole(found)


def _step(differences: Sequence[Difference], limit_m: float) -> int | None:
    """Where the differences change level, by the split that leaves the least squared residual."""
    heights_m, count = [each.up_m for each in differences], len(differences)

    def weight(at: int) -> float:
        return sqrt(at * (count - at) / count)

    splits = range(_LEAST_FOR_A_MEDIAN, count - _LEAST_FOR_A_MEDIAN + 1)
    at = max(splits, key=lambda n: weight(n) * abs(fmean(heights_m[n:]) - fmean(heights_m[:n])), default=None)
    if at is None:
        return None
    before_m, after_m = median_up_m(differences[:at]), median_up_m(differences[at:])
    scatter_m = robust_sd([h - (before_m if n < at else after_m) for n, h in enumerate(heights_m)])
    return at if abs(after_m - before_m) > limit_m + _STEP_SIGMAS * scatter_m / weight(at) else None


def _crews(found: Comparison, limit_m: float) -> Iterator[Disagreement]:
    slack_m = _SIGMAS * median_error([each.up_m for each in found.differences]) + SLOPE * found.across_m
    if found.whole and abs(found.up_m) > limit_m + slack_m:
        yield _whole(found)
