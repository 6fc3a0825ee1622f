"""Reads a scene, as Blender evaluates it frame by frame, into the simulator's terms."""

import math
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial

import numpy as np
from bpy.types import Modifier, Object, Scene, ViewLayer

from ..settings import animation, measured, roles, versions
from ..settings.properties import DRAFT_SOLVERS
from ..storage import playback
from ..storage.stretching import Stretch
from . import (
    bodies,
    carriers,
    controls,
    cords,
    fields,
    inputs,
    masks,
    meshes,
    modifiers,
    quads,
    rest_key,
    rigs,
    starts,
    switches,
    zips,
)
from .approach import Approach
from .colliders import Colliders
from .evaluation import Evaluation, metres_per_unit
from .inputs import Floats
from .lead_in import LeadIn
from .participants import Participants
from .starts import Start

# Pins are looked for up to the cloth's last key, so that a longer range can be resumed, but at most this many frames
# past the bake's end.
_PIN_HORIZON = 500


class Reader:
    """Holds objects by their session_uid, as `Evaluation` finds them."""

    def __init__(
        self,
        scene: Scene,
        view_layer: ViewLayer,
        participants: Participants,
        lead_in: LeadIn,
        *,
        with_switches: bool,
        drapes: dict[int, Start] | None = None,
    ) -> None:
        """Without `with_switches`, force fields are read as by release 0.2.0. `drapes` are by session_uid, and take the
        place of those cloths' own starts. A start may lengthen the lead-in.
        """
        self.lead_in, self.with_switches = lead_in, with_switches
        self._now = Evaluation(scene, view_layer)
        self._solids = Colliders(self._now, participants.colliders)
        self._cloths, self._colliders, self._fields = (
            [obj.session_uid for obj in part]
            for part in (participants.simulated, participants.colliders, participants.fields)
        )
        self._bodies = {obj.session_uid for obj in participants.bodies}
        # For each collider, the names of the modifiers that cloth meets it without.
        self._unmet = {
            obj.session_uid: [each.name for each in masks.unmet(scene, obj)] for obj in participants.colliders
        }
        # Only pins, a leash and a moving rest shape need a cloth's input after the first frame.
        self._unpinned: dict[int, Floats] = {}
        self._ever_pinned: dict[int, Floats] = {}
        # Each cloth's points, as `describe` found them.
        self.starts: list[Floats] = []
        # The zips that it found unable to open.
        self._zip_faults: list[str] = []
        # As the simulation starts. Later values are sent only where they differ.
        self._fabrics: list[dict[str, float]] = []
        self._frictions: list[float] = []
        self._start_faults: list[str] = []
        others = [obj for obj in participants.cloths if obj.session_uid not in (drapes or {})]
        self._approach: Approach | None = None
        if kept := starts.usable(others, self._start_faults) | (drapes or {}):
            objects, read = (self.cloths, self.colliders), (self._numbered, self._now.matrix)
            with self.inputs_shown():
                scene.frame_set(lead_in.frames.stop)
                self._approach = Approach.find(
                    kept, objects, self.view_layer, read, self._start_faults, at_rest=lead_in.from_rest_pose
                )
        if self._approach and self._approach.is_needed:
            self.lead_in = self.lead_in.from_a_stance(scene)

    def _numbered(self, number: int) -> Floats:
        """The points of a cloth, or of a collider if it is past them."""
        obj = (self.cloths + self.colliders)[number]
        return self._now.points(obj) if number < len(self._cloths) else self._solids.shape(obj)[0]

    @property
    def faults(self) -> list[str]:
        """Of zips and starts. It follows `describe`."""
        return self._zip_faults + self._start_faults + (self._approach.warnings if self._approach else [])

    @property
    def marks(self) -> list[str]:
        """What is stored with each cloth's drapes."""
        return starts.marks({obj: self._now.matrix(obj) for obj in self.cloths}, self.colliders)

    @property
    def scene(self) -> Scene:
        return self._now.scene

    @property
    def view_layer(self) -> ViewLayer:
        return self._now.view_layer

    @property
    def cloths(self) -> list[Object]:
        """With the free colliders after them."""
        return self._now.objects(self._cloths)

    @property
    def colliders(self) -> list[Object]:
        return self._now.objects(self._colliders)

    @property
    def rigs(self) -> list[Object]:
        return rigs.moving(self._now.objects(self._cloths + self._colliders))

    @property
    def pinned(self) -> list[bool]:
        """Whether each cloth's input is read on every frame."""
        return [_follows_pose(obj) and obj.session_uid not in self._bodies for obj in self.cloths]

    @contextmanager
    def inputs_shown(self) -> Iterator[None]:
        """While this lasts, each cloth evaluates to the simulation's input. `describe` and `pose` need it."""
        later = [modifier for obj in self.cloths for modifier in playback.stack(obj)[1]]
        with (
            switches.held(later + self._unmet_modifiers(), "show_viewport", False),
            self.enabled(),
            self._solids.instances_shown(),
        ):
            yield

    def _unmet_modifiers(self) -> list[Modifier]:
        return [
            obj.modifiers[name]
            for obj in self.colliders
            for name in self._unmet[obj.session_uid]
            if name in obj.modifiers
        ]

    def enabled(self) -> AbstractContextManager[None]:
        """Blender stops evaluating an object on the frames where it is keyed to be disabled."""
        return switches.held(self._now.objects(self._cloths + self._colliders + self._fields), switches.DISABLED, False)

    def may_change_topology(self) -> bool:
        moving = self.colliders + list(filter(_follows_pose, self.cloths))
        return self._solids.have_instances or any(
            each.type not in modifiers.STEADY for obj in moving for each in playback.stack(obj)[0]
        )

    def describe(self, last_frame: int) -> inputs.Scene:
        """As the simulation starts."""
        scene = self.scene
        self._find_pins(last_frame)
        scene.frame_set(self.lead_in.frames.stop)
        with self._posed(self.lead_in.share_posed(self.lead_in.frames.start)):
            self._zip_faults = []
            if self._approach:
                self._approach.begin()
            cloths = [
                self._cloth(obj, self._approach.start(n) if self._approach else None)
                for n, obj in enumerate(self.cloths)
            ]
            self.starts = [self._now.points(obj) for obj in self.cloths]
            colliders = [self._solids.describe(obj) for obj in self.colliders]
            textured = [self._now.of(obj) for obj in self._now.objects(self._fields) if obj.field.type == "TEXTURE"]
            textures = [fields.texture(obj, metres_per_unit(scene), np.concatenate(self.starts)) for obj in textured]
        self._fabrics, self._frictions = [each.fabric for each in cloths], [each.friction for each in colliders]
        stretch = Stretch.of(scene)
        frame_seconds = scene.render.fps_base / scene.render.fps * (stretch.old / stretch.new)
        return inputs.Scene(cloths, colliders, frame_seconds, _solver(scene), textures)

    def baked_inputs(self) -> list[inputs.WholeMesh | None]:
        """The mesh of each cloth whose frames hold only vertices. It follows `describe`."""
        return [self._whole_mesh(obj) if playback.keeps_input(obj) else None for obj in self.cloths]

    def _whole_mesh(self, obj: Object) -> inputs.WholeMesh:
        with self._now.mesh(obj, all_layers=True) as mesh:
            return meshes.whole(mesh, meshes.weights(obj, mesh))

    def pose(self, frame: int) -> inputs.Pose:
        scene, shown = self.scene, self.lead_in.shown(frame)
        # Blender's own simulations, which may move a collider, only step on from the frame before.
        if scene.frame_current not in (shown - 1, shown):
            scene.frame_set(shown - 1)
        scene.frame_set(shown)
        with self._posed(share := self.lead_in.share_posed(frame)):
            return self._approach.adjusted(self._present_pose(), share) if self._approach else self._present_pose()

    def _posed(self, share: float) -> AbstractContextManager[None]:
        if share == 1:
            return nullcontext()
        origins = self._approach.bones if self._approach else {}
        moving = [rig for rig in self.rigs if self.lead_in.from_rest_pose or rig.session_uid in origins]
        return rigs.partly_posed(moving, self.view_layer, share, origins)

    def _present_pose(self) -> inputs.Pose:
        scene, cloths = self.scene, self.cloths
        gravity = np.array(scene.gravity, np.float64) * metres_per_unit(scene) * scene.use_gravity
        colliders = self.colliders
        pace = animation.Present(scene.eol_cloth, self.view_layer.depsgraph.scene_eval.eol_cloth)
        frictions = [self._solids.settings(obj).friction for obj in colliders]
        shapes = [self._solids.shape(obj) for obj in colliders]
        sources = [obj for obj in self._now.objects(self._fields) if roles.is_field(scene, obj)]
        return inputs.Pose(
            cloths=[self._cloth_points(obj) for obj in cloths],
            colliders=[points for points, _ in shapes],
            flipped_quads=[flipped for _, flipped in shapes],
            matrices=[self._now.matrix(obj).tolist() for obj in cloths],
            gravity=gravity.tolist(),
            fields=[self._field(obj, sources[:index]) for index, obj in enumerate(sources)],
            controls=[self._controls(obj, first, sources) for obj, first in zip(cloths, self._fabrics, strict=True)],
            frictions=[] if frictions == self._frictions else frictions,
            pace={"speed": pace.speed, "quality": pace.quality},
            carriers={
                index: carriers.read(obj, self._settings(obj), self.view_layer.depsgraph, metres_per_unit(scene))
                for index, obj in enumerate(cloths)
                if obj.eol_cloth.carrier and obj.session_uid not in self._bodies
            },
            staging={},
        )

    def _field(self, obj: Object, earlier: list[Object]) -> inputs.Plain:
        scene, textures = self.scene, sum(each.field.type == "TEXTURE" for each in earlier)
        heeded = {"with_options": versions.is_on(scene, "use_all_fields"), "with_switches": self.with_switches}
        return fields.read(obj, self.view_layer.depsgraph, metres_per_unit(scene), textures, **heeded)

    def _controls(self, obj: Object, first_fabric: dict[str, float], sources: list[Object]) -> inputs.Plain:
        if obj.session_uid in self._bodies:
            return bodies.keyed(self._solids.settings(obj), first_fabric)
        pins = self._present_pins(obj) if obj.session_uid in self._ever_pinned else None
        return controls.keyed(obj, self._settings(obj), first_fabric, pins, sources)

    def _settings(self, obj: Object) -> animation.Present:
        return animation.Present(obj.eol_cloth, self._now.of(obj).eol_cloth)

    def _cloth_points(self, obj: Object) -> Floats:
        if _follows_pose(obj):
            return self._now.points(obj)
        if obj.session_uid not in self._unpinned:
            self._unpinned[obj.session_uid] = self._now.points(obj)
        return self._unpinned[obj.session_uid]

    def _present_pins(self, obj: Object) -> Floats:
        with self._now.mesh(obj, all_layers=True) as mesh:
            return controls.group(obj, "pin_group", meshes.point_values(obj, mesh))

    def _find_pins(self, last_frame: int) -> None:
        """Remeshing must keep each vertex that is ever pinned, and a seam is not welded between two full pins."""
        weighed = [obj for obj in self.cloths if _has_animated_pins(self.scene, obj)]
        stretch, first = Stretch.of(self.scene), self.lead_in.frames.stop
        keys = [curve.range()[1] * stretch.new / stretch.old for obj in weighed for curve in animation.curves(obj)]
        last = min(max([last_frame, *keys]), last_frame + _PIN_HORIZON)
        for frame in range(first, math.ceil(last) + 1) if weighed else ():
            self.scene.frame_set(frame)
            for obj in weighed:
                weights = self._present_pins(obj)
                pins = (np.ceil(weights) + np.floor(weights)) / 2
                self._ever_pinned[obj.session_uid] = np.maximum(self._ever_pinned.get(obj.session_uid, pins), pins)

    def _rest_points(self, obj: Object) -> Floats | None:
        if not obj.eol_cloth.rest_key or obj.eol_cloth.use_dynamic_rest:
            return None
        with rest_key.shown(obj, self.view_layer):
            return self._now.points(obj)

    def _cloth(self, obj: Object, start: inputs.Start | None) -> inputs.Cloth:
        if obj.session_uid in self._bodies:
            points = self._now.points(obj)
            with self._now.mesh(obj, all_layers=bool(obj.eol_collider.friction_group)) as mesh:
                return bodies.describe(obj, self._solids.settings(obj), mesh, points, len(self.lead_in.frames))
        settings, rest = obj.eol_cloth, self._rest_points(obj)
        with self._now.mesh(obj, all_layers=True) as mesh:
            groups = meshes.weights(obj, mesh)
            corners = quads.apart(mesh) if settings.use_joins else meshes.splits(mesh)
            if start:
                corners = meshes.split_as(mesh, np.array(start.stored.triangles, np.uint32))
            layers = meshes.layers(mesh, groups, corners)
            weights = {layer.name: layer.values for layer in layers if (layer.domain, layer.kind) == ("POINT", "FLOAT")}
            group = partial(controls.group, obj, weights=weights)
            pins = group("pin_group") if settings.pin_group else np.empty(0)
            if settings.zip_group and mesh.polygons:
                self._zip_faults += zips.faults(obj, mesh, group("zip_group"))
            uv_map = next((each.name for each in mesh.uv_layers if each.active_render), None)
            uvs = next((layer.values for layer in layers if layer.name == uv_map), np.empty(0))
            direction = controls.direction(obj, mesh, weights, rest, self.colliders)
            cord_edges, stitches = cords.part(obj, mesh, group)
            if len(cord_edges):
                direction["cords"] = cords.read(obj, cord_edges, group)
                layers = cords.with_tubes(obj, layers, cord_edges, corners)
            return inputs.Cloth(
                name=obj.name,
                triangles=meshes.corner_vertices(mesh)[corners],
                uvs=uvs,
                stitches=stitches if settings.use_sewing else np.empty(0, np.uint32),
                hard_edges=meshes.hard_edges(mesh, flat_faces=settings.rest_shape == "MODELLED"),
                pins=self._ever_pinned.get(obj.session_uid, pins),
                layers=layers,
                vertex_groups=[name for name in groups if name in weights],
                fabric=controls.fabric(self._settings(obj)),
                curves=measured.Measurement.of(obj).curves,
                rest_shape=settings.rest_shape.title(),
                remeshing=settings.remeshing.title(),
                min_edge=settings.min_edge,
                max_edge=settings.max_edge,
                use_anisotropy=settings.use_anisotropy,
                use_eol=settings.use_eol,
                use_self_collision=settings.use_self_collision,
                direction=direction,
                start=start,
            )


def _follows_pose(obj: Object) -> bool:
    return bool(obj.eol_cloth.pin_group or obj.eol_cloth.use_leash or obj.eol_cloth.use_dynamic_rest)


def _has_animated_pins(scene: Scene, obj: Object) -> bool:
    is_weighed = any(each.type in modifiers.WEIGHING for each in playback.stack(obj)[0])
    return bool(obj.eol_cloth.pin_group) and is_weighed and versions.is_on(scene, "use_animated_pins")


def _solver(scene: Scene) -> object:
    settings = scene.eol_cloth
    if settings.solver in DRAFT_SOLVERS:
        return {settings.solver.title(): {"liveliness": settings.liveliness}}
    return settings.solver.title()
