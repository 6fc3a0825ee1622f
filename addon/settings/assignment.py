"""Changes a setting whose name and value were typed, as on the command line."""

import math

import bpy
from bpy.types import Property, Scene, bpy_struct
from eol_cloth_native import BakeError

from ..storage import playback
from . import animation, cords, roles, versions
from .fabrics import PRESETS

_SWITCH = {"true": True, "on": True, "1": True, "false": False, "off": False, "0": False}
_RANGE = ("frame_start", "frame_end")


def on_scene(scene: Scene, name: str, text: str) -> None:
    versions.refuse_newer(scene)
    _assign(scene if name in _RANGE else scene.eol_cloth, f"The scene '{scene.name}'", name, text, also=_RANGE)


def on_object(scene: Scene, object_name: str, name: str, text: str) -> None:
    obj = scene.objects.get(object_name)
    if obj is None or not (playback.is_cloth(obj) or roles.is_collider(obj)):
        raise BakeError(f"The scene '{scene.name}' has no cloth or collider '{object_name}'")
    versions.refuse_newer(obj)
    if obj.library:
        raise BakeError(f"'{obj.name}' is linked. Make a library override of it, to change its settings")
    if not playback.is_cloth(obj):
        _assign(obj.eol_collider, f"'{obj.name}'", name, text)
    elif name == "cord":
        if text.upper() not in cords.PRESETS:
            raise BakeError(f"'{obj.name}' cannot take '{text}' for cord. Give one of {', '.join(cords.PRESETS)}")
        cords.apply(obj, cords.PRESETS[text.upper()])
    elif name != "fabric":
        _assign(obj.eol_cloth, f"'{obj.name}'", name, text, also=("fabric", "cord"))
    elif fabric := PRESETS.get(text.upper()):
        for field, value in fabric._asdict().items():
            _unkey(obj.eol_cloth, field)
            setattr(obj.eol_cloth, field, value)
        obj.eol_cloth.measurement = ""
    else:
        raise BakeError(f"'{obj.name}' cannot take '{text}' for fabric. Give one of {', '.join(PRESETS)}")


def _assign(settings: bpy_struct, owner: str, name: str, text: str, also: tuple[str, ...] = ()) -> None:
    properties = settings.bl_rna.properties
    names = [prop.identifier for prop in properties if prop.is_runtime and not prop.is_hidden]
    if name not in (known := [each for each in (*names, *also) if each != "name"]):
        raise BakeError(f"{owner} has no setting '{name}'. It has {', '.join(known)}")
    if name in _RANGE and settings.eol_cloth.use_bake_range:
        settings, name = settings.eol_cloth, name.replace("frame", "bake")
        properties = settings.bl_rna.properties
    _unkey(settings, name)
    try:
        setattr(settings, name, _value(properties[name], text))
    except (KeyError, ValueError):
        raise BakeError(f"{owner} cannot take '{text}' for {name}. Give {_wanted(properties[name])}") from None


def _unkey(settings: bpy_struct, name: str) -> None:
    """Keys and drivers would undo the change on every frame."""
    for curve in animation.curves(settings.id_data):
        curve.mute |= curve.data_path == settings.path_from_id(name.removesuffix("_micro"))


def _value(prop: Property, text: str) -> object:
    """Blender would clamp a number that is out of range, and say nothing."""
    if prop.type == "STRING":
        return text
    if prop.type == "POINTER":
        return (bpy.data.objects if _names_object(prop) else bpy.data.collections)[text] if text else None
    if prop.type == "BOOLEAN":
        return _SWITCH[text.lower()]
    if prop.type == "ENUM":
        return prop.enum_items[text.upper()].identifier
    number = int(text) if prop.type == "INT" else float(text)
    # The limits are stored in single precision.
    is_at_limit = any(math.isclose(number, limit, rel_tol=1e-7) for limit in (prop.hard_min, prop.hard_max))
    if not (prop.hard_min <= number <= prop.hard_max or is_at_limit):
        raise ValueError(text)
    return number


def _names_object(prop: Property) -> bool:
    return bool(prop.fixed_type.identifier == "Object")


def _wanted(prop: Property) -> str:
    if prop.type == "POINTER":
        return f"the name of {'an object' if _names_object(prop) else 'a collection'}"
    if prop.type == "BOOLEAN":
        return "true or false"
    if prop.type == "ENUM":
        return f"one of {', '.join(prop.enum_items.keys())}"
    return f"a {'whole ' * (prop.type == 'INT')}number from {prop.hard_min:g} to {prop.hard_max:g}"
