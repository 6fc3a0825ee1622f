"""What the panel says about a scene's bake. Finding it out reads the disk and the meshes, so it is remembered."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import bpy
from bpy.types import Scene, ViewLayer
from eol_cloth_native import BakeError

from ..reading import fingerprint, starts
from ..reading.participants import Participants
from ..settings import frames, versions
from ..storage import folders, guests, playback
from . import live_frames, rendering
from .trouble import Span, sentence, spans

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
    # Playback made the frames, and will discard them when the scene changes.
    is_live: bool = False
    # Something is wrong with the files.
    fault: str = ""
    is_outdated: bool = False
    warnings: list[str] = field(default_factory=list)
    trouble: list[Span] = field(default_factory=list)
    # How often the solver fell back on each kind of approximation, in an artist's words.
    fallbacks: dict[str, int] = field(default_factory=dict)
    # This many frames were baked by a version that did not count, so nothing says that they are clean.
    uncounted_frames: int = 0
    # The cloths that play a bake which came with them from another file.
    guests: list[str] = field(default_factory=list)
    # The names of the folders whose frames are played.
    folders: set[str] = field(default_factory=set)
    # The Blender that is writing the bake now.
    holder: str | None = None
    failure: Failure | None = None
    # By the name of each cloth whose start cannot be used.
    start_faults: dict[str, str] = field(default_factory=dict)

    @property
    def report(self) -> list[str]:
        """What to tell whoever started the bake. A clean one has nothing."""
        return self.warnings + ([sentence(self.trouble)] if self.trouble else [])


# By the scene's session_uid.
_failures: dict[int, tuple[Failure, object]] = {}
_early_warnings: dict[int, tuple[list[str], object]] = {}
_known: dict[int, tuple[Status, float]] = {}


def _circumstances(scene: Scene, view_layer: ViewLayer) -> object:
    return fingerprint.of(scene, Participants.of(scene, view_layer)), scene.eol_cloth.cache_directory, bpy.data.filepath


def set_failure(scene: Scene, view_layer: ViewLayer, failure: Failure | None) -> None:
    if failure:
        _failures[scene.session_uid] = failure, _circumstances(scene, view_layer)
    else:
        _failures.pop(scene.session_uid, None)
    forget()


def last_failure(scene: Scene, view_layer: ViewLayer) -> Failure | None:
    failure, circumstances = _failures.get(scene.session_uid, (None, None))
    return failure if failure and _stands(circumstances, scene, view_layer) else None


def set_early_warnings(scene: Scene, view_layer: ViewLayer, warnings: list[str]) -> None:
    """A bake that is stopped in its lead-in stores none, so they are remembered here too."""
    _early_warnings[scene.session_uid] = warnings, warnings and _circumstances(scene, view_layer)


def _stands(circumstances: object, scene: Scene, view_layer: ViewLayer) -> bool:
    """What was found stands until the artist changes something that may cure it."""
    return Participants.of(scene, view_layer).is_in_edit_mode or circumstances == _circumstances(scene, view_layer)


def read(scene: Scene, view_layer: ViewLayer) -> Status:
    status = _read_bake(scene, view_layer)
    early, circumstances = _early_warnings.get(scene.session_uid, ([], None))
    if (unstored := [each for each in early if each not in status.warnings]) and _stands(
        circumstances, scene, view_layer
    ):
        status.warnings += unstored
    status.start_faults = {obj.name: fault for obj in playback.cloths(scene) if (fault := starts.fault(obj))}
    for obj in guests.of(scene):
        if guests.played(obj).is_dir():
            status.guests.append(obj.name)
        elif obj.eol_cloth.last_folder:
            status.warnings.append(f"The frames of '{obj.name}' are missing from '{guests.played(obj).parent}'")
    for obj in filter(guests.has_frames, playback.players(scene)):
        status.folders.add(guests.played(obj).parent.name)
        if host := guests.other_host(scene, obj):
            status.warnings.append(
                f"'{obj.name}' plays the bake of the scene '{host.name}', which has it too. Bake here, or delete that"
            )
        else:
            status.warnings += rendering.unrendered(scene, obj)
    if source := folders.folder(scene):
        status.holder = folders.holder(source)
    if newer := versions.newer_part(scene):
        return replace(status, is_outdated=False, warnings=[versions.refusal(newer), *status.warnings])
    return status


def _read_bake(scene: Scene, view_layer: ViewLayer) -> Status:
    try:
        summary = folders.summary(scene)
    except BakeError as error:
        return Status(fault=error.args[0])
    if summary is None:
        missing = f"The bake's files are missing from '{scene.eol_cloth.bake_directory}'. Put them back, or bake again"
        return Status(fault=missing if scene.eol_cloth.is_baked else "")
    participants, damaged = Participants.of(scene, view_layer), summary.first_damaged
    is_outdated = frames.first(scene) < summary.frame_start or not (
        participants.is_in_edit_mode or live_frames.matches(summary, scene, participants)
    )
    is_whole = not is_outdated and damaged is None
    unplayed = [obj for obj in participants.simulated if is_whole and not guests.has_frames(obj)]
    return Status(
        frames=(summary.frame_start, summary.frame_end),
        bytes=summary.bytes,
        is_live=summary.is_live,
        fault="" if damaged is None else f"Frame {damaged} of the bake is missing or damaged. Bake again",
        is_outdated=is_outdated,
        warnings=summary.warnings
        + [f"'{obj.name}' does not play its frames. Save the file and open it again" for obj in unplayed],
        trouble=spans(summary.trouble),
        fallbacks=summary.fallbacks,
        uncounted_frames=summary.uncounted_frames,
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
