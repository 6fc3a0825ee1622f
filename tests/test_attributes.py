"""UV maps, materials, weights and colours survive remeshing."""

import bpy
import numpy as np
import pytest
import stage
from stage import bake, evaluated, laid_table, values


def rest_positions(data):
    return values(data, "rest_position", "vector")


def corner_rest_positions(data):
    return rest_positions(data)[[loop.vertex_index for loop in data.loops]]


def on_the_right(data):
    """For each face, whether it is from the half of the sheet with positive x."""
    return corner_rest_positions(data)[:, 0].reshape(-1, 3).mean(axis=1) > 0


def material_names(obj):
    materials = [obj.material_slots[face.material_index].material for face in obj.data.polygons]
    return np.array([material.name if material else "" for material in materials])


def test_every_uv_map_is_kept_with_its_seams_and_mirror_lines():
    data = laid_table().data
    seamed, mirrored = data.uv_layers.new(name="Seamed").name, data.uv_layers.new(name="Mirrored").name
    for face in data.polygons:
        for corner, vertex in zip(face.loop_indices, face.vertices, strict=True):
            x, y, _ = data.vertices[vertex].co
            data.uv_layers[seamed].data[corner].uv = x + 3 * (face.center.x > 0), y
            data.uv_layers[mirrored].data[corner].uv = x, abs(y)
    data.uv_layers[seamed].active_render = True
    bake()
    result = evaluated().data
    x, y, _ = corner_rest_positions(result).T
    assert len(result.vertices) > 20
    assert values(result, "UVMap", "vector") == pytest.approx(np.c_[x, y] + 0.5, abs=1e-5)
    assert values(result, seamed, "vector") == pytest.approx(np.c_[x + 3 * on_the_right(result).repeat(3), y], abs=1e-5)
    assert values(result, mirrored, "vector") == pytest.approx(np.c_[x, abs(y)], abs=1e-5)
    assert [each.name for each in result.uv_layers if each.active_render] == [seamed]


@pytest.mark.parametrize("slots", [["Left", "Right"], ["Left", "Left", None, "Right"]])
def test_materials_keep_their_faces_and_can_be_renamed(slots):
    data = laid_table().data
    materials = {name: name and bpy.data.materials.new(name) for name in dict.fromkeys(slots)}
    for name in slots:
        data.materials.append(materials[name])
    for face in data.polygons:
        face.material_index = (len(slots) - 1) * (face.center.x > 0)
    bake()
    materials["Right"].name = "Renamed"
    result = evaluated()
    assert list(material_names(result)) == ["Renamed" if right else "Left" for right in on_the_right(result.data)]


def test_materials_that_are_linked_to_the_object_keep_their_faces():
    cloth = laid_table()
    for index, name in enumerate(("Left", "Right")):
        cloth.data.materials.append(None)
        cloth.material_slots[index].link = "OBJECT"
        cloth.material_slots[index].material = bpy.data.materials.new(name)
    for face in cloth.data.polygons:
        face.material_index = int(face.center.x > 0)
    bake()
    result = evaluated()
    assert list(material_names(result)) == ["Right" if right else "Left" for right in on_the_right(result.data)]


def test_a_material_added_after_the_bake_shows():
    cloth = laid_table()
    bake()
    cloth.data.materials.append(bpy.data.materials.new("Linen"))
    assert set(material_names(evaluated())) == {"Linen"}


def test_colours_and_other_attributes_are_kept():
    data = laid_table().data
    data.color_attributes.new("Dye", "FLOAT_COLOR", "POINT")
    for vertex in data.vertices:
        data.attributes["Dye"].data[vertex.index].color = vertex.co.x + 0.5, 0.25, 2, 1
    data.color_attributes.new("Paint", "BYTE_COLOR", "CORNER").data.foreach_set("color_srgb", [0.2, 0.4, 0.6, 1] * 16)
    data.attributes.new("Patch", "INT", "FACE").data.foreach_set("value", [-7, 2**30 + 1] * 2)
    bake()
    result = evaluated().data
    assert values(result, "Dye", "color")[:, 0] == pytest.approx(rest_positions(result)[:, 0] + 0.5, abs=1e-5)
    assert result.attributes["Paint"].data_type == "BYTE_COLOR"
    assert abs(values(result, "Paint", "color_srgb") - (0.2, 0.4, 0.6, 1)).max() < 1e-3
    assert list(values(result, "Patch")) == [2**30 + 1 if right else -7 for right in on_the_right(result)]


