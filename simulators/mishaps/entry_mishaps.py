"""Slips on either keypad, and the field-book entries that a crew makes of its own accord."""

from heligrav.simulators.mishaps.crew import AFTER_READING, BETWEEN_READINGS, ON_LANDING, ON_THE_WAY
from heligrav.simulators.mishaps.kinds import NEW_STATION, NOT_A_CONTROL, dumped, keyed, mishap, sent
from heligrav.simulators.mishaps.operator import Operator


@mishap(ON_LANDING, suits=sent)
def number_left_on_meter(crew: Operator, _: float) -> None:
    crew.stop.meter_number = crew.meter.number


@mishap(ON_LANDING, 1, 3, 90, where=NOT_A_CONTROL)
def wrong_number(crew: Operator, step: float) -> None:
    """On the meter, and on the console too. It is another station's, or nobody's."""
    crew.stop.meter_number = crew.stop.keyed_number = str(int(crew.stop.station) + int(step))


@mishap(BETWEEN_READINGS, where=NOT_A_CONTROL)
def number_mended(crew: Operator, _: float) -> None:
    """Whatever was wrong with the first reading's number, the second has the right one."""
    crew.stop.meter_number = crew.stop.keyed_number = ""


@mishap(ON_LANDING, 1, 90, where=NOT_A_CONTROL)
def first_number_wrong(crew: Operator, step: float) -> None:
    wrong_number(crew, step)
    crew.read()
    number_mended(crew, 0)
    crew.stop.readings -= 1


@mishap(ON_LANDING, 0.36, -0.009, 900, suits=keyed)
def typo(crew: Operator, error_mgal: float) -> None:
    crew.stop.typos_mgal.append(error_mgal * (1 + len(crew.stop.typos_mgal)))


@mishap(AFTER_READING, 0.36, suits=keyed)
def typo_keyed_again(crew: Operator, error_mgal: float) -> None:
    """One more reading is keyed in wrongly, then rightly, and the wrong entry is left in the book."""
    crew.stop.typos_mgal.appendleft(error_mgal)
    reading = crew.read()
    if not crew.stop.keyed_late:
        crew.key_in(crew.visit, reading.gravity_mgal)


@mishap(ON_LANDING, 1, 2, suits=keyed)
def not_keyed_in(crew: Operator, readings: float) -> None:
    crew.stop.typos_mgal.extend([None] * int(readings))
    crew.stop.hurried = True


@mishap(ON_LANDING, suits=keyed)
def keyed_after_lift_off(crew: Operator, _: float) -> None:
    crew.stop.keyed_late = crew.stop.hurried = True


@mishap(ON_LANDING, 660, suits=keyed)
def keyed_late(crew: Operator, seconds: float) -> None:
    """The readings are keyed in long after they were taken, while the aircraft is still down."""
    stop = crew.stop
    stop.keyed_late = True
    for _ in range(stop.readings):
        crew.read()
    crew.wait(seconds)
    crew.key_in_late()
    stop.readings, stop.keyed_late = 0, False


@mishap(AFTER_READING, suits=lambda habit: keyed(habit) and dumped(habit))
def keyed_twice(crew: Operator, _: float) -> None:
    if crew.visit.readings and crew.visit.readings[-1] not in crew.meter.spoilt:
        crew.key_in(crew.visit, crew.visit.readings[-1].gravity_mgal)


@mishap(ON_LANDING, 0.5)
def height_on_landing(crew: Operator, height_m: float) -> None:
    """The meter stands on a tripod, whose height is entered before any reading."""
    if not crew.visit.readings:
        crew.visit.meter_height_m = height_m
        crew.enter_now("height", value=height_m)


@mishap(ON_LANDING, 0.5)
def height_then_drop(crew: Operator, height_m: float) -> None:
    """The height is entered after the first reading, which is then dropped."""
    if not crew.visit.readings:
        crew.visit.meter_height_m = height_m
        crew.read()
        booked = crew.booked(crew.visit)
        crew.enter_now("height", value=height_m, reading=booked[0].key if booked else "")
        dropped_reading(crew, 0)


