"""A fingerprint of what a bake depends on, for telling the artist that the scene has changed.

It reads the unevaluated data, so it is quick and the same on every frame, but it cannot see into node groups, textures
or other caches. Resuming does not rely on it: that compares every frame's input exactly.
"""

import hashlib
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np
from bpy.types import ID, Driver, FCurve, Object, Property, Scene, bpy_struct
from numpy.typing import NDArray

from ..settings import animation, frames, versions
from ..settings.properties import DRAFT_SOLVERS
from ..storage import playback
from ..storage.stretching import Stretch
from . import instances, meshes
from .participants import Participants

# Bakes store their fingerprint, so these lists and their order must not change it for a scene that is as it was.
_TRANSFORM = ("location", "rotation_mode", "rotation_euler", "rotation_quaternion", "rotation_axis_angle", "scale")
_PLACEMENT = (*_TRANSFORM, "delta_location", "delta_rotation_euler", "delta_scale", "parent", "parent_bone")
_FALLOFF = ("falloff_power", "use_min_distance", "distance_min", "use_max_distance", "distance_max")
_FIELD = ("type", "strength", "size", "seed", *_FALLOFF)
# Further names for a field's strength, damping and size, which move when those are keyed.
_FIELD_ALIASES = {"guide_minimum", "linear_drag", "quadratic_drag", "rest_length", "inflow"}
# Names, the state of the interface, and a second view of a setting: none of them reaches the simulator.
_IGNORED = {"name", "key", "version", "active", "is_active", "show_expanded", "show_render", "bending_micro"}
_IGNORED |= {"last_folder", "is_played", "bending_painted_micro", "cord_bending_micro"}
_IGNORED_PREFIXES = ("open_", "show_in_", "show_on_")
# Other arrays count even at their defaults. These came later, so they must not.
_LATER_VECTORS = {"start_velocity", "start_spin"}
# It starts the fingerprint of a bake that heeds its fields' Affect Location and Global, as release 0.2.0 did not.
SWITCHES_MARK = "switches-"


def matches(stored: str, scene: Scene, participants: Participants) -> bool:
    unmarked = stored.removeprefix(SWITCHES_MARK)
    return any(unmarked == _of(hasher(), scene, participants) for hasher in (_Hasher, _LocalHasher))


def of(scene: Scene, participants: Participants, *, with_switches: bool = True) -> str:
    return SWITCHES_MARK * bool(with_switches and participants.fields) + _of(_Hasher(), scene, participants)


def of_object(obj: Object) -> str:
    """Of its shape and its motion."""
    (hasher := _Hasher()).object(obj)
    return hasher.digest.hexdigest()


def _of(hasher: "_Hasher", scene: Scene, participants: Participants) -> str:
    hasher.add(
        len(participants.cloths),
        len(participants.colliders),
        len(participants.fields),
        scene.render.fps,
        scene.render.fps_base,
    )
    hasher.fields(scene, ("gravity", "use_gravity"))
    hasher.fields(scene.unit_settings, ("scale_length",))
    hasher.fields(scene.eol_cloth, ("solver", "liveliness") if scene.eol_cloth.solver in DRAFT_SOLVERS else ("solver",))
    hasher.fields(scene.eol_cloth, ("preroll", "use_rest_pose", "speed", "quality"))
    hasher.fields(scene.eol_cloth, ("jumps", "not_jumps"))
    if scene.eol_cloth.use_loop:
        hasher.add("loop", frames.first(scene), frames.last(scene))
    hasher.add(*(switch for switch in versions.ONCE_IGNORED if versions.is_on(scene, switch)))
    for obj in participants.cloths:
        hasher.object(obj)
        hasher.fields(obj.eol_cloth, _names(obj.eol_cloth))
        for collection in filter(None, (obj.eol_cloth.collider_collection, obj.eol_cloth.field_collection)):
            members = set(collection.all_objects)
            hasher.add([each in members for each in participants.enabled])
        if not obj.data.is_editmode:
            hasher.add(*(layer.values for layer in meshes.layers(obj.data, meshes.weights(obj, obj.data))))
    for obj in participants.colliders + participants.bodies:
        for each in (obj, *(instances.sources(obj) if versions.is_on(scene, "use_instances") else ())):
            hasher.object(each)
            hasher.fields(each.eol_collider, _names(each.eol_collider))
            if each.eol_collider.friction_group and each.type == "MESH" and not each.data.is_editmode:
                hasher.add(meshes.weights(each, each.data).get(each.eol_collider.friction_group))
    for obj in participants.fields:
        hasher.object(obj)
        hasher.fields(obj.field, _FIELD)
        if versions.is_on(scene, "use_all_fields"):
            hasher.fields(obj.field, [name for name in _names(obj.field) if name not in _FIELD_ALIASES])
            for spline in obj.data.splines if obj.type == "CURVE" else ():
                hasher.add([point.co[:] for point in (*spline.points, *spline.bezier_points)])
    return hasher.digest.hexdigest() + Stretch.of(scene).mark


