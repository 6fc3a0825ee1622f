"""Chooses the vertices of a panel's outline and holes, and fills it. A place on a ring is a fraction of its length."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from eol_cloth_native import BakeError

from ...reading.inputs import Floats, Indices
from .. import cutting
from .crossings import closed
from .outlines import Ring, Shape

# By default, the root of the panels' area is this many edges long: 3 cm for a shirt, which bends round an arm.
_EDGES_ACROSS = 30
# More than this many vertices are minutes of Python, and the simulation refines by itself.
_MOST_VERTICES = 100_000
# A dense line has a corner where it turns by this, or by less between straight or smooth stretches.
_CORNER, _KINK = math.radians(20), math.radians(1)
# A kink turns this many times as much as the points beside it.
_KINK_LEAD = 3
# A circle whose edges turn by this loses 0.25% of its area.
_TURN = 0.12
# No curve asks for edges shorter than this many spacings, so that a buttonhole is no knot of tiny triangles,
_SHORTEST = 0.25
# except that no edge turns by more than this.
_MOST_TURN = math.pi / 4
# The outline is refined, at most so many times, until the area is off by less than this fraction.
_AREA_ERROR, _REFINEMENTS = 0.004, 4
# A stretch between two given places is divided only when it is this much over its due, so that a seam is not refined
# for each small edit.
_LENIENCE = 0.45
# Places that are this fraction of a ring apart are one.
SAME_PLACE = 1e-5


class Cut(NamedTuple):
    """The rings' points come first, in order."""

    points: Floats
    triangles: Indices
    places: list[Floats]


def spacing_for(shapes: list[Shape], chosen: float, name: str) -> float:
    """`chosen` is 0 for the default."""
    area = sum(shape.area for shape in shapes)
    if chosen and area / chosen**2 > _MOST_VERTICES:
        raise BakeError(f"The panels of '{name}' would have over {_MOST_VERTICES:,} vertices. Raise Edge Length")
    return chosen or math.sqrt(area) / _EDGES_ACROSS


def places(ring: Ring) -> Floats:
    """Of its points, and then 1."""
    lengths = cutting.lengths_along(closed(ring.points))
    return lengths / float(lengths[-1])


def at(ring: Ring, where: Floats) -> Floats:
    return cutting.at_shares(closed(ring.points), where % 1)


def corners(ring: Ring, spacing: float) -> Floats:
    return places(ring)[:-1][_are_corners(ring, spacing)]


def cut(shape: Shape, spacing: float, name: str, given: Sequence[Sequence[float]] = ()) -> Cut:
    """Each ring has a vertex on each corner, and at each of its `given` places."""
    for refinement in range(_REFINEMENTS + 1):
        chosen = [
            _choose(ring, spacing, 2.0**-refinement, given[index] if given else ())
            for index, ring in enumerate(shape.rings)
        ]
        rings = [at(ring, where) for ring, where in zip(shape.rings, chosen, strict=True)]
        area = cutting.signed_area(rings[0]) - sum(map(cutting.signed_area, rings[1:]))
        if abs(area / shape.area - 1) < _AREA_ERROR or refinement == _REFINEMENTS:
            try:
                return Cut(*cutting.fill(rings, spacing), chosen)
            except cutting.CrossingError:
                continue  # Coarse edges may cut across a narrow part.
    raise BakeError(f"An outline of '{name}' touches itself or a hole. Move them apart")


def _turns(ring: Ring) -> tuple[Floats, Floats]:
    """At each point, and the length of the side after it."""
    sides = np.diff(closed(ring.points), axis=0)
    headings = np.arctan2(sides[:, 1], sides[:, 0])
    return np.abs((headings - np.roll(headings, 1) + math.pi) % math.tau - math.pi), np.linalg.norm(sides, axis=1)


def _are_corners(ring: Ring, spacing: float) -> Indices:
    turns, lengths = _turns(ring)
    stands_out = turns > _KINK_LEAD * np.maximum(np.roll(turns, 1), np.roll(turns, -1))
    is_knot = np.isin(np.arange(len(turns)), ring.knots)
    is_polygon = np.minimum(lengths, np.roll(lengths, 1)) > spacing / 2
    is_polygon &= np.roll(is_knot, 1) | np.roll(is_knot, -1)
    found = (turns > _CORNER) | ((turns > _KINK) & is_knot & (stands_out | is_polygon))
    return np.asarray(found.nonzero()[0], np.uint32)


def _choose(ring: Ring, spacing: float, fineness: float, given: Sequence[float]) -> Floats:
    (turns, lengths), along, sharp = _turns(ring), places(ring), _are_corners(ring, spacing)
    turns[sharp] = 0
    # A side beside a long straight one takes nearly all of the turn between them.
    before = turns * np.roll(lengths, 1) / (lengths + np.roll(lengths, 1))
    bends = before + np.roll(turns - before, -1)
    for_curve = np.minimum(bends / _TURN, lengths / (_SHORTEST * spacing)) / fineness
    due = np.concatenate([[0], np.maximum.reduce([lengths / spacing, for_curve, bends / _MOST_TURN]).cumsum()])
    fixed = np.sort(np.concatenate([along[sharp], np.array(given, float) % 1]))
    fixed = fixed[np.diff(fixed, append=fixed[:1] + 1) > SAME_PLACE] if len(fixed) else np.zeros(1)
    along, due = np.concatenate([along, along[1:] + 1]), np.concatenate([due, due[1:] + due[-1]])
    marks, found = np.interp([*fixed, fixed[0] + 1], along, due), []
    for start, low, high in zip(fixed, marks, marks[1:], strict=False):
        pieces = max(1, math.ceil(high - low - _LENIENCE))
        found += [start, *np.interp(np.linspace(low, high, pieces + 1)[1:-1], due, along)]
    return np.sort(np.array(found) % 1)
