"""Finds the seam that a cloth's Zip Group means, and the order in which it opens."""

import heapq
from collections import defaultdict

import numpy as np
from bpy.types import Mesh, Object
from eol_cloth_native import BakeError

from . import meshes
from .inputs import Floats

# The order of its first vertex, since zero stands for none.
_FIRST = 1e-3

_Neighbours = dict[int, list[tuple[int, float]]]


def order(obj: Object, mesh: Mesh, weights: Floats) -> Floats:
    """As `Direction::zip`. Each connected run opens from its upper end."""
    points, neighbours = meshes.transformed(meshes.points(mesh), obj.matrix_world), _runs(mesh, weights >= 0.5)
    if not neighbours:
        raise BakeError(
            f"The Zip Group of '{obj.name}' is on no seam. "
            "Give it one line of vertices, or paint it over sewing edges or a marked seam"
        )
    found = np.zeros(len(points))
    for seed in neighbours:
        if not found[seed]:
            one = [*_distances(neighbours, seed)][-1]
            ends = one, [*_distances(neighbours, one)][-1]
            distances = _distances(neighbours, max(ends, key=lambda end: points[end, ::-1].round(4).tolist()))
            lengths = np.array([*distances.values()])
            found[[*distances]] = (lengths / (lengths[-1] or 1)).clip(_FIRST, 1)
    return found


def _runs(mesh: Mesh, is_painted: Floats) -> _Neighbours:
    """Of a band that is wider than a line, only what lies on hems, sewing edges and marked seams counts."""
    edges, points = meshes.edges(mesh), meshes.points(mesh)
    faces = np.bincount(meshes.corner_edges(mesh), minlength=len(edges))
    is_chosen = is_painted[edges].all(1)
    if is_painted[meshes.triangles(mesh)].all(1).any():
        is_chosen &= (faces < 2) | meshes.read(mesh.edges, "use_seam", dtype=np.bool_).ravel()
    lengths = np.linalg.norm(points[edges[:, 0]] - points[edges[:, 1]], axis=1) * (faces > 0)
    neighbours: _Neighbours = defaultdict(list)
    for (one, other), length in zip(edges[is_chosen].tolist(), lengths[is_chosen].tolist(), strict=True):
        neighbours[one].append((other, length))
        neighbours[other].append((one, length))
    return neighbours


def _distances(neighbours: _Neighbours, start: int) -> dict[int, float]:
    """From the nearest to the farthest, by Dijkstra's algorithm."""
    found, waiting = {}, [(0.0, start)]
    while waiting:
        distance, vertex = heapq.heappop(waiting)
        if vertex not in found:
            found[vertex] = distance
            for other, length in neighbours[vertex]:
                heapq.heappush(waiting, (distance + length, other))
    return found
