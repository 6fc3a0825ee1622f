"""The zip, the settings, the presets and the examples."""

import io
import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import addon_utils
import blender
import bpy
import build
import demo
import eol_cloth_native
import numpy as np
import pytest
import stage
from blender import addon


def test_the_zip_passes_blender_s_validation(extension):
    import bl_pkg

    validator = Path(bl_pkg.__file__).with_name("cli") / "blender_ext.py"
    result = subprocess.run([sys.executable, validator, "validate", extension], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has glibc")
def test_the_wheel_needs_no_newer_glibc_than_blender():
    from elftools.elf.elffile import ELFFile

    library = ELFFile(io.BytesIO(next(Path(eol_cloth_native.__file__).parent.glob("*.so")).read_bytes()))
    names = [need.name for _, needs in library.get_section_by_name(".gnu.version_r").iter_versions() for need in needs]
    assert max(tuple(map(int, name[6:].split("."))) for name in names if name.startswith("GLIBC_")) <= (2, 28)


def test_the_zip_holds_its_licence(extension):
    assert b"GNU GENERAL PUBLIC LICENSE" in zipfile.ZipFile(extension).read("LICENSE")


def test_it_can_be_disabled_and_enabled_again():
    addon_utils.disable(blender.PACKAGE)
    assert not hasattr(bpy.context.scene, "eol_cloth")
    assert addon_utils.enable(blender.PACKAGE)
    stage.sheet()
    stage.bake(2)


def test_every_setting_has_a_tooltip_and_is_saved_even_at_its_default():
    cloth = stage.sheet()
    for settings in (cloth.eol_cloth, cloth.eol_collider, bpy.context.scene.eol_cloth):
        assert all(prop.description for prop in settings.bl_rna.properties if prop.is_runtime)
    assert all(cloth.eol_cloth.is_property_set(name) for name in eol_cloth_native.default_fabric())


def test_roles_can_be_removed_and_that_undone():
    stage.laid_table()
    bpy.ops.ed.undo_push()
    bpy.ops.eol_cloth.remove_cloth()
    bpy.ops.ed.undo_push()
    assert not addon("storage.playback").is_cloth(bpy.data.objects["Cloth"])
    bpy.ops.ed.undo()
    assert addon("storage.playback").is_cloth(bpy.data.objects["Cloth"])
    table = bpy.context.view_layer.objects.active = bpy.data.objects["Table"]
    bpy.ops.eol_cloth.remove_collider()
    assert not addon("settings.roles").is_collider(table)


def test_cotton_is_the_default():
    settings, default = stage.sheet().eol_cloth, eol_cloth_native.default_fabric()
    assert {name: getattr(settings, name) for name in default} == pytest.approx(default)
    bpy.ops.eol_cloth.set_fabric(fabric="DENIM")
    assert settings.density > default["density"]
    bpy.ops.eol_cloth.set_fabric(fabric="COTTON")
    assert {name: getattr(settings, name) for name in default} == pytest.approx(default)


@pytest.mark.parametrize("fabric", addon("settings.fabrics").PRESETS)
def test_each_preset_is_within_range_and_bakes(fabric):
    cloth = stage.laid_table()
    bpy.ops.eol_cloth.set_fabric(fabric=fabric)
    assert addon("interface.panels")._fabric_name(cloth.eol_cloth) == fabric.title()
    stage.bake(3)
    assert stage.shown()[:, 2].max() > stage.TABLE_TOP


def test_an_artist_s_preset_can_be_saved_and_used():
    settings = stage.sheet(density=0.77).eol_cloth
    bpy.ops.eol_cloth.add_fabric_preset(name="Felt")
    settings.density = 0.1
    path = bpy.utils.preset_find("Felt", "eol_cloth/fabric")
    bpy.ops.script.execute_preset(filepath=path, menu_idname="EOL_CLOTH_PT_presets")
    assert settings.density == pytest.approx(0.77)


def test_the_demo_offers_every_example():
    assert [name.upper() for name in demo.EXAMPLES] == list(addon("examples").EXAMPLES)


# Two of them have two cloths and a lead-in, and test_character.py and test_outfit.py bake those.
@pytest.mark.parametrize("name", [name for name in demo.EXAMPLES if name not in {"character", "outfit"}])
def test_each_example_is_ready_to_bake(name):
    scene = blender.open_example(name)
    assert scene.camera
    assert scene.eol_cloth.use_loop == (name == "loop")
    scene.eol_cloth.use_loop = False  # Two frames make no loop.
    stage.bake(2)
    assert stage.status().warnings == []
    for cloth in addon("storage.playback").cloths(scene):
        assert not np.array_equal(stage.shown(1, cloth.name), stage.shown(2, cloth.name))


def test_the_zip_and_its_wheel_hold_the_notices_of_what_is_compiled_in(extension):
    archive = zipfile.ZipFile(extension)
    notices = archive.read("THIRD_PARTY_NOTICES.txt")
    for words in (b"nalgebra ", b"pyo3 ", b"osqp/NOTICE", b"Timothy A. Davis", b"Apache License"):
        assert words in notices
    wheel = zipfile.ZipFile(archive.open(next(name for name in archive.namelist() if name.endswith(".whl"))))
    record = wheel.read(next(name for name in wheel.namelist() if name.endswith("RECORD"))).decode()
    assert {line.split(",")[0] for line in record.splitlines()} == set(wheel.namelist())
    assert notices in map(wheel.read, wheel.namelist())


def test_an_upgrade_asks_for_a_restart_and_loses_nothing(extension, tmp_path):
    with zipfile.ZipFile(extension) as old, zipfile.ZipFile(tmp_path / "new.zip", "w") as new:
        contents = {name: old.read(name) for name in old.namelist()}
        contents[build.MANIFEST] = contents[build.MANIFEST].replace(eol_cloth_native.VERSION.encode(), b"99.0.0", 1)
        for name, content in contents.items():
            new.writestr(name, content)
    stage.laid_table()
    blend = stage.save(tmp_path / "scene.blend")
    code = """
def install(path):
    bpy.ops.extensions.package_install_files(filepath=path, repo="user_default", enable_on_install=True)
install(sys.argv[1])
bpy.ops.wm.open_mainfile(filepath=sys.argv[3])
bpy.ops.eol_cloth.bake()
install(sys.argv[2])
try:
    bpy.ops.eol_cloth.bake()
except RuntimeError as error:
    print("Refused:", error)
bpy.ops.wm.save_as_mainfile(filepath=sys.argv[4])
"""
    (tmp_path / "resources").mkdir()
    environment = {**os.environ, "BLENDER_USER_RESOURCES": str(tmp_path / "resources")}
    paths = extension, tmp_path / "new.zip", blend, tmp_path / "after.blend"
    log = stage.second_blender(code, *paths, env=environment).communicate()[0]
    assert re.search("Refused:.*99.0.0 is installed.*restart Blender", log), log
    assert len(stage.played_without_help(tmp_path / "after.blend")) > 9
    assert stage.folder().name.startswith("after-")


def test_one_click_cures_a_speckled_view():
    bpy.ops.wm.read_homefile()
    view = next(area for area in bpy.context.screen.areas if area.type == "VIEW_3D").spaces.active
    speckled = addon("interface.operators.view").speckled
    assert not speckled(bpy.context)
    gap = stage.sheet().eol_cloth.thickness / 2
    assert list(speckled(bpy.context)) == [view]
    bpy.ops.eol_cloth.fix_speckles()
    assert view.region_3d.view_distance**2 / 2**24 / view.clip_start < gap / 4
    assert view.clip_start < 0.5
    assert not speckled(bpy.context)


def test_the_add_on_imports_no_name_that_the_first_release_s_module_lacks(extension):
    """After an upgrade that module may still be loaded, and the add-on must start, to ask for a restart."""
    with zipfile.ZipFile(extension) as archive:
        code = "".join(archive.read(name).decode() for name in archive.namelist() if name.endswith(".py"))
    names = {
        name
        for line in re.findall(r"^from eol_cloth_native import (.*)", code, re.MULTILINE)
        for name in line.split(", ")
    }
    assert names == {"BakeError", "Summary"}
