"""Measuring a body, and dressing it in imported and built-in patterns."""

import math

import bpy
import figures
import numpy as np
import pytest
import stage
from blender import addon
from figures import area, arrays, blocked, clearance, surrounds
from mathutils import Matrix, Vector
from test_arrange import ARM, UPPER_ARM
from test_outfit import openings
from test_patterns import load, panel, pattern  # noqa: F401

UP, SHIN = (0, 0, 1), np.array([0.105, 0, 0.35])
MIRROR = np.array([-1, 1, 1])


def measured(body):
    return addon("tailoring.wearers").measure(bpy.context.scene, bpy.context.view_layer, body).figure


def add(body, design):
    bpy.context.view_layer.objects.active = body
    assert bpy.ops.eol_cloth.add_pattern(pattern=design) == {"FINISHED"}
    return bpy.context.object


def bake(*cloths):
    for cloth in cloths:
        cloth.eol_cloth.min_edge = 0.02
    stage.bake(44)
    bpy.context.scene.frame_set(44)
    assert stage.status().warnings == []


def overalls():
    """Drawn for a T pose, with the origin at the waist as the forerunner has it, and with names that tell nothing."""
    top = [[-17, 0], [0, 0], [17, 0], [22, 18], [16, 38], [8, 41], [-8, 41], [-16, 38], [-22, 18]]
    curves = {3: [0.3, 0.2], 5: [0.5, 0.4], 7: [0.7, 0.2]}
    panels, stitches = {}, [("a", edge, "b", edge) for edge in (2, 4, 6, 8)]
    for name, z in (("a", 20), ("b", -20)):
        panels[name] = panel(top, (0, 2, z), curves)
        for side, armhole, waist in ((1, 3, 1), (-1, 7, 0)):
            sleeve = [[side * x, y] for x, y in ((8, 0), (45, 5), (45, 20), (0, 20))]
            leg = [[side * x, y] for x, y in ((7, -90), (25, -90), (29, -20), (25, 0), (8, 0), (0, -34))]
            arm, lower = f"{name}{side}", f"{side}{name}"
            panels[arm], panels[lower] = (
                panel(sleeve, (side * 25, 20, z)),
                panel(leg, (0, 0, z), {4: [0.9, side * 0.15]}),
            )
            stitches += [(arm, 3, name, armhole), (lower, 3, name, waist)]
        stitches.append((f"1{name}", 4, f"-1{name}", 4))
    for side in (1, -1):
        stitches += [(f"a{side}", edge, f"b{side}", edge) for edge in (0, 2)]
        stitches += [(f"{side}a", edge, f"{side}b", edge) for edge in (1, 2, 5)]
    return pattern(panels, stitches)


def ring_skirt(waist, count):
    """A whole circle of 55 cm in `count` pieces, which stand far too low."""
    angle, radii = math.pi / count, (waist / math.tau, waist / math.tau + 55)
    corners = [
        [side * radii[k] * math.sin(angle), -radii[k] * math.cos(angle)]
        for side, k in ((-1, 0), (-1, 1), (1, 1), (1, 0))
    ]
    arcs = {1: {"type": "circle", "params": [radii[1], 0, 1]}, 3: {"type": "circle", "params": [radii[0], 0, 0]}}
    places = [(30 * math.sin(2 * k * angle), 70, 30 * math.cos(2 * k * angle)) for k in range(count)]
    panels = {str(k): panel(corners, places[k], arcs, (0, 360 * k / count, 0)) for k in range(count)}
    return pattern(panels, [(str(k), 2, str((k + 1) % count), 0) for k in range(count)], normalized_edge_loops=True)


@pytest.mark.parametrize("size", [1, 0.6])
def test_a_figure_is_measured_wherever_it_stands_and_faces(size):
    matrix = Matrix.LocRotScale((3, -2, 0.5), Matrix.Rotation(2.5, 3, "Z"), (size,) * 3)
    figure = measured(figures.body(matrix))
    metres = figure.scale / size
    assert figure.matrix[:3, 3] == pytest.approx((3, -2, 0.5), abs=0.01)
    assert figure.matrix[:3, 1] / figure.scale == pytest.approx(matrix.to_quaternion() @ Vector((0, 1, 0)), abs=0.02)
    assert metres * figure.waist == pytest.approx(1.09, abs=0.02)
    assert metres * figure.girth(figure.waist) == pytest.approx(0.6, abs=0.015)
    assert metres * figure.widest(figure.crotch, figure.waist) == pytest.approx(0.86, abs=0.015)
    assert figure.arms[1].axis().up == pytest.approx(-ARM, abs=0.03)


def test_sleeves_and_legs_of_an_import_end_round_their_limbs(load):  # noqa: F811
    flat = area(load(overalls()))
    bpy.data.objects.remove(bpy.context.object)
    body = figures.body()
    cloth = load(overalls())
    assert area(cloth) == pytest.approx(flat, rel=0.003)
    assert (blocked(), clearance(cloth, body) > 0.005) == ([], True)
    skin = figures.tree(body)
    outward = [face.normal.dot(face.center - skin.find_nearest(face.center)[0]) > 0 for face in cloth.data.polygons]
    assert np.mean(outward) > 0.97
    bake(cloth)
    assert openings(cloth.name, 44) == 5
    assert clearance(cloth, body) > 0
    for mirror in (1, MIRROR):
        assert surrounds(cloth, UPPER_ARM * mirror, ARM * mirror) == surrounds(cloth, SHIN * mirror, UP) == 1


