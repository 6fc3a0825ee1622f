"""However a bake ends, its finished frames play, and resuming gives the bits of an unbroken bake."""

import json
import sys

import bpy
import numpy as np
import pytest
import stage
from blender import addon
from eol_cloth_native import BakeError
from stage import bake, frames_on_disk, laid_table, shown, start_in_background, tick_until

COMMAND = """
import addon_utils
addon_utils.enable(blender.PACKAGE)
blender.leave(blender.addon("command").main(sys.argv[1:]))
"""


@pytest.fixture
def unbroken(tmp_path):
    """The files of a whole bake of a saved scene with a moving collider. The scene is left unbaked."""
    laid_table()
    stage.key(bpy.data.objects["Table"], "location", {1: (0, 0, 0.25), 8: (0.05, 0, 0.25)})
    bpy.context.scene.frame_end = 8
    stage.save(tmp_path / "scene.blend")
    bake()
    files = frames_on_disk()
    bpy.ops.eol_cloth.delete_bake()
    return files


def test_resuming_after_reopening_renaming_and_a_longer_range(unbroken):
    bake(4)
    bpy.data.objects["Table"].name = "Desk"
    bpy.ops.wm.save_mainfile()
    stage.load(bpy.data.filepath)
    bpy.context.scene.frame_start, bpy.context.scene.frame_end = 3, 8
    bpy.ops.eol_cloth.resume_bake()
    assert frames_on_disk() == unbroken


def test_a_background_bake_shows_frames_as_they_come_and_can_be_stopped(unbroken):
    job = start_in_background()
    tick_until(job, lambda: bpy.context.scene.frame_current >= 3)
    assert shown(bpy.context.scene.frame_current)[:, 2].min() < stage.TABLE_TOP
    job.stop()
    job.finish()
    assert job.stats["steps"] >= 2
    assert 3 <= stage.status().frames[1] == bpy.context.scene.frame_current < 8
    bpy.ops.eol_cloth.resume_bake()
    assert frames_on_disk() == unbroken


@pytest.mark.parametrize(
    "edit", [lambda table: setattr(table.location, "x", 1), lambda table: bpy.data.objects.remove(table)]
)
def test_editing_the_scene_stops_a_background_bake(edit):
    laid_table()
    bpy.context.scene.frame_end = 30
    job = start_in_background()
    tick_until(job, lambda: bpy.context.scene.frame_current >= 2)
    edit(bpy.data.objects["Table"])
    bpy.context.view_layer.update()
    tick_until(job, lambda: False)
    with pytest.raises(BakeError, match="scene was edited"):
        job.finish()
    assert stage.status().frames[1] < 10


def test_a_long_dry_run_gives_way_to_the_bake():
    laid_table()
    bpy.data.objects["Table"].modifiers.new("Bevel", "BEVEL").width = 0.01
    bpy.context.scene.frame_end = 3000
    job = start_in_background()
    tick_until(job, lambda: job.frame_done >= 2)
    job.stop()
    job.finish()
    assert shown(2)[:, 2].min() < shown(1)[:, 2].min()


def test_a_killed_command_can_be_resumed(unbroken):
    process = stage.second_blender(COMMAND, bpy.data.filepath)
    log = ""
    while "left" not in log and (line := process.stdout.readline()):
        log += line
    assert "left" in log
    process.kill()
    process.communicate()
    stage.load(bpy.data.filepath)
    last = stage.status().frames[1]
    assert shown(last)[:, 2].min() < shown(1)[:, 2].min()
    process = stage.second_blender(COMMAND, bpy.data.filepath, "--resume")
    assert "Frame 8 of 8" in process.communicate()[0]
    assert process.returncode == 0
    assert frames_on_disk() == unbroken


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_full_disk_keeps_the_finished_frames(unbroken):
    import resource

    bake(2)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    bpy.context.scene.frame_end = 8
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        with pytest.raises(BakeError, match=r"Frame 3: Cannot write .* Free some space"):
            addon("baking.job").Job(bpy.context.scene, bpy.context.view_layer, resume=True).run()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (stage.status().frames, stage.status().fault) == ((1, 2), "")
    assert shown(2)[:, 2].min() < shown(1)[:, 2].min()
    bpy.ops.eol_cloth.resume_bake()
    assert frames_on_disk() == unbroken


def test_the_command_fails_loudly(tmp_path, capsys):
    main = addon("command").main
    assert main([str(stage.save(tmp_path / "empty.blend"))]) == 1
    assert "no cloth" in capsys.readouterr().err
    assert main([str(tmp_path / "empty.blend"), "--scene", "Other"]) == 1
    assert main([str(tmp_path / "absent.blend")]) == 1


def test_resuming_refuses_a_change_to_baked_frames_but_not_to_later_ones():
    laid_table()
    table = bpy.data.objects["Table"]
    stage.key(table, "scale", dict.fromkeys(range(1, 7), (1, 1, 1)))
    bake(4)
    bpy.context.scene.frame_end = 6
    stage.key(table, "scale", {3: (1.01, 1, 1)})
    with pytest.raises(RuntimeError, match="changed since the bake, on frame 3"):
        bpy.ops.eol_cloth.resume_bake()
    stage.key(table, "scale", {3: (1, 1, 1), 6: (1.01, 1, 1)})
    bpy.ops.eol_cloth.resume_bake()
    assert stage.status().frames == (1, 6)


@pytest.mark.parametrize(
    ("pattern", "message"),
    [("eol_checkpoint.bin", "saved state"), ("eol_bake.json", "list of frames"), ("*/blobs/00002*", "frame 2")],
)
def test_resuming_refuses_damaged_files(pattern, message):
    laid_table()
    bake(3)
    last, path = shown(3), next(stage.folder().glob(pattern))
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(RuntimeError, match=f"{message} is missing or damaged"):
        bpy.ops.eol_cloth.resume_bake()
    assert np.array_equal(shown(3), last)


def test_the_digests_that_resuming_compares_are_those_of_format_1():
    cloth = stage.as_cloth(stage.mesh("Cloth", [(0, 0, 1), (1, 0, 1), (0, 1, 1)], [(0, 1, 2)]))
    for switch in addon("settings.versions").ONCE_IGNORED_PIECES:
        cloth.eol_cloth.property_unset(switch)
    stage.mesh("Floor", [(0, 0, 0), (2, 0, 0), (0, 2, 0)], [(0, 1, 2)])
    bpy.ops.eol_cloth.add_collider()
    bake(2)
    frames = json.loads((stage.folder() / "eol_bake.json").read_text())["frames"]
    assert [frame["input"] for frame in frames] == [10101643404634535630, 397935208153741948]


def test_resuming_needs_a_bake():
    laid_table()
    with pytest.raises(RuntimeError, match="no bake to resume"):
        bpy.ops.eol_cloth.resume_bake()
