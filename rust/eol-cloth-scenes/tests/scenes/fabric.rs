//! Fabric settings mean what their units say.

use eol_cloth::{Field, FieldKind, Remeshing};
use eol_cloth_scenes::shapes::ball;
use eol_cloth_scenes::stage::GRAVITY;

use super::*;

/// A 1 m strip that hangs from its top, with the warp along its length or across it.
fn hanging(along_warp: bool) -> Stage {
    let (mut stage, flat) = (Stage::default(), sheet([1.0, 0.1], [10, 1]));
    let uv = |point: Vec3| if along_warp { [point.x, point.y] } else { [point.y, point.x] };
    let uvs = (0..flat.triangles.len()).map(|triangle| flat.corners(triangle).map(uv)).collect();
    let cloth = stage.cloth(flat.mapped(|point| vector![0.0, point.y, -point.x]));
    (cloth.uvs, cloth.fabric.density, cloth.fabric.stretch, cloth.fabric.weft_ratio) = (uvs, 0.3, 150.0, 0.5);
    stage.pin(|point| point.z == 0.0, |point, _| point);
    stage
}

fn gain(stage: &Stage) -> f64 {
    -sound(stage, 36).last().extent()[0].z - 1.0
}

#[test]
fn a_strip_lengthens_by_its_weight_along_warp_and_weft() {
    assert_near(gain(&hanging(true)), 0.3 * GRAVITY / (2.0 * 150.0), 0.02);
    assert_near(gain(&hanging(false)), 0.3 * GRAVITY / (2.0 * 75.0), 0.02);
}

#[test]
fn the_strain_limit_holds_a_soft_strip() {
    let mut stage = hanging(true);
    (stage.scene.cloths[0].fabric.stretch, stage.scene.cloths[0].fabric.strain_limit) = (5.0, 0.03);
    // Remeshing keeps so soft a strip trembling, and single small faces then overshoot.
    let length = -sound(&stage, 24).last().extent()[0].z;
    assert!((1.025..1.031).contains(&length), "a length of {length}");
    stage.scene.cloths[0].remeshing = Remeshing::None;
    let largest = sound(&stage, 24).last().cloths[0].strains.iter().copied().fold(0.0, f64::max);
    assert!((0.029..0.031).contains(&largest), "a strain of {largest}");
}

#[test]
fn a_thick_fabric_is_refined_only_as_far_as_it_can_fold() {
    let vertices = |thickness: f64, min_edge: f64| {
        let mut stage = Stage::default();
        stage.collider(ball(0.04, 12), 0.5);
        let cloth = stage.cloth(level_sheet([0.2, 0.2], [1, 1], 0.045));
        (cloth.fabric.thickness, cloth.fabric.bending, cloth.min_edge) = (thickness, 1e-6, min_edge);
        sound(&stage, 8).last().cloths[0].positions.len() as f64
    };
    let (thick, thin) = (vertices(0.003, 0.002), vertices(0.0005, 0.002));
    assert_near(thick, vertices(0.003, 0.006), 0.3);
    assert!(thin > 1.5 * thick, "{thin} vertices against {thick}");
}

#[test]
fn the_weft_has_a_limit_of_its_own() {
    for (along_warp, limit) in [(true, 0.03), (false, 0.06)] {
        let mut stage = hanging(along_warp);
        let cloth = &mut stage.scene.cloths[0];
        (cloth.fabric.stretch, cloth.fabric.strain_limit, cloth.fabric.weft_limit_ratio) = (5.0, 0.03, 2.0);
        cloth.remeshing = Remeshing::None;
        assert_near(sound(&stage, 24).last().cloths[0].strains.iter().copied().fold(0.0, f64::max), limit, 0.04);
    }
}

