"""Shows what is made of a cloth's pieces."""

from bpy.props import BoolProperty
from bpy.types import Context, Operator
from eol_cloth_native import BakeError

from ...baking import pieces
from ...baking.job import Job
from ...storage import playback


class ShowPieces(Operator):
    """Colour the cloth by what hangs together, what rides on it and what follows as its back, in the viewport only"""

    bl_idname = "eol_cloth.show_pieces"
    bl_label = "Show Pieces"

    is_shown: BoolProperty(name="Show", default=True, options={"SKIP_SAVE", "HIDDEN"})

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("The active object must be a cloth, in Object Mode")
        return bool(context.object and playback.is_cloth(context.object) and not context.object.data.is_editmode)

    def execute(self, context: Context) -> set[str]:
        if self.is_shown:
            try:
                if not Job.baking():
                    Job.stop_running()
                    pieces.look(context.scene, context.view_layer)
                found = pieces.of(context.object)
                if not found:
                    raise BakeError(f"'{context.object.name}' is left out of the bake. Enable it in the Outliner")
                self.report({"INFO"}, ". ".join(found.summary()))
            except BakeError as error:
                self.report({"ERROR"}, error.args[0])
                return {"CANCELLED"}
        context.window_manager.eol_cloth_show_pieces = self.is_shown
        return {"FINISHED"}


CLASSES = (ShowPieces,)
