"""Finds the seam that a cloth's Zip Group means, and the order in which it opens."""

import heapq
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from bpy.types import Mesh, Object
from eol_cloth_native import BakeError

from . import meshes
from .inputs import Floats, Indices

# The order of its first vertex, since zero stands for none.
_FIRST = 1e-3

_Neighbours = dict[int, list[tuple[int, float]]]


def faults(obj: Object, mesh: Mesh, weights: Floats) -> Iterator[str]:
    settings, (_, faces, lengths) = obj.eol_cloth, _seam(mesh, weights)
    is_shared = (faces > 1).any()
    is_stitched = settings.use_sewing and not is_shared and lengths[faces == 0].any()
    if settings.remeshing != "ADAPTIVE" and not (is_stitched and settings.remeshing == "NONE"):
        yield f"The zip of '{obj.name}' cannot open. That needs Adaptive remeshing"
    elif settings.output == "INPUT" and is_shared:
        yield (
            f"The zip of '{obj.name}' cannot open, since the faces on its two sides share their vertices. "
            "Split them with Mesh > Split > Faces by Edges, or use the simulated mesh as Output"
        )


def order(obj: Object, mesh: Mesh, weights: Floats) -> Floats:
    """As `Direction::zip`. Each connected run opens from its upper end."""
    points, (edges, faces, spans) = meshes.transformed(meshes.points(mesh), obj.matrix_world), _seam(mesh, weights)
    if not len(edges):
        raise BakeError(
            f"The Zip Group of '{obj.name}' is on no seam. "
            "Give it one line of vertices, or paint it over sewing edges or a marked seam"
        )
    if obj.eol_cloth.output == "INPUT" and (faces > 1).any():
        return np.empty(0)
    found, neighbours = np.zeros(len(points)), _neighbours(edges, spans * (faces > 0))
    for seed in neighbours:
        if not found[seed]:
            one = [*_distances(neighbours, seed)][-1]
            ends = one, [*_distances(neighbours, one)][-1]
            distances = _distances(neighbours, max(ends, key=lambda end: points[end, ::-1].round(4).tolist()))
            lengths = np.array([*distances.values()])
            found[[*distances]] = (lengths / (lengths[-1] or 1)).clip(_FIRST, 1)
    return found


def _seam(mesh: Mesh, weights: Floats) -> tuple[Indices, Indices, Floats]:
    """Its edges, how many faces each has, and their lengths.

    Of a band that is wider than a line, only what lies on hems, sewing edges and marked seams counts.
    """
    edges, points, is_painted = meshes.edges(mesh), meshes.points(mesh), weights >= 0.5
    faces = np.bincount(meshes.corner_edges(mesh), minlength=len(edges))
    is_chosen = is_painted[edges].all(1)
    if is_painted[meshes.triangles(mesh)].all(1).any():
        is_chosen &= (faces < 2) | meshes.read(mesh.edges, "use_seam", dtype=np.bool_).ravel()
    one, other = points[edges[is_chosen].T]
    return edges[is_chosen], faces[is_chosen].astype(np.uint32), np.linalg.norm(one - other, axis=1)


def _neighbours(edges: Indices, lengths: Floats) -> _Neighbours:
    neighbours: _Neighbours = defaultdict(list)
    for (one, other), length in zip(edges.tolist(), lengths.tolist(), strict=True):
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
