"""Keeps a cloth's start in the .blend, on an object of its own that is in no scene, and shows it.

That object's mesh is the start as a frame would have it, so the playback nodes show it without the add-on. Its custom
properties are what a bake starts from. It never changes, so duplicates of a cloth can share it.
"""

import bpy
from bpy.types import Depsgraph, Mesh, Object

from . import graph, nodes, playback

# Raise this when the properties change.
VERSION = 1
VERSION_PROPERTY = "eol_cloth_start_version"


def new_holder(cloth: Object, mesh: Mesh) -> Object:
    holder = bpy.data.objects.new(f"{cloth.name} Start", mesh)
    holder[VERSION_PROPERTY], mesh.name = VERSION, holder.name
    holder.hide_viewport = holder.hide_render = True
    return holder


def set_holder(cloth: Object, holder: Object | None, *, hides_bake: bool = False) -> None:
    old, cloth.eol_cloth.start = cloth.eol_cloth.start, holder
    show(cloth, holder, hides_bake=hides_bake)
    if old:
        discard(old)


def discard(holder: Object) -> None:
    """Unless another cloth has it."""
    if not holder.library and not any(obj.eol_cloth.start == holder for obj in bpy.data.objects):
        mesh = holder.data
        bpy.data.objects.remove(holder)
        bpy.data.meshes.remove(mesh)


def leave_scenes(obj: Object) -> None:
    """Blender puts every object that it appends into a collection."""
    for collection in obj.users_collection if VERSION_PROPERTY in obj else ():
        if not collection.library and not collection.override_library:
            collection.objects.unlink(obj)


def shown(cloth: Object) -> tuple[Object | None, bool]:
    """The holder that the cloth shows while it has no frames, and whether it does so even then."""
    ours = playback.modifier(cloth)
    holder, hides_bake = (ours and graph.get_input(ours, name) for name in nodes.START_INPUTS)
    return holder, bool(hides_bake)


def shows_drape(cloth: Object, depsgraph: Depsgraph) -> bool:
    """Whether the evaluated mesh is a baked frame or a start."""
    is_start = shown(cloth)[0] and "eol_strain" in cloth.evaluated_get(depsgraph).data.attributes
    return bool(is_start) or playback.is_playing(cloth, depsgraph)


def show(cloth: Object, holder: Object | None, *, hides_bake: bool) -> None:
    hides_bake = bool(holder and hides_bake)
    if shown(cloth) != (holder, hides_bake) and (ours := playback.modifier(cloth)):
        if ours.node_group[nodes.VERSION_PROPERTY] < nodes.VERSION:
            directory = playback.directory(cloth)
            playback.upgrade(cloth)
            playback.play(cloth, directory)
        graph.set_inputs(ours, dict(zip(nodes.START_INPUTS, (holder, hides_bake), strict=True)))
        ours.node_group = ours.node_group  # Only this tells Blender that the cloth depends on another object.


def show_bake(cloth: Object) -> None:
    show(cloth, shown(cloth)[0], hides_bake=False)
