import csv
import io
from datetime import UTC, date, timedelta, timezone

import pytest

from heligrav.drivers.gnss.gps_time import leap_seconds
from heligrav.drivers.gnss.grafnav import read_grafnav
from heligrav.drivers.gnss.rtklib import read_rtklib
from heligrav.drivers.gnss.trajectory import TrackOptions, read_csv_track
from heligrav.errors import InputError
from heligrav.survey.records import Noise, Quality, TrajectoryHeader
from tests.drivers.gnss.nmea import utc

# Friday 5 March 2021 is in GPS week 2147, and 01:02:21 GPS time is 01:02:03 UTC.
WHEN_S = utc("2021-03-05T01:02:03")
TAIL_NAMES = "Q ns sdn(m) sde(m) sdu(m) sdne(m) sdeu(m) sdun(m) age(s) ratio"
TAIL = "1 9 0.0030 0.0040 0.0100 0.0000 0.0000 0.0000 0.00 99.9"
DEGREES = "latitude(deg) longitude(deg) height(m)", "-23.500000000 133.750000000 615.7500"
DMS = "latitude(d'\") longitude(d'\") height(m)", "-23 30 00.00000 133 45 00.00000 615.7500"
POS_HEAD = f"% GPST {DEGREES[0]} {TAIL_NAMES}\n"
POS_ROW = f"2147 435741.000 {DEGREES[1]} {TAIL}\n"


@pytest.fixture
def read(tmp_path):
    def run(reader, text, **options):
        path = tmp_path / "track"
        path.write_text(text)
        return list(reader(path, TrackOptions("front", **options)))

    return run


@pytest.mark.parametrize(
    ("gps_clock", "seconds"),
    [
        ("1980-01-06T00:00:00", 0),
        ("2005-04-02T00:00:00", 13),
        ("2016-07-13T00:00:00", 17),
        ("2017-01-01T00:00:16", 17),
        ("2017-01-01T00:00:18", 18),
    ],
)
def test_leap_seconds_are_those_of_the_date(gps_clock, seconds):
    assert leap_seconds(utc(gps_clock)) == seconds


@pytest.mark.parametrize("separator", [" ", ",", "\t", ";"])
@pytest.mark.parametrize("position", [DEGREES, DMS])
@pytest.mark.parametrize(
    ("system", "time"),
    [
        ("GPST", "2147 435741.000"),
        ("GPST", "2021/03/05_01:02:21.000"),
        ("UTC", "2147 435723.000"),
        ("UTC", "2021/03/05_01:02:03.000"),
        ("JST", "2021/03/05_10:02:03.000"),
    ],
)
def test_every_rtklib_style_gives_the_same_fix(read, system, time, position, separator):
    text = f"%_{system} {position[0]} {TAIL_NAMES}\n{time} {position[1]} {TAIL}\n"
    _, fix = read(read_rtklib, text.replace(" ", separator).replace("_", " "))
    assert fix[1:7] == (WHEN_S, -23.5, 133.75, 615.75, Quality.FIXED, 9)
    assert (fix.horizontal_error_m, fix.vertical_error_m) == (0.005, 0.01)


def test_ecef_on_the_equator_at_90_east_has_y_up(read):
    names = "% GPST x-ecef(m) y-ecef(m) z-ecef(m) Q ns sdx(m) sdy(m) sdz(m) sdxy(m) sdyz(m) sdzx(m)\n"
    _, fix = read(read_rtklib, names + "2147 435741.0 0.0 6378237.0 0.0 2 9 0.03 0.1 0.04 0.0 0.0 0.0\n")
    assert fix[2:5] == pytest.approx((0, 90, 100), abs=1e-6)
    assert (fix.horizontal_error_m, fix.vertical_error_m) == pytest.approx((0.05, 0.1))


def test_a_baseline_starts_at_the_base(read):
    names = f"% GPST e-baseline(m) n-baseline(m) u-baseline(m) {TAIL_NAMES}\n"
    names += f"2147 435741.0 0.0 0.0 2.5 {TAIL}\n"
    assert read(read_rtklib, f"% ref pos : {DMS[1]}\n{names}")[1][2:5] == pytest.approx(
        (-23.5, 133.75, 618.25)
    )
    with pytest.raises(InputError, match="ref pos"):
        read(read_rtklib, names)


