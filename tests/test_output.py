"""The input as output, exporting it, and trims that stay on the cloth."""

from types import SimpleNamespace

import bpy
import numpy as np
import pytest
import stage
from blender import addon
from mathutils.bvhtree import BVHTree
from stage import attach, button


def draped(**settings):
    stage.table()
    obj = stage.sheet(20, min_edge=0.03, **settings)
    obj.data.attributes.new("Trim", "FLOAT", "EDGE").data[3].value = 7
    stage.bake(10)
    return obj


def surface(name="Cloth", frame=None):
    faces = [face.vertices[:] for face in stage.evaluated(frame, name).data.polygons]
    return BVHTree.FromPolygons(stage.shown(frame, name).tolist(), faces)


def test_the_input_keeps_its_faces_and_attributes_and_plays_without_help(tmp_path):
    obj = draped(output="INPUT")
    mesh = stage.evaluated().data
    assert [face.vertices[:] for face in mesh.polygons] == [face.vertices[:] for face in obj.data.polygons]
    assert stage.values(mesh, "Trim")[3] == 7
    assert stage.values(mesh, "velocity", "vector")[:, 2].min() < -0.1
    assert stage.shown(1)[:, 2] == pytest.approx(stage.TABLE_TOP + 0.01)
    last = stage.shown()
    assert last[:, 2].min() < 0.3
    assert surface().overlap(surface("Table")) == []
    assert stage.status().report == []
    assert np.array_equal(stage.played_without_help(stage.save(tmp_path / "input.blend")), last)


def test_a_cloth_with_the_first_node_group_gets_the_second_for_it():
    obj = stage.laid_table(output="INPUT")
    old = obj.modifiers[0].node_group
    old[addon("storage.nodes").VERSION_PROPERTY] = 1
    stage.bake(3)
    assert obj.modifiers[0].node_group != old
    assert stage.shown()[:, 2].min() < stage.TABLE_TOP


def test_shape_keys_come_back_from_gltf(tmp_path):
    draped(output="INPUT")
    expected = {frame: stage.shown(frame) for frame in (1, 5, 10)}
    assert bpy.ops.eol_cloth.export_frames() == {"FINISHED"}
    path = str(tmp_path / "cloth.glb")
    bpy.ops.export_scene.gltf(filepath=path, use_selection=True)
    for obj in list(bpy.data.objects):
        bpy.data.objects.remove(obj)
    bpy.ops.import_scene.gltf(filepath=path)
    for frame, points in expected.items():
        back = stage.shown(frame, bpy.context.selected_objects[0].name)
        assert np.linalg.norm(back[:, None] - points, axis=2).min(0).max() < 1e-4


def test_a_point_cache_plays_in_mesh_cache(tmp_path):
    obj = draped(output="INPUT")
    last = stage.shown()
    bpy.ops.eol_cloth.export_frames(kind="POINT_CACHE", filepath=str(tmp_path / "cloth"))
    bpy.ops.eol_cloth.remove_cloth()
    cache = obj.modifiers.new("Cache", "MESH_CACHE")
    cache.cache_format, cache.filepath, cache.frame_start = "PC2", str(tmp_path / "cloth.pc2"), 1
    assert stage.shown() == pytest.approx(last, abs=1e-6)


@pytest.mark.parametrize("new", [200, 70])
def test_shape_keys_follow_time_stretching(new):
    bpy.context.scene.render.frame_map_new = new
    draped(output="INPUT")
    bpy.ops.eol_cloth.export_frames()
    for frame in (1, 2, 7, 10):
        assert stage.shown(frame, "Cloth Frames") == pytest.approx(stage.shown(frame), abs=1e-5)


def test_the_file_browser_marks_a_point_cache_that_would_be_overwritten():
    assert bpy.ops.eol_cloth.export_frames.get_rna_type().properties["check_existing"].default
    typed = SimpleNamespace(filepath="//cloth")
    assert addon("interface.operators.tools").ExportFrames.check(typed, bpy.context)
    assert typed.filepath == "//cloth.pc2"


def test_a_simulated_mesh_is_not_exported():
    draped()
    with pytest.raises(RuntimeError, match=r"'Cloth' has other faces on each frame\. Set its Output to Input"):
        bpy.ops.eol_cloth.export_frames()


def material_point(rest, frame):
    """Where the point of the cloth that rests at `rest` is."""
    mesh = stage.evaluated(frame).data
    rests, faces = stage.values(mesh, "rest_position", "vector"), [face.vertices[:] for face in mesh.loop_triangles]
    corners = list(faces[BVHTree.FromPolygons(rests.tolist(), faces).find_nearest(rest)[2]])
    weights = np.linalg.solve(np.vstack([rests[corners, :2].T, np.ones(3)]), (*rest[:2], 1))
    return weights @ stage.shown(frame)[corners]


