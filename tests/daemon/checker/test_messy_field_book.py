"""Entries that outlive a reading, knocks, landings with no reading, and stations flown again."""

import pytest

from heligrav.errors import InputError
from heligrav.simulators.flight.plan import moved
from heligrav.simulators.mishaps import entry_mishaps, meter_mishaps
from tests.daemon.checker.script import CLOSE_GU, Script


@pytest.fixture
def day(tmp_path):
    return Script(tmp_path).visit("1")


def test_a_meter_height_outlives_the_first_reading(day):
    day.land("1001")
    entry_mishaps.height_then_drop(day.crew, 0.5)
    day.visit("1001").assert_right("1", "1001")


def test_a_corrected_number_outlives_the_first_reading(day):
    day.visit("1001", meter_number="1005", readings=1).tap("wrong-station")
    day.visit("1001", meter_number="1005")
    day.enter("drop", reading=day.screen.verdict.readings[0].key)
    day.assert_right("1", "1001")
    assert day.standing == []


def test_an_acceptance_outlives_the_first_reading(day):
    day.meter.faults.append("tilt")
    first, _ = day.visit("1001").keys()
    day.enter("accept", reading=first)
    day.enter("drop", reading=first)
    day.visit("1002").assert_right("1", "1001", "1002")
    assert day.standing == []


def test_a_meter_height_entered_on_landing_is_this_stations(day):
    day.visit("1001").land("1002")
    entry_mishaps.height_on_landing(day.crew, 0.5)
    day.visit("1002", "1003").assert_right("1", "1001", "1002", "1003")


def test_an_acceptance_does_not_cover_a_later_reading(day):
    day.visit("1001", readings=1)
    entry_mishaps.accepted_then_wild(day.crew, 0)
    day.crew.read()
    station = day.visit("1002").night().results.occupations[1]
    truth_gu = day.crew.visits[1].place.gravity_gu
    assert not station.accepted or station.observed_gu == pytest.approx(truth_gu, abs=CLOSE_GU)
    assert "disagreement" in day.raised


def test_an_acceptance_never_covers_a_wrong_number(day):
    day.visit("1001", meter_number="1005")
    first, last = (reading.key for reading in day.screen.verdict.readings)
    day.enter("accept", reading=first, until=last)
    assert (day.headline, day.standing) == ("WRONG STATION", ["wrong-station"])
    assert [station.station for station in day.night().results.stations] == ["1"]


def test_an_acceptance_under_the_wrong_number_does_not_cover_the_right_ones_repeat(day):
    day.visit("1001", "1002")
    day.meter.tare_gu = 10
    day.visit("1001", meter_number="1005")
    first, last = (reading.key for reading in day.screen.verdict.readings)
    day.enter("accept", reading=first, until=last)
    day.tap("wrong-station")
    assert (day.screen.verdict.verdict, day.standing) == ("read-again", ["repeat-gravity"])


def test_a_jump_after_good_to_go_is_offered_as_a_tare(day):
    day.visit("1001")
    day.meter.tare_gu = 3
    day.crew.read()
    day.crew.read()
    assert day.headline != "GOOD TO GO"
    assert day.alert("tare").action["edit"]["value"] == pytest.approx(3, abs=0.1)
    day.tap("tare")
    day.visit("1002", "1").assert_right("1", "1001", "1002", "1")
    assert day.standing == []


def test_a_tare_entered_just_now_mends_the_jump_at_this_station(day):
    day.visit("1001")
    day.meter.tare_gu = 3
    day.crew.read()
    day.crew.read()
    day.enter("tare", value=3, meter=day.meter.serial)
    day.visit("1002").assert_right("1", "1001", "1002")
    assert day.standing == []


@pytest.mark.parametrize("dismissed", [False, True])
def test_a_landing_with_no_reading_is_named_to_read_or_dismiss(tmp_path, dismissed):
    day = Script(tmp_path, "dumped at the close").visit("1").land("1001")
    day.wait(50)
    day.visit("1002", "1003", "1004", "1005", "1006")
    assert day.standing == []
    day.crew.dump()
    assert day.alert("unread-landing").station == "1001"
    if dismissed:
        day.tap("unread-landing")
    else:
        day.visit("1001").crew.dump()
    assert day.standing == []


