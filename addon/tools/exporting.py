"""Turns a bake whose mesh keeps its vertices into shape keys or a point cache."""

import struct
from contextlib import suppress
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Mesh, Object, Scene, ViewLayer
from eol_cloth_native import BakeError
from mathutils import Matrix

from ..reading import meshes
from ..reading.inputs import Floats
from ..settings import animation
from ..settings.frames import playhead_kept
from ..storage import folders, playback, starts
from ..storage.stretching import Stretch


class Frames:
    """A cloth after all its modifiers, in the coordinates that its object has on the first frame."""

    def __init__(self, scene: Scene, view_layer: ViewLayer, obj: Object) -> None:
        summary = folders.summary(scene)
        if not summary or obj.eol_cloth.key not in summary.keys:
            raise BakeError(f"'{obj.name}' has no bake in this scene. Press Bake")
        if starts.shown(obj)[1]:
            raise BakeError(f"'{obj.name}' was draped by hand after its bake. Press Bake")
        self._obj, self._numbers = obj, range(summary.frame_start, summary.frame_end + 1)
        self._scene, self._view_layer = scene, view_layer
        self._points: list[Floats] = []
        with playhead_kept(scene):
            first = self._shown(self._numbers.start)
            self._matrix: Matrix = first.matrix_world.copy()
            connectivity = meshes.connectivity(first.data)
            for shown in map(self._shown, self._numbers):
                if meshes.connectivity(shown.data) != connectivity:
                    raise BakeError(
                        f"'{obj.name}' has other faces on each frame. Set its Output to Input, and bake again"
                    )
                matrix = self._matrix.inverted_safe() @ shown.matrix_world
                self._points.append(meshes.transformed(meshes.points(shown.data), matrix))

    def _shown(self, frame: int) -> Object:
        self._scene.frame_set(frame)
        if not playback.is_playing(self._obj, self._view_layer.depsgraph):
            raise BakeError(f"'{self._obj.name}' shows no baked frame. Bake it, and enable its modifier")
        return self._obj.evaluated_get(self._view_layer.depsgraph)

    def as_shape_keys(self) -> Object:
        """A new object, with a key for each frame."""
        copy = bpy.data.objects.new(f"{self._obj.name} Frames", self._first_mesh())
        copy.matrix_world = self._matrix
        self._scene.collection.objects.link(copy)
        for own, slot in zip(copy.material_slots, self._obj.material_slots, strict=False):
            own.material = slot.material
        copy.shape_key_add(name="Basis")
        for frame, points in zip(self._numbers[1:], self._points[1:], strict=True):
            key = copy.shape_key_add(name=f"Frame {frame}", from_mix=False)
            key.data.foreach_set("co", points.astype(np.float32).ravel())
            for near in (each for each in (frame + 1, frame, frame - 1) if each in self._numbers):
                key.value = near == frame
                key.keyframe_insert("value", frame=near)
        # Keys are placed in the animation's time, and the bake is numbered by the scene's frames.
        stretch = Stretch.of(self._scene)
        for curve in animation.curves(copy.data.shape_keys):
            for point in curve.keyframe_points:
                point.co.x, point.interpolation = stretch.time(round(point.co.x)), "LINEAR"
            curve.update()
        return copy

    def _first_mesh(self) -> Mesh:
        with playhead_kept(self._scene):
            mesh = bpy.data.meshes.new_from_object(self._shown(self._numbers.start))
        for name in {"velocity", "id"} & set(mesh.attributes.keys()):
            mesh.attributes.remove(mesh.attributes[name])
        return mesh

    def write_point_cache(self, path: Path) -> None:
        """In the PC2 format."""
        header = struct.pack(
            "<12siiffi", b"POINTCACHE2", 1, len(self._points[0]), self._numbers.start, 1.0, len(self._points)
        )
        partial = path.with_name(f"{path.name}@")  # As Blender's own, so that a full disk leaves the old file whole.
        try:
            partial.write_bytes(header + np.array(self._points, "<f4").tobytes())
            partial.replace(path)
        except OSError as error:
            with suppress(OSError):
                partial.unlink()
            raise BakeError(f"Cannot write '{path}': {error.strerror}. Choose another file") from error
