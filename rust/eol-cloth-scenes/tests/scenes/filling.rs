//! Pressure, sealed air, fluid and stuffing.

use eol_cloth::{ClothFrame, Error, Fault, Group, Remeshing, Warning};
use eol_cloth_scenes::measure::surface;
use eol_cloth_scenes::shapes::{ball, lathe};
use eol_cloth_scenes::stage::GRAVITY;

use super::*;

const RADIUS: f64 = 0.2;
const SKIN: f64 = 1000.0;

fn volume(cloth: &ClothFrame) -> f64 {
    let cloth = surface(cloth);
    (0..cloth.triangles.len())
        .map(|triangle| cloth.corners(triangle))
        .map(|[a, b, c]| a.dot(&b.cross(&c)) / 6.0)
        .sum::<f64>()
        .abs()
}

fn centre(cloth: &ClothFrame) -> Vec3 {
    let cloth = surface(cloth);
    let (mut moment, mut total) = (Vec3::zeros(), 0.0);
    for corners in (0..cloth.triangles.len()).map(|triangle| cloth.corners(triangle)) {
        let area = eol_cloth_scenes::measure::area(corners);
        (moment, total) = (moment + corners.iter().sum::<Vec3>() * area / 3.0, total + area);
    }
    moment / total
}

/// The last volume over the first.
fn swelling(bake: &Bake) -> f64 {
    volume(&bake.last().cloths[0]) / volume(&bake.shots[0].cloths[0])
}

/// Of an isotropic skin, without gravity.
fn balloon(surface: Surface) -> Stage {
    let mut stage = Stage::default();
    stage.gravity = Vec3::zeros();
    coarse(&mut stage, surface).fabric =
        Fabric { stretch: SKIN, shear_ratio: 0.5, strain_limit: 0.0, ..Fabric::default() };
    stage
}

fn lying(solver: Solver) -> Stage {
    let mut stage = balloon(ball(RADIUS, 10).mapped(|point| point + Vec3::z() * (RADIUS + 0.002)));
    (stage.gravity, stage.scene.solver) = (-Vec3::z() * GRAVITY, solver);
    stage.collider(floor(), 0.5);
    stage
}

#[test]
fn a_balloon_stretches_as_a_thin_sphere_whichever_way_its_faces_point() {
    let solvers = [SOLVERS[0], SOLVERS[1], Solver::Qp, SOLVERS[0]];
    for (index, (solver, poisson)) in solvers.into_iter().zip([0.0, 0.0, 0.0, 0.3]).enumerate() {
        let mut stage = balloon(ball(RADIUS, 12).mapped(|point| point * if index % 2 == 0 { 1.0 } else { -1.0 }));
        let cloth = &mut stage.scene.cloths[0];
        (cloth.fabric.poisson, cloth.fabric.shear_ratio, cloth.remeshing) =
            (poisson, 0.5 / (1.0 + poisson), Remeshing::None);
        stage.scene.solver = solver;
        stage.control(|controls, time| controls.pressure = 200.0 * (4.0 * time).min(1.0));
        let bake = sound(&stage, 12);
        assert_near(swelling(&bake).cbrt() - 1.0, 200.0 * RADIUS * (1.0 - poisson) / (2.0 * SKIN), 0.12);
        assert!(centre(&bake.last().cloths[0]).norm() < 2e-3);
    }
}

#[test]
fn an_open_bag_has_no_thrust_and_a_painted_one_has() {
    let mut stage = balloon(lathe(16, &[(0.0, -0.2), (0.15, -0.15), (0.2, 0.0), (0.15, 0.15), (0.1, 0.18)]));
    stage.scene.cloths[0].fabric.air_drag = 0.0;
    stage.control(|controls, _| controls.pressure = 20.0);
    let bake = sound(&stage, 12);
    assert!((centre(&bake.last().cloths[0]) - centre(&bake.shots[0].cloths[0])).norm() < 0.01);

    // Half a sphere pushes with p π r², on a mass of 4 π r² ρ.
    let mut stage = balloon(ball(RADIUS, 12));
    (stage.scene.cloths[0].fabric.air_drag, stage.scene.cloths[0].fabric.bending) = (0.0, 0.1);
    stage.paint(Group::Pressure, |point| (0.5 + 100.0 * point.z).clamp(0.0, 1.0));
    stage.control(|controls, _| controls.pressure = 0.6);
    assert_near(centre(&sound(&stage, 12).last().cloths[0]).z, 0.125, 0.08);
}

