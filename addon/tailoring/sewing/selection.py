"""Reads what is selected in Edit Mode as two runs, a dart, or a run and the faces that it lies over."""

import math
from dataclasses import dataclass

import numpy as np
from bmesh.types import BMEdge, BMesh, BMFace
from eol_cloth_native import BakeError
from mathutils import Matrix

from . import runs
from .runs import Run

# A hem turns by at least this at a dart's tip. A coarse curve turns by less at each vertex.
_LEAST_TIP = math.radians(35)
# And by this many times as much as anywhere else, or it is not clear which corner is meant.
_TIP_LEAD = 1.5
# A dart's legs are about as long as each other. Past this ratio, the selection merely goes round a corner.
_MOST_UNEVEN = 2.0
_WANTED = "Select two runs of edges, such as two hems"


@dataclass
class Pair:
    one: Run
    other: Run
    # They share a tip, so that there is only one way to sew them.
    is_dart: bool = False


@dataclass
class Patch:
    run: Run
    faces: list[BMFace]


def read(mesh: BMesh, matrix: Matrix, name: str) -> Pair | Patch:
    chosen = [edge for edge in mesh.edges if edge.select and not edge.hide and edge.link_faces]
    hosts = _hosts(mesh)
    of_hosts = {edge for face in hosts for edge in face.edges}
    if hosts and len(found := _runs([edge for edge in chosen if edge not in of_hosts], name)) == 1:
        return Patch(found[0], hosts)
    found = _runs(chosen, name)
    if not found:
        raise BakeError(f"No edge of a panel of {name} is selected. {_WANTED}")
    if len(found) > 2:
        raise BakeError(f"{len(found)} runs of edges of {name} are selected. {_WANTED}, each without a gap")
    if not all(runs.length(run, matrix) for run in found):
        raise BakeError(f"A selected run of {name} has no length. {_WANTED}")
    return Pair(found[0], found[1]) if len(found) == 2 else _dart(found[0], matrix, name)


def _hosts(mesh: BMesh) -> list[BMFace]:
    """The selected faces of panels on which nothing else is selected. A run round a corner selects a face as well."""
    found = []
    for panel in runs.panels(mesh):
        faces = [face for face in panel if face.select]
        own = {edge for face in faces for edge in face.edges}
        if faces and all(edge in own for face in panel for edge in face.edges if edge.select):
            found += faces
    return found


def _runs(chosen: list[BMEdge], name: str) -> list[Run]:
    # Selecting a hem's vertices also selects the inner edges that cut its corners.
    on_hem = {end for edge in chosen if edge.is_boundary for end in edge.verts}
    kept = [edge for edge in chosen if edge.is_boundary or not on_hem.issuperset(edge.verts)]
    left = set(kept)
    links = {end: [each for each in end.link_edges if each in left] for edge in kept for end in edge.verts}
    if any(len(own) > 2 for own in links.values()):
        raise BakeError(
            f"The selected edges of {name} branch. In Edge select mode, select two runs of edges, "
            "or one run and the faces of another panel that it lies over"
        )
    found = []
    for start in sorted(links, key=lambda end: len(links[end])):
        if links[start][0] in left:
            found.append(runs.follow(start, links[start][0], left.__contains__))
            left.difference_update(runs.edges(found[-1]))
    return found


def _dart(run: Run, matrix: Matrix, name: str) -> Pair:
    """A closed one is a hole with a tip at each end."""
    refusal = BakeError(
        f"Only one run of edges of {name} is selected. Select a second that does not touch it, "
        "both legs of a dart, or the faces that it lies over"
    )
    is_closed = runs.is_closed(run)
    inner = range(0 if is_closed else 1, len(run) - 1)
    # From the corners of the faces, which stay as they are when a panel is bent.
    turns = np.zeros(len(run))
    turns[inner] = [abs(sum(loop.calc_angle() for loop in run[index].link_loops) - math.pi) for index in inner]
    order = np.argsort(-turns).tolist()
    tips, runner_up = sorted(order[: 1 + is_closed]), order[1 + is_closed]
    if not runs.is_hem(run) or turns[tips].min() < max(_LEAST_TIP, _TIP_LEAD * turns[runner_up]):
        raise refusal
    if is_closed:
        run, tips = runs.started_at(run, tips[0]), [tips[1] - tips[0]]
    legs = run[: tips[0] + 1], run[tips[0] :][::-1]
    short, long = sorted(runs.length(leg, matrix) for leg in legs)
    if long > _MOST_UNEVEN * short:
        raise refusal
    return Pair(*legs, is_dart=True)
