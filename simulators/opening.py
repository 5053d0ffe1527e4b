"""Opens a RECORDING of either kind: what the daemon recorded, or a folder of plain instrument files."""

import heapq
from pathlib import Path

from heligrav.errors import InputError
from heligrav.reduction.inputs import SurveyInputs
from heligrav.reduction.meter_clock.station_landings import StationLandings
from heligrav.simulators.meter import Habit, Meter
from heligrav.simulators.receiver import Receiver
from heligrav.simulators.recording import Recording, is_spooled, spooled
from heligrav.storage.spool import streams
from heligrav.storage.topics import METER
from heligrav.survey.folder import RAW_FOLDER, Survey
from heligrav.survey.settings import Settings
from heligrav.survey.settings_file import RESERVED_NAMES


def open_recording(
    folder: Path, survey: Survey | None = None, habit: Habit | None = None, shift: int | None = None
) -> Recording:
    if not folder.is_dir():
        raise InputError("a recording is a folder, and there is none here.", folder)
    if is_spooled(folder):
        if habit and habit != Habit():
            raise InputError(
                "the daemon's recording is played as the meter sent it; leave out --meter.", folder
            )
        return spooled(folder, shift)
    if shift:
        raise InputError(
            "--shift is for a survey's own recording, and this folder holds plain files.", folder
        )
    return _plain(folder, survey, habit or Habit())


def crew_of_recording(folder: Path, settings: Settings) -> str:
    """The crew whose receivers a recording holds. Empty unless they are all one crew's."""
    names = {path.stem for path in folder.glob("*.nmea")} | set(streams(folder / RAW_FOLDER))
    crews = {settings.crew_of_receiver(name) for name in names if name in settings.gnss}
    return crews.pop() or "" if len(crews) == 1 else ""


def _plain(folder: Path, survey: Survey | None, habit: Habit) -> Recording:
    settings = survey.settings if survey else Settings()
    files = sorted(path for path in folder.iterdir() if path.is_file())
    meter_path = next((path for path in reversed(files) if path.stem.lower() == METER), None)
    logs = {path.stem: path for path in files if path.suffix.lower() == ".nmea"}
    if not meter_path and not logs:
        raise InputError(
            "this is not a recording: it has no meter.txt, no RECEIVER.nmea and no raw/.", folder
        )
    for name, path in logs.items():
        if name in RESERVED_NAMES or (settings.gnss and name not in settings.own_receivers):
            whose = f"crew {settings.own_crew}" if settings.own_crew else "the survey"
            known = ", ".join(settings.own_receivers)
            raise InputError(f"{whose} has no receiver of this name. It has: {known}.", path)
    meter = Meter(meter_path, settings) if meter_path else None
    starts_s = meter.starts_s if meter else []
    order = [name for name in settings.own_receivers if name in logs] or list(logs)
    receivers = [Receiver(name, logs[name], settings, starts_s[0] if starts_s else None) for name in order]
    if dated := next((receiver for receiver in receivers if receiver.covers(starts_s)), None):
        for receiver in (receiver for receiver in receivers if not receiver.covers(starts_s)):
            receiver.take_date_of(dated)
    if meter and (folder / "arrivals.csv").is_file():
        meter.take_arrivals(folder / "arrivals.csv")
    elif meter and receivers:
        meter.fit_arrivals(
            StationLandings(receivers[0].landings.all, SurveyInputs(survey) if survey else None)
        )
    spans = [span for receiver in receivers if (span := receiver.span_s)]
    arrivals_s = meter.arrivals_s if meter else []
    first_s = min((first for first, _ in spans), default=min(arrivals_s, default=0.0))
    last_s = max([*(last for _, last in spans), *arrivals_s], default=0.0)
    schedules = [receiver.steps(first_s, last_s) for receiver in receivers] + (
        [meter.steps(habit, first_s)] if meter else []
    )
    # A dump may begin with earlier days' readings, and those were surveyed before this recording.
    start_s = first_s if spans else min(starts_s, default=None)
    if spans and starts_s:
        gap_s = settings.limits.shift_gap_h * 3600
        start_s = min(
            [
                first_s,
                *(
                    own_s
                    for own_s, came_s in zip(starts_s, arrivals_s, strict=True)
                    if came_s > first_s - gap_s
                ),
            ]
        )
    steps = heapq.merge(*schedules, key=lambda step: step.time_s)
    return Recording((*order, *([METER] if meter else [])), start_s, iter(steps), last_s - first_s)
