"""The command refuses an incomplete scene, bakes variations, and runs under Open Job Description."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import bpy
import numpy as np
import pytest
import stage
from blender import addon
from PIL import Image
from stage import laid_table, load, played_without_help, save, shown, status


@pytest.fixture
def command(capsys):
    """Gives the exit code and the errors."""

    def run(*arguments):
        capsys.readouterr()
        return addon("command").main(list(map(str, arguments))), capsys.readouterr().err

    return run


def python_driver(owner, path, index):
    owner.driver_add(path, index).driver.expression = "__import__('math').sin(frame) / 100"


def blocked_driver(folder):
    bpy.ops.object.empty_add()
    bpy.data.objects["Table"].parent = bpy.context.object
    python_driver(bpy.context.object, "location", 0)
    return "'Empty' has Python drivers.*--enable-autoexec"


def linked(folder, block, kind):
    """`block`, from a library that is then lost."""
    name, library = block.name, folder / "library.blend"
    bpy.data.libraries.write(str(library), {block})
    getattr(bpy.data, kind).remove(block)
    with bpy.data.libraries.load(str(library), link=True) as (_, wanted):
        setattr(wanted, kind, [name])
    library.unlink()
    return getattr(wanted, kind)[0]


def missing_object(folder):
    bpy.context.scene.collection.objects.link(linked(folder, bpy.data.objects["Table"], "objects"))
    return "'Table' is missing from the library '.*library.blend'"


def missing_collection(folder):
    bpy.context.scene.collection.children.link(linked(folder, bpy.data.collections.new("Set"), "collections"))
    return "'Set' is missing from the library"


def missing_action(folder):
    bpy.data.objects["Table"].animation_data_create().action = linked(folder, bpy.data.actions.new("Walk"), "actions")
    return "'Walk' is missing from the library"


def missing_mesh_cache(folder):
    bpy.data.objects["Table"].modifiers.new("Cache", "MESH_CACHE").filepath = "//gone.pc2"
    return "'Table' needs '.*gone.pc2'"


def missing_alembic(folder):
    bpy.ops.wm.alembic_export(filepath=str(folder / "gone.abc"), start=1, end=1)
    bpy.ops.cachefile.open(filepath=str(folder / "gone.abc"))
    bpy.data.objects["Table"].modifiers.new("Cache", "MESH_SEQUENCE_CACHE").cache_file = bpy.data.cache_files[0]
    bpy.data.cache_files[0].filepath = "//elsewhere/gone.abc"
    return "needs '.*gone.abc'"


@pytest.mark.parametrize(
    "spoil", [blocked_driver, missing_object, missing_collection, missing_action, missing_mesh_cache, missing_alembic]
)
def test_the_command_refuses_what_the_button_warns_of(spoil, command, tmp_path):
    laid_table()
    message = spoil(tmp_path)
    blend = save(tmp_path / "shot" / "scene.blend")
    before = stage.files(blend.parent)
    code, errors = command(blend)
    assert code == 1
    assert re.search(message, errors)
    assert stage.files(blend.parent) == before
    stage.bake()
    assert re.search(message, status().warnings[0])
    assert command(blend, "--force")[0] == 0


def test_what_the_bake_does_not_depend_on_is_no_fault(command, tmp_path):
    laid_table().data.materials.append(linked(tmp_path, bpy.data.materials.new("Linen"), "materials"))
    bpy.data.objects["Table"].driver_add("location", 0).driver.expression = "frame ** 0.5 % 0.01"
    bpy.ops.object.light_add()
    python_driver(bpy.context.object, "location", 0)
    assert command(save(tmp_path / "scene.blend")) == (0, "")
    assert status().warnings == []


def test_variations_are_baked_side_by_side(command, tmp_path):
    laid_table().name = name = "a=b: c"
    blend = save(tmp_path / "shot" / "scene.blend")
    stage.bake()
    bpy.ops.wm.save_mainfile()
    original, before = shown(name=name), stage.files(blend.parent)
    changes = {
        "denim": ["--set", name, "fabric", "denim", "--set", name, "use_eol", "off", "--set", "Table", "friction", "0"],
        "preview": ["--set-scene", "solver", "PREVIEW", "--set-scene", "frame_end", "6"],
    }
    for variation, arguments in changes.items():
        assert command(blend, "--output", tmp_path / "out" / f"{variation}.blend", *arguments) == (0, "")
    assert stage.files(blend.parent) == before
    shutil.rmtree(blend.parent)
    assert not np.array_equal(played_without_help(tmp_path / "out" / "denim.blend", name), original)
    settings = bpy.data.objects[name].eol_cloth
    assert (settings.stretch, settings.use_eol, bpy.data.objects["Table"].eol_collider.friction) == (3000, False, 0)
    load(tmp_path / "out" / "preview.blend")
    assert (bpy.context.scene.eol_cloth.solver, status().frames, status().is_outdated) == ("PREVIEW", (1, 6), False)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--set Robe density 1", "no cloth or collider 'Robe'"),
        ("--set Cloth key 1", "'Cloth' has no setting 'key'. It has pin_strength, "),
        ("--set Cloth density -1", "'Cloth' cannot take '-1' for density. Give a number from 0.001"),
        ("--set Cloth density nan", "cannot take 'nan'"),
        ("--set Cloth use_eol maybe", "Give true or false"),
        ("--set Cloth fabric tin", "Give one of SILK"),
        ("--set-scene solver fast", "Give one of ACCURATE, PREVIEW, QP"),
        ("--set Cloth pin_group Gone", "has no vertex group 'Gone'"),
    ],
)
def test_a_wrong_setting_is_refused(arguments, message, command, tmp_path):
    laid_table()
    code, errors = command(save(tmp_path / "scene.blend"), "--output", tmp_path / "out.blend", *arguments.split())
    assert (code, message in errors) == (1, True)


def test_settings_are_not_changed_in_place(command, tmp_path):
    with pytest.raises(SystemExit, match="2"):
        command(tmp_path / "scene.blend", "--set", "Cloth", "density", "1")


def test_an_output_is_resumed_unless_its_source_has_changed(command, tmp_path):
    laid_table()
    blend, output = save(tmp_path / "scene.blend"), tmp_path / "out" / "baked.blend"
    arguments = blend, "--output", output, "--resume", "--set", "Cloth", "density", "0.3"
    assert command(*arguments, "--set", "Cloth", "pin_group", "Gone")[0] == 1
    assert command(*arguments) == (0, "")
    first = next(stage.folder().glob("*/blobs/00001*"))
    written = first.stat().st_mtime_ns
    assert command(*arguments, "--set-scene", "frame_end", "6") == (0, "")
    assert (status().frames, first.stat().st_mtime_ns) == ((1, 6), written)
    load(blend)
    bpy.context.scene.gravity.z = -3
    save(blend)
    code, errors = command(*arguments)
    assert (code, "was not made from" in errors) == (1, True)


@pytest.mark.parametrize("name", ["Cloth", "Table"])
def test_a_file_that_was_saved_in_edit_mode_is_baked(name, command, tmp_path):
    laid_table()
    blend = save(tmp_path / "scene.blend")
    stage.bake()
    expected = shown()
    bpy.context.view_layer.objects.active = bpy.data.objects[name]
    bpy.ops.object.mode_set(mode="EDIT")
    assert command(save(blend)) == (0, "")
    assert np.array_equal(played_without_help(blend), expected)


@pytest.mark.parametrize("moment", ["load_post", "frame_change_post"])
def test_what_the_artist_saves_meanwhile_is_kept(moment, command, tmp_path):
    laid_table()
    bpy.context.scene.frame_end = 30
    blend = save(tmp_path / "scene.blend")
    first = blend.read_bytes()
    bpy.context.scene["afternoon"] = "work"
    later = save(blend).read_bytes()
    blend.write_bytes(first)

    @bpy.app.handlers.persistent
    def artist_saves(*_):
        if moment == "load_post" or bpy.context.scene.frame_current == 30:
            blend.write_bytes(later)

    getattr(bpy.app.handlers, moment).append(artist_saves)
    try:
        code, errors = command(blend)
    finally:
        getattr(bpy.app.handlers, moment).remove(artist_saves)
    assert (code, blend.read_bytes() == later) == (1, True)
    assert re.search("saved by somebody else.*--resume", errors)
    written = {path: path.stat().st_mtime_ns for path in stage.folder().rglob("*.blob")}
    assert command(blend, "--resume") == (0, "")
    assert {path: path.stat().st_mtime_ns for path in stage.folder().rglob("*.blob")} == written
    load(blend)
    assert (bpy.context.scene["afternoon"], status().frames) == ("work", (1, 30))


def test_the_artist_s_backup_and_playhead_stay(command, tmp_path):
    laid_table()
    bpy.context.preferences.filepaths.save_version, bpy.context.scene.frame_current = 1, 3
    blend = save(save(tmp_path / "scene.blend"))
    backup = blend.with_suffix(".blend1").read_bytes()
    assert command(blend) == (0, "")
    assert blend.with_suffix(".blend1").read_bytes() == backup
    load(blend)
    assert (bpy.context.scene.frame_current, bpy.context.preferences.filepaths.save_version) == (3, 1)


def test_a_file_from_another_blender_is_kept_as_it_was(command, tmp_path):
    laid_table()
    blend, (major, minor, _) = save(tmp_path / "scene.blend", compress=False), bpy.app.version
    earlier = blend.read_bytes().replace(b"%d%02d" % (major, minor), b"%d%02d" % (major, minor - 1), 1)
    blend.write_bytes(earlier)
    assert command(blend, "--output", tmp_path / "out" / "baked.blend") == (0, "")
    assert [path.name for path in (tmp_path / "out").glob("*.blend*")] == ["baked.blend"]
    assert command(blend) == command(blend) == (0, "")
    assert (tmp_path / f"scene.blend-{major}.{minor - 1}").read_bytes() == earlier


def test_resuming_cannot_cover_an_earlier_start(command, tmp_path):
    laid_table()
    bpy.context.scene.frame_start = 3
    stage.bake()
    bpy.context.scene.frame_start = 1
    assert status().is_outdated
    code, errors = command(save(tmp_path / "scene.blend"), "--resume")
    assert (code, "cannot be resumed to cover frame 1" in errors, status().frames) == (1, True, (3, 4))


@pytest.mark.parametrize("cache", ["{}/local_disk", "//../cache"])
def test_an_output_s_folder_holds_its_cache(cache, command, tmp_path):
    laid_table()
    bpy.context.scene.eol_cloth.cache_directory = cache.format(tmp_path)
    assert command(save(tmp_path / "shot" / "scene.blend"), "--output", tmp_path / "job" / "baked.blend") == (0, "")
    expected = shown()
    assert {path.name for path in tmp_path.iterdir()} == {"shot", "job"}
    assert np.array_equal(played_without_help((tmp_path / "job").rename(tmp_path / "far") / "baked.blend"), expected)


def test_an_output_is_replaced_only_by_a_bake_that_can_start(command, tmp_path):
    laid_table()
    arguments = save(tmp_path / "scene.blend"), "--output", tmp_path / "out" / "baked.blend"
    assert command(*arguments) == (0, "")
    before = stage.files(tmp_path)
    assert command(*arguments, "--set", "Cloth", "pin_group", "Gone")[0] == 1
    assert stage.files(tmp_path) == before
    assert command(*arguments, "--set", "Cloth", "density", "1") == (0, "")
    assert stage.files(tmp_path).keys() == before.keys()


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in for Blender's program is a shell script")
def test_the_job_template_bakes_and_renders_each_frame(extension, tmp_path):
    laid_table()
    python_driver(bpy.data.objects["Table"], "location", 0)
    scene, bpy.data.objects["Table"].hide_render = bpy.context.scene, True
    bpy.ops.object.camera_add(location=(0, -3, 0.5), rotation=(np.pi / 2, 0, 0))
    scene.camera, scene.render.engine, scene.render.film_transparent = bpy.context.object, "CYCLES", True
    scene.render.resolution_x = scene.render.resolution_y = 32
    scene.cycles.samples, scene.cycles.use_denoising, scene.frame_end = 1, False, 8
    blend, folder = save(tmp_path / "a $shot's.blend"), tmp_path / "job; one"
    program = tmp_path / "blender"
    launcher = shlex.join([sys.executable, str(Path(__file__).with_name("launcher.py"))])
    program.write_text(f'#!/bin/sh\nexec {launcher} "$@"\n')
    program.chmod(0o755)
    template = zipfile.ZipFile(extension).extract("farm/bake_and_render.yaml", tmp_path)
    values = {"BlendFile": blend, "OutputFolder": folder, "Frames": "1,8", "Blender": program, "AutoExec": "enable"}
    runner = shutil.which("openjd", path=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    assert runner, "scripts/test.py installs openjd-cli"
    parameters = [part for name, value in values.items() for part in ("-p", f"{name}={value}")]
    result = subprocess.run([runner, "run", template, *parameters], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    flat, draped = (np.array(Image.open(folder / "frames" / name))[..., 3] for name in ("0001.png", "0008.png"))
    assert (draped > 0).sum() > (flat > 0).sum() + 20
