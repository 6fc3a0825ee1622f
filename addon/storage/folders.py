"""Where a scene's bake is kept.

Each saved file and scene has one folder, its home, whose name follows from the file's path and the scene's key. A scene
may play from anywhere, as it does after the file was copied or renamed. `ownership` says where it may write.
"""

import hashlib
import os
import re
import secrets
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path, PurePosixPath, PureWindowsPath

import bpy
import eol_cloth_native
from bpy.types import Object, Scene
from eol_cloth_native import BakeError, Summary

from . import playback, stretching, upgrade

DEFAULT_DIRECTORY = "//eol_cache"
# Leaves room under the 255 bytes that a folder's name may have, at 4 bytes a character.
_STEM_LENGTH = 40


def must_save_first() -> bool:
    """Blender 4.2 does not look for a bake in an unsaved file, even at an absolute path."""
    return bool(bpy.app.version < (4, 3) and not bpy.data.filepath)


def new_key() -> str:
    """The 16 hexadecimal digits by which the cache knows a folder to be its own."""
    return secrets.token_hex(8)


def notation(path: str) -> str:
    """With the slashes that every system reads. A network path keeps its own, since // starts a relative path."""
    return path if path.startswith("\\\\") and os.name == "nt" else path.replace("\\", "/")


def is_foreign(directory: str) -> bool:
    """Whether it starts with a drive or a server of Windows, and this is another system."""
    return os.name != "nt" and not directory.startswith("//") and bool(PureWindowsPath(directory).drive)


def route(path: Path, blend: str) -> str:
    """Relative to the file `blend`, unless that is unsaved or on another drive."""
    with suppress(ValueError):
        if blend:
            return "//" + Path(os.path.relpath(path, Path(blend).parent)).as_posix()
    return notation(str(path))


def resolve(directory: str, blend: str | None = None) -> Path:
    start = Path(bpy.data.filepath if blend is None else blend).parent
    return Path(os.path.normpath(bpy.path.abspath(notation(directory), start=start))).absolute()


def folder(scene: Scene) -> Path | None:
    """Where the scene plays from."""
    return resolve(scene.eol_cloth.bake_directory) if scene.eol_cloth.bake_directory else None


def read(path: Path) -> Summary | None:
    """Raises BakeError for a bake that is damaged or newer."""
    upgrade.refuse_until_restart()
    return eol_cloth_native.read_summary(path)


def is_vacant(path: Path) -> bool:
    return not path.exists() if upgrade.NEEDS_RESTART else eol_cloth_native.is_vacant(path)


def holder(path: Path) -> str | None:
    """The Blender that is writing there."""
    return None if upgrade.NEEDS_RESTART else eol_cloth_native.holder(path)


def copy(source: Path, target: Path) -> bool:
    """False, with nothing done, if `target` holds another bake."""
    if not upgrade.NEEDS_RESTART:
        return eol_cloth_native.copy_bake(source, target)
    # An earlier release's module would replace it.
    if is_free := source == target or is_vacant(target):
        eol_cloth_native.copy_bake(source, target)
    return is_free


def remove(path: Path, *, only_live: bool = False) -> None:
    upgrade.refuse_until_restart()
    (eol_cloth_native.discard_live_frames if only_live else eol_cloth_native.delete_bake)(path)
    if is_vacant(path):
        stretching.unlink(path)
        with suppress(OSError):  # It stays unless it is empty.
            path.rmdir()


def summary(scene: Scene) -> Summary | None:
    """Of the bake that the scene plays, if it has one."""
    source = folder(scene)
    return read(source) if source else None


def sound_summary(scene: Scene) -> Summary | None:
    """None for a bake that cannot be read. The panel says what is wrong with that."""
    with suppress(BakeError):
        return summary(scene)
    return None


def home(scene: Scene, key: str, blend: str) -> str:
    """The home, in Blender's notation, of the scene with `key` in the file `blend`, which is empty while unsaved."""
    parent = notation(os.path.expanduser(scene.eol_cloth.cache_directory or DEFAULT_DIRECTORY))
    if not parent.startswith("//") and not Path(parent).is_absolute():
        parent = f"//{parent}"
    if parent.startswith("//") and not blend:
        parent = notation(str(Path(bpy.app.tempdir, "eol_cache")))
    if parent.startswith("//") and "\\" in Path(blend).name:  # Blender would start from a folder of half that name.
        parent = str(resolve(parent, blend))
    separator = "" if parent.endswith(("/", "\\")) else "/"
    return f"{parent}{separator}{_stem(blend)}-{_digest(resolve(parent, blend), key, blend)}"


def _digest(parent: Path, key: str, blend: str) -> str:
    """It stays the same when the file and `parent` move together."""
    way = blend
    with suppress(ValueError):  # The file is unsaved, or on another drive.
        way = Path(os.path.relpath(blend, parent)).as_posix()
    return hashlib.blake2b(os.fsencode(f"{way}\0{key}"), digest_size=4).hexdigest()


def _stem(blend: str) -> str:
    """How the names of the file's folders start. Blender reads backslashes and braces, and stores only Unicode."""
    return re.sub(r"[\\{}\ud800-\udfff]", "_", Path(blend).stem[:_STEM_LENGTH]) or "untitled"


