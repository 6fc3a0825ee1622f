"""The fit map: a cloth's strain, or its pressure on colliders, as a place on a scale of colours."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from bpy.types import Context, Depsgraph, Mesh, Object, Scene

from ..reading import cords, meshes
from ..reading.inputs import Floats
from ..storage import nodes, playback, starts

# From loose to tight, evenly spaced, in sRGB.
COLOURS = np.array([(0.2, 0.33, 0.85), (0.1, 0.75, 0.85), (0.25, 0.8, 0.25), (1.0, 0.85, 0.1), (0.95, 0.1, 0.08)])
_STOPS = np.linspace(0, 1, len(COLOURS))
# In pascals, one for each colour. A sheet's own weight gives about 1, and a compression stocking a few thousand.
# The scale is fixed, so that frames and garments can be compared.
_PRESSURES = (1, 10, 100, 1000, 10_000)
# Where the scale ends for a fabric without a Strain Limit.
_UNLIMITED_STRAIN = 0.2
_ATTRIBUTES = {"STRAIN": "eol_strain", "PRESSURE": nodes.PRESSURE_ATTRIBUTE}


@dataclass(frozen=True)
class Scale:
    title: str
    # One for each colour.
    labels: tuple[str, ...]


def cloths(context: Context) -> list[Object]:
    return [obj for obj in playback.cloths(context.scene) if obj.visible_get() and not obj.data.is_editmode]


def is_mapped(obj: Object, depsgraph: Depsgraph, kind: str) -> bool:
    attribute = obj.evaluated_get(depsgraph).data.attributes.get(_ATTRIBUTES[kind])
    is_readable = attribute and attribute.data_type == "FLOAT" and attribute.domain in {"POINT", "FACE"}
    return bool(is_readable) and starts.shows_drape(obj, depsgraph)


def levels(obj: Object, depsgraph: Depsgraph, kind: str) -> Floats:
    """Where each vertex of a mapped cloth is on the scale, from 0 to 1."""
    values = _on_vertices(obj.evaluated_get(depsgraph).data, _ATTRIBUTES[kind])
    if kind == "STRAIN":
        return np.clip(values / _full_strain(obj), 0, 1)
    return np.asarray(np.interp(np.log(np.maximum(values, _PRESSURES[0])), np.log(_PRESSURES), _STOPS))


def colours(levels: Floats) -> Floats:
    return np.stack([np.interp(levels, _STOPS, channel) for channel in COLOURS.T], axis=1)


def scales(mapped: list[Object], kind: str) -> list[Scale]:
    """Cloths with the same Strain Limit share one."""
    if kind == "PRESSURE":
        labels = tuple(f"{each} Pa" if each < 1000 else f"{each // 1000} kPa" for each in _PRESSURES)
        return [Scale("Pressure on colliders", labels)] if mapped else []
    names = defaultdict(list)
    for obj in mapped:
        names[_full_strain(obj), bool(_strain_limit(obj))].append(f"'{obj.name}'")
    return [
        Scale(
            f"Strain of {', '.join(each[:2])}{' and others' * (len(each) > 2)}{', up to the limit' * is_limit}",
            tuple(f"{100 * full * stop:.3g}%" for stop in _STOPS),
        )
        for (full, is_limit), each in names.items()
    ]


def notice(context: Context, kind: str) -> str:
    """Why some cloth has no colours on this frame, if that is so."""
    depsgraph = context.evaluated_depsgraph_get()
    blank = [obj for obj in cloths(context) if not is_mapped(obj, depsgraph, kind)]
    return _reason(context.scene, min(blank, key=cords.is_all_cord), depsgraph, kind) if blank else ""


def _reason(scene: Scene, obj: Object, depsgraph: Depsgraph, kind: str) -> str:
    if kind == "STRAIN" or not starts.shows_drape(obj, depsgraph):
        return f"'{obj.name}' shows no simulated frame. Bake it to see its fit"
    if cords.is_all_cord(obj):
        return f"Pressure is not measured on cords, such as '{obj.name}'"
    if scene.eol_cloth.solver == "SOFT":
        return "This solver does not measure pressure. Bake with Accurate or Preview"
    return f"This frame of '{obj.name}' was baked without pressure. Bake again to see it"


def _strain_limit(obj: Object) -> float:
    return 0.0 if cords.is_all_cord(obj) else float(obj.eol_cloth.strain_limit)


def _full_strain(obj: Object) -> float:
    return _strain_limit(obj) or _UNLIMITED_STRAIN


def _on_vertices(mesh: Mesh, name: str) -> Floats:
    """A vertex takes the mean of its faces, by area."""
    attribute = mesh.attributes[name]
    values: Floats = meshes.read(attribute.data, "value", dtype=np.float32).ravel().astype(np.float64)
    if attribute.domain == "POINT":
        return values
    faces = meshes.read(mesh.loop_triangles, "polygon_index", dtype=np.uintc).ravel()
    areas = meshes.read(mesh.loop_triangles, "area", dtype=np.float32).ravel()
    corners = meshes.triangles(mesh).ravel().astype(np.intp)
    total, area = (np.bincount(corners, each.repeat(3), len(mesh.vertices)) for each in (areas * values[faces], areas))
    return np.asarray(total / np.where(area > 0, area, 1), np.float64)
