"""The controls reach the simulator, keyed or painted, and a file of 0.1.0 keeps ignoring what that ignored."""

import bpy
import numpy as np
import pytest
import stage
from blender import addon
from stage import paint

VACUUM = {"air_drag": 0, "damping": 0}


def banner(**settings):
    """One metre long, and pinned along its top at the origin."""
    points = [(0, y, -row / 10) for row in range(11) for y in (0, 0.3)]
    obj = stage.as_cloth(stage.mesh("Cloth", points, [(k, k + 1, k + 3, k + 2) for k in range(0, 20, 2)]), **settings)
    stage.pin(obj, [0, 1])
    return obj


def length(frame=None):
    return np.ptp(stage.shown(frame)[:, 2])


def released(obj):
    """The pins let go on frame 5."""
    mix = obj.modifiers.new("Release", "VERTEX_WEIGHT_MIX")
    mix.vertex_group_a, mix.mix_set = "Pins", "A"
    stage.key(mix, "mask_constant", {4: 0, 5: 1})
    obj.modifiers.move(1, 0)
    return obj


def as_if_from_the_first_release():
    for switch in addon("settings.versions").ONCE_IGNORED:
        bpy.context.scene.eol_cloth.property_unset(switch)


def test_animated_weights_let_go_and_a_longer_range_resumes():
    released(banner(**VACUUM))
    stage.bake(3)
    bpy.context.scene.frame_end = 16
    assert bpy.ops.eol_cloth.resume_bake() == {"FINISHED"}
    assert stage.shown(4)[:, 2].max() > -1e-4
    assert stage.shown(16)[:, 2].max() == pytest.approx(-9.81 / 8 * (1 + 1 / 48), rel=0.01)


def test_a_vertex_that_is_pinned_only_later_survives_remeshing():
    obj = stage.sheet(10, **VACUUM)
    stage.pin(obj, [60])
    mix = obj.modifiers.new("Grab", "VERTEX_WEIGHT_MIX")
    mix.vertex_group_a, mix.mix_set = "Pins", "A"
    stage.key(mix, "mask_constant", {2: 1, 3: 0})
    obj.modifiers.move(1, 0)
    stage.bake(24)
    assert stage.shown(2)[:, 2].max() < stage.TABLE_TOP + 0.005
    assert stage.shown()[:, 2].max() == pytest.approx(stage.TABLE_TOP + 0.01, abs=1e-3)


def test_an_old_scene_ignores_what_it_ignored_until_that_is_switched_on(tmp_path):
    released(banner())
    bpy.ops.object.effector_add(type="FORCE", location=(-1, 0, 0))
    as_if_from_the_first_release()
    stage.load(stage.save(tmp_path / "old.blend"))
    settings = bpy.context.scene.eol_cloth
    assert not (settings.use_all_fields or settings.use_animated_pins or settings.use_instances)
    stage.bake(8)
    assert np.abs(stage.shown()[:, 0]).max() < 1e-5
    assert stage.shown()[:, 2].max() > -1e-4
    settings.use_all_fields = settings.use_animated_pins = True
    assert stage.status().is_outdated
    stage.bake()
    assert stage.shown()[:, 0].max() > 0.01
    assert stage.shown()[:, 2].max() < -0.05


def test_a_keyed_speed_and_a_range_of_its_own():
    stage.sheet(location=(0, 0, 0), **VACUUM)
    settings = bpy.context.scene.eol_cloth
    settings.use_bake_range, settings.bake_start, settings.bake_end = True, 5, 17
    stage.key(settings, "speed", {11: 1, 12: 0.5})
    stage.bake(30)
    assert stage.status().frames == (5, 17)
    assert np.abs(stage.shown(2)[:, 2]).max() < 1e-6
    assert stage.shown(30)[0, 2] == pytest.approx(-9.81 * 0.375**2 / 2 * (1 + 1 / 36), rel=0.01)
    settings.bake_end = 4
    with pytest.raises(RuntimeError, match="ends at 4, before its start"):
        stage.bake()


def test_a_driver_shrinks_and_changing_it_outdates_the_bake():
    obj = banner()
    obj.eol_cloth.shrink_group = paint(obj, "Band", lambda co: co.z < -0.25)
    driver = obj.eol_cloth.driver_add("shrink").driver
    driver.expression = "min(frame / 50, 0.2)"
    stage.bake(24)
    assert length() == pytest.approx(0.85, abs=0.01)
    assert not stage.status().is_outdated
    stage.shown(3)
    assert not stage.status().is_outdated
    driver.expression = "0.1"
    assert stage.status().is_outdated
    bpy.context.scene.frame_end = 26
    with pytest.raises(RuntimeError, match="changed"):
        bpy.ops.eol_cloth.resume_bake()


