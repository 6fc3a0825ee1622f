"""Renames the vertex groups that are named like an attribute of the baked mesh.

Blender keeps both under one name. Joining such a mesh, as playback does, loses the attribute or crashes Blender.
"""

import bpy
from bpy.types import Object
from eol_cloth_native import BakeError

from ..storage import nodes
from .controls import GROUPS, OTHER_GROUPS

_TAKEN = {
    *("position", "material_index", "sharp_face", "sharp_edge", "custom_normal", "id", "velocity", "crease_edge"),
    *("rest_position", ".edge_verts", ".corner_vert", ".corner_edge", "eol_strain", "eol_crease", "eol_torn"),
    *(f"eol_{line}{part}" for line in ("seam", "hem") for part in ("", "_distance", "_along")),
    *(nodes.SLOT_ATTRIBUTE, nodes.TROUBLE_ATTRIBUTE, nodes.INPUT_ATTRIBUTE, nodes.CORNER_REST_ATTRIBUTE),
    *(nodes.PRESSURE_ATTRIBUTE, nodes.CORD_ATTRIBUTE),
}


def rename_clashing(obj: Object) -> list[str]:
    """Returns what to tell the artist. Whatever names a group follows it."""
    taken = _TAKEN | set(obj.data.attributes.keys())
    notices = []
    for group in [group for group in obj.vertex_groups if group.name in taken]:
        old = group.name
        clash = f"The vertex group '{old}' of '{obj.name}' has the name of one of the mesh's attributes"
        if obj.data.library or obj.data.override_library:
            raise BakeError(f"{clash}. Rename it in the library")
        if any(old in each.object.data.bones for each in obj.modifiers if each.type == "ARMATURE" and each.object):
            raise BakeError(f"{clash}. Rename the bone '{old}', which renames the group too")
        group.name = f"{old} group"
        _follow(obj, old, group.name)
        notices.append(f"{clash}, so it is now '{group.name}'")
    return notices


def _follow(obj: Object, old: str, new: str) -> None:
    """Objects that share a mesh share its groups."""
    users = [each for each in bpy.data.objects if each.data == obj.data]
    shapes = obj.data.shape_keys.key_blocks if obj.data.shape_keys else ()
    owners = [owner for user in users for each in user.modifiers for owner in (each, getattr(each, "settings", None))]
    for owner in filter(None, (*owners, *shapes, *(user.eol_cloth for user in users))):
        for prop in owner.bl_rna.properties:
            names_group = prop.type == "STRING" and (
                "vertex_group" in prop.identifier or prop.identifier in {*OTHER_GROUPS, *GROUPS}
            )
            if names_group and getattr(owner, prop.identifier) == old:
                setattr(owner, prop.identifier, new)
