"""Frames that are simulated before the first, in which a character can also leave its rest pose."""

import math

import bpy
import numpy as np
import pytest
import stage
from blender import addon
from eol_cloth_native import BakeError
from stage import bake, frames_on_disk, laid_table, shown, status


def lead_in(frames, *, from_rest_pose=False):
    settings = bpy.context.scene.eol_cloth
    settings.preroll, settings.use_rest_pose = frames, from_rest_pose


def test_the_first_frame_is_where_a_bake_without_a_lead_in_gets_to():
    laid_table()
    bake(9)
    expected = [shown(frame) for frame in (7, 8, 9)]
    lead_in(6)
    assert status().is_outdated
    bake(3)
    assert (status().frames, status().is_outdated) == ((1, 3), False)
    assert all(np.array_equal(shown(frame), points) for frame, points in enumerate(expected, 1))
    assert sum(name.endswith((".json", ".blob")) for name in frames_on_disk()) == 2 * 3


def test_animation_before_the_first_frame_plays_no_part():
    laid_table()
    lead_in(4)
    bake(2)
    expected = shown()
    stage.key(bpy.data.objects["Table"], "location", {-3: (5, 0, 0.25), 0: (1, 0, 0.25), 1: (0, 0, 0.25)})
    bake(2)
    assert np.array_equal(shown(), expected)


def test_resuming_gives_the_same_bits_and_refuses_another_lead_in():
    laid_table()
    lead_in(12)
    bake(4)
    whole = frames_on_disk()
    bake(2)
    bpy.context.scene.frame_end = 4
    for other in (0, 11, 13):
        lead_in(other)
        with pytest.raises(RuntimeError, match="changed since the bake, on frame 1"):
            bpy.ops.eol_cloth.resume_bake()
    lead_in(12)
    bpy.ops.eol_cloth.resume_bake()
    assert frames_on_disk() == whole


def test_the_command_counts_the_lead_in_and_saves_a_file_that_plays(tmp_path, capsys):
    laid_table()
    lead_in(10)
    blend = stage.save(tmp_path / "shot.blend")
    assert addon("command").main([str(blend)]) == 0
    output = capsys.readouterr().out
    assert " of 10" in output.partition("Lead-in ")[2].splitlines()[0]
    assert "100%  Frame 4 of 4" in output
    stage.load(blend)
    assert shown(1)[:, 2].min() < stage.TABLE_TOP - 0.1


@pytest.fixture
def arm():
    """A metre-long arm of two bones along x, keyed to turn at the shoulder, with a cloth pinned to its hand."""
    bpy.ops.object.armature_add(location=(0, 0, 1))
    rig = bpy.context.object
    rig.name = "Rig"
    bpy.ops.object.mode_set(mode="EDIT")
    upper, lower = rig.data.edit_bones[0], rig.data.edit_bones.new("Lower")
    upper.name, upper.tail, lower.tail = "Upper", (0.5, 0, 0), (1, 0, 0)
    lower.parent, lower.use_connect = upper, True
    bpy.ops.object.mode_set(mode="OBJECT")
    rig.pose.bones["Upper"].rotation_mode = "XYZ"
    stage.key(rig.pose.bones["Upper"], "rotation_euler", {1: (0, 0, 2.4), 9: (0, 0, 2.5)})

    limb = stage.mesh("Limb", [(0.6, 0, 1.2), (1, 0, 1.2), (0.6, 0.1, 1.2)], [(0, 1, 2)])
    bpy.ops.eol_cloth.add_collider()
    strip = stage.mesh("Cloth", [(1, 0, 1), (0.8, 0, 1), (0.8, 0, 0.7), (1, 0, 0.7)], [(0, 1, 2, 3)])
    for obj in (limb, strip):
        obj.vertex_groups.new(name="Lower").add(range(len(obj.data.vertices)), 1.0, "REPLACE")
        obj.modifiers.new("Armature", "ARMATURE").object = rig
    stage.pin(stage.as_cloth(strip), [0, 1])
    return rig


def keyed(rig):
    pass


def in_a_strip(rig):
    rig.animation_data.nla_tracks.new().strips.new("Strip", 1, rig.animation_data.action)
    rig.animation_data.action = None


def driven(rig):
    rig.animation_data_clear()
    rig.pose.bones["Upper"].driver_add("rotation_euler", 2).driver.expression = "2.4 + frame / 100"


def by_hand(rig):
    rig.animation_data_clear()
    rig.pose.bones["Upper"].rotation_euler.z = 2.4


def by_ik(rig):
    rig.animation_data_clear()
    rig.pose.bones["Upper"].rotation_euler.z = 0
    bpy.ops.object.empty_add(location=(-0.7, 0.714, 1))
    rig.pose.bones["Lower"].constraints.new("IK").target = bpy.context.object


RIGGINGS = [keyed, in_a_strip, driven, by_hand, by_ik]


def fed_poses():
    """What the simulator is given, up to the first frame."""
    scene, view_layer = bpy.context.scene, bpy.context.view_layer
    participants = addon("reading.participants").Participants.of(scene, view_layer)
    before = addon("reading.lead_in").LeadIn.before(1, scene)
    reader = addon("reading.reader").Reader(scene, view_layer, participants, before, with_switches=True)
    with reader.inputs_shown():
        reader.describe(1)
        return [reader.pose(frame) for frame in (*before.frames, 1)]


