"""Reading pattern files."""

import copy
import json
import math
import time

import bpy
import figures
import numpy as np
import pytest
import stage
from blender import addon
from figures import area, arrays, sewing_edges


def panel(corners, translation, curves=None, rotation=(0, 0, 0), waist=()):
    edges = [{"endpoints": [index, (index + 1) % len(corners)]} for index in range(len(corners))]
    for index, curvature in (curves or {}).items():
        edges[index]["curvature"] = curvature
    for index in waist:
        edges[index]["label"] = "lower_interface"
    return {"vertices": corners, "edges": edges, "translation": list(translation), "rotation": list(rotation)}


def pattern(panels, stitches=(), **properties):
    seams = [[{"panel": a, "edge": i}, {"panel": b, "edge": j}, *marks] for a, i, b, j, *marks in stitches]
    return {"pattern": {"panels": panels, "stitches": seams}, "properties": {"units_in_meter": 100, **properties}}


def apron():
    """A square of 40 cm with a dart and a round hem, and a longer strip that is gathered onto its side."""
    corners = [[0, 0], [40, 0], [40, 40], [22, 40], [20, 25], [18, 40], [0, 40]]
    front = panel(corners, (-20, 60, 20), {0: {"type": "circle", "params": [20, 0, 1]}})
    frill = panel([[0, 0], [10, 0], [10, 60], [0, 60]], (25, 50, 20))
    stitches = [("Front", 3, "Front", 4), ("Front", 1, "Rüsche", 3)]
    return pattern({"Front": front, "Rüsche": frill}, stitches, normalized_edge_loops=True)


APRON_AREA = 0.16 + math.pi * 0.02 - 0.003 + 0.06


@pytest.fixture
def load(tmp_path):
    def load(content, name="apron_specification.json", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
        assert bpy.ops.eol_cloth.import_pattern(filepath=str(tmp_path / name), **options) == {"FINISHED"}
        return bpy.context.object

    return load


def seam(obj, number):
    """The ends of its sewing edges."""
    numbers, points = stage.values(obj.data, addon("tailoring.cutting").SEAM_ATTRIBUTE), arrays(obj)[0]
    return np.array([points[list(edge.vertices)] for edge in obj.data.edges if numbers[edge.index] == number])


def test_a_file_becomes_a_cloth_that_is_ready_to_bake(load):
    cloth = load(apron())
    assert (cloth.name, cloth.eol_cloth.use_sewing, cloth.select_get()) == ("apron", True, True)
    assert area(cloth) == pytest.approx(APRON_AREA, rel=0.002)
    points = arrays(cloth)[0]
    assert [*points.min(axis=0), *points.max(axis=0)] == pytest.approx([-0.2, -0.2, 0.4, 0.35, -0.2, 1.1], abs=0.002)
    assert all(face.use_smooth and face.normal.y < -0.99 for face in cloth.data.polygons)
    dart, gather = seam(cloth, 1), seam(cloth, 2)
    assert (len(dart), len(gather), len(sewing_edges(cloth))) == (6, 25, 31)
    assert dart[:, :, 0].sum(axis=1) == pytest.approx(0, abs=1e-6)
    assert (gather[:, 0, 2] - 0.6) / 0.4 == pytest.approx((gather[:, 1, 2] - 0.5) / 0.6, abs=1e-5)


def test_uvs_are_in_metres_on_the_grain_and_apart(load):
    cloth = load(apron())
    uvs = np.array([each.uv for each in cloth.data.uv_layers["UVMap"].data]).reshape(-1, 3, 2)
    corners = arrays(cloth)[0][arrays(cloth)[1]]
    assert np.diff(uvs, axis=1) == pytest.approx(np.diff(corners, axis=1)[..., [2, 0]] * (-1, 1), abs=1e-5)
    is_frill = corners[:, 0, 0] > 0.22
    one, other = (uvs[which].reshape(-1, 2) for which in (is_frill, ~is_frill))
    assert ((one.min(axis=0) > other.max(axis=0)) | (other.min(axis=0) > one.max(axis=0))).any()


@pytest.mark.parametrize(
    ("curvature", "gain"),
    [
        ([0.5, -0.3], 0.016),
        ({"type": "quadratic", "params": [[0.5, 0.3]]}, -0.016),
        ({"type": "cubic", "params": [[0, -0.5], [1, -0.5]]}, 0.048),
        ({"type": "circle", "params": [20 * math.sqrt(2), 0, 0]}, 0.04 - 0.02 * math.pi),
        ({"type": "circle", "params": [20 * math.sqrt(2), 1, 1]}, 0.04 + 0.06 * math.pi),
        ({"type": "circle", "params": [19.99, 0, 1]}, 0.02 * math.pi),
    ],
)
def test_curves_enclose_what_they_should(load, curvature, gain):
    cloth = load(pattern({"a": panel([[0, 0], [40, 0], [40, 40], [0, 40]], (0, 0, 9), {0: curvature})}))
    assert area(cloth) == pytest.approx(0.16 + gain, abs=5e-4)


@pytest.mark.parametrize(
    ("normalized", "marks", "is_level"), [(True, [], False), (True, ["Right_Wrong"], True), (False, [], True)]
)
def test_a_seam_s_direction(load, normalized, marks, is_level):
    square = [[0, 0], [20, 0], [20, 20], [0, 20]]
    panels = {"a": panel(square, (0, 0, 10)), "b": panel(square, (0, 0, -10))}
    cloth = load(pattern(panels, [("a", 1, "b", 1, *marks)], normalized_edge_loops=normalized))
    assert (np.ptp(seam(cloth, 1)[..., 2], axis=1).max() < 1e-6) == is_level
    assert all(face.normal.y * face.center.y > 0 for face in cloth.data.polygons)


def test_rotation_units_and_scale(load):
    bpy.context.scene.unit_settings.scale_length = 0.01
    turned = panel([[0, 0], [60, 0], [60, 30], [0, 30]], (30, 150, 0), rotation=(-30, 90, 0))
    points = arrays(load(pattern({"a": turned}, units_in_meter=300), scale=2))[0]
    assert [*points.min(axis=0), *points.max(axis=0)] == pytest.approx([10, 0, 100, 20, 40, 117.32], abs=0.01)


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("cp1252"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.upper().replace("TRUE", "true").encode(),
        lambda text: text.replace('"panel": "Rüsche"', '"panel": "RU\u0308SCHE"').encode(),
    ],
)
def test_files_as_people_save_them_read_alike(load, saved):
    expected, found = load(apron()), load(saved(json.dumps(apron(), indent=1, ensure_ascii=False)), "APRON.JSON")
    assert np.array_equal(arrays(found)[0], arrays(expected)[0])
    assert np.array_equal(seam(found, 2), seam(expected, 2))


