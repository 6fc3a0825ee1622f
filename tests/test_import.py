"""Importing measured fabrics. The files are made up from a known fabric, as the FAB machine would record it."""

import contextlib
import json
import random
import struct
import tracemalloc
import unicodedata
import zipfile

import bpy
import lab
import numpy as np
import pytest
import stage
from blender import addon

GRAMS = 0.05 / 9.80665e-3
RIGIDITY = {"L": 8e-6, "W": 2e-6, "B": 4e-6}
# The strip's shortening and its load in D/L², from the elastica's elliptic integrals.
ELASTICA = np.array([(0.0, 39.48), (0.1013, 41.60), (0.2055, 44.06), (0.3129, 47.00), (0.4256, 50.55)])


def strain(direction, tension):
    """The warp stiffens, the weft is straight, and the shear modulus is 20 N/m."""
    if direction == "B":
        skew = tension / (80 + tension)
        return skew - skew**2 / 2 + (strain("L", tension / 2) + strain("W", tension / 2)) / 2
    return 0.004 * np.sqrt(tension) if direction == "L" else tension / 500


def record(length, strains, loads):
    out = np.column_stack([length * (1 + strains), loads * GRAMS])
    return {"length": length, "width": 5, "samplesTree": [out.ravel().tolist(), out[::-1].ravel().tolist()]}


def physics():
    tensions = np.linspace(0, 10, 200) ** 2
    raw = {"M": 120, "T": {"samplesTree": [[0.04, -500], [0.03, -1500]]}}
    for direction, rigidity in RIGIDITY.items():
        buckled = record(2.0, -ELASTICA[:, 0], -ELASTICA[:, 1] * rigidity / 0.02**2)
        raw[direction] = {"S2": record(8.0, strain(direction, tensions), tensions), "D1": buckled, "U1": buckled}
    return {"schema": "1.1", "custom": {"vendor": "Café"}, "raw_data": raw}


def material(fab="data/physics.json", **more):
    return {"material": {"name": "Crêpe", "physics": {"weight": None, "devices": {"fab": fab}, **more}}}


def write(path, content, encoding="utf-8", **options):
    path.parent.mkdir(exist_ok=True)
    path.write_text(json.dumps(content, ensure_ascii=False, indent=1), encoding, **options)
    return path


def archive(path, entries, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method) as file:
        for name, content in entries.items():
            file.writestr(name, content if isinstance(content, bytes) else json.dumps(content))
    return path


def edited(path, change):
    path.write_bytes(change(path.read_bytes()))
    return path


def relisted(path, offset, layout, *values):
    """Overwrites fields of the first file in an archive's list."""
    content = bytearray(path.read_bytes())
    struct.pack_into(layout, content, content.index(b"PK\1\2") + offset, *values)
    return edited(path, lambda _: content)


def whole(folder, method=zipfile.ZIP_DEFLATED):
    return archive(folder / f"{method}.u3ma", {"a.u3m": material(), "data/physics.json": physics()}, method)


def imported(path):
    obj = bpy.data.objects.get("Cloth") or stage.sheet()
    assert bpy.ops.eol_cloth.import_fabric(filepath=str(path)) == {"FINISHED"}
    return addon("reading.controls").fabric(obj.eol_cloth), addon("settings.measured").Measurement.of(obj).curves


def test_the_fit_finds_the_fabric(tmp_path):
    values, curves = imported(write(tmp_path / "physics.json", physics()))
    found = [values[name] for name in ("density", "thickness", "bending", "bending_ratio")]
    assert found == pytest.approx([0.12, 4e-4, 8e-6, 0.25], rel=0.01)
    assert np.multiply([values["weft_ratio"], values["shear_ratio"]], values["stretch"]) == pytest.approx(
        [500, 20], rel=0.02
    )
    strains, loads = np.transpose(curves["warp"])
    assert strains == pytest.approx(strain("L", loads * values["stretch"]), rel=0.01)


def test_a_knits_ratios_are_not_those_of_its_first_slack_percent(tmp_path):
    """Each strip starts with a toe of its own, and then has 120, 70 and, by a shear modulus of 25, about 75 N/m."""
    tensions = np.linspace(0, 60, 400)

    def pulled(tensions, stiffness, slack):
        return np.maximum(tensions - 2, 0) / stiffness + slack * np.minimum(tensions / 2, 1)

    skews = np.maximum(tensions - 4, 0) / (100 + tensions) + 0.001 * np.minimum(tensions, 4)
    yarns = (pulled(tensions / 2, 120, 0.025) + pulled(tensions / 2, 70, 0.004)) / 2
    strains = {"L": pulled(tensions, 120, 0.025), "W": pulled(tensions, 70, 0.004), "B": skews - skews**2 / 2 + yarns}
    raw = {direction: {"S2": record(8.0, each, tensions)} for direction, each in strains.items()}
    values, curves = imported(write(tmp_path / "knit.json", {"raw_data": raw}))
    assert [values["stretch"], values["weft_ratio"], values["shear_ratio"]] == pytest.approx(
        [120, 70 / 120, 25 / 120], rel=0.35
    )
    across, loads = np.transpose(curves["weft"])
    assert across == pytest.approx(pulled(loads * values["stretch"] * values["weft_ratio"], 70, 0.004), rel=0.05)


