"""Takes each bake along when its file is saved. It only ever adds files, so a save that fails has spoilt nothing."""

from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import bpy
from bpy.types import Object, Scene
from eol_cloth_native import BakeError

from ..settings import versions
from ..storage import folders, guests, ownership, playback
from . import status
from .job import Job


@dataclass
class _Save:
    """What the save that is under way has changed."""

    # The key and the folder that each scene had, and the frames that each object played and last saw.
    scenes: dict[Scene, ownership.Place] = field(default_factory=dict)
    objects: dict[Object, tuple[str, str]] = field(default_factory=dict)
    new_folders: list[Path | None] = field(default_factory=list)
    left_behind: dict[Scene, status.Failure] = field(default_factory=dict)


_save = _Save()


def prepare(blend: str) -> None:
    global _save
    _save = _Save()
    if not blend:  # This is the startup file.
        return
    if blend != bpy.data.filepath:
        Job.stop_running()
    if Job.running:
        return
    scenes = ownership.ranked()
    # These are settled first, because moving one scene's bake changes what the others seem to share with it.
    plans = {
        scene: (ownership.own_key(scene), ownership.own_followers(scene), ownership.lender(scene))
        for scene in scenes
        if folders.folder(scene) and not (versions.newer_part(scene) and blend == bpy.data.filepath)
    }
    visited = {obj: scene for scene in scenes for obj in guests.of(scene) if not versions.is_newer(obj)}
    for obj in (*visited, *(obj for _, followers, _ in plans.values() for obj in followers)):
        _save.objects[obj] = playback.directory(obj), obj.eol_cloth.last_folder
    for scene, (key, followers, lender) in plans.items():
        _save.scenes[scene] = ownership.Place(scene.eol_cloth.key, scene.eol_cloth.bake_directory)
        if lender:
            scene.eol_cloth.key, scene.eol_cloth.bake_directory = key, lender.eol_cloth.bake_directory
        else:
            _take_bake(scene, key, followers, blend)
    for obj, scene in visited.items():
        _take_guest(scene, obj, blend)


def _take_bake(scene: Scene, key: str, followers: list[Object], blend: str) -> None:
    source = folders.folder(scene)
    try:
        versions.refuse_newer(versions.newer_part(scene))
        _save.new_folders.append(ownership.bring_home(scene, key, followers, blend))
        folders.expect_remapping(followers, blend)
    except BakeError as error:
        if Path(blend).parent != Path(bpy.data.filepath).parent:
            folders.point(scene, folders.notation(str(source)), followers=followers)
        _save.left_behind[scene] = status.Failure(f"The bake is still in '{source}'. {error.args[0]}")


def _take_guest(scene: Scene, obj: Object, blend: str) -> None:
    source = guests.played(obj).parent
    try:
        _save.new_folders.append(guests.bring_home(scene, obj, blend))
    except BakeError as error:
        _save.left_behind[scene] = status.Failure(f"The bake of '{obj.name}' is still in '{source}'. {error.args[0]}")


def finish(blend: str) -> None:
    if blend != bpy.data.filepath:  # Save Copy: this session goes on with its own bake.
        _revert()
    else:
        in_use = {folders.folder(scene) for scene in bpy.data.scenes}
        before = ((folders.resolve(directory), key) for key, directory in _save.scenes.values())
        _remove([folder for folder, key in before if folder not in in_use and folders.is_named_by(folder, key, "")])
        for scene in _save.scenes.keys() - _save.left_behind.keys():
            folders.reload(scene)
        for obj in _save.objects:
            playback.play(obj, playback.directory(obj))
    for scene, failure in _save.left_behind.items():
        print(f"EoL Cloth: {failure.message}")
        status.set_failure(scene, scene.view_layers[0], failure)
    status.forget()


def fail() -> None:
    _revert()
    _remove(list(filter(None, _save.new_folders)))


def _revert() -> None:
    for scene, place in _save.scenes.items():
        scene.eol_cloth.key, scene.eol_cloth.bake_directory = place
    for obj, (directory, last_folder) in _save.objects.items():
        playback.play(obj, directory)
        obj.eol_cloth.last_folder = last_folder


def _remove(copies: list[Path]) -> None:
    for folder in copies:
        with suppress(BakeError):  # A leftover copy harms nothing.
            folders.remove(folder)
