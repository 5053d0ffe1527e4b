"""What the page shows and sounds, in Chromium, as a shift is flown through the real services."""

import re

import pytest
from playwright.sync_api import expect
from pyproj import Geod

from heligrav.daemon.voice.tones import TONES
from heligrav.simulators.flight.generate import Fault, FlightSpec
from heligrav.simulators.meter import Habit
from tests.daemon.console import aircraft as screens
from tests.daemon.console.aircraft import Aircraft
from tests.daemon.console.tablet import FLAWS, Tablet
from tests.rig import wait_until

# Notes the pitches that the page plays.
EARS = """window.pitches = [];
const set = AudioParam.prototype.setValueAtTime;
AudioParam.prototype.setValueAtTime = function (hz, at) {
  pitches.push(hz);
  return set.call(this, hz, at);
};"""
SIZES = ("TABLET", "UPRIGHT_TABLET", "SMALL_TABLET", "SQUARER_TABLET", "PHONE", "PHONE_ON_ITS_SIDE")


@pytest.fixture(scope="module")
def parked(tmp_path_factory):
    """On the ground at a mistyped station, having left a failed one behind."""
    faults = Fault("tilt", 2, "failed"), Fault("wrong-station", 14)
    spec = FlightSpec(stations=20, planned_days=1, spacing_m=10_000, receivers=1, faults=faults)
    with Aircraft(spec, tmp_path_factory.mktemp("parked")) as aircraft:
        aircraft.read(14)
        yield aircraft


@pytest.fixture(scope="module")
def tablet(chromium, parked):
    with Tablet(chromium, parked.url) as tablet:
        tablet.says("WRONG STATION")
        yield tablet


def test_each_verdict_has_its_own_words_sign_and_tone(chromium, tmp_path):
    spec = FlightSpec(stations=4, receivers=1, faults=(Fault("tilt", 1),))
    with Aircraft(spec, tmp_path) as aircraft, Tablet(chromium, aircraft.url, EARS) as tablet:
        page, truth, signs = tablet.page, aircraft.flight.truth[1], set()

        def announces(headline, tone):
            tablet.says(headline, truth.station)
            signs.add(page.locator("#sign").get_attribute("href"))
            pitches = [hz for hz, _ in TONES[tone] if hz]
            assert page.evaluate("pitches.splice(0)")[-len(pitches) :] == pitches

        aircraft.read(0)
        tablet.says("GOOD TO GO")
        aircraft.fly_until(truth.landed_s - 15)
        tablet.says("IN FLIGHT")
        tablet.shows("#message", f"Next {truth.station}")
        page.locator("#headline").tap()
        tablet.shows("#sound", "Sound on")
        aircraft.fly_until(aircraft.flight.arrivals_s[2] - 2)
        announces("WAITING FOR METER", "waiting")

        aircraft.read(1, 0)
        announces("READ AGAIN", "read-again")
        tilted = aircraft.flight.readings[2]
        tilt = round(max(abs(tilted.tilt_x), abs(tilted.tilt_y)))
        tablet.shows("#message", f"{tilt}″. Relevel.")
        tablet.shows("#readings .failed", str(tilt))
        tablet.shows("#readings", f"{tilted.gravity_mgal:.3f}")
        tablet.shows("#readings", "≤20″")
        aircraft.read(1, 1)
        announces("READING 1 OF 2", "reading")
        aircraft.read(1, 2)
        announces("GOOD TO GO", "good")
        tablet.shows("#alert", "No alerts")
        assert len(signs) == 4


