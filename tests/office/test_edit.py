"""Entries at the desk that leave a station or a shift out, or that reduce only a part of the survey."""

import shutil
from datetime import UTC, datetime, timedelta, timezone

import pytest

from heligrav.errors import InputError
from heligrav.formats.times import iso
from heligrav.office.results import open_results
from heligrav.office.station_shifts import reduce_station_shifts
from heligrav.storage.store import Store
from heligrav.survey.folder import Survey
from tests.office.night import LOOP, fly, run, table
from tests.office.night import camp as small_camp
from tests.office.small_surveys import START_S, visits

DARWIN = timezone(timedelta(hours=9.5))


@pytest.fixture
def camp(contract, tmp_path):
    return shutil.copytree(contract.folder, tmp_path / "camp")


def run_for_error(*words):
    with pytest.raises(InputError) as raised:
        run(*words)
    return str(raised.value)


def delivered(folder):
    return {station.station for station in open_results(folder).stations}


@pytest.mark.parametrize("kind", ["skip", "withdraw"])
def test_a_station_that_has_been_read_is_withdrawn_with_every_visit(contract, camp, kind):
    repeated = next(true.station for true in contract.made.truth if true.type == "Repeat")
    before = delivered(camp)
    told = run("edit", camp, kind, repeated, "ground gave way").stderr
    assert before - delivered(camp) == {repeated}
    run("edit", camp, "undo", told.split()[-1])
    assert delivered(camp) == before


def test_a_shift_is_set_aside_and_brought_back(contract, camp):
    before = delivered(camp)
    day = {stop.station for stop in contract.made.shifts[-4].route if stop.type == "Field"}
    run("edit", camp, "set-aside", min(day))
    assert before - delivered(camp) == day
    run("edit", camp, "bring-back", max(day))
    assert delivered(camp) == before


def test_a_renamed_station_is_found_under_its_new_name(camp):
    run("edit", camp, "station", "1002", "7777")
    run("edit", camp, "height", "7777", 0.3)
    [visit] = [o for o in open_results(camp).occupations if o.station == "7777"]
    assert visit.observations[0].meter_height_m == 0.3


def test_a_stations_own_shifts_give_the_occupations_that_the_whole_survey_does(contract):
    survey, whole = Survey(contract.folder), open_results(contract.folder).all_occupations
    with Store(survey.database_path) as store:
        for visit in whole[::7]:
            part = reduce_station_shifts(survey, store, visit.station, visit.time_s)
            assert [o.key for o in part.occupation_of[visit.key].observations] == [
                o.key for o in visit.observations
            ]
            assert len(part.occupations) < len(whole) / 2


def test_a_wrong_number_cannot_be_accepted_and_its_correction_is_given(tmp_path):
    typed = [*LOOP[:2], ("A", LOOP[2][1]), *LOOP[3:]]
    fly(small_camp(tmp_path, visits(typed)))
    at = iso(START_S + 3600, UTC)
    told = run_for_error("edit", tmp_path, "accept", "A", "--at", at)
    assert "a wrong number cannot be accepted" in told and " station A NUMBER --at " in told


def test_a_control_is_not_withdrawn_by_a_slip(tmp_path):
    assert "1 is a control" in run_for_error("edit", small_camp(tmp_path), "withdraw", "1", "soft")


def test_a_correction_that_is_run_twice_leaves_the_other_visit_alone(tmp_path):
    words = "edit", small_camp(tmp_path), "station", "A", "C", "--at", iso(START_S + 5460, UTC)
    run(*words)
    assert "has been corrected to C" in run_for_error(*words)
    assert [o.station for o in open_results(tmp_path).occupations] == ["1", "A", "B", "C", "1"]


