"""Mishaps of the computer, the receivers and the clocks."""

from math import inf

from heligrav.formats.times import DAY_S, GPS_ROLLOVER_S, HOUR_S
from heligrav.simulators.mishaps.crew import AFTER_READING, BETWEEN_READINGS, ON_LANDING, ON_THE_WAY, Stop
from heligrav.simulators.mishaps.kinds import NEW_STATION, OPENING, dumped, mishap, sent
from heligrav.simulators.mishaps.operator import Operator

_BOOTING_S = 45


@mishap(ON_LANDING, 0, 40, 150)
def reboot(crew: Operator, no_fix_s: float) -> None:
    """The power fails. The receivers take `no_fix_s` more to come back, and a note is added meanwhile."""
    _reboot(crew, no_fix_s)
    crew.computer.enter("note", text="Restarted")


@mishap(BETWEEN_READINGS, 0, 40)
def reboot_between_readings(crew: Operator, no_fix_s: float) -> None:
    _reboot(crew, no_fix_s)


@mishap(ON_THE_WAY, 0, 30, where=NEW_STATION)
def reboot_at_lift_off(crew: Operator, no_fix_s: float) -> None:
    _reboot(crew, no_fix_s)


def _reboot(crew: Operator, no_fix_s: float) -> None:
    crew.computer.switch_off()
    crew.wait(_BOOTING_S)
    both_silent(crew, no_fix_s)
    crew.computer.switch_on()


@mishap(ON_THE_WAY, 0, 1, where=NEW_STATION)
def night(crew: Operator, dump_next_morning: float) -> None:
    """The crew closes the loop, switches off, and opens another loop the next morning."""
    stop, control = crew.stop, crew.site.controls[0]
    # While nothing has come from the meter, the screen asks for a dump.
    is_asked = crew.day.obedient and not (crew.habit.rows or crew.habit.keyed)
    crew.close_loop(Stop(control, crew.site.landings[control]), dump=is_asked or not dump_next_morning)
    crew.stay_the_night()
    if dump_next_morning and crew.habit.dump_at_close:
        crew.wait(20)
        crew.dump()
    crew.read_station(control)
    crew.stop = stop


@mishap(ON_THE_WAY, 30, 200, 600)
def front_silent(crew: Operator, seconds: float) -> None:
    crew.aircraft.silence("front", seconds)


@mishap(ON_THE_WAY, 30, 600)
def tail_silent(crew: Operator, seconds: float) -> None:
    crew.aircraft.silence("tail", seconds)


@mishap(ON_THE_WAY, 40, 100, 200, 400)
def both_silent(crew: Operator, seconds: float) -> None:
    front_silent(crew, seconds)
    tail_silent(crew, seconds)


@mishap(ON_LANDING, DAY_S, -DAY_S)
def wrong_date(crew: Operator, error_s: float) -> None:
    """Three of the front receiver's fixes carry another day's date."""
    crew.aircraft.receivers["front"].glitches.extend([(error_s, 0)] * 3)


@mishap(ON_THE_WAY, HOUR_S, -HOUR_S, 120)
def one_wrong_time(crew: Operator, error_s: float) -> None:
    crew.aircraft.receivers["front"].glitches.append((error_s, 0))


@mishap(ON_THE_WAY, DAY_S, HOUR_S)
def tail_wrong_time(crew: Operator, error_s: float) -> None:
    crew.aircraft.receivers["tail"].glitches.extend([(error_s, 0)] * 3)


@mishap(ON_THE_WAY, where=NEW_STATION)
def week_rollover(crew: Operator, _: float) -> None:
    """The front receiver drops 1024 weeks for the rest of the day."""
    if crew.aircraft.receivers["tail"].silent_until_s < inf:
        crew.aircraft.receivers["front"].time_error_s = -GPS_ROLLOVER_S


@mishap(BETWEEN_READINGS, 300, 2000)
def position_spike(crew: Operator, north_m: float) -> None:
    crew.aircraft.receivers["front"].glitches.extend([(0, 0), (0, north_m)])


# Keyed-in readings alone cannot show the meter's clock, so these suit only a meter that is dumped.
@mishap(ON_THE_WAY, HOUR_S, -HOUR_S, 420, -420, 120, -120, 20, -DAY_S, -9.5 * HOUR_S, suits=sent)
def meter_clock(crew: Operator, fast_s: float) -> None:
    crew.meter.clock_error_s = fast_s


@mishap(ON_THE_WAY, where=NEW_STATION, suits=sent)
def meter_clock_set_right(crew: Operator, _: float) -> None:
    crew.meter.clock_error_s = 0


@mishap(ON_LANDING, 1, 2, where=NEW_STATION, suits=sent)
def second_used_twice(crew: Operator, readings_ago: float) -> None:
    """The clock is set back, so that the next reading starts on the same second as an earlier one."""
    if len(crew.meter.memory) >= readings_ago and not crew.visit.readings:
        now_s = crew.aircraft.now_s + crew.site.utc_offset_s
        crew.meter.clock_error_s = crew.meter.memory[-int(readings_ago)].clock_s - now_s


@mishap(AFTER_READING, 0, 5)
def alerts_answered(crew: Operator, minutes: float) -> None:
    """Every alert is acknowledged, or shelved for some minutes, without being mended."""
    for alert in crew.computer.alerts():
        if minutes:
            crew.computer.enter("shelve", target=alert.id, value=minutes)
        else:
            crew.computer.enter("acknowledge", target=alert.id)


@mishap(AFTER_READING)
def checker_restarts(crew: Operator, _: float) -> None:
    crew.computer.services.restart()


@mishap(AFTER_READING, 1800, 7200, where=NEW_STATION)
def switched_off_for_lunch(crew: Operator, seconds: float) -> None:
    crew.key_in_late()
    crew.computer.switch_off()
    crew.wait(seconds)
    crew.computer.switch_on()
    crew.wait(20)


@mishap(ON_THE_WAY, where=OPENING, suits=lambda habit: dumped(habit) and not habit.keyed and not habit.rows)
def late_first_fix(crew: Operator, _: float) -> None:
    """The opening control is read while the receivers are still starting."""
    both_silent(crew, 200)


@mishap(ON_THE_WAY, 0, 1)
def receiver_dies(crew: Operator, tail: float) -> None:
    """For the rest of the day. The other is spared, since a day with no receiver places nothing."""
    dying, other = sorted(crew.aircraft.receivers.values(), key=lambda r: r.name, reverse=bool(tail))
    if other.silent_until_s < inf and not other.time_error_s:
        dying.silent_until_s = inf


@mishap(ON_LANDING, DAY_S, HOUR_S)
def both_wrong_time(crew: Operator, error_s: float) -> None:
    for receiver in crew.aircraft.receivers.values():
        receiver.glitches.extend([(error_s, 0)] * 3)


@mishap(ON_LANDING, 12, 60)
def fixes_held_up(crew: Operator, seconds: float) -> None:
    """The front receiver's link stalls, and then delivers what it held."""
    crew.aircraft.receivers["front"].stalled_until_s = crew.aircraft.now_s + seconds


@mishap(ON_THE_WAY, HOUR_S, -0.5 * HOUR_S, where=OPENING, suits=sent)
def meter_zone(crew: Operator, error_s: float) -> None:
    """The meter shows the right local time, but its GMT DIFF. is another zone's."""
    crew.meter.zone_error_s = error_s
