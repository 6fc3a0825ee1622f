"""Brings a mesh's panels up to date with their curves, and says why if it cannot."""

from dataclasses import dataclass, field, replace

import bmesh
import numpy as np
from bmesh.types import BMesh, BMVert
from bpy.types import Mesh, Object, Scene
from eol_cloth_native import BakeError

from ...reading.evaluation import metres_per_unit
from ..sewing import runs, seams
from . import making, matching, outlines, record, recutting, sampling, splines
from .outlines import Shape
from .record import Record


@dataclass
class _Survey:
    # Of the curves and the record that it was made from.
    digest: int
    notes: list[str] = field(default_factory=list)
    # What the mesh stores and what it should, if they differ.
    change: tuple[Record, Record] | None = None


# By the session_uid of each mesh, since the sidebar asks on every redraw.
_surveys: dict[int, _Survey] = {}


def forget() -> None:
    _surveys.clear()


def followers(scene: Scene) -> list[Object]:
    return [obj for obj in scene.objects if is_follower(obj)]


def is_follower(obj: Object) -> bool:
    mesh = obj.data
    return obj.type == "MESH" and record.is_on(mesh) and not (mesh.library or mesh.override_library)


def notes(obj: Object) -> list[str]:
    """What the artist should know of its curves."""
    return _survey(obj.data).notes


def is_behind(obj: Object) -> bool:
    return _survey(obj.data).change is not None


def update_all(scene: Scene) -> None:
    for obj in followers(scene):
        update(obj, metres_per_unit(scene))


def update(obj: Object, unit: float) -> None:
    """It waits while the mesh is in Edit Mode, and changes all of its panels or none."""
    survey = _survey(obj.data)
    if not survey.change or obj.data.is_editmode:
        return
    (old, new), survey.change, mesh = survey.change, None, bmesh.new()
    try:
        mesh.from_mesh(obj.data)
        if _recut(mesh, obj, old, new, unit):
            mesh.normal_update()
            mesh.to_mesh(obj.data)
            obj.data.update()
        record.write(obj.data, new)
    except BakeError as error:
        survey.notes.append(_halted(error))
    finally:
        mesh.free()


def _recut(mesh: BMesh, obj: Object, old: Record, new: Record, unit: float) -> bool:
    """Returns whether the mesh has changed."""
    changed = {number: shape for number, shape in new.shapes.items() if shape is not old.shapes.get(number)}
    if not changed:
        return False
    seams.mark_cords(mesh, obj)
    seams.settle(mesh)
    spacing = sampling.spacing_for(list(new.shapes.values()), new.spacing, obj.name)
    present = _panels(mesh)
    for number, shape in changed.items():
        curve: Object = new.curves[shape.curve]
        if number not in old.shapes:
            making.add(mesh, number, shape, sampling.cut(shape, spacing, curve.name), curve, obj.matrix_world, unit)
        new.edited = [each for each in new.edited if each != number]
        for vertex in present.get(number, ()) if number in old.shapes else ():
            faces = runs.panel(vertex.link_faces[0])
            if recutting.is_whole(mesh, faces, old.shapes[number]):
                recut = recutting.Recut(mesh, faces, old.shapes[number], shape, spacing, curve.name)
                recut.apply(curve, obj.matrix_world)
            else:
                new.edited.append(number)
    _keep_cords(mesh, obj)
    return True


def _keep_cords(mesh: BMesh, obj: Object) -> None:
    """A cord that ended on an old panel ends on a new vertex, whose weights are a blend."""
    weights, group = mesh.verts.layers.deform.active, obj.vertex_groups.find(obj.eol_cloth.cord_group)
    for end in (end for edge in seams.cords(mesh) for end in edge.verts if end.link_faces):
        end[weights][group] = 1.0


def _panels(mesh: BMesh) -> dict[int, list[BMVert]]:
    """A vertex of each, since sewing one again may replace another's faces. A shape has several if one was copied."""
    found: dict[int, list[BMVert]] = {}
    layer = mesh.faces.layers.int[record.PANEL_ATTRIBUTE]
    for faces in runs.panels(mesh):
        found.setdefault(max(face[layer] for face in faces), []).append(faces[0].verts[0])
    return found


