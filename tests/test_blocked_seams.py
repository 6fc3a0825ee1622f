"""Sewing edges that cannot get round a collider are named before the bake, and those that can are not."""

import math

import bmesh
import bpy
import numpy as np
import pytest
import stage
from blender import addon
from stage import bake, status

RADIUS, ROWS, COLUMNS = 0.06, 13, 4
# The seam's vertices on the front panel, from the bottom up. Those of the back panel are a panel further.
SEAM, PANEL = range((COLUMNS - 1) * ROWS, COLUMNS * ROWS), COLUMNS * ROWS


def limb(x=0.0, z=0.0, *, is_level=False):
    """Upright, or along x."""
    turn = (0, math.pi / 2 * is_level, 0)
    bpy.ops.mesh.primitive_cylinder_add(radius=RADIUS, depth=2, location=(x, 0, z), rotation=turn)
    bpy.ops.eol_cloth.add_collider()
    bpy.context.object.name = "Limb"
    return bpy.context.object


def panels(rows=range(ROWS), **settings):
    """A front and a back, with an upright seam at x = 0 that has a sewing edge on each of `rows`."""
    xs, zs = np.linspace(-0.3, 0, COLUMNS), np.linspace(-0.15, 0.15, ROWS)
    points = [(x, y, z) for y in (-0.1, 0.1) for x in xs for z in zs]
    firsts = [k for k in range(2 * PANEL) if k % ROWS < ROWS - 1 and k % PANEL < SEAM.start]
    faces = [(k, k + ROWS, k + ROWS + 1, k + 1) for k in firsts]
    edges = [(SEAM[row], SEAM[row] + PANEL) for row in rows]
    return stage.as_cloth(stage.mesh("Cloth", points, faces, edges), **{"use_sewing": True, **settings})


def blocked_rows():
    found = addon("baking.checks").present_sewing(bpy.context.scene, bpy.context.view_layer)
    return [rung[0] - SEAM.start for each in found for rung in each.rungs]


def seam_warnings():
    return list(filter(addon("baking.blocked_seams").is_warning, status().warnings))


def selected_rows():
    assert bpy.ops.eol_cloth.select_problem() == {"FINISHED"}
    assert (bpy.context.mode, bpy.context.object.name) == ("EDIT_MESH", "Cloth")
    edges = bmesh.from_edit_mesh(bpy.context.object.data).edges
    return [min(end.index for end in edge.verts) - SEAM.start for edge in edges if edge.select and edge.is_wire]


@pytest.mark.parametrize(
    ("place", "rows"),
    [
        pytest.param({"x": -0.03}, [], id="the seam cuts the limb's side"),
        pytest.param({"x": 0}, list(range(ROWS)), id="it runs down the limb's middle"),
        pytest.param({"x": 0.03}, list(range(ROWS)), id="it would slide off with the limb outside"),
        pytest.param({"z": 0.01, "is_level": True}, [5, 6, 7, 8], id="it passes on both sides"),
        pytest.param({"z": 0.145, "is_level": True}, [], id="its end is drawn out of the middle"),
        pytest.param({"z": 0.11, "is_level": True}, [8, 9, 10, 11, 12], id="its end is too far beyond the middle"),
    ],
)
def test_only_edges_without_a_way_round_count(place, rows):
    limb(**place)
    panels()
    assert blocked_rows() == rows


def test_a_limb_may_pass_through_an_opening_whose_edges_cut_it():
    limb(is_level=True)
    panels(rows=[0, 1, 2, 3, 4, 8, 9, 10, 11, 12])
    assert blocked_rows() == []


def test_a_seam_draws_its_end_round_across_a_dart():
    limb(z=0.1625, is_level=True)
    # Without the dart, the last two edges would be a seam of their own in the middle of the limb.
    front = [(0, -0.1, 0.175), (0, -0.1, 0.15), (-0.1, -0.1, 0.1), (0, -0.1, 0.05), (0, -0.1, 0), (-0.2, -0.1, 0.1)]
    back = [(0, 0.1, 0.175), (0, 0.1, 0.15), (0, 0.1, 0), (-0.2, 0.1, 0.1)]
    faces = [(0, 1, 2), (0, 2, 5), (2, 3, 4), (2, 4, 5), (6, 7, 9), (7, 8, 9)]
    cloth = stage.as_cloth(stage.mesh("Cloth", front + back, faces, [(0, 6), (1, 7), (3, 7), (4, 8)]), use_sewing=True)
    assert blocked_rows() != []
    cloth.data.edges.add(1)
    cloth.data.edges[-1].vertices = 1, 3
    cloth.data.update()
    assert blocked_rows() == []


