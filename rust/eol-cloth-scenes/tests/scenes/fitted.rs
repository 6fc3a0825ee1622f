//! Clothes that fit closely. Whatever else gives, the skin stays covered and the seams stay shut.

use std::f64::consts::{FRAC_PI_2, TAU};

use eol_cloth::{Output, Remeshing};
use eol_cloth_scenes::measure::surface;
use eol_cloth_scenes::shapes::{capsule, lathe};
use eol_cloth_scenes::soak::{FINGERNAIL, check, scene};

use super::*;

const RADIUS: f64 = 0.05;

/// Two flat panels, `ease` times as wide as an upright limb needs and `aside` from its middle, to be sewn into a tube.
fn sleeve(ease: f64, aside: f64) -> Stage {
    let (mut stage, width) = (Stage::default(), ease * TAU * RADIUS / 2.0);
    stage.collider(capsule(24, RADIUS, 0.4), 0.5);
    let panel =
        |y: f64| sheet([width, 0.15], [4, 4]).mapped(|point| vector![point.x - width / 2.0 + aside, y, -0.1 - point.y]);
    let cloth = coarse(&mut stage, panel(-0.1).joined(&panel(0.1)));
    cloth.stitches = (0..5).flat_map(|row| [5 * row, 5 * row + 4]).map(|vertex| [vertex, vertex + 25]).collect();
    cloth.min_edge = 0.008;
    stage
}

/// The tube is closed round the limb.
#[track_caller]
fn assert_worn(bake: &Bake) {
    assert_near(hem_length(bake), 2.0 * TAU * RADIUS, 0.06);
    let [low, high] = bake.last().extent();
    assert!(low.x < -RADIUS && high.x > RADIUS && low.z > -0.3, "from {low} to {high}");
}

#[test]
fn a_sleeve_that_is_a_tenth_too_small_closes_in_any_fabric() {
    let cotton = Fabric::default();
    let (heavy, stiff) = (Fabric { density: 0.8, stretch: 50.0, ..cotton }, Fabric { stretch: 2e4, ..cotton });
    for fabric in [cotton, heavy, stiff] {
        let mut stage = sleeve(0.91, 0.0);
        stage.scene.cloths[0].fabric = fabric;
        let bake = stage.bake(60).expect("a bake");
        assert_eq!((bake.faults(0), bake.last().fallbacks.count(Fallback::Unwelded)), (vec![], 0));
        assert_worn(&bake);
    }
}

/// One seam's stitches start just inside the limb, and the panels are drawn further that way.
#[test]
fn a_seam_keeps_to_its_side_of_a_limb() {
    let mut stage = sleeve(1.0, FRAC_PI_2 * RADIUS - 0.6 * RADIUS);
    stage.gravity = vector![3.0, 0.0, 0.0];
    stage.control(|controls, _| controls.shrink = [0.03; 2]);
    assert_worn(&sound(&stage, 60));
}

#[test]
fn a_sleeve_that_is_far_too_small_is_told_by_how_much_and_where() {
    let bake = sleeve(0.84, 0.0).bake(60).expect("a bake");
    let [Warning::Found(Finding { flaw: Flaw::TooSmall, size, height, .. })] = bake.warnings[..] else {
        panic!("{:?}", bake.warnings)
    };
    // It must stretch by 19% all round, and friction gathers up to exp(μπ/2) times that beside the seams.
    assert!((0.19..0.42).contains(&size) && (-0.26..-0.09).contains(&height), "by {size} at {height}");
    // Each panel reaches only a quarter of the way round, so the seams span most of the limb's thickness.
    let bake = sleeve(0.5, 0.0).bake(76).expect("a bake");
    let [Warning::Found(Finding { flaw: Flaw::OpenSeam, size, .. })] = bake.warnings[..] else {
        panic!("{:?}", bake.warnings)
    };
    assert!((RADIUS..2.0 * RADIUS).contains(&size), "by {size}");
}

