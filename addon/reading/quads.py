"""Blender splits a folded quad along its other diagonal, so a deforming mesh changes its triangles."""

import numpy as np
from bpy.types import Mesh

from . import meshes
from .inputs import Indices


def splits(mesh: Mesh) -> Indices:
    """The corners of each triangle. A face's triangles follow each other."""
    return meshes.read(mesh.loop_triangles, "loops", 3, np.uintc)


def flipped(mesh: Mesh, first: Indices) -> Indices:
    """The vertices of each quad whose split is no longer the `first`, which joined its first vertex to its third."""
    now = splits(mesh)
    if now.shape != first.shape or np.array_equal(now, first):
        return np.empty((0, 4), np.uint32)
    rows = np.flatnonzero((now != first).any(1)[:-1])
    before, after = (np.sort(np.hstack([each[rows], each[rows + 1]])) for each in (first, now))
    # Two triangles with four corners in a row, of which they share two that are opposite.
    even, odd = (before[:, :1] + each for each in ([0, 0, 1, 2, 2, 3], [0, 1, 1, 2, 3, 3]))
    was_even, was_odd = (before == even).all(1) & (after == odd).all(1), (before == odd).all(1) & (after == even).all(1)
    corners = np.vstack([before[was_even, :1] + [0, 1, 2, 3], before[was_odd, :1] + [1, 2, 3, 0]])
    return meshes.corner_vertices(mesh).take(corners)
