"""Keeps a file's settings as they were saved, whichever version of the extension opens it."""

from bpy.types import Object, PropertyGroup, Scene
from eol_cloth_native import BakeError

from ..storage import nodes, playback

# Raise this when a stored setting changes its meaning, and convert older files on loading.
SETTINGS_VERSION = 1
# A scene's switches for what an earlier release ignored.
ONCE_IGNORED = (
    *("use_all_fields", "use_animated_pins", "use_instances"),
    *("use_jumps", "use_start_speed", "use_wind_shadow", "use_collision_order"),
)
# A cloth's. They are off by default, and marking a cloth switches them on.
ONCE_IGNORED_PIECES = ("use_trims", "use_joins", "use_backs")


def store_defaults(settings: PropertyGroup) -> None:
    """Blender saves only what was set. Setting everything keeps a file as it is when a default changes."""
    if isinstance(settings.id_data, Scene):
        convert(settings.id_data)
    for prop in settings.bl_rna.properties:
        if prop.type in {"FLOAT", "INT", "BOOLEAN", "ENUM"} and not prop.identifier.endswith("_micro"):
            setattr(settings, prop.identifier, getattr(settings, prop.identifier))
    settings.version = settings.version or SETTINGS_VERSION


def never_chosen(cloth: Object) -> list[str]:
    """The switches that the release which marked it lacked."""
    return [switch for switch in ONCE_IGNORED_PIECES if not cloth.eol_cloth.is_property_set(switch)]


def is_on(scene: Scene, switch: str) -> bool:
    """A switch is off in the scenes that were set up by a release that lacked it."""
    settings = scene.eol_cloth
    return bool(getattr(settings, switch) and (settings.is_property_set(switch) or not settings.version))


def convert(scene: Scene) -> None:
    for switch in ("use_live", *ONCE_IGNORED):
        if getattr(scene.eol_cloth, switch) and not (is_on(scene, switch) or scene.library or is_newer(scene)):
            setattr(scene.eol_cloth, switch, False)


def is_newer(owner: Object | Scene) -> bool:
    """Whether a later version set it up, so that this one could misread its settings or spoil them."""
    if isinstance(owner, Scene):
        return bool(owner.eol_cloth.version > SETTINGS_VERSION)
    modifier = playback.modifier(owner)
    has_newer_nodes = modifier and modifier.node_group[nodes.VERSION_PROPERTY] > nodes.VERSION
    return bool(has_newer_nodes or max(owner.eol_cloth.version, owner.eol_collider.version) > SETTINGS_VERSION)


def newer_part(scene: Scene) -> Object | Scene | None:
    """The scene, or a cloth or collider of it, that is newer. A linked cloth only plays, which any version can do."""
    parts = (
        obj for obj in scene.objects if obj.type in {"MESH", "EMPTY"} and not (obj.library and playback.modifier(obj))
    )
    return next(filter(is_newer, (scene, *parts)), None)


def refusal(owner: Object | Scene) -> str:
    name = f"The scene '{owner.name}'" if isinstance(owner, Scene) else f"'{owner.name}'"
    return f"{name} was set up by a newer EoL Cloth. Update the extension to change or bake it"


def refuse_newer(*owners: Object | Scene | None) -> None:
    for owner in owners:
        if owner and is_newer(owner):
            raise BakeError(refusal(owner))
