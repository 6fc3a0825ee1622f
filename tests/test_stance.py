"""What a start goes along with, and its way from that stance into the first pose."""

import math

import blender
import bpy
import numpy as np
import pytest
import stage
from blender import addon
from mathutils import Matrix
from mathutils.bvhtree import BVHTree
from stage import activate, assert_same, bake, laid_table, save, shown, start_here, status

BENT = Matrix.Rotation(1, 3, "Z").to_quaternion()


def test_a_drape_on_a_keyed_table_starts_where_that_does():
    laid_table()
    stage.key(bpy.data.objects["Table"], "location", {6: (0, 0, 0.25), 16: (0.1, 0, 0.4)})
    bake(20)
    expected = shown(20)
    start_here(20)
    bake(2)
    assert_same(shown(1), expected - (0.1, 0, 0.15))


def sleeved_arm():
    """A rigged arm along x with its elbow at the origin, and two panels to be sewn round it. Nothing is parented."""
    bpy.ops.object.armature_add(enter_editmode=True)
    rig = bpy.context.object
    rig.name, upper = "Rig", rig.data.edit_bones[0]
    upper.name, upper.head, upper.tail = "Upper", (-0.4, 0, 0), (0, 0, 0)
    lower = rig.data.edit_bones.new("Lower")
    lower.head, lower.tail, lower.parent = (0, 0, 0), (0.4, 0, 0), upper
    bpy.ops.object.mode_set(mode="OBJECT")
    turns = np.linspace(0, math.tau, 17)[:-1]
    points = [(x, 0.05 * math.cos(turn), 0.05 * math.sin(turn)) for x in np.linspace(-0.4, 0.4, 17) for turn in turns]
    faces = [(k, k - k % 16 + (k + 1) % 16, k - k % 16 + (k + 1) % 16 + 16, k + 16) for k in range(256)]
    arm = stage.mesh("Arm", points, [*faces, tuple(range(15, -1, -1)), tuple(range(256, 272))])
    bpy.ops.eol_cloth.add_collider()
    stage.paint(arm, "Lower", lambda co: np.clip(0.5 + 5 * co.x, 0, 1))
    stage.paint(arm, "Upper", lambda co: np.clip(0.5 - 5 * co.x, 0, 1))
    arm.modifiers.new("Armature", "ARMATURE").object, arm.parent = rig, rig
    points = [(x, y, z) for z in (0.07, -0.07) for x in (-0.2, 0, 0.2) for y in (-0.1, 0, 0.1)]
    faces = [(k, k + 3, k + 4, k + 1) for k in (0, 1, 3, 4, 9, 10, 12, 13)]
    sleeve = stage.mesh("Cloth", points, faces, [(k, k + 9) for k in (0, 2, 3, 5, 6, 8)])
    stage.as_cloth(sleeve, use_sewing=True, min_edge=0.015, max_edge=0.06)
    return rig


def tree(name):
    obj = stage.evaluated(bpy.context.scene.frame_current, name)
    return BVHTree.FromPolygons(stage.placed(obj).tolist(), [face.vertices[:] for face in obj.data.polygons])


def assert_worn(frame):
    bpy.context.scene.frame_set(frame)
    arm, sleeve = tree("Arm"), tree("Cloth")
    assert not arm.overlap(sleeve)
    assert max(arm.find_nearest(point)[3] for point in shown(frame)) < 0.07
    assert stage.values(stage.evaluated(frame).data, "eol_seam").sum() > 10


def test_a_garment_that_is_appended_with_its_character_follows_the_rig_into_the_first_pose(tmp_path):
    sleeved_arm()
    bpy.ops.mesh.primitive_plane_add(location=(0, 0, -1))
    bpy.ops.eol_cloth.add_collider()
    bake(36)
    start_here(36)
    bpy.ops.eol_cloth.delete_bake()
    blend = save(tmp_path / "asset.blend")
    bpy.ops.wm.read_homefile(use_empty=True)
    save(tmp_path / "shot.blend")
    bpy.ops.wm.append(directory=f"{blend}/Object/", files=[{"name": name} for name in ("Cloth", "Arm", "Rig")])
    bpy.context.view_layer.update()
    assert sorted(bpy.context.scene.objects.keys()) == ["Arm", "Cloth", "Rig"]

    rig = bpy.data.objects["Rig"]
    rig.location, rig.rotation_euler.z = (5, 2, 1), 3
    rig.pose.bones["Upper"].location = (4, 0, 0)
    rig.pose.bones["Lower"].rotation_quaternion = BENT
    bpy.data.objects["Arm"].name = "Renamed"
    job = stage.start_in_background()
    bpy.data.objects["Renamed"].name = "Arm"
    job.stop()
    job.finish()
    assert len(job.reader.lead_in.frames) == 54
    bake(3)
    assert status().warnings == []
    assert_worn(1)
    assert rig.pose.bones["Upper"].location[:] == (4, 0, 0)

    whole = stage.frames_on_disk()
    bake(2)
    bpy.context.scene.frame_end = 3
    bpy.ops.eol_cloth.resume_bake()
    assert stage.frames_on_disk() == whole


