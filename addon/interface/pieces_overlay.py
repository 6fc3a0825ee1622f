"""Shows in the viewport what is made of the active cloth's pieces, as the simulation starts."""

from contextlib import suppress

import bpy
import gpu
import numpy as np
from bpy.props import BoolProperty
from eol_cloth_native import BakeError

from ..baking import pieces
from ..reading.evaluation import metres_per_unit
from ..reading.inputs import Floats
from . import overlay

# What hangs together has one of these. None is near the colours of trims, backs or tacks.
_GARMENTS = np.array([(0.25, 0.5, 0.95), (0.3, 0.8, 0.35), (0.85, 0.85, 0.8), (0.15, 0.8, 0.8), (0.75, 0.8, 0.2)])
_FOLLOWERS = {"Trim": (1.0, 0.5, 0.05), "Back": (0.6, 0.3, 0.9), "Rim": (0.6, 0.3, 0.9)}
# A face that is seen edge on keeps this much of its colour.
_DARKEST = 0.45
_handles: list[object] = []


def colours(found: pieces.Found) -> Floats:
    """For each triangle."""
    own: Floats = _GARMENTS[np.array(found.decisions.garments, int) % len(_GARMENTS)]
    for role, colour in _FOLLOWERS.items():
        own[found.roles == role] = colour
    return own


def _draw_pieces(found: pieces.Found, sight: Floats, unit: float) -> None:
    corners = found.points[found.cloth.triangles] / unit
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    facing = np.abs(normals @ sight) / np.linalg.norm(normals, axis=1).clip(np.finfo(float).tiny)
    shaded = overlay.opaque(colours(found) * (_DARKEST + (1 - _DARKEST) * facing[:, None]))
    # The start need not be where the cloth is on this frame, so it is drawn in front of everything.
    gpu.state.active_framebuffer_get().clear(depth=1.0)
    gpu.state.depth_test_set("LESS_EQUAL")
    gpu.state.depth_mask_set(True)
    has_back = np.isin(found.roles, ("Front", "Back"))
    for chosen, culling in ((has_back, "BACK"), (~has_back, "NONE")):
        if chosen.any():
            gpu.state.face_culling_set(culling)
            triangles = np.arange(3 * chosen.sum(), dtype=np.uint32).reshape(-1, 3)
            overlay.fill(corners[chosen].reshape(-1, 3), shaded[chosen].repeat(3, axis=0), triangles)
    gpu.state.face_culling_set("NONE")
    gpu.state.depth_mask_set(False)
    gpu.state.depth_test_set("NONE")
    if found.decisions.tacks:
        overlay.draw_dots(np.array(found.decisions.tacks) / unit)


def _draw() -> None:
    context = bpy.context
    is_shown = context.window_manager.eol_cloth_show_pieces and context.space_data.overlay.show_overlays
    if is_shown and context.object and context.object.type == "MESH" and (found := pieces.of(context.object)):
        with suppress(BakeError):  # The panel says why.
            _draw_pieces(found, np.array(context.region_data.view_matrix[2].xyz), metres_per_unit(context.scene))


def register() -> None:
    bpy.types.WindowManager.eol_cloth_show_pieces = BoolProperty(
        name="Show Pieces", description="Colour the active cloth by what is made of its pieces", update=overlay.redraw
    )
    _handles.append(bpy.types.SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_VIEW"))


def unregister() -> None:
    bpy.types.SpaceView3D.draw_handler_remove(_handles.pop(), "WINDOW")
    del bpy.types.WindowManager.eol_cloth_show_pieces
