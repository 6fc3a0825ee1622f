"""What the native module is given, in world space and SI units. `rust/eol-cloth-py/src/input.rs` reads these."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.uint32]


@dataclass
class Layer:
    """An attribute with a value for each vertex, triangle or triangle corner, named in Blender's words."""

    name: str
    domain: str
    kind: str
    values: Floats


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
    rest_shape: str
    remeshing: str
    min_edge: float
    max_edge: float
    use_anisotropy: bool
    use_eol: bool
    use_self_collision: bool


@dataclass
class Collider:
    name: str
    triangles: Indices
    loose_edges: Indices
    friction: float
    sharp_angle: float


@dataclass
class Scene:
    cloths: list[Cloth]
    colliders: list[Collider]
    frame_seconds: float
    solver: object


@dataclass
class Pose:
    cloths: list[Floats]
    colliders: list[Floats]
    matrices: list[list[list[float]]]
    gravity: list[float]
    winds: list[dict[str, object]]


@dataclass
class Target:
    folder: Path
    frame_start: int
    keys: list[str]
    kept_keys: list[str]
    stamp: str
    warnings: list[str]
    resume: bool
