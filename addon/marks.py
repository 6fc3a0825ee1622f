"""Makes objects cloths and colliders."""

from bpy.types import Object, Scene

from . import cast, playback, properties, storage
from .fabrics import PRESETS


def add_cloth(scene: Scene, obj: Object) -> None:
    if not cast.is_cloth(obj):
        playback.add(obj)
        properties.store_defaults(obj.eol_cloth)
        properties.store_defaults(scene.eol_cloth)
        storage.enrol(scene, obj)


def set_collider(obj: Object, *, enabled: bool) -> None:
    properties.store_defaults(obj.eol_collider)
    obj.eol_collider.enabled = enabled
    obj.update_tag()


def set_fabric(obj: Object, preset: str) -> None:
    for name, value in PRESETS[preset]._asdict().items():
        setattr(obj.eol_cloth, name, value)
    obj.update_tag()
