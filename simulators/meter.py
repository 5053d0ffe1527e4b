"""A gravimeter that sends a file in each of a CG-5's ways: row by row, or as text or binary dumps."""

import csv
from collections.abc import Iterator
from itertools import accumulate, groupby
from pathlib import Path
from typing import NamedTuple

from heligrav.drivers.cg5_writer import binary_dump
from heligrav.drivers.channel import PAUSE
from heligrav.drivers.meters.stream import MeterDecoder
from heligrav.errors import InputError
from heligrav.formats.text import check_size, read_text
from heligrav.formats.times import HOUR_S, parse_time
from heligrav.reduction.meter_clock.fit import fit_clock
from heligrav.reduction.meter_clock.station_landings import StationLandings
from heligrav.reduction.observations import observe
from heligrav.simulators.recording import Step
from heligrav.storage.topics import METER
from heligrav.survey.bus_records import DATA
from heligrav.survey.records import MeterHeader, Reading, reading_start_s
from heligrav.survey.settings import Settings

_MAX_BYTES = 500_000_000
_PRINTING_S = 0.5  # from the end of a reading to its row


class Habit(NamedTuple):
    """How the crew sends the meter's readings."""

    sending: str = "rows"  # or "text" or "binary", which are dumps
    every: int = 1  # stations between dumps
    cut: bool = False  # each dump breaks off once, and is sent again


class Meter:
    def __init__(self, path: Path, settings: Settings) -> None:
        check_size(path, _MAX_BYTES)
        self._data, self._settings = path.read_bytes(), settings
        self._header: MeterHeader | None = None
        self._readings: list[Reading] = []
        self._ends: list[int] = []  # where in the file each reading is whole
        decoder, end = MeterDecoder(settings.meter.serial), 0
        for line in (*self._data.splitlines(keepends=True), b""):
            end += len(line)
            for record in decoder.feed(line) if line else decoder.finish():
                if isinstance(record, Reading):
                    self._readings.append(record)
                    self._ends.append(end)
                elif isinstance(record, MeterHeader):
                    self._header = self._header or record
        self.starts_s = [reading_start_s(reading, settings.meter_zone) for reading in self._readings]
        self._ends_s = [s + (r.duration_s or 0.0) for s, r in zip(self.starts_s, self._readings, strict=True)]
        self.arrivals_s = [end_s + _PRINTING_S for end_s in self._ends_s]

    def take_arrivals(self, path: Path) -> None:
        """From a table of `reading` (its number, from 1) and `time`, for a clock that was wrong."""
        rows = csv.DictReader(read_text(path, _MAX_BYTES).splitlines())
        for row in rows:
            number = row.get("reading") or ""
            try:
                if not number.isdecimal() or not 0 < int(number) <= len(self._readings):
                    raise InputError(f'the meter\'s file has no reading "{number}".')
                self.arrivals_s[int(number) - 1] = parse_time(
                    row.get("time") or "", self._settings.survey.timezone
                )
            except InputError as error:
                raise InputError(error.cause, path, rows.line_num) from None

    def fit_arrivals(self, landings: StationLandings) -> None:
        """A meter with a wrong clock still sends each row when it is read, which was during a landing."""
        sent = [observe(reading, self._settings, index) for index, reading in enumerate(self._readings)]
        for error in fit_clock(sent, landings, {}, self._settings.limits).errors:
            for o in error.readings:
                self.arrivals_s[o.arrival] += error.add_s

    def steps(self, habit: Habit, start_s: float) -> Iterator[Step]:
        """The recording begins at `start_s`. Rows of earlier shifts come with its first row."""
        if not self._readings:
            yield from _sent(start_s, self._data)
            return
        times_s = list(accumulate(self.arrivals_s, max))
        ends = [*self._ends[:-1], len(self._data)]
        rested_s = start_s - HOUR_S * self._settings.limits.shift_gap_h
        first = next((index for index, time_s in enumerate(times_s) if time_s > rested_s), 0)
        if habit.sending == "rows":
            for time_s, start, end in zip(times_s[first:], [0, *ends[first:]], ends[first:], strict=False):
                yield from _sent(time_s, self._data[start:end])
            return
        lasts = [last for _, last in self._visits() if last >= first]
        for last in sorted({*lasts[habit.every - 1 :: habit.every], lasts[-1]}):
            text = habit.sending == "text"
            dump = self._data[: ends[last]] if text else binary_dump(self._readings[: last + 1], self._header)
            if habit.cut:
                yield from _sent(times_s[last], dump[: -1 - (37 * last + 11) % (len(dump) - 1)])
            yield from _sent(times_s[last], dump)

    def _visits(self) -> list[tuple[int, int]]:
        """The first and last reading of each run with one station number."""
        runs = (
            list(run) for _, run in groupby(range(len(self._readings)), lambda i: self._readings[i].station)
        )
        return [(run[0], run[-1]) for run in runs]


def _sent(time_s: float, data: bytes) -> list[Step]:
    return [Step(time_s, METER, DATA, data), Step(time_s, METER, PAUSE)]
