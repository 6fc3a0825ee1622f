"""Tells where a render would not show what the viewport does. A bake reads the viewport's meshes."""

import json
import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import chain
from typing import NamedTuple

import numpy as np
from bpy.types import Depsgraph, Modifier, Object, Scene, bpy_struct
from mathutils import Vector
from mathutils.bvhtree import BVHTree

from ..reading import instances, meshes, switches
from ..reading.evaluation import metres_per_unit
from ..reading.inputs import Floats
from ..reading.reader import Reader
from ..storage import guests, playback

# The settings that have one value for the viewport and another for a render.
_TWINS = {
    "SUBSURF": ("levels", "render_levels"),
    "MULTIRES": ("levels", "render_levels"),
    "SCREW": ("steps", "render_steps"),
    "OCEAN": ("viewport_resolution", "resolution"),
}
# Each further level takes four times as long, and moves the surface a quarter as far.
_MOST_EXTRA_LEVELS = 2
# The cloth is looked at on this many frames, at this many points spread evenly over its area.
_FRAMES, _POINTS = 5, 2000
# A ray goes on from this fraction of the collider's size beyond each face that it meets, for at most so many faces.
_STEP, _MOST_FACES = 1e-5, 32
# Skin is hidden by cloth within this fraction of the collider's size above it, such as Solidify's outer wall.
_COVERED = 0.02


class _Difference(NamedTuple):
    owner: bpy_struct
    # The viewport's setting, and the value that would make it as in a render.
    name: str
    value: object


def _differences(scene: Scene, modifiers: list[Modifier]) -> Iterator[_Difference]:
    for each in modifiers:
        if each.show_viewport != each.show_render:
            yield _Difference(each, "show_viewport", each.show_render)
        if each.show_render and each.type in _TWINS:
            name, value = _TWINS[each.type][0], getattr(each, _TWINS[each.type][1])
            if value != getattr(each, name):
                yield _Difference(
                    each, name, min(value, each.levels + _MOST_EXTRA_LEVELS) if name == "levels" else value
                )
            limits = scene.render.simplify_subdivision, scene.render.simplify_subdivision_render
            if name == "levels" and scene.render.use_simplify and min(value, limits[0]) != min(value, limits[1]):
                yield _Difference(scene.render, "simplify_subdivision", limits[1])


def unrendered(scene: Scene, obj: Object) -> Iterator[str]:
    """Why a render would not show the frames that an object plays."""
    above, (ours, *_) = playback.stack(obj)
    if ours.show_viewport and not ours.show_render and not obj.hide_render:
        yield f"A render shows no simulation of '{obj.name}'. Switch on Render for its modifier '{ours.name}'"
    if playback.keeps_input(obj) and any(_differences(scene, above)) and _has_only_vertices(obj):
        yield (
            f"A render may show no simulation of '{obj.name}', which an earlier EoL Cloth baked. "
            f"Bake again, or give the modifiers above '{ours.name}' the viewport's settings for Render"
        )


def _has_only_vertices(obj: Object) -> bool:
    with suppress(OSError, ValueError, LookupError):  # Damage is reported elsewhere.
        items = json.loads(min((guests.played(obj) / "meta").glob("*.json")).read_bytes())["items"]
        return len(items) == 1 and not items["0"]["data"]["mesh"]["num_polygons"]
    return False


