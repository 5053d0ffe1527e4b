"""Each way of being metres out is put right, or fails the review with its cause. The ground is `GROUND`."""

import struct
from datetime import UTC

import pytest

from heligrav.formats.times import iso
from heligrav.office.delivery.contents import Contents
from heligrav.office.documents.own_parts import OwnParts
from heligrav.office.qc.review import review_survey
from heligrav.office.results import open_results
from heligrav.office.terrain.sampling import dem_heights_m
from heligrav.storage.writer import Writer
from heligrav.survey.folder import Survey
from heligrav.survey.records import Fix, Quality, TrajectoryHeader
from tests.office.night import GROUND, LOOP, RECEIVERS, camp, fly, obey, run, table
from tests.office.small_surveys import NO_TIDE, START_S, small_survey, visits

HEADINGS = (
    "base,adopted_latitude,adopted_longitude,adopted_height_m,final_latitude,final_longitude,final_height_m\n"
)
NORTH = TrajectoryHeader("GrafNav", base="north")
SOUTH = TrajectoryHeader("GrafNav", base="south")


def based(folder, north="-13.9,131,48.2", south="-14.5,131,30", route=LOOP):
    """North was adopted 11.8 m too high."""
    (folder / "bases.csv").write_text(f"{HEADINGS}north,-13.9,131,60,{north}\nsouth,-14.5,131,30,{south}\n")
    return camp(folder, visits(route), 'gnss_bases = "bases.csv"\n')


def with_geoid(folder):
    (folder / "geoid.gtx").write_bytes(struct.pack(">4d2i4f", -15, 130, 2, 2, 2, 2, 42, 42, 42, 42))
    return camp(folder, settings='geoid = "geoid.gtx"\n')


def failures(folder):
    return {problem.rules[0]: problem for problem in review_survey(open_results(folder)).failures}


def stations(folder):
    return {station.station: station for station in open_results(folder).stations}


def edit_settings(folder, old, new):
    path = folder / "survey.toml"
    path.write_text(path.read_text().replace(old, new))


def add_fixes(folder, fixes):
    """To the latest import."""
    with Writer(Survey(folder)) as writer, writer.transaction():
        writer.add_fixes(fixes, writer.db["imports"].count, final=True)


@pytest.mark.parametrize(("up_m", "fails"), [(2.15, False), (2.25, True), (1.75, True)])
def test_a_quarter_of_a_metre_at_a_control_fails(tmp_path, up_m, fails):
    fly(camp(tmp_path), up_m=up_m)
    assert list(failures(tmp_path)) == ["control-height"] * fails
    assert stations(tmp_path)["B"].final_position is not fails


@pytest.mark.parametrize(
    ("up_m", "header", "cause"),
    [
        (0.0, TrajectoryHeader("RTKLIB"), "2.00 m low: the antenna height seems to be taken off twice"),
        (2.0, TrajectoryHeader("RTKLIB", 2.0), "2.00 m high: the antenna height seems not to be taken off"),
        (2.5, TrajectoryHeader("RTKLIB"), "0.50 m high: these fixes seem to be receiver tail's"),
        (2 * 0.3048, TrajectoryHeader("RTKLIB"), "1.39 m low: the antenna height seems to be in feet"),
        (44.0, TrajectoryHeader("RTKLIB"), "42.00 m high: the geoid seems to be added twice"),
        (-40.0, TrajectoryHeader("RTKLIB"), "42.00 m low: its heights seem to be above sea level"),
        (52 / 0.3048 - 50, TrajectoryHeader("RTKLIB"), "118.60 m high: its heights seem to be in feet"),
        (9.0, TrajectoryHeader("RTKLIB"), "7.00 m high: the antenna height, the GNSS base's height or"),
    ],
)
def test_the_likely_cause_is_named(tmp_path, up_m, header, cause):
    fly(with_geoid(tmp_path), header=header, up_m=up_m)
    assert cause in failures(tmp_path)["control-height"].cause


