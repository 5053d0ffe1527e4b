"""Mishaps of the meter and its link."""

from heligrav.formats.times import DAY_S
from heligrav.simulators.mishaps.crew import AFTER_READING, BETWEEN_READINGS, ON_LANDING, ON_THE_WAY
from heligrav.simulators.mishaps.day import HABITS
from heligrav.simulators.mishaps.kinds import (
    NEW_STATION,
    NOT_A_CONTROL,
    OPENING,
    dumped,
    mishap,
    printed,
    sent,
)
from heligrav.simulators.mishaps.operator import Operator
from heligrav.simulators.mishaps.truth import Visit
from heligrav.survey.records import Place

_DUMPING_HABITS = [habit for habit in HABITS.values() if dumped(habit)]
_OTHER_JOB = Place("", -31.9, 116.0, gravity_gu=9_794_000.0)  # 2,500 km away


@mishap(ON_LANDING, 1, 2)
def tilt(crew: Operator, readings: float) -> None:
    crew.meter.faults.extend(["tilt"] * int(readings))


@mishap(BETWEEN_READINGS)
def noise(crew: Operator, _: float) -> None:
    crew.meter.faults.append("noise")


@mishap(ON_LANDING)
def rejections(crew: Operator, _: float) -> None:
    crew.meter.faults.append("rejections")


@mishap(ON_LANDING)
def short_reading(crew: Operator, _: float) -> None:
    crew.meter.faults.append("duration")


@mishap(ON_LANDING)
def wild_reading(crew: Operator, _: float) -> None:
    """One reading is out, and none of its figures shows it."""
    crew.meter.faults.append("wild")


@mishap(ON_LANDING, 0, 1)
def left_early(crew: Operator, readings: float) -> None:
    crew.stop.readings, crew.stop.hurried = int(readings), True
    crew.wait(40)


@mishap(AFTER_READING, 1, 3)
def extra_readings(crew: Operator, readings: float) -> None:
    for _ in range(int(readings)):
        crew.read()


@mishap(AFTER_READING, 3, 12)
def knock_after_reading(crew: Operator, jump_gu: float) -> None:
    """The meter is knocked once its readings agree, and two more are taken."""
    knock_between_readings(crew, jump_gu)
    extra_readings(crew, 2)


@mishap(BETWEEN_READINGS, 3, where=NOT_A_CONTROL)
def knock_between_readings(crew: Operator, jump_gu: float) -> None:
    knock_in_flight(crew, jump_gu)


@mishap(ON_THE_WAY, 3, 12, where=NOT_A_CONTROL)
def knock_in_flight(crew: Operator, jump_gu: float) -> None:
    """All of a day's jumps go one way: two that cancel between the same repeats leave no trace."""
    crew.meter.tare_gu += jump_gu * crew.day.random("tares").choice((-1, 1))


@mishap(ON_THE_WAY, where=NEW_STATION, suits=dumped)
def spare_meter(crew: Operator, _: float) -> None:
    """The other meter takes over. Its rows carry no serial number, and its dumps do."""
    crew.meter = crew.meters[crew.meter is crew.meters[0]]


@mishap(ON_THE_WAY, 0, 1, where=OPENING, suits=dumped)
def another_job(crew: Operator, dumped_before_a_fix: float) -> None:
    """Last month's job, far away and numbered alike, is still in the meter."""
    meter, here = crew.meter, crew.meter.rough_position
    meter.rough_position = _OTHER_JOB.latitude, _OTHER_JOB.longitude
    for index, number in enumerate([crew.site.controls[0], *crew.site.stations[:5], crew.site.controls[0]]):
        meter.number = number
        for offset_s in (0, 70):
            start_s = crew.site.start_s - 30 * DAY_S + 400 * index + offset_s
            meter.read(Visit(_OTHER_JOB, start_s), start_s, 60, crew.day.random("other job", index, offset_s))
    meter.rough_position = here
    if dumped_before_a_fix:
        for name in crew.aircraft.receivers:
            crew.aircraft.silence(name, 15)
        crew.dump()


@mishap(ON_LANDING, 1, 2, 6, suits=printed)
def rows_lost(crew: Operator, rows: float) -> None:
    crew.lost_rows = int(rows)


@mishap(AFTER_READING, 0.3, 0.8, 0.97, suits=dumped)
def dump_cut_short(crew: Operator, share: float) -> None:
    """A dump breaks off, and is sent again."""
    data = crew.meter.dump(crew.binary)
    crew.computer.receive_bytes(data[: int(share * len(data))])
    crew.dump()


@mishap(AFTER_READING, suits=sent)
def extra_dump(crew: Operator, _: float) -> None:
    crew.dump()


@mishap(ON_THE_WAY, suits=dumped)
def binary_dumps(crew: Operator, _: float) -> None:
    crew.binary = True


@mishap(AFTER_READING, suits=dumped)
def memory_cleared(crew: Operator, _: float) -> None:
    crew.dump()
    crew.meter.memory.clear()


@mishap(ON_LANDING, suits=printed)
def line_noise(crew: Operator, _: float) -> None:
    crew.computer.receive_bytes(crew.day.random("line noise").randbytes(40) + b"\r\n")


@mishap(ON_THE_WAY, where=OPENING, suits=lambda habit: sent(habit) and not habit.keyed)
def position_left_on_meter(crew: Operator, _: float) -> None:
    """The meter's own tide is for the last job's place."""
    crew.meter.rough_position = _OTHER_JOB.latitude, _OTHER_JOB.longitude


@mishap(ON_THE_WAY, where=NEW_STATION, suits=dumped)
def meters_changed_at_a_control(crew: Operator, _: float) -> None:
    """As it should be done: one meter closes its loop, and the other opens the next."""
    stop = crew.stop
    crew.read_station(crew.site.controls[0])
    crew.dump()
    spare_meter(crew, 0)
    crew.read_station(crew.site.controls[0])
    crew.dump()
    crew.stop = stop


@mishap(ON_THE_WAY, *range(len(_DUMPING_HABITS)), where=NOT_A_CONTROL, suits=dumped)
def habit_changes(crew: Operator, habit: float) -> None:
    """A cable fails or is mended, and the crew sends its readings another way."""
    crew.habit = _DUMPING_HABITS[int(habit)]
