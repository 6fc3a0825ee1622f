"""The panels of the Physics tab, and the entry in the Add menu."""

import bpy
from bl_ui.utils import PresetPanel
from bpy.types import Context, Menu, Object, Panel, PropertyGroup, Scene, UILayout

from ..baking import checks, status
from ..reading import cords
from ..settings import roles, versions
from ..settings.fabrics import PRESETS
from ..storage import playback
from ..tools import converting
from . import bake_status, cords_panel, fit_overlay
from .layout import PhysicsPanel, draw_vector, greyed, is_draft, preset_name, titled_row
from .operators.fabric import PRESET_FOLDER
from .operators.view import speckled
from .text import paragraph


def _fabric_name(settings: PropertyGroup) -> str:
    return "Measured" if settings.measurement else preset_name(settings, PRESETS)


def _draw_fabric(layout: UILayout, obj: Object) -> None:
    titled_row(layout, "Fabric").operator_menu_enum("eol_cloth.set_fabric", "fabric", text=_fabric_name(obj.eol_cloth))


def _may_be_held(scene: Scene, obj: Object) -> bool:
    return (
        bool(obj.eol_cloth.pin_group or obj.eol_cloth.use_leash or obj.eol_cloth.tie_group)
        or any(map(roles.is_collider, scene.objects))
        or any(each != obj and cords.has_any(each) for each in playback.cloths(scene))
    )


def _draw_fit_map(layout: UILayout, context: Context) -> None:
    shown, row = context.window_manager.eol_cloth_fit_map, titled_row(layout, "Fit Map").row(align=True)
    for kind, label, _ in fit_overlay.KINDS[1:]:
        row.operator("eol_cloth.show_fit", text=label, depress=kind == shown).kind = "NONE" if kind == shown else kind


class EOL_CLOTH_PT_presets(PresetPanel, Panel):
    bl_label = "Fabric Presets"
    preset_subdir = PRESET_FOLDER
    preset_operator = "script.execute_preset"
    preset_add_operator = "eol_cloth.add_fabric_preset"

    @staticmethod
    def reset_cb(context: Context) -> None:
        """Presets of release 0.1.0 do not set these."""
        settings = context.object.eol_cloth
        settings.measurement, settings.poisson, settings.bending_ratio = "", 0.0, 1.0
        settings.plasticity, settings.weft_limit_ratio, settings.compression_limit = 0.0, 1.0, 0.0

    def draw(self, context: Context) -> None:
        column = self.layout.column(align=True)
        column.emboss = "PULLDOWN_MENU"
        for name in PRESETS:
            column.operator("eol_cloth.set_fabric", text=name.title()).fabric = name
        PresetPanel.draw(self, context)


class EOL_CLOTH_PT_cloth(PhysicsPanel):
    bl_label = "EoL Cloth"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(context.object and playback.is_cloth(context.object))

    def draw_header_preset(self, context: Context) -> None:
        if not cords.is_all_cord(context.object):
            EOL_CLOTH_PT_presets.draw_panel_header(self.layout)

    def draw(self, context: Context) -> None:
        obj, column = context.object, self.settings_column()
        (cords_panel.draw_preset if cords.is_all_cord(obj) else _draw_fabric)(column, obj)
        column.prop_search(obj.eol_cloth, "pin_group", obj, "vertex_groups")
        column.prop(context.scene.eol_cloth, "solver")
        if is_draft(context):
            column.prop(context.scene.eol_cloth, "liveliness")
        column.prop(context.scene.eol_cloth, "quality")
        column.prop(context.scene.eol_cloth, "speed")
        column.prop(context.scene.eol_cloth, "preroll")
        if context.scene.eol_cloth.preroll or context.scene.eol_cloth.use_rest_pose:
            column.prop(context.scene.eol_cloth, "use_rest_pose")
        column.prop(context.scene.eol_cloth, "use_live")
        off = [(context.scene, each) for each in versions.ONCE_IGNORED if not versions.is_on(context.scene, each)]
        if off := off + [(obj, each) for each in versions.never_chosen(obj)]:
            box = column.box()
            paragraph(box, context, "Off, as in an earlier EoL Cloth", "INFO")
            for owner, switch in off:
                box.prop(owner.eol_cloth, switch)
        bake_status.draw(self.layout, context)
        _draw_fit_map(self.layout, context)
        shown = status.shown(context.scene, context.view_layer)
        for notice in (
            *checks.lacking(context.scene, obj),
            *checks.left_behind(context.scene, obj),
            shown.start_faults.get(obj.name),
        ):
            if notice and notice not in shown.warnings:
                paragraph(self.layout, context, notice, "ERROR")
        if speckled(context):
            self.layout.operator("eol_cloth.fix_speckles", icon="VIEW_PERSPECTIVE")
        if not _may_be_held(context.scene, obj):
            paragraph(self.layout, context, "Nothing holds the cloth up. Give another mesh an EoL Collider", "INFO")


