"""How what a cloth is on stood when its drape was kept. It links to no object, so that any copy of a figure can
take it up, and appending the cloth brings nothing along.
"""

import hashlib
import json
from dataclasses import dataclass, field

import numpy as np
from bpy.types import Object, ViewLayer
from mathutils import Matrix
from mathutils.bvhtree import BVHTree

from ..settings import animation
from ..storage import playback
from . import meshes, modifiers, rigs
from .inputs import Floats, Indices

# Cloth lies on what is within this fraction of its width. So many of its vertices are asked.
_REACH, _SAMPLES = 0.02, 400
# A garment is worn by a rigged collider that has this share of those that lie on anything, as in a gown whose train is
# on the floor. Other cloth goes only with a collider that has most of them.
_WORN, _MOST = 0.1, 0.6
# What fewer of all its vertices lie on only brushes such cloth.
_BRUSHED = 0.1
_DEFORMING = {*modifiers.POSING, "MESH_CACHE", "MESH_SEQUENCE_CACHE", "NODES"}


@dataclass
class Surface:
    """An object's points in the world, in metres, and its triangles."""

    obj: Object
    points: Floats
    triangles: Indices


@dataclass
class Part:
    """A collider, known by its name and a digest of its faces. Without those it is the cloth's own skinned mesh."""

    name: str
    faces: str
    # In the cloth's coordinates.
    points: Floats


@dataclass
class Stance:
    # For each armature that moves the cloth or its wearer, its bones relative to their parents.
    bones: list[dict[str, Matrix]] = field(default_factory=list)
    # What the drape goes along with. Without one, that is the cloth's object.
    wearer: Part | None = None
    # What else it lies on that can move.
    others: list[Part] = field(default_factory=list)

    @classmethod
    def of(
        cls, own: Surface, drape: Floats, colliders: list[Surface], matrix: Floats, view_layer: ViewLayer
    ) -> "Stance":
        """`own` is the cloth's input, and `matrix` takes its coordinates into the world."""
        shares = _shares(drape, [each for each in colliders if not playback.is_player(each.obj)], own.obj)
        wearer = _wearer(shares, own)
        armatures = rigs.moving([own.obj, wearer.obj]) if wearer else []

        def part(surface: Surface) -> Part:
            name, faces = ("", "") if surface is own else (surface.obj.name, faces_digest(surface.obj))
            return Part(name, faces, meshes.placed(surface.points, np.linalg.inv(matrix)))

        others = [part(each) for each, _ in shares if each is not wearer and _may_move(each.obj)]
        return cls([rigs.pose_of(rig, view_layer) for rig in armatures], part(wearer) if wearer else None, others)

    @classmethod
    def stored(cls, holder: Object) -> "Stance":
        found = json.loads(holder["eol_stance"])
        bones = [{name: Matrix(rows) for name, rows in each.items()} for each in found["bones"]]
        points = np.frombuffer(holder["eol_stance_points"], "<f4").reshape(-1, 3).astype(np.float64)
        each = np.split(points, np.cumsum([count for *_, count in found["parts"]], dtype=int))
        parts = [Part(name, faces, own) for (name, faces, _), own in zip(found["parts"], each, strict=False)]
        return cls(bones, parts[0], parts[1:]) if found["is_worn"] else cls(bones, None, parts)

    def store(self, holder: Object) -> None:
        bones = [{name: [row[:] for row in matrix] for name, matrix in each.items()} for each in self.bones]
        parts = [self.wearer, *self.others] if self.wearer else self.others
        listed = [(part.name, part.faces, len(part.points)) for part in parts]
        holder["eol_stance"] = json.dumps({"bones": bones, "parts": listed, "is_worn": bool(self.wearer)})
        holder["eol_stance_points"] = b"".join(part.points.astype("<f4").tobytes() for part in parts)


def faces_digest(obj: Object) -> str:
    corners = meshes.corner_vertices(obj.data).tobytes() if obj.type == "MESH" else b""
    return hashlib.blake2b(corners, digest_size=8).hexdigest()


def _shares(drape: Floats, colliders: list[Surface], cloth: Object) -> list[tuple[Surface, float]]:
    """The colliders that a drape lies on, each with its share of the vertices. Where nothing moves, none matters."""
    if not colliders or not any(map(_may_move, (cloth, *(each.obj for each in colliders)))):
        return []
    samples, reach = drape[:: -(len(drape) // -_SAMPLES)], _REACH * float(np.linalg.norm(np.ptp(drape, axis=0)))
    distances = np.array([_distances(samples, each, reach) for each in colliders])
    nearest = distances.argmin(axis=0)[np.isfinite(distances.min(axis=0))]
    return [(colliders[index], float(np.sum(nearest == index)) / len(samples)) for index in np.unique(nearest)]


def _wearer(shares: list[tuple[Surface, float]], own: Surface) -> Surface | None:
    """A still collider counts only for a cloth whose own object moves, as that of a tablecloth that is pulled does."""
    settings, lying = own.obj.eol_cloth, sum(share for _, share in shares)
    if settings.pin_group and settings.pin_strength and not _may_move(own.obj):
        return None
    rigged = [each for each in shares if rigs.moving([each[0].obj])]
    is_garment, needed = settings.use_sewing or rigs.moving([own.obj]), max(_MOST * lying, _BRUSHED)
    if sum(share for _, share in rigged) > (_WORN * lying if is_garment else needed):
        return max(rigged, key=lambda each: each[1])[0]
    if rigs.moving([own.obj]):
        return own
    most = next((surface for surface, share in shares if share > needed), None)
    return most if most and (_may_move(most.obj) or _may_move(own.obj)) else None


def _distances(samples: Floats, collider: Surface, reach: float) -> list[float]:
    corners = collider.points[collider.triangles]
    is_near = (corners.max(axis=1) > samples.min(axis=0) - reach) & (corners.min(axis=1) < samples.max(axis=0) + reach)
    near = corners[is_near.all(axis=1)].reshape(-1, 3)
    tree = BVHTree.FromPolygons(near.tolist(), np.arange(len(near)).reshape(-1, 3).tolist(), all_triangles=True)
    hits = (tree.find_nearest(sample, reach)[3] for sample in samples.tolist())
    return [np.inf if distance is None else distance for distance in hits]


def _may_move(obj: Object) -> bool:
    deforms = any(each.type in _DEFORMING for each in playback.stack(obj)[0]) or getattr(obj.data, "shape_keys", None)
    is_keyed = any(not curve.data_path.startswith("eol_") for curve in animation.curves(obj))
    is_moved = is_keyed or obj.constraints or obj.rigid_body or obj.type == "ARMATURE"
    return bool(deforms or is_moved or (obj.parent and _may_move(obj.parent)))
