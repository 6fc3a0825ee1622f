"""Replaces a panel by one of its curve's new shape, with the old one's place, seams, materials and weights."""

from collections.abc import Iterator
from contextlib import contextmanager

import bmesh
import numpy as np
from bmesh.types import BMesh, BMFace, BMVert
from bpy.types import Object
from mathutils import Matrix

from ...reading.inputs import Floats
from .. import cutting
from ..sewing import patches, runs, seams, stitching
from ..sewing.runs import Run
from . import borders, matching, placement, record, sampling
from .borders import Border
from .outlines import Shape

# A panel still is its shape if its area in the shape's plane is within this fraction of that shape's.
_AREA_SLACK = 0.02
# A face with less than this fraction of the mean area in that plane was extruded in Edit Mode.
_NO_AREA = 1e-7
# A panel lies on its curve if it is within this fraction of its size from there.
_ON_CURVE = 1e-3


def is_whole(mesh: BMesh, faces: list[BMFace], shape: Shape) -> bool:
    """Whether it has been neither cut nor extended in Edit Mode."""
    layer = mesh.verts.layers.float_vector[record.FLAT_ATTRIBUTE]
    areas = np.abs([cutting.signed_area(np.array([each[layer].xy for each in face.verts])) for face in faces])
    return bool(abs(areas.sum() / shape.area - 1) < _AREA_SLACK and areas.min() > _NO_AREA * areas.mean())


