"""Bending panels round a body."""

import math

import bmesh
import bpy
import figures
import numpy as np
import pytest
import stage
from figures import area, arrays, clearance, surrounds
from mathutils import Matrix
from test_outfit import openings

ARM = np.array([math.sin(math.radians(52)), 0, -math.cos(math.radians(52))])
UPPER_ARM = np.array([0.158, 0.005, 1.362]) + 0.25 * ARM


def panel(middle, right, up, cells=1):
    """`right` and `up` are its sides."""
    ticks = np.linspace(-0.5, 0.5, cells + 1)
    points = [middle + u * np.array(right) + v * np.array(up) for v in ticks for u in ticks]
    starts = [row * (cells + 1) + column for row in range(cells) for column in range(cells)]
    return stage.mesh("Panel", points, [(k, k + 1, k + cells + 2, k + cells + 1) for k in starts])


def sleeve(cells=1):
    return panel(UPPER_ARM - (0, 0.2, 0), 0.3 * np.cross(ARM, (0, 1, 0)), 0.2 * ARM, cells)


def tube(rungs):
    """A front and a back at the waist. Their corners run from the lower right to the upper right."""
    corners = [(x, y, z) for y in (-0.2, 0.2) for x, z in ((-0.19, 1.05), (0.19, 1.05), (0.19, 1.2), (-0.19, 1.2))]
    return stage.mesh("Panels", corners, [(0, 1, 2, 3), (4, 5, 6, 7)], rungs)


@pytest.mark.parametrize(("cells", "loss"), [(1, 1e-3), (14, 1e-2)])
def test_a_sleeve_goes_round_its_arm_and_keeps_its_size(cells, loss):
    body, cloth = figures.body(), sleeve(cells)
    assert bpy.ops.eol_cloth.arrange(gap=0.015) == {"FINISHED"}
    assert surrounds(cloth, UPPER_ARM, ARM, 0.09) > 0.7
    assert 0.01 < clearance(cloth, body) < 0.025
    assert area(cloth) == pytest.approx(0.06, rel=loss)
    assert (len(cloth.data.vertices) == (cells + 1) ** 2) == (cells > 1)
    assert all(face.normal.dot(face.center - type(face.center)(UPPER_ARM)) > 0 for face in cloth.data.polygons)
    bpy.ops.eol_cloth.add_cloth()
    assert cloth.eol_cloth.rest_shape == "FLAT"


@pytest.mark.parametrize("cells", [1, 14])
def test_pressing_again_changes_next_to_nothing_and_no_bend_lays_it_flat(cells):
    _, cloth = figures.body(), sleeve(cells)
    bpy.ops.eol_cloth.arrange()
    once = arrays(cloth)[0]
    for _ in range(4):
        bpy.ops.eol_cloth.arrange()
    assert np.abs(arrays(cloth)[0] - once).max() < 0.003
    bpy.ops.eol_cloth.arrange(bend=0)
    points = arrays(cloth)[0]
    assert np.linalg.svd(points - points.mean(axis=0))[1][2] < 1e-4
    assert area(cloth) == pytest.approx(0.06, rel=1e-4)


def test_a_panel_that_was_bent_by_hand_is_unrolled_first():
    _, cloth = figures.body(), panel(np.array([0, -0.25, 1.1]), (0.3, 0, 0), (0, 0, 0.1), 6)
    for vertex in cloth.data.vertices:
        vertex.co.y -= abs(vertex.co.x)
    bpy.ops.eol_cloth.arrange(bend=0)
    assert np.ptp(arrays(cloth)[0], axis=0) == pytest.approx((0.3 * math.sqrt(2), 0, 0.1), abs=0.005)


