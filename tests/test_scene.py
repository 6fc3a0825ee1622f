"""The simulator is given the scene as Blender evaluates it, in SI units."""

import math

import bpy
import numpy as np
import pytest
import stage
from stage import TABLE_TOP, bake, laid_table, sheet, shown


def fall(last=7):
    bake(last)
    return shown().mean(axis=0) - shown(1).mean(axis=0)


@pytest.mark.parametrize(("fps", "base"), [(24, 1), (60, 1.001)])
def test_cloth_falls_with_the_scene_s_gravity_at_its_frame_rate(fps, base):
    scene = bpy.context.scene
    scene.render.fps, scene.render.fps_base, scene.gravity = fps, base, (2, 0, -4)
    sheet(air_drag=0, remeshing="NONE")
    assert fall(13) == pytest.approx(np.array((2, 0, -4)) / 2 * (12 * base / fps) ** 2, rel=0.1, abs=1e-6)
    scene.use_gravity = False
    assert fall() == pytest.approx((0, 0, 0), abs=1e-6)


def in_centimetres(cloth, table):
    bpy.context.scene.unit_settings.scale_length = 0.01
    bpy.context.scene.gravity.z *= 100
    for obj in (cloth, table):
        obj.location, obj.scale = 100 * obj.location, (100, 100, 100)
    return lambda points: points / 100


def mirrored(cloth, table):
    cloth.scale.z = table.scale.x = -1
    return lambda points: points


def far_away(cloth, table):
    bpy.ops.object.empty_add(location=(8192, 0, 0))
    cloth.parent = table.parent = bpy.context.object
    return lambda points: points - (8192, 0, 0)


def with_a_collision_modifier(cloth, table):
    table.eol_collider.enabled = False
    table.modifiers.new("Collision", "COLLISION")
    return lambda points: points


def with_a_hidden_table(cloth, table):
    table.hide_set(True)
    return lambda points: points


@pytest.mark.parametrize(
    "restate", [in_centimetres, mirrored, far_away, with_a_collision_modifier, with_a_hidden_table]
)
def test_the_same_scene_stated_differently_gives_the_same_drape(restate):
    cloth = laid_table(cells=8, remeshing="NONE")
    bake()
    expected = shown()
    back = restate(cloth, bpy.data.objects["Table"])
    bake()
    assert back(shown()) == pytest.approx(expected, abs=2e-3)


def test_a_disabled_collider_is_left_out_with_a_warning():
    laid_table()
    bpy.data.objects["Table"].hide_viewport = True
    assert fall()[2] < -0.1
    assert stage.status().warnings == ["'Table' is disabled in viewports, so it was left out"]


@pytest.mark.parametrize("edges", [[(0, 1)], []])
def test_loose_edges_and_points_hold_the_cloth_up(edges):
    stage.mesh("Line", [(0.01, -0.2, 0), (0.01, 0.2, 0)], edges=edges)
    bpy.ops.eol_cloth.add_collider()
    sheet(location=(0, 0, 0.01))
    bake(8)
    assert shown()[:, 2].max() > 0
    assert shown()[:, 2].min() < -0.1


def test_the_sharp_angle_decides_what_creases():
    laid_table()
    bpy.data.objects["Table"].eol_collider.sharp_angle = math.radians(120)
    bake(8)
    assert not stage.values(stage.evaluated().data, "eol_crease").any()


def test_a_collider_deformed_by_a_shape_key_lifts_the_cloth():
    laid_table()
    table = bpy.data.objects["Table"]
    table.shape_key_add()
    raised = table.shape_key_add()
    for point in raised.data:
        point.co.z += 0.1
    stage.key(raised, "value", {1: 0, 8: 1})
    bake(8)
    assert shown()[:, 2].max() > TABLE_TOP + 0.1


