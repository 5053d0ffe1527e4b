"""A landing with no reading is named at night, wherever on its line it is."""

import pytest

from heligrav.office.edit import record
from heligrav.office.qc.review import review_survey
from heligrav.office.results import open_results
from heligrav.survey.folder import Survey
from heligrav.survey.records import Edit
from tests.office.night import GROUND, LOOP, camp, fly, run
from tests.office.small_surveys import START_S, visits


def flown(folder, unread="B", plan="ABC", route=LOOP, **track):
    rows = (f"{name},{GROUND[name][0]},{GROUND[name][1]}\n" for name in plan)
    (folder / "plan.csv").write_text("station,latitude,longitude\n" + "".join(rows))
    readings = [reading for reading in visits(route) if reading.station != unread]
    return fly(camp(folder, readings, 'plan = "plan.csv"\n' * bool(plan)), route, **track)


def unread(folder):
    return [p for p in review_survey(open_results(folder)).warnings if p.rules == ("unread-landing",)]


@pytest.mark.parametrize("track", [{}, {"header": None}], ids=["trajectory", "live"])
@pytest.mark.parametrize("route", [LOOP, LOOP[:3]], ids=["end of a line", "end of the shift"])
def test_it_is_named_and_goes_on_tomorrows_list(tmp_path, route, track):
    (problem,) = unread(flown(tmp_path, route=route, **track))
    assert problem.where == "Station B" and problem.time_s == pytest.approx(START_S + 3585, abs=10)
    listed = {entry.station: entry.rules for entry in review_survey(open_results(tmp_path)).tomorrow}
    assert listed["B"] == ("unread-landing",) and "C" not in listed


def test_a_day_on_which_every_landing_was_read_has_none(tmp_path):
    assert not unread(flown(tmp_path, unread=""))


def test_skipping_the_station_ends_it(tmp_path):
    run("edit", flown(tmp_path), "skip", "B", "swamp")
    assert not unread(tmp_path)


def test_one_that_was_dismissed_in_flight_is_not_named_again(tmp_path):
    target = f"landing@{START_S + 3585:.0f}"
    record(Survey(flown(tmp_path)), [Edit("one", START_S + 5500, "dismiss", station="B", target=target)])
    assert not unread(tmp_path)


@pytest.mark.parametrize(("station", "places"), [("B", ["Landing at -14.02000, 131.02000"]), ("A", [])])
def test_with_no_plan_a_place_landed_at_once_is_named_and_one_landed_at_twice_is_not(
    tmp_path, station, places
):
    assert [problem.where for problem in unread(flown(tmp_path, station, plan=""))] == places


def test_a_station_that_was_flown_over_is_only_missed(tmp_path, monkeypatch):
    monkeypatch.setitem(GROUND, "C", (-14.02, 131.01, 150.0))
    review = review_survey(open_results(flown(tmp_path, unread="")))
    assert [entry.rules for entry in review.tomorrow if entry.station == "C"] == [("missed",)]
