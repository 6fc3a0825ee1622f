"""Checks a release's tag against the version, and writes the index from which Blender offers updates."""

from __future__ import annotations

import argparse
import importlib.metadata
import json
import subprocess
import sys
import tomllib
from pathlib import Path
from urllib.parse import quote, urlparse

import environment
from environment import ROOT

INDEX = "index.json"


def version() -> str:
    return str(tomllib.loads((ROOT / "Cargo.toml").read_text(encoding="utf-8"))["workspace"]["package"]["version"])


def check_tag(tag: str) -> None:
    if tag != f"v{version()}":
        sys.exit(f"The tag is {tag}, but Cargo.toml has version {version()}. Change that, or tag v{version()}.")


def write_index(folder: Path, url: str) -> Path:
    """Lists the zips in `folder`, which are published under `url`.

    Blender's own URLs are relative. An index that is fetched as that of the latest release would then, once there is a
    later one, name zips that are not there.
    """
    zips = {f"./{quote(each.name)}" for each in folder.glob("*.zip")}
    if not zips:
        sys.exit(f"'{folder}' holds no zip. Run scripts/build.py first.")
    path = folder / INDEX
    subprocess.run([sys.executable, _extension_command(), "server-generate", "--repo-dir", folder], check=True)
    index = json.loads(path.read_text(encoding="utf-8"))
    # Blender leaves out a zip that it refuses, and still succeeds.
    if wrong := zips - {entry["archive_url"] for entry in index["data"] if entry["version"] == version()}:
        path.unlink()
        sys.exit(f"Not an extension of version {version()}: {', '.join(sorted(wrong))}. Remove it from '{folder}'.")
    for entry in index["data"]:
        entry["archive_url"] = url.rstrip("/") + entry["archive_url"].removeprefix(".")
    path.write_text(json.dumps(index, indent=2) + "\n", encoding="utf-8")
    return path


def _extension_command() -> Path:
    """The script behind `blender --command extension`, which runs without Blender."""
    bpy = importlib.metadata.distribution("bpy")
    return next(Path(str(each.locate())) for each in bpy.files or () if each.name == "blender_ext.py")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tag", help="such as v1.2.3")
    parser.add_argument(
        "--index", metavar="URL", help=f"also write {INDEX}, for zips that are published under this URL"
    )
    parser.add_argument("--folder", type=Path, default=ROOT / "dist", help="where the zips are (dist)")
    options = parser.parse_args()
    check_tag(options.tag)
    if options.index is not None:
        if urlparse(options.index).scheme not in ("https", "http", "file"):
            parser.error("--index must start with https://, http:// or file://")
        environment.enter()
        print(f"Wrote {write_index(options.folder, options.index)}")
