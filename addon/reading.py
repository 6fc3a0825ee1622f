"""Reads a scene, as Blender evaluates it frame by frame, into the simulator's terms."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

import bpy
import numpy as np
from bpy.types import Mesh, Object, Scene, ViewLayer
from eol_cloth_native import BakeError

from . import meshes, playback, records
from .cast import Cast
from .fabrics import Fabric
from .properties import SETTINGS_VERSION
from .records import Floats

# Modifiers whose result has the same topology on every frame, unless their own settings are animated.
_STEADY_MODIFIERS = {
    *("ARMATURE", "CAST", "CURVE", "DISPLACE", "HOOK", "LATTICE", "MESH_DEFORM", "SHRINKWRAP", "SIMPLE_DEFORM"),
    *("SMOOTH", "CORRECTIVE_SMOOTH", "SURFACE_DEFORM", "WARP", "WAVE", "COLLISION", "SUBSURF", "SOLIDIFY"),
}


def metres_per_unit(scene: Scene) -> float:
    return 1.0 if scene.unit_settings.system == "NONE" else float(scene.unit_settings.scale_length)


class Reader:
    """Holds objects by their session_uid, because an undo or a deletion during a bake invalidates references."""

    def __init__(self, scene: Scene, view_layer: ViewLayer, cast: Cast) -> None:
        self._scene, self._view_layer = scene.session_uid, view_layer.name
        self._cloths, self._colliders, self._winds = (
            [obj.session_uid for obj in part] for part in (cast.cloths, cast.colliders, cast.winds)
        )
        self._connectivity: dict[int, object] = {}
        # Only pins need a cloth's input after the first frame.
        self._unpinned: dict[int, Floats] = {}

    @property
    def scene(self) -> Scene:
        for scene in bpy.data.scenes:
            if scene.session_uid == self._scene:
                return scene
        raise BakeError("The scene was deleted during the bake")

    @property
    def view_layer(self) -> ViewLayer:
        return self.scene.view_layers.get(self._view_layer, self.scene.view_layers[0])

    @property
    def cloths(self) -> list[Object]:
        return self._objects(self._cloths)

    def inputs_shown(self) -> AbstractContextManager[None]:
        """While this lasts, each cloth evaluates to the simulation's input. `describe` and `pose` need it."""
        return playback.disabled(modifier for obj in self.cloths for modifier in playback.stack(obj)[1])

    def may_change_topology(self) -> bool:
        moving = self._objects(self._colliders) + [obj for obj in self.cloths if obj.eol_cloth.pin_group]
        return any(each.type not in _STEADY_MODIFIERS for obj in moving for each in playback.stack(obj)[0])

    def describe(self, frame: int) -> records.Scene:
        scene = self.scene
        scene.frame_set(frame)
        cloths = [self._cloth(obj) for obj in self.cloths]
        colliders = [self._collider(obj) for obj in self._objects(self._colliders)]
        return records.Scene(cloths, colliders, scene.render.fps_base / scene.render.fps, _solver(scene))

    def pose(self, frame: int) -> records.Pose:
        scene, cloths = self.scene, self.cloths
        # Blender's own simulations, which may move a collider, only step on from the frame before.
        if scene.frame_current not in (frame - 1, frame):
            scene.frame_set(frame - 1)
        scene.frame_set(frame)
        gravity = np.array(scene.gravity, np.float64) * metres_per_unit(scene) * scene.use_gravity
        return records.Pose(
            cloths=[self._cloth_points(obj) for obj in cloths],
            colliders=[self._points(obj) for obj in self._objects(self._colliders)],
            matrices=[self._matrix(obj).tolist() for obj in cloths],
            gravity=gravity.tolist(),
            winds=[self._wind(obj) for obj in self._objects(self._winds) if obj.field],
        )

    def _objects(self, uids: list[int]) -> list[Object]:
        present = {obj.session_uid: obj for obj in self.scene.objects}
        if any(uid not in present for uid in uids):
            raise BakeError("An object was deleted during the bake. Bake again")
        return [present[uid] for uid in uids]

    @contextmanager
    def _mesh(self, obj: Object, *, all_layers: bool = False) -> Iterator[Mesh]:
        depsgraph = self.view_layer.depsgraph
        evaluated = obj.evaluated_get(depsgraph)
        mesh = evaluated.to_mesh(preserve_all_data_layers=all_layers, depsgraph=depsgraph)
        try:
            connectivity = meshes.connectivity(mesh)
            if self._connectivity.setdefault(obj.session_uid, connectivity) != connectivity:
                raise BakeError(
                    f"Frame {self.scene.frame_current}: '{obj.name}' changes its topology during the bake. "
                    "Apply or disable the modifier that does it"
                )
            yield mesh
        finally:
            evaluated.to_mesh_clear()

    def _matrix(self, obj: Object) -> Floats:
        """From the object's coordinates to metres in the world."""
        matrix = np.array(obj.evaluated_get(self.view_layer.depsgraph).matrix_world, np.float64)
        matrix[:3] *= metres_per_unit(self.scene)
        return matrix

    def _points(self, obj: Object) -> Floats:
        with self._mesh(obj) as mesh:
            local = meshes.points(mesh)
        matrix = self._matrix(obj)
        # A matrix product would go through BLAS, whose rounding depends on the machine. NaN is reported later.
        with np.errstate(invalid="ignore"):
            return sum((local[:, [axis]] * matrix[:3, axis] for axis in range(3)), start=matrix[:3, 3])

    def _cloth_points(self, obj: Object) -> Floats:
        if obj.eol_cloth.pin_group:
            return self._points(obj)
        if obj.session_uid not in self._unpinned:
            self._unpinned[obj.session_uid] = self._points(obj)
        return self._unpinned[obj.session_uid]

    def _cloth(self, obj: Object) -> records.Cloth:
        settings = _known(obj, obj.eol_cloth)
        with self._mesh(obj, all_layers=True) as mesh:
            groups = meshes.weights(obj, mesh)
            layers = meshes.layers(mesh, groups)
            weights = {layer.name: layer.values for layer in layers if (layer.domain, layer.kind) == ("POINT", "FLOAT")}
            if settings.pin_group and settings.pin_group not in weights:
                raise BakeError(f"'{obj.name}' has no vertex group '{settings.pin_group}'. Choose another Pin Group")
            uv_map = next((each.name for each in mesh.uv_layers if each.active_render), None)
            return records.Cloth(
                name=obj.name,
                triangles=meshes.triangles(mesh),
                uvs=next((layer.values for layer in layers if layer.name == uv_map), np.empty(0)),
                stitches=meshes.loose_edges(mesh) if settings.use_sewing else np.empty(0, np.uint32),
                hard_edges=meshes.hard_edges(mesh, flat_faces=settings.rest_shape == "MODELLED"),
                pins=weights[settings.pin_group].clip(0, 1) if settings.pin_group else np.empty(0),
                layers=layers,
                vertex_groups=[name for name in groups if name in weights],
                fabric={name: getattr(settings, name) for name in Fabric._fields},
                rest_shape=settings.rest_shape.title(),
                remeshing=settings.remeshing.title(),
                min_edge=settings.min_edge,
                max_edge=settings.max_edge,
                use_anisotropy=settings.use_anisotropy,
                use_eol=settings.use_eol,
                use_self_collision=settings.use_self_collision,
            )

    def _collider(self, obj: Object) -> records.Collider:
        settings = _known(obj, obj.eol_collider)
        with self._mesh(obj) as mesh:
            if not mesh.vertices:
                raise BakeError(
                    f"'{obj.name}' has no vertices to collide with. If it is made of instances, realize them"
                )
            triangles, loose_edges = meshes.triangles(mesh), meshes.loose_edges(mesh)
        if obj.evaluated_get(self.view_layer.depsgraph).matrix_world.is_negative:
            triangles = triangles[:, ::-1].copy()
        return records.Collider(obj.name, triangles, loose_edges, settings.friction, settings.sharp_angle)

    def _wind(self, obj: Object) -> dict[str, object]:
        evaluated = obj.evaluated_get(self.view_layer.depsgraph)
        field, unit = evaluated.field, metres_per_unit(self.scene)
        # Blender takes a size of zero as one.
        turbulent = {"Turbulent": {"size": (field.size or 1.0) * unit, "seed": field.seed}}
        return {
            "flow": "Steady" if field.type == "WIND" else turbulent,
            "origin": tuple(self._matrix(obj)[:3, 3].tolist()),
            "axis": tuple(evaluated.matrix_world.col[2].xyz.normalized()),
            "speed": field.strength,
            "falloff_power": field.falloff_power,
            "min_distance": field.distance_min * unit if field.use_min_distance else 0.0,
            "max_distance": field.distance_max * unit if field.use_max_distance else None,
        }


def _solver(scene: Scene) -> object:
    settings = scene.eol_cloth
    if settings.solver == "PREVIEW":
        return {"Preview": {"liveliness": settings.liveliness}}
    return settings.solver.title()


def _known(obj: Object, settings: bpy.types.PropertyGroup) -> bpy.types.PropertyGroup:
    if settings.version > SETTINGS_VERSION:
        raise BakeError(f"'{obj.name}' was set up by a newer EoL Cloth. Update the extension to bake it")
    return settings
