"""Converts Blender's Cloth, attaches trims, exports frames, and keys a free collider's motion."""

from pathlib import Path

import bpy
from bpy.props import BoolProperty, EnumProperty, StringProperty
from bpy.types import Context, Event
from eol_cloth_native import BakeError

from ...baking.job import Job
from ...storage import playback
from ...tools import attaching, converting, exporting, keyframing, new_objects
from .roles import MeshOperator


class ConvertCloth(MeshOperator):
    """Take over this object's Cloth modifier, with its pins, sewing, pressure, groups and keyframes"""

    bl_idname = "eol_cloth.convert_cloth"
    bl_label = "Convert to EoL Cloth"

    def change(self, context: Context) -> None:
        for lost in converting.convert(context.scene, context.view_layer, context.object):
            self.report({"WARNING"}, f"Not carried over from '{context.object.name}': {lost}")


class _ClothOperator(MeshOperator):
    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("The active object must be an EoL cloth, in Object Mode")
        return bool(
            context.object and playback.modifier(context.object) and context.mode == "OBJECT" and not Job.running
        )


class Attach(_ClothOperator):
    """Keep the other selected meshes on this cloth where they lie now, as buttons and trims"""

    bl_idname = "eol_cloth.attach"
    bl_label = "Attach to Cloth"

    def change(self, context: Context) -> None:
        objects = [obj for obj in context.selected_objects if obj.type == "MESH" and not playback.modifier(obj)]
        if not objects:
            raise BakeError(f"Select the meshes to attach, and then '{context.object.name}' with Shift")
        attaching.attach(objects, context.object, context.evaluated_depsgraph_get())


class ExportFrames(_ClothOperator):
    """Turn the bake into shape keys on a new object, or into a point cache, for a game engine"""

    bl_idname = "eol_cloth.export_frames"
    bl_label = "Export Frames"

    kind: EnumProperty(
        name="As",
        items=[
            ("SHAPE_KEYS", "Shape Keys", "A new object with a shape key for each frame, for glTF and FBX", 0),
            ("POINT_CACHE", "Point Cache", "A PC2 file", 1),
        ],
    )
    filepath: StringProperty(name="File", description="Where the point cache goes", subtype="FILE_PATH")
    # With this, the file browser shows the name of a file that exists in red.
    check_existing: BoolProperty(name="Check Existing", default=True, options={"HIDDEN"})
    filter_glob: StringProperty(default="*.pc2", options={"HIDDEN"})
    is_asking: BoolProperty(
        name="Ask", description="Ask whether to overwrite the file", options={"HIDDEN", "SKIP_SAVE"}
    )
    _is_browsing = False

    def check(self, _context: Context) -> bool:
        """The browser must show the name that will be written."""
        typed = self.filepath
        if bpy.path.basename(typed):
            self.filepath = bpy.path.ensure_ext(typed, ".pc2")
        return bool(self.filepath != typed)

    def invoke(self, context: Context, event: Event) -> set[str]:
        if self.kind == "SHAPE_KEYS":
            return self.execute(context)
        if self.is_asking:
            words = {"title": f"Overwrite '{self._path().name}'?", "confirm_text": "Overwrite", "translate": False}
            return set(context.window_manager.invoke_confirm(self, event, **words))
        self.filepath, self._is_browsing = f"{bpy.path.clean_name(context.object.name)}.pc2", True
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def execute(self, context: Context) -> set[str]:
        if self._is_browsing and self.kind == "POINT_CACHE" and self._path().exists():
            bpy.ops.eol_cloth.export_frames("INVOKE_DEFAULT", kind=self.kind, filepath=self.filepath, is_asking=True)
            return {"CANCELLED"}
        return super().execute(context)

    def _path(self) -> Path:
        return Path(bpy.path.ensure_ext(bpy.path.abspath(self.filepath), ".pc2"))

    def change(self, context: Context) -> None:
        if self.kind == "POINT_CACHE" and not self.filepath:
            raise BakeError("A point cache needs a file. Give filepath")
        frames = exporting.Frames(context.scene, context.view_layer, context.object)
        if self.kind == "POINT_CACHE":
            frames.write_point_cache(self._path())
            return
        new_objects.select_only(context, frames.as_shape_keys())


class MotionToKeyframes(MeshOperator):
    """Key this free collider's baked motion on its object, so that its children follow. It is then no longer free"""

    bl_idname = "eol_cloth.motion_to_keyframes"
    bl_label = "Motion to Keyframes"

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("The active object must be a free collider that has been baked, in Object Mode")
        is_played = context.object and playback.is_player(context.object) and not playback.is_cloth(context.object)
        return bool(is_played and context.mode == "OBJECT" and not Job.running)

    def change(self, context: Context) -> None:
        keyframing.key_motion(context.scene, context.view_layer, context.object)


CLASSES = (ConvertCloth, Attach, ExportFrames, MotionToKeyframes)
