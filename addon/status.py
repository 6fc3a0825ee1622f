"""What the panel says about a scene's bake. Finding it out reads the disk and the meshes, so it is remembered."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field

import bpy
import eol_cloth_native
from bpy.types import Scene, ViewLayer
from eol_cloth_native import BakeError

from . import stamp, storage
from .cast import Cast

# Dragging an object would otherwise read every mesh on every redraw.
_DELAY_SECONDS = 0.3
# Nothing tells us when files disappear, so they are looked at again after this long.
_STALE_SECONDS = 5.0


@dataclass(frozen=True)
class Failure:
    """Why the last bake was refused or ended early. The fields are the arguments of BakeError."""

    message: str
    object: str = ""
    vertices: Sequence[int] = ()


@dataclass
class Status:
    frames: tuple[int, int] | None = None
    bytes: int = 0
    # Something is wrong with the files.
    fault: str = ""
    is_outdated: bool = False
    warnings: list[str] = field(default_factory=list)


# By the scene's session_uid.
failures: dict[int, Failure] = {}
_known: dict[int, tuple[Status, float]] = {}


def read(scene: Scene, view_layer: ViewLayer) -> Status:
    folder = storage.folder(scene)
    try:
        summary = eol_cloth_native.read_summary(folder) if folder else None
    except BakeError as error:
        return Status(fault=error.args[0])
    if summary is None:
        missing = f"The bake's files are missing from '{scene.eol_cloth.bake_directory}'. Put them back, or bake again"
        return Status(fault=missing if scene.eol_cloth.is_baked else "")
    actors, damaged = Cast.of(scene, view_layer), summary.first_damaged
    return Status(
        frames=(summary.frame_start, summary.frame_end),
        bytes=summary.bytes,
        fault="" if damaged is None else f"Frame {damaged} of the bake is missing or damaged. Bake again",
        is_outdated=not actors.is_in_edit_mode and stamp.of(scene, actors) != summary.stamp,
        warnings=summary.warnings,
    )


def shown(scene: Scene, view_layer: ViewLayer) -> Status:
    """For drawing: possibly a moment old, in which case a redraw follows."""
    if scene.session_uid not in _known:
        _known[scene.session_uid] = read(scene, view_layer), time.monotonic() + _STALE_SECONDS
    status, expiry = _known[scene.session_uid]
    if time.monotonic() > expiry and not bpy.app.timers.is_registered(forget):
        bpy.app.timers.register(forget, first_interval=_DELAY_SECONDS)
    return status


def expire() -> None:
    for uid, (status, _) in _known.items():
        _known[uid] = status, 0.0


def forget() -> None:
    _known.clear()
    redraw()


def cancel_refresh() -> None:
    if bpy.app.timers.is_registered(forget):
        bpy.app.timers.unregister(forget)


def redraw() -> None:
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            if area.type == "PROPERTIES":
                area.tag_redraw()
