"""What is wrong with a loop, or with a whole shift."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from heligrav.checks.rules import CHECK
from heligrav.checks.shift_rules import setup_faults
from heligrav.formats.times import HOUR_S, span_text
from heligrav.office.qc.night_context import NightContext
from heligrav.office.qc.problems import Problem, Revisit, edit_command
from heligrav.office.repeats import interlocked, repeats
from heligrav.office.results import Results
from heligrav.office.wording import counted, local
from heligrav.reduction.loops import unsecured
from heligrav.reduction.occupations import Loop, Occupation
from heligrav.survey.numbering import PLAN

_SAMPLES = 4
_LEAST_RISES = 3


def named(results: Results, noun: str, first: Occupation) -> str:
    meter = f", meter {first.meter}" if len(results.meters) > 1 else ""
    return f"{noun} of {local(first.time_s, results.zone):%d %b %H:%M}{meter}"


def misclosure(results: Results, closing: Occupation, cause: str) -> Problem:
    loop = closing.loop
    assert loop
    return Problem(
        ("closure",),
        named(results, "Loop", loop.start),
        f"{cause} Its {counted(len(loop.occupations), 'occupation')} may be out by as much.",
        "Repeat stations along it to find the tare, and enter that with heligrav edit. If it is drift:",
        failure=True,
        time_s=closing.time_s,
        command=edit_command(results, "accept", closing),
        revisits=_samples(results, loop),
    )


def loop_problems(results: Results, loops: Sequence[Loop]) -> Iterator[Problem]:
    """Accepting a loop's last occupation in the field book settles these."""
    limit_h = results.settings.limits.loop_h
    for loop in loops:
        if all(o.control for o in loop.occupations):
            continue
        if loop.closure_gu is None and not unsecured(loop, results.occupations):
            continue
        last = loop.closing or loop.occupations[-1]
        size = counted(len(loop.occupations), "occupation")
        remedy = "Import the rest of the meter's dump, or repeat stations along it. If it must stand:"
        if not loop.opening and not loop.closing:
            rule, cause = "no-opening-control", f"No control of known gravity was read with its {size}."
            remedy = "Check the control's number, and give it gravity or import its ties. If it must stand:"
        elif not loop.opening:
            rule, cause = (
                "no-opening-control",
                f"It began with no control, so the drift of {size} is a guess.",
            )
        elif not loop.closing:
            rule, cause = "closure", f"It never closed, so the drift of {size} is a guess."
        elif loop.hours > limit_h:
            rule, cause = "loop-time", f"It took {span_text(loop.hours * HOUR_S)}, against {limit_h:g} h."
            remedy = "Repeat stations along it, to show that its drift was straight. Then:"
        else:
            continue
        if not last.overruled:
            where, command = named(results, "Loop", loop.start), edit_command(results, "accept", last)
            samples = _samples(results, loop) if loop.opening or loop.closing else ()
            yield Problem((rule,), where, cause, remedy, True, last.time_s, command, samples)


def repeat_problems(results: Results) -> Iterator[Problem]:
    """Warnings, as they were reminders in flight. A later repeat of a shift's station counts for it."""
    wanted, found = results.settings.limits.repeats_per_loop, repeats(results)
    for shift in results.shifts:
        members = set(shift)
        have = sum(r.occupation in members or r.first in members for r in found)
        if have < wanted and any(o.accepted and not o.control for o in shift):
            cause = f"It has {have} of {counted(wanted, 'repeat')}."
            where = named(results, "Shift", shift[0])
            yield Problem(
                ("repeats-due",), where, cause, "Repeat some of its stations.", False, shift[0].time_s
            )
    for group in interlocked(results)[1:] if wanted else ():
        loops = f"its group of {len(group)} loops" if len(group) > 1 else "it"
        yield Problem(
            ("repeats-due",),
            named(results, "Loop", group[0].start),
            f"No repeat ties {loops} to the rest of the survey.",
            "Repeat one of its stations, and one of another loop's, in the same loop.",
            failure=False,
            time_s=group[0].start.time_s,
        )


def numbering_problems(results: Results) -> Iterator[Problem]:
    """The first shift in which most numbers are wrong, and rise in the order flown."""
    for shift in results.shifts if results.settings.survey.numbering == PLAN else ():
        field = [o for o in shift if not o.control]
        wrong = [o.station for o in field if o.misplaced_m is not None]
        numbers = list(dict.fromkeys(int(name) for name in wrong if name.isdecimal()))
        rises = sum(later > earlier for earlier, later in pairwise(numbers))
        if rises >= max(_LEAST_RISES, len(field) / 2):
            yield Problem(
                ("wrong-station",),
                named(results, "Shift", shift[0]),
                f"{len(wrong)} of its {len(field)} field occupations have wrong numbers, which rise.",
                'If stations are numbered in the order flown, set numbering = "flown" under [survey].',
                failure=True,
                time_s=shift[-1].time_s,  # so that it leads the stations that it explains
            )
            return


def meter_problems(results: Results) -> Iterator[Problem]:
    """Each once, where it was first seen."""
    reported = set()
    for o in results.occupations:
        for finding in setup_faults(o, results.reduction.inputs):
            if (o.meter, finding.subject) not in reported:
                reported.add((o.meter, finding.subject))
                where, remedy = f"Meter {o.meter}".strip(), finding.remedy
                yield Problem(("meter-setup",), where, finding.cause, remedy, not o.calibrated, o.time_s)


def antenna_problems(results: Results) -> Iterator[Problem]:
    """Each slip of a bracket, or of a receiver. Overnight the antennas may be mounted afresh."""
    for shift in results.shifts:
        context = NightContext(results.reduction, {})
        context.occupations = shift
        for o, slip, lasts in context.slips():
            yield Problem(
                ("receivers-disagree",),
                named(results, "Shift", shift[0]),
                f"At station {o.station} the {slip.backup} antenna was {slip.across_m:+z.1f} m across and "
                f"{slip.up_m:+z.1f} m up from its usual place beside the primary.",
                "Check both brackets, and the heights of later repeats. If the primary did not move:"
                if lasts
                else "One receiver was wrong there. If it was not the primary:",
                failure=True,
                time_s=o.time_s,
                command=edit_command(results, "accept", o),
                revisits=() if lasts or o.control else (Revisit(o.station, CHECK, o.position, o.time_s),),
            )


def _samples(results: Results, loop: Loop) -> tuple[Revisit, ...]:
    """A few of a loop's own stations, evenly spread up to its last, that no later loop has repeated."""
    own = [o for o in loop.occupations if o.accepted and not o.control and o.first is None]
    chosen = dict.fromkeys(own[(len(own) * n - 1) // _SAMPLES] for n in range(1, _SAMPLES + 1) if own)
    repeated = {
        o.first for o in results.occupations if o.first in chosen and o.accepted and o.loop is not loop
    }
    home = results.reduction.inputs.home
    return tuple(
        Revisit(o.station, CHECK, o.position or home(o.station), o.time_s)
        for o in chosen
        if o not in repeated
    )
