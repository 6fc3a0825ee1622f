"""Turns a free collider's baked motion into keyframes on its object."""

import numpy as np
from bpy.types import FCurve, Object, Scene, ViewLayer
from eol_cloth_native import BakeError
from mathutils import Matrix

from ..reading import meshes, switches
from ..reading.inputs import Floats
from ..settings import animation
from ..settings.frames import playhead_kept
from ..storage import folders, playback
from ..storage.stretching import Stretch

_ROTATIONS = {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}
_TRANSFORM = {"location", "rotation_euler", "scale", *_ROTATIONS.values()}


def key_motion(scene: Scene, view_layer: ViewLayer, obj: Object) -> None:
    """It is an ordinary collider afterwards."""
    summary = folders.summary(scene)
    if not summary or obj.eol_cloth.key not in summary.keys:
        raise BakeError(f"'{obj.name}' has no bake in this scene. Press Bake")
    drivers = obj.animation_data.drivers if obj.animation_data else ()
    if any(each.enabled for each in obj.constraints) or any(each.data_path in _TRANSFORM for each in drivers):
        raise BakeError(f"A constraint or a driver would move '{obj.name}' off its keyframes. Remove that first")
    with playhead_kept(scene):
        frames = range(summary.frame_start, summary.frame_end + 1)
        _write(obj, dict(zip(map(Stretch.of(scene).time, frames), _poses(scene, view_layer, obj, frames), strict=True)))
        obj.eol_collider.use_free = False
        playback.set_played(obj, is_played=False)


def _poses(scene: Scene, view_layer: ViewLayer, obj: Object, frames: range) -> list[Matrix]:
    """On each frame, the transform that puts the object's own mesh where its bake is."""

    def points() -> Floats:
        shown = obj.evaluated_get(view_layer.depsgraph)
        return meshes.transformed(meshes.points(shown.data), shown.matrix_world)

    ours, *later = playback.stack(obj)[1]
    with switches.held([ours, *later], "show_viewport", False):
        scene.frame_set(frames.start)
        rest, placed = points(), obj.evaluated_get(view_layer.depsgraph).matrix_world.copy()
    poses = []
    with switches.held([ours], "show_viewport", True), switches.held(later, "show_viewport", False):
        for frame in frames:
            scene.frame_set(frame)
            if not playback.is_playing(obj, view_layer.depsgraph) or len(points()) != len(rest):
                raise BakeError(f"'{obj.name}' does not show its baked frame {frame}. Bake again")
            shown = obj.evaluated_get(view_layer.depsgraph)
            poses.append(shown.matrix_basis @ shown.matrix_world.inverted_safe() @ _fit(rest, points()) @ placed)
    return poses


def _fit(rest: Floats, moved: Floats) -> Matrix:
    """The rigid motion from one to the other, by Kabsch's algorithm."""
    left, _, right = np.linalg.svd((moved - moved.mean(0)).T @ (rest - rest.mean(0)))
    motion = np.eye(4)
    motion[:3, :3] = left @ np.diag([1, 1, np.linalg.det(left @ right)]) @ right
    motion[:3, 3] = moved.mean(0) - motion[:3, :3] @ rest.mean(0)
    return Matrix(motion.tolist())


def _write(obj: Object, poses: dict[float, Matrix]) -> None:
    """Into a copy of its action, so that the keys it had are still in the file."""
    if obj.animation_data and (old := obj.animation_data.action):
        old.use_fake_user, obj.animation_data.action = True, old.copy()
    for curve in _transform_curves(obj):
        curve.keyframe_points.clear()
    rotation = _ROTATIONS.get(obj.rotation_mode, "rotation_euler")
    for time, pose in poses.items():
        euler, quaternion = obj.rotation_euler.copy(), obj.rotation_quaternion.copy()
        obj.matrix_basis = pose
        # Or it would swing back between two frames after each half turn.
        obj.rotation_euler.make_compatible(euler)
        obj.rotation_quaternion.make_compatible(quaternion)
        for path in ("location", rotation, "scale"):
            obj.keyframe_insert(path, frame=time, group="EoL Motion")
    for point in (point for curve in _transform_curves(obj) for point in curve.keyframe_points):
        point.interpolation = "LINEAR"


def _transform_curves(obj: Object) -> list[FCurve]:
    return [curve for curve in animation.active_curves(obj) if curve.data_path in _TRANSFORM]
