"""Blender's force fields as `rust/eol-cloth/src/scene/fields.rs` has them."""

from collections.abc import Iterator

import numpy as np
from bpy.types import Depsgraph, FieldSettings, Object

from ..settings import animation
from ..settings.controls import FIELD_WEIGHTS
from . import meshes
from .inputs import Floats, Plain

# A Curve Guide has no strength, so it pushes as hard as gravity does, in m/s².
_GUIDE_STRENGTH = 9.81
# A texture is sampled at this many points along each side of a cube,
_TEXTURE_SAMPLES = 40
# which is this many times as large as the cloths are at the start.
_TEXTURE_REACH = 3.0
_SIDES = {"BOTH": "Both", "POSITIVE": "Ahead", "NEGATIVE": "Behind"}
_AIR = ("WIND", "TURBULENCE")
_FLOWING = ("FORCE", "VORTEX", "MAGNET")
_WITH_SURFACE = ("MESH", "CURVE", "SURFACE", "FONT")
# As in `rust/eol-cloth/src/forces/fields.rs`.
_MOST_DRAG = 2.0
# Up to this step, Blender's difference of two samples of a texture is about the slope that is used here.
_FINE_NABLA = 0.03
# What a Curve Guide does to particles, under the names in its panel.
_GUIDE_OPTIONS = {
    "guide_free": "Free",
    "use_guide_path_add": "Additive",
    "use_guide_path_weight": "Weights",
    "guide_clump_amount": "Clumping Amount",
}


def read(
    obj: Object, depsgraph: Depsgraph, unit: float, texture: int, *, with_options: bool, with_switches: bool
) -> Plain:
    """`unit` is in metres, and `texture` counts the Texture fields before it. The switches are of `has_switches`."""
    evaluated = obj.evaluated_get(depsgraph)
    field, is_guide = evaluated.field, evaluated.field.type == "GUIDE"
    least = field.guide_minimum if is_guide else field.distance_min * field.use_min_distance
    found = {
        "kind": _kind(evaluated, unit, texture),
        "origin": [float(each) * unit for each in evaluated.matrix_world.translation],
        "axis": tuple(evaluated.matrix_world.col[2].xyz.normalized()),
        "strength": _GUIDE_STRENGTH if is_guide else field.strength,
        "falloff": _falloff(field.falloff_power, least * unit, field.distance_max * unit, field.use_max_distance),
    }
    if with_options:
        if with_switches and not field.apply_to_location:
            # It keeps its place in the list, since the switch may be keyed.
            return {**found, "kind": {"Force": {"gravitation": False}}, "strength": 0.0}
        is_global = with_switches and field.type == "TURBULENCE" and field.use_global_coords
        found["options"] = {**_options(evaluated, unit), "eddy_shift": found["origin"] if is_global else [0.0] * 3}
    return found


def has_switches(field: FieldSettings) -> bool:
    """Whether Affect Location is ever off, or Turbulence's Global on."""
    is_global = field.type == "TURBULENCE" and any(_values(field, "use_global_coords"))
    return is_global or not all(_values(field, "apply_to_location"))


def ignored(obj: Object, depsgraph: Depsgraph) -> Iterator[str]:
    """What to tell the artist of an object's field."""
    field = obj.field
    if not field or field.type == "NONE":
        return
    kind = field.bl_rna.properties["type"].enum_items[field.type].name
    if field.type not in FIELD_WEIGHTS:
        yield f"'{obj.name}' is a {kind} field, which does not act on EoL cloth"
        return
    if not any(_values(field, "apply_to_location")):
        if field.type == "GUIDE":  # Its panel does not show the switch.
            yield f"The Curve Guide '{obj.name}' does nothing. Switch on Affect Location under another type of field"
        return
    if any(_values(field, "use_absorption")):
        yield f"The Absorption of '{obj.name}' is ignored, so colliders do not shelter cloth from it"
    if field.shape == "POINTS" and obj.type in _WITH_SURFACE and field.type != "GUIDE":
        yield f"'{obj.name}' acts from its nearest surface, and not from Every Point"
    if field.type == "GUIDE" and not _surface(obj.evaluated_get(depsgraph), 1.0):
        yield f"The Curve Guide '{obj.name}' does nothing. Put it on a curve without a bevel or an extrusion"
    if field.type == "TEXTURE" and not field.texture:
        yield f"The Texture field '{obj.name}' does nothing. Give it a texture"
    for label, reason in _ignored_options(field):
        yield f"The {label} of '{obj.name}' is ignored{reason}"


