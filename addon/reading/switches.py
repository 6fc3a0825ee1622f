"""Switches that decide what a bake reads, and can be keyed or driven. The first frame's value counts throughout."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager

from bpy.types import FCurve, Object, Scene, bpy_struct

from ..settings import animation, frames
from ..storage.stretching import Stretch

DISABLED, COLLIDES = "hide_viewport", "collision.use"

# What drivers and NLA strips gave when the scene was last on its first frame, by session_uid and path.
_seen: dict[tuple[int, str], bool] = {}


def on_first_frame(scene: Scene, obj: Object, path: str) -> bool:
    """Wherever the playhead is."""
    present = bool(obj.path_resolve(path))
    if not (curves := _curves(obj, path)):
        return present
    if (scene.frame_current, scene.frame_subframe) == (frames.first(scene), 0):
        _seen[obj.session_uid, path] = present
    elif not obj.animation_data.nla_tracks and not any(curve.driver for curve in curves):
        return bool(curves[0].evaluate(Stretch.of(scene).time(frames.first(scene))))
    return _seen.get((obj.session_uid, path), present)


def changes(scene: Scene, obj: Object) -> bool:
    """Whether keys switch the object on or off within the scene's range."""
    first, last = map(Stretch.of(scene).time, (frames.first(scene), frames.last(scene)))
    keyed = (curve for path in (DISABLED, COLLIDES) for curve in _curves(obj, path) if not curve.driver)
    return any(
        first < key.co.x <= last and bool(key.co.y) != bool(curve.evaluate(first))
        for curve in keyed
        for key in curve.keyframe_points
    )


@contextmanager
def held(owners: Iterable[bpy_struct], name: str, value: object) -> Iterator[None]:
    """Gives each owner's property this value, on every frame."""
    with ExitStack() as undo:
        for owner in owners:
            curves = animation.of_property(owner, name)
            for curve in curves:
                undo.callback(setattr, curve, "mute", False)
                curve.mute = True
            if getattr(owner, name) != value:
                undo.callback(setattr, owner, name, getattr(owner, name))
                setattr(owner, name, value)
        yield


def _curves(obj: Object, path: str) -> list[FCurve]:
    return [curve for curve in animation.curves(obj, muted_tracks=False) if curve.data_path == path and not curve.mute]
