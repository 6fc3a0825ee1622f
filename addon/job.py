"""One bake: feeds the scene's poses to the native thread, and shows the frames that come back."""

import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import ClassVar

import bpy
import eol_cloth_native
from bpy.types import Scene, ViewLayer
from eol_cloth_native import BakeError

from . import cast, properties, records, stamp, storage
from .cast import Cast
from .reading import Reader

# Enough poses that the simulator never waits for Blender, and few enough that memory does not grow with the range.
_LOOKAHEAD = 8
# They are read several at a time, once only this many are left, which takes Blender half as long.
_REFILL = 3
# How long the window may stand still at a time.
_DRY_RUN_SECONDS = 0.1
# The time left is estimated from this many frames, since a frame's cost changes as the cloth folds.
_RECENT_FRAMES = 12


class Job:
    """Raises BakeError, here or from `finish`. A refusal leaves the scene and its old bake as they were."""

    running: ClassVar["Job | None"] = None

    def __init__(self, scene: Scene, view_layer: ViewLayer, *, resume: bool) -> None:
        if Job.running:
            raise BakeError("A bake is already running. Wait for it, or stop it with Esc")
        actors = Cast.of(scene, view_layer)
        _require_cloth(actors)
        if storage.must_save_first():
            raise BakeError("Save the file first. Blender 4.2 cannot play a bake in an unsaved file")
        self.reader = Reader(scene, view_layer, actors)
        self._scene_key = storage.own_key(scene)
        self._directory = storage.home(scene, self._scene_key, bpy.data.filepath)
        self.frame_start: int = scene.frame_start
        self.frame_end: int = scene.frame_end
        self._first_new = self.frame_start
        if resume:
            self.frame_start, self._first_new = _resumable(scene)
            self.frame_end = max(self.frame_end, self.frame_start)
            storage.bring_home(scene, self._scene_key, bpy.data.filepath)
        keys = storage.own_keys(actors.cloths)
        self._target = records.Target(
            folder=storage.resolve(self._directory),
            frame_start=self.frame_start,
            keys=keys,
            kept_keys=[obj.eol_cloth.key for obj in actors.disabled if obj.eol_cloth.key not in keys],
            stamp=stamp.of(scene, actors),
            warnings=[f"'{obj.name}' is disabled in viewports, so it was left out" for obj in actors.disabled],
            resume=resume,
        )
        self._time_before = scene.frame_current, scene.frame_subframe
        self._next, self._shown = self.frame_start, 0
        # A dry run finds a change of topology before the old bake is replaced, and not an hour into the new one.
        needs_dry_run = not resume and self.reader.may_change_topology()
        self._dry_run = deque(range(self.frame_start + 1, self.frame_end + 1) if needs_dry_run else ())
        self._failure: BakeError | None = None
        self._recent: deque[tuple[int, float]] = deque(maxlen=_RECENT_FRAMES)
        self._finished = False
        self.may_be_edited = False
        try:
            with self.reader.inputs_shown():
                self._bake = eol_cloth_native.Bake(self.reader.describe(self.frame_start), self._target)
                self._feed()
        finally:
            self._go_back()
        Job.running = self

    @property
    def is_working(self) -> bool:
        return self._bake.is_running

    @property
    def frame_done(self) -> int:
        return self.frame_start + self._bake.frames_done - 1

    @property
    def share_done(self) -> float:
        return self._bake.frames_done / (self.frame_end - self.frame_start + 1)

    @property
    def stats(self) -> dict[str, float]:
        """The simulator's counts and times, for benchmarks."""
        return self._bake.stats

    def progress(self) -> str:
        if not self._bake.frames_done:
            return "Preparing"
        text = f"Frame {self.frame_done} of {self.frame_end}"
        if len(self._recent) < 2:
            return text
        (first, started), (last, ended) = self._recent[0], self._recent[-1]
        minutes, seconds = divmod(round((ended - started) / (last - first) * (self.frame_end - last)), 60)
        return f"{text}, {minutes}:{seconds:02} left"

    def run(
        self, on_frame: Callable[["Job"], None] = lambda _job: None, on_start: Callable[[], object] | None = None
    ) -> None:
        """Bake to the end. `on_start` is called once the cloths point at the new bake."""
        try:
            while on_start and self.is_working:
                if self.tick():
                    on_start()
                    break
                self._wait()
            with self.reader.inputs_shown():
                while self.is_working:
                    self._feed()
                    if self._note_progress():
                        on_frame(self)
                    self._wait()
            if self._note_progress():
                on_frame(self)
        finally:
            self.stop()
            self.finish(go_back=True)

    def tick(self) -> bool:
        """Keep the simulator fed and show its latest frame. Returns whether there was a new one."""
        is_new = not self._finished and self._note_progress()
        if not is_new and not self._dry_run:
            return False
        if self.may_be_edited:
            self._stop_if_edited()
        try:
            with self.reader.inputs_shown():
                self._feed()
            if is_new:
                self._show()
                self.reader.scene.frame_set(self.frame_done)
        except BakeError as error:
            self.stop(error)
        self.may_be_edited = False
        return is_new

    def _wait(self) -> None:
        if not self._dry_run:
            self._bake.wait(self._shown)

    def _stop_if_edited(self) -> None:
        """An edit would reach the simulator as a sudden jump."""
        with suppress(BakeError):  # The next tick reports a deleted scene.
            scene = self.reader.scene
            actors = Cast.of(scene, self.reader.view_layer)
            if actors.is_in_edit_mode or stamp.of(scene, actors) != self._target.stamp:
                self.stop(BakeError("The bake stopped because the scene was edited. The finished frames are kept"))

    def stop(self, reason: BakeError | None = None) -> None:
        self._stop_feeding(reason)
        self._bake.cancel()

    def finish(self, *, go_back: bool = False) -> None:
        """Wait for the thread and show what it made. Raises whatever ended the bake early."""
        if not self._finished:
            self._finished, Job.running = True, None
            try:
                self._bake.join()
            except BakeError as error:
                self._failure = error
            with suppress(BakeError):  # There is nothing to show on what was deleted.
                if self._bake.frames_done:
                    self._show()
                if go_back or not self._bake.frames_done:
                    self._go_back()
                else:
                    self.reader.scene.frame_set(self.frame_done)
        if self._failure:
            raise self._failure

    def _feed(self) -> None:
        deadline = time.monotonic() + _DRY_RUN_SECONDS
        try:
            while self._dry_run and time.monotonic() < deadline:
                self.reader.pose(self._dry_run.popleft())
            is_low = not self._dry_run and self._next <= self.frame_done + _REFILL
            while is_low and self._next <= min(self.frame_done + _LOOKAHEAD, self.frame_end):
                self._bake.push(self.reader.pose(self._next))
                self._next += 1
        except BakeError as error:
            self._stop_feeding(error)
        if self._next > self.frame_end:
            self._bake.close()

    def _stop_feeding(self, reason: BakeError | None) -> None:
        self._failure, self._next = self._failure or reason, self.frame_end + 1
        self._dry_run.clear()

    def _note_progress(self) -> bool:
        done = self._bake.frames_done
        if done == self._shown:
            return False
        self._shown = done
        if self.frame_start + done >= self._first_new:
            self._recent.append((done + self.frame_start - 1, time.monotonic()))
        return True

    def _show(self) -> None:
        scene = self.reader.scene
        settings = scene.eol_cloth
        settings.key, settings.bake_directory, settings.is_baked = self._scene_key, self._directory, True
        properties.store_defaults(settings)
        for obj, key in zip(self.reader.cloths, self._target.keys, strict=True):
            storage.play(scene, obj, key)

    def _go_back(self) -> None:
        frame, subframe = self._time_before
        self.reader.scene.frame_set(frame, subframe=subframe)


def _require_cloth(actors: Cast) -> None:
    if actors.cloths:
        return
    if disabled := next(filter(cast.is_cloth, actors.disabled), None):
        raise BakeError(f"'{disabled.name}' is disabled in viewports. Enable it in the Outliner to bake it")
    raise BakeError("There is no cloth in the scene. Select a mesh and press EoL Cloth in the Physics tab")


def _resumable(scene: Scene) -> tuple[int, int]:
    """The first frame of the scene's bake, and the first that it lacks."""
    folder = storage.folder(scene)
    if not folder or not (summary := eol_cloth_native.read_summary(folder)):
        raise BakeError("There is no bake to resume. Press Bake")
    return summary.frame_start, summary.frame_end + 1