def test_the_lab_measures_what_the_file_says(tmp_path):
    path = str(write(tmp_path / "physics.json", physics()))
    for turned, direction in enumerate("LW"):
        hanging = 100 * strain(direction, np.linspace(0, lab.TENSION, 1000)).mean()
        assert lab.extension(lab.Bench(path, tmp_path), turned=turned) == pytest.approx(hanging, rel=0.03)
        length = 1000 * (RIGIDITY[direction] / (0.12 * lab.GRAVITY)) ** (1 / 3)
        assert lab.bending_length(lab.Bench(path, tmp_path), turned=turned) == pytest.approx(length, rel=0.05)


def test_a_taut_strip_does_not_zigzag_to_get_longer(tmp_path):
    bench = lab.Bench(str(write(tmp_path / "physics.json", physics())), tmp_path)
    cloth = bench.strip(lambda u, v: (0, v, -u), (1.0, 0.1), (20, 2), 1, turned=False)
    settings = bench.dress(cloth)
    settings.remeshing, settings.shear_ratio = "ADAPTIVE", settings.shear_ratio / 10
    bench.scene.gravity.z = -80 / settings.density
    lowest = min(vertex.co.z for vertex in bench.settle(cloth, 1).vertices)
    assert -lowest - 1 == pytest.approx(strain("L", np.linspace(0, 80, 1000)).mean(), rel=0.03)


def test_every_way_of_saving_it_gives_the_same_fabric(tmp_path):
    plain = imported(write(tmp_path / "Data" / "Physics.JSON", physics()))
    others = [
        write(tmp_path / f"{each}.json", physics(), each, newline="\r\n") for each in ("utf-8-sig", "utf-16", "cp1252")
    ]
    others.append(write(tmp_path / "fabric.U3M", material("data\\physics.json")))
    entries = {"Silk/a.U3M": material(), "Silk/DATA/physics.json": physics(), "__MACOSX/Silk/._a.u3m": b"\0"}
    others.append(archive(tmp_path / "fabric.u3ma", entries))
    others += [whole(tmp_path, method) for method in (zipfile.ZIP_STORED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)]
    for path in others:
        bpy.ops.eol_cloth.set_fabric(fabric="COTTON")
        assert imported(path) == plain


@pytest.mark.parametrize(("named", "stored"), [("NFC", "NFD"), ("NFD", "NFC")])
@pytest.mark.parametrize("place", ["folder", "flagged", "utf-8"])
def test_accents_match_in_either_form(place, named, stored, tmp_path):
    fabric, name = (
        material(unicodedata.normalize(named, "été/Crêpe.json")),
        unicodedata.normalize(stored, "Été/crêpe.json"),
    )
    if place == "folder":
        write(tmp_path / name, physics())
        path = write(tmp_path / "a.u3m", fabric)
    else:
        entries = {"Ü/a.u3m": fabric, f"Ü/{name}": physics(), "__MACOSX/Ü/a.u3m": b"\0", "Ü/._a.u3m": b"\0"}
        path = archive(tmp_path / "a.u3ma", entries) if place == "flagged" else unflagged(tmp_path, entries, place)
    assert imported(path)[0]["density"] == pytest.approx(0.12)


def unflagged(folder, entries, encoding):
    """`zipfile` flags any name with an accent, so each is written as a stand-in and then replaced."""
    names = {chr(ord("A") + index) * len(name.encode(encoding)): name for index, name in enumerate(entries)}
    path = archive(folder / "a.u3ma", {stand_in: entries[name] for stand_in, name in names.items()})
    for stand_in, name in names.items():
        path.write_bytes(path.read_bytes().replace(stand_in.encode(), name.encode(encoding)))
    return path


@pytest.mark.parametrize("encoding", ["cp850", "cp1252"])
def test_names_from_windows_match_too(encoding, tmp_path):
    path = unflagged(tmp_path, {"Søm/a.u3m": material("Crêpe ø.json"), "Søm/Crêpe ø.json": physics()}, encoding)
    assert imported(path)[0]["density"] == pytest.approx(0.12)


