"""What the night's review finds, and the words that it shares."""

from typing import NamedTuple

from heligrav.formats.shell import command_line
from heligrav.gravity.geodesy import Located
from heligrav.office.results import Results
from heligrav.office.wording import local
from heligrav.reduction.observations import Observation
from heligrav.reduction.occupations import Occupation


class Revisit(NamedTuple):
    """A station for tomorrow's list. To check is to look at it first: its value may stand."""

    station: str
    action: str
    place: Located | None
    read_s: float | None


class Problem(NamedTuple):
    """A failure is out of limits, and fails the review. Anything else is a warning."""

    rules: tuple[str, ...]
    where: str
    cause: str
    remedy: str
    failure: bool
    time_s: float | None = None
    command: str = ""  # the field-book entry that the remedy speaks of
    revisits: tuple[Revisit, ...] = ()

    @property
    def is_listed(self) -> bool:
        """Whether it is one station's own, and on tomorrow's list under that station's name."""
        return any(self.where == f"Station {revisit.station}" for revisit in self.revisits)


def typed_time(results: Results, time_s: float) -> str:
    return f"{local(time_s, results.zone):%Y-%m-%dT%H:%M:%S}"


def accept_height_command(results: Results, occupation: Occupation, up_m: float) -> str:
    return edit_command(results, "accept-height", occupation, f"{up_m:z.2f}")


def edit_command(results: Results, kind: str, occupation: Occupation, *value: str, at_s: float = 0.0) -> str:
    at = typed_time(results, at_s or occupation.time_s)
    words = ["edit", str(results.survey.folder), kind, occupation.station, *value, "--at", at]
    return command_line(*words, *(["--meter", occupation.meter] if len(results.meters) > 1 else []))


def clock_command(
    results: Results, shift: list[Occupation], readings: list[Observation], add_s: float
) -> str:
    """The entry that corrects the meter's clock for these readings of a shift, which are in their order."""
    first, value = results.reduction.occupation_of[readings[0].key], f"{add_s:.0f}"
    if len(readings) >= sum(not o.typed for visit in shift for o in visit.observations):
        return edit_command(results, "clock", first, value)
    until = typed_time(results, readings[-1].start_s)
    return edit_command(results, "clock", first, value, "--until", until, at_s=readings[0].start_s)
