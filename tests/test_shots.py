"""Shots as they are animated: jumps, a start at speed, carriers, loops and wind shadow."""

import math

import blender
import bpy
import numpy as np
import pytest
import stage
from stage import bake, shown, status


def shot():
    return bpy.context.scene.eol_cloth


def move(obj, place, last, field="location"):
    """Keys every frame."""
    stage.key(obj, field, {frame: place(frame) for frame in range(1, last + 2)})


def curtain(**settings):
    """It hangs from the x axis, and its vertices keep their numbers."""
    points = [(0.1 * i, 0, -0.1 * j) for j in range(7) for i in range(5)]
    faces = [(k, k + 5, k + 6, k + 1) for k in range(30) if k % 5 < 4]
    obj = stage.as_cloth(stage.mesh("Cloth", points, faces), **{"output": "INPUT", **settings})
    stage.pin(obj, range(5))
    return obj


def local(frame, name="Cloth"):
    return np.array([vertex.co for vertex in stage.evaluated(frame, name).data.vertices])


def swing(frames):
    """The farthest that the curtain gets from where it hangs still."""
    return max(np.abs(local(frame)[:, 1]).max() for frame in frames)


def wind(strength=3):
    bpy.ops.object.effector_add(type="WIND", location=(0.2, -2, -0.3), rotation=(-math.pi / 2, 0, 0))
    bpy.context.object.field.strength = strength


def forget(*switches):
    """As a scene of a release that lacked them."""
    for switch in switches:
        shot().property_unset(switch)


def rigged(obj):
    bpy.ops.object.armature_add()
    rig = bpy.context.object
    rig.name = "Rig"
    obj.vertex_groups.new(name="Bone").add(range(len(obj.data.vertices)), 1.0, "REPLACE")
    obj.modifiers.new("Armature", "ARMATURE").object = rig
    obj.modifiers.move(len(obj.modifiers) - 1, 0)
    return rig


def cut(frame):
    return (0, 3 * (frame >= 6), 0)


def sway(frame):
    """It is over before the cut, since what the pins do within a jump is not felt."""
    return 0.03 * min(frame, 3)


def test_cloth_goes_through_a_cut_with_its_shape_and_its_motion():
    obj = curtain()
    shot().use_start_speed = False
    move(obj, lambda frame: (0, sway(frame), 0), 12)
    bake(12)
    expected = [local(frame) for frame in (5, 6, 8, 12)]
    move(obj, lambda frame: (0, sway(frame), 0) if frame < 6 else (4 - sway(frame), 1, 0), 12)
    move(obj, lambda frame: (0, 0, math.pi / 2 * (frame >= 6)), 12, "rotation_euler")
    bake(12)
    assert [each.partition(", and")[0] for each in status().warnings] == ["'Cloth' jumps on frame 6"]
    assert np.array([local(frame) for frame in (5, 6, 8, 12)]) == pytest.approx(np.array(expected), abs=2e-3)
    assert np.abs(expected[3] - expected[1]).max() > 0.05


def test_a_tablecloth_goes_along_with_its_table():
    stage.laid_table()
    move(bpy.data.objects["Table"], lambda frame: (5 * (frame >= 9), 0, 0.25), 12)
    bake(12)
    assert shown()[:, :2].mean(0) == pytest.approx((5, 0), abs=0.05)
    assert shown()[:, 2].max() == pytest.approx(stage.TABLE_TOP, abs=0.02)


def test_a_punch_is_no_jump():
    curtain()
    fist = stage.table()
    fist.scale = (0.2, 0.2, 0.2)
    move(fist, lambda frame: (0.2, -0.3 if frame < 4 else 0.1, -0.4), 8)
    bake(8)
    assert not any("jumps" in each for each in status().warnings)
    assert swing([5]) > 0.15


