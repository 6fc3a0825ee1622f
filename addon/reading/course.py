"""A bake's poses in their order, each with its `Staging` as in `rust/eol-cloth/src/scene/staging.rs`.

A jump is told by the frames on both sides, so the next one is read early when a figure sets off suddenly.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import eol_cloth_native
import numpy as np
from eol_cloth_native import BakeError

from ..settings import frames, versions
from . import figures, inputs
from .figures import Figure
from .inputs import Plain, Pose
from .reader import Reader

# A jump is this many times as far as the travel on the frames before and after it,
_OUT_OF_PROPORTION = 4.0
# and at least this fraction of the figure's size.
_LEAST_JUMP = 0.05
# In a jump, a pose changes at twice its limbs' usual speed, or by this fraction of the figure's size in a frame,
_POSING = 0.03
# in the time of at most this many frames.
_MOST_FRAMES = 16


class Course:
    """It needs `Reader.inputs_shown`."""

    def __init__(self, reader: Reader, described: inputs.Scene) -> None:
        scene, self._reader, self._lead_in = reader.scene, reader, reader.lead_in
        self._marked, self._unmarked = frames.listed(scene, "jumps"), frames.listed(scene, "not_jumps")
        self._finds_jumps, self._starts_at_speed, self._has_wind_shadow = (
            versions.is_on(scene, switch) for switch in ("use_jumps", "use_start_speed", "use_wind_shadow")
        )
        self._poses: dict[int, Pose] = {}
        # Each carrier's motion over the last frame, by its cloth.
        self._carried: dict[int, object] = {}
        self._opening: list[tuple[Plain, object]] | None = None
        self.figures = figures.of(reader, described, self.read(self._lead_in.frames.start))

    def pose(self, frame: int) -> Pose:
        """Frames must be asked for in their order."""
        pose, opens = self.read(frame), self._lead_in.standing.stop + 1
        jumps = [jump for figure in self.figures for jump in self._jumps(figure, frame)]
        staging = {
            "jumps": jumps,
            "opening": self._opening_motions() if self._lead_in.frames.start < frame <= opens else [],
            "is_opening": frame == opens,
            "carriages": [self._carriage(cloth, frame, may_jump=bool(jumps)) for cloth in pose.carriers],
            "looping": self._lead_in.looping(frame),
            "use_wind_shadow": self._has_wind_shadow and any(field["kind"] == "Wind" for field in pose.fields),
        }
        self._poses = {number: each for number, each in self._poses.items() if number >= frame - 1}
        controls = pose.controls if jumps else list(map(_with_paths, self.read(frame - 1).controls, pose.controls))
        return replace(pose, staging=staging, controls=controls)

    def read(self, frame: int) -> Pose:
        """Without its staging. Before the simulation starts, the scene stands still."""
        frame = max(frame, self._lead_in.frames.start)
        if frame not in self._poses:
            self._poses[frame] = self._reader.pose(frame)
        return self._poses[frame]

    def _after(self, frame: int) -> Pose:
        """A frame that cannot be read is refused in its turn, unless it is past the end."""
        try:
            return self.read(frame + 1)
        except BakeError:
            return self.read(frame)

    def _stands_out(self, travel: Callable[[Pose, Pose], float], frame: int, least: float) -> bool:
        own = travel(self.read(frame - 1), self.read(frame))
        return (
            own > least
            and own > _OUT_OF_PROPORTION * travel(self.read(frame - 2), self.read(frame - 1))
            and own > _OUT_OF_PROPORTION * travel(self.read(frame), self._after(frame))
        )

    def _is_marked(self, frame: int) -> bool:
        return frame > self._lead_in.standing.stop and self._lead_in.shown(frame) in self._marked - self._unmarked

    def _is_jump(self, figure: Figure, frame: int) -> bool:
        shown = self._lead_in.shown(frame)
        is_sought = self._finds_jumps or shown == self._lead_in.frames.stop
        if frame <= self._lead_in.standing.stop or shown in self._unmarked:
            return False
        return self._is_marked(frame) or (
            is_sought and self._stands_out(figure.travel, frame, _LEAST_JUMP * figure.size)
        )

    def _jumps(self, figure: Figure, frame: int) -> Iterator[Plain]:
        for holder in figure.holders if self._is_jump(figure, frame) else ():
            poses = [*map(self.read, (frame - 2, frame - 1, frame)), self._after(frame)]
            if holder.moves(poses[1], poses[2]):
                motions, (before, across, after) = zip(*map(holder.motion, poses, poses[1:]), strict=False)
                count = math.ceil(
                    across / max(2 * before, 2 * after, _POSING * figure.size, across / _MOST_FRAMES, 1e-9)
                )
                is_certain = figure.is_rigged or self._is_marked(frame)
                yield {"holder": holder.plain, "is_certain": is_certain, "motions": motions, "frames": max(count, 1)}

    def _opening_motions(self) -> list[tuple[Plain, object]]:
        if self._opening is None:
            self._opening, first = [], self._lead_in.standing.stop
            for figure in self.figures if self._starts_at_speed else ():
                self._after(first)
                frame = first + (first + 1 in self._poses and self._is_jump(figure, first + 1))
                ends = self.read(frame), self._after(frame)
                self._opening += [(each.plain, each.motion(*ends)[0]) for each in figure.holders if each.moves(*ends)]
        return self._opening

    def _carriage(self, cloth: int, frame: int, *, may_jump: bool) -> Plain:
        """A carrier that jumps is taken to move as it does afterwards."""
        ends, travel = (self.read(frame - 1), self.read(frame)), partial(_carrier_travel, cloth)
        earlier_speed = ends[0].pace["speed"]
        if may_jump and (self._is_marked(frame) or self._stands_out(travel, frame, 0.0)):
            ends = self.read(frame), self._after(frame)
        start, end = (each.carriers[cloth].points for each in ends)
        motion, _ = eol_cloth_native.rigid_motion(start, end, np.empty(0))
        motions, self._carried[cloth] = (self._carried.get(cloth, motion), motion), motion
        share = self.read(frame).carriers[cloth].share
        return {"cloth": cloth, "share": share, "motions": motions, "earlier_speed": earlier_speed}


def _with_paths(before: Any, now: Any) -> Plain:
    """A cloth's controls, in which each grip comes from where it was on the frame before."""
    grips = zip(before.get("grips", ()), now.get("grips", ()), strict=True)
    paths = [{**grip, "path": [earlier["path"][1], grip["path"][1]]} for earlier, grip in grips]
    return {**now, "grips": paths}


def _carrier_travel(cloth: int, start: Pose, end: Pose) -> float:
    return float(np.linalg.norm(end.carriers[cloth].points - start.carriers[cloth].points))
