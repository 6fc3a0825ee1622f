"""Hatchling's hook, which puts the native module and its notices into the wheel that pip installs.

It compiles the module, with MATURIN_PEP517_ARGS as further options for maturin. If EOL_CLOTH_NATIVE_WHEEL names a wheel
that scripts/build.py left in dist/wheels, it takes the module from there.
"""

from __future__ import annotations

import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import zipfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# Hatchling loads this file by its path.
sys.path.insert(0, str(Path(__file__).parent))

import environment
import native
import notices

_GIVEN = os.environ.get("EOL_CLOTH_NATIVE_WHEEL")
_MODULE = "eol_cloth_native"


class NativeModule(BuildHookInterface):  # type: ignore[type-arg]
    def dependencies(self) -> list[str]:
        return [] if _GIVEN else environment.COMPILING

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            sys.exit("EoL Cloth cannot be installed as editable, since addon/ is renamed to eol_cloth. Leave out -e.")
        self._scratch = tempfile.TemporaryDirectory()
        folder, release = Path(self._scratch.name), self.metadata.version
        wheel = Path(_GIVEN) if _GIVEN else _compile(folder)
        if not (wheel.is_file() and wheel.match(f"{_MODULE}-{release}-*.whl")):
            sys.exit(f"'{wheel}' is no wheel of {_MODULE} {release}. Correct EOL_CLOTH_NATIVE_WHEEL, or unset it.")
        with zipfile.ZipFile(wheel) as archive:
            archive.extractall(folder)
        notice = f"{release}.dist-info/licenses/{notices.NAME}"
        build_data["force_include"] |= {
            str(folder / _MODULE): _MODULE,
            str(folder / f"{_MODULE}-{notice}"): f"eol_cloth-{notice}",
        }
        build_data |= {"pure_python": False, "tag": wheel.stem.split("-", 2)[2]}

    def finalize(self, *_: object) -> None:
        self._scratch.cleanup()


def _compile(folder: Path) -> Path:
    environment.require_compilers()
    return native.build_wheel(native.host(), shlex.split(os.environ.get("MATURIN_PEP517_ARGS", "")), folder, _run)


def _run(program: str, *arguments: str | Path, **settings: str) -> None:
    """An isolated build has its tools on the path. Any other has them beside its Python."""
    path = f"{os.environ.get('PATH', '')}{os.pathsep}{sysconfig.get_path('scripts')}"
    variables = {"PYO3_PYTHON": sys.executable, **os.environ, "PATH": path, **settings}
    command = [shutil.which(program, path=path) or program, *arguments]
    if subprocess.run(command, cwd=environment.ROOT, env=variables, check=False).returncode:
        sys.exit("The native module did not compile. The lines above say why.")
