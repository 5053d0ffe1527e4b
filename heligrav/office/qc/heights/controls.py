"""Each shift's heights at the controls."""

from collections.abc import Iterator, Sequence
from statistics import median_low

from heligrav.checks.control_heights import Cause, Misfit, high_or_low, likely_cause
from heligrav.office.heights.controls import AtControls, failed, off_the_marks_m, track_of
from heligrav.office.qc.problems import Problem, accept_height_command
from heligrav.office.qc.shifts import named
from heligrav.office.results import Results
from heligrav.office.wording import counted, listed, local
from heligrav.reduction.height_chain import BASE_ADOPTED, UNCHECKED

DATUM_REMEDY = "Check the datums of the trajectory and the control, and the GNSS base's coordinates."


def control_problems(results: Results) -> Iterator[Problem]:
    tracks = results.heights.controls
    displaced = {(found.shift[0], found.track) for found in results.heights.displaced}
    for track in tracks:
        if wrong := failed(track.misfits):
            worst = max(wrong, key=lambda each: abs(each.up_m))
            cause = _cause(results, worst, track.misfits)
            yield _problem(results, track, worst, worst.up_m, f"{worst.text}: {cause.text}.", cause.remedy)
        away_m = off_the_marks_m(track.misfits)
        if away_m and (track.shift[0], track_of(track.position)) not in displaced:
            yield _off_the_marks(results, track, away_m)
    yield from _on_adopted_bases(results, [track for track in tracks if not track.fails])


def _off_the_marks(results: Results, track: AtControls, away_m: float) -> Problem:
    """Only a warning, with no live fix to compare: the meter may have been carried to the mark."""
    o = track.misfits[0].occupation
    return Problem(
        ("control-position",),
        named(results, "Shift", track.shift[0]),
        f"At control {o.station}, {track.position.receiver}'s trajectory is {away_m:.0f} m from the mark.",
        f"{DATUM_REMEDY} All is well if the aircraft stood there.",
        failure=False,
        time_s=o.time_s,
    )


def _cause(results: Results, worst: Misfit, misfits: Sequence[Misfit]) -> Cause:
    """A mistake in the settings or the processing would show at every visit."""
    sound = [each for each in misfits if not each.fails and abs(each.up_m - worst.up_m) > worst.error_m / 2]
    if not sound:
        return likely_cause(worst, results.reduction.inputs)
    other = sound[0].occupation
    when = f"{local(other.time_s, results.zone):%H:%M}"
    if other.station != worst.occupation.station:
        return Cause(f"it fits control {other.station} at {when}", "Check the heights of both controls.")
    return Cause(
        f"it fits at {when}, so the bracket slipped, the solution is wrong, or the aircraft stood elsewhere",
        "Check the bracket, and the heights of this shift's repeats.",
    )


def _on_adopted_bases(results: Results, tracks: Sequence[AtControls]) -> Iterator[Problem]:
    """An adopted base puts every shift out alike, so one that differs has a fault of its own."""
    by_base: dict[str, list[tuple[AtControls, Misfit]]] = {}
    for track in tracks:
        if track.position.chain.base == BASE_ADOPTED:
            by_base.setdefault(track.position.base, []).extend((track, each) for each in track.misfits)
    for base, visits in by_base.items():
        usual_m = median_low(each.up_m for _, each in visits)
        reported: list[AtControls] = []
        for track, each in visits:
            step_m = each.up_m - usual_m
            is_accepted = any(m.occupation.accepts_height(step_m, each.error_m / 2) for m in track.misfits)
            if abs(step_m) > each.error_m and not is_accepted and track not in reported:
                reported.append(track)
                text = (
                    f"{high_or_low(step_m)}, against the other visits that were processed from base {base}."
                )
                yield _problem(
                    results, track, each, step_m, text, "Check the antenna heights of the rover and the base."
                )


def _problem(
    results: Results, track: AtControls, found: Misfit, up_m: float, text: str, remedy: str
) -> Problem:
    o, position = found.occupation, found.position
    source = f"{position.receiver}'s {'trajectory' if position.final else 'live fix'}"
    return Problem(
        ("control-height",),
        named(results, "Shift", track.shift[0]),
        f"At control {o.station}, {source} is {text}",
        f"{remedy} If the heights stand:",
        failure=True,
        time_s=o.time_s,
        command=accept_height_command(results, o, up_m),
    )


def unchecked_problems(results: Results) -> Iterator[Problem]:
    for shift in results.heights.unchecked:
        if any(o.position and UNCHECKED in o.position.chain.doubts for o in shift):
            yield Problem(
                ("control-height",),
                named(results, "Shift", shift[0]),
                "No trajectory stands on a control of known height, so its heights are preliminary.",
                "Give the control's height_m, and land on its mark. If the heights stand unchecked:",
                failure=False,
                time_s=shift[0].time_s,
                command=accept_height_command(results, shift[0], 0.0),
            )


def unchecked_shifts(results: Results) -> Iterator[str]:
    days = [f"{local(shift[0].time_s, results.zone):%d %b}" for shift in results.heights.unchecked]
    if days:
        yield (
            "Not checked: heights at a control (no trajectory stands on one of known height), "
            f"in {counted(len(days), 'shift')}: {listed(days)}."
        )
