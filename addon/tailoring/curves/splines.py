"""A curve's splines as dense polylines, in its own coordinates. No modifier, bevel or resolution changes them."""

from typing import NamedTuple

import numpy as np
from bpy.types import Spline

from ...reading import meshes
from ...reading.inputs import Floats

# A quarter circle in this many pieces loses 0.04% of its area.
_PIECES = 32
# A Bézier segment whose handles are within this fraction of its length from its chord is straight.
_STRAIGHT = 1e-5


class Line(NamedTuple):
    """A cyclic spline ends on its first point again."""

    points: Floats
    # The indices of the points that stand for the spline's control points.
    knots: list[int]


def controls(spline: Spline) -> Floats:
    """Each point's left handle, place and right handle, or its place and weight."""
    if spline.type == "BEZIER":
        fields = ("handle_left", "co", "handle_right")
        return np.hstack([meshes.read(spline.bezier_points, each, 3, np.float32) for each in fields]).astype(float)
    return meshes.read(spline.points, "co", 4, np.float32).astype(float)


def flags(spline: Spline) -> tuple[object, ...]:
    """With `controls`, all that its shape depends on."""
    return spline.type, spline.use_cyclic_u, spline.order_u, spline.use_endpoint_u, spline.use_bezier_u


def line(spline: Spline) -> Line:
    own = controls(spline)
    # Blender draws a polygon for one that has too few points to end its last segment.
    is_short = spline.use_cyclic_u and spline.use_bezier_u and len(own) % max(spline.order_u - 1, 1)
    if spline.type == "NURBS" and len(own) > 2 and not is_short:
        return _nurbs(spline, own)
    own = np.concatenate([own, own[:1]]) if spline.use_cyclic_u else own
    return _bezier(own) if spline.type == "BEZIER" else Line(own[:, :3], list(range(len(own))))


def _bezier(own: Floats) -> Line:
    t = np.linspace(0, 1, _PIECES + 1)[1:, None]
    parts = [own[:1, 3:6]]
    for a, b, c, d in zip(own[:-1, 3:6], own[:-1, 6:], own[1:, :3], own[1:, 3:6], strict=True):
        is_straight = np.linalg.norm(np.cross([b - a, c - a], d - a), axis=1).max() < _STRAIGHT * ((d - a) @ (d - a))
        curved = (1 - t) ** 3 * a + 3 * (1 - t) ** 2 * t * b + 3 * (1 - t) * t**2 * c + t**3 * d
        parts.append(d[None] if is_straight else curved)
    return Line(np.concatenate(parts), (np.cumsum([len(part) for part in parts]) - 1).tolist())


def _nurbs(spline: Spline, own: Floats) -> Line:
    """By de Boor's algorithm, span by span."""
    order = min(spline.order_u, len(own))
    knots = _knot_vector(spline, len(own), order)
    own = np.concatenate([own, own[: order - 1]]) if spline.use_cyclic_u else own
    weighed = np.hstack([own[:, :3] * own[:, 3:], own[:, 3:]])
    parts: list[Floats] = []
    for span in (span for span in range(order - 1, len(own)) if knots[span] < knots[span + 1]):
        u = np.linspace(knots[span], knots[span + 1], _PIECES + 1)[:, None]
        level = list(weighed[span - order + 1 : span + 1])
        for depth in range(order - 1, 0, -1):
            lows, highs = knots[span - depth + 1 : span + 1], knots[span + 1 : span + depth + 1]
            shares = [(u - low) / (high - low) for low, high in zip(lows, highs, strict=True)]
            level = [(1 - share) * level[index] + share * level[index + 1] for index, share in enumerate(shares)]
        with np.errstate(all="ignore"):  # A weight of 0 is reported as a point that is no number.
            parts.append((level[0][:, :3] / level[0][:, 3:])[bool(parts) :])
    if not parts:
        return Line(own[:, :3], list(range(len(own))))
    return Line(np.concatenate(parts), list(range(0, _PIECES * len(parts) + 1, _PIECES)))


def _knot_vector(spline: Spline, count: int, order: int) -> list[float]:
    """The knots that Blender gives a spline with these switches. Python cannot read them."""
    is_cyclic, is_clamped = spline.use_cyclic_u, spline.use_endpoint_u
    repeats = order - 1 if spline.use_bezier_u else 1
    head = order - is_cyclic if is_clamped else min(2, repeats)
    tail = 2 * order - 1 if is_cyclic else order * is_clamped
    body = count + order + (order - 1) * is_cyclic - tail
    first = [0] * (is_clamped and is_cyclic)
    steps = [len(first) + (index >= head) + max(index - head, 0) // repeats for index in range(body + 1)]
    knots: list[float] = [*first, *steps[: body - len(first)]]
    for index in range(tail):
        knots.append(steps[body - len(first)] + (knots[index] if knots else 0))
    return knots
