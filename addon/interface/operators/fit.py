"""Switches the fit map on and off."""

from bpy.props import EnumProperty
from bpy.types import Context, Operator, OperatorProperties

from .. import fit
from ..fit_overlay import KINDS


class ShowFit(Operator):
    """Show strain or pressure on the cloth in colour, in the viewport only"""

    bl_idname = "eol_cloth.show_fit"
    bl_label = "Fit Map"

    kind: EnumProperty(name="Show", items=KINDS, default="STRAIN", options={"SKIP_SAVE"})

    @classmethod
    def description(cls, _context: Context, properties: OperatorProperties) -> str:
        return next(text for kind, _, text in KINDS if kind == properties.kind)

    def execute(self, context: Context) -> set[str]:
        context.window_manager.eol_cloth_fit_map = self.kind
        if self.kind == "NONE":
            return {"FINISHED"}
        if context.screen:
            views = [area.spaces.active.overlay for area in context.screen.areas if area.type == "VIEW_3D"]
            if views and not any(view.show_overlays for view in views):
                self.report({"WARNING"}, "The fit map is an overlay. Switch on Show Overlays in the 3D view")
        if notice := fit.notice(context, self.kind):
            self.report({"WARNING"}, notice)
        return {"FINISHED"}


CLASSES = (ShowFit,)
