"""A Blender mesh as arrays."""

from typing import Any

import numpy as np
from bpy.types import Mesh, Object, bpy_prop_collection
from mathutils import Matrix
from numpy.typing import DTypeLike, NDArray

from ..storage import nodes
from .inputs import Floats, Indices, Layer, WholeMesh

# For each type of attribute that is carried over: its field, width and the type in which Blender gives it.
KINDS: dict[str, tuple[str, int, DTypeLike]] = {
    "FLOAT": ("value", 1, np.float32),
    "FLOAT2": ("vector", 2, np.float32),
    "FLOAT_VECTOR": ("vector", 3, np.float32),
    "FLOAT_COLOR": ("color", 4, np.float32),
    "BYTE_COLOR": ("color_srgb", 4, np.float32),
    "BOOLEAN": ("value", 1, np.bool_),
    "INT8": ("value", 1, np.intc),
    "INT": ("value", 1, np.intc),
    "INT32_2D": ("value", 2, np.intc),
}
# These are left behind, or carried in another form.
_NOT_CARRIED = {"position", "material_index", "sharp_face", "custom_normal", "velocity", "id"}
_NOT_CARRIED |= {nodes.SLOT_ATTRIBUTE, nodes.INPUT_ATTRIBUTE}
_TOPOLOGY = (".edge_verts", ".corner_vert", ".corner_edge")


def read(items: bpy_prop_collection, field: str, width: int = 1, dtype: DTypeLike = np.intc) -> NDArray[Any]:
    """Blender copies in one go only into its own C type. On Windows, NumPy 1 makes np.int32 a long, which is not it."""
    values = np.empty((len(items), width), dtype)
    items.foreach_get(field, values.ravel())
    return values


def points(mesh: Mesh) -> Floats:
    if not mesh.vertices:
        return np.empty((0, 3))
    return read(mesh.attributes["position"].data, "vector", 3, np.float32).astype(np.float64)


def in_metres(matrix_world: Matrix, unit: float) -> Floats:
    """From an object's coordinates to metres in the world."""
    matrix = np.array(matrix_world, np.float64)
    matrix[:3] *= unit
    return matrix


def placed(local: Floats, matrix: Floats) -> Floats:
    """A matrix product would go through BLAS, whose rounding depends on the machine. NaN is reported later."""
    with np.errstate(invalid="ignore"):
        return sum((local[:, [axis]] * matrix[:3, axis] for axis in range(3)), start=matrix[:3, 3])


def transformed(local: Floats, matrix: Matrix) -> Floats:
    """In Blender's own units."""
    return placed(local, in_metres(matrix, 1.0))


def triangles(mesh: Mesh) -> Indices:
    return read(mesh.loop_triangles, "vertices", 3, np.uintc).astype(np.uint32)


def area(points: Floats, triangles: Indices) -> float:
    a, b, c = points[triangles].transpose(1, 0, 2)
    return float(np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2)


def edges(mesh: Mesh) -> Indices:
    return _topology(mesh, ".edge_verts", 2)


def loose_edges(mesh: Mesh) -> Indices:
    return np.delete(edges(mesh), corner_edges(mesh), axis=0)


def corner_vertices(mesh: Mesh) -> Indices:
    return _topology(mesh, ".corner_vert").ravel()


def corner_edges(mesh: Mesh) -> Indices:
    return _topology(mesh, ".corner_edge").ravel()


def connectivity(mesh: Mesh) -> tuple[int, int, bytes]:
    """What stays the same while a mesh only deforms. Its triangles do not, since they follow the shape of each face."""
    return len(mesh.vertices), len(mesh.edges), corner_vertices(mesh).tobytes()


def hard_edges(mesh: Mesh, *, flat_faces: bool) -> Indices:
    """The edges that are marked sharp and, with `flat_faces`, those of the faces that are shaded flat."""
    hard = read(mesh.edges, "use_edge_sharp", dtype=np.bool_).ravel()
    if flat_faces:
        flat = ~read(mesh.polygons, "use_smooth", dtype=np.bool_).ravel()
        hard[corner_edges(mesh)[np.repeat(flat, read(mesh.polygons, "loop_total").ravel())]] = True
    return edges(mesh).compress(hard, axis=0)


