"""Tells the frames that playback made, which it may discard, from a bake, which it never touches."""

import bpy
from bpy.types import Scene, ViewLayer
from eol_cloth_native import BakeError, Summary

from ..reading import fingerprint
from ..reading.participants import Participants
from ..settings import frames, versions
from ..storage import folders, ownership, playback

# It starts their stored fingerprint. A mark in the .blend could be undone, or not be saved, after a bake replaced them.
MARK = "live-"


def matches(summary: Summary, scene: Scene, participants: Participants) -> bool:
    return fingerprint.matches(summary.fingerprint.removeprefix(MARK), scene, participants)


def may_simulate(scene: Scene, view_layer: ViewLayer) -> bool:
    if not scene.eol_cloth.use_live or scene.library or versions.newer_part(scene):
        return False
    participants = Participants.of(scene, view_layer)
    return bool(participants.cloths) and not participants.is_in_edit_mode and not has_bake(scene)


def has_bake(scene: Scene) -> bool:
    """Whether a cloth plays one or would overwrite one. One that is missing, damaged or newer counts."""
    home = folders.resolve(folders.home(scene, scene.eol_cloth.key, bpy.data.filepath))
    played = {folders.resolve(path).parent for obj in playback.cloths(scene) if (path := playback.directory(obj))}
    try:
        found = [folders.read(each) for each in {home, folders.folder(scene) or home, *played}]
    except BakeError:
        return True
    return bool(scene.eol_cloth.is_baked) or any(summary and not summary.is_live for summary in found)


def discard(scene: Scene) -> None:
    if not has_bake(scene):
        ownership.delete(scene, only_live=True)


def discard_if_outdated(scene: Scene, view_layer: ViewLayer) -> None:
    if (summary := folders.summary(scene)) and not (
        summary.frame_start == frames.first(scene) and matches(summary, scene, Participants.of(scene, view_layer))
    ):
        discard(scene)
