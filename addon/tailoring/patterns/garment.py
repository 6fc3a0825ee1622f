"""Cuts a pattern's panels out of triangles, with as many vertices on both sides of each seam."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from ...reading.inputs import Floats, Indices
from .. import cutting
from ..groups import linked
from .pattern import Direction, Panel, Pattern, PatternError, Seam, Side

# Between vertices, in metres. It is enough for outlines and for bending, and the simulation adds the rest.
SPACING = 0.025
# About 30 m² of fabric. The largest gowns have half of that.
MOST_VERTICES = 60_000
# Of one panel's outline, which is then about 100 m long.
MOST_ON_OUTLINE = 4000
# A curve turns by at most this from one of its pieces to the next, on average,
_TURN = math.radians(20)
# unless those would be shorter than this, in metres.
_FINEST = 0.006
# An edge that is shorter than this, in metres, is a repeated corner.
_NO_LENGTH = 1e-4
# The simulator gathers a hem onto one that is up to this many times shorter.
_MOST_GATHER = 4


class Ladder(NamedTuple):
    """A seam's sewing edges."""

    number: int
    panels: tuple[int, int]
    rungs: Indices
    # For each side, the unit vector that leaves its panel across the seam, in the pattern's own placement.
    outwards: Floats
    length: float


@dataclass
class Piece:
    """A panel's part of the garment."""

    vertices: Indices
    # Those of its outline, in order.
    border: Indices
    # Away from the wearer, in the pattern's own placement.
    normal: Floats


@dataclass
class Garment:
    # Each vertex in its panel's plane, as seen from outside, and where the pattern puts it.
    flat: Floats
    points: Floats
    triangles: Indices
    pieces: list[Piece]
    ladders: list[Ladder]
    # Pairs of neighbouring vertices on the edges that are worn at the waist.
    waist: Indices
    # Its size over the pattern's own.
    scale: float = 1.0

    def scaled(self, factor: float) -> "Garment":
        return replace(self, flat=factor * self.flat, points=factor * self.points, scale=factor * self.scale)

    def vertices(self, panels: Iterable[int]) -> Indices:
        return np.concatenate([self.pieces[panel].vertices for panel in panels])

    def openings(self, panels: list[int]) -> list[Indices]:
        """The edges of each border that would be left if only these panels were sewn."""
        ladders = [each.rungs.tolist() for each in self.ladders if set(each.panels) <= set(panels)]
        sewn = {frozenset(pair) for rungs in ladders for a, b in pairwise(rungs) for pair in zip(a, b, strict=True)}
        borders = [self.pieces[panel].border.tolist() for panel in panels]
        free = [pair for ring in borders for pair in pairwise(ring + ring[:1]) if frozenset(pair) not in sewn]
        groups = linked(chain(*borders), chain(free, *ladders))
        edges = np.array(free, np.uint32).reshape(-1, 2)
        found = (edges[np.isin(edges[:, 0], group)] for group in groups if len(group) > 2)
        return [each for each in found if len(each)]

    def length(self, edges: Indices) -> float:
        return float(np.linalg.norm(self.flat[edges[:, 0]] - self.flat[edges[:, 1]], axis=1).sum())


def cut(pattern: Pattern) -> Garment:
    lengths = {
        Side(index, edge): float(cutting.lengths_along(line)[-1])
        for index, panel in enumerate(pattern.panels)
        for edge, line in enumerate(panel.edges)
    }
    seams = _sewable(pattern, lengths)
    counts = _counts(pattern, list(seams.values()), lengths)
    _refuse_large(pattern, counts)
    flats, places, triangles, pieces, first = [], [], [], [], 0
    hems: dict[Side, Indices] = {}
    outwards: dict[Side, Floats] = {}
    for index, panel in enumerate(pattern.panels):
        cuts = [counts[Side(index, edge)] for edge in range(len(panel.edges))]
        flat, faces = _fill(panel, cuts)
        winding = np.sign(cutting.signed_area(flat[: sum(cuts)]))
        for edge, (start, line) in enumerate(zip(np.cumsum([0, *cuts]), panel.edges, strict=False)):
            hems[Side(index, edge)] = (first + (start + np.arange(cuts[edge] + 1)) % sum(cuts)).astype(np.uint32)
            x, y = line[-1] - line[0]
            outwards[Side(index, edge)] = winding * np.array([y, -x]) @ panel.axes / (math.hypot(x, y) or 1)
        places.append(flat @ panel.axes + panel.origin)
        normal = np.cross(*panel.axes)
        # A panel that is edge-on to the wearer faces the way in which its outline runs.
        offset = float(normal[:2] @ places[-1].mean(axis=0)[:2])
        facing = np.sign(offset) if abs(offset) > _FINEST else winding
        flats.append(flat * (facing, 1))
        triangles.append(first + faces[:, :: int(facing)])
        vertices = np.arange(first, first + len(flat), dtype=np.uint32)
        pieces.append(Piece(vertices, vertices[: sum(cuts)], facing * normal))
        first += len(flat)
    points = np.concatenate(places)
    ladders = [
        Ladder(
            number,
            (seam.one.panel, seam.other.panel),
            _rungs(hems[seam.one], hems[seam.other], seam.direction, points),
            np.array([outwards[seam.one], outwards[seam.other]]),
            lengths[seam.one],
        )
        for number, seam in seams.items()
    ]
    worn = (hems[Side(index, edge)] for index, panel in enumerate(pattern.panels) for edge in panel.waist)
    waist = np.array([pair for hem in worn for pair in pairwise(hem)], np.uint32).reshape(-1, 2)
    return Garment(np.concatenate(flats), points, np.concatenate(triangles).astype(np.uint32), pieces, ladders, waist)


