"""`blender --command eol_cloth_bake FILE`: bakes a .blend without a window, for render farms."""

import argparse
import sys

import bpy
from bpy.types import Scene
from eol_cloth_native import BakeError

from . import status
from .job import Job

NAME = "eol_cloth_bake"
_BAR_WIDTH = 30
_handles: list[object] = []


def bake(scene: Scene, *, resume: bool = False) -> None:
    """Bake and save, with progress on standard output: a bar in a terminal, and a line for each frame in a log.

    The file is also saved after the first frame, so that it finds the frames of a bake that is killed.
    """
    in_terminal = sys.stdout.isatty()

    def show(job: Job) -> None:
        bar = ("#" * round(job.share_done * _BAR_WIDTH)).ljust(_BAR_WIDTH)
        line = f"[{bar}] {job.share_done:4.0%}  {job.progress()}"
        print(f"\r{line:<78}" if in_terminal else line, end="" if in_terminal else "\n", flush=True)

    view_layer = bpy.context.view_layer if scene == bpy.context.scene else scene.view_layers[0]
    try:
        Job(scene, view_layer, resume=resume).run(show, on_start=bpy.ops.wm.save_mainfile)
    finally:
        if in_terminal:
            print()
    bpy.ops.wm.save_mainfile()
    for warning in status.read(scene, view_layer).warnings:
        print(f"Warning: {warning}")


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog=f"blender --command {NAME}", description="Bake a file's EoL cloth and save it."
    )
    parser.add_argument("file", help="the .blend file")
    parser.add_argument("--scene", help="the scene to bake, instead of the active one")
    parser.add_argument("--resume", action="store_true", help="go on from the last baked frame, if there is one")
    options = parser.parse_args(arguments)
    try:
        bpy.ops.wm.open_mainfile(filepath=options.file)
        scene = bpy.data.scenes.get(options.scene) if options.scene else bpy.context.scene
        if scene is None:
            raise BakeError(f"'{options.file}' has no scene '{options.scene}'")
        bake(scene, resume=options.resume and status.read(scene, scene.view_layers[0]).frames is not None)
    except (BakeError, RuntimeError) as error:
        print(f"Error: {error.args[0].removeprefix('Error: ').strip()}", file=sys.stderr)
        return 1
    return 0


def register() -> None:
    _handles.append(bpy.utils.register_cli_command(NAME, main))


def unregister() -> None:
    bpy.utils.unregister_cli_command(_handles.pop())
