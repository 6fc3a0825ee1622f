"""The cloth's subpanel for cords."""

from collections.abc import Iterator

from bpy.types import Context, Object, Scene, UILayout

from ..reading import cords
from ..settings.cords import PRESETS
from .layout import ClothSubpanel, greyed, preset_name, titled_row
from .text import paragraph

# In m/s, as `FASTEST_WAVE` in `cord.rs`. Its square is stretch over density. After an update, panels are drawn with the
# earlier native module until Blender restarts, so it is not read from there.
_FASTEST_WAVE = 1e4


def draw_preset(layout: UILayout, obj: Object) -> None:
    name = preset_name(obj.eol_cloth, PRESETS)
    titled_row(layout, "Cord").operator_menu_enum("eol_cloth.set_cord", "cord", text=name)


def notes(scene: Scene, obj: Object) -> Iterator[str]:
    """What the settings leave out of its cords, without spoiling the bake."""
    settings = obj.eol_cloth
    if settings.cord_stretch > (most := _FASTEST_WAVE**2 * settings.cord_density):
        yield f"Stretch counts as {most:,.0f} N, which is the most for this Density"
    if settings.output == "INPUT":
        yield "With the input as Output, cords stay edges, which a render does not show"
    if settings.remeshing == "NONE":
        yield "Without remeshing, cords bend only at their own vertices"
    if scene.eol_cloth.solver == "PREVIEW":
        yield "With Preview, cords may catch on sharp edges. Accurate slides them"


class EOL_CLOTH_PT_cords(ClothSubpanel):
    bl_label = "Cords"

    def draw(self, context: Context) -> None:
        obj, settings, column = context.object, context.object.eol_cloth, self.settings_column()
        has_cords = cords.has_any(obj)
        if not cords.is_all_cord(obj):
            column.prop_search(settings, "cord_group", obj, "vertex_groups")
        column.prop_search(settings, "tie_group", obj, "vertex_groups")
        values = greyed(column, not has_cords).column()
        draw_preset(values, obj)
        values.prop(settings, "cord_radius", text="Radius (m)")
        values.prop(settings, "cord_density", text="Density kg/m")
        values.prop(settings, "cord_stretch", text="Stretch N")
        values.prop(settings, "cord_bending_micro", text="Bending µN·m²")
        row = values.row()
        row.prop(settings, "cord_material", text="Material Slot")
        for slot in obj.material_slots[settings.cord_material : settings.cord_material + 1]:
            row.label(text=slot.name, icon="MATERIAL")
        for note in notes(context.scene, obj) if has_cords else ():
            paragraph(self.layout, context, note, "INFO")


CLASSES = (EOL_CLOTH_PT_cords,)
