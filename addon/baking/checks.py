"""What is looked at before a bake starts, with the scene on its first frame."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TypeVar

import bpy
import eol_cloth_native
from bpy.types import Object, Scene, ViewLayer
from eol_cloth_native import BakeError

from ..reading import cords, dependencies, fields, inputs, instances, masks, switches
from ..reading.lead_in import LeadIn
from ..reading.participants import Participants
from ..reading.reader import Reader
from ..settings import animation, frames, versions
from ..storage import folders, playback, starts
from . import blocked_seams
from .blocked_seams import Blocked

_Found = TypeVar("_Found")


def faults(scene: Scene, view_layer: ViewLayer, participants: Participants, *, is_strict: bool) -> list[str]:
    """Those that a bake can go on with. It raises BakeError for the others, and with `is_strict` for all."""
    found = dependencies.faults(scene, view_layer, participants)
    if found and (is_strict or not participants.cloths):
        raise BakeError("\n".join(found))
    if not participants.cloths:
        if disabled := next(filter(playback.is_cloth, participants.disabled), None):
            raise BakeError(f"'{disabled.name}' is disabled in viewports. Enable it in the Outliner to bake it")
        raise BakeError("There is no cloth in the scene. Select a mesh and press EoL Cloth in the Physics tab")
    if frames.last(scene) < frames.first(scene):
        raise BakeError(
            f"The bake's range ends at {frames.last(scene)}, before its start. Change it in the Cache panel"
        )
    if obj := participants.in_edit_mode:
        raise BakeError(f"'{obj.name}' is in Edit Mode. Go back to Object Mode")
    if folders.must_save_first():
        raise BakeError("Save the file first. Blender 4.2 cannot play a bake in an unsaved file")
    return found


def try_playback(reader: Reader, frame: int) -> None:
    """Show a sample on each cloth, so that a bake is not replaced by one that Blender would not play."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch, ExitStack() as undo:
        sample = folders.notation(f"{scratch}/{eol_cloth_native.write_sample(Path(scratch))}")
        for obj in filter(playback.is_player, reader.cloths):
            undo.callback(playback.play, obj, playback.directory(obj))
            playback.play(obj, sample)
            holder, hides_bake = starts.shown(obj)
            undo.callback(starts.show, obj, holder, hides_bake=hides_bake)
            starts.show_bake(obj)
        refuse_unplayed(reader, frame)


def refuse_unplayed(reader: Reader, frame: int) -> None:
    """Playback relies on the Bake node's file format, which a later Blender may change."""
    if obj := _first_unplayed(reader, frame):
        raise BakeError(
            f"Blender {bpy.app.version_string} does not play the frames that were baked for '{obj.name}'. "
            "Update EoL Cloth. If its node group was edited, remove EoL Cloth from the object and add it again"
        )


def _first_unplayed(reader: Reader, frame: int) -> Object | None:
    ours, later = [], []
    for first, *rest in (playback.stack(obj)[1] for obj in reader.cloths if playback.is_player(obj)):
        ours.append(first)
        later += rest
    with switches.held(ours, "show_viewport", True), switches.held(later, "show_viewport", False), reader.enabled():
        reader.scene.frame_set(frame)
        shown = (modifier.id_data for modifier in ours)
        return next((obj for obj in shown if not playback.is_playing(obj, reader.view_layer.depsgraph)), None)


def warnings(reader: Reader, participants: Participants) -> list[str]:
    scene = reader.scene
    instanced = {each for obj in participants.colliders for each in instances.sources(obj)}
    left_out = [
        obj for obj in participants.disabled if obj not in instanced or not versions.is_on(scene, "use_instances")
    ]
    found = [f"'{obj.name}' is disabled in viewports, so it was left out" for obj in left_out]
    for obj in participants.cloths:
        found += [*lacking(scene, obj), *left_behind(scene, obj)]
    found += [fault for obj in participants.colliders for fault in masks.faults(scene, obj)]
    for obj in (each for each in participants.colliders if each.eol_collider.use_free):
        found.append(f"'{obj.name}' is not free, since that needs a mesh of this file and Accurate or Preview")
    for obj in scene.objects if versions.is_on(scene, "use_all_fields") else ():
        is_counted = (
            not (chosen := each.eol_cloth.field_collection) or obj.name in chosen.all_objects
            for each in participants.cloths
        )
        if obj.field and not obj.hide_viewport and any(is_counted):
            found += fields.ignored(obj, reader.view_layer.depsgraph)
            if not reader.with_switches and obj in participants.fields and fields.has_switches(obj.field):
                found.append(
                    f"An earlier EoL Cloth began this bake, so it ignores Affect Location and Global on '{obj.name}'. "
                    "Bake again from the start to heed them"
                )
        if any(
            field and field.type != "NONE"
            for each in obj.particle_systems
            for field in (each.settings.force_field_1, each.settings.force_field_2)
        ):
            found.append(f"The force fields of the particles of '{obj.name}' do not act on EoL cloth")
    for obj in participants.enabled:
        if switches.changes(scene, obj):
            found.append(f"'{obj.name}' is keyed to be switched off, but takes part on every frame as on the first")
    if reader.lead_in.from_rest_pose and not reader.rigs:
        found.append("From Rest Pose did nothing, because no armature moves a cloth or a collider")
    if folders.is_foreign(scene.eol_cloth.cache_directory):
        found.append("The Cache Folder is a path of Windows, so the bake is below the folder of the .blend instead")
    return found


