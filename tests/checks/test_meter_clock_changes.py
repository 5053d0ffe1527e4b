"""A meter's clock that is set in the course of a shift, with a plan and without, dumped late."""

from random import Random

import pytest

from heligrav.gravity.geodesy import distance_m
from tests.daemon.checker.hand import PLACES, Hand

ROUTE = ("1", "100", "101", "102", "103", "203", "202", "201", "200", "100", "1")


def flown(folder, fast_s, planned=True, typed=None, seed=0):
    """`fast_s` gives the clock's error from some visits on. The waits are uneven, as real ones are."""
    shift, kept, chance, error_s = Hand(folder, planned=planned), [], Random(seed), 0
    for index, station in enumerate(ROUTE):
        shift.fly_to(station).wait(5 * chance.randrange(8))
        error_s = fast_s.get(index, error_s)
        number = (typed or {}).get(index, station)
        gu = 0 if station == "1" else 0.7 * int(station[-1])
        kept += [shift.reading(gu, clock_s=shift.now_s + error_s, station=number) for _ in range(2)]
        shift.wait(20 + 5 * chance.randrange(8))
    return shift.send(*kept).wait(30)


def corrected(shift):
    """Taps each correction that is offered, and returns them."""
    taps = []
    while alerts := [alert for alert in shift.standing if alert["rule"] == "meter-clock"]:
        assert shift.rules == ["meter-clock"] and len(taps) < 3
        taps.append(alerts[0]["action"]["edit"]["value"])
        shift.edit(**alerts[0]["action"]["edit"])
    return taps


def assert_each_visit_is_in_its_place(shift):
    occupations = shift.reduction.occupations
    assert [o.station for o in occupations] == list(ROUTE)
    for o, station in zip(occupations, ROUTE, strict=True):
        assert o.accepted and distance_m(o.measured, PLACES[station]) < 1, station


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "fast_s",
    [{4: -162}, {4: 162}, {0: -3600, 5: 0}, {3: -422, 7: 0}, {0: 900, 6: -242}, {5: -86400}, {9: -302}],
    ids=str,
)
def test_each_error_is_found_where_it_began(tmp_path, fast_s, seed):
    shift = flown(tmp_path, fast_s, seed=seed)
    assert corrected(shift) == pytest.approx([-s for s in fast_s.values() if s], abs=35)
    assert_each_visit_is_in_its_place(shift)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("fast_s", [{0: -3600}, {0: 420}, {4: -242}], ids=str)
def test_with_no_plan_the_landings_times_and_the_repeats_show_it(tmp_path, fast_s, seed):
    shift = flown(tmp_path, fast_s, planned=False, seed=seed)
    assert corrected(shift) == pytest.approx([-s for s in fast_s.values()], abs=25)
    assert_each_visit_is_in_its_place(shift)


@pytest.mark.parametrize("step", [-1, 1])
def test_numbers_that_have_slipped_by_one_are_no_fault_of_the_clock(tmp_path, step):
    shift = flown(tmp_path, {}, typed={index: ROUTE[index + step] for index in range(2, 8)})
    assert shift.rules == 6 * ["wrong-station"]


@pytest.mark.parametrize("single", [True, False])
def test_an_error_within_the_limit_is_raised_once_it_runs_readings_into_lift_offs(tmp_path, single):
    shift, kept = Hand(tmp_path), []
    for station in ROUTE[:4]:
        shift.fly_to(station).wait(20)
        for _ in range(2):
            reading = shift.reading(clock_s=shift.now_s + 25)
            shift.send(reading, single=True) if single else kept.append(reading)
        shift.wait(15)
    shift.fly_to("1").send(*kept)
    assert corrected(shift) == pytest.approx([-25], abs=8)
    assert shift.rules == []
