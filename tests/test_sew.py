"""Sewing runs of edges in Edit Mode, and flipping and removing seams."""

import itertools

import bmesh
import bpy
import numpy as np
import pytest
import stage
from blender import addon
from sewing_room import area, baked_afloat, border, edit, garment, joins, on, panel, rungs, select, sew, tube, weights

X, Y, Z = np.eye(3)
RIGHT, LEFT = on((0.4, 0, 0), (0.4, 0, 0.3)), on((0.5, 0, 0), (0.5, 0, 0.6))


def side_by_side(height=0.3, rows=7, slant=0.0):
    return garment(panel((0, 0, 0), 0.4 * X, 0.3 * Z), panel((0.5, 0, 0), 0.4 * X + slant * Y, height * Z, rows=rows))


def numbers(obj):
    stored = stage.values(obj.data, addon("tailoring.cutting").SEAM_ATTRIBUTE)
    return sorted({int(stored[edge.index]) for edge in obj.data.edges if edge.is_loose})


def test_a_longer_hem_is_gathered_evenly_and_closes():
    obj = side_by_side(height=0.45, slant=0.03)  # In exactly one plane, nothing would make it buckle.
    sew(obj, RIGHT, LEFT)
    heights = np.sort(rungs(obj)[:, :, 2], axis=1)
    assert len(heights) == 10
    assert heights[:, 0] / 0.3 == pytest.approx(heights[:, 1] / 0.45, abs=1e-5)
    assert obj.eol_cloth.use_sewing
    assert numbers(obj) == [1]
    assert min(each.area for each in obj.data.loop_triangles) > 1e-4
    assert border(baked_afloat(obj)) == pytest.approx(1.6 + 0.75, rel=0.02)


# The second panel's origin, its hem from the end that belongs on the top of the first's, and its other side.
PLACES = {
    "beside": ((0.5, 0, 0.3), -0.3 * Z, 0.4 * X),
    "behind": ((0.4, 0.2, 0.3), -0.3 * Z, -0.4 * X),
    "far_below": ((0.5, 0, -0.6), -0.3 * Z, 0.4 * X),
    "in_line": ((0.4, 0, -0.4), 0.3 * Z, -0.4 * X),
    "same_side_of_a_copy": ((1.0, 0, 0.3), -0.3 * Z, -0.4 * X),
    "sleeve_at_60_degrees": ((0.75, 0, 0.3), (-0.26, 0, -0.15), (0.2, 0, -0.35)),
    "sleeve_at_a_right_angle": ((0.8, 0, 0.15), -0.3 * X, -0.4 * Z),
    "sleeve_lying_over_the_arm": ((0.5, 0.15, 0.3), -0.2 * Y, 0.4 * X),
}


@pytest.mark.parametrize("place", PLACES)
def test_no_twist_however_the_panels_lie_or_are_numbered(place):
    origin, hem, side = map(np.array, PLACES[place])
    for flipped, backwards in itertools.product((False, True), repeat=2):
        second = panel(origin + hem * backwards, hem * (-1 if backwards else 1), side, 5, 2, flipped)
        obj = garment(panel((0, 0, 0), 0.4 * X, 0.3 * Z), second)
        sew(obj, RIGHT, on(origin, origin + hem))
        assert joins(obj, (0.4, 0, 0.3), origin)


@pytest.mark.parametrize(("columns", "rows"), [(1, 1), (2, 3), (6, 2)])
def test_a_tube_keeps_its_ends_open(columns, rows):
    obj = garment(panel((0, 0, 0), 0.4 * X, 0.3 * Z, columns, rows))
    sew(obj, RIGHT, on((0, 0, 0), (0, 0, 0.3)), mode="EDGE")
    assert np.ptp(rungs(obj)[:, :, 2], axis=1).max() < 1e-6
    assert sum(vertex.co.z == 0 for vertex in obj.data.vertices) >= 4


