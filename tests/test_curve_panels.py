"""Panels that are cut from curves, and follow them."""

import itertools
import math

import bmesh
import bpy
import numpy as np
import pytest
import stage
from blender import addon
from mathutils import Matrix, Vector
from sewing_room import area, baked_afloat, border, edit, joins, on, rungs, select, sew, weights


def box(x, y, width, height):
    return [(x, y), (x + width, y), (x + width, y + height), (x, y + height)]


def drawn(*outlines, kind="POLY", cyclic=True, name="Curve"):
    obj = bpy.data.objects.new(name, bpy.data.curves.new(name, "CURVE"))
    obj.data.dimensions = "3D"
    for outline in outlines:
        add_spline(obj, outline, kind, cyclic)
    bpy.context.scene.collection.objects.link(obj)
    bpy.context.view_layer.objects.active = obj
    return obj


def add_spline(obj, outline, kind="POLY", cyclic=True):
    spline = obj.data.splines.new(kind)
    spline.points.add(len(outline) - 1)
    for point, place in zip(spline.points, outline, strict=True):
        point.co = (*(*place, 0)[:3], 1)
    spline.use_cyclic_u = cyclic


def cut(**options):
    assert bpy.ops.eol_cloth.panels_from_curves(**options) == {"FINISHED"}
    return bpy.context.object


def move(curve, spline, points, by):
    for index in points:
        curve.data.splines[spline].points[index].co.xy += Vector(by)
    bpy.context.view_layer.update()


def notes(obj):
    return " ".join(addon("tailoring.curves.following").notes(obj))


def uv_stretch(obj, unit=1.0):
    """The most by which an edge's length in the UV map differs from its length in metres."""
    loops = np.array([each.loops for each in obj.data.loop_triangles])
    uvs = stage.values(obj.data, "UVMap", "vector")[loops]
    points = stage.placed(obj)[[each.vertices for each in obj.data.loop_triangles]] * unit
    flat, true = (np.linalg.norm(each - np.roll(each, 1, axis=1), axis=2) for each in (uvs, points))
    return np.abs(true / flat - 1).max()


@pytest.mark.parametrize("scale", [(1, 1, 1), (-2, 0.5, 1), (3, 3, 0)])
def test_holes_and_islands_at_true_size_in_any_plane(scale):
    curve = drawn(box(0, 0, 1, 1), box(0.2, 0.2, 0.6, 0.6)[::-1], box(0.4, 0.4, 0.2, 0.2))
    curve.scale, curve.rotation_euler, curve.location = scale, (1, 0.3, 2), (5, 6, 7)
    bpy.context.scene.unit_settings.scale_length = 0.5
    obj = cut(edge_length=0.1)
    assert area(obj) == pytest.approx(0.68 * abs(scale[0] * scale[1]), rel=1e-4)
    assert np.linalg.norm(stage.placed(obj) - curve.matrix_world @ Vector((1, 1, 0)), axis=1).min() < 1e-5
    assert uv_stretch(obj, 0.5) < 1e-3
    assert all(face.use_smooth for face in obj.data.polygons)
    assert curve.hide_render
    assert addon("storage.playback").is_cloth(obj)


def test_circles():
    bpy.ops.curve.primitive_nurbs_circle_add(radius=0.5, enter_editmode=True)
    bpy.ops.curve.primitive_bezier_circle_add(radius=0.004)
    bpy.ops.curve.primitive_bezier_circle_add(radius=0.45, location=(2, 0, 0), rotation=(0, math.pi / 2, 0))
    assert area(cut()) == pytest.approx(math.pi * (0.25 + 0.45**2), rel=0.005)


def test_nurbs_are_where_blender_draws_them():
    splines, crossings = addon("tailoring.curves.splines"), addon("tailoring.curves.crossings")
    outline = [(math.cos(k) * (1 + k % 2), math.sin(k)) for k in range(7)]
    for order, *switches in itertools.product((2, 3, 4, 5), *[(False, True)] * 3):
        curve = drawn(outline, kind="NURBS")
        spline = curve.data.splines[0]
        spline.points[2].co.w, spline.order_u = 2.0, order
        spline.use_cyclic_u, spline.use_endpoint_u, spline.use_bezier_u = switches
        if theirs := [each.co.xy for each in curve.to_mesh().vertices]:
            ours = splines.line(spline).points[:, :2]
            assert crossings.nearest(ours, np.array(theirs))[0].max() < 0.01, (order, switches)


