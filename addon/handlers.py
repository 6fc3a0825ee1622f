"""Keeps each bake with its file through saving, loading and undo. Playback needs none of this."""

from contextlib import suppress

import bpy
import eol_cloth_native
from bpy.app.handlers import persistent
from bpy.types import Depsgraph, Object, Scene
from eol_cloth_native import BakeError

from . import status, storage
from .job import Job

# Where each scene played from before the save that is under way.
_before_save: dict[str, str] = {}
_left_behind: dict[str, status.Failure] = {}


def _stop_baking() -> None:
    if job := Job.running:
        job.stop()
        with suppress(BakeError):  # The operator that started the bake reports it.
            job.finish()


@persistent
def _save_pre(blend: str, *_: object) -> None:
    _before_save.clear()
    _left_behind.clear()
    if not blend:  # This is the startup file.
        return
    if blend != bpy.data.filepath:
        _stop_baking()
    for scene in bpy.data.scenes:
        settings = scene.eol_cloth
        if scene.library or Job.running or not (source := storage.folder(scene)):
            continue
        _before_save[scene.name] = settings.bake_directory
        try:
            storage.bring_home(scene, settings.key, blend)
            storage.expect_remapping(scene, blend)
        except BakeError as error:
            storage.point(scene, source.as_posix())
            _left_behind[scene.name] = status.Failure(f"The bake is still in '{source}'. {error.args[0]}")


@persistent
def _save_post(blend: str, *_: object) -> None:
    if blend != bpy.data.filepath:  # Save Copy: this session goes on with its own bake.
        _save_failed()
    else:
        in_use = {storage.folder(scene) for scene in bpy.data.scenes}
        for folder in {storage.resolve(directory) for directory in _before_save.values()} - in_use:
            if storage.is_untitled(folder):
                with suppress(BakeError):  # A leftover copy harms nothing.
                    eol_cloth_native.delete_bake(folder)
    for name in _before_save:
        scene = bpy.data.scenes[name]
        storage.reload(scene)
        if failure := _left_behind.get(name):
            print(f"EoL Cloth: {failure.message}")
            status.set_failure(scene, scene.view_layers[0], failure)
    status.forget()


@persistent
def _save_failed(*_: object) -> None:
    for name, directory in _before_save.items():
        storage.point(bpy.data.scenes[name], directory)


@persistent
def _load_pre(*_: object) -> None:
    _stop_baking()


@persistent
def _data_replaced(*_: object) -> None:
    for scene in bpy.data.scenes:
        storage.recover(scene)
    status.forget()
    if Job.running:
        Job.running.may_be_edited = True


@persistent
def _updated(_scene: Scene, depsgraph: Depsgraph) -> None:
    status.expire()
    if Job.running and any(isinstance(update.id, Object | Scene) for update in depsgraph.updates):
        Job.running.may_be_edited = True


_HANDLERS = {
    "save_pre": _save_pre,
    "save_post": _save_post,
    "save_post_fail": _save_failed,
    "load_pre": _load_pre,
    "load_post": _data_replaced,
    "undo_post": _data_replaced,
    "redo_post": _data_replaced,
    "depsgraph_update_post": _updated,
}


def register() -> None:
    for event, handler in _HANDLERS.items():
        getattr(bpy.app.handlers, event).append(handler)


def unregister() -> None:
    _stop_baking()
    status.cancel_refresh()
    for event, handler in _HANDLERS.items():
        getattr(bpy.app.handlers, event).remove(handler)
