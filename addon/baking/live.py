"""Simulates while Blender plays the animation, as its own Cloth does.

Blender's playback keeps the time. A job runs ahead of it, and the playhead waits whenever it catches up. The frames are
an ordinary bake that is marked as live, which is the only kind that is discarded unasked. Only a timer starts a job, so
scripts and renders, which change the frame without playing, simulate nothing.
"""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import ClassVar

import bpy
from bpy.types import Scene, ViewLayer, Window
from eol_cloth_native import BakeError

from ..reading import fingerprint
from ..reading.participants import Participants
from ..settings import frames
from ..storage import folders, guests, playback
from . import live_frames, status
from .job import Job

# Several times a frame, so that a frame is shown on the step after it is written.
_TICK_SECONDS = 0.01
# A dragged slider changes the scene many times a second. Starting again waits until it has rested this long.
_REST_SECONDS = 0.25
# Looking for edits reads every mesh. It is done this often, unless that would take more than this share of the time.
_LOOK_SECONDS, _LOOKING_SHARE = 0.1, 0.05
# Operators that hold on to the evaluated scene for as long as the mouse moves.
_GESTURES = ("TRANSFORM_OT_", "SCULPT_OT_", "PAINT_OT_")


class Session:
    """From pressing Play to stopping."""

    current: ClassVar["Session | None"] = None

    def __init__(self, scene: Scene) -> None:
        self._scene: int = scene.session_uid
        self._job: Job | None = None
        # Of those played so far. Playback may pass a frame between two ticks.
        self._earliest_frame: float = scene.frame_current
        # A job may start once that is at most this. With None, nothing is left to do until the scene is edited.
        self._reach: float | None = math.inf
        # The last of the live frames that the job goes on from, if it does.
        self._last_stored: int | None = None
        self._edited_at, self._is_edited = -math.inf, False
        self._looked_like: object = None
        self._next_look = 0.0
        self._is_ticking = False
        self.message = self._shown_message = ""

    def tick(self, window: Window) -> None:
        scene, view_layer = window.scene, window.view_layer
        self._look_for_edits(scene, view_layer)
        with self._ticking():
            try:
                if self._job:
                    self._follow(self._job)
                elif self._is_ready():
                    self._start(scene, view_layer)
            except BakeError as error:
                self._reach, self.message = None, error.args[0]
                status.set_failure(scene, view_layer, status.Failure(*error.args))
        self._say(window)

    def hold_playhead(self, scene: Scene) -> None:
        if self._is_ticking or scene.session_uid != self._scene:
            return
        self._earliest_frame = min(self._earliest_frame, scene.frame_current)
        if (job := self._job) and job is Job.running and not job.is_stopped and not _is_scrubbing():
            limit = max(job.frame_start, job.frame_shown, self._last_stored or job.frame_start)
            if scene.frame_current > limit:
                scene.frame_current = limit

    def notice_edit(self) -> None:
        # What Blender reports before the first look was done before Play was pressed.
        if not self._is_ticking and self._looked_like is not None:
            self._edited_at, self._is_edited, self._reach = time.monotonic(), True, math.inf

    def window(self) -> Window | None:
        """The one that shows the scene, while it is played."""
        windows = bpy.context.window_manager.windows
        is_playing = any(window.screen.is_animation_playing for window in windows)
        return next((each for each in windows if is_playing and each.scene.session_uid == self._scene), None)

    def end(self) -> None:
        if job := self._job:
            with self._ticking(), suppress(BakeError):  # The next Play meets the same failure, and shows it.
                job.stop()
                job.finish()
        self.message = ""
        for window in bpy.context.window_manager.windows[:1]:
            self._say(self.window() or window)
        status.forget()

    def _look_for_edits(self, scene: Scene, view_layer: ViewLayer) -> None:
        """During playback Blender takes most edits in with the next frame, and tells no handler of them."""
        if (started := time.monotonic()) < self._next_look:
            return
        looks: object = "baked or switched off"
        if scene.eol_cloth.use_live and not scene.eol_cloth.is_baked:
            looks = frames.first(scene), frames.last(scene), fingerprint.of(scene, Participants.of(scene, view_layer))
        if self._looked_like not in (None, looks):
            self.notice_edit()
        self._looked_like = looks
        self._next_look = started + max(_LOOK_SECONDS, (time.monotonic() - started) / _LOOKING_SHARE)

    def _is_ready(self) -> bool:
        is_resting = time.monotonic() - self._edited_at > _REST_SECONDS
        is_within_reach = self._reach is not None and self._earliest_frame <= self._reach
        return is_resting and is_within_reach and not Job.running and not _is_busy()

    def _start(self, scene: Scene, view_layer: ViewLayer) -> None:
        """Going on from live frames compares each of them with the scene, so it is done even if none is missing."""
        self._is_edited, self._reach, self.message = False, None, ""
        if not live_frames.may_simulate(scene, view_layer):
            return
        live_frames.discard_if_outdated(scene, view_layer)
        stored = folders.summary(scene)
        self._last_stored = stored.frame_end if stored else None
        reach = stored.frame_end + 1 if stored else frames.first(scene)
        if self._earliest_frame > reach:
            self._reach, self.message = reach, f"Play from frame {frames.first(scene)} to simulate"
            return
        if not stored:
            scene.frame_set(frames.first(scene))
        # Whatever ends this job, the next one starts without waiting for the playhead to come round.
        self._earliest_frame = -math.inf
        status.set_failure(scene, view_layer, None)
        self._job = Job(scene, view_layer, resume=stored is not None, is_live=True)

    def _follow(self, job: Job) -> None:
        if self._is_edited and not job.is_stopped and job.is_outdated():
            job.stop()
        self._is_edited = False
        if _is_busy():
            return
        if not job.is_working:
            self._finish(job)
        elif not job.is_stopped:
            job.keep_ahead()
            self.message = "" if self._is_checking(job) else job.progress()

    def _is_checking(self, job: Job) -> bool:
        return self._last_stored is not None and job.frame_done < self._last_stored

    def _finish(self, job: Job) -> None:
        self._job, self.message = None, ""
        status.forget()
        try:
            job.finish()
        except BakeError:
            if not self._is_checking(job):
                raise
            # The frames are damaged, or the scene differs from theirs in a way that its fingerprint cannot see.
            live_frames.discard(job.reader.scene)
            self._reach = math.inf
        if job.is_stopped:
            self._reach = math.inf

    def _say(self, window: Window) -> None:
        if self.message != self._shown_message:
            self._shown_message = self.message
            with bpy.context.temp_override(window=window):
                window.workspace.status_text_set(f"EoL Cloth: {self.message}" if self.message else None)
            status.redraw()

    @contextmanager
    def _ticking(self) -> Iterator[None]:
        """What a tick does to the frame and the scene is not the artist's doing."""
        self._is_ticking = True
        try:
            yield
        finally:
            self._is_ticking = False


