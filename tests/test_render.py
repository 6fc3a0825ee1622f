"""A render shows what the viewport does, in the depsgraph that a render engine is given."""

import json
import re

import bpy
import pytest
import stage
from blender import addon
from mathutils.bvhtree import BVHTree
from stage import bake, laid_table, placed, rendered, shown, status


def above(obj, kind="SUBSURF", **settings):
    modifier = obj.modifiers.new(kind.title(), kind)
    obj.modifiers.move(obj.modifiers.find(modifier.name), 0)
    for name, value in settings.items():
        setattr(modifier, name, value)
    return modifier


def more_levels(obj):
    above(obj)


def only_in_a_render(obj):
    above(obj, show_viewport=False)


def only_in_the_viewport(obj):
    above(obj, show_render=False, render_levels=1)


def simplified(obj):
    above(obj, levels=2)
    bpy.context.scene.render.use_simplify, bpy.context.scene.render.simplify_subdivision = True, 1


def multires(obj):
    above(obj, "MULTIRES")
    bpy.context.view_layer.objects.active = obj
    for _ in range(2):
        bpy.ops.object.multires_subdivide(modifier="Multires")
    obj.modifiers["Multires"].levels = 1


def nodes_that_ask(obj):
    graph = addon("storage.graph").Graph("Finer in a render")
    level = graph.add("Switch", {"Switch": graph.add("IsViewport"), "False": 2, "True": 1}, input_type="INT")
    finer = graph.add("SubdivideMesh", {"Mesh": graph.node("NodeGroupInput").outputs[0], "Level": level})
    graph.node("NodeGroupOutput", {0: finer})
    above(obj, "NODES", node_group=graph.tree)


def simulated():
    return laid_table()


def own_mesh():
    return laid_table(output="INPUT")


def free_collider():
    laid_table()
    return stage.free_box()


def assert_rendered_as_shown(name="Cloth"):
    first = shown(1, name)
    assert shown(name=name)[:, 2].min() < first[:, 2].min() - 0.01
    for frame in (1, 3, bpy.context.scene.frame_end):
        assert rendered(placed, frame, name) == pytest.approx(shown(frame, name), abs=1e-6)


@pytest.mark.parametrize(
    "differ", [more_levels, only_in_a_render, only_in_the_viewport, simplified, multires, nodes_that_ask]
)
@pytest.mark.parametrize("make", [simulated, own_mesh, free_collider])
def test_whatever_the_modifiers_above_give_a_render(make, differ):
    differ(obj := make())
    bake()
    assert status().report == []
    assert_rendered_as_shown(obj.name)


def stretched(path):
    bpy.context.scene.render.frame_map_new = 200
    bake(8)


def resumed(path):
    bake(2)
    bpy.context.scene.frame_end = 4
    bpy.ops.eol_cloth.resume_bake()


def played(path):
    addon("baking.job").Job(bpy.context.scene, bpy.context.view_layer, resume=False, is_live=True).run()


def unsaved(path):
    stage.save(path)
    bake()
    stage.load(path)


def saved_elsewhere_and_opened_without_help(path):
    bake()
    stage.played_without_help(stage.save(path))


def brought(path, *, link):
    bake()
    stage.save(path)
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.context.scene.frame_end = 4
    stage.save(path.parent / "shots" / "shot.blend")
    with bpy.data.libraries.load(str(path), link=link) as (_, wanted):
        wanted.objects = ["Cloth", "Box", "Button"]
    for obj in wanted.objects:
        bpy.context.scene.collection.objects.link(obj)
    bpy.context.view_layer.update()


def appended(path):
    brought(path, link=False)


def linked(path):
    brought(path, link=True)


@pytest.mark.parametrize("output", ["SIMULATED", "INPUT"])
@pytest.mark.parametrize(
    "play", [stretched, resumed, played, unsaved, saved_elsewhere_and_opened_without_help, appended, linked]
)
def test_every_kind_of_playback(play, output, tmp_path):
    for obj in (cloth := stage.sheet(output=output), stage.free_box()):
        more_levels(obj)
    stage.attach(stage.button((0.1, 0.1, stage.TABLE_TOP + 0.013)), cloth)
    play(tmp_path / "scene.blend")
    for name in ("Cloth", "Box", "Button"):
        assert_rendered_as_shown(name)


