"""Finds the trunk and limbs of a standing humanoid in its mesh alone, mostly from its outline as seen from the front.

A figure has a space of its own, in which it is HEIGHT tall, stands on the origin, and faces -y with its left at +x. So
lengths here, and those of whatever is fitted to it, are in metres on a person of that height.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..reading import meshes
from ..reading.inputs import Floats
from . import clouds
from .clouds import Relief, Surface

HEIGHT = 1.7
LEFT, RIGHT = SIDES = (1, -1)
# Between the points that stand for the skin, and the cells of the outline. A cell must hold a point.
STEP, _CELL = 0.004, 0.008
# Shares of the height. The feet are below the first, and the shins between the others.
_FEET, _SHINS = 0.03, (0.08, 0.16)
# Feet that stand out by less than this do not tell the front from the back.
_TOES = 0.01
# The crotch is sought downwards over these shares of the height,
_CROTCH = (0.62, 0.2)
# to where the middle is this much thinner than the pelvis. Thighs may touch below that.
_FORK = 0.45
# At the armpit the outline widens by more than this within two cells. Hips and chests slope far less.
_ARMPIT_JUMP = 0.04
# The armpit is at least this far above the crotch, or the arm touches the side.
_SHORTEST_SIDE = 0.25
# The head takes at least this much of the top.
_HEAD = 0.13
# The waist is the narrowest between these shares of the way from the crotch to the neck.
_WAIST = (0.33, 0.45)
# An arm is at least this long, and its angle from hanging is within these, or a sleeve has no room.
_SHORTEST_ARM, _ARM_ANGLES = 0.25, (math.radians(18), math.radians(115))
# The two halves of the outline share this much of their area, in an A or a T pose.
_SYMMETRY = 0.7
# In a pose that suits sewing, arms are at least this far from hanging, and hands and feet mirror each other this well.
_ROOMY_ANGLE, _MIRRORED = math.radians(30), 0.08
# From the shins to the neck, the middle of an upright figure strays forwards and backwards by less than this.
_STOOP = 0.2
# A limb is measured in slices of this thickness.
_SLICE = 0.02
# The share of a limb at its root that is cut askew, and the least share that tells its direction.
_ROOT, _LEAST_REACH = 0.12, 0.45
# A leg's axis is taken above this height, which leaves out the foot.
_ANKLE = 0.11


class FigureError(Exception):
    """Its message says what was not found."""


class Axis(NamedTuple):
    origin: Floats
    # Towards the trunk, or the head.
    up: Floats


@dataclass
class Limb:
    cloud: Floats
    # From its root to its tip: how far along each slice is, its middle, and its girth.
    distances: Floats
    middles: Floats
    girths: Floats

    @classmethod
    def of(cls, cloud: Floats, down: Floats) -> "Limb":
        across = clouds.unit(np.cross(down, (0, 1, 0)))
        frame = np.array([across, np.cross(down, across), down])
        local = cloud @ frame.T
        places = ((local[:, 2] - local[:, 2].min()) / _SLICE).astype(int)
        slices = [local[places == place] for place in np.unique(places)]
        middles = np.array([clouds.middle(each) for each in slices])
        girths = np.array([clouds.girth(each[:, :2]) for each in slices])
        return cls(cloud, middles[:, 2] - local[:, 2].min(), middles @ frame, girths)

    @property
    def length(self) -> float:
        return float(self.distances[-1])

    def axis(self, reach: float = math.inf) -> Axis:
        """The straight line through it as far as `reach`, since it may bend further on. It starts at the root."""
        used = (self.distances >= _ROOT * self.length) & (self.distances <= max(reach, _LEAST_REACH * self.length))
        slope, origin = np.polyfit(self.distances[used], self.middles[used], 1)
        return Axis(origin, -clouds.unit(slope))

    def girth(self, start: float, end: float) -> float:
        """The most between these distances from its root."""
        return float(np.interp(np.linspace(start, end), self.distances, self.girths).max())


class Figure:
    def __init__(self, skin: Surface, forward: Floats) -> None:
        """`skin` is in the world. It is taken to face nearer to `forward` than away if its feet do not tell."""
        height = float(np.ptp(skin.points[:, 2])) if len(skin.triangles) else 0.0
        # Even in a T pose, nobody is twice as wide as tall.
        if not height or np.ptp(skin.points, axis=0).max() > 2 * height:
            raise FigureError("it does not stand upright")
        # Its size over that of its own space, and the matrix from that to the world.
        self.scale = height / HEIGHT
        cloud = skin.cloud(STEP * self.scale)
        self.matrix = _stance(cloud, forward, self.scale)
        self.skin, self.cloud = self.taken(skin), self.taken(Surface(cloud, skin.triangles)).points
        outlines = {side: _Outline(self.cloud, side) for side in SIDES}
        self.crotch = _crotch(self.cloud)
        self.armpits = {side: outline.armpit(self.crotch) for side, outline in outlines.items()}
        is_arm = {side: outlines[side].beyond(self.cloud, self.armpits[side]) for side in SIDES}
        self.trunk = self.cloud[~(is_arm[LEFT] | is_arm[RIGHT])]
        self.arms = {side: _arm(self.cloud[is_arm[side]], side) for side in SIDES}
        self.legs = {side: _leg(self.trunk, side, self.crotch) for side in SIDES}
        self.armpit = min(height for _, height in self.armpits.values())
        self._outline = outlines[LEFT]
        self.neck = self._narrowest(self.armpit, HEIGHT - _HEAD)
        self.waist = self._narrowest(*(self.crotch + share * (self.neck - self.crotch) for share in _WAIST))
        if outlines[LEFT].shared_with(outlines[RIGHT]) < _SYMMETRY:
            raise FigureError("its left and right sides differ")
        if np.ptp([self.middle(z, z)[1] for z in np.linspace(_SHINS[1] * HEIGHT, self.neck, 12)]) > _STOOP:
            raise FigureError("it does not stand upright")

    @property
    def stands_square(self) -> bool:
        """Whether its limbs mirror each other and its arms are well out, as is best for sewing."""
        tips = ((limbs[LEFT].middles[-1], limbs[RIGHT].middles[-1] * (-1, 1, 1)) for limbs in (self.arms, self.legs))
        is_spread = all(arm.axis(0).up[2] < math.cos(_ROOMY_ANGLE) for arm in self.arms.values())
        return is_spread and all(math.dist(*pair) < _MIRRORED for pair in tips)

    def taken(self, surface: Surface) -> Surface:
        """From the world into its own space."""
        return Surface(meshes.placed(surface.points, np.asarray(np.linalg.inv(self.matrix), float)), surface.triangles)

    def girth(self, height: float) -> float:
        """Without the arms, and round both legs."""
        return clouds.girth(self._between(height, height)[:, :2])

    def widest(self, low: float, high: float) -> float:
        return max(map(self.girth, np.linspace(low, high, 2 + int(abs(high - low) / _SLICE))))

    def middle(self, low: float, high: float) -> Floats:
        """The place on the floor under the middle of the trunk or the legs, between two heights."""
        band = self._between(*np.clip([low, high], _ANKLE, HEIGHT - _SLICE))
        if not len(band):
            raise FigureError("its trunk has a gap")
        return clouds.middle(band) * (0, 1, 0)

    def shoulder(self, x: float) -> float:
        """The height of the shoulder's top, this far from the middle."""
        return min(self._outline.top(min(abs(x), self.armpits[LEFT][0]), self.armpit), self.neck)

    def drop(self, x: float, height: float) -> float:
        """What a tape measures from the shoulder's top down to a height: the mean of the front and the back."""
        band = self._between(height, self.shoulder(x))
        section = band[np.abs(band[:, 0] - x) < _CELL, 1:]
        if not len(lowest := section[section[:, 1] < height + _CELL, 0]):
            raise FigureError("its trunk has a gap")
        return (clouds.girth(section) - float(np.ptp(lowest))) / 2

    def _between(self, low: float, high: float) -> Floats:
        return np.asarray(self.trunk[(self.trunk[:, 2] > low - STEP) & (self.trunk[:, 2] < high + STEP)])

    def _narrowest(self, low: float, high: float) -> float:
        if high <= low:
            raise FigureError("no head was found above its arms")
        return float(min(np.arange(low, high, _CELL), key=lambda height: self.girth(height) or math.inf))


