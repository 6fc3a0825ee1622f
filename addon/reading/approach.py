"""Takes drapes from the stance that they were kept in to a shot's first pose.

The drape is put where its wearer is now. All that it lay on begins in the old stance, and moves into the first pose
during a lead-in: armatures bone by bone, and whatever else differs in straight lines.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import eol_cloth_native
import numpy as np
from bpy.types import Object, ViewLayer
from mathutils import Matrix

from ..storage import playback
from . import inputs, meshes, modifiers, rigs
from .inputs import Floats, Plain, Pose
from .stance import Part, faces_digest
from .starts import Start, in_another_pose

# A wearer that is within this many metres of its stance, which is less than cloth keeps from it, needs no lead-in.
_SAME_PLACE = 2e-4
# Nor do bones whose matrices differ by less than this.
_SAME_BONE = 1e-4
# Two drapes whose wearer stood within this many metres can be eased out of it.
_SAME_STANCE = 5e-3
# Panels leave a body about this many metres to move in.
_ROOM = 0.03
# A pin that was set by hand goes with this many of its wearer's nearest points.
_PIN_NEIGHBOURS = 24
# A copy of another name is taken for the wearer only if it is ten times as near, as in a duplicated figure.
_NAME_COUNTS = 9
# The modifiers that leave a mesh's own vertices first.
_KEEPING_ORDER = {*modifiers.STEADY, "MIRROR", "MULTIRES"}
_OTHER_POSES = (
    "The starts of '{}' and '{}' were kept in different poses, so skin may show at first. "
    "Select both, and press Start Here on one frame"
)

# The cloths and the colliders.
_Objects = tuple[list[Object], list[Object]]
# These give an object's points by its number, and its matrix.
_Read = tuple[Callable[[int], Floats], Callable[[Object], Floats]]


@dataclass
class _Found:
    """A part of a stance in this scene. Objects are numbered through the cloths, and on through the colliders."""

    number: int
    part: Part
    # Its points in the first pose.
    first: Floats

    @property
    def is_whole(self) -> bool:
        """If its subdivision has changed, the part has only its mesh's own vertices. Those come first."""
        return len(self.part.points) == len(self.first)

    def matching(self, points: Floats) -> Floats:
        return points[: len(self.part.points)]


@dataclass
class _Draped:
    cloth: int
    start: Start
    # Its object's matrix on the first frame, and then the one that takes the drape to where it begins.
    to_world: Floats
    scale: float
    wearer: _Found | None = None
    others: list[_Found] = field(default_factory=list)
    # All that the wearer's armatures move.
    figure: set[int] = field(default_factory=set)

    @property
    def parts(self) -> list[_Found]:
        return [self.wearer, *self.others] if self.wearer else self.others

    def placed(self, part: Part) -> Floats:
        return meshes.placed(part.points, self.to_world)

    def misses(self, found: _Found, points: Floats) -> Floats:
        """How far each point of a part is from its stance."""
        return np.array(np.linalg.norm(self.placed(found.part) - found.matching(points), axis=1))

    def move_onto(self, wearer: _Found, points: Floats) -> None:
        self.to_world = _fit(self.placed(wearer.part), wearer.matching(points)) @ self.to_world


