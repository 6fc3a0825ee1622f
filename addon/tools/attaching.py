"""Anchors buttons and trims to a cloth, where they lie on the present frame."""

import numpy as np
from bpy.types import Depsgraph, Mesh, Object
from eol_cloth_native import BakeError
from mathutils import Matrix, Vector
from mathutils.bvhtree import BVHTree
from mathutils.geometry import barycentric_transform
from numpy.typing import NDArray

from ..reading import meshes, switches
from ..reading.inputs import Floats
from ..storage import nodes, trims

# A piece that is smaller than this fraction of the cloth moves as a whole. A larger one bends with it.
_BUTTON_SIZE = 0.1
# The anchors of a piece that bends are this fraction of the cloth's size apart, which smooths over the finest folds.
_SPAN = 0.01
# Where the trim's own mesh was when it was attached: in the space of its parent, and in that of the cloth.
_ATTACHED_ATTRIBUTES = ("eol_attached", "eol_attached_on_cloth")


def attach(objects: list[Object], cloth: Object, depsgraph: Depsgraph) -> None:
    for obj in objects:
        if obj.library or obj.data.library or obj.data.override_library:
            raise BakeError(f"'{obj.name}' is linked. Make it and its mesh local, to attach it")
    surface = _Surface(cloth.evaluated_get(depsgraph))
    for obj, points in [(obj, _lying(obj, cloth, depsgraph)) for obj in objects]:
        if obj.data.users > 1:  # Each copy has anchors of its own.
            obj.data = obj.data.copy()
        _bind(obj, points, surface)
        for each in obj.modifiers:
            if each.type == "SURFACE_DEFORM" and each.target == cloth:
                each.show_viewport = each.show_render = False
        if obj.parent == cloth and obj.parent_type.startswith("VERTEX"):
            matrix, obj.parent = obj.matrix_world.copy(), None
            obj.matrix_world = matrix
        trims.add(obj, cloth, surface.rest_size)
        for name, space in zip(_ATTACHED_ATTRIBUTES, _spaces(obj, cloth), strict=True):
            _store(
                obj.data, name, meshes.transformed(meshes.points(obj.data), space.inverted_safe() @ obj.matrix_world)
            )


def _lying(obj: Object, cloth: Object, depsgraph: Depsgraph) -> Floats:
    """Where a trim is seen in the world. An attached one hides edits of its mesh and its place, so those are added."""
    own, ours = meshes.transformed(meshes.points(obj.data), obj.matrix_world), trims.modifier(obj)
    if not ours or not ours.show_viewport or trims.OFFSET_ATTRIBUTE not in obj.data.attributes:
        return own
    with switches.held([each for each in obj.modifiers if each != ours], "show_viewport", False):
        depsgraph.update()
        shown = meshes.transformed(meshes.points(obj.evaluated_get(depsgraph).data), obj.matrix_world)
    before = _before_edits(obj, cloth, own)
    is_anchored = np.any([_stored(obj.data, name) for name in trims.ANCHOR_ATTRIBUTES], axis=(0, 2))
    for piece in _pieces(obj.data):
        if anchored := [vertex for vertex in piece if is_anchored[vertex]]:
            own[anchored] = shown[anchored] + (own - before)[anchored] @ _turn(before[anchored], shown[anchored])
    return own


def _before_edits(obj: Object, cloth: Object, own: Floats) -> Floats:
    """`own` as it was on attaching. Neither moving with the cloth nor staying behind it is an edit."""
    known = [
        meshes.transformed(_stored(obj.data, name), space)
        for name, space in zip(_ATTACHED_ATTRIBUTES, _spaces(obj, cloth), strict=True)
        if name in obj.data.attributes
    ]
    return min(known, key=lambda points: float(np.abs(points - own).sum()), default=own.copy())


def _spaces(obj: Object, cloth: Object) -> tuple[Matrix, Matrix]:
    return obj.matrix_world @ obj.matrix_basis.inverted_safe(), cloth.matrix_world


def _turn(before: Floats, after: Floats) -> Floats:
    """The rotation that best takes the rows of one to those of the other (Kabsch)."""
    left, _, right = np.linalg.svd((before - before.mean(0)).T @ (after - after.mean(0)))
    return np.asarray(left * (1, 1, np.linalg.det(left @ right)) @ right)


def _stored(mesh: Mesh, name: str) -> Floats:
    return meshes.read(mesh.attributes[name].data, "vector", 3, np.float32).astype(np.float64)


def _store(mesh: Mesh, name: str, values: Floats) -> None:
    attribute = mesh.attributes.get(name) or mesh.attributes.new(name, "FLOAT_VECTOR", "POINT")
    attribute.data.foreach_set("vector", values.astype(np.float32).ravel())
    mesh.update()


