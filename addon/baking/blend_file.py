"""Saves a .blend for the command, which has nobody to ask, without losing what is on disk."""

import hashlib
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager

import bpy
from bpy.types import Scene
from eol_cloth_native import BakeError


class BlendFile:
    """The open .blend, which an artist may save again while it bakes."""

    def __init__(self, path: str, *, is_original: bool = False) -> None:
        """Call it before the file is read. An original is not one that the command made."""
        self._path, self._digest, self._is_original = path, digest(path), is_original
        self.is_saved = False
        self._fault = ""

    def refuse_read_only(self) -> None:
        if not all(os.access(each, os.W_OK) for each in (self._path, os.path.dirname(self._path))):
            raise BakeError(f"'{self._path}' cannot be saved. Make it and its folder writable, or use --output")

    def save(self) -> None:
        """Unless that would overwrite somebody's work. The bake is worth finishing even if this fails."""
        try:
            if digest(self._path) == self._digest:
                self._keep_other_version()
                with no_backups():
                    bpy.ops.wm.save_mainfile()
                self._digest, self.is_saved = digest(self._path), True
        except (RuntimeError, OSError) as error:
            self._fault = f"'{self._path}' could not be saved: {str(error).strip().removeprefix('Error: ')}"

    def _keep_other_version(self) -> None:
        """An earlier Blender drops what it does not know, and a later one's file may not open in the artist's."""
        if self._is_original and bpy.data.version[:2] != bpy.app.version[:2]:
            version = ".".join(map(str, bpy.data.version[:2]))
            kept = shutil.copy2(self._path, f"{self._path}-{version}")
            print(f"Warning: Blender {version} made the file, which this one now saves. It was kept as '{kept}'")

    def refuse_unsaved(self) -> None:
        if self.is_saved and digest(self._path) == self._digest:
            return
        fault = (
            self._fault or f"'{self._path}' was saved by somebody else during the bake, and is left as they saved it"
        )
        raise BakeError(
            f"{fault}. The frames are kept. Run the command again with --resume, to check them and use them"
        )


@contextmanager
def no_backups() -> Iterator[None]:
    """The .blend1 is the artist's last version, which a save of ours would push out."""
    preferences = bpy.context.preferences
    versions_kept, is_dirty = preferences.filepaths.save_version, preferences.is_dirty
    preferences.filepaths.save_version = 0
    try:
        yield
    finally:
        preferences.filepaths.save_version, preferences.is_dirty = versions_kept, is_dirty


@contextmanager
def put_back_unless_baked(output: str, scene: Scene) -> Iterator[None]:
    """A bake that is refused leaves an earlier output as it was."""
    earlier = f"{output}.earlier"
    if has_earlier := os.path.exists(output):
        shutil.copy2(output, earlier)
    try:
        yield
    finally:
        if has_earlier and scene.eol_cloth.is_baked:
            os.remove(earlier)
        elif has_earlier:
            os.replace(earlier, output)


def digest(path: str) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
