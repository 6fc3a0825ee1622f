"""The flat panels of the trousers and the shirt, cut to the figure's measurements and placed round its rest pose."""

import math
from collections.abc import Sequence

from mathutils import Matrix

from .patterns import Pattern, Point, top_edge
from .skeleton import ARM_SPREAD, SHOULDER, SIDES

# A panel's vertices, by row from the top and by column.
Grid = list[list[int]]

# The figure measures 0.60 m round the waist, 0.86 m round the hips and 0.51 m round a thigh. The trousers measure 0.62,
# 0.90 and 0.54 m, so the waist holds them up. Each row has its height, and where it starts and ends from the figure's
# middle on the front panel and on the back one. The crotch points stay beside the middle, where the inseams can pass
# between the legs.
_RISE = (
    (1.075, (0.05, 0.201), (0.1, 0.257)),
    (1.035, (0.046, 0.212), (0.092, 0.268)),
    (0.98, (0.042, 0.228), (0.082, 0.284)),
    (0.92, (0.038, 0.24), (0.072, 0.295)),
    (0.86, (0.035, 0.247), (0.061, 0.3)),
    (0.81, (0.029, 0.249), (0.046, 0.299)),
    (0.778, (0.018, 0.249), (0.026, 0.297)),
)
_LEG = (
    (0.762, (0.003, 0.249), (0.003, 0.296)),
    (0.69, (0.016, 0.247), (0.02, 0.289)),
    (0.6, (0.032, 0.242), (0.036, 0.278)),
    (0.49, (0.046, 0.235), (0.049, 0.264)),
    (0.35, (0.054, 0.228), (0.056, 0.251)),
    (0.22, (0.06, 0.222), (0.062, 0.24)),
    (0.085, (0.066, 0.216), (0.068, 0.23)),
)
# The waist is this much higher in the middle of the back, which a crouch pulls down.
_BACK_RISE = 0.025
_LEG_COLUMNS = 6

# Half the shirt's width at each height. It measures 0.85 m round a chest of 0.75 m.
_ARMHOLE = ((1.412, 0.172), (1.365, 0.165), (1.32, 0.163), (1.28, 0.17), (1.25, 0.188))
_SIDE_SEAM = ((1.235, 0.213), (1.18, 0.207), (1.11, 0.203), (1.04, 0.212), (0.94, 0.232))
_BODY_COLUMNS, _SHOULDER_COLUMNS, _SHOULDER_RISE = 20, 6, 0.045
# A sleeve has a front half and a back half. Their points are along the arm from the shoulder, and across it upwards.
# The cap is as long as the armhole, and has as many points.
_CAP = ((0, 0.08), (0.011, 0.034), (0.036, -0.004), (0.069, -0.029), (0.096, -0.053), (0.108, -0.08))
# For each further row: how far along it is, and its width.
_SLEEVE = ((0.17, 0.15), (0.24, 0.14), (0.31, 0.13), (0.38, 0.12), (0.45, 0.11), (0.52, 0.098))
# The sleeves stand this far out to the side, since closing the armholes draws them in by as much.
_SLEEVE_GAP = 0.038

# How far before and behind the figure's middle the panels stand. The shirt's are further out, and close later.
_TROUSERS_DISTANCE, _SHIRT_DISTANCE = 0.13, 0.17


def trousers() -> Pattern:
    """A front and a back for each leg."""
    pattern = Pattern()
    legs = [[_cut(pattern, _leg(back), sign, back, _TROUSERS_DISTANCE) for back in (0, 1)] for sign in SIDES.values()]
    for front, back in legs:
        pattern.sew(_column(front, -1), _column(back, -1))
        pattern.sew(_column(front, 0)[len(_RISE) :], _column(back, 0)[len(_RISE) :])
    for left, right in zip(*legs, strict=True):
        pattern.sew(_column(left, 0)[: len(_RISE) + 1], _column(right, 0)[: len(_RISE) + 1])
    return pattern


