"""Bad input gets a message that names the object and the cure, and nothing is lost."""

import math

import bmesh
import bpy
import numpy as np
import pytest
import stage
from stage import bake, laid_table, shown


def test_no_cloth():
    stage.table()
    with pytest.raises(RuntimeError, match="no cloth in the scene"):
        bake()


@pytest.mark.skipif(bpy.app.version >= (4, 3), reason="later versions play a bake in an unsaved file")
def test_blender_4_2_needs_a_saved_file():
    bpy.ops.wm.read_homefile(use_empty=True)
    laid_table()
    with pytest.raises(RuntimeError, match="Save the file first"):
        bake()


def no_faces(cloth, tmp_path):
    cloth.data = bpy.data.meshes.new("Empty")
    return "'Cloth' has no faces"


def not_a_number(cloth, tmp_path):
    cloth.data = cloth.data.copy()
    cloth.data.vertices[0].co.z = math.nan
    return "'Cloth' has vertices whose coordinates are not numbers"


def flattened(cloth, tmp_path):
    cloth.scale.z = 0
    return "'Cloth' has a scale of zero"


def lost_pins(cloth, tmp_path):
    cloth.eol_cloth.pin_group = "Gone"
    return "'Cloth' has no vertex group 'Gone'"


def from_the_future(cloth, tmp_path):
    cloth.eol_cloth.version += 1
    return "'Cloth' was set up by a newer EoL Cloth"


def empty_collider(cloth, tmp_path):
    bpy.data.objects["Table"].data.clear_geometry()
    return "'Table' has no vertices"


def changing_collider(cloth, tmp_path):
    stage.key(bpy.data.objects["Table"].modifiers.new("Array", "ARRAY"), "count", {2: 1, 3: 2})
    return "Frame 3: 'Table' changes its topology"


def unwritable_folder(cloth, tmp_path):
    (tmp_path / "file").touch()  # Permissions would not stop root.
    bpy.context.scene.eol_cloth.cache_directory = str(tmp_path / "file" / "cache")
    return "Cannot write to .* choose another Cache Folder"


def key_that_is_a_path(cloth, tmp_path):
    cloth.eol_cloth.key = "../../outside"
    return "does not name a cloth's cache"


@pytest.mark.parametrize(
    "spoil",
    [
        no_faces,
        not_a_number,
        flattened,
        lost_pins,
        from_the_future,
        empty_collider,
        changing_collider,
        unwritable_folder,
        key_that_is_a_path,
    ],
)
def test_a_refusal_leaves_the_old_bake(spoil, tmp_path):
    cloth = laid_table()
    bake(3)
    before, data = shown(), cloth.data
    bpy.context.scene.frame_set(2)
    with pytest.raises(RuntimeError, match=spoil(cloth, tmp_path)) as refusal:
        bake()
    assert "Traceback" not in str(refusal.value)
    assert bpy.context.scene.frame_current == 2
    cloth.data, cloth.scale.z = data, 1
    assert np.array_equal(shown(), before)
    assert (stage.status().frames, stage.status().fault) == ((1, 3), "")


def test_a_change_of_topology_that_was_not_foreseen_ends_the_bake_there():
    laid_table()
    stage.key(bpy.data.objects["Table"].modifiers.new("Subdivision", "SUBSURF"), "levels", {3: 0, 4: 1})
    with pytest.raises(RuntimeError, match="Frame 4: 'Table' changes its topology"):
        bake(6)
    assert stage.status().frames == (1, 3)
    assert shown(3)[:, 2].min() < shown(1)[:, 2].min()


@pytest.mark.parametrize("mirrored", [False, True])
def test_the_place_of_a_refusal_can_be_selected(mirrored):
    stage.table().scale = (20, 20, 20)
    scrap = stage.mesh("Scrap", [(2, 1, 0), (2, -1, 0), (1, 0, 1), (3, 0, 0)], [(0, 1, 3)])
    if mirrored:
        scrap.modifiers.new("Mirror", "MIRROR")
    stage.as_cloth(scrap)
    with pytest.raises(RuntimeError, match="starts wholly inside 'Table'"):
        bake()
    bpy.ops.eol_cloth.select_problem()
    assert [vertex.index for vertex in bmesh.from_edit_mesh(scrap.data).verts if vertex.select] == [0, 1, 3]
    bpy.ops.object.mode_set(mode="OBJECT")
