"""Reads the colliders that follow their animation, with their instances."""

from collections.abc import Iterator
from contextlib import AbstractContextManager

import numpy as np
from bpy.types import Mesh, Object
from eol_cloth_native import BakeError
from mathutils import Matrix

from ..settings import animation, roles, versions
from ..storage import playback
from . import bodies, inputs, instances, meshes, modifiers, quads
from .evaluation import Evaluation, metres_per_unit
from .inputs import Floats, Indices


class Colliders:
    def __init__(self, now: Evaluation, colliders: list[Object]) -> None:
        self._now = now
        # For each piece of a collider, as the simulation starts.
        self._splits: dict[int, list[Indices]] = {}
        instancers = [
            obj for obj in colliders if versions.is_on(now.scene, "use_instances") and instances.may_have(obj)
        ]
        self._instancers = [obj.session_uid for obj in instancers]
        # These collide only through the colliders that they instance.
        self._stand_ins = {
            obj.session_uid for obj in instancers if not (roles.is_collider(obj) or playback.is_cloth(obj))
        }

    @property
    def have_instances(self) -> bool:
        return bool(self._instancers)

    def instances_shown(self) -> AbstractContextManager[None]:
        return instances.shown(self._now.objects(self._instancers), self._now.view_layer)

    def describe(self, obj: Object) -> inputs.Collider:
        triangles, loose_edges, count = [np.empty((0, 3), np.uint32)], [np.empty((0, 2), np.uint32)], 0
        self._splits[obj.session_uid] = splits = []
        for mesh, matrix in self._pieces(obj):
            splits.append(meshes.splits(mesh))
            triangles.append(meshes.triangles(mesh)[:, :: -1 if matrix.is_negative else 1] + np.uint32(count))
            loose_edges.append(meshes.loose_edges(mesh) + np.uint32(count))
            count += len(mesh.vertices)
        if not count:
            raise BakeError(
                f"'{obj.name}' has no vertices to collide with. "
                "If it is made of instances, show its collection and switch on Instanced Colliders, or realize them"
            )
        settings = self.settings(obj)
        arrays = np.concatenate(triangles), np.concatenate(loose_edges)
        is_rounded = any(map(modifiers.rounds_in_renders, obj.modifiers))
        weights = self._friction_weights(obj, count)
        painted = weights, settings.friction_painted if len(weights) else 0.0
        return inputs.Collider(
            obj.name, *arrays, settings.friction, settings.sharp_angle, settings.margin, is_rounded, *painted
        )

    def _friction_weights(self, obj: Object, count: int) -> Floats:
        """A collider's instances come after its own mesh, and are not painted."""
        if not obj.eol_collider.friction_group or obj.type != "MESH" or obj.session_uid in self._stand_ins:
            return np.empty(0)
        with self._now.mesh(obj, all_layers=True) as mesh:
            return np.pad(bodies.friction_weights(obj, mesh), (0, count - len(mesh.vertices)))

    def shape(self, obj: Object) -> tuple[Floats, Indices]:
        """Its points, and its flipped quads. A piece that it did not start with is reported later."""
        unit, splits = metres_per_unit(self._now.scene), iter(self._splits.get(obj.session_uid, ()))
        points, flipped, count = [np.empty((0, 3))], [np.empty((0, 4), np.uint32)], 0
        for mesh, matrix in self._pieces(obj):
            if (first := next(splits, None)) is not None:
                corners = [0, 3, 2, 1] if matrix.is_negative else [0, 1, 2, 3]
                flipped.append(quads.flipped(mesh, first)[:, corners] + np.uint32(count))
            points.append(meshes.placed(meshes.points(mesh), meshes.in_metres(matrix, unit)))
            count += len(mesh.vertices)
        return np.concatenate(points), np.ascontiguousarray(np.concatenate(flipped))

    def _pieces(self, obj: Object) -> Iterator[tuple[Mesh, Matrix]]:
        """A collider's own mesh, and its instances."""
        if obj.type == "MESH" and obj.session_uid not in self._stand_ins:
            with self._now.mesh(obj) as mesh:
                yield mesh, self._now.of(obj).matrix_world
        if obj.session_uid in self._instancers:
            yield from instances.colliding(obj, self._now.view_layer.depsgraph)

    def settings(self, obj: Object) -> animation.Present:
        if obj.session_uid in self._stand_ins:
            obj = next(filter(roles.is_collider, instances.sources(obj)), obj)
        return animation.Present(obj.eol_collider, self._now.of(obj).eol_collider)