SVG = """<svg xmlns="http://www.w3.org/2000/svg" width="{0}" height="{0}" viewBox="0 0 1000 1000">
<path d="M 0 0 L 400 0 L 400 0 L 400 300 L 0 300 L 0 0"/><circle cx="200" cy="150" r="50"/>
<path d="M 400 0 h 200 v 300 h -200 z"/><path d="M 400 0 h 200 v 300 h -200 z" fill="none"/>
<line x1="20" y1="20" x2="20" y2="200"/></svg>"""


@pytest.mark.parametrize(("size", "factor"), [("1000mm", 1), ("100cm", 10)])
def test_an_svg_file_has_the_size_that_the_manual_says(tmp_path, size, factor, capfd):
    (tmp_path / "pattern.svg").write_text(SVG.format(size))
    bpy.ops.preferences.addon_enable(module="io_curve_svg")
    bpy.ops.import_curve.svg(filepath=str(tmp_path / "pattern.svg"))
    bpy.ops.object.select_all(action="SELECT")
    obj = cut()
    assert np.ptp(stage.placed(obj), axis=0) / factor == pytest.approx((0.6, 0.3, 0), rel=1e-3)
    assert area(obj) / factor**2 == pytest.approx(0.18 - math.pi * 0.05**2, rel=2e-3)
    said = capfd.readouterr().out
    assert "is open and was left out" in said
    assert ("are 6 m across" in said) == (factor == 10)


@pytest.mark.parametrize(
    ("outlines", "cyclic", "message"),
    [
        ([box(0, 0, 1, 1)], False, "'Curve' is open. Close it"),
        ([[(0, 0), (1, 1), (1, 0), (0, 1)]], True, "'Curve' crosses itself"),
        ([[(0, 0), (1, 0), (2, 0)]], True, "'Curve' has no area"),
        ([[(0, 0, 0), (1, 0, 1), (1, 1, 0), (0, 1, 1)]], True, "'Curve' is far from flat"),
        ([box(0, 0, 1, 1), box(0.8, 0.2, 0.4, 0.4)], True, "Spline 2 of 'Curve' crosses spline 1"),
        ([], True, "'Curve' has no closed spline"),
    ],
)
def test_refusals(outlines, cyclic, message):
    curve = drawn(*outlines, cyclic=cyclic)
    with pytest.raises(RuntimeError, match=message):
        cut()
    assert list(bpy.data.objects) == [curve]
    assert not curve.hide_render


def sewn_pair():
    """The second panel is moved up, and sewn to the first's right side."""
    curve = drawn(box(0, 0, 0.4, 0.3), box(0.5, 0, 0.2, 0.3))
    obj = cut(edge_length=0.04)
    obj.data.transform(obj.matrix_world)
    obj.matrix_world = Matrix()
    obj.data.materials.append(None)
    obj.data.materials.append(bpy.data.materials.new("Second"))
    for face in obj.data.polygons:
        face.material_index = face.center.x > 0.45
    for vertex in obj.data.vertices:
        vertex.co.z += 0.05 * (vertex.co.x > 0.45)
    stage.pin(obj, [each.index for each in obj.data.vertices if each.co.y > 0.299 and each.co.x < 0.201])
    sew(obj, on((0.4, 0, 0), (0.4, 0.3, 0)), on((0.5, 0, 0.05), (0.5, 0.3, 0.05)))
    return curve, obj


def test_an_edit_keeps_seams_places_materials_and_pins():
    curve, obj = sewn_pair()
    move(curve, 0, (2, 3), (0, 0.2))
    move(curve, 1, (1, 2), (0.1, 0))
    assert area(obj) == pytest.approx(0.2 + 0.09)
    assert uv_stretch(obj) < 1e-3
    points, pins = stage.placed(obj), weights(obj, "Pins")
    assert points[:, 2] == pytest.approx(0.05 * (points[:, 0] > 0.45), abs=1e-6)
    assert (pins == ((points[:, 1] > 0.499) & (points[:, 0] < 0.201))).all()
    assert all(face.material_index == (face.center.x > 0.45) for face in obj.data.polygons)
    along = np.sort(rungs(obj, 1)[:, :, 1], axis=1)
    assert along[:, 0] / 0.3 == pytest.approx(along[:, 1] / 0.5, abs=1e-4)
    assert border(baked_afloat(obj)) == pytest.approx(1.3 + 0.9, rel=0.02)