@pytest.mark.parametrize("count", [2, 6])
def test_a_circle_skirt_is_worn_at_the_waist_and_under_the_hands(load, count):  # noqa: F811
    body, cloth = figures.body(), load(ring_skirt(62, count))
    assert (blocked(), clearance(cloth, body) > 0.005) == ([], True)
    bake(cloth)
    points = arrays(cloth)[0]
    assert 1.03 < points[:, 2].max() < 1.12
    assert np.abs(points[points[:, 2] > 0.9, 0]).max() < 0.3


def test_a_waist_that_is_wider_than_the_hips_is_warned_of(load, capfd):  # noqa: F811
    figures.body()
    load(ring_skirt(100, 2))
    assert "may slide off. Import it with a Scale of 0.59" in capfd.readouterr().out


@pytest.mark.parametrize("order", [("TROUSERS", "T_SHIRT"), ("T_SHIRT", "SKIRT")])
def test_a_top_ends_over_what_hangs_from_the_waist(order):
    body = figures.body(collides=False)
    first = add(body, order[0])
    # The cloth that is now active stands for its wearer.
    second = add(first, order[1])
    top, bottom = (first, second) if order[0] == "T_SHIRT" else (second, first)
    assert (body.eol_collider.enabled, bottom.eol_cloth.layer, top.eol_cloth.layer) == (True, 1, 2)
    assert top.eol_cloth.stretch == addon("settings.fabrics").PRESETS["JERSEY"].stretch
    assert (blocked(), clearance(second, first) > 0.005) == ([], True)
    bake(top, bottom)
    assert (openings(top.name, 44), openings(bottom.name, 44)) == (4, 2 + ("TROUSERS" in order))
    assert arrays(bottom)[0][:, 2].max() == pytest.approx(1.09, abs=0.03)
    distances = [figures.tree(each).ray_cast((0.03, 1, 1.03), (0, -1, 0))[3] for each in (top, bottom, body)]
    assert distances == sorted(distances)
    assert surrounds(top, UPPER_ARM - 0.12 * ARM, ARM) == 1


def test_a_dress_fits_a_smaller_body_at_any_unit_scale():
    large = area(add(figures.body(Matrix.Translation((5, 0, 0))), "DRESS"))
    bpy.data.batch_remove(list(bpy.data.objects))
    bpy.context.scene.unit_settings.scale_length, bpy.context.scene.gravity.z = 0.01, -981
    body = figures.body(Matrix.Scale(70, 4))
    dress = add(body, "DRESS")
    assert area(dress) == pytest.approx(large * 70**2, rel=0.02)
    bake(dress)
    assert (openings(dress.name, 44), clearance(dress, body) > 0) == (4, True)
    assert arrays(dress)[0][:, 2].min() == pytest.approx(70 * 0.49, abs=4)


def test_clothes_are_placed_on_the_pose_that_is_sewn_on():
    scene, (body, rig) = bpy.context.scene, figures.rigged()
    expected = arrays(add(body, "T_SHIRT"))[0]
    bpy.data.objects.remove(bpy.context.object)
    thigh = rig.pose.bones["Thigh.L"]
    stage.key(thigh, "rotation_quaternion", {1: (1, 0, 0, 0), 3: (0.9, 0.44, 0, 0)})
    scene.frame_set(3)
    assert arrays(add(rig, "T_SHIRT"))[0] == pytest.approx(expected, abs=1e-3)
    assert (scene.frame_current, scene.eol_cloth.use_rest_pose) == (3, False)
    bpy.data.objects.remove(bpy.context.object)
    scene.frame_start = 3
    assert arrays(add(body, "T_SHIRT"))[0] == pytest.approx(expected, abs=1e-3)
    assert (scene.eol_cloth.use_rest_pose, scene.eol_cloth.preroll) == (True, 96)
    assert thigh.rotation_quaternion.x == pytest.approx(0.44)


def test_what_cannot_be_measured_is_refused():
    with pytest.raises(RuntimeError, match="no body to cut the Dress for"):
        bpy.ops.eol_cloth.add_pattern(pattern="DRESS")
    bpy.ops.mesh.primitive_cylinder_add(radius=0.2, depth=1.7)
    with pytest.raises(RuntimeError, match="'Cylinder' cannot be measured, since no legs were found"):
        add(bpy.context.object, "DRESS")
    with pytest.raises(RuntimeError, match="'Body' cannot be measured, since it does not stand upright"):
        add(figures.body(Matrix.Rotation(math.pi / 2, 4, "X"), collides=False), "DRESS")
    assert [obj.eol_collider.enabled for obj in bpy.data.objects] == [False, False]
