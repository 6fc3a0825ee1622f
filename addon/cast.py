"""Which objects take part in a scene's bake."""

from dataclasses import dataclass

from bpy.types import Object, Scene, ViewLayer

from . import playback


def is_cloth(obj: Object) -> bool:
    """A linked object plays the bake of its own file."""
    return bool(obj.type == "MESH" and not obj.library and playback.modifier(obj))


def has_collision(obj: Object) -> bool:
    return any(each.type == "COLLISION" for each in obj.modifiers) and obj.collision.use


def is_collider(obj: Object) -> bool:
    """Cloths collide with each other anyway."""
    return obj.type == "MESH" and not is_cloth(obj) and (obj.eol_collider.enabled or has_collision(obj))


def is_wind(obj: Object) -> bool:
    return bool(obj.field and obj.field.type in {"WIND", "TURBULENCE"})


def cloths(scene: Scene) -> list[Object]:
    return [obj for obj in scene.objects if is_cloth(obj)]


@dataclass
class Cast:
    """In the order in which they were linked, which renaming does not change."""

    cloths: list[Object]
    colliders: list[Object]
    winds: list[Object]
    # Blender does not evaluate these, so where they are is unknown.
    disabled: list[Object]

    @classmethod
    def of(cls, scene: Scene, view_layer: ViewLayer) -> "Cast":
        cast, enabled = cls([], [], [], []), _enabled(view_layer)
        for obj in scene.objects:
            roles = ((cast.cloths, is_cloth), (cast.colliders, is_collider), (cast.winds, is_wind))
            parts = [part for part, plays in roles if plays(obj)]
            for part in parts if obj in enabled or not parts else [cast.disabled]:
                part.append(obj)
        return cast

    @property
    def is_in_edit_mode(self) -> bool:
        return any(obj.data.is_editmode for obj in self.cloths + self.colliders)


def _enabled(view_layer: ViewLayer) -> set[Object]:
    found: set[Object] = set()
    layers = [view_layer.layer_collection]
    while layers:
        layer = layers.pop()
        if not layer.collection.hide_viewport:
            layers.extend(layer.children)
            found.update(() if layer.exclude else (obj for obj in layer.collection.objects if not obj.hide_viewport))
    return found
