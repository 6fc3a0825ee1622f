"""Takes over an object that was set up for Blender's Cloth.

Blender gives each vertex a mass, and its forces have no units. A force is carried over so that it keeps its ratio to
the cloth's weight.
"""

import math
from collections.abc import Iterator

import bpy
from bpy.types import ClothModifier, Modifier, Object, Scene, ViewLayer, bpy_struct
from eol_cloth_native import BakeError

from ..reading import cords, meshes, switches
from ..reading.evaluation import metres_per_unit
from ..settings import fabrics, frames, roles, versions
from ..settings.controls import FIELD_WEIGHTS
from ..storage import playback
from .curves import Carrier, peak

# The vertex mass, tension and bending of Blender's five presets, and what stands for each.
_PRESETS = [
    ((0.3, 15.0, 0.5), fabrics.COTTON),
    ((1.0, 40.0, 10.0), fabrics.PRESETS["DENIM"]),
    # Blender's is a stiff hide, and the preset a garment leather.
    ((0.4, 80.0, 150.0), fabrics.PRESETS["LEATHER"]._replace(bending=3e-4)),
    ((0.15, 5.0, 0.05), fabrics.PRESETS["SILK"]),
    # Half a millimetre of latex.
    ((3.0, 15.0, 25.0), fabrics.Fabric(0.5, 600.0, 1.0, 0.33, 2e-5, 3.0, 1.0, 0.0, 0.001, 1.0, 0.5)),
]
# In Blender's Cloth a pressure of 1 pushes a square metre as hard as a gravity of this many m/s² pulls a kilogram,
_PRESSURE = 1000.0
# and a field with a strength of 1 as hard as this many, over the frame rate unless it is a texture.
_FIELD = 20.0
# Wind presses on cloth with this many pascals for each (m/s)².
_WIND_PRESSURE = 0.72
# What internal springs become, in Pa for each kg/m² of fabric: it then sags by a fiftieth of its radius.
_STUFFING = 500.0
# Of a cache whose range has not been set.
_LAST_FRAME = 250
# Blender lets no modifier that makes a new mesh go above these.
_NEED_ORIGINAL = ("MULTIRES", "SOFT_BODY")
_PAINTED = (
    ("vertex_group_structural_stiffness", "tension_stiffness", "stretch", "stretch"),
    ("vertex_group_shear_stiffness", "shear_stiffness", "shear", "shear_ratio"),
    ("vertex_group_bending", "bending_stiffness", "bending", "bending"),
)


def old_cloth(obj: Object) -> ClothModifier | None:
    return next((each for each in obj.modifiers if each.type == "CLOTH"), None)


def convert(scene: Scene, view_layer: ViewLayer, obj: Object) -> list[str]:
    """Returns what could not be carried over."""
    versions.refuse_newer(scene, obj)
    if not (old := old_cloth(obj)):
        raise BakeError(f"'{obj.name}' has no Cloth modifier to convert. Press EoL Cloth instead")
    if playback.is_cloth(obj):
        raise BakeError(f"'{obj.name}' is an EoL cloth already. Remove that first, to convert it again")
    if obj.animation_data and obj.animation_data.use_tweak_mode:
        raise BakeError(f"A strip of '{obj.name}' is being tweaked. Leave Tweak Mode in the NLA editor to convert it")
    is_first = not playback.cloths(scene)
    load = _load(view_layer, obj, old)
    roles.add_cloth(scene, obj)
    carrier = Carrier(old)
    _carry_fabric(carrier, old.settings, obj.eol_cloth)
    lost = [
        *_take_place(obj, old),
        *_carry_time(carrier, scene, old, is_first=is_first),
        *_carry_shape(carrier, old.settings, obj.eol_cloth),
        *_lost_edges(obj),
        *_carry_pressure(carrier, old.settings, obj.eol_cloth, obj.eol_cloth.density / load),
        *_carry_collisions(scene, old.collision_settings, obj.eol_cloth),
        *_carry_fields(carrier, scene, old.settings.effector_weights, obj.eol_cloth, load),
        *carrier.lost(),
    ]
    _switch_off(carrier, old)
    if any(each.type == "SURFACE_DEFORM" and each.target == obj for other in scene.objects for each in other.modifiers):
        obj.eol_cloth.output = "INPUT"
    return lost


