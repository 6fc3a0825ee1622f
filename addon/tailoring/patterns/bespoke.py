"""Cuts a built-in pattern to a body's measurements, and brings it into the scene."""

from bpy.types import Context, Object
from eol_cloth_native import BakeError

from ...settings import fabrics, roles, versions
from .. import wearers
from ..figure import FigureError
from ..wearers import Wearer
from . import cloths, garment
from .pattern import PatternError
from .wardrobe import Design

_CURE = "Select a whole human figure that stands in an A or T pose, with its arms clear of its sides"


def add(context: Context, design: Design, body: Object | None) -> Wearer:
    """A refusal changes nothing."""
    if not body:
        raise BakeError(f"There is no body to cut the {design.label} for. {_CURE}")
    versions.refuse_newer(body)
    if body.library and not roles.is_collider(body):
        raise BakeError(f"'{body.name}' is linked, so it cannot be made a collider. Make a library override of it")
    try:
        wearer = wearers.measure(context.scene, context.view_layer, body)
        cut = garment.cut(design.draft(wearer.figure).pattern)
    except FigureError as error:
        raise BakeError(f"'{body.name}' cannot be measured, since {error}. {_CURE}") from error
    except PatternError as error:
        raise BakeError(f"The {design.label} cannot be cut to the proportions of '{body.name}'. {_CURE}") from error
    fabrics.apply(cloths.dress(context, design.label, cut, wearer.figure.scale, wearer), design.fabric)
    if not roles.is_collider(body):
        roles.set_collider(body, enabled=True)
    return wearer