def test_a_station_whose_only_reading_is_dropped_leaves_the_screen_and_is_owed(day):
    day.visit("1001", readings=1)
    day.enter("drop", reading=day.keys()[0])
    assert [row.station for row in day.screen.stations] == ["1"]
    assert not any(reading.used for reading in day.screen.verdict.readings)
    day.visit("1002")
    assert [alert.station for alert in day.computer.alerts() if alert.priority != "reminder"] == ["1001"]


def test_dropping_an_earlier_reading_twice_costs_no_other(day):
    day.visit("1001", readings=3).visit("1002")
    key = day.keys(1)[0]
    day.enter("drop", reading=key)
    day.enter("drop", reading=key)
    night = day.assert_right("1", "1001", "1002")
    assert [len(o.used) for o in night.results.occupations] == [2, 2, 2]


def test_a_number_mended_after_the_first_reading_takes_at_most_one_tap(day):
    day.visit("1001", meter_number="1005", readings=1).visit("1001", readings=1)
    assert not any("Go back" in alert.message for alert in day.computer.raised)
    if day.standing:
        day.tap("wrong-station")
    day.assert_right("1", "1001")
    assert (day.headline, day.standing) == ("GOOD TO GO", [])


def test_a_spare_meters_dump_corrects_the_serial_of_its_rows_and_asks_for_a_control(day):
    day.visit("1001")
    meter_mishaps.spare_meter(day.crew, 0)
    day.visit("1002", "1003").crew.dump()
    ours, spare = (meter.serial for meter in day.crew.meters)
    occupations = day.night().results.occupations
    assert [(o.station, o.meter) for o in occupations] == [
        ("1", ours), ("1001", ours), ("1002", spare), ("1003", spare),
    ]  # fmt: skip
    assert [o.observed_gu for o in occupations[2:]] == [None, None]
    assert "no-opening-control" in day.standing
    day.visit("1").assert_right("1", "1001", "1002", "1003", "1")


def test_another_job_in_the_meter_is_set_aside_with_one_message(tmp_path):
    day = Script(tmp_path, "dumps")
    meter_mishaps.another_job(day.crew, 0)
    night = day.visit("1", "1001", "1002", "1").assert_right("1", "1001", "1002", "1")
    assert [len(station.occupations) for station in night.results.stations] == [2, 1, 1]
    assert len([alert for alert in day.computer.raised if alert.priority != "reminder"]) == 1


def test_a_failed_station_flown_again_is_new_to_the_screen_and_to_the_night(day):
    day.visit("1001", readings=1).visit("1002", "1001")
    night = day.night()
    assert [row.type for row in day.screen.stations] == [o.type for o in night.results.occupations]
    assert night.results.occupations[-1].type == night.results.occupations[-2].type
    assert [loop.repeats for loop in day.screen.loops] == [0]
    assert day.standing == []


def test_an_offset_station_read_nearer_the_plan_leaves_the_list(day):
    day.visit("1001", point=moved(day.site.planned["1001"], 280, 0.8)).visit("1002")
    assert [entry.station for entry in day.visit("1").night().review.tomorrow] == ["1001"]
    day.visit("1001")
    assert (day.headline, day.standing) == ("GOOD TO GO", [])
    night = day.visit("1").night()
    assert [entry.station for entry in night.review.tomorrow] == []
    (station,) = (station for station in night.results.stations if station.station == "1001")
    assert station.latitude == pytest.approx(day.crew.visits[-2].place.latitude, abs=1e-4)


def test_a_withdrawn_station_is_not_delivered_until_that_is_undone(day):
    day.visit("1001", "1002", "1")
    with pytest.raises(InputError):
        day.enter("withdraw", station="1001")
    entry = day.enter("withdraw", station="1001", text="Soft ground")
    assert [station.station for station in day.night().results.stations] == ["1", "1002"]
    day.enter("undo", target=entry)
    assert [station.station for station in day.night().results.stations] == ["1", "1001", "1002"]


