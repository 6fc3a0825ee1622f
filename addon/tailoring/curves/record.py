"""What a mesh stores of the curves that its panels were cut from.

It is on the mesh, so that undoing, copying and appending keep it in step with the panels.
"""

import json
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from bpy.types import Mesh, Object
from eol_cloth_native import BakeError

from ...reading import meshes
from .outlines import Ring, Shape

# Raise this when the property or an attribute changes its meaning, and convert older ones in `read`.
VERSION = 1
PROPERTY = "eol_panels"
# On each face, the number of the shape that it was cut from, from 1. Other faces have 0.
PANEL_ATTRIBUTE = ".eol_curve_panel"
# On each vertex, its U and V in that shape's plane, and 0.
FLAT_ATTRIBUTE = ".eol_curve_place"


@dataclass
class Record:
    # A curve that has been removed from the file is None.
    curves: list[Object | None]
    # In Blender's units, or 0 for the default.
    spacing: float
    # By their numbers, as they were last cut.
    shapes: dict[int, Shape] = field(default_factory=dict)
    # The numbers of those whose splines have gone. Their panels stay as they are.
    orphans: list[int] = field(default_factory=list)
    # The numbers of those with a panel that could not follow, since it was cut or extended in Edit Mode.
    edited: list[int] = field(default_factory=list)
    # How many open splines were left out.
    open_count: int = 0


def is_on(mesh: Mesh) -> bool:
    return PROPERTY in mesh and PANEL_ATTRIBUTE in mesh.attributes and FLAT_ATTRIBUTE in mesh.attributes


def curves(mesh: Mesh) -> list[Object | None]:
    stored = mesh[PROPERTY].get("curves", {})
    return [stored.get(str(index)) for index in range(mesh[PROPERTY].get("count", 0))]


def text(mesh: Mesh) -> str:
    return str(mesh[PROPERTY].get("shapes", ""))


def read(mesh: Mesh) -> Record | None:
    if not is_on(mesh):
        return None
    if mesh[PROPERTY].get("version", 0) > VERSION:
        raise BakeError(f"The panels of '{mesh.name}' were cut by a newer EoL Cloth. Update the extension")
    try:
        stored = json.loads(text(mesh))
        shapes = {int(number): _shape(each) for number, each in stored["shapes"].items()}
        return Record(curves(mesh), stored["spacing"], shapes, stored["orphans"], stored["edited"], stored["open"])
    except (KeyError, TypeError, ValueError):
        raise BakeError(f"The property '{PROPERTY}' of '{mesh.name}' is damaged. Delete it") from None


def write(mesh: Mesh, record: Record) -> None:
    shapes = {number: _plain(shape) for number, shape in record.shapes.items()}
    left = {"orphans": record.orphans, "edited": record.edited, "open": record.open_count}
    mesh[PROPERTY] = {
        "version": VERSION,
        "count": len(record.curves),
        "curves": {str(index): curve for index, curve in enumerate(record.curves) if curve},
        "shapes": json.dumps({"spacing": record.spacing, "shapes": shapes, **left}),
    }


def merge(kept: Mesh, joined: Mesh) -> None:
    """Before the second is joined into the first."""
    if not (other := read(joined)):
        return
    own = read(kept) or Record([], other.spacing)
    last = max(own.shapes, default=0)
    numbers = joined.attributes[PANEL_ATTRIBUTE].data
    values = meshes.read(numbers, "value").ravel()
    numbers.foreach_set("value", values + last * (values > 0))
    known = list(own.curves)
    own.curves += [curve for curve in other.curves if curve is None or curve not in known]
    for number, shape in other.shapes.items():
        for ring in shape.rings:
            ring.curve = own.curves.index(other.curves[ring.curve])
        own.shapes[number + last] = shape
    own.orphans += [number + last for number in other.orphans]
    own.edited += [number + last for number in other.edited]
    own.open_count += other.open_count
    write(kept, own)


def _plain(shape: Shape) -> dict[str, object]:
    rings = [[ring.points.tolist(), ring.knots, ring.is_reversed, ring.curve] for ring in shape.rings]
    return {"spline": shape.spline, "plane": shape.plane.tolist(), "rings": rings}


def _shape(stored: dict[str, Any]) -> Shape:
    rings = [Ring(np.array(points), *rest) for points, *rest in stored["rings"]]
    return Shape(stored["spline"], np.array(stored["plane"]), rings)
