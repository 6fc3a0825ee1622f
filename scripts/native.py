"""Compiles the native module into a wheel of its own, from which the zip and pip's wheel are made."""

from __future__ import annotations

import base64
import hashlib
import os
import tempfile
import zipfile
from collections.abc import Callable, Sequence
from pathlib import Path

import notices
from environment import ROOT, output

# The hot loops are made of small closures. Those that stay calls pass vectors through memory, which costs a tenth.
INLINING = "-Cllvm-args=--inline-threshold=1000"


def host() -> str:
    return output("rustc", "--print", "host-tuple")


def build_wheel(triple: str, options: Sequence[str], folder: Path, run: Callable[..., None]) -> Path:
    """`options` go to maturin, which `run` starts."""
    crate = ROOT / "rust" / "eol-cloth-py" / "Cargo.toml"
    licences = {"LICENSE": (ROOT / "LICENSE").read_bytes(), notices.NAME: notices.text(triple).encode()}
    with tempfile.TemporaryDirectory() as scratch:
        command = "maturin", "build", "--locked", "--release", "--strip", "--manifest-path", crate, "--out", scratch
        run(*command, *options, RUSTFLAGS=f"{os.environ.get('RUSTFLAGS', '')} {INLINING}")
        return _with_licences(next(Path(scratch).glob("*.whl")), licences, folder)


def _with_licences(bare: Path, licences: dict[str, bytes], folder: Path) -> Path:
    """The wheel is published on its own too, so it carries them."""
    path = folder / bare.name
    path.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(bare) as source, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as wheel:
        record = next(entry for entry in source.infolist() if entry.filename.endswith(".dist-info/RECORD"))
        lines = source.read(record).decode().splitlines()
        for entry in source.infolist():
            if entry is not record:
                wheel.writestr(entry, source.read(entry))
        for name, content in licences.items():
            place = record.filename.removesuffix("RECORD") + f"licenses/{name}"
            digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
            wheel.writestr(place, content)
            lines.append(f"{place},sha256={digest},{len(content)}")
        wheel.writestr(record, "\n".join(lines) + "\n")
    return path
