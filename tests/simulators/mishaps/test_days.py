"""Days of mishaps break no invariant."""

from pathlib import Path

import pytest

from heligrav.simulators.mishaps.day import HABITS, Day, parse_day
from heligrav.simulators.mishaps.days import random_day
from heligrav.simulators.mishaps.invariants import breaches


def kept(name):
    lines = Path(__file__).with_name(name).read_text().splitlines()
    return [line for line in lines if line and not line.startswith("#")]


@pytest.mark.parametrize("habit", HABITS)
def test_a_day_with_no_mishap(habit):
    assert breaches(Day(len(habit), 4, habit, obedient=True)) == []


@pytest.mark.parametrize(
    "seed", [*range(24), *(pytest.param(n, marks=pytest.mark.slow) for n in range(24, 150))]
)
def test_a_random_day(seed):
    assert breaches(random_day(seed)) == []


def test_a_day_comes_back_from_its_line():
    days = [random_day(seed) for seed in range(200)]
    assert [parse_day(day.line()) for day in days] == days


@pytest.mark.parametrize("line", kept("mended_days.txt"))
def test_a_day_that_once_failed(line):
    assert breaches(parse_day(line)) == []


@pytest.mark.slow
@pytest.mark.xfail(reason="unmended_days.txt says why", strict=True)
@pytest.mark.parametrize("line", kept("unmended_days.txt"))
def test_a_day_that_still_fails(line):
    assert breaches(parse_day(line)) == []
