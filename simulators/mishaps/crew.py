"""What a crew does at each stop: fly, land, read, key in and dump."""

from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass, field
from math import dist

from heligrav.drivers.cg5_writer import text_row
from heligrav.simulators.flight.world import Point
from heligrav.simulators.mishaps.aircraft import Aircraft
from heligrav.simulators.mishaps.computer import Computer
from heligrav.simulators.mishaps.day import HABITS, Day
from heligrav.simulators.mishaps.meter import Meter
from heligrav.simulators.mishaps.truth import SCALES, Site, Visit
from heligrav.survey.bus_records import JudgedReading
from heligrav.survey.records import Reading

ON_THE_WAY, ON_LANDING, BETWEEN_READINGS, AFTER_READING = "on the way", "landing", "between", "after"
"""The moments of a stop at which a mishap can happen."""

_SETTING_UP_S, _KEYING_S, _PACKING_UP_S, _AIRBORNE_S = 32, 8, 14, 20
_READING_S, _CONTROL_READING_S = 20, 60
_NIGHT_S = 20 * 3600


@dataclass
class Stop:
    """What the crew is about to do at one place. Mishaps change it."""

    station: str  # empty for a landing that is not meant for reading
    point: Point
    happen: Callable[[str], None] = lambda moment: None
    passed_by: bool = False
    hurried: bool = False  # nobody looks at the screen before lift-off
    readings: int = 2
    meter_number: str = ""  # typed on the meter, if not the station's
    keyed_number: str = ""
    keyed_late: bool = False
    typos_mgal: deque[float | None] = field(default_factory=deque)  # of its entries; None is one left out


