//! Free colliders.

use std::f64::consts::FRAC_PI_2;

use eol_cloth::{Falloff, Field, FieldKind, Launch};
use eol_cloth_scenes::measure::{area, surface};
use eol_cloth_scenes::shapes::{ball, prism};
use eol_cloth_scenes::stage::{GRAVITY, Shot};

use super::*;

/// A box of 10 cm by 10 cm by 4 cm, whose bottom is centred at this height.
fn add_box(stage: &mut Stage, height: f64, mass: f64, friction: f64) {
    stage.body(cuboid(vector![0.1, 0.1, 0.04], Vec3::z() * (height + 0.04)), mass, friction);
}

/// Of a cloth's area.
fn centre(shot: &Shot, cloth: usize) -> Vec3 {
    let cloth = surface(&shot.cloths[cloth]);
    let corners = || (0..cloth.triangles.len()).map(|triangle| cloth.corners(triangle));
    corners().map(|each| each.iter().sum::<Vec3>() * area(each) / 3.0).sum::<Vec3>() / corners().map(area).sum::<f64>()
}

#[test]
fn a_block_on_a_slope_sticks_or_slides_by_coulombs_law() {
    for (friction, acceleration) in [(0.4, 0.0), (0.1, 0.2 * GRAVITY)] {
        let mut stage = Stage::default();
        stage.gravity.x = 0.3 * GRAVITY;
        stage.collider(floor(), friction);
        add_box(&mut stage, 2.5e-4, 1.0, 0.5);
        let bake = sound(&stage, 12);
        assert!(
            (centre(bake.last(), 0).x - acceleration * 0.125).abs() < 0.01,
            "{} at {friction}",
            centre(bake.last(), 0)
        );
        let [low, high] = bake.last().extent();
        assert!((high - low - vector![0.1, 0.1, 0.04]).norm() < 5e-4);
    }
}

#[test]
fn a_box_that_hits_cloth_keeps_their_momentum() {
    let mut stage = Stage::default();
    add_box(&mut stage, 0.1, 0.05, 0.5);
    stage.control(|controls, time| controls.gravity = f64::from(time < 0.1));
    coarse(&mut stage, level_sheet([0.4, 0.4], [2, 2], 0.0)).fabric = lossless();
    stage.control(|controls, _| controls.gravity = 0.0);
    let bake = sound(&stage, 12);
    let speed = |cloth: usize| 12.0 * (centre(&bake.shots[10], cloth) - centre(&bake.shots[12], cloth)).z;
    assert!(speed(0) < 0.9 * GRAVITY / 12.0);
    assert_near(0.05 * speed(0) + 0.024 * speed(1), 0.05 * GRAVITY / 12.0, 0.03);
}

/// A hoop would have a half.
#[test]
fn a_solid_cylinder_rolls_with_two_thirds_of_gravity() {
    let mut stage = Stage::default();
    stage.gravity.x = 0.3 * GRAVITY;
    stage.collider(floor(), 1.0);
    let lying = |point: Vec3| Rotation3::new(Vec3::x() * FRAC_PI_2) * point + Vec3::z() * 0.10025;
    stage.body(prism(96, 0.1, 0.3).mapped(lying), 1.0, 1.0);
    assert_near(centre(sound(&stage, 8).last(), 0).x, 0.2 * GRAVITY / 18.0, 0.08);
}

/// Without slipping it gains 5/7 of gravity's part along the slope. An implicit step's distance is one step's worth ahead.
#[test]
fn a_ball_rolls_down_a_slope_as_a_solid_does() {
    for (friction, share) in [(1.0, 5.0 / 7.0), (0.0, 1.0)] {
        let mut stage = Stage::default();
        stage.gravity = vector![0.3_f64.sin(), 0.0, -0.3_f64.cos()] * GRAVITY;
        stage.collider(floor(), friction);
        stage.body(ball(0.1, 32).mapped(|point| point + Vec3::z() * 0.10025), 1.0, 1.0);
        let (bake, exact) = (sound(&stage, 24), share * stage.gravity.x / 2.0 * (1.0 + 1.0 / 96.0));
        assert_near(centre(bake.last(), 0).x, exact, 0.03);
    }
}

