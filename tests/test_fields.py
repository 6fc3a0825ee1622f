"""Force fields push EoL cloth the way that they push Blender's own."""

import bpy
import numpy as np
import pytest
import stage
from blender import addon

PLACE = (0.6, 0.3, 0.4)


def scrap(name):
    size = 0.004
    corners = [np.add(PLACE, (x * size, y * size, -x * size / 2)) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
    return stage.mesh(name, corners, [(0, 1, 2, 3)])


def field(kind, **settings):
    if kind == "GUIDE":
        bpy.ops.curve.primitive_nurbs_path_add()
        bpy.ops.object.forcefield_toggle()
        bpy.context.object.field.type = kind
    else:
        bpy.ops.object.effector_add(type=kind, rotation=(0.3, 0.2, 0))
    for name, value in settings.items():
        setattr(bpy.context.object.field, name, value)
    return bpy.context.object


def our_move(frames=3):
    stage.bake(frames)
    return stage.shown().mean(0) - PLACE


def their_move(frames=3):
    obj = bpy.data.objects.get("Theirs") or scrap("Theirs")
    obj.modifiers.clear()
    settings = obj.modifiers.new("Cloth", "CLOTH").settings
    settings.air_damping, settings.mass = 0, 1e-5
    settings.tension_stiffness = settings.compression_stiffness = settings.shear_stiffness = 1e-4
    settings.tension_damping = settings.compression_damping = settings.shear_damping = settings.bending_damping = 0
    settings.bending_stiffness = 0
    return [stage.shown(frame, "Theirs") for frame in range(1, frames + 1)][-1].mean(0) - PLACE


@pytest.fixture
def cloth():
    bpy.context.scene.use_gravity = False
    return stage.as_cloth(scrap("Cloth"), air_drag=0, min_edge=0, max_edge=0, remeshing="NONE")


def texture(kind):
    made = bpy.data.textures.new("Texture", kind)
    if kind == "CLOUDS":
        made.noise_depth, made.noise_scale = 0, 1.0
    return made


CASES = {
    "line": ("FORCE", {"shape": "LINE"}),
    "plane": ("FORCE", {"shape": "PLANE"}),
    "gravitation": ("FORCE", {"use_gravity_falloff": True}),
    "falloff": ("FORCE", {"falloff_power": 2, "use_min_distance": True, "distance_min": 0.2}),
    "beyond": ("FORCE", {"use_max_distance": True, "distance_max": 0.5}),
    "behind": ("FORCE", {"z_direction": "NEGATIVE"}),
    "tube": ("FORCE", {"falloff_type": "TUBE", "falloff_power": 1, "radial_falloff": 2}),
    "cone": ("FORCE", {"falloff_type": "CONE", "radial_falloff": 0.3, "use_radial_min": True, "radial_min": 20}),
    "vortex": ("VORTEX", {"shape": "POINT"}),
    "orbit": ("VORTEX", {"strength": 0.5}),
    "no location": ("FORCE", {"apply_to_location": False, "noise": 5}),
    "no rotation": ("FORCE", {"apply_to_rotation": False}),
    "harmonic": ("HARMONIC", {"rest_length": 0.3, "harmonic_damping": 0}),
    "colours": ("TEXTURE", {"texture": "MAGIC"}),
    "hidden noise": ("TEXTURE", {"texture": "MAGIC", "noise": 5}),
    "gradient": ("TEXTURE", {"texture": "CLOUDS", "texture_nabla": 0.001, "use_object_coords": True}),
    "curl": ("TEXTURE", {"texture": "MAGIC", "texture_mode": "CURL", "texture_nabla": 0.001, "use_2d_force": True}),
}


@pytest.mark.usefixtures("cloth")
@pytest.mark.parametrize("case", CASES)
def test_a_field_pushes_as_it_pushes_blenders_cloth(case):
    """Each is measured against a plain Force, since Blender's units depend on its mesh."""
    plain = field("FORCE")
    scales = [np.linalg.norm(move()) for move in (our_move, their_move)]
    bpy.data.objects.remove(plain)
    kind, settings = CASES[case]
    made = field(kind, **{name: texture(value) if name == "texture" else value for name, value in settings.items()})
    if kind == "TEXTURE":
        made.field.strength = 0.1
    # Blender divides every field but this one by the frame rate.
    ours, theirs = our_move() / scales[0], their_move() / scales[1] / (24 if kind == "TEXTURE" else 1)
    assert np.linalg.norm(ours - theirs) <= 0.08 * np.linalg.norm(theirs) + 1e-4, (ours, theirs)


def test_a_force_is_an_acceleration_that_weights_and_the_collection_scale(cloth):
    force = field("FORCE", shape="PLANE", strength=8)
    force.rotation_euler = (0, 0, 0)
    cloth.eol_cloth.weight_all, cloth.eol_cloth.weight_force = 0.5, 0.5
    assert our_move(13)[2] == pytest.approx(0.25 * (1 + 1 / 48), rel=0.01)
    cloth.eol_cloth.field_collection = bpy.data.collections.new("None")
    assert np.abs(our_move()).max() < 1e-6


def test_drag_has_its_terminal_speeds(cloth):
    """As in Blender, Linear acts on the speed squared, and Quadratic on the speed."""
    bpy.context.scene.use_gravity = True
    cloth.eol_cloth.weight_gravity, cloth.eol_cloth.weight_drag = 8 / 9.81, 4
    for settings in ({"linear_drag": 0.5, "quadratic_drag": 0}, {"linear_drag": 0, "quadratic_drag": 2}):
        drag = field("DRAG", **settings)
        stage.bake(25)
        speed = 24 * (stage.shown(24) - stage.shown(25))[0, 2]
        assert speed == pytest.approx(2 if settings["linear_drag"] else 1, rel=0.02)
        bpy.data.objects.remove(drag)


def test_a_curve_guide_pushes_along_its_curve(cloth):
    field("GUIDE")
    move = our_move()
    assert move[0] > 0.02
    assert np.abs(move[1:]).max() < 1e-4


def test_noise_varies_the_wind_and_its_side_can_leave_cloth_out(cloth):
    cloth.eol_cloth.air_drag = 1
    wind = field("WIND", strength=3)
    steady = our_move(6)
    wind.field.noise = 3
    assert 1e-3 < np.linalg.norm(our_move(6) - steady) < np.linalg.norm(steady) * 2
    wind.field.z_direction = "NEGATIVE"
    assert np.abs(our_move()).max() < 1e-6


@pytest.mark.usefixtures("cloth")
def test_what_is_ignored_is_named():
    field("CHARGE").name = "Sparks"
    field("FORCE", use_absorption=True).name = "Blast"
    stage.bake(2)
    assert stage.status().warnings == [
        "'Sparks' is a Charge field, which does not act on EoL cloth",
        "The Absorption of 'Blast' is ignored, so colliders do not shelter cloth from it",
    ]


@pytest.mark.parametrize("kind", ["WIND", "TURBULENCE", "FORCE", "VORTEX", "MAGNET", "HARMONIC", "DRAG", "GUIDE"])
def test_without_affect_location_a_field_neither_pushes_nor_slows(kind, cloth):
    bpy.context.scene.use_gravity, cloth.eol_cloth.air_drag = True, 1
    free = our_move()
    made = field(kind, strength=2, flow=2)
    assert np.linalg.norm(our_move() - free) > 1e-4
    made.field.apply_to_location = False
    assert our_move() == pytest.approx(free, abs=1e-7)


@pytest.mark.usefixtures("cloth")
def test_affect_location_can_be_keyed():
    stage.key(field("FORCE").field, "apply_to_location", {1: False, 4: True})
    assert np.linalg.norm(our_move(6)) > 1e-3
    assert np.abs(stage.shown(3).mean(0) - PLACE).max() < 1e-6


@pytest.mark.parametrize("is_global", [False, True])
def test_global_eddies_stay_when_the_field_moves(is_global, cloth):
    cloth.eol_cloth.air_drag = 1
    made = field("TURBULENCE", strength=3, seed=1, use_global_coords=is_global)
    first = our_move()
    made.location = (0.4, 0.7, -0.3)
    assert np.linalg.norm(first) > 1e-3
    assert (np.linalg.norm(our_move() - first) < 1e-5) == is_global


@pytest.mark.usefixtures("cloth")
@pytest.mark.parametrize("name", ["linear_drag", "quadratic_drag"])
def test_drag_is_capped_as_blenders_is(name):
    bpy.context.scene.use_gravity = True
    drag, moves = field("DRAG", linear_drag=0, quadratic_drag=0).field, []
    for value in (1.5, 2, 9):
        setattr(drag, name, value)
        moves.append([our_move(6)[2], their_move(2)[2]])
    for weaker, capped, stronger in np.transpose(moves):
        assert weaker != capped == stronger


def test_a_scene_without_all_force_fields_reads_its_wind_as_before():
    made = field("TURBULENCE")

    def read():
        return addon("reading.fields").read(
            made, bpy.context.evaluated_depsgraph_get(), 1.0, 0, with_options=False, with_switches=True
        )

    made.location.x = 1
    before = read()
    made.field.apply_to_location, made.field.use_global_coords = False, True
    assert read() == before


IGNORED = [
    ("WIND", {"flow": 3}, "Flow"),
    ("WIND", {"wind_factor": 0.5}, "Wind Factor"),
    ("TURBULENCE", {"flow": 1}, "Flow"),
    ("DRAG", {"wind_factor": 1}, "Wind Factor"),
    ("DRAG", {"linear_drag": 3}, "Linear"),
    ("DRAG", {"quadratic_drag": -1}, "Quadratic"),
    ("VORTEX", {"inflow": -1}, "Inflow"),
    ("HARMONIC", {"harmonic_damping": -1}, "Damping"),
    ("TEXTURE", {"texture_nabla": 0.5}, "Nabla"),
    ("GUIDE", {"guide_free": 0.5}, "Free"),
    ("GUIDE", {"use_guide_path_add": True}, "Additive"),
    ("GUIDE", {"use_guide_path_weight": True}, "Weights"),
    ("GUIDE", {"guide_clump_amount": 0.5}, "Clumping Amount"),
    ("GUIDE", {"guide_kink_type": "CURL"}, "Kink"),
]


@pytest.mark.parametrize(("kind", "settings", "label"), IGNORED)
def test_an_option_that_is_ignored_is_named(kind, settings, label):
    made = field(kind, **({"texture": texture("CLOUDS")} if kind == "TEXTURE" else {}))

    def warnings():
        return list(addon("reading.fields").ignored(made, bpy.context.evaluated_depsgraph_get()))

    assert warnings() == []
    for name, value in settings.items():
        setattr(made.field, name, value)
    (warning,) = warnings()
    assert f"{label} of '{made.name}' is ignored" in warning


@pytest.mark.usefixtures("cloth")
def test_an_option_is_named_even_if_only_a_later_key_asks_for_it():
    stage.key(field("DRAG").field, "linear_drag", {1: 1, 9: 5})
    stage.bake(2)
    (warning,) = stage.status().warnings
    assert "The Linear of 'Drag' is ignored above 2" in warning


@pytest.mark.parametrize(("kind", "switch"), [("FORCE", "apply_to_location"), ("TURBULENCE", "use_global_coords")])
def test_a_bake_from_before_a_switch_was_heeded_is_resumed_without_it(kind, switch):
    stage.as_cloth(scrap("Cloth"))
    source = field(kind, strength=5)
    source.location.x = 0.3
    stage.bake(4)
    unbroken = stage.frames_on_disk()
    stage.bake(2)
    setattr(source.field, switch, not getattr(source.field, switch))
    bpy.context.scene.frame_end = 4
    with pytest.raises(RuntimeError, match="has changed since the bake"):
        bpy.ops.eol_cloth.resume_bake()
    manifest = stage.folder() / "eol_bake.json"
    manifest.write_text(manifest.read_text().replace("switches-", ""))
    bpy.ops.eol_cloth.resume_bake()
    assert stage.frames_on_disk() == unbroken
    assert not stage.status().is_outdated
    assert "ignores Affect Location and Global" in stage.status().warnings[0]
