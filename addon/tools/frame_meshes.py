"""Builds a Blender mesh of a frame that never went through the cache."""

import numpy as np
from bpy.types import Mesh

from ..reading import meshes

# As `Draping.meshes` gives it.
Frame = tuple[list[tuple[str, str, str, bytes]], list[int]]


def fill(mesh: Mesh, frame: Frame) -> None:
    """The mesh loses all that it had. It gets no velocity, since it stands still and is no baked frame."""
    layers, face_starts = frame
    values = {name: np.frombuffer(raw) for name, _, _, raw in layers}
    mesh.clear_geometry()
    mesh.vertices.add(len(values["position"]) // 3)
    mesh.edges.add(len(values[".edge_verts"]) // 2)
    mesh.loops.add(len(values[".corner_vert"]))
    mesh.polygons.add(len(face_starts))
    mesh.polygons.foreach_set("loop_start", np.array(face_starts, np.intc))
    for name, domain, kind, _ in layers:
        if len(values[name]) and name != "velocity":
            field, _, dtype = meshes.KINDS[kind]
            attribute = mesh.attributes.get(name) or mesh.attributes.new(name, kind, domain)
            attribute.data.foreach_set(field, values[name].astype(dtype))
    mesh.update()
