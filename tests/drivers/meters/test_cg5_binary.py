import math
import struct

import pytest

from tests.drivers.meters import samples as s
from tests.drivers.meters.samples import binary_header, clock, decode, noise, readings, record

THREE = [record(station, 28800 + station, samples=bytes(range(32))) for station in (1, 2, 3)]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("station", [963.03, 10031711])
def test_binary_gives_what_text_gives(order, station):
    text_header, text = decode(s.survey() + s.setup() + s.row(station))
    header, binary = decode(binary_header(order) + record(station, order=order))
    assert binary == text._replace(utc_offset_s=None)
    assert text_header.fields.items() - header.fields.items() == {("ZONE", "52"), ("GMT DIFF.", "-9.5")}


@pytest.mark.parametrize(("name", "offset_s"), [("north", 34200), ("south", None)])
def test_binary_takes_the_zone_only_from_the_text_of_its_own_survey(name, offset_s):
    records = decode(s.survey(name=name) + s.row() + binary_header() + record())
    assert readings(records)[1].utc_offset_s == offset_s


def test_option_bits():
    _, reading = decode(binary_header(options=0b10) + record())
    assert (reading.tide_applied, reading.tilt_corrected) == (False, True)


@pytest.mark.parametrize("month", [0x12, 12])
def test_a_month_may_be_bcd_or_plain(month):
    assert decode(binary_header() + record(day=0x31, month=month))[1].clock_s == clock("2021-12-31 08:00")


def test_unknown_records_and_stray_bytes_are_not_noise():
    unknown = struct.pack(">HH", 0x2000, 24) + b"windy today\r\n".ljust(20, b"\0")
    stray = struct.pack(">HH", 0x19F4, 35000) + bytes(18)
    records = decode(binary_header() + THREE[0] + unknown + THREE[1] + stray + s.survey() + s.row())
    assert ([one.station for one in readings(records)], noise(records)) == (["1", "2", "1001"], [])


@pytest.mark.parametrize("lost", [0, 3, 20, 45, 55])
def test_a_lost_byte_costs_only_its_own_record(lost):
    records = decode(binary_header() + THREE[0] + THREE[1][:lost] + THREE[1][lost + 1 :] + THREE[2])
    assert [one.station for one in readings(records)] == ["1", "3"]
    assert len(noise(records)) == 1


def test_a_damaged_file_header_gives_no_readings_under_a_wrong_serial():
    header = binary_header()
    records = decode(header[:30] + header[31:] + record())
    assert noise(records) == records != []


@pytest.mark.parametrize(
    "bad",
    [{"gravity": math.nan}, {"gravity": math.inf}, {"station": math.nan}, {"day": 0x45}, {"month": 0x13}],
)
def test_impossible_values_are_noise(bad):
    records = decode(binary_header() + record(**bad) + record(7))
    assert ([one.station for one in readings(records)], len(noise(records))) == (["7"], 1)


def test_a_cut_dump_is_reported():
    assert "cut short" in noise(decode(binary_header() + THREE[0] + THREE[1][:30]))[0].cause


def with_bytes(data, at, new):
    return data[:at] + new + data[at + len(new) :]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("count", [b"\xff" * 4, b"\0\0\x14\xa0"])
def test_a_record_with_no_samples_is_read_whatever_its_count(order, count):
    rows = (with_bytes(record(n, 28800 + n, order), 52, b"\xff" * 4 + count + b"\xff\xff") for n in (1, 2))
    records = decode(binary_header(order) + b"".join(rows))
    assert [(one.station, one.gravity_mgal) for one in readings(records)] == [
        ("1", 3456.789),
        ("2", 3456.789),
    ]
    assert not noise(records)


@pytest.mark.parametrize("order", "<>")
def test_without_a_count_a_lost_byte_still_gives_no_wrong_reading(order):
    first, second, third = (with_bytes(record(n, 28800 + n, order), 52, b"\xff" * 10) for n in (1, 2, 3))
    whole = readings(decode(binary_header(order) + first + second + third))
    for lost in range(len(second)):
        found = readings(decode(binary_header(order) + first + second[:lost] + second[lost + 1 :] + third))
        assert {whole[0], whole[2]} <= set(found) <= set(whole), lost


def test_an_unset_line_and_altitude_are_unknown():
    _, reading = decode(binary_header() + with_bytes(record(), 8, b"\xff" * 12))
    assert (reading.station, reading.line, reading.altitude) == ("1001", "", None)


def test_lat_long_readings_are_not_taken_for_line_and_station():
    _, reading = decode(binary_header() + with_bytes(record(131.5123), 8, struct.pack(">f", -14.2612)))
    assert (reading.station, reading.line) == ("-14.26120,131.51230", "")


def test_a_zone_field_is_kept_but_not_applied():
    data = with_bytes(binary_header(), 112 + 120, b"\xff\xa1") + record() + binary_header() + record(2)
    header, reading, next_header, _ = decode(data)
    assert (header.fields["UTC_LTZ"], reading.utc_offset_s) == ("ffa10000", None)
    assert "UTC_LTZ" not in next_header.fields


@pytest.mark.parametrize("lost", [3, 20, 45])
def test_a_damaged_first_reading_does_not_cost_the_options(lost):
    records = decode(binary_header(options=0b10) + THREE[0][:lost] + THREE[0][lost + 1 :] + THREE[1])
    assert [(one.station, one.tide_applied) for one in readings(records)] == [("2", False)]
    assert len(noise(records)) == 1


def test_a_last_reading_that_has_lost_its_mark_is_reported():
    records = decode(binary_header() + THREE[0] + record(2, samples=bytes(range(256)) * 20)[1:])
    assert ([one.station for one in readings(records)], len(noise(records))) == (["1"], 1)
