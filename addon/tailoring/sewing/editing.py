"""Sews, flips and removes the selected seams of one mesh. Each matrix leads from the mesh to metres."""

from bmesh.types import BMesh
from eol_cloth_native import BakeError
from mathutils import Matrix

from . import direction, patches, runs, seams, selection, stitching
from .seams import Seam, Step
from .selection import Pair, Patch

# As `MOST_GATHERING` in `stitches.rs`.
_MOST_GATHERING = 4.0


def plan(mesh: BMesh, matrix: Matrix, name: str) -> Pair | Patch:
    """Changes nothing, and raises BakeError if the selection cannot be sewn."""
    chosen = selection.read(mesh, matrix, name)
    if isinstance(chosen, Patch):
        if not patches.lies_over(chosen.run, chosen.faces, matrix):
            raise BakeError(
                f"The selected run of {name} does not lie over the selected faces. "
                "Move it in front of them, or select all the faces under it"
            )
        under = set(runs.vertices_of(chosen.faces))
        rungs = [
            edge for end in chosen.run for edge in end.link_edges if edge.is_wire and edge.other_vert(end) in under
        ]
        is_sewn = len(rungs) >= len(set(chosen.run))
    else:
        one, other = set(runs.edges(chosen.one)), set(runs.edges(chosen.other))
        steps = (step[::way] for seam in seams.find(mesh) for step in seam.steps for way in (1, -1))
        is_sewn = any(one.intersection(runs.edges(a)) and other.intersection(runs.edges(b)) for a, b in steps)
    if is_sewn:
        raise BakeError(f"These edges of {name} are sewn already. Use Flip Seam or Remove Seam")
    return chosen


def sew(mesh: BMesh, matrix: Matrix, name: str) -> list[str]:
    """Returns warnings."""
    plan(mesh, matrix, name)
    found = seams.settle(mesh)
    chosen, number = selection.read(mesh, matrix, name), 1 + max((seam.number for seam in found), default=0)
    if isinstance(chosen, Patch):
        run = list(dict.fromkeys(stitching.with_tacks(mesh, chosen.run, matrix)))
        for ends in zip(run, patches.vertices_under(mesh, chosen.faces, runs.points(run, matrix), matrix), strict=True):
            seams.add_rung(mesh, *ends, number)
        return []
    sides = chosen.one, chosen.other
    _join(mesh, sides if chosen.is_dart else direction.untwisted(mesh, *sides, matrix), number, matrix)
    short, long = sorted(runs.length(run, matrix) for run in sides)
    if long > _MOST_GATHERING * short:
        return [
            f"One side of the seam of {name} is {long / short:.1f} times as long as the other. "
            f"Past {_MOST_GATHERING:.0f} times, it is joined only at the sewing edges"
        ]
    return []


def refuse_unflippable(mesh: BMesh, name: str) -> None:
    for seam in _selected(mesh, name):
        _flippable(seam, name)


def flip(mesh: BMesh, matrix: Matrix, name: str) -> None:
    # Flipping one may put vertices into another.
    for number in [seam.number for seam in seams.touched(seams.settle(mesh))]:
        seam = next(each for each in seams.find(mesh) if each.number == number)
        one, other = _flippable(seam, name)
        seams.remove(mesh, seam)
        _join(mesh, direction.in_phase(one, other[::-1], matrix), number, matrix)


def remove(mesh: BMesh, name: str) -> None:
    _selected(mesh, name)
    for seam in seams.touched(seams.settle(mesh)):
        seams.remove(mesh, seam)


def _join(mesh: BMesh, sides: Step, number: int, matrix: Matrix) -> None:
    one, other = sorted(sides, key=len, reverse=True)
    if not (runs.is_hem(one) and runs.is_hem(other)):
        one = stitching.with_tacks(mesh, one, matrix)
    stitching.keep_openings(mesh, one, other)
    stitching.stitch(mesh, one, other, number, matrix)


def _selected(mesh: BMesh, name: str) -> list[Seam]:
    if not (found := seams.touched(seams.find(mesh))):
        raise BakeError(f"No seam of {name} is selected. Select one of its sewing edges, or a vertex at the end of one")
    return found


def _flippable(seam: Seam, name: str) -> Step:
    if not (sides := seam.sides()):
        raise BakeError(f"Seam {seam.number} of {name} does not join two runs of edges. Remove it and sew it again")
    if any(sides[0][end] is sides[1][end] for end in (0, -1)):
        raise BakeError(f"Seam {seam.number} of {name} is a dart, which closes only one way. Select another seam")
    return sides
