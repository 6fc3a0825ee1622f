"""Holds armatures part of the way from their rest pose or a stance to the present one, while the scene is read."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager

from bpy.types import Object, PoseBone, ViewLayer, bpy_struct
from mathutils import Matrix

from ..settings import animation
from ..storage import playback

# What makes up a pose bone's matrix_basis.
_CHANNELS = ("location", "rotation_quaternion", "rotation_euler", "rotation_axis_angle", "scale")


def moving(objects: Iterable[Object]) -> list[Object]:
    """The armatures that move `objects`, through any chain of parents, modifiers and constraints."""
    found, waiting = {}, list(objects)
    while waiting:
        obj = waiting.pop()
        if obj not in found:
            found[obj] = obj.type == "ARMATURE"
            waiting += [obj.parent] if obj.parent else []
            waiting += [target for each in (*playback.stack(obj)[0], *obj.constraints) for target in _targets(each)]
    return [obj for obj, is_armature in found.items() if is_armature]


def _targets(struct: bpy_struct) -> Iterator[Object]:
    for prop in struct.bl_rna.properties:
        if prop.type == "POINTER" and isinstance(target := getattr(struct, prop.identifier), Object):
            yield target
    for each in getattr(struct, "targets", ()):  # An Armature constraint has a list of them.
        yield from _targets(each)


@contextmanager
def partly_posed(
    rigs: list[Object], view_layer: ViewLayer, share: float, origins: dict[int, dict[str, Matrix]]
) -> Iterator[None]:
    """Each bone turns about its joint by `share` of its angle, so limbs keep their length as they would not if their
    vertices moved in straight lines. `origins` has, by session_uid, the poses of those that do not set out from rest.
    """
    poses = [pose_of(rig, view_layer) for rig in rigs]
    with ExitStack() as undo:
        for rig, pose in zip(rigs, poses, strict=True):
            _release_bones(rig, undo)
            for bone in rig.pose.bones:
                for channel in _CHANNELS:
                    undo.callback(setattr, bone, channel, getattr(bone, channel)[:])
                origin = origins.get(rig.session_uid, {}).get(bone.name, Matrix())
                bone.matrix_basis = _between(origin, pose[bone.name], share)
        view_layer.update()
        yield


def pose_of(rig: Object, view_layer: ViewLayer) -> dict[str, Matrix]:
    """As it shows, after constraints such as IK."""
    shown = rig.evaluated_get(view_layer.depsgraph)
    return {bone.name: _relative_to_parent(shown, bone) for bone in shown.pose.bones}


def _relative_to_parent(rig: Object, bone: PoseBone) -> Matrix:
    return rig.convert_space(pose_bone=bone, matrix=bone.matrix, from_space="POSE", to_space="LOCAL")


def _between(start: Matrix, end: Matrix, share: float) -> Matrix:
    (place, turn, size), (location, rotation, scale) = start.decompose(), end.decompose()
    return Matrix.LocRotScale(
        place * (1 - share) + location * share, turn.slerp(rotation, share), size.lerp(scale, share)
    )


def _release_bones(rig: Object, undo: ExitStack) -> None:
    """Mutes the keys, drivers and constraints that would pose the bones again."""
    constraints = [constraint for bone in rig.pose.bones for constraint in bone.constraints]
    paths = {bone.path_from_id(channel) for bone in rig.pose.bones for channel in _CHANNELS}
    paths |= {constraint.path_from_id(switch) for constraint in constraints for switch in ("mute", "enabled")}
    # An imported character has each of its dozens of actions on a muted track.
    curves = [curve for curve in animation.curves(rig, muted_tracks=False) if curve.data_path in paths]
    for each in (*curves, *constraints):
        if not each.mute:
            undo.callback(setattr, each, "mute", False)
            each.mute = True
