"""A height is final only if every check of it ran and passed."""

import csv

import pytest

from heligrav.office.delivery.contents import Contents
from heligrav.office.delivery.database import write_database
from heligrav.office.documents.own_parts import OwnParts
from heligrav.office.qc.review import review_survey
from heligrav.office.results import open_results
from tests.office.night import GROUND, LOOP, camp, fly, obey, run, table
from tests.office.qc.test_heights import NORTH, SOUTH, based, failures
from tests.office.small_surveys import visits

NO_HEIGHT = "station,latitude,longitude,gravity_mgal\n1,-14,131,978300\n"


def statuses(folder):
    return {row["station"]: row["height_status"] for row in table("show", folder, "stations")}


def move_south(monkeypatch, south_m, names="1AB"):
    for name in names:
        latitude, *rest = GROUND[name]
        monkeypatch.setitem(GROUND, name, (latitude - south_m / 110_640, *rest))


@pytest.mark.parametrize("south_m", [50, 155, 900])
@pytest.mark.parametrize("meters", [(), ("1",)], ids=["anyone's", "this meter's"])
@pytest.mark.parametrize("control_height", [True, False])
def test_a_trajectory_far_from_its_live_fixes_fails_and_is_never_final(
    tmp_path, monkeypatch, south_m, meters, control_height
):
    fly(camp(tmp_path), header=None)
    if not control_height:
        (tmp_path / "controls.csv").write_text(NO_HEIGHT)
    move_south(monkeypatch, south_m)
    fly(tmp_path, meters=meters and open_results(tmp_path).meters)
    assert f" {south_m} m from " in failures(tmp_path)["control-position"].cause
    assert not any(s.final_position for s in open_results(tmp_path).stations if not s.control)


def test_a_trajectory_that_reaches_no_control_is_held_to_its_live_fixes(tmp_path, monkeypatch):
    fly(camp(tmp_path), header=None)
    fly(tmp_path, [*LOOP[:2], None, *LOOP[3:]])
    move_south(monkeypatch, 80, "B")
    fly(tmp_path, [None, None, LOOP[2]])
    assert "80 m from its receiver's live fixes" in failures(tmp_path)["control-position"].cause
    assert statuses(tmp_path) == {"1": "final", "A": "final", "B": "far from live fixes"}


def test_the_usual_error_of_a_live_fix_is_no_fault(tmp_path, monkeypatch):
    fly(camp(tmp_path), header=None)
    move_south(monkeypatch, 15)
    fly(tmp_path)
    assert not failures(tmp_path) and set(statuses(tmp_path).values()) == {"final"}


def test_heights_that_two_antennas_dispute_are_preliminary_until_accepted(tmp_path):
    fly(fly(camp(tmp_path)), receiver="tail", up_m=3.0)
    assert statuses(tmp_path) == {"1": "final", "A": "receivers disagree", "B": "receivers disagree"}
    obey(failures(tmp_path)["receivers-disagree"].command)
    assert set(statuses(tmp_path).values()) == {"final"}


def test_only_the_station_that_two_bases_dispute_is_preliminary(tmp_path):
    fly(based(tmp_path), [*LOOP[:2], None, *LOOP[3:]], header=SOUTH)
    fly(tmp_path, [None, None, LOOP[2]], header=SOUTH, up_m=2.4)
    fly(tmp_path, header=NORTH, up_m=13.8)
    assert statuses(tmp_path) == {"1": "final", "A": "final", "B": "bases disagree"}


def test_a_weak_solution_is_preliminary_until_accepted(tmp_path):
    fly(camp(tmp_path), [*LOOP[:2], None, *LOOP[3:]])
    fly(tmp_path, [None, None, LOOP[2]], separation_m=0.8)
    assert statuses(tmp_path) == {"1": "final", "A": "final", "B": "weak solution"}
    run("edit", tmp_path, "accept", "B")
    assert statuses(tmp_path)["B"] == "final"


def test_heights_that_no_control_has_checked_are_preliminary_until_accepted(tmp_path):
    (fly(camp(tmp_path)) / "controls.csv").write_text(NO_HEIGHT)
    assert set(statuses(tmp_path).values()) == {"not checked at a control"}
    review = review_survey(open_results(tmp_path))
    (warning,) = [problem for problem in review.warnings if problem.rules == ("control-height",)]
    assert not review.failures
    obey(warning.command)
    assert set(statuses(tmp_path).values()) == {"final"}
    assert any("heights at a control" in text for text in review_survey(open_results(tmp_path)).unchecked)


@pytest.mark.parametrize(
    ("route", "processed", "expected"),
    [
        (LOOP, LOOP, []),
        (LOOP, [*LOOP[:2], None, *LOOP[3:]], [("B", "live fix")]),
        (LOOP[:3], LOOP[:2], [("A", "open loop"), ("B", "open loop; live fix")]),
    ],
)
def test_a_note_beside_the_wide_csv_lists_its_preliminary_rows(tmp_path, route, processed, expected):
    fly(fly(camp(tmp_path, visits(route)), route, header=None), processed)
    write_database(Contents(open_results(tmp_path), None, OwnParts(tmp_path)), tmp_path / "out/job")
    note = tmp_path / "out/job.PRELIMINARY.txt"
    assert note.exists() is bool(expected)
    rows = {
        row["STATION"]: row for row in csv.DictReader((tmp_path / "out/job.csv").read_text().splitlines())
    }
    if expected:
        assert [line.split("\t") for line in note.read_text().splitlines()[3:]] == [
            [name, rows[name]["DATE"], rows[name]["TIME"], why] for name, why in expected
        ]