def _take_place(obj: Object, old: Modifier) -> Iterator[str]:
    """Puts the new modifier below the old one. Blender adds it above any that are pinned last."""
    if not (ours := playback.modifier(obj)):
        return
    others = [each for each in obj.modifiers if each != ours]
    above = [each for each in others[others.index(old) :] if each == old or each.type in _NEED_ORIGINAL][-1]
    ours.use_pin_to_last = above.use_pin_to_last
    obj.modifiers.move(list(obj.modifiers).index(ours), others.index(above) + 1)
    if above != old:
        yield f"the place in the stack. '{above.name}' has to stay above EoL Cloth, so it shapes the input"


def _switch_off(carrier: Carrier, old: Modifier) -> None:
    for switch in ("show_viewport", "show_render"):
        for curve in carrier.curves(old, switch):
            curve.mute = True
        setattr(old, switch, False)


def _load(view_layer: ViewLayer, obj: Object, old: Modifier) -> float:
    """The kilograms on a square unit of the mesh that Blender simulates."""
    with switches.held(list(obj.modifiers)[list(obj.modifiers).index(old) :], "show_viewport", False):
        view_layer.update()
        shown = obj.evaluated_get(view_layer.depsgraph)
        points = meshes.transformed(meshes.points(shown.data), shown.matrix_world)
        area = meshes.area(points, meshes.triangles(shown.data))
    return max(float(old.settings.mass), 1e-6) * len(points) / area if area > 0 else 1.0


def _carry_fabric(carrier: Carrier, old: bpy_struct, new: bpy_struct) -> None:
    own = old.mass, old.tension_stiffness, old.bending_stiffness

    def distance(preset: tuple[float, float, float]) -> float:
        return math.dist(*([math.log(max(value, 1e-3)) for value in each] for each in (own, preset)))

    for name, value in min(_PRESETS, key=lambda preset: distance(preset[0]))[1]._asdict().items():
        setattr(new, name, value)
    new.measurement = ""
    for group, stiffness, stem, name in _PAINTED:
        factor = getattr(new, name) / max(getattr(old, stiffness), 1e-3)
        if carrier.curves(old, stiffness):
            carrier.carry(old, stiffness, new, name, factor)
        if getattr(old, group):
            setattr(new, f"{stem}_group", getattr(old, group))
            carrier.carry(old, f"{stiffness}_max", new, f"{stem}_painted", factor)
    if not old.air_damping:
        new.air_drag = 0.0


def _carry_time(carrier: Carrier, scene: Scene, old: Modifier, *, is_first: bool) -> Iterator[str]:
    """Speed and the range are the scene's, so the first cloth sets them."""
    new, cache = scene.eol_cloth, old.point_cache
    if is_first:
        carrier.carry(old.settings, "time_scale", new, "speed")
        start, end = cache.frame_start, scene.frame_end if cache.frame_end == _LAST_FRAME else cache.frame_end
        if (
            (start, cache.frame_end) != (1, _LAST_FRAME)
            and start <= end
            and (start, end) != (scene.frame_start, scene.frame_end)
        ):
            new.use_bake_range, new.bake_start, new.bake_end = True, max(start, 0), end
    elif not math.isclose(new.speed, old.settings.time_scale) or carrier.curves(old.settings, "time_scale"):
        yield "Speed Multiplier, since all EoL cloths of a scene share one Speed"
    if cache.frame_start != frames.first(scene):
        yield f"Simulation Start: the bake starts on frame {frames.first(scene)}"


