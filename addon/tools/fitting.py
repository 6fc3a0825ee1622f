"""Fits a fabric to the raw data of Browzwear's FAB machine, which pulls and buckles strips between two clamps."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from bpy.types import Object
from eol_cloth_native import BakeError

from ..reading.inputs import Floats
from ..settings import versions
from ..settings.measured import Measurement
from . import u3m
from .u3m import U3mError

_CM, _GRAM_FORCE = 0.01, 9.80665e-3
# A loading curve is read at these shares of the greatest load.
_LEVELS = 2.0 ** np.arange(-8, 0.1, 0.5)
# Every direction's stiffness is its secant under this tension in N/m, about what a garment bears. Under much less, the
# slack of the strip and the friction of the machine decide the ratios.
_REFERENCE = 20.0
# Of one test. The machine makes six or eight.
MOST_PASSES = 1000
# No distance in cm or force in grams is larger.
_LARGEST_SAMPLE = 1e9
# A piece of a curve spans at least this strain, which is above the machine's noise.
_LEAST_STEP = 5e-4
# A strip counts as buckled once its clamps are this fraction closer than its length.
_BUCKLED = 0.1
# Shear alone cannot stretch the bias by more than this: its yarns would lie along each other.
_MOST_SKEWED = 0.4
_BENDING_POINTS = 4


@dataclass
class Fit:
    """Settings by name, the curves, and the words for what the file does not give."""

    values: dict[str, float] = field(default_factory=dict)
    measurement: Measurement = field(default_factory=Measurement)
    missing: list[str] = field(default_factory=list)


def apply(obj: Object, path: Path) -> list[str]:
    """Returns what is unchanged for lack of data. A refusal changes nothing."""
    versions.refuse_newer(obj)
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            found = fit(u3m.read(path))
    except ArithmeticError as error:
        raise BakeError(f"'{path.name}' has sizes that no test has. Check its units") from error
    except U3mError as error:
        raise BakeError(f"'{path.name}' {error}") from error
    for name, value in found.values.items():
        prop = obj.eol_cloth.bl_rna.properties[name]
        if not prop.hard_min <= value <= prop.hard_max:
            raise BakeError(f"'{path.name}' gives a {prop.name} of {value:.3g}, which no fabric has. Check its units")
    for name, value in found.values.items():
        setattr(obj.eol_cloth, name, value)
    if any(found.measurement.curves.values()):
        found.measurement.store(obj)
    obj.update_tag()
    return found.missing


def fit(physics: u3m.Physics) -> Fit:
    found, raw = Fit(measurement=Measurement(physics.name)), physics.raw_data
    squeezes = _passes(u3m.table(raw, "t"))
    # The lightest squeeze is nearest to the fabric's own thickness.
    lightest = min(np.concatenate(squeezes).tolist(), key=lambda sample: abs(sample[1]))[0] * _CM if squeezes else 0
    weight, thickness = physics.weight or u3m.size(raw, "m"), (physics.thickness or 0) / 1000 or lightest
    for name, word, value in (("density", "weight", (weight or 0) / 1000), ("thickness", "thickness", thickness)):
        if value > 0:
            found.values[name] = value
        else:
            found.missing.append(word)
    _fit_stretch(raw, found)
    _fit_bending(raw, found)
    if not found.values:
        raise U3mError("holds no physics. Export the fabric again with its measurements")
    return found


def _passes(test: dict[str, Any]) -> list[Floats]:
    """Each has rows of a distance in cm and a force in grams. The way out and the way back alternate."""
    tree = test.get("samplestree") or []
    if isinstance(tree, list) and len(tree) > MOST_PASSES:
        raise U3mError(f"has a test of more than {MOST_PASSES} passes, which no fabric needs. Export it again")
    try:
        passes = [np.array(each, np.float64).reshape(-1, 2) for each in tree]
    except (TypeError, ValueError, OverflowError) as error:
        raise U3mError("has samples that are not pairs of numbers. Export it again") from error
    if not all((np.abs(each) < _LARGEST_SAMPLE).all() for each in passes):
        raise U3mError("has samples that are not usable numbers. Export it again")
    return [each for each in passes if len(each)]


def _strip(raw: dict[str, Any], direction: str, name: str) -> tuple[list[Floats], float]:
    """A test's passes, as the strain and the load in N/m, and the strip's length in metres."""
    test = u3m.table(raw, direction, name)
    length, width = u3m.size(test, "length"), u3m.size(test, "width") or u3m.size(u3m.table(raw, direction), "width")
    if not (length and width):
        return [], 0.0
    return [each * (1 / length, _GRAM_FORCE / (width * _CM)) - (1, 0) for each in _passes(test)], length * _CM


def _loading(raw: dict[str, Any], direction: str) -> Floats | None:
    """Rows of strain and tension. The long strip is better, since its clamps hold less of it."""
    for name in ("s2", "s1"):
        outwards = [each for each in _strip(raw, direction, name)[0] if each[-1, 0] > max(each[0, 0], 0)]
        if not outwards:
            continue
        # What the machine reads on a slack strip is its own offset, and the strip's weight.
        slack = outwards[0][outwards[0][:, 0] < 0, 1]
        offset = max(float(np.median(slack)), 0.0) if len(slack) else 0.0
        rising = [(np.maximum.accumulate(each[:, 1]) - offset, each[:, 0]) for each in outwards]
        levels = _LEVELS * max(loads[-1] for loads, _ in rising)
        # Each load is read where the strip first bore it, since later cycles start with a set.
        strains = [
            next(np.interp(level, *each) for each in rising if each[0][-1] >= level) for level in levels if level > 0
        ]
        if strains and len(points := _rising(np.column_stack([strains, levels]))):
            return points
    return None


def _rising(points: Floats) -> Floats:
    kept = [np.zeros(2)]
    for point in points:
        if point[0] >= kept[-1][0] + _LEAST_STEP and point[1] > kept[-1][1]:
            kept.append(point)
    return np.array(kept[1:]).reshape(-1, 2)


def _strain_at(points: Floats, loads: Floats | float) -> Any:
    return np.interp(loads, [0, *points[:, 1]], [0, *points[:, 0]])


def _normalised(points: Floats, load: float) -> tuple[float, list[list[float]]]:
    """The secant at a load, and the curve over that."""
    stiffness = float(load / _strain_at(points, load))
    return stiffness, [[float(f"{value:.6g}") for value in (x, y / stiffness)] for x, y in points]


def _sheared(bias: Floats, warp: Floats, weft: Floats) -> Floats:
    """The shear and its load, for each point of the bias."""
    # A tension T on the bias is T/2 on each yarn. A shear s stretches it by s - s²/2, and bears T (1 - s) / 2.
    halves = bias[:, 1] / 2
    skewed = bias[:, 0] - (_strain_at(warp, halves) + _strain_at(weft, halves)) / 2
    skews = 1 - np.sqrt(1 - 2 * skewed.clip(max=_MOST_SKEWED))
    return np.column_stack([skews, halves * (1 - skews)])


def _fit_stretch(raw: dict[str, Any], found: Fit) -> None:
    warp, weft, bias = (_loading(raw, direction) for direction in "lwb")
    if warp is None or weft is None:
        found.missing.append("stretch")
        return
    curves = found.measurement.curves
    tension = min(_REFERENCE, warp[-1, 1], weft[-1, 1])
    (stretch, curves["warp"]), (across, curves["weft"]) = (_normalised(each, tension) for each in (warp, weft))
    # The curves stiffen as the fabric does.
    found.values |= {"stretch": stretch, "weft_ratio": across / stretch, "strain_limit": 0.0, "poisson": 0.0}
    sheared = _sheared(bias, warp, weft) if bias is not None else np.empty((0, 2))
    if bias is None or not len(shear := _rising(sheared)):
        found.missing.append("shear")
        return
    load = float(np.interp(tension, bias[:, 1], sheared[:, 1]))
    twice, curves["shear"] = _normalised(shear, min(load, shear[-1, 1]))
    found.values["shear_ratio"] = max(twice / 2 / stretch, 0.001)
    for point in curves["shear"]:
        point[1] *= twice / 2 / stretch / found.values["shear_ratio"]


def _elastica(shortenings: Floats) -> tuple[Floats, Floats]:
    """For a strip that is buckled between clamps: its load in D/L², and its greatest curvature in 1/L."""
    parameters = np.linspace(0, 0.9, 200)
    roots = np.sqrt(1 - np.outer(parameters, np.sin((np.arange(64) + 0.5) * math.pi / 128) ** 2))
    first, second = (1 / roots).mean(1) * math.pi / 2, roots.mean(1) * math.pi / 2
    known = 2 - 2 * second / first
    return np.interp(shortenings, known, 16 * first**2), np.interp(shortenings, known, 8 * first * np.sqrt(parameters))


def _buckling(raw: dict[str, Any], direction: str) -> Floats | None:
    """Rows of curvature and rigidity. Up and down together cancel weight and curl, and out and back cancel friction."""
    tests = [test for name in ("d1", "u1") if (test := _strip(raw, direction, name))[0]]
    deepest = min((max(-each[:, 0].min() for each in passes) for passes, _ in tests), default=0.0)
    if not _BUCKLED < 0.8 * deepest < 1:
        return None
    shortenings = np.linspace(_BUCKLED, 0.9 * deepest, _BENDING_POINTS)
    loads, curvatures = _elastica(shortenings)
    rigidities = []
    for passes, length in tests:
        longest = [each[np.argsort(-each[:, 0])] for each in passes if -each[:, 0].min() >= shortenings[-1]]
        rigidities.append(
            np.mean([np.interp(shortenings, -each[:, 0], -each[:, 1]) for each in longest], 0) * length**2 / loads
        )
    rows = np.column_stack([curvatures / tests[0][1], np.mean(rigidities, 0)])
    return rows if (rows[:, 1] > 0).all() else None


def _fit_bending(raw: dict[str, Any], found: Fit) -> None:
    warp, weft = (_buckling(raw, direction) for direction in "lw")
    if warp is None or weft is None:
        found.missing.append("bending")
        return
    found.values |= {"bending": float(warp[0, 1]), "bending_ratio": float(weft[:, 1].mean() / warp[:, 1].mean())}
    # Both directions share one shape of curve.
    curvatures, shares = (warp[:, 0] + weft[:, 0]) / 2, (warp[:, 1] / warp[0, 1] + weft[:, 1] / weft[0, 1]) / 2
    found.measurement.curves["bending"] = _rising(np.column_stack([curvatures, curvatures * shares])).round(3).tolist()
