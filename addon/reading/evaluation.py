"""Objects as Blender evaluates them on the present frame, in metres."""

from collections.abc import Iterator
from contextlib import contextmanager

import bpy
from bpy.types import Mesh, Object, Scene, ViewLayer
from eol_cloth_native import BakeError

from . import meshes
from .inputs import Floats


def metres_per_unit(scene: Scene) -> float:
    return 1.0 if scene.unit_settings.system == "NONE" else float(scene.unit_settings.scale_length)


class Evaluation:
    """Finds objects by their session_uid, because an undo or a deletion during a bake invalidates references."""

    def __init__(self, scene: Scene, view_layer: ViewLayer) -> None:
        self._scene, self._view_layer = scene.session_uid, view_layer.name
        self._connectivity: dict[int, object] = {}

    @property
    def scene(self) -> Scene:
        for scene in bpy.data.scenes:
            if scene.session_uid == self._scene:
                return scene
        raise BakeError("The scene was deleted during the bake")

    @property
    def view_layer(self) -> ViewLayer:
        return self.scene.view_layers.get(self._view_layer, self.scene.view_layers[0])

    def objects(self, uids: list[int]) -> list[Object]:
        present = {obj.session_uid: obj for obj in self.scene.objects}
        if any(uid not in present for uid in uids):
            raise BakeError("An object was deleted during the bake. Bake again")
        return [present[uid] for uid in uids]

    def of(self, obj: Object) -> Object:
        return obj.evaluated_get(self.view_layer.depsgraph)

    @contextmanager
    def mesh(self, obj: Object, *, all_layers: bool = False) -> Iterator[Mesh]:
        """It must keep the topology that it was first read with."""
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

    def matrix(self, obj: Object) -> Floats:
        return meshes.in_metres(self.of(obj).matrix_world, metres_per_unit(self.scene))

    def points(self, obj: Object) -> Floats:
        with self.mesh(obj) as mesh:
            return meshes.placed(meshes.points(mesh), self.matrix(obj))
