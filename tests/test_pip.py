"""pip installs the `eol-cloth` command and an add-on to import, from the repository or from the wheel in dist/.

Each environment is new, and borrows bpy from this one.
"""

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import blender
import bpy
import build
import eol_cloth_native
import numpy as np
import pytest
import stage
from environment import ROOT
from PIL import Image

SECONDS = 300
VERSION = eol_cloth_native.VERSION
# Renders the cloth alone on the last frame, with its bake and without.
RENDER = """
import sys, bpy, eol_cloth
eol_cloth.register()
bpy.ops.wm.open_mainfile(filepath=sys.argv[1] + "/table.blend")
scene = bpy.context.scene
scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 1, False
scene.render.resolution_x, scene.render.resolution_y, scene.render.film_transparent = 96, 54, True
for obj in scene.objects:
    obj.hide_render = obj.type == "MESH" and not obj.eol_cloth.key
scene.frame_set(scene.frame_end)
scene.render.filepath = "//baked.png"
bpy.ops.render.render(write_still=True)
bpy.ops.eol_cloth.delete_bake()
scene.render.filepath = "//unbaked.png"
bpy.ops.render.render(write_still=True)
"""
BAKE = """
bpy.ops.mesh.primitive_plane_add()
bpy.ops.eol_cloth.add_cloth()
bpy.context.scene.frame_end = 2
bpy.ops.wm.save_as_mainfile(filepath=os.path.abspath("first.blend"))
assert bpy.ops.eol_cloth.bake() == {"FINISHED"}
bpy.ops.wm.save_as_mainfile(filepath=os.path.abspath("second.blend"))
print("Handled by", [each.__module__ for each in bpy.app.handlers.save_pre if "eol_cloth" in each.__module__])
"""


def built(pattern):
    """What scripts/build.py made together with the zip."""
    archive = max(ROOT.glob(f"dist/eol_cloth-*-{build.this_platform()}.zip"), key=os.path.getmtime)
    wheel = next(name for name in zipfile.ZipFile(archive).namelist() if name.endswith(".whl"))
    return ROOT / "dist" / pattern.format(wheel.partition("-")[2])


WHEEL, NATIVE_WHEEL = built("eol_cloth-{}"), built("wheels/eol_cloth_native-{}")


class Environment:
    def __init__(self, folder, requirement, *, has_bpy=True, **settings):
        venv.create(folder)
        paths = sysconfig.get_paths("venv", {"base": folder, "platbase": folder})
        self.folder, self.programs, self.packages = folder, Path(paths["scripts"]), Path(paths["purelib"])
        self.resources = folder / "resources"
        self.resources.mkdir()
        python = shutil.which("python", path=self.programs)
        pip("--python", python, "install", "--no-deps", requirement, **settings)
        if has_bpy:
            (self.packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))

    def start(self, program, *arguments, cwd=None, **settings):
        variables = {**os.environ, "BLENDER_USER_RESOURCES": str(self.resources), **settings}
        command = [shutil.which(program, path=self.programs), *map(str, arguments)]
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "encoding": "utf-8", "errors": "replace"}
        return subprocess.Popen(command, cwd=cwd or self.folder, env=variables, **streams)

    def run(self, *command, code=0, **options):
        """Gives what it printed."""
        with self.start(*command, **options) as process:
            try:
                log = process.communicate(timeout=SECONDS)[0]
            finally:
                process.kill()
        assert process.returncode == code, log
        return log


