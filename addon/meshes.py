"""A Blender mesh as arrays."""

from typing import Any

import numpy as np
from bpy.types import Mesh, Object, bpy_prop_collection
from numpy.typing import DTypeLike, NDArray

from . import nodes
from .records import Floats, Indices, Layer

# For each type of attribute that is carried over: its field, width and the type in which Blender gives it.
_KINDS: dict[str, tuple[str, int, DTypeLike]] = {
    "FLOAT": ("value", 1, np.float32),
    "FLOAT2": ("vector", 2, np.float32),
    "FLOAT_VECTOR": ("vector", 3, np.float32),
    "FLOAT_COLOR": ("color", 4, np.float32),
    "BYTE_COLOR": ("color_srgb", 4, np.float32),
    "BOOLEAN": ("value", 1, np.bool_),
    "INT8": ("value", 1, np.int32),
    "INT": ("value", 1, np.int32),
    "INT32_2D": ("value", 2, np.int32),
}
# These are left behind, or carried in another form.
_NOT_CARRIED = {"position", "material_index", "sharp_face", "custom_normal", "velocity", "id"}


def read(items: bpy_prop_collection, field: str, width: int = 1, dtype: DTypeLike = np.int32) -> NDArray[Any]:
    values = np.empty((len(items), width), dtype)
    items.foreach_get(field, values.ravel())
    return values


def points(mesh: Mesh) -> Floats:
    if not mesh.vertices:
        return np.empty((0, 3))
    return read(mesh.attributes["position"].data, "vector", 3, np.float32).astype(np.float64)


def triangles(mesh: Mesh) -> Indices:
    return read(mesh.loop_triangles, "vertices", 3).astype(np.uint32)


def edges(mesh: Mesh) -> Indices:
    return _topology(mesh, ".edge_verts", 2)


def loose_edges(mesh: Mesh) -> Indices:
    return np.delete(edges(mesh), _topology(mesh, ".corner_edge").ravel(), axis=0)


def connectivity(mesh: Mesh) -> tuple[int, int, bytes]:
    """What stays the same while a mesh only deforms. Its triangles do not, since they follow the shape of each face."""
    return len(mesh.vertices), len(mesh.edges), _topology(mesh, ".corner_vert").tobytes()


def hard_edges(mesh: Mesh, *, flat_faces: bool) -> Indices:
    """The edges that are marked sharp and, with `flat_faces`, those of the faces that are shaded flat."""
    hard = read(mesh.edges, "use_edge_sharp", dtype=np.bool_).ravel()
    if flat_faces:
        flat = ~read(mesh.polygons, "use_smooth", dtype=np.bool_).ravel()
        hard[_topology(mesh, ".corner_edge").ravel()[np.repeat(flat, read(mesh.polygons, "loop_total").ravel())]] = True
    return edges(mesh).compress(hard, axis=0)


def weights(obj: Object, mesh: Mesh) -> dict[str, Floats]:
    table = np.zeros((len(obj.vertex_groups), len(mesh.vertices)))
    for vertex in mesh.vertices if obj.vertex_groups else ():
        for member in vertex.groups:
            if member.group < len(table):
                table[member.group, vertex.index] = member.weight
    return {group.name: table[group.index] for group in obj.vertex_groups}


def layers(mesh: Mesh, groups: dict[str, Floats]) -> list[Layer]:
    """Everything that the remeshed cloth takes over, in order of name."""
    rows = {
        "POINT": np.arange(len(mesh.vertices)),
        "FACE": read(mesh.loop_triangles, "polygon_index").ravel(),
        "CORNER": read(mesh.loop_triangles, "loops", 3).ravel(),
    }
    found = {
        "rest_position": ("POINT", "FLOAT_VECTOR", points(mesh)),
        nodes.SLOT_ATTRIBUTE: ("FACE", "INT", read(mesh.polygons, "material_index")),
    }
    for attribute in mesh.attributes:
        name, domain, kind = attribute.name, attribute.domain, attribute.data_type
        if domain in rows and kind in _KINDS and name not in _NOT_CARRIED and not name.startswith("."):
            found[name] = domain, kind, read(attribute.data, *_KINDS[kind])
    for name, values in groups.items():
        found.setdefault(name, ("POINT", "FLOAT", values))
    return [
        Layer(name, domain, kind, values[rows[domain]].astype(np.float64))
        for name, (domain, kind, values) in sorted(found.items())
    ]


def _topology(mesh: Mesh, name: str, width: int = 1) -> Indices:
    """Many times faster than reading the same numbers through Mesh.edges or Mesh.loops."""
    attribute = mesh.attributes.get(name)
    return read(attribute.data, "value", width).astype(np.uint32) if attribute else np.empty((0, width), np.uint32)
