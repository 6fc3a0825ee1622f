"""Reads curve objects as the flat shapes of panels, each with its holes. Lengths are in Blender's units."""

from dataclasses import dataclass

import numpy as np
from bpy.types import Object
from eol_cloth_native import BakeError
from mathutils import Matrix, Vector

from ...reading import meshes
from ...reading.inputs import Floats
from .. import cutting
from . import crossings, splines

# These are fractions of a spline's size. Points this close are one, in single precision and in an SVG file's digits.
_SAME = 1e-4
# Ends that are this close were meant to meet.
_MEETING = 2e-3
# A spline that strays this far from its plane loses about 1% of its area when it is laid flat,
_FLAT = 0.03
# and past this it is no drawing of a panel.
_MOST_BENT = 0.15
# A hole is this close to its panel's plane. What is further off is another panel, as a pocket before a front.
_IN_PLANE = 2e-3
CLOSE_IT = "Close it in Edit Mode with Curve > Toggle Cyclic"


@dataclass
class Ring:
    """Counter-clockwise, and without its first point again."""

    points: Floats
    # The indices of its control points, in order.
    knots: list[int]
    # Its spline runs the other way.
    is_reversed: bool
    # The index of its object.
    curve: int


@dataclass
class Shape:
    """Its coordinates do not change when its curve object is moved or turned."""

    # The index of its outline's spline.
    spline: int
    # Rows for the origin, the U axis and the V axis of its plane, in the `space` of its outline's object.
    plane: Floats
    # The outline, and then the holes.
    rings: list[Ring]

    @property
    def curve(self) -> int:
        return self.rings[0].curve

    @property
    def area(self) -> float:
        outline, *holes = (cutting.signed_area(ring.points) for ring in self.rings)
        return outline - sum(holes)

    def placed(self, flat: Floats, curve: Object) -> Floats:
        """In the world."""
        return meshes.transformed(self.plane[0] + flat @ self.plane[1:], space(curve))


@dataclass
class Drawing:
    shapes: list[Shape]
    warnings: list[str]
    # The names of the open splines.
    opened: list[str]


@dataclass
class _Loop:
    shape: Shape
    curve: int
    world: Floats
    knots: list[int]
    # For messages.
    name: str


def space(curve: Object) -> Matrix:
    """The object's place and turn, without its scale or mirroring."""
    x, y, z = (Vector(column).normalized() for column in curve.matrix_world.to_3x3().col)
    normal = x.cross(y).normalized()
    if not normal.length:
        return Matrix.Translation(curve.matrix_world.translation)
    normal *= -1 if normal @ z < 0 else 1
    return Matrix.LocRotScale(curve.matrix_world.translation, Matrix((x, normal.cross(x), normal)).transposed(), None)


def read(curves: dict[int, Object]) -> Drawing:
    """Open splines, such as a pattern's grain lines, are left out if there are closed ones."""
    loops, warnings, opened = [], [], []
    for index, curve in curves.items():
        if any(each.show_viewport for each in curve.modifiers):
            warnings.append(f"The modifiers of '{curve.name}' are left out. Apply them to cut their shape")
        for number, spline in enumerate(curve.data.splines):
            name = f"Spline {number + 1} of '{curve.name}'" if len(curve.data.splines) > 1 else f"'{curve.name}'"
            points, knots = splines.line(spline)
            world = meshes.transformed(points, curve.matrix_world)
            if not np.isfinite(world).all():
                raise BakeError(f"{name} has a point that is not a number. Delete that point")
            if len(world) < 2 or not (size := _size(world)):
                continue  # SVG files have stray points.
            # The SVG importer makes a line cyclic.
            if len(world) <= 3 or np.linalg.norm(world[0] - world[-1]) > _MEETING * size:
                opened.append(name)
                continue
            world, knots = _without_repeats(world[:-1], knots[:-1], _SAME * size)
            plane = _plane(world, curve, name, warnings)
            loops.append(_Loop(Shape(number, plane, []), index, world, knots, name))
    if opened and not loops:
        raise BakeError(f"{opened[0]} is open. {CLOSE_IT}")
    if not loops:
        raise BakeError(f"'{next(iter(curves.values())).name}' has no closed spline. Draw the outline of a panel")
    if opened:
        others = f", like {len(opened) - 1} more" * (len(opened) > 1)
        warnings.append(f"{opened[0]} is open and was left out{others}. {CLOSE_IT} to cut it")
    return Drawing(_nested(loops, curves), warnings, opened)