def test_the_header_gives_the_base_the_antenna_and_the_kind_of_height(read):
    notes = "% program : RTKPOST\n% antenna1 : ( 0.0000 0.0000 1.9340)\n"
    notes += "% ref pos : -0 30 00.0 133 00 00.0 500.0\n"
    header, fix = read(
        read_rtklib, notes + "% (lat/lon/height=WGS84/geodetic,Q=1:fix)\n" + POS_HEAD + POS_ROW
    )
    assert header == TrajectoryHeader("RTKPOST", 1.934, "", -0.5, 133, 500)
    assert (fix.height_m, fix.altitude_m) == (None, 615.75)


def test_the_tokyo_datum_is_refused(read):
    with pytest.raises(InputError, match="Tokyo"):
        read(read_rtklib, "% (lat/lon/height=Tokyo/ellipsoidal)\n" + POS_HEAD + POS_ROW)


@pytest.mark.parametrize("position", [DEGREES, DMS])
def test_rows_with_no_header_are_in_gps_time_and_say_so(read, position):
    warnings = []
    _, fix = read(read_rtklib, f"2147 435741.000 {position[1]} {TAIL}\n", warn=warnings.append)
    assert fix[1:5] == (WHEN_S, -23.5, 133.75, 615.75)
    assert "GPS time" in warnings[0]


def test_joined_files_keep_their_own_time_systems(read):
    second = POS_HEAD.replace("GPST", "UTC") + POS_ROW
    _, first_fix, header, second_fix = read(read_rtklib, POS_HEAD + POS_ROW + second)
    assert isinstance(header, TrajectoryHeader)
    assert second_fix.time_s - first_fix.time_s == 18


@pytest.mark.parametrize(
    "bad",
    [
        POS_ROW[: POS_ROW.index("5.7500")],
        POS_ROW.replace("615.7500", "nan0"),
        POS_ROW.replace("-23.", "-93."),
    ],
)
def test_a_cut_or_impossible_row_is_skipped_by_number(read, bad):
    *_, last = read(read_rtklib, POS_HEAD + POS_ROW + bad)
    assert isinstance(last, Noise)
    assert last.line == 3


def test_names_that_fit_no_row_are_an_error(read):
    with pytest.raises(InputError, match=r"line 2: .*does not fit"):
        read(read_rtklib, POS_HEAD.replace("ratio", "ratio extra") + POS_ROW * 2)


GRAFNAV_HEAD = """\
Project:     Flight 3
Program:     GrafNav Version 8.60
Master 1:    Name CAMP, Status ENABLED
             Antenna height 1.500 m, to L1PC [Generic(NONE)]
             Position -23 15 00.00000, 133 30 00.00000, 590.000 m (WGS84, Ellipsoidal hgt)
Remote:      Antenna height 1.934 m, to L1PC [Generic(NONE)]

"""
GRAFNAV = """\
Station       Date     GPSTime         Latitude        Longitude NS Q   H-Sep  HzSpeed     H-Ell
             (MDY)       (HMS)       (+/-D M S)       (+/-D M S)          (m)   (km/h)       (m)
1        3/05/2021  1:02:21.00  -23 30 00.00000  133 45 00.00000  9 2  -0.120   36.000   615.750
"""


def test_grafnav_columns_go_by_name_and_unit(read):
    header, fix = read(read_grafnav, GRAFNAV_HEAD + GRAFNAV)
    assert header == TrajectoryHeader("GrafNav Version 8.60", 1.934, "CAMP", -23.25, 133.5, 590)
    assert fix[1:7] == (WHEN_S, -23.5, 133.75, 615.75, Quality.FLOAT, 9)
    assert (fix.separation_m, fix.speed_m_per_s) == (0.12, 10)
    assert read(read_grafnav, GRAFNAV) == [TrajectoryHeader("GrafNav"), fix]


SAVED = [
    ["Station", "Date", "GPSTime", "Latitude", "Longitude", "NS", "Q", "H-Ell", "Remarks"],
    ["", "(MDY)", "(HMS)", "(+/-D M S)", "(+/-D M S)", "", "", "(m)", ""],
    [
        "BM 12",
        "3/05/2021",
        "1:02:21.00",
        "-23 30 00.00000",
        "133 45 00.00000",
        "",
        "2",
        "615.750",
        "on the pad",
    ],
]