def test_a_drape_of_a_later_pose_goes_back_into_the_first():
    lower = sleeved_arm().pose.bones["Lower"]
    stage.key(lower, "rotation_quaternion", {30: (1, 0, 0, 0), 44: BENT})
    bake(48)
    start_here(48)
    bake(2)
    assert status().warnings == []
    assert_worn(1)


def test_a_body_without_a_rig_goes_from_its_stance_in_straight_lines():
    bpy.data.objects.remove(sleeved_arm())
    arm = bpy.data.objects["Arm"]
    arm.modifiers.clear()
    arm.shape_key_add()
    bent = arm.shape_key_add()
    bent.value = 0
    for point in bent.data:
        point.co.y += 1.5 * point.co.x**2
    bake(36)
    start_here(36)
    bent.value, arm.location = 1, (1, 2, 3)
    bake(2)
    assert status().warnings == []
    assert_worn(1)

    activate(arm)
    bpy.ops.eol_cloth.remove_collider()
    bake(2)
    assert "was on 'Arm' when its start was kept" in status().warnings[0]


def test_a_skinned_cloth_keeps_its_true_shape_and_its_triangles_in_any_pose():
    rig = sleeved_arm()
    bpy.data.batch_remove([bpy.data.objects["Arm"], bpy.data.objects["Cloth"]])
    cape = stage.mesh("Cloth", [(0, 0, 0), (0.4, 0, 0), (0.4, 0.01, -0.4), (0, 0.01, -0.4)], [(0, 1, 2, 3)])
    stage.paint(cape, "Lower", lambda co: co.z == 0 and co.x > 0)
    stage.paint(cape, "Upper", lambda co: co.z < 0 or co.x == 0)
    cape.modifiers.new("Armature", "ARMATURE").object = rig
    stage.pin(stage.as_cloth(cape), [0, 1])
    bake(6)
    start_here(6)
    before = addon("reading.meshes").triangles(cape.data)
    rig.pose.bones["Lower"].rotation_quaternion = Matrix.Rotation(-1.2, 3, "X").to_quaternion()
    bake(2)
    assert status().warnings == []
    assert sum(face.area for face in stage.evaluated(1).data.polygons) == pytest.approx(0.16, rel=0.01)
    assert np.linalg.norm(shown(1) - rig.pose.bones["Lower"].tail, axis=1).min() < 1e-3
    bpy.ops.eol_cloth.clear_start()
    bpy.ops.eol_cloth.delete_bake()
    assert not np.array_equal(addon("reading.meshes").triangles(stage.evaluated(1).data), before)


def test_a_sleeve_on_two_keyed_parts_is_eased_from_the_pose_that_it_was_kept_in():
    blender.open_example("sleeve", min_edge=0.02)
    bake(48)
    start_here(48)
    bake(2)
    assert status().report == []
    assert np.ptp(shown(1)[:, 2]) < 0.18


def test_a_drape_stays_on_its_table_although_its_own_object_is_keyed():
    cloth = laid_table()
    stage.key(cloth, "location", {1: cloth.location[:], 12: (0.3, 0, 2)})
    bake(12)
    expected = shown(12)
    start_here(12)
    bake(2)
    assert_same(shown(1), expected)


def test_a_ball_that_has_yet_to_arrive_needs_no_lead_in():
    laid_table()
    bpy.ops.mesh.primitive_uv_sphere_add(radius=0.1)
    bpy.ops.eol_cloth.add_collider()
    stage.key(bpy.context.object, "location", {1: (0, 0, 2), 12: (0, 0, stage.TABLE_TOP + 0.105)})
    bake(12)
    expected = shown(12)
    start_here(12)
    bake(2)
    assert_same(shown(1), expected)


