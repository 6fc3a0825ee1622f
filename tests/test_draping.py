"""Draping by hand, without the window. `scripts/window.py` drives that."""

import bpy
import numpy as np
import pytest
import stage
from blender import addon
from mathutils.bvhtree import BVHTree
from stage import bake, laid_table, shown, status

RAISED = np.array((-0.2, -0.2, 0.8))


def begin(*names):
    cloths = [bpy.data.objects[name] for name in names or ["Cloth"]]
    return addon("tools.draping").Session(bpy.context.scene, bpy.context.view_layer, cloths)


def wait(session, frames):
    for _ in range(frames):
        session.start_frame()
        session.show_frame(waits=True)


def now(name="Cloth"):
    return stage.evaluated(bpy.context.scene.frame_current, name)


def corner():
    return stage.placed(now())[stage.values(now().data, "rest_position", "vector").sum(axis=1).argmin()]


def pin_corner(session, goal=RAISED):
    near = corner().tolist()
    session.ask(lambda native: native.grab(near))
    session.ask(lambda native: native.drag(goal.tolist()))
    wait(session, 15)
    session.ask(lambda native: native.release(True))
    wait(session, 15)


def test_a_pinned_corner_is_kept_and_holds_through_the_bake_until_the_pins_let_go():
    cloth = laid_table()
    bpy.context.scene.frame_set(3)
    wait(session := begin(), 20)
    assert corner()[2] < stage.TABLE_TOP - 0.1
    pin_corner(session)
    assert session.keep(hides_bake=True) == []
    assert bpy.context.scene.frame_current == 3
    assert corner() == pytest.approx(RAISED, abs=2e-3)
    assert sorted(obj.name for obj in bpy.data.objects) == ["Cloth", "Cloth Start", "Table"]

    stage.key(cloth.eol_cloth, "pin_strength", {12: 1, 13: 0})
    stage.key(cloth, "location", {1: cloth.location[:], 10: (0, 0, cloth.location.z + 0.05)})
    bake(30)
    bpy.context.scene.frame_set(12)
    assert corner() == pytest.approx(np.add(RAISED, (0, 0, 0.05)), abs=2e-3)
    bpy.context.scene.frame_set(30)
    assert corner()[2] < stage.TABLE_TOP + 0.05

    bpy.context.scene.frame_set(12)
    session = begin()
    assert session.pins == [pytest.approx(np.add(RAISED, (0, 0, 0.05)), abs=2e-3)]
    session.close()


def test_cancelling_leaves_the_file_as_it_was():
    laid_table()
    bake(10)
    before, meshes = shown(10), len(bpy.data.meshes)
    session = begin()
    pin_corner(session)
    session.start_frame()
    session.close()
    assert np.array_equal(shown(10), before)
    assert (len(bpy.data.objects), len(bpy.data.meshes), status().is_outdated) == (2, meshes, False)


def test_it_goes_on_from_the_baked_frame_and_its_drape_is_shown_until_the_next_bake(tmp_path):
    laid_table()
    bake(16)
    bpy.context.scene.frame_set(16)
    fallen = corner()
    wait(session := begin(), 1)
    assert corner() == pytest.approx(fallen, abs=0.02)
    pin_corner(session)
    session.keep(hides_bake=True)
    assert corner() == pytest.approx(RAISED, abs=2e-3)
    assert (status().frames, status().is_outdated) == ((1, 16), True)

    blend = stage.save(tmp_path / "shot.blend")
    bake(3)
    baked = shown(3)
    assert not np.array_equal(shown(1), baked)
    stage.load(blend)
    assert np.array_equal(shown(3), baked)


def test_cloth_that_is_not_selected_stands_still_and_is_not_crossed():
    laid_table().name = "Lower"
    stage.sheet(location=(0.1, 0, stage.TABLE_TOP + 0.05))
    bake(16)
    lower = shown(16, "Lower")
    session = begin()
    pin_corner(session, np.array((0.3, 0.3, 0.0)))
    session.keep(hides_bake=True)
    assert np.array_equal(shown(16, "Lower"), lower)
    trees = [
        BVHTree.FromPolygons(stage.placed(obj).tolist(), [face.vertices[:] for face in obj.data.polygons])
        for obj in map(now, ("Cloth", "Lower", "Table"))
    ]
    assert not trees[0].overlap(trees[1]) + trees[0].overlap(trees[2])


def test_a_resting_cloth_costs_nothing_and_a_paused_one_stands_still():
    stage.table()
    stage.sheet().scale = (0.4, 0.4, 0.4)
    wait(session := begin(), 1)
    first = shown(1)
    session.start_frame(is_paused=True)
    assert not session.is_busy
    assert np.array_equal(shown(1), first)
    wait(session, 90)
    session.start_frame()
    assert not session.is_busy
    session.ask(lambda native: native.pin([0, 0, 1]))
    wait(session, 1)
    assert session.pins == [pytest.approx((0, 0, stage.TABLE_TOP), abs=1e-3)]
    session.close()


def test_a_cloth_of_an_earlier_node_group_gets_the_latest():
    ours = addon("storage.playback").modifier(laid_table())
    ours.node_group = ours.node_group.copy()
    ours.node_group["eol_cloth_version"] = 4
    for name in addon("storage.nodes").START_INPUTS:
        ours.node_group.interface.remove(ours.node_group.interface.items_tree[name])
    directory = addon("storage.playback").directory(bpy.data.objects["Cloth"])
    wait(session := begin(), 20)
    session.keep(hides_bake=True)
    assert corner()[2] < stage.TABLE_TOP - 0.1
    assert addon("storage.playback").directory(bpy.data.objects["Cloth"]) == directory


def draped_by_hand(**settings):
    cloth = laid_table(**settings)
    wait(session := begin(), 20)
    pin_corner(session)
    session.keep(hides_bake=True)
    return cloth


def test_a_cloth_whose_drape_an_edit_has_outdated_can_be_baked():
    draped_by_hand().data.vertices[0].co.x -= 0.25
    bpy.context.view_layer.update()
    bake(8)
    assert len(shown(8)) > 9


def test_the_hand_is_firm_whatever_the_pin_strength_is():
    draped_by_hand(pin_strength=0)
    assert corner() == pytest.approx(RAISED, abs=2e-3)


def test_pins_that_have_let_go_are_not_kept():
    cloth = draped_by_hand()
    stage.key(cloth.eol_cloth, "pin_strength", {2: 1, 3: 0})
    bake(24)
    bpy.context.scene.frame_set(24)
    bpy.context.view_layer.objects.active = cloth
    bpy.ops.eol_cloth.start_here()
    cloth.animation_data_clear()
    cloth.eol_cloth.pin_strength = 1
    bake(20)
    bpy.context.scene.frame_set(20)
    assert corner()[2] < stage.TABLE_TOP


def test_a_bake_that_a_drape_hides_is_not_exported():
    bpy.context.view_layer.objects.active = laid_table(cells=6, output="INPUT")
    bake(8)
    wait(session := begin(), 2)
    session.keep(hides_bake=True)
    with pytest.raises(RuntimeError, match="'Cloth' was draped by hand after its bake"):
        bpy.ops.eol_cloth.export_frames()
