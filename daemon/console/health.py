"""How each link and service is, from the status that it sends every second."""

from typing import NamedTuple

from heligrav.storage.topics import CHECKER, METER, REDUCER
from heligrav.survey.bus_records import GARBLED, MISSING, NO_FIX, SILENT, SWAPPED, UP, WAITING, Status
from heligrav.survey.settings import Settings

STALE_S = 3.5
"""A service that has been silent for this long has stopped."""

_VOICE = "voice"
_FAULTS = {
    MISSING: "unplugged",
    GARBLED: "garbled",
    SWAPPED: "wrong cable",
    SILENT: "silent",
    NO_FIX: "no fix",
    WAITING: "nothing yet",
}


class Indicator(NamedTuple):
    name: str
    well: bool
    text: str
    cause: str = ""


class Health:
    def __init__(self, settings: Settings, now_s: float) -> None:
        self._started_s = now_s
        self._receivers = [name for name, receiver in settings.gnss.items() if receiver.port]
        self._has_meter = bool(settings.meter.port)
        self._services = [CHECKER, "logger", REDUCER] + [_VOICE] * (settings.console.sound != "off")
        self._heard: dict[str, tuple[float, Status]] = {}

    def update(self, name: str, status: Status, now_s: float) -> None:
        self._heard[name] = now_s, status
        if name == METER:
            self._has_meter = True
        elif status.receiver and name not in self._receivers:
            self._receivers.append(name)

    def status(self, name: str, now_s: float) -> Status | None:
        """What a service last said, unless that is stale."""
        heard_s, status = self._heard.get(name, (0.0, None))
        return status if now_s - heard_s < STALE_S else None

    def is_starting(self, name: str, now_s: float) -> bool:
        """Whether it is too soon to tell."""
        return name not in self._heard and now_s - self._started_s < STALE_S

    def is_silent(self, now_s: float) -> bool:
        return not any(self.status(name, now_s) for name in self._heard)

    def has_fix(self, now_s: float) -> bool:
        statuses = (self.status(name, now_s) for name in self._receivers)
        return any(status and status.port and status.port.state == UP for status in statuses)

    def dump_readings(self, now_s: float) -> int | None:
        """How many readings the meter has sent, while it is dumping."""
        status = self.status(METER, now_s)
        return status.meter.dump_readings if status and status.meter and status.meter.dumping else None

    def links(self, now_s: float) -> list[Indicator]:
        """The instruments, then the services as one entry unless any is in trouble."""
        instruments = [self._instrument(name, now_s) for name in [METER] * self._has_meter + self._receivers]
        troubles = [self._absent(name, now_s) for name in self._services if not self.status(name, now_s)]
        statuses = [status for name in self._heard if (status := self.status(name, now_s))]
        if (checker := self.status(CHECKER, now_s)) and checker.busy:
            troubles.append(
                Indicator(CHECKER, False, checker.busy.lower(), "Readings are recorded meanwhile.")
            )
        for name in self._heard:
            if (status := self.status(name, now_s)) and status.sound_error:
                troubles.append(Indicator(name, False, "no sound", status.sound_error))
            if status and status.fault:
                troubles.append(Indicator(name, False, "skipped a record", status.fault))
        errors = {
            "disk": [s.disk_error for s in statuses],
            "database": [s.database_error or "" for s in statuses],
        }
        for name, causes in errors.items():
            if cause := next(filter(None, causes), ""):
                troubles.append(Indicator(name, False, "not saving", cause))
        return instruments + (
            [link for link in troubles if not link.well] or [Indicator("log", True, "saving")]
        )

    def _absent(self, name: str, now_s: float) -> Indicator:
        starting = self.is_starting(name, now_s)
        return Indicator(name, starting, "starting" if starting else "stopped")

    def _instrument(self, name: str, now_s: float) -> Indicator:
        status = self.status(name, now_s)
        if status is None:
            return self._absent(name, now_s)
        state, cause = (status.port.state or WAITING, status.port.cause) if status.port else (WAITING, "")
        if name == METER:
            if status.meter and status.meter.dumping:
                return Indicator(name, True, f"dumping, {self.dump_readings(now_s)} read")
            # A meter says nothing between dumps.
            if state in (UP, WAITING, SILENT):
                return Indicator(name, True, "listening")
        elif state == UP:
            quality, satellites = status.receiver or (None, None)
            parts = [quality if quality != "unknown" else "", f"{satellites} sats" if satellites else ""]
            return Indicator(name, True, ", ".join(filter(None, parts)) or "has a fix")
        return Indicator(name, False, _FAULTS.get(state, state), cause)