def test_the_baked_input_has_the_faces_attributes_and_materials_of_the_viewport_s():
    def looks(obj):
        mesh = obj.data
        return {
            "faces": [(face.vertices[:], face.use_smooth) for face in mesh.polygons],
            "materials": [mesh.materials[face.material_index].name for face in mesh.polygons],
            "uvs": [uv.vector[:] for uv in mesh.uv_layers.active.uv],
            "creases": stage.values(mesh, "crease_edge").tolist(),
            "velocity": stage.values(mesh, "velocity", "vector").tolist(),
            "points": placed(obj).tolist(),
        }

    cloth = own_mesh()
    cloth.data.attributes.new("crease_edge", "FLOAT", "EDGE").data[3].value = 1
    cloth.vertex_groups.new(name="Thick").add([0, 1], 0.5, "REPLACE")
    for name in ("Linen", "Lace"):
        cloth.data.materials.append(bpy.data.materials.new(name))
    cloth.data.polygons[1].material_index = 1
    more_levels(cloth)
    cloth.modifiers.new("Solidify", "SOLIDIFY").vertex_group = "Thick" if bpy.app.version >= (4, 5) else ""
    bake()
    assert rendered(looks) == looks(stage.evaluated())
    cloth.data.shade_smooth()
    cloth.data.materials[1] = bpy.data.materials.new("Silk")
    assert rendered(looks) == looks(stage.evaluated())


def test_the_input_is_stored_once():
    more_levels(own_mesh())
    bake()
    first, *later = (path.stat().st_size for path in sorted(stage.folder().rglob("*.blob")))
    assert len(set(later)) == 1
    assert first > 2 * later[0]


def test_a_bake_without_its_input_is_warned_of_once_a_render_needs_that():
    subdivision = above(own_mesh(), render_levels=1)
    bake()
    for path in stage.folder().glob("*/meta/*"):
        meta, size = json.loads(path.read_text()), path.stat().st_size
        del meta["items"]["1"]
        path.write_text(json.dumps(meta).ljust(size))
    assert status().report == []
    subdivision.render_levels = 2
    assert status().report[0].startswith("A render may show no simulation of 'Cloth'")


def test_a_modifier_that_is_left_out_of_renders_is_warned_of():
    modifier = laid_table().modifiers[0]
    bake()
    modifier.show_render = False
    assert status().report == ["A render shows no simulation of 'Cloth'. Switch on Render for its modifier 'EoL Cloth'"]


def draped_ball():
    stage.sheet(location=(0, 0, 0.26))
    bpy.ops.mesh.primitive_cube_add(size=0.6)
    bpy.ops.eol_cloth.add_collider()
    bpy.context.object.name = "Ball"
    above(bpy.context.object)
    return bpy.context.object


@pytest.mark.parametrize("is_flipped", [False, True])
def test_a_collider_that_would_show_through_is_warned_of_and_the_margin_cures_it(is_flipped):
    ball = draped_ball()
    if is_flipped:
        ball.data.flip_normals()
    bake(10)
    (warning,) = status().warnings
    depth = float(re.match(r"In a render, 'Ball' shows through the cloth by ([\d.]+) mm on frame", warning)[1])
    coarse = BVHTree.FromObject(ball, bpy.context.evaluated_depsgraph_get())
    bulge = 1e3 * max(coarse.find_nearest(point)[3] for point in rendered(placed, name="Ball"))
    assert bulge / 2 < depth < bulge + 0.5
    assert (ball.modifiers[0].levels, status().is_outdated) == (1, False)
    ball.eol_collider.margin = 1.2e-3 * depth
    bpy.data.objects["Cloth"].location.z += 0.04
    bake()
    assert status().warnings == []


@pytest.mark.parametrize(
    ("owner", "name", "value"),
    [("modifier", "render_levels", 1), ("ball", "hide_render", True), ("ball", "location", (3, 0, 0))],
)
def test_one_that_would_not_is_not(owner, name, value):
    ball = draped_ball()
    setattr(ball if owner == "ball" else ball.modifiers[0], name, value)
    bake(10)
    assert status().warnings == []
