"""A fingerprint of what a bake depends on, for telling the artist that the scene has changed.

It reads the unevaluated data, so it is quick and the same on every frame, but it cannot see into node groups, textures
or other caches. Resuming does not rely on it: that compares every frame's input exactly.
"""

import hashlib
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from bpy.types import ID, Action, FCurve, Object, Property, Scene, bpy_struct

from . import meshes, playback
from .cast import Cast

_TRANSFORM = ("location", "rotation_mode", "rotation_euler", "rotation_quaternion", "rotation_axis_angle", "scale")
_PLACEMENT = (*_TRANSFORM, "delta_location", "delta_rotation_euler", "delta_scale", "parent", "parent_bone")
_FALLOFF = ("falloff_power", "use_min_distance", "distance_min", "use_max_distance", "distance_max")
_FIELD = ("type", "strength", "size", "seed", *_FALLOFF)
_IGNORED = {"name", "key", "version", "active", "is_active", "show_expanded", "show_render", "bending_micro"}
_IGNORED_PREFIXES = ("open_", "show_in_", "show_on_")


def of(scene: Scene, cast: Cast) -> str:
    stamp = _Stamp()
    stamp.add(len(cast.cloths), len(cast.colliders), len(cast.winds), scene.render.fps, scene.render.fps_base)
    stamp.fields(scene, ("gravity", "use_gravity"))
    stamp.fields(scene.unit_settings, ("scale_length",))
    stamp.fields(scene.eol_cloth, ("solver", "liveliness") if scene.eol_cloth.solver == "PREVIEW" else ("solver",))
    for obj in cast.cloths:
        stamp.object(obj)
        stamp.fields(obj.eol_cloth)
        if not obj.data.is_editmode:
            stamp.add(*(layer.values for layer in meshes.layers(obj.data, meshes.weights(obj, obj.data))))
    for obj in cast.colliders:
        stamp.object(obj)
        stamp.fields(obj.eol_collider)
    for obj in cast.winds:
        stamp.object(obj)
        stamp.fields(obj.field, _FIELD)
    return stamp.digest.hexdigest()


class _Stamp:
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
        animation = {prop: self._curves_of(struct, prop.identifier) for prop in chosen}
        # Some numbers have two names, such as a Bevel's width and width_pct, and animating one moves the other.
        may_move = names is None and any(animation.values())
        for prop, curves in animation.items():
            value = getattr(struct, prop.identifier)
            if curves:
                self._animation(curves, value)
            elif isinstance(value, Object):
                self.object(value)
            elif prop.type == "POINTER" or (prop.type == "FLOAT" and may_move):
                continue
            elif getattr(prop, "is_array", False):
                self.add(np.array(value))
            elif value != (prop.default_flag if isinstance(value, set) else prop.default):
                self.add(prop.identifier, sorted(value) if isinstance(value, set) else value)

    def _animation(self, curves: list[FCurve], value: Any) -> None:
        for curve in curves:
            self.add(curve.data_path, curve.array_index, curve.mute)
            for field in ("co", "handle_left", "handle_right"):
                self.add(meshes.read(curve.keyframe_points, field, 2, np.float32))
            self.add(meshes.read(curve.keyframe_points, "interpolation"))
        if np.ndim(value) == 1:
            self.add(np.delete(np.array(value), [curve.array_index for curve in curves]))

    def _curves_of(self, struct: bpy_struct, name: str) -> list[FCurve]:
        owner = struct.id_data
        if owner not in self._curves:
            self._curves[owner] = {}
            for curve in _curves(owner):
                self._curves[owner].setdefault(curve.data_path, []).append(curve)
        return self._curves[owner].get(struct.path_from_id(name), []) if self._curves[owner] else []


def _is_setting(prop: Property) -> bool:
    name = prop.identifier
    return not (prop.is_readonly or prop.type == "COLLECTION" or name in _IGNORED or name.startswith(_IGNORED_PREFIXES))


def _curves(owner: ID) -> Iterator[FCurve]:
    if animation := owner.animation_data:
        yield from animation.drivers
        for user in (animation, *(strip for track in animation.nla_tracks for strip in track.strips)):
            if user.action:
                yield from _action_curves(user.action, getattr(user, "action_slot", None))


def _action_curves(action: Action, slot: bpy_struct | None) -> Iterable[FCurve]:
    if slot is None:  # Actions have had slots since Blender 4.4.
        return getattr(action, "fcurves", ())
    bags = (strip.channelbag(slot) for layer in action.layers for strip in layer.strips)
    return [curve for bag in bags if bag for curve in bag.fcurves]
