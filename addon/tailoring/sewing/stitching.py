"""Puts the rungs between two runs, and gives each run the vertices that it needs for them."""

import math
from collections.abc import Iterable
from itertools import pairwise

import bmesh
import numpy as np
from bmesh.types import BMesh, BMVert
from mathutils import Matrix

from . import runs, seams
from .runs import Run

# Two vertices are partners if they are within this fraction of their shortest edge from being opposite. Fabric
# stretches by about as much, and a new vertex any closer to an old one would leave a sliver.
OPPOSITE = 0.1
# The simulator sews hems all along, but holds the inside of a panel only at the rungs. They are at most this far
# apart there, in metres, which no finger slips through,
_TACK_METRES = 0.02
# unless the seam would have more than this many, each of which keeps a vertex in the simulation.
_MOST_TACKS = 64


def stitch(mesh: BMesh, one: Run, other: Run, number: int, matrix: Matrix) -> None:
    """Joins the points at equal fractions of their lengths, so that the longer is gathered evenly."""
    sides, added = (one, other), []
    shares = [runs.shares(run, matrix) for run in sides]
    gaps = [np.diff(each) for each in shares]
    rungs, ahead, reached = [(one[0], other[0])], [1, 1], [0.0, 0.0]
    while not all(are_last := [ahead[side] == len(sides[side]) - 1 for side in (0, 1)]):
        rung, at = [sides[side][ahead[side]] for side in (0, 1)], [shares[side][ahead[side]] for side in (0, 1)]
        shortest = min(gaps[side][ahead[side] - 1 : ahead[side] + 1].min() for side in (0, 1))
        if not any(are_last) and abs(at[0] - at[1]) <= OPPOSITE * shortest:
            ahead, reached = [ahead[0] + 1, ahead[1] + 1], at
        else:
            far = are_last.index(True) if any(are_last) else int(at[0] < at[1])
            share = (at[1 - far] - reached[far]) / (at[far] - reached[far] or 1.0)
            rung[far] = split(mesh, rungs[-1][far], rung[far], share)
            added.append(rung[far])
            reached = [at[1 - far]] * 2
            ahead[1 - far] += 1
        rungs.append((rung[0], rung[1]))
    for a, b in (*rungs, (one[-1], other[-1])):
        if (edge := runs.edge_between(a, b)) and edge.link_faces:  # A strip that is one face wide must fold.
            added.append(split(mesh, a, b, 0.5))
        seams.add_rung(mesh, a, b, number)
    triangulate(mesh, added)


def split(mesh: BMesh, one: BMVert, other: BMVert, share: float) -> BMVert:
    """Blender blends the shape keys, UVs and weights."""
    (edge,) = runs.edges([one, other])
    is_selected = edge.select
    _, vertex = bmesh.utils.edge_split(edge, one, min(max(share, 0.0), 1.0))
    for half in vertex.link_edges if is_selected else ():
        half.select_set(True)
    keep_even_weights(mesh, vertex, (one, other))
    return vertex


def keep_even_weights(mesh: BMesh, vertex: BMVert, sources: Iterable[BMVert]) -> None:
    """A blend of full pins may be rounded to just below 1, which no longer holds fast."""
    if layer := mesh.verts.layers.deform.active:
        first, *others = (source[layer] for source in sources)
        for group, weight in first.items():
            if all(each.get(group) == weight for each in others):
                vertex[layer][group] = weight


def triangulate(mesh: BMesh, added: Iterable[BMVert]) -> None:
    """Blender would cut a face with vertices in a row into triangles without area."""
    faces = list(dict.fromkeys(face for vertex in added for face in vertex.link_faces if len(face.verts) > 3))
    for face in faces:
        face.normal_update()
    bmesh.ops.triangulate(mesh, faces=faces, quad_method="BEAUTY", ngon_method="BEAUTY")


def with_tacks(mesh: BMesh, run: Run, matrix: Matrix) -> Run:
    """The run with enough vertices to be sewn to the inside of a panel. The matrix leads to metres."""
    longest, finer = max(_TACK_METRES, runs.length(run, matrix) / _MOST_TACKS), run[:1]
    for ends in pairwise(run):
        finer += _divide(mesh, *ends, math.ceil(round(runs.length(list(ends), matrix) / longest, 3)))[1:]
    triangulate(mesh, [vertex for vertex in finer if vertex not in run])
    return finer


def keep_openings(mesh: BMesh, one: Run, other: Run) -> None:
    """Divides the hems that leave the ends of a seam to be, where the simulator would otherwise sew them shut.

    It does so to a single edge between two rungs, and to two edges between the ends of one, which it takes for a dart.
    """
    found = seams.find(mesh)
    in_seams = {edge for seam in found for step in seam.steps for run in step for edge in runs.edges(run)}
    in_seams.update(runs.edges(one), runs.edges(other))
    sewn = {end for seam in found for rung in seam.rungs for end in rung.verts}.union(one, other)
    for start, partner in ((a[end], b[end]) for a, b in ((one, other), (other, one)) for end in (0, -1)):
        for hem in runs.along_hems(start, sewn):
            missing = (4 if hem[-1] is partner else 3) - len(hem)
            if missing > 0 and hem[-1] in sewn and in_seams.isdisjoint(runs.edges(hem)):
                triangulate(mesh, _divide(mesh, hem[0], hem[1], 1 + missing)[1:-1])


def _divide(mesh: BMesh, one: BMVert, other: BMVert, pieces: int) -> Run:
    run = [one]
    for left in range(pieces, 1, -1):
        run.append(split(mesh, run[-1], other, 1 / left))
    return [*run, other]
