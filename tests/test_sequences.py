"""Whatever an artist does, in whatever order, no bake is lost and every saved file plays its own frames.

Each take is baked with a gravity of its own, so how far an object has fallen on frame 2 tells whose frames it plays. A
second Blender, without the extension, opens every saved file after every step. EOL_CLOTH_SEED gives other sequences.
"""

import itertools
import json
import os
import shutil
import subprocess
from dataclasses import dataclass, field
from pathlib import Path

import bpy
import pytest
import stage
from blender import addon
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule, run_state_machine_as_test
from hypothesis.strategies import booleans, sampled_from

live, Job = addon("baking.live"), addon("baking.job").Job
folders, playback = addon("storage.folders"), addon("storage.playback")

FILES = sampled_from(["shot.blend", "final.blend", "farm/shot.blend"])
FALLS = """
def falls():
    found = {}
    for scene in bpy.data.scenes:
        scene.frame_set(2)
        depsgraph = scene.view_layers[0].depsgraph
        for obj in scene.objects:
            heights = [vertex.co.z for vertex in obj.evaluated_get(depsgraph).data.vertices]
            found[obj["token"]] = round(-sum(heights) / len(heights), 6)
    return found
"""
VIEWER = f"""{FALLS}
import json
for line in sys.stdin:
    bpy.ops.wm.open_mainfile(filepath=json.loads(line))
    print("falls", json.dumps(falls()), flush=True)
"""
exec(FALLS, shared := {"bpy": bpy})
falls = shared["falls"]


@dataclass
class Take:
    """What a folder holds."""

    is_live: bool
    blobs: dict


@dataclass
class Saved:
    """What a saved file shows of an object, unless that is not known, and the folder that it comes from."""

    fall: float | None
    folder: Path | None
    key: str
    # Of what the file has baked since, and the extension may find for it.
    later: set = field(default_factory=set)


def played_folder(obj):
    return folders.resolve(playback.directory(obj)).parent if playback.directory(obj) else None


