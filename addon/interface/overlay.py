"""Draws a dot in the viewport on each vertex that has trouble on the present frame. It changes nothing in the file."""

import bpy
import gpu
import numpy as np
from bpy.props import BoolProperty
from bpy.types import Context, Depsgraph, Object
from gpu_extras.batch import batch_for_shader

from ..reading import meshes
from ..reading.inputs import Floats, Indices
from ..storage import nodes, playback

# A red dot inside a white one shows on cloth of any colour. Their sizes are in pixels, at a resolution scale of 1.
_DOTS = ((8, (1.0, 1.0, 1.0, 1.0)), (6, (1.0, 0.05, 0.05, 1.0)))
_handles: list[object] = []


def troubled_points(obj: Object, depsgraph: Depsgraph) -> Floats:
    """In the world."""
    evaluated = obj.evaluated_get(depsgraph)
    attribute = evaluated.data.attributes.get(nodes.TROUBLE_ATTRIBUTE)
    if obj.data.is_editmode or not attribute or (attribute.domain, attribute.data_type) != ("POINT", "FLOAT"):
        return np.empty((0, 3))
    is_troubled = meshes.read(attribute.data, "value", dtype=np.float32).ravel() >= 1
    matrix = np.array(evaluated.matrix_world, np.float64)
    points: Floats = meshes.points(evaluated.data)[is_troubled] @ matrix[:3, :3].T + matrix[:3, 3]
    return points


def _draw() -> None:
    context = bpy.context
    if not context.window_manager.eol_cloth_show_trouble or not context.space_data.overlay.show_overlays:
        return
    depsgraph = context.evaluated_depsgraph_get()
    found = [troubled_points(obj, depsgraph) for obj in playback.cloths(context.scene) if obj.visible_get()]
    if sum(map(len, found)):
        draw_dots(np.concatenate(found))


def fill(points: Floats, colours: Floats, triangles: Indices) -> None:
    shader = gpu.shader.from_builtin("SMOOTH_COLOR")
    content = {"pos": np.ascontiguousarray(points, np.float32), "color": np.ascontiguousarray(colours, np.float32)}
    batch_for_shader(shader, "TRIS", content, indices=triangles.astype(np.intc)).draw(shader)


def opaque(colours: Floats) -> Floats:
    return np.column_stack([colours, np.ones(len(colours))])


def draw_dots(points: Floats) -> None:
    shader = gpu.shader.from_builtin("POINT_UNIFORM_COLOR" if bpy.app.version >= (4, 5) else "UNIFORM_COLOR")
    batch = batch_for_shader(shader, "POINTS", {"pos": points.astype(np.float32)})
    # Pinched cloth is hidden by what pinches it.
    gpu.state.depth_test_set("NONE")
    for pixels, colour in _DOTS:
        gpu.state.point_size_set(pixels * bpy.context.preferences.system.ui_scale)
        shader.uniform_float("color", colour)
        batch.draw(shader)
    gpu.state.point_size_set(1)


def redraw(_owner: object, context: Context) -> None:
    for window in context.window_manager.windows:
        for area in window.screen.areas:
            if area.type == "VIEW_3D":
                area.tag_redraw()


def register() -> None:
    bpy.types.WindowManager.eol_cloth_show_trouble = BoolProperty(
        name="Mark Trouble",
        description="Put red dots on the cloth in the viewport where it has trouble on this frame",
        update=redraw,
    )
    _handles.append(bpy.types.SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_VIEW"))


def unregister() -> None:
    bpy.types.SpaceView3D.draw_handler_remove(_handles.pop(), "WINDOW")
    del bpy.types.WindowManager.eol_cloth_show_trouble
