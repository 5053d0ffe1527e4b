"""The conditions on the shift as a whole. Each yields a finding for every cause, for as long as it lasts."""

from collections.abc import Callable, Iterator
from datetime import datetime, tzinfo

from heligrav.checks.findings import Finding, accepting
from heligrav.checks.shift_state import ShiftState
from heligrav.checks.station_rules import distance_text
from heligrav.formats.times import GPS_ROLLOVER_S, HOUR_S, span_text
from heligrav.gravity.geodesy import distance_m
from heligrav.reduction.clock import Jump
from heligrav.reduction.inputs import SurveyInputs
from heligrav.reduction.meter_clock.fit import ClockError
from heligrav.reduction.occupations import Occupation
from heligrav.reduction.other_jobs import OtherJob
from heligrav.reduction.sightings import APART_M
from heligrav.survey.bus_records import GARBLED, MISSING, NO_FIX, SILENT, STOPPED, SWAPPED, UNDATED
from heligrav.survey.records import Reading

ShiftRule = Callable[[ShiftState], Iterator[Finding]]

_WRONG_TIME_S = 90.0
_LINK_FAULTS = {
    SILENT: ("{name} has fallen silent.", "Check its cable and its power."),
    NO_FIX: ("{name} has no fix.", "Check its antenna and the sky."),
    UNDATED: ("{name} gives no date.", "Turn on its RMC or ZDA sentence."),
    GARBLED: ("{name} is sending what cannot be read.", "Check its baud rate and its cable."),
    SWAPPED: ("{name} has the wrong instrument on its port.", "Swap the cables back."),
    MISSING: ("The port of {name} is missing.", "Plug it in."),
    STOPPED: ("The {name} service has stopped.", "If it stays stopped, restart the computer."),
}


def link_lost(shift_state: ShiftState) -> Iterator[Finding]:
    for name, link in shift_state.links.items():
        if fault := _LINK_FAULTS.get(link.state):
            cause = fault[0].format(name=name)
            yield Finding(cause[0].upper() + cause[1:], fault[1], subject=name)


def disk(shift_state: ShiftState) -> Iterator[Finding]:
    host = shift_state.host
    if error := host.disk_error:
        yield Finding(
            f"Not recording: {error}.", "Free the disk, keep the power on, and keep the meter's memory."
        )
    elif error := host.database_error:
        yield Finding(f"The raw record is safe, but {error}", "")
    elif (free_mb := host.free_mb) is not None and free_mb < shift_state.limits.disk_mb:
        yield Finding(f"Only {free_mb:.0f} MB of disk is left.", "Free some.")


def battery(shift_state: ShiftState) -> Iterator[Finding]:
    percent = shift_state.host.battery_percent
    if percent is not None and percent < shift_state.limits.battery_percent:
        yield Finding(f"The computer's battery is at {percent:.0f} %.", "Plug it in.")


def settings(shift_state: ShiftState) -> Iterator[Finding]:
    if error := shift_state.host.settings_error:
        yield Finding(f"The settings cannot be read: {error}", "Mend the file.")


def sound(shift_state: ShiftState) -> Iterator[Finding]:
    if error := shift_state.host.sound_error:
        yield Finding(f"Nothing can be heard: {error}", "Check the headset, and watch the screen.")


def meter_clock(shift_state: ShiftState) -> Iterator[Finding]:
    """One error at a time, the earliest first."""
    watch, occupation_of = shift_state.meter_clock, shift_state.reduction.occupation_of
    errors = watch.errors or watch.measured
    error = next((e for e in errors if occupation_of.get(e.readings[0].key) not in shift_state.old), None)
    if error is None:
        return
    add_s, first, last = error.add_s, error.readings[0], None if error.lasts else error.readings[-1]
    if abs(abs(add_s) - GPS_ROLLOVER_S) < 24 * HOUR_S:
        yield Finding(
            "The receiver's date is 1024 weeks from the meter's.", "Set week_rollovers in survey.toml."
        )
        return
    total_s = add_s + (first.corrected_s if watch.errors else first.clock_shift_s)
    edit = {"kind": "clock", "reading": first.key, "value": total_s, **({"until": last.key} if last else {})}
    extent = f" from {first.station} to {last.station}" if last else ""
    cause = f"{span_text(total_s)} {'behind' if total_s > 0 else 'ahead of'} GNSS time{extent}"
    remedy = "Correct it here; set the meter tonight."
    if first.clock_shift_s and abs(total_s) <= shift_state.limits.meter_clock_s:
        cause, remedy = f"right{extent}, but a correction is in force", "End that here."
    yield Finding(
        f"The meter's clock {'was' if last else 'is'} {cause}.{unsure_text(error)}",
        remedy,
        first.station,
        action={"label": f"Put clock {'forward' if add_s > 0 else 'back'} {span_text(add_s)}", "edit": edit},
    )


def unsure_text(error: ClockError) -> str:
    """With no plan, only their times place stations, and even timing may let those fit either way."""
    if not 0 < error.unsure < len(error.readings):
        return ""
    stations = " to ".join(dict.fromkeys(error.readings[end].station for end in (0, error.unsure - 1)))
    return f" At {stations} it may have been right: check the map once it is corrected."


