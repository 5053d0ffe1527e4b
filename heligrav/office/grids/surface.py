"""From scattered values on the map to a blanked grid and its derivatives."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from heligrav.errors import InputError
from heligrav.gravity.arrays import Array
from heligrav.gravity.coverage import blanking_distance, typical_spacing, within_reach
from heligrav.gravity.derivatives import horizontal_derivative, tilt_angle_deg, vertical_derivative
from heligrav.gravity.gridding import breadth, merge_close, minimum_curvature
from heligrav.office.grids.grid import Grid, Region

MAX_NODES = 16_000_000
MAX_POINTS = 500_000  # after those that share a cell are averaged
_USUAL_MOST_ACROSS = 2000  # nodes, when the cell is left to us
_FINEST_PARTS = 10_000  # of the survey's width: anything closer is a repeat
_M_PER_KM = 1000.0
_ROUNDING_CELLS = 1e-6


class TooFewPoints(InputError):
    """The points do not span an area, so no surface follows from them."""


@dataclass(frozen=True, eq=False)
class Surface:
    """A fitted surface. Derivatives are taken before blanking, so the edge of a blank leaves no mark."""

    whole: Grid  # without blanks
    window: tuple[slice, slice]  # the part that was asked for
    near_data: NDArray[np.bool_]
    blank_m: float

    def grid(self) -> Grid:
        return self._shown(self.whole.values, self.whole.name, self.whole.unit)

    def vertical(self) -> Grid:
        return self._shown(self._vertical, f"{self.whole.name}, first vertical derivative", self._per_km)

    def horizontal(self) -> Grid:
        return self._shown(self._horizontal, f"{self.whole.name}, total horizontal derivative", self._per_km)

    def tilt(self) -> Grid:
        angle_deg = tilt_angle_deg(self._vertical, self._horizontal)
        return self._shown(angle_deg, f"{self.whole.name}, tilt angle", "degrees")

    @cached_property
    def _vertical(self) -> Array:
        return vertical_derivative(self.whole.values, self.whole.cell_m / _M_PER_KM)

    @cached_property
    def _horizontal(self) -> Array:
        return horizontal_derivative(self.whole.values, self.whole.cell_m / _M_PER_KM)

    @property
    def _per_km(self) -> str:
        return f"{self.whole.unit}/km" if self.whole.unit else "per km"

    def _shown(self, values: Array, name: str, unit: str) -> Grid:
        rows, columns = self.window
        return replace(
            self.whole,
            values=np.where(self.near_data, values, np.nan)[self.window],
            west=float(self.whole.eastings[columns.start]),
            north=float(self.whole.northings[rows.start]),
            name=name,
            unit=unit,
        )


def nodes_covering(region: Region, cell_m: float) -> Region:
    """The outermost nodes that take in the region, on whole multiples of the cell so that grids line up."""
    west, south = np.floor(np.array([region.west, region.south]) / cell_m + _ROUNDING_CELLS) * cell_m
    east, north = np.ceil(np.array([region.east, region.north]) / cell_m - _ROUNDING_CELLS) * cell_m
    return Region(float(west), float(east), float(south), float(north))


def distinct_points(points: Array) -> Array:
    """The points with their repeats merged, fit for judging their spacing."""
    fine_m = max(float(np.ptp(points, axis=0).max()), 1.0) / _FINEST_PARTS
    cells, _ = merge_close(points / fine_m, np.zeros(len(points)))
    if len(cells) < 3 or breadth(cells) < 0.5:
        raise TooFewPoints("the points lie along one line, or in fewer than 3 places, so give no grid.")
    return cells * fine_m


def usual_cell_m(points: Array, spacing_m: float | None = None) -> float:
    """A fifth of the spacing, made round if that had to be measured; coarser if the grid would be huge."""
    fifth_m = spacing_m / 5 if spacing_m else _round(typical_spacing(distinct_points(points)) / 5)
    return max(fifth_m, _round(float(np.ptp(points, axis=0).max() + fifth_m) / _USUAL_MOST_ACROSS))


def _round(length_m: float) -> float:
    lengths = 10 ** np.floor(np.log10(length_m)) * np.array([1, 1.5, 2, 2.5, 4, 5, 8, 10])
    return float(lengths[np.argmin(np.abs(np.log(lengths / length_m)))])


def fit_surface(
    points: Array,
    values: Array,
    cell_m: float | None,
    crs: str,
    name: str,
    unit: str = "",
    region: Region | None = None,
    blank_m: float | None = None,
) -> Surface:
    """Minimum curvature through `values` at `points` (easting, northing).

    Nodes start at the region's south-west corner. Points a little outside it still shape the surface.
    """
    if len(points) < 3:
        raise TooFewPoints(f"a grid needs at least 3 points with values, and there are {len(points)}.")
    cell_m = cell_m or usual_cell_m(points)
    region = region or nodes_covering(Region.around(points), cell_m)
    size = np.maximum(_node_counts(region, cell_m), 2)
    north = region.south + (size[1] - 1) * cell_m
    cells, values = merge_close((points - (region.west, north)) * (1, -1) / cell_m, values)
    _need_area(cells, cell_m)
    if len(cells) > MAX_POINTS:
        raise InputError(
            f"{len(cells):,} cells hold data, and the limit is {MAX_POINTS:,}. Use a larger cell."
        )
    usual_reach = blanking_distance(cells)
    reach = usual_reach if blank_m is None else blank_m / cell_m

    outside = np.maximum(-cells, cells - (size - 1)).max(axis=1)
    if outside.min() > min(reach, usual_reach):
        raise TooFewPoints(f"no point is in or near the region. They span {_span(Region.around(points))}.")
    wanted = outside <= 2 * usual_reach
    cells, values = cells[wanted], values[wanted]
    _need_area(cells, cell_m)

    left, top = np.maximum(np.ceil(-cells.min(axis=0) - _ROUNDING_CELLS), 0).astype(int)
    right, bottom = np.maximum(np.ceil(cells.max(axis=0) - _ROUNDING_CELLS), size - 1).astype(int)
    west, top_north = region.west - left * cell_m, north + top * cell_m
    solved = Region(west, region.west + right * cell_m, north - bottom * cell_m, top_north)
    columns, rows = _node_counts(solved, cell_m)
    cells = np.clip(cells + np.array([left, top]), 0, (columns - 1, rows - 1))
    whole = Grid(minimum_curvature(cells, values, (rows, columns)), west, top_north, cell_m, crs, name, unit)
    window = slice(top, top + size[1]), slice(left, left + size[0])
    return Surface(whole, window, within_reach(cells, (rows, columns), reach), reach * cell_m)


def _node_counts(region: Region, cell_m: float) -> NDArray[np.int64]:
    """(Columns, rows)."""
    columns, rows = np.ceil(np.array([region.width_m, region.height_m]) / cell_m - _ROUNDING_CELLS) + 1
    if not columns * rows <= MAX_NODES:
        raise InputError(
            f"{cell_m:g} m cells over {_span(region)} make {columns:,.0f} by {rows:,.0f} nodes. "
            f"The limit is {MAX_NODES:,}: use a larger cell or a smaller region, or mend a stray position."
        )
    return np.array([columns, rows], dtype=np.int64)


def _need_area(cells: Array, cell_m: float) -> None:
    if len(cells) < 3:
        raise TooFewPoints(f"the points fall in fewer than 3 cells of {cell_m:g} m: too few for a grid.")
    if breadth(cells) < 0.5:
        raise TooFewPoints(
            f"the points lie along one line, to within half a {cell_m:g} m cell, so give no grid."
        )


def _span(region: Region) -> str:
    return "eastings {:.0f} to {:.0f} and northings {:.0f} to {:.0f}".format(*region)
