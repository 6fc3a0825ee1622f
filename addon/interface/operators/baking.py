"""Bakes, resumes, stops and deletes. From a button a bake runs in the background, and from a script it blocks."""

import bpy
from bpy.types import Context, Event, Header, Operator
from eol_cloth_native import BakeError

from ...baking import status
from ...baking.job import Job
from ...settings import versions
from ...storage import guests, ownership
from ...tailoring.curves import following

# New frames are looked for about as often as they could be shown.
_TICK_SECONDS = 0.05


def _report(operator: Operator, context: Context, error: BakeError) -> set[str]:
    failure = status.Failure(*error.args)
    status.set_failure(context.scene, context.view_layer, failure)
    operator.report({"ERROR"}, failure.message)
    return {"CANCELLED"}


def _draw_status_bar(header: Header, _context: Context) -> None:
    if job := Job.baking():
        row = header.layout.row()
        row.ui_units_x = 18
        row.progress(factor=job.share_done, text=f"EoL Cloth: {job.progress()}")
        header.layout.label(text="Esc to stop")


class _IdleOperator(Operator):
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, _context: Context) -> bool:
        cls.poll_message_set("A bake is running")
        return Job.baking() is None


class _BakeOperator(_IdleOperator):
    resumes = False

    def execute(self, context: Context) -> set[str]:
        try:
            self._start(context).run()
        except BakeError as error:
            return _report(self, context, error)
        self._report_warnings(context)
        return {"FINISHED"}

    def invoke(self, context: Context, _event: Event) -> set[str]:
        if context.screen.is_animation_playing:
            bpy.ops.screen.animation_cancel(restore_frame=False)
        try:
            self._job = self._start(context)
        except BakeError as error:
            return _report(self, context, error)
        for warning in self._job.early_warnings:
            self.report({"WARNING"}, warning)
        self._timer = context.window_manager.event_timer_add(_TICK_SECONDS, window=context.window)
        context.window_manager.modal_handler_add(self)
        self._workspace = context.workspace.name
        self._show_progress()
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> set[str]:
        if event.type == "ESC" and event.value == "PRESS":
            self._job.stop()
            return {"RUNNING_MODAL"}
        # Changing the frame under a render can crash Blender.
        if event.type != "TIMER" or bpy.app.is_job_running("RENDER"):
            return {"PASS_THROUGH"}
        if not self._job.is_working:
            return self._end(context)
        try:
            if self._job.tick():
                self._show_progress()
        except Exception:
            self.cancel(context)
            raise
        return {"PASS_THROUGH"}

    def cancel(self, context: Context) -> None:
        self._job.stop()
        self._end(context)

    def _start(self, context: Context) -> Job:
        status.set_failure(context.scene, context.view_layer, None)
        following.update_all(context.scene)
        job = Job(context.scene, context.view_layer, resume=self.resumes)
        status.set_early_warnings(context.scene, context.view_layer, job.early_warnings)
        return job

    def _show_progress(self) -> None:
        if workspace := bpy.data.workspaces.get(self._workspace):
            workspace.status_text_set(_draw_status_bar)
        status.redraw()

    def _end(self, context: Context) -> set[str]:
        context.window_manager.event_timer_remove(self._timer)
        if workspace := bpy.data.workspaces.get(self._workspace):
            workspace.status_text_set(None)
        job = self._job
        try:
            job.finish()
        except BakeError as error:
            _report(self, context, error)
        else:
            if job.has_frames:
                self.report({"INFO"}, f"Baked frames {job.frame_start} to {job.frame_done}")
                self._report_warnings(context)
            else:
                status.forget()
                self.report({"INFO"}, "Stopped before the first frame, so nothing was changed")
        return {"FINISHED"} if job.has_frames else {"CANCELLED"}

    def _report_warnings(self, context: Context) -> None:
        status.forget()
        for warning in status.read(context.scene, context.view_layer).report:
            self.report({"WARNING"}, warning)


class Bake(_BakeOperator):
    """Simulate every EoL cloth over the scene's frame range, replacing the last bake"""

    bl_idname = "eol_cloth.bake"
    bl_label = "Bake"


class ResumeBake(_BakeOperator):
    """Go on from the last baked frame to the end of the scene's frame range"""

    bl_idname = "eol_cloth.resume_bake"
    bl_label = "Resume"
    resumes = True


class StopBake(Operator):
    """Stop the bake and keep the finished frames (Esc)"""

    bl_idname = "eol_cloth.stop_bake"
    bl_label = "Stop"

    @classmethod
    def poll(cls, _context: Context) -> bool:
        return Job.baking() is not None

    def execute(self, _context: Context) -> set[str]:
        if job := Job.baking():
            job.stop()
        return {"FINISHED"}


class DeleteBake(_IdleOperator):
    """Delete the baked frames of every EoL cloth in the scene from disk"""

    bl_idname = "eol_cloth.delete_bake"
    bl_label = "Delete Bake"

    def invoke(self, context: Context, event: Event) -> set[str]:
        message = "Undo cannot bring the frames back."
        return set(context.window_manager.invoke_confirm(self, event, message=message, confirm_text="Delete"))

    def execute(self, context: Context) -> set[str]:
        status.set_failure(context.scene, context.view_layer, None)
        Job.stop_running()
        try:
            versions.refuse_newer(versions.newer_part(context.scene))
            visited = {guests.played(obj).parent for obj in guests.of(context.scene)}
            ownership.delete(context.scene)
            guests.delete_copies(context.scene, visited)
        except BakeError as error:
            return _report(self, context, error)
        for host in guests.other_hosts(context.scene):
            self.report({"WARNING"}, f"The scene '{host.name}' has the same cloth, and keeps its bake")
        status.forget()
        return {"FINISHED"}


CLASSES = (Bake, ResumeBake, StopBake, DeleteBake)
