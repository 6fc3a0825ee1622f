"""Finds the F-curves that move a data-block's properties."""

from collections.abc import Iterable, Iterator
from typing import Any

from bpy.types import ID, Action, FCurve, bpy_struct


def curves(owner: ID, *, muted_tracks: bool = True) -> Iterator[FCurve]:
    """Its drivers, and the curves of its action and its NLA strips."""
    if animation := owner.animation_data:
        yield from animation.drivers
        tracks = [track for track in animation.nla_tracks if muted_tracks or track.is_solo or not track.mute]
        for user in (animation, *(strip for track in tracks for strip in track.strips)):
            if user.action:
                yield from _action_curves(user.action, getattr(user, "action_slot", None))


def active_curves(owner: ID) -> Iterable[FCurve]:
    """Those of its action, which new keys go into."""
    animation = owner.animation_data
    has_action = animation and animation.action
    return _action_curves(animation.action, getattr(animation, "action_slot", None)) if has_action else ()


def _action_curves(action: Action, slot: bpy_struct | None) -> Iterable[FCurve]:
    if slot is None:  # Actions have had slots since Blender 4.4.
        return getattr(action, "fcurves", ())
    bags = (strip.channelbag(slot) for layer in action.layers for strip in layer.strips)
    return [curve for bag in bags if bag for curve in bag.fcurves]


def of_property(struct: bpy_struct, name: str) -> list[FCurve]:
    """Those that are not muted."""
    path = struct.path_from_id(name)
    return [curve for curve in curves(struct.id_data, muted_tracks=False) if curve.data_path == path and not curve.mute]


class Present:
    """Settings on the present frame. Their evaluated copy has the keyed values, but misses what scripts set."""

    def __init__(self, original: bpy_struct, evaluated: bpy_struct) -> None:
        self._original, self._evaluated = original, evaluated
        self._keyed = {curve.data_path for curve in curves(original.id_data)}

    def __getattr__(self, name: str) -> Any:
        is_keyed = self._keyed and self._original.path_from_id(name) in self._keyed
        return getattr(self._evaluated if is_keyed else self._original, name)
