"""Scintrex CG-5 binary dumps: .raw is big-endian and .sgd little-endian.

There is no checksum or sync mark, and a dump may stop anywhere, so no length is ever skipped on trust.
Every byte is searched for the next record. A reading proves itself: its date, and a count of samples
that agrees with its length, come after its values. With no samples the count may never have been set, and
the date alone is the proof. A header's record is believed when whole records lead from it to the next
one found.
"""

import re
import struct
from contextlib import suppress
from math import isnan
from typing import Any

from heligrav.drivers.meters import cg5_header
from heligrav.drivers.meters.cg5_header import (
    BINARY_ZONE,
    CONSTANTS,
    GMT_DIFFERENCE,
    MODEL,
    OPTIONS,
    SERIAL,
    SURVEY_IDENTITY,
)
from heligrav.drivers.meters.cg5_notes import Notes
from heligrav.drivers.meters.headers import Headers
from heligrav.drivers.meters.values import Unreadable, day_start_s, typed_number
from heligrav.formats.text import decode_text
from heligrav.formats.times import DAY_S, clock_moment
from heligrav.survey.records import Reading

_FILE, _SURVEY, _SETUP, _READING = 0x1008, 0x1004, 0x4800, 0x0800
READING_BYTES = 62  # without its samples
_MAX_BYTES = 2 * 0xFFFF  # from one record that is found to the next
_MOST_STRAY_BYTES = 1024  # a real dump has 22
_MAX_STATION = 1e15
_FALSE_YEARS = (0x07FF, 0x0810)  # what a cut year becomes before an unset field, or before the next dump
_ZONE_BYTES = slice(120, 124)  # of a survey's record, going by the order of fields in Scintrex's log


def _mark(order: str, *words: int) -> bytes:
    return re.escape(struct.pack(f"{order}{len(words)}H", *words))


DUMP_START = re.compile(b"(?:%b|%b)SCINTREX LTD\\." % (_mark(">", _FILE, 112), _mark("<", _FILE, 112)))
MARK_BYTES = 17
_MARKS = {
    order: re.compile(
        b"|".join(
            (DUMP_START.pattern, _mark(order, _SURVEY, 184), _mark(order, _SETUP, 78), _mark(order, _READING))
        )
    )
    for order in "<>"
}


