"""A bake follows its file, and no file can spoil another's."""

import contextlib
import os
import shutil
import sys
import time

import bpy
import numpy as np
import pytest
import stage
from blender import addon
from stage import bake, laid_table, load, played_without_help, save, shown


@pytest.fixture
def baked(tmp_path):
    """A saved file with a bake, and the cloth's last frame."""
    laid_table()
    blend = save(tmp_path / "project" / "first.blend")
    bake()
    bpy.ops.wm.save_mainfile()
    return blend, shown()


def bake_differently():
    bpy.context.scene.gravity.z = -3
    bake()


@pytest.mark.skipif(bpy.app.version < (4, 3), reason="Blender 4.2 plays no bake in an unsaved file")
def test_a_bake_made_before_the_first_save_moves_beside_the_file(tmp_path):
    laid_table()
    bake()
    expected, temporary = shown(), stage.folder()
    blend = save(tmp_path / "scène 布.blend")
    assert stage.folder().parent == tmp_path / "eol_cache"
    assert not temporary.exists()
    assert np.array_equal(shown(), expected)
    assert np.array_equal(played_without_help(blend), expected)


def test_a_project_can_be_moved(baked, tmp_path):
    blend, expected = baked
    moved = blend.parent.rename(tmp_path / "déplacé")
    assert np.array_equal(played_without_help(moved / blend.name), expected)
    bpy.ops.eol_cloth.delete_bake()
    assert not list((moved / "eol_cache").iterdir())


@pytest.mark.parametrize("name", ["project/second.blend", "elsewhere/first.blend"])
def test_after_save_as_each_file_has_its_own_bake(baked, name, tmp_path):
    first, expected = baked
    second = save(tmp_path / name)
    assert np.array_equal(shown(), expected)
    load(first)
    bake_differently()
    changed = shown()
    assert not np.array_equal(changed, expected)
    assert np.array_equal(played_without_help(second), expected)
    bpy.ops.eol_cloth.delete_bake()
    assert np.array_equal(played_without_help(first), changed)


def test_save_copy_gives_the_copy_a_bake_and_keeps_this_file_s(baked, tmp_path):
    _, expected = baked
    home = stage.folder()
    copy = save(tmp_path / "farm" / "copy.blend", copy=True)
    assert stage.folder() == home
    assert np.array_equal(shown(), expected)
    bpy.ops.eol_cloth.delete_bake()
    assert np.array_equal(played_without_help(copy), expected)


@pytest.mark.parametrize("act", [bake_differently, lambda: bpy.ops.eol_cloth.delete_bake()])
def test_a_file_copied_outside_blender_plays_the_bake_but_leaves_it_alone(baked, act):
    first, expected = baked
    load(shutil.copy(first, first.with_name("copy.blend")))
    assert np.array_equal(shown(), expected)
    act()
    assert not np.array_equal(shown(), expected)
    assert np.array_equal(played_without_help(first), expected)


def test_a_renamed_file_finds_a_bake_that_it_was_not_saved_with(baked):
    first, _ = baked
    renamed = first.rename(first.with_name("renamed.blend"))
    load(renamed)
    bake_differently()
    expected = shown()
    load(renamed)
    assert np.array_equal(shown(), expected)


def test_files_of_one_name_can_share_a_cache_folder(tmp_path):
    laid_table()
    bpy.context.scene.eol_cloth.cache_directory = str(tmp_path / "shared")
    first = save(tmp_path / "one" / "scene.blend")
    bake()
    expected = shown()
    save(tmp_path / "two" / "scene.blend")
    bake_differently()
    assert np.array_equal(played_without_help(first), expected)


def test_a_cache_folder_moved_by_hand_is_found_once_it_is_named(baked, tmp_path):
    _, expected = baked
    stage.folder().parent.rename(tmp_path / "project" / "moved")
    assert "missing" in stage.status().fault
    bpy.context.scene.eol_cloth.cache_directory = "//moved"
    assert np.array_equal(shown(), expected)


def test_a_bake_that_cannot_follow_a_save_still_plays(baked, tmp_path):
    _, expected = baked
    (tmp_path / "eol_cache").touch()
    second = save(tmp_path / "second.blend")
    assert (
        "The bake is still in" in addon("baking.status").last_failure(bpy.context.scene, bpy.context.view_layer).message
    )
    assert np.array_equal(played_without_help(second), expected)


def test_each_cache_folder_keeps_its_take_and_plays_it_when_it_is_named(baked):
    blend, first = baked
    settings = bpy.context.scene.eol_cloth
    settings.cache_directory = "//take_b"
    bake_differently()
    second = shown()
    for name, expected in (("//eol_cache", first), ("//take_b", second)):
        bpy.context.scene.eol_cloth.cache_directory = name
        assert np.array_equal(played_without_help(save(blend)), expected)


@pytest.mark.parametrize("fails", [False, True])
def test_save_as_leaves_the_bake_of_the_file_that_it_overwrites(baked, fails):
    first, expected = baked
    second = save(first.with_name("second.blend"))
    bake_differently()
    theirs = stage.folder()
    load(first)
    before = stage.files(theirs if not fails else theirs.parent)
    if fails:
        second.with_suffix(".blend@").mkdir()
    with pytest.raises(RuntimeError) if fails else contextlib.nullcontext():
        save(second)
    assert stage.files(theirs if not fails else theirs.parent) == before
    assert np.array_equal(shown(), expected)
    assert np.array_equal(played_without_help(second), expected) != fails


def test_saving_the_same_copy_again_makes_no_more_folders(baked):
    blend, _ = baked
    for _ in range(3):
        save(blend.with_name("copy.blend"), copy=True)
    assert len(list(stage.folder().parent.iterdir())) == 2


