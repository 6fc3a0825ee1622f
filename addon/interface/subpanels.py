"""The cloth's closed subpanels, in the order of Blender's own."""

from bpy.types import Context, Object, Scene, UILayout
from eol_cloth_native import BakeError

from ..baking import pieces, status
from ..baking.job import Job
from ..reading.cords import has_any, is_all_cord
from ..reading.pieces import is_filled
from ..settings import animation
from ..settings.controls import FIELD_WEIGHTS
from ..storage import playback
from . import bake_status, plot
from .layout import ClothSubpanel, greyed, is_draft
from .text import paragraph


def _group(layout: UILayout, obj: Object, setting: str, text: str = "Vertex Group") -> UILayout:
    """Returns a column for what needs the group."""
    layout.prop_search(obj.eol_cloth, setting, obj, "vertex_groups", text=text)
    return greyed(layout, not getattr(obj.eol_cloth, setting))


def _bending(layout: UILayout, obj: Object, setting: str, text: str) -> None:
    """It is shown in µN·m until it is keyed, since keys are in N·m."""
    if animation.of_property(obj.eol_cloth, setting):
        layout.prop(obj.eol_cloth, setting, text=text.replace("µ", ""))
        return
    row = layout.row(align=True)
    row.use_property_decorate = False
    row.prop(obj.eol_cloth, f"{setting}_micro", text=text)
    row.operator("eol_cloth.key_bending", text="", icon="DECORATE", emboss=False).is_painted = setting != "bending"


def _lacks_filling(context: Context) -> bool:
    return bool(context.scene.eol_cloth.solver in {"QP", "SOFT"})


def crease_note(scene: Scene, obj: Object) -> str:
    """Why it cannot crease on the scene's other cloth and cords, if there are any."""
    settings = obj.eol_cloth
    needs = {
        "the Accurate solver": scene.eol_cloth.solver == "ACCURATE",
        "Sliding Creases": settings.use_eol,
        "a Method other than None": settings.remeshing != "NONE",
    }
    missing = [need for need, is_met in needs.items() if not is_met]
    is_alone = len(playback.cloths(scene)) < 2 and not settings.cord_group
    return "" if is_alone or not missing else f"Creases on other cloth and cords need {' and '.join(missing)}"


class _FabricSubpanel(ClothSubpanel):
    """Nothing in it acts on cords."""

    @classmethod
    def poll(cls, context: Context) -> bool:
        return not is_all_cord(context.object)


class EOL_CLOTH_PT_fabric(ClothSubpanel):
    bl_label = "Physical Properties"

    def draw(self, context: Context) -> None:
        settings, column = context.object.eol_cloth, self.settings_column()
        if is_all_cord(context.object):
            column.prop(settings, "damping")
            column.prop(settings, "air_drag")
            return
        column.prop(settings, "density", text="Density kg/m²")
        _bending(column, context.object, "bending", "Bending µN·m")
        column.prop(settings, "bending_ratio")
        column.separator()
        stiffness = column.column(align=True)
        stiffness.prop(settings, "stretch", text="Stretch N/m")
        stiffness.prop(settings, "weft_ratio", text="Weft Ratio")
        stiffness.prop(settings, "shear_ratio", text="Shear Ratio")
        limits = greyed(column, context.scene.eol_cloth.solver == "SOFT")
        limits.prop(settings, "poisson")
        limits.prop(settings, "strain_limit")
        limits.prop(settings, "weft_limit_ratio")
        limits.prop(settings, "compression_limit")
        column.separator()
        column.prop(settings, "damping")
        column.prop(settings, "air_drag")
        column.operator("eol_cloth.import_fabric", icon="IMPORT")
        if settings.measurement:
            plot.draw(self.layout.box(), context)


class EOL_CLOTH_PT_pressure(_FabricSubpanel):
    bl_label = "Pressure and Stuffing"

    def draw(self, context: Context) -> None:
        settings, column = context.object.eol_cloth, self.settings_column()
        column.active = context.scene.eol_cloth.solver != "SOFT"
        column.prop(settings, "pressure", text="Pressure Pa")
        _group(greyed(column, settings.use_sealed), context.object, "pressure_group")
        sealed = greyed(column, _lacks_filling(context))
        sealed.prop(settings, "use_sealed")
        greyed(sealed, not settings.use_sealed).prop(settings, "volume", text="Volume m³")
        column.prop(settings, "fluid_density", text="Fluid kg/m³")
        greyed(column, _lacks_filling(context)).prop(settings, "stuffing", text="Stuffing Pa")