def _stance(cloud: Floats, forward: Floats, scale: float) -> Floats:
    floor = cloud[:, 2].min()
    shares = (cloud[:, 2] - floor) / (scale * HEIGHT)
    left = clouds.main_axis(cloud[:, :2])
    back = np.array([-left[1], left[0]])
    feet, shins = cloud[shares < _FEET, :2], cloud[(shares > _SHINS[0]) & (shares < _SHINS[1]), :2]
    if not len(shins):
        raise FigureError("no legs were found")
    toes = (feet.mean(axis=0) - shins.mean(axis=0)) / scale
    sign = -1 if (toes if abs(toes @ back) > _TOES else forward[:2]) @ back > 0 else 1
    matrix = np.diag([1.0, 1, scale, 1])
    matrix[:2, :2] = sign * scale * np.array([left, back]).T
    matrix[:3, 3] = *cloud[:, :2].mean(axis=0), floor
    return matrix


def _crotch(cloud: Floats) -> float:
    middle, thickest = cloud[np.abs(cloud[:, 0]) < STEP], 0.0
    for height in np.arange(_CROTCH[0] * HEIGHT, _CROTCH[1] * HEIGHT, -STEP):
        depths = middle[np.abs(middle[:, 2] - height) < _CELL, 1]
        thickness = float(np.ptp(depths)) if len(depths) else 0.0
        thickest = max(thickest, thickness)
        if thickness < _FORK * thickest:
            return float(height)
    raise FigureError("no legs were found")