@mishap(BETWEEN_READINGS, 0, 1)
def dropped_reading(crew: Operator, undone: float) -> None:
    if booked := crew.booked(crew.visit):
        entry = crew.computer.enter("drop", reading=booked[0].key)
        crew.wait(5)
        if undone:
            crew.computer.enter("undo", target=entry)
        else:
            crew.visit.dropped += 1


@mishap(BETWEEN_READINGS, where=NEW_STATION)
def accepted_then_wild(crew: Operator, _: float) -> None:
    """One sound reading is accepted, and the next is wild."""
    booked, (taken, *more) = crew.booked(crew.visit), crew.visit.readings
    sound = not more and taken not in crew.meter.spoilt
    if sound and [listed.gravity_mgal for listed in booked] == [taken.gravity_mgal]:
        crew.computer.enter("accept", reading=booked[0].key, until=booked[0].key)
        crew.meter.faults.append("wild")


@mishap(ON_THE_WAY, where=NEW_STATION)
def skipped(crew: Operator, _: float) -> None:
    if not any(visit.place.station == crew.stop.station for visit in crew.visits):
        crew.stop.passed_by = True
        crew.given_up.add(crew.stop.station)
        crew.computer.enter("skip", station=crew.stop.station, text="Water")


@mishap(AFTER_READING, where=NEW_STATION)
def withdrawn(crew: Operator, _: float) -> None:
    if crew.booked(crew.visit):
        crew.visit.withdrawn = True
        crew.given_up.add(crew.stop.station)
        crew.computer.enter("withdraw", station=crew.stop.station, text="Soft ground")


@mishap(AFTER_READING, 0.5)
def height_mistyped(crew: Operator, height_m: float) -> None:
    """A height is entered for a meter that stood on the ground, and is taken back."""
    if booked := crew.booked(crew.visit):
        _undone(crew, "height", reading=booked[0].key, value=height_m)


@mishap(AFTER_READING, 5)
def tare_by_mistake(crew: Operator, jump_gu: float) -> None:
    if booked := crew.booked(crew.visit):
        _undone(crew, "tare", reading=booked[0].key, value=jump_gu)


@mishap(AFTER_READING, 3600, -120, suits=sent)
def clock_by_mistake(crew: Operator, seconds: float) -> None:
    if booked := crew.booked(crew.visit):
        _undone(crew, "clock", reading=booked[0].key, value=seconds)


@mishap(AFTER_READING, 1, where=NOT_A_CONTROL)
def renumbered_by_mistake(crew: Operator, step: float) -> None:
    if booked := crew.booked(crew.visit):
        _undone(crew, "station", reading=booked[0].key, station=str(int(crew.stop.station) + int(step)))


@mishap(ON_THE_WAY, where=NEW_STATION)
def skipped_by_mistake(crew: Operator, _: float) -> None:
    if not any(visit.place.station == crew.stop.station for visit in crew.visits):
        _undone(crew, "skip", station=crew.stop.station, text="Water")


@mishap(ON_THE_WAY, 3, 12, where=NEW_STATION)
def knock_entered(crew: Operator, jump_gu: float) -> None:
    """The crew knows how far the meter has jumped, and enters the tare at once."""
    jump_gu *= crew.day.random("tares").choice((-1, 1))
    crew.wait(10)
    crew.meter.tare_gu += jump_gu
    crew.meter.tared_gu += jump_gu
    crew.enter_now("tare", value=jump_gu, meter=crew.meter.serial)


def _undone(crew: Operator, kind: str, **fields: object) -> None:
    entry = crew.computer.enter(kind, **fields)
    crew.wait(8)
    crew.computer.enter("undo", target=entry)


@mishap(ON_LANDING)
def control_number(crew: Operator, _: float) -> None:
    """The other control's number is typed, wherever the aircraft is."""
    if crew.stop.station != crew.site.controls[1]:
        crew.stop.meter_number = crew.stop.keyed_number = crew.site.controls[1]