/// Without remeshing nothing is welded, so the stitches alone hold.
#[test]
fn a_closed_seam_holds_a_limb_that_swells_and_the_sleeve_recovers() {
    let mut stage = sleeve(1.0, 0.0);
    stage.scene.cloths[0].remeshing = Remeshing::None;
    stage.animate(|point, time| {
        point + vector![point.x, point.y, 0.0] * 0.5 * (1.0 - (2.0 * time - 4.0).abs()).max(0.0)
    });
    let bake = sound(&stage, 66);
    assert!(bake.count(Fallback::Overstretched) > 0);
    let fastest = bake.shots[61..].iter().flat_map(|shot| shot.cloths[0].velocities.as_flattened());
    assert!(fastest.fold(0.0, |fastest, speed| speed.abs().max(fastest)) < 0.05);
}

/// A body grows by 40% in a bag whose limit is 4%, while a flap of the same cloth is pinched half a metre away.
#[test]
fn a_pinch_weakens_no_contact_elsewhere() {
    let mut stage = Stage::default();
    stage.gravity = Vec3::zeros();
    stage.collider(capsule(16, 0.06, 0.3), 0.5);
    stage.animate(|point, time| point + Vec3::z() * point.z * 0.4 * (1.5 * time).min(1.0));
    for side in [-1.0, 1.0] {
        stage.collider(cuboid(vector![0.04, 0.04, 0.02], vector![0.5, 0.0, 0.01 + 0.012 * side]), 0.5);
        stage.animate(move |point, time| point - Vec3::z() * 0.0019 * side * (8.0 * time).min(1.0));
    }
    let rings =
        [(0.033, -0.356), (0.056, -0.333), (0.064, -0.3), (0.064, -0.15), (0.064, 0.0), (0.056, 0.033), (0.033, 0.056)];
    let flap = sheet([0.08, 0.08], [4, 4]).mapped(|point| point + vector![0.46, -0.04, 0.0]);
    coarse(&mut stage, lathe(16, &rings).joined(&flap));
    let bake = stage.bake(20).expect("a bake");
    assert!(bake.count(Fallback::Squeezed) > 0 && bake.count(Fallback::Overstretched) > 0);
    assert_eq!(bake.barest(), 0.0);
}

/// Its grip is many times its weight, but only once it has shrunk.
#[test]
fn a_stocking_grips_before_it_falls() {
    let mut stage = Stage::default();
    stage.collider(lathe(24, &[(0.0, -0.8), (0.047, -0.8), (0.075, 0.0), (0.0, 0.0)]), 0.5);
    let cloth = coarse(&mut stage, lathe(24, &[-0.5, -0.4, -0.3, -0.2].map(|z| (0.078 + 0.035 * z, z))));
    cloth.fabric = Fabric { stretch: 120.0, strain_limit: 0.4, ..Fabric::default() };
    stage.control(|controls, _| controls.shrink = [0.15; 2]);
    let [low, high] = sound(&stage, 18).last().extent();
    assert_near(low.z.midpoint(high.z), -0.35, 0.03);
}

/// A tip of the limb starts through a tight tube. The faces beside it once sank in too, and so on all round.
#[test]
fn a_crossing_in_tight_cloth_does_not_spread() {
    let mut stage = Stage::default();
    stage.collider(capsule(16, RADIUS, 0.4), 0.5);
    let rings = Vec::from_iter((0..9).map(|ring| (RADIUS + 0.002, -0.3 + 0.025 * f64::from(ring))));
    let mut tube = lathe(21, &rings);
    tube.points[4 * 21] = tube.points[4 * 21].component_mul(&vector![0.5, 0.5, 1.0]);
    let dent = tube.points[4 * 21];
    coarse(&mut stage, tube).fabric = Fabric { density: 0.8, stretch: 50.0, ..Fabric::default() };
    stage.pin(|point| *point == dent, |point, _| point);
    stage.control(|controls, _| controls.shrink = [0.15; 2]);
    let bake = stage.bake(18).expect("a bake");
    let cloth = surface(&bake.last().cloths[0]);
    let farthest = bake.last().crossings().into_iter().map(|[(_, face), _]| (cloth.corners(face)[0] - dent).norm());
    assert!(farthest.fold(0.0, f64::max) < 0.06);
    assert_eq!(flaws(&bake), [Flaw::PinnedInside("Collider 1".to_owned())]);
}

