"""The array types of gridding, its search for neighbours, and its sparse products, without loading SciPy."""

import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pykdtree.kdtree import KDTree

Array = NDArray[np.float64]
Indices = NDArray[np.intp]


class Tree:
    """Finds the nearest of `points` (x, y)."""

    def __init__(self, points: Array) -> None:
        self.points = np.ascontiguousarray(points, dtype=float)
        self._tree = KDTree(self.points)

    def nearest(self, places: ArrayLike, count: int) -> tuple[Array, Indices]:
        """For each place, a row of distances and a row of indices, nearest first."""
        count = min(count, len(self.points))
        distances, indices = self._tree.query(np.ascontiguousarray(places, float), count)
        return distances.reshape(-1, count), indices.reshape(-1, count).astype(np.intp)


class Sparse(NamedTuple):
    """A matrix with the same few entries in every row."""

    entries: Array
    columns: Indices
    width: int

    def times(self, vector: Array) -> Array:
        return np.asarray(np.einsum("ij,ij->i", self.entries, vector.ravel()[self.columns]))

    def transposed_times(self, vector: Array) -> Array:
        spread = (self.entries * vector[:, None]).ravel()
        return np.asarray(np.bincount(self.columns.ravel(), spread, self.width), dtype=float)


def fast_length(least: int) -> int:
    """The first length from this one on that has no prime factor over 5, as an FFT likes."""
    return next(length for length in itertools.count(int(least)) if 30**24 % length == 0)


def scatter(count: int) -> Array:
    """Numbers from −1 to 1 in no pattern, and the same every time."""
    return np.sin(np.arange(float(count)) ** 2)