def test_other_settings_still_count_beside_a_keyed_one():
    obj = banner(strain_limit=0)
    stage.key(obj.eol_cloth, "stretch", {1: 800, 4: 50})
    stage.bake(36)
    assert length() - 1 == pytest.approx(0.15 * 9.81 / 100, rel=0.15)
    obj.eol_cloth.density = 0.3
    assert stage.status().is_outdated


def test_keyed_friction_lets_cloth_slide():
    slope = stage.table()
    slope.scale.xy = (8, 8)
    stage.sheet(location=(0, 0, stage.TABLE_TOP + 0.001), **VACUUM)
    bpy.context.scene.gravity.x = 2
    stage.key(slope.eol_collider, "friction", {12: 1, 13: 0})
    stage.bake(24)
    assert stage.shown(12)[:, 0].min() < -0.49
    assert stage.shown(24)[:, 0].min() + 0.5 == pytest.approx(0.25, rel=0.06)


def test_a_rest_key_goes_through_the_modifiers_that_build_the_mesh():
    obj = banner(stretch=300, strain_limit=0)
    obj.shape_key_add(name="Basis")
    pattern = obj.shape_key_add(name="Pattern")
    pattern.value = 0
    for point in pattern.data:
        point.co.z *= 0.9
    obj.modifiers.new("Finer", "SUBSURF").subdivision_type = "SIMPLE"
    obj.modifiers.move(1, 0)
    obj.eol_cloth.rest_key = "Pattern"
    stage.bake(36)
    assert (length(1), length()) == pytest.approx((1, 0.9), abs=0.01)
    assert (obj.show_only_shape_key, obj.active_shape_key_index) == (False, 0)


def test_a_leash_follows_the_animated_mesh():
    obj = stage.sheet(location=(0, 0, 0), use_leash=True, leash=0.05)
    stage.key(obj, "location", {1: (0, 0, 0), 12: (0, 0, 0.3)})
    stage.bake(36)
    assert stage.shown()[:, 2] == pytest.approx(0.25, abs=0.003)


@pytest.mark.parametrize("setting", [*addon("settings.controls").GROUPS, "rest_key"])
def test_a_missing_group_or_key_names_the_object_and_the_setting(setting):
    obj = banner(use_leash=True, **{setting: "Gone"})
    label = obj.eol_cloth.bl_rna.properties[setting].name
    with pytest.raises(RuntimeError, match=f"'Cloth' has no .* 'Gone'. Choose another {label}"):
        stage.bake(2)


def test_a_solver_says_what_it_ignores():
    banner(pressure=5)
    bpy.context.scene.eol_cloth.solver = "SOFT"
    stage.bake(2)
    assert stage.status().warnings == ["This solver ignores Pressure on 'Cloth'. Use Accurate or Preview"]


def test_each_cloth_has_its_own_colliders():
    table, chosen = stage.table(), bpy.data.collections.new("Chosen")
    table.eol_collider.margin = 0.004
    bpy.ops.mesh.primitive_grid_add(size=0.3, location=(0, 0, stage.TABLE_TOP + 0.03))
    stage.as_cloth(bpy.context.object).name = "Upper"
    stage.sheet(collider_collection=chosen).scale = (0.2, 0.2, 0.2)
    stage.bake(12)
    assert stage.shown()[:, 2].max() < 0.2
    assert stage.shown(name="Upper")[:, 2] == pytest.approx(stage.TABLE_TOP + 0.0045, abs=3e-4)
    chosen.objects.link(table)
    assert stage.status().is_outdated


def collection_instance(table):
    collection = bpy.data.collections.new("Furniture")
    for each in table.users_collection:
        each.objects.unlink(table)
    collection.objects.link(table)
    empty = bpy.data.objects.new("Instance", None)
    empty.instance_type, empty.instance_collection, empty.scale.x = "COLLECTION", collection, -1
    bpy.context.scene.collection.objects.link(empty)
    empty.hide_set(True)


def marked_instance(table):
    table.eol_collider.enabled = False
    collection_instance(table)
    bpy.data.objects["Instance"].eol_collider.enabled = True


def node_instance(table):
    graph = addon("storage.graph").Graph("Instancing")
    instance = graph.add("GeometryToInstance", {0: graph.node("NodeGroupInput").outputs[0]})
    graph.node("NodeGroupOutput", {0: instance})
    table.modifiers.new("Instancing", "NODES").node_group = graph.tree


@pytest.mark.parametrize("instance", [collection_instance, marked_instance, node_instance])
def test_instances_collide(instance):
    instance(stage.table())
    stage.sheet()
    stage.bake(8)
    assert stage.shown()[:, 2].max() == pytest.approx(stage.TABLE_TOP, abs=0.01)
    assert stage.status().warnings == []


def test_bending_is_keyed_in_its_own_unit():
    obj = banner(bending_micro=20)
    bpy.ops.eol_cloth.key_bending()
    (curve,) = addon("settings.animation").of_property(obj.eol_cloth, "bending")
    assert curve.evaluate(1) == pytest.approx(2e-5)
