"""Keys a walk from a standstill. The feet go from footprint to footprint, and the legs bend to reach them."""

import math

from bpy.types import Object
from mathutils import Quaternion, Vector

from ..studio import FPS
from .posing import ease, key, turn
from .skeleton import ANKLE, ARM_SPREAD, HIP, KNEE, SIDES, TOE

# Two steps take this long, and a foot is in the air for this share of it.
_CYCLE_SECONDS, _SWING = 1.1, 0.42
_SPEED, _SECONDS_TO_SPEED = 0.95, 0.8
_FOOT_LIFT, _HEEL_TURN = 0.05, math.radians(38)
# Turned in this far, the thighs rub as they pass, and the arms lie against the ribs.
_LEG_TUCK, _ARM_TUCK = math.radians(3.6), ARM_SPREAD - math.radians(13)


def animate(rig: Object, frames: range) -> None:
    # Backwards, to leave the rig as it is on the first frame.
    for frame in reversed(frames):
        seconds = (frame - frames.start) / FPS
        rig.location.y = -_distance(seconds)
        rig.keyframe_insert("location", index=1, frame=frame)
        key(rig, frame, Vector((0, 0, -_crouch(seconds))), _turns(seconds))


def _pace(seconds: float) -> float:
    """From 0 at a standstill to 1 at full speed."""
    return ease(seconds / _SECONDS_TO_SPEED)


def _distance(seconds: float) -> float:
    """The integral of the speed."""
    start = min(max(seconds, 0), _SECONDS_TO_SPEED)
    starting = (start - _SECONDS_TO_SPEED / math.pi * math.sin(math.pi * start / _SECONDS_TO_SPEED)) / 2
    return _SPEED * (starting + max(seconds - _SECONDS_TO_SPEED, 0))


def _stride(seconds: float) -> float:
    """1 as the left foot lands, and -1 as the right one does."""
    return _pace(seconds) * math.cos(2 * math.pi * (seconds / _CYCLE_SECONDS - _SWING))


def _crouch(seconds: float) -> float:
    """The hips are lowest when the feet are furthest apart."""
    return 0.003 + 0.004 * _pace(seconds) + 0.032 * _stride(seconds) ** 2


def _turns(seconds: float) -> dict[str, Quaternion]:
    """Each bone's turn from its rest pose, relative to its parent."""
    stride, pace = _stride(seconds), _pace(seconds)
    hips = turn(z=-0.08 * stride)
    turns = {
        "Hips": hips,
        "Spine": turn(x=0.03 * pace, z=0.08 * stride),
        "Chest": turn(z=0.08 * stride),
        "Head": turn(z=-0.08 * stride),
    }
    for side, sign in SIDES.items():
        thigh, shin, foot = _leg(seconds, lag=(1 - sign) / 4, hip=hips @ (HIP * Vector((sign, 1, 1))))
        turns[f"Thigh.{side}"] = hips.inverted() @ turn(x=thigh, y=sign * _LEG_TUCK)
        turns[f"Shin.{side}"] = turn(x=shin - thigh)
        turns[f"Foot.{side}"] = turn(x=foot - shin)
        turns[f"Upper Arm.{side}"] = turn(x=0.05 * pace + 0.3 * sign * stride, y=sign * _ARM_TUCK)
        spread = turn(y=-sign * ARM_SPREAD)
        turns[f"Forearm.{side}"] = spread @ turn(x=-0.22 - 0.1 * pace + 0.15 * sign * stride) @ spread.inverted()
    return turns


def _leg(seconds: float, lag: float, hip: Vector) -> tuple[float, float, float]:
    """How far back the thigh, shin and foot are swung, for a leg that is `lag` of a cycle behind the left one."""
    step, phase = divmod(seconds / _CYCLE_SECONDS - lag, 1)

    def footprint(number: float) -> float:
        """The body passes over it a little before the middle of its time on the floor."""
        return _distance((number + lag + _SWING + 0.42 * (1 - _SWING)) * _CYCLE_SECONDS) if number >= 0 else 0

    swung = min(phase / _SWING, 1) if step >= 0 else 1
    ahead = footprint(step - 1) + (footprint(step) - footprint(step - 1)) * ease(swung) - _distance(seconds)
    # The heel rises about the toes before the foot leaves the floor, and drops again in the air.
    foot = _HEEL_TURN * _pace(seconds) * (ease((phase - 0.72) / 0.28) + 1 - ease(swung))
    ankle = TOE + turn(x=foot) @ (ANKLE - TOE) + Vector((0, -ahead, _FOOT_LIFT * math.sin(math.pi * swung) ** 2))

    back, down = ankle.y - hip.y, hip.z - _crouch(seconds) - ankle.z
    # The thigh and the shin are equally long.
    bend = math.acos(min(math.hypot(back, down) / (2 * (HIP - KNEE).length), 1))
    swing = math.atan2(back, down)
    return swing - bend, swing + bend, foot
