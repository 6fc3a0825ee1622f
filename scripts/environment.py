"""Sets up what the other scripts need in .venv, and names what it cannot set up."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = Path(os.environ.get("EOL_CLOTH_VENV", ROOT / ".venv")).resolve()
BIN = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = BIN / ("python.exe" if os.name == "nt" else "python")

# OSQP is built with CMake.
COMPILING = ["maturin~=1.16.0", "cmake~=4.5"]
# Zig links against an old glibc, whichever one this machine has.
BUILD = [*COMPILING, "hatchling~=1.33", "ziglang~=0.17.0; sys_platform == 'linux'"]
_USUAL_BPY = ["bpy~=4.5.0; python_version == '3.11'", "bpy~=5.3.0; python_version == '3.13'"]
_CHOSEN_BPY = os.environ.get("EOL_CLOTH_BPY")
BLENDER = [*([f"bpy~={_CHOSEN_BPY}.0"] if _CHOSEN_BPY else _USUAL_BPY), "pillow~=13.0"]
if _CHOSEN_BPY == "4.2":  # It does not say that it needs NumPy 1.
    BLENDER.append("numpy<2")
CHECKS = ["ruff~=0.17.5", "mypy~=2.5.0", "pytest~=9.2", "hypothesis~=6.177", "pyelftools~=0.33", "openjd-cli~=0.8.0"]

BPY_PYTHONS = ("3.11", "3.13")
DEBIAN_LIBRARIES = "libx11-6 libxrender1 libxfixes3 libxi6 libxxf86vm1 libxkbcommon0 libsm6 libgl1"


def run(*command: str | Path, **settings: str) -> None:
    """Run a command at the project's root with the environment's tools and `settings`, and exit if it fails."""
    path = f"{BIN}{os.pathsep}{os.environ.get('PATH', '')}"
    program = shutil.which(str(command[0]), path=path) or command[0]
    variables = {**os.environ, "PATH": path, "VIRTUAL_ENV": str(VENV), "PYO3_PYTHON": str(PYTHON), **settings}
    if subprocess.run([program, *command[1:]], cwd=ROOT, env=variables, check=False).returncode:
        sys.exit(f"Failed: {' '.join(map(str, command))}")


def output(*command: str) -> str:
    return subprocess.check_output(command, cwd=ROOT, text=True).strip()


def prepare(*, blender: bool = False, checks: bool = False) -> None:
    require_compilers()
    if not PYTHON.exists():
        python = _python_for_bpy() or (None if blender else sys.executable)
        if python is None:
            sys.exit(f"Missing: Python {' or '.join(BPY_PYTHONS)}, the only versions that Blender's bpy is built for.")
        if subprocess.run([python, "-m", "venv", VENV], check=False).returncode:
            shutil.rmtree(VENV, ignore_errors=True)
            sys.exit("Missing: Python's venv module. On Debian and Ubuntu: apt install python3-venv")
    _install(BUILD + (BLENDER if blender else []) + (CHECKS if checks else []))
    if blender:
        _require_bpy()


def enter() -> None:
    """Go on with the running script in a Python that has bpy."""
    if Path(sys.prefix).resolve() != VENV:
        prepare(blender=True)
        sys.exit(subprocess.run([PYTHON, *sys.argv], check=False).returncode)


def require_compilers() -> None:
    missing = []
    if not shutil.which("cargo"):
        missing.append("Rust (cargo). Install it from https://rustup.rs")
    if os.name != "nt" and not shutil.which("cc"):
        missing.append("a C compiler (cc). On Debian and Ubuntu: apt install build-essential")
    if os.name != "nt" and not shutil.which("make"):
        missing.append("make. On Debian and Ubuntu: apt install build-essential")
    if missing:
        sys.exit("\n".join(f"Missing: {each}" for each in missing))


def _python_for_bpy() -> str | None:
    if f"{sys.version_info.major}.{sys.version_info.minor}" in BPY_PYTHONS:
        return sys.executable
    return next(filter(None, (shutil.which(f"python{version}") for version in BPY_PYTHONS)), None)


def _install(requirements: list[str]) -> None:
    record = VENV / "eol-cloth-requirements.txt"
    installed = record.read_text().splitlines() if record.exists() else []
    wanted = [each for each in requirements if each not in installed]
    if wanted:
        print(f"Installing {', '.join(dict.fromkeys(each.split('~')[0] for each in wanted))} into {VENV}", flush=True)
        run(PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *wanted)
        record.write_text("\n".join(installed + wanted))


def _require_bpy() -> None:
    trial = subprocess.run([PYTHON, "-c", "import bpy"], capture_output=True, text=True, check=False)
    if "No module named 'bpy'" in trial.stderr:
        sys.exit(f"Missing: Python {' or '.join(BPY_PYTHONS)} for bpy. Install it, delete {VENV} and try again.")
    if trial.returncode:
        reason = trial.stderr.strip().rpartition("\n")[2]
        sys.exit(f"Missing: a library for Blender ({reason}). On Debian and Ubuntu: apt install {DEBIAN_LIBRARIES}")