class Artist(RuleBasedStateMachine):
    def __init__(self, root, viewer):
        super().__init__()
        self.root, self.viewer, self.numbers = root, viewer, itertools.count()
        self.files = {}
        self.undo_steps, self.is_playing = 0, False

    @initialize(is_saved=booleans(), is_baked=sampled_from([True, True, True, False]))
    def begin(self, is_saved, is_baked):
        bpy.ops.wm.read_homefile(use_empty=True)
        shutil.rmtree(Path(bpy.app.tempdir, "eol_cache"), ignore_errors=True)  # Of earlier unsaved files.
        bpy.context.scene.frame_end = 4
        bpy.ops.mesh.primitive_cube_add(size=0.1, location=(0, 3, 0))
        bpy.ops.eol_cloth.add_collider()
        bpy.context.object.eol_collider.use_free, bpy.context.object["token"] = True, "ball"
        stage.sheet(1, (0, 0, 0), remeshing="NONE", air_drag=0)["token"] = "cloth"
        self.takes, self.shown = {}, falls()
        if is_saved or folders.must_save_first():
            self.save_as("shot.blend", is_copy=False)
        bpy.ops.ed.undo_push()
        if is_baked:
            self.bake(is_stopped=False)

    def teardown(self):
        if self.is_playing:
            bpy.ops.screen.animation_cancel(restore_frame=False)

    @rule(is_stopped=booleans())
    def bake(self, is_stopped):
        own = stage.folder()
        bpy.context.scene.gravity.z = -5 * 1.1 ** next(self.numbers)
        job = stage.start_in_background()
        stage.tick_until(job, lambda: is_stopped and job.frame_done >= 2)
        job.stop()
        job.finish()
        self.check(may_destroy=own, may_change=True)
        # Four steps of implicit Euler.
        fall = -bpy.context.scene.gravity.z * 10 / 96**2
        assert [self.shown[token] for token in self.tokens()] == pytest.approx([fall] * len(self.tokens()), rel=0.02)

    @rule()
    def delete_bake(self):
        own = stage.folder()
        bpy.ops.eol_cloth.delete_bake()
        self.check(may_destroy=own, may_change=True)

    @precondition(lambda self: not self.is_playing)
    @rule()
    def play(self):
        scene, self.is_playing = bpy.context.scene, True
        scene.frame_set(1)
        bpy.ops.screen.animation_play()
        live.tick()
        while (job := Job.running) and job.frame_shown < 2:
            live.tick()
            scene.frame_set(2)
        self.check(may_change=True, is_undoable=False)

    @precondition(lambda self: self.is_playing)
    @rule()
    def stop(self):
        self.is_playing = False
        bpy.ops.screen.animation_cancel(restore_frame=False)
        self.check(is_undoable=False)

    @precondition(lambda self: bpy.data.filepath)
    @rule()
    def save(self):
        self.save_as(Path(bpy.data.filepath), is_copy=False)

    @rule(name=FILES, is_copy=booleans())
    def save_as(self, name, is_copy):
        path = self.root / name
        is_copy &= str(path) != bpy.data.filepath
        # The first save moves the bake.
        moved = {folder for folder in self.takes if folder.name.startswith("untitled")}
        stage.save(path, copy=is_copy)
        self.takes = {folder: take for folder, take in self.takes.items() if folder not in moved or folder.exists()}
        self.files[path] = {
            obj["token"]: Saved(self.shown[obj["token"]], None if is_copy else played_folder(obj), obj.eol_cloth.key)
            for obj in bpy.data.objects
        }
        self.check(is_undoable=False)

    @rule(name=FILES)
    def fail_to_save(self, name):
        (blocker := self.root / f"{name}@").mkdir(parents=True)
        with pytest.raises(RuntimeError):
            stage.save(self.root / name)
        blocker.rmdir()
        self.check(is_undoable=False)

    @precondition(lambda self: self.undo_steps)
    @rule()
    def undo(self):
        before = {scene.session_uid: scene.eol_cloth.cache_directory for scene in bpy.data.scenes}
        bpy.ops.ed.undo()
        self.undo_steps -= 1
        is_renamed = any(before[scene.session_uid] != scene.eol_cloth.cache_directory for scene in bpy.data.scenes)
        # A scene that goes takes its bake along, which a linked one may have shown too.
        self.check(may_change=is_renamed or len(before) > len(bpy.data.scenes), is_undoable=False)

    @rule()
    def duplicate(self):
        original = playback.cloths(bpy.context.scene)[0]
        copy = original.copy()
        bpy.context.scene.collection.objects.link(copy)
        self.adopt(copy)
        copy.location.x = 3 * next(self.numbers) + 3
        self.check()

    @precondition(lambda self: len(bpy.data.scenes) < 3)
    @rule(kind=sampled_from(["FULL_COPY", "LINK_COPY"]))
    def copy_scene(self, kind):
        bpy.ops.scene.new(type=kind)
        for obj in bpy.context.scene.objects if kind == "FULL_COPY" else ():
            self.adopt(obj)
        self.check()

    @precondition(lambda self: len(bpy.data.scenes) > 1)
    @rule()
    def switch_scene(self):
        scenes = list(bpy.data.scenes)
        bpy.context.window.scene = scenes[scenes.index(bpy.context.scene) - 1]
        self.check()

    @rule(name=sampled_from(["//eol_cache", "//take_b", "{}/disk"]))
    def change_folder(self, name):
        bpy.context.scene.eol_cloth.cache_directory = name.format(self.root)
        self.check(may_change=True)

    @precondition(lambda self: self.files)
    @rule(name=FILES)
    def reopen(self, name):
        path = self.root / name if self.root / name in self.files else next(iter(self.files))
        self.teardown()
        stage.load(path)
        self.undo_steps, self.is_playing = 0, False
        bpy.ops.ed.undo_push()
        self.takes = {folder: take for folder, take in self.takes.items() if self.root in folder.parents}
        self.shown = falls()
        for obj in bpy.data.objects:
            saved = self.files[path][obj["token"]]
            assert saved.fall is None or self.shown[obj["token"]] in {saved.fall, *saved.later}
            if saved.fall == self.shown[obj["token"]] and (saved.fall or playback.is_cloth(obj)):
                saved.folder = saved.folder or played_folder(obj)
        self.check(is_undoable=False)

    def adopt(self, copy):
        fall = self.shown[copy["token"]]
        copy["token"] += f" {next(self.numbers)}"
        self.shown[copy["token"]] = fall

    def is_live(self, folder):
        return folder in self.takes and self.takes[folder].is_live

    def tokens(self):
        return [obj["token"] for obj in bpy.context.scene.objects]

    def check(self, *, may_destroy=None, may_change=False, is_undoable=True):
        """`may_destroy` is the one bake that may be gone, and with `may_change` the scene may show another."""
        # An edit discards playback's frames.
        fleeting = {obj["token"] for obj in bpy.data.objects if self.is_live(played_folder(obj))}
        if not self.is_playing:
            live.tidy()
        if is_undoable:
            bpy.ops.ed.undo_push()
            self.undo_steps += 1
        before, self.shown = self.shown, falls()
        rewritten = self.look_at_disk(may_destroy)
        changed = {token for token, fall in self.shown.items() if fall != before[token]}
        assert may_change or changed <= fleeting or (self.is_playing and rewritten)
        self.follow(rewritten)
        for path, objects in self.files.items():
            seen = self.view(path)
            assert {
                token: saved.fall for token, saved in objects.items() if saved.fall not in (None, seen[token])
            } == {}
        ball, cloth = (min(token for token in self.tokens() if token.startswith(kind)) for kind in ("ball", "cloth"))
        assert self.shown[ball] == pytest.approx(self.shown[cloth], rel=0.02) or stage.status().is_outdated

    def look_at_disk(self, may_destroy):
        """Returns the folders whose frames have changed."""
        places = (*self.root.rglob("eol_bake.json"), *Path(bpy.app.tempdir).rglob("eol_bake.json"))
        before, self.takes = self.takes, {}
        for folder in (path.parent for path in places):
            blobs = {path.parts[-3]: path.read_bytes() for path in folder.glob("*/blobs/00002*")}
            self.takes[folder] = Take(folders.read(folder).is_live, blobs)
        rewritten = {folder for folder in {*before, *self.takes} if before.get(folder) != self.takes.get(folder)}
        assert {folder for folder in rewritten & set(before) if not before[folder].is_live} <= {may_destroy}
        return rewritten

    def follow(self, rewritten):
        """Only the open file may notice, and it then shows what the session does."""
        present = {obj["token"]: obj for obj in bpy.data.objects}
        for path, objects in self.files.items():
            for token, saved in objects.items():
                if path == Path(bpy.data.filepath) and token in present and played_folder(present[token]) in rewritten:
                    saved.later.add(self.shown[token])
                if saved.folder in rewritten and path == Path(bpy.data.filepath):
                    is_same = token in present and played_folder(present[token]) == saved.folder
                    # A duplicate that was saved without frames may be given another key by the next bake.
                    is_same = is_same and (saved.fall or saved.key == present[token].eol_cloth.key)
                    saved.fall = self.shown[token] if is_same else None if saved.folder in self.takes else 0

    def view(self, path):
        print(json.dumps(str(path)), file=self.viewer.stdin, flush=True)
        return json.loads(next(line for line in self.viewer.stdout if line.startswith("falls "))[6:])


@pytest.fixture
def viewer(tmp_path):
    environment = {**os.environ, "BLENDER_USER_RESOURCES": str(tmp_path)}
    with stage.second_blender(VIEWER, env=environment, stdin=subprocess.PIPE) as process:
        yield process


def test_every_saved_file_plays_its_own_frames(viewer, tmp_path_factory):
    limits = settings(
        max_examples=int(os.environ.get("EOL_CLOTH_SEQUENCES", 25)),
        stateful_step_count=25,
        deadline=None,
        database=None,
        # Shrinking a failure would take minutes.
        phases=[Phase.generate],
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
    )
    artist = seed(int(os.environ.get("EOL_CLOTH_SEED", 0)))(lambda: Artist(tmp_path_factory.mktemp("project"), viewer))
    run_state_machine_as_test(artist, settings=limits)
