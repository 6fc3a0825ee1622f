"""Cords, from the scene to the picture."""

import math
import os

import bpy
import numpy as np
import pytest
import stage
from blender import addon
from stage import bake, cord, status, tie
from test_draping import begin, wait

RADIUS = 0.001
# Of the default cord: two edges between pins that are a metre apart.
LENGTH = 2 * math.hypot(0.5, 0.2)


def shown(frame=None, name="Cord"):
    return stage.shown(frame, name)


def tube(frame=None, name="Cord"):
    obj = stage.evaluated(frame, name)
    return stage.placed(obj)[stage.values(obj.data, "eol_cord") == 1]


def fabric(frame=None):
    obj = stage.evaluated(frame)
    return stage.placed(obj)[stage.values(obj.data, "eol_cord") == 0]


def now():
    return shown(bpy.context.scene.frame_current)


def flag(*, is_sewn, **settings):
    """A square that hangs by a corner from a cord, whose top is pinned 1 m up."""
    square = [(0, 0, 0.6), (0.1, 0, 0.5), (0, 0.01, 0.4), (-0.1, 0, 0.5)]
    points, edges = ([(0, 0, 1), (0, 0, 0.7)], [(4, 5), (5, 0)]) if is_sewn else ([(0, 0, 1)], [(4, 0)])
    obj = stage.as_cloth(stage.mesh("Cloth", square + points, [(0, 1, 2, 3)], edges), use_sewing=True, **settings)
    obj.vertex_groups.new(name="Cords").add([4, 5 * is_sewn], 1.0, "REPLACE")
    obj.eol_cloth.cord_group = "Cords"
    stage.pin(obj, [4])
    return obj


@pytest.mark.parametrize("solver", ["ACCURATE", "PREVIEW"])
def test_two_edges_hang_as_a_round_closed_tube(solver):
    bpy.context.scene.eol_cloth.solver = solver
    cord(damping=5, air_drag=2)
    bake(48)
    assert (status().warnings, status().is_outdated) == ([], False)
    # The catenary of this length sags by 0.174 m.
    assert np.mean([shown(frame)[:, 2].min() for frame in range(25, 49)]) == pytest.approx(0.826 - RADIUS, abs=0.006)
    data = stage.evaluated(name="Cord").data
    assert len(data.vertices) - len(data.edges) + len(data.polygons) == 2
    assert sum(face.area for face in data.polygons) == pytest.approx(math.tau * RADIUS * LENGTH, rel=0.05)
    assert all(face.use_smooth for face in data.polygons)
    assert stage.values(data, "eol_cord").all()


@pytest.mark.parametrize("name", addon("settings.cords").PRESETS)
def test_each_preset_lies_over_a_table_at_its_radius(name):
    stage.table()
    obj = cord([(-0.4, 0.02, 0.52), (0.4, -0.03, 0.52)], pins=())
    bpy.ops.eol_cloth.set_cord(cord=name)
    bake(24)
    on_top = shown()[(np.abs(shown()[:, :2]) < 0.24).all(axis=1)]
    assert on_top[:, 2].min() == pytest.approx(stage.TABLE_TOP, abs=max(obj.eol_cloth.cord_radius, 1e-3))
    assert status().warnings == []


def test_the_radius_is_in_metres_whatever_the_scales():
    bpy.context.scene.unit_settings.scale_length = 0.1
    cord([(0, 0, 0), (1, 0, 0)], pins=(0, 1), cord_radius=0.005).scale = (10, 3, 0.5)
    bake(2)
    assert np.linalg.norm(shown(1)[:, 1:], axis=1).max() == pytest.approx(0.05, rel=0.1)


def test_a_mirrored_tube_faces_outwards():
    cord([(0, 0, 0), (1, 0, 0)], pins=(0, 1)).scale.x = -1
    bake(2)
    data = stage.evaluated(1, "Cord").data
    assert sum(face.area * face.normal @ face.center for face in data.polygons) > 0


def test_a_keyed_shrink_lifts_its_end_and_the_uvs_stay_on_it():
    obj = cord([(0, 0, 1), (0, 0, 0)], pins=[0])
    stage.key(obj.eol_cloth, "shrink", {1: 0, 24: 0.4})
    bake(30)
    assert (shown(1)[:, 2].min(), shown(30)[:, 2].min()) == pytest.approx((0, 0.4), abs=0.01)
    for frame, length in ((1, 1), (30, 0.6)):
        points, data = shown(frame), stage.evaluated(frame, "Cord").data
        u, v = stage.values(data, next(each.name for each in data.uv_layers if each.active_render), "vector").T
        drop = 1 - points[[loop.vertex_index for loop in data.loops], 2]
        assert u * math.tau * RADIUS == pytest.approx(drop / length, abs=0.01)
        assert (v.min(), v.max()) == pytest.approx((0, 1))


