"""The pressure on colliders against closed forms, and the fit map that shows it and the strain."""

import bpy
import numpy as np
import pytest
import stage
from blender import addon
from stage import bake, laid_table, status

fit = addon("interface.fit")
OUTPUTS = ["SIMULATED", "INPUT"]


def pressures(frame=None):
    return stage.values(stage.evaluated(frame).data, "eol_pressure")


def levels(kind):
    stage.evaluated()
    return fit.levels(bpy.data.objects["Cloth"], bpy.context.evaluated_depsgraph_get(), kind)


def weight_per_area(cloth):
    return cloth.eol_cloth.density * -bpy.context.scene.gravity.z


def flat_on_a_table(**settings):
    stage.table().scale = (3, 3, 1)
    return stage.sheet(cells=6, location=(0, 0, stage.TABLE_TOP + 0.001), **settings)


@pytest.mark.parametrize(
    ("output", "solver"), [("SIMULATED", "ACCURATE"), ("INPUT", "ACCURATE"), ("SIMULATED", "PREVIEW"), ("INPUT", "QP")]
)
def test_a_sheet_presses_on_a_table_with_its_weight(output, solver):
    cloth = flat_on_a_table(output=output)
    bpy.context.scene.eol_cloth.solver = solver
    bake(8)
    assert not pressures(1).any()
    assert pressures() == pytest.approx(weight_per_area(cloth), rel=0.03)


def test_the_lower_of_two_sheets_presses_with_the_weight_of_both():
    lower = flat_on_a_table()
    upper = stage.sheet(cells=6, location=(0, 0, stage.TABLE_TOP + 0.003))
    upper.name, lower.name = "Upper", "Cloth"
    bake(8)
    assert pressures() == pytest.approx(2 * weight_per_area(lower), rel=0.05)
    assert not stage.values(stage.evaluated(name="Upper").data, "eol_pressure").any()


@pytest.mark.parametrize("output", OUTPUTS)
def test_a_tube_presses_on_a_cylinder_with_its_tension_over_the_radius(output):
    radius, shrink = 0.1, 0.05
    bpy.context.scene.use_gravity = False
    bpy.ops.mesh.primitive_cylinder_add(vertices=48, radius=radius, depth=0.4)
    bpy.ops.eol_cloth.add_collider()
    bpy.context.object.eol_collider.friction = 0
    turns = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    points = [(0.101 * np.cos(turn), 0.101 * np.sin(turn), z) for z in np.linspace(-0.05, 0.05, 6) for turn in turns]
    faces = [(k, after, after + 40, k + 40) for k in range(200) for after in [k - k % 40 + (k + 1) % 40]]
    cloth = stage.as_cloth(stage.mesh("Tube", points, faces), output=output, min_edge=0.012, max_edge=0.03)
    settings = cloth.eol_cloth
    settings.stretch, settings.weft_ratio, settings.shear_ratio, settings.poisson = 500, 1, 0.5, 0
    settings.strain_limit = 0
    stage.key(settings, "shrink", {1: 0, 5: shrink})
    bake(12)
    strain = np.median(stage.values(stage.evaluated().data, "eol_strain"))
    assert strain == pytest.approx(shrink, rel=0.05)
    assert pressures() == pytest.approx(settings.stretch * strain / radius, rel=0.04)


@pytest.mark.parametrize("output", OUTPUTS)
def test_a_solver_without_loads_gives_no_pressure_and_the_map_says_so(output):
    flat_on_a_table(output=output)
    bpy.context.scene.eol_cloth.solver = "SOFT"
    bake(2)
    assert "eol_pressure" not in stage.evaluated().data.attributes
    assert "does not measure pressure" in fit.notice(bpy.context, "PRESSURE")
    assert fit.notice(bpy.context, "STRAIN") == ""


def test_the_map_has_units_and_leaves_the_file_and_the_bake_alone():
    cloth = laid_table(strain_limit=0.08)
    assert "Bake it" in fit.notice(bpy.context, "STRAIN")
    bake(8)
    before = stage.shown(), set(stage.evaluated().data.attributes.keys()), stage.frames_on_disk()
    for kind in ("STRAIN", "PRESSURE", "NONE"):
        assert bpy.ops.eol_cloth.show_fit(kind=kind) == {"FINISHED"}
        assert bpy.context.window_manager.eol_cloth_fit_map == kind
        assert (status().is_outdated, len(bpy.data.materials), len(cloth.modifiers)) == (False, 0, 1)
        assert np.array_equal(stage.shown(), before[0])
        assert (set(stage.evaluated().data.attributes.keys()), stage.frames_on_disk()) == before[1:]
    assert fit.scales([cloth], "STRAIN")[0].labels == ("0%", "2%", "4%", "6%", "8%")
    assert fit.scales([cloth], "PRESSURE")[0].labels == ("1 Pa", "10 Pa", "100 Pa", "1 kPa", "10 kPa")
    assert levels("PRESSURE") == pytest.approx(np.log10(np.maximum(pressures(), 1)) / 4)
    # The rim carries what hangs, which touches nothing.
    points = stage.shown()
    assert np.abs(points[pressures().argmax(), :2]).max() == pytest.approx(stage.TABLE_TOP / 2, abs=0.03)
    assert pressures()[points[:, 2].argmin()] < 0.1 * pressures().max()


def test_strain_is_red_at_each_fabric_s_own_limit():
    cloth = stage.sheet(strain_limit=0.2, remeshing="NONE")
    stage.pin(cloth, range(9))
    stage.key(cloth, "scale", {1: (1, 1, 1), 4: (1.1, 1, 1)})
    cloth.modifiers.new("Smooth", "SUBSURF")
    bake(4)
    assert levels("STRAIN") == pytest.approx(0.5, abs=0.01)
    cloth.eol_cloth.strain_limit = 0.05
    assert np.allclose(fit.colours(levels("STRAIN")), fit.COLOURS[-1])
