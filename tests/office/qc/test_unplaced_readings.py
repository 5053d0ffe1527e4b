"""What `qc` says of the meter's clock, and that its command settles it."""

from heligrav.formats.times import DAY_S
from heligrav.simulators.mishaps import time_mishaps
from tests.daemon.checker.script import Script
from tests.office.night import obey

ROUTE = ("1", "1001", "1002", "1003", "1004", "1002", "1001", "1")


def clock_failures(day):
    return [failure for failure in day.night().failures if "meter-clock" in failure.rules]


def test_yesterdays_readings_with_no_fixes_do_not_take_todays_landings(tmp_path):
    day = Script(tmp_path, "dumped at the close")
    time_mishaps.both_silent(day.crew, DAY_S / 12)
    day.visit(*ROUTE).crew.stay_the_night()
    day.visit(*ROUTE).crew.dump()
    assert {rule for failure in day.night().failures for rule in failure.rules} == {"no-position"}


def test_the_correction_of_a_clock_set_back_leaves_the_first_pass_alone(tmp_path):
    day = Script(tmp_path, "dumped at the close").visit(*ROUTE[:5])
    day.fly_on("1002")
    first_visit = day.crew.visits[2]
    day.meter.clock_error_s = first_visit.landed_s - day.aircraft.landed_s + 7
    day.visit(*ROUTE[5:]).crew.dump()
    (failure,) = clock_failures(day)
    obey(failure.command)
    night = day.night()
    assert night.failures == []
    assert [(o.station, len(o.used)) for o in night.results.occupations] == [(name, 2) for name in ROUTE]