def test_a_tare_that_is_typed_again_counts_once(tmp_path):
    words = "edit", small_camp(tmp_path), "tare", "B", 3
    run(*words)
    told = run(*words).stderr
    assert "in force already" in told
    assert open_results(tmp_path).loops[0].closure_gu == pytest.approx(0.2 - 3)
    run("edit", tmp_path, "undo", told.split()[-1])
    assert open_results(tmp_path).loops[0].closure_gu == pytest.approx(0.2)
    assert "Recorded" in run(*words).stderr


def two_days(folder):
    """A is read at 08:10 and 09:10 on the first day. On the second, A is read at 10:40."""
    first_s = datetime(2024, 7, 15, 7, 40, 5, tzinfo=DARWIN).timestamp()
    later = [LOOP[0], *[LOOP[2]] * 5, LOOP[1], LOOP[-1]]
    readings = visits(LOOP, start_s=first_s) + visits(later, start_s=first_s + 86400)
    small_camp(folder, readings, 'timezone = "+09:30"\n')
    return fly(folder, start_s=first_s)


def last_entry(folder):
    return table("show", folder, "edits")[-1]


@pytest.mark.parametrize(
    ("at", "visit"),
    [
        ("08:12", "15T08:11"),
        ("9:12", "15T09:11"),
        ("9:12 AM", "15T09:11"),
        ("23:42Z", "15T09:11"),
        ("10:40:30", "16T10:41"),
    ],
)
def test_a_bare_time_finds_the_one_day_with_a_visit_about_then(tmp_path, at, visit):
    told = run("edit", two_days(tmp_path), "height", "A", 0.3, "--at", at).stderr
    assert f"Recorded, at 2024-07-{visit[:3]}" in told
    assert last_entry(tmp_path)["time"].startswith(f"2024-07-{visit}")


@pytest.mark.parametrize(
    ("words", "at", "cause"),
    [
        (
            ("height", "1", 0.3),
            "07:41",
            "more than one day. Give --at the date too, such as 2024-07-15T07:41 or 2024-07-16T07:41.",
        ),
        (("height", "A", 0.3), "15:00", "one of the times when A was read, such as 2024-07-15T08:11"),
        (("height", "Z", 0.3), "08:12", "station Z has not been read"),
        (("height", "A", 0.3), "25:12", '"25:12" is not a time of day'),
        (("standby", 1, "fog"), "08:12", "does not say which day"),
        (("reading", "1", 4000), "08:40", "no fix shows on which day the aircraft was at 1 at 08:40"),
    ],
)
def test_a_bare_time_that_fits_no_day_or_several_is_refused(tmp_path, words, at, cause):
    assert cause in run_for_error("edit", two_days(tmp_path), *words, "--at", at)
    assert not table("show", tmp_path, "edits")


def test_bare_times_for_a_dropped_reading_a_keyed_one_and_a_span(tmp_path):
    run("edit", two_days(tmp_path), "drop", "A", "--at", "08:11")
    readings = table("show", tmp_path, "readings")
    assert last_entry(tmp_path)["reading"] == readings[3]["key"] and "T08:11:15" in readings[3]["time"]
    run("edit", tmp_path, "clock", "A", 5, "--at", "08:10", "--until", "08:45")
    assert (last_entry(tmp_path)["reading"], last_entry(tmp_path)["until"]) == (
        readings[2]["key"],
        readings[5]["key"],
    )
    run("edit", tmp_path, "reading", "1", 4000.02, "--at", "09:42")
    assert any(row["time"].startswith("2024-07-15T09:42") for row in table("show", tmp_path, "edits"))


def test_a_bare_time_reaches_an_early_visit_to_a_control_that_is_read_daily(tmp_path):
    days = [visits(LOOP, start_s=START_S + 86400 * day + 5 * 3600 * (day > 0)) for day in range(5)]
    small_camp(tmp_path, [reading for day in days for reading in day])
    run("edit", tmp_path, "height", "1", 0.3, "--at", iso(START_S, UTC)[11:16])
    assert last_entry(tmp_path)["time"][:10] == iso(START_S, UTC)[:10]
