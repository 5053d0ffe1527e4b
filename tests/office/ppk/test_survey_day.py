"""A day's folder of RINEX, into a survey."""

import csv
import gzip
import shutil

import hatanaka
import pytest

from heligrav.errors import InputError
from heligrav.office.importing.import_files import import_paths
from heligrav.office.importing.taking_back import take_back
from heligrav.office.rebuild import rebuild
from heligrav.simulators.flight.raw_gnss import Base, write_rinex
from heligrav.survey.folder import Survey
from tests.office.ppk.days import CAMP, Day, is_flagged, no_bar

slow = pytest.mark.slow


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def anonymous(day, **names):
    """Renames files, and blanks their markers."""
    for old, new in names.items():
        day.edit(f"{old}.obs", r".{60}MARKER NAME", f"{'':60}MARKER NAME")
        (day.rinex / new).parent.mkdir(exist_ok=True)
        (day.rinex / f"{old}.obs").rename(day.rinex / new)


def assert_true(day, *expected):
    stored = day.stored()
    assert sorted((receiver, base) for receiver, base, _ in stored) == sorted(expected)
    for receiver, _, fixes in stored:
        trusted = [fix for fix in fixes if not is_flagged(fix)]
        assert len(trusted) > 0.8 * len(fixes)
        assert day.rms_m(trusted, receiver) < 0.03


def test_from_raw_gnss_to_stations(day, heligrav):
    day.flight.write_recording(day.folder / "recording")
    import_paths(Survey(day.survey), [day.folder / "recording"])
    said = heligrav("ppk", day.survey, day.rinex).stderr
    assert "From base camp (camp.obs, antenna 1.450 m up)" in said
    assert "live fixes" not in said
    assert_true(day, ("front", "camp"), ("tail", "camp"))
    rows = list(csv.DictReader(heligrav("show", day.survey, "stations").stdout.splitlines()))
    heights_m = {truth.station: truth.height_m for truth in day.flight.truth}
    assert {row["station"] for row in rows} >= {
        truth.station for truth in day.flight.truth if truth.type == "Field"
    }
    for row in rows:
        assert float(row["height_m"]) == pytest.approx(heights_m[row["station"]], abs=0.03)


@slow
def test_the_rinex_is_delivered_byte_for_byte_with_the_engines_settings(tmp_path, heligrav):
    day = Day(tmp_path, stations=12)
    day.flight.write_recording(day.folder / "recording")
    import_paths(Survey(day.survey), [day.folder / "recording"])
    day.process()
    heligrav("deliver", day.survey, "-o", tmp_path / "delivery")
    delivered = contents(tmp_path / "delivery").values()
    assert all(data in delivered for data in contents(day.rinex).values())
    assert any(b"heligrav ppk, RTKLIB" in data and b"pos1-dynamics=off" in data for data in delivered)


def test_running_again_replaces_the_trajectories_for_good_and_a_failed_run_changes_nothing(tmp_path):
    day = Day(tmp_path, receivers=1)
    day.flight.write_trajectories(tmp_path / "imported")
    import_paths(Survey(day.survey), [tmp_path / "imported"])
    day.process(heights_m={"camp": 2.0})
    assert "They replace those of an earlier run" in day.process()
    day.process()
    rebuild(Survey(day.survey))
    assert_true(day, ("front", ""), ("front", "camp"))
    before = contents(day.survey)
    (day.rinex / "orbits.nav").unlink()
    with pytest.raises(InputError, match=r"no orbits cover .* none was given"):
        day.process()
    assert contents(day.survey) == before


@slow
def test_a_log_given_to_the_wrong_receiver_is_taken_back_by_the_next_run(day):
    (day.rinex / "tail.obs").unlink()
    day.process({"front.obs": "tail"})
    day.process()
    assert_true(day, ("front", "camp"))


@slow
def test_the_two_nearest_bases_are_found_by_position_and_the_nearest_comes_last(tmp_path):
    bases = [Base("far", 60_000, 0), CAMP, Base("ridge", 15_000, 90, 1.2)]
    day = Day(tmp_path, bases, receivers=1)
    anonymous(day, far="1.obs", camp="2.obs", ridge="3.obs", front="4.obs")
    day.process()
    assert [base for _, base, _ in day.stored()] == ["ridge", "camp"]
    assert_true(day, ("front", "camp"), ("front", "ridge"))


@slow
def test_a_far_base_serves_when_the_near_one_stops(tmp_path):
    day = Day(tmp_path, [CAMP, Base("far", 120_000)], receivers=1)
    day.cut("camp.obs", slice(100))
    assert "no base was logging" not in day.process()
    assert {base: len(fixes) for _, base, fixes in day.stored()}["far"] == len(day.flight.times_s())