def test_a_second_seam_makes_no_moebius_strip():
    """The second panel's far hem is rolled over, so that it seems to run the other way."""
    obj = side_by_side(rows=3)
    for vertex in obj.data.vertices[20:]:
        angle = np.pi * (vertex.co.x - 0.5) / 0.4
        vertex.co.yz = (vertex.co.z - 0.15) * np.sin(angle), 0.15 + (vertex.co.z - 0.15) * np.cos(angle)
    sew(obj, RIGHT, LEFT)
    sew(obj, on((0, 0, 0), (0, 0, 0.3)), on((0.9, 0, 0), (0.9, 0, 0.3)))
    assert joins(obj, (0, 0, 0.3), (0.9, 0, 0))
    assert numbers(obj) == [1, 2]


def test_an_opening_of_one_edge_between_two_seams_stays_open():
    """It is wider than Max Edge. Remeshing takes the middle vertices out of a narrower one, which then closes."""
    obj = garment(panel((0, 0, 0), 0.6 * X, 0.3 * Z, 3, 2), panel((0, 0.05, 0), 0.6 * X, 0.3 * Z, 3, 2))
    for start in (0, 0.4):
        sew(obj, *(on((start, y, 0.3), (start + 0.2, y, 0.3)) for y in (0, 0.05)))
    assert border(baked_afloat(obj)) == pytest.approx(3.6 - 0.8, rel=0.02)


@pytest.mark.parametrize("turn", [1.0, -2.5])
def test_two_loops(turn):
    obj = garment(tube(0, 0.05, 8), tube(0.15, 0.07, 13, turn))
    sew(obj, lambda point: 0.09 < point[2] < 0.16)
    angles = np.angle(rungs(obj)[:, :, :2] @ (1, 1j))
    assert np.abs(np.sin((angles[:, 0] - angles[:, 1]) / 2)).max() < 0.04
    assert border(baked_afloat(obj)) == pytest.approx(0.306 + 0.436, rel=0.03)


def test_an_open_cuff_goes_round_a_loop():
    points, faces = tube(0.15, 0.06, 12, 2.0)
    obj = garment(tube(0, 0.05, 8), (points, [face for index, face in enumerate(faces) if index % 12]))
    sew(obj, lambda point: 0.09 < point[2] < 0.16)
    assert np.linalg.norm(np.diff(rungs(obj), axis=1), axis=2).max() < 0.06


def test_a_dart_closes_to_its_tip():
    points = [(0, 0), (0.17, 0), (0.185, 0.1), (0.2, 0.2), (0.21, 0.2 / 1.5), (0.22, 0.2 / 3), (0.23, 0), (0.4, 0)]
    points += [(0.4, 0.4), (0.2, 0.4), (0, 0.4)]
    obj = stage.mesh("Cloth", [(x, 0, z) for x, z in points], [(0, 1, 2, 3, 9, 10), (3, 4, 5, 6, 7, 8, 9)])
    legs = on((0.17, 0, 0), (0.2, 0, 0.2)), on((0.23, 0, 0), (0.2, 0, 0.2))
    sew(obj, *legs)
    assert sorted(rungs(obj)[:, :, 2].tolist()) == pytest.approx(np.repeat([[0], [2], [3], [4]], 2, 1) / 30, abs=1e-5)
    select(obj, *legs)
    with pytest.raises(RuntimeError, match="is a dart"):
        bpy.ops.eol_cloth.flip_seam()
    assert border(baked_afloat(obj)) == pytest.approx(1.54, rel=0.02)


def test_a_hole_with_two_tips_is_a_dart():
    inner = [(0, 0.1), (-0.02, 0.03), (-0.02, -0.03), (0, -0.1), (0.02, 0)]
    outer = [(0, 0.2), (-0.2, 0.2), (-0.2, -0.2), (0, -0.2), (0.2, 0)]
    faces = [(k, (k + 1) % 5, (k + 1) % 5 + 5, k + 5) for k in range(5)]
    obj = stage.mesh("Cloth", [(x, 0, z) for x, z in inner + outer], faces)
    sew(obj, lambda point: np.linalg.norm(point) < 0.11)
    assert len(rungs(obj)) == 3
    assert np.ptp(rungs(obj)[:, :, 2], axis=1).max() < 0.002


