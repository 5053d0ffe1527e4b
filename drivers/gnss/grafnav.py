"""Text exports of GrafNav and Inertial Explorer. Their columns follow the user's profile, so go by name."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from heligrav.drivers.gnss.trajectory import ALIASES, Tracked, TrackOptions, printed_rows, table_fixes
from heligrav.errors import InputError
from heligrav.formats.column_names import key
from heligrav.formats.notation import parse_angle
from heligrav.formats.projection import projection
from heligrav.formats.table_files import LineCells, text_lines
from heligrav.formats.tables import Table
from heligrav.survey.records import Quality, TrajectoryHeader

HEADER_LINES = 300

_QUALITIES = {
    "1": Quality.FIXED,
    "2": Quality.FLOAT,
    "3": Quality.FLOAT,
    "4": Quality.DGNSS,
    "5": Quality.SINGLE,
    "6": Quality.SINGLE,
}
_PPP_QUALITIES = _QUALITIES | dict.fromkeys("123", Quality.PPP)
_TIMES = {"gpstime", "corrtime", "utctime", "localtime"}
_PLACES = {"latitude", "easting", "xecef"}
_NEEDED = _TIMES | _PLACES | {"longitude", "northing", "yecef", "zecef", "hell", "week", "date", "utcdate"}
_UNITLESS = {
    "seqnum",
    "station",
    "q",
    "ns",
    "gp",
    "gl",
    "bd",
    "ga",
    "qz",
    "ambstatus",
    "iflag",
    "description",
}
_RENAMED = {"ns": "satellites", "date": "GPSDate"}
_UNIT = re.compile(r"\(([^()]*)\)")
_NAME = re.compile(r'[^\s,;"]+')
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")
_HEMISPHERE = re.compile(r"(?<=\d) +([NSEW])(?!\S)")
_ANGLE = r"(-?\d+(?: +\d+ +\d+)?\.\d+)"
_BASE_PLACE = re.compile(rf"(?:Position|El Hgt) +{_ANGLE} *, *{_ANGLE} *, *(-?\d+\.\d+) m")


def is_grafnav(lines: list[str]) -> bool:
    return _names_row(lines) is not None


def _names_row(lines: list[str]) -> int | None:
    """The index of the row that names the columns. GrafNav's has units below it, or a header above."""
    has_header = any(re.match(r'"?Program:\s+(GrafNav|Inertial Explorer)', line) for line in lines)
    for index, line in enumerate(lines[:HEADER_LINES]):
        keys = set(map(key, _NAME.findall(line)[:200]))
        below = next((text for text in lines[index + 1 : index + 3] if text.strip()), "")
        if keys & _TIMES and keys & _PLACES and (has_header or _is_units(below)):
            return index
    return None


def _is_units(line: str) -> bool:
    return bool(_UNIT.search(line)) and not re.search(r"\d\.\d", line)


