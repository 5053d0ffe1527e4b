"""One guidance for every screen: in Chromium and `watch`, against the real services."""

import csv
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from heligrav.simulators.flight.camp_files import route_flown
from heligrav.simulators.flight.generate import Fault, FlightSpec, generate_flight
from heligrav.survey.revisits import Revisits, write_revisits
from heligrav.survey.routes import Purpose, Routes, Stop, write_routes
from heligrav.survey.zones import Layout, Zone, ZoneKind, write_layout
from tests.daemon.console.aircraft import PHONE, SMALL_PHONE, SQUARER_TABLET, Aircraft
from tests.daemon.console.tablet import FLAWS, Tablet
from tests.rig import wait_until


@pytest.fixture(scope="module")
def aircraft(tmp_path_factory):
    """In the air between the first station of a route and the second."""
    spec, folder = FlightSpec(stations=9, planned_days=1, receivers=1), tmp_path_factory.mktemp("routed")
    with Aircraft(spec, folder, settings='bearings = "magnetic"\n', routed=True) as aircraft:
        aircraft.fly_until(aircraft.flight.truth[2].landed_s - 25)
        yield aircraft


@pytest.fixture(scope="module")
def tablet(chromium, aircraft):
    with Tablet(chromium, aircraft.url) as tablet:
        tablet.shows("#message", "Next 1002")
        yield tablet


def test_a_choice_holds_on_every_screen_until_the_station_is_skipped(chromium, aircraft, tablet):
    tablet.open_station("1007")
    tablet.tap("Fly here")
    tablet.shows("#message", "Chosen 1007")
    way = tablet.page.inner_text("#message").partition(": ")[2]
    assert "°M" in way
    tablet.shows("#target-next", f"Chosen1007{way.replace(' ', '', 1)}")
    tablet.page.reload()
    tablet.shows("#target-next", "Chosen1007")
    aircraft.restart("console")
    with Tablet(chromium, aircraft.url) as second:
        second.shows("#message", f"Chosen 1007: {way}")
    watch = [sys.executable, "-m", "heligrav", "watch", aircraft.folder]
    with subprocess.Popen(watch, stdout=subprocess.PIPE, text=True) as piped:
        try:
            assert any(line.split()[1:][:5] == ["Chosen", "1007", *way.split()] for line in piped.stdout)
        finally:
            piped.terminate()

    tablet.says("IN FLIGHT")
    tablet.tap("Field book", "Skip a station")
    expect(tablet.page.locator("[name=station]")).to_have_value("1007")
    tablet.tap("Water", "Skip")
    tablet.shows("#message", "Next 1002")
    tablet.shows("#target-next", "Next1002")


def test_the_nights_review_reaches_a_running_console(aircraft, tablet):
    place = aircraft.survey.plan["1002"]
    stop = Stop("1002", Purpose.FLY_AGAIN, place.latitude, place.longitude, note="Its readings disagree.")
    write_revisits(aircraft.folder, Revisits(None, frozenset(), [stop], frozenset()))
    tablet.shows("#message", "Fly again 1002")
    tablet.shows("#notes", "1002: Its readings disagree.")
    tablet.shows("#figures", "1 to fly again")
    wait_until(lambda: tablet.mark("1002")["state"] == "failed")


def test_the_map_has_a_backdrop_under_its_stations(tablet):
    grey_share = """() => {
      const canvas = document.querySelector("#map > canvas");
      const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      const grey = data.filter((red, at) => at % 4 === 0 && red > 100 && red < 250 && red === data[at + 2]);
      return grey.length / (data.length / 4);
    }"""
    wait_until(lambda: tablet.page.evaluate(grey_share) > 0.5)


def test_back_closes_a_sheet_and_stays_on_the_console(aircraft, tablet):
    tablet.tap("Field book", "Add a note")
    tablet.page.go_back()
    expect(tablet.page.locator("#sheet")).to_be_hidden()
    assert tablet.page.url == aircraft.url


def test_a_rejoined_route_a_zone_and_a_lack_of_time_fit_each_screen(aircraft, tablet):
    """It flies on, so it is the last to use this aircraft."""

    def assert_fits():
        for size in (SQUARER_TABLET, PHONE, SMALL_PHONE):
            tablet.turn(size)
            assert tablet.page.evaluate(FLAWS) == []

    route, (detour, following) = route_flown(aircraft.flight), aircraft.flight.truth[2:4]
    stops = [*route.stops[:2], *route.stops[3:]]  # without the station that is about to be read
    write_routes(aircraft.folder, Routes(None, [route._replace(stops=stops, stay_s=5400.0)]))
    tablet.open_station(detour.station)
    tablet.tap("Fly here")
    tablet.shows("#message", f"Chosen {detour.station}")
    aircraft.fly_until((detour.left_s + following.landed_s) / 2 - 10)
    tablet.shows("#message", f"Next repeat {following.station}")
    tablet.shows("#notes", "Time is short: leave out")
    assert_fits()

    y, x = (
        0.8 * following.latitude + 0.2 * detour.latitude,
        0.8 * following.longitude + 0.2 * detour.longitude,
    )
    ring = [
        (x + east, y + north)
        for east, north in ((0, 0.001), (0.001, 0), (0, -0.001), (-0.001, 0), (0, 0.001))
    ]
    write_layout(aircraft.folder, Layout([Zone(ZoneKind.EXCLUSION, "Yards", None, [[ring]])], "", 2000.0))
    tablet.says("ZONE AHEAD")
    tablet.shows("#message", "Nearing exclusion zone Yards")
    tablet.lacks("#notes", "Yards")
    assert_fits()


@pytest.mark.slow
def test_the_morning_after_qc_and_route_knows_what_the_night_found(chromium, heligrav, tmp_path):
    faults = Fault("tilt", 2, "failed"), Fault("disagreement", 4, "failed"), Fault("anomaly", 26)
    yesterday = generate_flight(FlightSpec(seed=7, stations=45, planned_days=2, receivers=1, faults=faults))
    aircraft = Aircraft(FlightSpec(seed=7, stations=45, planned_days=2, receivers=1, day=1), tmp_path)
    failed, mended, blunder = (yesterday.truth[index].station for index in (2, 4, 26))
    yesterday.write_recording(tmp_path / "day1")
    heligrav("import", aircraft.folder, *(tmp_path / "day1").iterdir())
    heligrav("qc", aircraft.folder, status=1)
    heligrav("edit", aircraft.folder, "accept", mended)
    rows = csv.DictReader(heligrav("route", aircraft.folder, "-o", tmp_path / "routes").stdout.splitlines())
    route = [row["station"] for row in rows]
    with aircraft, Tablet(chromium, aircraft.url) as tablet:
        aircraft.read(0)
        tablet.says("GOOD TO GO")
        tablet.shows("#target-next", route[1])
        tablet.shows("#figures", "1 to fly again, 1 to check")
        wait_until(lambda: tablet.mark(failed))
        assert [tablet.mark(name)["state"] for name in (failed, blunder)] == ["failed", "check"]
        assert tablet.mark(mended)["state"] in ("done", "repeatable")
        tablet.open_station(blunder)
        tablet.shows("#sheet", "neighbours")