def _size(points: Floats) -> float:
    return float(np.linalg.norm(np.ptp(points, axis=0)))


def _without_repeats(points: Floats, knots: list[int], same: float) -> tuple[Floats, list[int]]:
    kept = [0]
    for index in range(1, len(points)):
        if np.linalg.norm(points[index] - points[kept[-1]]) > same:
            kept.append(index)
    while len(kept) > 1 and np.linalg.norm(points[kept[-1]] - points[0]) <= same:
        kept.pop()
    return points[kept], sorted(set((np.searchsorted(kept, knots, side="right") - 1).tolist()))


def _plane(world: Floats, curve: Object, name: str, warnings: list[str]) -> Floats:
    """U follows the object's X axis, or its Y axis if the plane is across X."""
    own = meshes.transformed(world, space(curve).inverted())
    middle, size = own.mean(axis=0), _size(own)
    axes = np.linalg.eigh((own - middle).T @ (own - middle))[1].T
    off, width, _ = np.abs((own - middle) @ axes.T).max(axis=0)
    if width <= _SAME * size:
        raise BakeError(f"{name} has no area. Move its points apart, or delete it")
    cure = "Put its points in one plane, and bend the panel instead"
    if off > _MOST_BENT * size:
        raise BakeError(f"{name} is far from flat. {cure}")
    if off > _FLAT * size:
        warnings.append(f"{name} is not flat, so its panel is smaller than it. {cure}")
    # It faces the top, front or right view.
    normal = axes[0] * np.sign((axes[0] * (1, -1, 1))[np.abs(axes[0]).argmax()])
    u = np.eye(3)[int(np.abs(normal).argmax() == 0)]
    u = (u - normal * (u @ normal)) / np.linalg.norm(u - normal * (u @ normal))
    return np.array([normal * (middle @ normal), u, np.cross(normal, u)])


def _in_plane(loop: _Loop, shape: Shape, curve: Object) -> tuple[Ring, float]:
    """The loop in the shape's coordinates, and the range of its heights above that plane."""
    own = meshes.transformed(loop.world, space(curve).inverted()) - shape.plane[0]
    flat, height = own @ shape.plane[1:].T, float(np.abs(own @ np.cross(*shape.plane[1:])).max())
    if cutting.signed_area(flat) > 0:
        return Ring(flat, loop.knots, False, loop.curve), height
    return Ring(
        np.roll(flat[::-1], 1, axis=0), sorted(-knot % len(flat) for knot in loop.knots), True, loop.curve
    ), height


def _nested(loops: list[_Loop], curves: dict[int, Object]) -> list[Shape]:
    """A loop in a panel is a hole, and a loop in a hole is a panel again."""
    heights = {}
    for loop in loops:
        ring, heights[id(loop)] = _in_plane(loop, loop.shape, curves[loop.curve])
        if crossings.crosses_itself(ring.points):
            raise BakeError(f"{loop.name} crosses itself. Move its points or handles until it does not")
        loop.shape.rings = [ring]
    placed: list[tuple[_Loop, bool]] = []
    for loop in sorted(loops, key=lambda each: -each.shape.area):
        around: tuple[Shape, Ring] | None = None
        for outer, is_panel in placed:
            ring, height = _in_plane(loop, outer.shape, curves[outer.shape.curve])
            size = _size(outer.world)
            if height > 2 * heights[id(outer)] + _IN_PLANE * size:
                continue
            relation = crossings.relation(outer.shape.rings[0].points, ring.points, _MEETING * size)
            if (
                relation is crossings.Relation.SAME
            ):  # An SVG file may hold a path once for its fill and once for its line.
                break
            if relation is crossings.Relation.CROSSING:
                raise BakeError(
                    f"{loop.name} crosses {outer.name[0].lower()}{outer.name[1:]}. "
                    "Move it wholly inside to make a hole, or wholly outside to make a panel"
                )
            if relation is crossings.Relation.INSIDE:
                around = (outer.shape, ring) if is_panel else None
        else:
            placed.append((loop, around is None))
            if around:
                around[0].rings.append(around[1])
    return sorted((loop.shape for loop, is_panel in placed if is_panel), key=lambda each: (each.curve, each.spline))