class Recut:
    """Of one panel. Making it changes nothing, and may raise BakeError."""

    def __init__(self, mesh: BMesh, faces: list[BMFace], old: Shape, new: Shape, spacing: float, name: str) -> None:
        self._mesh, self._faces, self._old, self._new = mesh, faces, old, new
        self._layer = mesh.verts.layers.float_vector[record.FLAT_ATTRIBUTE]
        self._flat = {vertex: np.array(vertex[self._layer].xy) for vertex in runs.vertices_of(faces)}
        self._seams = [each for each in seams.find(mesh) if any(v in self._flat for r in each.rungs for v in r.verts)]
        sides = [side for seam in self._seams for side in seam.sides() or ()]
        self._borders = borders.follow(self._flat, old, new, sides, spacing)
        tips = {run[-1] for seam in self._seams for step in seam.steps for run in step}
        self._kept = {vertex for vertex in self._flat if vertex in tips or self._matters(vertex)}
        given = [
            [place for vertex, place in zip(border.vertices, border.after, strict=True) if vertex in self._kept]
            if (border := self._borders.get(ring))
            else []
            for ring in range(len(new.rings))
        ]
        self._cut = sampling.cut(new, spacing, name, given)

    def apply(self, curve: Object, matrix: Matrix) -> None:
        """`matrix` is the cloth's."""
        mesh, cut, old = self._mesh, self._cut, list(self._flat)
        order = {vertex: index for index, vertex in enumerate(old)}
        # The artist may have joined triangles into quads.
        fans = [(face, (0, at, at + 1)) for face in self._faces for at in range(1, len(face.verts) - 1)]
        triangles = np.array([[order[face.verts[at]] for at in corners] for face, corners in fans], np.uint32)
        surface = placement.Surface(np.array(list(self._flat.values())), triangles)
        rotation, shift = matching.alignment(self._old.rings[0], self._new.rings[0])
        aligned = cut.points @ rotation + shift
        shapes = self._placed(surface, aligned, curve, matrix)
        is_flipped = sum(cutting.signed_area(surface.flat[corners]) for corners in triangles) < 0
        sources, moved = self._sources()
        new = [mesh.verts.new() for _ in cut.points]
        feet, under = surface.nearest(sources)
        _, middles = surface.nearest(feet[cut.triangles].mean(axis=1))
        faces = [
            mesh.faces.new([new[index] for index in corners[:: -1 if is_flipped else 1]], fans[middle][0])
            for corners, middle in zip(cut.triangles.tolist(), middles, strict=True)
        ]
        for face in faces:
            face.hide = False
        self._blend(new, feet, [fans[index][0] for index in under])
        self._keep_hard_groups(new, sources)
        self._keep_uvs(new, aligned)
        for index, vertex in enumerate(new):
            vertex.co, vertex[self._layer] = shapes[0][index], (*cut.points[index], 0)
            for layer, positions in zip(mesh.verts.layers.shape.values(), shapes[1:], strict=True):
                vertex[layer] = positions[index]
        inner = [vertex for vertex in old if vertex not in moved and any(edge.is_wire for edge in vertex.link_edges)]
        places = (np.array([self._flat[vertex] for vertex in inner]).reshape(-1, 2) - shift) @ rotation.T
        # A seam on a hole that has gone goes with it.
        found = {vertex: place for vertex, place in zip(inner, places, strict=True) if not vertex.is_boundary}
        self._sew_again({vertex: new[index] for vertex, index in moved.items()} | self._under(faces, found), matrix)

    def _matters(self, vertex: BMVert) -> bool:
        """Whether it is sewn, or ends a row of full weights along the border."""
        if any(edge.is_wire for edge in vertex.link_edges):
            return True
        layer = self._mesh.verts.layers.deform.active
        beside = [edge.other_vert(vertex) for edge in vertex.link_edges if edge.is_boundary]
        full = [group for group, weight in vertex[layer].items() if weight == 1] if layer else []
        return any(other[layer].get(group, 0) < 1 for group in full for other in beside)

    def _placed(self, surface: placement.Surface, aligned: Floats, curve: Object, matrix: Matrix) -> list[Floats]:
        """The new vertices, and then those of each shape key. A panel that lies on its curve stays on it."""
        before = [np.array([vertex.co for vertex in self._flat])]
        before += [np.array([each[layer] for each in self._flat]) for layer in self._mesh.verts.layers.shape.values()]
        after = [surface.carry(positions, aligned, self._cut.triangles) for positions in before]
        # Applying a transform or setting the origin moves every point too, though the curve stays where it is.
        if not curve.data.is_editmode and matching.is_congruent(self._old.rings[0], self._new.rings[0]):
            return after
        world = runs.points(self._flat, matrix)
        if np.abs(world - self._old.placed(surface.flat, curve)).max() > _ON_CURVE * np.ptp(world, axis=0).max():
            return after
        inverse = np.array(matrix.inverted_safe())
        on_curve = self._new.placed(self._cut.points, curve) @ inverse[:3, :3].T + inverse[:3, 3]
        return [positions - after[0] + on_curve for positions in after]

    def _on_borders(self) -> Iterator[tuple[int, Border, Floats]]:
        """The index of a ring's first new vertex, its old vertices, and the places of the new."""
        firsts = np.cumsum([0, *map(len, self._cut.places)]).tolist()
        return ((firsts[ring], border, self._cut.places[ring]) for ring, border in self._borders.items())

    def _sources(self) -> tuple[Floats, dict[BMVert, int]]:
        """Where each new vertex was on the old panel, and which new vertex each kept one of the border is."""
        points, moved, known, sources = self._cut.points, {}, [], self._cut.points.copy()
        for first, border, places in self._on_borders():
            old = np.array([self._flat[vertex] for vertex in (*border.vertices, border.vertices[0])])
            known += (own := list(range(first, first + len(places))))
            sources[own] = np.column_stack([np.interp(border.source(places), range(len(old)), axis) for axis in old.T])
            for vertex, place in zip(border.vertices, border.after, strict=True):
                if vertex in self._kept:
                    moved[vertex] = first + int(np.abs((places - place + 0.5) % 1 - 0.5).argmin())
                    sources[moved[vertex]] = self._flat[vertex]
        # The inside goes with the border, by Shepard's weights.
        shifts = sources[known] - points[known]
        for index in np.setdiff1d(np.arange(len(points)), known):
            weights = np.square(points[known] - points[index]).sum(axis=1) ** -1.5
            sources[index] += weights @ shifts / weights.sum()
        return sources, moved

    def _blend(self, new: list[BMVert], feet: Floats, faces: list[BMFace]) -> None:
        """Blender blends every attribute, with both panels laid over each other."""
        for vertex, place in (*self._flat.items(), *zip(new, feet, strict=True)):
            vertex.co = (*place, 0)
        for vertex, face in zip(new, faces, strict=True):
            face.normal_update()
            vertex.copy_from_face_interp(face)
            stitching.keep_even_weights(self._mesh, vertex, face.verts)
            for loop in vertex.link_loops:
                loop.copy_from_face_interp(face, False)

    def _keep_hard_groups(self, new: list[BMVert], sources: Floats) -> None:
        """A group with only full weights, such as pins, stays so. Blending would blur it further with each edit."""
        if not (layer := self._mesh.verts.layers.deform.active):
            return
        old, flat = list(self._flat), np.array(list(self._flat.values()))
        members: list[list[BMVert]] = [[] for _ in new]
        for first, border, places in self._on_borders():
            for index, source in enumerate(border.source(places).round(2), first):
                ends = {int(np.floor(source)), int(np.ceil(source))}
                members[index] = [border.vertices[end % len(border.vertices)] for end in ends]
        inner = [index for index, each in enumerate(old) if not each.is_boundary] or list(range(len(old)))
        free = [index for index, own in enumerate(members) if not own]
        for index in free:
            members[index] = [old[inner[np.square(flat[inner] - sources[index]).sum(axis=1).argmin()]]]
        for group in {group for vertex in old for group, _ in vertex[layer].items()}:
            if all(vertex[layer].get(group, 0) in (0, 1) for vertex in old):
                chosen = {index for index, own in enumerate(members) if all(each[layer].get(group) for each in own)}
                # A single pin must be neither lost nor doubled.
                for index in (index for index in inner if free and _is_alone(old[index], layer, group)):
                    chosen -= {each for each in free if members[each] == [old[index]]}
                    chosen.add(free[np.square(sources[free] - flat[index]).sum(axis=1).argmin()])
                for index, vertex in enumerate(new):
                    if index in chosen:
                        vertex[layer][group] = 1.0
                    elif group in vertex[layer]:
                        del vertex[layer][group]

    def _keep_uvs(self, new: list[BMVert], aligned: Floats) -> None:
        """A UV map that is on the grain stays at its scale, however it was moved or turned."""
        loops = [loop for face in self._faces for loop in face.loops]
        flat = np.array([self._flat[loop.vert] for loop in loops])
        for layer in self._mesh.loops.layers.uv.values():
            if (uvs := placement.affine(flat, np.array([loop[layer].uv for loop in loops]), aligned)) is not None:
                for vertex, uv in zip(new, uvs, strict=True):
                    for loop in vertex.link_loops:
                        loop[layer].uv = uv

    def _under(self, faces: list[BMFace], places: dict[BMVert, Floats]) -> dict[BMVert, BMVert]:
        """New vertices for the inner ones that a pocket is sewn to. They keep their places on the fabric."""
        if not places:
            return {}
        with self._laid_flat(faces[0].verts[0]):
            points = np.pad(np.array(list(places.values())), ((0, 0), (0, 1)))
            return dict(zip(places, patches.vertices_under(self._mesh, faces, points, Matrix()), strict=True))

    @contextmanager
    def _laid_flat(self, inside: BMVert) -> Iterator[None]:
        """Swaps a panel's positions with its flat coordinates. New vertices get a blend of both."""

        def swap() -> None:
            for vertex in runs.vertices_of(runs.panel(inside.link_faces[0])):
                vertex.co, vertex[self._layer] = vertex[self._layer].copy(), vertex.co.copy()

        swap()
        yield
        swap()

    def _sew_again(self, moved: dict[BMVert, BMVert], matrix: Matrix) -> None:
        """Hands the rungs and cords over, removes the old panel, and adds rungs where a hem has gained vertices."""
        mesh = self._mesh
        steps = [
            (seam.number, [[moved.get(vertex, vertex) for vertex in run] for run in step])
            for seam in self._seams
            for step in seam.steps
            if all(len(run) > 1 for run in step)
        ]
        for rung in dict.fromkeys([*(rung for seam in self._seams for rung in seam.rungs), *seams.cords(mesh)]):
            one, other = (moved.get(end, end) for end in rung.verts)
            if one is not other and not runs.edge_between(one, other):
                mesh.edges.new((one, other), rung).hide = False
        bmesh.ops.delete(mesh, geom=list(self._flat), context="VERTS")
        sewn = {end for edge in mesh.edges if edge.is_wire for end in edge.verts}
        for number, step in steps:
            one, other = (_between(run[0], run[-1], sewn) for run in step)
            if one and other and len(one) + len(other) > 4:
                stitching.stitch(mesh, one, other, number, matrix)


def _is_alone(vertex: BMVert, layer: object, group: int) -> bool:
    beside = (edge.other_vert(vertex) for edge in vertex.link_edges if edge.link_faces)
    return bool(vertex[layer].get(group)) and not any(each[layer].get(group) for each in beside)


def _between(start: BMVert, end: BMVert, sewn: set[BMVert]) -> Run | None:
    if not (start.is_valid and end.is_valid) or start is end:
        return None
    if (edge := runs.edge_between(start, end)) and edge.link_faces and not (start.is_boundary and end.is_boundary):
        return [start, end]
    return min((hem for hem in runs.along_hems(start, sewn | {end}) if hem[-1] is end), key=len, default=None)