def test_the_advised_setting_mends_a_trajectory_that_is_already_at_the_ground(tmp_path):
    fly(camp(tmp_path), up_m=0.0)
    assert "trajectory_at_ground = true under [gnss.front]" in failures(tmp_path)["control-height"].remedy
    assert table("show", tmp_path, "stations")[1]["preliminary"] == "true"
    edit_settings(tmp_path, "[gnss.front]\n", "[gnss.front]\ntrajectory_at_ground = true\n")
    assert not failures(tmp_path)
    assert stations(tmp_path)["B"].height_m == pytest.approx(200)


def test_accepting_the_controls_settles_a_misfit(tmp_path):
    fly(camp(tmp_path), up_m=2.3)
    obey(failures(tmp_path)["control-height"].command)
    assert not failures(tmp_path) and stations(tmp_path)["B"].final_position
    assert "The field book accepts 1 difference of height." in review_survey(open_results(tmp_path)).notes


def test_an_accepted_misfit_does_not_cover_a_larger_one(tmp_path):
    fly(camp(tmp_path), up_m=2.3)
    obey(failures(tmp_path)["control-height"].command)
    edit_settings(tmp_path, "antenna_height_m = 2.0", "antenna_height_m = 0.2")
    assert "2.10 m high" in failures(tmp_path)["control-height"].cause


def test_accepting_the_readings_at_the_controls_accepts_no_height(tmp_path):
    fly(fly(camp(tmp_path), up_m=13.8), receiver="tail", up_m=2.5)
    for o in open_results(tmp_path).occupations[::4]:
        run("edit", tmp_path, "accept", "1", "--at", iso(o.time_s, UTC))
    assert failures(tmp_path).keys() == {"control-height", "receivers-disagree"}
    assert not stations(tmp_path)["B"].final_position
    obey(failures(tmp_path)["receivers-disagree"].command)
    assert failures(tmp_path).keys() == {"control-height"}


@pytest.mark.parametrize(
    ("live", "south_m"), [("on the mark", 77), ("on the mark", 155), ("as far", 155), ("none", 155)]
)
def test_a_trajectory_on_another_datum_is_far_from_the_mark(tmp_path, monkeypatch, live, south_m):
    camp(tmp_path)
    if live == "on the mark":
        fly(tmp_path, header=None)
    for name, (latitude, *rest) in list(GROUND.items()):
        monkeypatch.setitem(GROUND, name, (latitude - south_m / 110_640, *rest))
    if live == "as far":
        fly(tmp_path, header=None)
    review = review_survey(open_results(fly(tmp_path)))
    found = [p for p in (*review.failures, *review.warnings) if p.rules == ("control-position",)]
    assert [p.failure for p in found] == {"on the mark": [True], "as far": [], "none": [False]}[live]
    assert all(f" {south_m} m from " in p.cause for p in found)
    assert south_m > 100 or not stations(tmp_path)["B"].final_position


def test_a_live_fix_with_no_geoid_is_not_blamed_on_feet(tmp_path):
    fly(camp(tmp_path), header=None, up_m=2 - 35.0, quality=Quality.SINGLE)
    assert "above sea level may be mixed" in failures(tmp_path)["control-height"].cause


def test_an_antenna_height_of_zero_is_unknown(tmp_path):
    edit_settings(fly(camp(tmp_path)), "antenna_height_m = 2.0", "antenna_height_m = 0.0")
    found = failures(tmp_path)
    assert "antenna-height" in found
    assert "2.00 m high: the antenna height is not set" in found["control-height"].cause
    assert "The height is preliminary: antenna height unknown" in run("explain", tmp_path, "B").stdout


def test_a_trajectory_that_names_none_of_several_bases_fails(tmp_path):
    fly(based(tmp_path), up_m=13.8)
    found = failures(tmp_path)
    assert "--base" in found["gnss-base"].remedy
    assert "11.80 m high: the shift of base north seems to be missing" in found["control-height"].cause
    assert not any(station.final_position for station in stations(tmp_path).values())


@pytest.mark.parametrize("used_m", [60.0, 63.0, 48.2])
def test_a_shift_is_from_the_position_that_was_really_used(tmp_path, used_m):
    fly(
        based(tmp_path),
        header=TrajectoryHeader("RTKLIB", 0.0, "", -13.9, 131.0, used_m),
        up_m=2 + used_m - 48.2,
    )
    assert stations(tmp_path)["B"].height_m == pytest.approx(200)
    assert stations(tmp_path)["B"].final_position and not failures(tmp_path)


