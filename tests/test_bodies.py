"""Free colliders, tears and folds, as the add-on bakes and shows them."""

import bpy
import numpy as np
import pytest
import stage


def dropped_box():
    stage.laid_table()
    return stage.free_box((0, 0, 0.7))


def test_a_free_collider_lands_on_cloth_resumes_and_plays_without_help(tmp_path):
    dropped_box()
    stage.bake(5)
    assert not stage.status().is_outdated
    bpy.context.scene.frame_end = 14
    assert bpy.ops.eol_cloth.resume_bake() == {"FINISHED"}
    last = stage.shown(name="Box")
    assert last[:, 2].min() == pytest.approx(stage.TABLE_TOP + 0.00125, abs=5e-4)
    assert len(stage.evaluated(name="Box").data.polygons) == 6
    assert np.array_equal(stage.played_without_help(stage.save(tmp_path / "deep" / "box.blend"), "Box"), last)


@pytest.mark.parametrize("is_deleted", [True, False])
def test_without_its_bake_the_object_is_as_it_was(is_deleted):
    box = dropped_box()
    before = stage.shown(name="Box")
    stage.bake()
    assert not np.array_equal(stage.shown(name="Box"), before)
    if is_deleted:
        bpy.ops.eol_cloth.delete_bake()
    else:
        box.eol_collider.use_free = False
        assert stage.status().is_outdated
        stage.bake()
    assert list(box.modifiers) == []
    assert np.array_equal(stage.shown(name="Box"), before)


def reopened():
    stage.load(bpy.data.filepath)


@pytest.mark.parametrize("go_back", [reopened, bpy.ops.ed.undo], ids=["reopened", "undone"])
@pytest.mark.parametrize("is_edited", [False, True])
def test_a_free_collider_finds_a_bake_that_its_file_does_not_know_of(go_back, is_edited, tmp_path):
    dropped_box()
    stage.save(tmp_path / "box.blend")
    bpy.ops.ed.undo_push()
    bpy.context.scene.gravity.z -= is_edited
    stage.bake()
    bpy.ops.ed.undo_push()
    baked = stage.shown(name="Box")
    go_back()
    assert np.array_equal(stage.shown(name="Box"), baked)
    assert stage.status().is_outdated == is_edited


def test_so_does_a_duplicate_of_one(tmp_path):
    copy = dropped_box().copy()
    copy.name, copy.location.x = "Copy", 3
    bpy.context.scene.collection.objects.link(copy)
    stage.save(tmp_path / "box.blend")
    stage.bake(8)
    baked = [stage.shown(8, name) for name in ("Box", "Copy")]
    reopened()
    assert np.array_equal([stage.shown(8, name) for name in ("Box", "Copy")], baked)


def test_one_that_has_lost_its_modifier_is_warned_of_until_the_file_is_reopened(tmp_path):
    box = dropped_box()
    stage.bake()
    baked = stage.shown(name="Box")
    box.modifiers.clear()
    assert stage.status().warnings == ["'Box' does not play its frames. Save the file and open it again"]
    stage.load(stage.save(tmp_path / "box.blend"))
    assert np.array_equal(stage.shown(name="Box"), baked)


def test_a_modifier_that_is_pinned_last_follows_the_motion():
    dropped_box().modifiers.new("Bevel", "BEVEL").use_pin_to_last = True
    stage.bake(2)
    assert not stage.status().is_outdated
    bpy.context.scene.frame_end = 4
    bpy.ops.eol_cloth.resume_bake()
    assert stage.shown(name="Box")[:, 2].max() < 0.7


def test_what_cannot_be_free_or_tear_is_warned_of():
    dropped_box()
    bpy.context.scene.eol_cloth.solver = "SOFT"
    settings = bpy.data.objects["Cloth"].eol_cloth
    settings.tear_strength, settings.output = 500, "INPUT"
    stage.bake(2)
    assert [each.split(".")[0].split(",")[0] for each in stage.status().warnings] == [
        "'Cloth' cannot tear",
        "'Box' is not free",
    ]


def test_torn_edges_are_marked_and_keep_their_uvs():
    obj = stage.sheet(4, tear_strength=20.0)
    stage.pin(obj, [20, 21, 22, 23, 24])
    bpy.context.scene.gravity = (0, -300, 0)
    stage.bake(6)
    mesh = stage.evaluated().data
    assert stage.values(mesh, "eol_torn").sum() >= 4
    rests = stage.values(mesh, "rest_position", "vector")[[loop.vertex_index for loop in mesh.loops]]
    assert stage.values(mesh, "UVMap", "vector") == pytest.approx(rests[:, :2] + 0.5, abs=1e-5)


def test_creased_edges_are_ironed():
    obj = stage.sheet(2, fold_angle=1.0, bending=0.01)
    with pytest.raises(RuntimeError, match="'Cloth' has no creased edges"):
        stage.bake()
    creases = obj.data.attributes.new("crease_edge", "FLOAT", "EDGE")
    for edge in obj.data.edges:
        creases.data[edge.index].value = all(obj.data.vertices[end].co.x == 0 for end in edge.vertices)
    bpy.context.scene.use_gravity = False
    stage.bake(24)
    assert np.ptp(stage.shown()[:, 2]) > 0.1
    assert stage.values(stage.evaluated().data, "sharp_edge").any()
