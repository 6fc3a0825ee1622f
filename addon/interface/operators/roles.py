"""Makes objects cloths and colliders, and ordinary objects again."""

from bpy.types import Context, Operator
from eol_cloth_native import BakeError

from ...baking import recovery
from ...settings import roles, versions
from ...storage import playback


class MeshOperator(Operator):
    bl_options = {"REGISTER", "UNDO"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("The active object must be a mesh of this file")
        obj = context.object
        return bool(obj and obj.type == "MESH" and not obj.library)

    def execute(self, context: Context) -> set[str]:
        try:
            self.change(context)
        except BakeError as error:
            self.report({"ERROR"}, error.args[0])
            return {"CANCELLED"}
        return {"FINISHED"}

    def change(self, context: Context) -> None:
        """Raises BakeError to refuse."""
        raise NotImplementedError


class AddCloth(MeshOperator):
    """Simulate this mesh as cloth that creases and slides over sharp edges. A mesh of edges alone is cord"""

    bl_idname = "eol_cloth.add_cloth"
    bl_label = "Add EoL Cloth"

    def change(self, context: Context) -> None:
        roles.add_cloth(context.scene, context.object)
        recovery.connect_all()


class RemoveCloth(MeshOperator):
    """Stop simulating this mesh. Its baked frames stay on disk until the next bake"""

    bl_idname = "eol_cloth.remove_cloth"
    bl_label = "Remove EoL Cloth"

    def change(self, context: Context) -> None:
        versions.refuse_newer(context.object)
        if modifier := playback.modifier(context.object):
            context.object.modifiers.remove(modifier)


class _ColliderOperator(MeshOperator):
    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("The active object must be a mesh or a collection instance of this file")
        return bool(context.object and roles.may_collide(context.object) and not context.object.library)


class AddCollider(_ColliderOperator):
    """Make EoL cloth collide with this mesh"""

    bl_idname = "eol_cloth.add_collider"
    bl_label = "Add EoL Collider"

    def change(self, context: Context) -> None:
        roles.set_collider(context.object, enabled=True)


class RemoveCollider(_ColliderOperator):
    """Let EoL cloth pass through this mesh"""

    bl_idname = "eol_cloth.remove_collider"
    bl_label = "Remove EoL Collider"

    def change(self, context: Context) -> None:
        obj = context.object
        roles.set_collider(obj, enabled=False)
        if roles.is_collider(obj):
            self.report({"WARNING"}, f"'{obj.name}' still collides. Remove its Collision too")


CLASSES = (AddCloth, RemoveCloth, AddCollider, RemoveCollider)
