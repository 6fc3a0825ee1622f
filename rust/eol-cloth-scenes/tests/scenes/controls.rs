//! Pins, time, shrinking, painting, rest shapes, collision choices and the input as output.

use std::sync::atomic::AtomicBool;

use eol_cloth::{CHECKPOINT_VERSION, Checkpoint, Controls, Error, Fault, Field, FieldKind, Group, Output, Simulation};
use eol_cloth_scenes::measure::surface;
use eol_cloth_scenes::stage::GRAVITY;

use super::*;

type Key = fn(&mut Controls, f64);

/// A strip of 1 m that hangs from the origin.
fn strip(solver: Solver) -> Stage {
    let mut stage = Stage::default();
    stage.scene.solver = solver;
    coarse(&mut stage, sheet([1.0, 0.2], [20, 2]).mapped(|point| vector![0.0, point.y, -point.x]))
        .fabric
        .strain_limit = 0.0;
    stage.pin(|point| point.z == 0.0, |point, _| point);
    stage
}

fn length(bake: &Bake) -> f64 {
    -bake.track(vector![0.0, 0.1, -1.0]).last().expect("a frame").z
}

/// How far implicit Euler falls in `seconds` of `steps`.
fn fall(seconds: f64, steps: f64) -> f64 {
    GRAVITY * seconds * seconds / 2.0 * (1.0 + 1.0 / steps)
}

#[test]
fn pins_let_go_by_their_weights_or_their_strength() {
    let keys: [Key; 2] = [
        |controls, time| controls.pins = (0..63).map(|vertex| f64::from(vertex % 21 == 0 && time < 0.51)).collect(),
        |controls, time| controls.pin_strength = f64::from(time < 0.51),
    ];
    for (key, solver) in keys.into_iter().zip(SOLVERS) {
        let mut stage = strip(solver);
        stage.scene.cloths[0].fabric.air_drag = 0.0;
        stage.control(key);
        let top = sound(&stage, 24).track(vector![0.0, 0.1, 0.0]);
        assert!(top[12].z > -1e-4);
        assert_near(-top[24].z, fall(0.5, 48.0), 0.01);
    }
}

#[test]
fn a_pin_that_takes_hold_at_once_draws_the_cloth_up_calmly() {
    let mut stage = Stage::default();
    stage.collider(floor(), 0.5);
    coarse(&mut stage, sheet([0.3, 0.3], [2, 2]).mapped(|point| point + Vec3::z() * 0.4));
    stage.pin(|point| point.xy().norm() == 0.0, |point, _| point);
    stage.control(|controls, time| controls.pin_strength = f64::from(time > 0.7));
    let corner = sound(&stage, 48).track(Vec3::z() * 0.4);
    let fastest = corner.windows(2).map(|two| 24.0 * (two[1].z - two[0].z)).fold(0.0, f64::max);
    assert!(
        corner[16].z < 0.01 && (corner[48].z - 0.4).abs() < 1e-4 && fastest < 0.6,
        "{fastest} m/s to {}",
        corner[48].z
    );
}

#[test]
fn speed_and_quality_set_the_time_and_its_steps() {
    for (speed, quality, steps) in [(0.25, 1.0, 24.0), (1.0, 2.0, 192.0), (2.0, 0.25, 48.0), (0.0, 1.0, 24.0)] {
        let mut stage = Stage::default();
        coarse(&mut stage, sheet([0.3, 0.3], [1, 1])).fabric = lossless();
        stage.key(move |pose, _| (pose.pace.speed, pose.pace.quality) = (speed, quality));
        let last = sound(&stage, 24).last().cloths[0].clone();
        assert!((last.positions[0][2] + fall(speed, steps)).abs() < 1e-4, "{} at {speed}", last.positions[0][2]);
        assert!((last.velocities[0][2] + GRAVITY * speed * speed).abs() < 1e-3);
    }
}

#[test]
fn a_painted_band_shrinks_and_keeps_its_weight() {
    for solver in [SOLVERS[0], SOLVERS[1], Solver::Soft { liveliness: 0.0 }] {
        let mut stage = strip(solver);
        stage.paint(Group::Shrink, |point| f64::from((-0.61..-0.44).contains(&point.z)));
        stage.control(|controls, time| controls.shrink = [0.0, 0.25 * (2.0 * time).min(1.0)]);
        let found = length(&sound(&stage, 24));
        assert!((found - 0.951).abs() < 0.012, "{found} m with {solver:?}");
    }
    let mut stage = strip(Solver::Accurate);
    stage.scene.cloths[0].fabric.stretch = 50.0;
    stage.pin(|point| point.z == 0.0, |point, time| point - Vec3::y() * (point.y - 0.1) * (2.0 * time).min(0.5));
    stage.control(|controls, _| controls.shrink = [0.5; 2]);
    // Four times the density on half the length.
    assert_near(length(&sound(&stage, 48)) - 0.5, 0.6 * GRAVITY * 0.25 / 100.0, 0.05);
}

