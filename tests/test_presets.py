"""The presets behave as docs/fabrics.md says, and lie within the published ranges except where it says otherwise."""

import re
from pathlib import Path

import lab
import pytest
from blender import addon

PRESETS = addon("settings.fabrics").PRESETS
PAGE = (Path(__file__).parents[1] / "docs" / "fabrics.md").read_text(encoding="utf-8")
CELL = re.compile(r"(?P<ours>[\d.]+)(?P<outside>†)?(?: \((?P<least>[\d.]+)(?: to (?P<most>[\d.]+))?\))?")
# The table's columns, in its order and its units.
QUANTITIES = {
    "weight": lambda fabric: 1e3 * fabric.density,
    "bending": lambda fabric: 1e6 * fabric.bending,
    "stretch": lambda fabric: fabric.stretch * (1 + fabric.weft_ratio) / 2,
    "shear": lambda fabric: fabric.stretch * fabric.shear_ratio,
}
# In percentage points. Another processor rounds otherwise, and the disc's folds may then fall in another way.
DRAPE_SPREAD = 3


def row(section, name):
    cells = re.search(rf"^\| {name.title()} \|(.*)\|$", PAGE.split(f"## {section}\n")[1], re.MULTILINE)[1]
    return [cell.strip() for cell in cells.split("|")]


def check(cell, value, **tolerance):
    listed = CELL.fullmatch(cell)
    assert float(listed["ours"]) == pytest.approx(value, **tolerance)
    if listed["least"]:
        within = float(listed["least"]) <= round(value, 6) <= float(listed["most"] or listed["least"])
        assert within != bool(listed["outside"])


@pytest.mark.parametrize("quantity", QUANTITIES)
@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_is_within_its_published_range(name, quantity):
    check(row("Published values", name)[list(QUANTITIES).index(quantity)], QUANTITIES[quantity](PRESETS[name]))


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_drapes_as_listed_and_as_published(name, tmp_path):
    drape = lab.drape(lab.Bench(name, str(tmp_path)))
    assert drape == pytest.approx(float(row("The lab", name)[0]), abs=DRAPE_SPREAD)
    check(row("Published values", name)[len(QUANTITIES)], drape, abs=DRAPE_SPREAD)


@pytest.mark.parametrize(("column", "measure"), [(1, lab.bending_length), (2, lab.extension)], ids=["bends", "hangs"])
@pytest.mark.parametrize("name", PRESETS)
def test_a_strip_of_warp_and_one_of_weft_behave_as_listed(name, column, measure, tmp_path):
    measured = [measure(lab.Bench(name, str(tmp_path)), turned=turned) for turned in (False, True)]
    assert measured == pytest.approx(list(map(float, row("The lab", name)[column].split(","))), rel=0.01, abs=0.06)