def _is_there(curve: Object | None) -> bool:
    """The mesh's own link keeps a deleted object in the file."""
    return bool(curve and curve.type == "CURVE" and curve.users_collection)


def _digest(mesh: Mesh) -> int:
    parts: list[object] = [record.text(mesh), mesh[record.PROPERTY].get("version")]
    for curve in record.curves(mesh):
        if curve and _is_there(curve):
            parts += [curve.name, np.array(curve.matrix_world).tobytes(), len(curve.modifiers)]
            parts += [(splines.flags(each), splines.controls(each).tobytes()) for each in curve.data.splines]
    return hash(tuple(parts))


def _survey(mesh: Mesh) -> _Survey:
    digest = _digest(mesh)
    if (known := _surveys.get(mesh.session_uid)) and known.digest == digest:
        return known
    _surveys[mesh.session_uid] = survey = _Survey(digest)
    try:
        if old := record.read(mesh):
            new = _wanted(old, survey.notes)
            is_same = new.shapes.keys() == old.shapes.keys() and all(old.shapes[n] is new.shapes[n] for n in old.shapes)
            if not is_same or (new.orphans, new.open_count) != (old.orphans, old.open_count):
                survey.change = old, new
            survey.notes += _of_strays(mesh, new)
    except BakeError as error:
        survey.notes.append(_halted(error))
    return survey


def _halted(error: BakeError) -> str:
    return f"{error.args[0]}. Until then, the panels stay as they are"


def _wanted(old: Record, notes: list[str]) -> Record:
    """A shape that has not changed is the same object in both."""
    gone = {index for index, curve in enumerate(old.curves) if not _is_there(curve)}
    if gone:
        name = f"The curve '{curve.name}'" if (curve := old.curves[min(gone)]) else "A curve"
        notes.append(f"{name} has been deleted, so its panels stay as they are")
    # An outline and its holes are read together or not at all.
    groups = [{ring.curve for ring in shape.rings} for shape in old.shapes.values()]
    for _ in groups:
        gone = gone.union(*(group for group in groups if group & gone))
    curves = {index: curve for index, curve in enumerate(old.curves) if index not in gone}
    if not curves:
        return old
    drawing = outlines.read(curves)
    before = {number: shape for number, shape in old.shapes.items() if shape.curve not in gone}
    drawn = sum(len(shape.rings) for number, shape in before.items() if number not in old.orphans)
    if len(drawing.opened) > old.open_count and sum(len(shape.rings) for shape in drawing.shapes) < drawn:
        raise BakeError(f"{drawing.opened[-1]} is open. {outlines.CLOSE_IT}")
    notes += drawing.warnings
    pairs, shapes = matching.shapes(before, old.orphans, drawing.shapes), dict(old.shapes)
    for number, index in pairs.items():
        shape = matching.facing_as(before[number], drawing.shapes[index])
        if not (matching.is_same(before[number], shape) and _is_same_plane(before[number], shape)):
            shapes[number] = shape
    added = (shape for index, shape in enumerate(drawing.shapes) if index not in pairs.values())
    shapes |= dict(enumerate(added, 1 + max(shapes, default=0)))
    return replace(old, shapes=shapes, orphans=sorted(before.keys() - pairs.keys()), open_count=len(drawing.opened))


def _is_same_plane(old: Shape, new: Shape) -> bool:
    return bool(np.allclose(old.plane, new.plane, atol=1e-4))


def _of_strays(mesh: Mesh, stored: Record) -> list[str]:
    """Of the panels that no longer follow."""
    numbers = {each.value for each in mesh.attributes[record.PANEL_ATTRIBUTE].data} if stored.orphans else set()
    found = []
    if numbers.intersection(stored.orphans):
        found.append(
            "A panel's spline has been deleted, so it stays as it is. Delete it in Edit Mode if you are done with it"
        )
    if stored.edited:
        found.append("A panel that was cut or extended in Edit Mode no longer follows its curve")
    return found