class _Hasher:
    def __init__(self) -> None:
        self.digest = hashlib.blake2b(digest_size=16)
        self._seen: set[Object] = set()
        self._curves: dict[ID, dict[str, list[FCurve]]] = {}

    def add(self, *values: Any) -> None:
        for value in values:
            self.digest.update(value.tobytes() if isinstance(value, np.ndarray) else repr(value).encode())

    def object(self, obj: Object) -> None:
        if obj in self._seen:
            return
        self._seen.add(obj)
        self.fields(obj, _PLACEMENT)
        for struct in (*playback.stack(obj)[0], *obj.constraints):
            self.fields(struct)
        for bone in obj.pose.bones if obj.pose else ():
            self.fields(bone, _TRANSFORM)
        if obj.type == "MESH" and not obj.data.is_editmode:
            self.add(meshes.points(obj.data), meshes.edges(obj.data), len(obj.data.polygons))
            for shape in obj.data.shape_keys.key_blocks if obj.data.shape_keys else ():
                self.fields(shape, ("value", "mute"))
                self.add(meshes.read(shape.data, "co", 3, np.float32))

    def fields(self, struct: bpy_struct, names: Iterable[str] | None = None) -> None:
        """Values at their default are left out, so that a setting new to a later Blender changes nothing."""
        properties = struct.bl_rna.properties
        chosen = filter(_is_setting, properties) if names is None else (properties[name] for name in names)
        animated = {prop: self._curves_of(struct, prop.identifier) for prop in chosen}
        # Some numbers have two names, such as a Bevel's width and width_pct, and animating one moves the other.
        may_move = names is None and any(animated.values())
        for prop, curves in animated.items():
            value = getattr(struct, prop.identifier)
            if curves:
                self._animation(curves, value)
            elif isinstance(value, Object):
                self.object(value)
            elif prop.type == "POINTER" or (prop.type == "FLOAT" and may_move):
                continue
            elif getattr(prop, "is_array", False):
                if prop.identifier not in _LATER_VECTORS or any(value):
                    self.add(self._array(value))
            elif value != (prop.default_flag if isinstance(value, set) else prop.default):
                self.add(prop.identifier, sorted(value) if isinstance(value, set) else value)

    def _array(self, value: Any) -> NDArray[Any]:
        """NumPy finds single precision in Blender 5's vectors, and takes short integers on Windows."""
        array = np.array(value)
        return array.astype({"f": np.float64, "i": np.int64}.get(array.dtype.kind, array.dtype))

    def _animation(self, curves: list[FCurve], value: Any) -> None:
        for curve in curves:
            self.add(curve.data_path, curve.array_index, curve.mute)
            for field in ("co", "handle_left", "handle_right"):
                self.add(meshes.read(curve.keyframe_points, field, 2, np.float32))
            self.add(meshes.read(curve.keyframe_points, "interpolation"))
            if curve.driver and curve.data_path.startswith("eol_"):
                self._driver(curve.driver)
        if np.ndim(value) == 1:
            self.add(np.delete(self._array(value), [curve.array_index for curve in curves]))

    def _driver(self, driver: Driver) -> None:
        self.add(driver.type, driver.expression)
        for target in (target for variable in driver.variables for target in variable.targets if target.id):
            self.add(target.data_path, target.bone_target, target.transform_type)
            if isinstance(target.id, Object):
                self.object(target.id)
            curves = [curve for curve in animation.curves(target.id) if target.data_path.startswith(curve.data_path)]
            if curves:
                self.add(*(meshes.read(curve.keyframe_points, "co", 2, np.float32) for curve in curves))
            elif target.data_path.endswith('"]'):  # A custom property, which only its own curves can move.
                with suppress(ValueError):
                    self.add(target.id.path_resolve(target.data_path))

    def _curves_of(self, struct: bpy_struct, name: str) -> list[FCurve]:
        owner = struct.id_data
        if owner not in self._curves:
            self._curves[owner] = {}
            for curve in animation.curves(owner):
                self._curves[owner].setdefault(curve.data_path, []).append(curve)
        return self._curves[owner].get(struct.path_from_id(name), []) if self._curves[owner] else []


class _LocalHasher(_Hasher):
    """Release 0.1.0 hashed arrays in whichever type its Blender gave them."""

    def _array(self, value: Any) -> NDArray[Any]:
        return np.array(value)


def _names(struct: bpy_struct) -> list[str]:
    return [prop.identifier for prop in struct.bl_rna.properties if _is_setting(prop)]


def _is_setting(prop: Property) -> bool:
    name = prop.identifier
    return not (prop.is_readonly or prop.type == "COLLECTION" or name in _IGNORED or name.startswith(_IGNORED_PREFIXES))
