"""Makes clothes from patterns, and arranges panels round a body."""

from pathlib import Path

import bpy
from bpy.props import EnumProperty, FloatProperty, StringProperty
from bpy.types import Context, Event, OperatorProperties

from ...baking import recovery
from ...settings import roles, versions
from ...tailoring import arranging, wearers
from ...tailoring.patterns import bespoke, importing
from ...tailoring.patterns.wardrobe import DESIGNS
from ...tailoring.wearers import Wearer
from .roles import MeshOperator


class _PatternOperator(MeshOperator):
    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Go back to Object Mode")
        return bool(context.mode == "OBJECT")

    def tell_of_lead_in(self, wearer: Wearer | None) -> None:
        if wearer and wearer.needs_rest_pose:
            self.report({"INFO"}, "The panels are round the rest pose, so From Rest Pose and a Lead-in are now on")


class ImportPattern(_PatternOperator):
    """Make a cloth from a sewing pattern of GarmentCode, arranged round the active collider"""

    bl_idname = "eol_cloth.import_pattern"
    bl_label = "Import Pattern"

    filepath: StringProperty(name="File", description="A pattern's .json", subtype="FILE_PATH")
    filter_glob: StringProperty(default="*.json", options={"HIDDEN"})
    scale: FloatProperty(
        name="Scale",
        description="Multiplies the pattern's lengths",
        default=1,
        min=0.001,
        max=1000,
        soft_min=0.5,
        soft_max=2,
    )

    def invoke(self, context: Context, _event: Event) -> set[str]:
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def change(self, context: Context) -> None:
        versions.refuse_newer(context.scene)
        body = wearers.chosen(context)
        body = body if body and roles.is_collider(body) else None
        wearer, warnings = importing.load(context, Path(bpy.path.abspath(self.filepath)), body, self.scale)
        recovery.connect_all()
        self.tell_of_lead_in(wearer)
        for warning in warnings:
            self.report({"WARNING"}, warning)


class AddPattern(_PatternOperator):
    """Dress the active body in a garment that is cut to its measurements"""

    bl_idname = "eol_cloth.add_pattern"
    bl_label = "Add Pattern"

    pattern: EnumProperty(
        name="Pattern",
        items=[(key, each.label, each.description, number) for number, (key, each) in enumerate(DESIGNS.items())],
    )

    @classmethod
    def description(cls, _context: Context, properties: OperatorProperties) -> str:
        return f"{DESIGNS[properties.pattern].description}, cut to the active body's measurements"

    def change(self, context: Context) -> None:
        versions.refuse_newer(context.scene)
        wearer = bespoke.add(context, DESIGNS[self.pattern], wearers.chosen(context))
        recovery.connect_all()
        self.tell_of_lead_in(wearer)


class Arrange(MeshOperator):
    """Bend the selected panels round the nearest part of a collider, clear of its skin. In Object Mode, all panels"""

    bl_idname = "eol_cloth.arrange"
    bl_label = "Arrange"

    part: EnumProperty(
        name="Round",
        items=[
            ("NEAREST", "Nearest Part", "Whichever part each panel stands at"),
            ("TRUNK", "Trunk", "The chest, the hips, or both legs"),
            ("ARM", "Arm", "The arm on the panel's side"),
            ("LEG", "Leg", "The leg on the panel's side"),
        ],
    )
    gap: FloatProperty(
        name="Gap",
        description="Between the panel and the skin, in metres",
        default=0.02,
        min=0.002,
        max=1,
        soft_max=0.1,
        precision=3,
        step=0.5,
    )
    bend: FloatProperty(
        name="Bend",
        description="1 follows the body as far as there is room, and 0 lays the panel flat",
        default=1,
        min=0,
        max=1,
        subtype="FACTOR",
    )

    def change(self, context: Context) -> None:
        arranging.arrange(context.scene, context.view_layer, context.object, self.part, self.gap, self.bend)


CLASSES = (ImportPattern, AddPattern, Arrange)
