"""The same ground measured twice: from two GNSS bases, by two antennas, or by two crews."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations
from math import sqrt
from statistics import median
from typing import NamedTuple

from heligrav.gravity.geodesy import distance_m
from heligrav.reduction.occupations import Occupation
from heligrav.reduction.positions import Position

BASES, RECEIVERS, CREWS = "bases", "receivers", "crews"
_SIGMA_PER_MAD = 1.48
_MEDIAN_ERROR = 1.25  # of a median, in standard errors of the mean
_SAME_GROUND_M = 10.0


class Difference(NamedTuple):
    """The second's position less the first's."""

    occupation: Occupation
    up_m: float
    across_m: float


class Comparison(NamedTuple):
    kind: str
    first: str
    second: str
    differences: list[Difference]  # in time order
    whole: bool  # every link of both is known, so they ought to agree

    @property
    def up_m(self) -> float:
        return median_up_m(self.differences)

    @property
    def across_m(self) -> float:
        return median(each.across_m for each in self.differences)

    @property
    def worst(self) -> Difference:
        return max(self.differences, key=lambda each: abs(each.up_m))

    @property
    def scatter_m(self) -> float:
        return robust_sd([each.up_m for each in self.differences])


def median_up_m(differences: Iterable[Difference]) -> float:
    return median(each.up_m for each in differences)


def robust_sd(values: Sequence[float]) -> float:
    middle = median(values)
    return _SIGMA_PER_MAD * median(abs(value - middle) for value in values)


def median_error(values: Sequence[float]) -> float:
    return _MEDIAN_ERROR * robust_sd(values) / sqrt(len(values))


Pair = tuple[str, str, Occupation, Position, Position]


def compare_bases(shifts: Iterable[Sequence[Occupation]], error_limit_m: float) -> Iterator[Comparison]:
    """One for each shift and pair of bases, at the antenna that places each occupation."""
    for shift in shifts:
        pairs = (pair for o in shift for pair in _pairs(o, o.by_base, _base))
        yield from _comparisons(BASES, pairs, error_limit_m)


def compare_receivers(shifts: Iterable[Sequence[Occupation]], error_limit_m: float) -> Iterator[Comparison]:
    """One for each shift and backup, less the primary, by their trajectories."""
    for shift in shifts:
        pairs = (
            pair
            for o in shift
            for pair in _pairs(o, [p for p in o.by_track if p.final], _receiver)
            if pair[3].base == pair[4].base
        )
        yield from _comparisons(RECEIVERS, pairs, error_limit_m)


def compare_crews(occupations: Iterable[Occupation], error_limit_m: float) -> Iterator[Comparison]:
    """One for each pair of crews, over the stations and controls on which both have landed."""
    visits: dict[str, dict[str, tuple[Occupation, Position]]] = {}
    for o in occupations:
        if o.accepted and o.crew and o.measured and o.measured.final and not o.measured.boom_m:
            visits.setdefault(o.station, {}).setdefault(o.crew, (o, o.measured))
    pairs: list[Pair] = []
    for crews in visits.values():
        for first, second in combinations(sorted(crews), 2):
            (o, here), (other, there) = crews[first], crews[second]
            if distance_m(here, there) <= _SAME_GROUND_M:
                pairs.append((first, second, max(o, other, key=lambda each: each.time_s), here, there))
    return _comparisons(CREWS, sorted(pairs, key=lambda pair: pair[2].time_s), error_limit_m)


def _base(position: Position) -> tuple[int, str]:
    return 0, position.base


def _receiver(position: Position) -> tuple[int, str]:
    return position.rank != 0, position.receiver


def _pairs(
    o: Occupation, positions: Sequence[Position], name: Callable[[Position], tuple[int, str]]
) -> Iterator[Pair]:
    """The best position of each name against that of each other."""
    best = {name(position): position for position in reversed(positions)}
    for first, second in combinations(sorted(best), 2):
        if first[1] and second[1]:
            yield first[1], second[1], o, best[first], best[second]


def _comparisons(kind: str, pairs: Iterable[Pair], limit_m: float) -> Iterator[Comparison]:
    """Positions whose own errors are beyond `limit_m` are left out."""
    found: dict[tuple[str, str, bool], list[Difference]] = {}
    for first, second, o, here, there in pairs:
        if here.height_m is None or there.height_m is None or here.doubt(limit_m) or there.doubt(limit_m):
            continue
        # A link that the two share drops out of their difference.
        whole = (here.base == there.base or not (here.chain.base.gap or there.chain.base.gap)) and (
            kind == BASES or not (here.chain.antenna.gap or there.chain.antenna.gap)
        )
        difference = Difference(o, there.height_m - here.height_m, distance_m(here, there))
        found.setdefault((first, second, whole), []).append(difference)
    return (Comparison(kind, first, second, each, whole) for (first, second, whole), each in found.items())
