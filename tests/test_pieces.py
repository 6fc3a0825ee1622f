"""Meshes as they are bought: trims, pockets, unwelded panels, back faces and walls."""

import math

import bmesh
import bpy
import numpy as np
import pytest
import stage
from blender import addon
from mathutils import Matrix
from mathutils.bvhtree import BVHTree
from stage import bake, paint, shown, status

CELL = 0.05
OUTPUTS = pytest.mark.parametrize("output", ["SIMULATED", "INPUT"])


class Outfit:
    """Parts of one mesh, each with a material of its own. The first is a shirt front, which hangs from z = 0."""

    def __init__(self, cells=(8, 12)):
        self.mesh, self.count = bmesh.new(), 0
        self.uvs = self.mesh.loops.layers.uv.new("UVMap")
        self.panel((0, 0, 0), cells)

    def panel(self, corner, cells, *, is_flipped=False, on=None, cell=CELL):
        """It faces -y. `on(column, row)` says which of its vertices are the shirt's own."""

        def vertex(column, row):
            x, z = corner[0] + cell * column, corner[2] - cell * row
            if on and on(column, row):
                return min(self.mesh.verts, key=lambda each: math.dist(each.co, (x, 0, z)))
            return self.mesh.verts.new((x, corner[1], z))

        grid = {(i, j): vertex(i, j) for j in range(cells[1] + 1) for i in range(cells[0] + 1)}
        quads = [
            [grid[i, j], grid[i, j + 1], grid[i + 1, j + 1], grid[i + 1, j]]
            for j in range(cells[1])
            for i in range(cells[0])
        ]
        return self._part([self.mesh.faces.new(quad[:: -1 if is_flipped else 1]) for quad in quads])

    def button(self, x, z, y=-0.003, radius=0.01):
        place = Matrix.Translation((x, y, z)) @ Matrix.Rotation(math.pi / 2, 4, "X")
        shape = {"segments": 12, "radius1": radius, "radius2": radius, "depth": 0.004}
        made = bmesh.ops.create_cone(self.mesh, cap_ends=True, matrix=place, **shape)
        return self._part({face for vertex in made["verts"] for face in vertex.link_faces})

    def _part(self, faces):
        """Its UVs are its x and z, moved along by its number."""
        for face in faces:
            face.material_index = self.count
            for loop in face.loops:
                loop[self.uvs].uv = (loop.vert.co.x + self.count, loop.vert.co.z)
        self.count += 1
        return self

    def cloth(self, **settings):
        obj = stage.mesh("Cloth", [])
        self.mesh.to_mesh(obj.data)
        for number in range(self.count + 2):
            obj.data.materials.append(bpy.data.materials.new(f"Part {number}"))
        stage.as_cloth(obj, pin_group=paint(obj, "Pins", lambda co: co.z == 0), **{"min_edge": 0.025, **settings})
        return obj


def swing(obj, last=18):
    stage.key(obj, "location", {1: (0, 0, 0), 9: (0, 0.15, 0), 17: (0, 0, 0)})
    bake(last)
    assert status().warnings == []


def triangles(number, frame=None):
    mesh = stage.evaluated(frame).data
    return np.array([each.vertices[:] for each in mesh.loop_triangles if each.material_index == number])


def part(number, frame=None):
    return shown(frame)[np.unique(triangles(number, frame))]


def tree(number, frame=None):
    return BVHTree.FromPolygons(shown(frame).tolist(), triangles(number, frame).tolist())


def gaps(number, other=0, frame=None):
    """From each vertex of one part to another part."""
    surface = tree(other, frame)
    return np.array([surface.find_nearest(point)[3] for point in part(number, frame)])


def uvs(number):
    mesh = stage.evaluated().data
    corners = [loop for face in mesh.polygons if face.material_index == number for loop in face.loop_indices]
    return np.array([mesh.uv_layers["UVMap"].data[corner].uv for corner in corners])