def test_a_collider_and_a_pin_follow_an_armature():
    laid_table()
    table, cloth = bpy.data.objects["Table"], bpy.data.objects["Cloth"]
    bpy.ops.object.armature_add()
    rig = bpy.context.object
    for obj, vertices in ((table, range(8)), (cloth, [0])):
        obj.vertex_groups.new(name="Bone").add(list(vertices), 1.0, "REPLACE")
        obj.modifiers.new("Armature", "ARMATURE").object = rig
    cloth.modifiers.move(len(cloth.modifiers) - 1, 0)
    cloth.eol_cloth.pin_group = "Bone"
    corner = cloth.matrix_world @ cloth.data.vertices[0].co
    # A bone's y axis runs along it, which is up.
    stage.key(rig.pose.bones["Bone"], "location", {1: (0, 0, 0), 8: (0, 0.1, 0)})
    bake(8)
    points = shown()
    assert np.linalg.norm(points - corner - (0, 0, 0.1), axis=1).min() < 1e-3
    assert points[np.linalg.norm(points[:, :2], axis=1).argmin(), 2] > TABLE_TOP + 0.1


def test_pins_follow_a_hook():
    bpy.ops.object.empty_add()
    hand = bpy.context.object
    bpy.ops.mesh.primitive_plane_add(size=1)
    cloth = bpy.context.object
    cloth.modifiers.new("Hook", "HOOK").object = hand
    cloth.modifiers["Hook"].vertex_indices_set([3])
    stage.key(hand, "location", {1: (0, 0, 0), 6: (0.1, 0, 0.1)})
    stage.pin(stage.as_cloth(cloth), [3])
    bake(6)
    assert np.linalg.norm(shown() - (0.6, 0.5, 0.1), axis=1).min() < 1e-3


def test_a_rigid_body_is_met_where_it_falls_even_in_a_background_bake():
    bpy.ops.mesh.primitive_cube_add(size=0.2, location=(0, 0, 0.2))
    bpy.ops.rigidbody.object_add()
    bpy.ops.eol_cloth.add_collider()
    stage.pin(sheet(location=(0, 0, 0), remeshing="NONE", stretch=10, strain_limit=0), [0, 2, 6, 8])
    bpy.context.scene.frame_end = 9
    job = stage.start_in_background()
    stage.tick_until(job, lambda: False)
    job.finish()
    points = shown()
    assert points[:, 2].min() < shown(name="Cube")[:, 2].min() < -0.3
    bake()
    assert np.array_equal(shown(), points)


def test_wind_blows_along_its_axis_as_far_as_it_reaches():
    bpy.context.scene.use_gravity = False
    sheet(remeshing="NONE")
    bpy.ops.object.effector_add(type="WIND", location=(0, 0, -1))
    field = bpy.context.object.field
    field.strength = 2
    bake(12)
    speed = stage.values(stage.evaluated().data, "velocity", "vector").mean(axis=0)
    assert speed[:2] == pytest.approx((0, 0), abs=0.01)
    assert 1.4 < speed[2] <= 2
    field.use_max_distance, field.distance_max = True, 1
    assert fall() == pytest.approx((0, 0, 0), abs=1e-6)


def test_turbulence_stirs_the_cloth():
    bpy.context.scene.use_gravity = False
    sheet(cells=4, remeshing="NONE")
    bpy.ops.object.effector_add(type="TURBULENCE")
    field = bpy.context.object.field
    field.strength, field.size, field.seed = 5, 0.5, 1
    bake(8)
    assert np.ptp(shown()[:, 2]) > 0.005


@pytest.mark.parametrize(("use_sewing", "width"), [(False, 1.1), (True, 1.0)])
def test_loose_edges_sew_only_when_asked(use_sewing, width):
    bpy.context.scene.use_gravity = False
    points = [(x, y, 0) for x in (0, 0.5, 0.6, 1.1) for y in (0, 0.5)]
    stage.as_cloth(stage.mesh("Panels", points, [(0, 2, 3, 1), (4, 6, 7, 5)], [(2, 4), (3, 5)]), use_sewing=use_sewing)
    bake(24)
    assert np.ptp(shown()[:, 0]) == pytest.approx(width, abs=0.02)


def test_a_dry_run_does_not_move_where_the_cloth_starts():
    stage.table().modifiers.new("May change topology", "DECIMATE")
    stage.key(stage.sheet(), "location", {1: (0, 0, 1), 2: (0, 0, 2)})
    stage.bake(2)
    assert stage.shown(1)[:, 2] == pytest.approx(1)
