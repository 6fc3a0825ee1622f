"""The built-in patterns, drafted from a figure's measurements. Lengths are in the figure's own space.

An ease is a factor on a girth. Other numbers are the cut's proportions, and are a matter of taste.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...reading.inputs import Floats
from .. import cutting
from ..figure import LEFT, RIGHT, SIDES, Figure
from .drafting import BACK, FACES, FRONT, Draft, Outline, chain
from .pattern import Side, arc, bezier

# A whole panel's edges, by side and name.
_Edges = dict[int, dict[str, Side]]

_WAISTBAND, _NECKBAND = 0.035, 0.018
# A neckband is shorter than its neckline, so that it lies flat.
_NECKBAND_SNUGNESS = 0.92
# A waistband is no longer than the waist, so that the hips hold it up.
_WAISTBAND_SNUGNESS = 0.985
# The height of a trouser leg's hem, which clears the instep.
_TROUSER_HEM = 0.1


class _Bodice(NamedTuple):
    """What sets one top apart from another."""

    chest_ease: float
    # Half the neckline's width over the neck's radius, and its depth in front and behind.
    neck_width: float
    neck_depths: tuple[float, float]
    # The shoulders' width over the chest's, and how far the armhole ends below the armpit.
    shoulder: float
    underarm: float
    hem_height: float
    hem_girth: float


def t_shirt(figure: Figure) -> Draft:
    hem = figure.crotch + 0.4 * (figure.waist - figure.crotch)
    # It leaves room for trousers or a skirt underneath.
    cut = _Bodice(1.1, 1.4, (0.095, 0.025), 0.77, 0.02, hem, 1.12 * figure.widest(hem, figure.waist))
    draft = Draft()
    panels = _top(draft, figure, cut)
    armhole = draft.pattern.panels[0].edges[panels[FRONT][LEFT]["armhole"].edge]
    sleeve = _sleeve(figure, armhole)
    for side in SIDES:
        halves = {face: draft.half(sleeve, face, side, armhole[0] + (0.1, 0)) for face in FACES}
        for face in FACES:
            draft.sew(halves[face]["cap"], panels[face][side]["armhole"])
        for seam in ("over", "under"):
            draft.sew(halves[FRONT][seam], halves[BACK][seam])
    draft.band(_across(panels, "neck"), _NECKBAND, _NECKBAND_SNUGNESS)
    return draft


def dress(figure: Figure) -> Draft:
    waist, draft = 1.06 * figure.girth(figure.waist), Draft()
    bodice = _top(draft, figure, _Bodice(1.06, 1.6, (0.13, 0.06), 0.62, 0.01, figure.waist, waist))
    skirt = _skirt(draft, figure, waist, figure.waist, 0.6 * figure.crotch, math.radians(170))
    for face in FACES:
        for side in SIDES:
            draft.sew(bodice[face][side]["hem"], skirt[face][side]["waist"])
    return draft


def skirt(figure: Figure) -> Draft:
    draft, top = Draft(), figure.waist - _WAISTBAND
    panels = _skirt(draft, figure, _waistline(figure), top, 0.64 * figure.crotch, math.radians(100))
    draft.wear_at_waist(draft.band(_across(panels, "waist"), _WAISTBAND, _WAISTBAND_SNUGNESS))
    return draft


def trousers(figure: Figure) -> Draft:
    draft = Draft()
    legs = {face: {side: draft.half(_leg(figure, face), face, side) for side in SIDES} for face in FACES}
    for side in SIDES:
        for seam in ("hip", "thigh", "calf", "inner_calf", "inner_thigh"):
            draft.sew(legs[FRONT][side][seam], legs[BACK][side][seam])
    for face in FACES:
        draft.sew(legs[face][LEFT]["rise"], legs[face][RIGHT]["rise"])
        for leg in legs[face].values():
            draft.sew(leg["dart_in"], leg["dart_out"])
    draft.wear_at_waist(draft.band(_across(legs, "inner_waist", "outer_waist"), _WAISTBAND, _WAISTBAND_SNUGNESS))
    return draft


def _across(panels: dict[int, _Edges], *names: str) -> dict[int, list[Side]]:
    """For the front and the back, the edges from right to left. They are named from the middle outwards."""
    return {
        face: [*(edges[RIGHT][name] for name in names[::-1]), *(edges[LEFT][name] for name in names)]
        for face, edges in panels.items()
    }


def _waistline(figure: Figure) -> float:
    return figure.girth(figure.waist - _WAISTBAND / 2)


def _top(draft: Draft, figure: Figure, cut: _Bodice) -> dict[int, _Edges]:
    """A front and a back, sewn at the shoulders and the sides."""
    chest = cut.chest_ease * figure.widest(figure.waist, figure.armpit - 0.01) / 4
    shoulder = min(cut.shoulder * chest, figure.armpits[LEFT][0] + 0.04)
    neck = min(cut.neck_width * max(figure.girth(figure.neck), 0.33) / math.tau, 0.65 * shoulder)
    top = figure.shoulder(neck)
    tip = top - max(top - figure.shoulder(shoulder), 0.15 * (shoulder - neck))
    underarm, bottom = top - figure.drop(neck, figure.armpit) - cut.underarm, top - figure.drop(neck, cut.hem_height)
    hem, hollow = cut.hem_girth / 4, shoulder - 0.015
    panels = {}
    for face, depth in zip(FACES, cut.neck_depths, strict=True):
        outline = chain(
            (0, top - depth),
            neck=[(0.6 * neck, top - depth), (neck, top - 0.6 * depth), (neck, top)],
            shoulder=[(shoulder, tip)],
            armhole=[(hollow, (tip + underarm) / 2), (hollow, underarm + 0.025), (chest, underarm)],
            side=[((chest + hem) / 2 - 0.008, (underarm + bottom) / 2), (hem, bottom)],
            hem=[(0, bottom)],
        )
        panels[face] = draft.whole(outline, face)
    for side in SIDES:
        for seam in ("shoulder", "side"):
            draft.sew(panels[FRONT][side][seam], panels[BACK][side][seam])
    return panels


def _sleeve(figure: Figure, armhole: Floats) -> Outline:
    """Half of a short one, which points along x from the top of its cap. The cap is as long as the armhole."""
    arm, length = figure.arms[LEFT], cutting.lengths_along(armhole)[-1]
    # A cap that is too high for the arm's slope pushes the shoulder into folds.
    height = 0.7 * float(np.ptp(armhole[:, 1])) * float(np.clip(arm.axis(0).up[2], 0.25, 0.7))

    def cap(width: float) -> list[tuple[float, float]]:
        return [(height, -0.65 * width), (0, -0.45 * width), (0, 0)]

    widths = np.linspace(0, length, 20)
    lengths = [cutting.lengths_along(bezier((height, -each), *cap(each)))[-1] for each in widths]
    width, end = float(np.interp(length, lengths, widths)), height + 0.11
    cuff = max(0.8 * width, 0.6 * arm.girth(0.14, 0.22))
    return chain((0, 0), over=[(end, 0)], cuff=[(end, -cuff)], under=[(height, -width)], cap=cap(width))


def _skirt(draft: Draft, figure: Figure, waist: float, top: float, hem: float, flare: float) -> dict[int, _Edges]:
    """A front and a back that make part of a ring, of at least the angle `flare`, and more if the hips need it."""
    depths = np.linspace(0.08, top - figure.crotch + 0.08, 8)
    angle = max(flare, *((1.03 * figure.girth(top - depth) - waist) / depth for depth in depths)) / 4
    inner = waist / 4 / angle
    outer, apex = inner + top - hem, np.array([0, top + inner * math.cos(angle) - 0.1])
    down, side = np.array([0, -1]), np.array([math.sin(angle), -math.cos(angle)])
    outline = {
        "waist": arc(apex + inner * down, apex + inner * side, angle),
        "side": bezier(apex + inner * side, apex + outer * side),
        "hem": arc(apex + outer * side, apex + outer * down, -angle),
    }
    panels = {face: draft.whole(outline, face) for face in FACES}
    for each in SIDES:
        draft.sew(panels[FRONT][each]["side"], panels[BACK][each]["side"])
    return panels


def _leg(figure: Figure, face: int) -> Outline:
    """The left one's front or back, with its crotch's point on the middle. The back is wider, and rises higher."""
    leg, is_back, top = figure.legs[LEFT], face == BACK, figure.waist - _WAISTBAND
    hips, crotch = 1.06 * figure.widest(figure.crotch, top), figure.crotch - 0.025
    seat, knee = crotch + 0.35 * (top - crotch), 0.6 * figure.crotch
    # The two hooks take the fabric between the legs, and give the thigh what the hips do not.
    hooks = max(0.12 * hips, 1.1 * leg.girth(0.02, 0.12) - hips / 2)
    middle = hooks * (0.68 if is_back else 0.32)
    side, waist = middle + hips / 4 + 0.008 * face, _waistline(figure) / 4
    # What the waist is narrower by comes off the middle, a dart and the side.
    spare = max(side - middle - waist, 0.02)
    start, dart = middle + spare * (0.3 if is_back else 0.2), spare * (0.35 if is_back else 0.25)
    end = start + waist + dart
    notch, lift = start + waist / 2, 0.02 if is_back else -0.005
    crease = 0.52 * side
    at_knee = 1.2 * leg.girth(figure.crotch - knee - 0.05, leg.length) / 4 + 0.005 * face
    at_hem = 0.88 * at_knee
    return chain(
        (start, top + lift),
        inner_waist=[(notch, top + lift / 2)],
        dart_in=[(notch + dart / 2, top - (top - seat) * (0.75 if is_back else 0.55))],
        dart_out=[(notch + dart, top + lift / 2)],
        outer_waist=[(end, top)],
        hip=[(side, (top + seat) / 2), (side, seat)],
        thigh=[(side, crotch - 0.05), (crease + at_knee + 0.005, knee + 0.1), (crease + at_knee, knee)],
        calf=[(crease + at_hem, _TROUSER_HEM)],
        hem=[(crease - at_hem, _TROUSER_HEM)],
        inner_calf=[(crease - at_knee, knee)],
        inner_thigh=[(0.8 * (crease - at_knee), (knee + crotch) / 2), (0, crotch)],
        rise=[(middle, crotch), (middle, crotch + 0.02), (start, top + lift)],
    )


class Design(NamedTuple):
    label: str
    description: str
    draft: Callable[[Figure], Draft]
    # A key of the fabric presets.
    fabric: str


# Scripts and keymaps store a design's place in this table, so new ones go at the end.
DESIGNS = {
    "T_SHIRT": Design("T-Shirt", "A jersey T-shirt with short sleeves and a neckband", t_shirt, "JERSEY"),
    "TROUSERS": Design("Trousers", "Straight denim trousers with darts and a waistband", trousers, "DENIM"),
    "SKIRT": Design("Skirt", "A flared cotton skirt to the knee, with a waistband", skirt, "COTTON"),
    "DRESS": Design("Dress", "A sleeveless cotton dress with a fitted bodice and a full skirt", dress, "COTTON"),
}
