"""What may be made of a cloth's loose pieces, as `rust/eol-cloth/src/scene/pieces.rs` has it."""

from collections.abc import Callable

from bpy.types import Object

from ..settings import animation
from .inputs import Floats, Plain

_FILLINGS = ("pressure", "use_sealed", "stuffing", "fluid_density")
_GROUPS = {"trims": "trim_group", "apart": "apart_group", "joined": "join_group"}


def is_filled(obj: Object) -> bool:
    """Its two sides are then meant to part, however flat it starts."""
    return any(getattr(obj.eol_cloth, name) or animation.of_property(obj.eol_cloth, name) for name in _FILLINGS)


def read(obj: Object, group: Callable[[str], Floats]) -> Plain:
    """`group` gives the weights of the vertex group that a setting names."""
    settings = obj.eol_cloth
    return {
        "use_trims": settings.use_trims,
        "trim_density": settings.trim_density,
        "use_joins": settings.use_joins,
        "use_backs": settings.use_backs and not is_filled(obj),
        "is_mirrored": obj.matrix_world.is_negative,
        **{
            name: (group(setting) >= 0.5).nonzero()[0].tolist() if getattr(settings, setting) else []
            for name, setting in _GROUPS.items()
        },
    }