def test_a_jump_can_be_unmarked_and_marked():
    move(curtain(), lambda frame: (0, 0.2 * (frame >= 6), 0), 8)
    bpy.context.scene.frame_set(6)
    bpy.ops.eol_cloth.mark_jump(is_jump=False)
    bake(8)
    assert (shot().jumps, shot().not_jumps, swing([6]) > 0.1) == ("", "6", True)
    shot().use_jumps = False
    bpy.context.scene.frame_set(6)
    bpy.ops.eol_cloth.mark_jump()
    assert status().is_outdated
    bake(8)
    assert (shot().jumps, shot().not_jumps, swing(range(1, 9)) < 1e-3) == ("6", "", True)


def test_a_list_of_jumps_that_holds_no_frames_is_refused():
    curtain()
    shot().jumps = "six"
    with pytest.raises(RuntimeError, match="List frame numbers"):
        bake()


def test_a_bake_resumes_across_a_jump_and_still_tells_of_it():
    move(curtain(output="SIMULATED"), cut, 9)
    bake(9)
    whole, warnings = stage.frames_on_disk(), status().warnings
    for last in (5, 6):
        bake(last)
        bpy.context.scene.frame_end = 9
        bpy.ops.eol_cloth.resume_bake()
        assert (stage.frames_on_disk(), status().warnings) == (whole, warnings)


@pytest.mark.parametrize("lead_in", [0, 6])
def test_pinned_cloth_starts_at_the_speed_of_its_pins(lead_in):
    move(curtain(air_drag=0), lambda frame: (0, 0.5 * frame, 0), 8)
    shot().preroll = lead_in
    bake(8)
    assert swing(range(1, 9)) < 1e-3


def test_an_older_scene_starts_at_rest_and_takes_a_jump_for_motion(tmp_path):
    move(curtain(air_drag=0), lambda frame: (0, 0.02 * frame + 0.2 * (frame >= 6), 0), 8)
    forget("use_jumps", "use_start_speed")
    stage.load(stage.save(tmp_path / "old.blend"))
    bake(8)
    assert (shot().use_jumps, shot().use_start_speed) == (False, False)
    assert (swing([3]) > 0.03, swing([6]) > 0.15) == (True, True)


def dash(frame):
    return (0, 0.01 * max(frame - 2, 0) ** 2, 0)


def test_cloth_that_is_half_carried_moves_as_under_half_the_motion():
    obj = curtain()
    move(obj, lambda frame: np.array(dash(frame)) / 2, 10)
    bake(10)
    expected = local(10)
    move(obj, dash, 10)
    obj.eol_cloth.carrier, obj.eol_cloth.carried = obj, 0.5
    bake(10)
    assert swing([10]) > 0.2
    assert local(10) == pytest.approx(expected, abs=0.02)


def test_a_bone_carries_and_a_missing_one_is_refused():
    obj = curtain()
    rig = rigged(obj)
    move(rig.pose.bones["Bone"], lambda frame: (0, 0, -dash(frame)[1]), 10)
    obj.eol_cloth.carrier, obj.eol_cloth.carrier_bone = rig, "Bone"
    bake(10)
    assert shown()[:, 1] == pytest.approx(dash(10)[1], abs=2e-3)
    obj.eol_cloth.carrier_bone = "Hips"
    with pytest.raises(RuntimeError, match="'Rig' has no bone 'Hips' to carry 'Cloth'"):
        bake()


def assert_loops(frames):
    path = np.array(frames + frames[:2])
    steps, jerks = (np.linalg.norm(np.diff(path, order, axis=0), axis=2).mean(1) for order in (1, 2))
    assert 0.5 * min(steps[0], steps[-3]) < steps[-2] < 1.5 * max(steps[0], steps[-3])
    assert jerks[-2:].max() < 1.2 * jerks[:-2].max()


def rocked(period, last, **settings):
    obj = curtain(**settings)
    move(obj, lambda frame: (0, 0.1 * math.sin(2 * math.pi * (frame - 1) / period), 0), last)
    shot().use_loop = True
    return obj


