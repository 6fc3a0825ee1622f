"""Draws each seam in the viewport in a colour of its own. It changes nothing in the file."""

import colorsys
from typing import NamedTuple

import bmesh
import bpy
import gpu
import numpy as np
from bpy.app.handlers import persistent
from bpy.props import BoolProperty
from bpy.types import Context, Depsgraph, Object
from gpu_extras.batch import batch_for_shader

from ..reading import cords, meshes
from ..reading.inputs import Floats
from ..storage import playback
from ..tailoring.sewing import runs, seams
from . import overlay

# Steps of the golden angle keep any number of hues apart. The first is blue, far from the orange of a selection.
_FIRST_HUE, _HUE_STEP = 0.55, 0.381966
# In pixels, at a resolution scale of 1.
_RUNG_WIDTH, _HEM_WIDTH = 1.5, 4.0
# What is hidden by the body or by other panels shows through this much.
_HIDDEN_ALPHA = 0.25
# Lines are drawn this fraction of the view's distance nearer, or their own faces would hide parts of them.
_NEARER = 2e-3
_handles: list[object] = []


class Drawn(NamedTuple):
    """Its lines are pairs of points in the object's coordinates."""

    number: int
    rungs: Floats
    hems: Floats


# By the session_uid of each mesh, until that changes, and by the Cord Group.
_found: dict[int, dict[str, list[Drawn]]] = {}


def colour(number: int) -> tuple[float, float, float]:
    return colorsys.hsv_to_rgb((_FIRST_HUE + (number - 1) * _HUE_STEP) % 1, 0.85, 1.0)


def seams_of(obj: Object) -> list[Drawn]:
    data, cord_group = obj.data, obj.eol_cloth.cord_group
    if cord_group not in (known := _found.setdefault(data.session_uid, {})):
        mesh = bmesh.from_edit_mesh(data).copy() if data.is_editmode else bmesh.new()
        if not data.is_editmode and len(meshes.loose_edges(data)):
            mesh.from_mesh(data)
        seams.mark_cords(mesh, obj)
        known[cord_group] = [
            Drawn(
                seam.number,
                _lines(seam.rungs),
                _lines([e for step in seam.steps for run in step for e in runs.edges(run)]),
            )
            for seam in seams.find(mesh)
        ]
    return known[cord_group]


def _lines(edges: list[bmesh.types.BMEdge]) -> Floats:
    return np.array([end.co for edge in edges if not edge.hide for end in edge.verts]).reshape(-1, 3)


def shown(context: Context) -> list[Object]:
    """The cloths in Edit Mode, or else the active one while it shows its own mesh."""
    is_editing = context.mode == "EDIT_MESH"
    objects = context.objects_in_mode if is_editing else [context.object] * (context.mode == "OBJECT")
    sewn = [obj for obj in objects if obj and playback.is_cloth(obj) and obj.eol_cloth.use_sewing and obj.visible_get()]
    sewn = [obj for obj in sewn if not cords.is_all_cord(obj)]
    return [obj for obj in sewn if is_editing or _shows_own_mesh(obj, context.evaluated_depsgraph_get())]


def _shows_own_mesh(obj: Object, depsgraph: Depsgraph) -> bool:
    evaluated = obj.evaluated_get(depsgraph).data
    is_alike = len(evaluated.vertices) == len(obj.data.vertices)
    return is_alike and np.allclose(meshes.points(evaluated), meshes.points(obj.data))


def _draw() -> None:
    context = bpy.context
    if not context.window_manager.eol_cloth_show_seams or not context.space_data.overlay.show_overlays:
        return
    found = [
        (obj, seam)
        for obj in shown(context)
        if obj.visible_in_viewport_get(context.space_data)
        for seam in seams_of(obj)
    ]
    if not found:
        return
    view, shader = context.region_data, gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
    nearer = np.array(view.view_matrix[2].xyz) * view.view_distance * _NEARER
    shader.bind()
    shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
    gpu.state.blend_set("ALPHA")
    for obj, seam in found:
        for lines, width in ((seam.rungs, _RUNG_WIDTH), (seam.hems, _HEM_WIDTH)):
            if len(lines):
                points = meshes.transformed(lines, obj.matrix_world) + nearer
                batch = batch_for_shader(shader, "LINES", {"pos": np.ascontiguousarray(points, np.float32)})
                shader.uniform_float("lineWidth", width * context.preferences.system.ui_scale)
                for test, alpha in (("NONE", _HIDDEN_ALPHA), ("LESS_EQUAL", 1.0)):
                    gpu.state.depth_test_set(test)
                    shader.uniform_float("color", (*colour(seam.number), alpha))
                    batch.draw(shader)
    gpu.state.depth_test_set("NONE")
    gpu.state.blend_set("NONE")


@persistent
def _updated(_scene: object, depsgraph: Depsgraph) -> None:
    for update in depsgraph.updates if _found else ():
        if update.is_updated_geometry and isinstance(update.id, Object) and update.id.type == "MESH":
            _found.pop(update.id.original.data.session_uid, None)


@persistent
def _replaced(*_: object) -> None:
    _found.clear()


_HANDLERS = (
    ("depsgraph_update_post", _updated),
    *((event, _replaced) for event in ("undo_post", "redo_post", "load_post")),
)


def register() -> None:
    bpy.types.WindowManager.eol_cloth_show_seams = BoolProperty(
        name="Show Seams", description="Draw each seam in a colour of its own", default=True, update=overlay.redraw
    )
    _handles.append(bpy.types.SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_VIEW"))
    for event, handler in _HANDLERS:
        getattr(bpy.app.handlers, event).append(handler)


def unregister() -> None:
    for event, handler in _HANDLERS:
        getattr(bpy.app.handlers, event).remove(handler)
    bpy.types.SpaceView3D.draw_handler_remove(_handles.pop(), "WINDOW")
    del bpy.types.WindowManager.eol_cloth_show_seams
    _found.clear()
