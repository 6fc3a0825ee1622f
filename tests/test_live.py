"""Pressing Play simulates. `bpy` has no event loop, so the tests step the playhead and run the timers themselves."""

import time

import bpy
import numpy as np
import pytest
import stage
from blender import addon
from stage import bake, frames_on_disk, laid_table, shown, status

live, Job = addon("baking.live"), addon("baking.job").Job
LAST = 8


@pytest.fixture(autouse=True)
def cloth(empty_file):
    bpy.context.scene.frame_end = LAST
    yield laid_table()
    stop()


def play(frame=1):
    bpy.context.scene.frame_set(frame)
    bpy.ops.screen.animation_play()


def stop():
    bpy.ops.screen.animation_cancel(restore_frame=False)


def step():
    """One turn of Blender's loop. Returns the frame that it showed."""
    scene = bpy.context.scene
    live.tick()
    scene.frame_set(scene.frame_current + 1 if scene.frame_current < scene.frame_end else scene.frame_start)
    time.sleep(0.002)
    return scene.frame_current


def play_until(condition):
    for _ in range(10_000):
        step()
        if condition():
            return
    pytest.fail("playback never got there")


def is_complete():
    return not Job.running and status().frames == (1, bpy.context.scene.frame_end) and not status().is_outdated


def assert_same_as_a_bake():
    stop()
    played = frames_on_disk()
    assert status().is_live
    bake()
    assert not status().is_live
    assert frames_on_disk() == played


def test_play_shows_each_frame_in_turn_and_gives_the_bits_of_a_bake(cloth):
    play()
    seen = {}

    def look():
        data = cloth.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
        seen[bpy.context.scene.frame_current] = stage.values(data, "position", "vector")
        return LAST in seen

    play_until(look)
    play_until(is_complete)
    assert_same_as_a_bake()
    for frame in range(2, LAST + 1):
        assert np.array_equal(seen[frame], stage.values(stage.evaluated(frame).data, "position", "vector"))


def test_the_fit_map_shows_the_pressure_of_frames_as_they_are_played(cloth):
    fit = addon("interface.fit")
    play()
    play_until(lambda: bpy.context.scene.frame_current == 4)
    assert fit.notice(bpy.context, "PRESSURE") == ""
    assert fit.levels(cloth, bpy.context.evaluated_depsgraph_get(), "PRESSURE").max() > 0


def test_a_pause_keeps_the_frames_and_play_goes_on_from_them():
    bpy.context.scene.frame_end = 24
    play()
    play_until(lambda: bpy.context.scene.frame_current == 2)
    stop()
    assert bpy.context.scene.frame_current == 2
    assert 2 <= status().frames[1] < 24
    first = next(stage.folder().glob("*/blobs/00001*"))
    written = first.stat().st_mtime_ns
    play(2)
    play_until(is_complete)
    assert first.stat().st_mtime_ns == written
    assert_same_as_a_bake()


@pytest.mark.parametrize("until", [lambda: bpy.context.scene.frame_current == 2, is_complete], ids=["early", "late"])
def test_a_change_during_playback_starts_again(cloth, until):
    play()
    play_until(until)
    cloth.eol_cloth.density = 0.5
    assert status().is_outdated
    play_until(is_complete)
    assert_same_as_a_bake()


def test_so_does_a_change_that_the_fingerprint_cannot_see():
    driver = bpy.data.objects["Table"].driver_add("location", 0).driver
    driver.expression = "0"
    play()
    play_until(is_complete)
    stop()
    before, first = shown(), frames_on_disk()
    driver.expression = "frame / 100"
    assert not status().is_outdated
    play()
    play_until(lambda: is_complete() and frames_on_disk() != first)
    assert_same_as_a_bake()
    assert not np.array_equal(shown(), before)


def test_a_longer_range_is_filled_in():
    play()
    play_until(is_complete)
    bpy.context.scene.frame_end = LAST + 2
    play_until(is_complete)
    assert_same_as_a_bake()