def _ignored_options(field: FieldSettings) -> Iterator[tuple[str, str]]:
    """Labels and reasons. What does nothing to Blender's Cloth either, such as Affect Rotation, is not among them."""
    flows, factors = _values(field, "flow"), _values(field, "wind_factor")
    # Both are 1 on Wind from the Add menu, and 0 on any other field that is new.
    if field.type in _AIR and flows | factors != {0}:
        for label, values in (("Flow", flows), ("Wind Factor", factors)):
            if values != {float(field.type == "WIND")}:
                yield label, ", since it acts as air. Use the cloth's Air Drag"
    if field.type == "DRAG" and any(factors):
        yield "Wind Factor", ", so it slows cloth in every direction"
    if field.type == "DRAG":
        for label, names in (("Linear", ("linear_drag", "strength")), ("Quadratic", ("quadratic_drag",))):
            if max(values := _values(field, *names)) > _MOST_DRAG:
                yield label, f" above {_MOST_DRAG:g}, as in Blender. For more, raise the cloth's weight for Drag"
            if min(values) < 0:
                yield label, " below 0, since drag only slows cloth"
    if field.type in _FLOWING and min(flows) < 0:
        yield "Inflow" if field.type == "VORTEX" else "Flow", " below 0, since it only slows cloth"
    if field.type == "HARMONIC" and min(_values(field, "harmonic_damping")) < 0:
        yield "Damping", " below 0, since it only slows cloth"
    if field.type == "TEXTURE" and max(_values(field, "texture_nabla")) > _FINE_NABLA and _uses_slope(field):
        yield "Nabla", ", so the texture's slope is not smoothed. Use a smoother texture"
    if field.type == "GUIDE":
        labels = [label for name, label in _GUIDE_OPTIONS.items() if any(_values(field, name))]
        for label in labels + ["Kink"] * (field.guide_kink_type != "NONE"):
            yield f"setting {label}", ", since it only pushes cloth along its curve"


def _values(field: FieldSettings, *names: str) -> set[float]:
    """What a setting is now and on its keys, under any of its names."""
    curves = (curve for name in names for curve in animation.of_property(field, name) if not curve.driver)
    return {getattr(field, names[0]), *(key.co.y for curve in curves for key in curve.keyframe_points)}


def _uses_slope(field: FieldSettings) -> bool:
    return bool(field.texture and not (field.texture_mode == "RGB" and any(field.texture.evaluate((0.3,) * 3)[:3])))


def _kind(obj: Object, unit: float, texture: int) -> object:
    field = obj.field
    if field.type == "TEXTURE":
        to_texture, shift, to_world = _texture_space(obj, unit)
        space = {"to_texture": to_texture.tolist(), "shift": shift.tolist(), "to_world": to_world.tolist()}
        return {"Texture": {"index": texture, **space}}
    return {
        "WIND": "Wind",
        # Blender takes a size of zero as one.
        "TURBULENCE": {"Turbulence": {"size": (field.size or 1.0) * unit, "seed": field.seed}},
        "FORCE": {"Force": {"gravitation": field.use_gravity_falloff}},
        "VORTEX": "Vortex",
        "MAGNET": "Magnetic",
        "HARMONIC": {"Harmonic": {"rest_length": field.rest_length * unit, "damping": field.harmonic_damping}},
        # Its Linear is the strength under another name, and acts on the speed squared, whatever Blender's labels say.
        "DRAG": {"Drag": {"linear": field.quadratic_drag}},
        "GUIDE": "Guide",
    }[field.type]


def _falloff(power: float, least: float, most: float, has_most: bool) -> Plain:
    return {"power": power, "min": least, "max": most if has_most else None}


