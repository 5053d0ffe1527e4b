"""Each shift's heights against the DEM. A DEM has its own bias, so shifts are held against each other."""

from collections.abc import Callable, Iterator, Sequence
from math import hypot, isfinite
from statistics import median

from heligrav.checks.control_heights import high_or_low
from heligrav.errors import InputError
from heligrav.office.heights.comparisons import median_error
from heligrav.office.heights.controls import AtControls
from heligrav.office.qc.problems import Problem, accept_height_command
from heligrav.office.qc.shifts import named
from heligrav.office.results import Results
from heligrav.reduction.height_chain import UNCHECKED
from heligrav.reduction.occupations import Occupation
from heligrav.reduction.positions import Position

_LEAST_STATIONS, _MOST_STATIONS = 5, 30  # of a shift
_SIGMAS = 4.0

DemReader = Callable[[Results, Sequence[Position]], list[float]]
"""Given by the caller, since the rest of the review runs without the office's libraries."""


def dem_problems(
    results: Results, tracks: Sequence[AtControls], read_dem: DemReader | None
) -> Iterator[Problem]:
    """A warning only, where a control bears the shift out: the DEM may be wrong over that ground."""
    above_m = _above_dem_m(results, read_dem)
    if len(above_m) < 2:
        return
    middles_m = {first: median(heights_m) for first, heights_m in above_m.items()}
    borne_out = {track.shift[0] for track in tracks if track.is_telling and not track.fails}
    reported = {track.shift[0] for track in tracks if track.fails}
    for first, heights_m in above_m.items():
        if first in reported:
            continue
        others = [other for other in above_m if other is not first and other not in reported]
        if not others:
            continue
        # Of two shifts either may be wrong. Among more, this one cannot move the median far.
        usual_m = median(middles_m[other] for other in (others if len(others) < 2 else [first, *others]))
        error_m = hypot(
            median_error(heights_m), median_error([h for other in others for h in above_m[other]])
        )
        step_m, limit_m = middles_m[first] - usual_m, results.settings.limits.dem_shift_m
        if abs(step_m) > limit_m + _SIGMAS * error_m and not first.accepts_height(step_m, limit_m / 2):
            yield Problem(
                ("dem-height",),
                named(results, "Shift", first),
                f"Against the DEM, its heights are {high_or_low(step_m, 1)} beside the other shifts'.",
                "Check its GNSS base and its kind of height. If the DEM is at fault:",
                failure=first not in borne_out,
                time_s=first.time_s,
                command=accept_height_command(results, first, step_m),
            )


def _above_dem_m(results: Results, read_dem: DemReader | None) -> dict[Occupation, list[float]]:
    """By each shift's first occupation, the ground less the DEM at a sample of its stations."""
    samples = {shift[0]: sample for shift in results.shifts if (sample := _sample(shift))}
    if not any(results.settings.survey.dem) or len(samples) < 2:
        return {}
    if read_dem is None:
        raise InputError("only qc and deliver read it")
    positions = [position for sample in samples.values() for position in sample]
    has_geoid = all(position.geoid_m is not None for position in positions)
    dem_m, found = iter(read_dem(results, positions)), {}
    for first, sample in samples.items():
        above_m = [(p.height_m or 0.0) - has_geoid * (p.geoid_m or 0.0) - next(dem_m) for p in sample]
        if len(known := list(filter(isfinite, above_m))) >= _LEAST_STATIONS:
            found[first] = known
    return found


def _sample(shift: Sequence[Occupation]) -> list[Position]:
    """Live fixes wander by metres, and a height with an unknown link is marked already."""
    positions = [
        p
        for o in shift
        if o.accepted
        and not o.control
        and (p := o.position)
        and p.height_m is not None
        and set(p.chain.unknown) <= {UNCHECKED}
    ]
    return positions[:: (len(positions) - 1) // _MOST_STATIONS + 1] if positions else []
