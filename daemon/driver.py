"""The driver service: one port's channel, between the serial loop and the spool."""

import socket
import time
from contextlib import suppress
from pathlib import Path

import msgpack

from heligrav.daemon.bus.publisher import SYNC_S
from heligrav.daemon.bus.sockets import Socket, receive, subscriber_socket
from heligrav.daemon.runtime.service import Service
from heligrav.drivers.channel import (
    DATE,
    PAUSE,
    SILENCE,
    STATE,
    Channel,
    MeterChannel,
    ReceiverChannel,
)
from heligrav.drivers.port import IDLE, port_events
from heligrav.errors import InputError
from heligrav.formats.times import span_text
from heligrav.storage.locks import runtime_folder
from heligrav.storage.shift_starts import shift_starts
from heligrav.storage.spool import START, read_stream, runs, spool_path
from heligrav.storage.stamps import PER_BOOT, PER_S
from heligrav.storage.store import Store
from heligrav.storage.thinned import delete_copies
from heligrav.storage.topics import METER
from heligrav.survey.bus_records import DATA, LOST, MISSING, OPENED, NewReading, Outlook, Ping, PortEvent
from heligrav.survey.folder import Survey
from heligrav.survey.records import Fix, MeterHeader, Noise

_QUIET_S = ((PAUSE, 0.25), (SILENCE, 5.0))
_NOISE_REPORT_S = 10.0
_TAIL_BYTES = 1 << 18


def cue_address(survey_folder: Path, name: str) -> str:
    return str(runtime_folder(survey_folder) / f"cues-{name}")


def serve(service: Service, port: str = "", cued: bool = False) -> None:
    """A `cued` driver is told of its silences by a player, since a replay outruns the computer's clock."""
    settings = service.survey.settings
    own = settings.meter if service.name == METER else settings.receiver(service.name)
    if not (port := port or own.port):
        raise InputError(f"{service.name} has no port.", service.survey.settings_path)
    driver = _Driver(service, port)
    timer = _Cues(driver) if cued else _SilenceTimer(driver)
    events = port_events(port, own.baud, timer.wait_s, (service.wake_descriptor, *timer.wakers))
    gap = _gap(service)
    for event, data in events:
        if event != IDLE:
            driver.handle(event, gap.encode() if event == OPENED else data)
            if event == OPENED:
                gap = ""
            if event != DATA:
                service.ready()
        timer.advance(event)
        service.status = driver.channel.status()
        service.beat()
        # What the port already holds is still taken, for a moment, after the order to stop.
        if service.stopping and (event != DATA or driver.has_drained()):
            break
    driver.handle(SILENCE)


class _Driver:
    def __init__(self, service: Service, port: str) -> None:
        self.service, self._port, self._settings = service, port, service.survey.settings
        self.channel = self._new_channel()
        if service.name != METER:
            start = shift_starts(service.survey.raw_path)[-1]
            delete_copies(service.survey, service.name, start.cursors.get(service.name, START)[0])
            service.publisher.keep_thinned_copy()
        self._noise_logged_s = -_NOISE_REPORT_S
        self._stop_s: float | None = None

    def handle(self, event: str, data: bytes = b"") -> None:
        """If decoding fails, tries each line by itself. The bytes are recorded whatever happens."""
        before = self.channel.bytes
        try:
            self._decode_and_record(event, data)
        except Exception as error:
            failed, self.channel = self.channel, self._new_channel()
            self.channel.bytes, self.channel.records, self.channel.noise = (
                before,
                failed.records,
                failed.noise,
            )
            self.channel.state = failed.state
            if event == DATA and len(lines := data.splitlines(keepends=True)) > 1:
                for line in lines:
                    self.handle(DATA, line)
            else:
                self.channel.bytes = failed.bytes
                self.service.publisher.publish([undecoded := PortEvent(event, data, noise=1)])
                self.service.report_fault(undecoded, error)

    def _new_channel(self) -> Channel:
        name = self.service.name
        return _meter_channel(self.service.survey) if name == METER else ReceiverChannel(name, self._settings)

    def _decode_and_record(self, event: str, data: bytes) -> None:
        """Records an event with all that came of it, unless it brought no bytes and changed nothing."""
        was, decoded = self.channel.state, self.channel.handle(event, data)
        # A meter's pauses are few, and tell single rows from dumps. A receiver pauses after every epoch.
        if not decoded and event not in (DATA, DATE) and not (event == PAUSE and self.service.name == METER):
            return
        noise = [item for item in decoded if isinstance(item, Noise)]
        kept = self.channel.state.encode() if event == STATE else data
        records = [item for item in decoded if not isinstance(item, Noise)]
        sync = any(not isinstance(record, Fix) for record in records)  # fixes are synced once a second
        self.service.publisher.publish([PortEvent(event, kept, len(noise)), *records], sync)
        if event == LOST and was != MISSING:
            self.service.log(
                f"{'lost' if was else 'cannot open'} {self._port}: {self.channel.cause}. "
                "Trying again until it appears."
            )
        elif event == OPENED and was == MISSING:
            self.service.log(f"opened {self._port}.")
        if noise and time.monotonic() - self._noise_logged_s >= _NOISE_REPORT_S:
            self._noise_logged_s = time.monotonic()
            self.service.log(
                f"skipped noise ({self.channel.noise} so far), at line {noise[0].line}: {noise[0].cause}"
            )

    def has_drained(self) -> bool:
        self._stop_s = self._stop_s or time.monotonic()
        return time.monotonic() - self._stop_s > 1.0


