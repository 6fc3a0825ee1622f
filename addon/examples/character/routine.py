"""Keys a routine from its footprints: the figure walks, crouches, turns and sits down. The legs bend to reach them."""

import math
from typing import NamedTuple

from bpy.types import Object
from mathutils import Matrix, Quaternion, Vector

from ..studio import FPS
from .posing import ease, key, turn
from .skeleton import ANKLE, ARM_SPREAD, HIP, KNEE, SIDES

SECONDS = 6.25
# Where the figure stops on the floor, and the way that it faces in the end, about the vertical.
STOP, LAST_HEADING = Vector((0, -1.2, 0)), math.pi / 2


class Footprint(NamedTuple):
    """Where the figure would stand if both feet were beside this one."""

    lands: float
    place: Vector
    heading: float = 0


class Posture(NamedTuple):
    """How far the hips go back and down, and how far each part swings forwards in radians."""

    back: float
    down: float
    hips: float
    spine: float
    upper_arm: float
    forearm: float


_FOOTPRINTS = {
    "L": (
        Footprint(0.55, STOP / 4),
        Footprint(1.55, STOP),
        Footprint(4.15, STOP, 0.8),
        Footprint(4.85, STOP, LAST_HEADING),
    ),
    "R": (Footprint(1.05, STOP * 0.625), Footprint(2.05, STOP), Footprint(4.5, STOP, LAST_HEADING)),
}
_SWING_SECONDS, _FOOT_LIFT, _HEEL_TURN = 0.42, 0.055, math.radians(20)
# The body is over the mean of its feet during these moments around the present, which evens out its speed.
_MOMENTS = [0.05 * step for step in range(-5, 6)]

_STANDING = Posture(back=0, down=0.004, hips=0, spine=0, upper_arm=0, forearm=0.25)
_CROUCHING = Posture(back=0.2, down=0.36, hips=0.35, spine=0.3, upper_arm=1.3, forearm=0.6)
_LOWERING = Posture(back=0.27, down=0.27, hips=0.35, spine=0.25, upper_arm=0.9, forearm=0.6)
_SITTING = Posture(back=0.39, down=0.39, hips=0, spine=0.08, upper_arm=0.3, forearm=0.95)
# Each is reached between two times.
_POSTURES = ((2.05, 2.8, _CROUCHING), (3.05, 3.75, _STANDING), (4.8, 5.45, _LOWERING), (5.15, 5.9, _SITTING))
_ARM_TUCK = ARM_SPREAD - math.radians(16)
# The knees point this far outwards.
_SPLAY = 0.12


def animate(rig: Object, frames: range) -> None:
    # Backwards, to leave the rig as it is on the first frame.
    for frame in reversed(frames):
        seconds = (frame - frames.start) / FPS
        prints = [_footprint(side, seconds + moment)[0] for side in SIDES for moment in _MOMENTS]
        # It starts at rest, where its panels are.
        started = ease(seconds / _SWING_SECONDS)
        rig.location = started * sum((each.place for each in prints), Vector()) / len(prints)
        rig.rotation_euler.z = sum(each.heading for each in prints) / len(prints)
        for channel in ("location", "rotation_euler"):
            rig.keyframe_insert(channel, frame=frame)
        key(rig, frame, *_pose(seconds, rig.matrix_basis.inverted()))


def _footprint(side: str, seconds: float) -> tuple[Footprint, float]:
    """Between the last and the next, and how far through its swing the foot is."""
    last = Footprint(0, Vector())
    for following in _FOOTPRINTS[side]:
        if seconds < following.lands:
            swung = max(1 + (seconds - following.lands) / _SWING_SECONDS, 0)
            heading = last.heading + (following.heading - last.heading) * ease(swung)
            return Footprint(seconds, last.place.lerp(following.place, ease(swung)), heading), swung
        last = following
    return last, 0


def _foot(side: str, seconds: float, to_rig: Matrix) -> tuple[Vector, Quaternion]:
    """The ankle, and the foot's turn, in the armature's coordinates."""
    (_, place, heading), swung = _footprint(side, seconds)
    lift = math.sin(math.pi * swung)
    ankle = place + turn(z=heading) @ (ANKLE * Vector((SIDES[side], 1, 1))) + Vector((0, 0, _FOOT_LIFT * lift))
    return to_rig @ ankle, to_rig.to_quaternion() @ turn(z=heading) @ turn(x=_HEEL_TURN * lift * (1 - swung))


def _posture(seconds: float) -> Posture:
    present = _STANDING
    for start, end, posture in _POSTURES:
        share = ease((seconds - start) / (end - start))
        present = Posture(*(old + (new - old) * share for old, new in zip(present, posture, strict=True)))
    return present


def _pose(seconds: float, to_rig: Matrix) -> tuple[Vector, dict[str, Quaternion]]:
    """The hips' shift and each bone's turn, as `key` takes them."""
    posture, feet = _posture(seconds), {side: _foot(side, seconds, to_rig) for side in SIDES}
    # 1 as the left foot lands ahead, and -1 as the right one does.
    stride = (feet["R"][0].y - feet["L"][0].y) / 0.45
    shift = Vector((0, posture.back, -posture.down - 0.036 * stride**2))
    hips = turn(x=posture.hips, z=-0.08 * stride)
    turns = {
        "Hips": hips,
        "Spine": turn(x=0.6 * posture.spine, z=0.08 * stride),
        "Chest": turn(x=0.4 * posture.spine, z=0.08 * stride),
        "Head": turn(x=-0.6 * (posture.hips + posture.spine), z=-0.08 * stride),
    }
    for side, sign in SIDES.items():
        (ankle, foot), mirror = feet[side], Vector((sign, 1, 1))
        hip = shift + Vector((0, 0, HIP.z)) + hips @ Vector((sign * HIP.x, 0, 0))
        thigh, shin = _leg(hip, ankle, turn(z=sign * _SPLAY + foot.to_euler().z / 2), (ANKLE - HIP) * mirror)
        turns[f"Thigh.{side}"] = hips.inverted() @ thigh
        turns[f"Shin.{side}"] = thigh.inverted() @ shin
        turns[f"Foot.{side}"] = shin.inverted() @ foot
        turns[f"Upper Arm.{side}"] = turn(x=0.3 * sign * stride - posture.upper_arm, y=sign * _ARM_TUCK)
        spread = turn(y=-sign * ARM_SPREAD)
        turns[f"Forearm.{side}"] = spread @ turn(x=0.12 * sign * stride - posture.forearm) @ spread.inverted()
    return shift, turns


def _leg(hip: Vector, ankle: Vector, twist: Quaternion, at_rest: Vector) -> tuple[Quaternion, Quaternion]:
    """How the thigh and the shin, which are equally long, turn from their rest pose."""
    aim = (twist @ at_rest).rotation_difference(ankle - hip) @ twist
    bend = math.acos(min((ankle - hip).length / (2 * (HIP - KNEE).length), 1))
    hinge = at_rest.cross(Vector((0, 1, 0)))
    return aim @ Quaternion(hinge, -bend), aim @ Quaternion(hinge, bend)
