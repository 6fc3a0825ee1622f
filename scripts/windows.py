"""Builds the Windows zip on Linux, and runs the add-on's tests on it in Windows' own bpy under Wine."""

from __future__ import annotations

import argparse
import os
import shutil
import subprocess
import sys
from pathlib import Path

import build
import cross
import environment

TRIPLE, PYTHON = "x86_64-pc-windows-gnu", "3.11"
COMPILER = "x86_64-w64-mingw32-gcc"
PREFIX = cross.FOLDER / "wine"
# Wine keeps this network path in a folder of its prefix.
SHARE = ("eol-cloth-test", "share")
# Python brings Windows' own C runtime. Wine 8's lacks complex functions that NumPy calls, and the two do not mix.
RUNTIME = ("ucrtbase", "msvcp140", "msvcp140_1", "msvcp140_2", "vcruntime140", "vcruntime140_1")
# Rust's standard library takes its random numbers from a system library that Wine 8 lacks.
RANDOM_LIBRARY = """
#include <windows.h>
#include <ntsecapi.h>
__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T size) { return RtlGenRandom(data, size); }
"""


def build_zip(python: Path) -> Path:
    os.environ["PYO3_CROSS_LIB_DIR"] = str(python / "libs")
    return build.pack(build.build_wheel(TRIPLE, *cross.use_rust(TRIPLE)), "windows-x64")


def install_bpy(python: Path) -> None:
    packages = python / "Lib" / "site-packages"
    wanted = [each.partition(";")[0] for each in environment.BLENDER if PYTHON in each or ";" not in each]
    # pip reads a requirement's conditions as on Linux, and so misses that pytest needs colorama.
    wanted += [each for each in environment.CHECKS if each.startswith(("pytest", "hypothesis"))] + ["colorama"]
    record = python / "eol-cloth-requirements.txt"
    if not record.exists() or record.read_text().splitlines() != wanted:
        foreign = ("--platform", "win_amd64", "--python-version", PYTHON, "--only-binary", ":all:", "--no-compile")
        environment.run("pip", "install", "--quiet", "--upgrade", "--target", packages, *foreign, *wanted)
        record.write_text("\n".join(wanted))


def prepare_wine() -> None:
    # After a crash, Wine's debugger would end the program with code 0.
    overrides = f"mscoree,mshtml,winedbg.exe=;{','.join(RUNTIME)}=native,builtin"
    os.environ |= {"WINEPREFIX": str(PREFIX), "WINEDEBUG": "-all", "WINEDLLOVERRIDES": overrides}
    os.environ |= {"LC_ALL": "C.UTF-8", "EOL_CLOTH_TEST_SHARE": "\\\\" + "\\".join(SHARE)}
    library = PREFIX / "drive_c" / "windows" / "system32" / "bcryptprimitives.dll"
    if not library.exists():
        environment.run("wine", "winecfg", "-v", "win10")
    if not library.exists():
        subprocess.run([COMPILER, "-shared", "-o", library, "-xc", "-"], input=RANDOM_LIBRARY, text=True, check=True)
    PREFIX.joinpath("dosdevices", "unc", *SHARE).mkdir(parents=True, exist_ok=True)


def run_python(python: Path, arguments: list[str]) -> int:
    """Under Wine, Python starts only if its standard streams are pipes or a terminal."""
    command = ["wine", str(python / "python.exe"), "-u", *arguments]
    pipe, merged = subprocess.PIPE, subprocess.STDOUT
    with subprocess.Popen(command, cwd=environment.ROOT, stdin=pipe, stdout=pipe, stderr=merged, bufsize=0) as process:
        assert process.stdout
        with open(sys.stdout.fileno(), "wb", buffering=0, closefd=False) as output:
            shutil.copyfileobj(process.stdout, output)
    return process.returncode


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other arguments go to pytest.")
    parser.add_argument("--python", nargs=argparse.REMAINDER, help="give Windows' Python these arguments, not pytest")
    options, others = parser.parse_known_args()
    cross.require({COMPILER: "g++-mingw-w64-x86-64", "wine": "wine wine64"})
    environment.prepare()
    windows_python = cross.conda("python", "--platform", "win-64", f"python={PYTHON}")
    print(f"Built {build_zip(windows_python)}", flush=True)
    install_bpy(windows_python)
    prepare_wine()
    # pip's wheel is not built for Windows here.
    sys.exit(run_python(windows_python, options.python or ["-m", "pytest", "--ignore", "tests/test_pip.py", *others]))
