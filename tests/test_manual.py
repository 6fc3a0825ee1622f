"""The manual says what the extension does."""

import re
from pathlib import Path

import bpy
import pytest
import stage
from blender import addon

DOCS = Path(__file__).parents[1] / "docs"
PAGES = [DOCS.parent / "README.md", *sorted(DOCS.glob("*.md"))]
# A cloth's settings that the manual names in a sentence or a heading.
OUTSIDE_TABLES = ("bending_micro", "cord_bending_micro", "field_collection", "output")


def page(name):
    return (DOCS / name).read_text(encoding="utf-8")


def column(text, *headings):
    """Each piece of code in the tables' columns that have one of these headings."""
    found = []
    for table in re.findall(r"(?:^\|.*\n)+", text, re.MULTILINE):
        for heading, *cells in zip(*(line.split("|") for line in table.splitlines()), strict=True):
            if heading.strip() in headings:
                found += re.findall("`(.+?)`", " ".join(cells))
    return found


def anchors(path):
    """Those that GitHub makes of a page's headings, and those that it names itself."""
    text = path.read_text(encoding="utf-8")
    headings = re.findall(r"^#+ (.*)", text, re.MULTILINE)
    made = [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]
    return made + re.findall(r'<a id="(.+?)">', text)


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_a_page_s_links_lead_somewhere(path):
    for link in re.findall(r"\]\((?!https?:)(.+?)\)", path.read_text(encoding="utf-8")):
        name, _, anchor = link.partition("#")
        target = path.parent / name if name else path
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_scripting_example_runs(tmp_path):
    code = re.search(r"```python\n(.*?)```", page("scripting.md"), re.DOTALL)[1]
    exec(code.replace('"drape.blend"', repr(str(tmp_path / "drape.blend"))), {})
    assert stage.status().frames == (1, 12)


def test_the_operators_and_their_arguments_are_those_listed():
    calls = [re.findall(r"\w+", each) for each in column(page("scripting.md"), "`bpy.ops.eol_cloth`")]
    operators = {name: getattr(bpy.ops.eol_cloth, name).get_rna_type() for name in dir(bpy.ops.eol_cloth)}
    assert sorted(name for name, *_ in calls) == sorted(operators)
    for name, *arguments in calls:
        properties = operators[name].properties
        assert set(arguments) <= set(properties.keys()), name
        assert {prop.identifier for prop in properties if not prop.is_hidden} - {"rna_type"} <= set(arguments), name


@pytest.mark.parametrize("group", ["Object.eol_cloth", "Object.eol_collider", "Scene.eol_cloth"])
def test_the_settings_are_those_listed(group):
    listed = set(column(page("settings.md"), f"`{group}`"))
    if group == "Object.eol_cloth":
        listed |= set(column(page("controls.md"), "Name", "Group", "Painted value", "Weight"))
        listed |= {name for name in OUTSIDE_TABLES if f"`{name}`" in page("settings.md") + page("controls.md")}
    owner, name = group.split(".")
    properties = getattr(bpy.types, owner).bl_rna.properties[name].fixed_type.properties
    assert listed == {prop.identifier for prop in properties if prop.is_runtime and not prop.is_hidden} - {"name"}


def test_the_command_s_flags_are_those_listed(capsys):
    with pytest.raises(SystemExit):
        addon("command").main(["--help"])
    flags = set(re.findall(r"\[(--[\w-]+)", capsys.readouterr().out))
    assert {each.split()[0] for each in column(page("scripting.md"), "Option")} == flags


@pytest.mark.parametrize("name", addon("settings.fabrics").PRESETS)
def test_the_table_of_fabrics(name):
    row = re.search(rf"^\| {name.title()} \|(.*)\|$", page("fabrics.md"), re.MULTILINE)[1]
    columns = ["density", "bending", "bending_ratio", "stretch", "weft_ratio", "shear_ratio", "poisson", "strain_limit"]
    columns += ["damping", "air_drag", "thickness", "friction", "plasticity", "yield_radius"]
    units = {"bending": 1e-6, "thickness": 1e-3, "yield_radius": 1e-3}
    listed = {key: float(cell) * units.get(key, 1) for key, cell in zip(columns, row.split("|"), strict=True)}
    listed |= {"weft_limit_ratio": 1, "compression_limit": 0}
    assert listed == pytest.approx(addon("settings.fabrics").PRESETS[name]._asdict())


@pytest.mark.parametrize("name", addon("settings.cords").PRESETS)
def test_the_table_of_cords(name):
    cells = re.search(rf"^\| {name.title()} \|(.*)\|$", page("cords.md"), re.MULTILINE)[1].replace(",", "").split("|")
    listed = [float(cell) * unit for cell, unit in zip(cells[:4], (1e-3, 1e-3, 1, 1e-6), strict=True)]
    assert listed == pytest.approx(addon("settings.cords").PRESETS[name])
