"""One bake: feeds the scene's poses to the native thread, and shows the frames that come back."""

import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import ClassVar

import bpy
import eol_cloth_native
from bpy.types import Scene, ViewLayer
from eol_cloth_native import BakeError, Summary

from ..reading import fingerprint, inputs
from ..reading.course import Course
from ..reading.lead_in import LeadIn
from ..reading.participants import Participants
from ..reading.reader import Reader
from ..settings import frames, groups, versions
from ..storage import folders, ownership, playback, starts, upgrade
from . import checks, live_frames, loops, pieces, rendering

# Enough poses that the simulator never waits for Blender, and few enough that memory does not grow with the range.
_LOOKAHEAD = 8
# They are read several at a time, once only this many are left, which takes Blender half as long.
_REFILL = 3
# How long the window may stand still at a time.
_READING_SECONDS = 0.1
# Showing new frames makes Blender list them all again, so playback does it only this close to the last that it has.
_SHOWING_MARGIN = 2
# The time left is estimated from this many frames, since a frame's cost changes as the cloth folds.
_RECENT_FRAMES = 12


class Job:
    """Raises BakeError, here or from `finish`. A refusal leaves the scene and its old bake as they were."""

    running: ClassVar["Job | None"] = None

    @classmethod
    def baking(cls) -> "Job | None":
        """The running job, unless it is playback's, which gives way to whatever the artist does."""
        return cls.running if cls.running and not cls.running.is_live else None

    @classmethod
    def stop_running(cls) -> None:
        if job := cls.running:
            job.stop()
            with suppress(BakeError):  # Whoever started the job reports it.
                job.finish()

    def __init__(
        self, scene: Scene, view_layer: ViewLayer, *, resume: bool, is_live: bool = False, is_strict: bool = False
    ) -> None:
        """With `is_strict`, a missing dependency is a refusal and not a warning."""
        upgrade.refuse_until_restart()
        if Job.baking():
            raise BakeError("A bake is already running. Wait for it, or stop it with Esc")
        Job.stop_running()
        self.is_live = is_live
        versions.refuse_newer(versions.newer_part(scene))
        if not is_live:
            _leave_edit_mode()
        self._time_before = scene.frame_current, scene.frame_subframe
        try:
            scene.frame_set(frames.first(scene))
            self._start(scene, view_layer, resume=resume, is_strict=is_strict)
        finally:
            scene.frame_set(self._time_before[0], subframe=self._time_before[1])
        Job.running = self

    def _start(self, scene: Scene, view_layer: ViewLayer, *, resume: bool, is_strict: bool) -> None:
        participants = Participants.of(scene, view_layer)
        faults = checks.faults(scene, view_layer, participants, is_strict=is_strict)
        stored = _resumable(scene) if resume else None
        self.frame_start: int = stored.frame_start if stored else frames.first(scene)
        self.frame_end: int = max(frames.last(scene), self.frame_start)
        with_switches = not stored or fingerprint.SWITCHES_MARK in stored.fingerprint
        asked = LeadIn.before(self.frame_start, scene)
        self.reader = Reader(scene, view_layer, participants, asked, with_switches=with_switches)
        lead_in, self._lead_in = self.reader.lead_in, self.reader.lead_in.frames
        self._first_new = stored.frame_end + 1 if stored else self._lead_in.start
        self._scene_key, self._directory = self._claim_folder(resume=resume)
        # A stored bake was made with the names that it has.
        renamed = [] if resume else [notice for obj in participants.cloths for notice in groups.rename_clashing(obj)]
        keys = ownership.own_keys(participants.simulated)
        self._fingerprint = fingerprint.of(scene, participants, with_switches=with_switches)
        self._target = inputs.Target(
            folder=folders.resolve(self._directory),
            frame_start=self.frame_start,
            lead_in_frames=len(self._lead_in),
            keys=keys,
            kept_keys=[obj.eol_cloth.key for obj in participants.disabled if obj.eol_cloth.key not in keys],
            marks=self.reader.marks,
            fingerprint=live_frames.MARK * self.is_live + self._fingerprint,
            warnings=faults + renamed + checks.warnings(self.reader, participants),
            resume=resume,
            baked_inputs=[],
        )
        # The next frame to feed, and how many were done when we last looked.
        self._next, self._seen = self._lead_in.start, 0
        # A dry run finds a change of topology before the old bake is replaced, and not an hour into the new one.
        needs_dry_run = not resume and not self.is_live and self.reader.may_change_topology()
        self._dry_run = deque(range(self.frame_start + 1, self.frame_end + 1) if needs_dry_run else ())
        self._failure: BakeError | None = None
        self._recent: deque[tuple[int, float]] = deque(maxlen=_RECENT_FRAMES)
        self._is_showing = self._finished = self.is_stopped = False
        # The last frame that the cloths can show.
        self.frame_shown = self.frame_start - 1
        self.may_be_edited = False
        with self.reader.inputs_shown():
            described = self.reader.describe(self.frame_end)
            pieces.remember(self.reader, described)
            baked_inputs = self.reader.baked_inputs()
            if needs_dry_run:  # Cloth without pins is read only once, which must be where it starts.
                self.reader.pose(self._lead_in.start)
            blocked = checks.sewing(self.reader, described)
            # They are worth stopping for, so they are shown at once.
            self.early_warnings = [each.warning(in_rest_pose=lead_in.from_rest_pose) for each in blocked]
            self._course = Course(self.reader, described)
            self.early_warnings += loops.faults(self.reader, self._course.figures, lead_in.loop)
            warnings = self._target.warnings + self.reader.faults + self.early_warnings
            self._bake = eol_cloth_native.Bake(
                described, replace(self._target, warnings=warnings, baked_inputs=baked_inputs)
            )
            self._feed()

    def _claim_folder(self, *, resume: bool) -> ownership.Place:
        scene, blend = self.reader.scene, bpy.data.filepath
        ownership.spare_copies(scene)
        if resume:
            ownership.bring_home(scene, ownership.own_key(scene), folders.all_followers(scene), blend)
        place = ownership.claim(scene, ownership.own_key(scene), blend)
        if not resume and not self.is_live and not folders.is_vacant(folders.resolve(place.directory)):
            checks.try_playback(self.reader, self.frame_start)
        return place

    @property
    def is_working(self) -> bool:
        return self._bake.is_running

    @property
    def frame_done(self) -> int:
        """During the lead-in, it is before `frame_start`."""
        return self._lead_in.start + self._bake.frames_done - 1

    @property
    def has_frames(self) -> bool:
        """Until it has, the old bake is there."""
        return self.frame_done >= self.frame_start

    @property
    def share_done(self) -> float:
        return self._bake.frames_done / (self.frame_end - self._lead_in.start + 1)

    @property
    def stats(self) -> dict[str, float]:
        """The simulator's counts and times, for benchmarks."""
        return self._bake.stats

    def progress(self) -> str:
        if not self._bake.frames_done:
            return "Preparing"
        if (frame := self.frame_done) in self._lead_in:
            text = f"Lead-in {self._lead_in.index(frame) + 1} of {len(self._lead_in)}"
        else:
            text = f"Frame {frame} of {self.frame_end}"
        if len(self._recent) < 2:
            return text
        (first, started), (last, ended) = self._recent[0], self._recent[-1]
        minutes, seconds = divmod(round((ended - started) / (last - first) * (self.frame_end - last)), 60)
        return f"{text}, {minutes}:{seconds:02} left"

    def run(
        self, on_frame: Callable[["Job"], None] = lambda _job: None, on_start: Callable[[], object] = lambda: None
    ) -> None:
        """Bake to the end. `on_start` is called once the cloths point at the new bake, unless it has ended by then."""
        try:
            while self.is_working:
                if self.tick():
                    on_frame(self)
                if self._is_showing:
                    self._go_back()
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
            if is_new and self.has_frames:
                self._show()
                self.reader.scene.frame_set(self.frame_done)
        except BakeError as error:
            self.stop(error)
        self.may_be_edited = False
        return is_new

    def keep_ahead(self) -> None:
        """`tick` for playback, which moves the playhead itself."""
        self._note_progress()
        scene = self.reader.scene
        self._time_before = scene.frame_current, scene.frame_subframe
        is_awaited = self.frame_shown < self.frame_done and scene.frame_current + _SHOWING_MARGIN > self.frame_shown
        if self._is_low or is_awaited:
            try:
                if self._is_low:
                    with self.reader.inputs_shown():
                        self._feed()
                if is_awaited:
                    self._show()
            finally:
                self._go_back()

    def is_outdated(self) -> bool:
        """An edit would reach the simulator as a sudden jump."""
        scene = self.reader.scene
        if self.is_live and not (
            scene.eol_cloth.use_live and (frames.first(scene), frames.last(scene)) == (self.frame_start, self.frame_end)
        ):
            return True
        participants = Participants.of(scene, self.reader.view_layer)
        present = fingerprint.of(scene, participants, with_switches=self.reader.with_switches)
        return participants.is_in_edit_mode or present != self._fingerprint

    def _wait(self) -> None:
        if not self._dry_run:
            self._bake.wait(self._seen)

    def _stop_if_edited(self) -> None:
        with suppress(BakeError):  # The next tick reports a deleted scene.
            if self.is_outdated():
                self.stop(BakeError("The bake stopped because the scene was edited. The finished frames are kept"))

    def stop(self, reason: BakeError | None = None) -> None:
        self.is_stopped = True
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
                frame = self.reader.scene.frame_current
                if self.has_frames:
                    self._show()
                if not self.is_live and not self._failure and self.frame_done == self.frame_end:
                    self._check_render()
                if self.is_live:
                    self.reader.scene.frame_set(frame)
                elif go_back or not self.has_frames:
                    self._go_back()
                else:
                    self.reader.scene.frame_set(self.frame_done)
        if self._failure:
            raise self._failure

    @property
    def _is_low(self) -> bool:
        return not self._dry_run and self._next <= min(self.frame_done + _REFILL, self.frame_end)

    def _feed(self) -> None:
        deadline = time.monotonic() + _READING_SECONDS
        try:
            while self._dry_run and time.monotonic() < deadline:
                self.reader.pose(self._dry_run.popleft())
            # Taken once, or a simulator that keeps up with the reading would hold the window here to the end.
            last = min(self.frame_done + _LOOKAHEAD, self.frame_end)
            for frame in range(self._next, last + 1) if self._is_low else ():
                self._bake.push(self._course.pose(frame))
                self._next += 1
                if self.is_live and time.monotonic() > deadline:
                    break
        except BakeError as error:
            self._stop_feeding(error)
        if self._next > self.frame_end:
            self._bake.close()

    def _stop_feeding(self, reason: BakeError | None) -> None:
        self._failure, self._next = self._failure or reason, self.frame_end + 1
        self._dry_run.clear()

    def _note_progress(self) -> bool:
        done = self._bake.frames_done
        if done == self._seen:
            return False
        self._seen = done
        if self._lead_in.start + done >= self._first_new:
            self._recent.append((self._lead_in.start + done - 1, time.monotonic()))
        return True

    def _show(self) -> None:
        scene = self.reader.scene
        settings = scene.eol_cloth
        self.frame_shown, place = self.frame_done, (self._scene_key, self._directory, not self.is_live)
        # Each change to the scene makes Blender copy it, and interrupts its sound.
        if not self._is_showing or (settings.key, settings.bake_directory, settings.is_baked) != place:
            settings.key, settings.bake_directory, settings.is_baked = place
            versions.store_defaults(settings)
        for obj in () if self._is_showing else set(playback.players(scene)) - set(self.reader.cloths):
            if not playback.is_cloth(obj) and obj.eol_cloth.key not in self._target.kept_keys:
                playback.set_played(obj, is_played=False)
        for obj, key in zip(self.reader.cloths, self._target.keys, strict=True):
            folders.connect(obj, key, self._directory)
            starts.show_bake(obj)
        if not self._is_showing:
            self._is_showing = True
            self._check_first_frame()

    def _check_first_frame(self) -> None:
        try:
            folders.tidy_stretched(self._target.folder)
            checks.refuse_unplayed(self.reader, self.frame_start)
        except BakeError as error:
            self.stop(error)

    def _check_render(self) -> None:
        if found := rendering.showing_through(self.reader, range(self.frame_start, self.frame_end + 1)):
            eol_cloth_native.add_warnings(self._target.folder, found)

    def _go_back(self) -> None:
        frame, subframe = self._time_before
        self.reader.scene.frame_set(frame, subframe=subframe)


def _resumable(scene: Scene) -> Summary:
    if not (summary := folders.summary(scene)):
        raise BakeError("There is no bake to resume. Press Bake")
    if frames.first(scene) < summary.frame_start:
        raise BakeError(
            f"The bake starts on frame {summary.frame_start}, so it cannot be resumed to cover frame "
            f"{frames.first(scene)}. Bake again from the start"
        )
    return summary


def _leave_edit_mode() -> None:
    """In these modes Blender evaluates an object in another way than it renders it. A file keeps its mode."""
    if bpy.context.mode.startswith(("EDIT", "SCULPT")) and bpy.ops.object.mode_set.poll():
        bpy.ops.object.mode_set(mode="OBJECT")