@pytest.mark.parametrize("is_rigged", [False, True])
@pytest.mark.parametrize("is_pinned", [False, True])
def test_cloth_does_not_go_with_what_only_touched_it(is_rigged, is_pinned):
    if is_rigged:
        mover = sleeved_arm()
        bpy.data.objects.remove(bpy.data.objects["Cloth"])
    else:
        bpy.ops.mesh.primitive_uv_sphere_add(radius=0.1, segments=12, ring_count=6)
        bpy.ops.eol_cloth.add_collider()
        mover = bpy.context.object
    if is_pinned:  # A curtain that is brushed.
        stage.key(mover, "location", {1: (0, -3, 0.8), 16: (0, 0.05, 0.8)})
        bpy.ops.mesh.primitive_grid_add(size=1, location=(0, 0, 1), rotation=(math.pi / 2, 0, 0))
        cloth = stage.as_cloth(bpy.context.object)
        stage.pin(cloth, [each.index for each in cloth.data.vertices if each.co.y > 0.49])
    else:  # A sheet on a bed, with something under it.
        mover.location.z = stage.TABLE_TOP + (0.051 if is_rigged else 0.1)
        stage.key(mover, "location", {20: mover.location[:]})
        stage.table().scale = (2.2, 2.2, 1)
        stage.sheet(min_edge=0.03, max_edge=0.06, location=(0, 0, 0.72))
    bake(20)
    start_here(20)
    mover.animation_data_clear()
    mover.location = (3, 0, 1)
    bake(2)
    assert np.abs(shown(1)[:, :2].mean(axis=0)).max() < 0.3


def test_a_garment_follows_a_body_whose_subdivision_has_changed():
    rig = sleeved_arm()
    finer = bpy.data.objects["Arm"].modifiers.new("Finer", "SUBSURF")
    finer.levels = 1
    bake(36)
    start_here(36)
    finer.levels, rig.pose.bones["Upper"].location = 2, (1, 0, 0)
    rig.pose.bones["Lower"].rotation_quaternion = BENT
    bake(2)
    assert status().warnings == []
    assert_worn(1)


def test_a_body_that_was_posed_after_the_bake_is_told_of(capfd):
    lower = sleeved_arm().pose.bones["Lower"]
    bake(30)
    start_here(30)
    assert "Warning" not in capfd.readouterr().out
    lower.rotation_quaternion = BENT
    start_here(30)
    assert "'Arm' has changed since the bake" in capfd.readouterr().out


def test_two_duplicates_of_a_figure_each_wear_their_garment():
    rig = sleeved_arm()
    bake(36)
    start_here(36)
    activate(rig, bpy.data.objects["Cloth"], bpy.data.objects["Arm"])
    bpy.ops.object.duplicate()
    rig.location.y, bpy.data.objects["Rig.001"].location.y = -1, 1
    bake(2)
    assert [shown(1, name)[:, 1].mean() for name in ("Cloth", "Cloth.001")] == pytest.approx([-1, 1], abs=0.02)


@pytest.mark.parametrize("from_rest_pose", [False, True])
def test_panels_round_a_body_that_a_start_would_take_away_are_told_of(from_rest_pose):
    lower, settings = sleeved_arm().pose.bones["Lower"], bpy.context.scene.eol_cloth
    lower.rotation_quaternion, settings.use_rest_pose, settings.preroll = BENT, True, 72
    bake(2)
    start_here(2)
    cloth = bpy.data.objects["Cloth"]
    bpy.context.collection.objects.link(cuff := bpy.data.objects.new("Cuff", cloth.data))
    stage.as_cloth(cuff, use_sewing=True, min_edge=0.015)
    cuff.name, cuff.scale.x, cuff.location.x = "Cuff", 0.2, 0.3
    if not from_rest_pose:
        lower.rotation_quaternion, settings.use_rest_pose = (1, 0, 0, 0), False
    bake(2)
    assert "The start of 'Cloth' was kept in another pose than 'Cuff'" in status().warnings[0]
    if from_rest_pose:
        assert_worn(1)
        assert max(tree("Arm").find_nearest(point)[3] for point in shown(1, "Cuff")) < 0.07
