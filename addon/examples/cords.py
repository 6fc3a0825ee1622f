"""Cords at work: a drawstring, a washing line and guy lines."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate, pairwise

from bpy.types import Object
from mathutils import Vector

from ..settings import fabrics
from . import looks
from .studio import FPS, Studio, Triple

_HEMP, _GRASS, _OCHRE = (0.72, 0.62, 0.42), (0.12, 0.17, 0.06), (0.62, 0.36, 0.04)


def _quads(columns: int, rows: int) -> list[tuple[int, ...]]:
    """Of a grid with so many vertices, which are numbered row by row."""
    starts = (row * columns + column for row in range(rows - 1) for column in range(columns - 1))
    return [(k, k + 1, k + columns + 1, k + columns) for k in starts]


def _group(obj: Object, name: str, vertices: Iterable[int]) -> str:
    obj.vertex_groups.new(name=name).add(list(vertices), 1.0, "REPLACE")
    return name


def _map(obj: Object, uvs: Callable[[int, int], tuple[float, float]]) -> None:
    """`uvs` is given a face's index and a vertex's."""
    values = [value for face in obj.data.polygons for vertex in face.vertices for value in uvs(face.index, vertex)]
    obj.data.uv_layers.new(name="UVMap").data.foreach_set("uv", values)


def _draw_in(obj: Object, shrinks: dict[float, float]) -> None:
    for seconds, obj.eol_cloth.shrink in shrinks.items():
        obj.eol_cloth.keyframe_insert("shrink", frame=1 + round(seconds * FPS))
    obj.eol_cloth.shrink = shrinks[min(shrinks)]


def _round(radius: float, turns: float, height: float) -> Triple:
    return radius * math.sin(math.tau * turns), -radius * math.cos(math.tau * turns), height


def bag(studio: Studio) -> None:
    """A drawstring runs through the holes in a bag's neck, and closes it by shrinking"""
    radius, columns, holes, heights = 0.08, 64, 16, (0.001, 0.05, 0.1, 0.14, 0.18, 0.19, 0.24)
    studio.collide(studio.floor, studio.capsule("Contents", 0.073, 0.01, (0, 0, 0.087)))
    points = [_round(radius, column / columns, height) for height in heights for column in range(columns)]
    cells = [(column, row) for row in range(len(heights) - 1) for column in range(columns)]
    cells = [(column, row) for column, row in cells if row != 4 or column % (columns // holes) != 1]
    wall = [
        [(row + up) * columns + (column + right) % columns for right, up in ((0, 0), (1, 0), (1, 1), (0, 1))]
        for column, row in cells
    ]
    base = [[(column + 1) % columns, column, len(points)] for column in range(columns)]
    points.append((0, 0, heights[0]))
    sack = studio.mesh("Bag", points, wall + base, (), looks.gingham(looks.BLUE, check_size=math.tau * radius / 64))

    def uvs(face: int, vertex: int) -> tuple[float, float]:
        if face >= len(wall):
            return points[vertex][0] + radius, points[vertex][1] + radius
        column = cells[face][0] + (vertex % columns != cells[face][0])
        return math.tau * radius * column / columns, points[vertex][2]

    _map(sack, uvs)
    studio.simulate(sack, rest_shape="FLAT", bending=6e-5, min_edge=0.005, max_edge=0.04)

    # It weaves in and out, through the middle of each hole, and its two ends hang from a knot at the front.
    count, level, first = 6 * holes, (heights[4] + heights[5]) / 2, 1.5 / columns - 0.5 / holes
    weave = (radius + 0.009 * math.cos(math.pi * holes * k / count) for k in range(count))
    path = [_round(reach, first + k / count, level) for k, reach in enumerate(weave)]
    path += [_round(radius + 0.02, first + turn, level - drop) for turn, drop in ((-0.04, 0.1), (0.03, 0.12))]
    edges = [*pairwise([*range(count), 0]), (0, count), (0, count + 1)]
    cord = studio.mesh("Drawstring", path, (), edges, looks.twisted(looks.RED))
    studio.simulate(cord, cord_radius=0.0015, cord_density=0.004, friction=0.1)
    cord.eol_cloth.shrink_group = _group(cord, "Loop", range(1, count))
    _draw_in(cord, {0: 0, 1.5: 0.76})
    studio.shoot(2.25, camera=(0.2, -0.6, 0.38), target=(0, 0, 0.11))


def _hang(studio: Studio, ends: Sequence[Vector], drops: tuple[float, float], colour: looks.Colour) -> None:
    """A towel that is folded over a straight stretch of line."""
    along, clearance = ends[1] - ends[0], 0.006
    up = along.cross(Vector((0, 1, 0))).normalized()
    profile = [(-0.03, -drops[0]), (-clearance, clearance), (clearance, clearance), (0.03, -drops[1])]
    points = [(end + Vector((0, y, 0)) + z * up)[:] for y, z in profile for end in ends]
    towel = studio.mesh("Washing", points, _quads(2, len(profile)), (), looks.gingham(colour, along.length / 15))
    lengths = [0, *accumulate(math.dist(*pair) for pair in pairwise(profile))]
    _map(towel, lambda _, vertex: (along.length * (vertex % 2), lengths[vertex // 2]))
    studio.simulate(towel, rest_shape="FLAT", density=0.3, min_edge=0.02)


def washing(studio: Studio) -> None:
    """Washing is pegged to a slack line, which it weighs down and swings in the wind"""
    reach, height, sag = 1.5, 1.75, 0.2
    studio.floor.data.materials[0] = looks.plain("Grass", _GRASS, roughness=1)
    for x in (-reach - 0.03, reach + 0.03):
        studio.box("Post", (0.06, 0.06, height + 0.08), (x, 0, height / 2 + 0.04), looks.WOOD)
    studio.field("WIND", 1.3, (0, -2, 1.2)).rotation_euler = (-math.pi / 2, 0, -0.3)
    studio.field("TURBULENCE", 0.5, (1, -2, 1.2)).field.size = 1.0
    places = (-1.15, -0.65), (-0.45, 0.45), (0.65, 1.15)
    stops = [-reach, *(x for left, right in places for x in (left, left + 0.03, right - 0.03, right)), reach]
    path = [Vector((x, 0, height - sag * (1 - (x / reach) ** 2))) for x in stops]
    pegs = []
    for first, drops, colour in (
        (1, (0.7, 0.4), looks.RED),
        (5, (0.9, 0.6), looks.BLUE),
        (9, (0.65, 0.45), looks.GREEN),
    ):
        _hang(studio, ends := (path[first], path[first + 3]), drops, colour)
        for peg in (first + 1, first + 2):
            path[peg] = ends[0].lerp(ends[1], (stops[peg] - ends[0].x) / (ends[1].x - ends[0].x))
            pegs.append(peg)
    edges = list(pairwise(range(len(path))))
    line = studio.mesh("Line", [each[:] for each in path], (), edges, looks.twisted(_HEMP))
    studio.simulate(line, (0, len(path) - 1), cord_radius=0.004, cord_density=0.025, cord_stretch=8000.0)
    line.eol_cloth.tie_group = _group(line, "Pegs", pegs)
    studio.shoot(3, camera=(2.7, -3.6, 1.25), target=(0.25, 0, 1.15))


def tent(studio: Studio) -> None:
    """A tent hangs between two poles, and its guy lines draw it taut in the wind"""
    length, columns = 2.2, 4
    profile = [(-0.85, 0.01), (-0.85, 0.55), (0, 1.35), (0.85, 0.55), (0.85, 0.01)]
    studio.floor.data.materials[0] = looks.plain("Grass", _GRASS, roughness=1)
    studio.collide(studio.floor)
    studio.field("WIND", 2, (0, -3, 1)).rotation_euler = (-math.pi / 2, 0, -0.4)
    studio.field("TURBULENCE", 1, (1, -3, 1)).field.size = 1.0
    points = [(length * (column / (columns - 1) - 0.5), y, z) for y, z in profile for column in range(columns)]
    back = [row * columns for row in range(len(profile))]
    faces = [*_quads(columns, len(profile)), (back[1], back[2], back[3]), (back[0], back[1], back[3], back[4])]
    edges, pins, guys = [], [row * columns + column for row in (0, 4) for column in range(columns)], []

    def guy(start: int, end: Triple) -> int:
        edges.append((start, len(points)))
        pins.append(len(points))
        points.append(end)
        return len(points) - 1

    def peg(start: int, x: float, y: float) -> None:
        studio.box("Peg", (0.025, 0.025, 0.14), (x, y, 0.03), looks.WOOD)
        guys.append(guy(start, (x, y, 0.06)))

    for eave in (row * columns + column for row in (1, 3) for column in range(columns)):
        peg(eave, 1.3 * points[eave][0], 2.15 * points[eave][1])
    for ridge, side in ((2 * columns, -1), (3 * columns - 1, 1)):
        x = side * (length / 2 + 0.12)
        studio.box("Pole", (0.03, 0.03, 1.48), (x, 0, 0.74), looks.WOOD)
        top = guy(ridge, (x, 0, 1.41))
        for y in (-0.55, 0.55):
            peg(top, x + side * 0.85, y)
    canvas = studio.mesh("Tent", points, faces, edges, looks.plain("Canvas", _OCHRE, roughness=0.9))
    canvas.data.materials.append(looks.twisted(looks.IVORY))
    studio.simulate(canvas, pins, rest_shape="FLAT", min_edge=0.03, cord_material=1)
    fabrics.apply(canvas, "CANVAS")
    settings = canvas.eol_cloth
    settings.cord_radius, settings.cord_density, settings.cord_stretch = 0.005, 0.05, 6000.0
    settings.cord_group = _group(canvas, "Guy Lines", {end for edge in edges for end in edge})
    settings.shrink_group = _group(canvas, "Tightened", guys[: 2 * columns])
    _draw_in(canvas, {0: -0.1, 0.5: -0.1, 1.5: 0.09})
    studio.shoot(2.5, camera=(5.2, -4.4, 2.1), target=(0.05, -0.2, 0.42))
