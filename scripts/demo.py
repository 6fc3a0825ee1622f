"""Builds the extension, bakes an example, and leaves a .blend and a Cycles picture of it."""

from __future__ import annotations

import argparse
from pathlib import Path

import blender
import build
import environment

EXAMPLES = (
    "tablecloth",
    "edges",
    "corner",
    "slide",
    "sphere",
    "flag",
    "sleeve",
    "skirt",
    "character",
    "cushion",
    "trick",
    "banner",
    "paper",
    "outfit",
    "loop",
    "bag",
    "washing",
    "tent",
)


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("example", nargs="?", default="tablecloth", choices=EXAMPLES)
    parser.add_argument("--no-eol", action="store_true", help="turn Sliding Creases off, for comparison")
    parser.add_argument("--wireframe", action="store_true", help="draw the simulated triangles")
    parser.add_argument("--frames", type=positive, help="stop after this many frames")
    parser.add_argument("--width", type=positive, default=1280, help="of the picture, in pixels (%(default)s)")
    parser.add_argument("--samples", type=positive, default=24, help="Cycles samples (%(default)s)")
    parser.add_argument("--out", type=Path, default=environment.ROOT / "out", help="folder for the results (out)")
    return parser.parse_args()


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be 1 or more")
    return int(text)


def demonstrate(options: argparse.Namespace) -> None:
    import bpy

    scene = blender.open_example(options.example, use_eol=not options.no_eol)
    scene.frame_end = options.frames or scene.frame_end
    if options.wireframe:
        blender.show_wireframe(scene)
    name = options.example + "-no-eol" * options.no_eol + "-wireframe" * options.wireframe
    options.out.mkdir(parents=True, exist_ok=True)
    blend, picture = (options.out.resolve() / f"{name}.{ending}" for ending in ("blend", "png"))
    bpy.context.preferences.filepaths.save_version = 0
    bpy.ops.wm.save_as_mainfile(filepath=str(blend))
    blender.bake(scene)
    print("Rendering", flush=True)
    blender.render(scene, picture, frame=scene.frame_end, width=options.width, samples=options.samples)
    bpy.ops.wm.save_mainfile()
    print(f"Scene:   {blend}\nPicture: {picture}")


if __name__ == "__main__":
    arguments = parse()
    environment.enter()
    blender.run(build.build(), lambda: demonstrate(arguments))
