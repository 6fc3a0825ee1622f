"""How the figure that a cloth is on stood when a drape was kept. It names no object, so that any copy of the figure can
take it up, and appending the cloth brings nothing along.
"""

import hashlib
import json
from dataclasses import dataclass, field

import numpy as np
from bpy.types import Object, ViewLayer
from mathutils import Matrix
from mathutils.bvhtree import BVHTree

from ..storage import playback
from . import meshes, modifiers, rigs
from .inputs import Floats, Indices

# Cloth lies on what is within this fraction of its width. So many of its vertices are asked.
_REACH, _SAMPLES = 0.02, 400
# It is worn by a rigged collider that this share of those lie on, as in a gown whose train is on the floor.
# Anything else needs most of them.
_WORN, _MOST = 0.1, 0.5
_DEFORMING = {*modifiers.POSING, "MESH_CACHE", "MESH_SEQUENCE_CACHE", "NODES"}


@dataclass
class Surface:
    """An object's points in the world, in metres, and its triangles."""

    obj: Object
    points: Floats
    triangles: Indices


@dataclass
class Stance:
    # For each armature that moves the cloth or its wearer, its bones relative to their parents.
    bones: list[dict[str, Matrix]] = field(default_factory=list)
    # The wearer's name and a digest of its faces. They are empty if the cloth goes by its own skinned mesh.
    name: str = ""
    faces: str = ""
    # Of either, in the cloth's coordinates. With none, the drape goes with the cloth's object.
    points: Floats = field(default_factory=lambda: np.empty((0, 3)))

    @classmethod
    def of(
        cls, own: Surface, drape: Floats, colliders: list[Surface], matrix: Floats, view_layer: ViewLayer
    ) -> "Stance":
        """`own` is the cloth's input, and `matrix` takes its coordinates into the world."""
        wearer = _wearer(drape, colliders)
        armatures = rigs.moving([own.obj, wearer.obj] if wearer else [own.obj])
        if not wearer and not armatures:
            return cls()
        bones = [rigs.pose_of(rig, view_layer) for rig in armatures]
        name, faces = (wearer.obj.name, faces_digest(wearer.obj)) if wearer else ("", "")
        return cls(bones, name, faces, meshes.placed((wearer or own).points, np.linalg.inv(matrix)))

    @classmethod
    def stored(cls, holder: Object) -> "Stance":
        found = json.loads(holder["eol_stance"])
        bones = [{name: Matrix(rows) for name, rows in each.items()} for each in found["bones"]]
        points = np.frombuffer(holder["eol_stance_points"], "<f4").reshape(-1, 3).astype(np.float64)
        return cls(bones, found["name"], found["faces"], points)

    def store(self, holder: Object) -> None:
        bones = [{name: [row[:] for row in matrix] for name, matrix in each.items()} for each in self.bones]
        holder["eol_stance"] = json.dumps({"bones": bones, "name": self.name, "faces": self.faces})
        holder["eol_stance_points"] = self.points.astype("<f4").tobytes()


def faces_digest(obj: Object) -> str:
    corners = meshes.corner_vertices(obj.data).tobytes() if obj.type == "MESH" else b""
    return hashlib.blake2b(corners, digest_size=8).hexdigest()


def _wearer(drape: Floats, colliders: list[Surface]) -> Surface | None:
    """The collider that the cloth should go along with, if that can be elsewhere in another shot."""
    moving = [each for each in colliders if _may_move(each.obj)]
    if not moving:
        return None
    samples, reach = drape[:: -(len(drape) // -_SAMPLES)], _REACH * float(np.linalg.norm(np.ptp(drape, axis=0)))
    distances = np.array([_distances(samples, each, reach) for each in colliders])
    nearest = distances.argmin(axis=0)[np.isfinite(distances.min(axis=0))]
    shares = {each.obj: np.sum(nearest == index) / max(len(nearest), 1) for index, each in enumerate(colliders)}
    rigged = [each for each in moving if rigs.moving([each.obj])]
    for group, least in ((rigged, _WORN), (moving, _MOST)):
        if sum(shares[each.obj] for each in group) > least:
            return max(group, key=lambda each: shares[each.obj])
    return None


def _distances(samples: Floats, collider: Surface, reach: float) -> list[float]:
    corners = collider.points[collider.triangles]
    is_near = (corners.max(axis=1) > samples.min(axis=0) - reach) & (corners.min(axis=1) < samples.max(axis=0) + reach)
    near = corners[is_near.all(axis=1)].reshape(-1, 3)
    tree = BVHTree.FromPolygons(near.tolist(), np.arange(len(near)).reshape(-1, 3).tolist(), all_triangles=True)
    hits = (tree.find_nearest(sample, reach)[3] for sample in samples.tolist())
    return [np.inf if distance is None else distance for distance in hits]


def _may_move(obj: Object) -> bool:
    """Another cloth counts for nothing, since it starts where its own mesh or drape is."""
    if playback.is_player(obj):
        return False
    deforms = any(each.type in _DEFORMING for each in obj.modifiers) or getattr(obj.data, "shape_keys", None)
    is_moved = obj.animation_data or obj.constraints or obj.rigid_body or obj.type == "ARMATURE"
    return bool(deforms or is_moved or (obj.parent and _may_move(obj.parent)))