@pytest.mark.parametrize(
    "change",
    [
        lambda: bpy.ops.curve.subdivide(number_cuts=2),
        lambda: bpy.ops.curve.switch_direction(),
        lambda: bpy.ops.curve.spline_type_set(type="BEZIER"),
    ],
)
def test_seams_stay_when_points_are_added_or_renumbered(change):
    curve, obj = sewn_pair()
    edit(curve)
    bpy.ops.curve.select_all(action="SELECT")
    change()
    bpy.ops.curve.select_all(action="DESELECT")
    spline = curve.data.splines[0]
    corner = min(spline.points or spline.bezier_points, key=lambda each: each.co.xy.length)
    corner.co.x -= 0.1
    bpy.context.view_layer.update()
    assert area(obj) > 0.184
    assert stage.placed(obj)[:, 0].min() == pytest.approx(-0.1)
    assert joins(obj, (0.4, 0, 0), (0.5, 0, 0.05))
    assert joins(obj, (0.4, 0.3, 0), (0.5, 0.3, 0.05))


def test_moving_or_applying_the_curves_transform_moves_no_panel():
    curve, obj = sewn_pair()
    before = rungs(obj)
    curve.location, curve.rotation_euler = (1, 2, 3), (math.pi / 2, 0, 3)
    edit(curve)
    bpy.ops.object.mode_set(mode="OBJECT")
    bpy.ops.object.transform_apply()
    assert len(rungs(obj)) == len(before)
    assert all(joins(obj, *rung) for rung in before)
    assert area(obj) == pytest.approx(0.18, rel=1e-4)


def test_a_bent_panel_and_its_copy_grow_round_their_bend():
    curve = drawn(box(0, 0, 0.4, 0.3))
    obj = cut(edge_length=0.025)
    for vertex in obj.data.vertices:
        vertex.co = 0.15 * math.sin(vertex.co.x / 0.15), -0.15 * math.cos(vertex.co.x / 0.15), vertex.co.y
    edit(obj)
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.mesh.duplicate_move(TRANSFORM_OT_translate={"value": (0, 0, 1)})
    bpy.ops.mesh.flip_normals()
    bpy.ops.object.mode_set(mode="OBJECT")
    for _ in range(4):
        move(curve, 0, (0, 3), (-0.037, 0))
    assert area(obj) == pytest.approx(2 * 0.548 * 0.3, rel=0.005)
    assert [each.co.xy.length for each in obj.data.vertices] == pytest.approx([0.15] * len(obj.data.vertices), abs=0.01)
    assert all((face.normal.xy @ face.center.xy > 0) == (face.center.z < 0.5) for face in obj.data.polygons)
    assert uv_stretch(obj) < 0.03


def test_a_pocket_a_dart_and_a_shape_key_survive():
    curve = drawn([(0, 0), (0.17, 0), (0.2, 0.1), (0.23, 0), (0.4, 0), (0.4, 0.4), (0, 0.4)], box(0.1, 0.2, 0.1, 0.1))
    for point in curve.data.splines[1].points:
        point.co.z = 0.02
    obj = cut(edge_length=0.04)
    sew(obj, on((0.17, 0, 0), (0.2, 0.1, 0)), on((0.23, 0, 0), (0.2, 0.1, 0)))
    sew(obj, lambda point: abs(point[2]) < 1e-4, on((0.1, 0.2, 0.02), (0.2, 0.2, 0.02)))
    obj.shape_key_add()
    for point in obj.shape_key_add().data:
        point.co.z += 1
    pocket = rungs(obj, 2)
    move(curve, 0, [2], (0, 0.07))
    move(curve, 0, (4, 5), (0.1, 0))
    assert len(rungs(obj, 2)) == len(pocket)
    assert np.ptp(rungs(obj, 2)[:, :, :2], axis=1).max() < 0.005
    basis, raised = (np.array([each.co for each in key.data]) for key in obj.data.shape_keys.key_blocks)
    assert raised - basis == pytest.approx(np.tile((0, 0, 1), (len(basis), 1)), abs=1e-5)
    assert basis == pytest.approx(np.array([each.co for each in obj.data.vertices]), abs=1e-6)
    assert border(baked_afloat(obj)) == pytest.approx(1.8 - 0.06 + 0.4, rel=0.02)


def test_holes_and_panels_come_and_go():
    curve = drawn(box(0, 0, 1, 1))
    obj = cut(edge_length=0.1)
    add_spline(curve, box(0.2, 0.2, 0.5, 0.5))
    add_spline(curve, box(2, 0, 1, 0.5))
    bpy.context.view_layer.update()
    assert area(obj) == pytest.approx(1.25)
    for spline in list(curve.data.splines)[:0:-1]:
        curve.data.splines.remove(spline)
    bpy.context.view_layer.update()
    assert area(obj) == pytest.approx(1.5)
    assert "spline has been deleted" in notes(obj)


