"""Delaunay triangles, by wrapping outwards from every point at once.

SciPy has them too, but takes longer to load than a whole grid takes to make. The triangle to the left of a
Delaunay edge has as its apex the first point that a circle through the edge meets as it swells leftwards.
"""

import numpy as np
from numpy.typing import NDArray

from heligrav.gravity.arrays import Array, Indices, Tree, scatter

_JOG = 1e-8  # of the way to the nearest neighbour: it settles ties, as between the corners of a square
_WIDEST = 1000.0  # times the points' span: a triangle on a wider circle is a sliver of the outline
_SWELL = 6.0


def delaunay(points: Array) -> tuple[Indices, NDArray[np.bool_]]:
    """The corners of each triangle, and whether it has a neighbour on every side. Points are distinct."""
    count, points = len(points), points - points.mean(axis=0)
    distances, nearest = Tree(points).nearest(points, 2)
    jog = scatter(2 * count).reshape(-1, 2)
    tree = Tree(points + _JOG * distances[:, 1:] * jog)
    widest = _WIDEST * float(np.ptp(points, axis=0).max())
    pairs = np.column_stack([np.arange(count), nearest[:, 1]])
    edges = np.vstack([pairs, pairs[:, ::-1]])
    centres = tree.points[edges].mean(axis=1)  # of a circle through each edge that is known to be empty
    triangles, tried = np.empty((0, 3), np.intp), np.empty(0, np.intp)
    while len(edges):
        keys, firsts = np.unique(edges @ (count, 1), return_index=True)
        fresh = firsts[~_among(keys, tried)]
        apexes, centres = _apexes(tree, edges[fresh], centres[fresh], widest)
        found = np.column_stack([edges[fresh], apexes])[apexes >= 0]
        triangles = np.vstack([triangles, found])
        tried = np.sort(np.concatenate([tried, keys, _side_keys(found, count).ravel()]))
        edges = np.vstack([found[:, [2, 1]], found[:, [0, 2]]])
        centres = np.tile(centres[apexes >= 0], (2, 1))
    # A triangle may have been found from more than one of its sides.
    triangles = triangles[np.unique(_side_keys(triangles, count).min(axis=1), return_index=True)[1]]
    sides = np.sort(_side_keys(triangles, count), axis=None)
    return triangles, np.asarray(_among(_side_keys(triangles[:, ::-1], count), sides).all(axis=1))


def _side_keys(triangles: Indices, count: int) -> Indices:
    return np.asarray(triangles * count + np.roll(triangles, -1, axis=1))


def _among(keys: Indices, ordered: Indices) -> NDArray[np.bool_]:
    return np.asarray(np.searchsorted(ordered, keys, "right") > np.searchsorted(ordered, keys))


def _apexes(tree: Tree, edges: Indices, centres: Array, widest: float) -> tuple[Indices, Array]:
    """For each edge, the apex to its left (-1 on the outline), and the centre of that triangle's circle."""
    # As complex numbers, in each edge's own frame: its ends are at ±1, and its circles' centres at i·lift.
    places = tree.points @ (1, 1j)
    middle, half = places[edges].mean(axis=1), (places[edges[:, 1]] - places[edges[:, 0]]) / 2
    empty = ((centres @ (1, 1j) - middle) / half).imag
    lift, highest = empty + 2 + np.abs(empty), widest / np.abs(half)
    apexes, sought = np.full(len(edges), -1), np.arange(len(edges))
    while len(sought):
        centre = middle[sought] + 1j * lift[sought] * half[sought]
        met = tree.nearest(np.column_stack([centre.real, centre.imag]), 1)[1][:, 0]
        spot = (places[met] - middle[sought]) / half[sought]
        left = (spot.imag > 0) & (met != edges[sought, 0]) & (met != edges[sought, 1])
        through = np.divide(np.abs(spot) ** 2 - 1, 2 * spot.imag, np.full(len(met), np.inf), where=left)
        shrinks = through < lift[sought]
        swells = ~shrinks & (apexes[sought] < 0) & (lift[sought] < highest[sought])
        apexes[sought[shrinks]], lift[sought[shrinks]] = met[shrinks], through[shrinks]
        lift[sought[swells]] *= _SWELL
        sought = sought[shrinks | swells]
    centre = middle + 1j * lift * half
    return apexes, np.column_stack([centre.real, centre.imag])
