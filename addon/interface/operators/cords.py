"""Makes cords from curves, and gives them their presets."""

import bpy
from bpy.props import EnumProperty
from bpy.types import Context

from ...baking import recovery
from ...reading.evaluation import metres_per_unit
from ...settings import cords, roles, versions
from ...tailoring.curves import cords as making
from ...tools import new_objects
from .roles import MeshOperator


class SetCord(MeshOperator):
    """Give the object's cords the thickness, weight and stiffness of this kind"""

    bl_idname = "eol_cloth.set_cord"
    bl_label = "Set Cord"

    cord: EnumProperty(
        name="Cord",
        items=[
            (name, name.title(), f"{2e3 * cord.cord_radius:g} mm thick, and {1e3 * cord.cord_density:g} g a metre", at)
            for at, (name, cord) in enumerate(cords.PRESETS.items())
        ],
        default="STRING",
    )

    def change(self, context: Context) -> None:
        cords.apply(context.object, cords.PRESETS[self.cord])


class CordFromCurve(MeshOperator):
    """Make a cord along each spline of the active curve, as thick as its bevel. The curve is hidden"""

    bl_idname = "eol_cloth.cord_from_curve"
    bl_label = "Cord from Curve"

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("The active object must be a curve")
        return bool(context.object and context.object.type == "CURVE")

    def change(self, context: Context) -> None:
        versions.refuse_newer(context.scene)
        context.view_layer.update()
        curve, unit = context.object, metres_per_unit(context.scene)
        kind = cords.string_of(unit * making.radius(curve) or cords.STRING.cord_radius)
        obj, warnings = making.cord(curve, new_objects.collection(context), 2 * kind.cord_radius / unit)
        if context.mode != "OBJECT":
            bpy.ops.object.mode_set(mode="OBJECT")
        roles.add_cloth(context.scene, obj)
        cords.apply(obj, kind)
        obj.eol_cloth.cord_material = curve.data.splines[0].material_index
        # With this it is still known as cord once it has been joined to a cloth.
        (group := obj.vertex_groups.new(name="Cord")).add(range(len(obj.data.vertices)), 1.0, "REPLACE")
        obj.eol_cloth.cord_group = group.name
        recovery.connect_all()
        new_objects.select_only(context, obj)
        curve.hide_set(True)
        if not curve.library:
            curve.hide_render = True
        for warning in warnings:
            self.report({"WARNING"}, warning)


CLASSES = (SetCord, CordFromCurve)
