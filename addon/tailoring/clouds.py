"""Surfaces as clouds of points, which do not mind holes, overlapping parts or flipped normals."""

import math
from typing import NamedTuple

import numpy as np
from mathutils.bvhtree import BVHTree
from numpy.typing import NDArray

from ..reading.inputs import Floats, Indices

# A girth is measured from this many directions, which is right to 0.2%.
_TAPE_DIRECTIONS = 32
# Cells along each axis of a key. Three such numbers fit into 63 bits.
_KEY_RANGE = 1 << 20


class Surface(NamedTuple):
    points: Floats
    triangles: Indices

    def tree(self) -> BVHTree:
        return BVHTree.FromPolygons(self.points.tolist(), self.triangles.tolist(), all_triangles=True)

    def compact(self) -> "Surface":
        """Without the points that no triangle uses."""
        used, triangles = np.unique(self.triangles, return_inverse=True)
        return Surface(self.points[used], triangles.reshape(-1, 3).astype(np.uint32))

    def cloud(self, step: float) -> Floats:
        """Points all over it, about one in each cube of this size that it passes through."""
        corners = self.points[self.triangles]
        longest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1, initial=0)
        cuts, found = np.ceil(longest / step).astype(int), [self.points[np.unique(self.triangles)]]
        for count in np.unique(cuts[cuts > 1]):
            low, high = np.triu_indices(count + 1)
            weights = np.stack([low, high - low, count - high], axis=1) / count
            found.append(_thinned((weights @ corners[cuts == count]).reshape(-1, 3), step))
        return _thinned(np.concatenate(found), step)


def joined(surfaces: list[Surface]) -> Surface:
    firsts = np.cumsum([0, *(len(each.points) for each in surfaces)])
    triangles = [each.triangles + first for each, first in zip(surfaces, firsts, strict=False)]
    return Surface(np.concatenate([each.points for each in surfaces]), np.concatenate(triangles).astype(np.uint32))


def _keys(points: Floats, step: float) -> NDArray[np.int64]:
    x, y, z = (np.floor(points / step).astype(np.int64) % _KEY_RANGE).T
    return np.asarray((x * _KEY_RANGE + y) * _KEY_RANGE + z)


def _thinned(points: Floats, step: float) -> Floats:
    return points[np.unique(_keys(points, step), return_index=True)[1]]


def girth(section: Floats) -> float:
    """What a tape measures round points of a plane. By Cauchy's formula, that is π times their mean width."""
    turns = np.arange(_TAPE_DIRECTIONS) * math.pi / _TAPE_DIRECTIONS
    return float(math.pi * np.ptp(section @ [np.cos(turns), np.sin(turns)], axis=0).mean()) if len(section) else 0.0


def middle(points: Floats) -> Floats:
    return np.asarray((points.min(axis=0) + points.max(axis=0)) / 2)


def unit(vector: Floats) -> Floats:
    return vector / (float(np.linalg.norm(vector)) or 1)


def main_axis(points: Floats) -> Floats:
    """The direction in which they spread most. Its sign is arbitrary."""
    centred = points - points.mean(axis=0)
    return np.asarray(np.linalg.eigh(centred.T @ centred)[1][:, -1])


class Relief:
    """How far a cloud reaches along its third axis, over a grid of the other two, widened by `spread` cells."""

    def __init__(self, cloud: Floats, cell: float, spread: int = 0) -> None:
        cells = np.floor(cloud[:, :2] / cell).astype(int)
        self._cell, self.first = cell, cells.min(axis=0, initial=0) - spread - 1
        self.heights = np.full(cells.max(axis=0, initial=0) - self.first + spread + 2, -np.inf)
        np.maximum.at(self.heights, tuple((cells - self.first).T), cloud[:, 2])
        for axis in (0, 1):
            self.heights = np.max([np.roll(self.heights, by, axis) for by in range(-spread, spread + 1)], axis=0)

    def under(self, points: Floats) -> Floats:
        """Minus infinity where there is nothing."""
        cells = np.floor(points[:, :2] / self._cell).astype(int) - self.first
        return np.asarray(self.heights[tuple(cells.clip(0, np.array(self.heights.shape) - 1).T)])


class Halo:
    """The space round a cloud: everything within `reach`, and some that is twice as far along each axis."""

    def __init__(self, cloud: Floats, reach: float) -> None:
        around = (np.indices((3, 3, 3)).reshape(3, -1).T - 1) * reach
        self._reach = reach
        self._keys = np.unique(np.append(_keys((_thinned(cloud, reach)[:, None] + around).reshape(-1, 3), reach), -1))

    def touches(self, points: Floats) -> bool:
        keys = _keys(points, self._reach)
        return bool((self._keys[self._keys.searchsorted(keys, "right") - 1] == keys).any())
