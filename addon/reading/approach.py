"""Takes drapes from the stance that they were kept in to a shot's first pose.

The drape is put where its wearer is now. The wearer begins in the old stance, and moves into the first pose on the spot
during a lead-in: its armatures bone by bone, and whatever else differs in straight lines.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import eol_cloth_native
import numpy as np
from bpy.types import Object, ViewLayer
from mathutils import Matrix

from . import inputs, meshes, rigs
from .inputs import Floats, Plain, Pose
from .stance import faces_digest
from .starts import Start

# A wearer that is within this many metres of its stance, which is less than cloth keeps from it, needs no lead-in.
_SAME_PLACE = 2e-4
# Nor do bones whose matrices differ by less than this.
_SAME_BONE = 1e-4
# Two drapes whose wearer stood within this many metres can be eased out of it.
_SAME_STANCE = 5e-3
# A pin that was set by hand goes with this many of its wearer's nearest points.
_PIN_NEIGHBOURS = 24


@dataclass
class _Draped:
    """One cloth. Objects are counted through the cloths, and on through the colliders."""

    cloth: int
    start: Start
    # Its object's matrix on the first frame, and then the one that takes the drape to where it begins.
    to_world: Floats
    scale: float
    # What it goes along with, and that one's points in the first pose.
    wearer: int | None = None
    first: Floats = field(default_factory=lambda: np.empty((0, 3)))
    # All that the wearer's armatures move.
    figure: list[int] = field(default_factory=list)
    # From where the wearer's armatures alone would have it begin, to its stance.
    rest_of_way: Floats | None = None

    @property
    def stance(self) -> Floats:
        return meshes.placed(self.start.stance.points, self.to_world)


class Approach:
    """It is made with the scene in the first pose, and needs `Reader.inputs_shown`."""

    def __init__(
        self,
        starts: dict[int, Start],
        objects: tuple[list[Object], list[Object]],
        view_layer: ViewLayer,
        read: tuple[Callable[[int], Floats], Callable[[Object], Floats]],
    ) -> None:
        """`objects` are the cloths and the colliders. `read` gives an object's points by its number, and its matrix."""
        (cloths, colliders), (self._points, matrix) = objects, read
        self._count, everything = len(cloths), cloths + colliders
        self._names = [obj.name for obj in everything]
        # The bones that each armature begins with, by its session_uid.
        self.bones: dict[int, dict[str, Matrix]] = {}
        self.is_needed = False
        self.warnings: list[str] = []
        self._draped = {
            index: _Draped(index, start, matrix(obj), start.scale(matrix(obj)))
            for index, obj in enumerate(cloths)
            if (start := starts.get(obj.session_uid))
        }
        for draped in (each for each in self._draped.values() if len(each.start.stance.points)):
            self._find_wearer(draped, everything)
            if draped.wearer is not None:
                self._find_figure(draped, everything[draped.wearer], everything, view_layer)
                draped.to_world = _fit(draped.stance, draped.first) @ draped.to_world
                self.is_needed |= bool(np.abs(draped.stance - draped.first).max() > _SAME_PLACE)

    def _find_wearer(self, draped: _Draped, everything: list[Object]) -> None:
        """Of several copies, it is the one that the cloth's object has moved with, or else the one of the old name."""
        stance = draped.start.stance
        alike = [draped.cloth]
        if stance.faces:
            alike = [n for n, obj in enumerate(everything) if n >= self._count and faces_digest(obj) == stance.faces]
        found = {number: points for number in alike if (points := self._points(number)).shape == stance.points.shape}
        if not found:
            self.warnings.append(
                f"'{self._names[draped.cloth]}' was on '{stance.name}' when its start was kept, and no collider has "
                "that mesh now, so it starts where its own object is. Make that a collider again, or press Clear Start"
            )
            return
        own = set(rigs.moving([everything[draped.cloth]]))

        def unlikeness(number: int) -> tuple[bool, float]:
            is_other_figure = own.isdisjoint(rigs.moving([everything[number]]))
            miss = float(np.linalg.norm(found[number] - draped.stance, axis=1).mean())
            return is_other_figure, miss / (1 + (self._names[number] == stance.name))

        draped.wearer = min(found, key=unlikeness)
        draped.first = found[draped.wearer]

    def _find_figure(self, draped: _Draped, wearer: Object, everything: list[Object], view_layer: ViewLayer) -> None:
        armatures = rigs.moving([everything[draped.cloth], wearer])
        for rig in armatures:
            present = rigs.pose_of(rig, view_layer)
            stored = max(draped.start.stance.bones, key=lambda bones: len(bones.keys() & present.keys()), default={})
            bones = self.bones.setdefault(
                rig.session_uid, {name: stored.get(name, own) for name, own in present.items()}
            )
            self.is_needed |= any(not np.allclose(bones[name], own, 0, _SAME_BONE) for name, own in present.items())
        draped.figure = [n for n, obj in enumerate(everything) if not set(armatures).isdisjoint(rigs.moving([obj]))]

    def begin(self) -> None:
        """With the armatures as the simulation starts."""
        seen: dict[int, _Draped] = {}
        for draped in self._draped.values():
            if draped.wearer is None or not self.is_needed:
                continue
            points = self._points(draped.wearer)
            points = meshes.placed(points, _fit(points, draped.first))
            leader = seen.setdefault(draped.wearer, draped)
            draped.to_world = _fit(draped.stance, points if leader is draped else leader.stance) @ draped.to_world
            if leader is draped:
                draped.rest_of_way = draped.stance - points
            elif np.abs(draped.stance - leader.stance).max() > _SAME_STANCE:
                self.warnings.append(
                    f"The starts of '{self._names[leader.cloth]}' and '{self._names[draped.cloth]}' were kept in "
                    "different poses, so skin may show at first. Select both, and press Start Here on one frame"
                )

    def start(self, cloth: int) -> inputs.Start | None:
        """It follows `begin`."""
        draped = self._draped.get(cloth)
        return inputs.Start(draped.start.kept, draped.to_world.tolist(), draped.scale) if draped else None

    def adjusted(self, pose: Pose, share: float) -> Pose:
        """`pose` has the armatures this `share` of the way."""
        points, moved = [*pose.cloths, *pose.colliders], set[int]()
        for draped in self._draped.values() if share < 1 else ():
            if draped.wearer is not None and draped.rest_of_way is not None:
                on_the_spot = _fit(points[draped.wearer], draped.first)
                for number in set(draped.figure) - moved:
                    points[number] = meshes.placed(points[number], on_the_spot)
                points[draped.wearer] = points[draped.wearer] + (1 - share) * draped.rest_of_way
                moved |= set(draped.figure)
        controls = list(pose.controls)
        for cloth, draped in self._draped.items():
            controls[cloth] = {**controls[cloth], "grips": _grips(draped, points, np.array(pose.matrices[cloth]))}
        return replace(pose, cloths=points[: self._count], colliders=points[self._count :], controls=controls)


