"""Small scenes, and what Blender shows of them."""

import subprocess
import sys
import time
from itertools import pairwise
from pathlib import Path

import bpy
import numpy as np
from blender import addon
from PIL import Image

TABLE_TOP = 0.5
COARSE = {"min_edge": 0.06, "max_edge": 0.25}


def mesh(name, points, faces=(), edges=()):
    data = bpy.data.meshes.new(name)
    data.from_pydata(points, edges, faces)
    obj = bpy.data.objects.new(name, data)
    bpy.context.scene.collection.objects.link(obj)
    bpy.context.view_layer.objects.active = obj
    return obj


def as_cloth(obj, **settings):
    bpy.context.view_layer.objects.active = obj
    bpy.ops.eol_cloth.add_cloth()
    obj.name = "Cloth"
    for name, value in {**COARSE, **settings}.items():
        setattr(obj.eol_cloth, name, value)
    return obj


def sheet(cells=2, location=(0, 0, TABLE_TOP + 0.01), **settings):
    """A square metre whose UVs are its x and y plus a half."""
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=cells, y_subdivisions=cells, size=1, location=location)
    return as_cloth(bpy.context.object, **settings)


def cord(points=((0, 0, 1), (0.5, 0, 0.8), (1, 0, 1)), pins=(0, 2), **settings):
    """Edges from each point to the next. By default it hangs slack between its ends."""
    obj = mesh("Cord", points, edges=list(pairwise(range(len(points)))))
    bpy.ops.eol_cloth.add_cloth()
    if pins:
        pin(obj, pins)
    for name, value in settings.items():
        setattr(obj.eol_cloth, name, value)
    return obj


def free_box(location=(3, 0, 1)):
    bpy.ops.mesh.primitive_cube_add(size=0.1, location=location, rotation=(0, 0, 0.4))
    bpy.ops.eol_cloth.add_collider()
    box = bpy.context.object
    box.name, box.eol_collider.use_free, box.eol_collider.mass = "Box", True, 0.2
    return box


def table():
    bpy.ops.mesh.primitive_cube_add(size=TABLE_TOP, location=(0, 0, TABLE_TOP / 2))
    bpy.ops.eol_cloth.add_collider()
    bpy.context.object.name = "Table"
    return bpy.context.object


def laid_table(**settings):
    table()
    return sheet(**settings)


def button(location):
    bpy.ops.mesh.primitive_cylinder_add(vertices=8, radius=0.01, depth=0.002, location=location)
    bpy.context.object.name, bpy.context.object.scale.x = "Button", 1.5
    return bpy.context.object


def attach(obj, cloth):
    bpy.ops.object.select_all(action="DESELECT")
    obj.select_set(True)
    bpy.context.view_layer.objects.active = cloth
    assert bpy.ops.eol_cloth.attach() == {"FINISHED"}


def pin(obj, vertices):
    obj.vertex_groups.new(name="Pins").add(vertices, 1.0, "REPLACE")
    obj.eol_cloth.pin_group = "Pins"


def tie(obj, *vertices):
    obj.vertex_groups.new(name="Ties").add(vertices, 1.0, "REPLACE")
    obj.eol_cloth.tie_group = "Ties"
    return obj


def paint(obj, name, weight):
    group = obj.vertex_groups.new(name=name)
    for vertex in obj.data.vertices:
        group.add([vertex.index], float(weight(vertex.co)), "REPLACE")
    return name


def key(owner, field, values):
    for frame, value in values.items():
        setattr(owner, field, value)
        owner.keyframe_insert(field, frame=frame)


def bake(last=None):
    bpy.context.scene.frame_end = last or bpy.context.scene.frame_end
    assert bpy.ops.eol_cloth.bake() == {"FINISHED"}


def evaluated(frame=None, name="Cloth"):
    bpy.context.scene.frame_set(frame or bpy.context.scene.frame_end)
    return bpy.context.scene.objects[name].evaluated_get(bpy.context.evaluated_depsgraph_get())


def shown(frame=None, name="Cloth"):
    """The world positions of the object's vertices."""
    return placed(evaluated(frame, name))


def placed(obj):
    matrix = np.array(obj.matrix_world)
    return np.array([vertex.co for vertex in obj.data.vertices]) @ matrix[:3, :3].T + matrix[:3, 3]


