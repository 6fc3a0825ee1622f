"""Makes a mesh of edges, to be simulated as cord, from a curve's splines."""

import math
from itertools import pairwise

import bpy
import numpy as np
from bpy.types import Collection, Object
from eol_cloth_native import BakeError
from mathutils import Matrix
from mathutils.kdtree import KDTree

from ...reading import meshes
from ...reading.inputs import Floats
from .. import cutting
from . import splines

# A spline gets about this many edges where it is straight, so that there are vertices to pin.
_EDGES = 24
# It turns by about this much at a vertex, which leaves a circle 0.3% short.
_TURN = math.radians(15)
# Control points that are within this fraction of the curve's size are one, so splines that meet there are knotted.
_SAME = 1e-4


def radius(curve: Object) -> float:
    """Of its round bevel in the world, in Blender's units. It is 0 without one."""
    points = [point for spline in curve.data.splines for point in (*spline.points, *spline.bezier_points)]
    if curve.data.bevel_mode == "OBJECT" or not points:
        return 0.0
    scale = np.mean(np.abs(curve.matrix_world.to_scale())) * np.mean([point.radius for point in points])
    return float(curve.data.bevel_depth * scale)


def cord(curve: Object, collection: Collection, thickness: float) -> tuple[Object, list[str]]:
    """A mesh object with the curve's materials, and warnings. No edge is divided below the cord's `thickness`."""
    points, edges = _joined(_lines(curve, thickness))
    if not edges:
        raise BakeError(f"'{curve.name}' has no spline with any length. Draw the path of the cord")
    obj = bpy.data.objects.new(f"{curve.name} Cord", bpy.data.meshes.new(f"{curve.name} Cord"))
    obj.matrix_world = Matrix.Translation(middle := (points.min(axis=0) + points.max(axis=0)) / 2)
    obj.data.from_pydata((points - middle).tolist(), edges, [])
    for slot in curve.material_slots:
        obj.data.materials.append(slot.material)
    collection.objects.link(obj)
    warnings = []
    if any(each.show_viewport for each in curve.modifiers):
        warnings.append(f"The modifiers of '{curve.name}' are left out. Apply them to make a cord of their shape")
    if len({spline.material_index for spline in curve.data.splines}) > 1:
        warnings.append(f"The cords of '{curve.name}' share its first spline's material. Separate them to keep theirs")
    return obj, warnings


def _lines(curve: Object, thickness: float) -> list[Floats]:
    """From each control point to the next, in the world."""
    found = []
    for spline in curve.data.splines:
        points, knots = splines.line(spline)
        world = meshes.transformed(points, curve.matrix_world)
        if not np.isfinite(world).all():
            raise BakeError(f"'{curve.name}' has a point that is not a number. Delete that point")
        if spacing := cutting.lengths_along(world)[-1] / _EDGES if len(world) > 1 else 0:
            found += [_divided(world[start : end + 1], spacing, thickness) for start, end in pairwise(knots)]
    return found


def _divided(points: Floats, spacing: float, thickness: float) -> Floats:
    """With fewer points where it is straight."""
    steps = np.diff(points, axis=0)
    lengths = np.linalg.norm(steps, axis=1)
    turns = np.arctan2(np.linalg.norm(np.cross(steps[:-1], steps[1:]), axis=1), (steps[:-1] * steps[1:]).sum(axis=1))
    needed = np.maximum(lengths / spacing, (np.append(turns, 0) + np.append(0, turns)) / (2 * _TURN))
    counts = np.append(0, np.minimum(needed, lengths / thickness).cumsum())
    places = np.linspace(0, counts[-1], max(round(counts[-1]), 1) + 1)
    return np.column_stack([np.interp(places, counts, axis) for axis in points.T])


def _joined(lines: list[Floats]) -> tuple[Floats, list[tuple[int, int]]]:
    """Points and edges, in which lines share the ends that meet."""
    every = np.concatenate([np.empty((0, 3)), *lines])
    if not lines:
        return every, []
    firsts = np.cumsum([0, *map(len, lines)]).tolist()
    ends = [end for first, after in pairwise(firsts) for end in (first, after - 1)]
    tree, same, kept = KDTree(len(ends)), _SAME * np.linalg.norm(np.ptp(every, axis=0)), list(range(len(every)))
    for end in ends:
        tree.insert(every[end] - every[0], end)
    tree.balance()
    for end in ends:
        kept[end] = kept[min(index for _, index, _ in tree.find_range(every[end] - every[0], same))]
    pairs = (pair for first, after in pairwise(firsts) for pair in pairwise(kept[first:after]))
    edges = list(dict.fromkeys((min(pair), max(pair)) for pair in pairs if pair[0] != pair[1]))
    used = np.unique(np.array(edges, int))
    return every[used], [(one, other) for one, other in used.searchsorted(edges).tolist()]
