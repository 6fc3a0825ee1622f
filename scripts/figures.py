"""Bakes and renders the pictures of cloth in docs/images."""

from __future__ import annotations

import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import blender
import build
import environment

if TYPE_CHECKING:
    from PIL.Image import Image

IMAGES = environment.ROOT / "docs" / "images"
WIDTH, SAMPLES = 1200, 12


def baked(scene: Any, folder: Path) -> Any:
    import bpy

    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "figure.blend"))
    blender.bake(scene)
    return scene


def picture(scene: Any, folder: Path, width: int, caption: str = "") -> Image:
    from PIL import Image, ImageDraw

    blender.render(scene, folder / "figure.png", frame=scene.frame_end, width=width, samples=SAMPLES)
    image = Image.open(folder / "figure.png").convert("RGB")
    ImageDraw.Draw(image).text((10, 8), caption, "white", font_size=18, stroke_width=2, stroke_fill="#333")
    return image


def grid(pictures: list[Image], columns: int) -> Image:
    from PIL import Image

    width, height = pictures[0].size
    sheet = Image.new("RGB", (width * columns, height * len(pictures) // columns))
    for number, each in enumerate(pictures):
        sheet.paste(each, (width * (number % columns), height * (number // columns)))
    return sheet


def tablecloth(folder: Path) -> Image:
    return picture(baked(blender.open_example("tablecloth"), folder), folder, WIDTH)


def comparison(name: str) -> Callable[[Path], Image]:
    def figure(folder: Path) -> Image:
        pictures = []
        for use_eol in (True, False):
            scene = baked(blender.open_example(name, use_eol=use_eol), folder)
            blender.show_wireframe(scene)
            pictures.append(picture(scene, folder, WIDTH // 2, f"Sliding Creases {'on' if use_eol else 'off'}"))
        return grid(pictures, columns=2)

    return figure


def modes(variants: dict[str, tuple[str, dict[str, object]]], columns: int) -> Callable[[Path], Image]:
    """The tablecloth with each caption's solver and settings."""

    def figure(folder: Path) -> Image:
        pictures = []
        for caption, (solver, settings) in variants.items():
            scene = blender.open_example("tablecloth", **settings)
            scene.eol_cloth.solver = solver
            scene.camera.data.lens, scene.camera.data.shift_y = 72, 0.09
            blender.show_wireframe(scene)
            pictures.append(picture(baked(scene, folder), folder, WIDTH // columns, caption))
        return grid(pictures, columns)

    return figure


REMESHERS: dict[str, tuple[str, dict[str, object]]] = {
    "Adaptive": ("ACCURATE", {}),
    "Local": ("ACCURATE", {"remeshing": "LOCAL", "max_edge": 0.04}),
    "Global": ("ACCURATE", {"remeshing": "GLOBAL", "max_edge": 0.04}),
    "Subdivide": ("ACCURATE", {"remeshing": "SUBDIVIDE"}),
}


def examples(folder: Path) -> Image:
    names = ("sphere", "flag", "sleeve", "skirt")
    return grid([picture(baked(blender.open_example(n), folder), folder, WIDTH // 2, n.title()) for n in names], 2)


def fabrics(folder: Path) -> Image:
    """A square of each fabric on a narrow stand."""
    import bpy

    pictures = []
    for name in blender.addon("fabrics").PRESETS:
        studio, looks = blender.addon("examples.studio").Studio(name), blender.addon("examples.looks")
        studio.collide(studio.capsule("Stand", 0.07, 0.7, (0, 0, 0.7)))
        cloth = studio.cloth([lambda u, v: (u - 0.3, v - 0.3, 0.775)], (0.6, 0.6), (1, 1), looks.BLUE, min_edge=0.01)
        cloth.data.materials[0] = looks.plain(name, (0.12, 0.25, 0.55))
        blender.addon("marks").set_fabric(cloth, name)
        studio.shoot(2, camera=(0.3, -0.85, 1.05), target=(0, 0, 0.61))
        scene = bpy.context.window.scene = studio.scene
        scene.render.resolution_y = scene.render.resolution_x
        pictures.append(picture(baked(scene, folder), folder, WIDTH // 4, name.title()))
    return grid(pictures, columns=4)


FIGURES = {
    "tablecloth": tablecloth,
    **{name: comparison(name) for name in ("edges", "corner", "slide")},
    "remeshers": modes(REMESHERS, columns=2),
    "solvers": modes({name: (name.upper(), {"min_edge": 0.04}) for name in ("Accurate", "Preview", "QP")}, columns=3),
    "examples": examples,
    "fabrics": fabrics,
}


def make(names: list[str]) -> None:
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            FIGURES[name](Path(folder)).save(IMAGES / f"{name}.jpg", quality=86, optimize=True)
        print(f"Wrote {IMAGES / name}.jpg")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=FIGURES, default=list(FIGURES), help="make only these")
    options = parser.parse_args()
    environment.enter()
    blender.run(build.build(), lambda: make(options.only))