@pytest.mark.parametrize("output", ["SIMULATED", "INPUT"])
@pytest.mark.parametrize("is_thick", [False, True])
def test_a_button_stays_on_its_spot_and_keeps_its_shape(output, is_thick):
    cloth = stage.laid_table(output=output, cells=20)
    obj = button((0.4, 0.1, stage.TABLE_TOP + 0.013))
    solidify = cloth.modifiers.new("Thick", "SOLIDIFY")
    solidify.thickness, solidify.show_viewport = 0.002, is_thick
    before = stage.shown(1, "Button")
    attach(obj, cloth)
    assert stage.shown(1, "Button") == pytest.approx(before, abs=1e-5)
    stage.bake(12)
    after = stage.shown(name="Button")
    solidify.show_viewport = False
    assert np.linalg.norm(after.mean(0) - material_point((0.4, 0.1, 0), 12)) == pytest.approx(0.003, abs=5e-4)
    sides = [np.linalg.norm(each[:, None] - each, axis=2) for each in (before, after)]
    assert sides[0] == pytest.approx(sides[1], abs=1e-5)


def test_a_button_is_attached_where_it_lies_on_a_baked_frame_of_sewn_cloth():
    points = [(x + shift, y, 0) for shift in (0, 0.25) for y in (0, 0.2) for x in (0, 0.2)]
    cloth = stage.mesh("Cloth", points, [(0, 1, 3, 2), (4, 5, 7, 6)], [(1, 4), (3, 6)])
    stage.as_cloth(cloth, use_sewing=True)
    stage.pin(cloth, [0, 2])
    stage.bake(24)
    foot = surface(frame=12).find_nearest(stage.shown(12).mean(0))[0]
    attach(button(foot), cloth)
    assert stage.shown(12, "Button").mean(0) == pytest.approx(foot, abs=1e-4)
    for frame in (1, 18, 24):
        assert surface(frame=frame).find_nearest(stage.shown(frame, "Button").mean(0))[3] < 1e-3
    assert abs(stage.shown(1, "Button").mean(0)[0] - 0.225) < 0.08


def buttoned(is_long=False):
    cloth, obj = stage.laid_table(), button((0.4, 0.1, stage.TABLE_TOP + 0.013))
    if is_long:
        obj.scale.y = 20
    attach(obj, cloth)
    stage.bake(12)
    return cloth, obj


@pytest.mark.parametrize("is_long", [False, True])
@pytest.mark.parametrize("motion", [0, 0.3])
def test_attaching_again_leaves_a_trim_where_it_lies(is_long, motion):
    cloth, obj = buttoned(is_long)
    stage.key(cloth, "location", {1: cloth.location[:], 12: (motion, 0, cloth.location.z)})
    for frame in (12, 6):
        before = stage.shown(frame, "Button")
        attach(obj, cloth)
        assert stage.shown(frame, "Button") == pytest.approx(before, abs=1e-5)


@pytest.mark.parametrize("frame", [1, 12])
def test_attaching_again_takes_in_edits_of_the_trim(frame):
    cloth, obj = buttoned()
    before = stage.shown(frame, "Button")
    obj.location.y -= 0.05
    obj.data.vertices[0].co.z -= 0.01
    bpy.context.view_layer.update()
    attach(obj, cloth)
    moves = stage.shown(frame, "Button") - before
    assert np.linalg.norm(moves[1:], axis=1) == pytest.approx(0.05, abs=1e-4)
    assert np.linalg.norm(moves[0] - moves[1]) == pytest.approx(0.01, abs=1e-4)


def duplicate_objects():
    bpy.data.objects["Cloth"].select_set(True)
    bpy.ops.object.duplicate()


@pytest.mark.parametrize("duplicate", [duplicate_objects, lambda: bpy.ops.scene.new(type="FULL_COPY")])
def test_a_duplicated_trim_follows_the_duplicated_cloth(duplicate):
    buttoned()
    duplicate()
    for name in ("Cloth.001", "Button.001"):
        bpy.data.objects[name].location.x += 3
    stage.bake()
    centre = stage.shown(name="Button.001").mean(0)
    assert surface("Cloth.001").find_nearest(centre)[3] == pytest.approx(0.003, abs=2e-4)
    attach(bpy.data.objects["Button.001"], bpy.data.objects["Cloth.001"])
    assert stage.shown(name="Button.001").mean(0) == pytest.approx(centre, abs=1e-5)


def test_surface_deform_is_warned_of_until_the_button_is_attached():
    cloth, obj = stage.laid_table(), button((0, 0, 0.52))
    obj.modifiers.new("Follow", "SURFACE_DEFORM").target = cloth
    stage.bake(2)
    assert "'Button' is bound to the vertices of 'Cloth'" in stage.status().warnings[0]
    attach(obj, cloth)
    stage.bake()
    assert stage.status().warnings == []
