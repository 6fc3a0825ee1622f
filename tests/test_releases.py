"""What a release stored opens whole and resumes, and what it offered to scripts is still there.

`scripts/record_release.py` made the files in `releases/` with each release's own zip.
"""

import json
import tarfile
from pathlib import Path

import bpy
import numpy as np
import pytest
import snapshot
import stage
from blender import addon
from mathutils.bvhtree import BVHTree

RELEASES = sorted(Path(__file__).with_name("releases").iterdir())


def scenes_of(release):
    with tarfile.open(release / "scenes.tar.xz") as archive:
        return [
            pytest.param((release, name), id=f"{release.name}-{name}") for name in archive.getnames() if "/" not in name
        ]


@pytest.fixture(params=[scene for release in RELEASES for scene in scenes_of(release)])
def stored(request, tmp_path):
    """Opens a release's file. Gives what was known about it, and its frames with the one that came next."""
    release, name = request.param
    with tarfile.open(release / "scenes.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # Python has it from 3.11.4.
        archive.extractall(tmp_path, [member for member in archive if member.name.startswith(f"{name}/")])
    known = json.loads((tmp_path / name / "known.json").read_text()) | {"release": release.name}
    if bpy.app.version[:2] < tuple(known["blender"]):
        pytest.skip("a later Blender saved the file")
    stage.load(tmp_path / name / "scene.blend")
    return known, dict(np.load(tmp_path / name / "frames.npz"))


def changed_attributes(frames, last):
    now = {key: values for number in range(1, last + 1) for key, values in snapshot.frame(number).items()}
    then = {key: values for key, values in frames.items() if int(key.split("/")[1]) <= last}
    assert then
    # Blender works out where a trim is, and each version rounds in its own way.
    is_trim = {key: f"{key.rpartition('/')[0]}/velocity" not in then for key in then}
    return [
        key
        for key in then
        if now[key].shape != then[key].shape or np.abs(now[key] - then[key]).max() > 1e-5 * is_trim[key]
    ]


def surface(frames, cloth, number):
    """It is of triangles, unless it is the artist's own mesh of quads."""
    corners = frames[f"{cloth}/{number}/.corner_vert"]
    if f"{cloth}/{number}/id" not in frames:
        corners = corners.reshape(-1, 4)[:, [0, 1, 2, 0, 2, 3]]
    return frames[f"{cloth}/{number}/position"], corners.reshape(-1, 3)


def distance(one, other):
    """From the farthest vertex of one surface to the other."""
    tree = BVHTree.FromPolygons(other[0].tolist(), other[1].tolist())
    return max(tree.find_nearest(point)[3] for point in one[0].tolist())


def centre(points, triangles):
    a, b, c = points[triangles].transpose(1, 0, 2)
    return np.average((a + b + c) / 3, axis=0, weights=np.linalg.norm(np.cross(b - a, c - a), axis=1))


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_every_operator_argument_property_and_flag_is_still_there(release):
    assert set((release / "interface.txt").read_text().splitlines()) - set(snapshot.interface()) == set()


def test_a_stored_file_keeps_every_setting_and_frame(stored):
    known, frames = stored
    now = snapshot.settings()
    assert {name: now.get(name) for name in known["settings"]} == known["settings"]
    assert changed_attributes(frames, known["last"]) == []
    status = stage.status()
    assert (status.frames, status.fault, status.is_outdated) == ((1, known["last"]), "", False)
    assert_asks_for_a_bake_only_for_pressure(known)


def assert_asks_for_a_bake_only_for_pressure(known):
    bpy.context.scene.frame_set(known["last"])
    assert addon("interface.fit").notice(bpy.context, "STRAIN") == ""
    notice = addon("interface.fit").notice(bpy.context, "PRESSURE")
    assert notice.endswith("Bake again to see it") == (known["release"] in ("0.1.0", "0.2.0"))


def test_a_stored_trim_follows_a_duplicate_of_its_cloth(stored):
    for trim in [obj for obj in bpy.data.objects if "On EoL Cloth" in obj.modifiers]:
        before = stage.shown(1, trim.name)
        bpy.ops.scene.new(type="FULL_COPY")
        for obj in bpy.context.scene.objects:
            obj.location.x += 3 * (not obj.parent)
        assert stage.shown(1, f"{trim.name}.001") == pytest.approx(before + np.array([3, 0, 0]), abs=1e-5)


def test_a_stored_bake_goes_on_from_where_the_cloth_was(stored):
    """The bits may differ from the release's own next frame, but the cloth neither jumps nor loses its speed."""
    known, frames = stored
    last = known["last"]
    bpy.context.scene.frame_end = last + 3
    assert bpy.ops.eol_cloth.resume_bake() == {"FINISHED"}
    assert (stage.status().frames, stage.status().fault) == ((1, last + 3), "")
    assert stage.status().uncounted_frames == (last if known["release"] == "0.1.0" else 0)
    assert changed_attributes(frames, last) == []
    assert_asks_for_a_bake_only_for_pressure(known)
    resumed = snapshot.frame(last + 1)
    for cloth in {key.split("/")[0] for key in frames}:
        before, then, now = (
            surface(frames, cloth, last),
            *(surface(each, cloth, last + 1) for each in (frames, resumed)),
        )
        assert not np.array_equal(now[0], before[0])
        assert distance(now, before) < 2 * distance(then, before) + 0.01
        move = np.linalg.norm(centre(*then) - centre(*before))
        assert np.linalg.norm(centre(*now) - centre(*then)) < move / 4 + 0.005