def gnss_time(shift_state: ShiftState) -> Iterator[Finding]:
    for name, jump in shift_state.clock.held.items():
        if jump.last_s - jump.first_s >= _WRONG_TIME_S:
            remedy = "Set its week_rollovers in survey.toml." if jump.is_rollover else "Restart it."
            yield Finding(f"{jump_text(jump)} Its fixes are ignored.", remedy, subject=name)


def jump_text(jump: Jump) -> str:
    by = "1024 weeks" if jump.is_rollover else span_text(jump.by_s)
    return f"The {jump.receiver} receiver's time is {by} {'ahead' if jump.by_s > 0 else 'behind'}."


def bad_record(shift_state: ShiftState) -> Iterator[Finding]:
    remedy = "It is kept in the raw record. Read again if it was a reading, and report the fault."
    for record, error in shift_state.live.rejected:
        what = f"reading {record.key}" if isinstance(record, Reading) else f"{record.kind} entry {record.id}"
        yield Finding(f"The {what} could not be used ({error}).", remedy, record.station, what)
    for subject, fault in {**shift_state.faults, "service": shift_state.host.fault}.items():
        if fault:
            yield Finding(fault, "The raw record is safe. Report the fault.", subject=subject)


def another_job(shift_state: ShiftState) -> Iterator[Finding]:
    for job in shift_state.reduction.book.other_jobs:
        if not job.booked:
            first, last = job.observations[0], job.observations[-1]
            yield Finding(
                other_job_text(job, shift_state.inputs.settings.survey.timezone),
                "If they are this job's, bring them back at camp.",
                subject=first.key,
                action={
                    "label": "They are another job's",
                    "edit": {"kind": "set-aside", "reading": first.key, "until": last.key},
                },
            )


def other_job_text(job: OtherJob, zone: tzinfo) -> str:
    days = dict.fromkeys(
        f"{datetime.fromtimestamp(job.observations[end].start_s, zone):%Y-%m-%d}" for end in (0, -1)
    )
    readings = f"{len(job.observations)} readings of {' to '.join(days)}"
    return f"{readings} are set aside as another job's: {job.reason}."


def meter_setup(shift_state: ShiftState) -> Iterator[Finding]:
    if shift_state.latest and shift_state.latest not in shift_state.old:
        yield from setup_faults(shift_state.latest, shift_state.inputs)


def setup_faults(o: Occupation, inputs: SurveyInputs) -> Iterator[Finding]:
    meter = inputs.settings.meter
    if not o.calibrated:
        yield Finding(
            f"No calibration table covers meter {o.meter} here.", "Import its table.", o.station, "table"
        )
    elif not o.meter:
        yield Finding(
            "The meter's serial is unknown.", "Set it under [meter] in survey.toml.", o.station, "serial"
        )
    elif not inputs.settings.scale(o.meter, o.time_s) and o.meter not in (
        meter.serial,
        *inputs.counter_steps,
    ):
        yield Finding(
            f"Meter {o.meter} has no scale factor.", "Add it to [meter.scale].", o.station, "serial"
        )
    if o.observations[-1].reading.tilt_corrected is False:
        yield Finding("The meter's tilt correction is off.", "Turn it on in its options.", o.station, "tilt")


def no_opening_control(shift_state: ShiftState) -> Iterator[Finding]:
    loop = shift_state.unclosed_loop
    if not loop or loop.opening or loop.closing or all(o.control for o in loop.occupations):
        return
    swapped = any(o.meter != loop.start.meter for o in shift_state.occupations)
    # Readings imported earlier in this shift may have opened the loop.
    earlier = [] if swapped else shift_state.reduction.past.visits[-1:]
    if not any(0 <= loop.start.time_s - visit.time_s < HOUR_S for visit in earlier):
        how = f"with meter {loop.start.meter}" if swapped else "on this shift"
        yield Finding(f"No control has been read {how}.", "Fly to a control and read it.", loop.start.station)


def receivers_disagree(shift_state: ShiftState) -> Iterator[Finding]:
    latest = shift_state.latest
    if latest and (seen := latest.observations[-1].sightings) and distance_m(seen[0], seen[-1]) > APART_M:
        yield Finding(
            f"The {seen[-1].receiver} receiver is {distance_text(distance_m(seen[0], seen[-1]))} "
            f"from the {seen[0].receiver}, which places the stations.",
            "Restart the one that is wrong.",
            latest.station,
        )
        return
    for o, slip, lasts in shift_state.context.slips():
        primary = shift_state.inputs.settings.primary
        yield Finding(
            f"The {slip.backup} antenna {'is' if lasts else 'was'} {slip.across_m:+.1f} m across and "
            f"{slip.up_m:+.1f} m up from usual.",
            "Check both brackets."
            if lasts
            else f"If the {primary} was wrong, withdraw {o.station} and read it again. Else accept it.",
            o.station,
            o.key,
            None if lasts else accepting(o),
        )
