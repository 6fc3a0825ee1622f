"""Places a garment's sections round a figure, in the figure's own space.

Those of the waist and the shoulders are put there, and each further one follows what it is sewn to. A section's
sheets are curled round their part's axis, and brought in from outside until they nearly touch what is there. Of the
ways to do that, the one is taken whose sewing edges are shortest and pass through least.
"""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from mathutils import Vector
from mathutils.bvhtree import BVHTree

from ...reading.inputs import Floats, Indices
from .. import clouds
from ..clouds import Halo, Relief, Surface
from ..figure import STEP, Axis, Figure
from . import sections
from .garment import SPACING, Garment
from .sections import FRONT, UP, Part, Section, Sheet

# Between a panel and the skin or another panel.
_GAP = 0.012
# Obstacles are widened by this many cells of this size, so that none slips between a panel's vertices.
_SPREAD, _CELL = 2, 0.007
# Shoulder seams start this far above the skin, since the fabric's way over the chest is longer than a flat panel's.
_OVER_SHOULDER = 0.03
# An inner seam starts this far below the crotch, and a trouser leg this far beside the middle.
_UNDER_CROTCH, _BESIDE_MIDDLE = 0.015, 0.003
# A garment without shoulders or a marked waist is worn at the waist, unless its pattern puts its top above this.
_STRAPLESS = 1.2
# A tighter curl would shorten the mesh's straight edges by more than 0.5%.
_LEAST_RADIUS = 3 * SPACING
# What is tried. How far the widest sheet's edges are turned in,
_CURLS = np.radians([0, 25, 45, 60, 75, 90, 110, 135])
# how far a skirt's hem stands off, how far a limb's section is turned in its plane,
_FLARES, _SWINGS = np.radians([0, 10, 20, 35, 50, 65]), np.radians([0, -3, 3, -6, 6])
# and how far a section moves along its axis: up from the shoulders, or away from what it is sewn to.
_LIFTS, _RETREATS, _SLEEVE_RETREATS = (0, -0.015, 0.015, -0.03, 0.03), (0, 0.03, 0.06), np.arange(-0.08, 0.11, 0.02)
# A sewing edge's length inside an obstacle counts this many times, and an obstacle as at least this thick.
_BLOCKED, _THINNEST = 30, 0.02
# Inner seams that close within about the second of these from the middle may hook into the other leg's. Each end of a
# sewing edge there costs up to the first.
_CROWDING, _CROWDED = 0.5, 0.04
# A skirt that closes round a hand stays on it, so that costs as much as sewing edges of this length.
_COVERING = 1.0
# An arm that is further than this behind the axis is on the other side of the trunk.
_FAR_SIDE = 0.15
# Of a way that is as good otherwise, moving or turning by a metre or a radian costs this much in sewing edges' length.
_RELUCTANCE = 0.2
# Flaring costs less, since a waist that starts far from the body sinks as it closes.
_FLARING = 0.05


class _Way(NamedTuple):
    curl: float
    flare: float
    swing: float
    slide: float


def place(garment: Garment, figure: Figure, inner: list[Surface], outer: list[Surface]) -> Floats:
    """The garment's vertices, clear of the figure and of other cloth. Sewing takes it through `outer` layers."""
    fitting, waiting = _Fitting(garment, figure, inner, outer), sections.find(garment)
    while waiting:
        section = min(waiting, key=fitting.urgency)
        waiting = [each for each in waiting if each is not section]
        fitting.place(section)
    return fitting.points


def hanging_length(garment: Garment) -> float | None:
    """The length of the opening from which a garment hangs, if it has no shoulders."""
    if any(len(sections.shoulders(garment, each)) for each in sections.find(garment)):
        return None
    top = _top_opening(garment, list(range(len(garment.pieces))))
    return None if top is None else garment.length(top)


def _top_opening(garment: Garment, panels: list[int]) -> Indices | None:
    """The edges of the highest, if there are several. With only one, the panels do not go round anything."""
    openings = garment.openings(panels)
    return max(openings, key=lambda edges: garment.points[edges, 2].mean()) if len(openings) > 1 else None


