"""What the panel says about a scene's bake. Finding it out reads the disk and the meshes, so it is remembered."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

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
    failure: Failure | None = None


# By the scene's session_uid.
_failures: dict[int, tuple[Failure, object]] = {}
_known: dict[int, tuple[Status, float]] = {}


def _circumstances(scene: Scene, view_layer: ViewLayer) -> object:
    return stamp.of(scene, Cast.of(scene, view_layer)), scene.eol_cloth.cache_directory, bpy.data.filepath


def set_failure(scene: Scene, view_layer: ViewLayer, failure: Failure | None) -> None:
    if failure:
        _failures[scene.session_uid] = failure, _circumstances(scene, view_layer)
    else:
        _failures.pop(scene.session_uid, None)
    forget()


def last_failure(scene: Scene, view_layer: ViewLayer) -> Failure | None:
    """A failure stands until the artist changes something that may cure it."""
    failure, circumstances = _failures.get(scene.session_uid, (None, None))
    if (
        failure
        and not Cast.of(scene, view_layer).is_in_edit_mode
        and circumstances != _circumstances(scene, view_layer)
    ):
        return None
    return failure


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
        status = replace(read(scene, view_layer), failure=last_failure(scene, view_layer))
        _known[scene.session_uid] = status, time.monotonic() + _STALE_SECONDS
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
