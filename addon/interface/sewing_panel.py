"""The sidebar's panel for cutting and sewing, and the same tools in Edit Mode's Edge menu."""

import bpy
from bpy.types import Context, Menu, Object, UILayout

from ..storage import playback
from ..tailoring.curves import following, record, watching
from . import layout, seams_overlay, text

# The list shows this many seams in a row.
_COLUMNS = 4


class SewingPanel(layout.SidebarPanel):
    bl_idname, bl_label, bl_order = "EOL_CLOTH_PT_sewing", "Panels and Seams", 2

    def draw(self, context: Context) -> None:
        column, obj = self.layout.column(), context.object
        column.operator("eol_cloth.panels_from_curves", icon="CURVE_BEZCIRCLE")
        column.operator("eol_cloth.cord_from_curve", icon="CURVE_BEZCURVE")
        for note in dict.fromkeys(note for each in _followers(context) for note in following.notes(each)):
            text.paragraph(column, context, note, "ERROR")
        column.separator()
        if context.mode == "EDIT_MESH":
            _draw_operators(column.column(align=True))
        else:
            text.paragraph(column, context, "To sew, select two hems in Edit Mode", "INFO")
        column.prop(context.window_manager, "eol_cloth_show_seams")
        if context.mode == "EDIT_MESH" and playback.is_cloth(obj) and obj.eol_cloth.use_sewing:
            _draw_list(column, obj)


def _followers(context: Context) -> list[Object]:
    """The active object, or the meshes that follow it."""
    obj = context.object
    if obj and obj.type == "CURVE":
        return [each for each in following.followers(context.scene) if obj in record.curves(each.data)]
    return [obj] if obj and following.is_follower(obj) else []


def _draw_operators(column: UILayout) -> None:
    column.operator("eol_cloth.sew")
    column.operator("eol_cloth.flip_seam")
    column.operator("eol_cloth.remove_seam")


def _draw_list(column: UILayout, obj: Object) -> None:
    grid = column.grid_flow(row_major=True, columns=_COLUMNS, even_columns=True)
    for seam in seams_overlay.seams_of(obj):
        row = grid.row(align=True)
        row.template_node_socket(color=(*seams_overlay.colour(seam.number), 1.0))
        row.operator("eol_cloth.select_seam", text=str(seam.number)).number = seam.number


def _draw_in_menu(menu: Menu, _context: Context) -> None:
    menu.layout.separator()
    _draw_operators(menu.layout)


CLASSES = (SewingPanel,)


def register() -> None:
    watching.register()
    seams_overlay.register()
    bpy.types.VIEW3D_MT_edit_mesh_edges.append(_draw_in_menu)


def unregister() -> None:
    bpy.types.VIEW3D_MT_edit_mesh_edges.remove(_draw_in_menu)
    seams_overlay.unregister()
    watching.unregister()