def facing(number):
    """The mean y of a part's normals, in the object's own space."""
    faces = [face for face in stage.evaluated().data.polygons if face.material_index == number]
    return np.average([face.normal.y for face in faces], weights=[face.area for face in faces])


def decided():
    assert bpy.ops.eol_cloth.show_pieces() == {"FINISHED"}
    return addon("baking.pieces").of(bpy.data.objects["Cloth"])


def pocket(outfit, **options):
    return outfit.panel((0.1, -0.004, -0.2), (3, 3), **options)


def on_rim(column, row):
    return column in (0, 3) or row == 3


@OUTPUTS
def test_a_button_rides_with_its_shape_material_and_uvs(output):
    swing(Outfit().button(0.2, -0.5).cloth(output=output), 11)
    first, last = part(1, 1), part(1)
    assert np.linalg.norm(last.mean(0) - first.mean(0)) > 0.05
    assert np.linalg.norm(last[:, None] - last, axis=2) == pytest.approx(
        np.linalg.norm(first[:, None] - first, axis=2), abs=1e-5
    )
    assert gaps(1).mean() == pytest.approx(0.003, abs=1e-3)
    assert (uvs(1).min(0), uvs(1).max(0)) == (pytest.approx((1.19, -0.51)), pytest.approx((1.21, -0.49)))


def test_trims_stretch_the_fabric_by_their_weight():
    outfit = Outfit((1, 12))
    for x in (0.0125, 0.0375):
        outfit.button(x, -0.58).button(x, -0.58, y=0.003)
    obj, drops = outfit.cloth(stretch=100, strain_limit=0.5, air_drag=5, remeshing="NONE"), []
    for density in (1000, 9000):
        obj.eol_cloth.trim_density = density
        bake(48)
        drops.append(-np.mean([part(0, frame)[:, 2].min() for frame in range(25, 49)]))
    mass = 8000 * 4 * 3 * 0.01**2 * 0.004
    assert drops[1] - drops[0] == pytest.approx(mass * 9.81 * 0.58 / (100 * CELL), rel=0.15)
    assert decided().decisions.trim_mass == pytest.approx(mass * 9 / 8, rel=1e-3)


def test_a_small_part_that_touches_nothing_is_warned_of_and_the_trim_group_holds_it():
    obj = Outfit().button(0.2, -0.3, y=-0.1).cloth()
    bake(8)
    assert ["small loose parts that touch no fabric" in each for each in status().warnings] == [True]
    assert decided().summary()[-1] == "1 small part touches nothing"
    obj.eol_cloth.trim_group = paint(obj, "Trims", lambda co: co.y < -0.05)
    bake(8)
    assert (status().warnings, part(1)[:, 2].mean()) == ([], pytest.approx(-0.3, abs=0.02))


def shared_pocket():
    return pocket(Outfit(), on=on_rim)


def laid_pocket():
    return pocket(Outfit())


def split_pocket():
    """As an importer leaves it: its rim has vertices of its own, in the places of the shirt's."""
    outfit = pocket(Outfit())
    for vertex in outfit.mesh.verts:
        if vertex.co.y and on_rim(round((vertex.co.x - 0.1) / CELL), round((-0.2 - vertex.co.z) / CELL)):
            vertex.co.y = 0
    return outfit


def lining():
    return Outfit().panel((0, 0.004, -0.1), (8, 9), on=lambda _, row: row == 0)


def belt_loop():
    return Outfit().panel((0.2, -0.006, -0.1), (1, 3), on=lambda _, row: row in (0, 3))


