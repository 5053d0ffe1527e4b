"""Days of mishaps break no invariant."""

import pytest

from heligrav.simulators.mishaps.day import HABITS, Day, Mishap
from heligrav.simulators.mishaps.days import random_day
from heligrav.simulators.mishaps.invariants import breaches

# Each once broke an invariant, and is as `python -m heligrav.simulators.mishaps` shrank it.
FOUND = {
    "another job dumped before the first fix is no earlier shift": Day(
        700049,
        4,
        "dumped at the close",
        False,
        (Mishap("another-job", 0, 1), Mishap("memory-cleared", 0), Mishap("late-first-fix", 0)),
    ),
    "entries dated by a first fix that has lost 1024 weeks": Day(
        97,
        4,
        "keyed",
        True,
        (Mishap("week-rollover", 1), Mishap("tail-silent", 1, 600), Mishap("both-silent", 0, 400)),
    ),
    "a first dump is judged whole": Day(46, 4, "keyed, dumped at every third", True),
    "a wild reading before a knock": Day(
        49, 4, "keyed", True, (Mishap("wild-reading", -1), Mishap("knock-after-reading", -1, 12))
    ),
    "a long wait on the ground": Day(26, 4, "dumps at every third", False, (Mishap("long-wait", 2, 1200),)),
    "a clock set back onto the last visit": Day(
        66, 4, "dumped at the close", False, (Mishap("second-used-twice", 4, 2),)
    ),
    "a clock set back is no wrong number": Day(141, 4, "rows", True, (Mishap("second-used-twice", 4, 2),)),
    "a clock set back between two readings of the last visit": Day(
        192, 5, "dumped at the close", False, (Mishap("meter-clock", 4, -120),)
    ),
    "a clock set back to before the shift": Day(
        85, 4, "rows, dumped at the close", True, (Mishap("meter-clock", -1, -34200),)
    ),
    "one keyed reading fits the wrong clock": Day(
        186,
        6,
        "keyed, dumped at every third",
        True,
        (Mishap("second-used-twice", 6, 1), Mishap("accepted-then-wild", 6)),
    ),
    "a restart keeps the clock's correction": Day(
        663, 4, "rows", False, (Mishap("second-used-twice", 4, 1), Mishap("checker-restarts", 4))
    ),
    "a correction reaches back before the first fix": Day(
        625,
        4,
        "dumped at the close",
        True,
        (Mishap("both-wrong-time", 0, 86400), Mishap("late-first-fix", 0), Mishap("meter-zone", 0, -1800)),
    ),
    "equal values keep their order": Day(
        680,
        10,
        "keyed, dumped at every third",
        False,
        (Mishap("skipped", 8), Mishap("meter-zone", 0, -1800), Mishap("no-closing-control", -1)),
    ),
    "a spare meter's reading keyed twice": Day(
        652, 4, "keyed, dumped at the close", True, (Mishap("spare-meter", 1), Mishap("keyed-twice", 4))
    ),
    "a failed opening control is named at the close": Day(
        825, 4, "dumped at the close", True, (Mishap("short-reading", 0), Mishap("short-reading", 0))
    ),
    "rows keyed in as well, by a wrong clock": Day(
        1130,
        6,
        "rows, keyed too",
        False,
        (Mishap("meter-clock", 3, -420), Mishap("height-then-drop", 3, 0.5)),
    ),
    "of two like jumps, the one that is entered is not offered again": Day(
        1349,
        6,
        "dumped at the close",
        True,
        (
            Mishap("knock-between-readings", 2, 3),
            Mishap("knock-between-readings", 4, 3),
            Mishap("extra-readings", 2, 3),
        ),
    ),
    "a number left on the meter since a stop with no fix": Day(
        28,
        4,
        "dumps",
        False,
        (Mishap("number-left-on-meter", 1), Mishap("control-number", 0), Mishap("late-first-fix", 0)),
    ),
    "a number mended where no fix covers it": Day(
        65,
        4,
        "dumped at the close",
        False,
        (Mishap("meter-zone", 0, -1800), Mishap("first-number-wrong", 3, 90)),
    ),
    "keyed in at the next touchdown": Day(
        138, 4, "keyed", False, (Mishap("wild-reading", 0), Mishap("keyed-after-lift-off", 0))
    ),
    "a fix dated within a later reading": Day(
        249, 4, "dumped at the close", True, (Mishap("one-wrong-time", 3, 120),)
    ),
    "stations before the first control are read again": Day(
        81, 4, "keyed, dumped at the close", True, (Mishap("no-opening-control", 0),)
    ),
    "a spike among a reading's fixes": Day(
        13, 4, "dumped at the close", False, (Mishap("position-spike", 2, 300),)
    ),
}


@pytest.mark.parametrize("habit", HABITS)
def test_a_day_with_no_mishap(habit):
    assert breaches(Day(len(habit), 4, habit, obedient=True)) == []


@pytest.mark.parametrize(
    "seed", [*range(24), *(pytest.param(n, marks=pytest.mark.slow) for n in range(24, 150))]
)
def test_a_random_day(seed):
    assert breaches(random_day(seed)) == []


@pytest.mark.parametrize("name", FOUND)
def test_a_day_that_once_failed(name):
    assert breaches(FOUND[name]) == []
