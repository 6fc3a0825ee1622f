"""Turns the current frame into an ordinary mesh."""

import bpy
from bpy.types import Context, Mesh, Object
from eol_cloth_native import BakeError

from ...baking.job import Job
from ...reading import meshes, switches
from ...storage import playback, starts
from .roles import MeshOperator


class ApplyFrame(MeshOperator):
    """Replace the cloth by an ordinary mesh of this frame. The original mesh stays in the file"""

    bl_idname = "eol_cloth.apply_frame"
    bl_label = "Apply Frame as Mesh"

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Select a baked EoL cloth, in Object Mode")
        return bool(
            context.object and playback.is_cloth(context.object) and context.mode == "OBJECT" and not Job.running
        )

    def change(self, context: Context) -> None:
        obj = context.object
        earlier, (ours, *later) = playback.stack(obj)
        with switches.held(later, "show_viewport", False):
            depsgraph = context.evaluated_depsgraph_get()
            if not starts.shows_drape(obj, depsgraph):
                raise BakeError(f"'{obj.name}' shows no baked frame. Bake it, and enable its modifier")
            # preserve_all_data_layers would run our modifier again, after which removing it crashes Blender.
            mesh = bpy.data.meshes.new_from_object(obj.evaluated_get(depsgraph))
        mesh.name = f"{obj.data.name} frame {context.scene.frame_current}"
        _tidy(mesh, obj.data)
        groups = [group.name for group in obj.vertex_groups]
        starts.set_holder(obj, None)
        for modifier in (*earlier, ours):
            obj.modifiers.remove(modifier)
        obj.data.use_fake_user = True
        obj.data = mesh
        _restore_groups(obj, groups)


def _tidy(mesh: Mesh, original: Mesh) -> None:
    """A still mesh must not be motion blurred, nor keep the empty slot that playback adds."""
    for name in {"velocity", "id"} & set(mesh.attributes.keys()):
        mesh.attributes.remove(mesh.attributes[name])
    if mesh.materials and mesh.materials[-1] is None and None not in original.materials[:]:
        mesh.materials.pop()


def _restore_groups(obj: Object, names: list[str]) -> None:
    """Before Blender 4.5, playback turns vertex groups into plain attributes."""
    for name in names:
        attribute = obj.data.attributes.get(name)
        if attribute and (attribute.domain, attribute.data_type) == ("POINT", "FLOAT"):
            weights = meshes.read(attribute.data, "value", dtype="float32").ravel()
            obj.data.attributes.remove(attribute)
            group = obj.vertex_groups.get(name) or obj.vertex_groups.new(name=name)
            for vertex in weights.nonzero()[0].tolist():
                group.add([vertex], weights[vertex], "REPLACE")


CLASSES = (ApplyFrame,)
