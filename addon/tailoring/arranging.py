"""Bends a mesh's panels round the nearest collider. Lengths are in metres, in the world."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import bmesh
import numpy as np
from bmesh.types import BMesh, BMVert
from bpy.types import Object, Scene, ViewLayer
from eol_cloth_native import BakeError
from mathutils import Vector
from mathutils.bvhtree import BVHTree

from ..reading import meshes
from ..reading.evaluation import metres_per_unit
from ..reading.inputs import Floats
from ..settings import roles, versions
from . import clouds, cutting, unrolling, wearers
from .bending import Body, BodyPart, Cylinder
from .clouds import Surface
from .groups import linked
from .spans import Spans

# Each vertex's place in its flat panel, so that bending it again loses no length. The dot hides it.
_FLAT_ATTRIBUTE = ".eol_flat"
# Those places hold while no edge differs by more than the first. A panel that unrolls worse than the second is refused.
_UNEDITED, _UNROLLABLE = 0.02, 0.1
# A panel is flat if it is thinner than this share of its size.
_FLAT = 0.01
# A panel is cut along its folds if an edge would cross more than this many. Its straight length is then 1.5% short.
_COARSE = 2.2
# A cut passes through a vertex that is within this share of the way to the next cut.
_SNAP = 0.05
# A panel keeps at least this share of the gap from everything.
_CLEARANCE = 0.5


@dataclass
class _Panel:
    vertices: list[BMVert]
    surface: Surface
    flat: Floats
    part: BodyPart

    def across(self) -> Floats:
        """Its flat places, turned so that the second axis runs up the part."""
        centred, heights = self.flat - self.flat.mean(axis=0), self.surface.points @ self.part.up
        slope = np.linalg.lstsq(centred, heights - heights.mean(), rcond=None)[0]
        turn = np.arctan2(*slope)
        return np.asarray(centred @ [[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]] + (0, heights.mean()))


def arrange(scene: Scene, view_layer: ViewLayer, obj: Object, part: str, gap: float, bend: float) -> None:
    """In Edit Mode those with a selected vertex, and otherwise all. A refusal changes nothing."""
    versions.refuse_newer(obj)
    if roles.is_collider(obj):
        raise BakeError(f"'{obj.name}' is a collider. Select the panels to bend round it")
    if obj.data.shape_keys:
        raise BakeError(f"'{obj.name}' has shape keys, which would not be bent with it. Remove them first")
    with wearers.as_sewn(scene, view_layer, [obj], at_rest=scene.eol_cloth.use_rest_pose):
        matrix = meshes.in_metres(obj.evaluated_get(view_layer.depsgraph).matrix_world, metres_per_unit(scene))
    if not np.linalg.det(matrix):
        raise BakeError(f"'{obj.name}' has a scale of zero. Give it its real size")
    with _edited(obj) as mesh:
        surfaces = _islands(mesh, matrix)
        chosen = [each for each in surfaces if obj.mode != "EDIT" or any(vertex.select for vertex in each[0])]
        if not chosen:
            raise BakeError(f"No panel of '{obj.name}' is selected. Select a vertex of each panel to bend")
        body, obstacles = _surroundings(scene, view_layer, obj, clouds.joined([each for _, each in chosen]), part)
        panels = [_Panel(own, each, _flat(mesh, own, each), body.part(each.points, part)) for own, each in surfaces]
        bent = [panel for panel in panels if any(panel.vertices is own for own, _ in chosen)]
        if any(unrolling.strain(panel.surface, panel.flat) > _UNROLLABLE for panel in bent):
            raise BakeError(
                f"A panel of '{obj.name}' cannot be laid flat, since it is closed or curved both ways. "
                "Select only flat panels, in Edit Mode"
            )
        skin = obstacles[0]
        spans = Spans(mesh, lambda one, other: _is_opening(skin, *(_placed(each, matrix) for each in (one, other))))
        obstacles += [each.surface.tree() for each in panels if not any(each is panel for panel in bent)]
        for panel in bent:
            cylinder = Cylinder(panel.part, panel.surface.points, gap, _girth(panel, panels, gap))
            obstacles.append(_bend(mesh, matrix, panel, cylinder, obstacles, gap, bend))
        spans.mend()
    obj.eol_cloth.rest_shape = "FLAT"


@contextmanager
def _edited(obj: Object) -> Iterator[BMesh]:
    is_edited = obj.mode == "EDIT"
    mesh = bmesh.from_edit_mesh(obj.data) if is_edited else bmesh.new()
    try:
        if not is_edited:
            mesh.from_mesh(obj.data)
        # A new layer would invalidate the vertices that are held.
        is_new = _FLAT_ATTRIBUTE not in mesh.verts.layers.float_vector
        if is_new:
            mesh.verts.layers.float_vector.new(_FLAT_ATTRIBUTE)
        mesh.edges.index_update()
        try:
            yield mesh
        except BakeError:
            if is_new:
                mesh.verts.layers.float_vector.remove(mesh.verts.layers.float_vector[_FLAT_ATTRIBUTE])
            raise
        mesh.normal_update()
        if is_edited:
            mesh.select_flush_mode()
            bmesh.update_edit_mesh(obj.data)
        else:
            mesh.to_mesh(obj.data)
            obj.data.update()
    finally:
        if not is_edited:
            mesh.free()


def _placed(vertices: list[BMVert], matrix: Floats) -> Floats:
    return meshes.placed(np.array([vertex.co for vertex in vertices], np.float64), matrix)


def _islands(mesh: BMesh, matrix: Floats) -> list[tuple[list[BMVert], Surface]]:
    groups = linked((each for each in mesh.verts if each.link_faces), (e.verts for e in mesh.edges if not e.is_wire))
    return [(vertices, _surface(mesh, vertices, matrix)) for vertices in groups]


def _surface(mesh: BMesh, vertices: list[BMVert], matrix: Floats) -> Surface:
    mesh.normal_update()
    index = {vertex: number for number, vertex in enumerate(vertices)}
    triangles = [[index[loop.vert] for loop in each] for each in mesh.calc_loop_triangles() if each[0].vert in index]
    return Surface(_placed(vertices, matrix), np.array(triangles, np.uint32))


def _surroundings(
    scene: Scene, view_layer: ViewLayer, obj: Object, panels: Surface, part: str
) -> tuple[Body, list[BVHTree]]:
    """The nearest collider, and the trees of its skin and of the other cloths."""
    at_rest = scene.eol_cloth.use_rest_pose
    colliders = [each for each in view_layer.objects if each.type == "MESH" and roles.is_collider(each)]
    with wearers.as_sewn(scene, view_layer, colliders, at_rest=at_rest):
        skins = {each: wearers.surface(scene, view_layer, each) for each in colliders if not each.hide_viewport}
    middle = Vector(clouds.middle(panels.points))
    distances = {each: skin.tree().find_nearest(middle)[3] for each, skin in skins.items() if len(skin.triangles)}
    if not distances or None in distances.values():
        raise BakeError(f"There is no body to bend '{obj.name}' round. Select one, and press EoL Collider")
    nearest = min(distances, key=distances.__getitem__)
    others = [each for each in wearers.shown_cloths(view_layer) if each != obj]
    skin, forward, cloths = wearers.read(scene, view_layer, nearest, others, at_rest=at_rest)
    body = Body(skin, forward)
    if part != "NEAREST" and not body.figure:
        raise BakeError(f"'{nearest.name}' is no figure in an A or T pose. Choose Nearest Part")
    return body, [each.tree() for each in (skin, *cloths.values()) if len(each.triangles)]


def _flat(mesh: BMesh, vertices: list[BMVert], surface: Surface) -> Floats:
    layer = mesh.verts.layers.float_vector[_FLAT_ATTRIBUTE]
    stored = np.array([vertex[layer][:2] for vertex in vertices], np.float64)
    if (axes := _plane(surface)) is not None:
        return np.asarray(surface.points @ axes[:2].T)
    return stored if unrolling.strain(surface, stored) < _UNEDITED else unrolling.unrolled(surface)


def _plane(surface: Surface) -> Floats | None:
    """Two axes in a flat panel, and its normal."""
    centred = surface.points - surface.points.mean(axis=0)
    axes = np.linalg.eigh(centred.T @ centred)[1].T[::-1]
    length, _, thickness = np.ptp(centred @ axes.T, axis=0)
    return axes if thickness < _FLAT * length else None


def _girth(panel: _Panel, panels: list[_Panel], gap: float) -> float:
    """The width of all the panels beside it round its part, with a gap after each."""
    height = (panel.surface.points @ panel.part.up).mean()
    beside = (each.across() for each in panels if each.part.name == panel.part.name and np.isfinite(each.flat).all())
    return sum(np.ptp(each[:, 0]) + gap for each in beside if each[:, 1].min() <= height <= each[:, 1].max())


def _is_opening(skin: BVHTree, one: Floats, other: Floats) -> bool:
    """Whether the body passes between two hems, but not through their sewing edges."""

    def is_hit(start: Floats, end: Floats) -> bool:
        return skin.ray_cast(start, end - start, float(np.linalg.norm(end - start)))[0] is not None

    shares = np.linspace(0, 1, 17)
    first, *between, last = map(is_hit, *(cutting.at_shares(each, shares) for each in (one, other)))
    return any(between) and not (first or last)


def _bend(
    mesh: BMesh, matrix: Floats, panel: _Panel, cylinder: Cylinder, obstacles: list[BVHTree], gap: float, bend: float
) -> BVHTree:
    places, outwards = _facing(panel, cylinder)
    is_coarse = np.ptp(places[panel.surface.triangles, 0], axis=1).max() > _COARSE * cylinder.step
    for vertex, place in zip(panel.vertices, places, strict=True):
        vertex.co = *place, 0
    vertices = _cut(mesh, panel.vertices, cylinder.step) if is_coarse else panel.vertices
    flat = _surface(mesh, vertices, np.eye(4))
    faces = list({face: None for vertex in vertices for face in vertex.link_faces})
    # A mirrored object shows its faces turned over.
    bmesh.ops.reverse_faces(mesh, faces=[face for face in faces if face.normal.z * np.linalg.det(matrix) < 0])
    for points in cylinder.wrappings(flat.points[:, :2], outwards, bend, cylinder.step if is_coarse else gap / 4):
        tree = Surface(points, flat.triangles).tree()
        near = (each.find_nearest(point, _CLEARANCE * gap)[0] is not None for each in obstacles for point in points)
        if not any(each.overlap(tree) for each in obstacles) and not any(near):
            break
    layer, local = mesh.verts.layers.float_vector[_FLAT_ATTRIBUTE], meshes.placed(points, np.linalg.inv(matrix))
    for vertex, point in zip(vertices, local, strict=True):
        vertex[layer], vertex.co = vertex.co.copy(), point
    return tree


def _facing(panel: _Panel, cylinder: Cylinder) -> tuple[Floats, Floats]:
    """Its places as seen from outside, and the direction from the axis in which the first of them is zero.

    A flat panel is rolled on from where it would touch. A bent one keeps the direction of its middle.
    """
    places, points, up = panel.across(), panel.surface.points, cylinder.axis.up
    middle = np.abs(places[:, 0] - clouds.middle(places)[0]).argmin()
    outwards, offset = cylinder.outwards(points[middle]), 0.0
    if (plane := _plane(panel.surface)) is not None and (normal := plane[2] - plane[2] @ up * up).any():
        outwards = clouds.unit(normal) * (1 if normal @ outwards >= 0 else -1)
        offset = (points[middle] - cylinder.axis.origin) @ np.cross(up, outwards)
    across, right = places[:, 0] - places[middle, 0], (points - points[middle]) @ np.cross(up, outwards)
    places[:, 0] = across * (1 if across @ right >= 0 else -1) + offset
    return places, outwards


def _cut(mesh: BMesh, vertices: list[BMVert], step: float) -> list[BMVert]:
    """Along the lines of a flat panel on which x is a whole number of steps. Returns all of its vertices."""
    across, is_selected = [vertex.co.x / step for vertex in vertices], all(vertex.select for vertex in vertices)
    faces = list({face: None for vertex in vertices for face in vertex.link_faces})
    parts = [*vertices, *{edge: None for face in faces for edge in face.edges}, *faces]
    for count in range(int(min(across)), int(max(across)) + 1):
        plane = {"plane_co": (count * step, 0, 0), "plane_no": (1, 0, 0)}
        parts = bmesh.ops.bisect_plane(mesh, geom=parts, dist=_SNAP * step, **plane)["geom"]
    for each in parts if is_selected else ():
        each.select = True
    return [each for each in parts if isinstance(each, BMVert)]
