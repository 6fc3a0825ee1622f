"""A cloth's controls as `rust/eol-cloth/src/scene/controls.rs` has them."""

from collections.abc import Mapping

import numpy as np
from bpy.types import Collection, Mesh, Object
from eol_cloth_native import BakeError

from ..settings.animation import Present
from ..settings.controls import FIELD_WEIGHTS, GROUPS
from ..settings.fabrics import Fabric
from . import meshes, pieces, zips
from .inputs import Floats, Plain

_PAINTED = {
    "stretch": "stretch",
    "shear_ratio": "shear",
    "bending": "bending",
    "density": "density",
    "tear_strength": "tear",
    "friction": "friction",
}
_ON_CORDS = {"shrink_group", "leash_group", "friction_group", "object_collision_group", "self_collision_group"}


def group(obj: Object, setting: str, weights: Mapping[str, Floats], role: str = "eol_cloth") -> Floats:
    """The weights of the vertex group that a setting names."""
    name = getattr(getattr(obj, role), setting)
    if name not in weights:
        label = getattr(obj, role).bl_rna.properties[setting].name
        raise BakeError(f"'{obj.name}' has no vertex group '{name}'. Choose another {label}")
    return weights[name].ravel().clip(0, 1)


def fabric(settings: Present) -> dict[str, float]:
    return {name: getattr(settings, name) for name in Fabric._fields}


def folds(obj: Object, mesh: Mesh) -> list[tuple[list[int], float]]:
    creases = mesh.attributes.get("crease_edge")
    if not obj.eol_cloth.fold_angle:
        return []
    weights = meshes.read(creases.data, "value", dtype=np.float32).ravel() if creases else np.empty(0)
    if not weights.any():
        raise BakeError(
            f"'{obj.name}' has no creased edges to iron. Give some an Edge Crease, or set Ironed Folds to 0"
        )
    marked = weights.nonzero()[0]
    return list(
        zip(meshes.edges(mesh)[marked].tolist(), (weights[marked] * obj.eol_cloth.fold_angle).tolist(), strict=True)
    )


def direction(
    obj: Object, mesh: Mesh, weights: Mapping[str, Floats], rest: Floats | None, colliders: list[Object]
) -> Plain:
    settings = obj.eol_cloth
    named = [
        setting for setting in GROUPS if getattr(settings, setting) and (setting != "leash_group" or settings.use_leash)
    ]
    # A mesh of edges alone ignores the fabric's settings, which its panels hide.
    has_fabric = bool(mesh.polygons)
    named = [setting for setting in named if has_fabric or setting in _ON_CORDS]
    has_zip = has_fabric and settings.zip_group
    has_detail = "detail_group" in named
    return {
        "groups": {GROUPS[setting]: group(obj, setting, weights).tolist() for setting in named},
        "rest_points": [] if rest is None else rest.tolist(),
        "use_dynamic_rest": settings.use_dynamic_rest,
        "use_sealed": settings.use_sealed,
        "painted_edges": [settings.min_edge_painted * has_detail, settings.max_edge_painted * has_detail],
        "ignored_colliders": [
            index for index, counts in enumerate(_within(settings.collider_collection, colliders)) if not counts
        ],
        "output": settings.output.title(),
        "folds": folds(obj, mesh) if has_fabric else [],
        "layer": settings.layer,
        "seam_stiffening": settings.seam_stiffness - 1,
        "use_topstitching": settings.use_topstitching,
        "zip": zips.order(obj, mesh, group(obj, "zip_group", weights)).tolist() if has_zip else [],
        "pieces": pieces.read(obj, lambda setting: group(obj, setting, weights) if has_fabric else np.empty(0)),
    }


def keyed(
    obj: Object, settings: Present, first_fabric: dict[str, float], pins: Floats | None, fields: list[Object]
) -> Plain:
    counted = zip(fields, _within(obj.eol_cloth.field_collection, fields), strict=True)
    weights = [
        settings.weight_all * getattr(settings, FIELD_WEIGHTS[each.field.type]) * counts for each, counts in counted
    ]
    return {
        "fabric": None if fabric(settings) == first_fabric else fabric(settings),
        "painted": {
            name: getattr(settings, f"{stem}_painted") if getattr(settings, f"{stem}_group") else 0.0
            for name, stem in _PAINTED.items()
        },
        "pins": [] if pins is None else pins.tolist(),
        "pin_strength": settings.pin_strength,
        "shrink": [settings.shrink_elsewhere if settings.shrink_group else 0.0, settings.shrink],
        "pressure": settings.pressure,
        "volume": settings.volume if settings.use_sealed else 0.0,
        "fluid_density": settings.fluid_density,
        "stuffing": settings.stuffing,
        "leash": settings.leash if settings.use_leash else None,
        "tear_strength": settings.tear_strength,
        "seam_strength": settings.seam_strength,
        "gravity": settings.weight_gravity,
        "fields": [] if all(weight == 1 for weight in weights) else weights,
        "zip": settings.zip_open if settings.zip_group else 0.0,
    }


def _within(collection: Collection | None, objects: list[Object]) -> list[bool]:
    members = set(collection.all_objects if collection else objects)
    return [obj in members for obj in objects]