class Approach:
    """It is made with the scene in the first pose, and needs `Reader.inputs_shown`."""

    def __init__(self, starts: dict[int, Start], objects: _Objects, view_layer: ViewLayer, read: _Read) -> None:
        (cloths, colliders), (self._points, matrix) = objects, read
        self._count, everything = len(cloths), cloths + colliders
        self._names = [obj.name for obj in everything]
        # The bones that each armature begins with, by its session_uid.
        self.bones: dict[int, dict[str, Matrix]] = {}
        self.is_needed = False
        self.warnings: list[str] = []
        # From where their armatures alone would have them begin, to their stances.
        self._offsets: dict[int, Floats] = {}
        self._draped = {
            index: _Draped(index, start, matrix(obj), start.scale(matrix(obj)))
            for index, obj in enumerate(cloths)
            if (start := starts.get(obj.session_uid))
        }
        for draped in self._draped.values():
            self._find_wearer(draped, everything, view_layer)
            self._find_others(draped, everything)
            self.is_needed |= any(draped.misses(own, own.first).max() > _SAME_PLACE for own in draped.parts)

    @classmethod
    def find(
        cls,
        starts: dict[int, Start],
        objects: _Objects,
        view_layer: ViewLayer,
        read: _Read,
        warnings: list[str],
        *,
        at_rest: bool,
    ) -> "Approach | None":
        """A figure begins in one pose. If panels stand round its rest pose, starts of another pose give way.

        Each start that does not suit some panels adds to `warnings`.
        """
        approach, (cloths, colliders) = cls(starts, objects, view_layer, read), objects
        unsewn = [n for n, obj in enumerate(cloths) if obj.eol_cloth.use_sewing and obj.session_uid not in starts]
        with rigs.partly_posed(rigs.moving(cloths + colliders) if at_rest and unsewn else [], view_layer, 0, {}):
            clashes = {cloths[k]: cloths[n] for n in unsewn for k in approach._unposed_for(n)}
        warnings += [in_another_pose(*pair, gives_way=at_rest) for pair in clashes.items()]
        if not (at_rest and clashes):
            return approach
        left_out = {obj.session_uid for obj in clashes}
        left = {uid: each for uid, each in starts.items() if uid not in left_out}
        view_layer.update()
        return cls.find(left, objects, view_layer, read, warnings, at_rest=at_rest) if left else None

    def _unposed_for(self, cloth: int) -> list[int]:
        """The cloths whose stance would take a body from inside this one's panels, as the scene stands now."""
        middle = (own := self._points(cloth)).min(axis=0) / 2 + own.max(axis=0) / 2
        return [
            draped.cloth
            for draped in self._draped.values()
            if draped.wearer
            and (
                np.abs(middle - (body := self._points(draped.wearer.number)).mean(axis=0)) < np.ptp(body, axis=0)
            ).all()
            and draped.misses(draped.wearer, body).max() > _ROOM
        ]

    def _find(self, draped: _Draped, part: Part, everything: list[Object]) -> _Found | None:
        """Of several copies it takes one on the cloth's own armature, then one that no duplicate of the cloth has
        taken, and then the nearest, favouring the old name.
        """
        numbers = [draped.cloth]
        if part.faces:
            free = set(range(self._count, len(everything))) - {each.number for each in draped.parts}
            numbers = [number for number in sorted(free) if faces_digest(everything[number]) == part.faces]
        own = set(rigs.moving([everything[draped.cloth]]))
        twins = (each for each in self._draped.values() if each.start.kept.mark == draped.start.kept.mark)
        taken = {each.wearer.number for each in twins if each.wearer}

        def unlikeness(found: _Found) -> tuple[bool, bool, float]:
            is_named = self._names[found.number] == part.name
            miss = float(draped.misses(found, found.first).mean()) / (1 + _NAME_COUNTS * is_named)
            return own.isdisjoint(rigs.moving([everything[found.number]])), found.number in taken, miss

        alike = (_matched(number, everything[number], part, self._points(number)) for number in numbers)
        return min(filter(None, alike), key=unlikeness, default=None)

    def _find_wearer(self, draped: _Draped, everything: list[Object], view_layer: ViewLayer) -> None:
        if not (part := draped.start.stance.wearer):
            return
        if not (wearer := self._find(draped, part, everything)):
            self.warnings.append(
                f"'{self._names[draped.cloth]}' was on '{part.name}' when its start was kept, and no collider has "
                "those faces now, so it starts where its own object is. Restore that collider, or press Clear Start"
            )
            return
        draped.wearer = wearer
        draped.move_onto(wearer, wearer.first)
        armatures = rigs.moving([everything[draped.cloth], everything[wearer.number]])
        draped.figure = {n for n, obj in enumerate(everything) if not set(armatures).isdisjoint(rigs.moving([obj]))}
        for rig in armatures:
            present = rigs.pose_of(rig, view_layer)
            stored = max(draped.start.stance.bones, key=lambda bones: len(bones.keys() & present.keys()), default={})
            bones = self.bones.setdefault(rig.session_uid, present | stored)
            self.is_needed |= any(not np.allclose(bones[name], own, 0, _SAME_BONE) for name, own in present.items())

    def _find_others(self, draped: _Draped, everything: list[Object]) -> None:
        """What is nowhere near the drape in the first pose need not make its way there."""
        drape = meshes.placed(np.array(draped.start.kept.points), draped.to_world)
        for part in draped.start.stance.others:
            found = self._find(draped, part, everything)
            if found and (found.first.min(0) < drape.max(0)).all() and (found.first.max(0) > drape.min(0)).all():
                draped.others.append(found)

    def begin(self) -> None:
        """With the armatures as the simulation starts. The first drape on an object decides its stance."""
        needed = [draped for draped in self._draped.values() if self.is_needed]
        numbers = {each.number for draped in needed for each in draped.parts}
        points = self._on_the_spot({number: self._points(number) for number in numbers})
        self._offsets, leaders = {}, dict[int, _Draped]()
        for draped in needed:
            if wearer := draped.wearer:
                draped.move_onto(wearer, points[wearer.number] + self._offsets.get(wearer.number, 0))
            for found in (each for each in draped.parts if each.is_whole):
                offset = draped.placed(found.part) - points[found.number]
                leader = leaders.setdefault(found.number, draped)
                warning = _OTHER_POSES.format(self._names[leader.cloth], self._names[draped.cloth])
                if np.abs(self._offsets.setdefault(found.number, offset) - offset).max() > _SAME_STANCE:
                    self.warnings += [warning] * (warning not in self.warnings)

    def start(self, cloth: int) -> inputs.Start | None:
        """It follows `begin`."""
        draped = self._draped.get(cloth)
        return inputs.Start(draped.start.kept, draped.to_world.tolist(), draped.scale) if draped else None

    def adjusted(self, pose: Pose, share: float) -> Pose:
        """`pose` has the armatures this `share` of the way."""
        points = dict(enumerate((*pose.cloths, *pose.colliders)))
        if share < 1:
            points = self._on_the_spot(points)
            points |= {number: points[number] + (1 - share) * offset for number, offset in self._offsets.items()}
        controls, every = list(pose.controls), [points[number] for number in sorted(points)]
        for cloth, draped in self._draped.items():
            controls[cloth] = {**controls[cloth], "grips": _grips(draped, every, np.array(pose.matrices[cloth]))}
        return replace(pose, cloths=every[: self._count], colliders=every[self._count :], controls=controls)

    def _on_the_spot(self, points: dict[int, Floats]) -> dict[int, Floats]:
        """Moves each figure as a whole to where it stands in the first pose, however far its root bone travels."""
        moved: dict[int, Floats] = {}
        for draped in self._draped.values():
            if draped.wearer and (figure := (draped.figure & points.keys()) - moved.keys()):
                motion = _fit(points[draped.wearer.number], draped.wearer.first)
                moved |= {number: meshes.placed(points[number], motion) for number in figure}
        return points | moved


