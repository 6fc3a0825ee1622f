//! Cloth that creases over other cloth's hems and folds, and over cords.

use std::f64::consts::FRAC_PI_2;

use eol_cloth::{Remeshing, RestShape};
use eol_cloth_scenes::stage::FRAMES_PER_SECOND;

use super::cords::lowest;
use super::*;

/// A limp 1.2 m strip that comes from the left and has `hanging` metres over the y axis, at `lift` from it.
fn strip(stage: &mut Stage, hanging: f64, friction: f64, lift: f64) {
    let fold = |point: Vec3| {
        let over = point.x - (1.2 - hanging);
        vector![lift + over.min(0.0), point.y - 0.1, lift - over.max(0.0)]
    };
    let cloth = stage.cloth(sheet([1.2, 0.2], [30, 5]).mapped(fold));
    (cloth.rest_shape, cloth.min_edge, cloth.max_edge) = (RestShape::Flat, 0.02, 0.05);
    cloth.fabric = Fabric { bending: 1e-7, friction, ..lossless() };
}

type Line = fn(&mut Stage, f64);

/// Each is taut along the y axis.
const LINES: [Line; 3] = [
    |stage, friction| canvas(stage, friction, |u| vector![0.0, 0.0, -u]),
    |stage, friction| {
        canvas(stage, friction, |u| {
            vector![(u - 0.05).min(0.0) * 0.5, 0.0, -(u - 0.05).abs() * if u < 0.05 { 0.75_f64.sqrt() } else { 1.0 }]
        })
    },
    |stage, friction| {
        stage.cord(vec![vector![0.0, -0.2, 0.0], Vec3::zeros(), vector![0.0, 0.2, 0.0]]).fabric.friction = friction;
        stage.pin(|point| point.y != 0.0, |point, _| point);
    },
];

fn canvas(stage: &mut Stage, friction: f64, section: fn(f64) -> Vec3) {
    let cloth = stage.cloth(sheet([0.1, 0.4], [2, 8]).mapped(|point| section(point.x) + Vec3::y() * (point.y - 0.2)));
    cloth.fabric = Fabric { stretch: 5e3, density: 0.4, bending: 2e-4, friction, ..Fabric::default() };
    stage.pin(|point| point.y.abs() > 0.199, |point, _| point);
}

fn pulled(line: Line, friction: f64) -> Stage {
    let mut stage = Stage::default();
    strip(&mut stage, 1.12, friction, 2e-3);
    stage.pin(|point| point.x < -0.07, |point, time| point - Vec3::x() * 0.1 * time);
    line(&mut stage, friction);
    stage.control(|controls, _| controls.shrink = [0.01; 2]);
    stage
}

fn ripple(bake: &Bake) -> f64 {
    let path = bake.track(vector![2e-3, 0.0, 2e-3 - 1.12]);
    let misses = path[24..].windows(2).map(|two| (two[1].z - two[0].z) * FRAMES_PER_SECOND as f64 / 0.1 - 1.0);
    (misses.map(|miss| miss * miss).sum::<f64>() / (path.len() - 25) as f64).sqrt()
}

#[test]
fn a_strip_is_drawn_evenly_over_a_hem_a_fold_and_a_cord() {
    for line in LINES {
        let (bake, mut plain) = (sound(&pulled(line, 0.2), 72), pulled(line, 0.2));
        plain.scene.cloths[0].remeshing = Remeshing::None;
        let [creased, plain] = [ripple(&bake), ripple(&plain.bake(72).expect("a bake"))];
        assert!(creased < 0.02 && 10.0 * creased < plain, "ripples of {creased} and {plain}");
        assert_near(bake.last().creased_length(0), 0.2, 0.05);
    }
    assert_resumes(&pulled(LINES[0], 0.2), 18);
}