def hung_with(second):
    obj = garment(panel((0, 0, 0), 0.4 * X, 0.3 * Z), second)
    stage.as_cloth(obj, min_edge=0.03, max_edge=0.15)
    stage.pin(obj, list(range(15, 20)))
    return obj


def test_a_hem_is_sewn_to_inner_edges():
    obj = hung_with(panel((0.3, -0.02, 0.2), -0.2 * X, -0.1 * Z, 3, 2))
    sew(obj, on((0.1, 0, 0.2), (0.3, 0, 0.2)), on((0.1, -0.02, 0.2), (0.3, -0.02, 0.2)))
    assert np.ptp(rungs(obj)[:, :, 0], axis=1).max() < 0.003
    stage.bake(30)
    assert stage.shown()[:, 2].min() > -0.01


def test_a_pocket_is_sewn_to_where_it_lies():
    obj = hung_with(panel((0.13, -0.02, 0.07), 0.15 * X, 0.12 * Z, 2, 2))
    uvs = obj.data.uv_layers.new()
    for loop in obj.data.loops:
        uvs.uv[loop.index].vector = obj.data.vertices[loop.vertex_index].co.xz
    before = area(obj)
    sew(obj, lambda point: point[1] == 0 or point[2] < 0.071 or abs(point[0] - 0.205) > 0.07)
    edit(obj)
    with pytest.raises(RuntimeError, match="sewn already"):
        bpy.ops.eol_cloth.sew()
    bpy.ops.object.mode_set(mode="OBJECT")
    ends = rungs(obj)
    assert len(ends) == 21
    assert np.ptp(ends, axis=1) == pytest.approx(np.tile([0, 0.02, 0], (21, 1)), abs=0.004)
    assert area(obj) == pytest.approx(before)
    places = [obj.data.vertices[loop.vertex_index].co.xz for loop in obj.data.loops]
    assert stage.values(obj.data, "UVMap", "vector") == pytest.approx(np.array(places), abs=1e-5)
    stage.bake(30)
    assert stage.shown()[:, 2].min() > -0.01


@pytest.mark.parametrize("active", [0, 1])
def test_shape_keys_uvs_and_weights_survive(active):
    obj = side_by_side()
    obj.shape_key_add()
    for point in obj.shape_key_add(name="Wide").data:
        point.co.y += point.co.z
    obj.active_shape_key_index = active
    stage.paint(obj, "Height", lambda point: point.z)
    stage.paint(obj, "All", lambda point: 1)
    sew(obj, lambda point: 0.39 < point[0] < 0.51)
    basis, wide = (np.array([each.co for each in key.data]) for key in obj.data.shape_keys.key_blocks)
    assert len(basis) == 68
    assert basis[:, 1] == pytest.approx(0, abs=1e-6)
    assert wide[:, 1] == pytest.approx(basis[:, 2], abs=1e-6)
    assert weights(obj, "Height") == pytest.approx(basis[:, 2], abs=1e-6)
    assert (weights(obj, "All") == 1).all()


def two_cloths():
    upper = stage.as_cloth(garment(panel((0, 0, 0), 0.4 * X, 0.3 * Z)), min_edge=0.03, max_edge=0.15)
    upper.name = "Upper"
    lower = stage.as_cloth(garment(panel((0, 0, 0), 0.2 * X, 0.1 * Z, 7, 2)))
    lower.name, lower.location, lower.scale = "Lower", (0.4, 0, -0.25), (-2, 1, 2)
    bpy.context.view_layer.update()
    return upper, lower


HEMS = on((0, 0, 0), (0.4, 0, 0)), on((0, 0, -0.05), (0.4, 0, -0.05))