def test_the_uvs_stay_on_a_cord_that_is_remeshed_as_it_slides():
    stage.table().eol_collider.friction = 0
    cord([(-0.2, 0, 0.502), (0.252, 0, 0.502), (0.252, 0, 0.3)], pins=())
    bake(6)
    counts = set()
    for frame in range(1, 7):
        points, data = shown(frame), stage.evaluated(frame, "Cord").data
        x = points[[loop.vertex_index for loop in data.loops], 0]
        # It bows out beyond the edge, so only what is still on top is measured.
        is_on_top = x < 0.24
        along = (x - x.min())[is_on_top]
        assert stage.values(data, "UVMap", "vector")[is_on_top, 0] * math.tau * RADIUS == pytest.approx(along, abs=1e-3)
        counts.add(len(data.vertices))
    assert len(counts) > 1
    assert shown()[:, 0].min() > -0.15


@pytest.mark.parametrize("is_sewn", [False, True])
def test_it_carries_the_cloth_that_it_is_attached_or_sewn_to(is_sewn):
    obj = flag(is_sewn=is_sewn, cord_material=1)
    for name in ("Cotton", "Hemp"):
        obj.data.materials.append(bpy.data.materials.new(name))
    bake(48)
    assert status().warnings == []
    assert fabric()[:, 2].max() == pytest.approx(0.7 if is_sewn else 0.6, abs=0.01)
    assert tube(name="Cloth")[:, 2].min() == pytest.approx(fabric()[:, 2].max(), abs=0.005)
    baked = stage.evaluated()
    on_cord = stage.values(baked.data, "eol_cord")
    pairs = {
        (on_cord[face.vertices[0]], baked.material_slots[face.material_index].name) for face in baked.data.polygons
    }
    assert pairs == {(0, "Cotton"), (1, "Hemp")}


def test_two_cords_are_sewn_through_a_vertex_outside_the_group():
    points = [(0, 0, 0.6), (0.1, 0, 0.5), (-0.1, 0, 0.5), (0, 0, 0.7), (0, 0, 0.75), (0, 0, 0.8), (0, 0, 1)]
    obj = stage.as_cloth(stage.mesh("Cloth", points, [(0, 1, 2)], [(0, 3), (3, 4), (4, 5), (5, 6)]), use_sewing=True)
    obj.vertex_groups.new(name="Cords").add([0, 3, 5, 6], 1.0, "REPLACE")
    obj.eol_cloth.cord_group = "Cords"
    stage.pin(obj, [6])
    bake(48)
    assert status().warnings == []
    assert fabric()[:, 2].max() == pytest.approx(0.7, abs=0.01)


@pytest.mark.parametrize("solver", ["ACCURATE", "PREVIEW"])
def test_it_resumes_exactly(solver):
    bpy.context.scene.eol_cloth.solver = solver
    stage.table()
    cord([(-0.2, 0, 0.51), (0.64, 0, 0.55)], pins=[0])
    flag(is_sewn=True).location.y = 0.3
    stage.assert_resumes_exactly(6, 12)


def test_a_swinging_weight_resumes_exactly():
    stage.free_box((0.7, 0, 0.55))
    tie(cord([(0, 0, 0.55), (0.64, 0, 0.55)], pins=[0]), 1)
    bake(12)
    whole = shown(), shown(name="Box")
    bake(6)
    bpy.context.scene.frame_end = 12
    bpy.ops.eol_cloth.resume_bake()
    assert np.array_equal(shown(), whole[0])
    assert np.array_equal(shown(name="Box"), whole[1])


def test_it_starts_from_a_baked_frame():
    cord([(0, 0, 1), (0.5, 0, 1)], pins=[0])
    bake(8)
    swung = shown(8)
    stage.start_here(8, "Cord")
    bake(2)
    assert status().warnings == []
    stage.assert_same(shown(1), swung, tolerance=2 * RADIUS)


