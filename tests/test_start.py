"""A drape that is kept in the .blend as the cloth's start."""

import shutil

import bpy
import numpy as np
import pytest
import stage
from blender import addon
from mathutils import Matrix
from stage import activate, assert_same, bake, laid_table, load, save, shown, start_here, status


@pytest.fixture
def kept():
    """A tablecloth without a bake, that starts from a frame in the middle of one. Gives that frame."""
    laid_table()
    bake(16)
    expected = shown(12)
    start_here(12)
    bpy.ops.eol_cloth.delete_bake()
    return expected


def test_any_baked_frame_becomes_the_first_and_needs_no_cache(tmp_path):
    laid_table()
    blend = save(tmp_path / "shot.blend")
    bake(16)
    expected, last = shown(9), shown(16)
    start_here(9)
    assert status().is_outdated
    assert np.array_equal(shown(16), last)
    bpy.ops.wm.save_mainfile()
    shutil.rmtree(tmp_path / "eol_cache")
    assert_same(stage.played_without_help(blend), expected)
    bake(3)
    assert_same(shown(1), expected)
    assert (status().warnings, status().is_outdated) == ([], False)
    assert "Cloth Start" not in bpy.context.scene.objects


def test_a_frame_on_which_the_cloth_sleeps_has_its_drape_too():
    stage.table()
    stage.sheet().scale = (0.4, 0.4, 0.4)
    bake(40)
    assert len(list(stage.folder().glob("*/drapes/*.drape"))) < 40
    expected = shown(40)
    start_here(60)
    bake(2)
    assert_same(shown(1), expected)


def test_the_start_is_shown_with_the_cloth_s_present_material_and_uvs(kept):
    cloth = bpy.data.objects["Cloth"]
    cloth.data.materials.append(bpy.data.materials.new("Later"))
    mesh = stage.evaluated(1).data
    assert mesh.materials[mesh.polygons[0].material_index].name == "Later"
    assert np.ptp(stage.values(mesh, "UVMap", "vector"), axis=0) == pytest.approx(1)
    assert stage.rendered(lambda obj: len(obj.data.vertices)) == len(kept)


def test_clearing_and_keeping_can_be_undone():
    laid_table()
    bake(8)
    bpy.ops.ed.undo_push()
    start_here(8)
    bpy.ops.ed.undo_push()
    bpy.ops.eol_cloth.clear_start()
    bpy.ops.ed.undo_push()
    assert sorted(obj.name for obj in bpy.data.objects) == ["Cloth", "Table"]
    assert not status().is_outdated
    bpy.ops.ed.undo()
    assert bpy.data.objects["Cloth"].eol_cloth.start
    assert status().is_outdated
    bpy.ops.ed.undo()
    assert not bpy.data.objects["Cloth"].eol_cloth.start


def test_an_edit_outdates_the_start_and_taking_it_back_restores_it(kept):
    mesh = bpy.data.objects["Cloth"].data
    mesh.vertices[0].co.x -= 0.25
    bpy.context.view_layer.update()
    assert len(shown(1)) == 9
    assert "was edited after its start" in status().start_faults["Cloth"]
    bake(2)
    assert status().warnings == [status().start_faults["Cloth"]]
    assert np.ptp(shown(1)[:, 2]) < 1e-3
    bpy.ops.eol_cloth.delete_bake()
    mesh.vertices[0].co.x += 0.25
    bpy.context.view_layer.update()
    assert_same(shown(1), kept)


@pytest.mark.parametrize("change", ["subdivided", "material", "stretched"])
def test_other_changes_that_a_drape_cannot_follow_are_told(kept, change):
    cloth = bpy.data.objects["Cloth"]
    if change == "subdivided":
        cloth.modifiers.new("Finer", "SUBSURF")
        cloth.modifiers.move(1, 0)
    elif change == "material":
        cloth.data.polygons[0].material_index = 1
    else:
        cloth.scale.x = 1.2
    bake(2)
    assert [each for each in status().warnings if "starts from its mesh" in each]
    assert np.ptp(shown(1)[:, 2]) < 1e-3


def test_the_fabric_the_pins_and_the_uvs_may_change(kept):
    cloth = bpy.data.objects["Cloth"]
    activate(cloth)
    bpy.ops.eol_cloth.set_fabric(fabric="SILK")
    stage.pin(cloth, [4])
    for corner in cloth.data.uv_layers[0].data:
        corner.uv = 3 * corner.uv.y, -3 * corner.uv.x
    bake(8)
    assert status().warnings == []
    assert shown(1)[:, 2].min() == pytest.approx(kept[:, 2].min(), abs=1e-3)
    assert shown(8)[:, 2].max() == pytest.approx(stage.TABLE_TOP + 0.01, abs=1e-4)


def test_the_start_goes_with_its_object_when_that_is_moved_turned_and_scaled(kept):
    motion = Matrix.Translation((30, -2, 1)) @ Matrix.Rotation(2, 4, "Z") @ Matrix.Scale(2, 4)
    for obj in bpy.context.scene.objects:
        obj.matrix_world = motion @ obj.matrix_world
    bake(2)
    assert_same(shown(1), kept @ np.array(motion)[:3, :3].T + motion.translation, 1e-3)
    assert np.median(stage.values(stage.evaluated(1).data, "eol_strain")) < 0.01
    assert status().warnings == []


