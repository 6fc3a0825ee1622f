"""Making cords, and keeping them apart from seams."""

import math
from itertools import pairwise

import bmesh
import bpy
import numpy as np
import pytest
import sewing_room
import stage
from blender import addon
from sewing_room import on, panel
from test_curve_panels import box, drawn, move

PRESETS = addon("settings.cords").PRESETS


def preset_name(obj):
    return addon("interface.layout").preset_name(obj.eol_cloth, addon("settings.cords").PRESETS)


def described():
    scene, view_layer = bpy.context.scene, bpy.context.view_layer
    return addon("baking.checks").as_it_starts(scene, view_layer, lambda _, found: found.cloths[0])


def from_curve():
    assert bpy.ops.eol_cloth.cord_from_curve() == {"FINISHED"}
    return bpy.context.object


def length(obj):
    ends = stage.placed(obj)[[edge.vertices for edge in obj.data.edges]]
    return np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1).sum()


def degrees(obj):
    return np.bincount([end for edge in obj.data.edges for end in edge.vertices]).tolist()


def add_cord(obj, start, *points):
    """From one of its vertices."""
    mesh = bmesh.new()
    mesh.from_mesh(obj.data)
    path = [mesh.verts[:][start], *map(mesh.verts.new, points)]
    for ends in pairwise(path):
        mesh.edges.new(ends)
    mesh.to_mesh(obj.data)
    count = len(obj.data.vertices)
    obj.vertex_groups.new(name="Cords").add([start, *range(count - len(points), count)], 1.0, "REPLACE")
    obj.eol_cloth.cord_group = "Cords"


def fingerprint():
    participants = addon("reading.participants").Participants.of(bpy.context.scene, bpy.context.view_layer)
    return addon("reading.fingerprint").of(bpy.context.scene, participants)


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_is_within_range_and_slow_enough_for_the_solver(name):
    cord = stage.cord()
    bpy.ops.eol_cloth.set_cord(cord=name)
    assert preset_name(cord) == name.title()
    assert math.sqrt(cord.eol_cloth.cord_stretch / cord.eol_cloth.cord_density) < 1001


def test_string_is_the_default_and_the_command_sets_presets():
    cord, assign = stage.cord(), addon("settings.assignment").on_object
    assert preset_name(cord) == "String"
    assign(bpy.context.scene, "Cord", "cord", "rope")
    assert preset_name(cord) == "Rope"
    with pytest.raises(Exception, match=r"'Cord' cannot take 'chain' for cord. Give one of THREAD"):
        assign(bpy.context.scene, "Cord", "cord", "chain")


def test_a_cloth_without_cords_is_read_as_it_was():
    stage.as_cloth(stage.mesh("Cloth", [(0, 0, 0), (1, 0, 0), (0, 1, 0), (2, 0, 0)], [(0, 1, 2)], [(1, 3)]))
    cloth = described()
    assert "cords" not in cloth.direction
    assert [layer.name for layer in cloth.layers] == ["eol_material_slot", "rest_position"]


@pytest.mark.parametrize("name", [*PRESETS["STRING"]._fields, "cord_material"])
def test_a_setting_outdates_the_bake(name):
    settings, before = stage.cord().eol_cloth, fingerprint()
    setattr(settings, name, 2 * getattr(settings, name) or 1)
    assert fingerprint() != before


def test_a_bevelled_circle_becomes_a_loop_of_that_size():
    bpy.context.scene.unit_settings.scale_length = 0.1
    bpy.ops.curve.primitive_bezier_circle_add(radius=0.5, location=(1, 2, 3))
    curve = bpy.context.object
    curve.scale, curve.data.bevel_depth = (2, 2, 2), 0.01
    for name in ("Hemp", "Sisal"):
        curve.data.materials.append(bpy.data.materials.new(name))
    curve.data.splines[0].material_index = 1
    cord = from_curve()
    assert addon("storage.playback").is_cloth(cord)
    assert set(degrees(cord)) == {2}
    assert length(cord) == pytest.approx(math.tau, rel=0.005)
    assert np.linalg.norm(stage.placed(cord) - (1, 2, 3), axis=1) == pytest.approx(1, abs=2e-3)
    assert (cord.eol_cloth.cord_radius, cord.eol_cloth.cord_density) == pytest.approx((0.002, 0.012))
    assert cord.material_slots[cord.eol_cloth.cord_material].name == "Sisal"
    assert curve.hide_get() and curve.hide_render


def test_splines_keep_their_corners_and_are_knotted_where_they_meet():
    drawn([(0, 0), (1, 0), (1, 0), (1, 1)], [(1, 0), (2, 0)], [(0, 5), (1, 5)], [(9, 9)], cyclic=False)
    cord = from_curve()
    assert length(cord) == pytest.approx(4)
    assert (degrees(cord).count(1), degrees(cord).count(3)) == (5, 1)
    assert len(described().direction["cords"]["edges"]) == len(cord.data.edges)