def test_two_cloths_become_one_that_holds(capfd):
    upper, lower = two_cloths()
    stage.pin(upper, list(range(15, 20)))
    stage.paint(lower, "Pins", lambda point: 1)  # It is not its Pin Group.
    lower.eol_cloth.density, lower.eol_cloth.stretch, lower.eol_cloth.thickness = 0.4, 300, 0.004
    lower.modifiers.new("Thick", "SOLIDIFY")
    lower.shape_key_add(name="Rest")
    lower.shape_key_add(name="Puff").value = 0.5
    for obj in (upper, lower):
        obj.data.materials.append(bpy.data.materials.new(obj.name))
        obj.data.uv_layers.new(name=obj.name)
    fabric = upper.eol_cloth.density, upper.eol_cloth.stretch
    sew([upper, lower], *HEMS)
    assert "without its own Thickness, Min Edge, Max Edge; its modifier 'Thick'" in capfd.readouterr().out
    assert list(bpy.data.objects) == [upper]
    assert joins(upper, (0, 0, 0), (0, 0, -0.05))
    settings, is_lower = upper.eol_cloth, stage.placed(upper)[:, 2] < -0.01
    assert (settings.density, settings.stretch) == fabric
    assert (settings.density_painted, settings.stretch_painted) == pytest.approx((0.4, 300))
    assert (weights(upper, settings.density_group) == is_lower).all()
    assert weights(upper, settings.pin_group).sum() == 5
    assert upper.data.shape_keys.key_blocks["Puff"].value == 0.5
    assert {upper.data.materials[face.material_index].name for face in upper.data.polygons if face.center.z < 0} == {
        "Lower"
    }
    assert stage.values(upper.data, "Upper", "vector")[is_lower[[each.vertex_index for each in upper.data.loops]]].any()
    stage.bake(30)
    assert border(stage.evaluated(name="Upper")) == pytest.approx(1.8, rel=0.02)


def test_a_bad_selection_joins_nothing():
    upper, lower = two_cloths()
    select([upper, lower], HEMS[0], HEMS[1], on((0, 0, 0.3), (0.4, 0, 0.3)))
    with pytest.raises(RuntimeError, match="3 runs of edges of 'Upper' and 'Lower'"):
        bpy.ops.eol_cloth.sew()
    assert len(bpy.data.objects) == len(bpy.data.meshes) == 2


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([], "No edge of a panel of 'Cloth' is selected"),
        ([RIGHT], "Only one run"),
        ([RIGHT, on((0, 0, 0), (0.4, 0, 0)), on((0, 0, 0.3), (0.4, 0, 0.3))], "Only one run"),
        ([RIGHT, LEFT, on((0, 0, 0), (0, 0, 0.3))], "3 runs"),
        ([lambda point: True], "branch"),
        ([LEFT, lambda point: point[0] < 0.45], "does not lie over"),
    ],
)
def test_refusals(lines, message):
    obj = side_by_side()
    select(obj, *lines)
    with pytest.raises(RuntimeError, match=message):
        bpy.ops.eol_cloth.sew()
    assert len(bmesh.from_edit_mesh(obj.data).verts) == 60
    assert not obj.modifiers


def test_flipping_and_removing():
    obj = side_by_side()
    sew(obj, RIGHT, LEFT)
    edit(obj)
    with pytest.raises(RuntimeError, match="sewn already"):
        bpy.ops.eol_cloth.sew()
    for height in (0.3, 0):
        bpy.ops.eol_cloth.flip_seam()
        assert joins(obj, (0.4, 0, 0), (0.5, 0, height))
        assert len(rungs(obj)) == 10
    bpy.ops.eol_cloth.remove_seam()
    assert not len(rungs(obj))
    with pytest.raises(RuntimeError, match="No seam of 'Cloth' is selected"):
        bpy.ops.eol_cloth.remove_seam()


@pytest.mark.parametrize("removed", [1, 2])
def test_seams_that_share_a_corner_each_keep_it(removed):
    obj = garment(panel((0, 0, 0), 0.4 * X, 0.3 * Z), panel((0, 0.1, 0), 0.4 * X, 0.3 * Z))
    for end in ((0, 0, 0.3), (0.4, 0, 0)):
        sew(obj, on((0, 0, 0), end), on(0.1 * Y, end + 0.1 * Y))
    edit(obj)
    bpy.ops.eol_cloth.select_seam(number=removed)
    bpy.ops.eol_cloth.remove_seam()
    assert len(rungs(obj)) == len(rungs(obj, 3 - removed)) == (5 if removed == 1 else 4)


