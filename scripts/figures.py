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
# As wide as a page of the manual shows them, with few samples because Cycles denoises.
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


def portrait(scene: Any, folder: Path, caption: str, lens: float = 80, turn: float = 0) -> Image:
    """`turn` takes the camera round the figure, in radians."""
    from mathutils import Matrix

    scene.render.resolution_x, scene.render.resolution_y, scene.camera.data.lens = 400, 700, lens
    scene.camera.matrix_parent_inverse = Matrix.Rotation(turn, 4, "Z")
    return picture(scene, folder, WIDTH // 4, caption)


def panels(scene: Any, folder: Path, *garments: str) -> Image:
    scene.camera.parent.data.pose_position, scene.frame_end = "REST", scene.frame_start
    for name in garments:
        scene.collection.objects.link(sewing_threads(scene.objects[name]))
    scene.camera.data.shift_x = 0.04
    return portrait(scene, folder, "Panels", lens=64, turn=0.4)


def character(folder: Path) -> Image:
    """The panels round the rest pose, and the last frame from the front, from behind and in wireframe."""
    pictures = [panels(blender.open_example("character"), folder, "Dress")]
    scene = baked(blender.open_example("character"), folder)
    pictures += [portrait(scene, folder, "Front"), portrait(scene, folder, "Back", turn=-2.4)]
    blender.show_wireframe(scene)
    return grid([*pictures, portrait(scene, folder, "Triangles")], columns=4)


def outfit(folder: Path) -> Image:
    """The panels round the rest pose, and then the walk, the crouch from behind, and the seat."""
    from mathutils import Vector

    def followed() -> Any:
        scene = blender.open_example("outfit")
        scene.camera.parent = next(obj for obj in scene.objects if obj.type == "ARMATURE")
        scene.camera.location = 2.3, -3.9, 1.35
        scene.camera.rotation_euler = (
            (Vector((0, 0.05, 0.86)) - scene.camera.location).to_track_quat("-Z", "Y").to_euler()
        )
        return scene

    pictures = [panels(followed(), folder, "Trousers", "Shirt")]
    scene = baked(followed(), folder)
    for caption, frame, turn in (("Walk", 26, 0.0), ("Crouch", 70, 2.0), ("Sit", scene.frame_end, 0.0)):
        scene.frame_end = frame
        pictures.append(portrait(scene, folder, caption, turn=turn))
    return grid(pictures, columns=4)


def sewing_threads(cloth: Any) -> Any:
    """An object that shows the cloth's sewing edges, which do not render."""
    import bpy

    curve = bpy.data.curves.new("Threads", "CURVE")
    curve.dimensions, curve.bevel_depth = "3D", 0.003
    curve.materials.append(blender.addon("examples.looks").plain("Thread", (1, 0.75, 0.02)))
    for ends in blender.addon("reading.meshes").loose_edges(cloth.data):
        points = curve.splines.new("POLY").points
        points.add(1)
        for point, vertex in zip(points, ends, strict=True):
            point.co = (*cloth.data.vertices[vertex].co, 1)
    return bpy.data.objects.new("Threads", curve)


def fabrics(folder: Path) -> Image:
    """A square of each fabric on a narrow stand."""
    import bpy

    pictures = []
    for name in blender.addon("settings.fabrics").PRESETS:
        studio, looks = blender.addon("examples.studio").Studio(name), blender.addon("examples.looks")
        studio.collide(studio.capsule("Stand", 0.07, 0.7, (0, 0, 0.7)))
        cloth = studio.cloth([lambda u, v: (u - 0.3, v - 0.3, 0.775)], (0.6, 0.6), (1, 1), looks.BLUE, min_edge=0.01)
        cloth.data.materials[0] = looks.plain(name, (0.12, 0.25, 0.55))
        blender.addon("settings.fabrics").apply(cloth, name)
        studio.shoot(2, camera=(0.3, -0.85, 1.05), target=(0, 0, 0.61))
        scene = bpy.context.window.scene = studio.scene
        scene.render.resolution_y = scene.render.resolution_x
        pictures.append(picture(baked(scene, folder), folder, WIDTH // 5, name.title()))
    return grid(pictures, columns=5)


def controls(folder: Path) -> Image:
    pictures = []
    for name, frame in (("cushion", 73), ("trick", 16), ("banner", 19), ("paper", 61)):
        scene = blender.open_example(name)
        scene.frame_end = frame
        pictures.append(picture(baked(scene, folder), folder, WIDTH // 2))
    return grid(pictures, columns=2)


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


FIGURES = {
    "tablecloth": tablecloth,
    **{name: comparison(name) for name in ("edges", "corner", "slide")},
    "remeshers": modes(REMESHERS, columns=2),
    "solvers": modes({name: (name.upper(), {"min_edge": 0.04}) for name in ("Accurate", "Preview", "QP")}, columns=3),
    "examples": examples,
    "character": character,
    "outfit": outfit,
    "fabrics": fabrics,
    "controls": controls,
    "converted": converted,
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
