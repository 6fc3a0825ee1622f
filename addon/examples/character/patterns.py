"""The flat panels of the dress and the cape, placed round the figure's rest pose."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import bpy
from bpy.types import Material, Mesh
from mathutils import Matrix, Vector

Point = tuple[float, float]
_COLUMNS = 16

_WAIST_HEIGHT, _WAIST_WIDTH = 1.07, 0.345
# Half the bodice's width at each height above the waist, from there to the shoulder.
_SIDE_SEAM = ((0, _WAIST_WIDTH / 2), (0.055, 0.18), (0.11, 0.194), (0.17, 0.204))
_ARMHOLE = ((0.19, 0.172), (0.23, 0.148), (0.295, 0.136), (0.362, 0.134))
# A strap rises towards the neck as the shoulder does, so that its whole seam bears the dress.
_STRAP_COLUMNS, _STRAP_RISE = 3, 0.03
_SKIRT_LENGTH, _SKIRT_FLARE = 0.56, math.radians(75)
# The panels stand this far before and behind the figure's middle, clear of its chest and hips.
_PANEL_DISTANCE = 0.145

# The cape starts level, above the dress's shoulder seams, and so falls on the outside of the dress.
COLLAR_CENTRE, COLLAR_RADIUS = Vector((0, 0.008, 1.47)), 0.058
_CAPE_LENGTH, _CAPE_FLARE = 0.78, math.radians(215)
CAPE_COLLAR = range(_COLUMNS + 1)


@dataclass
class Pattern:
    """Panels, and the sewing edges between them."""

    material: list[Point] = field(default_factory=list)
    world: list[Vector] = field(default_factory=list)
    faces: list[tuple[int, int, int, int]] = field(default_factory=list)
    stitches: list[tuple[int, int]] = field(default_factory=list)

    def cut(self, rows: Sequence[Sequence[Point]], placement: Matrix) -> list[list[int]]:
        """Adds a panel whose rows run from the top down, and returns their vertices."""
        grid = []
        for row in rows:
            grid.append(list(range(len(self.material), len(self.material) + len(row))))
            self.material += row
            self.world += [placement @ Vector((*point, 0)) for point in row]
        for upper, lower in pairwise(grid):
            self.faces += zip(upper, lower, lower[1:], upper[1:], strict=False)
        return grid

    def sew(self, one: Sequence[int], other: Sequence[int]) -> None:
        self.stitches += zip(one, other, strict=True)

    def mesh(self, name: str, look: Material) -> Mesh:
        mesh = bpy.data.meshes.new(name)
        mesh.from_pydata(self.world, self.stitches, self.faces, shade_flat=False)
        # The gingham's checks need coordinates that do not change sign.
        corner = [min(values) for values in zip(*self.material, strict=True)]
        uvs = [self.material[loop.vertex_index][axis] - corner[axis] for loop in mesh.loops for axis in (0, 1)]
        mesh.uv_layers.new(name="UVMap").data.foreach_set("uv", uvs)
        mesh.materials.append(look)
        return mesh


def dress() -> Pattern:
    """A sleeveless bodice and a flared skirt, each with a front and a back."""
    pattern = Pattern()
    front, front_skirt = _half_dress(pattern, turn=0, neck_depth=0.125)
    back, back_skirt = _half_dress(pattern, turn=math.pi, neck_depth=0.065)
    # The back is turned round, so its last column faces the front's first.
    for one, other in ((front, back), (back, front)):
        pattern.sew(one[0][: _STRAP_COLUMNS + 1], other[0][::-1][: _STRAP_COLUMNS + 1])
    for fore, aft in ((front[len(_ARMHOLE) :], back[len(_ARMHOLE) :]), (front_skirt, back_skirt)):
        for one, other in ((fore, aft), (aft, fore)):
            pattern.sew([row[0] for row in one], [row[-1] for row in other])
    return pattern


def cape() -> Pattern:
    """Its first row is `CAPE_COLLAR`."""
    pattern = Pattern()
    behind = Matrix.Translation(COLLAR_CENTRE) @ Matrix.Rotation(math.pi, 4, "Z")
    pattern.cut(_sector(COLLAR_RADIUS, _CAPE_LENGTH, _CAPE_FLARE), behind)
    return pattern


def _half_dress(pattern: Pattern, turn: float, neck_depth: float) -> tuple[list[list[int]], list[list[int]]]:
    """A bodice panel, and the skirt panel that is sewn to its waist."""

    def upright(height: float) -> Matrix:
        stand = Matrix.Translation((0, -_PANEL_DISTANCE, height)) @ Matrix.Rotation(math.pi / 2, 4, "X")
        return Matrix.Rotation(turn, 4, "Z") @ stand

    radius = _WAIST_WIDTH / _SKIRT_FLARE
    # The ends of the skirt's curved waist stay just below the bodice.
    apex = _WAIST_HEIGHT + radius * math.cos(_SKIRT_FLARE / 2) - 0.015
    bodice = pattern.cut(_bodice(neck_depth), upright(_WAIST_HEIGHT))
    skirt = pattern.cut(_sector(radius, _SKIRT_LENGTH, _SKIRT_FLARE), upright(apex))
    pattern.sew(bodice[-1], skirt[0])
    return bodice, skirt


def _row(point: Callable[[float], Point]) -> list[Point]:
    """`point` is given each column's place, from -1 to 1."""
    return [point(2 * column / _COLUMNS - 1) for column in range(_COLUMNS + 1)]


def top_edge(x: float, neck: float, rise: float, neck_depth: float) -> float:
    """Above the armhole's end, for `x` from -1 to 1: a sloping shoulder, or within `neck` half an ellipse."""
    if abs(x) >= neck:
        return rise * (1 - abs(x)) / (1 - neck)
    return rise - neck_depth * math.sqrt(1 - (x / neck) ** 2)


def _bodice(neck_depth: float) -> list[list[Point]]:
    underarm, shoulder, neck = _SIDE_SEAM[-1][0], _ARMHOLE[-1][0], 1 - 2 * _STRAP_COLUMNS / _COLUMNS

    def row(height: float, half_width: float) -> list[Point]:
        share = max(height - underarm, 0) / (shoulder - underarm)
        return _row(lambda x: (x * half_width, height + share * top_edge(x, neck, _STRAP_RISE, neck_depth)))

    return [row(*size) for size in reversed(_SIDE_SEAM + _ARMHOLE)]


def _sector(radius: float, length: float, flare: float) -> list[list[Point]]:
    """Part of a ring round the origin, which hangs below it."""

    def arc(distance: float) -> list[Point]:
        return _row(lambda x: (distance * math.sin(x * flare / 2), -distance * math.cos(x * flare / 2)))

    return [arc(radius + length * share) for share in (0, 0.15, 0.35, 0.65, 1)]