class _Surface:
    def __init__(self, cloth: Object) -> None:
        mesh = cloth.data
        is_fabric = _is_fabric(mesh)
        if not is_fabric.any():
            raise BakeError(f"'{cloth.name}' has no faces to attach to. Add some, or tie its cord to a free collider")
        corners = meshes.triangles(mesh)[is_fabric]
        self._world = meshes.transformed(meshes.points(mesh), cloth.matrix_world)[corners]
        self._rest = _rest_corners(mesh)[is_fabric]
        self._tree = BVHTree.FromPolygons(
            self._world.reshape(-1, 3).tolist(), np.arange(corners.size).reshape(-1, 3).tolist()
        )
        self.size, self.rest_size = _size(self._world.reshape(-1, 3)), _size(self._rest.reshape(-1, 3))

    def anchors(self, point: Vector, span: float) -> tuple[list[Vector], list[Vector]]:
        """Three near a point: where they are now, and at rest. They spread the way in which there is the most cloth."""
        foot, normal, face, _ = self._tree.find_nearest(point)
        along = normal.orthogonal().normalized() * span
        ways = [along, normal.cross(along), -along, -normal.cross(along)]
        ends = [self._tree.find_nearest(foot + way) for way in ways]
        misses = [
            end[3] + (self._resting(end[0], end[2]) - self._resting(end[0], face)).length * self.size / self.rest_size
            for end in ends
        ]
        turn = min(range(4), key=lambda turn: misses[turn - 1] + misses[turn])
        chosen = [(foot, face), *((end[0], end[2]) for end in (ends[turn - 1], ends[turn]))]
        return [place for place, _ in chosen], [self._resting(*each) for each in chosen]

    def _resting(self, point: Vector, face: int) -> Vector:
        a, b, c = map(Vector, self._rest[face])
        parting = (b - a).cross(c - a).normalized() * trims.PARTING * self.rest_size
        return barycentric_transform(point, *map(Vector, self._world[face]), a, b, c) + parting


def _is_fabric(mesh: Mesh) -> NDArray[np.bool_]:
    """For each triangle, whether it is not of a cord's tube, which has no twist for a trim to follow."""
    marks = mesh.attributes.get(nodes.CORD_ATTRIBUTE)
    on_cord = meshes.read(marks.data, "value", dtype=np.float32).ravel() if marks else np.zeros(len(mesh.vertices))
    return np.asarray((on_cord[meshes.triangles(mesh)] < 0.5).all(axis=1))


def _rest_corners(mesh: Mesh) -> Floats:
    if stored := mesh.attributes.get(nodes.CORNER_REST_ATTRIBUTE):
        rows = meshes.read(mesh.loop_triangles, "loops", 3, np.uintc)
    else:
        stored, rows = mesh.attributes.get("rest_position") or mesh.attributes["position"], meshes.triangles(mesh)
    return np.take(meshes.read(stored.data, "vector", 3, np.float32).astype(np.float64), rows, axis=0)


def _size(points: Floats) -> float:
    return float(np.linalg.norm(np.ptp(points, axis=0)))


def _bind(obj: Object, points: Floats, surface: _Surface) -> None:
    mesh = obj.data
    stored = np.zeros((4, len(points), 3))
    for piece in _pieces(mesh):
        size = _size(points[piece])
        for members in [piece] if size < _BUTTON_SIZE * surface.size else [[vertex] for vertex in piece]:
            span = max(_size(points[members]) / 3, _SPAN * surface.size)
            (origin, first, second), rests = surface.anchors(Vector(points[members].mean(0)), span)
            along, normal = (first - origin).normalized(), (first - origin).cross(second - origin).normalized()
            stored[:3, members] = np.array(rests)[:, None]
            stored[3, members] = (points[members] - origin) @ np.array([along, normal.cross(along), normal]).T
    for name, values in zip((*trims.ANCHOR_ATTRIBUTES, trims.OFFSET_ATTRIBUTE), stored, strict=True):
        _store(mesh, name, values)


def _pieces(mesh: Mesh) -> list[list[int]]:
    """The vertices of each connected part."""
    neighbours: dict[int, list[int]] = {vertex: [] for vertex in range(len(mesh.vertices))}
    for one, other in meshes.edges(mesh).tolist():
        neighbours[one].append(other)
        neighbours[other].append(one)
    pieces = []
    while neighbours:
        seed, waiting = neighbours.popitem()
        pieces.append([seed])
        while waiting:
            if (vertex := waiting.pop()) in neighbours:
                pieces[-1].append(vertex)
                waiting += neighbours.pop(vertex)
    return pieces