def rendered(look, frame=None, name="Cloth"):
    """What `look` makes of the object in the depsgraph that a render engine is given."""
    seen, scene = [], bpy.context.scene

    class Probe(bpy.types.RenderEngine):
        bl_idname = bl_label = "PROBE"

        def render(self, depsgraph):
            seen.append(look(depsgraph.objects[name]))

    bpy.utils.register_class(Probe)
    if not scene.camera:
        scene.camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
        scene.collection.objects.link(scene.camera)
    scene.render.engine, scene.render.resolution_x, scene.render.resolution_y = "PROBE", 4, 4
    scene.frame_set(frame or scene.frame_end)
    bpy.ops.render.render()
    scene.render.engine = "CYCLES"
    bpy.utils.unregister_class(Probe)
    return seen[0]


def sharp_and_blurred(frame, folder):
    """Cycles' pictures from the front, at 2 cm to a pixel. For the second, the shutter is open for a frame."""
    scene, pictures = bpy.context.scene, []
    bpy.ops.object.camera_add(location=(0, -5, -0.3), rotation=(np.pi / 2, 0, 0))
    scene.camera, scene.render.engine, scene.render.film_transparent = bpy.context.object, "CYCLES", True
    scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", 2
    scene.render.resolution_x = scene.render.resolution_y = 100
    scene.cycles.samples, scene.cycles.use_denoising, scene.render.motion_blur_shutter = 32, False, 1
    scene.frame_set(frame)
    for blur in (False, True):
        scene.render.use_motion_blur, scene.render.filepath = blur, str(folder / "picture.png")
        bpy.ops.render.render(write_still=True)
        pictures.append(np.array(Image.open(folder / "picture.png")))
    return pictures


def values(data, name, field="value"):
    return np.array([getattr(item, field) for item in data.attributes[name].data])


def status():
    return addon("baking.status").read(bpy.context.scene, bpy.context.view_layer)


def folder():
    return addon("storage.folders").folder(bpy.context.scene)


def files(path):
    """The contents of every file under a folder."""
    return {each.relative_to(path): each.read_bytes() for each in path.rglob("*") if each.is_file()}


def save(path, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    bpy.ops.wm.save_as_mainfile(filepath=str(path), **options)
    return path


def load(path):
    bpy.ops.wm.open_mainfile(filepath=str(path))


def second_blender(code, *arguments, **options):
    """Starts another process that runs `code`, with the extension unless `env` says otherwise."""
    scripts = Path(__file__).parents[1] / "scripts"
    program = f"import sys; sys.path[:0] = [{str(scripts)!r}]; import bpy, blender\n{code}\nblender.leave(0)"
    hook = (
        "import os, sys, traceback; sys.excepthook = lambda *error: (traceback.print_exception(*error), os._exit(99))\n"
    )
    command = [sys.executable, "-c", hook + program, *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8", **options)


def start_in_background():
    return addon("baking.job").Job(bpy.context.scene, bpy.context.view_layer, resume=False)


def tick_until(job, condition):
    while job.is_working and not condition():
        job.tick()
        time.sleep(0.001)


def frames_on_disk():
    return {path.name: path.read_bytes() for path in folder().glob("*/*/*")}


def played_without_help(blend, name="Cloth"):
    """The last frame as the file itself says where it is."""
    handler = addon("baking.handlers")._data_replaced
    updated = addon("baking.handlers")._updated
    bpy.app.handlers.load_post.remove(handler)
    bpy.app.handlers.depsgraph_update_post.remove(updated)
    try:
        load(blend)
        return shown(name=name)
    finally:
        bpy.app.handlers.load_post.append(handler)
        bpy.app.handlers.depsgraph_update_post.append(updated)


def activate(*objects):
    for obj in bpy.context.scene.objects:
        obj.select_set(obj in objects)
    bpy.context.view_layer.objects.active = objects[0]


def start_here(frame, *names):
    bpy.context.scene.frame_set(frame)
    activate(*(bpy.data.objects[name] for name in names or ["Cloth"]))
    assert bpy.ops.eol_cloth.start_here() == {"FINISHED"}


def assert_same(points, expected, tolerance=2e-4):
    """In any order."""
    assert points.shape == expected.shape
    assert np.linalg.norm(points[:, None] - expected, axis=2).min(axis=1).max() < tolerance


def assert_resumes_exactly(stop, last):
    """A bake that ends on frame `stop` and is resumed writes what one of all the frames does."""
    bake(last)
    whole = frames_on_disk()
    bake(stop)
    bpy.context.scene.frame_end = last
    bpy.ops.eol_cloth.resume_bake()
    assert frames_on_disk() == whole
