from collections.abc import Sequence
from os import PathLike
from typing import Any

VERSION: str

class BakeError(Exception):
    """Its arguments are a message and, if the fault has a place, an object's name and a list of its vertices."""

class Bake:
    """A bake on a thread of its own, which locks its folder. The arguments are of `addon/reading/inputs.py`."""

    def __init__(self, scene: object, target: object) -> None: ...
    def push(self, pose: object) -> None:
        """Queue the next frame's pose, starting with the lead-in's."""
    def close(self) -> None:
        """End once the queued frames are done."""
    def cancel(self) -> None:
        """End as soon as possible, keeping the finished frames."""
    def wait(self, seen: int) -> None:
        """Return once more than `seen` frames are done or the bake has ended, or after a tenth of a second."""
    def join(self) -> None:
        """Close, wait for the end, and raise BakeError if the bake failed."""
    @property
    def frames_done(self) -> int:
        """Those of the lead-in count too."""
    @property
    def is_running(self) -> bool: ...
    @property
    def stats(self) -> dict[str, float]:
        """The fields of `eol_cloth::Stats`, and `cache_seconds`."""

class KeptStart:
    """A drape and the input that it is of. Its errors follow a cloth's name."""

    def __init__(self, encoded: bytes) -> None: ...
    @staticmethod
    def of_frame(folder: PathLike[str], key: str, frame: int) -> KeptStart: ...
    def encode(self) -> bytes: ...
    @property
    def mark(self) -> str:
        """The text that it was made with, to know its mesh by."""
    @property
    def triangles(self) -> list[list[int]]:
        """The input's."""
    @property
    def points(self) -> list[list[float]]:
        """The drape's, in the object's coordinates."""
    @property
    def pins(self) -> list[tuple[object, list[float]]]:
        """Each point of the fabric that was pinned by hand, and likewise where."""

class Draping:
    """`eol_cloth::Draping` explains the methods. They let other threads run, and points are in metres in the world."""

    def __init__(self, scene: object, first_pose: object) -> None: ...
    def take_pose(self, pose: object) -> None: ...
    def advance(self) -> None: ...
    def cancel(self) -> None:
        """From any thread. `advance` raises BakeError from then on."""
    def grab(self, near: Sequence[float]) -> None: ...
    def grab_pin(self, pin: int) -> None: ...
    def drag(self, to: Sequence[float]) -> None: ...
    def release(self, pinning: bool) -> None: ...
    def pin(self, near: Sequence[float]) -> None: ...
    def unpin(self, pin: int) -> None: ...
    def step_back(self) -> bool: ...
    def pins(self) -> list[list[float]]: ...
    def has_start(self, cloth: int) -> bool: ...
    def is_at_rest(self) -> bool: ...
    def warnings(self) -> list[str]: ...
    def meshes(self) -> list[tuple[list[tuple[str, str, str, bytes]], list[int]]]:
        """For each cloth, its attributes' names, domains, types and values as doubles, and its faces' first corners."""
    def keep(self, cloth: int, mark: str) -> KeptStart: ...

class Summary:
    """`eol_cloth_cache::Summary` explains the fields."""

    frame_start: int
    frame_end: int
    keys: list[str]
    fingerprint: str
    is_live: bool
    bytes: int
    warnings: list[str]
    first_damaged: int | None
    trouble: dict[int, dict[str, int]]
    fallbacks: dict[str, int]
    uncounted_frames: int

def default_fabric() -> dict[str, float]: ...
def rigid_motion(start: object, end: object, weights: object) -> tuple[object, float]:
    """The one that best takes an array of points to another, and its greatest miss. Weights may be empty."""

def find_pieces(cloth: object, points: object) -> dict[str, Any]:
    """What a bake would make of a cloth's mesh, if that starts at these points."""

def read_summary(folder: PathLike[str]) -> Summary | None: ...
def is_vacant(folder: PathLike[str]) -> bool:
    """Whether it has no file of a bake."""

def holder(folder: PathLike[str]) -> str | None:
    """Who has locked it."""

def delete_bake(folder: PathLike[str]) -> None: ...
def discard_live_frames(folder: PathLike[str]) -> None:
    """A bake stays."""

def copy_bake(source: PathLike[str], target: PathLike[str]) -> bool:
    """False, with nothing done, if `target` holds another bake."""

def add_warnings(folder: PathLike[str], warnings: list[str]) -> None: ...
def write_sample(folder: PathLike[str]) -> str:
    """Writes a cloth of one frame, and returns its key."""