/// About its middle axis it tumbles, and a shell of the same corners would tumble otherwise.
#[test]
fn a_thrown_box_keeps_its_angular_momentum_and_its_energy() {
    let (mut stage, size) = (Stage::default(), vector![0.1, 0.2, 0.4]);
    stage.body(cuboid(size, Vec3::z() * 0.2), 12.0, 0.5).launch =
        Some(Launch { delay: 2, velocity: [1.0, 0.0, 5.0], spin: [1.0, 15.0, 0.0] });
    let bake = sound(&stage, 26);
    assert!(centre(&bake.shots[2], 0).norm() < 1e-12);
    assert!((centre(bake.last(), 0) - vector![1.0, 0.0, 5.0 - GRAVITY / 2.0 * (1.0 + 1.0 / 96.0)]).norm() < 1e-9);
    // A solid box's moments are a third of those of its mass at the corners.
    let motion = |shot: &Shot| {
        let own = &shot.cloths[0];
        let (middle, drift) =
            (centre(shot, 0), own.velocities.iter().map(|&each| Vec3::from(each)).sum::<Vec3>() / 10.0);
        let each = own
            .positions
            .iter()
            .zip(&own.velocities)
            .map(|(&at, &speed)| (Vec3::from(at) - middle, Vec3::from(speed) - drift));
        let corners = each.filter(|(arm, _)| arm.norm() > 0.21);
        corners.fold((Vec3::zeros(), 0.0), |(swirl, energy), (arm, speed)| {
            (swirl + arm.cross(&speed) / 2.0, energy + speed.norm_squared() / 4.0)
        })
    };
    let (momentum, energy) = motion(bake.last());
    assert!((momentum - vector![0.2, 0.17 * 15.0, 0.0]).norm() < 1e-4, "{momentum}");
    assert_near(energy, (0.2 + 0.17 * 225.0) / 2.0, 0.005);
}

#[test]
fn a_ball_bounces_to_the_square_of_its_bounce_and_comes_to_rest() {
    for bounce in [0.0, 0.5, 0.8] {
        let mut stage = Stage::default();
        stage.collider(floor(), 0.5);
        stage.body(ball(0.05, 8).mapped(|point| point + Vec3::z() * 1.05), 0.2, 0.5).bounce = bounce;
        let heights = Vec::from_iter(sound(&stage, 110).shots.iter().map(|shot| shot.extent()[0].z));
        let highest = heights[12..].iter().copied().fold(0.0, f64::max);
        assert!(
            (highest - bounce * bounce).abs() < 0.04 && heights[110] < 1e-3,
            "{highest} m and then {}",
            heights[110]
        );
    }
}

#[test]
fn a_box_that_bounces_fully_hands_its_speed_to_an_equal_one() {
    let mut stage = Stage::default();
    stage.gravity = Vec3::zeros();
    let striker = stage.body(cuboid(Vec3::repeat(0.08), vector![-0.2, 0.0, 0.04]), 1.0, 0.0);
    (striker.bounce, striker.launch) = (1.0, Some(Launch { velocity: [1.0, 0.0, 0.0], ..Launch::default() }));
    stage.body(cuboid(Vec3::repeat(0.1), Vec3::z() * 0.05), 1.0, 0.0);
    let bake = sound(&stage, 12);
    let speed = |body: usize| 24.0 * (centre(&bake.shots[12], body) - centre(&bake.shots[11], body));
    assert!(speed(0).norm() < 0.02 && (speed(1) - Vec3::x()).norm() < 0.02, "{} and {}", speed(0), speed(1));
}

/// Newton's law of drag, `v' = k (w − v)²`, with the air on its front and its back.
#[test]
fn wind_carries_a_light_box_away() {
    let mut stage = Stage::default();
    (stage.gravity, stage.fields) = (Vec3::zeros(), vec![Field::new(FieldKind::Wind, 10.0)]);
    stage.body(cuboid(Vec3::repeat(0.1), Vec3::zeros()), 0.1, 0.5);
    let (bake, rate) = (sound(&stage, 24), 1.2 * 1.2 * 0.01 / 2.0 / 0.1 * 10.0);
    assert_near(
        (centre(bake.last(), 0) - centre(&bake.shots[0], 0)).norm(),
        10.0 * (1.0 - f64::ln_1p(rate) / rate),
        0.15,
    );
}

