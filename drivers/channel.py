"""One port's bytes and silences in; new readings, fixes and the state of the link out. It has no I/O.

Its events are the raw record, so feeding them again gives the same result.
"""

import re
from collections import deque
from collections.abc import Iterable, Sequence

from heligrav.drivers.decoder import Decoded, Decoder
from heligrav.drivers.gnss.stream import GnssDecoder
from heligrav.drivers.meters.stream import MeterDecoder
from heligrav.survey.bus_records import (
    DATA,
    GARBLED,
    LOST,
    MISSING,
    NO_FIX,
    OPENED,
    SILENT,
    SWAPPED,
    UNDATED,
    UP,
    WAITING,
    DumpEnd,
    LinkState,
    MeterStatus,
    NewReading,
    PortStatus,
    ReceiverStatus,
    Status,
)
from heligrav.survey.records import Fix, MeterHeader, Noise, Reading, kept_apart, reading_start_s
from heligrav.survey.settings import Settings

# Events, besides the port's own.
PAUSE = "pause"  # the line has been quiet for a moment
SILENCE = "silence"  # and for seconds
STATE = "state"  # no record has come for too long; the data is the diagnosis
DATE = "date"  # the data is the shift's clock, for a receiver that sends no date

_GARBLED_BYTES = 300
_RECENT_BYTES = 1024
_SENTENCE = re.compile(rb"\$[A-Z]{4,7},[ -~]{10,}\*[0-9A-F]{2}")
_FROM_A_METER = re.compile(rb"SCINTREX|CG-[356]|\d\d:\d\d:\d\d +\d+\.\d+ ")
_USUAL_EPOCH_S = 5.0
_LEAST_PATIENCE_S = 3.0
_METER_PATIENCE_S = 5.0
_QUIET_DIAGNOSES = 3


ChannelRecord = NewReading | MeterHeader | Fix | Noise | LinkState | DumpEnd


class Channel:
    decoder: Decoder
    patience_s: float
    """How long to wait for a record before asking for a diagnosis."""

    def __init__(self, name: str) -> None:
        self.name, self.state, self.cause = name, "", ""
        self.bytes = self.records = self.noise = 0
        self._recent = b""  # since the last record or diagnosis
        self._noise_before = 0  # as of the last record

    def handle(self, event: str, data: bytes = b"") -> list[ChannelRecord]:
        if event == DATA:
            self.bytes += len(data)
            self._recent = (self._recent + data)[-_RECENT_BYTES:]
            return self._count_and_report(self.decoder.feed(data))
        if event == STATE:
            return self._link(data.decode() or self.diagnose())
        # Bytes from before a break in the record must never be joined to those after it.
        records = self._count_and_report(
            self.decoder.pause() if event in (PAUSE, DATE) else self.decoder.finish()
        )
        if event in (OPENED, LOST):
            self._recent = b""
            records += self._link(WAITING if event == OPENED else MISSING, data.decode())
        return records

    def diagnose(self) -> str:
        """Why no record has come."""
        return self.state

    def status(self) -> Status:
        return Status(port=PortStatus(self.state, self.cause, self.bytes, self.records, self.noise))

    def _count_and_report(self, decoded: Sequence[Decoded]) -> list[ChannelRecord]:
        records = sum(isinstance(record, Reading | Fix) for record in decoded)
        self.noise += sum(isinstance(record, Noise) for record in decoded)
        self.records += records
        if not records:
            return self._new_records(decoded)
        self._recent, self._noise_before = b"", self.noise
        time_s = next((record.time_s for record in decoded if isinstance(record, Fix)), None)
        return self._link(UP, time_s=time_s) + self._new_records(decoded)

    def _new_records(self, decoded: Sequence[Decoded]) -> list[ChannelRecord]:
        return [record for record in decoded if not isinstance(record, Reading)]

    def _link(self, state: str, cause: str = "", time_s: float | None = None) -> list[ChannelRecord]:
        if state == self.state:
            return []
        self.state, self.cause = state, cause
        return [LinkState(self.name, state, cause, time_s)]


