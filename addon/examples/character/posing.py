"""What the figure's animations share."""

import math

from bpy.types import Object
from mathutils import Euler, Quaternion, Vector


def ease(share: float) -> float:
    return (1 - math.cos(math.pi * min(max(share, 0), 1))) / 2


def turn(x: float = 0, y: float = 0, z: float = 0) -> Quaternion:
    """About the armature's axes. A positive `x` swings a hanging limb backwards."""
    return Euler((x, y, z), "YXZ").to_quaternion()


def key(rig: Object, frame: int, shift: Vector, turns: dict[str, Quaternion]) -> None:
    """`shift` moves the hips. `turns` has each bone's turn from its rest pose, relative to its parent."""
    hips = rig.pose.bones["Hips"]
    hips.location = hips.bone.matrix_local.to_quaternion().inverted() @ shift
    hips.keyframe_insert("location", frame=frame)
    for name, rotation in turns.items():
        bone = rig.pose.bones[name]
        axes = bone.bone.matrix_local.to_quaternion()
        bone.rotation_quaternion = axes.inverted() @ rotation @ axes
        bone.keyframe_insert("rotation_quaternion", frame=frame)
