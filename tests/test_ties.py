"""What a cord's tied and pinned vertices hold on to."""

import math

import bpy
import numpy as np
import pytest
import stage
from stage import TABLE_TOP, bake, cord, shown, status, tie


def collider(*, is_free=False):
    bpy.ops.eol_cloth.add_collider()
    host = bpy.context.object
    host.name, host.eol_collider.use_free, host.eol_collider.mass = "Host", is_free, 0.2
    return host


def hanging(top, length=0.5):
    return tie(cord([top, (*top[:2], top[2] - length)], pins=()), 0)


def test_a_free_collider_hangs_from_it():
    stage.free_box((0, 0, 0.448))
    tie(cord([(0, 0, 1), (0, 0, 0.5)], pins=[0]), 1)
    bake(24)
    assert status().warnings == []
    assert shown(name="Box")[:, 2].max() == pytest.approx(0.498, abs=0.005)


def test_another_object_s_cloth_hangs_from_it():
    stage.sheet(location=(0, 0, 0.497))
    tie(cord([(0, 0, 1), (0, 0, 0.5)], pins=[0]), 1)
    bake(24)
    assert shown(name="Cloth")[:, 2].max() == pytest.approx(0.497, abs=0.01)
    assert shown(name="Cloth")[:, 2].min() < 0.2


def test_a_tie_to_nothing_is_warned_of():
    tie(cord(), 1)
    bake()
    assert ["'Cord'" in warning and "tie" in warning.lower() for warning in status().warnings] == [True]


def test_it_finds_the_border_of_a_plane():
    bpy.ops.mesh.primitive_plane_add(size=1, location=(0, 0, 1))
    collider()
    hanging((0.501, 0, 0.999))
    bake(12)
    assert status().warnings == []
    assert shown(name="Cord")[:, 2].max() == pytest.approx(1, abs=0.003)


@pytest.mark.parametrize("is_free", [False, True])
def test_it_holds_deep_inside_a_ball(is_free):
    bpy.ops.mesh.primitive_ico_sphere_add(radius=0.1, location=(0, 0, 0.7))
    collider(is_free=is_free)
    tie(cord([(0, 0, 0.7), (0, 0, 1)], pins=[1] if is_free else ()), 0)
    bake(12)
    assert status().warnings == []
    assert np.linalg.norm(shown(name="Cord") - (0, 0, 0.7), axis=1).min() < 0.003
    assert stage.placed(stage.evaluated(name="Host"))[:, 2].mean() == pytest.approx(0.7, abs=0.003)


def test_in_the_hole_of_a_free_ring_it_is_drawn_to_the_ring():
    bpy.ops.mesh.primitive_torus_add(
        major_segments=12, minor_segments=6, major_radius=0.05, minor_radius=0.01, location=(0, 0, 0.5)
    )
    collider(is_free=True)
    tie(cord([(0.02, 0, 1), (0.02, 0, 0.5)], pins=[0]), 1)
    bake(24)
    ends = shown(name="Cord")[stage.values(stage.evaluated(name="Cord").data, "rest_position", "vector")[:, 2] < 0.5001]
    ring = stage.placed(stage.evaluated(name="Host"))
    assert np.linalg.norm(ends.mean(axis=0) - ring.mean(axis=0)) == pytest.approx(0.04, abs=0.004)


def test_a_start_that_is_moved_with_its_host_stays_tied():
    stage.table().location.z = 1 + TABLE_TOP / 2
    obj = tie(cord([(0, 0, 0.999), (0.3, 0, 0.8)], pins=()), 0)
    bake(6)
    stage.start_here(6, "Cord")
    for each in (obj, bpy.data.objects["Table"]):
        each.location.x += 1
    bake(12)
    assert not any("tie" in warning.lower() for warning in status().warnings)
    assert np.linalg.norm(shown(name="Cord") - (1, 0, 1), axis=1).min() < 0.003


def test_a_start_on_the_floor_stays_tied_to_its_free_collider():
    bpy.ops.mesh.primitive_plane_add(size=4)
    collider()
    box = stage.free_box((0, 0, 0.3))
    box.rotation_euler.z, box.scale.z = 0, 0.04
    obj = tie(cord([(0, 0, 0.8), (0.3, 0, 0.55), (0.055, 0, 0.3)], pins=[0], shrink=-0.3), 2)
    bake(36)
    stage.start_here(36, "Cord")
    stage.key(obj, "location", {24: (0, 0, 0), 48: (0, 0, 0.5)})
    bake(60)
    assert shown(name="Box")[:, 2].mean() > 0.2