def test_a_start_gives_way_when_its_cord_becomes_a_seam():
    obj = flag(is_sewn=False)
    bake()
    stage.start_here(4)
    assert addon("reading.starts").fault(obj) == ""
    obj.eol_cloth.cord_group = ""
    assert "was edited after its start" in addon("reading.starts").fault(obj)


def test_it_is_draped_by_hand_and_keeps_its_pin():
    obj, goal = cord([(0, 0, 1), (0, 0, 0.5)], pins=[0]), [0.3, 0, 0.9]
    wait(session := begin("Cord"), 2)
    is_hit, place, *_ = obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).ray_cast((0, -1, 0.505), (0, 1, 0))
    assert is_hit
    session.ask(lambda native: native.grab(place[:]))
    session.ask(lambda native: native.drag(goal))
    wait(session, 15)
    session.ask(lambda native: native.release(True))
    wait(session, 15)
    assert session.keep(hides_bake=True) == []
    kept = now()
    bake(12)
    for points in (kept, shown(1), shown(12)):
        assert np.linalg.norm(points - goal, axis=1).min() < 0.006


def test_a_tie_holds_to_what_stands_still_while_it_is_draped():
    stage.free_box((0, 0, 0.448))
    tie(cord([(0, 0, 1), (0.2, 0, 0.7), (0, 0, 0.5)], pins=[0]), 2)
    wait(session := begin("Cord"), 30)
    assert session.notices + session.keep(hides_bake=True) == []
    data = stage.evaluated(1, "Cord").data
    is_end = stage.values(data, "rest_position", "vector")[:, 2] < 0.5001
    assert now()[is_end].mean(axis=0) == pytest.approx((0, 0, 0.5), abs=0.005)


def test_without_remeshing_its_tube_exports_as_shape_keys():
    cord(remeshing="NONE", pins=[0])
    bake(12)
    assert len({len(shown(frame)) for frame in range(1, 13)}) == 1
    assert bpy.ops.eol_cloth.export_frames(kind="SHAPE_KEYS") == {"FINISHED"}


def test_a_curve_s_cord_falls_on_a_table():
    stage.table()
    bpy.ops.curve.primitive_bezier_circle_add(radius=0.2, location=(0, 0, 0.55))
    bpy.context.object.name, bpy.context.object.data.bevel_depth = "Ring", 0.01
    bpy.ops.eol_cloth.cord_from_curve()
    bake(12)
    heights = shown(name="Ring Cord")[:, 2] - stage.TABLE_TOP
    assert (heights.min(), heights.max()) == pytest.approx((0, 0.02), abs=0.002)


def test_the_input_as_output_follows_as_edges():
    cord([(0.1 * k, 0, 1) for k in range(6)], pins=[0], output="INPUT")
    bake(8)
    data = stage.evaluated(name="Cord").data
    assert (len(data.vertices), len(data.edges), len(data.polygons)) == (6, 5, 0)
    assert np.linalg.norm(np.diff(shown(), axis=0), axis=1) == pytest.approx(0.1, rel=0.1)
    assert shown()[-1, 2] < 0.7
    bpy.ops.eol_cloth.export_frames(kind="SHAPE_KEYS")
    assert shown(name="Cord Frames") == pytest.approx(shown(), abs=1e-5)


def test_a_frame_can_be_applied_and_has_a_fit_map():
    obj = cord()
    obj.data.materials.append(bpy.data.materials.new("Hemp"))
    bake()
    baked = shown()
    assert "not measured on cords" in addon("interface.fit").notice(bpy.context, "PRESSURE")
    levels = addon("interface.fit").levels(obj, bpy.context.evaluated_depsgraph_get(), "STRAIN")
    assert len(levels) == len(baked)
    bpy.ops.eol_cloth.apply_frame()
    assert np.array_equal(shown(1), baked)
    assert (obj.data.materials.keys(), obj.data.uv_layers.keys()) == (["Hemp"], ["UVMap"])


def test_pieces_and_trims_are_of_the_fabric():
    obj = flag(is_sewn=False)
    bake()
    assert bpy.ops.eol_cloth.show_pieces() == {"FINISHED"}
    assert len(addon("interface.pieces_overlay").colours(addon("baking.pieces").of(obj))) == 2
    bpy.context.scene.frame_set(1)
    stage.attach(button := stage.button((0, -0.003, 0.597)), obj)
    stage.assert_same(stage.shown(1, "Button"), stage.placed(button))
    line = cord()
    line.location.y = 1
    bake()
    stage.activate(line)
    assert bpy.ops.eol_cloth.show_pieces() == {"FINISHED"}
    with pytest.raises(RuntimeError, match="'Cord' has no faces to attach to"):
        stage.attach(button, line)


