"""Finds and makes the vertices inside a panel that a pocket or a patch is sewn to."""

import bmesh
import numpy as np
from bmesh.types import BMEdge, BMesh, BMFace, BMVert
from mathutils import Matrix, Vector, geometry
from mathutils.bvhtree import BVHTree

from ...reading.inputs import Floats
from . import runs, stitching

# A run lies over faces if no point of it is further beside them than this fraction of its length,
_OVERHANG = 0.02
# plus this fraction of its height above them, which a flat pocket before a curved panel needs.
_SLANT = 0.5
# An edge between faces that meet at less than this, in radians, can be turned without changing the surface.
_FLAT = 1e-3


def lies_over(run: runs.Run, faces: list[BMFace], matrix: Matrix) -> bool:
    tree, allowed = _tree(faces, matrix), _OVERHANG * runs.length(run, matrix)
    for point in map(Vector, runs.points(run, matrix)):
        nearest, normal, _, _ = tree.find_nearest(point)
        if nearest is None or (point - nearest).cross(normal).length > allowed + _SLANT * abs(
            (point - nearest) @ normal
        ):
            return False
    return True


def vertices_under(mesh: BMesh, faces: list[BMFace], points: Floats, matrix: Matrix) -> list[BMVert]:
    """A vertex of these faces at the place that is nearest to each point."""
    gaps = np.linalg.norm(np.diff(points, axis=0), axis=1)
    slack = stitching.OPPOSITE * float(np.median(gaps)) if len(gaps) else 0.0
    inverse, found, is_selected = matrix.inverted_safe(), [], all(face.select for face in faces)
    slack *= inverse.median_scale
    tree = _tree(faces, matrix)
    hits = [tree.find_nearest(point) for point in points.tolist()]
    under = list(dict.fromkeys(faces[index] for _, _, index, _ in hits))
    for face in under:
        face.normal_update()
    whole = [face for face in under if len(face.verts) > 3]
    cut = dict.fromkeys(face for face in under if len(face.verts) == 3)
    cut |= dict.fromkeys(bmesh.ops.triangulate(mesh, faces=whole)["faces"])
    for place in (inverse @ nearest for nearest, _, _, _ in hits):
        present = [face for face in cut if face.is_valid]
        face = present[_tree(present, Matrix()).find_nearest(place)[2]]
        found.append(_vertex_at(mesh, face, place, slack))
        cut |= dict.fromkeys(each for each in found[-1].link_faces if len(each.verts) == 3)
    present = [face for face in cut if face.is_valid]
    for face in present:
        face.normal_update()
    edges = dict.fromkeys(edge for face in present for edge in face.edges)
    turnable = [edge for edge in edges if all(face in cut for face in edge.link_faces) and _is_plain(mesh, edge)]
    bmesh.ops.beautify_fill(mesh, faces=present, edges=turnable, method="ANGLE")
    # New faces are not selected, and the selection should still touch the seam.
    for face in (face for vertex in found for face in vertex.link_faces) if is_selected else ():
        face.select_set(True)
    return found


def _tree(faces: list[BMFace], matrix: Matrix) -> BVHTree:
    vertices = {vertex: index for index, vertex in enumerate(runs.vertices_of(faces))}
    corners = [[vertices[vertex] for vertex in face.verts] for face in faces]
    return BVHTree.FromPolygons(runs.points(vertices, matrix).tolist(), corners)


def _vertex_at(mesh: BMesh, face: BMFace, place: Vector, slack: float) -> BMVert:
    slack = max(slack, 1e-4 * face.calc_perimeter())  # Single precision puts a point on an edge beside it.
    nearest = min(face.verts, key=lambda vertex: (vertex.co - place).length)
    if (nearest.co - place).length <= 2 * slack:
        return nearest
    for one, other in (edge.verts for edge in face.edges):
        foot, share = geometry.intersect_point_line(place, one.co, other.co)
        if (foot - place).length <= slack and 0 < share < 1:
            vertex = stitching.split(mesh, one, other, share)
            stitching.triangulate(mesh, [vertex])
            return vertex
    face.normal_update()
    source, corners = face.copy(verts=True, edges=True), list(face.verts)
    source.normal_update()
    vertex = bmesh.ops.poke(mesh, faces=[face])["verts"][0]
    vertex.co = place
    vertex.copy_from_face_interp(source)
    for loop in vertex.link_loops:
        loop.copy_from_face_interp(source, False)
    stitching.keep_even_weights(mesh, vertex, corners)
    for corner in list(source.verts):
        mesh.verts.remove(corner)
    return vertex


def _is_plain(mesh: BMesh, edge: BMEdge) -> bool:
    """Nothing changes across it: the plane, the material or the UVs."""
    if not edge.is_contiguous or edge.seam or not edge.smooth or edge.calc_face_angle(0.0) > _FLAT:
        return False
    one, other = edge.link_loops
    corners = ((one, other.link_loop_next), (one.link_loop_next, other))
    return one.face.material_index == other.face.material_index and all(
        (a[layer].uv - b[layer].uv).length < 1e-6 for layer in mesh.loops.layers.uv.values() for a, b in corners
    )
