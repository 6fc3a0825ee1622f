"""Sorts a garment's panels into sections that each go round one part of the wearer, by their seams and placement.

A sleeve, a trouser leg or a cuff is a front and a back beside the middle that are sewn together along two opposite
sides. All other panels are the trunk's, and are divided into tiers by the seams that hang one below another.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ...reading.inputs import Floats, Indices
from .. import clouds, cutting
from ..figure import SIDES
from ..groups import linked
from .garment import SPACING, Garment, Ladder

UP, FRONT = np.array([0.0, 0, 1]), np.array([0.0, -1, 0])
# Directions oppose each other below this cosine, and agree above the other.
_OPPOSED, _ALIKE = -0.3, 0.99
# A panel is beside the middle if no more than this share of its width is across it, as a crotch's point may be.
_ACROSS = 0.2
# A leg is within this angle of hanging straight.
_LEG_ANGLE = math.radians(25)
# In metres. A sleeve keeps further than this from the middle, unlike a bodice with its sleeve cut on.
_NEAR_MIDDLE = 0.05
# One panel hangs from another if the upward shares of their edges' outward directions multiply to less than this.
_STACKED = -0.25
# An opening at the side that is at least this long, in metres, is an armhole.
_ARMHOLE = 0.2
# Panels of one plane move apart by this share of their distance, since patterns let them touch.
_PARTING = 0.05


class Part(Enum):
    ARM = auto()
    TRUNK = auto()
    LEG = auto()


@dataclass
class Sheet:
    """Panels that lie side by side, and are bent and moved as one."""

    vertices: Indices
    # Each vertex as seen from outside: to the right of the part's axis, and up it.
    places: Floats
    # Where it is round the axis, from the front towards the right as that is seen.
    azimuth: float
    # How far out the pattern puts it.
    depth: float = 0.0


@dataclass
class Section:
    part: Part
    panels: list[int]
    # The largest sheet of each azimuth, and those that lie on them or beside them.
    sheets: list[Sheet]
    extras: list[Sheet]
    # For a limb: its side, its direction in the pattern, and the height up to which it is closed on both sides.
    side: int = 0
    up: tuple[float, ...] = (0, 0, 1)
    fork: float = math.inf


def find(garment: Garment) -> list[Section]:
    limbs = _limbs(garment)
    rest = [panel for panel in range(len(garment.pieces)) if not any(panel in limb.panels for limb in limbs)]
    tiers = linked(rest, (each.panels for each in garment.ladders if not _is_stacked(each)))
    return limbs + [_tier(garment, panels) for panels in tiers]


def are_alike(one: Sheet, other: Sheet) -> bool:
    """Whether they face the same way."""
    return math.cos(one.azimuth - other.azimuth) > _ALIKE


def _is_stacked(ladder: Ladder) -> bool:
    return bool(ladder.outwards[:, 2].prod() < _STACKED)


def shoulders(garment: Garment, section: Section) -> Indices:
    """Pairs of vertices that meet on the shoulders. There are none without an armhole."""
    found = [np.empty((0, 2), np.uint32)]
    own = (each for each in garment.ladders if set(each.panels) <= set(section.panels))
    seams = [each for each in own if (each.outwards[:, 2] > -_OPPOSED).all()]
    for edges in garment.openings(section.panels) if section.part is Part.TRUNK else ():
        x, _, z = garment.points[edges[:, 0]].T
        if x.min() * x.max() > 0 and garment.length(edges) > _ARMHOLE:
            top = edges[z.argmax(), 0]
            over = [each.rungs for each in seams if np.isin(each.rungs, edges).any()]
            found += over or [np.array([[top, top]])]
    return np.concatenate(found)


def _side(garment: Garment, panels: tuple[int, ...]) -> int:
    x = garment.points[garment.vertices(panels), 0]
    return next((side for side in SIDES if (side * x).min() > -_ACROSS * np.ptp(x) and side * x.mean() > 0), 0)


def _limbs(garment: Garment) -> list[Section]:
    between: dict[tuple[int, ...], list[Ladder]] = defaultdict(list)
    neighbours: dict[int, set[int]] = defaultdict(set)
    for ladder in garment.ladders:
        one, other = sorted(ladder.panels)
        neighbours[one].add(other)
        neighbours[other].add(one)
        if garment.pieces[one].normal @ garment.pieces[other].normal < _OPPOSED and _side(garment, (one, other)):
            between[one, other].append(ladder)
    tubes: dict[int, Section] = {}
    for pair, ladders in between.items():
        if not tubes.keys() & pair and (tube := _tube(garment, pair, ladders, _OPPOSED)):
            tubes |= dict.fromkeys(pair, tube)
    # A frill's sides flare too far to oppose each other, but it hangs from nothing but a limb.
    for pair, ladders in between.items():
        others = (neighbours[pair[0]] | neighbours[pair[1]]) - set(pair)
        is_frill = others and others <= tubes.keys() and not tubes.keys() & pair
        if is_frill and (tube := _tube(garment, pair, ladders, -_OPPOSED)):
            tubes |= dict.fromkeys(pair, tube)
    found = []
    for panels in linked(tubes, (each.panels for each in garment.ladders)):
        group = [tubes[panel] for panel in panels if tubes[panel].panels[0] == panel]
        is_pair = len({each.side for each in group}) == 2
        is_alone = all(neighbours[panel] <= set(panels) for panel in panels)
        if (is_pair or is_alone) and all(each.up[2] > math.cos(_LEG_ANGLE) for each in group):
            for each in group:
                each.part = Part.LEG
            found += group
        else:
            apart = (
                each for each in group if np.abs(garment.points[garment.vertices(each.panels), 0]).min() > _NEAR_MIDDLE
            )
            found += apart
    return found


def _tube(garment: Garment, pair: tuple[int, ...], ladders: list[Ladder], cosine: float) -> Section | None:
    """If the seams between two panels are on two sides, whose directions have less than this cosine."""
    rungs = [each.rungs if each.panels[0] == pair[0] else each.rungs[:, ::-1] for each in ladders]
    outwards = np.array([each.outwards[each.panels.index(pair[0])] for each in ladders])
    is_other = outwards @ outwards[np.argmax([each.length for each in ladders])] < cosine
    if is_other.all() or not is_other.any():
        return None
    short, long = sorted(
        (np.concatenate([rungs[index] for index in np.flatnonzero(is_other == which)]) for which in (False, True)),
        key=len,
    )
    points, side = garment.points, _side(garment, pair)
    # The shorter side, and what faces it of the longer. A trouser leg's outer seam goes on to the waist.
    up = clouds.unit(_along(points[short[:, 0]], side) + _along(points[long[:, 0]], side))
    heights = points[short[:, 0]] @ up
    ends = short[[heights.argmin(), heights.argmax()]]
    facing = long[np.abs((points[long[:, 0]] @ up)[:, None] - points[ends[:, 0]] @ up).argmin(axis=0)]
    sheets = []
    for column, panel in enumerate(pair):
        piece = garment.pieces[panel]
        low, high = (points[ends[:, column]] + points[facing[:, column]]) / 2
        along = clouds.unit(high - low)
        places = (points[piece.vertices] - high) @ np.array([np.cross(along, piece.normal), along]).T
        is_front = piece.normal @ FRONT > garment.pieces[pair[1 - column]].normal @ FRONT
        sheets.append(Sheet(piece.vertices, places, 0 if is_front else math.pi))
    return Section(Part.ARM, list(pair), sheets, [], side, tuple(up), fork=0.0)


def _along(points: Floats, side: int) -> Floats:
    """A limb's seam's direction towards the trunk, which is upwards or inwards."""
    direction = clouds.main_axis(points)
    return direction * math.copysign(1, direction[2] - side * direction[0])


def _tier(garment: Garment, panels: list[int]) -> Section:
    planes: list[list[int]] = []
    for panel in panels:
        plane = next((each for each in planes if all(_are_beside(garment, panel, other) for other in each)), None)
        if plane:
            plane.append(panel)
        else:
            planes.append([panel])
    section = Section(Part.TRUNK, panels, [], [])
    for sheet in sorted((_sheet(garment, plane) for plane in planes), key=lambda each: -len(each.vertices)):
        under = next((each for each in section.sheets if are_alike(each, sheet)), None)
        (section.extras if under else section.sheets).append(sheet)
    _level(garment, section)
    return section


def _are_beside(garment: Garment, one: int, other: int) -> bool:
    first, second = garment.pieces[one], garment.pieces[other]
    offset = garment.points[first.vertices].mean(axis=0) - garment.points[second.vertices].mean(axis=0)
    if first.normal @ second.normal < _ALIKE or abs(offset @ first.normal) > SPACING / 2:
        return False
    axes = _axes(first.normal).T
    a, b = (garment.points[each.border] @ axes for each in (first, second))
    a = a + _PARTING * offset @ axes
    return not (cutting.encloses([a], b).any() or cutting.encloses([b], a).any()) and bool(offset.any())


def _axes(normal: Floats) -> Floats:
    """To the right and up, in a plane that is seen from outside. A level one is stood up in front."""
    right = clouds.unit(np.cross(UP if abs(normal[2]) < _ALIKE else -FRONT * normal[2], normal))
    return np.array([right, np.cross(normal, right)])


def _sheet(garment: Garment, panels: list[int]) -> Sheet:
    axes, vertices = _axes(garment.pieces[panels[0]].normal), garment.vertices(panels)
    own = [garment.points[garment.pieces[panel].vertices] @ axes.T for panel in panels]
    middle = np.concatenate(own).mean(axis=0)
    places = np.concatenate([each + _PARTING * (each.mean(axis=0) - middle) for each in own])
    places[:, 1] += garment.points[vertices, 2].max() - places[:, 1].max()
    return Sheet(
        vertices, places, math.atan2(axes[0, 1], axes[0, 0]), float(garment.points[vertices[0]] @ np.cross(*axes))
    )


def _level(garment: Garment, section: Section) -> None:
    """Moves the sheets up or down to meet the largest, since patterns place them only roughly."""
    rungs = all_rungs(garment)
    heights, waiting = np.full(len(garment.points), np.nan), list(section.sheets)
    while waiting:
        sheet = max(waiting, key=lambda each: len(links(rungs, each.vertices, heights)))
        waiting = [each for each in waiting if each is not sheet]
        own, other = links(rungs, sheet.vertices, heights).T
        heights[sheet.vertices] = sheet.places[:, 1]
        rise = float(np.mean(heights[other] - heights[own])) if len(own) else 0.0
        heights[sheet.vertices] += rise
        for each in (sheet, *section.extras):
            each.places[:, 1] += rise * are_alike(each, sheet)


def all_rungs(garment: Garment) -> Indices:
    """Each one both ways round."""
    rungs = np.concatenate([np.empty((0, 2), np.uint32), *(each.rungs for each in garment.ladders)])
    return np.concatenate([rungs, rungs[:, ::-1]])


def links(rungs: Indices, vertices: Indices, known: Floats) -> Indices:
    """The rungs from these vertices to those whose value is known."""
    return np.asarray(rungs[np.isin(rungs[:, 0], vertices) & np.isfinite(known[rungs[:, 1]])])
