"""Finds the physics of a fabric in U3M's files: a .u3m, a .u3ma, or the physics file alone."""

import math
import zipfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from . import archives
from .json_files import Format, folded, lowered, shown

# Of one JSON file, in bytes. A real physics file has a few hundred thousand,
LARGEST_FILE = 16_000_000
# and some tens of thousands of values. Each takes far more memory once it is parsed.
MOST_VALUES = 1_000_000
# In characters, of a path that a file names.
_LONGEST_PATH = 1000
_NO_PHYSICS = "holds no physics. Export the fabric again with its measurements"


class U3mError(Exception):
    """Its message is for the artist, and follows the file's name."""


@dataclass
class Physics:
    name: str
    # In g/m² and mm. They win over those of the raw data.
    weight: float | None
    thickness: float | None
    # With keys in lower case. It is empty without a physics file.
    raw_data: dict[str, Any]


def read(path: Path) -> Physics:
    try:
        if not path.is_file():
            raise U3mError("is not a file. Choose a .u3m, a .u3ma or a physics file")
        if archives.is_archive(path):
            with archives.opened(path) as archive:
                return _archived(path.stem, archive)
        return _physics(path.stem, _on_disk(path), lambda parts: _beside(path.parent, parts))
    except OSError as error:
        raise U3mError(f"cannot be read: {error.strerror or error}") from error
    except archives.ArchiveError as error:
        raise U3mError(*error.args) from error


def _archived(name: str, archive: zipfile.ZipFile) -> Physics:
    # A Mac adds a hidden twin of each file.
    files = {each.filename: each for each in archive.infolist() if not _is_twin_or_folder(each.filename)}.values()
    found = [each for each in files if each.filename.lower().endswith(".u3m")]
    if len(found) != 1:
        raise U3mError(f"holds {len(found)} .u3m files, and not one. Unpack it, and choose the fabric")

    def load(entry: zipfile.ZipInfo) -> dict[str, Any]:
        return _parse(archives.read(archive, entry, LARGEST_FILE + 1))

    def beside(parts: list[str]) -> dict[str, Any] | None:
        entries = {spelling.removeprefix("./"): each for each in files for spelling in archives.spellings(each)}
        alike = {folded(spelling): each for spelling, each in entries.items()}
        for spelling in archives.spellings(found[0]):
            path = str(PurePosixPath(spelling).parent.joinpath(*parts))
            if entry := entries.get(path) or alike.get(folded(path)):
                return load(entry)
        return None

    return _physics(name, load(found[0]), beside)


def _is_twin_or_folder(name: str) -> bool:
    *folders, last = name.replace("\\", "/").split("/")
    return not last or last.startswith("._") or "__MACOSX" in folders


def _beside(place: Path, parts: Iterable[str]) -> dict[str, Any] | None:
    """Whatever the letter case and the form of accents, as on the system that wrote the path."""
    for part in parts:
        if not place.is_dir():
            return None
        others = (each for each in sorted(place.glob("*")) if folded(each.name) == folded(part))
        place = place / part if (place / part).exists() else next(others, place / part)
    return _on_disk(place) if place.is_file() else None


def _on_disk(path: Path) -> dict[str, Any]:
    with path.open("rb") as file:
        return _parse(file.read(LARGEST_FILE + 1))


def _parse(content: bytes) -> dict[str, Any]:
    return Format("U3M", "fabric", LARGEST_FILE, MOST_VALUES, U3mError).parse(content, lowered)


def table(owner: object, *keys: str) -> dict[str, Any]:
    """Empty if it is missing or null."""
    for key in keys:
        owner = owner.get(key) if isinstance(owner, dict) else None
    return owner if isinstance(owner, dict) else {}


def size(owner: dict[str, Any], key: str) -> float | None:
    """A positive number. Null and zero stand for one that was not measured."""
    if (value := owner.get(key)) is None:
        return None
    try:
        if 0 <= (number := float(value)) < math.inf and not isinstance(value, bool):
            return number or None
    except (TypeError, ValueError, OverflowError):
        pass
    found = "a list" if isinstance(value, list | dict) else shown(str(value))[:40]
    raise U3mError(f"has {found} for '{key}', which is not a usable number. Correct it")


def _physics(name: str, top: dict[str, Any], load: Callable[[list[str]], dict[str, Any] | None]) -> Physics:
    own, raw_data = table(top, "material", "physics"), table(top, "raw_data")
    path = table(own, "devices").get("fab")
    if isinstance(path, str) and path not in {"", "null"}:
        if len(path) > _LONGEST_PATH:
            raise U3mError(f"names a physics file in more than {_LONGEST_PATH} characters. Import that file itself")
        parts = path.replace("\\", "/").removeprefix("./").split("/")
        if {"", ".", "..", "~"} & set(parts) or ":" in path or "\0" in path:
            raise U3mError(
                f"names the physics file '{shown(path)}', which is not below its own folder. Import that file itself"
            )
        if (physics := load(parts)) is None:
            raise U3mError(f"names the physics file '{shown(path)}', which is missing. Put it back")
        raw_data = table(physics, "raw_data")
    given = table(top, "material").get("name")
    found = Physics(
        shown(given if given and isinstance(given, str) else name),
        size(own, "weight"),
        size(own, "thickness"),
        raw_data,
    )
    if not (found.weight or found.thickness or raw_data):
        raise U3mError(_NO_PHYSICS)
    return found
