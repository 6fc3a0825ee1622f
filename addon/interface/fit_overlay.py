"""Paints the fit map over the cloth in the viewport, with its legend. It changes nothing in the file."""

import blf
import bpy
import gpu
import numpy as np
from bpy.props import EnumProperty
from bpy.types import Context, Object, RegionView3D
from mathutils import Matrix

from ..reading import meshes
from ..reading.inputs import Floats
from . import fit, overlay

KINDS = (
    ("NONE", "Off", "Show the cloth as it is"),
    ("STRAIN", "Strain", "Colour the cloth by how far it is stretched, from blue for not at all to red at its limit"),
    ("PRESSURE", "Pressure", "Colour the cloth by how hard it presses on colliders, from blue to red"),
)
# The map is drawn nearer than the cloth by this share of its distance, which is several steps of the depth buffer.
_NEARER = 5e-4
# A surface that is seen edge on keeps this much of its colour, so that folds can be made out.
_DARKEST = 0.55
# The legend, in pixels at a resolution scale of 1.
_FONT_SIZE, _LINE, _BAR_WIDTH, _MARGIN = 11, 17, 260, 24
_BACKDROP = (0.08, 0.08, 0.08, 0.8)
_handles: list[object] = []


def _kind(context: Context) -> str | None:
    kind: str = context.window_manager.eol_cloth_fit_map
    return kind if kind != "NONE" and context.space_data.overlay.show_overlays else None


def _mapped(context: Context, kind: str) -> list[Object]:
    depsgraph = context.evaluated_depsgraph_get()
    shown = (obj for obj in fit.cloths(context) if obj.visible_get(viewport=context.space_data))
    return [obj for obj in shown if fit.is_mapped(obj, depsgraph, kind)]


def _nearer(view: RegionView3D) -> Matrix:
    """Moves points along the line of sight, in the view's coordinates."""
    if view.is_perspective:
        return Matrix.Scale(1 - _NEARER, 4)
    return Matrix.Translation((0, 0, _NEARER * view.view_distance))


def _draw_map() -> None:
    context = bpy.context
    if not (kind := _kind(context)):
        return
    depsgraph, view = context.evaluated_depsgraph_get(), context.region_data
    gpu.state.depth_test_set("LESS_EQUAL")
    gpu.state.depth_mask_set(True)
    with gpu.matrix.push_pop_projection():
        gpu.matrix.load_projection_matrix(gpu.matrix.get_projection_matrix() @ _nearer(view))
        for obj in _mapped(context, kind):
            evaluated = obj.evaluated_get(depsgraph)
            mesh, matrix = evaluated.data, evaluated.matrix_world
            sight = (matrix.inverted_safe().to_3x3() @ view.view_matrix[2].xyz).normalized()
            facing = np.abs(meshes.read(mesh.vertex_normals, "vector", 3, np.float32) @ np.array(sight))
            colours = fit.colours(fit.levels(obj, depsgraph, kind)) * (_DARKEST + (1 - _DARKEST) * facing[:, None])
            if mesh.polygons:
                overlay.fill(
                    meshes.transformed(meshes.points(mesh), matrix), overlay.opaque(colours), meshes.triangles(mesh)
                )
    gpu.state.depth_mask_set(False)
    gpu.state.depth_test_set("NONE")


def _band(left: float, bottom: float, width: float, height: float, colours: Floats) -> None:
    """A rectangle that runs through `colours` from left to right."""
    points = [(x, y, 0) for x in np.linspace(left, left + width, len(colours)) for y in (bottom, bottom + height)]
    triangles = np.arange(len(points) - 2)[:, None] + np.arange(3)
    overlay.fill(np.array(points), colours.repeat(2, axis=0), triangles.astype(np.uint32))


def _write(text: str, middle: float, bottom: float) -> None:
    blf.position(0, round(middle - blf.dimensions(0, text)[0] / 2), round(bottom), 0)
    blf.draw(0, text)


def _draw_legend() -> None:
    """At the bottom of the view, in the middle, where Blender's own regions leave it free."""
    context = bpy.context
    if not (kind := _kind(context)):
        return
    scales, notice = fit.scales(_mapped(context, kind), kind), fit.notice(context, kind)
    if not scales and not notice:
        return
    size, middle = context.preferences.system.ui_scale, context.region.width / 2
    line, bar, margin = _LINE * size, _BAR_WIDTH * size, _MARGIN * size
    blf.size(0, _FONT_SIZE * size)
    blf.color(0, 1, 1, 1, 1)
    width = max(bar, *(blf.dimensions(0, text)[0] for text in (notice, *(each.title for each in scales)))) + 2 * margin
    lines = 3 * len(scales) + bool(notice)
    gpu.state.blend_set("ALPHA")
    _band(middle - width / 2, margin - line / 2, width, (lines + 0.7) * line, np.array([_BACKDROP] * 2))
    gpu.state.blend_set("NONE")
    for row, scale in enumerate(reversed(scales)):
        bottom = margin + 3 * row * line
        _band(middle - bar / 2, bottom + 0.9 * line, bar, 0.7 * line, overlay.opaque(fit.COLOURS))
        for offset, label in zip(np.linspace(-bar / 2, bar / 2, len(scale.labels)), scale.labels, strict=True):
            _write(label, middle + offset, bottom)
        _write(scale.title, middle, bottom + 2 * line)
    _write(notice, middle, margin + (lines - 1) * line)


def register() -> None:
    bpy.types.WindowManager.eol_cloth_fit_map = EnumProperty(name="Fit Map", items=KINDS, update=overlay.redraw)
    for draw, stage in ((_draw_map, "POST_VIEW"), (_draw_legend, "POST_PIXEL")):
        _handles.append(bpy.types.SpaceView3D.draw_handler_add(draw, (), "WINDOW", stage))


def unregister() -> None:
    while _handles:
        bpy.types.SpaceView3D.draw_handler_remove(_handles.pop(), "WINDOW")
    del bpy.types.WindowManager.eol_cloth_fit_map