class Crew:
    def __init__(self, day: Day, site: Site, computer: Computer) -> None:
        self.day, self.site, self.computer, self.habit = day, site, computer, HABITS[day.habit]
        self.aircraft = Aircraft(day, site, computer)
        self.meters = [Meter(day, site, serial) for serial in SCALES]
        self.meter = self.meters[0]
        self.named = self.meter  # the one whose header came last
        self.visits: list[Visit] = []
        self.given_up: set[str] = set()  # stations that the operator skipped or withdrew
        self.stop = Stop("", self.aircraft.point)
        self.shift_began_s = site.start_s
        self.is_past_revised = False  # a dump has brought readings of an earlier shift
        self.lost_rows = 0  # of the next that the meter prints
        self.binary = False  # how the meter is set to dump
        self._unkeyed: list[tuple[Visit, Reading]] = []
        self._readings_at = Counter[str]()
        self._since_dump = 0

    @property
    def visit(self) -> Visit:
        return self.visits[-1]

    def wait(self, seconds: float) -> None:
        self.aircraft.wait(seconds)

    def make_stop(self, stop: Stop) -> None:
        """Flies there and takes its readings."""
        self.stop = stop
        stop.happen(ON_THE_WAY)
        if stop.passed_by:
            return
        self.fly_to(stop.point)
        self.begin_visit()
        had_fix = self.computer.has_fix()
        self.wait(_SETTING_UP_S)
        stop.happen(ON_LANDING)
        for count in range(stop.readings):
            self.read()
            if count == 0:
                stop.happen(BETWEEN_READINGS)
        self._since_dump += 1
        if 0 < self.habit.dump_every <= self._since_dump:
            self.dump()
        stop.happen(AFTER_READING)
        self.visit.seen = had_fix and self.computer.has_fix()

    def fly_to(self, point: Point) -> None:
        if dist(point, self.aircraft.point) > 1:
            self.wait(_PACKING_UP_S)
            self.aircraft.take_off(point)
            self.wait(_AIRBORNE_S)
        self.key_in_late()
        self.wait(self.aircraft.landed_s - self.aircraft.now_s)

    def stay_the_night(self) -> None:
        self.computer.switch_off()
        self.aircraft.rest(_NIGHT_S)
        self.shift_began_s = self.aircraft.now_s
        self.computer.switch_on()

    def begin_visit(self) -> None:
        """The stay goes on if the aircraft has not moved, and the meter is the same."""
        here = [visit for visit in self.visits if visit.landed_s == self.aircraft.landed_s]
        if stay := next((v for v in here if all(r.meter == self.meter.serial for r in v.readings)), None):
            self.visits.append(self.visits.pop(self.visits.index(stay)))
        else:
            place = self.site.place(self.stop.station, self.stop.point)
            self.visits.append(Visit(place, self.aircraft.landed_s, tared_gu=self.meter.tared_gu))

    def read(self) -> Reading:
        stop, meter, visit = self.stop, self.meter, self.visit
        meter.number = stop.meter_number or stop.station
        start_s = self.aircraft.now_s
        duration_s = meter.duration_s(
            _CONTROL_READING_S if stop.station in self.site.controls else _READING_S
        )
        self.wait(duration_s + 1)
        self._readings_at[stop.station] += 1
        random = self.day.random("reading", stop.station, self._readings_at[stop.station])
        reading = meter.read(visit, start_s, duration_s, random)
        visit.readings.append(reading)
        visit.levels_gu.add(meter.tare_gu)
        if self.habit.rows and self.lost_rows:
            self.lost_rows -= 1
        elif self.habit.rows:
            self.computer.receive_bytes(text_row(reading))
            visit.received.add(reading)
        if self.habit.keyed and stop.keyed_late:
            self._unkeyed.append((visit, reading))
        elif (
            self.habit.keyed
            and (typo_mgal := stop.typos_mgal.popleft() if stop.typos_mgal else 0) is not None
        ):
            self.key_in(visit, reading.gravity_mgal + typo_mgal, stop.keyed_number)
        self.wait(3)
        return reading

    def key_in(self, visit: Visit, gravity_mgal: float, number: str = "") -> None:
        self.wait(_KEYING_S)
        station = number or visit.place.station
        visit.entries.append(self.computer.enter("reading", station=station, value=round(gravity_mgal, 3)))

    def enter_now(self, kind: str, **fields: object) -> None:
        """An entry that names no reading. Before the day's first fix, the console says to wait."""
        while self.computer.screen.time_s is None:
            self.wait(10)
        self.computer.enter(kind, **fields)

    def key_in_late(self) -> None:
        """The readings that the operator has only on paper so far."""
        unkeyed, self._unkeyed = self._unkeyed, []
        for visit, reading in unkeyed:
            self.key_in(visit, reading.gravity_mgal)

    def dump(self, meter: Meter | None = None) -> None:
        meter, self._since_dump = meter or self.meter, 0
        if meter.memory:
            self.wait(6)
            self.computer.receive_bytes(meter.dump(self.binary))
            self.mark_received(meter.memory)
            self.named = meter
            self.wait(6)

    def booked(self, visit: Visit) -> list[JudgedReading]:
        """The visit's readings that the console's field book lists under its station."""
        booked = self.computer.booked_readings()
        return [
            listed
            for station, listed in booked
            if station == visit.place.station and self.is_of(visit, listed)
        ]

    def is_of(self, visit: Visit, listed: JudgedReading) -> bool:
        sent = (
            f"{r.clock_s:.0f}" in listed.key and r.gravity_mgal == listed.gravity_mgal for r in visit.readings
        )
        return listed.key in visit.entries or any(sent)

    def note_tare(self, first: Visit, jump_gu: float) -> None:
        """In the operator's own notebook, from the first visit that a tare just entered applies to."""
        (meter,) = (meter for meter in self.meters if meter.serial == first.readings[0].meter)
        meter.tared_gu += jump_gu
        for visit in self.visits[self.visits.index(first) :]:
            visit.tared_gu += jump_gu * any(reading.meter == meter.serial for reading in visit.readings)

    def mark_received(self, readings: list[Reading]) -> None:
        sent = set(readings)
        for visit in self.visits:
            new = sent.intersection(visit.readings) - visit.received
            visit.received.update(new)
            self.is_past_revised |= bool(new) and visit.landed_s < self.shift_began_s