#[test]
fn a_body_or_a_wind_that_is_far_away_changes_nothing() {
    let mut stage = laid(table());
    let alone = sound(&stage, 8);
    stage.body(cuboid(Vec3::repeat(0.2), Vec3::x() * 100.0), 50.0, 0.5);
    let falloff = Falloff { power: 0.0, min: 0.0, max: Some(1.0) };
    stage.fields.push(Field {
        origin: [100.0, 0.0, 0.0],
        axis: [1.0, 0.0, 0.0],
        falloff,
        ..Field::new(FieldKind::Wind, 60.0)
    });
    assert_eq!(sound(&stage, 8).last().cloths[0].positions, alone.last().cloths[0].positions);
}

#[test]
fn a_body_with_three_faces_on_an_edge_stands_on_the_third() {
    let (mut stage, mut finned) = (Stage::default(), cuboid(Vec3::repeat(0.1), Vec3::z() * 0.2));
    stage.collider(floor(), 0.5);
    finned.points.push(vector![0.0, 0.0, 0.01]);
    finned.triangles.extend([[1, 2, 10], [2, 3, 10], [3, 4, 10], [4, 1, 10]]);
    stage.body(finned, 1.0, 0.5).output = eol_cloth::Output::Input;
    let [low, high] = sound(&stage, 3).last().extent();
    assert!(low.z > 0.0 && low.z < 1e-3 && high.z > 0.18, "from {low} to {high}");
}

fn hammock() -> Stage {
    let mut stage = Stage::default();
    stage.body(cuboid(Vec3::repeat(0.2), Vec3::z() * 0.3), 2.0, 0.5);
    coarse(&mut stage, sheet([1.0; 2], [4; 2]).mapped(|point| point - vector![0.5, 0.5, 0.0]));
    stage.pin(|point| point.x.abs().min(point.y.abs()) > 0.49, |point, _| point);
    stage
}

#[test]
fn a_hammock_carries_a_heavy_box_on_creases_and_within_its_limit() {
    let bake = sound(&hammock(), 36);
    assert!((-0.15..0.08).contains(&centre(bake.last(), 0).z));
    assert!(bake.last().creased_length(1) > 0.7, "{}", bake.last().creased_length(1));
    let mut strains = bake.last().cloths[1].strains.clone();
    strains.sort_by(f64::total_cmp);
    assert!(strains[strains.len() * 9 / 10] < 0.05);
}

#[test]
fn creases_on_a_free_collider_resume_to_the_same_bits() {
    assert_resumes(&hammock(), 10);
}

/// The box gains speed at `μ g` until the hem has passed its middle, and loses it at the floor's. In whole steps its
/// edges snagged the cloth at some places.
#[test]
fn cloth_that_is_whipped_away_leaves_a_box_standing_anywhere_on_it() {
    for (start, speed) in [(-0.008, 6.0), (0.0, 6.0), (0.014, 6.0), (-0.016, 12.0), (0.002, 3.0)] {
        let mut stage = Stage::default();
        stage.collider(floor(), 0.2);
        stage.body(cuboid(vector![0.1, 0.1, 0.05], vector![start, 0.0, 0.053]), 0.3, 0.3);
        stage.cloth(sheet([0.6; 2], [4; 2]).mapped(|point| point - vector![0.3, 0.3, -1e-3]));
        stage.pin(|point| point.x > 0.29, move |point, time| point + Vec3::x() * speed * (time - 0.25).max(0.0));
        let exact = 0.3 * GRAVITY * ((0.3 + start) / speed).powi(2) / 2.0 * (1.0 + 0.3 / 0.2);
        let bake = stage.bake(12).expect("a bake");
        assert_eq!(bake.faults(0), [""; 0]);
        assert_near(centre(bake.last(), 0).x - start, exact, 0.25);
    }
}
