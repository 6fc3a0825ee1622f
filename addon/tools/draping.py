"""Simulates some cloths in the present pose, outside the timeline, and keeps what comes of it as their starts.

The simulator runs on another thread, which does what it was asked in order, a frame at a time.
"""

import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace

import bpy
import eol_cloth_native
import numpy as np
from bpy.types import Object, Scene, ViewLayer
from eol_cloth_native import BakeError

from ..baking.job import Job
from ..reading import meshes, starts
from ..reading.inputs import Floats
from ..reading.lead_in import LeadIn
from ..reading.participants import Participants
from ..reading.reader import Reader
from ..reading.stance import Stance, Surface
from ..reading.starts import Start
from ..settings import frames, groups, versions
from ..storage import guests, upgrade
from ..storage import starts as holders
from . import frame_meshes
from .frame_meshes import Frame

# The simulated time between two pictures.
FRAME_SECONDS = 1 / 30

Action = Callable[["eol_cloth_native.Draping"], object]


@dataclass
class _Result:
    frames: list[Frame]
    pins: list[list[float]]
    is_at_rest: bool


def baked_drape(scene: Scene, cloth: Object) -> Start:
    """The one that the cloth shows on the present frame."""
    if not guests.has_frames(cloth) or holders.shown(cloth)[1]:
        raise BakeError(f"'{cloth.name}' shows no baked frame. Bake it, or use Drape by Hand")
    try:
        kept = eol_cloth_native.KeptStart.of_frame(
            guests.played(cloth).parent, cloth.eol_cloth.key, scene.frame_current
        )
    except BakeError as error:
        raise BakeError(
            f"'{cloth.name}' {error.args[0]}" if error.args[0].startswith("has") else error.args[0]
        ) from None
    if not starts.have_one_scale(np.array(cloth.matrix_world), _first_matrix(scene, cloth)):
        raise BakeError(
            f"'{cloth.name}' has another scale on this frame than on the first, so its drape cannot be kept. "
            "Move its pins with a hook or a shape key instead, and bake again"
        )
    if not (start := Start(kept, Stance())).fits(cloth):
        raise BakeError(_edited_since_bake(cloth))
    return start


def _first_matrix(scene: Scene, cloth: Object) -> Floats:
    with frames.playhead_kept(scene):
        scene.frame_set(frames.first(scene))
        return np.array(cloth.matrix_world)


def _edited_since_bake(cloth: Object) -> str:
    return f"The mesh of '{cloth.name}' was edited after its bake. Undo the edit, or bake again"


