"""What cloth can be on, grouped into the figures that jump as one."""

import math
from dataclasses import dataclass

import eol_cloth_native
import numpy as np

from . import inputs, rigs
from .inputs import Floats, Plain, Pose
from .reader import Reader

# A figure's travel is that which three quarters of it exceed, so that fists and feet do not count,
_QUANTILE = 0.25
# taken from about this many points.
_SAMPLES = 500


@dataclass
class Holder:
    """A collider, or a cloth's pins."""

    name: str
    kind: str
    index: int
    # Of each point. Empty if all count.
    weights: Floats

    @property
    def plain(self) -> Plain:
        return {self.kind: self.index}

    def points(self, pose: Pose) -> Floats:
        return (pose.cloths if self.kind == "Pins" else pose.colliders)[self.index]

    def moves(self, start: Pose, end: Pose) -> bool:
        """What has changed its vertices or lost them is refused later."""
        one, other = self.points(start), self.points(end)
        return one.shape == other.shape and not np.array_equal(one, other) and bool(np.isfinite(one + other).all())

    def motion(self, start: Pose, end: Pose) -> tuple[object, float]:
        """The rigid one, and the farthest that any point moves besides."""
        return eol_cloth_native.rigid_motion(
            self.points(start), self.points(end if self.moves(start, end) else start), self.weights
        )

    def travels(self, start: Pose, end: Pose, stride: int = 1) -> Floats:
        one, other = self.points(start), self.points(end)
        chosen = np.flatnonzero(self.weights)[::stride] if len(self.weights) else slice(None, None, stride)
        return np.asarray(np.linalg.norm(one[chosen] - (other if one.shape == other.shape else one)[chosen], axis=1))


class Figure:
    """All that one armature moves, or else a single holder."""

    def __init__(self, holders: list[Holder], first: Pose, *, is_rigged: bool) -> None:
        self.holders, self.is_rigged = holders, is_rigged
        points = np.concatenate([each.points(first) for each in holders])
        self.size = float(np.linalg.norm(np.ptp(points, axis=0))) if np.isfinite(points).all() else 0.0
        self._stride = math.ceil(sum(len(each.travels(first, first)) for each in holders) / _SAMPLES)

    def travel(self, start: Pose, end: Pose) -> float:
        travels = np.concatenate([each.travels(start, end, self._stride) for each in self.holders])
        return float(np.sort(travels)[int(_QUANTILE * len(travels))])


def of(reader: Reader, described: inputs.Scene, first: Pose) -> list[Figure]:
    found = [(obj, Holder(obj.name, "Collider", index, np.empty(0))) for index, obj in enumerate(reader.colliders)]
    for index, (obj, cloth, is_read) in enumerate(zip(reader.cloths, described.cloths, reader.pinned, strict=True)):
        if is_read and (obj.eol_cloth.use_leash or cloth.pins.any()):
            found.append((obj, Holder(obj.name, "Pins", index, np.empty(0) if obj.eol_cloth.use_leash else cloth.pins)))
    groups: dict[tuple[int, bool], list[Holder]] = {}
    for obj, holder in found:
        armatures = [rig.session_uid for rig in rigs.moving([obj])]
        groups.setdefault((min(armatures, default=obj.session_uid), bool(armatures)), []).append(holder)
    return [Figure(holders, first, is_rigged=is_rigged) for (_, is_rigged), holders in groups.items()]
