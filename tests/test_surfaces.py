"""What cloth meets of a collider, painted friction, and zips."""

import math

import bpy
import numpy as np
import pytest
import stage
from stage import bake, paint, shown, status


def masked_table():
    """Its Mask takes its top away."""
    table = stage.table()
    table.modifiers.new("Skin", "MASK").vertex_group = paint(table, "Lower", lambda co: co.z < 0)
    stage.sheet().scale = (0.3, 0.3, 0.3)
    return table


def is_held():
    bake(8)
    return shown()[:, 2].min() > stage.TABLE_TOP - 0.01


def test_a_mask_that_lets_cloth_through_is_warned_of_and_can_be_ignored():
    table = masked_table()
    assert not is_held()
    assert any("The Mask 'Skin' hides part of 'Table'" in each for each in status().warnings)
    table.eol_collider.ignore_masks = True
    assert (is_held(), status().warnings) == (True, [])
    assert len(shown(name="Table")) == 4


def test_a_collider_is_met_at_its_collision_modifier_except_in_an_older_scene():
    table = masked_table()
    table.modifiers.new("Collision", "COLLISION")
    table.modifiers.move(1, 0)
    assert (is_held(), status().warnings) == (True, [])
    bpy.context.scene.eol_cloth.property_unset("use_collision_order")
    assert not is_held()


@pytest.mark.parametrize("owner", ["Cloth", "Table"])
@pytest.mark.parametrize("weight", [0, 0.5, 1])
def test_cloth_slides_as_its_painted_friction_says(owner, weight):
    slope, table, cloth = 0.5, stage.table(), stage.sheet(location=(0, 0, stage.TABLE_TOP + 0.0006), air_drag=0)
    table.scale.xy, cloth.scale = (8, 8), (0.3, 0.3, 0.3)
    bpy.context.scene.gravity = (9.81 * math.sin(slope), 0, -9.81 * math.cos(slope))
    cloth.eol_cloth.friction = table.eol_collider.friction = 0.1
    settings = cloth.eol_cloth if owner == "Cloth" else table.eol_collider
    settings.friction_group, settings.friction_painted = paint(settings.id_data, "Rough", lambda _: weight), 0.4
    bake(13)
    friction = 0.1 + 0.3 * weight
    places = [(shown(frame)[:, 0].min() + shown(frame)[:, 0].max()) / 2 for frame in (5, 9, 13)]
    assert np.diff(places, 2)[0] * 36 == pytest.approx(9.81 * (math.sin(slope) - friction * math.cos(slope)), rel=0.05)


def zipped(*, is_sewn=False, **settings):
    """Its two halves are pulled apart by their pins once the zip between them, on x = 0, opens."""
    columns = (-0.2, -0.1, 0, 0, 0.1, 0.2) if is_sewn else (-0.2, -0.1, 0, 0.1, 0.2)
    count = len(columns)
    points = [(x, 0, -0.1 * row) for row in range(7) for x in columns]
    firsts = [k for k in range(6 * count) if k % count < count - 1 and points[k] != points[k + 1]]
    stitches = [(k, k + 1) for k in range(2, 7 * count, count)] if is_sewn else []
    obj = stage.mesh("Cloth", points, [(k, k + count, k + count + 1, k + 1) for k in firsts], stitches)
    stage.as_cloth(obj, use_sewing=is_sewn, zip_group=paint(obj, "Zip", lambda co: co.x == 0), **settings)
    obj.eol_cloth.pin_group = paint(obj, "Pins", lambda co: abs(co.x) > 0.15)
    stage.key(obj.eol_cloth, "zip_open", {4: 0, 6: 0.5, 12: 0.5, 14: 1})
    bpy.ops.object.effector_add(type="WIND", location=(0, -2, -0.3), rotation=(-math.pi / 2, 0, 0))
    bpy.context.object.field.strength = 4
    return obj


def open_to(frame):
    """How far down the middle has a hem."""
    mesh = stage.evaluated(frame).data
    rests = stage.values(mesh, "rest_position", "vector")
    uses = np.bincount([loop.edge_index for loop in mesh.loops], minlength=len(mesh.edges))
    hem = rests[[edge.vertices[:] for edge in mesh.edges if uses[edge.index] == 1]]
    return -hem[(np.abs(hem[:, :, 0]) < 1e-4).all(1), :, 2].min(initial=0)


@pytest.mark.parametrize("is_sewn", [False, True])
def test_a_zip_opens_from_the_top_as_it_is_keyed(is_sewn):
    zipped(is_sewn=is_sewn, min_edge=0.015)
    bake(24)
    assert status().warnings == []
    assert [open_to(frame) for frame in (4, 11, 24)] == [0, pytest.approx(0.33, abs=0.031), pytest.approx(0.6)]
    assert shown()[:, 1].max() > 0.1 > shown(4)[:, 1].max()


def test_a_sewn_zip_opens_in_the_input_mesh():
    zipped(is_sewn=True, output="INPUT")
    bake(24)
    gaps = [np.linalg.norm(shown(frame)[2::6] - shown(frame)[3::6], axis=1) for frame in (4, 24)]
    assert gaps[0].max() < 0.002 < 0.05 < gaps[1].min()


def test_a_bake_resumes_with_a_zip_half_open():
    zipped()
    stage.assert_resumes_exactly(8, 16)


@pytest.mark.parametrize("settings", [{"output": "INPUT"}, {"remeshing": "NONE"}, {"remeshing": "NONE", "is_sewn": 1}])
def test_a_zip_that_cannot_open_is_warned_of_and_stays_shut(settings):
    zipped(**settings)
    bake(24)
    assert ["The zip of 'Cloth' cannot open" in each for each in status().warnings] == [True]
    assert shown()[:, 1].max() < 0.1


def test_a_zip_is_judged_after_the_modifiers_above_the_cloth():
    obj = zipped(is_sewn=True, output="INPUT")
    obj.modifiers.new("Weld", "WELD")
    obj.modifiers.move(1, 0)
    bake()
    assert ["two sides share their vertices" in each for each in status().warnings] == [True]


def test_a_zip_group_on_no_seam_is_refused():
    obj = zipped()
    obj.eol_cloth.zip_group = paint(obj, "Dot", lambda co: co.length == 0)
    with pytest.raises(RuntimeError, match="The Zip Group of 'Cloth' is on no seam"):
        bake()