def _grips(draped: _Draped, points: list[Floats], matrix: Floats) -> list[Plain]:
    """The pins that were set by hand go with the wearer beside them, or else with the cloth's object."""
    grips: list[Plain] = []
    for point, local in draped.start.kept.pins:
        target = meshes.placed(np.array([local]), matrix if draped.wearer is None else draped.to_world)
        if draped.wearer is not None and points[draped.wearer].shape == draped.first.shape:
            stance = draped.stance
            near = np.linalg.norm(stance - target, axis=1).argsort(kind="stable")[:_PIN_NEIGHBOURS]
            target = meshes.placed(target, _fit(stance[near], points[draped.wearer][near]))
        grips.append({"point": point, "path": target.tolist() * 2})
    return grips


def _fit(start: Floats, end: Floats) -> Floats:
    """The matrix of the rigid motion that best takes some points to others."""
    motion: Any = eol_cloth_native.rigid_motion(np.ascontiguousarray(start), np.ascontiguousarray(end), np.empty(0))[0]
    *axis, scalar = motion["rotation"]
    turn, matrix = np.cross(np.eye(3), axis), np.eye(4)
    matrix[:3] = np.column_stack([np.eye(3) + 2 * scalar * turn + 2 * turn @ turn, motion["translation"]])
    return matrix
