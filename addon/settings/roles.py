"""Tells which objects are colliders and force fields, and makes objects cloths and colliders."""

from collections.abc import Callable

from bpy.types import Object, Scene

from ..storage import folders, playback
from . import versions
from .controls import FIELD_WEIGHTS


def is_collider(obj: Object, is_collision_on: Callable[[], bool] | None = None) -> bool:
    """Cloths collide with each other anyway. `is_collision_on` stands in for the present switch of Collision."""
    if not may_collide(obj) or playback.is_cloth(obj):
        return False
    if obj.eol_collider.enabled or not any(each.type == "COLLISION" for each in obj.modifiers):
        return bool(obj.eol_collider.enabled)
    return is_collision_on() if is_collision_on else bool(obj.collision.use)


def is_free(scene: Scene, collider: Object) -> bool:
    can_move = collider.type == "MESH" and not collider.library and scene.eol_cloth.solver in {"ACCURATE", "PREVIEW"}
    return bool(collider.eol_collider.use_free and can_move)


def is_field(scene: Scene, obj: Object) -> bool:
    kinds = FIELD_WEIGHTS if versions.is_on(scene, "use_all_fields") else ("WIND", "TURBULENCE")
    return bool(obj.field and obj.field.type in kinds)


def may_collide(obj: Object) -> bool:
    return bool(obj.type == "MESH" or (obj.type == "EMPTY" and obj.instance_collection))


def add_cloth(scene: Scene, obj: Object) -> None:
    versions.refuse_newer(scene, obj)
    if not playback.is_cloth(obj):
        playback.set_played(obj, is_played=False)
        playback.add(obj)
        for switch in versions.never_chosen(obj):
            setattr(obj.eol_cloth, switch, True)
        versions.store_defaults(obj.eol_cloth)
        versions.store_defaults(scene.eol_cloth)
        folders.enrol(scene, obj)


def set_collider(obj: Object, *, enabled: bool) -> None:
    versions.refuse_newer(obj)
    versions.store_defaults(obj.eol_collider)
    obj.eol_collider.enabled = enabled
    obj.update_tag()
