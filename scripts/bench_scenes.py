"""The benchmark's scenes, and how they are handed to Blender's Cloth modifier."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from statistics import fmean
from typing import Any

import blender

# Blender's cloth cannot remesh, so it gets a grid of this spacing, or of the scene's Min Edge if that is set.
PEER_CELL = 1 / 64
WHITE = (1, 1, 1)
# The number of figures in each, and the metres between two.
CROWDS, CROWD_SPACING = {"dress": 1, "crowd": 10}, 2
# The number of edges in each, and the metres that one spans.
CORDS, CORD_EDGE = {"cord": 1000, "long_cord": 10_000}, 0.01


def tablecloth(studio: Any) -> float:
    studio.collide(studio.box("Table", (1, 0.6, 0.75), (0, 0, 0.375)))
    studio.cloth([lambda u, v: (u - 0.75, v - 0.55, 0.8)], (1.5, 1.1), (1, 1), WHITE).rotation_euler.z = 0.3
    return 3


def heap(studio: Any) -> float:
    studio.collide(studio.box("Ground", (4, 4, 0.2), (0, 0, -0.1)))
    studio.cloth([lambda u, v: (0.1 * u, v, 0.03 + 0.995 * u)], (1, 0.5), (1, 1), WHITE)
    return 3


def pile(studio: Any) -> float:
    studio.collide(studio.box("Ground", (4, 4, 0.2), (0, 0, -0.1)), studio.box("Block", (0.2, 0.2, 0.1), (0, 0, 0.05)))
    for layer in range(3):
        sheet = studio.cloth([lambda u, v: (u - 0.3, v - 0.3, 0)], (0.6, 0.6), (1, 1), WHITE)
        sheet.location.z, sheet.rotation_euler.z = 0.15 + 0.05 * layer, 0.1 + 0.1 * layer
    return 2


def dense(studio: Any) -> float:
    import bmesh
    import bpy

    ball, mesh = bmesh.new(), bpy.data.meshes.new("Ball")
    bmesh.ops.create_icosphere(ball, subdivisions=7, radius=0.25)
    ball.to_mesh(mesh)
    ball.free()
    studio.collide(studio.add("Ball", mesh, (0, 0, 1)))
    studio.cloth([lambda u, v: (u - 0.5, v - 0.5, 1.28)], (1, 1), (1, 1), WHITE).rotation_euler.z = 0.16
    return 2


def cord(edges: int, studio: Any) -> float:
    """It falls over a swaying rail every metre, and swings between them. Every metre does the same."""
    rail = studio.box("Rails", (0.05, 1, 0.05), (0.5, 0, 0.965))
    array = rail.modifiers.new("Array", "ARRAY")
    array.count, array.relative_offset_displace = round(edges * CORD_EDGE), (20, 0, 0)
    studio.collide(rail)
    # This keeps it from falling asleep.
    studio.animate(rail, "location", {time / 2: (0.5, 0.1 * (time % 2), 0.965) for time in range(5)})
    points = [(CORD_EDGE * k, 0.08 * math.sin(2 * math.tau * CORD_EDGE * k), 1) for k in range(edges + 1)]
    material = blender.addon("examples.looks").plain("Cord", WHITE)
    obj = studio.mesh("Cord", points, (), list(pairwise(range(edges + 1))), material)
    studio.simulate(obj, (0, edges), remeshing="NONE")
    return 2


# Each builds its scene, and returns its length in seconds.
OWN_SCENES: dict[str, Callable[[Any], float]] = {build.__name__: build for build in (tablecloth, heap, pile, dense)}
OWN_SCENES |= {name: partial(cord, edges) for name, edges in CORDS.items()}


def crowd(count: int) -> Any:
    """Several of the character example, without capes. Blender's cloth has no lead-in, so that is keyed."""
    import bpy

    studio = blender.addon("examples.studio").Studio("Crowd")
    scene = bpy.context.window.scene = studio.scene
    for place in range(count):
        others = set(scene.objects)
        blender.addon("examples.character").character(studio)
        bpy.data.objects.remove(scene.objects["Cape"])
        stand = studio.add("Stand", None, (CROWD_SPACING * place, 0, 0))
        for obj in set(scene.objects) - others - {stand}:
            obj.parent = obj.parent or stand
    lead_in, scene.eol_cloth.preroll, scene.eol_cloth.use_rest_pose = scene.eol_cloth.preroll, 0, False
    for animation in (obj.animation_data for obj in scene.objects if obj.type == "ARMATURE"):
        strip = animation.nla_tracks.new().strips.new("Walk", scene.frame_start + lead_in, animation.action)
        animation.action, strip.use_animated_influence = None, True
        for influence, frame in ((0, lead_in // 3), (1, 2 * lead_in // 3)):
            strip.influence = influence
            strip.keyframe_insert("influence", frame=frame)
    scene.frame_end += lead_in
    return scene


def open_scene(name: str) -> Any:
    """An example, or one of the scenes that only the benchmark has."""
    import bpy

    if name not in OWN_SCENES:
        return crowd(CROWDS[name]) if name in CROWDS else blender.open_example(name)
    studio = blender.addon("examples.studio").Studio(name)
    studio.shoot(OWN_SCENES[name](studio), camera=(2, 2, 2), target=(0, 0, 0))
    bpy.context.window.scene = studio.scene
    return studio.scene


def runs_along(edge: Any, direction: Any) -> bool:
    """The edges of a sheet of quads are near one of two directions at right angles, so any cosine between would do."""
    return bool(abs((edge.verts[0].co - edge.verts[1].co).normalized().dot(direction.normalized())) > 0.9)


def subdivide(cloth: Any, cell: float) -> None:
    """Turn a cloth of quads into a grid of about this spacing, pinned where it was."""
    import bmesh

    grid = bmesh.new()
    grid.from_mesh(cloth.data)
    sides = [one.co - other.co for one, other in (edge.verts for edge in grid.faces[:][0].edges[:2])]
    for side in sides:
        along = [edge for edge in grid.edges if runs_along(edge, side)]
        bmesh.ops.subdivide_edges(grid, edges=along, cuts=round(side.length / cell) - 1, use_grid_fill=True)
    # Row by row, like Blender's own Grid.
    rows = sides[0].normalized() + 1e3 * sides[1].normalized()
    grid.verts.sort(key=lambda vertex: vertex.co.dot(rows))
    grid.faces.sort(key=lambda face: face.calc_center_median().dot(rows))
    grid.to_mesh(cloth.data)
    grid.free()
    for group in cloth.vertex_groups:
        group.remove([each.index for each in cloth.data.vertices if sum(g.weight for g in each.groups) < 0.999])


def refine_panels(cloth: Any, cell: float) -> None:
    """Cut the faces of a sewn cloth to about this spacing, and leave its sewing edges whole."""
    import bmesh

    panels = bmesh.new()
    panels.from_mesh(cloth.data)
    edges = [edge for edge in panels.edges if edge.link_faces]
    cuts = round(fmean(edge.calc_length() for edge in edges) / cell) - 1
    bmesh.ops.subdivide_edges(panels, edges=edges, cuts=cuts, use_grid_fill=True)
    panels.to_mesh(cloth.data)
    panels.free()


def use_peer(scene: Any, cloths: list[Any], *, at_defaults: bool = False) -> None:
    """Give the scene to Blender's cloth, with the tightest margins that keep it nearly clear.

    At its defaults it gets only the scene's pins and sewing, and has no self-collision.
    """
    import bpy

    for obj in (each for each in scene.objects if each.eol_collider.enabled):
        obj.modifiers.new("Collision", "COLLISION")
        if not at_defaults:
            obj.collision.thickness_outer, obj.collision.cloth_friction = 0.002, 10 * obj.eol_collider.friction
    for each in cloths:
        each.modifiers.clear()
        (refine_panels if each.eol_cloth.use_sewing else subdivide)(each, each.eol_cloth.min_edge or PEER_CELL)
    cloth, *others = cloths
    # One Cloth modifier keeps its own sheets apart, but not another's.
    if others:
        bpy.context.view_layer.update()
        with bpy.context.temp_override(active_object=cloth, selected_editable_objects=cloths):
            bpy.ops.object.join()
    modifier = cloth.modifiers.new("Cloth", "CLOTH")
    settings, collisions = modifier.settings, modifier.collision_settings
    settings.vertex_group_mass = cloth.eol_cloth.pin_group
    settings.use_sewing_springs, settings.sewing_force_max = cloth.eol_cloth.use_sewing, 50
    modifier.point_cache.frame_end = scene.frame_end
    if at_defaults:
        return
    settings.quality, settings.mass, settings.air_damping, settings.bending_stiffness = 10, 0.03, 0.1, 0.05
    collisions.collision_quality, collisions.distance_min = 4, 0.004
    collisions.use_self_collision, collisions.self_distance_min = True, 0.003
