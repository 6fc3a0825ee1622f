"""Draws a pattern's panels as they are seen from the front, and sews them by the names of their edges."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...reading.inputs import Floats
from .. import cutting
from ..figure import LEFT, RIGHT
from .pattern import Direction, Panel, Pattern, Seam, Side, bezier

FRONT, BACK = FACES = (-1, 1)
# An outline's edges in order, by name.
Outline = dict[str, Floats]
# Panels are drawn this far before and behind the wearer. Placing them brings them in.
_DISTANCE = 0.25


class Draft:
    def __init__(self) -> None:
        self.pattern = Pattern()

    def half(self, outline: Outline, face: int, side: int, origin: Sequence[float] = (0, 0)) -> dict[str, Side]:
        """A panel for one side. `outline` is the left one's, and is drawn round the `origin`."""
        axes, (x, z) = np.array([[side, 0.0, 0], [0, 0, 1]]), origin
        return self._add(outline, axes, np.array([side * x, face * _DISTANCE, z]))

    def whole(self, outline: Outline, face: int) -> dict[int, dict[str, Side]]:
        """A panel whose left half is drawn, from its middle to its middle. Returns the edges of each side."""
        mirrored = {f"-{name}": line[::-1] * (-1, 1) for name, line in reversed(outline.items())}
        edges = self.half(outline | mirrored, face, LEFT)
        return {LEFT: {name: edges[name] for name in outline}, RIGHT: {name: edges[f"-{name}"] for name in outline}}

    def sew(self, one: Side, other: Side) -> None:
        self.pattern.seams.append(Seam(one, other, Direction.NEARER))

    def band(self, edges: dict[int, list[Side]], height: float, snugness: float = 1.0) -> list[Side]:
        """Sews a straight strip above the edges of the front and of the back, which are listed from right to left.

        Returns its free edges.
        """
        strips = []
        for face, listed in edges.items():
            lines = [self.pattern.panels[panel].edges[edge] for panel, edge in listed]
            marks = snugness * np.cumsum([0, *(cutting.lengths_along(line)[-1] for line in lines)])
            marks -= marks[-1] / 2
            outline = {str(index): bezier((a, 0), (b, 0)) for index, (a, b) in enumerate(pairwise(marks))}
            outline |= chain(
                (marks[-1], 0), left=[(marks[-1], height)], top=[(marks[0], height)], right=[(marks[0], 0)]
            )
            strips.append(self.half(outline, face, LEFT, (0, max(line[:, 1].max() for line in lines) + height)))
            for index, edge in enumerate(listed):
                self.sew(edge, strips[-1][str(index)])
        for end in ("left", "right"):
            self.sew(strips[0][end], strips[1][end])
        return [strip["top"] for strip in strips]

    def wear_at_waist(self, edges: list[Side]) -> None:
        for panel, edge in edges:
            self.pattern.panels[panel].waist = [*self.pattern.panels[panel].waist, edge]

    def _add(self, outline: Outline, axes: Floats, origin: Floats) -> dict[str, Side]:
        index = len(self.pattern.panels)
        self.pattern.panels.append(Panel(str(index + 1), list(outline.values()), axes, origin))
        return {name: Side(index, edge) for edge, name in enumerate(outline)}


def chain(start: Sequence[float], **edges: Sequence[Sequence[float]]) -> Outline:
    """Each edge is given by its Bézier handles, if any, and its end."""
    outline = {}
    for name, controls in edges.items():
        outline[name], start = bezier(start, *controls), controls[-1]
    return outline
