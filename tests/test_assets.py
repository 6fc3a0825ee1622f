"""A cloth keeps its bake and its settings when it is appended, linked or overridden."""

import shutil

import bpy
import numpy as np
import pytest
import stage
from blender import addon
from stage import bake, laid_table, load, played_without_help, save, shown, status


@pytest.fixture
def asset(tmp_path):
    """A baked file whose objects are in the collection Set, and its last frame. An empty shot is open afterwards."""
    laid_table()
    scene, group = bpy.context.scene, bpy.data.collections.new("Set")
    scene.name = "Asset"
    scene.collection.children.link(group)
    for obj in list(scene.collection.objects):
        group.objects.link(obj)
        scene.collection.objects.unlink(obj)
    blend = save(tmp_path / "assets" / "asset.blend")
    bake()
    bpy.ops.wm.save_mainfile()
    expected = shown()
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.context.scene.frame_end = 4
    save(tmp_path / "shots" / "shot.blend")
    return blend, expected


def append(blend, kind="Collection", name="Set"):
    bpy.ops.wm.append(directory=f"{blend}/{kind}/", filename=name)


def link(blend):
    with bpy.data.libraries.load(str(blend), link=True) as (_, wanted):
        wanted.collections = ["Set"]
    return wanted.collections[0]


def append_object(blend):
    append(blend, "Object", "Cloth")


def append_scene(blend):
    append(blend, "Scene", "Asset")
    bpy.context.window.scene = bpy.data.scenes["Asset"]


def make_local(blend):
    bpy.context.scene.collection.children.link(link(blend))
    bpy.ops.object.make_local(type="ALL")


def paste(blend):
    shot = bpy.data.filepath
    load(blend)
    bpy.data.libraries.write(str(copied := blend.parents[1] / "copybuffer.blend"), {bpy.data.objects["Cloth"]})
    load(shot)
    append_object(copied)


def override(blend, *, editable=True):
    children, linked = bpy.context.scene.collection.children, link(blend)
    children.link(linked)
    linked.override_hierarchy_create(bpy.context.scene, bpy.context.view_layer, do_fully_editable=editable)
    children.unlink(linked)
    bpy.context.view_layer.update()
    return bpy.context.scene.objects["Cloth"]


@pytest.mark.parametrize("bring", [append, append_object, append_scene, make_local, paste])
def test_a_cloth_from_another_file_brings_its_bake_and_gets_a_copy_on_saving(asset, bring, tmp_path):
    blend, expected = asset
    bring(blend)
    bpy.context.view_layer.update()
    assert np.array_equal(shown(), expected)
    bpy.ops.wm.save_mainfile()
    assert np.array_equal(shown(), expected)
    second = save(tmp_path / "far" / "away" / "second.blend")
    assert np.array_equal(shown(), expected)
    shutil.rmtree(blend.parent)
    moved = (tmp_path / "shots").rename(tmp_path / "moved")
    assert np.array_equal(played_without_help(moved / "shot.blend"), expected)
    shutil.rmtree(moved)
    assert np.array_equal(played_without_help(second), expected)


def test_an_asset_that_was_moved_since_its_bake_is_appended_whole(asset, tmp_path):
    blend, expected = asset
    append(blend.parent.rename(tmp_path / "library") / blend.name)
    assert np.array_equal(shown(), expected)


def test_save_copy_gives_the_copy_the_appended_bake(asset, tmp_path):
    blend, expected = asset
    append(blend)
    copy = save(tmp_path / "farm" / "copy.blend", copy=True)
    assert np.array_equal(shown(), expected)
    shutil.rmtree(blend.parent)
    assert np.array_equal(played_without_help(copy), expected)


def test_the_panel_knows_an_appended_bake_and_deleting_spares_the_asset(asset, tmp_path):
    blend, expected = asset
    append(blend)
    bpy.ops.wm.save_mainfile()
    assert status().guests == ["Cloth"]
    assert not addon("baking.live_frames").may_simulate(bpy.context.scene, bpy.context.view_layer)
    bpy.ops.eol_cloth.delete_bake()
    assert (len(shown()), status().guests) == (9, [])
    assert not list((tmp_path / "shots" / "eol_cache").iterdir())
    assert np.array_equal(played_without_help(blend), expected)


def test_an_appended_bake_that_is_lost_is_named(asset):
    blend, _ = asset
    append(blend)
    shutil.rmtree(blend.parent)
    assert status().warnings[0].startswith("The frames of 'Cloth' are missing")


