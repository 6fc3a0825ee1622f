"""The manual's pictures of sheets and props, in finished materials."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import blender
import figure_looks as looks
import figure_stage as stage
from figure_looks import CREAM, MADDER, NAVY
from figure_sheets import WIDTH, baked, grid, picture

if TYPE_CHECKING:
    from PIL.Image import Image


def _table_linen() -> Any:
    return looks.checked(
        ((CREAM, 0.1), (MADDER, 0.005), (CREAM, 0.007), (MADDER, 0.026), (CREAM, 0.007), (MADDER, 0.005))
    )


def tablecloth(folder: Path) -> Image:
    """The example, beside its triangles."""
    scene = baked(blender.open_example("tablecloth"), folder)
    stage.paint(scene, Table=looks.wood(), Leg=looks.wood())
    stage.shoot(scene, (1.75, -2.1, 1.45), (0.03, 0, 0.38), lens=65, size=1.4, backdrop=stage.SLATE)
    blender.show_wireframe(scene)
    triangles = picture(scene, folder, WIDTH // 2, height=440)
    stage.paint(scene, Cloth=_table_linen())
    stage.smooth(scene)
    return grid([picture(scene, folder, WIDTH // 2, height=440), triangles], columns=2)


def cube(folder: Path) -> Image:
    """The scene of docs/first-drape.md as the cloth lands, finished as docs/render.md says."""
    import bpy

    studio = blender.addon("examples.studio").Studio("Cube")
    scene = bpy.context.window.scene = studio.scene
    studio.collide(studio.box("Cube", (2, 2, 2), (0, 0, 1)))
    studio.cloth([lambda u, v: (u - 2, v - 2, 2.5)], (4, 4), (1, 1), looks.EMERALD)
    studio.shoot(1.125, camera=(0, -1, 0), target=(0, 0, 0))
    stage.smooth(baked(scene, folder))
    stage.paint(scene, Cloth=looks.satin(looks.EMERALD), Cube=looks.stone(CREAM))
    stage.shoot(scene, (5.2, -7.6, 4.0), (0, 0, 0.98), lens=53, size=3.6, backdrop=stage.SAND)
    return picture(scene, folder, WIDTH, height=600)


def fabrics(folder: Path) -> Image:
    """A square of each fabric on a narrow stand."""
    import bpy

    materials = {
        "SILK": looks.satin(looks.CRIMSON),
        "COTTON": looks.checked(((CREAM, 0.016), ((0.03, 0.14, 0.45), 0.016))),
        "LINEN": looks.woven(looks.FLAX, yarns=200),
        "WOOL": looks.tartan(),
        "JERSEY": looks.breton(),
        "DENIM": looks.denim(),
        "CANVAS": looks.striped((((0.7, 0.3, 0.02), 0.06), (CREAM, 0.06))),
        "LEATHER": looks.leather((0.2, 0.06, 0.02)),
        "PAPER": looks.ruled_paper(),
        "FOIL": looks.foil(),
    }
    pictures = []
    for name in blender.addon("settings.fabrics").PRESETS:
        studio = blender.addon("examples.studio").Studio(name)
        stand = studio.capsule("Stand", 0.07, 0.7, (0, 0, 0.7))
        studio.collide(stand)
        cloth = studio.cloth([lambda u, v: (u - 0.3, v - 0.3, 0.775)], (0.6, 0.6), (1, 1), NAVY, min_edge=0.01)
        cloth.data.materials[0], stand.data.materials[0] = materials[name], looks.wood()
        blender.addon("settings.fabrics").apply(cloth, name)
        studio.shoot(2, camera=(0, -1, 0), target=(0, 0, 0))
        scene = bpy.context.window.scene = studio.scene
        stage.smooth(baked(scene, folder))
        stage.shoot(scene, (0.45, -1.3, 1.1), (0, 0, 0.63), lens=63, size=0.9, backdrop=stage.SAGE)
        pictures.append(picture(scene, folder, WIDTH // 5, name.title(), height=280))
    return grid(pictures, columns=5)


def controls(folder: Path) -> Image:
    """The examples that hold air, move things, tear and crumple."""

    def shot(name: str, frame: int, size: float, backdrop: looks.Colour, view: tuple[stage.Point, stage.Point]) -> Any:
        scene = blender.open_example(name)
        scene.frame_end = frame
        stage.shoot(baked(scene, folder), *view, lens=50, size=size, backdrop=backdrop)
        return scene

    def painted(scene: Any, **materials: Any) -> Image:
        stage.paint(scene, **materials, Ball=looks.brass())
        return picture(scene, folder, WIDTH // 2)

    scene = shot("cushion", 73, 0.7, stage.SAND, ((0.68, -0.86, 0.55), (0, 0, 0.1)))
    stage.smooth(scene)
    pictures = [painted(scene, Cloth=looks.velvet((0.004, 0.06, 0.07), sheen=(0.1, 0.6, 0.6)))]
    scene = shot("trick", 14, 1.4, stage.SLATE, ((0.9, -1.75, 1.85), (0.32, 0, 0.68)))
    stage.smooth(scene)
    china = looks.plain((0.02, 0.07, 0.25), 0.15)
    pictures.append(painted(scene, Cloth=_table_linen(), Table=looks.wood((3, 70, 70)), Dish=china))
    scene = shot("banner", 19, 1.4, stage.SLATE, ((1.3, -2.1, 1.1), (0, -0.1, 0.82)))
    pictures.append(painted(scene, Cloth=looks.striped(((MADDER, 0.08), (CREAM, 0.08)))))
    scene = shot("paper", 61, 0.4, stage.CLAY, ((0.5, -0.3, 0.33), (0.01, -0.01, 0.03)))
    for obj in scene.objects:
        obj.hide_render |= obj.name.startswith("Block")
    return grid([*pictures, painted(scene, Cloth=looks.ruled_paper())], columns=2)


def cords(folder: Path) -> Image:
    """The examples with cords, in their own materials."""
    from PIL import Image

    def shot(name: str, lens: float, width: int, height: int) -> Any:
        scene = baked(blender.open_example(name), folder)
        scene.camera.data.lens = lens
        return picture(scene, folder, width, height=height)

    sheet = Image.new("RGB", (WIDTH, 800))
    sheet.paste(shot("bag", 72, 560, 800))
    for row, name in enumerate(("washing", "tent")):
        sheet.paste(shot(name, 50, WIDTH - 560, 400), (560, 400 * row))
    return sheet


def examples(folder: Path) -> Image:
    shots = {
        "sphere": (((1.0, -2.4, 1.0), (0, 0.1, 0.95)), 1.4, stage.CLAY, _table_linen),
        "flag": (
            ((2.5, -7, 2.6), (1.3, 0, 3.35)),
            4,
            stage.SLATE,
            lambda: looks.striped(((MADDER, 0.5), (CREAM, 0.5))),
        ),
        "sleeve": (((-0.35, -1.25, 0.95), (-0.08, 0, 0.6)), 0.9, stage.SAGE, looks.breton),
        "skirt": (((1.0, -1.9, 1.15), (0, 0, 0.74)), 1.3, stage.SAND, looks.tartan),
    }
    pictures = []
    for name, (view, size, backdrop, material) in shots.items():
        scene = baked(blender.open_example(name), folder)
        limbs = dict.fromkeys(("Upper Arm", "Forearm", "Body", "Hips", "Leg"), looks.mannequin())
        stage.paint(scene, Cloth=material(), Ball=looks.brass(), **limbs)
        stage.smooth(scene)
        stage.shoot(scene, *view, lens=50, size=size, backdrop=backdrop)
        pictures.append(picture(scene, folder, WIDTH // 2, name.title()))
    return grid(pictures, columns=2)
