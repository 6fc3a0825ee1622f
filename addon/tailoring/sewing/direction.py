"""Lines two runs up, so that sewing them from their starts to their ends makes no twist."""

import numpy as np
from bmesh.types import BMesh, BMFace
from mathutils import Matrix

from ...reading.inputs import Floats
from .. import cutting
from ..clouds import unit
from . import runs, seams
from .runs import Run
from .seams import Seam, Step

# Runs are compared at this many points, which finds where a loop starts to within 1.5°.
_SAMPLES = 256
# Runs that lie side by side count 1. Where they do not, the way that the panels lie round their common middle
# decides, and only then their normals, which artists often leave flipped.
_LIE_WEIGHT, _NORMAL_WEIGHT = 0.5, 0.1
# A panel clearly has an outside if the garment's middle is this fraction of its hem's length behind it.
_CLEARLY_BEHIND = 0.1


def untwisted(mesh: BMesh, one: Run, other: Run, matrix: Matrix) -> Step:
    agreement = _by_fabric(one, other, seams.find(mesh))
    if runs.is_closed(one) or runs.is_closed(other):
        ways = [other[::way] for way in ((agreement,) if agreement else (1, -1))]
        return min((in_phase(one, way, matrix) for way in ways), key=lambda pair: _spread(pair[0], pair[1], matrix))
    middle = runs.points(mesh.verts, matrix).mean(axis=0)
    return one, other if (agreement or _by_place(one, other, middle, matrix)) >= 0 else other[::-1]


def in_phase(one: Run, other: Run, matrix: Matrix) -> Step:
    """Starts closed runs where the rungs are shortest."""
    if not runs.is_closed(other):
        return in_phase(other, one, matrix)[::-1] if runs.is_closed(one) else (one, other)
    a, b = _even(one, matrix), _even(other, matrix)
    phase = np.argmin([np.square(a - np.roll(b, -shift, axis=0)).sum() for shift in range(_SAMPLES)]) / _SAMPLES
    starts = runs.shares(one, matrix)[: -1 if runs.is_closed(one) else 1]
    misses = np.abs((runs.shares(other, matrix)[:-1] - starts[:, None] - phase + 0.5) % 1 - 0.5)
    first, second = map(int, np.unravel_index(misses.argmin(), misses.shape))
    return runs.started_at(one, first) if first else one, runs.started_at(other, second)


def _even(run: Run, matrix: Matrix) -> Floats:
    return cutting.at_shares(runs.points(run, matrix), (np.arange(_SAMPLES) + 0.5) / _SAMPLES)


def _spread(one: Run, other: Run, matrix: Matrix) -> float:
    return float(np.square(_even(one, matrix) - _even(other, matrix)).sum())


def _winding(run: Run) -> tuple[BMFace, int]:
    """The face at the start of a hem, and 1 if its corners go the same way."""
    loop = runs.edges(run[:2])[0].link_loops[0]
    return loop.face, 1 if loop.vert is run[0] else -1


def _by_fabric(one: Run, other: Run, found: list[Seam]) -> int:
    """1 or -1 for two hems that hang together already: the other way would make a Möbius strip. Otherwise 0."""
    steps = [step for seam in found for step in seam.steps if all(len(run) > 1 and runs.is_hem(run) for run in step)]
    sewn = {edge for step in steps for run in step for edge in runs.edges(run)}
    # Where three panels meet, the fabric has no two sides.
    if not all(runs.is_hem(run) and sewn.isdisjoint(runs.edges(run)) for run in (one, other)):
        return 0
    across: dict[BMFace, list[tuple[BMFace, int]]] = {}
    for (a, a_way), (b, b_way) in (map(_winding, step) for step in steps):
        across.setdefault(a, []).append((b, -a_way * b_way))
        across.setdefault(b, []).append((a, -a_way * b_way))
    (start, way), (goal, other_way) = _winding(one), _winding(other)
    signs, waiting = {start: 1}, [start]
    for face in waiting:
        inner = (edge for edge in face.edges if edge.is_manifold)
        beside = [(each, 1 if edge.is_contiguous else -1) for edge in inner for each in edge.link_faces]
        for each, sign in beside + across.get(face, []):
            if each not in signs:
                signs[each] = signs[face] * sign
                waiting.append(each)
    return -way * other_way * signs.get(goal, 0)


def _by_place(one: Run, other: Run, middle: Floats, matrix: Matrix) -> float:
    """Positive if the runs go the same way. `middle` is the whole garment's."""
    a, b = _even(one, matrix), _even(other, matrix)
    across = unit(b.mean(axis=0) - a.mean(axis=0))
    a, b = unit(a - a[::-1]), unit(b - b[::-1])
    # Seen along the rungs: 1 for runs side by side, and 0 for runs in line or at right angles.
    alike = float((a * b).sum() - (a @ across) @ (b @ across))
    if not (runs.is_hem(one) and runs.is_hem(other)):
        return alike or float((a * b).sum())
    (a_middle, a_normal), (b_middle, b_normal) = _lie(one, matrix), _lie(other, matrix)
    across = unit(b_middle - a_middle)
    # Two panels show the same side if their normals are mirror images, whether they lie in one plane or round a body.
    same_side = float(a_normal @ b_normal - 2 * (a_normal @ across) * (b_normal @ across))
    # Where that leaves it open, as for a sleeve that lies over an arm, their outsides face away from the garment.
    outward = _outward(one, a_normal, middle, matrix) * _outward(other, b_normal, middle, matrix)
    same_side += (1 - abs(same_side)) * outward
    return alike * abs(alike) - _LIE_WEIGHT * same_side - _NORMAL_WEIGHT * _winding(one)[1] * _winding(other)[1]


def _lie(run: Run, matrix: Matrix) -> tuple[Floats, Floats]:
    """The middle of a hem's panel, and the normal along the hem of the side from which the panel is on its left."""
    normal = np.zeros(3)
    for start, edge in zip(run, runs.edges(run), strict=False):
        a, b = runs.points((start, edge.other_vert(start)), matrix)
        normal += np.linalg.norm(b - a) * unit(
            np.cross(b - a, runs.points(edge.link_faces[0].verts, matrix).mean(0) - a)
        )
    return runs.points(runs.vertices_of(runs.panel(_winding(run)[0])), matrix).mean(axis=0), unit(normal)


def _outward(run: Run, normal: Floats, middle: Floats, matrix: Matrix) -> float:
    """From -1 to 1."""
    height = (runs.points(run, matrix).mean(axis=0) - middle) @ normal
    return float(np.clip(height / (_CLEARLY_BEHIND * runs.length(run, matrix)), -1, 1))