def test_it_can_be_undone():
    bpy.ops.curve.primitive_nurbs_path_add()
    bpy.ops.ed.undo_push()
    from_curve()
    bpy.ops.ed.undo_push()
    bpy.ops.ed.undo()
    [curve] = bpy.context.scene.objects
    assert (curve.type, curve.hide_get(), curve.hide_render) == ("CURVE", False, False)


@pytest.mark.parametrize(
    ("points", "message"),
    [([(0, 0)], "no spline with any length"), ([(1, 1)] * 3, "no spline"), ([(0, 0), (math.nan, 0)], "not a number")],
)
def test_a_curve_that_is_no_path_is_refused(points, message):
    curve = drawn(points, cyclic=False)
    with pytest.raises(RuntimeError, match=f"'Curve' has .*{message}"):
        from_curve()
    assert list(bpy.data.objects) == [curve]
    assert not curve.hide_get()


def two_panels():
    return sewing_room.garment(panel((0, 0, 0), (1, 0, 0), (0, 0, 1)), panel((0, 0.2, 0), (1, 0, 0), (0, 0, 1)))


def test_the_sewing_tools_leave_a_cord_alone():
    cloth, hems = two_panels(), (on((0, 0, 0), (1, 0, 0)), on((0, 0.2, 0), (1, 0.2, 0)))
    add_cord(cloth, 0, (-0.2, 0, 0), (-0.4, 0, 0))
    sewing_room.sew(cloth, *hems)
    assert (len(described().stitches), len(described().direction["cords"]["edges"])) == (5, 2)
    assert [len(seam.rungs) // 2 for seam in addon("interface.seams_overlay").seams_of(cloth)] == [5]
    sewing_room.select(cloth, lambda _: True)
    bpy.ops.eol_cloth.remove_seam()
    bpy.ops.object.mode_set(mode="OBJECT")
    assert (len(described().stitches), len(described().direction["cords"]["edges"])) == (0, 2)


def test_sewing_two_objects_keeps_the_cord_of_the_second():
    kept = stage.as_cloth(sewing_room.garment(panel((0, 0, 0), (1, 0, 0), (0, 0, 1))))
    joined = sewing_room.garment(panel((0, 0.2, 0), (1, 0, 0), (0, 0, 1)), name="Other")
    bpy.ops.eol_cloth.add_cloth()
    bpy.ops.eol_cloth.set_cord(cord="LACE")
    add_cord(joined, 19, (1.5, 0.2, 1))
    sewing_room.sew([kept, joined], on((0, 0, 0), (1, 0, 0)), on((0, 0.2, 0), (1, 0.2, 0)))
    assert (len(described().stitches), described().direction["cords"]["edges"]) == (5, [[39, 40]])
    assert preset_name(kept) == "Lace"


def test_a_cord_stays_on_a_panel_that_follows_its_curve():
    curve = drawn(box(0, 0, 0.4, 0.4))
    bpy.ops.eol_cloth.panels_from_curves()
    cloth = bpy.context.object
    add_cord(cloth, int(stage.placed(cloth).sum(axis=1).argmax()), (0.5, 0.5, 0))
    move(curve, 0, (2, 3), (0, 0.1))
    addon("tailoring.curves.following").update_all(bpy.context.scene)
    [edge] = described().direction["cords"]["edges"]
    stage.assert_same(stage.placed(cloth)[edge], np.array([(0.4, 0.5, 0), (0.7, 0.7, 0)]))


def test_converting_says_what_becomes_of_loose_edges():
    def convert(obj):
        obj.modifiers.new("Cloth", "CLOTH")
        return " ".join(addon("tools.converting").convert(bpy.context.scene, bpy.context.view_layer, obj))

    points = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (2, 0, 0)]
    assert "became a cord" in convert(stage.mesh("Rope", points, edges=[(0, 1)]))
    assert "Cord Group" in convert(stage.mesh("Tassel", points, [(0, 1, 2)], [(1, 3)]))


def test_edges_that_a_modifier_gives_faces_are_fabric():
    cord = stage.cord(((1, 0, 0), (1, 0, 1)), pins=())
    cord.modifiers.new("Screw", "SCREW")
    cord.modifiers.move(1, 0)
    assert not addon("reading.cords").has_any(cord)
    assert "cords" not in described().direction


def test_the_panels_say_what_the_settings_leave_out():
    scene, cord = bpy.context.scene, stage.cord()
    stage.sheet()

    def said():
        notes = *addon("baking.checks").lacking(scene, cord), *addon("interface.cords_panel").notes(scene, cord)
        return " ".join((*notes, addon("interface.subpanels").crease_note(scene, cord))).strip()

    cord.eol_cloth.tear_strength, cord.eol_cloth.remeshing = 1, "LOCAL"
    assert said() == ""
    scene.eol_cloth.solver, cord.eol_cloth.output, cord.eol_cloth.cord_material = "QP", "INPUT", 1
    cord.eol_cloth.cord_stretch = 1e7
    for words in (
        "counts as 300,000 N",
        "cannot simulate the cords of 'Cord'",
        "stay edges",
        "no material slot 1",
        "need the Accurate",
    ):
        assert words in said()
    for material in [bpy.data.materials.new("Hemp")] * 2:
        cord.data.materials.append(material)
    assert "may show the wrong material" in said()
