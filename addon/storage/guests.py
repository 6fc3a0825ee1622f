"""Cloths that came from another file with a bake: appended, pasted, made local or overridden.

Blender may leave their path relative to that file, so the frames are looked for there. On saving, this file gets a copy
of them. An override is still tied to its library, and goes on playing the library's own.
"""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import bpy
from bpy.types import Object, Scene
from eol_cloth_native import BakeError, Summary

from . import folders, playback


def of(scene: Scene) -> list[Object]:
    return [obj for obj in playback.players(scene) if not _host(obj)]


def played(obj: Object) -> Path:
    return folders.resolve(playback.directory(obj))


def has_frames(obj: Object) -> bool:
    return bool(playback.directory(obj)) and any((played(obj) / "meta").glob("*.json"))


def other_host(scene: Scene, obj: Object) -> Scene | None:
    """Another scene that has the object too, and whose frames it plays."""
    return _host(obj) if not folders.follows(obj, scene) and has_frames(obj) else None


def other_hosts(scene: Scene) -> set[Scene]:
    return {host for obj in playback.players(scene) if (host := other_host(scene, obj))}


def find(obj: Object) -> None:
    """Point the cloth at its frames. If it came with its scene, point that too."""
    if not playback.is_player(obj) or not playback.directory(obj):
        return
    host = _host(obj)
    if host and (own := folders.folder(host)) and own.is_dir():
        return
    if found := next(filter(Path.is_dir, _places(obj, is_guest=not host)), None):
        if host:
            folders.point(host, folders.notation(str(found.parent)))
        elif found != played(obj):
            folders.show(obj, folders.route(found.parent, bpy.data.filepath))


def _host(obj: Object) -> Scene | None:
    """The scene of this file from whose folder the cloth plays."""
    scenes = (scene for scene in bpy.data.scenes if not scene.library and folders.follows(obj, scene))
    return next((scene for scene in scenes if scene in obj.users_scene), None)


def _places(obj: Object, *, is_guest: bool) -> Iterator[Path]:
    """Folders have random names, so one that exists is the right one."""
    yield played(obj)
    modifier = playback.modifier(obj)
    origins = [part.library_weak_reference for part in (obj, obj.data, modifier and modifier.node_group) if part]
    for origin in filter(None, (*origins, *bpy.data.libraries)):
        yield folders.resolve(playback.directory(obj), str(folders.resolve(origin.filepath)))
    if is_guest and obj.eol_cloth.last_folder:
        yield Path(obj.eol_cloth.last_folder)


def bring_home(scene: Scene, obj: Object, blend: str) -> Path | None:
    """Make the frames play in the file `blend`, from where they are if they cannot be copied. Returns a new folder."""
    source, made = played(obj).parent, None
    if not played(obj).is_dir():
        return None
    directory = folders.route(source, blend)
    try:
        if not obj.override_library and (summary := folders.read(source)):
            home = _home(scene, summary, blend)
            target = folders.resolve(home, blend)
            made = target if folders.is_vacant(target) else None
            if not folders.copy(source, target):
                raise BakeError(f"'{target}' holds another bake. Move that folder away, and save again")
            directory = home
    finally:
        folders.show(obj, directory, blend)
        folders.expect_remapping([obj], blend)
    return made


def delete_copies(scene: Scene, bakes: set[Path]) -> None:
    """Those of `bakes` that this file made as copies, and that no cloth plays any more."""
    for folder in bakes - {played(obj).parent for obj in bpy.data.objects if playback.is_player(obj)}:
        summary = None
        with suppress(BakeError):  # It is some other file's concern.
            summary = folders.read(folder)
        if summary and folder == folders.resolve(_home(scene, summary, bpy.data.filepath)):
            folders.remove(folder)


def _home(scene: Scene, summary: Summary, blend: str) -> str:
    """Named by the bake, so that the cloths of one share a copy, and two versions of an asset do not."""
    return folders.home(scene, f"{summary.keys}{summary.fingerprint}{summary.frame_end}:{summary.bytes}", blend)
