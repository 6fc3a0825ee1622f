"""Brings a pattern's file into the scene, round a body if there is one."""

import re
from pathlib import Path

import numpy as np
from bpy.types import Context, Object
from eol_cloth_native import BakeError

from ...reading.evaluation import metres_per_unit
from ...tools.json_files import shown
from .. import wearers
from ..figure import HEIGHT, FigureError
from ..wearers import Wearer
from . import cloths, garment, garmentcode, placing
from .garment import Garment
from .pattern import PatternError

# A pattern is taken to be for a person, and a body that is this many times larger or smaller to have the wrong units.
_MISFIT = 2.5
# A waist that is this share of the hips slips over them.
_SLIPS = 0.97
# More would bury the other warnings.
_MOST_NOTES = 10


def load(context: Context, path: Path, body: Object | None, scale: float) -> tuple[Wearer | None, list[str]]:
    """Returns the wearer, if it was arranged on one, and warnings. A refusal changes nothing."""
    file = shown(path.name)
    try:
        pattern = garmentcode.read(path)
        cut = garment.cut(pattern)
    except PatternError as error:
        raise BakeError(f"'{file}' {error}") from error
    name = re.sub(r"[_ ]specification$", "", shown(path.stem), flags=re.IGNORECASE) or "Pattern"
    warnings = [f"'{file}' {note}" for note in pattern.notes[:_MOST_NOTES]]
    if (more := len(pattern.notes) - _MOST_NOTES) > 0:
        warnings.append(f"'{file}' has {more} more such faults")
    try:
        wearer = wearers.measure(context.scene, context.view_layer, body) if body else None
    except FigureError as error:
        wearer = None
        warnings.append(
            f"'{body and body.name}' is no figure in an A or T pose, since {error}. "
            "The panels are where the file puts them: move them, and press Arrange"
        )
    if body and wearer:
        warnings += _misfits(file, body.name, cut, wearer, scale)
        cloths.dress(context, name, cut, scale, wearer)
    else:
        matrix = np.eye(4)
        origin = body.matrix_world.translation if body else context.scene.cursor.location
        matrix[:3, 3] = origin * metres_per_unit(context.scene)
        cloths.add(context, name, cut.scaled(scale), scale * cut.points, matrix)
    return wearer, warnings


def _misfits(file: str, body: str, cut: Garment, wearer: Wearer, scale: float) -> list[str]:
    figure = wearer.figure
    if not 1 / _MISFIT < figure.scale / scale < _MISFIT:
        raise BakeError(
            f"'{body}' is {figure.scale * HEIGHT:.3g} m tall, so '{file}' cannot fit it. "
            f"Give it a person's size, or import with a Scale of about {figure.scale:.2g}"
        )
    opening = scale * (placing.hanging_length(cut) or 0)
    hips, waist = figure.scale * figure.widest(figure.crotch, figure.waist), figure.scale * figure.girth(figure.waist)
    if opening < _SLIPS * hips:
        return []
    return [
        f"'{file}' measures {opening:.2f} m round its top, and the hips of '{body}' {hips:.2f} m, so it may slide off. "
        f"Import it with a Scale of {scale * waist / opening:.2f}, or pin it"
    ]