def test_a_broken_or_deleted_curve_leaves_the_panels():
    curve, obj = sewn_pair()
    move(curve, 0, [0], (0.45, 0.1))
    assert "crosses itself" in notes(obj)
    curve.data.splines[1].use_cyclic_u = False
    move(curve, 0, [0], (-0.55, -0.1))
    assert "Spline 2 of 'Curve' is open" in notes(obj)
    assert area(obj) == pytest.approx(0.18)
    curve.data.splines[1].use_cyclic_u = True
    bpy.context.view_layer.update()
    assert (area(obj), notes(obj)) == (pytest.approx(0.195), "")
    with bpy.context.temp_override(selected_objects=[curve]):
        bpy.ops.object.delete()
    assert "has been deleted" in notes(obj)
    assert area(obj) == pytest.approx(0.195)


def test_a_panel_that_was_cut_by_hand_is_left_alone():
    curve = drawn(box(0, 0, 1, 1))
    obj = cut(edge_length=0.1)
    select(obj, lambda point: point[0] < 0.3)
    bpy.ops.mesh.delete()
    bpy.ops.object.mode_set(mode="OBJECT")
    before = area(obj)
    move(curve, 0, (2, 3), (0, 1))
    assert area(obj) == before
    assert "no longer follows" in notes(obj)


def test_it_survives_saving_renaming_and_duplicating(tmp_path):
    curve, obj = sewn_pair()
    curve.name, obj.name = "Pattern", "Shirt"
    bpy.ops.object.select_all(action="SELECT")
    bpy.ops.object.duplicate()
    stage.load(stage.save(tmp_path / "shirt.blend"))
    objects = bpy.data.objects
    move(objects["Pattern.001"], 0, (2, 3), (0, 0.1))
    assert (area(objects["Shirt"]), area(objects["Shirt.001"])) == pytest.approx((0.18, 0.22))
    assert joins(objects["Shirt.001"], (0.4, 0.4, 0), (0.5, 0.3, 0.05))


def test_a_newer_record_is_left_alone():
    curve, obj = sewn_pair()
    obj.data["eol_panels"]["version"] += 1
    move(curve, 0, (2, 3), (0, 0.1))
    assert area(obj) == pytest.approx(0.18)
    assert "newer EoL Cloth" in notes(obj)


def test_two_cloths_that_are_sewn_together_both_follow():
    first, one = drawn(box(0, 0, 0.4, 0.3)), cut(edge_length=0.05)
    second, other = drawn(box(0.5, 0, 0.2, 0.3)), cut(edge_length=0.05)
    sew([one, other], lambda point: 0.399 < point[0] < 0.501)
    move(first, 0, (2, 3), (0, 0.1))
    move(second, 0, (2, 3), (0, 0.2))
    assert area(one) == pytest.approx(0.16 + 0.1)
    assert joins(one, (0.4, 0.4, 0), (0.5, 0.5, 0))


def test_it_waits_for_edit_mode_and_for_a_bake():
    curve, obj = sewn_pair()
    edit(obj)
    count = len(bmesh.from_edit_mesh(obj.data).verts)
    move(curve, 0, (2, 3), (0, 0.1))
    assert len(bmesh.from_edit_mesh(obj.data).verts) == count
    bpy.ops.object.mode_set(mode="OBJECT")
    assert area(obj) == pytest.approx(0.22)
    job = stage.start_in_background()
    move(curve, 0, (2, 3), (0, 0.1))
    assert area(obj) == pytest.approx(0.22)
    job.run()
    addon("tailoring.curves.watching")._retry()
    assert area(obj) == pytest.approx(0.26)


def test_cutting_and_following_can_be_undone():
    drawn(box(0, 0, 1, 1))
    bpy.ops.ed.undo_push()
    bpy.ops.eol_cloth.panels_from_curves("EXEC_DEFAULT", True, edge_length=0.1)
    move(bpy.data.objects["Curve"], 0, (2, 3), (0, 1))
    bpy.ops.ed.undo_push()
    bpy.ops.ed.undo()
    assert area(bpy.data.objects["Curve Panels"]) == pytest.approx(1)
    bpy.ops.ed.undo()
    assert [(obj.name, obj.hide_render) for obj in bpy.data.objects] == [("Curve", False)]