def test_a_messy_folder(day):
    """Split, packed, and exported twice, among other files."""
    write_rinex(day.flight, day.rinex / "again", version=2)
    for name, start in (("front", "fron196"), ("camp", "camp196")):
        day.edit(f"{name}.obs", r".{60}MARKER NAME", f"{'':60}MARKER NAME")
        for letter, part in (("w", slice(70)), ("x", slice(70, None))):
            day.cut(f"{name}.obs", part, "part")
            packed = gzip.compress(hatanaka.rnx2crx((day.rinex / "part").read_bytes()))
            (day.rinex / f"{start}{letter}.24d.gz").write_bytes(packed)
        (day.rinex / f"{name}.obs").unlink()
    (day.rinex / "part").write_text("notes")
    (day.rinex / "FRONT.m00").write_bytes(bytes(100))
    said = day.process()
    assert "FRONT.m00: passed over: this is Leica's MDB" in said
    assert_true(day, ("front", "camp"), ("tail", "camp"))
    assert {len(fixes) for *_, fixes in day.stored()} == {len(day.flight.times_s())}


@slow
def test_unnamed_rovers_are_told_apart_by_the_live_fixes_or_not_at_all(day):
    anonymous(day, front="b.obs", tail="a.obs")
    with pytest.raises(InputError, match=r"a.obs: nothing says which receiver this is: front, tail"):
        day.process()
    day.flight.write_recording(day.folder / "recording")
    import_paths(Survey(day.survey), [day.folder / "recording"])
    day.process()
    assert_true(day, ("front", "camp"), ("tail", "camp"))


@slow
@pytest.mark.parametrize(("name", "asked"), [("Tail/a.obs", {}), ("a.obs", {"a.obs": "TAIL"})])
def test_a_folder_or_the_user_names_one_rover_and_the_other_follows(day, name, asked):
    anonymous(day, front="b.obs", tail=name)
    day.process(asked)
    assert_true(day, ("front", "camp"), ("tail", "camp"))


def test_two_logs_of_one_receiver_at_once_are_refused(day):
    anonymous(day, tail="front2.obs")
    with pytest.raises(InputError, match="both seem to be receiver front"):
        day.process()


def test_a_base_that_the_survey_does_not_list_is_refused_with_its_position(day):
    (day.survey / "bases.csv").write_text("base,latitude,longitude,height_m\nother,-15,132,100\n")
    with pytest.raises(InputError, match=r"camp.obs: it stood still at about -14.2.*no base in bases.csv"):
        day.process()


@slow
def test_a_base_that_moves_to_another_mark_between_files_is_two_bases(tmp_path):
    day = Day(tmp_path, [CAMP, Base("ridge", 6000, 90)], receivers=1)
    day.cut("camp.obs", slice(90)), day.cut("ridge.obs", slice(100, None))
    anonymous(day, camp="1.obs", ridge="2.obs")
    day.process()
    assert_true(day, ("front", "camp"), ("front", "ridge"))


def test_import_passes_over_rtklibs_empty_list_of_events(day):
    day.flight.write_trajectories(folder := day.folder / "ppk")
    lines = (folder / "front.pos").read_text().splitlines(keepends=True)
    (folder / "front_events.pos").write_text("".join(line for line in lines if line[0] == "%"))
    said = "\n".join(import_paths(Survey(day.survey), [folder]))
    assert "front_events.pos: passed over" in said
    assert len(day.stored()) == 2


def test_one_log_under_two_names_is_refused(day):
    day.cut("front.obs", slice(20, None), to="tail.obs")
    day.edit("tail.obs", r".{60}MARKER NAME", f"{'tail':60}MARKER NAME")
    with pytest.raises(InputError, match="would be one receiver"):
        day.process()


def test_a_log_that_follows_the_other_receivers_live_fixes_is_named(day):
    day.flight.write_recording(day.folder / "recording")
    import_paths(Survey(day.survey), [day.folder / "recording"])
    (day.rinex / "tail.obs").unlink()
    anonymous(day, front="tail.obs")
    assert "processed as tail, but it follows the live fixes of front" in day.process()


@pytest.mark.parametrize(
    ("name", "left"),
    [
        ("tail.obs", ["front"]),
        pytest.param("camp.obs", [], marks=slow),
        pytest.param("orbits.nav", [], marks=slow),
    ],
)
def test_a_rinex_file_that_is_taken_back_takes_its_trajectories(day, name, left):
    day.process()
    told = take_back(Survey(day.survey), [name], no_bar)
    assert sum("it was made from that RINEX" in line for line in told) == 2 - len(left)
    rebuild(Survey(day.survey))
    assert [receiver for receiver, _, _ in day.stored()] == left


@slow
def test_so_does_an_archive_and_running_again_brings_them_back(day):
    shutil.make_archive(day.folder / "logs", "zip", day.rinex)
    shutil.rmtree(day.rinex)
    day.rinex.mkdir()
    (day.folder / "logs.zip").rename(day.rinex / "logs.zip")
    day.process()
    take_back(Survey(day.survey), [str(day.rinex)], no_bar)
    assert not day.stored()
    day.process()
    assert_true(day, ("front", "camp"), ("tail", "camp"))


@slow
def test_a_trajectory_whose_header_has_only_the_files_names_is_taken_back_too(day, monkeypatch):
    monkeypatch.setattr("heligrav.office.ppk.day.source_ids", lambda *_: [])
    day.process()
    take_back(Survey(day.survey), ["front.obs"], no_bar)
    assert_true(day, ("tail", "camp"))
