"""Runs: vertices in a row, each joined to the next by an edge. A closed one ends on its first vertex again."""

from collections.abc import Callable, Container, Iterable
from itertools import pairwise

import numpy as np
from bmesh.types import BMEdge, BMesh, BMFace, BMVert
from mathutils import Matrix

from ...reading import meshes
from ...reading.inputs import Floats
from .. import cutting

Run = list[BMVert]


def is_closed(run: Run) -> bool:
    return run[0] is run[-1]


def edge_between(one: BMVert, other: BMVert) -> BMEdge | None:
    return next((edge for edge in one.link_edges if edge.other_vert(one) is other), None)


def edges(run: Run) -> list[BMEdge]:
    return [edge_between(*ends) for ends in pairwise(run)]


def is_hem(run: Run) -> bool:
    return all(edge.is_boundary for edge in edges(run))


def points(vertices: Iterable[BMVert], matrix: Matrix) -> Floats:
    return meshes.transformed(np.array([vertex.co for vertex in vertices]), matrix)


def length(run: Run, matrix: Matrix) -> float:
    return float(cutting.lengths_along(points(run, matrix))[-1])


def shares(run: Run, matrix: Matrix) -> Floats:
    """The fraction of its length up to each vertex."""
    lengths = cutting.lengths_along(points(run, matrix))
    return lengths / lengths[-1] if lengths[-1] else np.linspace(0, 1, len(run))


def started_at(loop: Run, index: int) -> Run:
    return loop[index:-1] + loop[: index + 1]


def follow(start: BMVert, first: BMEdge, is_way: Callable[[BMEdge], bool], ends: Container[BMVert] = ()) -> Run:
    """Along `first` and on, to one of `ends`, a fork, a dead end, or the start."""
    run, edge = [start, first.other_vert(start)], first
    while run[-1] is not start and run[-1] not in ends:
        onward = [each for each in run[-1].link_edges if each is not edge and is_way(each)]
        if len(onward) != 1:
            break
        edge = onward[0]
        run.append(edge.other_vert(run[-1]))
    return run


def along_hems(start: BMVert, ends: Container[BMVert]) -> list[Run]:
    return [follow(start, edge, lambda each: each.is_boundary, ends) for edge in start.link_edges if edge.is_boundary]


def panel(face: BMFace) -> list[BMFace]:
    """The faces that hang together with this one."""
    found, seen = [face], {face}
    for each in found:
        for other in (other for edge in each.edges for other in edge.link_faces):
            if other not in seen:
                seen.add(other)
                found.append(other)
    return found


def panels(mesh: BMesh) -> list[list[BMFace]]:
    found: list[list[BMFace]] = []
    seen: set[BMFace] = set()
    for face in mesh.faces:
        if face not in seen:
            found.append(panel(face))
            seen.update(found[-1])
    return found


def vertices_of(faces: Iterable[BMFace]) -> list[BMVert]:
    return list(dict.fromkeys(vertex for face in faces for vertex in face.verts))
