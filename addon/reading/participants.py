"""Which objects take part in a scene's bake, as of its first frame."""

from dataclasses import dataclass

from bpy.types import Collection, Object, Scene, ViewLayer

from ..settings import versions
from ..settings.roles import is_collider, is_field, is_free
from ..storage.playback import is_cloth
from . import instances, switches


@dataclass
class Participants:
    """In the order in which they were linked, which renaming does not change."""

    cloths: list[Object]
    colliders: list[Object]
    # The free colliders, which are not among the others.
    bodies: list[Object]
    fields: list[Object]
    # Blender does not evaluate these, so where they are is unknown.
    disabled: list[Object]

    @classmethod
    def of(cls, scene: Scene, view_layer: ViewLayer) -> "Participants":
        found, enabled = cls([], [], [], [], []), _in_enabled_collections(view_layer)
        settings = [obj.eol_cloth for obj in scene.objects if is_cloth(obj)]
        colliders = _in_any([each.collider_collection for each in settings])
        fields = _in_any([each.field_collection for each in settings])
        for obj in scene.objects:
            roles = (
                (found.cloths, is_cloth(obj)),
                (
                    found.bodies if is_free(scene, obj) and is_collider(obj) else found.colliders,
                    _collides(scene, obj) and (colliders is None or obj in colliders),
                ),
                (found.fields, is_field(scene, obj) and (fields is None or obj in fields)),
            )
            parts = [part for part, plays in roles if plays]
            if parts and (obj not in enabled or switches.on_first_frame(scene, obj, switches.DISABLED)):
                parts = [found.disabled]
            for part in parts:
                part.append(obj)
        return found

    @property
    def enabled(self) -> list[Object]:
        return self.simulated + self.colliders + self.fields

    @property
    def simulated(self) -> list[Object]:
        return self.cloths + self.bodies

    @property
    def in_edit_mode(self) -> Object | None:
        return next((obj for obj in self.simulated + self.colliders if obj.data and obj.data.is_editmode), None)

    @property
    def is_in_edit_mode(self) -> bool:
        return self.in_edit_mode is not None


def _collides(scene: Scene, obj: Object) -> bool:
    is_own = is_collider(obj, lambda: switches.on_first_frame(scene, obj, switches.COLLIDES))
    if not versions.is_on(scene, "use_instances"):
        return bool(is_own and obj.type == "MESH")
    return is_own or (not is_cloth(obj) and any(map(is_collider, instances.sources(obj))))


def _in_any(collections: list[Collection | None]) -> set[Object] | None:
    """None stands for all objects, here and in the list."""
    if not collections or None in collections:
        return None
    return {obj for each in collections if each for obj in each.all_objects}


def _in_enabled_collections(view_layer: ViewLayer) -> set[Object]:
    found: set[Object] = set()
    layers = [view_layer.layer_collection]
    while layers:
        layer = layers.pop()
        if not layer.collection.hide_viewport:
            layers.extend(layer.children)
            found.update(() if layer.exclude else layer.collection.objects)
    return found
