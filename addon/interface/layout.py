"""What the panels share."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from bpy.types import Context, Panel, PropertyGroup, UILayout

from ..baking.job import Job
from ..settings.properties import DRAFT_SOLVERS


def is_draft(context: Context) -> bool:
    return bool(context.scene.eol_cloth.solver in DRAFT_SOLVERS)


def greyed(layout: UILayout, when: bool) -> UILayout:
    column = layout.column(align=True)
    column.active = not when
    return column


def draw_vector(layout: UILayout, settings: PropertyGroup, name: str, title: str) -> None:
    """The title has a line of its own, since beside the fields it is cut off before its unit."""
    column = layout.column(align=True)
    column.label(text=title)
    for index, axis in enumerate("XYZ"):
        column.prop(settings, name, index=index, text=axis)


def preset_name(settings: PropertyGroup, presets: Mapping[str, NamedTuple]) -> str:
    for name, preset in presets.items():
        if all(math.isclose(getattr(settings, key), value, rel_tol=1e-5) for key, value in preset._asdict().items()):
            return name.title()
    return "Custom"


def titled_row(layout: UILayout, title: str) -> UILayout:
    """For an operator that stands in line with the properties."""
    split = layout.split(factor=0.4)
    split.alignment = "RIGHT"
    split.label(text=title)
    return split


class SidebarPanel(Panel):
    bl_space_type, bl_region_type, bl_category = "VIEW_3D", "UI", "EoL Cloth"


class PhysicsPanel(Panel):
    bl_space_type, bl_region_type, bl_context = "PROPERTIES", "WINDOW", "physics"

    def settings_column(self) -> UILayout:
        column = self.layout.column()
        column.use_property_split = True
        column.enabled = Job.baking() is None
        return column


class ClothSubpanel(PhysicsPanel):
    bl_parent_id = "EOL_CLOTH_PT_cloth"
    bl_options = {"DEFAULT_CLOSED"}
