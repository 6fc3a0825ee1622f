"""Makes a garment a cloth in the scene."""

import math

import bpy
import numpy as np
from bpy.types import Context, Mesh, Object
from mathutils import Matrix

from ...reading import meshes
from ...reading.evaluation import metres_per_unit
from ...reading.inputs import Floats
from ...settings import roles, versions
from ...tools import new_objects
from .. import cutting, wearers
from ..wearers import Wearer
from . import placing, sections
from .garment import SPACING, Garment


def dress(context: Context, name: str, garment: Garment, size: float, wearer: Wearer) -> Object:
    """`size` takes the garment's lengths to metres."""
    versions.refuse_newer(*wearer.worn)
    figure, fitted = wearer.figure, garment.scaled(size / wearer.figure.scale)
    # Trousers and skirts go under tops, whose sides would be caught in their seams.
    tops = [other for other, each in wearer.worn.items() if each.points[:, 2].max() > figure.armpit]
    outer = [] if placing.hanging_length(fitted) is None else tops
    inner = [other for other in wearer.worn if other not in outer]
    points = placing.place(fitted, figure, *([wearer.worn[other] for other in each] for each in (inner, outer)))
    matrix = figure.matrix.copy()
    matrix[:3, :3] /= figure.scale
    obj = add(context, name, garment.scaled(size), figure.scale * points, matrix)
    if wearer.worn:
        _layer(obj, inner, outer)
    if wearer.needs_rest_pose:
        wearers.start_from_rest_pose(context.scene)
    return obj


def _layer(obj: Object, inner: list[Object], outer: list[Object]) -> None:
    """The others keep their order."""
    for other in inner + outer:
        other.eol_cloth.layer = other.eol_cloth.layer or 1
    obj.eol_cloth.layer = 1 + max((other.eol_cloth.layer for other in inner), default=0)
    rise = max([0, *(obj.eol_cloth.layer + 1 - other.eol_cloth.layer for other in outer)])
    for other in outer:
        other.eol_cloth.layer += rise


def add(context: Context, name: str, garment: Garment, points: Floats, matrix: Floats) -> Object:
    """The points, the garment's flat places and the matrix are in metres. It becomes the active object."""
    unit = metres_per_unit(context.scene)
    obj = bpy.data.objects.new(name, _mesh(name, garment, points, unit))
    obj.matrix_world = Matrix(matrix.tolist())
    obj.location /= unit
    new_objects.collection(context).objects.link(obj)
    roles.add_cloth(context.scene, obj)
    obj.eol_cloth.use_sewing, obj.eol_cloth.rest_shape = True, "FLAT"
    new_objects.select_only(context, obj)
    return obj


def _mesh(name: str, garment: Garment, points: Floats, unit: float) -> Mesh:
    numbers = {
        (min(rung), max(rung)): ladder.number
        for ladder in reversed(garment.ladders)
        for rung in ladder.rungs.tolist()
        if rung[0] != rung[1]
    }
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata((points / unit).tolist(), list(numbers), garment.triangles.tolist(), shade_flat=False)
    seams = [numbers.get((min(edge), max(edge)), 0) for edge in meshes.edges(mesh).tolist()]
    mesh.attributes.new(cutting.SEAM_ATTRIBUTE, "INT", "EDGE").data.foreach_set("value", seams)
    uvs = _laid_out(garment)[meshes.corner_vertices(mesh)]
    mesh.uv_layers.new(name="UVMap").data.foreach_set("uv", uvs.ravel())
    return mesh


def _laid_out(garment: Garment) -> Floats:
    """UVs in metres, in rows of panels. U is the warp, and runs down each panel or along its limb."""
    islands = {}
    for section in sections.find(garment):
        for panel in section.panels:
            vertices = garment.pieces[panel].vertices
            flat, heights = garment.flat[vertices], garment.points[vertices] @ section.up
            slopes = np.linalg.lstsq(flat - flat.mean(axis=0), heights - heights.mean(), rcond=None)[0]
            # The grain follows one of the panel's own axes.
            x, y = np.eye(2)[(along := np.abs(slopes).argmax())] * math.copysign(1, -slopes[along])
            turned = flat @ [[x, -y], [y, x]]
            islands[panel] = turned - turned.min(axis=0)
    sizes = {panel: each.max(axis=0) + SPACING for panel, each in islands.items()}
    width, uvs = math.sqrt(sum(each.prod() for each in sizes.values())), np.empty_like(garment.flat)
    u = v = top = 0.0
    for panel in sorted(islands, key=lambda each: -sizes[each][1]):
        if u and u + sizes[panel][0] / 2 > width:
            u, v = 0.0, top
        uvs[garment.pieces[panel].vertices] = islands[panel] + (u, v)
        u, top = u + sizes[panel][0], max(top, v + sizes[panel][1])
    return uvs