/// A flat strip that stands on its pins cannot buckle, and its weight crushes it.
#[test]
fn the_compression_limit_holds_a_crushed_strip() {
    let [free, limited] = [0.0, 0.01].map(|limit| {
        let (mut stage, flat) = (Stage::default(), sheet([0.2, 1.0], [2, 4]));
        let cloth = stage.cloth(flat);
        (cloth.remeshing, cloth.fabric.compression_limit, cloth.fabric.bending) = (Remeshing::None, limit, 1e-8);
        stage.pin(|point| point.x == 0.0, |point, _| point);
        stage.gravity = -Vec3::x() * GRAVITY;
        1.0 - sound(&stage, 12).last().extent()[1].x / 0.2
    });
    assert!(free > 0.015 && limited < 0.0105, "{free} and {limited}");
}

#[test]
fn a_full_pin_is_exactly_on_its_target() {
    let mut stage = hanging(true);
    stage.pin(|point| point.z == 0.0, |point, time| point + Vec3::x() * (8.0 * time).sin() * 0.1);
    for (frame, at) in sound(&stage, 12).track(Vec3::zeros()).iter().enumerate() {
        assert!((at - Vec3::from(stage.pose(frame).cloths[0][0])).norm() < 1e-12);
    }
}

/// For a small load `ρ g L³ / D`, a clamped strip's tip drops by an eighth of it.
#[test]
fn a_cantilever_droops_by_its_rigidity_at_any_resolution() {
    for cells in [[22, 4], [44, 8]] {
        let mut stage = Stage::default();
        let cloth = stage.cloth(sheet([0.11, 0.02], cells).mapped(|point| point - Vec3::x() * 0.01));
        (cloth.remeshing, cloth.fabric.bending) = (Remeshing::None, cloth.fabric.density * GRAVITY * 1e-3 / 0.8);
        stage.pin(|point| point.x < 1e-9, |point, _| point);
        assert_near(-sound(&stage, 24).track(vector![0.1, 0.01, 0.0])[24].z, 0.1 * 0.8 / 8.0, 0.12);
    }
}

#[test]
fn a_soft_pin_sags_in_proportion_to_gravity() {
    let mut stage = Stage::default();
    let cloth = coarse(&mut stage, level_sheet([0.3, 0.3], [2, 2], 0.0));
    (cloth.pins, cloth.fabric.air_drag) = (vec![0.5; 9], 4.0);
    assert_near(-sound(&stage, 48).last().extent()[0].z, GRAVITY / 20.0_f64.powi(2), 0.03);
}

fn blown(kind: FieldKind) -> Vec<Vec3> {
    let mut stage = Stage::default();
    stage.gravity = Vec3::zeros();
    coarse(&mut stage, level_sheet([0.3, 0.3], [1, 1], 0.0));
    stage.fields.push(Field { origin: [0.1, 0.2, 0.3], ..Field::new(kind, 2.0) });
    sound(&stage, 36).track(Vec3::zeros())
}

#[test]
fn a_loose_sheet_takes_on_the_speed_of_the_wind_and_wanders_in_turbulence() {
    let path = blown(FieldKind::Wind);
    assert_near((path[36].z - path[35].z) * 24.0, 2.0, 0.03);
    let ends = [1, 2].map(|seed| blown(FieldKind::Turbulence { size: 1.0, seed })[36]);
    assert!(ends[0].norm() > 0.02 && (ends[0] - ends[1]).norm() > 0.02, "{ends:?}");
}

/// With the stretch of its straight paths in Newton's model it takes four, and most steps of a flag are cut short.
#[test]
fn the_steps_of_a_shaken_curtain_converge_in_three_iterations() {
    let mut stage = Stage::default();
    stage.cloth(sheet([0.4, 0.9], [16, 36]).mapped(|point| vector![0.0, point.x, -point.y])).remeshing =
        Remeshing::None;
    stage.pin(|point| point.z == 0.0, |point, time| point + Vec3::x() * 0.1 * (1.0 - (20.0 * time).cos()));
    let bake = sound(&stage, 24);
    assert_eq!(bake.count(Fallback::Unconverged), 0);
    assert!(bake.stats.iterations < 3 * bake.stats.steps, "{} iterations", bake.stats.iterations);
}