/// The towel's weight is 0.29 N, which makes a V of the line.
#[test]
fn a_slack_line_carries_a_towel() {
    let mut stage = Stage::default();
    stage.cloth(sheet([0.25, 0.8], [1, 1]).mapped(|point| point + vector![0.375, -0.4, 0.02]));
    stage.cord(vec![Vec3::zeros(), vector![0.5, 0.0, -0.16], Vec3::x()]);
    stage.pin(|point| point.z == 0.0, |point, _| point);
    let bake = sound(&stage, 96);
    let (sag, middle) = (-lowest(bake.last(), 1), bake.track(vector![0.5, 0.0, 0.02])[96]);
    assert!((0.14..0.16).contains(&sag) && (middle.z + sag).abs() < 0.01, "{sag} and {middle}");
}

/// With both sides hanging from a line, the longer slips from `exp(μπ)` times the other's length, which at 0.2 is 1.87.
/// A kink meets that only roughly, but escorts that always followed would drive it along at any ratio.
#[test]
fn cloth_wrapped_over_a_line_holds_until_it_is_far_from_even() {
    let slid = |ratio: f64| {
        let (mut stage, short) = (Stage::default(), 0.8 / (1.0 + ratio));
        let hung = |point: Vec3| {
            vector![
                3e-3 * (point.x - short).signum() * f64::from(point.x != short),
                point.y - 0.1,
                4e-3 - (point.x - short).abs()
            ]
        };
        let columns = |x: f64| if x < 0.4 { x / 0.4 * short } else { short + (x - 0.4) / 0.4 * (0.8 - short) };
        let cloth =
            stage.cloth(sheet([0.8, 0.2], [20, 5]).mapped(|point| hung(vector![columns(point.x), point.y, 0.0])));
        (cloth.rest_shape, cloth.min_edge, cloth.max_edge) = (RestShape::Flat, 0.02, 0.05);
        cloth.fabric = Fabric { bending: 1e-7, friction: 0.2, ..Fabric::default() };
        LINES[2](&mut stage, 0.2);
        stage.control(|controls, _| controls.shrink = [0.01; 2]);
        let bake = sound(&stage, 36);
        bake.shots[12].extent()[0].z - bake.last().extent()[0].z
    };
    let slides @ [.., slipped] = [1.1, 1.2, 1.3, 3.0].map(slid);
    assert!(slides[..3].iter().all(|held| held.abs() < 0.02) && slipped > 0.1, "{slides:?}");
}

/// The line is drawn along the resultant of the strip's two tensions, whose ratio is `exp(μθ)`. In metres of the strip, it
/// also bears half of the level part, which sags by 0.065 rad, and its own weight.
#[test]
fn a_line_bears_both_sides_of_the_cloth_on_it() {
    let bake = sound(&pulled(LINES[2], 0.2), 24);
    let line = bake.shots[24].line(1);
    let middle = line.iter().min_by(|one, other| one.y.abs().total_cmp(&other.y.abs())).expect("a line");
    let (hanging, lying, own) = (1.02, 0.18 / 2.0, 0.027);
    assert_near(middle.x / middle.z, hanging * (0.2 * (FRAC_PI_2 - 0.065)).exp() / (hanging + lying + own), 0.05);
}

/// Its pins are under way from the start, but what hangs beyond the line is held by that.
#[test]
fn cloth_over_a_still_line_does_not_open_at_the_speed_of_its_pins() {
    let path = sound(&pulled(LINES[0], 0.2), 6).track(vector![2e-3, 0.0, 2e-3 - 1.12]);
    assert!((path[6].x - path[0].x).abs() < 5e-3, "{path:?}");
}

#[test]
fn two_layers_are_drawn_over_one_line_with_the_same_bits_at_any_number_of_threads() {
    for line in [LINES[0], LINES[2]] {
        let mut stage = pulled(line, 0.2);
        strip(&mut stage, 1.12, 0.2, 5e-3);
        stage.pin(|point| point.x < -0.07, |point, _| point);
        let with = |threads: usize| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().expect("a pool");
            pool.install(|| sound(&stage, 12).shots)
        };
        let shots = with(1);
        assert!(shots[12].creased_length(0) > 0.1 && shots == with(3));
    }
}
