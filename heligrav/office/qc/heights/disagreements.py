"""Words for two bases, two antennas or two crews that disagree."""

from collections.abc import Iterator

from heligrav.checks.control_heights import high_or_low
from heligrav.checks.rules import CHECK
from heligrav.office.heights.comparisons import BASES, CREWS
from heligrav.office.heights.disagreements import Disagreement, Extent
from heligrav.office.qc.problems import Problem, Revisit, accept_height_command
from heligrav.office.qc.shifts import named
from heligrav.office.results import Results
from heligrav.office.wording import counted


def disagreement_problems(results: Results) -> Iterator[Problem]:
    for found in results.heights.disagreements:
        o, is_station = found.occupation, found.extent is Extent.STATION
        if found.comparison.kind == CREWS:
            where = f"Crew {found.comparison.second}"
        else:
            where = f"Station {o.station}" if is_station else named(results, "Shift", o)
        cause, remedy = _cause_and_remedy(found)
        yield Problem(
            (f"{found.comparison.kind}-disagree",),
            where,
            cause,
            f"{remedy} If the heights stand:",
            failure=True,
            time_s=o.time_s,
            command=accept_height_command(results, o, found.up_m),
            revisits=(Revisit(o.station, CHECK, o.position, o.time_s),) if is_station else (),
        )


def _cause_and_remedy(found: Disagreement) -> tuple[str, str]:
    kind, first, second, differences, _ = found.comparison
    size, occupations = high_or_low(found.up_m), counted(len(differences), "occupation")
    if found.extent is Extent.STATION:
        return (
            f"It is {size} from base {second}, against base {first}.",
            "One solution is wrong. Process it again, or repeat it.",
        )
    if found.extent is Extent.STEP:
        return (
            f"From station {found.occupation.station} on, {second}'s trajectory is {size} against "
            f"{first}'s, compared with before: a bracket has slipped.",
            "Check both brackets.",
        )
    if kind == BASES:
        return (
            f"From base {second}, {occupations} lie {size} and {found.comparison.across_m:.2f} m across, "
            f"against base {first}.",
            "Check the coordinates and the antenna heights of both bases.",
        )
    if kind == CREWS:
        return (
            f"Its heights are {size} against crew {first}'s, at {counted(len(differences), 'station')} "
            "that both have read.",
            "Check each crew's antenna height and GNSS base.",
        )
    return (
        f"{second}'s trajectory puts the ground {size} against {first}'s, over {occupations}.",
        "Check both antenna heights.",
    )
