"""The gravity database as ASEG-GDF2, CSV and Geosoft XYZ, and the table of terrain corrections."""

import re
from collections.abc import Iterator, Sequence
from math import degrees, sqrt
from pathlib import Path

from pyproj import CRS

from heligrav.formats.output import printable
from heligrav.formats.projection import Projection
from heligrav.office.delivery.contents import Contents
from heligrav.office.delivery.description import description_lines
from heligrav.office.delivery.fields import Field
from heligrav.office.delivery.files import write_lines, write_table
from heligrav.office.delivery.preliminary import PRELIMINARY_ENDING, preliminary_lines
from heligrav.office.terrain.survey import SURVEY_COLUMNS as TERRAIN_COLUMNS
from heligrav.office.terrain.survey import station_row
from heligrav.office.wording import plain_ascii

_GEOSOFT_DUMMY = "*"
_STANDARD_PARALLELS = ("8823", "8824")  # EPSG's codes for these parameters
_PROJECTION_FIELDS = (
    "RT:A4",
    "COORDSYS:A40:NAME=Projection name",
    "DATUM:A40:NAME=Datum name",
    "MAJ_AXIS:D12.1:UNIT=m,NAME=Major axis",
    "ECCENT:D14.11:NAME=Eccentricity",
    "PRIMEMER:F10.1:UNIT=deg,NAME=Prime meridian",
    "PROJMETH:A30:NAME=Projection method",
    *(f"PARAM{number}:D14.0:NAME=Projection parameter {number}" for number in range(1, 8)),
    "END DEFN",
)


def write_database(contents: Contents, stem: Path) -> None:
    """Every file is `stem` with its own ending."""
    fields, crs = contents.fields, CRS(contents.results.crs).to_2d()
    for ending, lines in {
        "dfn": _definition(fields),
        "dat": _records(fields),
        "des": description_lines(contents),
        "met": [projection_record(crs), *transform_record(contents.datums.grid)],
        "prj": [crs.to_wkt("WKT1_ESRI") or crs.to_wkt()],
        "xyz": _geosoft(contents),
    }.items():
        write_lines(stem.with_name(f"{stem.name}.{ending}"), lines)
    columns = contents.occupation_columns
    rows = ({column.name: column.text(row) for column in columns} for row in contents.occupation_values)
    write_table(stem.with_name(f"{stem.name}.csv"), [column.name for column in columns], rows)
    if note := preliminary_lines(contents, f"{stem.name}.csv"):
        write_lines(stem.with_name(f"{stem.name}.{PRELIMINARY_ENDING}"), note)


def write_terrain(contents: Contents, path: Path) -> None:
    pairs = zip(contents.results.stations, contents.station_values, strict=True)
    write_table(path, TERRAIN_COLUMNS, (station_row(s, v.terrain, s.bouguer_gu) for s, v in pairs))


def _definition(fields: Sequence[Field]) -> Iterator[str]:
    yield "DEFN   ST=RECD,RT=COMM;RT:A4;COMMENTS:A76"
    for number, field in enumerate(fields, 1):
        column = field.column
        unit = f",UNIT={column.unit}" if column.unit else ""
        meaning = re.sub(r"[,:;=]", "", printable(plain_ascii(column.meaning)))  # these part a definition
        yield f"DEFN {number} ST=RECD,RT=;{column.name}:{field.format}:NULL={field.null}{unit},NAME={meaning}"
    yield f"DEFN {len(fields) + 1} ST=RECD,RT=;END DEFN"
    for number, definition in enumerate(_PROJECTION_FIELDS, 1):
        yield f"DEFN {number} ST=RECD,RT=PROJ;{definition}"


def _records(fields: Sequence[Field], null: str = "") -> Iterator[str]:
    columns = ([field.padded(word or null or field.null) for word in field.words] for field in fields)
    return map("".join, zip(*columns, strict=True))


def _geosoft(contents: Contents) -> Iterator[str]:
    """Oasis montaj takes the channels' names from the last comment, and expects X and Y first."""
    fields = sorted(contents.fields, key=lambda field: field.column.name not in ("EASTING", "NORTHING"))
    fields = [field._replace(width=max(field.width, len(field.column.name) + 2)) for field in fields]
    grid = contents.datums.grid.name
    for comment in (contents.title, f"One row for each station. Gravity is in gu. The map grid is {grid}."):
        yield f"/ {printable(plain_ascii(comment))}"
    yield "/" + "".join(field.padded(field.column.name) for field in fields)[1:].rstrip()
    yield "Line 0"
    yield from map(str.rstrip, _records(fields, _GEOSOFT_DUMMY))


def transform_record(grid: Projection) -> list[str]:
    """The seven parameters from the datum to WGS 84. None for an old datum, which has many in use."""
    if grid.latitude_datum != grid.datum:
        return []
    name = grid.datum if grid.datum == "WGS 84" else f"{grid.datum} to WGS 84 (1)"
    return [plain_ascii(f"TRNS{name:<40.39}") + f"{0:14}" * 7]


def projection_record(crs: CRS) -> str:
    """Name, datum, semi-major axis, eccentricity, prime meridian, method and its parameters.

    The widths are the standard's, and the eccentricity is as in ASEG's example packages.
    """
    ellipsoid, meridian, method = crs.ellipsoid, crs.prime_meridian, crs.coordinate_operation
    assert ellipsoid and meridian and method and crs.geodetic_crs
    # EPSG lists a conic's two standard parallels after its origin, and Geosoft's formats before.
    ordered = sorted(method.params, key=lambda p: p.code not in _STANDARD_PARALLELS)
    meridian_deg = degrees(meridian.longitude * float(meridian.unit_conversion_factor))
    parameters = (
        (degrees if p.unit_category == "angular" else float)(float(p.value) * p.unit_conversion_factor)
        for p in ordered
    )
    eccentricity = sqrt(1 - (ellipsoid.semi_minor_metre / ellipsoid.semi_major_metre) ** 2)
    return plain_ascii(
        f"PROJ{crs.name:<40.39}{crs.geodetic_crs.name:<40.39}{ellipsoid.semi_major_metre:12.3f}"
        f"{eccentricity:14.11f}{meridian_deg:9.4f} {method.method_name:<30.30}"
        + "".join(f" {value:13.12g}" for value in parameters)
    )