def test_a_bake_from_a_start_resumes_to_the_same_bits(kept):
    stage.assert_resumes_exactly(2, 5)


def test_a_duplicate_shares_the_start_until_it_clears_it(kept):
    activate(bpy.data.objects["Cloth"])
    bpy.ops.object.duplicate()
    assert_same(shown(1, "Cloth.001"), kept)
    bpy.ops.eol_cloth.clear_start()
    assert len(shown(1, "Cloth.001")) == 9
    assert_same(shown(1), kept)


def test_cloths_keep_one_frame_together_or_in_turn():
    laid_table().name = "Lower"
    stage.sheet(location=(0.1, 0, stage.TABLE_TOP + 0.03), output="INPUT")
    bake(10)
    expected = {name: shown(8, name) for name in ("Lower", "Cloth")}
    for order in ([["Lower"], ["Cloth"]], [["Lower", "Cloth"]]):
        for names in order:
            start_here(8 if len(order) == 2 else 1, *names)
        bake(2)
        for name, points in expected.items():
            assert_same(shown(1, name), points, 1e-3)


def test_what_cannot_be_kept_is_refused():
    cloth = laid_table()
    with pytest.raises(RuntimeError, match="'Cloth' shows no baked frame"):
        start_here(1)
    bake(3)
    for change, message in (
        (lambda: setattr(cloth.data.polygons[0], "material_index", 1), "edited after its bake"),
        (lambda: setattr(cloth.data.vertices[0], "co", (-1, -1, 0)), "edited after its bake"),
        (lambda: next(stage.folder().glob("*/drapes/00003.drape")).write_bytes(b"x"), "no drape on frame 3"),
    ):
        change()
        with pytest.raises(RuntimeError, match=message):
            start_here(3)
    assert sorted(obj.name for obj in bpy.data.objects) == ["Cloth", "Table"]


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("eol_drape", b"\x01short", "damaged start"),
        ("eol_stance", "[]", "damaged start"),
        ("eol_cloth_start_version", 99, "newer EoL Cloth"),
    ],
)
def test_a_start_that_cannot_be_read_is_refused_and_can_be_cleared(kept, name, value, message):
    bpy.data.objects["Cloth Start"][name] = value
    with pytest.raises(RuntimeError, match=f"'Cloth' has .*{message}.*Clear Start"):
        bake(2)
    bpy.ops.eol_cloth.clear_start()
    bake(2)


def test_a_linked_cloth_shows_its_start_and_an_override_bakes_from_it(kept, tmp_path):
    blend = save(tmp_path / "asset.blend")
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(str(blend), link=True) as (_, wanted):
        wanted.objects = ["Cloth", "Table"]
    for obj in wanted.objects:
        bpy.context.scene.collection.objects.link(obj)
    assert_same(shown(1), kept)
    for obj in wanted.objects:
        obj.override_create(remap_local_usages=True)
    load(save(tmp_path / "shot.blend"))
    bake(2)
    assert_same(shown(1), kept)
    assert status().warnings == []


def test_a_start_that_was_kept_without_its_shape_keys_still_fits(monkeypatch):
    cloth, starts = laid_table(), addon("reading.starts")
    _, steady = (cloth.shape_key_add() for _ in range(2))
    steady.value, earlier = 1, starts._digests(cloth)["mesh"]
    with monkeypatch.context() as patch:
        patch.setattr(starts, "_digests", lambda _: {"mesh": earlier})
        bake(4)
        start_here(4)
    assert starts.fault(cloth) == ""
    cloth.data.vertices[0].co.x -= 0.1
    assert "was edited" in starts.fault(cloth)


def test_a_shape_key_that_is_part_of_the_model_outdates_the_start_and_a_keyed_one_does_not():
    cloth = laid_table()
    _, steady, keyed = (cloth.shape_key_add() for _ in range(3))
    steady.value = 1
    stage.key(keyed, "value", {1: 0, 8: 1})
    bake(8)
    start_here(8)
    keyed.data[0].co.z += 0.1
    bake(2)
    assert status().warnings == []
    steady.data[0].co.x -= 0.1
    bake(2)
    assert "was edited after its start was kept" in status().warnings[0]


@pytest.mark.parametrize("scale", [(1.5, 1.5, 1.5), (0.6, 1, 1)])
def test_a_frame_with_another_scale_than_the_first_is_refused(scale):
    stage.key(laid_table(), "scale", {1: (1, 1, 1), 4: scale})
    bake(4)
    with pytest.raises(RuntimeError, match="'Cloth' has another scale on this frame"):
        start_here(4)
    assert bpy.context.scene.frame_current == 4


def test_a_copy_of_the_modifier_does_not_show_the_start(kept):
    activate(bpy.data.objects["Cloth"], stage.mesh("Other", [(2, 0, 1), (3, 0, 1), (3, 1, 1)], [(0, 1, 2)]))
    bpy.ops.object.make_links_data(type="MODIFIERS")
    bpy.context.view_layer.update()
    assert len(shown(1, "Other")) == 3


def test_a_start_can_be_applied_and_is_then_gone(kept):
    bpy.ops.eol_cloth.apply_frame()
    assert_same(shown(1), kept)
    assert "Cloth Start" not in bpy.data.objects
