"""The sidebar's panel of patterns, and their entry in File > Import."""

import bpy
from bpy.types import Context, Menu

from ..tailoring.patterns.wardrobe import DESIGNS
from .layout import SidebarPanel
from .operators.patterns import AddPattern, Arrange, ImportPattern


class PatternsPanel(SidebarPanel):
    bl_idname = "EOL_CLOTH_PT_patterns"
    bl_label = "Patterns"
    bl_order = 1

    def draw(self, context: Context) -> None:
        if context.mode == "OBJECT":
            self.layout.label(text="Dress the active body in")
            grid = self.layout.grid_flow(row_major=True, columns=2, even_columns=True, align=True)
            for key, design in DESIGNS.items():
                grid.operator(AddPattern.bl_idname, text=design.label).pattern = key
            self.layout.operator(ImportPattern.bl_idname, icon="IMPORT")
        self.layout.operator(Arrange.bl_idname, icon="MOD_SIMPLEDEFORM")


def _draw_import(menu: Menu, _context: Context) -> None:
    menu.layout.operator(ImportPattern.bl_idname, text="GarmentCode Pattern (.json)")


CLASSES = (PatternsPanel,)


def register() -> None:
    bpy.types.TOPBAR_MT_file_import.append(_draw_import)


def unregister() -> None:
    bpy.types.TOPBAR_MT_file_import.remove(_draw_import)
