"""The panels of the Physics tab, and the entry in the Add menu."""

import math
import textwrap

import bpy
from bl_ui.utils import PresetPanel
from bpy.types import Context, Menu, Panel, PropertyGroup, UILayout

from . import cast, status
from .fabrics import PRESETS
from .job import Job
from .operators.fabric import PRESET_FOLDER

# At a resolution scale of 1: a letter's mean width, and what the margins and an icon take.
_LETTER_PIXELS, _MARGIN_PIXELS = 6.2, 75


def _paragraph(layout: UILayout, context: Context, text: str, icon: str, *, alert: bool = False) -> None:
    """Labels do not wrap by themselves."""
    pixels = context.region.width / context.preferences.system.ui_scale
    column = layout.column(align=True)
    column.alert, column.scale_y = alert, 0.85
    for number, line in enumerate(textwrap.wrap(text, max(16, int((pixels - _MARGIN_PIXELS) / _LETTER_PIXELS)))):
        column.label(text=line, icon="BLANK1" if number else icon)


def _fabric_name(settings: PropertyGroup) -> str:
    for name, fabric in PRESETS.items():
        if all(math.isclose(getattr(settings, key), value, rel_tol=1e-5) for key, value in fabric._asdict().items()):
            return name.title()
    return "Custom"


def _is_preview(context: Context) -> bool:
    return bool(context.scene.eol_cloth.solver == "PREVIEW")


def _greyed(layout: UILayout, when: bool) -> UILayout:
    column = layout.column(align=True)
    column.active = not when
    return column


def _size(count: int) -> str:
    return f"{count / 1e9:.2f} GB" if count >= 1e9 else f"{count / 1e6:.1f} MB"


def _draw_bake(layout: UILayout, context: Context) -> None:
    row = layout.row(align=True)
    row.scale_y = 1.4
    if job := Job.running:
        row.progress(factor=job.share_done, text=job.progress())
        row.operator("eol_cloth.stop_bake", text="", icon="X")
        return
    scene, bake = context.scene, status.shown(context.scene, context.view_layer)
    row.operator("eol_cloth.bake")
    if bake.frames and bake.frames[1] < scene.frame_end and not bake.fault:
        row.operator("eol_cloth.resume_bake")
    if bake.frames or bake.fault:
        row.operator("eol_cloth.delete_bake", text="", icon="TRASH")

    if failure := bake.failure:
        _paragraph(layout, context, failure.message, "CANCEL", alert=True)
        if failure.vertices:
            layout.operator("eol_cloth.select_problem", icon="RESTRICT_SELECT_OFF")
    if bake.frames:
        _paragraph(layout, context, f"Frames {bake.frames[0]} to {bake.frames[1]}, {_size(bake.bytes)}", "DISK_DRIVE")
        if not bpy.data.filepath:
            _paragraph(layout, context, "Save the file to keep it", "INFO")
    elif not bake.fault and not failure:
        _paragraph(layout, context, f"Will bake frames {scene.frame_start} to {scene.frame_end}", "INFO")
    if bake.fault:
        _paragraph(layout, context, bake.fault, "CANCEL", alert=True)
    for warning in ["The scene has changed since the bake"] * (bake.is_outdated and not failure) + bake.warnings:
        _paragraph(layout, context, warning, "ERROR")


class _PhysicsPanel(Panel):
    bl_space_type, bl_region_type, bl_context = "PROPERTIES", "WINDOW", "physics"

    def settings_column(self) -> UILayout:
        column = self.layout.column()
        column.use_property_split, column.use_property_decorate = True, False
        column.enabled = Job.running is None
        return column


class EOL_CLOTH_PT_presets(PresetPanel, Panel):
    bl_label = "Fabric Presets"
    preset_subdir = PRESET_FOLDER
    preset_operator = "script.execute_preset"
    preset_add_operator = "eol_cloth.add_fabric_preset"

    def draw(self, context: Context) -> None:
        column = self.layout.column(align=True)
        column.emboss = "PULLDOWN_MENU"
        for name in PRESETS:
            column.operator("eol_cloth.set_fabric", text=name.title()).fabric = name
        PresetPanel.draw(self, context)


class EOL_CLOTH_PT_cloth(_PhysicsPanel):
    bl_label = "EoL Cloth"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(context.object and cast.is_cloth(context.object))

    def draw_header_preset(self, _context: Context) -> None:
        EOL_CLOTH_PT_presets.draw_panel_header(self.layout)

    def draw(self, context: Context) -> None:
        obj, column = context.object, self.settings_column()
        split = column.split(factor=0.4)
        split.alignment = "RIGHT"
        split.label(text="Fabric")
        split.operator_menu_enum("eol_cloth.set_fabric", "fabric", text=_fabric_name(obj.eol_cloth))
        column.prop_search(obj.eol_cloth, "pin_group", obj, "vertex_groups")
        column.prop(context.scene.eol_cloth, "solver")
        if _is_preview(context):
            column.prop(context.scene.eol_cloth, "liveliness")
        _draw_bake(self.layout, context)
        if not obj.eol_cloth.pin_group and not any(map(cast.is_collider, context.scene.objects)):
            _paragraph(self.layout, context, "Nothing holds the cloth up. Give another mesh an EoL Collider", "INFO")


