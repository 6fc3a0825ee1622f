"""Finds the sewing edges that pass through a collider and cannot get round it.

Most patterns have edges that cut a shoulder or the side of a limb. Their ends land on a slope and slide off it, or the
rest of their seam draws them round. So an edge counts only if its seam has no way out on one side of the collider.
"""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from mathutils import Quaternion, Vector
from mathutils.bvhtree import BVHTree

from ..reading import inputs
from . import seams
from .seams import Rung

# How far sideways an edge gets, as a share of its length inside the collider. Through the very middle of a round limb
# it would need 0.5. By itself it slides this far, which is from where the limb slopes by 13°,
_SLIDES = 0.4
# and its neighbour in the seam draws it this far, from a little beyond the middle.
_DRAWN = 0.75
# An edge that needs no more than this only grazes, and may leave on any side.
_GRAZES = 0.2
# A collider without thickness is taken to fill this share of an edge.
_THINNEST = 0.1
# Ways out are looked for in this many directions, and steps.
_DIRECTIONS, _STEPS = 16, 15
# A limb is between two edges if the seam from one to the other sinks into it by this share of its length. Straight
# through a round limb it would be 0.5, and along one side of it next to nothing.
_STRADDLES = 0.25
# Two hits that are nearer than this share of the edge are one.
_SAME_HIT = 1e-4
# In lengths of an edge. Blender's ray reports a hit on nothing if it is infinite.
_FAR = 1e6

_CURE = "Move or widen the panels until each seam passes beside it, all on one side"


@dataclass(frozen=True)
class Blocked:
    cloth: str
    collider: str
    rungs: list[Rung]

    def warning(self, *, in_rest_pose: bool) -> str:
        count = len(self.rungs)
        edges = (
            f"1 sewing edge of '{self.cloth}' passes" if count == 1 else f"{count} sewing edges of '{self.cloth}' pass"
        )
        where = f"'{self.collider}'{' in its rest pose' * in_rest_pose}"
        return f"{edges} through {where} and may not get round it, so a seam may gape or miss its place. {_CURE}"


def is_warning(text: str) -> bool:
    return text.endswith(_CURE)


def find(scene: inputs.Scene, pose: inputs.Pose) -> Iterator[Blocked]:
    """`pose` is the one that the simulation starts from."""

    # A crowd's cloths all meet the same colliders, whose tree is most of the work.
    @lru_cache(maxsize=1)
    def obstacles_of(met: tuple[int, ...]) -> _Obstacles:
        return _Obstacles([(scene.colliders[index], pose.colliders[index]) for index in met])

    for cloth, points in zip(scene.cloths, pose.cloths, strict=True):
        direction: dict[str, Any] = cloth.direction
        if not len(cloth.stitches) or cloth.start:
            continue
        solid = (index for index, collider in enumerate(scene.colliders) if len(collider.triangles))
        met = tuple(index for index in solid if index not in direction["ignored_colliders"])
        # The simulator refuses what is not finite, and says where it is.
        if not met or not all(np.isfinite(each).all() for each in (points, *(pose.colliders[index] for index in met))):
            continue
        collides = np.array(direction["groups"].get("NoObjectCollision") or np.zeros(len(points))) < 0.5
        stitches = cloth.stitches[collides[cloth.stitches].all(axis=1)]
        ladders = seams.ladders(points, cloth.triangles, stitches, direction.get("cords", {}).get("edges", []))
        edges = {rung: _Edge(Vector(points[rung[0]]), Vector(points[rung[-1]])) for rung in ladders}
        obstacles, found = obstacles_of(met), defaultdict(list)
        crossings = {rung: crossing for rung, edge in edges.items() if (crossing := obstacles.crossing(edge))}
        inwards = partial(seams.inwards, points, cloth.triangles)
        for run in _runs(crossings, ladders):
            for rung in () if _gets_round(run, edges, ladders, obstacles, inwards) else run:
                found[run[rung].collider].append(rung)
        yield from (Blocked(cloth.name, collider, sorted(rungs)) for collider, rungs in found.items())


class _Edge(NamedTuple):
    start: Vector
    end: Vector

    @property
    def span(self) -> Vector:
        return self.end - self.start

    def shifted(self, offset: Vector) -> "_Edge":
        return _Edge(self.start + offset, self.end + offset)

    def nearest(self, point: Vector) -> Vector:
        share = self.span.dot(point - self.start) / (self.span.length_squared or 1)
        return self.start + self.span * min(max(share, 0), 1)


class _Crossing(NamedTuple):
    collider: str
    # From where the edge first enters to where it last leaves.
    length: float
    middle: Vector


