"""Kinds of modifier, by what they can do to a bake's input."""

from bpy.types import Modifier

# These move vertices and nothing else.
POSING = {
    *("ARMATURE", "CAST", "CURVE", "DISPLACE", "HOOK", "LATTICE", "MESH_DEFORM", "SHRINKWRAP", "SIMPLE_DEFORM"),
    *("SMOOTH", "CORRECTIVE_SMOOTH", "SURFACE_DEFORM", "WARP", "WAVE"),
}
_WEIGHTS = {"VERTEX_WEIGHT_EDIT", "VERTEX_WEIGHT_MIX", "VERTEX_WEIGHT_PROXIMITY", "DATA_TRANSFER", "DYNAMIC_PAINT"}
# These can change a vertex group from frame to frame.
WEIGHING = {*_WEIGHTS, "NODES"}
# Their result has the same topology on every frame, unless their own settings are animated.
STEADY = {*POSING, *_WEIGHTS, "COLLISION", "SUBSURF", "SOLIDIFY"}
# These can make faces of a mesh that has only edges.
FACING = {"NODES", "SCREW", "SKIN", "BOOLEAN", "MESH_SEQUENCE_CACHE", "OCEAN", "VOLUME_TO_MESH"}


def rounds_in_renders(modifier: Modifier) -> bool:
    """Whether the viewport shows points of a smooth surface, and a render more of them."""
    is_smooth = modifier.type == "MULTIRES" or (modifier.type == "SUBSURF" and modifier.subdivision_type != "SIMPLE")
    is_shown = modifier.show_viewport and modifier.show_render
    return bool(is_smooth and is_shown and 0 < modifier.levels < modifier.render_levels)
