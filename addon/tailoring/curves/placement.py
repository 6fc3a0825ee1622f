"""Puts a panel that is cut again where the old one was: moved, turned, and bent, and bent on where it has grown."""

import numpy as np
from mathutils.bvhtree import BVHTree

from ...reading.inputs import Floats, Indices

# A panel is flat if it is within this fraction of its size from a plane. Single precision leaves much less.
_FLAT = 1e-4
# The bend at a place is fitted to this many vertices, which is the four rows at a hem that a cubic needs.
_NEIGHBOURS = 40
# New fabric is drawn to its true lengths in this many sweeps, which carry a change across a dozen rows.
_SWEEPS = 150


def affine(flat: Floats, values: Floats, targets: Floats) -> Floats | None:
    """The values at the targets, if they are a linear function of the flat coordinates."""
    middle = flat.mean(axis=0)
    known, wanted = (np.column_stack([each - middle, np.ones(len(each))]) for each in (flat, targets))
    fit = np.linalg.lstsq(known, values, rcond=None)[0]
    return wanted @ fit if np.abs(known @ fit - values).max() <= _FLAT * np.ptp(values, axis=0).max() else None


class Surface:
    """The old panel, in its flat coordinates."""

    def __init__(self, flat: Floats, triangles: Indices) -> None:
        self.flat, self._triangles = flat, triangles
        self._tree = BVHTree.FromPolygons(np.pad(flat, ((0, 0), (0, 1))).tolist(), triangles.tolist())

    def nearest(self, points: Floats) -> tuple[Floats, Indices]:
        """The nearest places on it, and their triangles."""
        hits = [self._tree.find_nearest((x, y, 0)) for x, y in points.tolist()]
        return np.array([hit[0].xy for hit in hits]).reshape(-1, 2), np.array([hit[2] for hit in hits], np.uint32)

    def carry(self, positions: Floats, targets: Floats, triangles: Indices) -> Floats:
        """Where the new panel lies, if the old one's vertices are at `positions`."""
        if (plain := affine(self.flat, positions, targets)) is not None:
            return plain
        feet, under = self.nearest(targets)
        placed = self._curved(positions, feet, self._triangles[under])
        is_new = np.linalg.norm(targets - feet, axis=1) > _FLAT * np.ptp(self.flat, axis=0).max()
        for index in is_new.nonzero()[0]:
            placed[index] += self._onward(positions, feet[index], targets[index] - feet[index])
        return self._relaxed(positions, placed, targets, triangles, is_new.nonzero()[0].astype(np.uint32))

    def _curved(self, positions: Floats, feet: Floats, corners: Indices) -> Floats:
        """Halfway to the corners' tangent planes. On the flat triangles, a tube would shrink with each edit."""
        a, b, c = positions[self._triangles].transpose(1, 0, 2)
        normals = np.zeros_like(positions)
        np.add.at(normals, self._triangles, np.cross(b - a, c - a)[:, None])
        normals = (normals / np.linalg.norm(normals, axis=1, keepdims=True).clip(np.finfo(float).tiny))[corners]
        arms = self.flat[corners] - feet[:, None]
        after, last = np.roll(arms, -1, axis=1), np.roll(arms, -2, axis=1)
        shares = after[..., :1] * last[..., 1:] - after[..., 1:] * last[..., :1]
        shares /= shares.sum(axis=1, keepdims=True)
        plain = (shares * positions[corners]).sum(axis=1)
        heights = ((positions[corners] - plain[:, None]) * normals).sum(axis=2, keepdims=True)
        return np.asarray(plain + (shares * heights * normals).sum(axis=1) / 2)

    def _onward(self, positions: Floats, foot: Floats, offset: Floats) -> Floats:
        """The way from a place on the hem, along the cylinder that fits the panel there."""
        near = np.argsort(np.square(self.flat - foot).sum(axis=1))[:_NEIGHBOURS]
        reach = np.abs(self.flat[near] - foot).max()
        x, y = (self.flat[near] - foot).T / reach
        terms = np.column_stack([x**0, x, y, x * x / 2, x * y, y * y / 2, x**3, x * x * y, x * y * y, y**3])
        fit = np.linalg.lstsq(terms, positions[near], rcond=1e-3)[0]
        turn, scales, axes = np.linalg.svd(fit[1:3], full_matrices=False)
        tangents, scale = turn @ axes, scales.mean() or 1.0
        normal = np.cross(*tangents)
        bends, ways = np.linalg.eigh((fit[3:6] @ normal)[[[0, 1], [1, 2]]] / scale)
        bend, way = bends[np.abs(bends).argmax()], ways[:, np.abs(bends).argmax()]
        offset = offset / reach
        arc = offset @ way
        chord = offset + way * arc * (np.sinc(bend * arc / np.pi) - 1)
        rise = bend * arc**2 / 2 * np.sinc(bend * arc / 2 / np.pi) ** 2
        return np.asarray(scale * (chord @ tangents + rise * normal))

    def _relaxed(self, positions: Floats, placed: Floats, flat: Floats, triangles: Indices, free: Indices) -> Floats:
        old, new = _sides(self._triangles), _sides(triangles)
        scale = np.median(_lengths(positions, old) / _lengths(self.flat, old))
        new = new[np.isin(new, free).any(axis=1)]
        due, counts = scale * _lengths(flat, new), np.bincount(new.ravel(), minlength=len(placed))[free, None]
        for _ in range(_SWEEPS if len(free) else 0):
            pulls, moves = placed[new[:, 1]] - placed[new[:, 0]], np.zeros_like(placed)
            pulls *= (1 - due / _lengths(placed, new))[:, None]
            np.add.at(moves, new, np.stack([pulls, -pulls], axis=1))
            placed[free] += moves[free] / counts
        return placed


def _sides(triangles: Indices) -> Indices:
    return triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)


def _lengths(points: Floats, sides: Indices) -> Floats:
    return np.asarray(np.linalg.norm(points[sides[:, 1]] - points[sides[:, 0]], axis=1).clip(np.finfo(float).tiny))