def state(rig):
    """Everything about the rig that a lead-in touches."""
    bpy.context.view_layer.update()
    channels = ("location", "rotation_quaternion", "rotation_euler", "rotation_axis_angle", "scale")
    return (
        [[getattr(bone, channel)[:] for channel in channels] for bone in rig.pose.bones],
        [each.mute for bone in rig.pose.bones for each in bone.constraints],
        [curve.mute for curve in addon("settings.animation").curves(rig)],
        shown(bpy.context.scene.frame_current, "Limb").tolist(),
        bpy.context.scene.frame_current,
    )


@pytest.mark.parametrize("rigging", RIGGINGS)
def test_a_limb_swings_from_its_rest_pose_at_full_length(arm, rigging):
    rigging(arm)
    posed = shown(1, "Limb")[1]
    lead_in(30, from_rest_pose=True)
    poses = fed_poses()
    for tips in (np.array([pose.colliders[0][1] for pose in poses]), np.array([pose.cloths[0][0] for pose in poses])):
        angles = np.arctan2(tips[:, 1], tips[:, 0])
        assert np.hypot(tips[:, 0], tips[:, 1]) == pytest.approx(1, abs=0.01)
        assert angles[:11] == pytest.approx(0, abs=1e-6)
        assert angles[20:] == pytest.approx(math.atan2(posed[1], posed[0]), abs=1e-6)
        steps = np.diff(angles[10:21])
        assert 0 < steps.min() <= max(steps[0], steps[-1]) < steps.max() / 4


@pytest.mark.parametrize("rigging", RIGGINGS)
def test_the_cloth_arrives_with_its_pins_and_the_rig_is_as_it_was(arm, rigging):
    rigging(arm)
    bpy.context.scene.frame_set(2)
    before = state(arm)
    lead_in(36, from_rest_pose=True)
    bake(3)
    assert state(arm) == before
    assert (status().is_outdated, status().warnings) == (False, [])
    hand = shown(1, "Limb")[1] - (0, 0, 0.2)
    assert np.linalg.norm(shown(1) - hand, axis=1).min() < 0.002
    assert np.linalg.norm(shown(1) - hand, axis=1).max() < 0.4


def test_an_object_on_a_bone_starts_at_rest_too(arm):
    limb = bpy.data.objects["Limb"]
    for obj in (limb, bpy.data.objects["Cloth"]):
        obj.modifiers.remove(obj.modifiers["Armature"])
    limb.parent, limb.parent_type, limb.parent_bone = arm, "BONE", "Lower"
    arm.data.pose_position = "REST"
    at_rest, arm.data.pose_position = shown(1, "Limb"), "POSE"
    lead_in(6, from_rest_pose=True)
    poses = fed_poses()
    assert poses[0].colliders[0] == pytest.approx(at_rest, abs=1e-5)
    assert poses[-1].colliders[0] == pytest.approx(shown(1, "Limb"), abs=1e-5)
    assert not np.allclose(poses[0].colliders[0], poses[-1].colliders[0], atol=0.1)


def test_a_bake_from_the_rest_pose_resumes_exactly_and_only_from_it(arm):
    lead_in(24, from_rest_pose=True)
    bake(4)
    whole = frames_on_disk()
    bake(2)
    bpy.context.scene.frame_end = 4
    lead_in(24)
    assert status().is_outdated
    with pytest.raises(RuntimeError, match="changed since the bake"):
        bpy.ops.eol_cloth.resume_bake()
    lead_in(24, from_rest_pose=True)
    bpy.ops.eol_cloth.resume_bake()
    assert frames_on_disk() == whole


def test_stopping_in_the_lead_in_leaves_the_scene_and_the_old_bake(arm):
    bake(3)
    bpy.context.scene.frame_set(2)
    before = state(arm), stage.files(stage.folder()), shown(2).tolist()
    lead_in(3000, from_rest_pose=True)
    job = stage.start_in_background()
    stage.tick_until(job, lambda: job.share_done > 0.005)
    assert job.progress().startswith("Lead-in ")
    bpy.context.scene.frame_set(2)
    assert state(arm) == before[0]
    stage.tick_until(job, lambda: job.share_done > 0.02)
    job.stop()
    job.finish()
    assert not job.has_frames
    assert (state(arm), stage.files(stage.folder()), shown(2).tolist()) == before


def test_an_error_in_the_lead_in_leaves_them_too(arm):
    by_ik(arm)
    bake(3)
    # The limb is subdivided only while the arm is near its rest pose.
    driver = bpy.data.objects["Limb"].modifiers.new("Subdivision", "SUBSURF").driver_add("levels").driver
    variable = driver.variables.new()
    variable.type, driver.expression = "TRANSFORMS", "var > 0.2"
    variable.targets[0].id, variable.targets[0].bone_target = arm, "Lower"
    bpy.context.scene.frame_set(2)
    before = state(arm), stage.files(stage.folder())
    lead_in(30, from_rest_pose=True)
    with pytest.raises(RuntimeError, match="'Limb' changes its topology"):
        bake(1)
    assert (state(arm), stage.files(stage.folder())) == before


def test_a_folder_that_cannot_be_written_is_refused_before_the_lead_in(tmp_path):
    laid_table()
    lead_in(3000)
    (tmp_path / "file").touch()
    bpy.context.scene.eol_cloth.cache_directory = str(tmp_path / "file" / "cache")
    with pytest.raises(BakeError, match="Cannot write"):
        stage.start_in_background()


def test_a_rest_pose_needs_time_and_an_armature():
    laid_table()
    lead_in(2, from_rest_pose=True)
    with pytest.raises(RuntimeError, match="needs a Lead-in of at least 3 frames"):
        bake()
    lead_in(3, from_rest_pose=True)
    bake()
    assert "no armature moves" in status().warnings[0]
