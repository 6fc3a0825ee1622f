"""Free colliders. The simulator takes each among the cloths, marked as rigid."""

import numpy as np
from bpy.types import Mesh, Object
from eol_cloth_native import BakeError

from ..settings.animation import Present
from ..settings.fabrics import COTTON
from ..settings.measured import Measurement
from . import controls, inputs, meshes
from .inputs import Floats

# Half of it is kept from other colliders, in metres.
_SKIN = 5e-4


def describe(obj: Object, settings: Present, mesh: Mesh, points: Floats, lead_in: int) -> inputs.Cloth:
    triangles, none = meshes.triangles(mesh), np.empty(0, np.uint32)
    if not (area := meshes.area(points, triangles)) > 0:
        raise BakeError(f"'{obj.name}' has no faces with any area. Add faces to it, or switch Free off")
    fabric = COTTON._replace(
        density=settings.mass / area, thickness=_SKIN + 2 * settings.margin, friction=settings.friction
    )
    velocity, spin = settings.start_velocity[:], settings.start_spin[:]
    launch = {"delay": lead_in, "velocity": velocity, "spin": spin} if any(velocity + spin) else None
    weights = friction_weights(obj, mesh)
    return inputs.Cloth(
        name=obj.name,
        triangles=triangles,
        uvs=np.empty(0),
        stitches=none,
        hard_edges=none,
        pins=np.empty(0),
        layers=[inputs.Layer("rest_position", "POINT", "FLOAT_VECTOR", meshes.points(mesh))],
        vertex_groups=[],
        fabric=fabric._replace(bending=0.0, damping=0.0, air_drag=0.0, strain_limit=0.0)._asdict(),
        curves=Measurement().curves,
        rest_shape="Modelled",
        remeshing="None",
        min_edge=0.0,
        max_edge=0.0,
        use_anisotropy=False,
        use_eol=False,
        use_self_collision=False,
        direction={
            "output": "Input",
            "groups": {"Friction": weights.tolist()} if len(weights) else {},
            "is_rigid": True,
            "sharp_angle": settings.sharp_angle,
            "bounce": settings.bounce,
            "launch": launch,
        },
    )


def friction_weights(obj: Object, mesh: Mesh) -> Floats:
    """Of any collider's own mesh. Empty if it is not painted."""
    if not obj.eol_collider.friction_group:
        return np.empty(0)
    return controls.group(obj, "friction_group", meshes.point_values(obj, mesh), "eol_collider")


def keyed(settings: Present, first_fabric: dict[str, float]) -> inputs.Plain:
    is_same = settings.friction == first_fabric["friction"]
    return {
        "fabric": None if is_same else {**first_fabric, "friction": settings.friction},
        "painted": {"friction": settings.friction_painted if settings.friction_group else 0.0},
    }