def test_a_base_named_wrongly_is_not_shifted_across_the_survey(tmp_path):
    fly(based(tmp_path), header=TrajectoryHeader("RTKLIB", 0.0, "south", -13.9, 131.0, 48.2))
    assert stations(tmp_path)["B"].latitude == pytest.approx(GROUND["B"][0])
    assert "over 100 m away" in failures(tmp_path)["gnss-base"].cause


def test_a_precise_point_position_does_not_move_with_the_only_base(tmp_path):
    (based(tmp_path) / "bases.csv").write_text(f"{HEADINGS}north,-13.9,131,60,-13.9,131,48.2\n")
    fly(tmp_path, header=TrajectoryHeader("CSRS-PPP"), quality=Quality.PPP, vertical_error_m=0.05)
    assert stations(tmp_path)["B"].height_m == pytest.approx(200)


def test_on_an_adopted_base_all_is_preliminary_and_the_control_moves_with_its_neighbours(tmp_path):
    fly(based(tmp_path, north=",,"), header=NORTH, up_m=13.8)
    assert not failures(tmp_path)
    rows = table("show", tmp_path, "stations")
    assert {(row["preliminary"], row["height_status"]) for row in rows} == {("true", "base only adopted")}
    assert [float(row["height_m"]) for row in rows[:3]] == pytest.approx([61.8, 111.8, 211.8])
    run("grid", tmp_path, "-o", tmp_path / "grids")
    assert "Preliminary" in (tmp_path / "grids/bouguer.ers").read_text()
    assert b"Bouguer anomaly, preliminary" in (tmp_path / "grids/bouguer.tif").read_bytes()


@pytest.mark.slow
def test_a_delivery_on_an_adopted_base_claims_no_accuracy(tmp_path):
    route = [*LOOP[:4], LOOP[2], LOOP[4]]
    fly(based(tmp_path, north=",,", route=route), route, header=NORTH, up_m=13.8)
    run("deliver", tmp_path, "-o", tmp_path / "out")
    texts = [path.read_text() for path in (tmp_path / "out").rglob("*") if path.suffix in (".des", ".txt")]
    assert any("Not established, as positions are preliminary" in " ".join(text.split()) for text in texts)
    records = (tmp_path / "out/database/gravity_survey.dat").read_text().splitlines()
    assert ["preliminary_position" in record for record in records] == [True] * 3


def test_on_an_adopted_base_a_visit_unlike_the_others_fails(tmp_path):
    fly(based(tmp_path, north=",,"), [*LOOP[:4], None], header=NORTH, up_m=13.8)
    fly(tmp_path, [None] * 4 + LOOP[4:], header=NORTH, up_m=14.3)
    assert "0.50 m high, against the other visits" in failures(tmp_path)["control-height"].cause


def test_a_bases_sessions_are_averaged_and_must_agree(tmp_path):
    fly(based(tmp_path, north="-13.9,131,48.17\nnorth,,,,-13.9,131,48.23"), header=NORTH, up_m=13.8)
    assert stations(tmp_path)["B"].height_m == pytest.approx(200) and not failures(tmp_path)
    assert "the mean of 2 sessions 0.060 m apart" in run("explain", tmp_path, "B").stdout
    path = tmp_path / "bases.csv"
    path.write_text(path.read_text().replace("48.17", "47.7").replace("48.23", "48.7"))
    assert "1.00 m in height" in failures(tmp_path)["base-sessions"].cause
    assert not stations(tmp_path)["B"].final_position


@pytest.mark.parametrize(
    ("north_deg", "up_m", "speed"), [(0.0166, 0, None), (0, 100, None), (0.4, 300, 45.0)]
)
def test_a_spike_is_left_out_and_counted(tmp_path, north_deg, up_m, speed):
    fly(camp(tmp_path))
    spike = Fix("front", START_S + 3620, -14.02 + north_deg, 131.02, 202 + up_m, Quality.FIXED)
    add_fixes(tmp_path, [spike._replace(speed_m_per_s=speed)])
    row = table("show", tmp_path, "stations")[2]
    assert [float(row[name]) for name in ("latitude", "height_m", "spikes")] == pytest.approx(
        [-14.02, 200, 1]
    )
    assert not failures(tmp_path)
    assert "fixed, a spike" in run("explain", tmp_path, "B").stdout