class MeterChannel(Channel):
    """A meter is silent for most of a shift, so only what it sends can be wrong."""

    decoder: MeterDecoder
    patience_s = _METER_PATIENCE_S

    def __init__(
        self,
        name: str,
        settings: Settings,
        known: Iterable[tuple[str, float, float]] = (),
        header: MeterHeader | None = None,
    ) -> None:
        super().__init__(name)
        self.decoder = MeterDecoder(settings.meter.serial, header)
        self._known = {(meter, clock_s): gravity_mgal for meter, clock_s, gravity_mgal in known}
        self._dumped = False  # new readings have come in a dump since the last pause
        self._zone = settings.meter_zone
        self._repeats = 0  # since the last new reading
        self._bytes_diagnosed: deque[int] = deque(maxlen=_QUIET_DIAGNOSES)

    def handle(self, event: str, data: bytes = b"") -> list[ChannelRecord]:
        records = super().handle(event, data)
        if event in (DATA, STATE) or not self._dumped:
            return records
        self._dumped = False
        return [*records, DumpEnd()]

    def diagnose(self) -> str:
        quiet = self._bytes_diagnosed.count(self.bytes) == _QUIET_DIAGNOSES
        self._bytes_diagnosed.append(self.bytes)
        if self.state == SWAPPED and quiet:  # a receiver never rests, so it has been taken away
            self._recent = b""
            return WAITING
        # Headers and a binary reading's samples are long, but they are not noise.
        if len(self._recent) < _GARBLED_BYTES or self.noise == self._noise_before or self.decoder.dumping:
            return self.state
        return SWAPPED if _SENTENCE.search(self._recent) else GARBLED

    def status(self) -> Status:
        return super().status()._replace(meter=MeterStatus(self.decoder.dumping, self.decoder.dump_readings))

    def _new_records(self, decoded: Sequence[Decoded]) -> list[ChannelRecord]:
        records: list[ChannelRecord] = []
        alone = sum(isinstance(record, Reading) for record in decoded) == 1 and not self.decoder.dumping
        for record in decoded:
            if not isinstance(record, Reading):
                records.append(record)
                continue
            reading = kept_apart(record, self._known.get((record.meter, record.clock_s)))
            if (reading.meter, reading.clock_s) in self._known:
                self._repeats += 1
            else:
                self._known[reading.meter, reading.clock_s] = reading.gravity_mgal
                single = alone and not self._repeats
                records.append(NewReading(reading, reading_start_s(reading, self._zone), single))
                self._repeats, self._dumped = 0, self._dumped or not single
        return records


class ReceiverChannel(Channel):
    decoder: GnssDecoder

    def __init__(self, name: str, settings: Settings) -> None:
        super().__init__(name)
        rollovers = settings.receiver(name).week_rollovers
        self.decoder = GnssDecoder(name, crs=settings.survey.crs, week_rollovers=rollovers)
        self._epochs = settings.limits.link_lost_epochs
        self._steps_s: deque[float] = deque(maxlen=5)
        self._fix: Fix | None = None
        self._sentences = 0  # as of the last record or diagnosis
        self.patience_s = patience_s(_USUAL_EPOCH_S, self._epochs)

    def handle(self, event: str, data: bytes = b"") -> list[ChannelRecord]:
        if event == DATE:
            self.decoder.suggest_time(float(data))
        return super().handle(event, data)

    def diagnose(self) -> str:
        recent, self._recent = self._recent, b""
        sentences, self._sentences = self.decoder.sentences - self._sentences, self.decoder.sentences
        if self.state == MISSING:
            return MISSING
        if self.decoder.undated and self._fix is None:
            return UNDATED
        searching = self._fix is None or (self.decoder.epoch_s or 0.0) > self._fix.time_s
        if sentences > (0 if searching else 2 * self._epochs):
            return NO_FIX
        if _FROM_A_METER.search(recent) or (self.state == SWAPPED and not recent):
            return SWAPPED
        return GARBLED if len(recent) >= _GARBLED_BYTES and not sentences else SILENT

    def status(self) -> Status:
        fix = self._fix
        receiver = ReceiverStatus(fix.quality, fix.satellites) if fix else ReceiverStatus()
        return super().status()._replace(receiver=receiver)

    def _new_records(self, decoded: Sequence[Decoded]) -> list[ChannelRecord]:
        fixes = [record for record in decoded if isinstance(record, Fix)]
        for fix in fixes[-len(self._steps_s) - 2 :]:
            if self._fix and fix.time_s > self._fix.time_s:
                self._steps_s.append(fix.time_s - self._fix.time_s)
            self._fix = fix
        if fixes:
            self._sentences = self.decoder.sentences
            epoch_s = (
                sorted(self._steps_s)[(len(self._steps_s) - 1) // 2] if self._steps_s else _USUAL_EPOCH_S
            )
            self.patience_s = patience_s(epoch_s, self._epochs)
        return super()._new_records(decoded)

    def _link(self, state: str, cause: str = "", time_s: float | None = None) -> list[ChannelRecord]:
        # The moment at which the silence was noticed, on the receiver's own clock.
        if self._fix and self.state == UP and state not in (UP, WAITING, MISSING):
            time_s = self._fix.time_s + self.patience_s
        return super()._link(state, cause, time_s)


def patience_s(epoch_s: float, epochs: int) -> float:
    """How long after its last fix a receiver has missed that many epochs."""
    return max((epochs + 0.5) * min(epoch_s, 60.0), _LEAST_PATIENCE_S)