class _ClothSubpanel(_PhysicsPanel):
    bl_parent_id = "EOL_CLOTH_PT_cloth"
    bl_options = {"DEFAULT_CLOSED"}


class EOL_CLOTH_PT_fabric(_ClothSubpanel):
    bl_label = "Physical Properties"

    def draw(self, context: Context) -> None:
        settings, column = context.object.eol_cloth, self.settings_column()
        column.prop(settings, "density", text="Density kg/m²")
        column.prop(settings, "bending_micro", text="Bending µN·m")
        column.separator()
        stiffness = column.column(align=True)
        stiffness.prop(settings, "stretch", text="Stretch N/m")
        stiffness.prop(settings, "weft_ratio", text="Weft Ratio")
        stiffness.prop(settings, "shear_ratio", text="Shear Ratio")
        _greyed(column, _is_preview(context)).prop(settings, "strain_limit")
        column.separator()
        column.prop(settings, "damping")
        column.prop(settings, "air_drag")


class EOL_CLOTH_PT_remeshing(_ClothSubpanel):
    bl_label = "Remeshing"

    def draw(self, context: Context) -> None:
        settings, column = context.object.eol_cloth, self.settings_column()
        column.prop(settings, "remeshing", text="Method")
        is_fixed, is_even = settings.remeshing == "NONE", settings.remeshing in {"LOCAL", "GLOBAL"}
        _greyed(column, is_fixed or is_even).prop(settings, "min_edge", text="Min Edge (m)")
        _greyed(column, is_fixed).prop(settings, "max_edge", text="Max Edge (m)")
        _greyed(column, settings.remeshing != "ADAPTIVE").prop(settings, "use_anisotropy")
        _greyed(column, is_fixed or _is_preview(context)).prop(settings, "use_eol")


class EOL_CLOTH_PT_shape(_ClothSubpanel):
    bl_label = "Shape"

    def draw(self, context: Context) -> None:
        settings, column = context.object.eol_cloth, self.settings_column()
        column.prop(settings, "rest_shape")
        column.prop(settings, "use_sewing")


class EOL_CLOTH_PT_collisions(_ClothSubpanel):
    bl_label = "Collisions"

    def draw(self, context: Context) -> None:
        settings, column = context.object.eol_cloth, self.settings_column()
        column.prop(settings, "thickness", text="Thickness (m)")
        between_cloth = _greyed(column, _is_preview(context))
        between_cloth.prop(settings, "friction", text="Cloth Friction")
        between_cloth.prop(settings, "use_self_collision")


class EOL_CLOTH_PT_cache(_ClothSubpanel):
    bl_label = "Cache"

    def draw(self, context: Context) -> None:
        column = self.settings_column()
        frames = column.column(align=True)
        frames.prop(context.scene, "frame_start", text="Scene Start")
        frames.prop(context.scene, "frame_end", text="End")
        column.prop(context.scene.eol_cloth, "cache_directory", text="Folder")
        self.layout.operator("eol_cloth.apply_frame")


class EOL_CLOTH_PT_collider(_PhysicsPanel):
    bl_label = "EoL Collider"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(context.object and cast.is_collider(context.object))

    def draw(self, context: Context) -> None:
        settings, column = context.object.eol_collider, self.settings_column()
        column.prop(settings, "friction")
        column.prop(settings, "sharp_angle")
        if cast.cloths(context.scene):
            _draw_bake(self.layout, context)


def _draw_physics_buttons(panel: Panel, context: Context) -> None:
    obj = context.object
    if obj.type != "MESH":
        return
    flow = panel.layout.grid_flow(row_major=True, columns=0, even_columns=True, even_rows=False, align=True)
    is_cloth = cast.is_cloth(obj)
    for role, is_on, icon in (("cloth", is_cloth, "MOD_CLOTH"), ("collider", obj.eol_collider.enabled, "MOD_PHYSICS")):
        cell = flow.column()
        cell.active = is_on or not is_cloth
        operator = f"eol_cloth.{'remove' if is_on else 'add'}_{role}"
        cell.operator(operator, text=f"EoL {role.title()}", icon="X" if is_on else icon)


def _draw_add_menu(menu: Menu, _context: Context) -> None:
    menu.layout.separator()
    menu.layout.operator_menu_enum("eol_cloth.add_example", "example", icon="MOD_CLOTH")


CLASSES = (
    EOL_CLOTH_PT_presets,
    EOL_CLOTH_PT_cloth,
    EOL_CLOTH_PT_fabric,
    EOL_CLOTH_PT_remeshing,
    EOL_CLOTH_PT_shape,
    EOL_CLOTH_PT_collisions,
    EOL_CLOTH_PT_cache,
    EOL_CLOTH_PT_collider,
)


def register() -> None:
    # Without this folder, the preset menu says "Missing Paths".
    bpy.utils.user_resource("SCRIPTS", path=f"presets/{PRESET_FOLDER}", create=True)
    bpy.types.PHYSICS_PT_add.append(_draw_physics_buttons)
    bpy.types.VIEW3D_MT_add.append(_draw_add_menu)


def unregister() -> None:
    bpy.types.VIEW3D_MT_add.remove(_draw_add_menu)
    bpy.types.PHYSICS_PT_add.remove(_draw_physics_buttons)