class _Obstacles:
    """All of a cloth's colliders as one, since a body may be made of parts. Their normals may point either way."""

    def __init__(self, colliders: list[tuple[inputs.Collider, inputs.Floats]]) -> None:
        firsts = np.cumsum([0, *(len(points) for _, points in colliders)])
        triangles = [each.triangles + first for (each, _), first in zip(colliders, firsts, strict=False)]
        self._names, self._ends = [each.name for each, _ in colliders], np.cumsum([len(each) for each in triangles])
        points = np.concatenate([points for _, points in colliders])
        self._tree = BVHTree.FromPolygons(points.tolist(), np.concatenate(triangles).tolist(), all_triangles=True)

    def _hit(self, start: Vector, span: Vector, reach: float = 1.0) -> tuple[Vector, str] | None:
        if not span.length:
            return None
        point, _, triangle, _ = self._tree.ray_cast(start, span, reach * span.length)
        return None if point is None else (point, self._names[self._ends.searchsorted(triangle, "right")])

    def crossing(self, edge: _Edge) -> _Crossing | None:
        if not (first := self._hit(edge.start, edge.span)) or not (last := self._hit(edge.end, -edge.span)):
            return None
        (entry, collider), inside = first, (first[0] - last[0]).length
        if inside < _SAME_HIT * edge.span.length:
            beyond = (self._hit(edge.end, edge.span, _FAR), self._hit(edge.start, -edge.span, _FAR))
            if any(hit and hit[1] == collider for hit in beyond):
                # It ends inside, as on a hook in a rod. Cloth that starts there is eased out, or has its own warning.
                return None
        return _Crossing(collider, max(inside, _THINNEST * edge.span.length), entry.lerp(last[0], 0.5))

    def ways_out(self, edge: _Edge, reach: float) -> Iterator[_Edge]:
        """The first clear place beside it in each direction, the nearest first."""
        side = edge.span.orthogonal().normalized()
        left = [Quaternion(edge.span, math.tau * turn / _DIRECTIONS) @ side for turn in range(_DIRECTIONS)]
        for step in range(1, _STEPS + 1):
            for direction in list(left):
                moved = edge.shifted(direction * (reach * step / _STEPS))
                if not self._hit(moved.start, moved.span):
                    left.remove(direction)
                    yield moved

    def parts(self, one: _Edge, other: _Edge, near: Vector) -> bool:
        """Whether a limb lies between two clear edges, at `near`."""
        here, there = one.nearest(near), other.nearest(near)
        if not self._hit(here, there - here):
            return False
        return bool(self._tree.find_nearest(here.lerp(there, 0.5))[3] > _STRADDLES * (there - here).length)


def _runs(crossings: dict[Rung, _Crossing], ladders: dict[Rung, list[Rung]]) -> Iterator[dict[Rung, _Crossing]]:
    """The groups of crossing rungs that follow each other in a seam."""
    left = dict(crossings)
    while left:
        run, waiting = {}, [next(iter(left))]
        while waiting:
            if (rung := waiting.pop()) in left:
                run[rung] = left.pop(rung)
                waiting += ladders[rung]
        yield run


def _gets_round(
    run: dict[Rung, _Crossing],
    edges: dict[Rung, _Edge],
    ladders: dict[Rung, list[Rung]],
    obstacles: _Obstacles,
    inwards: Callable[[Rung], inputs.Floats],
) -> bool:
    """Leads the rungs out one by one, each on the side where its neighbours are."""
    clear = {other: edges[other] for rung in run for other in ladders[rung] if other not in run}
    if not clear:
        slid = ((rung, _slide(edges[rung], run[rung], inwards(rung), obstacles)) for rung in run)
        if not (first := next(((rung, way) for rung, way in slid if way), None)):
            return False
        clear = dict([first])
    waiting = deque(other for rung in clear for other in ladders[rung])
    while waiting:
        if (rung := waiting.popleft()) in clear or rung not in run:
            continue
        beside = [clear[other] for other in ladders[rung] if other in clear]
        ways = obstacles.ways_out(edges[rung], _DRAWN * run[rung].length)
        way = next((way for way in ways if not any(obstacles.parts(way, b, run[rung].middle) for b in beside)), None)
        if not way:
            return False
        clear[rung] = way
        waiting += ladders[rung]
    return True


def _slide(edge: _Edge, crossing: _Crossing, inwards: inputs.Floats, obstacles: _Obstacles) -> _Edge | None:
    """Where an edge gets by itself. A whole seam that slid towards its panels would leave the limb outside them."""
    for way in obstacles.ways_out(edge, _SLIDES * crossing.length):
        shift = way.start - edge.start
        if shift.length < _GRAZES * crossing.length or shift.dot(inwards) < 0:
            return way
    return None
