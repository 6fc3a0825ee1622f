"""Taking over a scene that was set up for Blender's Cloth."""

import bpy
import numpy as np
import pytest
import stage
from blender import addon


def theirs():
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=6, y_subdivisions=6, size=1)
    obj = bpy.context.object
    obj.name = "Cloth"
    return obj, obj.modifiers.new("Cloth", "CLOTH")


def convert(obj):
    return addon("tools.converting").convert(bpy.context.scene, bpy.context.view_layer, obj)


def test_settings_groups_keys_and_drivers_are_carried_over():
    obj, old = theirs()
    obj.modifiers.new("Smooth", "SUBSURF")
    for name in ("Pins", "Band", "Starch"):
        obj.vertex_groups.new(name=name).add([0, 6], 1.0, "REPLACE")
    settings = old.settings
    settings.vertex_group_mass, settings.vertex_group_shrink, settings.vertex_group_bending = "Pins", "Band", "Starch"
    settings.shrink_min, settings.bending_stiffness_max, settings.use_sewing_springs = 0.05, 5, True
    stage.key(settings, "shrink_max", {1: 0.1, 11: 0.2})
    stage.key(settings, "air_damping", {1: 1, 5: 2})
    settings.driver_add("time_scale").driver.expression = "frame / 10"
    old.point_cache.frame_start, old.point_cache.frame_end = 3, 8
    old.collision_settings.use_self_collision = True
    bpy.context.scene.frame_set(1)
    assert convert(obj) == ["the keys of Air Damping"]
    new, scene = obj.eol_cloth, bpy.context.scene
    assert [each.name for each in obj.modifiers] == ["Cloth", "EoL Cloth", "Smooth"]
    assert not (old.show_viewport or old.show_render)
    assert (new.pin_group, new.shrink_group, new.bending_group, new.use_sewing) == ("Pins", "Band", "Starch", True)
    scene.frame_set(6)
    assert (new.shrink, new.shrink_elsewhere, scene.eol_cloth.speed) == pytest.approx((0.15, 0.05, 0.6))
    assert new.bending_painted == pytest.approx(10 * new.bending)
    stage.bake()
    assert stage.status().frames == (3, 8)


@pytest.mark.parametrize(
    ("preset", "density"), [("Cotton", 0.15), ("Denim", 0.4), ("Leather", 0.7), ("Silk", 0.06), ("Rubber", 0.5)]
)
def test_each_of_blenders_presets_has_its_fabric(preset, density):
    obj, old = theirs()
    with bpy.context.temp_override(cloth=old):
        bpy.utils.execfile(bpy.utils.preset_find(preset, "cloth"))
    convert(obj)
    assert obj.eol_cloth.density == pytest.approx(density)


def rise(frames):
    return [stage.shown(frame) for frame in range(1, frames + 1)][-1][:, 2].mean()


@pytest.mark.parametrize("kind", ["WIND", "FORCE", "PRESSURE"])
def test_a_force_that_carries_the_cloths_weight_still_does(kind):
    obj, old = theirs()
    old.settings.air_damping = 0.01
    weight = old.settings.mass * 49 * 9.81
    if kind == "PRESSURE":
        old.settings.use_pressure, old.settings.uniform_pressure_force = True, weight / 1000
    else:
        bpy.ops.object.effector_add(type=kind, location=(0, 0, -1))
        field = bpy.context.object.field
        field.shape, field.strength, field.flow = "PLANE", weight * 24 / 20, 0
    assert abs(rise(5)) < 0.01
    convert(obj)
    if kind == "PRESSURE":
        assert obj.eol_cloth.pressure == pytest.approx(obj.eol_cloth.density * 9.81)
    else:
        stage.bake(5)
        assert abs(rise(5)) < 0.02


def test_it_can_be_undone_and_refuses_what_has_no_cloth():
    theirs()
    bpy.ops.ed.undo_push()
    assert bpy.ops.eol_cloth.convert_cloth("EXEC_DEFAULT", True) == {"FINISHED"}
    with pytest.raises(RuntimeError, match="is an EoL cloth already"):
        bpy.ops.eol_cloth.convert_cloth()
    bpy.ops.ed.undo()
    assert [each.show_viewport for each in bpy.data.objects["Cloth"].modifiers] == [True]
    stage.table()
    with pytest.raises(RuntimeError, match="'Table' has no Cloth modifier"):
        bpy.ops.eol_cloth.convert_cloth()


def stack(obj):
    return [each.name for each in obj.modifiers]


@pytest.mark.parametrize("pinned", [["Last"], ["Last", "Solid"], ["Last", "Solid", "Cloth"]])
def test_it_takes_the_old_place_whatever_is_pinned(pinned):
    obj, _ = theirs()
    obj.modifiers.new("Solid", "SOLIDIFY")
    obj.modifiers.new("Last", "NODES")
    for name in pinned:
        obj.modifiers[name].use_pin_to_last = True
    convert(obj)
    assert stack(obj) == ["Cloth", "EoL Cloth", "Solid", "Last"]


