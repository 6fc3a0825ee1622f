"""A sewing pattern before it is meshed. Lengths are in metres, z is up, and the wearer faces -y with its left at +x."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ...reading.inputs import Floats

# The points of a curved edge. Half a circle is then 0.01% short.
_CURVE_POINTS = 65


class PatternError(Exception):
    """Its message is for the artist, and follows the pattern's name."""


@dataclass
class Panel:
    name: str
    # Polylines in the plane, each of which starts where the last ends.
    edges: list[Floats]
    # Its x and y axes in space, as rows, and its origin.
    axes: Floats
    origin: Floats
    # The edges that are worn at the waist.
    waist: Sequence[int] = ()


class Side(NamedTuple):
    panel: int
    edge: int


class Direction(Enum):
    """How a seam's two edges run."""

    OPPOSITE = auto()
    SAME = auto()
    # Whichever joins the nearer ends.
    NEARER = auto()


class Seam(NamedTuple):
    one: Side
    other: Side
    direction: Direction


@dataclass
class Pattern:
    panels: list[Panel] = field(default_factory=list)
    seams: list[Seam] = field(default_factory=list)
    # What was ignored or approximated. Each follows the pattern's name.
    notes: list[str] = field(default_factory=list)

    def named(self, side: Side) -> str:
        return edge_name(self.panels[side.panel].name, side.edge)


def edge_name(panel: str, edge: int) -> str:
    return f"edge {edge} of the panel '{panel}'"


def bezier(*controls: Floats | Sequence[float]) -> Floats:
    """Of any degree, by de Casteljau's steps."""
    points = np.array(controls, np.float64)
    if len(points) == 2:
        return points
    shares, steps = np.linspace(0, 1, _CURVE_POINTS)[:, None], points[:, None]
    while len(steps) > 1:
        steps = steps[:-1] * (1 - shares) + steps[1:] * shares
    return np.asarray(steps[0])


def arc(start: Floats, end: Floats, turn: float) -> Floats:
    """Part of a circle, whose direction turns left by `turn` radians on the way."""
    shares = np.linspace(0, 1, _CURVE_POINTS)
    chords = np.sin(shares * turn / 2) / math.sin(turn / 2) * np.exp(0.5j * turn * (shares - 1)) * complex(*end - start)
    return np.asarray(start + np.stack([chords.real, chords.imag], axis=1))
