"""Tells a cloth's cords from its sewing edges, and gives them as the simulator takes them."""

from collections.abc import Callable
from dataclasses import replace
from itertools import count

import numpy as np
from bpy.types import Mesh, Object
from eol_cloth_native import BakeError

from ..storage import nodes, playback
from . import meshes, modifiers
from .inputs import Floats, Indices, Layer, Plain

# It gives the weights of the vertex group that a setting names.
_Group = Callable[[str], Floats]


def is_all_cord(obj: Object) -> bool:
    """As far as can be told without evaluating it."""
    makes_faces = any(each.type in modifiers.FACING and each.show_viewport for each in playback.stack(obj)[0])
    return bool(obj.data.edges and not obj.data.polygons and not makes_faces)


def has_any(obj: Object) -> bool:
    return bool(obj.eol_cloth.cord_group) or is_all_cord(obj)


def part(obj: Object, mesh: Mesh, group: _Group) -> tuple[Indices, Indices]:
    """The loose edges that are cords, and the others."""
    loose = meshes.loose_edges(mesh)
    if not mesh.polygons:
        return loose, loose[:0]
    if not obj.eol_cloth.cord_group:
        return loose[:0], loose
    is_cord = (group("cord_group") >= 0.5)[loose].all(axis=1)
    if not is_cord.any():
        raise BakeError(
            f"The Cord Group of '{obj.name}' holds no cord. Give it both ends of edges that have no face, or clear it"
        )
    return loose[is_cord], loose[~is_cord]


def read(obj: Object, edges: Indices, group: _Group) -> Plain:
    settings = obj.eol_cloth
    return {
        "edges": edges.tolist(),
        "radius": settings.cord_radius,
        "density": settings.cord_density,
        "stretch": settings.cord_stretch,
        "bending": settings.cord_bending,
        "tied": _tied(obj, edges, group) if settings.tie_group else [],
    }


def _tied(obj: Object, edges: Indices, group: _Group) -> list[int]:
    vertices = np.unique(edges)
    tied: list[int] = vertices[group("tie_group")[vertices] >= 0.5].tolist()
    if not tied:
        raise BakeError(f"The Tie Group of '{obj.name}' is on no cord. Give it the end of a cord, or clear it")
    return tied


def with_tubes(obj: Object, layers: list[Layer], edges: Indices, corners: Indices) -> list[Layer]:
    """Each edge of a cord counts as one more triangle, after those that have these `corners`. Tubes need a UV map."""
    if not any((layer.domain, layer.kind) == ("CORNER", "FLOAT2") for layer in layers):
        names = ("UVMap" + f".{number:03}" * bool(number) for number in count())
        name = next(name for name in names if all(layer.name != name for layer in layers))
        layers = [*layers, Layer(name, "CORNER", "FLOAT2", np.zeros((corners.size, 2)))]

    def padded(layer: Layer) -> Layer:
        rows = len(edges) * {"FACE": 1, "CORNER": 3}.get(layer.domain, 0)
        value = obj.eol_cloth.cord_material if layer.name == nodes.SLOT_ATTRIBUTE else 0
        return replace(layer, values=np.concatenate([layer.values, np.full((rows, *layer.values.shape[1:]), value)]))

    return [padded(layer) for layer in sorted(layers, key=lambda layer: layer.name)]