def sewing(reader: Reader, described: inputs.Scene) -> list[Blocked]:
    """The sewing edges that a collider is in the way of as the simulation starts. It needs `Reader.inputs_shown`."""
    if not described.colliders or not any(len(cloth.stitches) for cloth in described.cloths):
        return []
    return list(blocked_seams.find(described, reader.pose(reader.lead_in.frames.start)))


def present_sewing(scene: Scene, view_layer: ViewLayer) -> list[Blocked]:
    return as_it_starts(scene, view_layer, sewing)


def as_it_starts(scene: Scene, view_layer: ViewLayer, check: Callable[[Reader, inputs.Scene], _Found]) -> _Found:
    """What a bake's check would find now, from any frame. Raises BakeError if the scene cannot be read."""
    with frames.playhead_kept(scene):
        scene.frame_set(first := frames.first(scene))
        participants = Participants.of(scene, view_layer)
        reader = Reader(scene, view_layer, participants, LeadIn.before(first, scene), with_switches=True)
        with reader.inputs_shown():
            return check(reader, reader.describe(first))


def lacking(scene: Scene, obj: Object) -> Iterator[str]:
    """The cloth's controls that the solver or the remesher cannot follow."""
    yield from _lacking_in_cords(scene, obj)
    if not cords.is_all_cord(obj):
        yield from _lacking_in_fabric(scene, obj)


def _lacking_in_cords(scene: Scene, obj: Object) -> Iterator[str]:
    settings = obj.eol_cloth
    if not cords.has_any(obj):
        if settings.tie_group and obj.data.polygons:
            yield f"The Tie Group of '{obj.name}' ties only cords. Choose a Cord Group, or clear it"
        return
    if scene.eol_cloth.solver not in {"ACCURATE", "PREVIEW"}:
        yield f"This solver cannot simulate the cords of '{obj.name}'. Use Accurate or Preview"
    if settings.cord_material >= max(len(obj.material_slots), 1):
        yield f"'{obj.name}' has no material slot {settings.cord_material}. Add one, or choose another Cord Material"
    # Playback merges equal slots, and follows only those that some face of the input has.
    slots = obj.data.materials[: settings.cord_material + 1]
    is_moved = any(obj.data.materials) and len(set(slots)) < len(slots)
    if is_moved and all(face.material_index != settings.cord_material for face in obj.data.polygons):
        yield f"The cords of '{obj.name}' may show the wrong material. Remove the slots that repeat an earlier one"


def _lacking_in_fabric(scene: Scene, obj: Object) -> Iterator[str]:
    settings, solver = obj.eol_cloth, scene.eol_cloth.solver
    lacked = {
        "QP": ("use_sealed", "stuffing"),
        "SOFT": ("pressure", "use_sealed", "fluid_density", "stuffing", "measurement"),
    }.get(solver, ())
    for name in lacked:
        if getattr(settings, name) or animation.of_property(settings, name):
            label = settings.bl_rna.properties[name].name
            yield f"This solver ignores {label} on '{obj.name}'. Use Accurate or Preview"
    if solver == "SOFT" and (settings.poisson or animation.of_property(settings, "poisson")):
        yield f"This solver ignores most of Poisson's Ratio on '{obj.name}'. Use Accurate or Preview"
    tears = settings.tear_strength or settings.tear_group or animation.of_property(settings, "tear_strength")
    if tears and (settings.remeshing, settings.output) != ("ADAPTIVE", "SIMULATED"):
        yield f"'{obj.name}' cannot tear. That needs Adaptive remeshing, and the simulated mesh as Output"
    if settings.use_topstitching and settings.output != "SIMULATED":
        yield f"'{obj.name}' gets no Topstitching. That needs the simulated mesh as Output"
    if settings.seam_stiffness > 1 and settings.use_sewing and settings.remeshing == "NONE":
        yield f"The seams of '{obj.name}' are not stiffened, since only remeshing welds them. Choose another Remeshing"
    if settings.detail_group and settings.remeshing != "ADAPTIVE":
        yield f"Only Adaptive remeshing follows the Detail Group of '{obj.name}'"


def left_behind(scene: Scene, cloth: Object) -> Iterator[str]:
    """What relies on the cloth's own vertices, which the simulated mesh does not have."""
    for obj in scene.objects if cloth.eol_cloth.output == "SIMULATED" else ():
        is_bound = any(
            each.type == "SURFACE_DEFORM" and each.target == cloth and each.show_viewport for each in obj.modifiers
        )
        if is_bound or (obj.parent == cloth and obj.parent_type.startswith("VERTEX")):
            yield (
                f"'{obj.name}' is bound to the vertices of '{cloth.name}', and will be left behind. "
                "Use Attach to Cloth, or set the cloth's Output to Input"
            )
