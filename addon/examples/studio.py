"""The parts that the examples are built from. Lengths are in metres, and times in seconds."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import bmesh
import bpy
from bpy.types import ID, Material, Object
from mathutils import Matrix, Vector

from ..settings import roles
from . import looks

Triple = tuple[float, float, float]
# Blender's default, set outright because the examples' keys are given in seconds.
FPS = 24


class Studio:
    """A new scene with a floor and lights."""

    def __init__(self, name: str) -> None:
        self.scene = scene = bpy.data.scenes.new(name)
        scene.render.fps, scene.render.resolution_x, scene.render.resolution_y = FPS, 1280, 800
        scene.world = looks.sky()
        scene.view_settings.view_transform = "Standard"
        sun = self.add("Sun", bpy.data.lights.new("Sun", "SUN"), (0, 0, 4))
        sun.data.energy, sun.data.angle, sun.rotation_euler = 2.6, math.radians(20), (0.85, 0, -0.55)
        self.floor = self.box("Floor", (200, 200, 0.1), (0, 0, -0.05), looks.FLOOR)

    def add(self, name: str, data: ID | None, location: Triple = (0, 0, 0)) -> Object:
        obj = bpy.data.objects.new(name, data)
        obj.location = location
        self.scene.collection.objects.link(obj)
        return obj

    def shoot(self, seconds: float, camera: Triple, target: Triple) -> None:
        self.scene.frame_end = 1 + round(seconds * FPS)
        self.scene.camera = self.add("Camera", bpy.data.cameras.new("Camera"), camera)
        self.scene.camera.rotation_euler = (Vector(target) - Vector(camera)).to_track_quat("-Z", "Y").to_euler()

    def box(self, name: str, size: Triple, centre: Triple, colour: looks.Colour = looks.STONE) -> Object:
        shape = bmesh.new()
        bmesh.ops.create_cube(shape, size=1, matrix=Matrix.Diagonal((*size, 1)))
        return self._solid(name, shape, centre, colour)

    def capsule(self, name: str, radius: float, length: float, top: Triple) -> Object:
        """A ball at `top`, drawn out downwards by `length`."""
        shape = bmesh.new()
        # An odd number of bands leaves one round the equator to stretch.
        bmesh.ops.create_uvsphere(shape, u_segments=32, v_segments=17, radius=radius)
        for vertex in shape.verts:
            vertex.co.z -= length * (vertex.co.z < 0)
        obj = self._solid(name, shape, top, looks.STONE)
        obj.data.shade_smooth()
        return obj

    def _solid(self, name: str, shape: bmesh.types.BMesh, location: Triple, colour: looks.Colour) -> Object:
        mesh = bpy.data.meshes.new(name)
        shape.to_mesh(mesh)
        shape.free()
        mesh.materials.append(looks.plain(name, colour))
        return self.add(name, mesh, location)

    def collide(self, *objects: Object, friction: float = 0.5) -> None:
        for obj in objects:
            roles.set_collider(obj, enabled=True)
            obj.eol_collider.friction = friction

    def cloth(
        self,
        panels: Sequence[Callable[[float, float], Triple]],
        size: tuple[float, float],
        cells: tuple[int, int],
        colour: looks.Colour,
        *,
        pinned: Callable[[int, int], bool] | None = None,
        stitches: Sequence[tuple[int, int]] = (),
        **settings: Any,
    ) -> Object:
        """Grids of `cells` quads. Each of `panels` puts a point of a flat sheet of `size` into the world.

        `pinned` is given a vertex's column and row. Vertices are numbered row by row, and panel by panel.
        """
        columns, rows = cells
        grid = [(column, row) for row in range(rows + 1) for column in range(columns + 1)]
        flat = [(size[0] * column / columns, size[1] * row / rows) for column, row in grid]
        starts = [k for k, (column, row) in enumerate(grid * len(panels)) if column < columns and row < rows]
        mesh = bpy.data.meshes.new("Cloth")
        faces = [(k, k + 1, k + columns + 2, k + columns + 1) for k in starts]
        mesh.from_pydata([place(*point) for place in panels for point in flat], stitches, faces, shade_flat=False)
        uvs = [value for loop in mesh.loops for value in flat[loop.vertex_index % len(flat)]]
        mesh.uv_layers.new(name="UVMap").data.foreach_set("uv", uvs)
        mesh.materials.append(looks.gingham(colour, check_size=max(size) / 30))

        obj = self.add("Cloth", mesh)
        pins = [k for k, place in enumerate(grid * len(panels)) if pinned and pinned(*place)]
        self.simulate(obj, pins, **settings)
        return obj

    def mesh(
        self,
        name: str,
        points: Sequence[Triple],
        faces: Sequence[Sequence[int]],
        edges: Sequence[tuple[int, int]],
        material: Material,
    ) -> Object:
        mesh = bpy.data.meshes.new(name)
        mesh.from_pydata(points, edges, faces, shade_flat=False)
        mesh.materials.append(material)
        return self.add(name, mesh)

    def simulate(self, obj: Object, pins: Sequence[int] = (), **settings: Any) -> None:
        """Makes `obj` a cloth, and the active object."""
        roles.add_cloth(self.scene, obj)
        if pins:
            obj.vertex_groups.new(name="Pins").add(pins, 1.0, "REPLACE")
            obj.eol_cloth.pin_group = "Pins"
        for name, value in settings.items():
            setattr(obj.eol_cloth, name, value)
        view_layer = self.scene.view_layers[0]
        view_layer.update()
        view_layer.objects.active = obj
        obj.select_set(True, view_layer=view_layer)

    def animate(self, obj: Object, field: str, keys: dict[float, Triple]) -> None:
        for seconds, value in keys.items():
            setattr(obj, field, value)
            obj.keyframe_insert(field, frame=1 + round(seconds * FPS))
        setattr(obj, field, keys[min(keys)])

    def field(self, kind: str, strength: float, location: Triple) -> Object:
        """A force field can only be made by its operator."""
        with bpy.context.temp_override(scene=self.scene, view_layer=self.scene.view_layers[0]):
            bpy.ops.object.effector_add(type=kind, location=location, radius=0.3)
        obj = self.scene.view_layers[0].objects.active
        obj.field.strength, obj.field.seed = strength, 1
        obj.select_set(False, view_layer=self.scene.view_layers[0])
        return obj