def test_a_stretched_start_is_tied_where_it_was_modelled():
    stage.free_box((0, 0, 0.448))
    tie(cord([(0, 0, 0.8), (0, 0, 0.5)], pins=[0], damping=10, cord_stretch=15), 1)
    heights = []
    for _ in range(2):
        bake(72)
        heights.append(np.mean([shown(frame, "Box")[:, 2].mean() for frame in range(25, 73)]))
        stage.start_here(72, "Cord")
    assert heights == pytest.approx([0.448 - 0.3 * 0.2 * 9.81 / 15] * 2, abs=0.005)


def test_a_start_stays_tied_to_a_cloth_s_start_beside_a_free_collider():
    stage.sheet(location=(0, 0, 0.497))
    stage.free_box((0, 0.09, 0.56))
    tie(cord([(0.4, 0, 0.8), (0, 0, 0.5)], pins=[0]), 1)
    bake(12)
    stage.start_here(12, "Cord", "Cloth")
    bake(24)
    assert shown(name="Cloth")[:, 2].max() > 0.25


def test_it_jumps_with_the_collider_that_it_hangs_from():
    table = stage.table()
    for frame, x in ((5, 0), (6, 3)):
        table.location = (x, 0, 1 + TABLE_TOP / 2)
        table.keyframe_insert("location", frame=frame)
    hanging((0, 0, 0.999)).eol_cloth.cord_radius = 0.005
    sheet = stage.sheet(location=(0, 0, -0.011))
    sheet.rotation_euler.x = math.pi / 2
    bpy.data.objects["Cord"].vertex_groups["Ties"].add([1], 1.0, "REPLACE")
    bake(6)
    for name in ("Cord", "Cloth"):
        assert shown(6, name).mean(axis=0)[0] == pytest.approx(3, abs=0.1), name


@pytest.mark.parametrize("pin", [0, 1, 23])
def test_a_ring_passes_through_the_post_that_it_is_pinned_in(pin):
    stage.table()
    angles = np.arange(24) * math.tau / 24
    points = np.column_stack([0.1 * np.sin(angles), 0 * angles, 0.1 * np.cos(angles) - 0.05])
    obj = stage.mesh("Cord", points, edges=[(each, (each + 1) % 24) for each in range(24)])
    bpy.ops.eol_cloth.add_cloth()
    stage.pin(obj, [pin])
    bake(2)
    assert status().warnings == []
    assert shown(1, "Cord")[:, 2].max() == pytest.approx(0.051, abs=0.001)


def test_a_fork_inside_a_post_is_buried_with_its_pin():
    stage.table()
    points = [(0, 0, 0.2), (0, 0, 0.1), (-0.1, 0, -0.2), (0.1, 0, -0.2), (0, 0.1, 0.2)]
    obj = stage.mesh("Cord", points, edges=[(0, 1), (1, 2), (1, 3), (1, 4)])
    bpy.ops.eol_cloth.add_cloth()
    stage.pin(obj, [0])
    bake(2)
    assert status().warnings == []
    assert shown(1, "Cord")[:, 1].max() == pytest.approx(0.1, abs=0.002)


@pytest.mark.parametrize("below", [[], [(0.1, 0.03, -0.1)]])
def test_a_vertex_snapped_to_the_surface_ends_the_burial(below):
    stage.table()
    cord([*below, (0.03, 0.01, 0.4), (0.03, 0.01, TABLE_TOP), (0.03, 0.01, 0.6), (0.22, 0.01, 0.6)], pins=[len(below)])
    bake(24)
    is_above = stage.values(stage.evaluated(name="Cord").data, "rest_position", "vector")[:, 2] > 0.55
    assert shown(name="Cord")[is_above, 2].min() > TABLE_TOP - 1e-4
    assert status().warnings == []


def test_a_loop_at_a_knot_repeats_no_id():
    points = [(0, 0, 0.8), (0.1, 0, 0.7), (0, 0, 0.6), (-0.1, 0, 0.7), (0, 0, 1)]
    obj = stage.mesh("Cord", points, edges=[(0, 1), (1, 2), (2, 3), (3, 0), (0, 4)])
    bpy.ops.eol_cloth.add_cloth()
    stage.pin(obj, [4])
    bake(2)
    ids = stage.values(stage.evaluated(name="Cord").data, "id")
    assert len(set(ids)) == len(ids)
