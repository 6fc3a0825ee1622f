"""Builds the extension for this platform as dist/eol_cloth-VERSION-PLATFORM.zip."""

from __future__ import annotations

import argparse
import platform
import sys
import tempfile
import zipfile
from pathlib import Path

import environment
from environment import ROOT

MANIFEST = "blender_manifest.toml"
SYSTEMS = {"Linux": "linux", "Darwin": "macos", "Windows": "windows"}
MACHINES = {"x86_64": "x64", "amd64": "x64", "arm64": "arm64", "aarch64": "arm64"}


def build() -> Path:
    environment.prepare()
    with tempfile.TemporaryDirectory() as scratch:
        return _pack(_build_wheel(Path(scratch)))


def _build_wheel(folder: Path) -> Path:
    # Blender itself runs on glibc 2.28.
    portable = ["--zig", "--compatibility", "manylinux_2_28"] if sys.platform == "linux" else []
    crate = ROOT / "rust" / "eol-cloth-py" / "Cargo.toml"
    environment.run("maturin", "build", "--release", "--strip", "--manifest-path", crate, "--out", folder, *portable)
    return next(folder.glob("*.whl"))


def _pack(wheel: Path) -> Path:
    version = wheel.name.split("-")[1]
    target = f"{SYSTEMS[platform.system()]}-{MACHINES[platform.machine().lower()]}"
    filled_in = f'version = "{version}"\nplatforms = ["{target}"]\nwheels = ["./wheels/{wheel.name}"]\n'
    addon, path = ROOT / "addon", ROOT / "dist" / f"eol_cloth-{version}-{target}.zip"
    path.parent.mkdir(exist_ok=True)
    for old in path.parent.glob(f"eol_cloth-*-{target}.zip"):
        old.unlink()
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(MANIFEST, filled_in + (addon / MANIFEST).read_text(encoding="utf-8"))
        archive.write(wheel, f"wheels/{wheel.name}")
        archive.write(ROOT / "LICENSE", "LICENSE")
        for source in sorted(addon.rglob("*.py")):
            archive.write(source, source.relative_to(addon))
    return path


if __name__ == "__main__":
    argparse.ArgumentParser(description=__doc__).parse_args()
    print(f"Built {build()}")