#[test]
fn painted_and_keyed_fabrics_hang_as_their_values_say() {
    let stretched = |change: fn(&mut Stage)| {
        let mut stage = strip(Solver::Accurate);
        stage.scene.cloths[0].fabric.stretch = 100.0;
        change(&mut stage);
        (length(&sound(&stage, 48)) - 1.0) / (0.15 * GRAVITY / 200.0)
    };
    // The upper half has three quarters of the extension, and the lower half's weight causes as much.
    let stiff_top = |stage: &mut Stage| {
        stage.paint(Group::Stretch, |point| f64::from(point.z > -0.51));
        stage.control(|controls, _| controls.painted.stretch = 300.0);
    };
    let heavy_bottom = |stage: &mut Stage| {
        stage.paint(Group::Density, |point| (0.5 - 10.0 * (point.z + 0.5)).clamp(0.0, 1.0));
        stage.control(|controls, _| controls.painted.density = 0.3);
    };
    let softened = |stage: &mut Stage| {
        let fabric = stage.scene.cloths[0].fabric;
        stage.control(move |controls, time| {
            controls.fabric = (time > 0.2).then_some(Fabric { stretch: 50.0, ..fabric })
        });
    };
    assert_near(stretched(stiff_top), 0.48, 0.06);
    assert_near(stretched(heavy_bottom), 1.75, 0.06);
    assert_near(stretched(softened), 2.0, 0.06);
}

#[test]
fn a_stretched_strip_narrows_by_poissons_ratio() {
    for solver in [Solver::Accurate, Solver::Soft { liveliness: 0.0 }] {
        let mut stage = strip(solver);
        (stage.gravity, stage.scene.cloths[0].fabric.poisson) = (Vec3::zeros(), 0.4);
        if solver != Solver::Accurate {
            // Its two sweeps converge only on stretchy fabric with large faces.
            (stage.scene.cloths[0].fabric.stretch, stage.scene.cloths[0].remeshing) =
                (20.0, eol_cloth::Remeshing::None);
        }
        stage.pin(
            |point| point.z == 0.0 || point.z == -1.0,
            |point, time| point + Vec3::z() * point.z * 0.02 * (4.0 * time).min(1.0),
        );
        let bake = sound(&stage, 24);
        let [left, right] = [0.0, 0.2].map(|y| bake.track(vector![0.0, y, -0.5])[24].y);
        assert_near(1.0 - (right - left) / 0.2, 0.4 * 0.02, 0.1);
    }
}

#[test]
fn painted_detail_refines_where_it_is_painted() {
    let mut stage = strip(Solver::Accurate);
    stage.scene.cloths[0].direction.painted_edges = [0.0, 0.02];
    stage.paint(Group::Detail, |point| f64::from(point.z < -0.69));
    let points = surface(&sound(&stage, 2).last().cloths[0]).points;
    let count = |range: std::ops::Range<f64>| points.iter().filter(|point| range.contains(&point.z)).count();
    let (painted, plain) = (count(-1.1..-0.7), count(-0.3..0.1));
    assert!(painted > 150 && plain < 50, "{painted} and {plain} vertices");
}

#[test]
fn the_rest_shape_is_given_apart_or_follows_the_pose() {
    let mut stage = strip(Solver::Accurate);
    stage.scene.cloths[0].direction.rest_points =
        stage.pose(0).cloths[0].iter().map(|&[x, y, z]| [x, y, 0.9 * z]).collect();
    let bake = sound(&stage, 36);
    assert_eq!(bake.shots[0].extent()[0].z, -1.0);
    assert_near(length(&bake), 0.9, 0.005);

    let mut stage = strip(Solver::Accurate);
    stage.scene.cloths[0].direction.use_dynamic_rest = true;
    stage.pin(|point| point.z == 0.0, |point, time| point + Vec3::z() * point.z * 0.3 * time.min(1.0));
    assert_near(length(&sound(&stage, 36)), 1.3, 0.005);
}

#[test]
fn a_leash_holds_cloth_at_its_painted_length() {
    for solver in [SOLVERS[0], SOLVERS[1], Solver::Soft { liveliness: 0.0 }] {
        let mut stage = Stage::default();
        stage.scene.solver = solver;
        coarse(&mut stage, sheet([0.4, 0.2], [4, 2]));
        stage.paint(Group::Leash, |point| 0.5 + point.x / 0.8);
        stage.control(|controls, _| controls.leash = Some(0.1));
        let bake = sound(&stage, 24);
        for (x, leash) in [(0.0, 0.05), (0.4, 0.1)] {
            let strayed = bake
                .track(vector![x, 0.1, 0.0])
                .iter()
                .map(|at| (at - vector![x, 0.1, 0.0]).norm())
                .fold(0.0, f64::max);
            assert_near(strayed, leash, 0.04);
        }
    }
}