def _arm(cloud: Floats, side: int) -> Limb:
    if len(cloud) and np.ptp(cloud, axis=0).max() > _SHORTEST_ARM:
        direction = clouds.main_axis(cloud)
        arm = Limb.of(cloud, direction * math.copysign(1, side * direction[0]))
        x, y, z = arm.axis(0).up
        if _ARM_ANGLES[0] < math.atan2(-side * x, z) < _ARM_ANGLES[1] and abs(y) < math.hypot(x, z):
            return arm
    raise FigureError("no arms were found that stand out to the sides")


def _leg(trunk: Floats, side: int, crotch: float) -> Limb:
    cloud = trunk[(side * trunk[:, 0] > 0) & (trunk[:, 2] < crotch) & (trunk[:, 2] > _ANKLE)]
    if not len(cloud) or np.ptp(cloud[:, 2]) < (crotch - _ANKLE) / 2:
        raise FigureError("no legs were found")
    return Limb.of(cloud, np.array([0.0, 0, -1]))


class _Outline:
    """One half of the figure as seen from the front, in cells from its middle outwards and from the floor up."""

    def __init__(self, cloud: Floats, side: int) -> None:
        self._side = side
        relief = Relief(cloud[side * cloud[:, 0] >= 0][:, [0, 2, 1]] * (side, 1, 1), _CELL)
        self._filled = np.isfinite(relief.heights[-relief.first[0] :, -relief.first[1] :])
        # In each row, the first empty cell beyond the trunk or the leg.
        self._widths = (np.maximum.accumulate(self._filled, axis=0) & ~self._filled).argmax(axis=0)

    def armpit(self, crotch: float) -> tuple[float, float]:
        """Its distance from the middle, and its height."""
        first = int(crotch / _CELL)
        jumps = first + np.flatnonzero(self._widths[first + 2 :] - self._widths[first:-2] > _ARMPIT_JUMP / _CELL)
        if not len(jumps) or jumps[0] * _CELL < crotch + _SHORTEST_SIDE:
            raise FigureError("no arms were found that stand out to the sides")
        return float(self._widths[jumps[0]] * _CELL), float((jumps[0] + 1) * _CELL)

    def beyond(self, cloud: Floats, armpit: tuple[float, float]) -> NDArray[np.bool_]:
        """Which points are the arm's."""
        rows = (cloud[:, 2] / _CELL).astype(int).clip(0, len(self._widths) - 1)
        edge = np.where(cloud[:, 2] < armpit[1], self._widths[rows] * _CELL, armpit[0])
        return np.asarray((self._side * cloud[:, 0] > edge) & (cloud[:, 2] > _CROTCH[1] * HEIGHT))

    def top(self, x: float, start: float) -> float:
        """Where it ends on the way up from `start`."""
        column = self._filled[int(x / _CELL), int(start / _CELL) :]
        return float((int(start / _CELL) + (np.maximum.accumulate(column) & ~column).argmax()) * _CELL)

    def shared_with(self, other: "_Outline") -> float:
        columns, rows = np.minimum(self._filled.shape, other._filled.shape)
        both = self._filled[:columns, :rows] & other._filled[:columns, :rows]
        return float(both.sum() / max(self._filled.sum(), other._filled.sum()))
