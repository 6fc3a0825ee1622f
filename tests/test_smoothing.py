"""Layers, and cloth that still covers what it lies on once it is subdivided."""

import bpy
import numpy as np
import pytest
import stage
from mathutils.bvhtree import BVHTree
from stage import bake, status

RADIUS = 0.2


def ball():
    bpy.ops.mesh.primitive_uv_sphere_add(segments=24, ring_count=12, radius=RADIUS)
    bpy.ops.eol_cloth.add_collider()
    bpy.context.object.name, bpy.context.object.eol_collider.friction = "Ball", 1.0
    return bpy.context.object


def sheet(name, height, **settings):
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=2, y_subdivisions=2, size=0.5, location=(0.01, 0, RADIUS + height))
    cloth = stage.as_cloth(bpy.context.object, min_edge=0.025, **settings)
    cloth.name = name
    return cloth


def tree(obj):
    return BVHTree.FromPolygons(stage.placed(obj).tolist(), [face.vertices[:] for face in obj.data.polygons])


def crossings(*names):
    one, other = (tree(stage.evaluated(name=name)) for name in names)
    return len(one.overlap(other))


def strain_of_most(frame, name):
    """The strain that 99% of the shown cloth's area stays under."""
    data = stage.evaluated(frame, name).data
    corners = np.array([each.vertices[:] for each in data.loop_triangles])
    now, rest = (stage.values(data, each, "vector")[corners] for each in ("position", "rest_position"))
    now, rest = now[:, 1:] - now[:, :1], rest[:, 1:] - rest[:, :1]
    areas = np.linalg.norm(np.cross(rest[:, 0], rest[:, 1]), axis=1)
    strains = np.linalg.norm(np.linalg.pinv(rest) @ now, ord=2, axis=(1, 2)) - 1
    order = np.argsort(strains)
    return strains[order][np.searchsorted(np.cumsum(areas[order]), 0.99 * areas.sum())]


def test_subdivided_layers_stay_outside_the_collider_and_each_other():
    ball()
    cloths = [sheet("Inner", 0.002), sheet("Outer", 0.005)]
    bake(12)
    modifiers = [cloth.modifiers.new("Subdivision", "SUBSURF") for cloth in cloths]
    for levels in range(4):
        for modifier in modifiers:
            modifier.levels = levels
        assert (crossings("Inner", "Ball"), crossings("Inner", "Outer")) == (0, 0), levels


def test_a_collider_that_a_render_subdivides_further_stays_covered():
    ball().modifiers.new("Subdivision", "SUBSURF")
    cloth = sheet("Cloth", 0.002)
    solidify = cloth.modifiers.new("Solidify", "SOLIDIFY")
    solidify.thickness = 0.001
    bake(12)
    assert status().warnings == []
    cloth.modifiers.remove(solidify)
    assert not stage.rendered(tree).overlap(stage.rendered(tree, name="Ball"))
    cloth.modifiers.new("Subdivision", "SUBSURF")
    assert not stage.rendered(tree).overlap(stage.rendered(tree, name="Ball"))


def test_subdivision_keeps_a_tablecloth_on_the_corners():
    stage.laid_table(min_edge=0.02).modifiers.new("Subdivision", "SUBSURF").levels = 2
    bake(20)
    assert crossings("Cloth", "Table") == 0


@pytest.mark.parametrize("turn", [0.2, 0.3])
def test_lifting_a_duplicate_clear_of_its_original_does_not_stretch_it(turn):
    """Quads of the lower sheet twist sharply at the table's corners and in its folds."""
    stage.table()
    for name in ("Cloth", "Duplicate"):
        cloth = stage.sheet(cells=1, location=(0, 0, stage.TABLE_TOP + 0.05), min_edge=0.0, max_edge=0.0)
        cloth.name, cloth.rotation_euler.z = name, turn
    bake(36)
    assert max(strain_of_most(frame, name) for frame in range(1, 37) for name in ("Cloth", "Duplicate")) < 0.03
    assert crossings("Cloth", "Duplicate") == 0


@pytest.mark.parametrize(("layers", "upper"), [((0, 0), "Second"), ((2, 1), "First")])
def test_the_higher_layer_ends_outside(layers, upper):
    ball()
    for name, height, layer in zip(("First", "Second"), (0.002, 0.005), layers, strict=True):
        sheet(name, height, layer=layer)
    bake(6)
    heights = {
        name: tree(stage.evaluated(name=name)).ray_cast((0, 0, 1), (0, 0, -1))[0].z for name in ("First", "Second")
    }
    assert max(heights, key=heights.get) == upper
    assert (crossings("First", "Second"), status().warnings, status().is_outdated) == (0, [], False)
    bpy.data.objects["First"].eol_cloth.layer = 3
    assert status().is_outdated


@pytest.mark.parametrize("mirror", [1, -1])
@pytest.mark.parametrize("first_corner", [0, 1])
def test_skin_stays_covered_where_blender_splits_a_folded_quad_the_other_way(first_corner, mirror):
    """One of the two splits is a valley, and the other a ridge. Blender changes to the ridge as the quad deforms."""
    points = [(0, -0.1, 0), (0.1, 0, 0.02), (0, 0.1, 0), (-0.1, 0, 0.02)]
    dart = [(0, -0.1, 0), (0.1, 0, 0.02), (0, 0.1, 0), (0.03, 0, 0.02)]
    if first_corner:
        points, dart = [(0, 0.03, 0), *points[1:]], points
    skin = stage.mesh("Skin", points, [(1, 2, 3, 0) if first_corner else (0, 1, 2, 3)])
    bpy.context.view_layer.objects.active, skin.scale.x = skin, mirror
    bpy.ops.eol_cloth.add_collider()
    skin.eol_collider.friction, skin.eol_collider.sharp_angle = 1.0, 3.1
    skin.shape_key_add()
    bent = skin.shape_key_add()
    bent.data.foreach_set("co", [value for point in dart for value in point])
    stage.key(bent, "value", {5: 0.0, 12: 1.0})
    bpy.ops.mesh.primitive_grid_add(
        x_subdivisions=2, y_subdivisions=2, size=0.03, location=(0.035 * mirror, 0.04, 0.02)
    )
    stage.as_cloth(bpy.context.object, min_edge=0.005)
    bake(16)

    def shown(frame, name):
        obj = stage.evaluated(frame, name)
        return stage.placed(obj).tolist(), [each.vertices[:] for each in obj.data.loop_triangles]

    assert shown(1, "Skin")[1] != shown(16, "Skin")[1]
    for frame in range(1, 17):
        cloth, solid = (BVHTree.FromPolygons(*shown(frame, name)) for name in ("Cloth", "Skin"))
        assert not cloth.overlap(solid), frame
        assert all(solid.ray_cast(point, (0, 0, 1))[0] is None for point in stage.shown(frame)), frame
    assert cloth.find_nearest(solid.find_nearest(stage.shown(16).mean(0))[0])[3] < 0.02
