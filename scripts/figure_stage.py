"""Turns an example's plain scene into a photographer's set."""

from __future__ import annotations

import math
from typing import Any

import blender
import figure_looks as looks
from figure_looks import Colour

Point = tuple[float, float, float]

SLATE, CLAY, SAND, SAGE = (0.035, 0.065, 0.085), (0.42, 0.2, 0.13), (0.5, 0.4, 0.29), (0.17, 0.24, 0.2)
# Seen from the camera, which looks along Y: each light's place and width in units of the set's size, power and colour.
_LIGHTS = (
    ((-1.5, -0.9, 1.3), 1.1, 62, (1, 0.94, 0.86)),
    ((1.4, 1.0, 1.1), 0.7, 36, (0.85, 0.92, 1)),
    ((1.2, -1.8, 0.3), 2.0, 9, (1, 1, 1)),
)


def find(scene: Any, name: str) -> Any:
    """Blender numbers an object's name if an earlier scene had the same."""
    return next(obj for obj in scene.objects if obj.name.partition(".")[0] == name)


def shoot(
    scene: Any, camera: Point, target: Point, *, lens: float, size: float, backdrop: Colour, side: int = 1
) -> None:
    """Aim the camera, and light what is within `size` metres of `target`. It replaces any earlier set.

    A `side` of -1 puts the main light on the right.
    """
    import bpy
    from mathutils import Matrix, Vector

    bpy.data.batch_remove([obj for obj in scene.objects if obj.type == "LIGHT" or obj.name.startswith("Backdrop")])
    scene.camera.parent, scene.camera.data.lens = None, lens
    _aim(scene.camera, Vector(camera), Vector(target))
    heading = Matrix.Rotation(scene.camera.rotation_euler.z, 4, "Z")
    for (x, y, z), width, watts, colour in _LIGHTS:
        light = bpy.data.lights.new("Light", "AREA")
        light.size, light.energy, light.color = width * size, watts * size**2, colour
        _aim(_add(scene, "Light", light), Vector(target) + heading @ Vector((side * x, y, z)) * size, Vector(target))
    sweep = _add(scene, "Backdrop", _sweep(size, backdrop))
    sweep.matrix_world = Matrix.Translation((*target[:2], 0)) @ heading
    find(scene, "Floor").hide_render = True
    scene.world.node_tree.nodes["Background"].inputs["Color"].default_value = (0.14, 0.14, 0.15, 1)
    scene.view_settings.view_transform = "Khronos PBR Neutral"
    scene.cycles.caustics_reflective = scene.cycles.caustics_refractive = False


def paint(scene: Any, **materials: Any) -> None:
    """Give each material to the objects whose names start with its keyword."""
    for name, material in materials.items():
        for obj in scene.objects:
            if obj.name.startswith(name) and obj.type == "MESH":
                obj.data.materials.clear()
                obj.data.materials.append(material)


def smooth(scene: Any) -> None:
    """Subdivide each cloth, as docs/render.md advises."""
    for cloth in blender.addon("storage.playback").cloths(scene):
        cloth.modifiers.new("Subdivision", "SUBSURF")


def _add(scene: Any, name: str, data: Any) -> Any:
    import bpy

    obj = bpy.data.objects.new(name, data)
    scene.collection.objects.link(obj)
    return obj


def _aim(obj: Any, place: Any, target: Any) -> None:
    obj.location, obj.rotation_euler = place, (target - place).to_track_quat("-Z", "Y").to_euler()


def _sweep(size: float, colour: Colour) -> Any:
    """A floor that curves up into a wall, so that there is no horizon."""
    import bpy

    turns = [math.pi / 2 * step / 16 for step in range(17)]
    profile = [(-8, 0), *((1.5 + math.sin(turn), 1 - math.cos(turn)) for turn in turns), (2.5, 5)]
    points = [(x * size, y * size, z * size) for y, z in profile for x in (-8, 8)]
    mesh = bpy.data.meshes.new("Backdrop")
    mesh.from_pydata(points, [], [(k, k + 1, k + 3, k + 2) for k in range(0, len(points) - 2, 2)], shade_flat=False)
    mesh.materials.append(looks.plain(colour, roughness=0.9))
    return mesh
