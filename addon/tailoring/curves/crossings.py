"""How closed polylines in a plane lie to each other."""

from enum import Enum, auto

import numpy as np
from mathutils import geometry

from ...reading.inputs import Floats
from .. import cutting

# Two rings are compared at their own points and at this many more, evenly spaced.
_SAMPLES = 128


class Relation(Enum):
    # They may touch, as panels do that are drawn side by side.
    APART = auto()
    INSIDE = auto()
    SAME = auto()
    CROSSING = auto()


def closed(ring: Floats) -> Floats:
    return np.concatenate([ring, ring[:1]])


def nearest(ring: Floats, points: Floats) -> tuple[Floats, Floats]:
    """For each point, its distance from the ring, and the fraction of the ring's length up to the nearest place."""
    sides, lengths = np.diff(closed(ring), axis=0), cutting.lengths_along(closed(ring))
    squares = np.square(sides).sum(axis=1).clip(np.finfo(float).tiny)
    found = np.empty((len(points), 2))
    for index, point in enumerate(points):
        along = (((point - ring) * sides).sum(axis=1) / squares).clip(0, 1)
        distances = np.linalg.norm(ring + along[:, None] * sides - point, axis=1)
        side = distances.argmin()
        found[index] = distances[side], (lengths[side] + along[side] * np.sqrt(squares[side])) / lengths[-1]
    return found[:, 0], found[:, 1]


def crosses_itself(ring: Floats) -> bool:
    """Or touches itself. A triangulation then adds a point, merges two, or divides a side."""
    own = (ring - ring.mean(axis=0)) / np.ptp(ring, axis=0).max()
    sides = [(index, (index + 1) % len(ring)) for index in range(len(ring))]
    points, _, _, _, origins, _ = geometry.delaunay_2d_cdt(own.tolist(), sides, [], 0, 1e-7)
    return len(points) != len(ring) or sum(map(len, origins)) != len(ring)


def relation(outer: Floats, ring: Floats, touching: float) -> Relation:
    """Of a ring to a larger one. What is within `touching` of that is on it."""
    if (ring.min(axis=0) > outer.max(axis=0)).any() or (ring.max(axis=0) < outer.min(axis=0)).any():
        return Relation.APART
    # A ring that is far from the other for its size lies on one side of it, which one point tells.
    if nearest(outer, ring[:1])[0][0] > np.linalg.norm(np.ptp(ring, axis=0)) + touching:
        arms = closed(outer - ring[0]) @ (1, 1j)
        return Relation.INSIDE if abs(np.angle(arms[1:] / arms[:-1]).sum()) > np.pi else Relation.APART
    some = ring[:: 1 + len(ring) // _SAMPLES]
    points = np.concatenate([some, cutting.at_shares(closed(ring), np.linspace(0, 1, _SAMPLES))])
    is_inside, is_clear = cutting.encloses([outer], points) == 1, nearest(outer, points)[0] > touching
    if not is_clear.any():
        return Relation.SAME
    if not (is_inside & is_clear).any():
        return Relation.APART
    return Relation.INSIDE if is_inside.all() else Relation.CROSSING