def _sewable(pattern: Pattern, lengths: dict[Side, float]) -> dict[int, Seam]:
    """By their numbers from 1."""
    found, seen = {}, set()
    for number, seam in enumerate(pattern.seams, 1):
        short, long = sorted(seam[:2], key=lengths.__getitem__)
        if lengths[short] < _NO_LENGTH and lengths[long] > _FINEST:
            pattern.notes.append(f"sews {pattern.named(long)} to an edge without length, so it is left open")
        elif lengths[long] > max(_MOST_GATHER * lengths[short], SPACING):
            pattern.notes.append(f"gathers {pattern.named(long)} by more than {_MOST_GATHER} times, so it may gape")
        if lengths[short] >= _NO_LENGTH and frozenset(seam[:2]) not in seen:
            found[number] = seam
            seen.add(frozenset(seam[:2]))
    return found


def _counts(pattern: Pattern, seams: list[Seam], lengths: dict[Side, float]) -> dict[Side, int]:
    """How many pieces each edge is cut into."""

    def wanted(side: Side) -> int:
        steps = np.diff(pattern.panels[side.panel].edges[side.edge], axis=0)
        turn = np.abs(np.diff(np.unwrap(np.arctan2(steps[:, 1], steps[:, 0])))).sum()
        return max(1, round(lengths[side] / SPACING), int(min(turn / _TURN, lengths[side] / _FINEST)))

    counts: dict[Side, int] = {}
    for sides in linked(lengths, [seam[:2] for seam in seams]):
        # Without a vertex between its ends, an opening would be sewn shut.
        count = max(*map(wanted, sides), 2 if len(sides) == 1 else 1)
        counts |= {side: count * (lengths[side] >= _NO_LENGTH) for side in sides}
    return counts


def _refuse_large(pattern: Pattern, counts: dict[Side, int]) -> None:
    """By the panels' boxes, since those are searched for inner points."""
    sizes = [float(np.ptp(np.concatenate(panel.edges), axis=0).prod()) / SPACING**2 for panel in pattern.panels]
    for side, count in counts.items():
        sizes[side.panel] += count
    if sum(sizes) > MOST_VERTICES:
        raise PatternError(
            f"needs about {sum(sizes):,.0f} vertices, and the most is {MOST_VERTICES:,}. Check its 'units_in_meter', "
            f"and the size of its largest panel, '{pattern.panels[int(np.argmax(sizes))].name}'"
        )


def _fill(panel: Panel, cuts: list[int]) -> tuple[Floats, Indices]:
    shares = (np.arange(count) / max(count, 1) for count in cuts)
    ring = np.concatenate([cutting.at_shares(line, each) for line, each in zip(panel.edges, shares, strict=True)])
    if len(ring) > MOST_ON_OUTLINE:
        raise PatternError(
            f"needs {len(ring):,} vertices round the panel '{panel.name}', and the most is {MOST_ON_OUTLINE:,}. "
            "Check its 'units_in_meter', or divide the panel"
        )
    if len(ring) < 3:
        raise PatternError(f"has no area in the panel '{panel.name}'. Correct its vertices, or 'units_in_meter'")
    try:
        return cutting.fill([ring], SPACING)
    except cutting.CrossingError:
        one, other = np.repeat(np.arange(len(cuts)), cuts)[list(_meeting(ring))]
        what = "itself" if one == other else f"edge {other}"
        raise PatternError(
            f"has an outline that is not simple: edge {one} of the panel '{panel.name}' crosses or touches {what}. "
            "Move their vertices apart, or flatten their curves"
        ) from None


def _meeting(ring: Floats) -> tuple[int, int]:
    """Two sides of a ring that cross, or else the two that come nearest without being neighbours."""
    starts = ring[:, 0] + 1j * ring[:, 1]
    spans, best = np.roll(starts, -1) - starts, (math.inf, 0, 1)
    for index, (start, span) in enumerate(zip(starts, spans, strict=True)):
        # Where this side runs from 0 to 1.
        here = (starts - start) / (span or 1)
        there = np.roll(here, -1)
        gaps = np.abs(here - here.real.clip(0, 1)) * abs(span)
        straddles = here.imag * there.imag < 0
        meets = (here.conj() * there).imag[straddles] / (there.imag - here.imag)[straddles]
        gaps[np.flatnonzero(straddles)[(meets > 0) & (meets < 1)]] = -1
        gaps[[index - 1, index, (index + 1) % len(ring)]] = math.inf
        other = int(gaps.argmin())
        best = min(best, (gaps[other], min(index, other), max(index, other)))
        if best[0] < 0:
            break
    return best[1], best[2]


def _rungs(one: Indices, other: Indices, direction: Direction, points: Floats) -> Indices:
    if direction is Direction.NEARER:
        same, opposite = (np.square(points[one] - points[hem]).sum() for hem in (other, other[::-1]))
        direction = Direction.SAME if same < opposite else Direction.OPPOSITE
    return np.stack([one, other if direction is Direction.SAME else other[::-1]], axis=1)
