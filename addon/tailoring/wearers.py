"""Reads a body, and the cloth that it wears, in the pose on which a bake sews. Lengths are in metres, in the world."""

import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

import numpy as np
from bpy.types import Context, Object, Scene, ViewLayer

from ..reading import masks, meshes, rigs, switches
from ..reading.evaluation import metres_per_unit
from ..reading.inputs import Floats
from ..settings import frames, roles
from ..storage import playback
from . import clouds
from .clouds import Surface
from .figure import Figure, FigureError

# A third of a lead-in must be long enough to sew in.
_LEAD_IN_SECONDS = 4
# Cloth is worn if its middle is within this share of the body's height from the body's, on the floor.
_NEAR = 0.25


@dataclass
class Wearer:
    figure: Figure
    # The cloths on it, in the figure's own space.
    worn: dict[Object, Surface]
    # Whether the scene must be changed to sew on the rest pose.
    needs_rest_pose: bool


def chosen(context: Context) -> Object | None:
    """The active mesh. A rig stands for its largest mesh, and a cloth for the collider that wears it."""
    obj, shown = context.object, [each for each in context.view_layer.objects if each.type == "MESH"]
    if obj and obj.type == "ARMATURE":
        skins = [each for each in shown if not playback.is_cloth(each) and obj in rigs.moving([each])]
        return max(skins, key=lambda each: (roles.is_collider(each), each.dimensions.length), default=None)
    if obj and playback.is_cloth(obj):
        return _wearing(obj, [each for each in shown if roles.is_collider(each)])
    return obj if obj in shown else None


def _wearing(cloth: Object, colliders: list[Object]) -> Object | None:
    """The tallest of those that stand where the cloth is."""
    middle = clouds.middle(_box(cloth))[:2]
    heights = {obj: float(np.ptp(_box(obj)[:, 2])) for obj in colliders}
    near = (obj for obj in colliders if math.dist(clouds.middle(_box(obj))[:2], middle) < _NEAR * heights[obj])
    return max(near, key=heights.__getitem__, default=None)


def _box(obj: Object) -> Floats:
    return meshes.transformed(np.array(obj.bound_box), obj.matrix_world)


def measure(scene: Scene, view_layer: ViewLayer, body: Object) -> Wearer:
    """Its rest pose is taken if that suits sewing better, and no cloth relies on the first. Raises FigureError."""
    cloths = shown_cloths(view_layer)
    at_rest = scene.eol_cloth.use_rest_pose
    if at_rest or not rigs.moving([body]) or any(map(_relies_on_pose, cloths)):
        return _measure(scene, view_layer, body, cloths, at_rest=at_rest)
    found, errors = [], []
    for at_rest in (False, True):
        try:
            found.append(_measure(scene, view_layer, body, cloths, at_rest=at_rest))
        except FigureError as error:
            errors.append(error)
            continue
        if found[-1].figure.stands_square:
            return found[-1]
    if not found:
        raise errors[0]
    return found[0]


def start_from_rest_pose(scene: Scene) -> None:
    settings, rate = scene.eol_cloth, scene.render.fps / scene.render.fps_base
    settings.use_rest_pose, settings.preroll = True, max(settings.preroll, math.ceil(_LEAD_IN_SECONDS * rate))


def _relies_on_pose(cloth: Object) -> bool:
    return bool(cloth.eol_cloth.use_sewing or rigs.moving([cloth]))


def read(
    scene: Scene, view_layer: ViewLayer, body: Object, cloths: list[Object], *, at_rest: bool
) -> tuple[Surface, Floats, dict[Object, Surface]]:
    """The body's skin, the way in which its object faces, and the cloths."""
    parts = _parts(view_layer, body)
    with as_sewn(scene, view_layer, parts + cloths, at_rest=at_rest):
        skin = clouds.joined([surface(scene, view_layer, obj) for obj in parts])
        forward = -np.array(body.evaluated_get(view_layer.depsgraph).matrix_world)[:3, 1]
        return skin, forward, {obj: surface(scene, view_layer, obj) for obj in cloths}


def shown_cloths(view_layer: ViewLayer) -> list[Object]:
    return [obj for obj in view_layer.objects if playback.is_cloth(obj) and not obj.hide_viewport]


def _measure(scene: Scene, view_layer: ViewLayer, body: Object, cloths: list[Object], *, at_rest: bool) -> Wearer:
    skin, forward, fabrics = read(scene, view_layer, body, cloths, at_rest=at_rest)
    figure = Figure(skin, forward)
    middle, reach = figure.matrix[:2, 3], _NEAR * np.ptp(skin.points[:, 2])
    worn = {
        obj: figure.taken(each)
        for obj, each in fabrics.items()
        if len(each.triangles)
        and math.dist(clouds.middle(each.points)[:2], middle) < reach
        and np.ptp(each.points, axis=0).max() < 2 * np.ptp(skin.points[:, 2])
    }
    return Wearer(figure, worn, at_rest and not scene.eol_cloth.use_rest_pose)


def _parts(view_layer: ViewLayer, body: Object) -> list[Object]:
    """With the other colliders that its rig moves, such as a separate head or shoes."""
    own = set(rigs.moving([body]))
    others = (obj for obj in view_layer.objects if obj != body and obj.type == "MESH" and roles.is_collider(obj))
    return [body, *(obj for obj in others if not obj.hide_viewport and own & set(rigs.moving([obj])))]


@contextmanager
def as_sewn(scene: Scene, view_layer: ViewLayer, objects: list[Object], *, at_rest: bool) -> Iterator[None]:
    """While this lasts, the objects evaluate to what the simulation starts with."""
    unmet = [playback.stack(obj)[1] if playback.is_cloth(obj) else masks.unmet(scene, obj) for obj in objects]
    with ExitStack() as undo:
        if (scene.frame_current, scene.frame_subframe) != (frames.first(scene), 0):
            undo.enter_context(frames.playhead_kept(scene))
            scene.frame_set(frames.first(scene))
        undo.enter_context(switches.held([each for listed in unmet for each in listed], "show_viewport", False))
        view_layer.update()
        if at_rest:
            undo.enter_context(rigs.partly_posed(rigs.moving(objects), view_layer, 0.0, {}))
        yield


def surface(scene: Scene, view_layer: ViewLayer, obj: Object) -> Surface:
    """Only its faces, and of those only the finite ones."""
    evaluated = obj.evaluated_get(view_layer.depsgraph)
    mesh = evaluated.to_mesh()
    try:
        points = meshes.placed(meshes.points(mesh), meshes.in_metres(evaluated.matrix_world, metres_per_unit(scene)))
        triangles = meshes.triangles(mesh)
    finally:
        evaluated.to_mesh_clear()
    return Surface(points, triangles[np.isfinite(points[triangles]).all(axis=(1, 2))]).compact()
