"""The frames that are simulated before a bake's first, and not shown."""

import math
from dataclasses import dataclass, replace

from bpy.types import Scene
from eol_cloth_native import BakeError

from ..settings import frames
from ..settings.properties import LONGEST_LEAD_IN

# From the rest pose, a lead-in has these equal parts: the cloth is sewn, the character moves, and the cloth settles.
_PARTS = 3
# From a stance it lasts at least this long, so that a figure has most of a second for its move.
_STANCE_SECONDS = 2.25
# A loop is led back to its start over its last two thirds, or this many seconds if that is less.
_LEADING_SECONDS = 1.5
# The frames that it is led to come after at least this many seconds, in which cloth gets into its swing.
_WARMING_SECONDS = 2.0
# In frames. A shorter loop leaves none to be led in.
_SHORTEST_LOOP = 6


@dataclass(frozen=True)
class LeadIn:
    """Its frames are numbered on from the shot's, backwards.

    The scene is `standing` at the shot's first frame. If the shot is a `loop`, whole passes of that follow.
    """

    frames: range
    standing: range
    from_rest_pose: bool
    loop: range
    # How many of the loop's last frames are led back to its start.
    led: int
    # The figures that wear a start move out of its stance.
    from_stance: bool = False

    @classmethod
    def before(cls, frame_start: int, scene: Scene) -> "LeadIn":
        count, from_rest_pose = scene.eol_cloth.preroll, scene.eol_cloth.use_rest_pose
        if not 0 <= count <= LONGEST_LEAD_IN:
            raise BakeError(f"The Lead-in is {count} frames. Set it to between 0 and {LONGEST_LEAD_IN}")
        if from_rest_pose and count < _PARTS:
            raise BakeError(
                f"From Rest Pose needs a Lead-in of at least {_PARTS} frames to move in. "
                "Give it a few seconds, or switch From Rest Pose off"
            )
        loop, led, passes = range(0), 0, 0
        if scene.eol_cloth.use_loop:
            loop, rate = range(frame_start, frames.last(scene) + 1), scene.render.fps / scene.render.fps_base
            if len(loop) < _SHORTEST_LOOP:
                raise BakeError(
                    f"A loop needs at least {_SHORTEST_LOOP} frames. Lengthen the range, or switch Loop off"
                )
            led = min(2 * len(loop) // 3, math.ceil(_LEADING_SECONDS * rate))
            passes = math.ceil((_WARMING_SECONDS * rate + led) / len(loop))
        start = frame_start - passes * len(loop) - count
        return cls(range(start, frame_start), range(start, start + count), from_rest_pose, loop, led)

    @classmethod
    def still(cls, frame: int, count: int) -> "LeadIn":
        """From the rest pose, unless it has no frames."""
        return cls(range(frame - count, frame), range(frame - count, frame), count > 0, range(0), 0)

    def from_a_stance(self, scene: Scene) -> "LeadIn":
        """It is made long enough for that."""
        more = max(math.ceil(_STANCE_SECONDS * scene.render.fps / scene.render.fps_base) - len(self.standing), 0)
        start = self.frames.start - more
        return replace(
            self, frames=range(start, self.frames.stop), standing=range(start, self.standing.stop), from_stance=True
        )

    def shown(self, frame: int) -> int:
        """The scene's frame that one of the simulation's is read from."""
        if frame < self.standing.stop:
            return self.frames.stop
        return self.loop[(frame - self.loop.start) % len(self.loop)] if self.loop else frame

    def looping(self, frame: int) -> object:
        """As `Looping` in `rust/eol-cloth/src/scene/staging.rs`."""
        if self.loop and self.loop.start - self.led - 1 <= frame < self.loop.start:
            return "Traced"
        return {"Led": index} if self.loop and (index := frame - self.loop[-self.led - 1]) > 0 else "Free"

    def share_posed(self, frame: int) -> float:
        """From 0 in the rest pose or the stance to 1 in the animated one. It starts and ends with no speed."""
        if not (self.from_rest_pose or self.from_stance):
            return 1.0
        time = min(max(_PARTS * (frame - self.standing.start) / len(self.standing) - 1, 0.0), 1.0)
        return time * time * (3 - 2 * time)