def test_heights_in_two_equal_groups_fail_for_their_scatter(tmp_path):
    fly(camp(tmp_path))
    times_s = [START_S + 3600 + second for second in range(0, 130, 10)]
    add_fixes(tmp_path, [Fix("front", t, -14.02, 131.02, 202.6, Quality.FIXED) for t in times_s])
    assert "heights that scatter by 0.3" in failures(tmp_path)["gnss-quality"].cause


@pytest.mark.parametrize("geoid_m", [0.0, -703.398, None])
@pytest.mark.parametrize("grid", [False, True])
def test_a_receiver_with_no_geoid_gives_ellipsoidal_heights(tmp_path, geoid_m, grid):
    folder = with_geoid(tmp_path) if grid else camp(tmp_path)
    height_m = None if geoid_m is None else 202 + geoid_m
    fixes = [
        Fix("front", START_S + 3600 + second, -14.02, 131.02, height_m, altitude_m=202.0, geoid_m=geoid_m)
        for second in range(0, 130, 10)
    ]
    with Writer(Survey(folder)) as writer, writer.transaction():
        writer.add_fixes(fixes, writer.add_import("log", "front.nmea", "nmea", "", "front"), final=False)
    station = stations(folder)["B"]
    assert (station.height_m, station.altitude_m) == (200, pytest.approx(158) if grid else None)
    if grid:
        edit_settings(folder, "[gnss.front]\n", '[gnss.front]\nheights = "orthometric"\n')
        assert stations(folder)["B"].height_m == pytest.approx(242)
    else:
        assert any("No geoid is known" in note for note in review_survey(open_results(folder)).notes)


@pytest.mark.parametrize(("up_m", "fails"), [(12.0, False), (44.0, True)])
def test_live_fixes_are_held_to_their_own_accuracy(tmp_path, up_m, fails):
    fly(with_geoid(tmp_path), header=None, up_m=up_m, quality=Quality.SINGLE)
    assert list(failures(tmp_path)) == ["control-height"] * fails


def test_a_single_point_solution_is_not_taken_as_surveyed(tmp_path):
    (tmp_path / "points.csv").write_text(
        "Name,Longitude,Latitude,Ellipsoidal height,Solution status\n"
        "A,131.0,-14.02,100,FIX\nB,131.02,-14.02,204,SINGLE\n"
    )
    assert "such as B (single)" in run("import", camp(tmp_path), tmp_path / "points.csv").stderr
    assert [stations(tmp_path)[name].final_position for name in "AB"] == [True, False]
    assert failures(tmp_path)["gnss-quality"].where == "Station B"
    fly(tmp_path)
    assert stations(tmp_path)["B"].height_m == pytest.approx(200) and not failures(tmp_path)


def test_two_bases_must_agree(tmp_path):
    fly(based(tmp_path), header=SOUTH, up_m=2.4)
    fly(tmp_path, header=NORTH, up_m=13.8)
    assert "From base south, 5 occupations lie 0.40 m high" in failures(tmp_path)["bases-disagree"].cause


def test_one_station_that_differs_between_bases_is_listed(tmp_path):
    fly(based(tmp_path), [*LOOP[:2], None, *LOOP[3:]], header=SOUTH)
    fly(tmp_path, [None, None, LOOP[2]], header=SOUTH, up_m=2.4)
    fly(tmp_path, header=NORTH, up_m=13.8)
    assert failures(tmp_path)["bases-disagree"].where == "Station B"
    run("qc", tmp_path, status=1)
    page = (tmp_path / "qc/report.html").read_text()
    assert "Bases: south less north" in page and "Separation, fixed or float" in page