def test_sewing_edges_made_by_hand_are_grouped_by_their_ladders():
    front, back = panel((0, 0, 0), 0.4 * X, 0.3 * Z), panel((0, 0.1, 0), 0.4 * X, 0.3 * Z)
    faces = front[1] + [[index + 20 for index in face] for face in back[1]]
    obj = stage.mesh("Cloth", front[0] + back[0], faces, [(k, k + 20) for k in (0, 5, 10, 15, 4, 9, 14, 19)])
    stage.as_cloth(obj, use_sewing=True)
    overlay = addon("interface.seams_overlay")
    assert overlay.shown(bpy.context) == [obj]
    assert [(len(seam.rungs), len(seam.hems)) for seam in overlay.seams_of(obj)] == [(8, 12), (8, 12)]
    select(obj, on((0.4, 0, 0.1), (0.4, 0, 0.11)))
    bpy.ops.eol_cloth.flip_seam()
    assert joins(obj, (0.4, 0, 0), (0.4, 0.1, 0.3))
    assert joins(obj, (0, 0, 0), (0, 0.1, 0))
    bpy.ops.eol_cloth.remove_seam()
    assert len(overlay.seams_of(obj)) == 1


def test_each_step_can_be_undone():
    obj = side_by_side()
    bpy.ops.ed.undo_push()
    select(obj, RIGHT, LEFT)
    bpy.ops.ed.undo_push()
    for operator in (bpy.ops.eol_cloth.sew, bpy.ops.eol_cloth.flip_seam, bpy.ops.eol_cloth.remove_seam):
        operator("EXEC_DEFAULT", True)
    for height in (0.3, 0):
        bpy.ops.ed.undo()
        assert joins(bpy.context.object, (0.4, 0, 0), (0.5, 0, height))
    bpy.ops.ed.undo()
    assert not len(rungs(bpy.context.object))
    assert not bpy.context.object.modifiers
    assert not bpy.context.object.eol_cloth.use_sewing


def test_joining_can_be_undone_and_redone():
    both = list(two_cloths())
    bpy.ops.ed.undo_push()
    select(both, *HEMS)
    bpy.ops.ed.undo_push()
    bpy.ops.eol_cloth.sew("EXEC_DEFAULT", True)
    bpy.ops.ed.undo()
    assert [len(bmesh.from_edit_mesh(obj.data).verts) for obj in bpy.data.objects] == [24, 20]
    bpy.ops.ed.redo()
    assert len(bpy.data.objects) == 1
    assert joins(bpy.context.object, (0, 0, 0), (0, 0, -0.05))


def test_joining_keeps_both_cloths_seams_paint_and_children():
    upper, lower = two_cloths()
    sew(upper, RIGHT, on((0, 0, 0), (0, 0, 0.3)))
    sew(lower, *(on((x, 0, -0.25), (x, 0, -0.05)) for x in (0, 0.4)))
    upper.eol_cloth.density, upper.eol_cloth.density_painted, lower.eol_cloth.density = 0.2, 0.3, 0.1
    upper.eol_cloth.density_group = stage.paint(upper, "Heavy", lambda point: point.z > 0.25)
    lower.eol_cloth.shrink = 0.1
    button = stage.button((0, 0, -0.1))
    button.parent = lower
    bpy.context.view_layer.update()
    place = stage.placed(button)
    sew([upper, lower], *HEMS, mode="EDGE")
    assert numbers(upper) == [1, 2, 3]
    settings, heights = upper.eol_cloth, stage.placed(upper)[:, 2]
    densities = np.interp(weights(upper, settings.density_group), (0, 1), (settings.density, settings.density_painted))
    assert densities == pytest.approx(np.select([heights > 0.25, heights > -0.01], [0.3, 0.2], 0.1))
    assert settings.shrink * weights(upper, settings.shrink_group) == pytest.approx(0.1 * (heights < -0.01))
    assert button.parent == upper
    assert stage.placed(button) == pytest.approx(place, abs=1e-6)