class _SilenceTimer:
    """Measures silences on the computer's monotonic clock, which is all that clock is trusted with."""

    wakers: tuple[int, ...] = ()

    def __init__(self, driver: _Driver) -> None:
        self._driver = driver
        self._byte_s = self._record_s = time.monotonic()
        self._quiet: list[tuple[str, float]] = []  # the events still to come in this silence
        self._records = 0
        self._outlook: Socket | None = None

    def wait_s(self) -> float:
        if self._driver.service.stopping:
            return 0.0
        return (
            min(SYNC_S, max(self._byte_s + self._quiet[0][1] - time.monotonic(), 0.0))
            if self._quiet
            else SYNC_S
        )

    def advance(self, event: str) -> None:
        now_s, channel = time.monotonic(), self._driver.channel
        if event == DATA:
            self._byte_s, self._quiet = now_s, list(_QUIET_S)
        elif self._quiet and now_s - self._byte_s >= self._quiet[0][1]:
            self._driver.handle(self._quiet.pop(0)[0])
        if event == OPENED or channel.records != self._records:
            self._record_s, self._records = now_s, channel.records
        elif now_s - self._record_s >= channel.patience_s:
            self._record_s = now_s
            self._driver.handle(STATE)
        if isinstance(channel, ReceiverChannel) and channel.decoder.undated and not self._records:
            self._borrow_date()
        elif self._outlook:
            self._outlook.close()
            self._outlook = None

    def _borrow_date(self) -> None:
        """From the other receiver or the meter, by way of the shift's clock. Never from the computer."""
        self._outlook = self._outlook or subscriber_socket(self._driver.service.survey.folder, ["outlook"])
        for _, outlook in receive(self._outlook):
            if isinstance(outlook, Outlook) and outlook.time_s is not None and outlook.fresh:
                self._driver.handle(DATE, repr(outlook.time_s).encode())
                return


class _Cues:
    """Takes a player's cues: once so many bytes are in, apply an event, then ping the checker."""

    def __init__(self, driver: _Driver) -> None:
        self._driver = driver
        address = cue_address(driver.service.survey.folder, driver.service.name)
        Path(address).unlink(missing_ok=True)
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._socket.bind(address)
        self._socket.setblocking(False)
        self.wakers = (self._socket.fileno(),)
        self._cue: tuple[int, int, list[tuple[str, bytes]]] | None = None
        self._done = 0

    def wait_s(self) -> float:
        return 0.0 if self._driver.service.stopping else SYNC_S

    def advance(self, _event: str) -> None:
        with suppress(BlockingIOError):
            self._cue = msgpack.unpackb(self._socket.recv(4096))
        if self._cue and self._driver.channel.bytes >= self._cue[1]:
            (number, _, events), self._cue = self._cue, None
            for event, data in events if number > self._done else ():
                self._driver.handle(event, data)
            self._done = max(self._done, number)
            publisher = self._driver.service.publisher
            publisher.publish([Ping(number, *publisher.cursor)])


def _meter_channel(survey: Survey) -> MeterChannel:
    """A channel that knows every reading so far, and the last header on this port."""
    start = shift_starts(survey.raw_path)[-1]
    known: list[tuple[str, float, float]] = []
    header, after = None, START
    # This shift's readings come from the spool, so that one torn from it is taken from the next dump.
    with suppress(InputError), Store(survey.database_path) as store:
        known += store.reading_identities(start.stamp)
        header = store.last_live_header()
        after = min(start.cursors.get(METER, START), store.cursors().get(METER, START))
    for (_, record), _ in read_stream(survey.raw_path, METER, after):
        if isinstance(record, NewReading):
            known.append((record.reading.meter, record.reading.clock_s, record.reading.gravity_mgal))
        elif isinstance(record, MeterHeader):
            header = record
    return MeterChannel(METER, survey.settings, known, header)


def _gap(service: Service) -> str:
    """How long this port went unrecorded before the driver started, if it ever ran before."""
    root = service.survey.raw_path
    for run in runs(root, service.name)[-1:]:
        tail = run, max(spool_path(root, service.name, run).stat().st_size - _TAIL_BYTES, 0)
        last = max(
            (message.envelope.stamp for message, _ in read_stream(root, service.name, tail)), default=run
        )
        now = service.publisher.stamp()
        if last // PER_BOOT != now // PER_BOOT:
            return "gap: the computer was restarted"
        return f"gap: the driver was restarted, {span_text((now - last) / PER_S)} after its last record"
    return ""