@pytest.mark.parametrize(
    ("middle", "width", "part", "axis"),
    [
        ((0.1, -0.2, 0.45), 0.25, "NEAREST", 0.1),
        ((0, -0.2, 0.45), 0.6, "NEAREST", 0),
        ((0.1, -0.2, 0.45), 0.6, "LEG", 0.1),
    ],
)
def test_one_leg_or_both(middle, width, part, axis):
    body, cloth = figures.body(), panel(np.array(middle), (width, 0, 0), (0, 0, 0.2))
    bpy.ops.eol_cloth.arrange(part=part)
    assert clearance(cloth, body) > 0.01
    assert surrounds(cloth, (axis, 0, 0.45), (0, 0, 1), 0.3) > 0.3
    assert arrays(cloth)[0][:, 0].mean() == pytest.approx(axis, abs=0.015)


def test_a_front_gives_way_to_the_arms():
    body, cloth = figures.body(), panel(np.array([0, -0.3, 1.25]), (0.6, 0, 0), (0, 0, 0.4))
    bpy.ops.eol_cloth.arrange()
    assert clearance(cloth, body) > 0.005
    assert 0.05 < np.ptp(arrays(cloth)[0][:, 1]) < 0.2


def test_only_selected_panels_are_bent_in_edit_mode():
    figures.body()
    cloth = tube([])
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="DESELECT")
    with pytest.raises(RuntimeError, match="No panel of 'Panels' is selected"):
        bpy.ops.eol_cloth.arrange()
    next(iter(bmesh.from_edit_mesh(cloth.data).verts)).select = True
    bpy.ops.eol_cloth.arrange()
    bpy.ops.object.mode_set(mode="OBJECT")
    y = arrays(cloth)[0][:, 1]
    assert y[4:8] == pytest.approx(0.2)
    assert y[0] == pytest.approx(y[1], abs=0.003)
    assert y[0] > y.min() + 0.07


def test_seams_stay_seams_and_openings_stay_open():
    """The side seams slant, so the cuts divide them. The body passes between the upper hems, and the lower ones."""
    figures.body()
    cloth = tube([(0, 4), (1, 5), (2, 6), (3, 7)])
    for corner in (0, 1, 4, 5):
        cloth.data.vertices[corner].co.x *= 1.4
    bpy.ops.eol_cloth.arrange()
    assert len(figures.sewing_edges(cloth)) > 4
    stage.as_cloth(cloth, use_sewing=True, min_edge=0.03)
    stage.bake(30)
    assert (stage.status().warnings, openings("Cloth", 30)) == ([], 2)
    assert surrounds(cloth, (0, 0, arrays(cloth)[0][:, 2].mean()), (0, 0, 1), 0.3) == 1


def test_any_collider_will_do_at_any_unit_scale():
    bpy.context.scene.unit_settings.scale_length = 0.01
    bpy.ops.mesh.primitive_cylinder_add(radius=10, depth=100, rotation=(0, math.pi / 2, 0))
    bpy.ops.eol_cloth.add_collider()
    cloth = panel(np.zeros(3), (1, 0, 0), (0, 1, 0))
    cloth.matrix_world = Matrix.Translation((0, 0, 30)) @ Matrix.Diagonal((20, 40, 1, 1))
    with pytest.raises(RuntimeError, match="'Cylinder' is no figure"):
        bpy.ops.eol_cloth.arrange(part="ARM")
    bpy.ops.eol_cloth.arrange(gap=0.02)
    assert np.hypot(*arrays(cloth)[0][:, 1:].T) == pytest.approx(12, abs=0.3)
    assert area(cloth) == pytest.approx(800, rel=1e-3)


def test_refusals_change_nothing():
    bpy.ops.mesh.primitive_uv_sphere_add(radius=0.1, location=(0, -0.4, 1))
    ball = bpy.context.object
    before = arrays(ball)[0]
    with pytest.raises(RuntimeError, match="no body to bend 'Sphere' round"):
        bpy.ops.eol_cloth.arrange()
    figures.body()
    with pytest.raises(RuntimeError, match="'Body' is a collider"):
        bpy.ops.eol_cloth.arrange()
    bpy.context.view_layer.objects.active = ball
    with pytest.raises(RuntimeError, match="A panel of 'Sphere' cannot be laid flat"):
        bpy.ops.eol_cloth.arrange()
    assert np.array_equal(arrays(ball)[0], before)
    assert ball.eol_cloth.rest_shape == "MODELLED"
