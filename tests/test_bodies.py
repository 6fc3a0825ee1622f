"""Free colliders, tears and folds, as the add-on bakes and shows them."""

import bmesh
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


def thrown_box():
    stage.sheet(location=(0, 9, 0))
    box = stage.free_box()
    box.eol_collider.start_velocity, box.eol_collider.start_spin = (2, 0, 1), (0, 9, 3)
    return box


@pytest.mark.parametrize("lead_in", [0, 5])
def test_a_thrown_collider_sets_off_on_the_first_frame(lead_in):
    box, bpy.context.scene.eol_cloth.preroll = thrown_box(), lead_in
    stage.bake(7)
    assert stage.shown(1, "Box").mean(0) == pytest.approx((3, 0, 1), abs=1e-5)
    assert stage.shown(7, "Box").mean(0) == pytest.approx((3.5, 0, 1.25 - 9.81 / 32), abs=0.015)
    box.eol_collider.start_spin[0] = 1
    assert stage.status().is_outdated


def test_a_monkey_with_a_fin_and_a_loose_vertex_bounces_whole():
    stage.laid_table()
    stage.table().location = (3, 0, 0)
    bpy.ops.mesh.primitive_monkey_add(size=0.1, location=(3, 0, 0.6))
    shape = bmesh.new()
    shape.from_mesh(bpy.context.object.data)
    edge = next(each for each in shape.edges if each.is_manifold)
    shape.faces.new([*edge.verts, shape.verts.new((0, 0, 0.1))])
    shape.verts.new((0, 0, 0.2))
    shape.to_mesh(bpy.context.object.data)
    bpy.ops.eol_cloth.add_collider()
    monkey = bpy.context.object
    monkey.eol_collider.use_free, monkey.eol_collider.bounce = True, 0.9
    stage.bake(12)
    shots = np.array([stage.shown(frame, monkey.name) for frame in range(1, 13)])
    spans = np.linalg.norm(shots - shots[:, :1], axis=2)
    assert np.ptp(spans, axis=0).max() < 1e-5
    assert np.diff(shots[:, :, 2].mean(1)).max() > 0.01
    assert stage.status().warnings == []


@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION", "AXIS_ANGLE"])
def test_its_motion_becomes_keyframes_that_its_children_follow(mode):
    box, parent, child = thrown_box(), stage.mesh("Parent", [(0, 0, 0)]), stage.mesh("Child", [(0, 0, 0)])
    box.rotation_mode, box.scale, box.parent, child.parent = mode, (1, 2, 3), parent, box
    stage.key(parent, "location", {1: (0, 0, 0), 9: (0, 1, 0)})
    stage.key(box, "location", {1: (3, 0, 1), 30: (3, 0, 5)})
    old = box.animation_data.action
    stage.bake(12)
    baked, cloth = [stage.shown(frame, "Box") for frame in range(1, 13)], stage.shown(12)
    bpy.context.view_layer.objects.active = box
    assert bpy.ops.eol_cloth.motion_to_keyframes() == {"FINISHED"}
    assert (list(box.modifiers), box.eol_collider.use_free) == ([], False)
    assert np.abs(np.array([stage.shown(frame, "Box") for frame in range(1, 13)]) - baked).max() < 1e-4
    assert stage.shown(12, "Child")[0] == pytest.approx(baked[-1].mean(0), abs=1e-4)
    assert np.array_equal(stage.shown(12), cloth)
    assert old.use_fake_user
    assert old != box.animation_data.action


def test_a_constraint_is_not_keyed_over():
    box = thrown_box()
    stage.bake(2)
    box.constraints.new("LIMIT_LOCATION")
    with pytest.raises(RuntimeError, match="A constraint or a driver would move 'Box'"):
        bpy.ops.eol_cloth.motion_to_keyframes()
    assert box.eol_collider.use_free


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
