"""A bake says on which frames the solver gave up on something, and where. A clean one says nothing."""

import json

import bpy
import numpy as np
import pytest
import stage
from blender import addon
from stage import bake, laid_table, status


def marks(frame, name="Cloth"):
    return stage.values(stage.evaluated(frame, name).data, "eol_trouble")


@pytest.fixture
def tangled():
    """Two pinned sheets stand through each other along the y axis, so they can never come apart."""
    for tilt in (0.7, -0.7):
        cloth = stage.sheet(cells=9, location=(0, 0, 1), remeshing="NONE")
        cloth.rotation_euler.y = tilt
        stage.pin(cloth, [each.index for each in cloth.data.vertices if abs(each.co.x) > 0.2])
    return cloth


def with_trouble(counts):
    """Bakes a clean scene, and then writes other counts into its manifest."""
    laid_table()
    bake(8)
    path = stage.folder() / "eol_bake.json"
    manifest = json.loads(path.read_text())
    for frame, trouble in counts.items():
        manifest["frames"][frame - 1]["fallbacks"] = {"trouble": trouble}
    path.write_text(json.dumps(manifest))


def test_a_clean_bake_has_the_attribute_on_every_frame_and_stays_quiet(tmp_path, capsys):
    laid_table()
    assert addon("command").main([str(stage.save(tmp_path / "shot.blend"))]) == 0
    assert "Warning" not in capsys.readouterr().out
    assert (status().trouble, status().report, status().uncounted_frames) == ([], [], 0)
    for frame in range(1, 5):
        attribute = stage.evaluated(frame).data.attributes["eol_trouble"]
        assert (attribute.domain, attribute.data_type) == ("POINT", "FLOAT")
        assert not marks(frame).any()
    assert bpy.ops.eol_cloth.show_trouble() == {"CANCELLED"}


def test_a_tangle_is_listed_reported_and_shown_where_it_is(tangled, tmp_path, capsys):
    assert addon("command").main([str(stage.save(tmp_path / "shot.blend"))]) == 0
    (span,) = status().trouble
    assert (span.last, bool(span.kinds)) == (4, True)
    assert set(span.kinds) <= set(status().fallbacks)
    assert f"Warning: Trouble on frames {span.first} to 4: {span.kinds[0]}" in capsys.readouterr().out

    assert bpy.ops.eol_cloth.show_trouble(frame=3) == {"FINISHED"}
    assert bpy.context.scene.frame_current == 3
    assert bpy.context.window_manager.eol_cloth_show_trouble
    points = addon("interface.overlay").troubled_points(
        bpy.data.objects["Cloth"], bpy.context.evaluated_depsgraph_get()
    )
    assert np.allclose(points, stage.shown(3)[marks(3) > 0])
    assert 0 < len(points) < len(marks(3)) / 2
    assert abs(points[:, 0]).max() < 0.25


def test_counts_last_through_a_resume(tangled):
    bake(4)
    whole = status()
    bake(2)
    bpy.context.scene.frame_end = 4
    bpy.ops.eol_cloth.resume_bake()
    assert (status().trouble, status().fallbacks) == (whole.trouble, whole.fallbacks)


def test_frames_in_a_row_are_one_range_and_kinds_from_other_versions_are_kept():
    with_trouble({2: {"torn_off": 1}, 3: {"torn_off": 2, "melted": 7}, 4: {"torn_off": 1}, 7: {"melted": 1}})
    assert [(span.title, span.worst, span.kinds) for span in status().trouble] == [
        ("Frames 2 to 4", 3, ("melted", "torn off")),
        ("Frame 7", 7, ("melted",)),
    ]
    assert status().report == ["Trouble on frames 2 to 4, 7: melted; torn off"]


def test_next_trouble_goes_round_the_worst_frames():
    with_trouble({2: {"melted": 1}, 3: {"melted": 7}, 7: {"melted": 1}})
    visited = []
    for _ in range(3):
        bpy.ops.eol_cloth.show_trouble()
        visited.append(bpy.context.scene.frame_current)
    assert visited == [3, 7, 3]
    assert bpy.ops.eol_cloth.show_trouble(frame=5) == {"CANCELLED"}
    assert bpy.context.scene.frame_current == 3


def test_a_rider_that_the_failsafe_releases_is_not_stuck_for_the_rest_of_the_bake():
    """Just under a corner, one boarded again on every step, and two steps in three were cut short."""
    bpy.ops.mesh.primitive_cube_add(size=1, location=(0, 0, 0.375))
    bpy.ops.eol_cloth.add_collider()
    bpy.context.object.scale, bpy.context.object.eol_collider.friction = (1, 0.6, 0.75), 0.5
    signs, (cos, sin) = ((-1, -1), (1, -1), (-1, 1), (1, 1)), (np.cos(np.radians(17)), np.sin(np.radians(17)))
    corners = [(0.75 * x * cos - 0.55 * y * sin, 0.75 * x * sin + 0.55 * y * cos, 0.8) for x, y in signs]
    cloth = stage.mesh("Cloth", corners, [(0, 1, 3, 2)])
    cloth.data.uv_layers.new().data.foreach_set("uv", (0, 0, 1, 0, 1, 1, 0, 1))
    bpy.ops.eol_cloth.add_cloth()
    bake(73)
    assert addon("storage.folders").summary(bpy.context.scene).fallbacks.get("Steps cut short", 0) < 25