def weights(obj: Object, mesh: Mesh) -> dict[str, Floats]:
    table = np.zeros((len(obj.vertex_groups), len(mesh.vertices)))
    for vertex in mesh.vertices if obj.vertex_groups else ():
        for member in vertex.groups:
            if member.group < len(table):
                table[member.group, vertex.index] = member.weight
    return {group.name: table[group.index] for group in obj.vertex_groups}


def point_values(obj: Object, mesh: Mesh) -> dict[str, Floats]:
    """The vertex groups, and the attributes that Geometry Nodes may have turned them into."""
    own = (each for each in mesh.attributes if (each.domain, each.data_type) == ("POINT", "FLOAT"))
    return weights(obj, mesh) | {each.name: read(each.data, *KINDS["FLOAT"]).astype(np.float64) for each in own}


def splits(mesh: Mesh) -> Indices:
    """The corners of each triangle. A face's triangles follow each other."""
    return read(mesh.loop_triangles, "loops", 3, np.uintc).astype(np.uint32)


def split_as(mesh: Mesh, earlier: Indices) -> Indices:
    """Blender splits a face by its shape. These are the corners of the triangles of an `earlier` pose, if they fit."""
    if (corners := splits(mesh)).shape != earlier.shape:
        return corners
    vertices, kept = corner_vertices(mesh), corners.copy()
    for triangle in (vertices[corners] != earlier).any(axis=1).nonzero()[0].tolist():
        own = {
            vertices[corner]: corner
            for corner in mesh.polygons[mesh.loop_triangles[triangle].polygon_index].loop_indices
        }
        if not own.keys() >= set(earlier[triangle]):
            return corners
        kept[triangle] = [own[vertex] for vertex in earlier[triangle]]
    return kept


def layers(mesh: Mesh, groups: dict[str, Floats], corners: Indices | None = None) -> list[Layer]:
    """Everything that the remeshed cloth takes over, in order of name. `corners` are those of its triangles."""
    rows = {
        "POINT": np.arange(len(mesh.vertices)),
        "FACE": read(mesh.loop_triangles, "polygon_index", dtype=np.uintc).ravel(),
        "CORNER": (splits(mesh) if corners is None else corners).ravel(),
    }
    found = {
        "rest_position": ("POINT", "FLOAT_VECTOR", points(mesh)),
        nodes.SLOT_ATTRIBUTE: ("FACE", "INT", read(mesh.polygons, "material_index")),
    }
    for attribute in mesh.attributes:
        name, domain, kind = attribute.name, attribute.domain, attribute.data_type
        if domain in rows and kind in KINDS and name not in _NOT_CARRIED and not name.startswith("."):
            found[name] = domain, kind, read(attribute.data, *KINDS[kind])
    for name, values in groups.items():
        found.setdefault(name, ("POINT", "FLOAT", values))
    return [
        Layer(name, domain, kind, values[rows[domain]].astype(np.float64))
        for name, (domain, kind, values) in sorted(found.items())
    ]


def whole(mesh: Mesh, groups: dict[str, Floats]) -> WholeMesh:
    """With all of its attributes that a bake can hold."""
    found = {name: Layer(name, "POINT", "FLOAT", values) for name, values in groups.items()}
    for attribute in mesh.attributes:
        name, kind = attribute.name, attribute.data_type
        is_wanted = name in _TOPOLOGY or not (name.startswith(".") or name in {"material_index", "custom_normal"})
        if kind in KINDS and is_wanted:
            found[name] = Layer(name, attribute.domain, kind, read(attribute.data, *KINDS[kind]).astype(np.float64))
    slots = read(mesh.polygons, "material_index").astype(np.float64)
    found[nodes.SLOT_ATTRIBUTE] = Layer(nodes.SLOT_ATTRIBUTE, "FACE", "INT", slots)
    sides = read(mesh.polygons, "loop_total").astype(np.uint32)
    own = [name for name, values in groups.items() if found[name].values is values]
    return WholeMesh(sides, [layer for _, layer in sorted(found.items())], own)


def _topology(mesh: Mesh, name: str, width: int = 1) -> Indices:
    """Many times faster than reading the same numbers through Mesh.edges or Mesh.loops."""
    attribute = mesh.attributes.get(name)
    return read(attribute.data, "value", width).astype(np.uint32) if attribute else np.empty((0, width), np.uint32)
