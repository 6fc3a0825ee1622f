"""Bakes and renders the pictures of cloth in docs/images, and the README's animation."""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

import blender
import build
import environment
import figure_clothes as clothes
import figure_comparisons as comparisons
import figure_drapes as drapes

IMAGES = environment.ROOT / "docs" / "images"
# The examples run at 24 frames a second.
FRAME_MILLISECONDS = 42

PICTURES = {
    "tablecloth": drapes.tablecloth,
    "cube": drapes.cube,
    "fabrics": drapes.fabrics,
    "controls": drapes.controls,
    "cords": drapes.cords,
    "examples": drapes.examples,
    "wardrobe": clothes.wardrobe,
    "character": clothes.character,
    "outfit": clothes.outfit,
    **{name: comparisons.sliding(name) for name in ("edges", "corner", "slide")},
    "remeshers": comparisons.modes(comparisons.REMESHERS, columns=2),
    "solvers": comparisons.modes(comparisons.SOLVERS, columns=3),
    "converted": comparisons.converted,
}
ANIMATIONS = {"walk": clothes.walk}


def make(name: str, folder: Path) -> Path:
    if name in PICTURES:
        path = IMAGES / f"{name}.jpg"
        PICTURES[name](folder).save(path, quality=86, optimize=True)
    else:
        path = IMAGES / f"{name}.webp"
        first, *others = ANIMATIONS[name](folder)
        first.save(path, save_all=True, append_images=others, duration=FRAME_MILLISECONDS, quality=88, method=6, kmax=1)
    return path


def make_all(names: list[str]) -> None:
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            print(f"Wrote {make(name, Path(folder))}")


if __name__ == "__main__":
    choices = [*PICTURES, *ANIMATIONS]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=choices, default=choices, help="make only these")
    parser.add_argument("--zip", type=Path, help="use this extension instead of building one")
    options = parser.parse_args()
    environment.enter()
    blender.run(options.zip.resolve() if options.zip else build.build(), lambda: make_all(options.only))
