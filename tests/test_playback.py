"""What Blender shows, renders and exports of a bake."""

import os

import bpy
import numpy as np
import pytest
import stage
from stage import TABLE_TOP, bake, evaluated, laid_table, shown, values


def test_the_cloth_drapes_and_its_own_mesh_is_untouched():
    cloth = laid_table()
    before = values(cloth.data, "position", "vector")
    bake(8)
    points = shown()
    assert len(points) > len(before)
    assert TABLE_TOP < points[:, 2].max() < TABLE_TOP + 0.05
    assert points[:, 2].min() < TABLE_TOP - 0.1
    assert np.array_equal(values(cloth.data, "position", "vector"), before)
    assert not evaluated().data.copy().validate()


def test_creases_shade_sharp_and_the_rest_smooth():
    laid_table()
    bake(10)
    points, data = shown(), evaluated().data
    sharp = np.array([edge.vertices for edge in data.edges if edge.use_edge_sharp])
    assert all(face.use_smooth for face in data.polygons)
    assert len(sharp) >= 4
    assert abs(points[sharp, :2]).max(axis=2) == pytest.approx(TABLE_TOP / 2, abs=0.003)
    assert set(values(data, "eol_crease").nonzero()[0]) == set(sharp.ravel())
    assert 0 < values(data, "eol_strain").max() < 0.15


def test_modifiers_before_ours_are_simulated_and_those_after_it_are_not():
    bpy.ops.mesh.primitive_plane_add(size=1)
    cloth = bpy.context.object
    cloth.modifiers.new("Subdivision", "SUBSURF").subdivision_type = "SIMPLE"
    stage.as_cloth(cloth, remeshing="NONE")
    solidify = cloth.modifiers.new("Solidify", "SOLIDIFY")
    bake()
    assert len(shown()) == 2 * 9
    assert shown()[:, 2].max() < -0.02
    solidify.show_viewport = False
    assert len(shown()) == 9


def test_a_bake_plays_without_the_extension(tmp_path):
    laid_table()
    bake()
    expected, blend = shown(), stage.save(tmp_path / "scene.blend")
    code = """
bpy.ops.wm.open_mainfile(filepath=sys.argv[1])
assert not hasattr(bpy.context.scene, "eol_cloth")
bpy.context.scene.frame_set(4)
print("vertices", len(bpy.data.objects["Cloth"].evaluated_get(bpy.context.evaluated_depsgraph_get()).data.vertices))
"""
    environment = {**os.environ, "BLENDER_USER_RESOURCES": str(tmp_path)}
    assert f"vertices {len(expected)}\n" in stage.second_blender(code, blend, env=environment).communicate()[0]


def test_velocity_is_relative_to_the_moving_object():
    cloth = stage.sheet(air_drag=0)
    stage.key(cloth, "location", {frame: (frame / 24, 0, 1) for frame in range(1, 5)})
    bake()
    velocity = values(evaluated().data, "velocity", "vector")
    assert velocity.mean(axis=0) == pytest.approx((-1, 0, -9.81 * 3 / 24), abs=0.03)


def test_subframes_lie_between_their_frames():
    laid_table()
    bake()
    lowest = [shown(frame)[:, 2].min() for frame in (3, 4)]
    bpy.context.scene.frame_set(3, subframe=0.5)
    cloth = bpy.data.objects["Cloth"].evaluated_get(bpy.context.evaluated_depsgraph_get())
    between = min((cloth.matrix_world @ vertex.co).z for vertex in cloth.data.vertices)
    assert between == pytest.approx(np.mean(lowest), abs=0.2 * float(lowest[0] - lowest[1]))


def test_cycles_blurs_the_motion_of_a_remeshed_cloth(tmp_path):
    stage.sheet(location=(0, 0, 0), air_drag=0).rotation_euler.x = np.pi / 2
    bake(8)
    alphas = (each[:, 40:60, 3].mean(axis=1) for each in stage.sharp_and_blurred(7, tmp_path))
    sharp, blurred = (((alpha > 10) & (alpha < 245)).sum() for alpha in alphas)
    # It falls 10 cm, or 5 pixels, while the shutter is open, and has two level borders.
    assert sharp <= 4
    assert 8 <= blurred <= 14