def showing_through(reader: Reader, baked: range) -> list[str]:
    """A warning for each collider that is through the baked cloth only as a render makes it. It moves the playhead."""
    scene, cloths = reader.scene, list(filter(playback.is_cloth, reader.cloths))
    differences = {
        obj: found
        for obj in (*reader.colliders, *(each for each in reader.cloths if each not in cloths))
        if not obj.hide_render
        and (
            found := [*_differences(scene, [one for each in (obj, *instances.sources(obj)) for one in each.modifiers])]
        )
    }
    worst: dict[Object, tuple[float, int]] = {}
    for frame in np.unique(np.linspace(baked[0], baked[-1], _FRAMES).round()).tolist() if differences else ():
        scene.frame_set(int(frame))
        depsgraph = reader.view_layer.depsgraph
        covers = [_triangles(each, depsgraph) for each in cloths if not each.hide_render]
        points = np.concatenate([np.empty((0, 3)), *map(_spread, covers)])
        for obj, found in differences.items():
            shown = _triangles(obj, depsgraph)
            with _as_rendered(found, depsgraph):
                rendered = _triangles(obj, depsgraph)
            if depth := _deepest(points, covers, shown, rendered):
                worst[obj] = max(worst.get(obj, (0.0, 0)), (depth * metres_per_unit(scene), int(frame)))
    return [
        f"In a render, '{obj.name}' shows through the cloth by {math.ceil(1e4 * depth) / 10:g} mm on frame {frame}. "
        "Give its modifiers their Render settings in the viewport too, or raise its Margin by more, and bake again"
        for obj, (depth, frame) in worst.items()
    ]


@contextmanager
def _as_rendered(differences: list[_Difference], depsgraph: Depsgraph) -> Iterator[None]:
    with ExitStack() as undo:
        undo.callback(depsgraph.update)
        for owner, name, value in differences:
            undo.enter_context(switches.held([owner], name, value))
        depsgraph.update()
        yield


def _triangles(obj: Object, depsgraph: Depsgraph) -> Floats:
    """The corners of each, in the world, with those of its instances."""
    found, evaluated = [np.empty((0, 3, 3))], obj.evaluated_get(depsgraph)
    own = [(evaluated.to_mesh(), evaluated.matrix_world)] if obj.type == "MESH" else []
    for mesh, matrix in chain(own, instances.colliding(obj, depsgraph) if instances.may_have(obj) else ()):
        found.append(meshes.transformed(meshes.points(mesh), matrix)[meshes.triangles(mesh)])
    evaluated.to_mesh_clear()
    return np.concatenate(found)


def _spread(triangles: Floats) -> Floats:
    areas = np.linalg.norm(np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]), axis=1)
    if not areas.sum() > 0:
        return np.empty((0, 3))
    random = np.random.default_rng(0)
    chosen = triangles[random.choice(len(areas), _POINTS, p=areas / areas.sum())]
    return np.asarray((chosen * random.dirichlet(np.ones(3), _POINTS)[..., None]).sum(1))


def _deepest(points: Floats, covers: list[Floats], shown: Floats, rendered: Floats) -> float:
    """How far the rendered surface is above any point that the shown one is not, where none of `covers` hides that.

    Their normals may face either way.
    """
    if not len(shown) or not len(rendered):
        return 0.0
    low, high = np.minimum(shown.min((0, 1)), rendered.min((0, 1))), np.maximum(shown.max((0, 1)), rendered.max((0, 1)))
    near, size = points[((low <= points) & (points <= high)).all(1)], float(np.linalg.norm(high - low))
    if not len(near):
        return 0.0
    trees, bare = [_tree(shown), _tree(rendered)], []
    for point in map(Vector, near.tolist()):
        away = (point - trees[0].find_nearest(point)[0]).normalized()
        over_shown, over_rendered = (_faces_along(tree, point, away, _STEP * size) for tree in trees)
        if over_rendered > over_shown and over_rendered % 2 and not over_shown % 2:
            bare.append((trees[1].ray_cast(point, away)[0], away, trees[1].find_nearest(point)[3]))
    if not bare:
        return 0.0
    cloth = _tree(np.concatenate(covers))
    seen = (depth for skin, away, depth in bare if cloth.ray_cast(skin, away, _COVERED * size)[0] is None)
    return float(max(seen, default=0.0))


def _tree(triangles: Floats) -> BVHTree:
    return BVHTree.FromPolygons(
        triangles.reshape(-1, 3).tolist(), np.arange(3 * len(triangles)).reshape(-1, 3).tolist()
    )


def _faces_along(tree: BVHTree, origin: Vector, direction: Vector, step: float) -> int:
    for count in range(_MOST_FACES):
        if (hit := tree.ray_cast(origin, direction)[0]) is None:
            return count
        origin = hit + direction * step
    return _MOST_FACES