def test_a_wall_blocks_and_an_edge_that_ends_inside_a_solid_does_not():
    bpy.ops.mesh.primitive_plane_add(rotation=(math.pi / 2, 0, 0))
    bpy.ops.eol_cloth.add_collider()
    wall = bpy.context.object
    panels()
    assert blocked_rows() == list(range(ROWS))
    wall.modifiers.new("Thick", "SOLIDIFY").thickness = 0.15
    assert blocked_rows() == []


def test_what_the_cloth_passes_through_does_not_count():
    limb()
    cloth = panels(collider_collection=bpy.data.collections.new("Nothing"))
    assert blocked_rows() == []
    cloth.eol_cloth.collider_collection = None
    cloth.vertex_groups.new(name="Ghost").add(SEAM[2:], 1, "REPLACE")
    cloth.eol_cloth.object_collision_group = "Ghost"
    assert blocked_rows() == [0, 1]
    cloth.eol_cloth.use_sewing = False
    assert blocked_rows() == []


def test_the_bake_goes_on_and_its_warning_leads_to_the_edges_after_reopening(tmp_path):
    limb(z=0.01, is_level=True)
    panels()
    bake(2)
    (warning,) = seam_warnings()
    assert warning.startswith("4 sewing edges of 'Cloth' pass through 'Limb' and may not get round it")
    stage.load(stage.save(tmp_path / "sewn.blend"))
    bpy.context.scene.frame_end = 3
    bpy.ops.eol_cloth.resume_bake()
    assert (status().frames, seam_warnings()) == ((1, 3), [warning])
    bpy.context.scene.frame_set(3)
    assert selected_rows() == [5, 6, 7, 8]
    assert bpy.context.scene.frame_current == 3

    bpy.data.objects["Limb"].location.z = 1
    assert bpy.ops.eol_cloth.select_problem() == {"CANCELLED"}
    bake()
    assert seam_warnings() == []


def test_it_is_known_before_the_first_frame_and_outlasts_a_stop_in_the_lead_in():
    body, scene = limb(), bpy.context.scene
    panels()
    scene.eol_cloth.preroll = 200
    job = stage.start_in_background()
    addon("baking.status").set_early_warnings(scene, bpy.context.view_layer, job.early_warnings)
    assert not bpy.ops.eol_cloth.select_problem.poll()
    job.stop_running()
    assert (status().frames, len(seam_warnings())) == (None, 1)
    assert selected_rows() == list(range(ROWS))
    bpy.ops.object.mode_set(mode="OBJECT")
    body.location.x = -0.1
    assert seam_warnings() == []


def test_subdivided_edges_count_once():
    limb()
    panels().modifiers.new("Fine", "SUBSURF").subdivision_type = "SIMPLE"
    bpy.ops.object.modifier_move_to_index(modifier="Fine", index=0)
    bake(1)
    assert seam_warnings()[0].startswith(f"{ROWS} sewing edges")
    assert selected_rows() == list(range(ROWS))


@pytest.mark.parametrize("is_blocked_at_rest", [False, True])
def test_the_pose_is_the_one_that_the_cloth_is_sewn_on(is_blocked_at_rest):
    body, settings = limb(x=0 if is_blocked_at_rest else -0.1), bpy.context.scene.eol_cloth
    bpy.ops.object.armature_add()
    rig = body.modifiers.new("Rig", "ARMATURE").object = bpy.context.object
    body.vertex_groups.new(name="Bone").add(range(len(body.data.vertices)), 1, "REPLACE")
    rig.pose.bones["Bone"].location.x = -0.1 if is_blocked_at_rest else 0.1
    panels()
    settings.preroll = 3
    assert bool(blocked_rows()) != is_blocked_at_rest
    settings.use_rest_pose = True
    bake(1)
    assert ["'Limb' in its rest pose" in each for each in seam_warnings()] == [True] * is_blocked_at_rest
