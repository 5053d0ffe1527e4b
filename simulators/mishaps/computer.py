"""The aircraft's computer, as the instruments, the operator and the night's work each meet it."""

from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

from heligrav.daemon.console.entries import entry
from heligrav.daemon.console.state import ConsoleState
from heligrav.drivers.channel import PAUSE, SILENCE, MeterChannel, patience_s
from heligrav.formats.times import iso
from heligrav.simulators.mishaps.services import Services
from heligrav.storage.ingest import log_batch
from heligrav.storage.stamps import PER_BOOT, PER_S
from heligrav.storage.topics import CONSOLE, METER, MONITOR, Record
from heligrav.storage.wire import Envelope, Message
from heligrav.storage.writer import Writer
from heligrav.survey.bus_records import (
    DATA,
    OPENED,
    SILENT,
    UP,
    WAITING,
    Alert,
    JudgedReading,
    LinkState,
    PortStatus,
    ReceiverStatus,
    Status,
)
from heligrav.survey.folder import Survey
from heligrav.survey.records import Fix, Noise

EPOCH_S = 5.0

_CHUNK_BYTES = 1024


class Computer:
    def __init__(self, survey: Survey, now_s: float) -> None:
        self.survey, self._now_s = survey, now_s
        self._on, self._boots, self._booted_s = True, 1, now_s
        self._inputs: list[Message] = []
        self._stamp = self._logged = self._entries = 0
        self._channel = MeterChannel(METER, survey.settings)
        self._patience_s = patience_s(EPOCH_S, survey.settings.limits.link_lost_epochs)
        self._last_fixes: dict[str, tuple[float, Fix]] = {}  # by receiver, with when each came
        self._links: dict[str, str] = {}
        self._tapped: set[str] = set()
        self.services = Services(survey, self._inputs, self.log)

    # What the instruments do.

    def advance(self, now_s: float) -> None:
        passed_s, self._now_s = now_s - self._now_s, now_s
        if not self._on:
            return
        self.services.uptime_s += passed_s
        for name, (heard_s, fix) in self._last_fixes.items():
            if now_s - heard_s > self._patience_s:
                self._set_link(name, SILENT, fix.time_s + self._patience_s)
        for tick in self.services.ticker.due(self._next_stamp()):
            self._publish(MONITOR, tick)
        self._beat()

    def receive_fix(self, fix: Fix) -> None:
        if self._on:
            self._last_fixes[fix.receiver] = self._now_s, fix
            self._set_link(fix.receiver, UP, fix.time_s)
            self._publish(fix.receiver, fix)

    def receive_bytes(self, data: bytes) -> None:
        """From the meter, followed by a silence."""
        for at in range(0, len(data), _CHUNK_BYTES):
            self._meter_event(DATA, data[at : at + _CHUNK_BYTES])
        self._meter_event(PAUSE)
        self._meter_event(SILENCE)

    def switch_off(self) -> None:
        self._on = False

    def switch_on(self) -> None:
        self._on, self._boots, self._booted_s = True, self._boots + 1, self._now_s
        self.services.restart()
        self._meter_event(OPENED)
        for name, (_, fix) in self._last_fixes.items():
            self._last_fixes[name] = self._now_s, fix
            self._set_link(name, WAITING, None)
        self.advance(self._now_s)

    # What the operator sees and does.

    @property
    def screen(self) -> ConsoleState:
        """As it stands once the services have had their second to speak."""
        self._beat()
        return self.services.screen

    @property
    def raised(self) -> list[Alert]:
        """Every alert so far, as it was first shown."""
        return [alert for alert in _alert_events(self.services) if alert.event == "raised"]

    def alerts(self) -> list[Alert]:
        """Those that stand, answered or not."""
        return [alert for alert in self.screen.alerts if alert.state != "cleared"]

    def verdict(self) -> str:
        """On the station at hand."""
        screen = self.screen
        return (
            screen.verdict.verdict if screen.verdict and not screen.has_left(self.services.uptime_s) else ""
        )

    def has_fix(self) -> bool:
        return UP in self._links.values()

    def booked_readings(self) -> Iterator[tuple[str, JudgedReading]]:
        """The readings that the console's field book lists, each with its station."""
        screen = self.screen
        for verdict in screen.verdicts:
            if verdict.occupation in screen.stations.rows:
                yield from ((verdict.station, reading) for reading in verdict.readings)

    def enter(self, kind: str, **fields: Any) -> str:
        """Makes an entry as the console's page would, and returns its id."""
        self._entries += 1
        asked, screen = {"id": f"entry-{self._entries:04}", "kind": kind, **fields}, self.screen
        if kind == "reading" and screen.clock_s is None:
            asked["time"] = iso(self._now_s, self.survey.settings.survey.timezone)  # by the operator's watch
        edit = entry(asked, screen, None, self.services.uptime_s)
        assert edit
        self._publish(CONSOLE, edit)
        return edit.id

    def tap(self, alert: Alert) -> bool:
        """Presses an alert's button, unless that has been tried."""
        if not alert.action or (tapped := f"{alert.id} {alert.action}") in self._tapped:
            return False
        self._tapped.add(tapped)
        self.enter(**alert.action["edit"])
        return True

    # The night.

    def log(self) -> None:
        """Brings the survey's SQLite file up to date."""
        if self._logged < len(self._inputs):
            with Writer(self.survey) as writer:
                writer.db.execute("PRAGMA synchronous = OFF")
                log_batch(writer, self._inputs[self._logged :], {})
        self._logged = len(self._inputs)

    def replay_differences(self) -> Iterator[str]:
        """Where services that are fed the inputs, and never restart, say otherwise than the flight did."""
        replay = Services(self.survey, self._inputs, self.log)
        list(replay.catch_up())  # the checker's own entries are among the inputs
        replay.beat()
        for pairs in map(zip_longest, _outcome(self.services), _outcome(replay)):
            if pair := next((pair for pair in pairs if pair[0] != pair[1]), None):
                yield f"the flight said {pair[0]}, and its replay {pair[1]}"

    # The wiring.

    def _beat(self) -> None:
        for name, state in self._links.items():
            self.services.show(name, Status(port=PortStatus(state), receiver=ReceiverStatus()))
        self.services.beat()

    def _meter_event(self, event: str, data: bytes = b"") -> None:
        for record in self._channel.handle(event, data):
            if not isinstance(record, Noise):
                self._publish(METER, record)

    def _set_link(self, name: str, state: str, time_s: float | None) -> None:
        if self._links.get(name) != state:
            self._links[name] = state
            self._publish(name, LinkState(name, state, time_s=time_s))

    def _next_stamp(self) -> int:
        self._stamp = max(
            self._boots * PER_BOOT + round((self._now_s - self._booted_s) * PER_S), self._stamp + 1
        )
        return self._stamp

    def _publish(self, stream: str, record: Record) -> None:
        self._inputs.append(Message(Envelope(stream, stamp=self._next_stamp()), record))
        for edit in self.services.catch_up():
            self._inputs.append(Message(Envelope(MONITOR, stamp=self._next_stamp()), edit))


def _alert_events(services: Services) -> list[Alert]:
    return [result for shift in services.shifts for result in shift.results if isinstance(result, Alert)]


def _outcome(services: Services) -> tuple[list[object], ...]:
    """Each alert's life, and the last word on the station at hand."""
    verdict = services.screen.verdict
    return (
        [(alert.id, alert.event, alert.station) for alert in _alert_events(services)],
        [verdict and (verdict.station, verdict.headline, verdict.message)],
    )
