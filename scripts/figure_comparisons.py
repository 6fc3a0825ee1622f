"""The manual's pictures that compare methods, in plain materials that show the mesh or the shape."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import blender
from figure_sheets import WIDTH, baked, grid, picture

if TYPE_CHECKING:
    from PIL.Image import Image


def sliding(name: str) -> Callable[[Path], Image]:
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
SOLVERS: dict[str, tuple[str, dict[str, object]]] = {
    name: (name.upper(), {"min_edge": 0.04}) for name in ("Accurate", "Preview", "QP")
}


def converted(folder: Path) -> Image:
    """Each of Blender's presets as its own Cloth drapes it, above its conversion."""
    import bpy

    rows: list[list[Image]] = [[], []]
    for name in ("Silk", "Cotton", "Denim", "Leather", "Rubber"):
        studio, looks = blender.addon("examples.studio").Studio(name), blender.addon("examples.looks")
        scene = bpy.context.window.scene = studio.scene
        studio.box("Table", (0.4, 0.4, 0.7), (0, 0, 0.35), looks.WOOD).modifiers.new("Collision", "COLLISION")
        bpy.ops.mesh.primitive_grid_add(x_subdivisions=40, y_subdivisions=40, size=1, location=(0, 0, 0.75))
        cloth = bpy.context.object
        cloth.data.shade_smooth()
        cloth.data.materials.append(looks.plain(name, (0.12, 0.25, 0.55)))
        with bpy.context.temp_override(cloth=cloth.modifiers.new("Cloth", "CLOTH")):
            bpy.utils.execfile(bpy.utils.preset_find(name, "cloth"))
        studio.shoot(2, camera=(0.9, -1.4, 1.2), target=(0, 0, 0.5))
        scene.render.resolution_y = scene.render.resolution_x
        for frame in range(1, scene.frame_end + 1):
            scene.frame_set(frame)
        rows[0].append(picture(scene, folder, WIDTH // 5, name))
        scene.frame_set(1)
        bpy.ops.eol_cloth.convert_cloth()
        rows[1].append(picture(baked(scene, folder), folder, WIDTH // 5))
    return grid(rows[0] + rows[1], columns=5)
