"""A shift flown by hand, one landing and one reading at a time, on a flat 2 km grid with no tide."""

from datetime import UTC, datetime
from math import atan2, degrees, hypot

from pyproj import Geod

from heligrav.gravity.geodesy import distance_m
from heligrav.survey.bus_records import DumpEnd, LinkState, NewReading
from heligrav.survey.folder import Survey
from heligrav.survey.records import Fix, Place, Quality, Reading
from tests.daemon.checker.dry import Cockpit


def stepped(start, east_m, north_m):
    longitude, latitude, _ = Geod(ellps="GRS80").fwd(
        start.longitude, start.latitude, degrees(atan2(east_m, north_m)), hypot(east_m, north_m)
    )
    return latitude, longitude


START_S = datetime(2024, 7, 14, 23, 30, tzinfo=UTC).timestamp()
CORNER = Place("", -14.0, 131.0)
CONTROLS_GU = {"1": 9783000.0, "2": 9783050.0}
DIAL_MGAL = 3000.0  # at control 1
PLAN = {
    f"{row + 1}{column:02}": Place("", *stepped(CORNER, 2000 * column, 2000 * row))
    for row in range(4)
    for column in range(4)
}
PLACES = {"1": Place("", *stepped(CORNER, -5000, 0)), "2": Place("", *stepped(CORNER, 0, -5000)), **PLAN}
SETTINGS = """[survey]
timezone = "+09:30"
spacing_m = 2000
plan = "plan.csv"
controls = "controls.csv"
[meter.scale]
40241 = 1.0
[gnss.front]
antenna_height_m = 2.0
[gnss.tail]
antenna_height_m = 2.0
boom_m = 7.0
[reduction]
tide = "none"
[limits]
"""


class Hand(Cockpit):
    """Other keyword arguments are limits."""

    def __init__(self, folder, past=None, planned=True, **limits):
        folder.mkdir(exist_ok=True)
        settings = SETTINGS if planned else SETTINGS.replace('plan = "plan.csv"\n', "")
        (folder / "survey.toml").write_text(settings + "".join(f"{k} = {v}\n" for k, v in limits.items()))
        rows = {name: f"{name},{place.latitude:.9f},{place.longitude:.9f}" for name, place in PLACES.items()}
        (folder / "plan.csv").write_text("\n".join(["station,latitude,longitude", *map(rows.get, PLAN)]))
        controls = [f"{rows[name]},100,{gu}" for name, gu in CONTROLS_GU.items()]
        (folder / "controls.csv").write_text(
            "\n".join(["station,latitude,longitude,height_m,gravity_gu", *controls])
        )
        super().__init__(Survey(folder), past)
        self.now_s = START_S + (86400 if past else 0)
        self.here, self.station, self.sky = PLACES["1"], "1", {}
        self.keys = []

    def wait(self, seconds):
        """`sky` overrides the fixes' fields; None stops them."""
        for _ in range(round(seconds / 5)):
            self.now_s += 5
            if self.sky is not None:
                fix = Fix("front", self.now_s, *self.here[1:3], 102.0, Quality.FIXED, 12, pdop=1.5)
                self.handle(fix._replace(**self.sky))
        return self

    def fly_to(self, station, east_m=0.0, **sky):
        """Lands `east_m` from the station."""
        start, end = self.here, Place("", *stepped(PLACES[station], east_m, 0))
        steps, self.sky = max(round(distance_m(start, end) / 200), 1), {"speed_m_per_s": 40.0}
        for step in range(1, steps + 1):
            self.here = Place(
                "", *(a + (b - a) * step / steps for a, b in zip(start[1:3], end[1:3], strict=True))
            )
            self.wait(5)
        self.station, self.sky = station, sky
        return self.wait(30)

    def leave(self):
        self.here, self.sky = Place("", *stepped(self.here, 0, 200)), {"speed_m_per_s": 40.0}
        return self.wait(5)

    def reading(self, gu=0.0, **fields):
        """Takes a reading `gu` above the station's own, and keeps it in the meter."""
        above_gu = CONTROLS_GU.get(self.station, CONTROLS_GU["1"]) - CONTROLS_GU["1"] + gu
        reading = Reading(
            "40241", self.now_s, self.station, DIAL_MGAL + above_gu / 10, 0.0, sd_mgal=0.02, tilt_x=1.0,
            tilt_y=-1.0, temperature=-2.0, meter_tide_mgal=0.0, rejected=0, tilt_corrected=True,
            duration_s=60.0 if self.station in CONTROLS_GU else 20.0,
        )._replace(**fields)  # fmt: skip
        self.wait(5 * -(-reading.duration_s // 5))
        self.keys.append(reading.key)
        return reading

    def send(self, *readings, single=False):
        for reading in readings:
            self.handle(NewReading(reading, reading.clock_s, single))
        if not single:
            self.handle(DumpEnd())
        return self

    def read(self, gu=0.0, **fields):
        return self.send(self.reading(gu, **fields), single=True).wait(5)

    def visit(self, *stations, gu=0.0, **fields):
        """Two good readings at each."""
        for station in stations:
            self.fly_to(station).read(gu, **fields).read(gu, **fields)
        return self

    def link(self, name, state):
        self.handle(LinkState(name, state, time_s=self.now_s))
        return self

    @property
    def rules(self):
        """Of the alerts that stand."""
        return [alert["rule"] for alert in self.standing]
