"""Times bakes beside Blender's Cloth modifier, each in a process of its own, and prints Markdown tables."""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import blender
import build
import environment

Result = dict[str, float]
PEERED = ("tablecloth", "slide", "heap", "flag")
PIDDINGTON = ("edges", "corner", "slide")
# Blender's cloth cannot remesh, so it gets a grid of this spacing, or of the scene's Min Edge if that is set.
PEER_CELL = 1 / 64


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"any of {', '.join(TABLES)} (all)")
    parser.add_argument("--zip", type=Path, help="an extension that is built already")
    parser.add_argument("--job", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if unknown := set(options.tables) - set(TABLES):
        parser.error(f"no table is called {', '.join(unknown)}")
    return options


def open_scene(name: str) -> Any:
    """An example, or one of the two scenes that only the benchmark has."""
    import bpy

    if name not in ("tablecloth", "heap"):
        return blender.open_example(name)
    studio, colour = blender.addon("examples.studio").Studio(name), (1, 1, 1)
    if name == "heap":
        studio.collide(studio.box("Ground", (4, 4, 0.2), (0, 0, -0.1)))
        studio.cloth([lambda u, v: (0.1 * u, v, 0.03 + 0.995 * u)], (1, 0.5), (1, 1), colour)
    else:
        studio.collide(studio.box("Table", (1, 0.6, 0.75), (0, 0, 0.375)))
        studio.cloth([lambda u, v: (u - 0.75, v - 0.55, 0.8)], (1.5, 1.1), (1, 1), colour).rotation_euler.z = 0.3
    studio.shoot(3, camera=(2, 2, 2), target=(0, 0, 0))
    bpy.context.window.scene = studio.scene
    return studio.scene


def use_peer(scene: Any) -> int:
    """Gives the scene to Blender's cloth, with the tightest margins that keep it nearly clear. Returns its vertices."""
    import bmesh

    for obj in (each for each in scene.objects if each.eol_collider.enabled):
        obj.modifiers.new("Collision", "COLLISION")
        obj.collision.thickness_outer, obj.collision.cloth_friction = 0.002, 10 * obj.eol_collider.friction
    (cloth,) = blender.addon("cast").cloths(scene)
    cloth.modifiers.clear()
    grid = bmesh.new()
    grid.from_mesh(cloth.data)
    side = grid.faces[:][0].calc_area() ** 0.5
    cuts = round(side / (cloth.eol_cloth.min_edge or PEER_CELL)) - 1
    bmesh.ops.subdivide_edges(grid, edges=grid.edges[:], cuts=cuts, use_grid_fill=True)
    grid.to_mesh(cloth.data)
    for group in cloth.vertex_groups:
        group.remove([each.index for each in cloth.data.vertices if sum(g.weight for g in each.groups) < 0.999])
    modifier = cloth.modifiers.new("Cloth", "CLOTH")
    settings, collisions = modifier.settings, modifier.collision_settings
    settings.quality, settings.mass, settings.air_damping, settings.bending_stiffness = 10, 0.03, 0.1, 0.05
    settings.vertex_group_mass = cloth.eol_cloth.pin_group
    collisions.collision_quality, collisions.distance_min = 4, 0.004
    collisions.use_self_collision, collisions.self_distance_min = True, 0.003
    return len(grid.verts)


def peak_megabytes() -> float:
    if sys.platform == "win32":
        return float("nan")
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def work(name: str, solver: str, use_eol: bool) -> None:
    """Bakes one scene, and prints what that took as the last line."""
    import bpy

    scene = open_scene(name)
    result: Result = {"most_vertices": use_peer(scene)} if solver == "PEER" else {}
    with tempfile.TemporaryDirectory() as folder:
        bpy.ops.wm.save_as_mainfile(filepath=str(Path(folder) / "bench.blend"))
        memory, started = peak_megabytes(), time.perf_counter()
        if solver == "PEER":
            for frame in range(scene.frame_start, scene.frame_end + 1):
                scene.frame_set(frame)
        else:
            scene.eol_cloth.solver = solver
            blender.addon("cast").cloths(scene)[0].eol_cloth.use_eol = use_eol
            job = blender.addon("job").Job(scene, scene.view_layers[0], resume=False)
            job.run()
            result = job.stats
        print(json.dumps(result | {"wall": time.perf_counter() - started, "memory": peak_megabytes() - memory}))


def bake(extension: Path, name: str, solver: str = "ACCURATE", *, use_eol: bool = True, threads: int = 0) -> Result:
    command = [sys.executable, __file__, "--zip", str(extension), "--job", json.dumps([name, solver, use_eol])]
    variables = {**os.environ, "RAYON_NUM_THREADS": str(threads)}
    done = subprocess.run(command, env=variables, stdout=subprocess.PIPE, text=True, check=True)
    result: Result = json.loads(done.stdout.splitlines()[-1])
    return result


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


PHASES = ("Collision", "Remeshing", "Transfer", "Solving", "Python and cache")


def phases(result: Result) -> list[str]:
    parts = [result[f"{phase}_seconds"] for phase in ("collision", "remeshing", "transfer")]
    parts += [result["seconds"] - sum(parts), result["wall"] - result["seconds"]]
    return [f"{part / result['wall']:.1%}" for part in parts]


def size(result: Result) -> list[str]:
    return [f"{result['most_vertices']:.0f}", f"{result['most_eol_share']:.1%}"]


def beside_blender(extension: Path) -> None:
    heading("Scene", "Blender, s", "Ours, s", "Speed ratio", "Vertices", "EoL", "Iterations", "MB", *PHASES)
    for name in PEERED:
        peer, ours = bake(extension, name, "PEER"), bake(extension, name)
        times = [f"{value:.1f}" for value in (peer["wall"], ours["wall"], peer["wall"] / ours["wall"])]
        row(name, *times, *size(ours), f"{ours['iterations']:.0f}", f"{ours['memory']:.0f}", *phases(ours))


def piddington(extension: Path) -> None:
    heading("Scene", "Vertices", "EoL", *PHASES, "Step, ms")
    for name in PIDDINGTON:
        for use_eol in (False, True):
            result = bake(extension, name, use_eol=use_eol)
            step = f"{1e3 * result['seconds'] / result['steps']:.1f}"
            row(f"{name}, {'EoL' if use_eol else 'Lagrangian'}", *size(result), *phases(result), step)


def variants(extension: Path) -> None:
    heading("Tablecloth", "Speed over one thread of Accurate")
    base = bake(extension, "tablecloth", threads=1)["wall"]
    for label, solver in (("Accurate, two threads", "ACCURATE"), ("Preview, two threads", "PREVIEW")):
        row(label, f"{base / bake(extension, 'tablecloth', solver, threads=2)['wall']:.2f}")


TABLES = {"blender": beside_blender, "piddington": piddington, "variants": variants}

if __name__ == "__main__":
    arguments = parse()
    environment.enter()
    archive = arguments.zip or build.build()
    if arguments.job:
        blender.run(archive, lambda: work(*json.loads(arguments.job)))
    for table in arguments.tables or TABLES:
        TABLES[table](archive)