@pytest.mark.parametrize(("up_m", "fails"), [(2.6, False), (3.0, True)])
def test_the_tail_must_put_the_ground_where_the_front_does(tmp_path, up_m, fails):
    fly(fly(camp(tmp_path)), receiver="tail", up_m=up_m)
    assert list(failures(tmp_path)) == ["receivers-disagree"] * fails


def test_a_bracket_that_slips_shows_as_a_step_between_the_antennas(tmp_path):
    route = [LOOP[0], *[(name, dict(LOOP)[name]) for name in "ABABAB"], LOOP[-1]]
    fly(camp(tmp_path, visits(route)), route)
    fly(tmp_path, route[:4], receiver="tail", up_m=2.5)
    fly(tmp_path, [None] * 4 + route[4:], receiver="tail", up_m=2.2)
    assert (
        "From station B on, tail's trajectory is 0.30 m low" in failures(tmp_path)["receivers-disagree"].cause
    )


@pytest.mark.parametrize(("up_m", "fails"), [(2.55, False), (3.0, True)])
def test_two_crews_must_agree_where_no_control_has_a_height(tmp_path, up_m, fails):
    crews = "".join(
        f'[crew.{name}]\nmeters = ["{meter}"]\nreceivers = ["{receiver}"]\n'
        for name, meter, receiver in (("a", 1, "front"), ("b", 2, "tail"))
    )
    later_s = START_S + 86400
    readings = visits(LOOP, "1") + visits(LOOP, "2", later_s)
    small_survey(tmp_path, {"1": 978300.0}, readings, RECEIVERS + crews + NO_TIDE)
    (tmp_path / "controls.csv").write_text("station,latitude,longitude,gravity_mgal\n1,-14,131,978300\n")
    fly(fly(tmp_path), receiver="tail", up_m=up_m, start_s=later_s)
    assert ("crews-disagree" in failures(tmp_path)) is fails
    assert any("heights at a control" in text for text in review_survey(open_results(tmp_path)).unchecked)


@pytest.mark.parametrize(("up_m", "fails"), [(4.0, False), (14.0, True)])
def test_a_shift_that_stands_apart_against_the_dem_fails(tmp_path, monkeypatch, up_m, fails):
    days = [[LOOP[0], *((f"{day}{n}", 4000.0) for n in range(5)), LOOP[0]] for day in "xyz"]
    for row, route in enumerate(days):
        for column, (name, _) in enumerate(route[1:-1]):
            monkeypatch.setitem(GROUND, name, (-14.02 - row / 50, 131 + column / 50, 50.0))
    starts_s = [START_S + 86400 * day for day in range(3)]
    readings = [
        each for route, start_s in zip(days, starts_s, strict=True) for each in visits(route, start_s=start_s)
    ]
    camp(tmp_path, readings, 'dem = "dem.asc"\ncrs = "EPSG:28352"\n')
    (tmp_path / "controls.csv").write_text("station,latitude,longitude,gravity_mgal\n1,-14,131,978300\n")
    header = "ncols 4\nnrows 4\nxllcorner 700000\nyllcorner 8420000\ncellsize 10000\n"
    (tmp_path / "dem.asc").write_text(header + "20 20 20 20\n" * 4)
    for route, start_s, high_m in zip(days, starts_s, (2.0, up_m, 2.0), strict=True):
        fly(tmp_path, route, up_m=high_m, start_s=start_s)
    found = [
        p for p in review_survey(open_results(tmp_path), dem_heights_m).failures if p.rules == ("dem-height",)
    ]
    assert [(p.time_s // 86400, "12.0 m high" in p.cause) for p in found] == [
        (starts_s[1] // 86400, True)
    ] * fails
    delivered = Contents(open_results(tmp_path), None, OwnParts(tmp_path))
    assert [p for p in delivered.doubts if p.rules == ("dem-height",)] == found
    for problem in found:
        obey(problem.command)
        left = review_survey(open_results(tmp_path), dem_heights_m).heights.problems
        assert {(p.rules, p.failure) for p in left} == {(("control-height",), False)}


def test_the_generated_contract_has_no_fault_of_height(contract):
    heights = review_survey(open_results(contract.folder)).heights
    assert not heights.problems and heights.controls
