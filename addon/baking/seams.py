"""A cloth's sewing edges as the rungs of ladders: what each joins, and which lie side by side in one seam.

It follows `rust/eol-cloth/src/mesh/stitches.rs` as far as a check before the bake needs.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ..reading.inputs import Floats, Indices

# A sewing edge's vertices from end to end. Subdivision puts loose ones between the two.
Rung = tuple[int, ...]
_Links = dict[int, list[int]]


def ladders(points: Floats, triangles: Indices, stitches: Indices, cords: list[list[int]]) -> dict[Rung, list[Rung]]:
    """Each rung, and its neighbours. `cords` are edges."""
    on_cloth, threads = set(np.unique(triangles).tolist()).union(*cords), _links(stitches.tolist())
    ends = {vertex for vertex, others in threads.items() if vertex in on_cloth or len(others) != 2}
    paths = (path for end in sorted(ends) for path in _walks(end, threads, ends.__contains__))
    rungs = {(path[0], path[-1]): path for path in paths if path[0] < path[-1] and on_cloth & {path[0], path[-1]}}
    hems, partners = _links(_hem_edges(triangles).tolist()), _links(map(list, rungs))

    def steps(end: int) -> dict[int, int]:
        """How many edges of hem lead to the next sewn vertices."""
        found = sorted(_walks(end, hems, ends.__contains__), key=len, reverse=True)
        return {path[-1]: len(path) - 1 for path in found} | {end: 0}

    def neighbours(rung: Rung) -> list[Rung]:
        # Where both hems have further vertices, there is an opening between the two rungs.
        pairs = (
            (min(one, other), max(one, other))
            for one, count in steps(rung[0]).items()
            for other, other_count in steps(rung[-1]).items()
            if min(count or other_count, other_count or count) < len(rung)
        )
        return [rungs[pair] for pair in (*pairs, *across_darts(rung)) if rungs.get(pair, rung) != rung]

    def across_darts(rung: Rung) -> Iterator[tuple[int, int]]:
        """A seam goes on past a dart, whose mouth is the short side of three rungs."""
        for shared, end in ((rung[0], rung[-1]), (rung[-1], rung[0])):
            for other in sorted({*partners[shared]} & {*partners[end]}):
                if math.dist(points[end], points[other]) < min(
                    math.dist(points[shared], points[k]) for k in (end, other)
                ):
                    yield min(shared, other), max(shared, other)

    return {rung: neighbours(rung) for rung in rungs.values()}


def inwards(points: Floats, triangles: Indices, rung: Rung) -> Floats:
    """From a rung's ends into their panels. It is not of unit length."""
    ends = (rung[0], rung[-1])
    return np.asarray(
        sum((points[triangles[(triangles == end).any(axis=1)]] - points[end]).sum((0, 1)) for end in ends)
    )


def _hem_edges(triangles: Indices) -> Indices:
    sides = np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1)
    _, firsts, counts = np.unique(sides[:, 0].astype(np.int64) << 32 | sides[:, 1], True, return_counts=True)
    hem: Indices = sides[firsts[counts == 1]]
    return hem


def _links(edges: Iterable[list[int]]) -> _Links:
    links = defaultdict(list)
    for one, other in edges:
        links[one].append(other)
        links[other].append(one)
    return links


def _walks(start: int, links: _Links, is_end: Callable[[int], bool]) -> list[tuple[int, ...]]:
    """Each way from `start`, which is an end, to the next end or fork."""
    found = []
    for first in links.get(start, ()):
        path = [start, first]
        while not is_end(path[-1]) and len(onward := links[path[-1]]) == 2:
            path.append(onward[onward[0] == path[-2]])
        found.append(tuple(path))
    return found
