"""A body to dress, and what is asked of clothes on it."""

import functools
import types

import bpy
import numpy as np
import stage
from blender import addon
from mathutils import Matrix
from mathutils.bvhtree import BVHTree


def rigged():
    """The examples' figure, and its rig."""
    studio = types.SimpleNamespace(scene=bpy.context.scene, add=_add)
    rig = addon("examples.character.skeleton").build(studio)
    body = bpy.context.view_layer.objects.active = addon("examples.character.body").build(studio, rig)
    return body, rig


def _add(name, data):
    obj = bpy.data.objects.new(name, data)
    bpy.context.scene.collection.objects.link(obj)
    return obj


@functools.cache
def _skin():
    body, rig = rigged()
    found = [vertex.co[:] for vertex in body.data.vertices], [face.vertices[:] for face in body.data.polygons]
    bpy.data.batch_remove([body, body.data, rig])
    return found


def body(matrix=None, collides=True):
    """The same without a rig. It is 1.72 m tall, and measures 0.60 m round the waist and 0.86 m round the hips."""
    obj = stage.mesh("Body", *_skin())
    obj.data.transform(matrix or Matrix())
    if collides:
        bpy.ops.eol_cloth.add_collider()
    return obj


def arrays(obj):
    """Its points in the world, and its triangles."""
    shown = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
    return stage.placed(shown), np.array([each.vertices for each in shown.data.loop_triangles])


def tree(obj):
    return BVHTree.FromPolygons(*(each.tolist() for each in arrays(obj)))


def area(obj):
    return addon("reading.meshes").area(*arrays(obj))


def clearance(obj, other):
    skin = tree(other)
    assert not tree(obj).overlap(skin)
    return min(skin.find_nearest(point)[3] for point in arrays(obj)[0])


def surrounds(obj, point, axis, reach=0.2):
    """The share of the directions round an axis in which the object is met."""
    fabric, across = tree(obj), np.linalg.svd([axis])[2][1:]
    rays = [np.cos(turn) * across[0] + np.sin(turn) * across[1] for turn in np.linspace(0.1, 6.1, 24)]
    return np.mean([fabric.ray_cast(point, ray, reach)[0] is not None for ray in rays])


def sewing_edges(obj):
    return [edge for edge in obj.data.edges if edge.is_loose]


def blocked():
    return addon("baking.checks").present_sewing(bpy.context.scene, bpy.context.view_layer)
