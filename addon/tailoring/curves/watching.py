"""Hears of edits to curves, and has their panels follow as soon as that is safe."""

import threading

import bpy
from bpy.app.handlers import persistent
from bpy.types import Depsgraph, Object, Scene

from ...baking.job import Job
from . import following

# How often it looks whether a drag, a render or a bake is over. It is about the delay that a hand notices.
_RETRY_SECONDS = 0.2
# While one of these operators runs, a curve is halfway to where it is going.
_DRAGS = ("TRANSFORM_OT", "CURVE_OT", "GIZMOGROUP_OT")


def _must_wait() -> bool:
    windows = bpy.context.window_manager.windows
    is_dragging = any(
        each.bl_idname.startswith(_DRAGS) for window in windows for each in window.modal_operators if each
    )
    return bool(is_dragging or Job.baking() or bpy.app.is_job_running("RENDER"))


def _retry() -> float | None:
    if _must_wait():
        return _RETRY_SECONDS
    for window in bpy.context.window_manager.windows:
        following.update_all(window.scene)
    return None


def _may_matter(obj: Object, is_reshaped: bool) -> bool:
    """A mesh that leaves Edit Mode may have to catch up."""
    return bool(obj.type == "CURVE" or (is_reshaped and following.is_follower(obj.original)))


@persistent
def _updated(scene: Scene, depsgraph: Depsgraph) -> None:
    if not any(
        isinstance(each.id, Object) and _may_matter(each.id, each.is_updated_geometry) for each in depsgraph.updates
    ):
        return
    is_render = depsgraph.mode == "RENDER" or threading.current_thread() is not threading.main_thread()
    if is_render or not following.followers(scene):
        return
    if not _must_wait():
        following.update_all(scene)
    elif not bpy.app.timers.is_registered(_retry):
        bpy.app.timers.register(_retry, first_interval=_RETRY_SECONDS)


@persistent
def _replaced(*_: object) -> None:
    """What was surveyed holds objects, which undoing and loading replace."""
    following.forget()


_HANDLERS = (
    ("depsgraph_update_post", _updated),
    *((event, _replaced) for event in ("undo_pre", "redo_pre", "load_pre")),
)


def register() -> None:
    for event, handler in _HANDLERS:
        getattr(bpy.app.handlers, event).append(handler)


def unregister() -> None:
    for event, handler in _HANDLERS:
        getattr(bpy.app.handlers, event).remove(handler)
    if bpy.app.timers.is_registered(_retry):
        bpy.app.timers.unregister(_retry)
    following.forget()
