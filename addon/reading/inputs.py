"""What the native module is given, in world space and SI units. `rust/eol-cloth-py/src/input.rs` reads these."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from eol_cloth_native import KeptStart

Floats = NDArray[np.float64]
Indices = NDArray[np.uint32]
# Numbers, text and lists under the names of a Rust type's fields.
Plain = dict[str, object]


@dataclass
class Layer:
    """An attribute, named in Blender's words. A cloth's faces and corners are those of its triangles."""

    name: str
    domain: str
    kind: str
    values: Floats


@dataclass
class WholeMesh:
    """With its own faces, each of so many `sides`. Its positions and topology are among the layers."""

    sides: Indices
    layers: list[Layer]
    vertex_groups: list[str]


@dataclass
class Start:
    """`to_world` takes its drape to where that begins, and the cloth is `scale` times as large as it was."""

    stored: "KeptStart"
    to_world: list[list[float]]
    scale: float


@dataclass
class Cloth:
    name: str
    triangles: Indices
    uvs: Floats
    stitches: Indices
    hard_edges: Indices
    pins: Floats
    layers: list[Layer]
    vertex_groups: list[str]
    fabric: dict[str, float]
    curves: dict[str, list[list[float]]]
    rest_shape: str
    remeshing: str
    min_edge: float
    max_edge: float
    use_anisotropy: bool
    use_eol: bool
    use_self_collision: bool
    direction: Plain
    start: Start | None = None


@dataclass
class Collider:
    name: str
    triangles: Indices
    loose_edges: Indices
    friction: float
    sharp_angle: float
    margin: float
    is_rounded: bool
    friction_weights: Floats
    painted_friction: float


@dataclass
class Scene:
    cloths: list[Cloth]
    colliders: list[Collider]
    frame_seconds: float
    solver: object
    textures: list[Plain]


@dataclass
class Carrier:
    """Of one cloth on one frame. The native module is given its motion, among a pose's `staging`."""

    share: float
    # Its origin, and a point a metre along each of its axes.
    points: Floats


@dataclass
class Pose:
    cloths: list[Floats]
    colliders: list[Floats]
    flipped_quads: list[Indices]
    matrices: list[list[list[float]]]
    gravity: list[float]
    fields: list[Plain]
    controls: list[Plain]
    frictions: list[float]
    pace: Plain
    carriers: dict[int, Carrier]
    staging: Plain


@dataclass
class Target:
    folder: Path
    frame_start: int
    lead_in_frames: int
    keys: list[str]
    kept_keys: list[str]
    marks: list[str]
    fingerprint: str
    warnings: list[str]
    resume: bool
    baked_inputs: list[WholeMesh | None]