class _Fitting:
    def __init__(self, garment: Garment, figure: Figure, inner: list[Surface], outer: list[Surface]) -> None:
        self.garment, self.figure, self.rungs = garment, figure, sections.all_rungs(garment)
        # Not a number until they are placed.
        self.points = np.full_like(garment.points, np.nan)
        self._tree = clouds.joined([figure.skin, *inner]).tree()
        self._trunk = np.concatenate([figure.trunk, *(each.cloud(STEP) for each in inner + outer)])
        self._placed: list[tuple[Section, Surface, Floats]] = []
        self._shoulders: dict[int, Indices] = {}

    def urgency(self, section: Section) -> tuple[bool, bool, bool, bool, float]:
        """Least for the section to place next. The waist is first, so that a long bodice blouses over it."""
        vertices, is_arm = self.garment.vertices(section.panels), section.part is Part.ARM
        is_linked, has_waist = bool(len(self._links(section))), np.isin(self.garment.waist, vertices).any()
        top = self.garment.points[vertices, 2].max()
        return not has_waist, not len(self._over_shoulders(section)), not is_linked, is_arm != is_linked, -top

    def place(self, section: Section) -> None:
        places = np.full((len(self.points), 2), np.nan)
        for sheet in section.sheets + section.extras:
            places[sheet.vertices] = sheet.places
        axis = self._axis(section, places)
        rise, slides = self._rise(section, places, axis)
        if section.part is Part.LEG:
            rise = min(rise, (self.figure.crotch - _UNDER_CROTCH - axis.origin[2]) / axis.up[2] - section.fork)
        elif section.part is Part.TRUNK:
            axis = Axis(self.figure.middle(np.nanmin(places[:, 1]) + rise, np.nanmax(places[:, 1]) + rise), UP)
        stands = [self._stand(section, sheet, axis, rise) for sheet in section.sheets]
        way = self._best(section, stands, slides)
        for stand in stands:
            self.points[stand.sheet.vertices] = stand.points(way)
        self._remember(section, section.sheets)
        for sheet in section.extras:
            stand = self._stand(section, sheet, axis, rise)
            # A lapel stays before the front, since it is turned over onto that.
            under = [each for each in section.sheets if sections.are_alike(each, sheet) and each.depth < sheet.depth]
            nearest = max((stand.distance(self.points[each.vertices]) + _GAP for each in under), default=0.0)
            self.points[sheet.vertices] = stand.points(way, nearest)
            self._remember(section, [sheet])

    def _over_shoulders(self, section: Section) -> Indices:
        if (key := section.panels[0]) not in self._shoulders:
            self._shoulders[key] = sections.shoulders(self.garment, section)
        return self._shoulders[key]

    def _links(self, section: Section) -> Indices:
        """The rungs by which it hangs from what is placed. One trouser leg does not hang from the other."""
        known = self.points[:, 0].copy()
        for other, _, _ in self._placed:
            if other.side * section.side < 0:
                known[self.garment.vertices(other.panels)] = np.nan
        return sections.links(self.rungs, self.garment.vertices(section.panels), known)

    def _axis(self, section: Section, places: Floats) -> Axis:
        if section.part is Part.TRUNK:
            return Axis(np.zeros(3), UP)
        limb = (self.figure.arms if section.part is Part.ARM else self.figure.legs)[section.side]
        origin, up = limb.axis()
        start = (origin - self.points[self._links(section)[:, 1]]) @ up
        return limb.axis(max(start, default=0) + np.nanmax(places[:, 1]) - np.nanmin(places[:, 1]))

    def _rise(self, section: Section, places: Floats, axis: Axis) -> tuple[float, Floats]:
        """How far up the axis its own heights are moved, and the further moves to try."""
        figure, heights = self.figure, places[:, 1]
        own, other = self._links(section).T
        meeting = (self.points[other] - axis.origin) @ axis.up - heights[own]
        if len(pairs := self._over_shoulders(section)):
            needed = [figure.shoulder(np.abs(places[pair, 0]).mean()) - heights[pair].mean() for pair in pairs]
            rise = float(np.median(needed)) + _OVER_SHOULDER
            stacked = meeting.max(initial=-np.inf) + _GAP
            return stacked if 0 < stacked - rise < _OVER_SHOULDER else rise, np.array(_LIFTS)
        if len(own):
            if section.part is Part.TRUNK and heights[own].mean() < np.nanmean(heights):
                # Wholly above, or a hood's points would be outside the shoulders and wind round them.
                return self.points[other, 2].max() + _GAP - np.nanmin(heights), np.array(_RETREATS)
            retreats = {Part.ARM: _SLEEVE_RETREATS, Part.TRUNK: _RETREATS, Part.LEG: [0]}[section.part]
            return meeting.min() - _GAP, -np.array(retreats)
        top, marked = np.nanmax(heights), heights[self.garment.waist.ravel()]
        if section.part is Part.ARM:
            return -top, -np.array(_RETREATS)
        waist, level = (figure.waist - axis.origin[2]) / axis.up[2], np.zeros(1)
        if np.isfinite(marked).any():
            return waist - np.nanmean(marked), level
        if section.part is Part.TRUNK and (worn := top / self.garment.scale) > _STRAPLESS:
            return min(worn, figure.armpit - _GAP) - top, level
        rim = _top_opening(self.garment, section.panels) if section.part is Part.TRUNK else None
        return waist - (top if rim is None else heights[rim].mean()), level

    def _stand(self, section: Section, sheet: Sheet, axis: Axis, rise: float) -> "_Stand":
        trunk, arms = [self._trunk], [limb.cloud for limb in self.figure.arms.values()]
        for other, _, cloud in self._placed:
            if other.side * section.side >= 0:
                (arms if other.part is Part.ARM else trunk).append(cloud)
        return _Stand(
            section,
            sheet,
            Axis(axis.origin + rise * axis.up, axis.up),
            np.concatenate(trunk),
            np.concatenate(arms),
            self.figure.waist,
        )

    def _remember(self, section: Section, sheets: list[Sheet]) -> None:
        triangles = self.garment.triangles
        mine = np.isin(triangles[:, 0], np.concatenate([each.vertices for each in sheets]))
        surface = Surface(self.points, triangles[mine]).compact()
        self._placed.append((section, surface, surface.cloud(_CELL)))

    def _best(self, section: Section, stands: list["_Stand"], slides: Floats) -> _Way:
        points, vertices = self.points.copy(), np.concatenate([each.sheet.vertices for each in stands])
        points[vertices] = 0
        rungs = sections.links(self.rungs, vertices, points[:, 0])
        rungs = rungs[(rungs[:, 0] < rungs[:, 1]) | ~np.isin(rungs[:, 1], vertices)]
        trees = [self._tree, *([clouds.joined([each for _, each, _ in self._placed]).tree()] if self._placed else [])]

        def cost(way: _Way) -> float:
            for stand in stands:
                points[stand.sheet.vertices] = stand.points(way)
            ends = points[rungs]
            lengths = np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1).sum()
            blocked = sum(inside for tree in trees for inside in _insides(tree, ends))
            covered = _COVERING * sum(stand.covers_a_forearm(points[stand.sheet.vertices]) for stand in stands)
            moved = _RELUCTANCE * (abs(way.swing) + abs(way.slide)) + _FLARING * way.flare
            crowded = _CROWDING * np.exp(-np.abs(ends[..., 0]) / _CROWDED).sum() * (section.part is Part.LEG)
            return float((lengths + crowded + _BLOCKED * blocked) / max(len(rungs), 1) + covered + moved)

        is_limb = section.part is not Part.TRUNK
        # A bodice, a collar or a hood would flare out over the shoulders.
        tops = (each.points(_Way(0, 0, 0, 0))[:, 2].max() for each in stands)
        flares = [0] if is_limb or max(tops) > self.figure.armpit else _FLARES
        return min((_Way(*each) for each in product(_CURLS, flares, _SWINGS if is_limb else [0], slides)), key=cost)


