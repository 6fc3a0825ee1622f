"""Where a scene's bake is kept.

Each saved file and scene has one folder, its home, whose name follows from the file's path. A scene may play from
anywhere, as it does after the file was copied or renamed, but it writes and deletes only at home. So no file can spoil
the bake that another file made.
"""

import hashlib
import os
import secrets
from contextlib import suppress
from pathlib import Path

import bpy
import eol_cloth_native
from bpy.types import Object, Scene

from . import cast, playback

DEFAULT_DIRECTORY = "//eol_cache"
# Leaves room under the 255 bytes that a folder's name may have, at 4 bytes a character.
_STEM_LENGTH = 40


def must_save_first() -> bool:
    """Blender 4.2 does not look for a bake in an unsaved file, even at an absolute path."""
    return bool(bpy.app.version < (4, 3) and not bpy.data.filepath)


def new_key() -> str:
    return secrets.token_hex(8)


def resolve(directory: str, blend: str | None = None) -> Path:
    start = Path(bpy.data.filepath if blend is None else blend).parent
    return Path(os.path.normpath(bpy.path.abspath(directory.replace("\\", "/"), start=start))).absolute()


def folder(scene: Scene) -> Path | None:
    """Where the scene plays from."""
    return resolve(scene.eol_cloth.bake_directory) if scene.eol_cloth.bake_directory else None


def home(scene: Scene, key: str, blend: str) -> str:
    """The home, in Blender's notation, of the scene with `key` in the file `blend`, which is empty while unsaved."""
    parent = os.path.expanduser(scene.eol_cloth.cache_directory or DEFAULT_DIRECTORY).replace("\\", "/")
    if not parent.startswith("//") and not Path(parent).is_absolute():
        parent = f"//{parent}"
    if parent.startswith("//") and not blend:
        parent = Path(bpy.app.tempdir, "eol_cache").as_posix()
    separator = "" if parent.endswith("/") else "/"
    return parent + separator + _folder_name(resolve(parent, blend), key, blend)


def _folder_name(parent: Path, key: str, blend: str) -> str:
    """It stays the same when the file and `parent` move together."""
    route = blend
    with suppress(ValueError):  # The file is unsaved, or on another drive.
        route = Path(os.path.relpath(blend, parent)).as_posix()
    digest = hashlib.blake2b(os.fsencode(f"{route}\0{key}"), digest_size=4).hexdigest()
    return f"{Path(blend).stem[:_STEM_LENGTH] or 'untitled'}-{digest}"


def is_untitled(path: Path) -> bool:
    """Whether this is the home of a scene of this file from before its first save."""
    return any(path.name == _folder_name(path.parent, scene.eol_cloth.key, "") for scene in bpy.data.scenes)


def own_key(scene: Scene) -> str:
    """The scene's key, or a new one if it has none or shares it with a copy of the scene."""
    key: str = scene.eol_cloth.key
    shared = any(other != scene and not other.library and other.eol_cloth.key == key for other in bpy.data.scenes)
    return key if key and not shared else new_key()


def own_keys(cloths: list[Object]) -> list[str]:
    """Each cloth's key, or a new one if it has none or is a duplicate of an earlier cloth."""
    keys: list[str] = []
    for obj in cloths:
        keys.append(obj.eol_cloth.key if obj.eol_cloth.key not in ("", *keys) else new_key())
    return keys


def enrol(scene: Scene, obj: Object) -> None:
    """Point a new cloth at where its frames will be, so that a file saved before a killed bake finds them."""
    settings = scene.eol_cloth
    settings.key = settings.key or new_key()
    settings.bake_directory = settings.bake_directory or home(scene, settings.key, bpy.data.filepath)
    play(scene, obj, new_key())


def play(scene: Scene, obj: Object, key: str) -> None:
    obj.eol_cloth.key = key
    playback.play(obj, f"{scene.eol_cloth.bake_directory}/{key}")


def _followers(scene: Scene) -> list[Object]:
    """The cloths that play from the scene's folder. One that came from another file or scene keeps its own bake."""
    name = Path(scene.eol_cloth.bake_directory).name
    paths = {obj: Path(playback.directory(obj).replace("\\", "/")) for obj in cast.cloths(scene)}
    return [obj for obj, path in paths.items() if path.parent.name in ("", name)]


def point(scene: Scene, directory: str) -> None:
    followers, scene.eol_cloth.bake_directory = _followers(scene), directory
    for obj in followers:
        if playback.directory(obj) != f"{directory}/{obj.eol_cloth.key}":
            play(scene, obj, obj.eol_cloth.key or new_key())


def reload(scene: Scene) -> None:
    """Blender remembers the absolute path of each frame, even when the relative one comes to mean another folder."""
    for obj in _followers(scene):
        play(scene, obj, obj.eol_cloth.key)


def expect_remapping(scene: Scene, blend: str) -> None:
    """Blender 5 rewrites the modifiers' relative paths on Save As, so give it them as seen from the old file."""
    if not bpy.data.filepath or Path(blend).parent == Path(bpy.data.filepath).parent:
        return
    remapped = set(bpy.utils.blend_paths())
    for obj in _followers(scene):
        if (directory := playback.directory(obj)).startswith("//") and directory in remapped:
            with suppress(ValueError):  # Blender leaves alone what it cannot reach from the other drive.
                playback.play(obj, bpy.path.relpath(str(resolve(directory, blend))))


def bring_home(scene: Scene, key: str, blend: str) -> None:
    """Give the file `blend` its own copy of the bake that the scene plays."""
    directory = home(scene, key, blend)
    if source := folder(scene):
        eol_cloth_native.copy_bake(source, resolve(directory, blend))
    scene.eol_cloth.key = key
    point(scene, directory)


def recover(scene: Scene) -> None:
    """Point the cloths at the scene's folder, or at its home if that is newer, as after a bake that was not saved."""
    if (source := folder(scene)) and not scene.library:
        directory = home(scene, scene.eol_cloth.key, bpy.data.filepath)
        is_newer = _written_at(resolve(directory)) > _written_at(source)
        point(scene, directory if is_newer else scene.eol_cloth.bake_directory)


def _written_at(path: Path) -> float:
    return os.path.getmtime(path) if os.path.isdir(path) else 0.0


def delete(scene: Scene) -> None:
    key, source = own_key(scene), folder(scene)
    directory = home(scene, key, bpy.data.filepath)
    eol_cloth_native.delete_bake(resolve(directory))
    # This was the home before the Cache Folder was changed.
    if source and source.name == _folder_name(source.parent, key, bpy.data.filepath):
        eol_cloth_native.delete_bake(source)
    settings, cloths = scene.eol_cloth, cast.cloths(scene)
    settings.key, settings.bake_directory, settings.is_baked = key, directory, False
    for obj, cloth_key in zip(cloths, own_keys(cloths), strict=True):
        play(scene, obj, cloth_key)