class EOL_CLOTH_PT_damage(_FabricSubpanel):
    bl_label = "Folds and Tears"

    def draw(self, context: Context) -> None:
        settings, column = context.object.eol_cloth, self.settings_column()
        column.prop(settings, "plasticity")
        greyed(column, not settings.plasticity).prop(settings, "yield_radius", text="Yield Radius (m)")
        column.prop(settings, "fold_angle")
        column.separator()
        tearing = greyed(column, (settings.remeshing, settings.output) != ("ADAPTIVE", "SIMULATED"))
        tearing.prop(settings, "tear_strength", text="Tear Strength N/m")
        greyed(tearing, not settings.use_sewing).prop(settings, "seam_strength")
        _group(tearing, context.object, "tear_group").prop(settings, "tear_painted", text="Painted N/m")
        column.separator()
        _group(column, context.object, "zip_group", "Zip Group").prop(settings, "zip_open", text="Open")


class EOL_CLOTH_PT_pieces(_FabricSubpanel):
    bl_label = "Pieces"

    def draw(self, context: Context) -> None:
        obj, settings, column = context.object, context.object.eol_cloth, self.settings_column()
        found = pieces.of(obj)
        is_shown = bool(found and context.window_manager.eol_cloth_show_pieces)
        self.layout.operator("eol_cloth.show_pieces", icon="HIDE_OFF", depress=is_shown).is_shown = not is_shown
        try:
            for line in found.summary() if found else ():
                paragraph(self.layout, context, line, "DOT")
        except BakeError as error:
            paragraph(self.layout, context, error.args[0], "ERROR")
        column.prop(settings, "use_trims")
        column.prop(settings, "trim_density", text="Trims kg/m³")
        column.prop(settings, "use_joins")
        greyed(column, is_filled(obj)).prop(settings, "use_backs")
        column.separator()
        for setting in ("trim_group", "join_group", "apart_group"):
            column.prop_search(settings, setting, obj, "vertex_groups")


class EOL_CLOTH_PT_shot(ClothSubpanel):
    bl_label = "Shot"

    def draw(self, context: Context) -> None:
        settings, shot, column = context.object.eol_cloth, context.scene.eol_cloth, self.settings_column()
        for name in ("use_loop", "use_start_speed", "use_jumps", "jumps", "not_jumps"):
            column.prop(shot, name)
        row = column.row(align=True)
        row.operator("eol_cloth.mark_jump", text="Mark Jump").is_jump = True
        row.operator("eol_cloth.mark_jump", text="Unmark Jump").is_jump = False
        column.separator()
        column.prop(settings, "carrier")
        if settings.carrier and settings.carrier.type == "ARMATURE":
            column.prop_search(settings, "carrier_bone", settings.carrier.data, "bones", text="Bone")
        greyed(column, not settings.carrier).prop(settings, "carried")


class EOL_CLOTH_PT_cache(ClothSubpanel):
    bl_label = "Cache"

    def draw(self, context: Context) -> None:
        scene, column = context.scene, self.settings_column()
        column.prop(scene.eol_cloth, "use_bake_range")
        frames = column.column(align=True)
        if scene.eol_cloth.use_bake_range:
            frames.prop(scene.eol_cloth, "bake_start")
            frames.prop(scene.eol_cloth, "bake_end")
        else:
            frames.prop(scene, "frame_start", text="Scene Start")
            frames.prop(scene, "frame_end", text="End")
        column.prop(scene.eol_cloth, "cache_directory", text="Folder")
        bake_status.draw_folders(self.layout, context)


class EOL_CLOTH_PT_shape(ClothSubpanel):
    bl_label = "Shape"

    def draw(self, context: Context) -> None:
        obj, settings, column = context.object, context.object.eol_cloth, self.settings_column()
        greyed(column, not settings.pin_group).prop(settings, "pin_strength")
        has_fabric = not is_all_cord(obj)
        if has_fabric:
            column.prop(settings, "use_sewing")
        if has_fabric and settings.use_sewing:
            column.prop(settings, "seam_stiffness")
        column.separator()
        column.prop(settings, "shrink")
        _group(column, obj, "shrink_group").prop(settings, "shrink_elsewhere", text="Elsewhere")
        column.separator()
        if has_fabric:
            column.prop(settings, "rest_shape")
        column.prop(settings, "use_dynamic_rest")
        if obj.data.shape_keys:
            greyed(column, settings.use_dynamic_rest).prop_search(
                settings, "rest_key", obj.data.shape_keys, "key_blocks"
            )
        elif settings.rest_key:
            column.prop(settings, "rest_key")
        column.separator()
        column.prop(settings, "use_leash")
        leash = greyed(column, not settings.use_leash)
        leash.prop(settings, "leash", text="Length (m)")
        _group(leash, obj, "leash_group")