def test_an_edit_while_paused_shows_the_mesh_again(cloth):
    play()
    play_until(is_complete)
    step()
    assert not Job.running
    stop()
    live.tidy()
    assert status().frames == (1, LAST)
    cloth.data.vertices[0].co.z = 1
    cloth.data.update()
    bpy.context.view_layer.update()
    assert bpy.app.timers.is_registered(live.tidy)
    live.tidy()
    assert status().frames is None
    assert len(shown()) == len(cloth.data.vertices)


def test_so_does_one_in_a_linked_copy_of_the_scene(cloth):
    play()
    play_until(is_complete)
    stop()
    bpy.ops.scene.new(type="LINK_COPY")
    cloth.data.vertices[0].co.z = 1
    live.tidy()
    assert len(shown()) == len(cloth.data.vertices)


def test_live_frames_in_an_earlier_cache_folder_stay_live(cloth):
    play()
    play_until(is_complete)
    stop()
    settings = bpy.context.scene.eol_cloth
    first, settings.cache_directory = settings.cache_directory, bpy.app.tempdir + "take"
    bake()
    second, settings.cache_directory, cloth.eol_cloth.density = settings.cache_directory, first, 1
    live.tidy()
    assert status().frames is None
    settings.cache_directory = second
    assert (status().frames, settings.is_baked) == ((1, LAST), True)


def test_play_from_later_on_waits_for_the_first_frame():
    play(4)
    assert [step() for _ in range(4)] == [5, 6, 7, 8]
    assert status().frames is None
    assert live.Session.current.message == "Play from frame 1 to simulate"
    play_until(is_complete)


def forgotten(scene):
    """As after an undo, or in a file that was not saved after its bake."""
    scene.eol_cloth.is_baked = False


def damaged(scene):
    forgotten(scene)
    (stage.folder() / "eol_bake.json").write_text("{")


@pytest.mark.parametrize("fate", [lambda scene: None, forgotten, damaged])
def test_a_bake_is_never_touched(cloth, fate):
    bake(3)
    fate(bpy.context.scene)
    before = stage.files(stage.folder())
    bpy.context.scene.frame_end, cloth.eol_cloth.density = LAST, 1
    live.tidy()
    play()
    assert [step() for _ in range(LAST)] == [*range(2, LAST + 1), 1]
    assert stage.files(stage.folder()) == before


def test_bake_takes_over_from_playback():
    play()
    play_until(lambda: bpy.context.scene.frame_current == 2)
    bake()
    before = stage.files(stage.folder())
    for _ in range(LAST):
        step()
    assert (status().frames, status().is_live) == ((1, LAST), False)
    assert stage.files(stage.folder()) == before


def test_a_refusal_is_shown_and_playback_goes_on_until_it_is_cured(cloth):
    cloth.eol_cloth.pin_group = "Gone"
    play()
    assert [step() for _ in range(3)] == [2, 3, 4]
    assert "'Cloth' has no vertex group 'Gone'" in live.Session.current.message
    cloth.eol_cloth.pin_group = ""
    play_until(is_complete)


def test_setting_the_frame_simulates_nothing_and_runs_no_handler():
    play()
    stop()
    assert len(shown(1)) == len(shown(2)) == 9
    assert status().frames is None
    assert not bpy.app.timers.is_registered(live.tick)
    assert not [*bpy.app.handlers.frame_change_pre, *bpy.app.handlers.frame_change_post]


def test_a_scene_from_before_the_setting_only_plays(tmp_path):
    bpy.context.scene.eol_cloth.property_unset("use_live")
    stage.load(stage.save(tmp_path / "old.blend"))
    play()
    assert [step() for _ in range(3)] == [2, 3, 4]
    assert status().frames is None


def test_live_frames_are_saved_with_the_file_and_stay_live(tmp_path):
    play()
    play_until(lambda: bpy.context.scene.frame_current == 2)
    blend = stage.save(tmp_path / "scene.blend")
    play_until(is_complete)
    stage.load(blend)
    assert stage.folder().parent == tmp_path / "eol_cache"
    assert_same_as_a_bake()


def test_play_follows_a_change_of_time_stretching():
    play()
    play_until(is_complete)
    unstretched = shown(4)
    bpy.context.scene.render.frame_map_new = 200
    play_until(is_complete)
    stop()
    assert shown(7)[:, 2].min() == pytest.approx(unstretched[:, 2].min(), abs=0.01)
