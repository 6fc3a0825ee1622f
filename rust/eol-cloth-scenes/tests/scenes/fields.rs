//! Force fields on a scrap of cloth, against the motion of a particle.

use std::f64::consts::PI;

use eol_cloth::{Envelope, Falloff, Field, FieldKind, FieldOptions, Shape, Side, Texture};
use eol_cloth_scenes::stage::Shot;

use super::*;

const START: Vec3 = vector![2.0, 0.0, 1.0];

/// A level scrap at `START`, with neither gravity nor air.
fn scrap(field: Field) -> Stage {
    let mut stage = Stage::default();
    (stage.gravity, stage.fields) = (Vec3::zeros(), vec![field]);
    stage.cloth(sheet([0.01, 0.01], [1, 1]).mapped(|point| point + START - vector![0.005, 0.005, 0.0])).fabric =
        lossless();
    stage
}

fn velocity(stage: &Stage, frames: usize) -> Vec3 {
    let cloth = sound(stage, frames).last().cloths[0].clone();
    cloth.velocities.iter().map(|&each| Vec3::from(each)).sum::<Vec3>() / cloth.velocities.len() as f64
}

#[track_caller]
fn assert_pushes(stage: &Stage, acceleration: Vec3) {
    let found = velocity(stage, 1) * 24.0;
    assert!((found - acceleration).norm() <= 0.01 * acceleration.norm() + 1e-9, "{found} is not {acceleration}");
}

fn with(kind: FieldKind, options: FieldOptions) -> Field {
    Field { options, ..Field::new(kind, 3.0) }
}

fn shaped(shape: Shape) -> FieldOptions {
    FieldOptions { shape: Some(shape), ..FieldOptions::default() }
}

const FORCE: FieldKind = FieldKind::Force { gravitation: false };

#[test]
fn each_kind_and_shape_pushes_its_own_way() {
    let (plain, away) = (FieldOptions::default, START.normalize());
    let wall = Shape::Surface(vec![[[-9.0, -1.0, -9.0], [9.0, -1.0, -9.0], [0.0, -1.0, 9.0]]]);
    let curve = Shape::Surface(vec![[[0.0, 5.0, 0.0], [0.0, -5.0, 0.0], [0.0, -5.0, 0.0]]]);
    let cases = [
        (with(FORCE, plain()), away * 3.0),
        (with(FieldKind::Force { gravitation: true }, plain()), away * 0.6),
        (with(FORCE, shaped(Shape::Line)), Vec3::x() * 3.0),
        (with(FORCE, shaped(Shape::Plane)), Vec3::z() * 3.0),
        (with(FORCE, shaped(wall)), Vec3::y() * 3.0),
        (with(FORCE, FieldOptions { across: 1.0, ..plain() }), Vec3::z() * away.z * 3.0),
        (with(FieldKind::Vortex, plain()), Vec3::y() * 3.0 * START.norm()),
        (with(FieldKind::Guide, shaped(curve)), -Vec3::y() * 3.0),
        (with(FieldKind::Harmonic { rest_length: 1.0, damping: 0.0 }, plain()), (away - START) * 3.0),
    ];
    cases.into_iter().for_each(|(field, acceleration)| assert_pushes(&scrap(field), acceleration));
}

#[test]
fn falloffs_sides_and_weights_scale_a_field() {
    let radial = Falloff { power: 2.0, min: 0.5, max: None };
    let degrees = 2.0_f64.atan().to_degrees();
    let cases = [
        (Envelope::Sphere, Side::Ahead, 1.0 / (1.0 + START.norm())),
        (Envelope::Sphere, Side::Behind, 0.0),
        (Envelope::Tube(radial), Side::Both, 0.5 / 6.25),
        (Envelope::Cone(Falloff { min: degrees - 99.0, power: 1.0, max: None }), Side::Both, 0.005),
        (Envelope::Cone(Falloff { max: Some(60.0), ..radial }), Side::Both, 0.0),
    ];
    for (envelope, side, share) in cases {
        let field = with(FORCE, FieldOptions { envelope, side, ..FieldOptions::default() });
        let mut stage = scrap(Field { falloff: Falloff { power: 1.0, ..Falloff::default() }, ..field });
        stage.control(|controls, _| controls.fields = vec![0.5]);
        assert_pushes(&stage, START.normalize() * 1.5 * share);
    }
}

