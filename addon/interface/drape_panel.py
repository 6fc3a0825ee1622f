"""The sidebar's panel for draping by hand, and for a cloth's start."""

from bpy.types import Context

from ..baking import status
from ..storage import playback
from .layout import SidebarPanel
from .text import paragraph


class EOL_CLOTH_PT_drape(SidebarPanel):
    bl_label = "Drape"
    bl_order = 3

    def draw(self, context: Context) -> None:
        self.layout.operator("eol_cloth.drape", icon="VIEW_PAN")
        row, cloth = self.layout.row(align=True), context.object
        row.operator("eol_cloth.start_here")
        if cloth and playback.is_cloth(cloth) and cloth.eol_cloth.start:
            row.operator("eol_cloth.clear_start")
            fault = status.shown(context.scene, context.view_layer).start_faults.get(cloth.name)
            paragraph(self.layout, context, fault or "It starts from a kept drape", "ERROR" if fault else "INFO")


CLASSES = (EOL_CLOTH_PT_drape,)
