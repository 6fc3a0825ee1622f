"""Cuts panels from curves, and sews, flips and removes seams."""

import bmesh
import bpy
from bmesh.types import BMesh
from bpy.props import FloatProperty, IntProperty
from bpy.types import Context, Object
from eol_cloth_native import BakeError
from mathutils import Matrix

from ...baking import recovery
from ...baking.job import Job
from ...reading.evaluation import metres_per_unit
from ...settings import roles, versions
from ...storage import playback
from ...tailoring.curves import making
from ...tailoring.sewing import editing, joining, seams
from ...tools import new_objects
from .roles import MeshOperator


class PanelsFromCurves(MeshOperator):
    """Make a cloth of flat panels from the closed splines of the selected curves. It follows when they are edited"""

    bl_idname = "eol_cloth.panels_from_curves"
    bl_label = "Panels from Curves"

    edge_length: FloatProperty(
        name="Edge Length",
        description="Of the panels' triangles. 0 suits the panels' size. The simulation refines them by itself",
        min=0.0,
        soft_max=0.2,
        unit="LENGTH",
    )

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Select a curve object")
        return bool(_curves(context))

    def change(self, context: Context) -> None:
        versions.refuse_newer(context.scene)
        context.view_layer.update()
        collection = new_objects.collection(context)
        obj, warnings = making.panels(_curves(context), collection, self.edge_length, metres_per_unit(context.scene))
        if context.mode != "OBJECT":
            bpy.ops.object.mode_set(mode="OBJECT")
        roles.add_cloth(context.scene, obj)
        obj.eol_cloth.rest_shape = "FLAT"
        recovery.connect_all()
        new_objects.select_only(context, obj)
        for warning in warnings:
            self.report({"WARNING"}, warning)


def _curves(context: Context) -> list[Object]:
    """The SVG importer leaves none of its curves active."""
    chosen = dict.fromkeys([context.object, *context.selected_objects])
    return [obj for obj in chosen if obj and obj.type == "CURVE"]


class _SeamOperator(MeshOperator):
    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("A bake is running" if Job.baking() else "A mesh must be in Edit Mode")
        return context.mode == "EDIT_MESH" and not Job.baking()


def _chosen(context: Context) -> list[Object]:
    """The meshes in Edit Mode that have a selection, with the active one first, or else just that."""
    edited = sorted(context.objects_in_mode_unique_data, key=lambda obj: obj != context.object)
    return [obj for obj in edited if obj.data.total_vert_sel] or edited[:1]


def _mesh(obj: Object) -> BMesh:
    """Its vertices and edges are valid only for as long as it is held."""
    seams.mark_cords(mesh := bmesh.from_edit_mesh(obj.data), obj)
    return mesh


def _to_metres(context: Context, matrix: Matrix) -> Matrix:
    return Matrix.Scale(metres_per_unit(context.scene), 4) @ matrix


def _show(obj: Object) -> None:
    _mesh(obj).select_flush_mode()
    _mesh(obj).normal_update()
    bmesh.update_edit_mesh(obj.data)


class Sew(_SeamOperator):
    """Sew the two selected runs of edges together, close a dart, or sew one run to the selected faces under it"""

    bl_idname = "eol_cloth.sew"
    bl_label = "Sew"

    def change(self, context: Context) -> None:
        objects = sorted(_chosen(context), key=lambda obj: not playback.is_cloth(obj))
        versions.refuse_newer(context.scene, *objects)
        if len(objects) > 2:
            raise BakeError(f"{len(objects)} objects have a selection. Select two runs of edges, on one or two of them")
        obj = objects[0]
        if len(objects) == 2:
            self._join(context, *objects)
        for warning in editing.sew(_mesh(obj), _to_metres(context, obj.matrix_world), f"'{obj.name}'"):
            self.report({"WARNING"}, warning)
        _show(obj)
        if not (playback.is_cloth(obj) and obj.eol_cloth.use_sewing):
            roles.add_cloth(context.scene, obj)
            obj.eol_cloth.use_sewing = True
            recovery.connect_all()
            # An undo step in Edit Mode holds only the mesh, unless a data-block has come or gone since the last.
            bpy.data.meshes.remove(bpy.data.meshes.new("Scratch"))

    def _join(self, context: Context, kept: Object, joined: Object) -> None:
        joining.refuse_unjoinable(kept, joined)
        both, name = joining.together([kept, joined]), joined.name
        try:
            editing.plan(both, _to_metres(context, Matrix()), f"'{kept.name}' and '{name}'")
        finally:
            both.free()
        edited = [obj for obj in context.objects_in_mode if obj != joined]
        bpy.ops.object.mode_set(mode="OBJECT")
        roles.add_cloth(context.scene, kept)
        lost = joining.join(context, kept, joined)
        context.view_layer.objects.active = kept
        for obj in edited:
            obj.select_set(True)
        bpy.ops.object.mode_set(mode="EDIT")
        self.report({"INFO"}, f"'{name}' is now a part of '{kept.name}'")
        if lost:
            self.report({"WARNING"}, f"'{name}' was joined into '{kept.name}' without {'; '.join(lost)}")


def _with_seams(context: Context) -> list[Object]:
    objects = _chosen(context)
    meshes = {obj: _mesh(obj) for obj in objects}
    return [obj for obj in objects if seams.touched(seams.find(meshes[obj]))] or objects[:1]


class FlipSeam(_SeamOperator):
    """Sew the seams that the selection touches the other way round"""

    bl_idname = "eol_cloth.flip_seam"
    bl_label = "Flip Seam"

    def change(self, context: Context) -> None:
        objects = _with_seams(context)
        for obj in objects:
            editing.refuse_unflippable(_mesh(obj), f"'{obj.name}'")
        for obj in objects:
            editing.flip(_mesh(obj), _to_metres(context, obj.matrix_world), f"'{obj.name}'")
            _show(obj)


class RemoveSeam(_SeamOperator):
    """Remove the sewing edges of the seams that the selection touches"""

    bl_idname = "eol_cloth.remove_seam"
    bl_label = "Remove Seam"

    def change(self, context: Context) -> None:
        for obj in _with_seams(context):
            editing.remove(_mesh(obj), f"'{obj.name}'")
            _show(obj)


class SelectSeam(_SeamOperator):
    """Select this seam's sewing edges, and nothing else"""

    bl_idname = "eol_cloth.select_seam"
    bl_label = "Select Seam"

    number: IntProperty(name="Number", description="The seam's number", default=1, min=1)

    def change(self, context: Context) -> None:
        obj, mesh = context.object, _mesh(context.object)
        if not (found := [seam for seam in seams.find(mesh) if seam.number == self.number]):
            raise BakeError(f"'{obj.name}' has no seam {self.number}. Choose one from the sidebar's list")
        bpy.ops.mesh.select_all(action="DESELECT")
        if not any(context.tool_settings.mesh_select_mode[:2]):
            bpy.ops.mesh.select_mode(type="EDGE")
        for rung in found[0].rungs:
            rung.select_set(True)
        _show(obj)


CLASSES = (PanelsFromCurves, Sew, FlipSeam, RemoveSeam, SelectSeam)
