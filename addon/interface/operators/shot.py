"""Marks jumps."""

from bpy.props import BoolProperty
from bpy.types import Context, Operator
from eol_cloth_native import BakeError

from ...settings import frames, versions


class MarkJump(Operator):
    """Say whether the present frame is reached by a jump, which cloth goes along with, or by real motion"""

    bl_idname = "eol_cloth.mark_jump"
    bl_label = "Mark Jump"
    bl_options = {"REGISTER", "UNDO"}

    is_jump: BoolProperty(name="Jump", description="Off, it is real motion", default=True)

    def execute(self, context: Context) -> set[str]:
        scene, names = context.scene, ("jumps", "not_jumps")[:: 1 if self.is_jump else -1]
        try:
            versions.refuse_newer(scene)
            own, other = (frames.listed(scene, name) for name in names)
        except BakeError as error:
            self.report({"ERROR"}, error.args[0])
            return {"CANCELLED"}
        for name, listed in zip(names, (own | {scene.frame_current}, other - {scene.frame_current}), strict=True):
            setattr(scene.eol_cloth, name, ", ".join(map(str, sorted(listed))))
        return {"FINISHED"}


CLASSES = (MarkJump,)