@OUTPUTS
@pytest.mark.parametrize("make", [shared_pocket, laid_pocket, split_pocket, lining, belt_loop])
def test_what_is_sewn_on_stays_on_and_on_its_side(make, output):
    swing(make().cloth(output=output))
    assert part(1)[:, 2].max() == pytest.approx(part(1, 1)[:, 2].max(), abs=0.01)
    assert gaps(1).min() < 0.005
    assert np.median(gaps(1)) < 0.02
    shirt = tree(0)
    sides = [(point - np.array(foot)) @ normal for point in part(1) for foot, normal, *_ in [shirt.find_nearest(point)]]
    assert min(np.array(sides) * (-1 if make is lining else 1)) > -1e-4
    assert uvs(1)[:, 0].min() >= 1 > uvs(0)[:, 0].max()


@pytest.mark.parametrize("solver", ["ACCURATE", "PREVIEW", "QP", "SOFT"])
def test_every_solver_holds_tacks_and_trims(solver):
    bpy.context.scene.eol_cloth.solver = solver
    shared_pocket().button(0.3, -0.5).cloth()
    bake(10)
    assert (part(1)[:, 2].min(), part(2)[:, 2].mean()) == pytest.approx((-0.35, -0.5), abs=0.02)


@pytest.mark.parametrize("cell", [CELL, 0.04])
def test_panels_that_were_never_welded_hang_together(cell):
    swing(Outfit((8, 6)).panel((0, 0, -0.3), (round(0.4 / cell), 6), cell=cell).cloth())
    assert np.sort(gaps(1))[1] < 0.002
    assert decided().summary()[0] == "The cloth hangs together in one piece"


def layered():
    """The second layer is as large as the shirt, and lies on it."""
    return Outfit().panel((0, -0.003, -0.01), (8, 12))


def test_a_second_garment_stays_apart_unless_the_join_group_says_otherwise():
    obj = layered().cloth()
    assert decided().summary() == ["2 pieces of cloth move apart"]
    bake(8)
    assert part(1)[:, 2].max() < -0.2
    obj.eol_cloth.join_group = paint(obj, "Joined", lambda co: co.y < 0 and co.z > -0.02)
    assert addon("baking.pieces").of(obj) is None
    assert status().is_outdated
    bake(8)
    assert part(1)[:, 2].max() > -0.02


def test_a_join_group_that_is_near_nothing_is_warned_of():
    obj = Outfit().panel((0, -0.2, 0), (8, 12)).cloth()
    obj.eol_cloth.join_group = paint(obj, "Joined", lambda co: co.y < 0)
    bake()
    assert ["The Join Group of 'Cloth' is near no other fabric" in each for each in status().warnings] == [True]


def test_the_apart_group_lets_a_pocket_and_a_button_fall():
    obj = laid_pocket().button(0.3, -0.5).cloth()
    obj.eol_cloth.apart_group = paint(obj, "Apart", lambda co: co.y < 0)
    bake(8)
    assert part(1)[:, 2].max() < -0.4
    assert part(2)[:, 2].max() < -0.7


def test_a_pocket_that_shares_its_rim_keeps_both_of_its_corners():
    points = [(0.1 * i, 0, -0.1 * j) for j in range(5) for i in range(5)] + [(0.2, -0.01, -0.1), (0.2, -0.01, -0.2)]
    shirt = [(k, k + 5, k + 6, k + 1) for k in range(19) if k % 5 < 4]
    pocket = [tuple({7: 25, 12: 26}.get(k, k) for k in (k, k + 5, k + 6, k + 1)) for k in (6, 7, 11, 12)]
    obj = stage.as_cloth(stage.mesh("Cloth", points, shirt + pocket))
    stage.pin(obj, list(range(5)))
    bake(2)
    assert sum(face.area for face in stage.evaluated(1).data.polygons) == pytest.approx(0.16 + 0.04, rel=0.005)