def test_vertex_groups_are_kept():
    cloth = laid_table()
    group = cloth.vertex_groups.new(name="Fur")
    for vertex in cloth.data.vertices:
        group.add([vertex.index], vertex.co.y + 0.5, "REPLACE")
    bake()
    result = evaluated().data
    if bpy.app.version >= (4, 5):
        weights = [sum(member.weight for member in vertex.groups) for vertex in result.vertices]
    else:
        weights = values(result, "Fur")
    assert weights == pytest.approx(rest_positions(result)[:, 1] + 0.5, abs=1e-5)


@pytest.mark.parametrize(("smooth", "sharp_length"), [(False, 12 * 0.5), (True, 0)])
def test_the_folds_of_a_flat_shaded_input_stay_sharp(smooth, sharp_length):
    bpy.ops.mesh.primitive_cube_add(size=0.5)
    data = stage.as_cloth(bpy.context.object, max_edge=0.2).data
    data.polygons.foreach_set("use_smooth", [smooth] * 6)
    bake()
    result = evaluated().data
    ends = rest_positions(result)[np.array([e.vertices for e in result.edges if e.use_edge_sharp], int).reshape(-1, 2)]
    assert len(result.vertices) > 8
    assert np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1).sum() == pytest.approx(sharp_length, abs=1e-4)


def test_custom_normals_of_the_input_do_not_freeze_the_shading():
    data = laid_table().data
    data.shade_smooth()
    data.normals_split_custom_set_from_vertices([(1, 0, 0)] * 9)
    bake()
    assert min(normal.vector.z for normal in evaluated(2).data.corner_normals) > 0.7


def sewn_strips(**settings):
    """Two strips of 0.4 m by 0.2 m, sewn along y = 0 and held by their far sides. The UVs are their x and y."""
    points = [(0.1 * i, y, 0) for y in (-0.2, 0, 0.01, 0.21) for i in range(5)]
    faces = [(k, k + 1, k + 6, k + 5) for first in (0, 10) for k in range(first, first + 4)]
    obj = stage.mesh("Cloth", points, faces, [(k, k + 5) for k in range(5, 10)])
    obj.data.uv_layers.new(name="UVMap").data.foreach_set(
        "uv", [x for each in obj.data.loops for x in points[each.vertex_index][:2]]
    )
    stage.pin(stage.as_cloth(obj, use_sewing=True, min_edge=0.02, max_edge=0.05, **settings), [0, 4])
    stage.bake(12)


@pytest.mark.parametrize("frame", [1, 12], ids=["open", "welded"])
def test_seams_and_hems_are_marked(frame):
    sewn_strips()
    mesh = stage.evaluated(frame).data
    x, y, _ = stage.values(mesh, "rest_position", "vector").T
    is_seam = np.isclose(abs(y - 0.005), 0.005, atol=1e-6)
    is_hem = np.isclose(abs(x - 0.2), 0.2, atol=1e-6) | np.isclose(abs(y - 0.005), 0.205, atol=1e-6)
    assert np.array_equal(stage.values(mesh, "eol_seam"), is_seam)
    assert np.array_equal(stage.values(mesh, "eol_hem"), is_hem)
    assert "eol_seam_distance" not in mesh.attributes


def test_topstitching_measures_from_the_seam_and_along_it_whatever_the_mesh():
    sewn_strips(use_topstitching=True)
    mesh = stage.evaluated(12).data
    x, y = stage.values(mesh, "UVMap", "vector").T
    assert stage.values(mesh, "eol_seam_distance") == pytest.approx(abs(y - 0.005) - 0.005, abs=1e-5)
    along = stage.values(mesh, "eol_seam_along")
    assert np.ptp((along + x)[y < 0.005]) < 1e-5
    assert np.ptp((along - x)[y > 0.005]) < 1e-5
    is_beside_hem = (abs(x - 0.2) < 0.1) & (y < -0.17)
    assert is_beside_hem.any()
    assert stage.values(mesh, "eol_hem_distance")[is_beside_hem] == pytest.approx(y[is_beside_hem] + 0.2, abs=1e-5)


def test_a_seam_between_panels_that_touch_from_the_start_is_marked():
    points = [(x, y, 0) for y in (-0.2, 0, 0, 0.2) for x in (0, 0.4)]
    obj = stage.mesh("Cloth", points, [(0, 1, 3, 2), (4, 5, 7, 6)], [(2, 4), (3, 5)])
    obj.data.uv_layers.new(name="UVMap")
    stage.as_cloth(obj, use_sewing=True, max_edge=0.1)
    bake(2)
    mesh = evaluated().data
    assert np.array_equal(values(mesh, "eol_seam"), abs(rest_positions(mesh)[:, 1]) < 1e-6)
    assert values(mesh, "eol_seam").sum() > 4