def test_a_withdrawal_outlives_a_corrected_number(day):
    day.visit("1001", meter_number="1005")
    day.enter("withdraw", station="1005", text="Soft ground")
    day.enter("station", reading=day.screen.verdict.readings[0].key, station="1001")
    assert day.headline == "WITHDRAWN"
    assert [station.station for station in day.night().results.stations] == ["1"]


def test_accepting_a_keyed_value_does_not_accept_a_tilt_that_only_the_dump_shows(tmp_path):
    day = Script(tmp_path, "keyed, dumped at the close").visit("1")
    day.meter.faults.extend(["tilt", "tilt"])
    first, last = day.visit("1001").keys()
    day.enter("accept", reading=first, until=last)
    assert day.standing == []
    day.crew.dump()
    assert "tilt" in day.standing
    assert not day.night().results.occupations[1].accepted


def test_a_wrong_number_far_from_any_peg_names_the_much_nearer_one(day):
    day.visit("1001", point=moved(day.site.planned["1001"], 330, 4), meter_number="1007")
    assert "This is probably 1001" in day.alert("wrong-station").message


def test_a_control_read_far_from_its_mark_is_not_good_to_go(tmp_path):
    day = Script(tmp_path)
    day.visit("1", point=moved(day.site.landings["1"], 280, 4))
    assert (day.headline, day.standing) == ("READ AGAIN", ["repeat-position"])
    day.visit("1001", "1002", "1")
    assert "repeat-position" in {rule for failure in day.night().failures for rule in failure.rules}
    day.tap("repeat-position")
    assert "repeat-position" not in day.standing


def test_no_tap_on_a_far_control_can_hide_a_misclosure(day):
    day.visit("1001", "1002").meter.tare_gu = 5
    day.visit("1", point=moved(day.site.landings["1"], 280, 4))
    assert (day.standing, day.alert("repeat-position").action) == (["closure", "repeat-position"], None)


def test_a_meter_carried_a_little_way_to_its_control_raises_nothing(tmp_path):
    day = Script(tmp_path)
    assert day.visit("1", point=moved(day.site.landings["1"], 120, 4)).standing == []


def test_a_first_visit_that_two_repeats_outvote_is_withdrawn_with_one_tap(day):
    day.meter.tare_gu = 4
    day.visit("1001")
    day.meter.tare_gu = 0
    day.visit("1002", "1001", "1002", "1001", "1")
    assert day.computer.tap(next(alert for alert in day.computer.alerts() if alert.action))
    assert day.standing == []
    (station,) = (station for station in day.night().results.stations if station.station == "1001")
    assert station.observed_gu == pytest.approx(day.crew.visits[1].place.gravity_gu, abs=CLOSE_GU)


def test_a_tare_that_makes_the_loop_misclose_is_named(day):
    day.visit("1001", "1002").enter("tare", reading=day.keys()[0], value=3)
    assert "A tare of +3.00 gu is entered" in day.visit("1").alert("closure").message


def test_a_spare_meters_rows_ask_for_its_dump_and_offer_no_tap(day):
    meter_mishaps.spare_meter(day.crew, 0)
    alert = day.visit("1001", readings=3).alert("anomaly")
    assert ("If the meter was changed, dump it" in alert.message, alert.action) == (True, None)


@pytest.mark.parametrize("wrong", [["1004", "1006"], ["1001"]])
def test_a_receiver_that_was_wrong_at_some_stations_is_named_at_each_all_day(day, wrong):
    for station in day.site.stations[:7]:
        day.land(station)
        day.aircraft.receivers["front"].glitches.extend([(0, 40 * (station in wrong))] * 10)
        day.crew.read(), day.crew.read(), day.wait(20)
    assert [a.station for a in day.computer.alerts() if a.rule == "receivers-disagree"] == wrong
    assert sum("receivers-disagree" in failure.rules for failure in day.night().failures) == len(wrong)