def doubled(*, is_shared=False):
    obj = Outfit().panel((0, 0, 0), (8, 12), is_flipped=True).cloth()
    if is_shared:
        corners = np.array([loop.vertex_index for loop in obj.data.loops]) % (9 * 13)
        old, obj.data = obj.data, bpy.data.meshes.new("Shared")
        obj.data.from_pydata([each.co for each in old.vertices[: 9 * 13]], [], corners.reshape(-1, 4).tolist())
        obj.data.uv_layers.new(name="UVMap").data.foreach_set("uv", stage.values(old, "UVMap", "vector").ravel())
        for material in old.materials:
            obj.data.materials.append(material)
        obj.data.polygons.foreach_set("material_index", [face.material_index for face in old.polygons])
        obj.eol_cloth.pin_group = paint(obj, "Top", lambda co: co.z == 0)
    return obj


@OUTPUTS
@pytest.mark.parametrize("is_shared", [False, True])
def test_a_back_follows_its_front_with_its_own_material_and_uvs(output, is_shared):
    obj = doubled(is_shared=is_shared)
    obj.eol_cloth.output = output
    swing(obj)
    assert gaps(1).max() < 1e-3
    assert facing(0) < -0.8 < 0.8 < facing(1)
    assert (uvs(1).min(0), uvs(1).max(0)) == (pytest.approx((1, -0.6), abs=1e-4), pytest.approx((1.4, 0), abs=1e-4))


@pytest.mark.parametrize("scale", [1, -1])
def test_each_side_of_a_double_sided_sheet_is_outermost_on_the_side_that_it_faces(scale):
    doubled().scale.x = scale
    bake(3)
    assert part(0)[:, 1].mean() < part(1)[:, 1].mean()


def test_the_two_sides_of_a_flat_pillow_part():
    obj = doubled()
    obj.eol_cloth.pressure = 5
    assert set(decided().roles) == {"Cloth"}


def solidified(**settings):
    obj = Outfit().cloth(**settings)
    solidify = obj.modifiers.new("Solidify", "SOLIDIFY")
    solidify.thickness, solidify.material_offset, solidify.material_offset_rim = 0.004, 1, 2
    obj.modifiers.move(1, 0)
    return obj


@OUTPUTS
def test_the_walls_of_a_thin_solid_keep_their_distance_and_their_rim(output):
    swing(solidified(output=output))
    assert gaps(1) == pytest.approx(0.004, abs=5e-4)
    assert facing(0) < -0.8 < 0.8 < facing(1)
    edges = np.sort(np.concatenate([*map(triangles, range(3))])[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2))
    assert set(np.unique(edges, axis=0, return_counts=True)[1]) == {2}
    assert uvs(1).max(0) == pytest.approx((0.4, 0), abs=1e-3)
    assert decided().summary()[-1] == "Its walls take a Thickness of 8 mm"


def test_a_thick_solid_is_left_as_it_is():
    solidified().modifiers["Solidify"].thickness = 0.1
    assert set(decided().roles) == {"Cloth"}


@OUTPUTS
def test_a_bake_with_pieces_resumes_to_the_same_bits(output):
    swing(shared_pocket().button(0.3, -0.5).panel((0, 0, 0), (8, 12), is_flipped=True).cloth(output=output), 8)
    whole = [shown(frame).tolist() for frame in range(1, 9)]
    bake(4)
    bpy.context.scene.frame_end = 8
    bpy.ops.eol_cloth.resume_bake()
    assert [shown(frame).tolist() for frame in range(1, 9)] == whole


def test_a_cloth_of_an_earlier_release_is_simulated_as_it_was_and_is_offered_more(tmp_path):
    obj, versions = laid_pocket().button(0.3, -0.5).cloth(), addon("settings.versions")
    for switch in versions.ONCE_IGNORED_PIECES:
        obj.eol_cloth.property_unset(switch)
    stage.load(stage.save(tmp_path / "old.blend"))
    bake(8)
    assert part(1)[:, 2].max() < -0.4
    assert part(2)[:, 2].max() < -0.7
    assert versions.never_chosen(bpy.data.objects["Cloth"]) == ["use_trims", "use_joins", "use_backs"]