def _carry_shape(carrier: Carrier, old: bpy_struct, new: bpy_struct) -> Iterator[str]:
    new.pin_group, new.use_sewing, new.use_dynamic_rest = (
        old.vertex_group_mass,
        old.use_sewing_springs,
        old.use_dynamic_mesh,
    )
    new.rest_key = old.rest_shape_key.name if old.rest_shape_key else ""
    new.shrink_group = old.vertex_group_shrink
    carrier.carry(old, "shrink_max" if new.shrink_group else "shrink_min", new, "shrink")
    if new.shrink_group:
        carrier.carry(old, "shrink_min", new, "shrink_elsewhere")
    if old.use_internal_springs:
        new.stuffing = _STUFFING * new.density
        yield "the stiffness and group of Internal Springs, which became an even Stuffing"
    if new.pin_group and old.pin_stiffness != 1:
        yield "Pin Stiffness, since the weights alone set how softly a pin pulls"
    if new.use_sewing and old.sewing_force_max:
        yield "Max Sewing Force, since seams close at a speed of their own"


def _lost_edges(obj: Object) -> Iterator[str]:
    """Without Sewing, Blender makes a spring of each loose edge."""
    if cords.is_all_cord(obj):
        yield "the mass and stiffness of its edges, which became a cord. Choose its kind in the Cords panel"
    elif (
        obj.data.polygons and len(meshes.loose_edges(obj.data)) and not (obj.eol_cloth.use_sewing or cords.has_any(obj))
    ):
        yield "the springs of its loose edges. Put their ends in a Cord Group to make them cords"


def _carry_pressure(carrier: Carrier, old: bpy_struct, new: bpy_struct, lightness: float) -> Iterator[str]:
    """`lightness` is the new density over the old."""
    if not old.use_pressure:
        return
    carrier.carry(old, "uniform_pressure_force", new, "pressure", _PRESSURE * lightness)
    carrier.carry(old, "fluid_density", new, "fluid_density", _PRESSURE * lightness)
    new.pressure_group = old.vertex_group_pressure
    if old.use_pressure_volume and peak(old, "target_volume") > 0:
        new.use_sealed = True
        carrier.carry(old, "target_volume", new, "volume")
    if old.pressure_factor != 1:
        yield "Pressure Scale. For air that resists being squeezed, switch on Sealed"


def _carry_collisions(scene: Scene, old: bpy_struct, new: bpy_struct) -> Iterator[str]:
    new.collider_collection = old.collection if old.use_collision else bpy.data.collections.new("No Colliders")
    new.object_collision_group = old.vertex_group_object_collisions
    new.self_collision_group = old.vertex_group_self_collisions
    if not old.use_self_collision:
        yield "Self Collisions being off. They are on, since they cost little"
    if old.use_collision and not math.isclose(old.distance_min, 0.015, rel_tol=1e-3):
        margin = old.distance_min * metres_per_unit(scene)
        yield f"the collision Distance. For a visible gap, give colliders a Margin of {margin:.3g} m"


def _carry_fields(carrier: Carrier, scene: Scene, old: bpy_struct, new: bpy_struct, load: float) -> Iterator[str]:
    """Blender's strengths are in the thousands. Here they are speeds and accelerations, so weights scale them."""
    new.field_collection = old.collection
    carrier.carry(old, "gravity", new, "weight_gravity")
    carrier.carry(old, "all", new, "weight_all")
    for kind, name in FIELD_WEIGHTS.items():
        strengths = [peak(obj.field, "strength") for obj in scene.objects if obj.field and obj.field.type == kind]
        push = _FIELD / load / (1 if kind == "TEXTURE" else scene.render.fps)
        factor, strongest = (push if strengths and kind != "GUIDE" else 1.0), max(strengths, default=0.0)
        if kind in {"WIND", "TURBULENCE"} and strongest:
            factor = math.sqrt(factor * strongest * new.density / _WIND_PRESSURE) / strongest
        carrier.carry(old, name.removeprefix("weight_"), new, name, factor)
        if strongest:
            label = new.bl_rna.properties[name].name
            yield f"the units of {label} fields. A weight of {getattr(new, name):.3g} pushes about as hard"
