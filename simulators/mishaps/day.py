"""A day as plain data. One line of text is all that is needed to fly it again."""

from random import Random
from typing import NamedTuple


class Habit(NamedTuple):
    """How a crew gets its readings to the computer."""

    rows: bool = False  # the meter prints each reading as it ends
    keyed: bool = False  # the operator keys each one in
    dump_every: int = 0  # landings between dumps of the whole memory
    dump_at_close: bool = True


HABITS = {
    "rows": Habit(rows=True, dump_at_close=False),
    "rows, dumped at the close": Habit(rows=True),
    "dumps": Habit(dump_every=1),
    "dumps at every third": Habit(dump_every=3),
    "dumped at the close": Habit(),
    "rows, keyed too": Habit(rows=True, keyed=True),
    "keyed": Habit(keyed=True, dump_at_close=False),
    "keyed, dumped at every third": Habit(keyed=True, dump_every=3),
    "keyed, dumped at the close": Habit(keyed=True),
}


class Mishap(NamedTuple):
    """`at` counts the route's stops: 0 is the opening control, then come the new stations.

    -3 and -2 are the two repeats, and -1 is the closing control.
    """

    kind: str
    at: int
    size: float = 0


class Day(NamedTuple):
    seed: int  # picks the ground, the meter and every small error
    stations: int
    habit: str
    obedient: bool  # the operator does what the screen says; a careless one never looks at it
    mishaps: tuple[Mishap, ...] = ()

    def random(self, *purpose: object) -> Random:
        """A stream for each purpose, so that taking a mishap away leaves the rest of the day alone."""
        return Random(repr((self.seed, *purpose)))

    def line(self) -> str:
        mishaps = ", ".join(f"{mishap.kind} {mishap.at} {mishap.size:g}" for mishap in self.mishaps)
        operator = "obedient" if self.obedient else "careless"
        return f"{self.seed}; {self.stations}; {self.habit}; {operator}; {mishaps}".strip()


def parse_day(line: str) -> Day:
    """The reverse of `Day.line`."""
    seed, stations, habit, operator, listed = (part.strip() for part in line.split(";"))
    mishaps = (
        Mishap(kind, int(at), float(size))
        for kind, at, size in map(str.split, filter(None, listed.split(",")))
    )
    return Day(int(seed), int(stations), habit, operator == "obedient", tuple(mishaps))
