"""What the night's review finds in imported shifts, and that its advice settles each finding."""

import pytest

from heligrav.office.importing.import_files import import_paths
from heligrav.office.qc.review import review_survey
from heligrav.office.results import open_results
from heligrav.simulators.flight.generate import Fault, FlightSpec, generate_flight
from heligrav.survey.folder import Survey
from heligrav.survey.records import Place, Quality
from tests.office.night import LOOP, camp, fly, generated, obey, run, sums, table
from tests.office.small_surveys import START_S, small_survey, visits

TOMORROW_S = START_S + 86400


def reviewed(folder):
    return review_survey(open_results(folder))


def listed(review):
    return {entry.station: entry.rules[0] for entry in review.tomorrow}


def rules(problems):
    return [rule for problem in problems for rule in problem.rules]


@pytest.mark.parametrize(
    "faults",
    [
        (Fault("tilt", variant="failed"), "repeat-gravity", "anomaly", "offset", "gnss-quality"),
        (Fault("disagreement", variant="failed"), "repeat-height", "wrong-station", "too-few-readings"),
        ("repeat-position",),
    ],
)
def test_each_spoiled_station_is_listed_until_the_advice_is_taken(tmp_path, faults):
    folder, flight = generated(tmp_path, faults=faults)
    review = reviewed(folder)
    assert listed(review) == {truth.station: truth.fault.split()[0] for truth in flight.truth if truth.fault}
    assert len(review.failures) == len(faults)
    for problem in review.failures:
        obey(problem.command)
    after = reviewed(folder)
    assert (after.failures, after.tomorrow) == ([], [])


def test_a_fault_that_the_operator_mended_on_the_spot_spoils_nothing(tmp_path):
    folder, _ = generated(tmp_path, faults=("tilt", "noise", "disagreement", "moving", "temperature"))
    assert reviewed(folder).verdict == "Nothing is out of limits, no station to fly again."


@pytest.mark.parametrize(
    ("spec", "rule"),
    [
        ({"faults": ("closure",)}, "closure"),
        ({"closing": "never"}, "closure"),
        ({"faults": ("no-opening-control",)}, "no-opening-control"),
    ],
)
def test_a_bad_loop_lists_a_few_stations_along_it(tmp_path, spec, rule):
    folder, _ = generated(tmp_path, stations=12, **spec)
    review = reviewed(folder)
    assert rules(review.failures) == [rule]
    assert listed(review) == dict.fromkeys(("1003", "1006", "1009", "1012"), rule)
    obey(review.failures[0].command)
    assert not reviewed(folder).failures


def test_a_loop_over_its_time_fails(tmp_path):
    fly(camp(tmp_path, settings="[limits]\nloop_h = 1.9\n"))
    assert rules(reviewed(tmp_path).failures) == ["loop-time"]


def test_a_slipped_antenna_and_a_meter_set_wrongly_are_each_told_once(tmp_path):
    folder, _ = generated(tmp_path, receivers=2, faults=("receivers-disagree", "meter-setup"))
    review = reviewed(folder)
    assert (rules(review.failures), rules(review.warnings)) == (["receivers-disagree"], ["meter-setup"])


@pytest.mark.parametrize("fault", [Fault("meter-clock", variant="zone"), Fault("meter-clock", at=8)])
def test_a_wrong_clock_is_one_failure_whose_correction_places_every_station(tmp_path, fault):
    folder, flight = generated(tmp_path, stations=16, faults=(fault,))
    review = reviewed(folder)
    assert (rules(review.failures), review.tomorrow) == (["meter-clock"], [])
    assert len(table("show", folder, "stations")) >= len(flight.truth)
    assert "Value on the meter's datum" in sums(run("explain", folder, "1010").stdout)
    obey(review.failures[0].command)
    assert "clock put back" in run("explain", folder, "1010").stdout
    results = open_results(folder)
    assert not review_survey(results).failures
    heights_m = [o.position.height_m for o in results.occupations]
    assert heights_m == pytest.approx([truth.height_m for truth in flight.truth], abs=0.05)


def test_a_station_flown_again_leaves_the_list(tmp_path):
    readings = [reading for reading in visits(LOOP) if reading.clock_s != START_S + 3600]
    (tmp_path / "tonight").mkdir()
    assert listed(reviewed(fly(camp(tmp_path / "tonight", readings)))) == {"B": "too-few-readings"}
    again = [("1", 4000.0), ("B", 3995.0), ("1", 4000.0)]
    fly(camp(tmp_path, readings + visits(again, start_s=TOMORROW_S)))
    review = reviewed(fly(tmp_path, again, start_s=TOMORROW_S))
    assert (review.failures, review.tomorrow) == ([], [])


def test_a_failed_repeat_does_not_spoil_its_station(tmp_path):
    readings = [reading for reading in visits(LOOP) if reading.clock_s != START_S + 5400]
    review = reviewed(fly(camp(tmp_path, readings)))
    assert (review.failures, review.tomorrow) == ([], [])
    assert "too-few-readings" in rules(review.warnings)


@pytest.mark.parametrize(
    ("flaw", "reason"),
    [
        (None, "No trajectory"),
        ({"vertical_error_m": 0.11}, "0.11 m"),
        ({"separation_m": 0.2}, "0.20 m apart"),
    ],
)
def test_a_gap_or_a_doubt_in_the_trajectory_lists_the_station(tmp_path, flaw, reason):
    fly(camp(tmp_path), header=None, quality=Quality.SINGLE)
    review = reviewed(tmp_path)
    assert not review.failures
    assert "Live fixes place 2 stations" in review.notes[0]
    fly(tmp_path, [stop if stop[0] != "B" else None for stop in LOOP])
    if flaw:
        fly(tmp_path, [None, None, LOOP[2]], **flaw)
    (entry,) = reviewed(tmp_path).tomorrow
    assert (entry.station, entry.rules) == ("B", ("gnss-quality",))
    assert reason in entry.reason


def test_a_shift_without_its_logs_is_one_problem_and_no_failure_on_foot(tmp_path):
    review = reviewed(camp(tmp_path))
    assert (rules(review.failures), review.tomorrow) == (["no-position"], [])
    review = reviewed(small_survey(tmp_path, {"1": 978300.0}))
    assert not review.failures
    assert "no-position" in rules(review.warnings)


def test_a_station_passed_by_is_missed_unless_skipped_and_the_rest_are_to_do(tmp_path):
    flight = generate_flight(FlightSpec(stations=12, receivers=1, epoch_s=10))
    flight.readings = [reading for reading in flight.readings if reading.station != "1003"]
    flight.write_survey(tmp_path)
    flight.write_recording(tmp_path / "day")
    import_paths(Survey(tmp_path), [tmp_path / "day"])
    review = reviewed(tmp_path)
    assert (listed(review), review.failures) == ({"1003": "unread-landing"}, [])
    assert [len(places) for places in review.coverage] == [11, 0, 1, 0, 24]
    run("edit", tmp_path, "skip", "1003", "swamp")
    review = reviewed(tmp_path)
    assert ([len(places) for places in review.coverage], review.tomorrow) == ([11, 0, 0, 1, 24], [])


def test_surveyed_heights_above_sea_level_with_no_geoid_are_noted(tmp_path):
    places = [Place("A", -14.02, 131.0, altitude_m=60.0), Place("B", -14.02, 131.02, 200.0)]
    (note,) = reviewed(small_survey(tmp_path, {"1": 978300.0}, visits(LOOP), places=places)).notes
    assert "no anomaly, at 1 station" in note and "need a geoid" in note
