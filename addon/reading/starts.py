"""A drape that a cloth starts from, and whether its mesh is still the one that the drape was made of."""

import hashlib
import json
import math
from dataclasses import dataclass

import eol_cloth_native
import numpy as np
from bpy.types import Mesh, Object, ShapeKey
from eol_cloth_native import BakeError

from ..settings import animation
from ..storage import starts, upgrade
from . import fingerprint, meshes
from .inputs import Floats
from .stance import Stance

# Proportions that differ by less are the same, as single precision and a turned parent leave them.
_SAME_SCALE = 1e-3
_DRAPE_PROPERTY = "eol_drape"


@dataclass
class Start:
    kept: "eol_cloth_native.KeptStart"
    stance: Stance

    @classmethod
    def stored(cls, cloth: Object) -> "Start | None":
        """Raises BakeError for one that is damaged or newer."""
        if not (holder := cloth.eol_cloth.start):
            return None
        upgrade.refuse_until_restart()
        try:
            if holder[starts.VERSION_PROPERTY] > starts.VERSION:
                raise BakeError("has a start that a newer EoL Cloth kept. Update the extension, or press Clear Start")
            return cls(eol_cloth_native.KeptStart(holder[_DRAPE_PROPERTY]), Stance.stored(holder))
        except BakeError as error:
            raise BakeError(f"'{cloth.name}' {error.args[0]}") from None
        except (KeyError, TypeError, ValueError):
            raise BakeError(f"'{cloth.name}' has a damaged start. Press Clear Start") from None

    def store(self, cloth: Object, mesh: Mesh, *, hides_bake: bool) -> None:
        holder = starts.new_holder(cloth, mesh)
        holder[_DRAPE_PROPERTY] = self.kept.encode()
        self.stance.store(holder)
        starts.set_holder(cloth, holder, hides_bake=hides_bake)

    def scale(self, matrix: Floats) -> float:
        """How many times as large the cloth is now. `matrix` is its object's, in metres."""
        size = _size(matrix) / json.loads(self.kept.mark)["size"]
        return 1.0 if math.isclose(size, 1, rel_tol=_SAME_SCALE) else size

    def fits(self, cloth: Object) -> bool:
        then = json.loads(self.kept.mark)
        proportions = _proportions(np.array(cloth.matrix_world))
        # Release 0.2.4 kept no digest of the shape keys.
        is_unedited = all(then.get(part, digest) == digest for part, digest in _digests(cloth).items())
        return bool(is_unedited and np.allclose(then["proportions"], proportions, 0, _SAME_SCALE))

    def changed(self, colliders: list[Object]) -> list[Object]:
        """Those that were moved, posed, animated or edited after the drape was simulated."""
        then = json.loads(self.kept.mark).get("colliders", {})
        return [obj for obj in colliders if obj.name in then and then[obj.name] != fingerprint.of_object(obj)]


def marks(cloths: dict[Object, Floats], colliders: list[Object]) -> list[str]:
    """What is stored with each cloth's drapes, given its matrix. It does not depend on the pose."""
    shared = {"colliders": {obj.name: fingerprint.of_object(obj) for obj in colliders}}
    return [
        json.dumps({**_digests(cloth), "size": _size(matrix), "proportions": _proportions(matrix), **shared})
        for cloth, matrix in cloths.items()
    ]


def have_one_scale(one: Floats, other: Floats) -> bool:
    return bool(
        math.isclose(_size(one), _size(other), rel_tol=_SAME_SCALE)
        and np.allclose(_proportions(one), _proportions(other), 0, _SAME_SCALE)
    )


def outdated(cloth: Object) -> str:
    return (
        f"'{cloth.name}' was edited after its start was kept, so it starts from its mesh. "
        "Undo the edit, or press Clear Start"
    )


def in_another_pose(cloth: Object, unsewn: Object, *, gives_way: bool) -> str:
    cause = f"The start of '{cloth.name}' was kept in another pose than '{unsewn.name}' is to be sewn in"
    if gives_way:
        return f"{cause}, so both start from their meshes. Then select both, and press Start Here"
    return f"{cause}, so that may miss the body. Sew it in the start's pose, or press Clear Start"


def usable(cloths: list[Object], warnings: list[str]) -> dict[int, Start]:
    """By the cloths' session_uid. Each of the others adds to `warnings`."""
    found = {cloth: start for cloth in cloths if (start := Start.stored(cloth))}
    fitting = {cloth.session_uid: start for cloth, start in found.items() if start.fits(cloth)}
    warnings += [outdated(cloth) for cloth in found if cloth.session_uid not in fitting]
    return fitting


def fault(cloth: Object) -> str:
    """What keeps a bake from using the cloth's start, if it has one."""
    try:
        start = None if cloth.data.is_editmode else Start.stored(cloth)
    except BakeError as error:
        return str(error.args[0])
    return outdated(cloth) if start and not start.fits(cloth) else ""


def show_if_sound(cloth: Object) -> None:
    """An outdated start would hide the artist's edit, and a modifier that was copied shows another cloth's."""
    own, (shown, hides_bake) = cloth.eol_cloth.start, starts.shown(cloth)
    # Any other holder is that of a drape by hand.
    if (not shown or _DRAPE_PROPERTY in shown) and not cloth.data.is_editmode:
        starts.show(cloth, None if fault(cloth) else own, hides_bake=hides_bake and shown == own)


def _digests(cloth: Object) -> dict[str, str]:
    mesh, digest, shapes = cloth.data, hashlib.blake2b(digest_size=16), hashlib.blake2b(digest_size=16)
    shape = mesh.shape_keys.key_blocks.get(cloth.eol_cloth.rest_key) if mesh.shape_keys else None
    rest = meshes.read(shape.data, "co", 3, np.float32) if shape else np.empty(0)
    for values in (meshes.points(mesh), meshes.corner_vertices(mesh), meshes.loose_edges(mesh), rest):
        digest.update(values.tobytes())
    if mesh.polygons and cloth.eol_cloth.cord_group in cloth.vertex_groups:
        is_in_group = meshes.weights(cloth, mesh)[cloth.eol_cloth.cord_group] >= 0.5
        digest.update(is_in_group[meshes.loose_edges(mesh)].all(axis=1).tobytes())
    for shape in _steady_shapes(mesh):
        shapes.update(meshes.read(shape.data, "co", 3, np.float32).tobytes() + repr(shape.value).encode())
    return {"mesh": digest.hexdigest(), "shapes": shapes.hexdigest()}


def _steady_shapes(mesh: Mesh) -> list[ShapeKey]:
    """The shape keys that are part of the model. Those that are animated move its pins."""
    if not (keys := mesh.shape_keys):
        return []
    moving = {curve.data_path.rpartition(".")[0] for curve in animation.curves(keys)}
    return [each for each in keys.key_blocks[1:] if each.value and not each.mute and each.path_from_id() not in moving]


def _size(matrix: Floats) -> float:
    return float(abs(np.linalg.det(matrix[:3, :3])) ** (1 / 3))


def _proportions(matrix: Floats) -> list[float]:
    """What neither turning nor an even scale changes."""
    axes = matrix[:3, :3] / (_size(matrix) or 1)
    return [*(axes.T @ axes).ravel().tolist(), float(np.sign(np.linalg.det(axes)))]
