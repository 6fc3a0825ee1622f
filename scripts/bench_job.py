"""One timed bake of the benchmark, inside Blender."""

from __future__ import annotations

import hashlib
import tempfile
import time
from dataclasses import dataclass, field
from itertools import pairwise
from operator import methodcaller
from pathlib import Path
from typing import Any

import blender
from bench_scenes import open_scene, subdivide, use_peer

Result = dict[str, Any]
# Blender's Cloth modifier: tuned to keep cloth clear of itself and of colliders, and at its defaults.
PEERS = ("PEER", "DEFAULT_PEER")
# No bake, but the first frame in Cycles, for about as long as the heap takes.
RENDER, RENDER_SAMPLES = "RENDER", 24
# No bake, but a corner of the cloth is dragged by hand, up and across, for this many seconds.
HAND, HAND_SECONDS = "HAND", 3
STATUS = Path("/proc/self/status")


@dataclass
class Job:
    scene: str
    # One of ours, one of PEERS, RENDER or HAND.
    solver: str = "ACCURATE"
    settings: dict[str, object] = field(default_factory=dict)
    # Above 0, the cloth is a fixed grid of this spacing in metres.
    cell: float = 0
    # Above 0, this replaces the scene's last frame.
    frames: int = 0
    # 0 means one for each core.
    threads: int = 0
    # Metres by which the cloth starts higher, so that its folds fall in another way.
    lift: float = 0
    # It is baked by the older extension.
    is_older: bool = False


def peak_megabytes(*, restart: bool = False) -> float:
    """The most memory that this process has held since the last restart. Only Linux can restart that count."""
    if not STATUS.exists():
        return float("nan")
    if restart:
        STATUS.with_name("clear_refs").write_text("5")
    return next(int(line.split()[1]) for line in STATUS.read_text().splitlines() if line.startswith("VmHWM")) * 1024e-6


def digest(folder: Path) -> str:
    """Of every baked frame. The cloths' folders have random names, so those give no order."""
    frames = sorted((blob.name, hashlib.sha256(blob.read_bytes()).digest()) for blob in folder.rglob("*.blob"))
    return hashlib.sha256(b"".join(frame for _, frame in frames)).hexdigest()


def frame_costs(folder: Path) -> Result:
    """The seconds and the bytes that each frame after the first took, from the first cloth's files."""
    metas = sorted(min(folder.rglob("meta")).iterdir())
    files = [(meta, meta.parents[1] / "blobs" / f"{meta.stem}.blob") for meta in metas[1:]]
    return {
        "frame_seconds": [later.stat().st_mtime - meta.stat().st_mtime for meta, later in pairwise(metas)],
        "frame_bytes": [sum(file.stat().st_size for file in both if file.exists()) for both in files],
    }


def render(scene: Any) -> Result:
    with tempfile.TemporaryDirectory() as folder:
        started, scene.cycles.use_denoising = time.perf_counter(), False
        blender.render(scene, Path(folder) / "frame.png", frame=scene.frame_start, width=960, samples=RENDER_SAMPLES)
        return {"wall": time.perf_counter() - started, "digest": ""}


def drag(scene: Any) -> Result:
    """From the draped cloth. The time covers simulating and evaluating each picture, but not drawing it."""
    import bpy

    draping = blender.addon("tools.draping")
    [cloth] = blender.addon("storage.playback").cloths(scene)
    session, frames = draping.Session(scene, scene.view_layers[0], [cloth]), round(HAND_SECONDS / draping.FRAME_SECONDS)

    def wait(count: int) -> Any:
        for _ in range(count):
            session.start_frame()
            session.show_frame(waits=True)
            mesh = cloth.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
        return mesh

    corner = cloth.matrix_world @ min(wait(frames).vertices, key=lambda vertex: vertex.co.z).co
    session.ask(methodcaller("grab", corner[:]))
    started = time.perf_counter()
    for frame in range(frames):
        share = 2 * frame / frames
        across = 1 - max(share - 1, 0)
        session.ask(methodcaller("drag", (corner.x * across, corner.y * across, corner.z + 0.7 * min(share, 1))))
        vertices = len(wait(1).vertices)
    wall = time.perf_counter() - started
    session.close()
    return {"wall": wall, "most_vertices": vertices, "digest": ""}


def measure(job: Job) -> Result:
    import bpy

    scene = open_scene(job.scene)
    if job.solver == RENDER:
        return render(scene)
    if job.solver == HAND:
        return drag(scene)
    scene.frame_end = job.frames or scene.frame_end
    cloths = blender.addon("storage.playback").cloths(scene)
    for cloth in cloths:
        cloth.location.z += job.lift
        for name, value in job.settings.items():
            setattr(cloth.eol_cloth, name, value)
        if job.cell:
            subdivide(cloth, job.cell)
            cloth.eol_cloth.remeshing = "NONE"
    if job.solver in PEERS:
        use_peer(scene, cloths, at_defaults=job.solver == "DEFAULT_PEER")
    else:
        scene.eol_cloth.solver = job.solver
    result: Result = {"frames": scene.frame_end - scene.frame_start}
    with tempfile.TemporaryDirectory() as folder:
        bpy.ops.wm.save_as_mainfile(filepath=str(Path(folder) / "bench.blend"))
        before, started, python = peak_megabytes(restart=True), time.perf_counter(), time.thread_time()
        if job.solver in PEERS:
            for frame in range(scene.frame_start, scene.frame_end + 1):
                scene.frame_set(frame)
        else:
            bake = blender.addon("baking.job").Job(scene, scene.view_layers[0], resume=False)
            bake.run()
            result |= bake.stats
        result |= {"wall": time.perf_counter() - started, "python_seconds": time.thread_time() - python}
        peak = peak_megabytes()
        if job.solver not in PEERS:
            summary = blender.addon("storage.folders").summary(scene)
            result |= {"fallbacks": summary.fallbacks, "troubled_frames": len(summary.trouble)}
            result |= frame_costs(Path(folder))
        return result | {"process_memory": peak, "memory": peak - before, "digest": digest(Path(folder))}
