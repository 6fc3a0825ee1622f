"""Shows where a bake was refused, or the sewing edges that it warned of."""

from collections.abc import Sequence

import bpy
import numpy as np
from bpy.types import Context, Object, Operator
from eol_cloth_native import BakeError
from mathutils.kdtree import KDTree

from ...baking import blocked_seams, checks, status
from ...baking.job import Job
from ...reading import meshes, switches
from ...storage import playback


class SelectProblem(Operator):
    """Select the vertices that the message is about, in Edit Mode"""

    bl_idname = "eol_cloth.select_problem"
    bl_label = "Select Problem"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        if Job.baking():
            cls.poll_message_set("Stop the bake first, with Esc")
            return False
        if job := Job.running:
            return bool(job.early_warnings)
        bake = status.shown(context.scene, context.view_layer)
        return _has_place(context, bake.failure) or any(map(blocked_seams.is_warning, bake.warnings))

    def execute(self, context: Context) -> set[str]:
        Job.stop_running()
        failure = status.last_failure(context.scene, context.view_layer)
        if context.mode != "OBJECT":
            bpy.ops.object.mode_set(mode="OBJECT")
        if failure and _has_place(context, failure):
            _select(context, context.view_layer.objects[failure.object], failure.vertices)
            return {"FINISHED"}
        return self._select_sewing_edges(context)

    def _select_sewing_edges(self, context: Context) -> set[str]:
        """They are looked for afresh, since the warning outlasts edits and is saved with the bake."""
        try:
            found = checks.present_sewing(context.scene, context.view_layer)
        except BakeError as error:
            self.report({"ERROR"}, error.args[0])
            return {"CANCELLED"}
        if not (names := [each.cloth for each in found]):
            self.report({"INFO"}, "No collider is in the way of a sewing edge any more. Bake again")
            return {"CANCELLED"}
        name = context.object.name if context.object and context.object.name in names else names[0]
        vertices = [vertex for each in found if each.cloth == name for rung in each.rungs for vertex in rung]
        _select(context, context.view_layer.objects[name], vertices)
        return {"FINISHED"}


def _has_place(context: Context, failure: status.Failure | None) -> bool:
    return bool(failure and failure.vertices and failure.object in context.view_layer.objects)


def _select(context: Context, obj: Object, vertices: Sequence[int]) -> None:
    obj.hide_set(False)
    for other in context.view_layer.objects:
        other.select_set(other == obj)
    context.view_layer.objects.active = obj
    if obj.library or obj.data.library:
        return

    chosen = np.zeros(len(obj.data.vertices), np.bool_)
    chosen[_original_vertices(context, obj, vertices)] = True
    obj.data.polygons.foreach_set("select", np.zeros(len(obj.data.polygons), np.bool_))
    obj.data.edges.foreach_set("select", chosen[meshes.edges(obj.data)].all(axis=1))
    obj.data.vertices.foreach_set("select", chosen)
    context.tool_settings.mesh_select_mode = (True, False, False)
    bpy.ops.object.mode_set(mode="EDIT")


def _original_vertices(context: Context, obj: Object, vertices: Sequence[int]) -> list[int]:
    """Where earlier modifiers change the topology, the nearest vertices stand in for the simulated ones."""
    with switches.held(playback.stack(obj)[1], "show_viewport", False):
        simulated = meshes.points(obj.evaluated_get(context.evaluated_depsgraph_get()).data)
    vertices = [vertex for vertex in vertices if vertex < len(simulated)]
    original = meshes.points(obj.data)
    if len(simulated) == len(original):
        return vertices
    finite = np.isfinite(original).all(axis=1)
    tree = KDTree(len(original))
    for index in finite.nonzero()[0].tolist():
        tree.insert(original[index], index)
    tree.balance()
    found = [tree.find(point) for point in simulated[vertices] if np.isfinite(point).all() and finite.any()]
    # Mirror and Array keep the originals in place, and what is nearest to their copies means nothing.
    exact = [index for _, index, distance in found if distance == 0]
    return [*(exact or (index for _, index, _ in found)), *(~finite).nonzero()[0].tolist()]


CLASSES = (SelectProblem,)