#[test]
fn sealed_air_keeps_its_volume_under_a_plate() {
    for solver in SOLVERS {
        let mut stage = lying(solver);
        stage.collider(cuboid(vector![1.0, 1.0, 0.05], Vec3::z() * 0.46), 0.3);
        stage.animate(|point, time| point - Vec3::z() * 0.2 * time.min(0.5));
        stage.scene.cloths[0].direction.use_sealed = true;
        assert_near(swelling(&sound(&stage, 18)), 1.0, 0.02);
    }
}

#[test]
fn a_flat_bag_is_sealed_only_with_a_volume() {
    let square = sheet([0.4, 0.4], [8, 8]);
    let mut stage = balloon(square.clone().joined(&square.clone().mapped(|point| point - Vec3::z() * 0.01)));
    let rim = (0..81).filter(|vertex| [vertex % 9, vertex / 9].iter().any(|each| [0, 8].contains(each)));
    stage.scene.cloths[0].stitches = rim.map(|vertex| [vertex, vertex + 81]).collect();
    stage.scene.cloths[0].direction.use_sealed = true;
    assert!(matches!(stage.bake(1), Err(Error::Object { fault: Fault::NothingSealed, .. })));
    stage.control(|controls, _| controls.volume = 0.008);
    let bake = sound(&stage, 30);
    assert_near(volume(&bake.last().cloths[0]), 0.008, 0.03);
    let speeds = bake.shots.iter().flat_map(|shot| &shot.cloths[0].velocities).map(|&each| Vec3::from(each).norm());
    assert!(speeds.fold(0.0, f64::max) < 1.5, "it is filled with a jolt");
}

#[test]
fn a_fluid_falls_with_its_skin_and_a_light_one_lifts_it() {
    // The skin weighs as much as 2.25 kg/m³ of its volume.
    for (density, acceleration) in [(50.0, -GRAVITY), (-4.5, GRAVITY)] {
        let mut stage = balloon(ball(RADIUS, 12));
        (stage.gravity, stage.scene.cloths[0].fabric.air_drag) = (-Vec3::z() * GRAVITY, 0.0);
        stage.control(move |controls, _| (controls.fluid_density, controls.pressure) = (density, 100.0));
        let bake = sound(&stage, 12);
        // It floats for a quarter of a second, while its pressure takes hold.
        let [floating, first, middle, last] = [4, 6, 9, 12].map(|frame| centre(&bake.shots[frame].cloths[0]).z);
        assert!(floating.abs() < 1e-3, "it has moved by {floating}");
        assert_near((last - 2.0 * middle + first) / 0.125_f64.powi(2), acceleration, 0.1);
    }
}

#[test]
fn stuffing_yields_by_its_firmness_and_falls_freely() {
    for solver in SOLVERS {
        let mut stage = balloon(ball(RADIUS, 10));
        stage.scene.solver = solver;
        stage.control(|controls, _| (controls.stuffing, controls.pressure) = (2e4, -600.0));
        assert_near(1.0 - swelling(&sound(&stage, 12)).cbrt(), 0.03, 0.15);
    }
    let mut stage = balloon(ball(RADIUS, 8));
    (stage.gravity, stage.scene.cloths[0].fabric) = (-Vec3::z() * GRAVITY, lossless());
    stage.control(|controls, _| controls.stuffing = 1e5);
    assert_near(centre(&sound(&stage, 12).last().cloths[0]).z, -GRAVITY * 0.125 * (1.0 + 1.0 / 48.0), 0.005);
}

#[test]
fn a_pressure_that_would_burst_the_fabric_is_lessened_with_a_warning() {
    let mut stage = balloon(ball(RADIUS, 6));
    stage.control(|controls, _| controls.pressure = 1e6);
    let bake = stage.bake(12).expect("a bake");
    assert_eq!(bake.warnings, [Warning::Overfilled { cloth: "Cloth 1".to_owned() }]);
    assert!((1.2..3.0).contains(&swelling(&bake)));
}
