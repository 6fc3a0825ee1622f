"""Small scenes that between them use everything that a bake stores. They need only the extension's public names."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Sequence
from typing import Any

import bpy

Triple = tuple[float, float, float]
# It keeps a release's files small.
COARSE = {"min_edge": 0.06, "max_edge": 0.25}


def _box(name: str, size: Triple, centre: Triple) -> Any:
    bpy.ops.mesh.primitive_cube_add(size=1, location=centre)
    bpy.ops.eol_cloth.add_collider()
    box = bpy.context.object
    box.name, box.scale = name, size
    return box


def _cloth(name: str, fabric: str = "COTTON", **settings: object) -> Any:
    """Makes the active object a cloth."""
    bpy.ops.eol_cloth.add_cloth()
    bpy.ops.eol_cloth.set_fabric(fabric=fabric)
    cloth = bpy.context.object
    cloth.name = name
    for key, value in {**COARSE, **settings}.items():
        setattr(cloth.eol_cloth, key, value)
    return cloth


def _grid(size: float, cells: int, centre: Triple) -> None:
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=cells, y_subdivisions=cells, size=size, location=centre)


def _mesh(points: Sequence[Triple], faces: Sequence[Sequence[int]], edges: Sequence[Sequence[int]] = ()) -> None:
    mesh = bpy.data.meshes.new("Mesh")
    mesh.from_pydata(points, edges, faces)
    obj = bpy.data.objects.new("Mesh", mesh)
    bpy.context.scene.collection.objects.link(obj)
    bpy.context.view_layer.objects.active = obj


def _move(obj: Any, places: dict[int, Triple]) -> None:
    for frame, place in places.items():
        obj.location = place
        obj.keyframe_insert("location", frame=frame)


def _table() -> None:
    _box("Table", (0.5, 0.5, 0.5), (0, 0, 0.25))


def layers() -> int:
    """Three cloths on a table in wind. One is dragged by its pins, of which some are soft."""
    _table()
    _grid(0.9, 2, (0, 0, 0.505))
    _cloth("Under", "LINEN")
    _grid(0.6, 2, (0.02, 0.03, 0.515))
    _cloth("Middle", "WOOL", use_anisotropy=False)
    _grid(0.4, 4, (0.1, 0, 0.53))
    top = _cloth("Top", "SILK", pin_group="Pins")
    pins = top.vertex_groups.new(name="Pins")
    pins.add(range(0, 25, 5), 1.0, "REPLACE")
    pins.add(range(1, 25, 5), 0.5, "REPLACE")
    _move(top, {1: (0.1, 0, 0.53), 13: (0.2, 0, 0.56)})
    for kind in ("WIND", "TURBULENCE"):
        bpy.ops.object.effector_add(type=kind, location=(-2, 0, 0), rotation=(0, math.pi / 2, 0))
        field = bpy.context.object.field
        field.seed, field.use_max_distance, field.distance_max = 3, kind == "WIND", 5
    return 6


def _sleeve(gap: float) -> None:
    """Two panels, above and below a bar, with a stitch between each pair of their side vertices."""
    _box("Bar", (0.06, 1.0, 0.04), (0, 0, 0.6))
    points = [(x, 0.1 * y, 0.6 + z) for z in (gap / 2, -gap / 2) for y in range(-2, 3) for x in (-0.15, 0.15)]
    faces = [(k, k + 1, k + 3, k + 2) for k in range(0, 8, 2)] + [(k, k + 2, k + 3, k + 1) for k in range(10, 18, 2)]
    _mesh(points, faces, [(k, k + 10) for k in range(10)])
    _cloth("Sleeve", use_sewing=True, rest_shape="FLAT", min_edge=0.03)


def seam_open() -> int:
    _sleeve(0.3)
    return 2


def seam_welded() -> int:
    _sleeve(0.1)
    return 8


def curved() -> int:
    """A ball and a head, which lie flat only in many panels, land on a floor."""
    _box("Floor", (3, 3, 0.2), (0, 0, -0.1))
    bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=2, radius=0.2, location=(0.5, 0, 0.23))
    _cloth("Ball", "LEATHER")
    bpy.ops.mesh.primitive_monkey_add(size=0.5, location=(-0.5, 0, 0.28))
    _cloth("Head", "DENIM")
    return 4


def pinched() -> int:
    """A press is on its way through a sheet and the floor under it."""
    _box("Floor", (2, 2, 0.2), (0, 0, -0.1))
    _move(_box("Press", (0.2, 0.2, 0.2), (0, 0, 0)), {1: (0, 0, 0.11), 12: (0, 0, 0.05)})
    _grid(0.6, 6, (0, 0, 0.002))
    _cloth("Cloth")
    return 6


def tangled() -> int:
    """Two sheets start through each other, and one of them a little inside the table."""
    _table()
    _grid(0.7, 3, (0, 0, 0.499))
    _cloth("Flat")
    _grid(0.3, 3, (0.42, 0, 0.52))
    _cloth("Tilted").rotation_euler.x = 1.0
    return 3


def directed() -> int:
    """Keyed, painted and measured cloth in wind, which tears and keeps its folds. It needs release 0.2.0."""
    _table()
    _grid(0.9, 4, (0.03, 0.02, 0.51))
    cloth = _cloth("Cloth", plasticity=0.5, yield_radius=0.5, tear_strength=2.0, shrink_group="Band", pin_group="Band")
    cloth.vertex_groups.new(name="Band").add(range(5), 1.0, "REPLACE")
    curves = {"warp": [[0.01, 0.01], [0.02, 0.04]], "weft": [], "shear": [], "bending": []}
    cloth.eol_cloth.measurement = json.dumps({"version": 1, "name": "Measured", "curves": curves})
    for frame, share in ((1, 0.0), (6, 1.0)):
        cloth.eol_cloth.shrink, cloth.eol_cloth.pin_strength = 0.1 * share, share
        for name in ("shrink", "pin_strength"):
            cloth.eol_cloth.keyframe_insert(name, frame=frame)
    bpy.ops.object.effector_add(type="WIND", rotation=(0, math.pi / 2, 0))
    return 5


def own_mesh() -> int:
    """The input as output, with a button and a free collider. It needs release 0.2.0."""
    _table()
    box = _box("Box", (0.1, 0.1, 0.1), (0, 0, 0.8))
    box.eol_collider.use_free = True
    bpy.ops.mesh.primitive_cube_add(size=0.02, location=(0.35, 0, 0.52))
    button = bpy.context.object
    _grid(0.9, 8, (0.03, 0.02, 0.51))
    _cloth("Cloth", output="INPUT")
    button.select_set(True)
    bpy.ops.eol_cloth.attach()
    return 4


def started() -> int:
    """A sleeve on a keyed bar starts from its own drape, with stiff seams and topstitching. It needs release 0.2.4."""
    _sleeve(0.1)
    scene, sleeve = bpy.context.scene, bpy.context.object
    _move(bpy.data.objects["Bar"], {1: (0, 0, 0.6), 8: (0, 0, 0.62)})
    sleeve.eol_cloth.seam_stiffness, sleeve.eol_cloth.use_topstitching, scene.frame_end = 10, True, 12
    bpy.ops.eol_cloth.bake()
    scene.frame_set(12)
    bpy.ops.eol_cloth.start_here()
    return 3


def corded() -> int:
    """A sheet falls on a line that is tied to the table and starts from a drape. It needs release 0.3.0."""
    _table()
    _mesh([(0, 0, 0.502), (0.252, 0, 0.502), (0.7, 0, 0.45), (1.1, 0, 0.49)], [], [(0, 1), (1, 2), (2, 3)])
    line = _cloth("Line", pin_group="Pins", tie_group="Ties", min_edge=0.01, max_edge=0.05)
    line.vertex_groups.new(name="Pins").add([3], 1.0, "REPLACE")
    line.vertex_groups.new(name="Ties").add([0], 1.0, "REPLACE")
    bpy.context.scene.frame_end = 4
    bpy.ops.eol_cloth.bake()
    bpy.context.scene.frame_set(4)
    bpy.ops.eol_cloth.start_here()
    _grid(0.4, 2, (0.7, 0, 0.5))
    _cloth("Sheet", bending=1e-7)
    return 9


def shot() -> int:
    """After a lead-in, carried cloth and its table jump, and a box is thrown. It needs release 0.3.0."""
    _table()
    table, box = bpy.context.object, _box("Box", (0.1, 0.1, 0.1), (2, 2, 1))
    thrown = box.eol_collider
    thrown.use_free, thrown.bounce, thrown.start_velocity, thrown.start_spin = True, 0.5, (1, 0, 0), (0, 0, 2)
    _move(table, {1: (0, 0, 0.25), 3: (0.02, 0, 0.25), 4: (1, 0, 0.25), 9: (1.05, 0, 0.25)})
    _grid(0.9, 4, (0.03, 0.02, 0.51))
    _cloth("Cloth", carrier=table, carried=0.5)
    bpy.context.scene.eol_cloth.preroll = 2
    return 5


def pieces() -> int:
    """One mesh has two halves that are not welded, a button, and a cord. It needs release 0.3.0."""
    _table()
    points = [(x + shift, y, 0.51) for shift in (-0.4, 0) for y in (-0.3, 0.3) for x in (0, 0.4)]
    points += [(0.1, 0, 0.512), (0.11, 0, 0.512), (0.1, 0.01, 0.512), (0.103, 0.003, 0.516), (0.6, 0.4, 0.51)]
    button = [(8, 10, 9), (8, 9, 11), (9, 10, 11), (10, 8, 11)]
    _mesh(points, [(0, 1, 3, 2), (4, 5, 7, 6), *button], [(7, 12)])
    _cloth("Cloth", cord_group="Cord").vertex_groups.new(name="Cord").add([7, 12], 1.0, "REPLACE")
    return 4


def cut() -> int:
    """A panel that follows its curve. It needs release 0.3.0."""
    _table()
    bpy.ops.curve.primitive_bezier_circle_add(radius=0.4, location=(0, 0, 0.51))
    bpy.ops.eol_cloth.panels_from_curves(edge_length=0.1)
    for key, value in COARSE.items():
        setattr(bpy.context.object.eol_cloth, key, value)
    return 4


def _draped(solver: str, **settings: object) -> Callable[[], int]:
    def build() -> int:
        bpy.context.scene.eol_cloth.solver = solver
        _table()
        _grid(0.9, 4, (0.03, 0.02, 0.51))
        _cloth("Cloth", "COTTON", **settings)
        return 5

    return build


# Each fills the open scene, and returns the last frame to bake.
SCENES: dict[str, Callable[[], int]] = {
    **{
        build.__name__: build
        for build in (
            *(layers, seam_open, seam_welded, curved, pinched, tangled, directed, own_mesh),
            *(started, corded, shot, pieces, cut),
        )
    },
    "adaptive": _draped("ACCURATE"),
    "local": _draped("ACCURATE", remeshing="LOCAL", max_edge=0.15),
    "global": _draped("ACCURATE", remeshing="GLOBAL", max_edge=0.15),
    "subdivide": _draped("ACCURATE", remeshing="SUBDIVIDE"),
    "none": _draped("ACCURATE", remeshing="NONE"),
    "preview": _draped("PREVIEW"),
    "qp": _draped("QP", use_self_collision=False),
}