class EOL_CLOTH_PT_collider(PhysicsPanel):
    bl_label = "EoL Collider"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(context.object and roles.is_collider(context.object))

    def draw(self, context: Context) -> None:
        settings, column = context.object.eol_collider, self.settings_column()
        column.prop(settings, "friction")
        if context.object.vertex_groups or settings.friction_group:
            column.prop_search(settings, "friction_group", context.object, "vertex_groups")
            greyed(column, not settings.friction_group).prop(settings, "friction_painted", text="Painted")
        if any(each.type == "MASK" for each in context.object.modifiers):
            greyed(column, settings.use_free).prop(settings, "ignore_masks")
        column.prop(settings, "margin", text="Margin (m)")
        greyed(column, settings.use_free).prop(settings, "sharp_angle")
        column.prop(settings, "use_free")
        if settings.use_free:
            column.prop(settings, "mass", text="Mass (kg)")
            column.prop(settings, "bounce")
            draw_vector(column, settings, "start_velocity", "Start Velocity (m/s)")
            draw_vector(column, settings, "start_spin", "Start Spin (per s)")
            self.layout.operator("eol_cloth.motion_to_keyframes", icon="KEY_HLT")
        if playback.cloths(context.scene):
            bake_status.draw(self.layout, context)


def _draw_physics_buttons(panel: Panel, context: Context) -> None:
    obj = context.object
    if obj.type == "CURVE":
        panel.layout.operator("eol_cloth.cord_from_curve", text="EoL Cord from Curve", icon="MOD_CLOTH")
    if not roles.may_collide(obj):
        return
    flow = panel.layout.grid_flow(row_major=True, columns=0, even_columns=True, even_rows=False, align=True)
    is_cloth = playback.is_cloth(obj)
    for role, is_on, icon in (("cloth", is_cloth, "MOD_CLOTH"), ("collider", obj.eol_collider.enabled, "MOD_PHYSICS")):
        cell = flow.column()
        cell.active = is_on or not is_cloth
        operator = f"eol_cloth.{'remove' if is_on else 'add'}_{role}"
        cell.operator(operator, text=f"EoL {role.title()}", icon="X" if is_on else icon)
    if not is_cloth and converting.old_cloth(obj):
        panel.layout.operator("eol_cloth.convert_cloth", icon="FORWARD")


def _draw_add_menu(menu: Menu, _context: Context) -> None:
    menu.layout.separator()
    menu.layout.operator_menu_enum("eol_cloth.add_example", "example", icon="MOD_CLOTH")


CLASSES = (EOL_CLOTH_PT_presets, EOL_CLOTH_PT_cloth, EOL_CLOTH_PT_collider)


def register() -> None:
    # Without this folder, the preset menu says "Missing Paths".
    bpy.utils.user_resource("SCRIPTS", path=f"presets/{PRESET_FOLDER}", create=True)
    bpy.types.PHYSICS_PT_add.append(_draw_physics_buttons)
    bpy.types.VIEW3D_MT_add.append(_draw_add_menu)


def unregister() -> None:
    bpy.types.VIEW3D_MT_add.remove(_draw_add_menu)
    bpy.types.PHYSICS_PT_add.remove(_draw_physics_buttons)
