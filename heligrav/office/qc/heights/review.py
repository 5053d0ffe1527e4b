"""Every check of heights, with what could not be checked and what the heights rest on."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from heligrav.errors import InputError
from heligrav.office.heights.comparisons import Comparison
from heligrav.office.heights.controls import AtControls
from heligrav.office.qc.heights.controls import control_problems, unchecked_problems, unchecked_shifts
from heligrav.office.qc.heights.dem import DemReader, dem_problems
from heligrav.office.qc.heights.disagreements import disagreement_problems
from heligrav.office.qc.heights.displaced_trajectories import displacement_problems
from heligrav.office.qc.heights.links import link_problems
from heligrav.office.qc.problems import Problem
from heligrav.office.results import Results
from heligrav.office.wording import counted
from heligrav.reduction.height_chain import LIVE_FIXES


class HeightReview(NamedTuple):
    problems: list[Problem]
    unchecked: list[str]
    notes: list[str]
    controls: list[AtControls]
    comparisons: list[Comparison]


def review_heights(results: Results, read_dem: DemReader | None) -> HeightReview:
    controls, comparisons = results.heights.controls, results.heights.comparisons
    problems = [*link_problems(results), *control_problems(results), *unchecked_problems(results)]
    problems += [*disagreement_problems(results), *displacement_problems(results)]
    unchecked = list(unchecked_shifts(results))
    try:
        problems += dem_problems(results, controls, read_dem)
    except InputError as error:
        unchecked.append(f"Not checked: heights against the DEM ({error})")
    return HeightReview(problems, unchecked, list(_notes(results)), controls, comparisons)


def _notes(results: Results) -> Iterator[str]:
    gaps = Counter(
        gap for station in results.stations for gap in station.unknown_links if gap != LIVE_FIXES.gap
    )
    for gap, count in gaps.items():
        yield f"Heights are preliminary at {counted(count, 'station')}: {gap}."
    measured = [station for station in results.stations if station.occupations[0].measured]
    if bare := sum(station.height_m is not None and station.altitude_m is None for station in measured):
        yield (
            f"No geoid is known at {counted(bare, 'station')}, so there is no height above sea level. "
            "Name a geoid grid under [survey]."
        )
    if spiked := [o.measured.spikes for o in results.occupations if o.measured and o.measured.spikes]:
        yield f"The means of {counted(len(spiked), 'occupation')} leave out {counted(sum(spiked), 'spike')}."
