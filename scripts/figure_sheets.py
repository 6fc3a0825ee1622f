"""Bakes a scene, renders it, and lays the pictures out."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import blender

if TYPE_CHECKING:
    from PIL.Image import Image

# As wide as a page of the manual shows them, with few samples because Cycles denoises.
WIDTH, SAMPLES = 1200, 12


def baked(scene: Any, folder: Path) -> Any:
    import bpy

    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "figure.blend"))
    blender.bake(scene)
    return scene


def picture(
    scene: Any, folder: Path, width: int, caption: str = "", *, height: int = 0, frame: int | None = None
) -> Image:
    """Of the last frame and in the scene's own proportions, unless others are given."""
    from PIL import Image, ImageDraw

    if height:
        scene.render.resolution_x, scene.render.resolution_y = width, height
    blender.render(scene, folder / "figure.png", frame=frame or scene.frame_end, width=width, samples=SAMPLES)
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
