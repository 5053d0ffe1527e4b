"""What a rule finds."""

from typing import Any, NamedTuple

from heligrav.reduction.occupations import Occupation

CHECK_THE_NUMBER = "Check its number."
"""Without a fix, nothing else can."""


class Finding(NamedTuple):
    """A rule's condition holds."""

    cause: str  # what is wrong
    remedy: str  # what the operator can do about it
    station: str = ""
    subject: str = ""  # tells one of a shift rule's causes from another
    action: dict[str, Any] | None = None  # one tap on the console: its label and its edit

    @property
    def message(self) -> str:
        return f"{self.cause} {self.remedy}".strip()


def renaming(o: Occupation, station: str) -> dict[str, Any]:
    return {"label": f"It is {station}", "edit": {"kind": "station", **_covering(o), "station": station}}


def accepting(o: Occupation) -> dict[str, Any]:
    return {"label": f"Accept {o.station}", "edit": {"kind": "accept", **_covering(o)}}


def _covering(o: Occupation) -> dict[str, str]:
    return {"reading": o.observations[0].key, "until": o.observations[-1].key}
