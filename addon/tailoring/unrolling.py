"""Lays a panel flat that is bent only as paper can be."""

from collections import deque

import numpy as np

from ..reading.inputs import Floats
from .clouds import Surface


def unrolled(panel: Surface) -> Floats:
    """Each triangle is laid beside its neighbour. A vertex that is not reached has no number."""
    points, triangles = panel.points, panel.triangles.tolist()
    around: dict[frozenset[int], list[list[int]]] = {}
    for triangle in triangles:
        for corner in range(3):
            around.setdefault(frozenset(triangle) - {triangle[corner]}, []).append(triangle)
    flat = np.full(len(points), np.nan, complex)
    a, b, _ = max(triangles, key=lambda each: float(np.linalg.norm(np.cross(*points[each[1:]] - points[each[0]]))))
    flat[a], flat[b] = 0, np.linalg.norm(points[b] - points[a])
    # Each edge is crossed to its left.
    waiting, seen = deque([(a, b), (b, a)]), set()
    while waiting:
        a, b = waiting.popleft()
        triangle = next((each for each in around[frozenset((a, b))] if tuple(each) not in seen), None)
        if not triangle:
            continue
        seen.add(tuple(triangle))
        (c,) = set(triangle) - {a, b}
        along, across = points[b] - points[a], points[c] - points[a]
        if np.isnan(flat[c]) and (square := along @ along):
            flat[c] = (
                flat[a]
                + (flat[b] - flat[a]) * complex(along @ across, np.linalg.norm(np.cross(along, across))) / square
            )
        waiting += [(c, b), (a, c)]
    return np.stack([flat.real, flat.imag], axis=1)


def strain(panel: Surface, flat: Floats) -> float:
    """How far the worst edge's length differs from its flat one, over that or the mean length if that is more."""
    bent, level = (
        np.linalg.norm(each[panel.triangles] - each[panel.triangles[:, [1, 2, 0]]], axis=2)
        for each in (panel.points, flat)
    )
    return float(np.nan_to_num(np.abs(bent - level) / np.maximum(bent, bent.mean() or np.nan), nan=np.inf).max())