def test_a_late_dump_does_not_pass_for_the_station_at_hand_but_keyed_readings_do(chromium, tmp_path):
    with Aircraft(FlightSpec(stations=4, receivers=1), tmp_path, Habit("text", every=2)) as aircraft:
        before, here = aircraft.flight.truth[1:3]
        aircraft.hold_meter_until(here.landed_s + 20)
        aircraft.fly_until(here.landed_s + 21)
        with Tablet(chromium, aircraft.url) as tablet:
            tablet.shows("#aside", f"{before.station} GOOD TO GO")
            tablet.says("WAITING FOR METER", here.station)
            for index, headline in ((4, "READING 1 OF 2"), (5, "GOOD TO GO")):
                aircraft.fly_until(aircraft.flight.arrivals_s[index])
                tablet.shows("#links", "✓ front")
                tablet.shows("#target-control", "km")  # the map data, which the offer needs, has been read
                tablet.tap("Key in")
                shown = f"{aircraft.flight.readings[index].gravity_mgal:.3f}"
                field = tablet.page.locator("[name=value]")
                offered = field.input_value()
                assert offered and shown.startswith(offered)
                if index == 4:  # the whole number, as if none had been offered
                    tablet.key(shown)
                else:  # half a milligal out, and then rightly
                    tablet.key(
                        f"{float(shown) + (0.5 if float(shown) % 1 < 0.5 else -0.5):.3f}"[len(offered) :]
                    )
                    tablet.tap("Save")
                    tablet.shows(".error", "Check the meter")
                    tablet.tap("Erase", "Erase", "Erase")
                    tablet.key(shown[-3:])
                expect(field).to_have_value(shown)
                tablet.tap("Save")
                tablet.says(headline, here.station)
                expect(tablet.page.locator("#sheet")).to_be_hidden()


def test_a_browser_that_has_muted_the_page_says_so_until_it_is_touched(chromium, parked):
    # Asking the page anything counts as a touch, so it tells the console's log what it first showed.
    telling = "addEventListener('load', () => console.log(document.getElementById('sound').textContent))"
    tablet = Tablet(chromium, parked.url, telling)
    with tablet.page.expect_console_message() as told, tablet:
        assert told.value.text == "Muted: tap"
        tablet.page.locator("#headline").tap()
        tablet.shows("#sound", "Sound on")


def test_bearings_and_distances_are_those_of_the_geodesic(tablet, parked):
    here = parked.flight.truth[14]
    flown = {truth.station: truth for truth in parked.flight.truth[1:14]}
    for role, places in (
        ("next", parked.survey.plan),
        ("repeat", flown),
        ("control", parked.survey.controls),
    ):
        tablet.shows(f"#target-{role}", "°")
        _, name, bearing, distance = tablet.page.locator(f"#target-{role} > :not(svg)").all_text_contents()
        there = places[name]
        azimuth, _, apart_m = Geod(ellps="GRS80").inv(
            here.longitude, here.latitude, there.longitude, there.latitude
        )
        number, unit = distance.split()
        assert float(number) * {"m": 1, "km": 1000}[unit] == pytest.approx(apart_m, abs=55)
        assert abs((int(bearing[:3]) - azimuth + 180) % 360 - 180) < 1.5


def test_the_map_tells_stations_apart_and_colours_the_anomaly(tablet, parked):
    truth = parked.flight.truth
    tablet.shows("#legend", "Bouguer")
    states = {index: tablet.mark(truth[index].station)["state"] for index in (0, 2, 3, 13, 16)}
    assert states == {0: "control", 2: "failed", 3: "repeatable", 13: "done", 16: "planned"}
    assert tablet.mark(truth[13].station)["bouguer_gu"] == pytest.approx(truth[13].bouguer_gu, abs=12)
    # The wash alone is translucent.
    washed_share = """() => {
      const canvas = document.querySelector("#map canvas");
      const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      return data.filter((alpha, at) => at % 4 === 3 && alpha > 99 && alpha < 199).length / (data.length / 4);
    }"""
    wait_until(lambda: tablet.page.evaluate(washed_share) > 0.1)


def test_a_station_tapped_on_the_map_can_be_flown_to(tablet):
    tablet.tap("All")
    canvas = tablet.page.locator("#map > canvas")
    canvas.tap()
    name = tablet.page.inner_text("#sheet-title").removeprefix("Station ")
    tablet.tap("Fly here")
    tablet.shows("#target-next", f"Chosen{name}")
    tablet.tap_first("#target-next")
    tablet.tap("Back to the plan", "Follow")
    tablet.shows("#target-next", "Next")