def _insides(tree: BVHTree, ends: Floats) -> Iterator[float]:
    """For each sewing edge that hits something, the length from where it enters to where it last leaves."""
    for one, other in ends.tolist():
        start, end = Vector(one), Vector(other)
        # Its ends are on panels.
        step, reach = (end - start).normalized() * STEP, (end - start).length - 2 * STEP
        if reach > 0 and (first := tree.ray_cast(start + step, step, reach)[0]) is not None:
            last = tree.ray_cast(end - step, -step, reach)[0]
            yield _THINNEST + (0 if last is None else (last - first).length)


class _Stand:
    """A sheet before its part of the figure. Its coordinates are to the right, up the axis, and outwards."""

    def __init__(self, section: Section, sheet: Sheet, axis: Axis, trunk: Floats, arms: Floats, waist: float) -> None:
        self.sheet, self._origin, self._side = sheet, axis.origin, section.side * (section.part is Part.LEG)
        right = clouds.unit(np.cross(axis.up, FRONT))
        out = math.cos(sheet.azimuth) * np.cross(right, axis.up) + math.sin(sheet.azimuth) * right
        self._frame = np.array([np.cross(axis.up, out), axis.up, out])
        self._half_width = max(np.abs(each.places[:, 0]).max() for each in section.sheets)
        self._top = max(each.places[:, 1].max() for each in section.sheets)
        # It keeps to a wedge, half way to the sheets on either side.
        turns = [
            (each.azimuth - sheet.azimuth) % math.tau for each in section.sheets if not sections.are_alike(each, sheet)
        ]
        self._wedge = [min([math.pi, *each]) / 2 for each in (turns, [math.tau - turn for turn in turns])]
        is_forearm = (arms[:, 2] < waist) & (section.part is not Part.ARM)
        trunk, arms = ((each - axis.origin) @ self._frame.T for each in (trunk, arms))
        self._everything = Relief(np.concatenate([trunk, arms]), _CELL, _SPREAD)
        # A skirt belongs between the hips and the hands, if there is room.
        self._inner = None if section.part is Part.ARM else (Relief(trunk, _CELL, _SPREAD), Halo(arms, _GAP))
        self._forearms = Relief(arms[(arms[:, 2] > -_FAR_SIDE) & is_forearm], _CELL, _SPREAD)

    def covers_a_forearm(self, points: Floats) -> bool:
        local = (points - self._origin) @ self._frame.T
        return bool(np.isfinite(heights := self._forearms.under(local))[heights < local[:, 2]].any())

    def distance(self, points: Floats) -> float:
        return float(((points - self._origin) @ self._frame[2]).max())

    def points(self, way: _Way, nearest: float = 0.0) -> Floats:
        across, along = self.sheet.places.T
        angles = across * min(way.curl / self._half_width, 1 / _LEAST_RADIUS)
        local = np.stack(
            [across * np.sinc(angles / math.pi), along, -across * angles / 2 * np.sinc(angles / math.tau) ** 2], 1
        )
        local = _turned(local, (2, 1), way.flare, self._top)
        local = _turned(local, (0, 1), way.swing * math.cos(self.sheet.azimuth), 0.0)
        local[:, 1] += way.slide
        if self._side:
            beside = self._side * (self._origin[0] + local @ self._frame[:, 0])
            local[:, 0] += max(_BESIDE_MIDDLE - beside.min(), 0) * self._side / self._frame[0, 0]
        if self._inner and not self._inner[1].touches(near := self._brought_in(local, self._inner[0], nearest)):
            return np.asarray(self._origin + near @ self._frame)
        return np.asarray(self._origin + self._brought_in(local, self._everything, nearest) @ self._frame)

    def _brought_in(self, local: Floats, relief: Relief, nearest: float) -> Floats:
        least = relief.under(local) + _GAP
        for sign, half in zip((1, -1), self._wedge, strict=True):
            least = np.maximum(least, (_GAP + sign * local[:, 0] * math.cos(half)) / math.sin(half))
        return np.asarray(local + np.array([0, 0, max((least - local[:, 2]).max(), nearest - local[:, 2].max())]))


def _turned(points: Floats, axes: tuple[int, int], angle: float, height: float) -> Floats:
    """About a point at this height on the axis. What is below that moves along the first of the two axes."""
    turned = (points[:, axes[0]] + 1j * (points[:, axes[1]] - height)) * np.exp(1j * angle)
    result = points.copy()
    result[:, axes[0]], result[:, axes[1]] = turned.real, turned.imag + height
    return result
