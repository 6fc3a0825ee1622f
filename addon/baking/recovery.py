"""Finds a scene's bake when the file has fallen behind the disk: after an undo, or a bake that was not saved."""

from typing import NamedTuple

import bpy
from bpy.types import Object, Scene
from eol_cloth_native import Summary

from ..reading.participants import Participants
from ..settings import roles, versions
from ..storage import folders, guests, ownership, playback, starts
from . import live_frames


class _Pointer(NamedTuple):
    key: str
    bake_directory: str
    is_baked: bool
    cache_directory: str


# As each scene was before the last undo or redo that it was there for, by its session_uid.
_pointers: dict[int, _Pointer] = {}
# Likewise each object's key, and the folder of the bake that it played, if that had frames for it.
_played: dict[int, tuple[str, str] | None] = {}


def _scenes() -> list[Scene]:
    return [scene for scene in ownership.ranked() if not versions.newer_part(scene)]


def after_load() -> None:
    _pointers.clear()
    _played.clear()
    for scene in _scenes():
        if source := folders.folder(scene):
            folders.point(scene, scene.eol_cloth.bake_directory)
            if folders.is_vacant(source) or folders.is_baked_since_saving(scene):
                ownership.look_at_home(scene)
    connect_all()


def before_undo() -> None:
    for scene in bpy.data.scenes:
        _pointers[scene.session_uid] = _Pointer(*(getattr(scene.eol_cloth, name) for name in _Pointer._fields))
        for obj in playback.players(scene):
            bake = playback.directory(obj).rpartition("/")[0]
            _played[obj.session_uid] = (obj.eol_cloth.key, bake) if guests.has_frames(obj) else None


def after_undo() -> None:
    """Undo changes nothing on disk, so it must not change which frames are played."""
    pointers = {scene: pointer for scene in _scenes() if (pointer := _pointers.get(scene.session_uid))}
    for scene, pointer in pointers.items():
        settings = scene.eol_cloth
        if pointer.bake_directory:
            if (settings.key, settings.is_baked) != (pointer.key, pointer.is_baked):
                settings.key, settings.is_baked = pointer.key, pointer.is_baked
            folders.point(scene, pointer.bake_directory)
    for scene in pointers:
        for obj in scene.objects:
            if (played := _played.get(obj.session_uid)) and (playback.is_cloth(obj) or roles.is_free(scene, obj)):
                _play_again(obj, *played)
    for scene, pointer in pointers.items():
        if scene.eol_cloth.cache_directory != pointer.cache_directory:
            ownership.look_at_home(scene)
    connect_all()


def _play_again(obj: Object, key: str, directory: str) -> None:
    is_there = (folders.resolve(directory) / key).is_dir()
    if is_there and not playback.directory(obj).startswith(f"{directory}/{key}"):
        folders.connect(obj, key, directory)


def connect_all() -> None:
    for scene in _scenes():
        if summary := folders.sound_summary(scene):
            _connect(scene, summary)


def _connect(scene: Scene, summary: Summary) -> None:
    """Give each simulated object the frames that the scene's bake has for it, unless another scene's bake has it."""
    view_layer = bpy.context.view_layer if scene == bpy.context.scene else scene.view_layers[0]
    participants = Participants.of(scene, view_layer)
    objects = participants.simulated
    hiding = [obj for obj in participants.cloths if starts.shown(obj)[1]]
    for obj in hiding if hiding and live_frames.matches(summary, scene, participants) else ():
        starts.show_bake(obj)
    keys = ownership.own_keys(objects)
    is_astray = keys != summary.keys or not all(folders.is_connected(scene, obj) for obj in objects)
    # The bake lists its keys in the order of the objects, so it can tell them to a scene that is as it was.
    is_as_baked = is_astray and len(keys) == len(summary.keys) and live_frames.matches(summary, scene, participants)
    for obj, key in zip(objects, summary.keys if is_as_baked else keys, strict=True):
        is_right = key == obj.eol_cloth.key and folders.is_connected(scene, obj)
        may_change = guests.other_host(scene, obj) is None and (
            is_as_baked or folders.follows(obj, scene) or not guests.has_frames(obj)
        )
        if key in summary.keys and may_change and not is_right:
            folders.connect(obj, key, scene.eol_cloth.bake_directory)
