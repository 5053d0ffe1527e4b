"""Readings that are keyed in, and then dumped from the meter too."""

from collections import deque

import pytest

from heligrav.formats.times import DAY_S, HOUR_S
from heligrav.simulators.mishaps import entry_mishaps
from tests.daemon.checker.script import Script

LOOP = ("1", "1001", "1002", "1003", "1")


@pytest.fixture
def day(tmp_path):
    return Script(tmp_path, "keyed, dumped at the close")


@pytest.mark.parametrize("fast_s", [0, -HOUR_S, 420, 120, -120, -DAY_S])
def test_a_keyed_day_and_its_dump_are_one_occupation_a_visit_whatever_the_meters_clock(day, fast_s):
    day.meter.clock_error_s = fast_s
    day.visit(*LOOP).crew.dump()
    assert [row.station for row in day.screen.stations] == list(LOOP)
    assert ("meter-clock" in day.standing) == bool(fast_s)
    if fast_s:
        day.tap("meter-clock")
    assert day.standing == []
    night = day.assert_right(*LOOP)
    assert [len(o.used) for o in night.results.occupations] == [2] * 5


@pytest.mark.parametrize("dumped", [False, True])
def test_readings_keyed_in_eleven_minutes_late_are_the_landings(day, dumped):
    day.visit("1").land("1001")
    day.crew.stop.readings = 2
    entry_mishaps.keyed_late(day.crew, 660)
    day.visit("1002")
    if dumped:
        day.crew.dump()
    day.assert_right("1", "1001", "1002")


def test_readings_keyed_in_long_after_their_dump_are_not_doubled(day):
    day.visit("1").visit("1001", keyed_late=True).crew.dump()
    day.wait(660)
    day.crew.key_in_late()
    night = day.visit("1002").assert_right("1", "1001", "1002")
    assert [len(o.used) for o in night.results.occupations] == [2, 2, 2]


@pytest.mark.parametrize("dumped", [False, True])
def test_readings_keyed_in_after_lift_off_are_the_landings(day, dumped):
    day.visit("1").visit("1001", keyed_late=True).visit("1002")
    if dumped:
        day.crew.dump()
    day.assert_right("1", "1001", "1002")
    assert day.standing == []


@pytest.mark.parametrize("before", [0, 1])
def test_the_dump_settles_a_typo_that_was_keyed_again(day, before):
    day.visit("1").visit("1001", readings=before)
    entry_mishaps.typo_keyed_again(day.crew, -0.36)
    day.visit("1001", readings=1 - before)
    day.visit("1002").crew.dump()
    station = day.assert_right("1", "1001", "1002").results.occupations[1]
    assert [o.reading.gravity_mgal for o in station.used] == [
        r.gravity_mgal for r in day.crew.visits[1].readings
    ]
    assert day.standing == []


def test_the_dump_settles_a_typo_that_was_left(day):
    day.visit("1").visit("1001", typos_mgal=deque([0.36])).visit("1002")
    assert day.standing == ["disagreement"]
    day.crew.dump()
    day.assert_right("1", "1001", "1002")
    assert day.standing == []


def test_the_keyed_number_stands_against_one_left_on_the_meter(day):
    day.visit("1", "1001").visit("1002", meter_number="1001").crew.dump()
    day.assert_right("1", "1001", "1002")
    assert day.standing == []


def test_yesterdays_keyed_day_dumped_this_morning_stays_yesterdays(day):
    day.visit(*LOOP).crew.stay_the_night()
    day.wait(30)
    day.crew.dump()
    day.visit("1", "1004")
    assert (day.shift, day.standing) == (2, [])
    assert [row.station for row in day.screen.stations] == ["1", "1004"]
    day.assert_right(*LOOP, "1", "1004")


def test_a_missed_station_keyed_in_hours_later_goes_to_its_landing(day):
    day.visit("1").visit("1001", typos_mgal=deque([None, None])).visit("1002").wait(3 * HOUR_S)
    missed = day.crew.visits[1]
    for reading in missed.readings:
        day.crew.key_in(missed, reading.gravity_mgal)
    day.assert_right("1", "1001", "1002")
