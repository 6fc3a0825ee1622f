"""Scenes that are ready to bake and render."""

from collections.abc import Callable

from bpy.types import Scene

from . import character, cords, cushion, garments, sheets, stunts
from .studio import Studio

# Scripts and keymaps store an example's place in this table, so new ones go at the end.
EXAMPLES: dict[str, Callable[[Studio], None]] = {
    "TABLECLOTH": sheets.tablecloth,
    "EDGES": sheets.edges,
    "CORNER": sheets.corner,
    "SLIDE": sheets.slide,
    "SPHERE": sheets.sphere,
    "FLAG": sheets.flag,
    "SLEEVE": garments.sleeve,
    "SKIRT": garments.skirt,
    "CHARACTER": character.character,
    "CUSHION": cushion.cushion,
    "TRICK": stunts.trick,
    "BANNER": stunts.banner,
    "PAPER": stunts.paper,
    "OUTFIT": character.outfit,
    "LOOP": sheets.loop,
    "BAG": cords.bag,
    "WASHING": cords.washing,
    "TENT": cords.tent,
}


def build(name: str) -> Scene:
    studio = Studio(name.title())
    EXAMPLES[name](studio)
    return studio.scene
