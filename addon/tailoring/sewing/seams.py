"""A mesh's sewing edges as seams. Each is a ladder: its rungs are sewing edges, and a step lies between two rungs."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import count

from bmesh.types import BMEdge, BMesh, BMVert
from bpy.types import Object

from ..cutting import SEAM_ATTRIBUTE
from . import runs
from .runs import Run

# Two seams that meet at a corner of both panels end on the same rung. On that, this is the number of the second.
SHARED_ATTRIBUTE = ".eol_seam_shared"
# In place of a seam's number, on a loose edge that is a cord.
_CORD = -1
# The two runs between neighbouring rungs, with matching ends in matching order. One may be a single vertex.
Step = tuple[Run, Run]


@dataclass
class Seam:
    number: int
    rungs: list[BMEdge]

    @cached_property
    def steps(self) -> list[Step]:
        """With the last of a dart, from a rung to the tip."""
        ends = (rung.verts for rung in self.rungs)
        tips = [([one, tip], [other, tip]) for one, other in ends for tip in _beside(one) if tip in _beside(other)]
        return [*_steps(self.rungs).values(), *tips]

    def sides(self) -> Step | None:
        """The two runs that it joins, if its rungs make one ladder."""
        left = list(self.steps)
        if not left or len(left) < len(self.rungs) - 1:
            return None
        one, other = map(list, left.pop())
        for _end in range(2):
            while onward := _take_step(left, one[-1], other[-1]):
                one, other = one + onward[0][1:], other + onward[1][1:]
            one, other = one[::-1], other[::-1]
        return None if left or min(len(one), len(other)) < 2 else (one, other)


def add_layers(mesh: BMesh) -> None:
    """Blender forgets Python's references to edges when it adds a layer."""
    for name in (SEAM_ATTRIBUTE, SHARED_ATTRIBUTE):
        if name not in mesh.edges.layers.int:
            mesh.edges.layers.int.new(name)


def mark_cords(mesh: BMesh, obj: Object) -> None:
    """Keeps the object's cords out of its seams, as its Cord Group now has them. It may add layers."""
    group = obj.vertex_groups.find(obj.eol_cloth.cord_group)
    if group >= 0:
        add_layers(mesh)
    weights, numbers = mesh.verts.layers.deform.active, mesh.edges.layers.int.get(SEAM_ATTRIBUTE)
    for edge in (edge for edge in mesh.edges if edge.is_wire) if numbers else ():
        is_cord = group >= 0 and weights and all(end[weights].get(group, 0) >= 0.5 for end in edge.verts)
        edge[numbers] = _CORD if is_cord else max(edge[numbers], 0)


def cords(mesh: BMesh) -> list[BMEdge]:
    """It follows `mark_cords`."""
    numbers = mesh.edges.layers.int.get(SEAM_ATTRIBUTE)
    return [edge for edge in mesh.edges if edge.is_wire and edge[numbers] == _CORD] if numbers else []


def find(mesh: BMesh) -> list[Seam]:
    """In order. Sewing edges that were made by hand are grouped by their ladders, which get the free numbers."""
    layers = [mesh.edges.layers.int.get(name) for name in (SEAM_ATTRIBUTE, SHARED_ATTRIBUTE)]
    numbered: dict[int, list[BMEdge]] = defaultdict(list)
    for edge in mesh.edges:
        if edge.is_wire and not (layers[0] and edge[layers[0]] == _CORD):
            for number in {edge[layer] for layer in layers if layer and edge[layer] > 0} or {0}:
                numbered[number].append(edge)
    by_hand = _ladders(numbered.pop(0, []))
    free = (number for number in count(1) if number not in numbered)
    return [Seam(*each) for each in sorted([*numbered.items(), *zip(free, by_hand, strict=False)])]


def settle(mesh: BMesh) -> list[Seam]:
    """Stores every seam's number, so that it keeps its colour while others come and go."""
    add_layers(mesh)
    found, layer = find(mesh), mesh.edges.layers.int[SEAM_ATTRIBUTE]
    for seam in found:
        for rung in seam.rungs:
            rung[layer] = rung[layer] if rung[layer] > 0 else seam.number
    return found


