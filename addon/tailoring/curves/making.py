"""Makes a cloth from curves."""

import bmesh
import bpy
import numpy as np
from bmesh.types import BMesh
from bpy.types import Collection, Object
from mathutils import Matrix

from ...reading import meshes
from . import outlines, record, sampling
from .outlines import Shape
from .sampling import Cut

# In metres. Panels of another size were most likely drawn in other units. Blender's SVG importer takes centimetres
# and inches for 10 and 25.4 times as much.
_USUAL_SIZES = (0.02, 5.0)


def panels(curves: list[Object], collection: Collection, spacing: float, unit: float) -> tuple[Object, list[str]]:
    """A mesh object that follows the curves, and warnings. `unit` is in metres."""
    drawing, name = outlines.read(dict(enumerate(curves))), curves[0].name
    chosen = sampling.spacing_for(drawing.shapes, spacing, name)
    cuts = [sampling.cut(shape, chosen, curves[shape.curve].name) for shape in drawing.shapes]
    obj = bpy.data.objects.new(f"{name} Panels", bpy.data.meshes.new(f"{name} Panels"))
    world = np.concatenate([shape.placed(shape.rings[0].points, curves[shape.curve]) for shape in drawing.shapes])
    obj.matrix_world = Matrix.Translation((world.min(axis=0) + world.max(axis=0)) / 2)
    mesh = bmesh.new()
    mesh.faces.layers.int.new(record.PANEL_ATTRIBUTE)
    mesh.verts.layers.float_vector.new(record.FLAT_ATTRIBUTE)
    mesh.loops.layers.uv.new("UVMap")
    for number, (shape, cut) in enumerate(zip(drawing.shapes, cuts, strict=True), 1):
        add(mesh, number, shape, cut, curves[shape.curve], obj.matrix_world, unit)
    mesh.to_mesh(obj.data)
    mesh.free()
    shapes = dict(enumerate(drawing.shapes, 1))
    record.write(obj.data, record.Record(list(curves), spacing, shapes, open_count=len(drawing.opened)))
    collection.objects.link(obj)
    for curve in curves:
        if not curve.library:
            curve.hide_render, curve.display_type = True, "WIRE"
    if not _USUAL_SIZES[0] < (size := unit * np.ptp(world, axis=0).max()) < _USUAL_SIZES[1]:
        drawing.warnings.append(f"The panels of '{name}' are {size:.3g} m across. If that is wrong, scale the curves")
    return obj, drawing.warnings


def add(mesh: BMesh, number: int, shape: Shape, cut: Cut, curve: Object, matrix: Matrix, unit: float) -> None:
    """A panel that lies on its curve. A UV unit is a metre."""
    flat, panel = mesh.verts.layers.float_vector[record.FLAT_ATTRIBUTE], mesh.faces.layers.int[record.PANEL_ATTRIBUTE]
    vertices = [
        mesh.verts.new(each) for each in meshes.transformed(shape.placed(cut.points, curve), matrix.inverted_safe())
    ]
    uvs = unit * (cut.points - cut.points.min(axis=0))
    for vertex, place in zip(vertices, cut.points, strict=True):
        vertex[flat] = (*place, 0)
        for layer in mesh.verts.layers.shape.values():
            vertex[layer] = vertex.co
    for corners in cut.triangles.tolist():
        face = mesh.faces.new([vertices[index] for index in corners])
        face[panel], face.smooth = number, True
        for layer in mesh.loops.layers.uv.values():
            for loop, index in zip(face.loops, corners, strict=True):
                loop[layer].uv = uvs[index]