def changed(path, value):
    content = owner = apron()
    *keys, last = (int(key) if key.isdigit() else key for key in path.split("/"))
    for key in keys:
        owner = owner[key]
    owner[last] = value
    return content


FRONT = "pattern/panels/Front"
STRIP = panel([[0, 0], [900, 0], [900, 400], [0, 400]], (0, 0, 9))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (changed(f"{FRONT}/edges/2/endpoints/1", 7), "7 for an endpoint of edge 2 of the panel 'Front'.*from 0 to 6"),
        (changed(f"{FRONT}/edges/2/endpoints/1", -1), "-1 for an endpoint of edge 2 of the panel 'Front'"),
        (changed(f"{FRONT}/edges/2/endpoints/1", 5), "open outline: edge 2 of the panel 'Front'"),
        (changed(f"{FRONT}/vertices/4", [60, 20]), "edge 1 of the panel 'Front' crosses or touches edge [34]"),
        (changed(f"{FRONT}/vertices/2/0", math.nan), "nan for vertex 2, on edge 1 of the panel 'Front'"),
        (changed(f"{FRONT}/vertices/2/0", 10**400), "vertex 2, on edge 1 of the panel 'Front'"),
        (changed(f"{FRONT}/vertices/2/0", 5000), "50 m in edge 1 of the panel 'Front'.*most is 10 m"),
        (changed(f"{FRONT}/vertices/2", "wide"), "'wide' for vertex 2, on edge 1 of the panel 'Front'"),
        (changed(f"{FRONT}/edges/0/curvature/params/0", 15), "impossible arc on edge 0 of the panel 'Front'"),
        (changed(f"{FRONT}/edges/0/curvature/type", "spiral"), "'spiral' for the type.*edge 0 of the panel 'Front'"),
        (changed(f"{FRONT}/translation", [0, 1]), "translation of the panel 'Front'"),
        (changed(f"{FRONT}/edges", [{}] * 501), "more than 500 edges or vertices in the panel 'Front'"),
        (changed("pattern/stitches/1/1/edge", 4), "4 for the edge of the panel 'Rüsche' in stitch 1"),
        (
            changed("pattern/stitches/1/1/panel", "{0}%s\n"),
            r"edge 3 of the panel '\{0\}%s ' in stitch 1.*no such panel",
        ),
        (changed("pattern/stitches/0/1/edge", 3), "sews edge 3 of the panel 'Front' to itself"),
        (changed("properties/units_in_meter", 0), "0 for 'units_in_meter'"),
        (pattern({str(index): {} for index in range(201)}), "more than 200 panels"),
        (pattern({"a": copy.deepcopy(STRIP), "b": STRIP}), "most is 60,000.*largest panel, 'a'"),
        (b"[]", "holds no panels"),
        (b"", "its text is empty"),
        (json.dumps(apron()).encode()[:-9], "is damaged"),
        (b"[" * 100_000, "nested too deeply"),
        (b" " * 4_000_001, "more than 4 MB"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_damaged_file_is_refused_quickly_and_changes_nothing(load, content, message):
    started = time.perf_counter()
    with pytest.raises(RuntimeError, match=f"'apron_specification.json' .*{message}"):
        load(content)
    assert time.perf_counter() - started < 2
    assert not bpy.data.objects
    assert not bpy.data.meshes


def test_what_is_ignored_or_guessed_is_reported(load, capfd):
    content = changed("pattern/stitches/1/0/edge", 2) | {"parameters": {"length": {}}, "properties": {}}
    content["pattern"]["stitches"][0].append("french")
    content["pattern"]["panels"]["Rüsche"] = panel([[0, 0], [10, 0], [10, 90], [0, 90]], (25, 50, 20))
    load(content)
    said = capfd.readouterr().out
    assert all(each in said for each in ("design parameters", "centimetres", "mark on stitch 0", "more than 4 times"))


def test_a_collider_that_is_no_figure_leaves_the_file_s_placement(load, capfd):
    stage.table()
    assert arrays(load(apron()))[0][:, 2].max() == pytest.approx(1.35)
    assert "'Table' is no figure" in capfd.readouterr().out


def test_a_body_in_other_units_is_refused_with_the_scale_that_fits(load):
    figures.body().scale = (10, 10, 10)
    with pytest.raises(RuntimeError, match=r"'Body' is 17.2 m tall.*Scale of about 10"):
        load(apron())
    assert area(load(apron(), scale=10)) == pytest.approx(100 * APRON_AREA, rel=0.005)
