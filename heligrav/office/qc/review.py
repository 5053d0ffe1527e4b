"""The night's review of a whole survey. It needs no record of the live checker's alerts."""

from collections import Counter
from collections.abc import Iterator
from math import inf
from typing import NamedTuple

from heligrav.office.qc.conflicts import conflict_problems
from heligrav.office.qc.control import control_problems
from heligrav.office.qc.coverage import Coverage, coverage, missed_station
from heligrav.office.qc.heights.dem import DemReader
from heligrav.office.qc.heights.review import HeightReview, review_heights
from heligrav.office.qc.meter_memory import measured_clock_problems, other_job_problems
from heligrav.office.qc.night_context import NightContext, departures_from_neighbours
from heligrav.office.qc.occupations import occupation_problems
from heligrav.office.qc.problems import Problem
from heligrav.office.qc.shifts import (
    antenna_problems,
    loop_problems,
    meter_problems,
    numbering_problems,
    repeat_problems,
)
from heligrav.office.qc.tomorrow import Entry, tomorrow
from heligrav.office.qc.unchecked import unchecked_sentences
from heligrav.office.qc.unplaced_readings import unplaced_shifts
from heligrav.office.qc.unread_landings import unread_landing_problems
from heligrav.office.results import Results
from heligrav.office.wording import counted


class Review(NamedTuple):
    failures: list[Problem]  # the latest first
    warnings: list[Problem]
    notes: list[str]  # on what the results rest on
    coverage: Coverage
    tomorrow: list[Entry]
    unchecked: list[str]  # a sentence on each check that could not run
    heights: HeightReview

    @property
    def verdict(self) -> str:
        listed = f"{counted(len(self.tomorrow), 'station')} to fly again or check" if self.tomorrow else ""
        passed = "No failure in the checks that could run" if self.unchecked else "Nothing is out of limits"
        parts = (
            counted(len(self.failures), "failure") if self.failures else passed,
            counted(len(self.warnings), "warning") if self.warnings else "",
            listed or "no station to fly again",
        )
        return ", ".join(filter(None, parts)) + "."


def review_survey(results: Results, read_dem: DemReader | None = None) -> Review:
    context = NightContext(results.reduction, departures_from_neighbours(results.reduction))
    covered = coverage(results)
    unplaced = list(unplaced_shifts(results, context))
    masked = {o for shift, _ in unplaced for o in shift}
    # A wrong clock puts the controls and the repeats in the wrong places too.
    mistimed = {o for span, problem in unplaced if "meter-clock" in problem.rules for o in span}
    problems = [problem for _, problem in unplaced]
    problems += occupation_problems(results, context, masked, mistimed)
    problems += [*meter_problems(results), *antenna_problems(results), *conflict_problems(results)]
    problems += [*control_problems(results), *other_job_problems(results), *measured_clock_problems(results)]
    heights, mistimed_s = review_heights(results, read_dem), {o.time_s for o in mistimed}
    problems += [problem for problem in heights.problems if problem.time_s not in mistimed_s]
    problems += loop_problems(
        results, [loop for loop in results.loops if mistimed.isdisjoint(loop.occupations)]
    )
    if not mistimed:
        unread = unread_landing_problems(results, covered)
        landed = {revisit.station for problem in unread for revisit in problem.revisits}
        problems += [*repeat_problems(results), *unread]
        problems += [missed_station(place) for place in covered.missed if place.station not in landed]
        problems += numbering_problems(results)
    problems.sort(key=lambda problem: inf if problem.time_s is None else -problem.time_s)
    failures, warnings = [p for p in problems if p.failure], [p for p in problems if not p.failure]
    return Review(
        failures,
        warnings,
        [*_notes(results), *heights.notes],
        covered,
        tomorrow(problems),
        [*unchecked_sentences(results, context), *heights.unchecked],
        heights,
    )


def _notes(results: Results) -> Iterator[str]:
    if results.control.runs:
        kinds = Counter(run.kind for run in results.control.runs)
        yield f"Kept apart from production: {', '.join(counted(n, kind) for kind, n in kinds.items())}."
    if live := sum(station.live for station in results.stations):
        yield f"Live fixes place {counted(live, 'station')}. Import trajectories for final anomalies."
    if flat := sum(station.height_m is None for station in results.stations):
        yield (
            f"There is no ellipsoidal height, and so no anomaly, at {counted(flat, 'station')}. "
            "Heights above sea level need a geoid, named under [survey]."
        )
    positions = [o.position for o in results.occupations if o.accepted and o.position]
    if backup := sum(position.boom_m > 0 for position in positions):
        yield f"A backup receiver places {counted(backup, 'occupation')}, a boom's length from the meter."
    used = {position.base for position in positions}
    for name, base in results.survey.bases.items():
        if name in used and base.final is None:
            yield f"GNSS base {name} has only adopted coordinates. Its stations will move later."
    if accepted := sum(o.overruled for o in results.occupations):
        yield f"The field book accepts {counted(accepted, 'occupation')} without these checks."
    if heights := sum(edit.kind == "accept-height" for edit in results.book.edits):
        yield f"The field book accepts {counted(heights, 'difference')} of height."