@pytest.mark.parametrize("kind", ["alembic", "usd"])
def test_exports_hold_every_frame(kind, tmp_path):
    laid_table()
    bake()
    expected = [shown(frame) for frame in (2, 4)]
    assert len(expected[0]) != len(expected[1])
    path = str(tmp_path / ("cloth.abc" if kind == "alembic" else "cloth.usdc"))
    if kind == "alembic":
        bpy.ops.wm.alembic_export(filepath=path, selected=True, start=1, end=4)
    else:
        bpy.ops.wm.usd_export(filepath=path, selected_objects_only=True, export_animation=True)
    bpy.ops.wm.read_homefile(use_empty=True)
    getattr(bpy.ops.wm, f"{kind}_import")(filepath=path)
    name = next(obj.name for obj in bpy.data.objects if obj.type == "MESH")
    for frame, points in zip((2, 4), expected, strict=True):
        assert shown(frame, name) == pytest.approx(points, abs=1e-5)
        assert evaluated(frame, name).data.uv_layers


def test_applying_a_frame_leaves_an_ordinary_mesh():
    cloth = laid_table()
    cloth.vertex_groups.new(name="Lace").add(range(9), 0.5, "REPLACE")
    cloth.data.materials.append(bpy.data.materials.new("Linen"))
    original = cloth.data
    bake()
    expected = shown(3)
    cloth.modifiers.new("Displace", "DISPLACE").strength = 0
    bpy.ops.eol_cloth.apply_frame()
    assert [modifier.type for modifier in cloth.modifiers] == ["DISPLACE"]
    assert np.array_equal(shown(1), expected)
    assert [material.name for material in cloth.data.materials] == ["Linen"]
    assert cloth.data.uv_layers.active.name == "UVMap"
    assert "velocity" not in cloth.data.attributes
    assert cloth.vertex_groups["Lace"].weight(len(expected) - 1) == pytest.approx(0.5)
    assert original.use_fake_user


def test_applying_needs_a_bake():
    cloth = laid_table()
    with pytest.raises(RuntimeError, match="shows no baked frame"):
        bpy.ops.eol_cloth.apply_frame()
    assert len(cloth.modifiers) == 1


def test_a_bake_that_blender_does_not_play_ends_at_once():
    tree = laid_table().modifiers[0].node_group
    ends = {node.type: node for node in tree.nodes}
    tree.links.new(ends["GROUP_INPUT"].outputs[0], ends["GROUP_OUTPUT"].inputs[0])
    with pytest.raises(RuntimeError, match="does not play the frames that were baked for 'Cloth'"):
        bake(100)
    assert stage.status().frames[1] < 100


def test_a_modifier_that_is_hidden_in_the_viewport_still_bakes():
    modifier = laid_table().modifiers[0]
    modifier.show_viewport = False
    bake()
    assert (stage.status().frames, modifier.show_viewport) == ((1, 4), False)


def test_cloth_at_rest_plays_from_one_blob_and_wakes_when_its_table_moves():
    table = stage.table()
    stage.sheet(location=(0, 0, TABLE_TOP + 0.001)).scale = (0.4, 0.4, 1)
    stage.key(table, "location", {40: (0, 0, TABLE_TOP / 2), 44: (0, 0, TABLE_TOP / 2 + 0.1)})
    bake(34)
    bpy.context.scene.frame_end = 44
    bpy.ops.eol_cloth.resume_bake()
    blobs = {int(path.name[:5]) for path in stage.folder().rglob("*.blob")}
    assert blobs.isdisjoint([*range(28, 35), *range(36, 41)])
    assert (stage.status().frames, stage.status().fault) == ((1, 44), "")
    assert shown(44)[:, 2].min() > TABLE_TOP + 0.1
    assert np.array_equal(shown(39), shown(30))
    assert shown(30)[:, 2] == pytest.approx(TABLE_TOP + 0.0005, abs=1e-4)