@pytest.mark.parametrize(
    ("delimiter", "quoting", "mark"),
    [
        (",", csv.QUOTE_MINIMAL, "."),
        (",", csv.QUOTE_ALL, "."),
        ("\t", csv.QUOTE_MINIMAL, "."),
        (";", csv.QUOTE_MINIMAL, ","),
    ],
)
def test_grafnav_as_a_spreadsheet_saves_it(read, delimiter, quoting, mark):
    rows = [[line] for line in GRAFNAV_HEAD.splitlines()]
    rows += [[cell.replace(".", mark) for cell in row] for row in SAVED]
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, quoting=quoting).writerows(
        row + [""] * (11 - len(row)) for row in rows
    )
    header, fix = read(read_grafnav, text.getvalue())
    assert header == TrajectoryHeader("GrafNav Version 8.60", 1.934, "CAMP", -23.25, 133.5, 590)
    assert fix[1:7] == (WHEN_S, -23.5, 133.75, 615.75, Quality.FLOAT, None)


def test_a_last_row_cut_inside_its_height_is_skipped(read):
    *_, last = read(read_grafnav, GRAFNAV + GRAFNAV.splitlines()[-1][:-2])
    assert isinstance(last, Noise)


def test_a_last_row_cut_after_its_height_is_kept_without_its_last_word(read):
    text = "Week GPSTime Latitude Longitude H-Ell NS PDOP\n(weeks) (sec) (deg) (deg) (m) (dop)\n"
    warnings = []
    _, fix = read(read_grafnav, text + "2147 435741.00 -23.5 133.75 615.75 1", warn=warnings.append)
    assert (fix.time_s, fix.height_m, fix.satellites) == (WHEN_S, 615.75, None)
    assert "line 3" in warnings[0]


@pytest.mark.parametrize(
    ("headings", "cells", "options"),
    [
        ("time", "2021-03-05T10:32:03+09:30", {}),
        ("Time (UTC)", "2021-03-05 01:02:03", {}),
        ("GPST", "2021-03-05 01:02:21", {}),
        ("timestamp", "1614906123", {}),
        ("week,gps_sow", "2147,435741", {}),
        ("gps_sow", "435741", {"date": date(2021, 3, 6)}),
        ("utc", "01:02:03", {"date": date(2021, 3, 5)}),
        ("date,time", "05/03/2021,10:32:03", {"day_first": True, "zone": timezone(timedelta(hours=9.5))}),
        ("date,time", "03/05/2021,1:02:03 AM", {"day_first": False, "zone": UTC}),
    ],
)
def test_a_table_may_give_its_times_in_many_ways(read, headings, cells, options):
    _, fix = read(read_csv_track, f"{headings},lat,lon,height\n{cells},-23.5,133.75,615.75\n", **options)
    assert fix[1:5] == (WHEN_S, -23.5, 133.75, 615.75)


def test_a_utc_date_beside_gps_time_turns_midnight_later(read):
    _, fix = read(read_csv_track, "UTCDate,GPSTime,lat,lon\n2021-03-04,00:00:10,-23.5,133.75\n")
    assert fix.time_s == utc("2021-03-04T23:59:52")


@pytest.mark.parametrize(
    ("headings", "cells", "option"),
    [
        ("time", "2021-03-05 01:02:03", "--timezone"),
        ("utc", "01:02:03", "--date"),
        ("utc", "05/03/2021 01:02:03", "--day-first"),
    ],
)
def test_a_doubt_names_the_option_that_settles_it(read, headings, cells, option):
    with pytest.raises(InputError, match=f"line 2: .*{option}"):
        read(read_csv_track, f"{headings},lat,lon\n{cells},-23.5,133.75\n")


def test_grafnav_with_corrected_time_and_hemisphere_letters(read):
    names = "CorrTime Date Latitude Longitude H-Ell SDHeigh Q\n(sec) (MDY) (D M S) (D M S) (m) (m)\n"
    _, fix = read(read_grafnav, names + "435741.00 3/05/2021 23 30 00.0 S 133 45 00.0 E 615.750 0.020 1\n")
    assert (fix.time_s, fix.latitude, fix.longitude, fix.vertical_error_m) == (WHEN_S, -23.5, 133.75, 0.02)


def test_grafnav_eastings_of_another_zone_are_refused(read):
    text = (
        "  UTM Zone: 53\nGPSTime Week Easting Northing\n(sec) (weeks) (m) (m)\n1.0 2147 400000.0 7400000.0\n"
    )
    assert len(read(read_grafnav, text, crs="EPSG:28353")) == 2
    with pytest.raises(InputError, match="zone 53"):
        read(read_grafnav, text, crs="EPSG:28352")


def test_a_quality_may_be_written_with_decimals(read):
    assert read(read_rtklib, POS_HEAD + POS_ROW.replace(" 1 9 ", " 1.000 9.000 "))[1].quality == Quality.FIXED
