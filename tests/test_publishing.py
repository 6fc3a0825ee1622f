"""A release's tag is its version, and Blender installs and updates the extension from its index."""

import json
import os
import re
import shutil
import subprocess
import sys
import zipfile

import build
import eol_cloth_native
import pytest
import release
import stage

VERSION = eol_cloth_native.VERSION


def run(*arguments):
    done = subprocess.run([sys.executable, release.__file__, *arguments], capture_output=True, text=True)
    return done.returncode, done.stderr


def altered(extension, path, old, new):
    with zipfile.ZipFile(extension) as source, zipfile.ZipFile(path, "w") as copy:
        for name in source.namelist():
            content = source.read(name)
            copy.writestr(name, content.replace(old.encode(), new.encode(), 1) if name == build.MANIFEST else content)
    return path


def test_the_tag_must_be_the_version():
    assert run(f"v{VERSION}") == (0, "")
    code, errors = run(f"v{VERSION}1")
    assert (code, f"tag v{VERSION}." in errors) == (1, True)


def test_blender_updates_from_an_index_that_is_not_beside_the_zips(extension, tmp_path):
    tagged, latest, resources = (tmp_path / name for name in (f"the v{VERSION}", "latest", "resources"))
    for folder in (tagged, latest, resources):
        folder.mkdir()
    shutil.copy(extension, tagged)
    altered(extension, tagged / "another platform.zip", build.this_platform(), "windows-arm64")
    shutil.move(release.write_index(tagged, tagged.as_uri()), latest)
    assert len(json.loads((latest / release.INDEX).read_text())["data"]) == 2
    code = """
for each in list(bpy.context.preferences.extensions.repos):
    each.enabled = not each.use_remote_url
bpy.context.preferences.system.use_online_access = True
repository = bpy.context.preferences.extensions.repos.new(name="EoL", module="eol", remote_url=sys.argv[1])
bpy.ops.extensions.package_install_files(filepath=sys.argv[2], repo="eol", enable_on_install=False)
def show():
    print("Has", open(repository.directory + "/eol_cloth/blender_manifest.toml").readline())
show()
bpy.ops.extensions.repo_sync_all()
bpy.ops.extensions.package_upgrade_all()
show()
"""
    old = altered(extension, tmp_path / "old.zip", VERSION, "0.0.1")
    environment = {**os.environ, "BLENDER_USER_RESOURCES": str(resources)}
    log = stage.second_blender(code, (latest / release.INDEX).as_uri(), old, env=environment).communicate()[0]
    assert re.findall('Has version = "(.*)"', log) == ["0.0.1", VERSION], log


@pytest.mark.parametrize("change", [(VERSION, "0.0.1"), ("id =", "di =")], ids=["old", "invalid"])
def test_a_zip_that_is_not_of_this_release_stops_it(change, extension, tmp_path):
    shutil.copy(extension, tmp_path)
    altered(extension, tmp_path / "stray.zip", *change)
    with pytest.raises(SystemExit, match=r"stray\.zip"):
        release.write_index(tmp_path, tmp_path.as_uri())
    assert not (tmp_path / release.INDEX).exists()