class BinaryDump:
    """One dump, from its file header on. `marks` finds what may be its next record, or the next dump."""

    def __init__(self, start: bytes, headers: Headers) -> None:
        self._order = ">" if start[0] == _FILE >> 8 else "<"
        self._reading_mark = struct.pack(self._order + "H", _READING)
        self.marks = _MARKS[self._order]
        self._headers = headers
        self._fields: dict[str, str] = {}  # kept from `headers` until a reading shows that they were whole
        self._survey: cg5_header.Survey | None = None
        self._record = bytearray()  # the last record found, and all that has followed it
        self._size = 0
        self._places = Notes()  # names the stations of LAT/LONG readings

    @property
    def is_lost(self) -> bool:
        return self._size > _MAX_BYTES

    @property
    def has_serial(self) -> bool:
        return SERIAL in self._fields

    def add(self, data: bytes) -> None:
        self._size += len(data)
        self._record += data[: _MAX_BYTES - len(self._record)]

    def is_cut(self, *, foreign_bytes: int = 0, ahead: bytes = b"") -> bool:
        """Whether the dump stops inside a record, less its last `foreign_bytes` or with those `ahead`."""
        record = self._record[: max(0, self._size - foreign_bytes)] + ahead
        if len(record) < 4:
            return True
        kind, length = self._unpack("HH", record)
        # Stray bytes follow a whole dump, but they are few, and do not start like a reading.
        following = record[length : length + 2]
        has_lost_more = following == self._reading_mark or len(record) - length > _MOST_STRAY_BYTES
        return kind != _READING or len(record) < length or has_lost_more

    def starts_record(self, data: bytes) -> bool:
        """Whether a mark is a record and not a chance pair of bytes. `data` is READING_BYTES long."""
        kind, length, milliseconds, samples = self._unpack("HH40xI8xI", data)
        if kind != _READING:
            return True
        if milliseconds >= DAY_S * 1000:
            return False
        if length == READING_BYTES + samples:
            return bool(data[48] and data[49])
        with suppress(Unreadable):
            return length == READING_BYTES and clock_moment(self._clock_s(data, 44)).year not in _FALSE_YEARS
        return False

    def close_record(self) -> bool:
        """The next record has been found. Take the last one, and say whether the bytes between add up."""
        record, self._record, self._size = self._record, bytearray(), 0
        at = 0
        while at + 4 <= len(record):
            kind, length = self._unpack("HH", record, at)
            if length < 4 or (at and kind == _READING):
                break
            at += length
        # A header is whole too if it leads to a reading's mark, though that reading is damaged.
        is_whole = at == len(record)
        if is_whole or (at and record[at : at + 2] == self._reading_mark):
            try:
                self._read_fields(bytes(record))
            except Unreadable:
                return False
        return is_whole

    def reading(self, data: bytes) -> Reading | None:
        """The reading in the record that `data` starts, if it is that kind of record."""
        kind, _, station, line, altitude, gravity, sd, *counts = self._unpack("HH3f4x2f4h2H", data)
        if kind != _READING:
            return None
        x, y, temperature, tide, duration, rejected = counts
        # A field that was never set holds ff, which is NaN.
        if not abs(station) < _MAX_STATION or abs(line) >= _MAX_STATION:
            raise Unreadable("the station or line is not a number")
        clock_s = self._clock_s(data, 44)
        offset_s, latitude, longitude, tide_applied, tilt_corrected = survey = self._current_survey()
        gps_latitude = gps_longitude = None
        if not isnan(line) and cg5_header.is_position(line, station, survey):
            latitude, longitude = round(line, 7), round(station, 7)
            gps_latitude, gps_longitude = cg5_header.measured_position(latitude, longitude, survey)
            name, line_name = self._places.station(latitude, longitude, clock_s, gravity), ""
        else:
            name = typed_number(f"{station:.7f}")
            line_name = "" if isnan(line) else typed_number(f"{line:.7f}")
        # Rounded as the text prints them, so that both give one reading.
        return Reading(
            self._headers.current.meter, clock_s, name, round(gravity, 3), offset_s, MODEL, line_name,
            sd_mgal=round(sd, 3), tilt_x=x / 10, tilt_y=y / 10, temperature=temperature / 100,
            meter_tide_mgal=tide / 1000, duration_s=float(duration), rejected=rejected,
            tide_applied=tide_applied, tilt_corrected=tilt_corrected,
            meter_latitude=latitude, meter_longitude=longitude,
            altitude=None if isnan(altitude) else round(altitude, 4),
            gps_latitude=gps_latitude, gps_longitude=gps_longitude,
        )  # fmt: skip

    def _current_survey(self) -> cg5_header.Survey:
        if self._survey is None:
            known = self._headers.finish().fields
            # Only a text header gives the zone, and it holds only for its own survey.
            if any(known.get(label) != self._fields.get(label) for label in SURVEY_IDENTITY):
                self._headers.forget(GMT_DIFFERENCE, "ZONE")
            self._headers.forget(BINARY_ZONE)
            for label, value in self._fields.items():
                self._headers.add_field(label, value)
            self._headers.confirm_last_line()
            self._survey = cg5_header.survey_of(self._headers.finish())
        return self._survey

    def _read_fields(self, record: bytes) -> None:
        (kind,) = self._unpack("H", record)
        if kind == _FILE:
            self._fields[SERIAL] = str(self._unpack("H", record, 44)[0])
        elif kind == _SURVEY:
            self._fields.pop(BINARY_ZONE, None)
            self._fields |= self._survey_fields(record)
            if record[_ZONE_BYTES].strip(b"\0"):
                self._fields[BINARY_ZONE] = record[_ZONE_BYTES].hex()
        elif kind == _SETUP:
            self._fields |= self._setup_fields(record)
        if kind != _READING:
            self._survey = None

    def _survey_fields(self, record: bytes) -> dict[str, str]:
        client, name, operator = (
            decode_text(text.partition(b"\0")[0]).strip() for text in self._unpack("36s36s36s", record, 4)
        )
        longitude, latitude = self._unpack("2d", record, 132)
        start = clock_moment(self._clock_s(record, 112))
        return {
            "Survey name": name,
            "Client": client,
            "Operator": operator,
            "Date": f"{start.year}/{start.month:2}/{start.day:2}",
            "Time": f"{start:%H:%M:%S}",
            "LONG": f"{abs(longitude):.7f} {'W' if longitude < 0 else 'E'}",
            "LAT": f"{abs(latitude):.7f} {'S' if latitude < 0 else 'N'}",
        }

    def _setup_fields(self, record: bytes) -> dict[str, str]:
        *constants, bits = self._unpack("8d8xH", record, 4)
        fields = {label: f"{value:.3f}" for label, value in zip(CONSTANTS, constants, strict=True)}
        with suppress(Unreadable):  # a drift that was never set must not cost the options
            start = clock_moment(self._clock_s(record, 68))
            fields |= {"DriftTime Start": f"{start:%H:%M:%S}", "DriftDate Start": f"{start:%Y/%m/%d}"}
        return fields | {label: "YES" if bits >> bit & 1 else "NO" for bit, label in enumerate(OPTIONS)}

    def _clock_s(self, record: bytes, at: int) -> float:
        milliseconds, day, month, year = self._unpack("IBBH", record, at)
        # A month reads alike whether it is BCD or plain: October is 0x10 or 0x0A.
        return day_start_s(year, _from_bcd(month), _from_bcd(day)) + float(milliseconds // 1000)

    def _unpack(self, layout: str, data: bytes | bytearray, at: int = 0) -> tuple[Any, ...]:
        return struct.unpack_from(self._order + layout, data, at)


def _from_bcd(byte: int) -> int:
    return 10 * (byte >> 4) + (byte & 0xF)
