"""Panels to sew, ways to select their edges, and measures of their seams."""

import bmesh
import bpy
import numpy as np
import stage
from blender import addon


def panel(origin, across, up, columns=4, rows=3, flipped=False):
    """Its points and faces. The last row is at origin + up."""
    shares = [(i / columns, j / rows) for j in range(rows + 1) for i in range(columns + 1)]
    points = [np.array(origin) + u * np.array(across) + v * np.array(up) for u, v in shares]
    firsts = [j * (columns + 1) + i for j in range(rows) for i in range(columns)]
    return points, [(k, k + 1, k + columns + 2, k + columns + 1)[:: -1 if flipped else 1] for k in firsts]


def tube(height, radius, sides, turn=0.0):
    angles = turn + np.arange(sides) * np.copysign(2 * np.pi / sides, turn)
    points = [(radius * np.cos(each), radius * np.sin(each), height + z) for z in (0, 0.05, 0.1) for each in angles]
    rims = [(j * sides + i, j * sides + (i + 1) % sides) for j in range(2) for i in range(sides)]
    return points, [(a, b, b + sides, a + sides) for a, b in rims]


def garment(*panels, name="Cloth"):
    points, faces = [], []
    for own, corners in panels:
        faces += [[index + len(points) for index in face] for face in corners]
        points += [tuple(each) for each in own]
    return stage.mesh(name, points, faces)


def on(start, end):
    """Tells the points of a straight line."""
    start, way = np.array(start), np.array(end) - start
    return lambda point: np.linalg.norm(start + way * np.clip((point - start) @ way / (way @ way), 0, 1) - point) < 1e-5


def edit(*objects):
    if bpy.context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    for obj in bpy.context.scene.objects:
        obj.select_set(obj in objects)
    bpy.context.view_layer.objects.active = objects[0]
    bpy.ops.object.mode_set(mode="EDIT")


def select(objects, *lines, mode="VERT"):
    """Enters Edit Mode, and selects the vertices on the lines, or the edges along them."""
    objects = objects if isinstance(objects, list) else [objects]
    edit(*objects)
    bpy.ops.mesh.select_mode(type=mode)
    bpy.ops.mesh.select_all(action="DESELECT")
    for obj in objects:
        mesh = bmesh.from_edit_mesh(obj.data)
        for part in mesh.verts if mode == "VERT" else mesh.edges:
            points = [np.array(obj.matrix_world @ each.co) for each in getattr(part, "verts", [part])]
            if any(all(map(line, points)) for line in lines):
                part.select_set(True)
        mesh.select_flush_mode()


def sew(objects, *lines, mode="VERT"):
    select(objects, *lines, mode=mode)
    assert bpy.ops.eol_cloth.sew() == {"FINISHED"}
    bpy.ops.object.mode_set(mode="OBJECT")


def rungs(obj, number=None):
    """The two ends in the world of each sewing edge, or of those of one seam."""
    mesh = bmesh.from_edit_mesh(obj.data).copy() if obj.data.is_editmode else bmesh.new()
    if not obj.data.is_editmode:
        mesh.from_mesh(obj.data)
    found = [seam for seam in addon("tailoring.sewing.seams").find(mesh) if number in (None, seam.number)]
    edges = {rung for seam in found for rung in seam.rungs}
    return np.array([[obj.matrix_world @ end.co for end in edge.verts] for edge in edges]).reshape(-1, 2, 3)


def joins(obj, one, other):
    return any(np.allclose(rung[::way], (one, other), atol=1e-4) for rung in rungs(obj) for way in (1, -1))


def area(obj):
    reading = addon("reading.meshes")
    return reading.area(stage.placed(obj), reading.triangles(obj.data))


def border(obj):
    """The length of its edges that have one face."""
    points, counts = stage.placed(obj), np.bincount([loop.edge_index for loop in obj.data.loops])
    ends = np.array([edge.vertices for edge in obj.data.edges])[(counts == 1).nonzero()[0]]
    return np.linalg.norm(points[ends[:, 0]] - points[ends[:, 1]], axis=1).sum()


def weights(obj, name):
    return addon("reading.meshes").weights(obj, obj.data)[name]


def baked_afloat(obj, frames=36):
    bpy.context.scene.use_gravity = False
    obj.eol_cloth.min_edge, obj.eol_cloth.max_edge = 0.03, 0.15
    stage.bake(frames)
    return stage.evaluated(name=obj.name)
