"""Reads the sewing patterns of GarmentCode, and of its forerunner Garment-Pattern-Generator."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from mathutils import Euler

from ...reading.inputs import Floats
from ...tools.json_files import Format, folded, lowered, shown
from .pattern import Direction, Panel, Pattern, PatternError, Seam, Side, arc, bezier, edge_name

# A real file has up to about 200 kB, 40 panels, and 100 edges to a panel.
_FORMAT = Format("GarmentCode", "pattern", 4_000_000, 400_000, PatternError)
MOST_PANELS, MOST_EDGES, MOST_EDGES_IN_ALL = 200, 500, 4000
# In metres: of a panel, and of its distance from the wearer. A wedding dress's train fits.
LARGEST = 10.0
# No number of a pattern is near this in any unit, and products of such numbers stay finite.
_HUGE = 1e12
# An arc's radius may be short of half its chord by this share, as a rounded one is. It is then half a circle.
_ROUNDING = 0.01
_HANDLES = {"quadratic": 1, "cubic": 2}
_USUAL_UNITS = 100
# The files have y up and the wearer facing +z.
_UPRIGHT = np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]])
_CURE = "Correct it, or export the pattern again"


def read(path: Path) -> Pattern:
    try:
        if not path.is_file():
            raise PatternError("is not a file. Choose a pattern's .json")
        with path.open("rb") as file:
            top = lowered(_FORMAT.parse(file.read(_FORMAT.most_bytes + 1)))
    except OSError as error:
        raise PatternError(f"cannot be read: {error.strerror or error}") from error
    content = _table(top.get("pattern") or {}, "'pattern'")
    panels = content.get("panels")
    if not panels or not isinstance(panels, dict):
        raise PatternError("holds no panels. Choose the file of GarmentCode whose name ends in specification.json")
    _limit(len(panels), MOST_PANELS, "panels")
    pattern, properties = Pattern(), _table(top.get("properties") or {}, "'properties'")
    unit, has_absolute_handles = (
        _unit(properties, pattern.notes),
        _word(properties.get("curvature_coords")) == "absolute",
    )
    for name, panel in panels.items():
        pattern.panels.append(_panel(shown(name), panel, unit, has_absolute_handles, pattern.notes))
        _limit(sum(len(each.edges) for each in pattern.panels), MOST_EDGES_IN_ALL, "edges")
    is_normalized = _flag(properties.get("normalized_edge_loops") or False, "'normalized_edge_loops'")
    stitches = _list(content.get("stitches") or [], "'stitches'")
    _limit(len(stitches), MOST_EDGES_IN_ALL, "stitches")
    places = {folded(name.strip()): index for index, name in enumerate(panels)} | {
        name: k for k, name in enumerate(panels)
    }
    for number, stitch in enumerate(stitches):
        pattern.seams.append(_seam(pattern, places, stitch, f"stitch {number}", is_normalized))
    if top.get("parameters"):
        pattern.notes.append("has design parameters, which are ignored: the panels are taken as they are")
    return pattern


def _unit(properties: dict[str, Any], notes: list[str]) -> float:
    if (given := properties.get("units_in_meter")) is None:
        notes.append("does not give its 'units_in_meter', so it is taken to be in centimetres")
        return 1 / _USUAL_UNITS
    if (count := _number(given, "'units_in_meter'")) < 1 / _HUGE:
        raise _wrong(given, "'units_in_meter'", "a positive number, such as 100 for centimetres")
    return 1 / count


def _panel(name: str, given: object, unit: float, has_absolute_handles: bool, notes: list[str]) -> Panel:
    where = f"the panel '{name}'"
    panel = _table(given, where)
    listed, corners = (_list(panel.get(key), f"the {key} of {where}") for key in ("edges", "vertices"))
    _limit(max(len(listed), len(corners)), MOST_EDGES, f"edges or vertices in {where}")
    if len(listed) < 2:
        raise PatternError(f"has too few edges in {where} to make an outline. {_CURE}")
    edges, ends, waist = [], [], []
    for index, each in enumerate(listed):
        at = edge_name(name, index)
        edge = _table(each, at)
        pair = _list(edge.get("endpoints"), f"the endpoints of {at}", 2)
        ends.append([_index(end, len(corners), f"an endpoint of {at}") for end in pair])
        start, end = (_numbers(corners[corner], 2, f"vertex {corner}, on {at}") for corner in ends[-1])
        edges.append(unit * _curve(start, end, edge.get("curvature"), has_absolute_handles, at))
        _refuse_far(edges[-1], at)
        waist += [index] if _word(edge.get("label")) == "lower_interface" else []
    for index, ((_, last), (first, _)) in enumerate(zip(ends, ends[1:] + ends[:1], strict=True)):
        if last != first:
            raise PatternError(
                f"has an open outline: {edge_name(name, index)} ends at vertex {last}, but the next starts at {first}. "
                + _CURE
            )
    if panel.get("translation") is None:
        notes.append(f"does not say where {where} is worn, so move it there by hand")
    turn, shift = (
        _numbers(panel.get(key) or [0] * 3, 3, f"the {key} of {where}") for key in ("rotation", "translation")
    )
    _refuse_far(unit * shift, f"the translation of {where}")
    axes = np.array(Euler(np.radians(turn % 360)).to_matrix(), np.float64).T[:2]
    return Panel(name, edges, axes @ _UPRIGHT, unit * shift @ _UPRIGHT, waist)


def _curve(start: Floats, end: Floats, curvature: object, has_absolute_handles: bool, at: str) -> Floats:
    where = f"the curvature of {at}"
    if curvature is None or curvature in ([], {}):
        return bezier(start, end)
    table = {"type": "quadratic", "params": [curvature]} if isinstance(curvature, list) else _table(curvature, where)
    if (kind := _word(table.get("type"))) == "circle":
        return _arc(start, end, _list(table.get("params"), where, 3), at)
    if kind not in _HANDLES:
        raise _wrong(table.get("type"), f"the type of {where}", "quadratic, cubic or circle")
    handles = np.array([_numbers(each, 2, where) for each in _list(table.get("params"), where, _HANDLES[kind])])
    x, y = end - start
    return bezier(start, *(handles if has_absolute_handles else start + handles @ [[x, y], [-y, x]]), end)


def _arc(start: Floats, end: Floats, params: list[Any], at: str) -> Floats:
    radius, chord = _number(params[0], f"the radius of {at}"), math.dist(start, end)
    is_large, turns_left = (_flag(each, f"a flag of the arc on {at}") for each in params[1:])
    if chord < 1 / _HUGE or radius < (1 - _ROUNDING) * chord / 2:
        raise PatternError(
            f"has an impossible arc on {at}: a radius of {radius:g} cannot join ends that are {chord:g} apart. {_CURE}"
        )
    small = 2 * math.asin(min(chord / 2 / radius, 1))
    return arc(start, end, (math.tau - small if is_large else small) * (1 if turns_left else -1))


def _seam(pattern: Pattern, places: dict[str, int], given: object, where: str, is_normalized: bool) -> Seam:
    stitch, sides = _list(given, where), []
    if len(stitch) < 2 or any(isinstance(each, dict) for each in stitch[2:]):
        raise _wrong(given, where, "two sides")
    for each in stitch[:2]:
        side = _table(each, f"a side of {where}")
        if not isinstance(name := side.get("panel"), str):
            raise _wrong(name, f"a panel of {where}", "a panel's name")
        if (index := places.get(name, places.get(folded(name.strip())))) is None:
            raise PatternError(
                f"sews edge {_found(side.get('edge'))} of the panel '{shown(name)}' in {where}, "
                f"but has no such panel. {_CURE}"
            )
        panel = pattern.panels[index]
        at = f"the edge of the panel '{panel.name}' in {where}"
        sides.append(Side(index, _index(side.get("edge"), len(panel.edges), at)))
    if sides[0] == sides[1]:
        raise PatternError(f"sews {pattern.named(sides[0])} to itself in {where}. {_CURE}")
    marks = [_word(each) for each in stitch[2:]]
    if set(marks) - {"right_wrong"}:
        pattern.notes.append(f"has an unknown mark on {where}, which is ignored")
    usual = Direction.OPPOSITE if is_normalized else Direction.NEARER
    return Seam(sides[0], sides[1], Direction.SAME if is_normalized and "right_wrong" in marks else usual)


def _limit(count: int, most: int, what: str) -> None:
    if count > most:
        raise PatternError(f"has more than {most:,} {what}. Simplify the pattern, or split it into several files")


def _refuse_far(points: Floats, where: str) -> None:
    if (reach := np.abs(points).max()) > LARGEST:
        raise PatternError(
            f"has a length of {reach:.3g} m in {where}, and the most is {LARGEST:g} m. Correct it, or 'units_in_meter'"
        )


def _found(value: object) -> str:
    if isinstance(value, list | dict):
        return f"a {'list' if isinstance(value, list) else 'table'} of {len(value)}"
    return "nothing" if value is None else shown(repr(value))[:40]


def _wrong(value: object, where: str, wanted: str) -> PatternError:
    return PatternError(f"has {_found(value)} for {where}, which should be {wanted}. {_CURE}")


def _word(value: object) -> str:
    return value.strip().lower() if isinstance(value, str) else ""


def _table(value: object, where: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise _wrong(value, where, "a table")
    return lowered(value)


def _list(value: object, where: str, count: int | None = None) -> list[Any]:
    if not isinstance(value, list) or count not in (None, len(value)):
        raise _wrong(value, where, f"a list of {count}" if count else "a list")
    return value


def _number(value: Any, where: str) -> float:
    """It may be in quotes."""
    try:
        if abs(number := float(value)) < _HUGE and not isinstance(value, bool):
            return number
    except (TypeError, ValueError, OverflowError):
        pass
    raise _wrong(value, where, "a number of an ordinary size")


def _numbers(value: object, count: int, where: str) -> Floats:
    return np.array([_number(each, where) for each in _list(value, where, count)])


def _index(value: object, count: int, where: str) -> int:
    if not (number := _number(value, where)).is_integer() or not 0 <= number < count:
        raise _wrong(value, where, f"a whole number from 0 to {count - 1}")
    return int(number)


def _flag(value: object, where: str) -> bool:
    if (spelt := _word(value) or value) not in (0, 1, "0", "1", "false", "true"):
        raise _wrong(value, where, "0 or 1")
    return spelt in (1, "1", "true")
