"""Two Blenders on one folder."""

import os
import shutil
import subprocess

import bpy
import numpy as np
import pytest
import stage
from blender import addon
from eol_cloth_native import BakeError
from stage import bake, laid_table, save, shown, status

live = addon("baking.live")

HOLDER = """
import addon_utils, time
addon_utils.enable(blender.PACKAGE)
bpy.ops.wm.open_mainfile(filepath=sys.argv[1])
job = blender.addon("baking.job").Job(bpy.context.scene, bpy.context.view_layer, resume=False)
while job.frame_done < 2:
    time.sleep(0.01)
print("holding", os.getpid(), flush=True)
sys.stdin.read()
"""


@pytest.fixture
def blend(tmp_path):
    laid_table()
    bpy.context.scene.frame_end = 12
    return save(tmp_path / "scene.blend")


@pytest.fixture
def holder(blend):
    """Another Blender, in the middle of a bake of the open file."""
    with stage.second_blender(HOLDER, blend, stdin=subprocess.PIPE) as process:
        process.id = next(line for line in process.stdout if line.startswith("holding")).split()[1]
        yield process
        process.kill()


def test_a_folder_that_is_being_baked_is_left_alone_and_its_holder_named(blend, holder, capsys):
    message = rf"in use by .*Blender on .* \(process {holder.id}\)"
    assert f"process {holder.id}" in status().holder
    for operator in (bpy.ops.eol_cloth.bake, bpy.ops.eol_cloth.resume_bake, bpy.ops.eol_cloth.delete_bake):
        with pytest.raises(RuntimeError, match=message):
            operator()
    assert addon("command").main([str(blend)]) == 1
    assert f"process {holder.id}" in capsys.readouterr().err
    folder = stage.folder()
    save(blend.with_name("second.blend"))
    assert (stage.folder(), status().fault) == (folder, "")
    assert "in use by" in addon("baking.status").last_failure(bpy.context.scene, bpy.context.view_layer).message


def test_the_bake_of_a_holder_that_died_is_resumed(holder):
    holder.kill()
    holder.wait()
    assert status().holder is None
    bpy.ops.eol_cloth.resume_bake()
    assert status().frames == (1, 12)
    assert {path.name for path in stage.folder().iterdir() if path.is_file()} == {"eol_bake.json", "eol_checkpoint.bin"}


def test_playback_does_not_start_over_a_bake_that_has_just_appeared(blend):
    bake()
    before = stage.files(stage.folder())
    with pytest.raises(BakeError, match="left as it is"):
        addon("baking.job").Job(bpy.context.scene, bpy.context.view_layer, resume=False, is_live=True).run()
    addon("storage.ownership").delete(bpy.context.scene, only_live=True)
    assert stage.files(stage.folder()) == before


@pytest.mark.skipif(os.name == "nt", reason="Windows keeps a folder with an open file")
def test_a_bake_that_is_put_in_the_folder_by_hand_is_not_overwritten(blend, tmp_path):
    bake()
    expected, theirs = shown(), shutil.copytree(stage.folder(), tmp_path / "theirs")
    bpy.ops.eol_cloth.delete_bake()
    bpy.context.scene.gravity.z = -2
    job = addon("baking.job").Job(bpy.context.scene, bpy.context.view_layer, resume=False, is_live=True)
    while job.frame_done < job._next - 1:
        job._wait()
    shutil.rmtree(stage.folder())
    shutil.copytree(theirs, stage.folder())
    while job.is_working:
        job.keep_ahead()
    with pytest.raises(BakeError, match="Something else has changed the bake"):
        job.finish()
    live.tidy()
    assert stage.files(stage.folder()) == stage.files(theirs)
    assert np.array_equal(shown(), expected)
