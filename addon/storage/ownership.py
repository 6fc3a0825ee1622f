"""Decides which folder a scene may write or delete, so that a bake is lost only to Bake or Delete Bake on it.

- A scene writes only at home, and only if its home is vacant or holds the bake that it plays. Otherwise it gets a new
  key, and with that a new home.
- A copy of a scene starts with the original's key and folder. Both stay the original's, and the copy gets frames of its
  own before the file is saved and before the original's are replaced.
- A linked copy needs none, since its objects are the original's. It only borrows the folder.
"""

from pathlib import Path
from typing import NamedTuple

import bpy
from bpy.types import Object, Scene
from eol_cloth_native import BakeError

from . import folders, playback


class Place(NamedTuple):
    """A scene's key, and the home that it names."""

    key: str
    directory: str


def ranked() -> list[Scene]:
    """This file's scenes. Of several that share a key or a folder, the first owns it."""
    scenes = (scene for scene in bpy.data.scenes if not scene.library)
    return sorted(scenes, key=lambda scene: (not folders.is_at_home(scene), scene.session_uid))


def _seniors(scene: Scene) -> list[Scene]:
    scenes = ranked()
    return scenes[: scenes.index(scene)] if scene in scenes else []


def owns_key(scene: Scene) -> bool:
    return bool(scene.eol_cloth.key) and all(other.eol_cloth.key != scene.eol_cloth.key for other in _seniors(scene))


def own_key(scene: Scene) -> str:
    return str(scene.eol_cloth.key) if owns_key(scene) else folders.new_key()


def own_keys(objects: list[Object]) -> list[str]:
    """Each object's key, or a new one if it has none or is a duplicate of an older object."""
    keys: dict[Object, str] = {}
    for obj in sorted(objects, key=lambda obj: obj.session_uid):
        keys[obj] = obj.eol_cloth.key if obj.eol_cloth.key not in ("", *keys.values()) else folders.new_key()
    return [keys[obj] for obj in objects]


def _owner(scene: Scene) -> Scene | None:
    """Of the folder that the scene plays, if that is another scene."""
    source = folders.folder(scene)
    return next((other for other in _seniors(scene) if source and folders.folder(other) == source), None)


def own_followers(scene: Scene) -> list[Object]:
    """An object plays one folder, so one that is in the owner's scene too stays with that."""
    owner = _owner(scene)
    return [obj for obj in folders.all_followers(scene) if owner not in obj.users_scene]


def lender(scene: Scene) -> Scene | None:
    """The scene whose folder this one borrows."""
    return None if own_followers(scene) else _owner(scene)


def _borrowers(scene: Scene) -> list[Scene]:
    return [other for other in ranked() if lender(other) == scene]


def claim(scene: Scene, key: str, blend: str) -> Place:
    """Where the scene may write in the file `blend`."""
    directory = folders.home(scene, key, blend)
    path = folders.resolve(directory, blend)
    if path == folders.folder(scene) or folders.is_vacant(path):
        return Place(key, directory)
    return _new_place(scene, blend)


def _new_place(scene: Scene, blend: str) -> Place:
    key = folders.new_key()
    return Place(key, folders.home(scene, key, blend))


def bring_home(scene: Scene, key: str, followers: list[Object], blend: str) -> Path | None:
    """Give the scene its own copy of the bake that it plays, in the file `blend`. Returns the folder if it is new."""
    source, place = folders.folder(scene), Place(key, folders.home(scene, key, blend))
    target = folders.resolve(place.directory, blend)
    is_new = folders.is_vacant(target)
    if source and not folders.copy(source, target):
        place, is_new = _new_place(scene, blend), True
        target = folders.resolve(place.directory, blend)
        if not folders.copy(source, target):
            raise BakeError(f"'{target}' is in use. Try again")
    scene.eol_cloth.key = place.key
    folders.point(scene, place.directory, blend, followers)
    return target if is_new else None


def look_at_home(scene: Scene) -> None:
    """Play the bake that the scene has in its present Cache Folder, if there is one."""
    directory = folders.home(scene, scene.eol_cloth.key, bpy.data.filepath)
    if not scene.library and owns_key(scene) and not folders.is_vacant(folders.resolve(directory)):
        scenes = (*_borrowers(scene), scene)
        for each in scenes:
            folders.point(each, directory, followers=own_followers(each))
        if not (summary := folders.sound_summary(scene)):
            return
        for each in scenes:
            each.eol_cloth.is_baked = not summary.is_live
        # Deleting another take has removed their modifiers.
        for obj in scene.objects:
            is_bare = obj.eol_collider.use_free and not (obj.library or playback.modifier(obj))
            if is_bare and obj.eol_cloth.key in summary.keys:
                folders.connect(obj, obj.eol_cloth.key, directory)


def spare_copies(scene: Scene) -> None:
    """Before the scene's bake is replaced or deleted, give each copy of the scene that plays it frames of its own."""
    for other in ranked():
        if _owner(other) == scene and (followers := own_followers(other)):
            bring_home(other, own_key(other), followers, bpy.data.filepath)


def delete(scene: Scene, *, only_live: bool = False) -> None:
    """Delete the bake that the scene plays. One that is another file's or scene's stays, and is no longer played."""
    spare_copies(scene)
    key, source = own_key(scene), folders.folder(scene)
    borrowers = _borrowers(scene)
    # It may be in an earlier Cache Folder.
    if source and folders.is_named_by(source, key, bpy.data.filepath):
        folders.remove(source, only_live=only_live)
        if not folders.is_vacant(source):
            return
    scene.eol_cloth.bake_directory = ""
    place = claim(scene, key, bpy.data.filepath)
    scene.eol_cloth.key = place.key
    for each in (scene, *borrowers):
        each.eol_cloth.bake_directory, each.eol_cloth.is_baked = place.directory, False
    players = playback.players(scene)
    for obj, own in zip(players, own_keys(players), strict=True):
        if other := _other_bake(scene, obj):
            folders.show(obj, other.eol_cloth.bake_directory)
        elif playback.is_cloth(obj):
            folders.play(scene, obj, own)
        else:
            playback.set_played(obj, is_played=False)


def _other_bake(scene: Scene, obj: Object) -> Scene | None:
    """Another scene that has the object, and frames of it."""
    for other in ranked():
        summary = folders.sound_summary(other) if other != scene and other in obj.users_scene else None
        if summary and obj.eol_cloth.key in summary.keys:
            return other
    return None
