"""Words for trajectories that lie far from their own live fixes."""

from collections.abc import Iterator

from heligrav.office.qc.heights.controls import DATUM_REMEDY
from heligrav.office.qc.problems import Problem
from heligrav.office.qc.shifts import named
from heligrav.office.results import Results


def displacement_problems(results: Results) -> Iterator[Problem]:
    names = {imported.id: imported.name for imported in results.imports}
    for shift, track, away_m in results.heights.displaced:
        yield Problem(
            ("control-position",),
            named(results, "Shift", shift[0]),
            f"Trajectory {names[track.source]} lies {away_m:.0f} m from its receiver's live fixes.",
            DATUM_REMEDY,
            failure=True,
            time_s=shift[0].time_s,
        )