def shirt() -> Pattern:
    """A front and a back, and the same for each long sleeve."""
    pattern, armhole = Pattern(), len(_ARMHOLE) + 1
    front, back = bodies = [
        _cut(pattern, _body(neck_depth), 1, back, _SHIRT_DISTANCE) for back, neck_depth in enumerate((0.075, 0.02))
    ]
    for sign, side, shoulder in ((1, -1, slice(-_SHOULDER_COLUMNS - 1, None)), (-1, 0, slice(_SHOULDER_COLUMNS + 1))):
        pattern.sew(front[0][shoulder], back[0][shoulder])
        pattern.sew(_column(front, side)[armhole - 1 :], _column(back, side)[armhole - 1 :])
        halves = [_cut(pattern, _half_sleeve(), sign, is_back, _SHIRT_DISTANCE, on_arm=True) for is_back in (0, 1)]
        for body, half in zip(bodies, halves, strict=True):
            pattern.sew(_column(body, side)[:armhole], half[0][::-1])
        for seam in (0, -1):
            pattern.sew(_column(halves[0], seam), _column(halves[1], seam))
    return pattern


def _cut(
    pattern: Pattern, rows: Sequence[Sequence[Point]], sign: int, is_back: int, distance: float, *, on_arm: bool = False
) -> Grid:
    """Stands a panel upright, facing away from the figure. Its rows are as seen from the front, on the left side."""
    order = -sign if is_back else sign
    stand = Matrix.Translation((0, -distance, 0)) @ Matrix.Rotation(math.pi / 2, 4, "X")
    if on_arm:
        shoulder = Matrix.Translation((order * (SHOULDER.x + _SLEEVE_GAP), SHOULDER.z, 0))
        stand = stand @ shoulder @ Matrix.Rotation(order * ARM_SPREAD, 4, "Z")
    mirrored = [[(order * x, y) for x, y in row[::order]] for row in rows]
    return [row[::order] for row in pattern.cut(mirrored, Matrix.Rotation(math.pi * is_back, 4, "Z") @ stand)]


def _column(grid: Grid, column: int) -> list[int]:
    return [row[column] for row in grid]


def _shares(count: int) -> list[float]:
    return [step / count for step in range(count + 1)]


def _leg(is_back: int) -> list[list[Point]]:
    waist, crotch = _RISE[0][0], _LEG[0][0]

    def row(height: float, inner: float, outer: float) -> list[Point]:
        rise = _BACK_RISE * is_back * max(height - crotch, 0) / (waist - crotch)
        return [(inner + (outer - inner) * share, height + rise * (1 - share)) for share in _shares(_LEG_COLUMNS)]

    return [row(height, *panels[is_back]) for height, *panels in _RISE + _LEG]


def _body(neck_depth: float) -> list[list[Point]]:
    underarm, shoulder, neck = _SIDE_SEAM[0][0], _ARMHOLE[0][0], 1 - 2 * _SHOULDER_COLUMNS / _BODY_COLUMNS

    def row(height: float, half_width: float) -> list[Point]:
        share, places = max(height - underarm, 0) / (shoulder - underarm), _shares(_BODY_COLUMNS)
        tops = (top_edge(2 * place - 1, neck, _SHOULDER_RISE, neck_depth) for place in places)
        return [((2 * place - 1) * half_width, height + share * top) for place, top in zip(places, tops, strict=True)]

    return [row(*size) for size in _ARMHOLE + _SIDE_SEAM]


def _half_sleeve() -> list[list[Point]]:
    """Hanging from the origin, so that the grain runs along it. Its rows run from the cap to the cuff."""
    shares = _shares(len(_CAP) - 1)
    rows = [_CAP[::-1], *([(along, width * (share - 0.5)) for share in shares] for along, width in _SLEEVE)]
    return [[(up, -along) for along, up in row] for row in rows]