class EOL_CLOTH_PT_collisions(ClothSubpanel):
    bl_label = "Collisions"

    def draw(self, context: Context) -> None:
        obj, settings, column = context.object, context.object.eol_cloth, self.settings_column()
        if not is_all_cord(obj):
            column.prop(settings, "thickness", text="Thickness (m)")
            column.prop(settings, "layer")
        column.prop(settings, "collider_collection")
        _group(column, obj, "object_collision_group", "Leave Out")
        column.separator()
        column.prop(settings, "use_self_collision")
        _group(greyed(column, not settings.use_self_collision), obj, "self_collision_group", "Leave Out")
        column.prop(settings, "friction", text="Cloth Friction")


class EOL_CLOTH_PT_painted(ClothSubpanel):
    bl_label = "Property Weights"

    def draw(self, context: Context) -> None:
        obj, settings, column = context.object, context.object.eol_cloth, self.settings_column()
        _group(column, obj, "friction_group", "Friction Group").prop(settings, "friction_painted", text="Painted")
        if is_all_cord(obj):
            return
        _group(column, obj, "stretch_group", "Stretch Group").prop(settings, "stretch_painted", text="Painted N/m")
        _group(column, obj, "shear_group", "Shear Group").prop(settings, "shear_painted", text="Painted Ratio")
        _bending(_group(column, obj, "bending_group", "Bending Group"), obj, "bending_painted", "Painted µN·m")
        _group(column, obj, "density_group", "Density Group").prop(settings, "density_painted", text="Painted kg/m²")
        detail = _group(greyed(column, settings.remeshing != "ADAPTIVE"), obj, "detail_group", "Detail Group")
        detail.prop(settings, "min_edge_painted", text="Min Edge (m)")
        detail.prop(settings, "max_edge_painted", text="Max Edge (m)")


class EOL_CLOTH_PT_fields(ClothSubpanel):
    bl_label = "Field Weights"

    def draw(self, context: Context) -> None:
        settings, column = context.object.eol_cloth, self.settings_column()
        column.prop(settings, "field_collection")
        column.prop(context.scene.eol_cloth, "use_wind_shadow")
        for names in (("weight_gravity", "weight_all"), FIELD_WEIGHTS.values()):
            weights = column.column(align=True)
            for name in names:
                weights.prop(settings, name, slider=True)


class EOL_CLOTH_PT_remeshing(ClothSubpanel):
    bl_label = "Remeshing"

    def draw(self, context: Context) -> None:
        settings, column = context.object.eol_cloth, self.settings_column()
        column.prop(settings, "remeshing", text="Method")
        is_fixed, is_even = settings.remeshing == "NONE", settings.remeshing in {"LOCAL", "GLOBAL"}
        greyed(column, is_fixed or (is_even and not has_any(context.object))).prop(
            settings, "min_edge", text="Min Edge (m)"
        )
        greyed(column, is_fixed).prop(settings, "max_edge", text="Max Edge (m)")
        if not is_all_cord(context.object):
            greyed(column, settings.remeshing != "ADAPTIVE").prop(settings, "use_anisotropy")
        greyed(column, is_fixed or is_draft(context)).prop(settings, "use_eol")
        if note := crease_note(context.scene, context.object):
            paragraph(self.layout, context, note, "INFO")


class EOL_CLOTH_PT_output(ClothSubpanel):
    bl_label = "Output"

    def draw(self, context: Context) -> None:
        settings, column = context.object.eol_cloth, self.settings_column()
        column.prop(settings, "output", text="Mesh")
        if not is_all_cord(context.object):
            greyed(column, settings.output == "INPUT").prop(settings, "use_topstitching")
            self.layout.operator("eol_cloth.attach")
        self.layout.operator_menu_enum("eol_cloth.export_frames", "kind")
        self.layout.operator("eol_cloth.apply_frame")


class EOL_CLOTH_PT_counts(ClothSubpanel):
    bl_label = "Solver Counts"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return not Job.running and status.shown(context.scene, context.view_layer).frames is not None

    def draw(self, context: Context) -> None:
        bake_status.draw_counts(self.layout, context)


CLASSES = (
    *(EOL_CLOTH_PT_fabric, EOL_CLOTH_PT_pressure, EOL_CLOTH_PT_damage, EOL_CLOTH_PT_pieces),
    *(EOL_CLOTH_PT_shot, EOL_CLOTH_PT_cache, EOL_CLOTH_PT_shape, EOL_CLOTH_PT_collisions),
    *(EOL_CLOTH_PT_painted, EOL_CLOTH_PT_fields, EOL_CLOTH_PT_remeshing, EOL_CLOTH_PT_output, EOL_CLOTH_PT_counts),
)
