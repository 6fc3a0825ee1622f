"""A file of each version of the start and of panels from curves. Blender 4.2 saved them, and they never change."""

import math
import shutil
from pathlib import Path

import bpy
import numpy as np
import pytest
import stage
from mathutils import Matrix
from stage import bake, shown, status


def load(name, folder):
    stage.load(shutil.copy(Path(__file__).with_name("formats") / name, folder))


def test_a_start_of_version_1_keeps_its_seams_its_pin_and_its_stance(tmp_path):
    """A sleeve is sewn round a rigged arm along x, and pinned by hand on top of the forearm at x = 0.15."""
    load("start-1.blend", tmp_path)
    kept = shown(1)
    assert np.hypot(kept[:, 1], kept[:, 2]).max() < 0.1
    bake(2)
    assert (status().report, len(shown(1))) == ([], len(kept))
    assert stage.values(stage.evaluated(1).data, "eol_seam").sum() > 10

    turn = Matrix.Rotation(0.8, 3, "Z")
    bpy.data.objects["Rig"].pose.bones["Lower"].rotation_quaternion = turn.to_quaternion()
    bake(2)
    assert status().report == []
    assert np.linalg.norm(shown(1) - np.array(turn) @ (0.15, 0, 0.05), axis=1).min() < 0.02
    cloth = bpy.data.objects["Cloth"]
    session = stage.addon("tools.draping").Session(bpy.context.scene, bpy.context.view_layer, [cloth])
    session.close()
    assert session.pins == [pytest.approx(np.array(turn) @ (0.15, 0, 0.05), abs=3e-3)]


def test_panels_of_version_1_follow_their_curve(tmp_path):
    load("panels-1.blend", tmp_path)
    for point in bpy.data.objects["Curve"].data.splines[0].bezier_points:
        point.co, point.handle_left, point.handle_right = 2 * point.co, 2 * point.handle_left, 2 * point.handle_right
    bake(2)
    area = sum(face.area for face in bpy.data.objects["Cloth"].data.polygons)
    assert area == pytest.approx(math.pi * 0.4**2, rel=0.01)
