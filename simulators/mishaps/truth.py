"""The ground that a day is flown over, and what really happened on it. Nothing here asks the product."""

from dataclasses import dataclass, field
from pathlib import Path

from heligrav.simulators.flight.gnss import ANTENNA_HEIGHTS_M, BOOM_M
from heligrav.simulators.flight.plan import Plan
from heligrav.simulators.flight.spec import FlightSpec
from heligrav.simulators.flight.world import Point
from heligrav.simulators.mishaps.day import Day
from heligrav.survey.records import Place, Reading

SPACING_M = 1000.0
SCALES = {"41207": 1.000612, "40958": 0.999283}  # the crew's meter, then its spare

_SETTINGS = f"""[survey]
timezone = "+09:30"
spacing_m = {SPACING_M}
plan = "plan.csv"
controls = "controls.csv"
[meter]
serial = "{next(iter(SCALES))}"
[gnss.front]
antenna_height_m = {ANTENNA_HEIGHTS_M["front"]}
[gnss.tail]
antenna_height_m = {ANTENNA_HEIGHTS_M["tail"]}
boom_m = {BOOM_M}
[meter.scale]
""" + "".join(f"{serial} = {scale}\n" for serial, scale in SCALES.items())


@dataclass(eq=False)
class Visit:
    """One stay on the ground with one meter. `place` has the true name, position and gravity."""

    place: Place
    landed_s: float
    readings: list[Reading] = field(default_factory=list)
    received: set[Reading] = field(default_factory=set)  # those that the meter got through to the computer
    entries: list[str] = field(default_factory=list)  # the ids of those that were keyed in
    meter_height_m: float = 0.0
    dropped: int = 0  # how many the operator dropped in the field book
    seen: bool = True  # a receiver had a fix all through it
    withdrawn: bool = False
    levels_gu: set[float] = field(default_factory=set)  # the meter's true tare at each of its readings
    tared_gu: float = 0.0  # the sum of the tares that the operator has entered before its last reading

    @property
    def knocked(self) -> bool:
        return len(self.levels_gu) > 1

    @property
    def reported(self) -> bool:
        """Whether the computer was given a reading of it that is still meant to count."""
        return max(len(self.received), len(self.entries)) > self.dropped and not self.withdrawn


class Site:
    """A small planned grid with two controls."""

    def __init__(self, day: Day) -> None:
        # From 08:30 to 09:30 local time, so that most days cross UTC midnight.
        start_h = 8.5 + day.random("start").randrange(12) / 12
        spec = FlightSpec(
            day.seed, spacing_m=SPACING_M, stations=day.stations, planned_days=1, start_h=start_h
        )
        self._plan = plan = Plan(spec)
        self.world, self.start_s, self.utc_offset_s = plan.world, spec.start_s, spec.utc_offset_s
        self.stations = [plan.name(index) for index in range(day.stations)]
        self.controls = list(plan.control_points)
        self.planned = {name: plan.point(index) for index, name in enumerate(self.stations)}
        self.landings = {name: plan.landing(index) for index, name in enumerate(self.stations)}
        self.landings |= plan.control_points

    def place(self, station: str, point: Point) -> Place:
        position = self.world.degrees(*point)
        return Place(station, *position, self.world.height_m(*position), self.world.gravity_gu(*position))

    def write_survey(self, folder: Path) -> None:
        plan = ["station,latitude,longitude"]
        plan += [f"{p.station},{p.latitude:.9f},{p.longitude:.9f}" for p in self._plan.places()]
        controls = ["station,latitude,longitude,height_m,gravity_gu"]
        controls += [
            f"{p.station},{p.latitude:.9f},{p.longitude:.9f},{p.height_m:.3f},{p.gravity_gu:.3f}"
            for p in self._plan.controls()
        ]
        files = {"survey.toml": _SETTINGS, "plan.csv": "\n".join(plan), "controls.csv": "\n".join(controls)}
        for name, text in files.items():
            (folder / name).write_text(text, encoding="utf-8")


def identity(reading: Reading) -> tuple[int, float]:
    """What is left of a reading however it was sent and stored."""
    return int(reading.clock_s), reading.gravity_mgal