def test_a_file_that_was_copied_over_another_leaves_the_other_s_bake(baked):
    first, expected = baked
    second = save(first.with_name("second.blend"))
    bake_differently()
    theirs = stage.folder()
    before = stage.files(theirs)
    os.utime(shutil.copy(first, second), (time.time() + 1,) * 2)
    for act in (bake, bpy.ops.eol_cloth.delete_bake):
        load(second)
        assert np.array_equal(shown(), expected)
        act()
        assert stage.files(theirs) == before


def test_a_bake_is_not_replaced_by_one_that_would_not_play(baked):
    _, expected = baked
    before, tree = stage.files(stage.folder()), bpy.data.objects["Cloth"].modifiers[0].node_group
    ends = {node.type: node for node in tree.nodes}
    tree.links.new(ends["GROUP_INPUT"].outputs[0], ends["GROUP_OUTPUT"].inputs[0])
    with pytest.raises(RuntimeError, match="remove EoL Cloth from the object and add it again"):
        bake()
    assert stage.files(stage.folder()) == before
    bpy.ops.eol_cloth.remove_cloth()
    bpy.ops.eol_cloth.add_cloth()
    assert np.array_equal(shown(), expected)
    bake()
    assert np.array_equal(shown(), expected)
    assert stage.sheet().modifiers[0].node_group == bpy.data.objects["Cloth.001"].modifiers[0].node_group != tree


@pytest.mark.parametrize("has_own_bake", [False, True])
def test_deleting_in_a_linked_copy_leaves_the_first_scene_its_bake(baked, has_own_bake):
    blend, expected = baked
    bpy.ops.scene.new(type="LINK_COPY")
    if has_own_bake:
        bake_differently()
        (warning,) = addon("baking.status").read(first := bpy.data.scenes["Scene"], first.view_layers[0]).warnings
        assert warning.startswith("'Cloth' plays the bake of the scene 'Scene.001'")
    bpy.ops.eol_cloth.delete_bake()
    bpy.context.window.scene = bpy.data.scenes["Scene"]
    assert np.array_equal(played_without_help(save(blend)), expected)
    assert (stage.status().frames, stage.status().report) == ((1, 4), [])


@pytest.mark.parametrize("name", ["Scene", "Scene.001"])
def test_a_bake_in_a_copied_scene_is_found_without_a_save(baked, name):
    blend, first = baked
    bpy.ops.scene.new(type="FULL_COPY")
    save(blend)
    bpy.context.window.scene = bpy.data.scenes[name]
    bake_differently()
    second = shown(name=name.replace("Scene", "Cloth"))
    load(blend)
    for scene in bpy.data.scenes:
        bpy.context.window.scene = scene
        assert np.array_equal(shown(name=scene.name.replace("Scene", "Cloth")), second if scene.name == name else first)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows allows no such names")
@pytest.mark.parametrize("name", ["a {v1} #", "a'b\"c $HOME", "a\\b", "é %s *", "[x]", "shot.v2"])
def test_a_file_may_have_any_name(baked, name):
    blend, expected = baked
    assert np.array_equal(played_without_help(save(blend.with_name(f"{name}.blend"))), expected)
    bake()
    bpy.ops.eol_cloth.delete_bake()
    assert len(list((blend.parent / "eol_cache").iterdir())) == 1


def test_so_may_the_cache_folder(baked, tmp_path):
    _, expected = baked
    bpy.context.scene.eol_cloth.cache_directory = "//{blend_name} #}"
    bake()
    assert stage.folder().parent.name == "{blend_name} #}"
    assert np.array_equal(played_without_help(save(tmp_path / "far" / "second.blend")), expected)


def test_names_never_become_paths(baked, tmp_path):
    _, expected = baked
    bpy.data.objects["Cloth"].name = bpy.context.scene.name = name = "../../x/é"
    assert np.array_equal(shown(name=name), expected)
    assert not stage.status().is_outdated
    bake()
    written = [path for path in tmp_path.rglob("*") if path.is_file() and ".blend" not in path.name]
    assert all(stage.folder() in path.parents for path in written)


def test_a_duplicated_cloth_gets_frames_of_its_own(baked):
    copy = bpy.data.objects["Cloth"].copy()
    bpy.context.scene.collection.objects.link(copy)
    copy.name, copy.location.x = "Copy", 3
    bake()
    assert shown()[:, 2].max() > stage.TABLE_TOP
    assert shown(name="Copy")[:, 2].max() < stage.TABLE_TOP


def test_a_duplicated_scene_does_not_overwrite_the_first(baked):
    _, expected = baked
    first = bpy.context.scene
    bpy.ops.scene.new(type="FULL_COPY")
    bake_differently()
    assert not np.array_equal(shown(name="Cloth.001"), expected)
    bpy.context.window.scene = first
    bpy.ops.wm.save_mainfile()
    assert np.array_equal(shown(), expected)


def test_a_disabled_cloth_keeps_its_frames(baked):
    _, expected = baked
    bpy.data.objects["Cloth"].hide_viewport = True
    stage.sheet(location=(3, 0, 1))
    bake()
    name = next(obj.name for obj in bpy.data.objects if obj.hide_viewport)
    bpy.data.objects[name].hide_viewport = False
    assert np.array_equal(shown(name=name), expected)


def test_deleting_removes_only_our_files(baked):
    folder = stage.folder()
    theirs = {folder / "notes.txt", next(folder.glob("*/meta")) / "mine.txt"}
    for path in theirs:
        path.touch()
    bpy.ops.eol_cloth.delete_bake()
    assert {path for path in folder.rglob("*") if path.is_file()} == theirs
    assert len(shown()) == 9
    assert stage.status() == addon("baking.status").Status()