def _is_scrubbing() -> bool:
    return any(window.screen.is_scrubbing for window in bpy.context.window_manager.windows)


def _is_busy() -> bool:
    """Changing the scene under a render or a gesture can crash Blender."""
    operators = (each for window in bpy.context.window_manager.windows for each in window.modal_operators)
    is_gesturing = any(each and each.bl_idname.startswith(_GESTURES) for each in operators)
    return is_gesturing or _is_scrubbing() or bpy.app.is_job_running("RENDER")


def begin(scene: Scene) -> None:
    end()
    if playback.cloths(scene):
        Session.current = Session(scene)
        bpy.app.handlers.frame_change_pre.append(_hold_playhead)
        bpy.app.timers.register(tick)


def end() -> None:
    session, Session.current = Session.current, None
    for timer in (tick, tidy):
        if bpy.app.timers.is_registered(timer):
            bpy.app.timers.unregister(timer)
    if session:
        bpy.app.handlers.frame_change_pre.remove(_hold_playhead)
        session.end()


def notice_edit(scene: Scene) -> None:
    if Session.current:
        Session.current.notice_edit()
    elif scene.eol_cloth.use_live and scene.eol_cloth.bake_directory and not scene.eol_cloth.is_baked:
        if bpy.app.timers.is_registered(tidy):
            bpy.app.timers.unregister(tidy)
        bpy.app.timers.register(tidy, first_interval=_REST_SECONDS)


def _hold_playhead(scene: Scene, *_: object) -> None:
    if Session.current:
        Session.current.hold_playhead(scene)


def tick() -> float | None:
    if (session := Session.current) and (window := session.window()):
        try:
            session.tick(window)
        except Exception:  # Blender drops a timer that raises, which would leave the playhead held.
            end()
            raise
        return _TICK_SECONDS
    end()
    return None


def tidy() -> float | None:
    """Outdated live frames would hide the artist's edits to the mesh, so they go without waiting for Play."""
    if _is_busy():
        return _REST_SECONDS
    for window in () if Job.running else bpy.context.window_manager.windows:
        try:
            if live_frames.may_simulate(window.scene, window.view_layer):
                live_frames.discard_if_outdated(window.scene, window.view_layer)
                for host in guests.other_hosts(window.scene):
                    live_frames.discard_if_outdated(host, host.view_layers[0])
        except BakeError as error:
            status.set_failure(window.scene, window.view_layer, status.Failure(*error.args))
    return None
