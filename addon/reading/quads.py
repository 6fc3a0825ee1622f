"""Blender splits a folded quad along its other diagonal, so a deforming mesh changes its triangles."""

import numpy as np
from bpy.types import Mesh

from . import meshes
from .inputs import Indices


def flipped(mesh: Mesh, first: Indices) -> Indices:
    """The vertices of each quad whose split is no longer the `first`, which joined its first vertex to its third."""
    now = meshes.splits(mesh)
    if now.shape != first.shape or np.array_equal(now, first):
        return np.empty((0, 4), np.uint32)
    rows = np.flatnonzero((now != first).any(1)[:-1])
    before, after = (np.sort(np.hstack([each[rows], each[rows + 1]])) for each in (first, now))
    # Two triangles with four corners in a row, of which they share two that are opposite.
    even, odd = (before[:, :1] + each for each in ([0, 0, 1, 2, 2, 3], [0, 1, 1, 2, 3, 3]))
    was_even, was_odd = (before == even).all(1) & (after == odd).all(1), (before == odd).all(1) & (after == even).all(1)
    corners = np.vstack([before[was_even, :1] + [0, 1, 2, 3], before[was_odd, :1] + [1, 2, 3, 0]])
    return meshes.corner_vertices(mesh).take(corners)


def apart(mesh: Mesh) -> Indices:
    """The mesh's splits, but a quad is split the other way if just one of its halves is an earlier face's triangle too,
    as in the corner of a pocket. That half would be dropped as a duplicate.
    """
    corners = meshes.splits(mesh)
    _, firsts, kinds = np.unique(
        np.sort(meshes.corner_vertices(mesh)[corners]), axis=0, return_index=True, return_inverse=True
    )
    is_copy = firsts[kinds.ravel()] != np.arange(len(corners))
    for triangle in is_copy.nonzero()[0].tolist():
        face = mesh.polygons[mesh.loop_triangles[triangle].polygon_index]
        first = face.loop_start - 2 * face.index
        if face.loop_total == 4 and is_copy[first : first + 2].sum() == 1:
            (tip,) = set(face.loop_indices) - set(corners[first].tolist())
            turns = np.array([[0, 1, 2], [0, 2, 3]])
            corners[first : first + 2] = face.loop_start + (tip - face.loop_start + turns) % 4
    return corners
