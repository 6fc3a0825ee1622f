"""Times bakes beside Blender's Cloth modifier, each in a process of its own, and prints Markdown tables."""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
from dataclasses import asdict, dataclass
from pathlib import Path

import blender
import build
import environment
from bench_job import Job, Result, measure

PHASES = ("Collision", "Remeshing", "Transfer", "Solving", "Python and cache")


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"any of {', '.join(TABLES)} (all)")
    parser.add_argument("--zip", type=Path, help="an extension that is built already")
    parser.add_argument("--repeats", type=int, default=1, help="bake this many times, and report the median")
    parser.add_argument("--job", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if unknown := set(options.tables) - set(TABLES):
        parser.error(f"no table is called {', '.join(unknown)}")
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    return options


@dataclass
class Bench:
    extension: Path
    repeats: int

    def compare(self, *jobs: Job) -> list[Result]:
        """Each job's median run. They take turns, so that a change in the machine's speed touches all alike."""
        rounds = [[self._bake(job) for job in jobs] for _ in range(self.repeats)]
        return [sorted(runs, key=lambda run: run["wall"])[self.repeats // 2] for runs in zip(*rounds, strict=True)]

    def _bake(self, job: Job) -> Result:
        command = [sys.executable, __file__, "--zip", str(self.extension), "--job", json.dumps(asdict(job))]
        variables = {**os.environ, "RAYON_NUM_THREADS": str(job.threads)}
        done = subprocess.run(command, env=variables, stdout=subprocess.PIPE, text=True, check=True)
        result: Result = json.loads(done.stdout.splitlines()[-1])
        return result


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


def step_milliseconds(result: Result) -> float:
    return float(1e3 * result["seconds"] / result["steps"])


def beside_blender(bench: Bench) -> None:
    heading(
        "Scene", "Blender, s", "Ours, s", "Speed ratio", "Vertices", "EoL", "Iterations", "MB", *PHASES, "Alongside"
    )
    for name in ("tablecloth", "slide", "heap", "flag"):
        peer, ours = bench.compare(Job(name, "PEER"), Job(name))
        times = [f"{value:.1f}" for value in (peer["wall"], ours["wall"], peer["wall"] / ours["wall"])]
        alongside = f"{(ours['python_seconds'] + ours['cache_seconds']) / ours['wall']:.1%}"
        row(name, *times, *size(ours), ours["iterations"], f"{ours['memory']:.0f}", *phases(ours), alongside)


def piddington(bench: Bench) -> None:
    heading("Scene", "Vertices", "EoL", *PHASES, "Step, ms")
    for name in ("edges", "corner", "slide"):
        results = bench.compare(*(Job(name, settings={"use_eol": use_eol}) for use_eol in (False, True)))
        for label, result in zip(("Lagrangian", "EoL"), results, strict=True):
            row(f"{name}, {label}", *size(result), *phases(result), f"{step_milliseconds(result):.1f}")


def narain(bench: Bench) -> None:
    heading("Sphere", "Mean faces", *(f"{phase}, ms" for phase in PHASES), "Frame, ms", "Speed ratio")
    results = bench.compare(Job("sphere", cell=0.01), Job("sphere", settings={"use_anisotropy": False}), Job("sphere"))
    for label, result in zip(("uniform", "isotropic", "anisotropic"), results, strict=True):
        times = [f"{1e3 * part / result['frames']:.1f}" for part in (*phase_seconds(result), result["wall"])]
        row(label, result["face_steps"] // result["steps"], *times, f"{results[0]['wall'] / result['wall']:.1f}")


def variants(bench: Bench) -> None:
    heading("Two threads", "Speed over one thread of Accurate", "Same bits")
    for name, solvers in (("tablecloth", ("ACCURATE", "PREVIEW")), ("heap", ("ACCURATE",))):
        one, *results = bench.compare(Job(name, threads=1), *(Job(name, solver, threads=2) for solver in solvers))
        for solver, two in zip(solvers, results, strict=True):
            same = "yes" if one["digest"] == two["digest"] else "no"
            row(f"{name}, {solver.title()}", f"{one['wall'] / two['wall']:.2f}", same if solver == "ACCURATE" else "")


def scaling(bench: Bench) -> None:
    heading("Tablecloth", "Vertices", "Frames", "Iterations", "Step, ms", "Ratio", "MB", "Ratio", "MB with Blender's")
    grids = [Job("tablecloth", cell=cell, frames=25) for cell in (0.0184, 0.00574)]
    for label, jobs in (("fixed grid", grids), ("adaptive", [Job("tablecloth", frames=n) for n in (73, 721)])):
        results = bench.compare(*jobs)
        for result in results:
            step, memory = step_milliseconds(result), result["memory"]
            times = f"{step:.1f}", f"{step / step_milliseconds(results[0]):.1f}"
            memories = f"{memory:.0f}", f"{memory / results[0]['memory']:.1f}", f"{result['process_memory']:.0f}"
            row(label, result["most_vertices"], result["frames"], result["iterations"], *times, *memories)


TABLES = {
    "blender": beside_blender,
    "variants": variants,
    "scaling": scaling,
    "narain": narain,
    "piddington": piddington,
}

if __name__ == "__main__":
    arguments = parse()
    environment.enter()
    archive = arguments.zip or build.build()
    if arguments.job:
        blender.run(archive, lambda: print(json.dumps(measure(Job(**json.loads(arguments.job))))))
    for table in arguments.tables or TABLES:
        TABLES[table](Bench(archive, arguments.repeats))
