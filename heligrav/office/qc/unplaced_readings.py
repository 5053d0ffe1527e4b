"""Readings and fixes that do not meet: the meter's clock is out, or the fixes are missing."""

from bisect import bisect
from collections.abc import Iterator
from itertools import groupby
from math import inf

from heligrav.checks.shift_rules import unsure_text
from heligrav.checks.station_context import StationContext
from heligrav.formats.times import HOUR_S, span_text
from heligrav.office.qc.problems import Problem, clock_command, edit_command
from heligrav.office.qc.shifts import named
from heligrav.office.results import Results
from heligrav.office.wording import counted, local
from heligrav.reduction.landings import Landing, Landings
from heligrav.reduction.meter_clock.fit import ClockError, fit_clock
from heligrav.reduction.meter_clock.ranges import WORST_CLOCK_S
from heligrav.reduction.meter_clock.station_landings import StationLandings
from heligrav.reduction.occupations import Occupation
from heligrav.storage.ingest import open_store

_ASTRAY_IN_A_ROW = 3

Unplaced = tuple[list[Occupation], Problem]


def unplaced_shifts(results: Results, context: StationContext) -> Iterator[Unplaced]:
    """One problem for such a shift, in place of one at each of the occupations that come with it."""
    for shift in results.shifts:
        field = [o for o in shift if not o.control]
        if mistimed := list(_mistimed(results, shift, context)):
            yield from mistimed
        elif len(field) > 1 and not any(o.position for o in field):
            yield shift, _no_fixes(results, shift[0], field)


def _no_fixes(results: Results, first: Occupation, field: list[Occupation]) -> Problem:
    remedy = "Import its receivers' logs, trajectories or surveyed positions. Check the meter's date."
    if len(results.settings.crew) > 1 and first.crew:
        remedy += (
            f" Only crew {first.crew}'s receivers can place meter {first.meter}: if it was with another "
            f"crew, move it under [from.{local(first.time_s, results.zone):%Y-%m-%d}]."
        )
    # Only a shift from before the first that has fixes may have been left in the meter.
    flown_s = next((o.time_s for o in results.occupations if o.measured), -inf)
    is_older = first.time_s < flown_s
    return Problem(
        ("no-position",),
        named(results, "Shift", first),
        f"No fix covers any of its {counted(len(field), 'field occupation')}.",
        f"{remedy} If it is another job's:" if is_older else remedy,
        failure=bool(results.settings.gnss),  # a crew with no receivers brings its positions later
        time_s=first.time_s,
        command=edit_command(results, "set-aside", first) if is_older else "",
    )


def _is_astray(o: Occupation, context: StationContext) -> bool:
    if o.position is None or o.misplaced_m is not None:
        return True
    return any(context.moved(position) for reading in o.observations for position in reading.sightings[:1])


def _mistimed(results: Results, shift: list[Occupation], context: StationContext) -> Iterator[Unplaced]:
    """By the track that explains the readings best. A wide search is slow, so it takes several astray."""
    reduction, inputs = results.reduction, results.reduction.inputs
    runs = [len(list(run)) for astray, run in groupby(shift, lambda o: _is_astray(o, context)) if astray]
    sent = [r for o in shift for r in (*o.observations, *o.dropped) if not r.typed]
    if not (runs and sent):
        return
    reach_s = WORST_CLOCK_S if max(runs) >= _ASTRAY_IN_A_ROW else HOUR_S
    tracks = _landings(results, shift[0].time_s - reach_s, shift[-1].time_s + reach_s)
    taken_s = _taken_s(results, shift, context)
    free = ([a for a in track if bisect(taken_s, a.down_s) == bisect(taken_s, a.until_s)] for track in tracks)
    fits = (fit_clock(sent, StationLandings(landings, inputs), {}, inputs.limits) for landings in free)
    for error in min(fits, key=lambda fit: fit.cost).errors if tracks else ():
        covered = {reduction.occupation_of[reading.key] for reading in error.readings if not reading.dropped}
        if span := [o for o in shift if o in covered]:
            yield span, _clock_problem(results, shift, span, error)


def _taken_s(results: Results, shift: list[Occupation], context: StationContext) -> list[float]:
    """When this meter on another shift, or another crew, was on the ground. Those landings are theirs."""
    first, own = shift[0], set(shift)
    others = (
        o
        for o in results.all_occupations
        if o not in own and (o.meter == first.meter or o.crew != first.crew)
    )
    return sorted(o.time_s for o in others if o.measured and not _is_astray(o, context))


def _clock_problem(
    results: Results, shift: list[Occupation], span: list[Occupation], error: ClockError
) -> Problem:
    wrong_s, readings = error.add_s, [o for o in error.readings if not o.dropped]
    first, last = (readings[end].station for end in (0, -1))
    way, whole = "behind" if wrong_s > 0 else "ahead of", len(span) == len(shift)
    extent = "all shift" if whole else f"from station {first} to {last}"
    return Problem(
        ("meter-clock",),
        named(results, "Shift", shift[0]),
        f"The meter's clock was {span_text(wrong_s)} {way} GNSS time {extent}, so the positions are wrong."
        + unsure_text(error),
        "Set the meter's clock. Correct the readings, and run qc again:",
        failure=True,
        time_s=span[0].time_s,
        command=clock_command(results, shift, readings, wrong_s),
    )


def _landings(results: Results, start_s: float, end_s: float) -> list[list[Landing]]:
    """Those of each log and each trajectory apart, since they may be different aircraft's."""
    tracks: dict[tuple[int, str], Landings] = {}
    with open_store(results.survey) as store:
        for final in (False, True):
            for source, fix in store.fixes_each_second(start_s, end_s, final=final):
                tracks.setdefault((source, fix.receiver), Landings()).add(fix)
    return [track.all for track in tracks.values()]
