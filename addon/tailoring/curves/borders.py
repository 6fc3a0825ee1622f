"""Where the vertices of a panel's border go when its curve is edited."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from bmesh.types import BMVert

from ...reading.inputs import Floats
from ..sewing.runs import Run
from . import crossings, matching, sampling
from .outlines import Ring, Shape

# A vertex goes onto a corner that is within this fraction of the way to its neighbour, or it would leave a sliver.
_ONTO_CORNER = 0.3


@dataclass
class Border:
    """The old vertices on one ring, in order. Their places before and after rise, and stay within a turn."""

    vertices: list[BMVert]
    before: Floats
    after: Floats

    def source(self, places: Floats) -> Floats:
        """For places on the new ring, the position among the old vertices, with a fraction between two."""
        after = np.append(self.after, self.after[0] + 1)
        return np.asarray(np.interp(after[0] + (places - after[0]) % 1, after, np.arange(len(after))))


def follow(flat: dict[BMVert, Floats], old: Shape, new: Shape, sides: list[Run], spacing: float) -> dict[int, Border]:
    """By the index of the new ring. `sides` are those of the mesh's seams."""
    vertices = [vertex for vertex in flat if vertex.is_boundary]
    points = np.array([flat[vertex] for vertex in vertices])
    distances, places = np.array([crossings.nearest(ring.points, points) for ring in old.rings]).transpose(1, 0, 2)
    found = {}
    for before, after in matching.rings(old, new).items():
        own = (distances.argmin(axis=0) == before).nonzero()[0]
        if len(own):
            own = own[np.argsort(places[before, own])]
            marks, new_marks = matching.anchors(old.rings[before], new.rings[after])
            turns, within = np.divmod(places[before, own] - marks[0], 1)
            moved = np.interp(within + marks[0], marks, new_marks) + turns
            found[after] = border = Border([vertices[index] for index in own], places[before, own], moved)
            _keep_gathers_even(border, sides)
            _onto_corners(border, new.rings[after], spacing)
    return found


def _keep_gathers_even(border: Border, sides: list[Run]) -> None:
    """A seam's ends go with the control points, and its other rungs keep their fractions of its length."""
    order = {vertex: index for index, vertex in enumerate(border.vertices)}
    for side in sides:
        if not all(vertex in order for vertex in side):
            continue
        junctions = [at for at, vertex in enumerate(side) if sum(edge.is_wire for edge in vertex.link_edges) > 1]
        for start, end in pairwise(sorted({0, *junctions, len(side) - 1})):
            own = np.array([order[vertex] for vertex in side[start : end + 1]])
            turns = np.unwrap(own, period=len(order)) // len(order)
            before, after = border.before[own] + turns, border.after[own] + turns
            shares = (before - before[0]) / (before[-1] - before[0] or 1.0)
            border.after[own] = after[0] + shares * (after[-1] - after[0]) - turns


def _onto_corners(border: Border, ring: Ring, spacing: float) -> None:
    gaps = np.diff(border.after, append=border.after[0] + 1)
    for corner in sampling.corners(ring, spacing):
        ways = (corner - border.after + 0.5) % 1 - 0.5
        index = int(np.abs(ways).argmin())
        if abs(ways[index]) <= _ONTO_CORNER * gaps[index - int(ways[index] < 0)]:
            border.after[index] += ways[index]
