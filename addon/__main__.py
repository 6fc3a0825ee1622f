"""`eol-cloth FILE` and `python -m eol_cloth FILE`: the farm command, for a Python that has Blender as a module."""

import argparse
import contextlib
import io
import os
import platform
import signal
import sys
import traceback
from pathlib import Path
from typing import NoReturn

from . import copies

_PROGRAM = "eol-cloth"
# What a shell gives for Ctrl+C.
_INTERRUPTED = 128 + signal.SIGINT


def main() -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A log's encoding may lack the letters of an object's name.
            stream.reconfigure(errors="backslashreplace")
    try:
        code = _run(sys.argv[1:])
    except SystemExit as request:
        code = request.code if isinstance(request.code, int) else 1
    except KeyboardInterrupt:
        print("Stopped. --resume goes on from the last baked frame", file=sys.stderr)
        code = _INTERRUPTED
    except Exception:
        traceback.print_exc()
        code = 1
    _leave(code)


def _parser() -> argparse.ArgumentParser:
    """The options that Blender's own program would take."""
    parser = argparse.ArgumentParser(prog=_PROGRAM, usage=argparse.SUPPRESS, add_help=False, allow_abbrev=False)
    add = parser.add_argument_group("further options").add_argument
    add("--enable-autoexec", action="store_true", help="run the file's Python drivers and scripts, if you trust it")
    add("--disable-autoexec", action="store_false", dest="enable_autoexec", help="block them, which is the default")
    add("--version", action="store_true", help="show the version and exit")
    return parser


def _run(arguments: list[str]) -> int:
    parser = _parser()
    options, others = parser.parse_known_args(arguments)
    if options.version:
        print(_PROGRAM, copies.own_native_module().VERSION)
        return 0
    try:
        import bpy
    except ImportError as error:
        if {"-h", "--help"} & set(others):
            print(f"usage: {_PROGRAM} [options] file\n\nBake a file's EoL cloth and save it.\n")
            print(f"The options are listed once bpy is there. {_cure(error)}")
            return 0
        print(f"Error: {_cure(error)}", file=sys.stderr)
        return 1
    copies.register()
    from . import command

    bpy.context.preferences.filepaths.use_scripts_auto_execute = options.enable_autoexec
    try:
        return command.main(others, prog=_PROGRAM)
    except SystemExit as request:
        if request.code == 0:  # It has shown its help.
            print(f"\n{parser.format_help()}", end="")
        raise


def _cure(error: ImportError) -> str:
    if isinstance(error, ModuleNotFoundError) and error.name == "bpy":
        return (
            f"{_PROGRAM} needs Blender as a Python module, and this Python {platform.python_version()} lacks it. "
            "Run 'pip install bpy' in Python 3.11 for Blender 4.2 to 5.0, or in Python 3.13 for a later one"
        )
    libraries = "libx11-6 libxrender1 libxfixes3 libxi6 libxxf86vm1 libxkbcommon0 libsm6 libgl1"
    cure = f"On Debian and Ubuntu: apt install {libraries}" if sys.platform == "linux" else "Install bpy again"
    return f"Blender's module bpy cannot be loaded ({error}). {cure}"


def _leave(code: int) -> NoReturn:
    """Exit without Python's clean-up, in which bpy can crash or hang, and so fail a job that is done."""
    if bpy := sys.modules.get("bpy"):
        with contextlib.suppress(OSError):
            if (scratch := Path(bpy.app.tempdir)).name.startswith("blender_"):
                scratch.rmdir()
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError):
            stream.flush()
    os._exit(code)


if __name__ == "__main__":
    main()