#[test]
fn cloth_keeps_a_margin_and_passes_through_what_it_ignores() {
    let mut stage = laid(table());
    stage.scene.colliders[0].margin = 0.005;
    stage.collider(cuboid(vector![2.0, 2.0, 0.01], Vec3::z() * 0.025), 0.5);
    stage.scene.cloths[0].direction.ignored_colliders = vec![1];
    let bake = stage.bake(30).expect("a bake");
    assert_eq!((&bake.warnings[..], bake.count(Fallback::LeftBehind)), (&[][..], 0));
    assert_near(bake.track(Vec3::z() * 0.02)[30].z, 0.0055, 0.03);
    assert_draped(&bake);
}

#[test]
fn painted_cloth_hangs_through_the_floor_and_the_rest_lies_on_it() {
    let mut stage = Stage::default();
    stage.collider(floor(), 1.0);
    coarse(&mut stage, sheet([0.6, 0.2], [12, 2]).mapped(|point| point + Vec3::z() * 0.01));
    stage.paint(Group::NoObjectCollision, |point| f64::from(point.x > 0.44));
    let bake = stage.bake(24).expect("a bake");
    assert!(bake.track(vector![0.6, 0.1, 0.01])[24].z < -0.12 && bake.track(vector![0.3, 0.1, 0.01])[24].z > 0.0);
    assert_eq!(bake.warnings, []);
}

#[test]
fn a_painted_layer_falls_through_its_own_cloth() {
    for (weight, falls) in [(0.0, false), (1.0, true)] {
        let mut stage = Stage::default();
        let upper = sheet([0.1, 0.1], [1, 1]).mapped(|point| point + vector![0.1, 0.1, 0.02]);
        coarse(&mut stage, sheet([0.3, 0.3], [1, 1]).joined(&upper));
        stage.pin(|point| point.z == 0.0, |point, _| point);
        stage.paint(Group::NoSelfCollision, |point| weight * f64::from(point.z > 0.0));
        assert_eq!(stage.bake(12).expect("a bake").last().extent()[0].z < -0.1, falls);
    }
}

#[test]
fn the_input_follows_a_drape_without_cutting_the_table() {
    let (mut stage, input) = (Stage::default(), level_sheet([0.8, 0.65], [32, 26], 0.02));
    stage.collider(table(), 0.5);
    coarse(&mut stage, input.clone()).direction.output = Output::Input;
    let bake = sound(&stage, 24);
    for shot in bake.of_inputs().shots {
        assert!(shot.crossings().iter().all(|[one, other]| one.0 == other.0), "the input cuts the table");
    }
    let last = &bake.last().cloths[0].input.as_ref().expect("the input").positions;
    for vertex in (0..last.len()).step_by(7) {
        assert!((Vec3::from(last[vertex]) - bake.track(input.points[vertex])[24]).norm() < 0.02);
    }
}

#[test]
fn a_directed_bake_resumes_to_the_same_bits() {
    let mut stage = strip(Solver::Accurate);
    stage.fields.push(Field::new(FieldKind::Turbulence { size: 0.3, seed: 1 }, 1.0));
    stage.paint(Group::Shrink, |point| -point.z);
    stage.key(|pose, time| pose.pace.speed = 1.0 - time);
    stage.control(|controls, time| {
        (controls.shrink[1], controls.pressure, controls.pin_strength) =
            (0.2 * time, 5.0 * time, f64::from(time > 0.2));
    });
    let mut simulation = Simulation::new(stage.scene.clone(), stage.pose(0)).expect("a start");
    for frame in 1..=10 {
        let state = Checkpoint::decode(CHECKPOINT_VERSION, &simulation.checkpoint().encode()).expect("a checkpoint");
        simulation = Simulation::resume(stage.scene.clone(), stage.pose(0), state).expect("the same scene");
        simulation.advance(stage.pose(frame), &AtomicBool::new(false)).expect("a frame");
    }
    assert!(simulation.frames() == sound(&stage, 10).last().cloths);
}

#[test]
fn nonsense_names_the_cloth_and_the_setting() {
    let keys: [(_, Key); 3] = [
        ("Shrink", |controls, time| controls.shrink[1] = 24.0 * time),
        ("Pressure", |controls, _| controls.pressure = f64::NAN),
        ("Leash", |controls, _| controls.leash = Some(-1.0)),
    ];
    for (name, key) in keys {
        let mut stage = strip(Solver::Accurate);
        stage.control(key);
        let error = Error::Object { object: "Cloth 1".to_owned(), fault: Fault::Setting(name), vertices: Vec::new() };
        assert_eq!(stage.bake(2).err(), Some(error));
    }
}