#[test]
fn drag_flow_and_magnetism_act_on_the_velocity() {
    let falling = |field: Field, frames: usize| {
        let mut stage = scrap(field);
        stage.gravity = -Vec3::z() * 8.0;
        velocity(&stage, frames)
    };
    assert_near(falling(Field::new(FieldKind::Drag { linear: 0.0 }, 2.0), 24).z, -2.0, 0.01);
    assert_near(
        falling(Field { strength: 0.0, ..with(FORCE, FieldOptions { flow: 8.0, ..FieldOptions::default() }) }, 24).z,
        -1.0,
        0.01,
    );
    // Half a turn of a cycloid, at whose bottom the speed is 2 g / ω.
    let turned =
        falling(Field { axis: [0.0, 1.0, 0.0], strength: PI, ..with(FieldKind::Magnetic, shaped(Shape::Plane)) }, 24);
    assert_near(turned.x, 16.0 / PI, 0.02);
}

#[test]
fn drag_is_capped_before_its_weight() {
    let falling = |linear: f64, strength: f64, weight: f64| {
        let mut stage = scrap(Field::new(FieldKind::Drag { linear }, strength));
        stage.gravity = -Vec3::z() * 8.0;
        stage.control(move |controls, _| controls.fields = vec![weight]);
        velocity(&stage, 24).z
    };
    assert_near(falling(0.0, 50.0, 1.0), -2.0, 0.01);
    assert_near(falling(50.0, 0.0, 500.0), -0.008, 0.01);
}

#[test]
fn a_texture_is_interpolated_and_mirrored() {
    let identity = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    let mut stage = scrap(Field::new(
        FieldKind::Texture { index: 0, to_texture: identity, shift: [0.0; 3], to_world: identity },
        3.0,
    ));
    let vectors = (0..8).map(|corner| [0.0, f64::from(corner / 4), 0.0]).collect();
    stage.scene.textures.push(Texture { first: [0.0; 3], spacing: 1.6, count: 2, vectors });
    assert_pushes(&stage, Vec3::y() * 3.0 * 0.75);
}

#[test]
fn waves_run_down_a_whole_flag_in_a_steady_wind() {
    let mut stage = Stage::default();
    let flag = stage.cloth(sheet([0.9, 0.6], [3, 2]).mapped(|point| point.xzy()));
    (flag.min_edge, flag.fabric.density, flag.fabric.bending) = (0.025, 0.06, 1e-6);
    stage.pin(|point| point.x == 0.0, |point, _| point);
    stage.fields.push(Field { axis: [0.02_f64.cos(), 0.02_f64.sin(), 0.0], ..Field::new(FieldKind::Wind, 8.0) });
    let bake = stage.bake(72).expect("a bake");
    let swing = |x: f64| {
        let sways = Vec::from_iter(bake.track(vector![x, 0.0, 0.3])[24..].iter().map(|at| at.y));
        sways.iter().copied().fold(f64::MIN, f64::max) - sways.iter().copied().fold(f64::MAX, f64::min)
    };
    assert!(swing(0.45) > 0.054 && swing(0.9) > 0.22, "{} and {}", swing(0.45), swing(0.9));
}

/// On a coarse mesh nearly all of the wake is upwash, which must not feed on itself.
#[test]
fn loose_cloth_of_any_size_is_not_blown_faster_than_the_wind() {
    for (size, cells, speed) in [(0.01, 1, 3.0), (0.3, 1, 20.0), (0.3, 6, 20.0)] {
        let mut stage = Stage::default();
        let scrap = stage.cloth(sheet([size; 2], [cells; 2]).mapped(|point| Rotation3::new(Vec3::y()) * point));
        (scrap.remeshing, scrap.fabric.density) = (eol_cloth::Remeshing::None, 0.06);
        (stage.gravity, stage.fields) = (Vec3::zeros(), vec![Field::new(FieldKind::Wind, speed)]);
        assert!(velocity(&stage, 24).norm() < 1.1 * speed, "{size} m in {cells} cells");
    }
}

#[test]
fn a_silk_flag_keeps_its_strain_limit_on_every_frame_of_a_hurricane() {
    for tilt in [0.07_f64, 0.071, 0.072, 0.073] {
        let mut stage = Stage::default();
        let flag = stage.cloth(sheet([1.0, 1.0], [4, 4]));
        (flag.min_edge, flag.fabric) =
            (0.05, Fabric { density: 0.06, stretch: 150.0, bending: 1e-6, strain_limit: 0.1, ..flag.fabric });
        stage.pin(|point| point.x == 0.0, |point, _| point);
        stage.fields.push(Field { axis: [tilt.cos(), 0.0, tilt.sin()], ..Field::new(FieldKind::Wind, 60.0) });
        let bake = stage.bake(12).expect("a bake");
        let all_but_a_hundredth = |shot: &Shot| {
            let mut strains = shot.cloths[0].strains.clone();
            strains.sort_by(f64::total_cmp);
            strains[strains.len() * 99 / 100]
        };
        let frames: Vec<f64> = bake.shots.iter().map(all_but_a_hundredth).collect();
        assert_eq!(bake.warnings, []);
        assert!(frames.iter().all(|&strain| strain < 0.12), "{frames:?}");
    }
}
