"""What the reduction has made of the meter's memory without being told: another job, or a wrong clock."""

from collections.abc import Iterator
from itertools import groupby

from heligrav.checks.shift_rules import other_job_text
from heligrav.formats.times import span_text
from heligrav.office.qc.problems import Problem, clock_command, edit_command
from heligrav.office.qc.shifts import named
from heligrav.office.results import Results
from heligrav.reduction.occupations import Occupation


def other_job_problems(results: Results) -> Iterator[Problem]:
    for job in results.book.other_jobs:
        if not job.booked:
            first = job.observations[0]
            occupation = Occupation(first.number, first.meter, [first], time_s=first.middle_s)
            yield Problem(
                ("another-job",),
                f"Meter {first.meter}".strip(),
                other_job_text(job, results.zone),
                "If they are this job's, bring each shift back:",
                failure=False,
                time_s=first.start_s,
                command=edit_command(results, "bring-back", occupation),
            )


def measured_clock_problems(results: Results) -> Iterator[Problem]:
    """Warnings: the readings are at their true times already."""
    for shift in results.shifts:
        for add_s, group in groupby(shift, lambda o: o.used[0].measured_shift_s):
            span = list(group)
            if add_s:
                sent = [reading for o in span for reading in o.observations if not reading.typed]
                way = "behind" if add_s > 0 else "ahead of"
                yield Problem(
                    ("meter-clock",),
                    named(results, "Shift", span[0]),
                    f"The keyed-in readings show the meter's clock {span_text(add_s)} {way} GNSS time.",
                    "That is allowed for. Set the meter's clock, and enter the correction:",
                    failure=False,
                    time_s=span[0].time_s,
                    command=clock_command(results, shift, sent, add_s),
                )