class Session:
    """Other cloths and free colliders stand still as they are shown. It must end in `keep` or `close`."""

    def __init__(self, scene: Scene, view_layer: ViewLayer, cloths: list[Object], *, needs_bake: bool = False) -> None:
        """Each cloth begins as it is shown: on its baked frame, or else at its start, or else as its mesh."""
        upgrade.refuse_until_restart()
        versions.refuse_newer(versions.newer_part(scene))
        Job.stop_running()
        self.cloths, self._view_layer = cloths, view_layer
        # The notices are about what is simulated here, and the cautions about the baked frame that it sets out from.
        self.notices: list[str] = []
        baked = self._baked_drapes(scene, needs_bake=needs_bake)
        self._read(scene, baked)
        for index, cloth in enumerate(cloths):
            if cloth.session_uid in baked and not self._native.has_start(index):
                raise BakeError(_edited_since_bake(cloth))
        colliders = [each.obj for each in self.colliders]
        self.cautions = [
            f"'{obj.name}' has changed since the bake. If the cloth no longer lies on it, undo this and bake again"
            for obj in dict.fromkeys(obj for start in baked.values() for obj in start.changed(colliders))
        ]
        self.pins = self._native.pins()
        self._is_at_rest = False
        self._actions: list[Action] = []
        self._thread = ThreadPoolExecutor(1, "eol-cloth-draping")
        self._work: Future[_Result] | None = None
        self._shown_before = [holders.shown(cloth) for cloth in cloths]
        self._holders: list[Object] = []

    def _baked_drapes(self, scene: Scene, *, needs_bake: bool) -> dict[int, Start]:
        found = {}
        for cloth in self.cloths:
            try:
                found[cloth.session_uid] = baked_drape(scene, cloth)
            except BakeError as error:
                if needs_bake:
                    raise
                self.notices += [error.args[0]] * (guests.has_frames(cloth) and not holders.shown(cloth)[1])
                self.notices += groups.rename_clashing(cloth)
        return found

    def _read(self, scene: Scene, baked: dict[int, Start]) -> None:
        everything, frame = Participants.of(scene, self._view_layer), scene.frame_current
        if disabled := next((cloth for cloth in self.cloths if cloth not in everything.cloths), None):
            raise BakeError(f"'{disabled.name}' is disabled in viewports. Enable it in the Outliner")
        others = [obj for obj in everything.simulated if obj not in self.cloths]
        participants = Participants(self.cloths, everything.colliders + others, [], everything.fields, [])
        is_undraped = any(cloth.session_uid not in baked and not cloth.eol_cloth.start for cloth in self.cloths)
        lead_in = LeadIn.still(frame, scene.eol_cloth.preroll if scene.eol_cloth.use_rest_pose and is_undraped else 0)
        reader = Reader(scene, self._view_layer, participants, lead_in, with_switches=True, drapes=baked)
        with reader.inputs_shown():
            described = reader.describe(frame)
            poses = [reader.pose(each) for each in range(reader.lead_in.frames.start, frame + 1)]
            self._marks = reader.marks
        self._poses = deque(replace(pose, pace={**pose.pace, "speed": 1.0}) for pose in poses)
        self._matrices = [np.array(matrix) for matrix in poses[-1].matrices]
        self._inputs = list(map(Surface, self.cloths, poses[-1].cloths, (each.triangles for each in described.cloths)))
        self.colliders = list(
            map(Surface, reader.colliders, poses[-1].colliders, (each.triangles for each in described.colliders))
        )
        solver = described.solver if scene.eol_cloth.solver == "PREVIEW" else "Accurate"
        self._native = eol_cloth_native.Draping(
            replace(described, solver=solver, frame_seconds=FRAME_SECONDS), self._poses.popleft()
        )
        self.notices += reader.faults + self._native.warnings()

    @property
    def is_posing(self) -> bool:
        """A figure is still on its way into the present pose, and the cloth cannot be touched yet."""
        return bool(self._poses)

    @property
    def is_busy(self) -> bool:
        return self._work is not None

    def ask(self, action: Action) -> None:
        """It is done before the next frame."""
        self._actions.append(action)

    def start_frame(self, *, is_paused: bool = False, spare_seconds: float = 0.0) -> None:
        """Unless one is under way, or there is nothing to do. A window that takes `spare_seconds` to draw gets as many
        more frames as keep the cloth up with the clock, and can be simulated in that time.
        """
        advances = self.is_posing or not (is_paused or (self._is_at_rest and not self._actions))
        if self.is_busy or not (advances or self._actions):
            return
        native, actions, self._actions = self._native, self._actions, []
        pose, deadline = self._poses.popleft() if self._poses else None, time.monotonic() + spare_seconds

        def work() -> _Result:
            if pose:
                native.take_pose(pose)
            for action in actions:
                action(native)
            for _ in range(max(round(spare_seconds / FRAME_SECONDS), 1) if advances else 0):
                native.advance()
                if pose or time.monotonic() > deadline:
                    break
            return _Result(native.meshes(), native.pins(), native.is_at_rest())

        self._work = self._thread.submit(work)

    def show_frame(self, *, waits: bool = False) -> bool:
        """Whether one was ready. Raises BakeError if it failed, after which the cloth is where it was."""
        if not self._work or not (waits or self._work.done()):
            return False
        work, self._work = self._work, None
        result = work.result()
        self.pins, self._is_at_rest = result.pins, result.is_at_rest
        self._holders = self._holders or [holders.new_holder(each, bpy.data.meshes.new("")) for each in self.cloths]
        for cloth, holder, frame in zip(self.cloths, self._holders, result.frames, strict=True):
            frame_meshes.fill(holder.data, frame)
            holders.show(cloth, holder, hides_bake=True)
        return True

    def keep(self, *, hides_bake: bool) -> list[str]:
        """Returns the warnings that the drapes have earned."""
        try:
            while self.is_busy or self.is_posing or self._actions:
                self.start_frame(is_paused=True)
                self.show_frame(waits=True)
            kept = [self._native.keep(index, mark) for index, mark in enumerate(self._marks)]
            shown, warnings = self._native.meshes(), self._native.warnings()
        finally:
            self.close()
        for own, drape, frame, matrix in zip(self._inputs, kept, shown, self._matrices, strict=True):
            points = meshes.placed(np.array(drape.points), matrix)
            start = Start(drape, Stance.of(own, points, self.colliders, matrix, self._view_layer))
            frame_meshes.fill(mesh := bpy.data.meshes.new(""), frame)
            start.store(own.obj, mesh, hides_bake=hides_bake)
        return warnings

    def close(self) -> None:
        """The cloths show what they did before."""
        self._native.cancel()
        self._thread.shutdown()
        with suppress(ReferenceError):  # The file has been closed.
            for cloth, (holder, hides_bake) in zip(self.cloths, self._shown_before, strict=True):
                holders.show(cloth, holder, hides_bake=hides_bake)
            for holder in self._holders:
                holders.discard(holder)
        self._holders = []
