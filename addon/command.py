"""`blender --command eol_cloth_bake FILE`: bakes a .blend without a window, for render farms."""

import argparse
import os
import sys
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Scene
from eol_cloth_native import BakeError

from .baking import blend_file, status
from .baking.job import Job
from .settings import assignment, versions
from .storage import folders, ownership

NAME = "eol_cloth_bake"
# A line stays within a terminal of 80 columns, of which the bar takes what the text leaves.
_LINE_WIDTH, _BAR_WIDTH = 78, 30
# On the scene of an --output: the digest of the file that it was made from.
_SOURCE_PROPERTY = "eol_cloth_source"
_handles: list[object] = []


def bake(
    scene: Scene, *, resume: bool = False, is_strict: bool = True, file: blend_file.BlendFile | None = None
) -> None:
    """Bake and save, with progress on standard output: a bar in a terminal, and a line for each frame in a log.

    The file is saved once, after the first frame, so that it also finds the frames of a bake that is killed.
    """
    in_terminal, file = sys.stdout.isatty(), file or blend_file.BlendFile(bpy.data.filepath)

    def show(job: Job) -> None:
        bar = ("#" * round(job.share_done * _BAR_WIDTH)).ljust(_BAR_WIDTH)
        line = f"[{bar}] {job.share_done:4.0%}  {job.progress()}"
        print(f"\r{line:<{_LINE_WIDTH}}" if in_terminal else line, end="" if in_terminal else "\n", flush=True)

    view_layer = bpy.context.view_layer if scene == bpy.context.scene else scene.view_layers[0]
    file.refuse_read_only()
    try:
        Job(scene, view_layer, resume=resume, is_strict=is_strict).run(show, on_start=file.save)
    finally:
        if in_terminal:
            print()
    if not file.is_saved:
        file.save()
    for warning in status.read(scene, view_layer).report:
        print(f"Warning: {warning}")
    file.refuse_unsaved()


def _parse(arguments: list[str], prog: str) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog=prog, description="Bake a file's EoL cloth and save it.")
    add = parser.add_argument
    add("file", help="the .blend file")
    add("--scene", help="the scene to bake, instead of the active one")
    add("--resume", action="store_true", help="go on from the last baked frame, if there is one")
    add("--output", metavar="FILE", help="save and bake this .blend instead, and leave the first as it is")
    many: dict[str, Any] = {"action": "append", "default": []}
    add("--set", nargs=3, metavar=("OBJECT", "SETTING", "VALUE"), help="change a cloth or a collider", **many)
    add("--set-scene", nargs=2, metavar=("SETTING", "VALUE"), help="change a setting of the scene", **many)
    add("--force", action="store_true", help="bake even with blocked drivers, or missing libraries or cache files")
    options = parser.parse_args(arguments)
    if (options.set or options.set_scene) and not options.output:
        parser.error("--set and --set-scene need --output, so that the file keeps its own settings and bake")
    if options.output and not options.output.endswith(".blend"):
        parser.error("--output must end with .blend")
    if options.output and os.path.realpath(options.output) == os.path.realpath(options.file):
        parser.error("--output must name another file")
    return options


def _bake_in_place(options: argparse.Namespace) -> None:
    file = blend_file.BlendFile(os.path.abspath(options.file), is_original=True)
    scene = _load(options.file, options.scene)
    bake(scene, resume=options.resume and _has_bake(scene), is_strict=not options.force, file=file)


def _bake_into(output: str, options: argparse.Namespace) -> None:
    source = blend_file.digest(options.file)
    if options.resume and os.path.exists(output):
        file, scene = blend_file.BlendFile(output), _load(output, options.scene)
        # Frames that an unbaked output finds in its folder are those of the file that it replaced.
        if scene.eol_cloth.is_baked:
            if scene.get(_SOURCE_PROPERTY) != source:
                raise BakeError(
                    f"'{output}' was not made from '{options.file}' as that is now. Delete it, to bake from the start"
                )
            _change(scene, output, options)
            bake(scene, resume=_has_bake(scene), is_strict=not options.force, file=file)
            return
    scene = _load(options.file, options.scene)
    _change(scene, output, options)
    scene[_SOURCE_PROPERTY] = source
    with blend_file.put_back_unless_baked(output, scene):
        _save_unbaked(scene, output)
        bake(scene, is_strict=not options.force)


def _has_bake(scene: Scene) -> bool:
    stored = folders.summary(scene)
    return stored is not None and not stored.is_live


def _change(scene: Scene, output: str, options: argparse.Namespace) -> None:
    """An output keeps its cache in its own folder, unless it is given another."""
    versions.refuse_newer(versions.newer_part(scene))
    if Path(output).parent not in folders.resolve(folders.home(scene, "", output), output).parents:
        scene.eol_cloth.cache_directory = folders.DEFAULT_DIRECTORY
    for change in options.set_scene:
        assignment.on_scene(scene, *change)
    for change in options.set:
        assignment.on_object(scene, *change)


def _load(blend: str, scene_name: str | None) -> Scene:
    bpy.ops.wm.open_mainfile(filepath=os.path.abspath(blend))
    scene = bpy.data.scenes.get(scene_name) if scene_name else bpy.context.scene
    if scene is None:
        raise BakeError(f"'{blend}' has no scene '{scene_name}'")
    return scene


def _save_unbaked(scene: Scene, blend: str) -> None:
    """The bake of the file that it comes from would be played, and resumed, as if it were this one's."""
    scene.eol_cloth.is_baked = False
    key = ownership.own_key(scene)
    home = folders.resolve(folders.home(scene, key, blend), blend)
    if holder := folders.holder(home):
        raise BakeError(f"'{blend}' is being baked by {holder}. Wait until that has finished, or choose another output")
    os.makedirs(os.path.dirname(blend), exist_ok=True)
    scene.eol_cloth.key = key
    folders.point(scene, folders.notation(str(home)))
    with blend_file.no_backups():
        bpy.ops.wm.save_as_mainfile(filepath=blend)


def main(arguments: list[str], prog: str = f"blender --command {NAME}") -> int:
    options = _parse(arguments, prog)
    try:
        if options.output:
            _bake_into(os.path.abspath(options.output), options)
        else:
            _bake_in_place(options)
    except (BakeError, RuntimeError, OSError) as error:
        message = str(error) if isinstance(error, OSError) else error.args[0]
        for line in message.strip().splitlines():
            print(f"Error: {line.removeprefix('Error: ')}", file=sys.stderr)
        return 1
    return 0


def register() -> None:
    _handles.append(bpy.utils.register_cli_command(NAME, main))


def unregister() -> None:
    bpy.utils.unregister_cli_command(_handles.pop())