@pytest.mark.parametrize("method", [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
@pytest.mark.parametrize("is_lying", [False, True])
def test_a_bomb_is_refused_without_being_unpacked(method, is_lying, tmp_path):
    path = archive(tmp_path / "a.u3ma", {"a.u3m": b" " * 80_000_000}, method)
    if is_lying:
        relisted(path, 24, "<I", 100)
    tracemalloc.start()
    try:
        with pytest.raises(RuntimeError, match="damaged" if is_lying else "more than 16 MB"):
            imported(path)
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_a_changed_byte_is_refused_or_harmless(method, tmp_path):
    u3m, path, chance = addon("tools.u3m"), whole(tmp_path, method), random.Random(method)
    content, wanted = path.read_bytes(), u3m.read(path)
    for place in (*range(60), *range(-150, 0), *chance.sample(range(len(content)), 30)):
        changed = bytearray(content)
        changed[place] ^= chance.randrange(1, 256)
        path.write_bytes(changed)
        with contextlib.suppress(u3m.U3mError):
            assert u3m.read(path) == wanted


def test_without_curves_only_the_weight_and_thickness_change(tmp_path):
    obj = stage.sheet()
    missing = addon("tools.fitting").apply(obj, write(tmp_path / "a.u3m", material("null", weight=250, thickness=0.7)))
    assert missing == ["stretch", "bending"]
    assert (obj.eol_cloth.density, obj.eol_cloth.thickness, obj.eol_cloth.stretch) == pytest.approx((0.25, 7e-4, 800))


REFUSED = {
    "holds no physics": lambda folder: write(folder / "a.u3m", {"material": {"physics": None}}),
    "which is missing": lambda folder: write(folder / "a.u3m", material()),
    "not below its own folder": lambda folder: write(folder / "a.u3m", material("../physics.json")),
    "not a usable number": lambda folder: write(folder / "a.u3m", material(None, weight="heavy")),
    "which no fabric has": lambda folder: write(folder / "a.u3m", material(None, weight=0.1)),
    "not pairs of numbers": lambda folder: write(folder / "a.json", {"raw_data": {"T": {"samplesTree": [[1]]}}}),
    "more than 16 MB": lambda folder: archive(folder / "a.u3ma", {"a.u3m": b" " * 17_000_000}),
    "holds 0 .u3m files": lambda folder: archive(folder / "a.u3ma", {"a.txt": b""}),
    "is not U3M's JSON": lambda folder: archive(folder / "a.u3ma", {"a.u3m": b"[" * 100_000}),
    "damaged archive": lambda folder: edited(whole(folder), lambda content: content[: len(content) // 2]),
    "its text is empty": lambda folder: edited(whole(folder), lambda content: b""),
    "locked with a password": lambda folder: relisted(whole(folder), 8, "<H", 1),
    "packed in an unusual way": lambda folder: relisted(whole(folder), 10, "<H", 9),
    "lists too many files": lambda folder: archive(folder / "a.u3ma", {f"{each:0200}": b"" for each in range(9000)}),
    "more than 1,000,000 values": lambda folder: edited(whole(folder), lambda _: b"[" + b"[1,2]," * 10**6 + b"[]]"),
    "more than 1000 passes": lambda folder: write(
        folder / "a.json", {"raw_data": {"T": {"samplesTree": [[1, 2]] * 1001}}}
    ),
    "more than 1000 characters": lambda folder: write(folder / "a.u3m", material("a/" * 1000)),
    "'a .json', which is missing": lambda folder: archive(folder / "a.u3ma", {"a.u3m": material("a\ud800.json")}),
    "not usable numbers": lambda folder: write(folder / "a.json", {"raw_data": {"T": {"samplesTree": [[1e300, 1]]}}}),
    "sizes that no test has": lambda folder: write(
        folder / "a.json", {"raw_data": {"L": {"S2": {"length": 1e-305, "width": 5, "samplesTree": [[1e8, 1]]}}}}
    ),
    "is not a file": lambda folder: folder,
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_refusal_names_the_file_and_changes_nothing(message, tmp_path):
    obj, path = stage.sheet(), REFUSED[message](tmp_path)
    with pytest.raises(RuntimeError, match=f"'{path.name}' .*{message}"):
        imported(path)
    assert obj.eol_cloth.density == pytest.approx(0.15)


def test_it_is_kept_in_the_file_and_in_a_preset(tmp_path):
    before = imported(write(tmp_path / "physics.json", physics()))
    bpy.ops.eol_cloth.add_fabric_preset(name="Mine")
    stage.load(stage.save(tmp_path / "scene.blend"))
    obj = bpy.context.object
    assert addon("settings.measured").Measurement.of(obj).curves == before[1]
    bpy.ops.eol_cloth.set_fabric(fabric="SILK")
    assert not obj.eol_cloth.measurement
    preset = bpy.utils.preset_find("Mine", "eol_cloth/fabric")
    bpy.ops.script.execute_preset(filepath=preset, menu_idname="EOL_CLOTH_PT_presets")
    assert addon("settings.measured").Measurement.of(obj).curves == before[1]
    bpy.ops.eol_cloth.add_fabric_preset(name="Mine", remove_name=True)


@pytest.mark.parametrize(
    ("fabric", "least", "most"), [("SILK", 20, 40), ("COTTON", 60, 76), ("WOOL", 40, 70), ("DENIM", 70, 90)]
)
def test_a_preset_drapes_within_its_published_range(fabric, least, most, tmp_path):
    assert least < lab.drape(lab.Bench(fabric, tmp_path)) < most
