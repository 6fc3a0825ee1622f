"""What an artist or a script can see of the extension and the open file, as plain data to compare between releases."""

from __future__ import annotations

import contextlib
import io
import re
from collections.abc import Iterator
from typing import Any

import blender
import bpy
import numpy as np
from numpy.typing import NDArray

# The attributes of a baked mesh that every Blender shows alike, each with its field.
_ATTRIBUTES = {
    "position": "vector",
    "velocity": "vector",
    "rest_position": "vector",
    "UVMap": "vector",
    ".corner_vert": "value",
    "id": "value",
    "eol_strain": "value",
    "eol_crease": "value",
    "eol_torn": "value",
}


def _own(struct: Any) -> list[Any]:
    return [prop for prop in struct.properties if prop.identifier != "rna_type"]


def _described(owner: str, struct: Any) -> Iterator[str]:
    """Files and keymaps store a choice by its number, and scripts give it by its name."""
    for prop in _own(struct):
        yield f"{owner}.{prop.identifier}: {prop.type}"
        for item in getattr(prop, "enum_items", ()):
            yield f"{owner}.{prop.identifier}: {item.identifier} = {item.value}"


def interface() -> list[str]:
    """A line for each operator, argument, property, choice and flag of the command, and for what presets rely on."""
    lines = []
    for name in dir(bpy.ops.eol_cloth):
        operator = f"bpy.ops.eol_cloth.{name}"
        lines += [operator, *_described(operator, getattr(bpy.ops.eol_cloth, name).get_rna_type())]
    for owner in ("Object", "Scene"):
        for group in getattr(bpy.types, owner).bl_rna.properties:
            if group.identifier.startswith("eol_"):
                lines += _described(f"{owner}.{group.identifier}", group.fixed_type)
    command = blender.addon("command")
    with contextlib.redirect_stdout(io.StringIO()) as usage, contextlib.suppress(SystemExit):
        command.main(["--help"])
    lines += [f"{command.NAME} {flag}" for flag in re.findall(r"\[(--?[^]]+)\]", usage.getvalue())]
    presets = bpy.types.EOL_CLOTH_PT_presets
    return sorted([*lines, f"{presets.__name__} lists {presets.preset_subdir}"])


def settings() -> dict[str, object]:
    """Every setting of the scene and its objects, hidden ones included."""
    scene = bpy.context.scene
    groups = {"Scene.eol_cloth": scene.eol_cloth}
    for obj in scene.objects:
        groups |= {f"{obj.name}.eol_cloth": obj.eol_cloth, f"{obj.name}.eol_collider": obj.eol_collider}

    def value(group: Any, prop: Any) -> object:
        own = getattr(group, prop.identifier)
        if prop.type == "POINTER":
            return own and own.name
        return list(own) if getattr(prop, "is_array", False) else own

    return {
        f"{name}.{prop.identifier}": value(group, prop) for name, group in groups.items() for prop in _own(group.bl_rna)
    }


def frame(number: int) -> dict[str, NDArray[Any]]:
    """The attributes that each cloth shows, as `cloth/frame/attribute`."""
    scene, found = bpy.context.scene, {}
    scene.frame_set(number)
    for obj in (each for each in scene.objects if each.eol_cloth.key or "On EoL Cloth" in each.modifiers):
        attributes = obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.attributes
        for name, field in _ATTRIBUTES.items():
            if name in attributes:
                values = np.array([getattr(item, field) for item in attributes[name].data])
                found[f"{obj.name}/{number}/{name}"] = values.astype(np.int32 if values.dtype == int else np.float32)
    return found