/// An arm sinks into the trunk, as skinning makes it. Taut fabric that was free to slide in, with too little to push it
/// out, once cut on through the arm.
#[test]
fn a_tight_sleeve_stays_on_an_arm_that_sinks_into_the_trunk() {
    [0.15, 0.153, 0.156, 0.159, 0.162, 0.165].into_iter().for_each(sink_arm_into_trunk);
    // At these, the fabric runs steeply into the skin on a frame, well short of the fold.
    [0.1405, 0.1425, 0.1435, 0.1525, 0.1695, 0.1705].into_iter().for_each(sink_arm_into_trunk);
}

fn sink_arm_into_trunk(speed: f64) {
    let (mut stage, trunk) = (Stage::default(), capsule(24, 0.12, 0.4).mapped(|point| point + Vec3::x() * 0.18));
    let (arm, rings) = (capsule(24, RADIUS, 0.4), [-0.28, -0.24, -0.2, -0.16].map(|z| (RADIUS + 0.002, z)));
    let count = arm.points.len();
    stage.collider(arm.joined(&trunk), 0.3);
    stage.deform(move |index, point, time| {
        point - Vec3::x() * f64::from(index >= count) * (speed * (time - 0.25)).clamp(0.0, 0.035)
    });
    let cloth = coarse(&mut stage, lathe(21, &rings));
    (cloth.min_edge, cloth.direction.output) = (0.006, Output::Input);
    stage.control(|controls, _| controls.shrink = [0.15; 2]);
    let bake = stage.bake(18).expect("a bake");
    assert!(bake.count(Fallback::Crushed) > 0 && !bake.last().crossings().is_empty());
    assert!(bake.barest() < FINGERNAIL, "{} m² are bare at {speed} m/s", bake.barest());
    assert_eq!(bake.untold_faults(), [""; 0]);
    let bare = bake.of_inputs().barest();
    assert!(bare < FINGERNAIL, "{bare} m² are bare with the input as output");
}

#[test]
fn a_tight_sleeve_covers_an_arm_that_bends() {
    assert_eq!(check(40, 32.0, 48).faults, [""; 0]);
}

/// The folds at its hips and knees are wide, so the cloth slips out of them and nothing need be let through.
#[test]
fn tight_trousers_cover_a_figure_that_crouches() {
    assert_eq!(check(22, 32.0, 48).faults, [""; 0]);
}

/// The input's faces are lifted off the legs. That once drew the two sides of a seam apart, and took vertices across the
/// crotch into the other leg.
#[test]
fn trousers_stay_closed_and_on_the_skin_with_the_input_as_output() {
    let mut stage = scene(22, 32.0);
    stage.scene.cloths[0].direction.output = Output::Input;
    let (bake, cloth) = (stage.bake(30).expect("a bake"), &stage.scene.cloths[0]);
    for (frame, shot) in bake.of_inputs().shots.iter().enumerate().skip(20) {
        let points = surface(&shot.cloths[0]).points;
        let lengths = cloth.stitches.iter().map(|&[a, b]| (points[a as usize] - points[b as usize]).norm());
        let (widest, bare) = (lengths.fold(0.0, f64::max), shot.bare_skin());
        assert!(widest < 3.0 * cloth.fabric.thickness && bare < FINGERNAIL, "{widest} m, {bare} m² on frame {frame}");
    }
}
