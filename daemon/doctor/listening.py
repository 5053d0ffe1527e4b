"""Listens to the instruments: on their ports, or on the bus while the daemon has the ports."""

import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from threading import Event

from heligrav.daemon.bus.sockets import receive, subscriber_socket
from heligrav.daemon.doctor.port_probe import PortProbe
from heligrav.daemon.runtime.service import BEAT_S
from heligrav.drivers.port import port_events
from heligrav.errors import InputError
from heligrav.storage.running import instrument_ports, service_names
from heligrav.storage.store import Store
from heligrav.storage.topics import METER, RAW
from heligrav.survey.bus_records import DATA, LOST, MISSING, PortEvent, Status
from heligrav.survey.folder import Survey

BAUDS = (115200, 57600, 38400, 19200, 9600, 4800, 230400, 2400, 1200, 460800)
STRAY_BYTES = 16
"""Plugging a cable in can make this many."""

_TURN_S = 0.1
_EACH_BAUD_S = 6.0  # a receiver may speak only every five seconds
_LONGEST_DUMP_S = 600.0
_SERVICES_PATIENCE_S = 10 * BEAT_S


class Listener:
    def __init__(self, survey: Survey, seconds: float, prompt: Callable[[str], None]) -> None:
        self._survey, self._seconds, self._prompt = survey, seconds, prompt
        self._ports = instrument_ports(survey)
        self._header = None
        self._interrupted = Event()
        # A damaged database is reported by another check, and SQLite's error may not even be text.
        with suppress(InputError, ValueError), Store(survey.database_path) as store:
            self._header = store.last_live_header()

    def on_ports(self) -> list[PortProbe]:
        """Each port at its own baud; or at another, if only that one makes sense."""
        with ThreadPoolExecutor(len(self._ports) or 1) as pool:
            try:
                return list(pool.map(self._find_baud, self._ports))
            finally:
                self._interrupted.set()

    def on_bus(self) -> tuple[list[PortProbe], dict[str, Status]]:
        """The bytes that the drivers publish, and the last status of each service that answered."""
        probes = {name: self._probe(name) for name in self._ports}
        statuses: dict[str, Status] = {}
        start_s = time.monotonic()
        with subscriber_socket(self._survey.folder, (RAW, "status")) as socket:
            while not self._bus_is_heard(probes, statuses, start_s):
                socket.poll(int(_TURN_S * 1000))
                for envelope, record in receive(socket):
                    probe = probes.get(envelope.stream)
                    if isinstance(record, Status):
                        statuses[envelope.stream] = record
                        if probe and record.port:
                            probe.error = record.port.cause if record.port.state == MISSING else ""
                    elif probe and isinstance(record, PortEvent) and record.event == DATA:
                        probe.feed(record.data, time.monotonic())
                for probe in probes.values():
                    probe.feed(b"", time.monotonic())
        return list(probes.values()), statuses

    def _bus_is_heard(
        self, probes: Mapping[str, PortProbe], statuses: Mapping[str, Status], start_s: float
    ) -> bool:
        answered = statuses.keys() >= set(service_names(self._survey))
        if not answered and time.monotonic() - start_s < _SERVICES_PATIENCE_S:
            return False
        return all(self._is_done(probe, start_s + self._seconds) for probe in probes.values())

    def _find_baud(self, name: str) -> PortProbe:
        first, port = self._listen(self._probe(name), self._seconds), self._ports[name]
        if first.instrument or first.error or first.bytes <= STRAY_BYTES or port.startswith("socket://"):
            return first
        for baud in (other for other in BAUDS if other != first.baud):
            again = ": send the dump again" if name == METER else ""
            self._prompt(f"{name}: nothing makes sense yet. Trying {baud} baud{again}.")
            seconds = self._seconds if name == METER else min(self._seconds, _EACH_BAUD_S)
            probe = self._listen(self._probe(name, baud), seconds)
            if probe.instrument:
                return probe
            if self._interrupted.is_set() or (name == METER and not probe.bytes):  # nobody is at the meter
                break
        return first

    def _listen(self, probe: PortProbe, seconds: float) -> PortProbe:
        deadline_s = time.monotonic() + seconds
        events = port_events(self._ports[probe.name], probe.baud, lambda: _TURN_S)
        for event, data in events:
            if event == LOST:
                probe.error = data.decode()
            probe.feed(data if event == DATA else b"", time.monotonic())
            if self._is_done(probe, deadline_s) or self._interrupted.is_set():
                break
        return probe

    def _probe(self, name: str, baud: int = 0) -> PortProbe:
        settings = self._survey.settings
        own = settings.meter if name == METER else settings.receiver(name)
        return PortProbe(name, settings, baud or own.baud, self._header)

    @staticmethod
    def _is_done(probe: PortProbe, deadline_s: float) -> bool:
        """A dump is heard to its end, since its newest reading comes last."""
        now_s = time.monotonic()
        grace_s = _LONGEST_DUMP_S if probe.is_dumping(now_s) else 0.0
        return bool(probe.error) or probe.has_heard_enough(now_s) or now_s >= deadline_s + grace_s