def test_the_loop_panel_gives_time_stations_and_links(tablet, parked):
    truth = parked.flight.truth
    left_min = (truth[0].time_s + 10 * 3600 - truth[14].time_s) / 60
    hours, minutes = re.search(r"time left(\d+) h (\d+) min", tablet.page.text_content("#figures")).groups()
    assert 60 * int(hours) + int(minutes) == pytest.approx(left_min, abs=2)
    tablet.shows("#figures", f"Stations done{len({t.station for t in truth[1:14]}) - 1}")
    tablet.shows("#figures", "1 failed")
    tablet.shows("#figures", "gu/h")
    expect(tablet.page.locator(".link b")).to_have_text(["✓ meter", "✓ front", "✓ log"])


def test_an_alert_left_behind_gives_the_way_back(tablet, parked):
    here, there = parked.flight.truth[14], parked.flight.truth[2]
    azimuth, _, apart_m = Geod(ellps="GRS80").inv(
        here.longitude, here.latitude, there.longitude, there.latitude
    )
    tablet.page.locator("#open-alerts").tap()
    tablet.shows("#sheet", f"Way back: {azimuth % 360:03.0f}°T {apart_m / 1000:.1f} km")
    tablet.tap("Close")


@pytest.mark.parametrize("size", SIZES)
def test_every_screen_fits_and_suits_a_glove(tablet, size):
    tablet.turn(getattr(screens, size))
    assert tablet.page.locator("#verdict").bounding_box()["y"] == 0
    for button in ("Key in", "Close"):
        assert tablet.page.evaluate(FLAWS) == []
        tablet.tap(button)
    tablet.turn(screens.TABLET)


@pytest.mark.parametrize("size", ["SQUARER_TABLET", "PHONE"])
def test_a_long_number_is_whole_and_a_sheet_leaves_the_reason_in_sight(tablet, parked, size):
    tablet.turn(getattr(screens, size))
    tablet.tap("Field book", "Correct station")
    tablet.key(20161006)
    assert tablet.page.evaluate(FLAWS) == []
    expect(tablet.page.locator("#message")).to_be_in_viewport(ratio=1)
    tablet.tap("Save")
    tablet.shows("#station", "20161006")
    tablet.page.evaluate("document.getElementById('toast').hidden = true")
    assert tablet.page.evaluate(FLAWS) == []
    tablet.tap("Field book", "Undo", "Close")
    tablet.says("WRONG STATION", parked.flight.truth[14].typed)
    tablet.turn(screens.TABLET)


def test_the_field_books_buttons_cover_no_figure(tablet):
    tablet.turn(screens.SQUARER_TABLET)
    tablet.tap("Field book")
    assert tablet.page.locator(".book .scroll").evaluate("(node) => node.scrollWidth <= node.clientWidth")
    tablet.tap("Close")
    tablet.turn(screens.TABLET)


def test_the_night_theme_is_dark_and_outlasts_a_reload(chromium, parked):
    with Tablet(chromium, parked.url) as tablet:
        body = tablet.page.locator("body")
        expect(body).to_have_css("background-color", "rgb(255, 255, 255)")
        tablet.tap("Night")
        tablet.page.reload()
        expect(body).to_have_css("background-color", "rgb(0, 0, 0)")


def test_two_readings_that_differ_leave_the_remedy_whole(chromium, tmp_path):
    spec = FlightSpec(stations=4, receivers=1, faults=(Fault("disagreement", 1, "failed"),))
    with Aircraft(spec, tmp_path) as aircraft, Tablet(chromium, aircraft.url) as tablet:
        aircraft.read(1)
        tablet.shows("#message", "gu. Read again.")
        for size in SIZES:
            tablet.turn(getattr(screens, size))
            assert tablet.page.evaluate(FLAWS) == [], size
