"""Bends flat places round a part of a body on an elliptical cylinder, which keeps their lengths, in metres."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from ..reading import meshes
from ..reading.inputs import Floats
from . import clouds
from .clouds import Surface
from .figure import STEP, Axis, Figure, FigureError

# The ellipse is followed in this many pieces,
_PIECES = 360
# and a coarse panel is folded this often on the way round. Each fold is then about 15°.
_FOLDS = 24
# A panel with more than this share of its width on each side of the figure's middle goes round the trunk or both legs.
_ACROSS = 0.25
# A body that is no figure is sampled this many times along its length.
_SAMPLES = 200
# Where a panel has no room, its bend is eased by these factors, and it is moved out by these numbers of gaps.
_EASINGS, _PUSHES = (1, 0.85, 0.7, 0.55, 0.4, 0.2), (0, 0.5, 1, 2)
# A flat one is moved out by steps that grow by this factor, this many times.
_GROWTH, _LAST_RESORTS = 1.3, 40


@dataclass
class BodyPart:
    # Equal for panels that go round the same part.
    name: str
    cloud: Floats
    up: Floats


class Body:
    def __init__(self, skin: Surface, forward: Floats) -> None:
        self._skin = skin
        try:
            self.figure: Figure | None = Figure(skin, forward)
        except FigureError:
            self.figure = None

    def part(self, panel: Floats, wanted: str) -> BodyPart:
        """`wanted` is TRUNK, ARM or LEG, or else the part is the nearest."""
        if not (figure := self.figure):
            return self._nearby(panel)
        x = meshes.placed(panel, np.asarray(np.linalg.inv(figure.matrix), float))
        middle, side = clouds.middle(x), int(math.copysign(1, clouds.middle(x)[0]))
        arm, leg = figure.arms[side], figure.legs[side]
        if wanted not in ("TRUNK", "ARM", "LEG"):
            to_arm, to_trunk = (np.linalg.norm(each - middle, axis=1).min() for each in (arm.cloud, figure.trunk))
            is_beside = (side * x[:, 0]).min() > -_ACROSS * np.ptp(x[:, 0])
            wanted = "ARM" if to_arm < to_trunk else "LEG" if middle[2] < figure.crotch else "TRUNK"
            wanted = wanted if is_beside else "TRUNK"
        if wanted == "ARM":
            origin, up = arm.axis()
            cloud, up = arm.cloud, arm.axis(((origin - x) @ up).max()).up
        elif wanted == "LEG":
            cloud, up = figure.trunk[side * figure.trunk[:, 0] > 0], leg.axis().up
        else:
            cloud, up, side = figure.trunk, np.array([0.0, 0, 1]), 0
        return BodyPart(
            f"{wanted} {side}", meshes.placed(cloud, figure.matrix), clouds.unit(figure.matrix[:3, :3] @ up)
        )

    def _nearby(self, panel: Floats) -> BodyPart:
        """What is within the panel's size of it, along the direction in which its surface does not turn."""
        skin, middle, size = self._skin, clouds.middle(panel), float(np.linalg.norm(np.ptp(panel, axis=0)))
        cloud = skin.cloud(max(np.ptp(skin.points, axis=0).max() / _SAMPLES, min(STEP, size / _SAMPLES)))
        nearest = cloud[np.linalg.norm(cloud - middle, axis=1).argmin()]
        corners = skin.points[skin.triangles]
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        centres, spans = corners.mean(axis=1), np.linalg.norm(np.ptp(corners, axis=1), axis=1)
        is_near = np.linalg.norm(centres - nearest, axis=1) < (size + spans) / 2
        normals = normals[is_near] / np.sqrt(np.linalg.norm(normals[is_near], axis=1, keepdims=True) + 1e-30)
        up = np.linalg.eigh(normals.T @ normals)[1][:, 0]
        offsets = cloud - nearest
        return BodyPart("", cloud[np.linalg.norm(offsets - np.outer(offsets @ up, up), axis=1) < size], up)


class Cylinder:
    """The ellipse that clears a part by `gap` all along a panel, and is at least `girth` long."""

    def __init__(self, part: BodyPart, panel: Floats, gap: float, girth: float) -> None:
        heights, own = part.cloud @ part.up, panel @ part.up
        beyond = np.maximum(own.min() - heights, heights - own.max()).clip(0)
        cloud = part.cloud[beyond <= beyond.min() + gap]
        level = cloud - np.outer(cloud @ part.up, part.up)
        wide = clouds.unit(np.cross(np.cross(part.up, clouds.main_axis(level)), part.up))
        self._plane = np.array([wide, np.cross(part.up, wide)])
        section = level @ self._plane.T
        centre, radii = clouds.middle(section), np.maximum(np.ptp(section, axis=0) / 2, gap)
        radii = radii * np.linalg.norm((section - centre) / radii, axis=1).max() + gap
        turns = np.linspace(0, math.tau, _PIECES + 1)
        ring = radii[0] * np.cos(turns) + 1j * radii[1] * np.sin(turns)
        self._ring = ring * max(1, girth / np.abs(np.diff(ring)).sum())
        self._arcs = np.concatenate([[0], np.abs(np.diff(self._ring)).cumsum()])
        self.axis, self._gap = Axis(centre @ self._plane, part.up), gap
        # Between the folds of a coarse panel.
        self.step = float(self._arcs[-1] / _FOLDS)

    def outwards(self, point: Floats) -> Floats:
        return clouds.unit((point - self.axis.origin) @ self._plane.T @ self._plane)

    def wrappings(self, places: Floats, outwards: Floats, bend: float, step: float) -> Iterator[Floats]:
        """The closest first. Places are to the right of `outwards` and up the axis. The folds are `step` apart."""
        ways = [(bend * easing, push) for easing, push in product(_EASINGS, _PUSHES)]
        ways += [(0, _GROWTH**count - 1) for count in range(_LAST_RESORTS)]
        direction = complex(*self._plane @ outwards)
        start = np.interp(np.angle(direction) % math.tau, np.unwrap(np.angle(self._ring)), self._arcs)
        folds = step * np.arange(min(places[:, 0].min() // step, 0) - 1, max(places[:, 0].max() // step, 0) + 3)
        headings = np.unwrap(np.angle(np.diff(self._at(start + folds))))
        middle = np.interp(0, folds[1:] - step / 2, headings)
        for share, push in ways:
            path = np.concatenate([[0], step * np.exp(1j * (middle + share * (headings - middle))).cumsum()])
            path += self._at(start) + push * self._gap * direction - np.interp(0, folds, path)
            bent = np.interp(places[:, 0], folds, path)
            yield self.axis.origin + np.stack([bent.real, bent.imag], 1) @ self._plane + places[:, 1:] * self.axis.up

    def _at(self, arcs: Floats) -> Floats:
        return np.asarray(np.interp(arcs % self._arcs[-1], self._arcs, self._ring))