def is_named_by(path: Path, key: str, blend: str) -> bool:
    """Whether it is the home of the scene with `key` in the file `blend`, in whichever Cache Folder."""
    return path.name.endswith(f"-{_digest(path.parent, key, blend)}")


def is_at_home(scene: Scene) -> bool:
    source = folder(scene)
    return bool(source and is_named_by(source, scene.eol_cloth.key, bpy.data.filepath))


def is_baked_since_saving(scene: Scene) -> bool:
    """Whether the bake in the scene's home is later than the file."""
    manifest = resolve(home(scene, scene.eol_cloth.key, bpy.data.filepath)) / "eol_bake.json"
    with suppress(OSError):
        return os.path.getmtime(manifest) >= os.path.getmtime(bpy.data.filepath)
    return False


def enrol(scene: Scene, obj: Object) -> None:
    """Point a new cloth at where its frames will be, so that a file saved before a killed bake finds them."""
    settings = scene.eol_cloth
    settings.key = settings.key or new_key()
    settings.bake_directory = settings.bake_directory or home(scene, settings.key, bpy.data.filepath)
    play(scene, obj, new_key())


def play(scene: Scene, obj: Object, key: str) -> None:
    obj.eol_cloth.key = key
    show(obj, scene.eol_cloth.bake_directory)


def connect(obj: Object, key: str, directory: str) -> None:
    """Play a cloth's or a free collider's frames, with the modifier that they need."""
    if not playback.is_cloth(obj):
        playback.set_played(obj, is_played=True)
    if playback.keeps_input(obj):
        playback.upgrade(obj)
    obj.eol_cloth.key = key
    show(obj, directory)


def is_connected(scene: Scene, obj: Object) -> bool:
    return bool(playback.directory(obj)) and follows(obj, scene)


def show(obj: Object, directory: str, blend: str | None = None) -> None:
    """Play the cloth's frames of the bake in `directory`, as the file `blend` names it."""
    bake = resolve(directory, blend)
    name = _frames_name(obj, bake)
    playback.play(obj, f"{directory}/{name}")
    obj.eol_cloth.last_folder = str(bake / name) if os.path.isdir(bake / name) else ""


def _frames_name(obj: Object, bake: Path) -> str:
    """Of the folder in `bake` that the cloth plays, which is made ready. With no word from the bake, it stays."""
    key: str = obj.eol_cloth.key
    is_stretched = playback.directory(obj).endswith(stretching.SUFFIX)
    with suppress(BakeError):  # The panel says what is wrong with the bake.
        if (found := read(bake)) and key in found.keys:
            stretch = stretching.Stretch.from_fingerprint(found.fingerprint)
            if is_stretched := bool(stretch.mark):
                stretching.link(bake / key, stretch)
    return key + stretching.SUFFIX * is_stretched


def tidy_stretched(bake: Path) -> None:
    """Drop the links to an earlier bake's frames, and raise BakeError if this one's cannot be made."""
    if not (found := read(bake)):
        return
    stretch = stretching.Stretch.from_fingerprint(found.fingerprint)
    for key in found.keys if stretch.mark else ():
        stretching.link(bake / key, stretch)
    if not stretch.mark:
        stretching.unlink(bake)


def follows(obj: Object, scene: Scene) -> bool:
    """Whether the cloth plays from the scene's folder. One that came from another file or scene keeps its own bake."""
    return _names(playback.directory(obj)).parent.name in ("", _names(scene.eol_cloth.bake_directory).name)


def _names(directory: str) -> PurePosixPath:
    """On Windows, Path would take the first two names after // for a server and its share."""
    return PurePosixPath(directory.replace("\\", "/"))


def all_followers(scene: Scene) -> list[Object]:
    return [obj for obj in playback.players(scene) if follows(obj, scene)]


def point(scene: Scene, directory: str, blend: str | None = None, followers: list[Object] | None = None) -> None:
    """Make the scene play from `directory`, with these of its followers, or all."""
    cloths = all_followers(scene) if followers is None else followers
    if scene.eol_cloth.bake_directory != directory:
        scene.eol_cloth.bake_directory = directory
    for obj in cloths:
        if playback.directory(obj) != f"{directory}/{_frames_name(obj, resolve(directory, blend))}":
            obj.eol_cloth.key = obj.eol_cloth.key or new_key()
            show(obj, directory, blend)


def reload(scene: Scene) -> None:
    """Blender remembers the absolute path of each frame, even when the relative one comes to mean another folder."""
    for obj in all_followers(scene):
        play(scene, obj, obj.eol_cloth.key)


def expect_remapping(cloths: Iterable[Object], blend: str) -> None:
    """Blender 5 rewrites the modifiers' relative paths on Save As, so give it them as seen from the old file."""
    if not bpy.data.filepath or Path(blend).parent == Path(bpy.data.filepath).parent:
        return
    remapped = set(bpy.utils.blend_paths())
    for obj in cloths:
        if (directory := playback.directory(obj)).startswith("//") and playback.escaped(directory) in remapped:
            with suppress(ValueError):  # Blender leaves alone what it cannot reach from the other drive.
                playback.play(obj, bpy.path.relpath(str(resolve(directory, blend))))
