"""Joins two objects that are to be sewn together, since the simulator sews only within one."""

import bmesh
import bpy
from bpy.types import Context, Object
from eol_cloth_native import BakeError

from ...settings import animation
from ...storage import playback
from ..curves import record
from ..cutting import SEAM_ATTRIBUTE
from . import carrying, seams


def together(objects: list[Object]) -> bmesh.types.BMesh:
    """A copy of their meshes as they are in Edit Mode, in the world, to try a selection on."""
    both, scratch = bmesh.new(), bpy.data.meshes.new("Scratch")
    for obj in objects:
        own = bmesh.from_edit_mesh(obj.data).copy()
        seams.mark_cords(own, obj)
        own.transform(obj.matrix_world)
        own.to_mesh(scratch)
        own.free()
        both.from_mesh(scratch)
    bpy.data.meshes.remove(scratch)
    return both


def refuse_unjoinable(kept: Object, joined: Object) -> None:
    for obj in (kept, joined):
        if obj.override_library:
            raise BakeError(f"'{obj.name}' is a library override, which cannot be joined. Make it local to sew it")
        record.read(obj.data)
    if not kept.matrix_world.determinant():
        raise BakeError(f"'{kept.name}' has a scale of 0. Apply its scale with Ctrl A")


def join(context: Context, kept: Object, joined: Object) -> list[str]:
    """In Object Mode. Returns what could not be carried over."""
    for obj in (kept, joined):
        if obj.data.users - obj.data.use_fake_user > 1:
            obj.data = obj.data.copy()
    carried = carrying.plan(kept, joined)
    lost = [f"its own {', '.join(carried.lost)}"] * bool(carried.lost) + _left_behind(kept, joined)
    _match_uv_maps(kept, joined)
    _number_on(kept, joined)
    record.merge(kept.data, joined.data)
    keys = _keys_to_add(kept, joined)
    for child in joined.children:
        matrix = child.matrix_world.copy()
        child.parent = joined.parent if child == kept else kept
        child.parent_type, child.matrix_world = "OBJECT", matrix
    with context.temp_override(active_object=kept, object=kept, selected_editable_objects=[kept, joined]):
        bpy.ops.object.join()
    for name, settings in keys.items():
        for setting, value in settings.items():
            setattr(kept.data.shape_keys.key_blocks[name], setting, value)
    carrying.apply(carried, kept)
    return lost


def _left_behind(kept: Object, joined: Object) -> list[str]:
    present = {_meaning(each) for each in kept.modifiers}
    own = (each for each in joined.modifiers if each != playback.modifier(joined))
    lost = [f"its modifier '{each.name}'" for each in own if _meaning(each) not in present]
    lost += [f"its constraint '{each.name}'" for each in joined.constraints]
    if joined.parent not in (None, kept, kept.parent):
        lost.append(f"its parent '{joined.parent.name}'")
    if any(owner and any(True for _ in animation.curves(owner)) for owner in (joined, joined.data.shape_keys)):
        lost.append("its keyframes and drivers")
    for user in bpy.data.user_map(subset=[joined], value_types={"OBJECT"})[joined]:
        if user != joined and (user.parent != joined or user.modifiers):
            lost.append(f"the link from '{user.name}' to it")
    return lost


def _meaning(modifier: bpy.types.Modifier) -> tuple[object, ...]:
    """Equal for two modifiers that do the same."""
    common = set(bpy.types.Modifier.bl_rna.properties.keys())
    own = (prop for prop in modifier.bl_rna.properties if prop.identifier not in common and not prop.is_readonly)
    values = (getattr(modifier, prop.identifier) for prop in own if not prop.identifier.startswith(("open_", "bake_")))
    return modifier.type, *(repr(tuple(each)) if hasattr(each, "__len__") else repr(each) for each in values)


def _match_uv_maps(kept: Object, joined: Object) -> None:
    """Blender joins UV maps by name, and the grain follows the one that renders."""
    own, other = (next((each for each in obj.data.uv_layers if each.active_render), None) for obj in (kept, joined))
    if own and other and own.name != other.name:
        name, old = own.name, other.name
        if name in joined.data.uv_layers:
            joined.data.uv_layers[name].name = f"{name} of {joined.name}"
        # Its materials may ask for it by name, so it is copied.
        uvs = [tuple(each.vector) for each in joined.data.uv_layers[old].uv]
        if copy := joined.data.uv_layers.new(name=name, do_init=False):
            copy.uv.foreach_set("vector", [value for uv in uvs for value in uv])


def _number_on(kept: Object, joined: Object) -> None:
    """The second's seams come after the first's."""
    last = 0
    for obj in (kept, joined):
        mesh = bmesh.new()
        mesh.from_mesh(obj.data)
        seams.mark_cords(mesh, obj)
        found = seams.settle(mesh)
        for name in (SEAM_ATTRIBUTE, seams.SHARED_ATTRIBUTE):
            values = [number + last if (number := edge[mesh.edges.layers.int[name]]) > 0 else 0 for edge in mesh.edges]
            attribute = obj.data.attributes.get(name) or obj.data.attributes.new(name, "INT", "EDGE")
            attribute.data.foreach_set("value", values)
        last = max((seam.number for seam in found), default=0)
        mesh.free()


def _keys_to_add(kept: Object, joined: Object) -> dict[str, dict[str, object]]:
    """The settings of the second's own shape keys, which not every Blender joins."""
    own, other = (obj.data.shape_keys.key_blocks if obj.data.shape_keys else () for obj in (kept, joined))
    if own and other and own[0].name not in other:
        other[0].name = own[0].name
    settings = ("slider_min", "slider_max", "value", "mute", "vertex_group")
    new = (key for key in other[1:] if key.name not in own)
    return {key.name: {setting: getattr(key, setting) for setting in settings} for key in new}
