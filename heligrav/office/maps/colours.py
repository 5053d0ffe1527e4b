"""A grid as a picture: histogram-equalised colours, lit from the north-east."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from numpy.typing import NDArray
from scipy import ndimage

from heligrav.gravity.arrays import Array
from heligrav.office.grids.grid import Grid

# The blue-to-magenta order in which geophysicists read potential fields.
COLOURS = LinearSegmentedColormap.from_list(
    "gravity",
    [
        "#2a2f9e",
        "#1f6fe0",
        "#22bfe6",
        "#35c977",
        "#a8dc3c",
        "#fbe638",
        "#fca22b",
        "#f0452c",
        "#e0359b",
        "#f9b4ee",
    ],
)
_RGB = COLOURS(np.arange(COLOURS.N))[:, :3].T.astype(np.float32)
_SUN = 0.5, 0.5, 0.5**0.5  # east, north, up: 45° high in the north-east
_FINEST = 16  # pixels to a cell: more would show nothing new
_STEEP = 0.8  # the slope that the relief is stretched to give its steepest tenth
_PAD = 4
_LEVELS = np.linspace(0, 1, 257)


def value_at(grid: Grid, fractions: Array) -> Array:
    """The values at these fractions of the way along the colour scale. Each colour covers an equal area."""
    return np.asarray(np.nanquantile(grid.values, fractions))


def fraction_at(grid: Grid, values: Array) -> Array:
    """The inverse of `value_at`. A level grid takes the middle colour."""
    steps = value_at(grid, _LEVELS)
    return np.full_like(values, 0.5) if is_level(grid) else np.interp(values, steps, _LEVELS)


def is_level(grid: Grid) -> bool:
    """Whether all that varies is rounding error, which equalising would paint in every colour."""
    low, high = np.nanmin(grid.values), np.nanmax(grid.values)
    return bool(high - low <= 1e-8 * max(abs(low), abs(high), 1.0))


def picture(grid: Grid, shaded: bool, pixels: int) -> tuple[Grid, NDArray[np.uint8]]:
    """The grid, refined to about so many pixels across if it has fewer, and its RGBA. Blanks are clear."""
    fine, known = _refined(grid, int(np.clip(round(pixels / max(grid.values.shape)), 1, _FINEST)))
    shades = np.minimum(fraction_at(grid, fine.values) * COLOURS.N, COLOURS.N - 1).astype(np.intp)
    rgb = _RGB.take(shades, axis=1)
    if shaded and not is_level(grid):
        light = _sunlight(fine.values, known)
        rgb *= 1 + 0.62 * np.minimum(light, 0)
        rgb += (1 - rgb) * 0.9 * np.maximum(light, 0)
    rgba = np.dstack([np.rint(255 * band).astype(np.uint8) for band in (*rgb, known)])
    return replace(fine, values=np.where(known, fine.values, np.nan)), rgba


def _refined(grid: Grid, factor: int) -> tuple[Grid, NDArray[np.bool_]]:
    """The same ground in smaller cells, with blanks filled so that their edges cast no shadow."""
    blank = np.isnan(grid.values)
    nearest = ndimage.distance_transform_edt(blank, return_distances=False, return_indices=True)
    filled = grid.values[tuple(nearest)]
    if factor == 1:
        return replace(grid, values=filled), ~blank
    # The slope is carried past the edge, or contours would curl there.
    padded = np.pad(filled, _PAD, "reflect", reflect_type="odd")
    inner = slice(_PAD * factor, -_PAD * factor)
    values = _zoomed(padded, factor, order=3)[inner, inner]
    known = _zoomed(1.0 - blank, factor, order=1) > 0.5
    cell_m = grid.cell_m / factor
    west, north = grid.extent.west + cell_m / 2, grid.extent.north - cell_m / 2
    return replace(grid, values=values, west=west, north=north, cell_m=cell_m), known


def _zoomed(values: Array, factor: int, order: int) -> Array:
    """A spline zoom is linear and separable, and many times quicker as a matrix for each axis."""
    down, across = (_zoom_matrix(size, factor, order) for size in values.shape)
    return np.asarray(down.T @ values @ across)


@lru_cache(maxsize=8)
def _zoom_matrix(size: int, factor: int, order: int) -> Array:
    rows = [ndimage.zoom(unit, factor, order=order, mode="nearest", grid_mode=True) for unit in np.eye(size)]
    return np.array(rows)


def _sunlight(values: Array, known: NDArray[np.bool_]) -> NDArray[np.float32]:
    """Lambert's law: 0 on the level, −1 in full shadow, and about 0.4 facing the sun."""
    southwards, eastwards = (slope.astype(np.float32) for slope in np.gradient(values))
    slopes = np.sqrt(southwards**2 + eastwards**2)[known]
    stretch = _STEEP / float(np.quantile(slopes, 0.9) or slopes.max() or 1.0)
    east, north = -eastwards * stretch, southwards * stretch
    lit = (east * _SUN[0] + north * _SUN[1] + _SUN[2]) / np.sqrt(east**2 + north**2 + 1)
    return np.asarray(np.maximum(lit, 0) / _SUN[2] - 1)
