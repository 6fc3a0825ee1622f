"""What the mouse points at in a 3D view, while cloth is draped by hand. Points are in the world, in Blender's units."""

import numpy as np
from bpy.types import Context, Object, Region, RegionView3D
from bpy_extras import view3d_utils
from mathutils import Vector
from mathutils.bvhtree import BVHTree

from ..reading import meshes
from ..reading.inputs import Floats
from ..reading.stance import Surface

# A pin or the edge of a cloth is hit within this many pixels, at a resolution scale of 1.
_PIXELS = 14
# The hand stays this fraction of its distance from the eye above a collider, so that it lifts what it drags.
_HOVER = 0.004


class Sight:
    """The line from the eye through the mouse."""

    def __init__(self, region: Region, view: RegionView3D, mouse: tuple[float, float], ui_scale: float) -> None:
        self._region, self._view, self._mouse, self._reach = region, view, mouse, _PIXELS * ui_scale
        self._eye = view3d_utils.region_2d_to_origin_3d(region, view, mouse, clamp=100 * view.view_distance)
        self._way = view3d_utils.region_2d_to_vector_3d(region, view, mouse)

    def nearest(self, points: Floats) -> int | None:
        """The one that is shown nearest to the mouse, if that is near enough."""
        misses = self._misses(points)
        return int(misses.argmin()) if len(points) and misses.min() < self._reach else None

    def on_cloth(self, context: Context, cloths: list[Object], colliders: BVHTree) -> Vector | None:
        """The first cloth on the line, or else a vertex beside it. What colliders hide is out of reach."""
        depsgraph, hits, beside = context.evaluated_depsgraph_get(), [], []
        for shown in (cloth.evaluated_get(depsgraph) for cloth in cloths):
            inwards = shown.matrix_world.inverted_safe()
            is_hit, place, *_ = shown.ray_cast(inwards @ self._eye, inwards.to_3x3() @ self._way)
            hits += [shown.matrix_world @ place] * is_hit
            points = meshes.transformed(meshes.points(shown.data), shown.matrix_world)
            if (vertex := self.nearest(points)) is not None:
                beside.append(Vector(points[vertex]))
        for found in (hits, beside):
            if seen := [point for point in found if not self._is_hidden(point, colliders)]:
                return min(seen, key=self._depth)
        return None

    def level_with(self, point: Vector, colliders: BVHTree) -> Vector:
        """The point of the line that is as far from the eye as this one, or that is on a collider in front of it."""
        free = view3d_utils.region_2d_to_location_3d(self._region, self._view, self._mouse, point)
        place, normal, _, distance = colliders.ray_cast(self._eye, self._way, max(self._depth(free), 0))
        if place is None:
            return free
        return place - normal * np.sign(normal.dot(self._way)) * _HOVER * min(distance, self._view.view_distance)

    def _depth(self, point: Vector) -> float:
        return float((point - self._eye).dot(self._way))

    def _is_hidden(self, point: Vector, colliders: BVHTree) -> bool:
        return colliders.ray_cast(point, -self._way, max(self._depth(point), 0))[0] is not None

    def _misses(self, points: Floats) -> Floats:
        """In pixels."""
        clip = np.column_stack([points, np.ones(len(points))]) @ np.array(self._view.perspective_matrix).T
        with np.errstate(divide="ignore", invalid="ignore"):
            pixels = (clip[:, :2] / clip[:, 3:] + 1) / 2 * (self._region.width, self._region.height)
        return np.where(clip[:, 3] > 0, np.linalg.norm(pixels - self._mouse, axis=1), np.inf)


def tree_of(colliders: list[Surface], unit: float) -> BVHTree:
    firsts = np.cumsum([0, *(len(each.points) for each in colliders)])
    points = [point for each in colliders for point in (each.points / unit).tolist()]
    faces = [face for each, first in zip(colliders, firsts, strict=False) for face in (each.triangles + first).tolist()]
    return BVHTree.FromPolygons(points, faces, all_triangles=True)
