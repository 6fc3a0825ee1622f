"""Network paths, and files that another program holds open."""

import os
import sys
import tempfile
import threading
from pathlib import Path

import bpy
import numpy as np
import pytest
import stage
from stage import bake, laid_table, played_without_help, save, shown

SHARE = os.environ.get("EOL_CLOTH_TEST_SHARE")
needs_share = pytest.mark.skipif(sys.platform != "win32" or not SHARE, reason="needs Windows and EOL_CLOTH_TEST_SHARE")


@pytest.fixture
def share():
    with tempfile.TemporaryDirectory(dir=f"{SHARE}\\", ignore_cleanup_errors=True) as folder:
        yield Path(folder)


@needs_share
def test_the_cache_folder_may_be_on_a_network_share(share, tmp_path):
    laid_table()
    bpy.context.scene.eol_cloth.cache_directory = f"{share}\\"
    blend = save(tmp_path / "scene.blend")
    bake()
    expected = shown()
    bpy.ops.wm.save_mainfile()
    assert len(list(share.glob("*/*/meta/*"))) == 4
    assert not [path for path in tmp_path.iterdir() if path.is_dir()]
    assert np.array_equal(played_without_help(blend), expected)


@needs_share
def test_so_may_the_file(share, tmp_path):
    laid_table()
    save(share / "scene.blend")
    bake()
    expected = shown()
    assert stage.folder().parent == share / "eol_cache"
    assert np.array_equal(played_without_help(save(tmp_path / "local.blend")), expected)


@pytest.mark.skipif(sys.platform == "win32", reason="these paths are at home on Windows")
@pytest.mark.parametrize("path", [r"\\server\share\cache", r"D:\cache"])
def test_elsewhere_a_path_of_windows_gets_a_warning(path, tmp_path):
    laid_table()
    bpy.context.scene.eol_cloth.cache_directory = path
    save(tmp_path / "scene.blend")
    bake()
    assert tmp_path in stage.folder().parents
    assert "path of Windows" in stage.status().warnings[0]


def test_a_bake_waits_for_a_program_that_has_its_manifest_open():
    laid_table()
    bake(2)
    bpy.context.scene.frame_end = 4
    with open(stage.folder() / "eol_bake.json") as held:
        release = threading.Timer(1, held.close)
        release.start()
        bpy.ops.eol_cloth.resume_bake()
        release.cancel()
    assert stage.status().frames == (1, 4)


def test_a_new_bake_waits_for_a_program_that_reads_an_old_frame():
    """Playback is one: Blender may show the old bake while that is removed."""
    laid_table()
    bake()
    with open(max(stage.folder().glob("*/meta/*"))) as held:
        release = threading.Timer(1, held.close)
        release.start()
        bake(2)
        release.cancel()
    assert stage.status().frames == (1, 2)
    assert len(list(stage.folder().glob("*/meta/*"))) == 2