def _matched(number: int, obj: Object, part: Part, first: Floats) -> _Found | None:
    if not np.isfinite(first).all():
        return None
    if len(first) == len(part.points):
        return _Found(number, part, first)
    count = len(obj.data.vertices) if obj.type == "MESH" else 0
    keeps_order = all(each.type in _KEEPING_ORDER for each in playback.stack(obj)[0] if each.show_viewport)
    is_refined = keeps_order and 0 < count <= min(len(first), len(part.points))
    return _Found(number, replace(part, points=part.points[:count]), first) if is_refined else None


def _grips(draped: _Draped, points: list[Floats], matrix: Floats) -> list[Plain]:
    """The pins that were set by hand go with the wearer beside them, or else with the cloth's object."""
    grips: list[Plain] = []
    for point, local in draped.start.kept.pins:
        target = meshes.placed(np.array([local]), draped.to_world if draped.wearer else matrix)
        # One that has changed its vertices is refused later.
        if draped.wearer and (now := points[draped.wearer.number]).shape == draped.wearer.first.shape:
            stance = draped.placed(draped.wearer.part)
            near = np.linalg.norm(stance - target, axis=1).argsort(kind="stable")[:_PIN_NEIGHBOURS]
            target = meshes.placed(target, _fit(stance[near], now[near]))
        grips.append({"point": point, "path": target.tolist() * 2})
    return grips


def _fit(start: Floats, end: Floats) -> Floats:
    """The matrix of the rigid motion that best takes some points to others."""
    motion: Any = eol_cloth_native.rigid_motion(np.ascontiguousarray(start), np.ascontiguousarray(end), np.empty(0))[0]
    *axis, scalar = motion["rotation"]
    turn, matrix = np.cross(np.eye(3), axis), np.eye(4)
    matrix[:3] = np.column_stack([np.eye(3) + 2 * scalar * turn + 2 * turn @ turn, motion["translation"]])
    return matrix
