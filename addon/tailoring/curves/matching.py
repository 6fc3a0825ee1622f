"""Tells which part of an edited curve was which part of it before. Control points have no names, only places."""

import math
from dataclasses import replace

import numpy as np

from ...reading.inputs import Floats
from . import sampling
from .outlines import Ring, Shape

# A point that is within this fraction of its ring's size from where it was has not moved.
_UNMOVED = 1e-4
# A shape was turned as a whole if that explains its points to within this fraction of its size.
_RIGID = 1e-3
# For an old and a new thing, what speaks for their being one, with the weightiest first.
_Likeness = dict[tuple[int, int], tuple[float, ...]]


def shapes(old: dict[int, Shape], orphans: list[int], new: list[Shape]) -> dict[int, int]:
    """For the numbers of old shapes, the index of what each has become."""
    holes = [ring for shape in old.values() for ring in shape.rings[1:]]
    likeness: _Likeness = {}
    for number, before in old.items():
        for index, after in ((index, each) for index, each in enumerate(new) if each.curve == before.curve):
            a, b = before.rings[0], after.rings[0]
            unmoved = max(_unmoved(a, b), _unmoved(a, _mirrored(b)) / 2) / len(a.knots)
            was_hole = any(_is_same_ring(hole, b) for hole in holes)
            if unmoved == 1 or not (was_hole or (number in orphans and unmoved < 0.5)):
                distance = math.dist(a.points.mean(axis=0), b.points.mean(axis=0))
                likeness[number, index] = unmoved > 0.5, before.spline == after.spline, unmoved, -distance
    found = _best_pairs(likeness)
    # Two joined cloths may have been cut from the same spline.
    for number, before in old.items():
        twins = (
            index for other, index in found.items() if is_same(before, old[other]) and old[other].curve == before.curve
        )
        if number not in found and (twin := next(twins, None)) is not None:
            found[number] = twin
    return found


def facing_as(old: Shape, new: Shape) -> Shape:
    """The new shape, or the same seen from behind, so that each control point keeps its part of the panel."""
    behind = replace(new, plane=new.plane * [[1], [1], [-1]], rings=list(map(_mirrored, new.rings)))
    a, choices = old.rings[0], (new, behind)
    if staying := [each for each in choices if 2 * _unmoved(a, each.rings[0]) > len(a.knots)]:
        return max(staying, key=lambda each: np.cross(*each.plane[1:]) @ np.cross(*old.plane[1:]))
    return next(each for each in choices if each.rings[0].is_reversed == a.is_reversed)


def is_same(old: Shape, new: Shape) -> bool:
    return len(old.rings) == len(new.rings) and all(map(_is_same_ring, old.rings, new.rings))


def is_congruent(old: Ring, new: Ring) -> bool:
    """Whether it has only been moved, turned or mirrored, as far as the distances from its middle tell."""
    a, b = (np.sort(np.linalg.norm(ring.points - ring.points.mean(axis=0), axis=1)) for ring in (old, new))
    return len(a) == len(b) and bool(np.abs(a - b).max() < _UNMOVED * _size(old))


def rings(old: Shape, new: Shape) -> dict[int, int]:
    """For the indices of the old rings, those of the new."""
    likeness: _Likeness = {
        (one, other): (_unmoved(a, b) / len(a.knots), -math.dist(_offset(old, a), _offset(new, b)))
        for one, a in enumerate(old.rings[1:], 1)
        for other, b in enumerate(new.rings[1:], 1)
    }
    return {0: 0} | _best_pairs(likeness)


def anchors(old: Ring, new: Ring) -> tuple[Floats, Floats]:
    """Places on the old ring and on the new that match. Both rise, and end a whole turn after they start."""
    found = []
    for ring, knots in zip((old, new), _knots(old, new), strict=True):
        places = sampling.places(ring)[knots]
        found.append(np.append(places[0] + (places - places[0]) % 1, places[0] + 1))
    return found[0], found[1]


def alignment(old: Ring, new: Ring) -> tuple[Floats, Floats]:
    """The rotation and shift that undo moving or turning a whole spline: old = new @ rotation + shift."""
    a, b = (ring.points[knots] @ (1, 1j) for ring, knots in zip((old, new), _knots(old, new), strict=True))
    own, other, size = a - a.mean(), b - b.mean(), _size(old)
    factor = np.vdot(other, own) / (np.vdot(other, other) or 1)
    turn = factor / abs(factor) if factor and np.abs(other * factor - own).max() < _RIGID * size else 1 + 0j
    stays = np.abs(a - b) < _UNMOVED * size
    shift = (a - turn * b)[stays if stays.any() else slice(None)].mean()
    return np.array([[turn.real, turn.imag], [-turn.imag, turn.real]]), np.array([shift.real, shift.imag])


def _knots(old: Ring, new: Ring) -> tuple[list[int], list[int]]:
    """The control points that match, in order. Each of the ring with fewer has a partner."""
    if len(old.knots) > len(new.knots):
        return _knots(new, old)[::-1]
    a, b = old.points[old.knots], new.points[new.knots]
    unmoved = _unmoved(old, new)
    if len(a) == len(b) and old.is_reversed == new.is_reversed and 2 * unmoved <= len(a):
        return old.knots, new.knots
    if not unmoved:
        a, b = ((each - ring.points.min(0)) / np.ptp(ring.points, axis=0) for each, ring in ((a, old), (b, new)))
    costs = np.linalg.norm(a[:, None] - b, axis=2)
    first, second = map(int, np.unravel_index(costs.argmin(), costs.shape))
    # The cheapest way through the table that goes on in both rings. Row i is at column i, plus the points passed over.
    costs, spare = np.roll(costs, (-first, -second), axis=(0, 1)), len(b) - len(a)
    totals = [np.where(np.arange(spare + 1), np.inf, 0.0)]
    for row in range(1, len(a)):
        totals.append(np.minimum.accumulate(totals[-1]) + costs[row, row : row + spare + 1])
    columns = []
    for row in reversed(range(len(a))):
        spare = int(totals[row][: spare + 1].argmin())
        columns.append((row + spare + second) % len(b))
    return old.knots[first:] + old.knots[:first], [new.knots[column] for column in reversed(columns)]


def _best_pairs(likeness: _Likeness) -> dict[int, int]:
    found: dict[int, int] = {}
    for one, other in sorted(likeness, key=likeness.__getitem__, reverse=True):
        if one not in found and other not in found.values():
            found[one] = other
    return found


def _size(ring: Ring) -> float:
    return float(np.linalg.norm(np.ptp(ring.points, axis=0)))


def _offset(shape: Shape, ring: Ring) -> Floats:
    return np.asarray(ring.points.mean(axis=0) - shape.rings[0].points.mean(axis=0))


def _unmoved(old: Ring, new: Ring) -> int:
    a, b = old.points[old.knots] @ (1, 1j), new.points[new.knots] @ (1, 1j)
    return int((np.abs(a[:, None] - b).min(axis=1) < _UNMOVED * _size(old)).sum())


def _is_same_ring(old: Ring, new: Ring) -> bool:
    return old.points.shape == new.points.shape and bool(np.abs(old.points - new.points).max() < _UNMOVED * _size(old))


def _mirrored(ring: Ring) -> Ring:
    points, knots = np.roll(ring.points[::-1], 1, axis=0) * (1, -1), [-knot % len(ring.points) for knot in ring.knots]
    return Ring(points, sorted(knots), not ring.is_reversed, ring.curve)
