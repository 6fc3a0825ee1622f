"""Keeps seams shut while their hems gain vertices, since vertices without sewing edges on both make an opening."""

from collections.abc import Callable
from itertools import pairwise

import bmesh
import numpy as np
from bmesh.types import BMEdge, BMesh, BMVert

from . import cutting
from .sewing import runs
from .sewing.runs import Run

# Vertices on the two hems match if they are within this share of the span.
_MATCH = 0.01


class Spans:
    """The stretches of hem that are sewn to each other between two sewing edges."""

    def __init__(self, mesh: BMesh, is_opening: Callable[[Run, Run], bool]) -> None:
        self._mesh, self._known = mesh, set(mesh.verts)
        rungs = {frozenset(edge.verts): edge for edge in mesh.edges if edge.is_wire}
        sewn = set().union(*rungs)
        self._spans: list[tuple[Run, Run, BMEdge]] = []
        for rung in rungs.values():
            for one in runs.along_hems(rung.verts[0], sewn):
                if one[-1] == rung.verts[1] and len(one) == 3:
                    # A dart.
                    self._spans.append((one[:2], one[:0:-1], rung))
                for other in runs.along_hems(rung.verts[1], sewn):
                    after = rungs.get(frozenset((one[-1], other[-1])), rung)
                    if after.index > rung.index and min(len(one), len(other)) == 2 and not is_opening(one, other):
                        self._spans.append((one, other, rung))

    def mend(self) -> None:
        for *hems, rung in self._spans:
            one, other = sorted(map(self._present, hems), key=len)
            for vertex, share in list(zip(one, _shares(one), strict=True))[1:-1]:
                pair = (vertex, self._at(other, share))
                if not self._mesh.edges.get(pair):
                    self._mesh.edges.new(pair, rung)

    def _present(self, hem: Run) -> Run:
        found = hem[:1]
        for start, end in pairwise(hem):
            found += next(each for each in runs.along_hems(start, self._known) if each[-1] == end)[1:]
        return found

    def _at(self, hem: Run, share: float) -> BMVert:
        """It is added to the hem if there is none."""
        shares = _shares(hem)
        if abs(shares[nearest := int(np.abs(np.array(shares) - share).argmin())] - share) < _MATCH:
            return hem[nearest]
        after = int(np.searchsorted(shares, share))
        part = (share - shares[after - 1]) / (shares[after] - shares[after - 1])
        hem.insert(
            after, bmesh.utils.edge_split(self._mesh.edges.get(hem[after - 1 : after + 1]), hem[after - 1], part)[1]
        )
        return hem[after]


def _shares(hem: Run) -> list[float]:
    lengths = cutting.lengths_along(np.array([vertex.co for vertex in hem], np.float64))
    return list(lengths / (lengths[-1] or 1))
