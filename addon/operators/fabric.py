"""Fabric presets: the built-in ones, and the artist's own."""

from bl_operators.presets import AddPresetBase
from bpy.props import EnumProperty
from bpy.types import Context, Operator

from .. import marks
from ..fabrics import PRESETS, Fabric
from .marking import MeshOperator

PRESET_FOLDER = "eol_cloth/fabric"


class SetFabric(MeshOperator):
    """Give the cloth the weight, stiffness and thickness of this fabric"""

    bl_idname = "eol_cloth.set_fabric"
    bl_label = "Set Fabric"

    fabric: EnumProperty(
        name="Fabric", items=[(name, name.title(), "", number) for number, name in enumerate(PRESETS)], default="COTTON"
    )

    def execute(self, context: Context) -> set[str]:
        marks.set_fabric(context.object, self.fabric)
        return {"FINISHED"}


class AddFabricPreset(AddPresetBase, Operator):
    """Save the fabric settings as a preset, or remove one"""

    bl_idname = "eol_cloth.add_fabric_preset"
    bl_label = "Add Fabric Preset"
    preset_menu = "EOL_CLOTH_PT_presets"
    preset_subdir = PRESET_FOLDER
    preset_defines = ("fabric = bpy.context.object.eol_cloth",)
    preset_values = tuple(f"fabric.{name}" for name in Fabric._fields)


CLASSES = (SetFabric, AddFabricPreset)
