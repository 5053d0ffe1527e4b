"""What was surveyed before the occupations in hand."""

from bisect import bisect_left
from dataclasses import dataclass, field

from heligrav.reduction.occupations import Occupation, Visit

_KEYED_WITHIN_S = 30.0


@dataclass(slots=True)
class Past:
    visits: list[Visit] = field(default_factory=list)  # in time order
    closures: dict[str, list[tuple[float, float]]] = field(default_factory=dict)  # by meter: (gu, hours)
    skipped: dict[str, str] = field(default_factory=dict)  # planned stations, and why
    doubtful: set[str] = field(default_factory=set)  # stations whose value may be a blunder
    firsts: dict[str, Visit] = field(init=False)  # each station's first visit of the best kind that it has

    def __post_init__(self) -> None:
        worst_first = sorted(
            self.visits, key=lambda v: (v.accepted, v.accepted and not v.off_plan, -v.time_s)
        )
        self.firsts = {visit.station: visit for visit in worst_first}

    def has_visit(self, o: Occupation) -> bool:
        """Whether it was keyed in on an earlier shift, and is here again under the meter's own number."""
        at = bisect_left(self.visits, o.start_s - _KEYED_WITHIN_S, key=lambda visit: visit.time_s)
        return at < len(self.visits) and self.visits[at].time_s <= o.end_s + _KEYED_WITHIN_S