def test_it_plays_without_the_extension(tmp_path):
    cord().data.materials.append(bpy.data.materials.new("Hemp"))
    blend = stage.save(tmp_path / "cord.blend")
    bake()
    stage.save(blend)
    code = """
bpy.ops.wm.open_mainfile(filepath=sys.argv[1])
bpy.context.scene.frame_set(4)
obj = bpy.data.objects["Cord"].evaluated_get(bpy.context.evaluated_depsgraph_get())
mesh = obj.data
print("Shown", hasattr(obj, "eol_cloth"), len(mesh.vertices), mesh.materials[0].name, *mesh.uv_layers.keys())
"""
    (tmp_path / "resources").mkdir()
    environment = {**os.environ, "BLENDER_USER_RESOURCES": str(tmp_path / "resources")}
    log = stage.second_blender(code, blend, env=environment).communicate()[0]
    assert f"Shown False {len(shown())} Hemp UVMap" in log


def test_cycles_shows_its_uvs_and_blurs_its_motion(tmp_path):
    material = addon("examples.looks").plain("UVs", (0, 0, 0))
    tree = material.node_tree
    shader = tree.nodes["Principled BSDF"]
    tree.links.new(tree.nodes.new("ShaderNodeTexCoord").outputs["UV"], shader.inputs["Emission Color"])
    shader.inputs["Emission Strength"].default_value = 0.1
    obj = cord([(-1, 0, 0), (1, 0, 0)], pins=(), cord_radius=0.06, air_drag=0, cord_material=1)
    for each in (bpy.data.materials.new("Unused"), material):
        obj.data.materials.append(each)
    bake(8)
    sharp, blurred = stage.sharp_and_blurred(7, tmp_path)
    red = sharp[sharp[:, 50, 3] > 245, :, 0].mean(axis=0)
    assert red[10] + 20 < red[50] < red[90] - 10
    # It falls 10 cm, or 5 pixels, while the shutter is open.
    half_covered = [(np.abs(each[:, 40:60, 3].mean(axis=1) - 128) < 90).sum() for each in (sharp, blurred)]
    assert half_covered[0] <= 2
    assert 6 <= half_covered[1] <= 10


@pytest.mark.parametrize("solver", ["QP", "SOFT"])
def test_the_other_solvers_refuse_it(solver):
    bpy.context.scene.eol_cloth.solver = solver
    cord()
    with pytest.raises(RuntimeError, match=r"'Cord'.*Accurate"):
        bake()


@pytest.mark.parametrize("name", ["Radius", "Density", "Stretch", "Bending"])
def test_a_value_that_is_no_number_is_refused(name):
    cord().eol_cloth[f"cord_{name.lower()}"] = math.nan
    with pytest.raises(RuntimeError, match=f"'Cord'.*Cord {name}"):
        bake()


@pytest.mark.parametrize(
    ("setting", "group", "message"),
    [
        ("cord_group", "Gone", "'Cloth' has no vertex group 'Gone'. Choose another Cord Group"),
        ("cord_group", "Pins", "The Cord Group of 'Cloth' holds no cord"),
        ("tie_group", "Gone", "Choose another Tie Group"),
        ("tie_group", "Hem", "The Tie Group of 'Cloth' is on no cord"),
    ],
)
def test_a_group_that_misses_the_cord_is_refused(setting, group, message):
    obj = flag(is_sewn=False)
    obj.vertex_groups.new(name="Hem").add([2], 1.0, "REPLACE")
    setattr(obj.eol_cloth, setting, group)
    with pytest.raises(RuntimeError, match=message):
        bake()


def test_the_fabric_s_hidden_settings_change_nothing():
    settings = cord().eol_cloth
    bake()
    plain = shown()
    settings.zip_group = settings.trim_group = settings.stretch_group = "Gone"
    settings.fold_angle = settings.tear_strength = settings.pressure = settings.stuffing = settings.density = 1
    settings.use_sealed = settings.use_topstitching = settings.use_sewing = True
    bake()
    assert status().warnings == []
    assert np.array_equal(shown(), plain)


def test_a_cord_without_length_is_refused():
    cord([(0, 0, 0)] * 3)
    with pytest.raises(RuntimeError, match="'Cord'") as refusal:
        bake()
    assert "Traceback" not in str(refusal.value)
