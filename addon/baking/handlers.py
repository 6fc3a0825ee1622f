"""Hears of saving, loading, appending, undo and Play. Showing a bake needs none of this."""

from collections.abc import Callable, Iterable

import bpy
from bpy.app.handlers import persistent
from bpy.types import Depsgraph, Object, Scene

from ..reading import starts
from ..settings import versions
from ..storage import guests, playback, trims
from ..storage.starts import leave_scenes
from . import live, pieces, recovery, saving, status
from .job import Job

# The objects whose frames have been looked for: their session_uid, and whether they were linked then.
_met: set[tuple[int, bool]] = set()


@persistent
def _save_pre(blend: str, *_: object) -> None:
    _meet(bpy.data.objects)
    saving.prepare(blend)


@persistent
def _save_post(blend: str, *_: object) -> None:
    saving.finish(blend)


@persistent
def _save_failed(*_: object) -> None:
    saving.fail()


def _meet(objects: Iterable[Object]) -> None:
    for obj in objects:
        if (identity := (obj.session_uid, bool(obj.library))) not in _met:
            _met.add(identity)
            if not versions.is_newer(obj):
                guests.find(obj)
                trims.upgrade(obj)
                leave_scenes(obj)


@persistent
def _imported(*_: object) -> None:
    _meet(bpy.data.objects)


@persistent
def _load_pre(*_: object) -> None:
    live.end()
    Job.stop_running()
    pieces.forget()


@persistent
def _loaded(*_: object) -> None:
    for scene in bpy.data.scenes:
        versions.convert(scene)


@persistent
def _data_replaced(*_: object) -> None:
    _recover(recovery.after_load)


@persistent
def _undo_pre(*_: object) -> None:
    recovery.before_undo()


@persistent
def _undone(*_: object) -> None:
    _recover(recovery.after_undo)


def _recover(find_bakes: Callable[[], None]) -> None:
    _met.clear()
    _meet(bpy.data.objects)
    find_bakes()
    status.forget()
    if Job.running:
        Job.running.may_be_edited = True
    live.notice_edit(bpy.context.scene)


@persistent
def _updated(scene: Scene, depsgraph: Depsgraph) -> None:
    status.expire()
    _meet(updated := [update.id.original for update in depsgraph.updates if isinstance(update.id, Object)])
    for obj in updated:
        if playback.is_cloth(obj) and not Job.running:
            starts.show_if_sound(obj)
    if len(bpy.data.objects) > len(_met):  # Some have come that this scene does not show.
        _meet(bpy.data.objects)
    if any(isinstance(update.id, Object | Scene) for update in depsgraph.updates):
        live.notice_edit(scene)
        if Job.running:
            Job.running.may_be_edited = True


@persistent
def _play_pressed(scene: Scene, *_: object) -> None:
    live.begin(scene.original)


@persistent
def _play_stopped(scene: Scene, *_: object) -> None:
    live.end()
    live.notice_edit(scene.original)


_HANDLERS: list[tuple[str, Callable[..., None]]] = [
    ("save_pre", _save_pre),
    ("save_post", _save_post),
    ("save_post_fail", _save_failed),
    ("load_pre", _load_pre),
    ("load_post", _loaded),
    ("load_post", _data_replaced),
    ("undo_pre", _undo_pre),
    ("redo_pre", _undo_pre),
    ("undo_post", _undone),
    ("redo_post", _undone),
    ("depsgraph_update_post", _updated),
    ("animation_playback_pre", _play_pressed),
    ("animation_playback_post", _play_stopped),
]
if hasattr(bpy.app.handlers, "blend_import_post"):  # Blender 4.2 lacks it.
    _HANDLERS.append(("blend_import_post", _imported))


def register() -> None:
    for event, handler in _HANDLERS:
        getattr(bpy.app.handlers, event).append(handler)


def unregister() -> None:
    _load_pre()
    status.cancel_refresh()
    for event, handler in _HANDLERS:
        getattr(bpy.app.handlers, event).remove(handler)
