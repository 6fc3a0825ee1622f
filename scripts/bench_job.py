"""One timed bake of the benchmark, inside Blender."""

from __future__ import annotations

import hashlib
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import blender

Result = dict[str, Any]
# Blender's cloth cannot remesh, so it gets a grid of this spacing, or of the scene's Min Edge if that is set.
PEER_CELL = 1 / 64
STATUS = Path("/proc/self/status")


@dataclass
class Job:
    scene: str
    # One of ours, or PEER for Blender's Cloth modifier.
    solver: str = "ACCURATE"
    settings: dict[str, object] = field(default_factory=dict)
    # Above 0, the cloth is a fixed grid of this spacing in metres.
    cell: float = 0
    # Above 0, this replaces the scene's last frame.
    frames: int = 0
    # 0 means one for each core.
    threads: int = 0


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


def runs_along(edge: Any, direction: Any) -> bool:
    return bool(abs((edge.verts[0].co - edge.verts[1].co).normalized().dot(direction.normalized())) > 0.9)


def subdivide(cloth: Any, cell: float) -> None:
    """Turn a cloth of quads into a grid of about this spacing, pinned where it was."""
    import bmesh

    grid = bmesh.new()
    grid.from_mesh(cloth.data)
    sides = [one.co - other.co for one, other in (edge.verts for edge in grid.faces[:][0].edges[:2])]
    for side in sides:
        along = [edge for edge in grid.edges if runs_along(edge, side)]
        bmesh.ops.subdivide_edges(grid, edges=along, cuts=round(side.length / cell) - 1, use_grid_fill=True)
    # Row by row, like Blender's own Grid.
    rows = sides[0].normalized() + 1e3 * sides[1].normalized()
    grid.verts.sort(key=lambda vertex: vertex.co.dot(rows))
    grid.faces.sort(key=lambda face: face.calc_center_median().dot(rows))
    grid.to_mesh(cloth.data)
    grid.free()
    for group in cloth.vertex_groups:
        group.remove([each.index for each in cloth.data.vertices if sum(g.weight for g in each.groups) < 0.999])


def use_peer(scene: Any, cloth: Any) -> None:
    """Give the scene to Blender's cloth, with the tightest margins that keep it nearly clear."""
    for obj in (each for each in scene.objects if each.eol_collider.enabled):
        obj.modifiers.new("Collision", "COLLISION")
        obj.collision.thickness_outer, obj.collision.cloth_friction = 0.002, 10 * obj.eol_collider.friction
    cloth.modifiers.clear()
    subdivide(cloth, cloth.eol_cloth.min_edge or PEER_CELL)
    modifier = cloth.modifiers.new("Cloth", "CLOTH")
    settings, collisions = modifier.settings, modifier.collision_settings
    settings.quality, settings.mass, settings.air_damping, settings.bending_stiffness = 10, 0.03, 0.1, 0.05
    settings.vertex_group_mass = cloth.eol_cloth.pin_group
    collisions.collision_quality, collisions.distance_min = 4, 0.004
    collisions.use_self_collision, collisions.self_distance_min = True, 0.003


def peak_megabytes(*, restart: bool = False) -> float:
    """The most memory that this process has held since the last restart. Only Linux can restart that count."""
    if not STATUS.exists():
        return float("nan")
    if restart:
        STATUS.with_name("clear_refs").write_text("5")
    return next(int(line.split()[1]) for line in STATUS.read_text().splitlines() if line.startswith("VmHWM")) * 1024e-6


def digest(folder: Path) -> str:
    """Of every baked frame."""
    return hashlib.sha256(b"".join(blob.read_bytes() for blob in sorted(folder.rglob("*.blob")))).hexdigest()


def measure(job: Job) -> Result:
    import bpy

    scene = open_scene(job.scene)
    scene.frame_end = job.frames or scene.frame_end
    (cloth,) = blender.addon("cast").cloths(scene)
    for name, value in job.settings.items():
        setattr(cloth.eol_cloth, name, value)
    if job.cell:
        subdivide(cloth, job.cell)
        cloth.eol_cloth.remeshing = "NONE"
    if job.solver == "PEER":
        use_peer(scene, cloth)
    else:
        scene.eol_cloth.solver = job.solver
    result: Result = {"most_vertices": len(cloth.data.vertices), "frames": scene.frame_end - scene.frame_start}
    with tempfile.TemporaryDirectory() as folder:
        bpy.ops.wm.save_as_mainfile(filepath=str(Path(folder) / "bench.blend"))
        before, started, python = peak_megabytes(restart=True), time.perf_counter(), time.thread_time()
        if job.solver == "PEER":
            for frame in range(scene.frame_start, scene.frame_end + 1):
                scene.frame_set(frame)
        else:
            bake = blender.addon("job").Job(scene, scene.view_layers[0], resume=False)
            bake.run()
            result |= bake.stats
        result |= {"wall": time.perf_counter() - started, "python_seconds": time.thread_time() - python}
        peak = peak_megabytes()
        return result | {"process_memory": peak, "memory": peak - before, "digest": digest(Path(folder))}
