"""A grid from any raster that GDAL opens."""

import re
import warnings
from itertools import takewhile
from math import ceil, isclose
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.vrt import WarpedVRT
from rasterio.warp import transform

from heligrav.errors import InputError
from heligrav.formats.projection import projection, utm_crs
from heligrav.formats.text import check_size
from heligrav.office.grids.grid import Grid

# Formats that hold their own values. Others, such as VRT, can name any file or address.
_DRIVERS = {
    ".ers": "ERS",
    ".tif": "GTiff",
    ".tiff": "GTiff",
    ".asc": "AAIGrid",
    ".hgt": "SRTMHGT",
    ".gxf": "GXF",
}
_SURFER = {b"DSAA": "GSAG", b"DSBB": "GSBG", b"DSRB": "GS7BG"}
RASTER_ENDINGS = (*_DRIVERS, ".grd")

_MAX_BYTES = 20_000_000_000
_LARGEST_VALUE = 1e20  # beyond it are nulls that the file does not declare


def read_grid(path: Path, crs: str | None = None, most_cells: int | None = None) -> Grid:
    """`crs` is for a file that states none. One in degrees goes to its UTM zone.

    A grid with more than `most_cells` along a side is averaged down.
    """
    check_size(path, _MAX_BYTES)
    with path.open("rb") as file:
        driver = _DRIVERS.get(path.suffix.lower()) or _SURFER.get(file.read(4))
    if not driver:
        raise InputError("of .grd files, only Surfer's can be read. Export it as GeoTIFF or ER Mapper.", path)
    try:
        with warnings.catch_warnings(action="ignore"), rasterio.open(path, driver=driver) as raster:
            if driver == "GXF":
                _check_gxf_is_whole(path, raster.width * raster.height)
            return _grid(raster, path, crs, most_cells)
    except rasterio.errors.RasterioError:
        raise InputError("this is damaged, or is not the kind of grid that its name says.", path) from None


def _check_gxf_is_whole(path: Path, cells: int) -> None:
    """GDAL fills out a last row that is cut short with the row before. A compressed file is not counted."""
    with path.open("rb") as file:
        header = list(takewhile(lambda line: not line.upper().startswith(b"#GRID"), file))
        count = sum(len(line.split()) for line in file)
    if 0 < count < cells and not re.search(rb"(?i)#GTYPE\s+[1-9]", b"".join(header)):
        raise InputError(f"this is cut short: it has {count:,} of its {cells:,} values.", path)


def _grid(raster: Any, path: Path, crs: str | None, most_cells: int | None) -> Grid:
    if raster.count != 1:
        raise InputError(f"this has {raster.count} bands, so it is a picture. A grid has one.", path)
    if raster.transform.is_identity:
        raise InputError("this does not say where it lies.", path)
    stated = raster.crs if raster.crs and (raster.crs.is_projected or raster.crs.is_geographic) else None
    if not (stated or crs):
        raise InputError("this does not say what map grid it is on. Give --crs.", path)
    own = stated or _system(crs or "")
    if crs and own != _system(crs) and own.is_projected:
        raise InputError(f"this is on {own.to_string()[:60]}. Leave out --crs.", path)
    if own.is_geographic:
        (longitude,), (latitude,) = transform(own, "EPSG:4326", *zip(raster.xy(*np.divide(raster.shape, 2))))
        name = crs if crs and stated and _system(crs).is_projected else utm_crs(latitude, longitude)
    else:
        name = own.to_string()
    place = raster.transform
    if own.is_projected and place.is_rectilinear and place.a > 0 and isclose(place.a, -place.e, rel_tol=1e-6):
        values, place = _values(raster, most_cells)
    else:
        options = {"resampling": rasterio.enums.Resampling.bilinear, "dtype": "float64", "nodata": np.nan}
        with WarpedVRT(raster, src_crs=own, crs=_system(name), **options) as warped:
            values, place = _values(warped, most_cells)
    values = values * raster.scales[0] + raster.offsets[0]
    values[~(abs(values) < _LARGEST_VALUE)] = np.nan
    if min(values.shape) < 2 or np.isnan(values).all():
        raise InputError("this has too few values to map.", path)
    unit_m = projection(name).unit_m
    west, north = (place.c + place.a / 2) * unit_m, (place.f + place.e / 2) * unit_m
    title = raster.descriptions[0] or path.stem
    # As `write_grid` marks it: in a GeoTIFF's description, or as a comment in an ER Mapper header.
    commented = raster.driver == "ERS" and b'"Preliminary"' in path.read_bytes()
    bare = title.removesuffix(", preliminary")
    return Grid(
        values, west, north, place.a * unit_m, name, bare, raster.units[0] or "", commented or bare != title
    )


def _values(raster: Any, most_cells: int | None) -> tuple[Any, Any]:
    """With NaN where blank, and their transform. Part of a cell at the far edges may be dropped."""
    step = ceil(max(raster.shape) / most_cells) if most_cells else 1
    rows, columns = (max(count // step, 1) for count in raster.shape)
    window = rasterio.windows.Window(0, 0, columns * step, rows * step)
    average = rasterio.enums.Resampling.average
    values = raster.read(1, window=window, out_shape=(rows, columns), masked=True, resampling=average)
    old = raster.transform
    return values.astype(float).filled(np.nan), rasterio.Affine(
        old.a * step, 0, old.c, 0, old.e * step, old.f
    )


def _system(crs: str) -> Any:
    try:
        return rasterio.CRS.from_user_input(f"EPSG:{crs}" if crs.isdecimal() else crs)
    except rasterio.errors.CRSError:
        raise InputError(f'--crs "{crs}" is not a coordinate system, such as EPSG:28352.') from None
