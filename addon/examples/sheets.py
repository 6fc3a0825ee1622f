"""Flat sheets: a tablecloth, the scenes of Piddington (2017, chapter 7), and two of Narain et al. (2012, section 6)."""

import math
from collections.abc import Callable

from . import looks
from .studio import Studio, Triple


def _level(size: tuple[float, float], centre: Triple, degrees: float = 0) -> Callable[[float, float], Triple]:
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))

    def place(u: float, v: float) -> Triple:
        x, y = u - size[0] / 2, v - size[1] / 2
        return centre[0] + cos * x - sin * y, centre[1] + sin * x + cos * y, centre[2]

    return place


def tablecloth(studio: Studio) -> None:
    """A single quad falls on a table and creases along its edges"""
    studio.collide(studio.box("Table", (1.0, 0.6, 0.04), (0, 0, 0.73), looks.WOOD))
    for x in (-0.42, 0.42):
        for y in (-0.22, 0.22):
            studio.collide(studio.box("Leg", (0.05, 0.05, 0.7), (x, y, 0.35), looks.WOOD))
    size = (1.5, 1.1)
    studio.cloth([_level(size, (0, 0, 0.77), 3)], size, (1, 1), looks.RED)
    studio.shoot(3, camera=(1.75, -2.1, 1.5), target=(0, 0, 0.39))


def edges(studio: Studio) -> None:
    """A coarse strip is pulled over the edges of a box"""
    studio.collide(studio.box("Box", (0.4, 0.7, 0.8), (0, 0, 0.4)), friction=0.2)
    size = (1.2, 0.45)
    strip = studio.cloth(
        [_level(size, (-0.2, 0, 0.81))], size, (1, 1), looks.BLUE, pinned=lambda column, _: column == 1, min_edge=0.04
    )
    studio.animate(strip, "location", {0: (0, 0, 0), 1: (-0.05, 0, -0.12), 3: (0.15, 0, -0.4)})
    studio.shoot(3, camera=(-0.85, -1.2, 1.2), target=(0.03, 0, 0.64))


def corner(studio: Studio) -> None:
    """A sheet is dragged over two edges and the corner of a box"""
    studio.collide(studio.box("Box", (0.8, 0.8, 0.8), (0.4, 0.4, 0.4)), friction=0.2)
    size = (0.8, 0.8)
    sheet = studio.cloth(
        [_level(size, (0.05, 0.05, 0.81), 6)],
        size,
        (1, 1),
        looks.BLUE,
        pinned=lambda column, row: (column, row) == (1, 1),
        min_edge=0.025,
    )
    studio.animate(sheet, "location", {1: (0, 0, 0), 3: (0.15, 0.15, 0)})
    studio.shoot(3, camera=(-0.75, -1.15, 1.3), target=(0.12, 0.12, 0.68))


def slide(studio: Studio) -> None:
    """A sheet is pulled by two corners over a level box and a tilted one"""
    level = studio.box("Box", (1.4, 0.8, 0.6), (-0.8, 0, 0.3))
    tilted = studio.box("Tilted Box", (0.35, 0.8, 0.35), (0.2, 0, 0.25))
    tilted.rotation_euler.y = math.pi / 4
    studio.collide(level, tilted, friction=0.3)
    size = (1.4, 0.55)
    sheet = studio.cloth(
        [_level(size, (-0.75, 0, 0.61))], size, (1, 1), looks.BLUE, pinned=lambda column, _: column == 1, min_edge=0.04
    )
    studio.animate(sheet, "location", {0.25: (0, 0, 0), 2: (0.42, 0, -0.05), 3.5: (0.55, 0, -0.35)})
    studio.shoot(3.5, camera=(0.55, -1.75, 1.15), target=(-0.02, 0, 0.42))


def sphere(studio: Studio) -> None:
    """A ball pushes through a sheet that hangs by its top edge"""
    ball = studio.capsule("Ball", 0.18, 0, (0, -0.5, 0.85))
    studio.collide(ball, friction=0.2)
    studio.animate(ball, "location", {0.5: (0, -0.5, 0.85), 3: (0, 0.3, 0.85)})
    studio.cloth(
        [lambda u, v: (u - 0.5, 0.2 * (1 - v), 0.4 + 0.98 * v)],
        (1, 1),
        (1, 1),
        looks.GREEN,
        pinned=lambda _, row: row == 1,
        min_edge=0.01,
        max_edge=0.2,
    )
    studio.shoot(3, camera=(1.0, -2.4, 1.0), target=(0, 0.1, 0.95))


def flag(studio: Studio) -> None:
    """A flag of 3 by 2 metres flies in a gusty wind of 10 m/s"""
    studio.capsule("Pole", 0.035, 4.6, (-0.04, 0, 4.6))
    studio.field("WIND", 10, (-2, 0, 3.5)).rotation_euler = (0, math.pi / 2, 0.1)
    studio.field("TURBULENCE", 5, (-2, 0, 2.5)).field.size = 1.5
    studio.cloth(
        [lambda u, v: (u, 0, 2.5 + v)], (3, 2), (3, 2), looks.RED, pinned=lambda column, _: column == 0, min_edge=0.05
    )
    studio.shoot(4, camera=(2.5, -7, 2.6), target=(1.3, 0, 3.35))


def loop(studio: Studio) -> None:
    """A flag whose last frame leads into its first, so that it can be repeated"""
    flag(studio)
    studio.scene.eol_cloth.use_loop = True