def test_a_scene_appended_from_an_earlier_version_does_not_overwrite_the_present_one(asset):
    blend, earlier = asset
    load(blend)
    later = save(blend.with_name("later.blend"))
    bpy.context.scene.gravity.z = -3
    bake()
    expected = shown()
    append(blend, "Scene", "Asset")
    bpy.ops.wm.save_mainfile()
    assert np.array_equal(played_without_help(later), expected)
    bpy.context.window.scene = bpy.data.scenes["Asset.001"]
    assert np.array_equal(shown(name="Cloth.001"), earlier)


def test_an_override_plays_the_library_s_bake_as_it_changes(asset, tmp_path):
    blend, expected = asset
    override(blend)
    assert np.array_equal(shown(), expected)
    second = save(tmp_path / "far" / "away" / "second.blend")
    load(blend)
    bpy.context.scene.gravity.z = -3
    bake()
    changed = shown()
    assert np.array_equal(played_without_help(second), changed)


@pytest.mark.parametrize("editable", [True, False])
def test_an_override_keeps_a_bake_of_its_own(asset, editable):
    blend, expected = asset
    override(blend, editable=editable)
    bpy.context.scene.gravity.z = -3
    bake()
    own = shown()
    assert not np.array_equal(own, expected)
    bpy.ops.wm.save_mainfile()
    assert np.array_equal(played_without_help(bpy.data.filepath), own)
    assert (status().frames, status().is_outdated) == ((1, 4), False)
    assert np.array_equal(played_without_help(blend), expected)


def test_an_override_keeps_every_setting(asset):
    def settings():
        objects = bpy.context.scene.objects
        groups = objects["Cloth"].eol_cloth, objects["Table"].eol_collider
        found = [(group, prop) for group in groups for prop in group.bl_rna.properties if prop.is_runtime]
        return [(group, prop) for group, prop in found if not prop.is_hidden and prop.identifier != "name"]

    def values():
        found = [(getattr(group, prop.identifier), getattr(prop, "is_array", False)) for group, prop in settings()]
        return [tuple(value) if is_array else getattr(value, "name", value) for value, is_array in found]

    override(asset[0])
    before = values()
    for (group, prop), value in zip(settings(), before, strict=True):
        if prop.type == "ENUM":
            other = prop.enum_items[1].identifier
        elif prop.type == "POINTER" and prop.fixed_type.identifier == "Object":
            other = bpy.data.objects.new("Chosen", None)
        elif prop.type == "POINTER":
            other = bpy.data.collections.new("Chosen")
        elif prop.type == "INT":
            other = value + 1
        elif prop.identifier == "seam_stiffness":
            other = 2 * value
        elif isinstance(value, tuple):
            other = (1, 2, 3)
        else:
            other = "Pins" if prop.type == "STRING" else not value if prop.type == "BOOLEAN" else 0.87 * value + 0.011
        setattr(group, prop.identifier, other)
    bpy.context.scene.objects["Cloth"].eol_cloth.bending = 3.3e-5
    changed = values()
    assert all(one != other for one, other in zip(before, changed, strict=True))
    bpy.ops.wm.save_mainfile()
    load(bpy.data.filepath)
    assert values() == changed


def test_a_plain_asset_becomes_cloth_in_an_override(tmp_path):
    group = bpy.data.collections.new("Set")
    for name, add in (("Cloth", bpy.ops.mesh.primitive_plane_add), ("Table", bpy.ops.mesh.primitive_cube_add)):
        add(size=1 if name == "Cloth" else 0.5, location=(0, 0, 0.26 * (name == "Cloth")))
        bpy.context.object.name = name
        group.objects.link(bpy.context.object)
    bpy.data.libraries.write(str(tmp_path / "props.blend"), {group}, fake_user=True)
    bpy.ops.wm.read_homefile(use_empty=True)
    shot = save(tmp_path / "shots" / "shot.blend")
    stage.as_cloth(override(tmp_path / "props.blend"))
    bpy.context.view_layer.objects.active = bpy.context.scene.objects["Table"]
    bpy.ops.eol_cloth.add_collider()
    bake(4)
    expected = shown()
    assert expected[:, 2].max() > 0.25
    bpy.ops.wm.save_mainfile()
    assert np.array_equal(played_without_help(shot), expected)
    assert (status().frames, status().is_outdated) == ((1, 4), False)


def test_a_cloth_is_appended_twice_into_an_unsaved_file_beside_a_new_one(asset, tmp_path):
    blend, expected = asset
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.context.scene.frame_end = 4
    stage.sheet().name = "New"
    append_object(blend)
    append_object(blend)
    shot = save(tmp_path / "new" / "shot.blend")
    shutil.rmtree(blend.parent)
    assert len(list((shot.parent / "eol_cache").iterdir())) == 1
    for name in ("Cloth", "Cloth.001"):
        assert np.array_equal(played_without_help(shot, name), expected)