def read_grafnav(path: Path, options: TrackOptions) -> Iterator[Tracked]:
    start = list(islice(text_lines(path), HEADER_LINES + 3))
    index = _names_row(start)
    if index is None:
        raise InputError("no row names the columns. Export it again with column headings.", path)
    above, names_line = "".join(map(_header_line, start[:index])), start[index]
    units_line = next((line for line in start[index + 1 : index + 3] if _is_units(line)), "")
    names = _NAME.findall(names_line)
    delimiter = next((mark for mark in "\t;," if _cells(names_line, mark, len(names)) == names), "")
    units = _units(names_line, units_line, delimiter)
    widths = [len(unit.split()) if re.match(r"(\+/-)?D M", unit) else 1 for unit in units]
    headings: list[str] = []
    for at, (name, unit, width) in enumerate(zip(names, units, widths, strict=True)):
        heading = "repeated" if name in names[:at] else _RENAMED.get(key(name), name)
        headings.append(f"{heading} ({unit})" if unit and width == 1 else heading)
    needed = max(at for at, name in enumerate(names, 1) if key(name) in _NEEDED or key(name) == "hmsl")
    lettered = any(unit.startswith("D M") for unit in units)
    separators = str.maketrans(dict.fromkeys(set(names_line) & set(",;"), " "))

    def row_words(line: str) -> list[str]:
        """Delimited cells stay in their columns, even if they are empty or hold spaces."""
        if delimiter == ";" and "." not in line:
            line = _DECIMAL_COMMA.sub(".", line)
        cells = _cells(line, delimiter, len(names)) if delimiter else []
        if len(cells) != len(names) or not any(cells):
            return _words(line.translate(separators), lettered)
        parts = (
            _words(cell, lettered) if width > 1 else [cell] for cell, width in zip(cells, widths, strict=True)
        )
        return [word for part in parts for word in part]

    def records() -> Iterator[LineCells]:
        lines = islice(enumerate(text_lines(path, options.progress), 1), index + 1, None)
        rows = (
            (number, words)
            for number, line in lines
            if line not in (units_line, names_line) and (words := row_words(line))
        )
        return printed_rows(rows, widths, needed, options.warn)

    zone = re.search(r"^\s*UTM Zone: +(\d+)", above, re.MULTILINE)
    if zone and options.crs and "latitude" not in map(key, names) and "easting" in map(key, names):
        grid = projection(options.crs)
        if grid.zone != int(zone[1]):
            cause = f"its eastings are in UTM zone {zone[1]}, unlike {options.crs} ({grid.name})."
            raise InputError(f"{cause} Name its grid with --crs.", path)
    yield _header(above, path)
    qualities = _PPP_QUALITIES if re.search(r"^Source:.*PPP", above, re.MULTILINE) else _QUALITIES
    yield from table_fixes(
        Table(path, headings, records, ALIASES, ".", header_line=index + 1), qualities, options
    )


def _cells(line: str, delimiter: str, count: int) -> list[str]:
    """Without the empty ones that a spreadsheet adds after the first `count`."""
    try:
        cells = [
            cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        ]
    except csv.Error:
        return []
    return cells if any(cells[count:]) else cells[:count]


def _header_line(line: str) -> str:
    """Without the quotes and the empty cells that a spreadsheet adds."""
    return line.replace('"', "").rstrip().rstrip(",;\t") + "\n"


def _words(line: str, lettered: bool) -> list[str]:
    """A hemisphere's letter stays with the seconds before it."""
    return (_HEMISPHERE.sub(r"\1", line) if lettered else line).split()


def _units(names_line: str, units_line: str, delimiter: str) -> list[str]:
    """Each column's unit. Some have none, so they are paired by cell, by count, or by where they stand."""
    names, units = list(_NAME.finditer(names_line)), list(_UNIT.finditer(units_line))
    if delimiter and len(cells := _cells(units_line, delimiter, len(names))) == len(names):
        return [unit[1] if (unit := _UNIT.search(cell)) else "" for cell in cells]
    having = [name for name in names if key(name[0]) not in _UNITLESS]
    if len(having) != len(units):
        having = [min(names, key=lambda name: abs(sum(name.span()) - sum(unit.span()))) for unit in units]
    by_start = {name.start(): unit[1] for name, unit in zip(having, units, strict=True)}
    return [by_start.get(name.start(), "") for name in names]


def _header(text: str, path: Path) -> TrajectoryHeader:
    program = re.search(r"^Program:\s+(.*\S)", text, re.MULTILINE)
    antenna = re.search(r"^Remote:\s+Antenna height (-?\d{1,3}\.\d+) m", text, re.MULTILINE)
    header = TrajectoryHeader(program[1] if program else "GrafNav", float(antenna[1]) if antenna else 0.0)
    if datum := re.search(r"^Datum:[ \t]+([^,\n]*[^,\s])", text, re.MULTILINE):
        header = header._replace(datum=datum[1])
    masters = re.findall(r"^Master \d+:\s+Name (.*), Status ENABLED(.*\n?.*\n?.*)", text, re.MULTILINE)
    if len(masters) != 1:  # a solution from several bases moves with none of them
        return header
    name, details = masters[0]
    if not (place := _BASE_PLACE.search(details)):
        return header._replace(base=name)
    try:
        latitude, longitude = parse_angle(place[1])[0], parse_angle(place[2])[0]
    except ValueError as error:
        raise InputError(f"the position of base {name} {error}.", path) from None
    return header._replace(
        base=name, base_latitude=latitude, base_longitude=longitude, base_height_m=float(place[3])
    )
