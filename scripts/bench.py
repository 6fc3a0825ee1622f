"""Times bakes beside Blender's Cloth or an older release, each in a process of its own, and prints Markdown tables."""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
import zipfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from statistics import fmean, median

import blender
import build
import environment
from bench_job import HAND, HAND_SECONDS, RENDER, Job, Result, measure
from bench_scenes import CORDS

PHASES = ("Collision", "Remeshing", "Transfer", "Solving", "Python and cache")
COMPARED = ("tablecloth", "slide", "heap", "pile", "flag", "dense", "dress")
# Metres by which each repeat starts higher than the last, since the time depends on how the folds happen to fall.
LIFT = 0.001


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"any of {', '.join(TABLES)} (all)")
    parser.add_argument("--zip", type=Path, help="an extension that is built already")
    parser.add_argument("--older", type=Path, metavar="ZIP", help="an earlier extension, for the table `older`")
    parser.add_argument("--repeats", type=int, default=1, help="bake this many times, and report the median")
    parser.add_argument("--job", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if unknown := set(options.tables) - set(TABLES):
        parser.error(f"no table is called {', '.join(unknown)}")
    if "older" in options.tables and not options.older:
        parser.error("the table `older` needs --older")
    if options.older and not zipfile.is_zipfile(options.older):
        parser.error(f"{options.older} is not an extension's zip")
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    return options


@dataclass
class Bench:
    extension: Path
    repeats: int
    older: Path | None = None

    def compare(self, *jobs: Job) -> list[Result]:
        """Each job's median run. They take turns, so that a change in the machine's speed touches all alike."""
        rounds = [[self._bake(replace(job, lift=LIFT * turn)) for job in jobs] for turn in range(self.repeats)]
        medians = [sorted(runs, key=lambda run: run["wall"])[self.repeats // 2] for runs in zip(*rounds, strict=True)]
        return [result | {"digest": first["digest"]} for result, first in zip(medians, rounds[0], strict=True)]

    def together(self, *jobs: Job) -> tuple[float, float]:
        """The median seconds that the jobs take one after the other, and all at once."""
        apart, at_once = [], []
        for turn in range(self.repeats):
            nudged = [replace(job, lift=LIFT * turn) for job in jobs]
            apart.append(sum(self._bake(job)["wall"] for job in nudged))
            with ThreadPoolExecutor(len(jobs)) as pool:
                at_once.append(max(result["wall"] for result in pool.map(self._bake, nudged)))
        return median(apart), median(at_once)

    def _bake(self, job: Job) -> Result:
        extension = self.older if job.is_older else self.extension
        command = [sys.executable, __file__, "--zip", str(extension), "--job", json.dumps(asdict(job))]
        variables = {**os.environ, "RAYON_NUM_THREADS": str(job.threads)}
        done = subprocess.run(command, env=variables, stdout=subprocess.PIPE, text=True, check=True)
        result: Result = json.loads(done.stdout.splitlines()[-1])
        return result


def with_examples(older: Path, newer: Path, folder: Path) -> Path:
    """A copy of an older extension that builds the newer one's example scenes."""
    with zipfile.ZipFile(path := folder / older.name, "w") as mixed:
        for source, are_examples in ((older, False), (newer, True)):
            with zipfile.ZipFile(source) as archive:
                for name in (each for each in archive.namelist() if each.startswith("examples/") == are_examples):
                    mixed.writestr(name, archive.read(name))
    return path


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def phase_seconds(result: Result) -> list[float]:
    parts = [result[f"{phase}_seconds"] for phase in ("collision", "remeshing", "transfer")]
    return [*parts, result["seconds"] - sum(parts), result["wall"] - result["seconds"]]


def phases(result: Result) -> list[str]:
    return [f"{part / result['wall']:.1%}" for part in phase_seconds(result)]


def size(result: Result) -> list[str]:
    return [str(result["most_vertices"]), f"{result['most_eol_share']:.1%}"]


def fallbacks(result: Result) -> str:
    """A time means little without what the solver gave up to reach it."""
    counts = [f"{kind} {count}" for kind, count in result["fallbacks"].items()]
    troubled = [f"**Frames with trouble {result['troubled_frames']}**"] if result["troubled_frames"] else []
    return "; ".join(troubled + counts) or "None"


def step_milliseconds(result: Result) -> float:
    return float(1e3 * result["seconds"] / result["steps"])


def beside_blender(bench: Bench) -> None:
    columns = "Scene", "Blender, s", "Ours, s", "Speed ratio", "Vertices", "EoL", "Iterations", "MB"
    heading(*columns, *PHASES, "Alongside", "Fallbacks")
    for name in COMPARED:
        peer, ours = bench.compare(Job(name, "PEER"), Job(name))
        times = [f"{value:.1f}" for value in (peer["wall"], ours["wall"], peer["wall"] / ours["wall"])]
        alongside = f"{(ours['python_seconds'] + ours['cache_seconds']) / ours['wall']:.1%}"
        work = *size(ours), ours["iterations"], f"{ours['memory']:.0f}"
        row(name, *times, *work, *phases(ours), alongside, fallbacks(ours))


def beside_defaults(bench: Bench) -> None:
    heading("Scene", "Blender's defaults, s", "Ours, s", "Speed ratio")
    for name in COMPARED:
        peer, ours = bench.compare(Job(name, "DEFAULT_PEER"), Job(name))
        row(name, *(f"{value:.1f}" for value in (peer["wall"], ours["wall"], peer["wall"] / ours["wall"])))


def beside_older(bench: Bench) -> None:
    heading("Scene", "Older, s", "Ours, s", "Speed ratio", "Older's vertices", "Ours", "Older's fallbacks", "Ours")
    for name in ("tablecloth", "dress", "outfit"):
        older, ours = bench.compare(Job(name, is_older=True), Job(name))
        times = [f"{value:.1f}" for value in (older["wall"], ours["wall"], older["wall"] / ours["wall"])]
        row(name, *times, older["most_vertices"], ours["most_vertices"], fallbacks(older), fallbacks(ours))


def crowd(bench: Bench) -> None:
    heading("One figure, s", "Ten, s", "Ten over one", "Two threads over one", "Same frames")
    one, ten, shared = bench.compare(Job("dress", threads=1), Job("crowd", threads=1), Job("crowd", threads=2))
    times = [f"{value:.1f}" for value in (one["wall"], ten["wall"], ten["wall"] / one["wall"])]
    row(*times, f"{ten['wall'] / shared['wall']:.2f}", "yes" if ten["digest"] == shared["digest"] else "no")


def sharing(bench: Bench) -> None:
    heading("Beside the heap", "One after the other, s", "At once, s", "Ratio")
    for label, other in (("Another bake", Job("heap")), ("A render", Job("tablecloth", RENDER))):
        apart, at_once = bench.together(Job("heap"), other)
        row(label, f"{apart:.1f}", f"{at_once:.1f}", f"{at_once / apart:.2f}")


def piddington(bench: Bench) -> None:
    heading("Scene", "Vertices", "EoL", *PHASES, "Step, ms", "Fallbacks")
    for name in ("edges", "corner", "slide"):
        results = bench.compare(*(Job(name, settings={"use_eol": use_eol}) for use_eol in (False, True)))
        for label, result in zip(("Lagrangian", "EoL"), results, strict=True):
            row(
                f"{name}, {label}",
                *size(result),
                *phases(result),
                f"{step_milliseconds(result):.1f}",
                fallbacks(result),
            )


def narain(bench: Bench) -> None:
    heading("Sphere", "Mean faces", *(f"{phase}, ms" for phase in PHASES), "Frame, ms", "Speed ratio", "Fallbacks")
    results = bench.compare(Job("sphere", cell=0.01), Job("sphere", settings={"use_anisotropy": False}), Job("sphere"))
    for label, result in zip(("uniform", "isotropic", "anisotropic"), results, strict=True):
        times = [f"{1e3 * part / result['frames']:.1f}" for part in (*phase_seconds(result), result["wall"])]
        ratio = f"{results[0]['wall'] / result['wall']:.1f}"
        row(label, result["face_steps"] // result["steps"], *times, ratio, fallbacks(result))


def variants(bench: Bench) -> None:
    heading(
        "Scene", "Two threads over one", "On one thread", "Same frames", "Preview over Accurate", "Preview's fallbacks"
    )
    for name in ("tablecloth", "heap", "dress", "outfit"):
        one, two, preview = bench.compare(Job(name, threads=1), Job(name, threads=2), Job(name, "PREVIEW", threads=2))
        speed, same = one["wall"] / two["wall"], "yes" if one["digest"] == two["digest"] else "no"
        # Amdahl's law, solved for the part that a second thread does not shorten.
        row(
            name,
            f"{speed:.2f}",
            f"{2 / speed - 1:.0%}",
            same,
            f"{two['wall'] / preview['wall']:.1f}",
            fallbacks(preview),
        )


def rest(bench: Bench) -> None:
    heading("A frame of the tablecloth", "Third second", "Twentieth second", "Ratio")
    (result,) = bench.compare(Job("tablecloth", frames=481))
    for label, costs, unit in (("ms", result["frame_seconds"], 1e-3), ("kB", result["frame_bytes"], 1e3)):
        awake, asleep = fmean(costs[48:72]) / unit, fmean(costs[-24:]) / unit
        row(label, f"{awake:.1f}", f"{asleep:.1f}", f"{asleep / awake:.3f}")


def hand(bench: Bench) -> None:
    heading("Dragging a corner of the tablecloth", "Vertices at the end", "Speed over the clock's")
    (result,) = bench.compare(Job("tablecloth", HAND))
    row(f"{HAND_SECONDS} s", result["most_vertices"], f"{HAND_SECONDS / result['wall']:.1f}")


def scaling(bench: Bench) -> None:
    heading("Vertices", "Iterations", "Step, ms", "Ratio", "MB", "Ratio", "MB with Blender's", "Fallbacks")
    # These spacings give about 5,000 and 50,000 vertices.
    results = bench.compare(*(Job("tablecloth", cell=cell, frames=25) for cell in (0.0184, 0.00574)))
    for result in results:
        step, memory = step_milliseconds(result), result["memory"]
        times = f"{step:.1f}", f"{step / step_milliseconds(results[0]):.1f}"
        memories = f"{memory:.0f}", f"{memory / results[0]['memory']:.1f}", f"{result['process_memory']:.0f}"
        row(result["most_vertices"], result["iterations"], *times, *memories, fallbacks(result))


def cords(bench: Bench) -> None:
    heading("Edges of cord", "Steps", "Iterations", "Bake, s", "Ratio", "Step, ms", "Ratio", "MB", *PHASES, "Fallbacks")
    results = bench.compare(*map(Job, CORDS))
    for edges, result in zip(CORDS.values(), results, strict=True):
        times = f"{result['wall']:.2f}", f"{result['wall'] / results[0]['wall']:.1f}"
        step = step_milliseconds(result)
        steps = f"{step:.1f}", f"{step / step_milliseconds(results[0]):.1f}"
        row(
            edges,
            result["steps"],
            result["iterations"],
            *times,
            *steps,
            f"{result['memory']:.0f}",
            *phases(result),
            fallbacks(result),
        )


TABLES = {
    "blender": beside_blender,
    "defaults": beside_defaults,
    "older": beside_older,
    "variants": variants,
    "crowd": crowd,
    "sharing": sharing,
    "rest": rest,
    "hand": hand,
    "scaling": scaling,
    "cords": cords,
    "narain": narain,
    "piddington": piddington,
}

if __name__ == "__main__":
    arguments = parse()
    environment.enter()
    archive = arguments.zip or build.build()
    if arguments.job:
        blender.run(archive, lambda: print(json.dumps(measure(Job(**json.loads(arguments.job))))))
    with tempfile.TemporaryDirectory() as scratch:
        older = arguments.older and with_examples(arguments.older, archive, Path(scratch))
        for table in arguments.tables or (name for name in TABLES if older or name != "older"):
            TABLES[table](Bench(archive, arguments.repeats, older))