def test_a_loop_has_no_join_and_is_exported_as_it_plays():
    rocked(24, 24)
    wind()
    bake(24)
    assert status().warnings == []
    frames = [shown(frame) for frame in range(1, 25)]
    assert_loops(frames)
    bpy.context.view_layer.objects.active = bpy.data.objects["Cloth"]
    bpy.ops.eol_cloth.export_frames()
    assert np.array([shown(frame, "Cloth Frames") for frame in range(1, 25)]) == pytest.approx(
        np.array(frames), abs=1e-5
    )


@pytest.mark.parametrize(
    ("solver", "remeshing"), [("PREVIEW", "ADAPTIVE"), ("QP", "NONE"), ("SOFT", "NONE"), ("ACCURATE", "SUBDIVIDE")]
)
def test_the_other_modes_loop_and_jump(solver, remeshing):
    obj, shot().solver = rocked(24, 24, remeshing=remeshing), solver
    bake(24)
    assert status().warnings == []
    assert_loops([shown(frame) for frame in range(1, 25)])
    shot().use_loop = False
    move(obj, cut, 8)
    bake(8)
    assert swing(range(1, 9)) < 1e-3


def test_a_walk_cycle_that_travels_loops_about_its_walker():
    obj = curtain()
    move(obj, lambda frame: (0, 0.04 * frame + 0.05 * math.sin(2 * math.pi * frame / 24), 0), 24)
    shot().use_loop = True
    bake(24)
    assert any("does not loop: it jumps back from frame 24 to frame 1. Its cloth" in each for each in status().warnings)
    assert_loops([local(frame) for frame in range(1, 25)])


def test_a_loop_that_repeats_its_first_frame_is_told_to_end_earlier():
    rocked(12, 13)
    bake(13)
    assert any("so the loop pauses there" in each for each in status().warnings)


def test_a_wind_that_does_not_loop_is_told_of():
    rocked(12, 12)
    wind()
    stage.key(bpy.context.object.field, "strength", {1: 0, 12: 3})
    bake(12)
    assert any("A force field or a keyed setting does not loop" in each for each in status().warnings)


def test_the_looping_flag_among_the_examples_has_no_join():
    scene = blender.open_example("loop")
    scene.objects["Cloth"].eol_cloth.output = "INPUT"
    bake()
    assert status().warnings == []
    assert_loops([shown(frame) for frame in range(1, scene.frame_end + 1)])


def test_cloth_that_cannot_get_back_to_its_start_is_warned_of():
    stage.sheet(air_drag=0)
    shot().use_loop = True
    bake(12)
    assert any("so its loop shows" in each for each in status().warnings)


def test_a_loop_that_is_too_short_is_refused():
    rocked(4, 4)
    with pytest.raises(RuntimeError, match="A loop needs at least 6 frames"):
        bake()


def test_a_stopped_loop_resumes_to_the_same_bits():
    rocked(48, 48, output="SIMULATED")
    bake(48)
    whole = stage.frames_on_disk()
    job = stage.start_in_background()
    stage.tick_until(job, lambda: job.frame_done >= 18)
    job.stop()
    job.finish()
    if status().frames[1] < 48:
        bpy.ops.eol_cloth.resume_bake()
    assert stage.frames_on_disk() == whole


def wall():
    obj = stage.table()
    obj.location, obj.scale = (0.2, -0.3, -0.3), (2, 0.1, 2)


def sail():
    obj = stage.mesh("Sail", [(x, -0.3, z) for x in (-0.3, 0.7) for z in (-0.8, 0.2)], [(0, 1, 3, 2)])
    stage.pin(stage.as_cloth(obj, air_drag=1), range(4))
    obj.name = "Sail"


@pytest.mark.parametrize("windbreak", [wall, sail])
def test_cloth_behind_something_is_sheltered_except_in_an_older_scene(windbreak):
    windbreak()
    curtain()
    wind()
    bake(10)
    assert swing([10]) < 0.01
    forget("use_wind_shadow")
    assert status().is_outdated
    bake(10)
    assert swing([10]) > 0.2