def pip(*arguments, **settings):
    command = [sys.executable, "-m", "pip", *map(str, arguments)]
    done = subprocess.run(command, env=os.environ | settings, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture(scope="module")
def from_wheel(tmp_path_factory):
    return Environment(tmp_path_factory.mktemp("from wheel"), WHEEL)


@pytest.fixture(scope="module")
def from_git(tmp_path_factory):
    """The checkout as it would be committed, in an isolated build that is given the compiled module."""
    if not shutil.which("git"):
        pytest.skip("git is missing")
    repository = tmp_path_factory.mktemp("repository")
    git = ["git", "-c", "user.name=Test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    subprocess.run([*git, "init", "--quiet"], cwd=repository, check=True)
    for step in (["add", "--all"], ["commit", "--quiet", "--no-verify", "--message", "Test"]):
        subprocess.run([*git, "--git-dir", repository / ".git", "--work-tree", ROOT, *step], cwd=ROOT, check=True)
    folder = tmp_path_factory.mktemp("from git")
    return Environment(folder, f"git+{repository.as_uri()}", EOL_CLOTH_NATIVE_WHEEL=str(NATIVE_WHEEL))


@pytest.mark.parametrize("source", ["from_wheel", "from_git"])
def test_the_tablecloth_is_baked_and_rendered(source, request, tmp_path):
    installed = request.getfixturevalue(source)
    blender.open_example("tablecloth", min_edge=0.05).frame_end = 18
    blend = stage.save(tmp_path / "table.blend")
    installed.run("eol-cloth", blend.name, cwd=tmp_path)
    assert np.ptp(stage.played_without_help(blend)[:, 2]) > 0.2
    installed.run("python", "-c", RENDER, tmp_path, cwd=tmp_path)
    baked, unbaked = (np.array(Image.open(tmp_path / f"{name}.png"))[..., 3] > 0 for name in ("baked", "unbaked"))
    assert baked.any(axis=1).nonzero()[0].max() > unbaked.any(axis=1).nonzero()[0].max() + 4


def test_pip_compiles_the_same_wheel(tmp_path):
    """With the tools and options of scripts/build.py, so that Cargo finds its work done."""
    if not shutil.which("cargo") or not any((ROOT / "target").glob("**/release/*eol_cloth_native*")):
        pytest.skip("the module was compiled elsewhere")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    settings = {"PATH": path, "MATURIN_PEP517_ARGS": shlex.join(build.PORTABLE)}
    pip("wheel", "--no-deps", "--no-build-isolation", "--wheel-dir", tmp_path, ROOT, **settings)
    assert zipfile.ZipFile(tmp_path / WHEEL.name).namelist() == zipfile.ZipFile(WHEEL).namelist()


def test_the_wheel_holds_all_that_the_zip_does(extension):
    wheel, archive = zipfile.ZipFile(WHEEL), zipfile.ZipFile(extension)
    for name in archive.namelist():
        if name in ("LICENSE", "THIRD_PARTY_NOTICES.txt"):
            assert wheel.read(f"eol_cloth-{VERSION}.dist-info/licenses/{name}") == archive.read(name)
        elif name != build.MANIFEST and not name.endswith(".whl"):
            assert wheel.read(f"eol_cloth/{name}") == archive.read(name)


@pytest.mark.parametrize("command", [["eol-cloth"], ["python", "-m", "eol_cloth"]], ids=" ".join)
def test_the_exit_code_says_what_happened(command, from_wheel, tmp_path):
    assert from_wheel.run(*command, "--version") == f"eol-cloth {VERSION}\n"
    assert "usage: eol-cloth" in from_wheel.run(*command, code=2)
    log = from_wheel.run(*command, stage.save(tmp_path / "empty.blend"), code=1)
    assert "Error: There is no cloth" in log
    assert "Traceback" not in log


def test_the_help_has_the_farm_command_s_flags_and_its_own(from_wheel, capsys):
    with pytest.raises(SystemExit):
        blender.addon("command").main(["--help"])
    flags = {word for word in capsys.readouterr().out.partition("options:")[2].split() if word.startswith("--")}
    assert {"--resume", "--enable-autoexec", "--version"} | flags <= set(from_wheel.run("eol-cloth", "--help").split())


def test_without_bpy_the_command_says_how_to_get_it(tmp_path):
    bare = Environment(tmp_path / "bare", WHEEL, has_bpy=False)
    assert VERSION in bare.run("eol-cloth", "--version")
    assert "pip install bpy" in bare.run("eol-cloth", "--help")
    assert bare.run("eol-cloth", "shot.blend", code=1).startswith("Error: eol-cloth needs Blender as a Python module")


def test_python_drivers_run_only_if_they_are_allowed(from_wheel, tmp_path):
    stage.laid_table()
    table = bpy.data.objects["Table"]
    table.name, table.driver_add("location", 0).driver.expression = "机", "__import__('math').sin(frame) / 100"
    blend = stage.save(tmp_path / "scene.blend")
    assert "--enable-autoexec" in from_wheel.run("eol-cloth", blend, code=1, PYTHONIOENCODING="ascii")
    assert "Warning" not in from_wheel.run("eol-cloth", "--enable-autoexec", blend)


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl+C would reach the whole console")
def test_an_interrupted_bake_is_resumed(from_wheel, tmp_path):
    stage.laid_table()
    bpy.context.scene.frame_end = 5000
    blend, output = stage.save(tmp_path / "scene.blend"), tmp_path / "out.blend"
    with from_wheel.start("eol-cloth", blend, "--output", output) as process:
        try:
            next(line for line in process.stdout if re.search(r"Frame \d\d", line))
            process.send_signal(signal.SIGINT)
            log = process.communicate(timeout=SECONDS)[0]
        finally:
            process.kill()
    assert (process.returncode, "Traceback" in log) == (130, False), log
    stage.load(output)
    last = stage.status().frames[1] + 2
    from_wheel.run("eol-cloth", blend, "--output", output, "--resume", "--set-scene", "frame_end", last)
    stage.load(output)
    assert stage.status().frames == (1, last)


@pytest.mark.parametrize(
    "reset",
    [
        "eol_cloth.register()",
        "eol_cloth.unregister(); eol_cloth.unregister(); eol_cloth.register()",
        "bpy.ops.wm.read_factory_settings(use_empty=True)",
        "bpy.ops.wm.read_homefile()",
    ],
)
def test_a_script_registers_once_and_ends_as_usual(reset, from_wheel, tmp_path):
    script = f"import os, eol_cloth\neol_cloth.register()\nimport bpy\n{reset}\n{BAKE}"
    assert "Handled by ['eol_cloth.baking.handlers']" in from_wheel.run("python", "-c", script, cwd=tmp_path)
    assert len(list(tmp_path.glob("eol_cache/second-*/*/meta/*"))) == 2


@pytest.mark.skipif(bpy.app.version < (4, 3), reason="bpy 4.2 crashes on reading any preferences")
@pytest.mark.parametrize(
    "steps",
    ["eol_cloth.register(); bpy.ops.wm.read_userpref()", "bpy.ops.wm.read_userpref(); eol_cloth.register()"],
)
def test_the_extension_may_be_enabled_too(steps, from_wheel, extension, tmp_path):
    resources = tmp_path / "resources"
    resources.mkdir()
    settings = {"BLENDER_USER_RESOURCES": str(resources)}
    enable = "blender.install(*sys.argv[1:]); bpy.ops.wm.save_userpref()"
    stage.second_blender(enable, extension, resources, env=os.environ | settings).communicate()
    before = stage.files(resources / "config")
    report = "print('Module:', sys.modules['eol_cloth_native'].__file__, list(bpy.context.preferences.addons.keys()))"
    script = f"import os, sys, bpy, eol_cloth\n{steps}\n{BAKE}\n{report}"
    log = from_wheel.run("python", "-c", script, cwd=tmp_path, **settings)
    assert "Handled by ['eol_cloth.baking.handlers']" in log
    assert f"Module: {from_wheel.packages}" in log
    assert blender.PACKAGE in log
    assert "Traceback" not in log
    from_wheel.run("eol-cloth", tmp_path / "first.blend", **settings)
    assert stage.files(resources / "config") == before
    use = "bpy.ops.wm.read_userpref(); bpy.ops.mesh.primitive_plane_add(); bpy.ops.eol_cloth.add_cloth()"
    artist = stage.second_blender(use, env=os.environ | settings)
    log = artist.communicate()[0]
    assert artist.returncode == 0, log
