"""Builds the extension for this platform as dist/eol_cloth-VERSION-PLATFORM.zip, and a wheel for pip beside it."""

from __future__ import annotations

import argparse
import platform
import sys
import zipfile
from pathlib import Path

import environment
import native
from environment import ROOT

MANIFEST = "blender_manifest.toml"
SYSTEMS = {"Linux": "linux", "Darwin": "macos", "Windows": "windows"}
MACHINES = {"x86_64": "x64", "amd64": "x64", "arm64": "arm64", "aarch64": "arm64"}
SHIPPED = ("*.py", "*.yaml")
# For maturin. Blender itself runs on glibc 2.28.
PORTABLE = ["--zig", "--compatibility", "manylinux_2_28"] if sys.platform == "linux" else []


def this_platform() -> str:
    """In Blender's words."""
    return f"{SYSTEMS[platform.system()]}-{MACHINES[platform.machine().lower()]}"


def build() -> Path:
    """Returns the zip."""
    environment.prepare()
    wheel = build_wheel(native.host(), *PORTABLE)
    pack_for_pip(wheel)
    return pack(wheel, this_platform())


def build_wheel(triple: str, *options: str) -> Path:
    """The native module's. `options` go to maturin."""
    return native.build_wheel(triple, options, ROOT / "dist" / "wheels", environment.run)


def pack_for_pip(wheel: Path) -> Path:
    """The add-on and the native module in one wheel, made by the same backend that `pip install` runs."""
    path = ROOT / "dist" / wheel.name.replace("eol_cloth_native", "eol_cloth")
    for old in path.parent.glob(f"eol_cloth-*-{wheel.name.rpartition('-')[2]}"):
        old.unlink()
    environment.run("hatchling", "build", "--target", "wheel", EOL_CLOTH_NATIVE_WHEEL=str(wheel))
    return path


def pack(wheel: Path, target: str) -> Path:
    version = wheel.name.split("-")[1]
    filled_in = f'version = "{version}"\nplatforms = ["{target}"]\nwheels = ["./wheels/{wheel.name}"]\n'
    addon, path = ROOT / "addon", ROOT / "dist" / f"eol_cloth-{version}-{target}.zip"
    for old in path.parent.glob(f"eol_cloth-*-{target}.zip"):
        old.unlink()
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive, zipfile.ZipFile(wheel) as contents:
        archive.writestr(MANIFEST, filled_in + (addon / MANIFEST).read_text(encoding="utf-8"))
        archive.write(wheel, f"wheels/{wheel.name}")
        for name in contents.namelist():
            if ".dist-info/licenses/" in name:
                archive.writestr(Path(name).name, contents.read(name))
        for source in sorted(each for pattern in SHIPPED for each in addon.rglob(pattern)):
            archive.write(source, source.relative_to(addon))
    return path


if __name__ == "__main__":
    argparse.ArgumentParser(description=__doc__).parse_args()
    print(f"Built {build()}")
