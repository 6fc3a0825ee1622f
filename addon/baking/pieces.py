"""What the simulator makes of each cloth's pieces. It is remembered from the last bake or look, and not saved."""

from dataclasses import dataclass, replace
from functools import cached_property

import eol_cloth_native
import numpy as np
from bpy.types import Object, Scene, ViewLayer
from numpy.typing import NDArray

from ..reading import inputs, pieces
from ..reading.inputs import Floats
from ..reading.reader import Reader
from . import checks

_SETTINGS = ("use_trims", "use_joins", "use_backs", "trim_density", "trim_group", "apart_group", "join_group")


@dataclass
class Decisions:
    """As `rust/eol-cloth/src/pieces/decisions.rs` has them."""

    roles: list[str]
    garments: list[int]
    tacks: list[list[float]]
    trims: int
    trim_mass: float
    strays: int
    thickness: float


@dataclass
class Found:
    """In metres in the world, as the simulation starts."""

    cloth: inputs.Cloth
    points: Floats
    circumstances: object

    @cached_property
    def decisions(self) -> Decisions:
        """A bake does not wait for them. It raises BakeError for a mesh that the simulator refuses."""
        return Decisions(**eol_cloth_native.find_pieces(self.cloth, self.points))

    @cached_property
    def roles(self) -> NDArray[np.str_]:
        return np.array(self.decisions.roles)

    def summary(self) -> list[str]:
        found, own = self.decisions, self.cloth.fabric["thickness"]
        if not found.garments:
            return ["It is all cord"]
        count = max(found.garments) + 1
        lines = [f"{count} pieces of cloth move apart" if count > 1 else "The cloth hangs together in one piece"]
        if found.tacks:
            lines.append(f"{_counted(len(found.tacks), 'tack holds', 'tacks hold')} what touches (red dots)")
        if found.trims:
            trims = _counted(found.trims, "trim rides", "trims ride")
            lines.append(f"{trims} on it, and add{'s' * (found.trims == 1)} {1e3 * found.trim_mass:.3g} g (orange)")
        if backs := int(np.isin(self.roles, ("Back", "Rim")).sum()):
            lines.append(f"{_counted(backs, 'triangle follows', 'triangles follow')} as its back (violet)")
        if found.thickness > own:
            lines.append(f"Its walls take a Thickness of {1e3 * found.thickness:.2g} mm")
        if found.strays:
            lines.append(f"{_counted(found.strays, 'small part touches', 'small parts touch')} nothing")
        return lines


# By the object's session_uid.
_found: dict[int, Found] = {}


def _counted(count: int, one: str, many: str) -> str:
    return f"{count:,} {one if count == 1 else many}"


def _circumstances(obj: Object) -> object:
    return [getattr(obj.eol_cloth, name) for name in _SETTINGS], pieces.is_filled(obj), len(obj.data.vertices)


def remember(reader: Reader, described: inputs.Scene) -> None:
    for obj, cloth, points in zip(reader.cloths, described.cloths, reader.starts, strict=True):
        _found[obj.session_uid] = Found(replace(cloth, layers=[], start=None), points, _circumstances(obj))


def look(scene: Scene, view_layer: ViewLayer) -> None:
    """Finds what a bake would now. Raises BakeError if the scene cannot be read."""
    checks.as_it_starts(scene, view_layer, remember)


def of(obj: Object) -> Found | None:
    """None once a setting that matters has changed."""
    found = _found.get(obj.session_uid)
    return found if found and found.circumstances == _circumstances(obj) else None


def forget() -> None:
    _found.clear()