def _options(obj: Object, unit: float) -> Plain:
    field = obj.field
    is_guide, is_push = field.type == "GUIDE", field.type not in (*_AIR, "DRAG", "GUIDE")
    shape: object = field.shape.title()
    if is_guide or field.shape in {"SURFACE", "POINTS"}:
        parts = _surface(obj, unit)
        shape = {"Surface": parts} if parts or is_guide else "Point"
    return {
        "shape": shape,
        "envelope": "Sphere" if is_guide else _envelope(field, unit),
        "side": "Both" if is_guide else _SIDES[field.z_direction],
        "noise": 0.0 if is_guide else field.noise,
        "seed": field.seed,
        "flow": field.flow if field.type in _FLOWING else 0.0,
        "across": field.wind_factor if is_push else 0.0,
    }


def _envelope(field: FieldSettings, unit: float) -> object:
    if field.falloff_type == "SPHERE":
        return "Sphere"
    scale = unit if field.falloff_type == "TUBE" else 1.0
    least, most = field.radial_min * field.use_radial_min * scale, field.radial_max * scale
    return {field.falloff_type.title(): _falloff(field.radial_falloff, least, most, field.use_radial_max)}


def _surface(obj: Object, unit: float) -> list[object]:
    """The triangles of an evaluated object, or failing that its edges."""
    if obj.type not in _WITH_SURFACE or not (mesh := obj.to_mesh()):
        return []
    try:
        if obj.field.type == "GUIDE" and mesh.polygons:
            return []
        corners = meshes.triangles(mesh) if mesh.polygons else meshes.edges(mesh)[:, [0, 1, 1]]
        return list(meshes.placed(meshes.points(mesh), meshes.in_metres(obj.matrix_world, unit))[corners].tolist())
    finally:
        obj.to_mesh_clear()


def _texture_space(obj: Object, unit: float) -> tuple[Floats, Floats, Floats]:
    """From an offset in metres to the texture's coordinates, those at no offset, and from its vectors to ours."""
    field, matrix = obj.field, obj.matrix_world
    axis = np.array(matrix.col[2].xyz.normalized(), np.float64)
    flatten = np.eye(3) - np.outer(axis, axis) * field.use_2d_force
    if not field.use_object_coords:
        return flatten / unit, (flatten * np.array(matrix.translation, np.float64)).sum(1), flatten
    inverse = np.array(matrix.inverted_safe(), np.float64)[:3, :3]
    inverse[2] *= not field.use_2d_force
    return inverse / unit, np.zeros(3), flatten


def texture(obj: Object, unit: float, cloth_points: Floats) -> Plain:
    """Its vectors around these points of the world. Blender's textures can only be evaluated from here."""
    to_texture, shift, _ = _texture_space(obj, unit)
    offsets = np.nan_to_num(cloth_points) - np.array(obj.matrix_world.translation) * unit
    around = (offsets[:, None] * to_texture).sum(2) + shift
    count, size = _TEXTURE_SAMPLES, _TEXTURE_REACH * float(np.ptp(around, axis=0).max()) or 1.0
    first, spacing = (around.min(0) + around.max(0) - size) / 2, size / (count - 1)
    vectors = np.zeros((count, count, count, 3))
    if obj.field.texture:
        grid = first + spacing * np.indices((count,) * 3).reshape(3, -1).T
        colours = np.array([obj.field.texture.evaluate(point)[:] for point in grid.tolist()], np.float64)
        vectors = _texture_vectors(colours.reshape(count, count, count, 4), obj.field.texture_mode, spacing)
    return {"first": first.tolist(), "spacing": spacing, "count": count, "vectors": vectors.reshape(-1, 3).tolist()}


def _texture_vectors(colours: Floats, mode: str, spacing: float) -> Floats:
    """A texture without colours has its intensity in the fourth channel, and only a gradient."""
    rgb = colours[..., :3]
    has_colours = bool(rgb.any())
    if has_colours and mode == "RGB":
        return np.asarray(0.5 - rgb)
    if has_colours and mode == "CURL":
        slopes = np.gradient(rgb, spacing, axis=(0, 1, 2))
        return np.stack([slopes[i][..., j] - slopes[j][..., i] for i, j in ((1, 2), (2, 0), (0, 1))], -1)
    return np.stack(np.gradient(-rgb.mean(-1) if has_colours else -colours[..., 3], spacing), -1)
