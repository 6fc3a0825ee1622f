"""Carries a modifier's numbers to other properties with all that animates them, and tells what is left behind."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

import bpy
from bpy.types import ID, Action, AnimData, FCurve, Modifier, NlaStrip, bpy_struct

from ..settings import animation
from . import drivers, keys

# What plays an action.
Player: TypeAlias = AnimData | NlaStrip


class Carrier:
    def __init__(self, modifier: Modifier) -> None:
        self._owner, self._prefix = modifier.id_data, modifier.path_from_id() + "."
        self._carried: set[str] = set()
        self._lost: list[str] = []
        self._own_actions()

    def carry(self, old: bpy_struct, old_name: str, new: bpy_struct, name: str, factor: float = 1.0) -> None:
        path, value = old.path_from_id(old_name), getattr(old, old_name) * factor
        label, prop = old.bl_rna.properties[old_name].name, new.bl_rna.properties[name]
        self._carried.add(path)
        sources = self._keyed(path)
        default = old.bl_rna.properties[old_name].default * factor
        is_alike = new.id_data == self._owner and math.isclose(default, prop.default, rel_tol=1e-5)
        if sources:
            new.driver_remove(name)
        for player, source in sources:
            if target := self._target(player, new, name):
                keys.copy(source, target, factor)
            if not target or (_is_blended(player) and not is_alike) or (factor != 1 and _has_modifiers(player)):
                self._lost.append(f"how the NLA plays the keys of {label}. Check {prop.name}")
        for source in self._drivers():
            if source.data_path == path and drivers.copy(source, old, new, name, factor):
                self._lost.append(f"'self' in the driver of {label}. It still reads the Cloth modifier, so keep that")
        setattr(new, name, value)
        values = [value, *(key.co.y * factor for _, source in sources for key in source.keyframe_points)]
        if min(values) < prop.hard_min or max(values) > prop.hard_max:
            self._lost.append(f"all of {label}, since {prop.name} goes from {prop.hard_min:.3g} to {prop.hard_max:.3g}")

    def curves(self, struct: bpy_struct, name: str) -> list[FCurve]:
        """Muted ones too."""
        return [curve for curve in self._all() if curve.data_path == struct.path_from_id(name)]

    def lost(self) -> list[str]:
        left = (curve for curve in self._all() if curve.data_path not in self._carried and not keys.is_muted(curve))
        named = (f"the {'driver' if curve.driver else 'keys'} of {self._label(curve.data_path)}" for curve in left)
        return list(dict.fromkeys([*self._lost, *named]))

    def _label(self, path: str) -> str:
        parent, _, name = path.rpartition(".")
        try:
            return str(self._owner.path_resolve(parent).bl_rna.properties[name].name)
        except (ValueError, KeyError, AttributeError):
            return path

    def _drivers(self) -> list[FCurve]:
        return list(self._owner.animation_data.drivers) if self._owner.animation_data else []

    def _all(self) -> list[FCurve]:
        played = (curve for player in _players(self._owner) for curve in _curves(player))
        return [curve for curve in (*self._drivers(), *played) if curve.data_path.startswith(self._prefix)]

    def _keyed(self, path: str) -> list[tuple[Player, FCurve]]:
        return [(each, curve) for each in _players(self._owner) for curve in _curves(each) if curve.data_path == path]

    def _target(self, player: Player, new: bpy_struct, name: str) -> FCurve | None:
        """A curve in the same action is played as the old one is. Another data-block has only its active action."""
        if new.id_data != self._owner:
            if isinstance(player, NlaStrip) or not new.keyframe_insert(name):
                return None
            player = new.id_data.animation_data
        found, path = _curves(player), new.path_from_id(name)
        return found.find(path) or found.new(path)

    def _own_actions(self) -> None:
        """Keys can be added neither to a linked action, nor to one that would take them to other objects."""
        others = (player for obj in bpy.data.objects if obj != self._owner for player in _players(obj))
        shared = {(player.action, _slot(player)) for player in others}
        copies: dict[Action, Action] = {}
        for player in _players(self._owner):
            action, slot = player.action, _slot(player)
            is_needed = any(curve.data_path.startswith(self._prefix) for curve in _curves(player))
            if is_needed and (action.library or (action, slot) in shared):
                player.action = copies[action] = copies.get(action) or action.copy()
                if slot:
                    player.action_slot = player.action.slots[slot.identifier]
                self._lost.append(f"the sharing of the action '{action.name}'. The object now plays a copy")


def peak(owner: bpy_struct, name: str) -> float:
    """The largest size that a property has, now or on a key."""
    values = (
        key.co.y for curve in animation.of_property(owner, name) if not curve.driver for key in curve.keyframe_points
    )
    return float(max(map(abs, (getattr(owner, name), *values))))


def _players(owner: ID) -> list[Player]:
    if not (data := owner.animation_data):
        return []
    strips = _flat(strip for track in data.nla_tracks for strip in track.strips)
    return [each for each in (data, *strips) if each.action]


def _flat(strips: Iterable[NlaStrip]) -> Iterator[NlaStrip]:
    for strip in strips:
        yield strip
        yield from _flat(strip.strips)


def _slot(player: Player) -> bpy_struct | None:
    return getattr(player, "action_slot", None)


def _curves(player: Player) -> Any:
    """The collection to which one can be added."""
    if not hasattr(player, "action_slot"):  # Actions have had slots since Blender 4.4.
        return player.action.fcurves
    strips = (strip for layer in player.action.layers for strip in layer.strips if player.action_slot)
    return next((bag.fcurves for strip in strips if (bag := strip.channelbag(player.action_slot))), ())


def _is_blended(player: Player) -> bool:
    """Whether the property's default has a part in its value."""
    if isinstance(player, AnimData):
        return (player.action_blend_type, player.action_influence, player.action_extrapolation) != (
            "REPLACE",
            1,
            "HOLD",
        )
    is_faded = player.blend_in or player.blend_out or player.use_animated_influence
    return bool(is_faded or (player.blend_type, player.extrapolation) != ("REPLACE", "HOLD"))


def _has_modifiers(player: Player) -> bool:
    """They act on all of a strip's curves, so they cannot be scaled for one."""
    return isinstance(player, NlaStrip) and bool(player.modifiers)
