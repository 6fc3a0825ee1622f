"""Cuts a flat panel out of triangles. Lengths are in metres."""

import math

import numpy as np
from mathutils import geometry, kdtree

from ..reading.inputs import Floats, Indices

# On each sewing edge, the number of its seam from 1. One that was made by hand has 0, or the mesh lacks the attribute.
SEAM_ATTRIBUTE = "eol_seam_number"
# An inner point keeps this many spacings from the outline, so that no sliver is left between them.
_CLEARANCE = 0.6


class CrossingError(Exception):
    """An outline crosses or touches itself or another, or has no area."""


def signed_area(ring: Floats) -> float:
    """Positive if it runs counter-clockwise."""
    after = np.roll(ring, -1, axis=0)
    return float((ring[:, 0] * after[:, 1] - ring[:, 1] * after[:, 0]).sum() / 2)


def lengths_along(line: Floats) -> Floats:
    return np.concatenate([[0.0], np.linalg.norm(np.diff(line, axis=0), axis=1).cumsum()])


def at_shares(line: Floats, shares: Floats) -> Floats:
    """The points at these fractions of a polyline's length."""
    lengths = lengths_along(line)
    return np.stack([np.interp(shares * lengths[-1], lengths, axis) for axis in line.T], axis=1)


def encloses(rings: list[Floats], points: Floats) -> Indices:
    """For each point, 1 if an odd number of the rings go round it."""
    crossings = np.zeros(len(points), np.uint32)
    for ring in rings:
        for (x, y), (next_x, next_y) in zip(ring, np.roll(ring, -1, axis=0), strict=True):
            if y != next_y:
                wall = x + (points[:, 1] - y) / (next_y - y) * (next_x - x)
                crossings += ((y > points[:, 1]) != (next_y > points[:, 1])) & (wall > points[:, 0])
    return (crossings % 2).astype(np.uint32)


def fill(rings: list[Floats], spacing: float) -> tuple[Floats, Indices]:
    """The first ring is the outline, and the others are holes. Each may run either way.

    Returns the rings' points in their order followed by inner ones, and counter-clockwise triangles.
    """
    border = np.concatenate(rings)
    points, firsts = np.concatenate([border, _inner(rings, spacing)]), np.cumsum([0, *map(len, rings)])
    sides = [
        (int(first + corner), int(first + (corner + 1) % len(ring)))
        for first, ring in zip(firsts, rings, strict=False)
        for corner in range(len(ring))
    ]
    centred = points - border.mean(axis=0)
    _, _, faces, origins, _, _ = geometry.delaunay_2d_cdt(centred.tolist(), sides, [], 0, 1e-6 * spacing)
    if not faces or any(len(origin) != 1 for origin in origins):
        raise CrossingError
    triangles = np.array([origin[0] for origin in origins], np.uint32)[np.array(faces)]
    a, b, c = points[triangles].transpose(1, 0, 2)
    # Rounding leaves triangles without area along a straight outline.
    has_area = (b - a)[:, 0] * (c - a)[:, 1] - (b - a)[:, 1] * (c - a)[:, 0] > 1e-4 * spacing * np.hypot(*(b - a).T)
    triangles = triangles[has_area & (encloses(rings, (a + b + c) / 3) == 1)]
    if len(np.unique(triangles)) != len(points):
        raise CrossingError
    return points, triangles


def _inner(rings: list[Floats], spacing: float) -> Floats:
    """The points of a grid of equilateral triangles that lie well inside."""
    low, high, rise = rings[0].min(axis=0), rings[0].max(axis=0), spacing * math.sqrt(3) / 2
    rows = enumerate(np.arange(low[1], high[1], rise))
    grid = [(x, y) for row, y in rows for x in np.arange(low[0] + row % 2 * spacing / 2, high[0], spacing)]
    inside = np.array(grid).reshape(-1, 2)
    inside = inside[encloses(rings, inside) == 1]
    closed = [np.concatenate([ring, ring[:1]]) for ring in rings]
    dense = [at_shares(line, np.linspace(0, 1, 2 + int(4 * lengths_along(line)[-1] / spacing))) for line in closed]
    tree = kdtree.KDTree(sum(map(len, dense)))
    for index, (x, y) in enumerate(np.concatenate(dense)):
        tree.insert((x, y, 0), index)
    tree.balance()
    return np.compress([tree.find((x, y, 0))[2] > _CLEARANCE * spacing for x, y in inside], inside, axis=0)
