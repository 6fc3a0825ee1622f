"""The frames that a scene bakes, those that are marked in it, and the one that it is on."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from bpy.types import Scene
from eol_cloth_native import BakeError


def first(scene: Scene) -> int:
    return int(scene.eol_cloth.bake_start if scene.eol_cloth.use_bake_range else scene.frame_start)


def last(scene: Scene) -> int:
    return int(scene.eol_cloth.bake_end if scene.eol_cloth.use_bake_range else scene.frame_end)


@contextmanager
def playhead_kept(scene: Scene) -> Iterator[None]:
    """Afterwards the scene is back on the frame that it is on now."""
    frame, subframe = scene.frame_current, scene.frame_subframe
    try:
        yield
    finally:
        scene.frame_set(frame, subframe=subframe)


def listed(scene: Scene, setting: str) -> set[int]:
    """Those in a setting's text."""
    words = re.findall(r"[^\s,;]+", getattr(scene.eol_cloth, setting))
    if wrong := next((word for word in words if not re.fullmatch(r"-?\d{1,7}", word)), None):
        label = scene.eol_cloth.bl_rna.properties[setting].name
        raise BakeError(f"{label} in the scene '{scene.name}' has '{wrong}'. List frame numbers, such as 25, 49")
    return set(map(int, words))
