"""Marks objects as cloths and colliders."""

from bpy.types import Context, Operator

from .. import cast, marks, playback


class MeshOperator(Operator):
    bl_options = {"REGISTER", "UNDO"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("The active object must be a mesh of this file")
        obj = context.object
        return bool(obj and obj.type == "MESH" and not obj.library)


class AddCloth(MeshOperator):
    """Simulate this mesh as cloth that creases and slides over sharp edges"""

    bl_idname = "eol_cloth.add_cloth"
    bl_label = "Add EoL Cloth"

    def execute(self, context: Context) -> set[str]:
        marks.add_cloth(context.scene, context.object)
        return {"FINISHED"}


class RemoveCloth(MeshOperator):
    """Stop simulating this mesh. Its baked frames stay on disk until the next bake"""

    bl_idname = "eol_cloth.remove_cloth"
    bl_label = "Remove EoL Cloth"

    def execute(self, context: Context) -> set[str]:
        if modifier := playback.modifier(context.object):
            context.object.modifiers.remove(modifier)
        return {"FINISHED"}


class AddCollider(MeshOperator):
    """Make EoL cloth collide with this mesh"""

    bl_idname = "eol_cloth.add_collider"
    bl_label = "Add EoL Collider"

    def execute(self, context: Context) -> set[str]:
        marks.set_collider(context.object, enabled=True)
        return {"FINISHED"}


class RemoveCollider(MeshOperator):
    """Let EoL cloth pass through this mesh"""

    bl_idname = "eol_cloth.remove_collider"
    bl_label = "Remove EoL Collider"

    def execute(self, context: Context) -> set[str]:
        obj = context.object
        marks.set_collider(obj, enabled=False)
        if cast.is_collider(obj):
            self.report({"WARNING"}, f"'{obj.name}' still collides. Remove its Collision too")
        return {"FINISHED"}


CLASSES = (AddCloth, RemoveCloth, AddCollider, RemoveCollider)
