"""Drapes the tablecloth by hand in Blender's real window, with the mouse and the keys, and checks where its corner is.

It needs an X display, with `blender` and `xdotool` on the path. It leaves your own Blender settings alone.
"""

from __future__ import annotations

import argparse
import importlib
import os
import subprocess
import sys
import tempfile
import time
import traceback
from collections.abc import Iterator
from pathlib import Path
from typing import Any

PACKAGE = "bl_ext.user_default.eol_cloth"
# In seconds, for the whole run.
PATIENCE = 180
# In metres: a few pixels of the view.
NEAR = 0.02
# The corner is moved along a straight line in this many steps, and this long.
STEPS, DRAG_SECONDS = 30, 1.5

# Each step of a script gives the seconds to wait before the next.
Script = Iterator[float]


def xdotool(*arguments: object) -> None:
    subprocess.run(["xdotool", *map(str, arguments)], check=True)


class Window:
    """Blender's, with its largest 3D view."""

    def __init__(self, pictures: Path | None) -> None:
        import bpy

        self._window, self._pictures = bpy.context.window_manager.windows[0], pictures
        views = (area for area in self._window.screen.areas if area.type == "VIEW_3D")
        self.area = max(views, key=lambda area: area.width * area.height)
        self.region = next(region for region in self.area.regions if region.type == "WINDOW")

    def call(self, operator: Any, *arguments: object, **settings: object) -> None:
        import bpy

        with bpy.context.temp_override(window=self._window, area=self.area, region=self.region):
            operator(*arguments, **settings)

    def point_at(self, point: Any) -> None:
        from bpy_extras.view3d_utils import location_3d_to_region_2d

        x, y = location_3d_to_region_2d(self.region, self.region.data, point)
        # The window fills the screen, whose rows count from the top.
        xdotool("mousemove", round(self.region.x + x), round(self._window.height - 1 - self.region.y - y))

    def drag(self, start: Any, end: Any) -> Script:
        """It leaves the button down."""
        self.point_at(start)
        yield 0.3
        xdotool("mousedown", 1)
        for step in range(STEPS + 1):
            yield DRAG_SECONDS / STEPS
            self.point_at(start.lerp(end, step / STEPS))

    def picture(self, name: str) -> None:
        if self._pictures:
            subprocess.run(["import", "-window", "root", str(self._pictures / f"{name}.png")], check=True)


def corners(cloth: Any) -> list[Any]:
    """Where the four corners of the sheet are shown."""
    import bpy

    mesh = cloth.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    rests = [each.vector for each in mesh.attributes["rest_position"].data]
    own = sorted(cloth.data.vertices, key=lambda vertex: -vertex.co.length)[:4]
    nearest = (min(range(len(rests)), key=lambda index: (rests[index] - vertex.co).length) for vertex in own)
    return [cloth.matrix_world @ mesh.vertices[index].co for index in nearest]


def check(name: str, metres: float) -> None:
    print(f"{name}: {1e3 * metres:.1f} mm", flush=True)
    if metres > NEAR:
        raise AssertionError(f"{name} by more than {1e3 * NEAR:g} mm")


def drape_the_tablecloth(window: Window) -> Script:
    import bpy
    from mathutils import Vector

    window.call(bpy.ops.eol_cloth.add_example, example="TABLECLOTH")
    yield 1
    [cloth] = importlib.import_module(f"{PACKAGE}.storage.playback").cloths(bpy.context.scene)
    bpy.context.view_layer.objects.active = cloth
    window.area.spaces.active.show_region_ui = True
    window.call(bpy.ops.eol_cloth.drape, "INVOKE_DEFAULT")
    yield 6
    eye = window.region.data.view_matrix.inverted()
    index, start = min(enumerate(corners(cloth)), key=lambda each: (each[1] - eye.translation).length)
    goal = start + eye.to_3x3() @ Vector((0.15, 0.55, 0))

    shown: list[float] = []
    bpy.app.handlers.depsgraph_update_post.append(lambda *_: shown.append(time.monotonic()))
    yield from window.drag(start, goal)
    print(f"Pictures a second while it is dragged: {(len(shown) - 1) / (shown[-1] - shown[0]):.0f}", flush=True)
    yield 0.5
    check("The corner misses the mouse", (corners(cloth)[index] - goal).length)
    xdotool("key", "p", "mouseup", 1)
    yield 3
    window.picture("pinned")

    xdotool("key", "space")
    lower = goal + eye.to_3x3() @ Vector((0, -0.15, 0))
    yield from window.drag(goal, lower)
    yield 0.5
    xdotool("mouseup", 1)
    yield 0.5
    check("A pin that is dragged misses the mouse", (corners(cloth)[index] - lower).length)
    xdotool("key", "z")
    yield 0.5
    check("A step back misses the pin", (corners(cloth)[index] - goal).length)

    xdotool("key", "Return")
    yield 1
    assert cloth.eol_cloth.start, "Enter kept nothing"
    check("The kept corner misses the mouse", (corners(cloth)[index] - goal).length)
    window.picture("kept")

    window.call(bpy.ops.eol_cloth.drape, "INVOKE_DEFAULT")
    window.point_at(goal)
    yield 1
    xdotool("key", "p")
    yield 3
    assert corners(cloth)[index].z < goal.z - 0.1, "The corner was not unpinned"
    xdotool("key", "Escape")
    yield 1
    check("After Esc the corner misses the kept one", (corners(cloth)[index] - goal).length)

    bpy.context.scene.frame_end = 12
    window.call(bpy.ops.eol_cloth.bake)
    bpy.context.scene.frame_set(12)
    check("The baked corner misses the mouse", (corners(cloth)[index] - goal).length)


def play(script: Script) -> None:
    """Inside Blender, which it then leaves."""
    import bpy

    def step() -> float:
        try:
            return next(script)
        except StopIteration:
            code = 0
        except Exception:
            traceback.print_exc()
            code = 1
        sys.stdout.flush()
        os._exit(code)

    bpy.context.preferences.view.show_splash = False
    bpy.app.timers.register(step, first_interval=2, persistent=True)


def start(options: argparse.Namespace) -> int:
    """Outside Blender."""
    with tempfile.TemporaryDirectory() as resources:
        settings = {**os.environ, "BLENDER_USER_RESOURCES": resources}
        install = ["--command", "extension", "install-file", "-r", "user_default", "-e", str(options.zip)]
        subprocess.run(["blender", *install], env=settings, check=True)
        size = subprocess.run(["xdotool", "getdisplaygeometry"], capture_output=True, text=True, check=True).stdout
        window = ["--window-geometry", "0", "0", *size.split(), "--python", __file__, "--", *sys.argv[1:]]
        return subprocess.run(["blender", *window], env=settings, timeout=PATIENCE, check=False).returncode


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("zip", type=Path, help="the extension, as scripts/build.py makes it")
    parser.add_argument("--pictures", type=Path, help="a folder for screenshots, which ImageMagick takes")
    if "--" in sys.argv:

        def script() -> Script:
            yield from drape_the_tablecloth(Window(parser.parse_args(sys.argv[sys.argv.index("--") + 1 :]).pictures))

        play(script())
    else:
        sys.exit(start(parser.parse_args()))
