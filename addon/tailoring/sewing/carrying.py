"""Gives the part of a joined cloth that was another object that object's settings, as far as vertex groups can."""

import math
from dataclasses import dataclass, field

import numpy as np
from bpy.types import Object

from ...reading import meshes
from ...reading.inputs import Floats
from ...settings import animation
from ...settings.cords import Cord
from ...storage import playback

# Each group that blends linearly from one setting, at a weight of 0, to another.
_BLENDS = {
    "stretch_group": ("stretch", "stretch_painted"),
    "shear_group": ("shear_ratio", "shear_painted"),
    "bending_group": ("bending", "bending_painted"),
    "density_group": ("density", "density_painted"),
    "shrink_group": ("shrink_elsewhere", "shrink"),
}
# The groups that mark vertices, and mean nothing at a weight of 0.
_MARKS = (
    *("pin_group", "zip_group", "trim_group", "join_group", "apart_group"),
    *("object_collision_group", "self_collision_group", "cord_group", "tie_group"),
)
# The other painted groups. They are carried only as they are, since their weight of 0 is not a plain value.
_OTHER_PAINT = ("friction_group", "tear_group", "detail_group", "pressure_group", "leash_group")
# These say nothing about how the cloth behaves, or are another setting in other units.
_UNCOMPARED = {"rna_type", "name", "version", "key", "last_folder", "use_sewing", "bending_micro"}
_UNCOMPARED |= {"bending_painted_micro", "cord_bending_micro"}


@dataclass
class Carried:
    """For the vertices of the first object followed by those of the second."""

    values: dict[str, float] = field(default_factory=dict)
    # For each setting that names a group: the names that the two objects gave it, and its weights.
    groups: dict[str, tuple[list[str], Floats]] = field(default_factory=dict)
    # The labels of the second's settings that are lost.
    lost: list[str] = field(default_factory=list)


def plan(kept: Object, joined: Object) -> Carried:
    carried, both = Carried(), (kept, joined)
    tables = [meshes.weights(obj, obj.data) for obj in both]
    # A mesh that is no cloth has no fabric of its own.
    owners = [kept.eol_cloth, joined.eol_cloth if playback.is_cloth(joined) else None]
    done = set(_UNCOMPARED)
    for setting in (*_BLENDS, *_MARKS, *_OTHER_PAINT):
        names = [getattr(owner, setting) if owner else "" for owner in owners]
        if any(name and name not in table for name, table in zip(names, tables, strict=True)):
            continue  # A modifier makes it.
        parts = [
            table.get(name, np.zeros(len(obj.data.vertices)))
            for name, table, obj in zip(names, tables, both, strict=True)
        ]
        if setting in _BLENDS and owners[1]:
            if not any(animation.of_property(kept.eol_cloth, name) for name in _BLENDS[setting]):
                _blend(carried, setting, both, names, parts)
                done.update((setting, *_BLENDS[setting]))
        elif setting in _MARKS or names[0]:
            done.add(setting)
            if any(names):
                carried.groups[setting] = names, np.concatenate(parts)
    if not (owners[1] and joined.eol_cloth.cord_group):
        done.update((*Cord._fields, "cord_material"))
    elif not kept.eol_cloth.cord_group:
        carried.values |= {name: getattr(joined.eol_cloth, name) for name in Cord._fields}
        done.update(Cord._fields)
    for prop in kept.eol_cloth.bl_rna.properties if owners[1] else ():
        if prop.identifier not in done and not _is_same(*(getattr(owner, prop.identifier) for owner in owners)):
            is_unused = "_painted" in prop.identifier and not _paints_with(joined, prop.identifier)
            carried.lost += [] if is_unused else [prop.name]
    return carried


def apply(carried: Carried, obj: Object) -> None:
    """No group is changed. Where none has the right weights, one is added."""
    table = meshes.weights(obj, obj.data)
    for name, value in carried.values.items():
        setattr(obj.eol_cloth, name, value)
    for setting, (names, weights) in carried.groups.items():
        name = next((name for name in names if name in table and np.allclose(table[name], weights)), "")
        if not name:
            group = obj.vertex_groups.new(name=obj.eol_cloth.bl_rna.properties[setting].name)
            for vertex in weights.nonzero()[0].tolist():
                group.add([vertex], weights[vertex], "REPLACE")
            name = group.name
        setattr(obj.eol_cloth, setting, name)


def _blend(carried: Carried, setting: str, both: tuple[Object, Object], names: list[str], parts: list[Floats]) -> None:
    (low, high), values, plain = _BLENDS[setting], [], []
    for obj, name, weights in zip(both, names, parts, strict=True):
        start, end = getattr(obj.eol_cloth, low), getattr(obj.eol_cloth, high)
        # Without its group, Shrink applies everywhere.
        plain.append(end if setting == "shrink_group" and not name else start)
        values.append(plain[-1] + (end - start) * weights)
    every = np.concatenate(values)
    start, end = float(every.min()), float(every.max())
    if _is_same(start, end) and _is_same(start, plain[0]) and not names[0]:
        return
    if plain[0] >= end:
        start, end = end, start
    carried.values |= {low: start, high: end}
    carried.groups[setting] = names, (every - start) / (end - start or 1.0)


def _paints_with(obj: Object, painted: str) -> bool:
    stem = painted.removesuffix("_painted")
    return bool(getattr(obj.eol_cloth, "detail_group" if stem.endswith("_edge") else f"{stem}_group", True))


def _is_same(one: object, other: object) -> bool:
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=1e-6)
    return one == other
