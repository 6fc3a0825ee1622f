"""The kinds of property that settings are made of."""

import math
from typing import Any

import bpy
from bpy.props import BoolProperty, FloatProperty, FloatVectorProperty, IntProperty, PointerProperty, StringProperty

# Without this, a library override forgets the setting when its file is reopened.
OVERRIDABLE = {"LIBRARY_OVERRIDABLE"}
# Fabrics bend at millionths of a newton metre, which a field of the panel cannot show.
_MICRO = 1e-6
_SINGLE_PRECISION = 2**-23


def number(name: str, description: str, default: float, soft_max: float, **more: Any) -> Any:
    """A bake reads it once."""
    arguments = {"min": 0.0, "precision": 3, "step": soft_max, "override": OVERRIDABLE, "options": set(), **more}
    return FloatProperty(name=name, description=description, default=default, soft_max=soft_max, **arguments)


def keyed(name: str, description: str, default: float, soft_max: float, **more: Any) -> Any:
    """A bake reads it on every frame."""
    return number(name, description, default, soft_max, options={"ANIMATABLE"}, **more)


def vector(name: str, description: str, **more: Any) -> Any:
    """A bake reads it once. It is zero at first."""
    arguments = {"subtype": "XYZ", "min": -1e4, "max": 1e4, "override": OVERRIDABLE, "options": set(), **more}
    return FloatVectorProperty(name=name, description=description, **arguments)


def micro(name: str, description: str, of: str, default: float) -> Any:
    """A second view of a bending setting. It cannot be keyed, since a render would then run Python."""

    def assign(settings: bpy.types.PropertyGroup, value: float) -> None:
        # A library override sets both views on loading, which must not round the setting.
        if not math.isclose(value * _MICRO, getattr(settings, of), rel_tol=_SINGLE_PRECISION):
            setattr(settings, of, value * _MICRO)

    def read(settings: bpy.types.PropertyGroup) -> float:
        return float(getattr(settings, of) / _MICRO)

    return number(name, description, default / _MICRO, 10_000.0, precision=1, step=100, get=read, set=assign)


def switch(name: str, description: str, default: bool, **more: Any) -> Any:
    return BoolProperty(
        name=name, description=description, default=default, options=set(), override=OVERRIDABLE, **more
    )


def text(name: str, description: str) -> Any:
    return StringProperty(name=name, description=description, override=OVERRIDABLE)


def hidden_text(name: str, description: str) -> Any:
    return StringProperty(name=name, description=description, options={"HIDDEN"}, override=OVERRIDABLE)


def collection(name: str, description: str) -> Any:
    return PointerProperty(name=name, description=description, type=bpy.types.Collection, override=OVERRIDABLE)


def an_object(name: str, description: str) -> Any:
    return PointerProperty(name=name, description=description, type=bpy.types.Object, override=OVERRIDABLE)


def frame(name: str, description: str, default: int) -> Any:
    """Within Blender's own limits."""
    limits = {"min": 0, "max": 1_048_574}
    return IntProperty(
        name=name, description=description, default=default, options=set(), override=OVERRIDABLE, **limits
    )


def version() -> Any:
    return IntProperty(
        name="Version", description="The layout of these settings", options={"HIDDEN"}, override=OVERRIDABLE
    )


def key() -> Any:
    return hidden_text("Key", "Names the cache, so that renaming is safe")