def test_it_says_when_blender_keeps_it_below_multires():
    obj, _ = theirs()
    obj.modifiers.new("Sculpt", "MULTIRES")
    obj.modifiers.new("Solid", "SOLIDIFY")
    assert "'Sculpt' has to stay above" in convert(obj)[0]
    assert stack(obj) == ["Cloth", "Sculpt", "EoL Cloth", "Solid"]


@pytest.fixture
def inflated():
    """A square metre of 49 vertices that weigh 0.3 kg each, so its pressure is scaled."""
    obj, old = theirs()
    old.settings.use_pressure = old.collision_settings.use_self_collision = True
    return obj, old.settings


PRESSURE = 1000 * 0.15 / (49 * 0.3)


def history(owner, name):
    values = []
    for frame in np.arange(-4, 30, 1.25):
        bpy.context.scene.frame_set(int(frame // 1), subframe=frame % 1)
        values.append(getattr(owner, name))
    return np.array(values)


def assert_same_pressure(obj, old, lost=()):
    wanted = history(old, "uniform_pressure_force") * PRESSURE
    assert np.ptp(wanted) > 0
    found = convert(obj)
    assert len(found) == len(lost), found
    assert all(part in each for part, each in zip(lost, found, strict=True)), found
    assert history(obj.eol_cloth, "pressure") == pytest.approx(wanted, rel=1e-4, abs=1e-3)


def modified(curve, kind, points=(), **settings):
    modifier = curve.modifiers.new(kind)
    for name, value in settings.items():
        setattr(modifier, name, value)
    if points:
        addon("tools.keys").fill_envelope(modifier, points)
        assert {each.frame: (each.min, each.max) for each in modifier.control_points} == points


def elastic(curve):
    key = curve.keyframe_points[0]
    key.interpolation, key.amplitude, key.period = "ELASTIC", 9, 3


def overshooting(curve):
    curve.keyframe_points[0].interpolation, curve.keyframe_points[0].back = "BACK", 5


def extrapolated(curve):
    curve.extrapolation = "LINEAR"
    for key in curve.keyframe_points:
        key.interpolation = "LINEAR"


def without_keys(curve):
    curve.keyframe_points.clear()
    modified(curve, "FNGENERATOR", amplitude=2, value_offset=1)


CURVES = {
    "plain": lambda curve: None,
    "elastic": elastic,
    "overshooting": overshooting,
    "extrapolated": extrapolated,
    "without keys": without_keys,
    "unsmoothed": lambda curve: (setattr(curve, "auto_smoothing", "NONE"), curve.update()),
    "samples": lambda curve: curve.convert_to_samples(1, 15),
    "cycles": lambda curve: modified(curve, "CYCLES", mode_after="REPEAT_OFFSET"),
    "polynomial": lambda curve: modified(curve, "GENERATOR", poly_order=2, coefficients=(1, 0.2, 0.01)),
    "brackets": lambda curve: modified(
        curve, "GENERATOR", mode="POLYNOMIAL_FACTORISED", poly_order=2, coefficients=(0.1, 1, 0.2, 3)
    ),
    "envelope": lambda curve: modified(curve, "ENVELOPE", {9: (0, 4), 1: (-1, 2)}, reference_value=0.5),
    "noise": lambda curve: modified(curve, "NOISE", strength=3, scale=4),
    "noise as a factor": lambda curve: modified(curve, "NOISE", blend_type="MULTIPLY", scale=4),
    "limits": lambda curve: modified(curve, "LIMITS", use_min_y=True, use_max_y=True, max_y=4, min_y=2),
    "stepped": lambda curve: modified(curve, "STEPPED", frame_step=4, use_frame_end=True, frame_end=9),
    "range": lambda curve: modified(
        curve, "FNGENERATOR", use_restricted_range=True, frame_end=20, frame_start=6, blend_in=4, blend_out=3
    ),
}


def keyed(old):
    stage.key(old, "uniform_pressure_force", {1: 1, 8: 3, 14: 6})
    return addon("settings.animation").of_property(old, "uniform_pressure_force")[0]


def driven(old, expression="frame / 2"):
    curve = old.driver_add("uniform_pressure_force")
    curve.driver.expression = expression
    for each in list(curve.modifiers):
        curve.modifiers.remove(each)
    return curve


@pytest.mark.parametrize("case", CURVES)
def test_keys_give_the_same_pressure_on_every_frame(case, inflated):
    CURVES[case](keyed(inflated[1]))
    assert_same_pressure(*inflated)


@pytest.mark.parametrize("case", [each for each in CURVES if each != "samples"])
def test_a_drivers_curve_gives_the_same_pressure_on_every_frame(case, inflated):
    curve = driven(inflated[1])
    for x, y in ((1, 1), (8, 3), (14, 6)):
        curve.keyframe_points.insert(x, y)
    CURVES[case](curve)
    assert_same_pressure(*inflated)


@pytest.mark.parametrize("kind", ["AVERAGE", "SUM", "MIN", "MAX"])
def test_a_variables_name_stays_text_and_its_target_stays_whole(kind, inflated):
    driver = driven(inflated[1]).driver
    driver.type = kind
    first, second = driver.variables.new(), driver.variables.new()
    first.name, first.type, first.targets[0].data_path = "1-1", "CONTEXT_PROP", "frame_current"
    second.name, target = "not there", second.targets[0]
    target.id, target.data_path, target.use_fallback_value, target.fallback_value = inflated[0], '["gone"]', True, 7
    assert_same_pressure(*inflated)


@pytest.fixture
def trusted():
    paths = bpy.context.preferences.filepaths
    before, paths.use_scripts_auto_execute = paths.use_scripts_auto_execute, True
    yield
    paths.use_scripts_auto_execute = before


@pytest.mark.usefixtures("trusted")
@pytest.mark.parametrize(
    ("expression", "lost"),
    [("self.id_data.scale.x * frame  # as typed", []), ("self.mass * frame", ["'self' in the driver of Pressure"])],
)
def test_self_means_what_it_did(expression, lost, inflated, capfd):
    driven(inflated[1], expression).driver.use_self = True
    assert_same_pressure(*inflated, lost)
    assert "cycle" not in "".join(capfd.readouterr())


@pytest.mark.usefixtures("trusted")
def test_self_is_still_the_objects_in_the_scenes_speed(inflated):
    obj, old = inflated
    obj["pace"] = 0.25
    driver = old.driver_add("time_scale").driver
    driver.expression, driver.use_self = "self.id_data['pace'] * frame", True
    convert(obj)
    bpy.context.scene.frame_set(3)
    assert bpy.context.scene.eol_cloth.speed == pytest.approx(0.75)


def test_a_muted_driver_stays_muted_over_the_keys(inflated):
    keyed(inflated[1])
    driven(inflated[1]).mute = True
    assert_same_pressure(*inflated)
    assert inflated[0].animation_data.drivers.find("eol_cloth.pressure").mute


def pushed_down(obj, start):
    data = obj.animation_data
    strip = data.nla_tracks.new().strips.new("Strip", start, data.action)
    data.action = None
    return strip


def test_strips_keep_their_timing_and_their_blending(inflated):
    obj, old = inflated
    keyed(old)
    pushed_down(obj, 5).scale = 1.5
    stage.key(old, "uniform_pressure_force", {1: 0, 20: 2})
    pushed_down(obj, 2).blend_type = "ADD"
    assert_same_pressure(obj, old)


@pytest.mark.parametrize("in_a_strip", [False, True])
def test_an_object_that_shares_the_action_is_left_alone(in_a_strip, inflated):
    obj, old = inflated
    keyed(old)
    if in_a_strip:
        pushed_down(obj, 5).scale = 1.5
    twin = obj.copy()
    assert_same_pressure(obj, old, ["the sharing of the action"])
    assert [each.data_path.split(".")[-1] for each in addon("settings.animation").curves(twin)] == [
        "uniform_pressure_force"
    ]


def test_what_stays_behind_is_named(inflated):
    obj, old = inflated
    stage.key(obj.modifiers["Cloth"], "show_render", {1: True, 5: False})
    stage.key(old, "time_scale", {1: 1, 5: 2})
    stage.key(old, "target_volume", {1: 0, 5: 2})
    pushed_down(obj, 3)
    old.driver_add("mass").driver.expression = "0.3"
    old.shrink_min = 0.95
    assert convert(obj) == [
        "how the NLA plays the keys of Speed. Check Speed",
        "all of Shrink Factor, since Shrink goes from -9 to 0.9",
        "the driver of Vertex Mass",
        "the keys of Render",
        "the keys of Target Volume",
    ]


def test_the_cushion_example_holds_its_volume():
    scene = addon("examples").build("CUSHION")
    with bpy.context.temp_override(scene=scene, view_layer=scene.view_layers[0]):
        scene.objects["Cloth"].eol_cloth.min_edge = 0.02
        stage.bake(30)
        faces = [face.vertices[:] for face in stage.evaluated(name="Cloth").data.polygons]
        a, b, c = stage.shown(name="Cloth")[np.array(faces)].transpose(1, 0, 2)
        assert abs(np.sum(a * np.cross(b, c)) / 6) == pytest.approx(0.022, rel=0.02)
        assert stage.status().report == []