def add_rung(mesh: BMesh, one: BMVert, other: BMVert, number: int) -> None:
    own, shared = (mesh.edges.layers.int[name] for name in (SEAM_ATTRIBUTE, SHARED_ATTRIBUTE))
    if one is other:
        return
    if (rung := runs.edge_between(one, other)) is None:
        mesh.edges.new((one, other))[own] = number
    elif rung.is_wire and rung[own] not in (number, _CORD):
        rung[shared] = number


def remove(mesh: BMesh, seam: Seam) -> None:
    own, shared = (mesh.edges.layers.int[name] for name in (SEAM_ATTRIBUTE, SHARED_ATTRIBUTE))
    for rung in seam.rungs:
        if rung[shared]:
            rung[own], rung[shared] = rung[shared] if rung[own] == seam.number else rung[own], 0
        else:
            ends = list(rung.verts)
            mesh.edges.remove(rung)
            for end in ends:
                if not end.link_edges:
                    mesh.verts.remove(end)


def touched(found: list[Seam]) -> list[Seam]:
    """Those that the selection touches. A selected hem does not count for the seams that only start at its ends."""
    counts = [sum(any(end.select for end in rung.verts) for rung in seam.rungs) for seam in found]
    along = [seam for seam, rungs in zip(found, counts, strict=True) if rungs > 1]
    taken = {end for seam in along for rung in seam.rungs for end in rung.verts}
    return [
        seam
        for seam, rungs in zip(found, counts, strict=True)
        if rungs > 1 or any(end.select and end not in taken for rung in seam.rungs for end in rung.verts)
    ]


def _steps(rungs: list[BMEdge]) -> dict[frozenset[BMEdge], Step]:
    """As `stitches.rs` has it: where both hems have further vertices, there is an opening and no step."""
    joining = {frozenset(rung.verts): rung for rung in rungs}
    ends = {end for rung in rungs for end in rung.verts}
    ways = {end: _ways(end, ends) for end in ends}
    found: dict[frozenset[BMEdge], Step] = {}
    for rung in rungs:
        for one, other in ((one, other) for one in ways[rung.verts[0]] for other in ways[rung.verts[1]]):
            neighbour, sizes = joining.get(frozenset((one[-1], other[-1])), rung), {len(one), len(other)}
            if neighbour is not rung and 2 in sizes:
                known = found.setdefault(pair := frozenset((rung, neighbour)), (one, other))
                found[pair] = min(known, (one, other), key=lambda step: len(step[0]) + len(step[1]))
    return found


def _beside(vertex: BMVert) -> list[BMVert]:
    return [edge.other_vert(vertex) for edge in vertex.link_edges if edge.is_boundary]


def _ways(start: BMVert, ends: set[BMVert]) -> list[Run]:
    """To the next sewn vertices, along a hem or an inner edge, and the way of staying put."""
    inner = (edge for edge in start.link_edges if edge.is_manifold and not all(end.is_boundary for end in edge.verts))
    found = [[start], *runs.along_hems(start, ends), *([start, edge.other_vert(start)] for edge in inner)]
    return [way for way in found if way[-1] in ends]


def _take_step(steps: list[Step], one: BMVert, other: BMVert) -> Step | None:
    for index, (a, b) in enumerate(steps):
        for turned in ((a, b), (b, a), (a[::-1], b[::-1]), (b[::-1], a[::-1])):
            if turned[0][0] is one and turned[1][0] is other:
                del steps[index]
                return turned
    return None


def _ladders(rungs: list[BMEdge]) -> list[list[BMEdge]]:
    beside: dict[BMEdge, list[BMEdge]] = {
        rung: [edge for end in rung.verts if not end.link_faces for edge in end.link_edges] for rung in rungs
    }
    for one, other in _steps(rungs):
        beside[one].append(other)
        beside[other].append(one)
    found = []
    for first in rungs:
        ladder, waiting = [], [first]
        while waiting:
            if (rung := waiting.pop()) in beside:
                ladder.append(rung)
                waiting += beside.pop(rung)
        if ladder:
            found.append(ladder)
    return found
