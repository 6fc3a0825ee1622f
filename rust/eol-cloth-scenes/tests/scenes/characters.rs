//! Limbs that close on cloth, and cloth that starts inside them.

use std::f64::consts::PI;

use eol_cloth_scenes::measure::{area, surface};
use eol_cloth_scenes::shapes::{ball, capsule, lathe};
use eol_cloth_scenes::soak::check;
use eol_cloth_scenes::stage::Shot;

use super::*;

/// A 0.4 m square in the plane x = 0 whose top is at the origin.
fn hanging(stage: &mut Stage) {
    coarse(stage, sheet([0.4, 0.4], [4, 4]).mapped(|point| vector![0.0, point.y - 0.2, -point.x]));
}

fn area_on(shot: &Shot) -> f64 {
    let cloth = surface(&shot.cloths[0]);
    (0..cloth.triangles.len()).map(|triangle| area(cloth.corners(triangle))).sum()
}

fn largest_area(bake: &Bake) -> f64 {
    bake.shots.iter().map(area_on).fold(0.0, f64::max)
}

#[test]
fn limbs_that_pass_through_each_other_let_the_cloth_between_them_go() {
    let limb = |side: f64| capsule(16, 0.05, 0.15).mapped(|point| point + vector![0.1 * side, 0.0, -0.15]);
    let swing = |point: Vec3, time: f64| point - Vec3::x() * point.x.signum() * 0.075 * (PI * time.min(1.0)).sin();
    for limbs in [vec![limb(1.0), limb(-1.0)], vec![limb(1.0).joined(&limb(-1.0))]] {
        let mut stage = Stage::default();
        for limb in limbs {
            stage.collider(limb, 0.3);
            stage.animate(swing);
        }
        hanging(&mut stage);
        stage.pin(|point| point.z == 0.0, |point, _| point);
        let bake = stage.bake(30).expect("a bake");
        assert!(bake.count(Fallback::Crushed) > 0);
        assert_eq!((bake.untold_faults(), bake.faults(24)), (vec![], vec![]));
        assert!(largest_area(&bake) < 1.03 * 0.16, "it grew to {} m²", largest_area(&bake));
        assert!(area_on(bake.last()) < 1.01 * 0.16);
        assert_eq!(bake.last().fallbacks.count(Fallback::Trapped), 0);
    }
}

/// The enclosed fabric must wrap an arc that is 17% longer than its chord, so more must slide in through the wedges.
#[test]
fn fabric_slides_into_a_deep_pinch_instead_of_stretching() {
    let mut stage = Stage::default();
    for side in [-1.0, 1.0] {
        stage.collider(capsule(24, 0.07, 0.25).mapped(|point| point + vector![0.09 * side, 0.0, -0.15]), 0.3);
        stage.animate(move |point, time| point - Vec3::x() * side * 0.05 * (PI * time.min(0.5)).sin());
    }
    hanging(&mut stage);
    stage.scene.cloths[0].min_edge = 0.007;
    stage.pin(|point| point.z == 0.0, |point, _| point);
    let bake = stage.bake(14).expect("a bake");
    let (frame, cloth) = (&bake.last().cloths[0], surface(&bake.last().cloths[0]));
    let stretched = (0..cloth.triangles.len()).filter(|&face| frame.strains[face] > 0.1);
    let stretched: f64 = stretched.map(|face| area(cloth.corners(face))).sum();
    assert!(bake.count(Fallback::Crushed) > 0 && stretched < 0.01 * 0.16, "{stretched} m²");
}

/// The shin comes up through the cloth, which is left hooked under the end of the thigh.
#[test]
fn cloth_that_a_limb_has_impaled_can_be_pulled_off() {
    let mut stage = Stage::default();
    stage.collider(capsule(8, 0.065, 0.4).mapped(|point| point + Vec3::z() * 0.47), 0.3);
    stage.collider(capsule(8, 0.065, 0.4).mapped(|point| point - Vec3::z() * 0.07), 0.3);
    stage.animate(|point, time| point + Vec3::z() * 0.14 * (4.0 * time).min(1.0));
    coarse(&mut stage, sheet([0.4, 0.3], [2, 2]).mapped(|point| point - vector![0.25, 0.15, 0.0]));
    stage.pin(|point| point.x < -0.24, |point, time| point + vector![-0.6, 0.0, 0.6] * (time - 0.25).max(0.0));
    let bake = stage.bake(26).expect("a bake");
    assert!(!bake.shots[6].crossings().is_empty());
    assert_eq!(bake.faults(24), [""; 0]);
}

/// The fingers close to half of the cloth's thickness, or by 4 mm into each other.
#[test]
fn fingers_carry_a_towel() {
    for room in [5e-4, -4e-3] {
        let mut stage = Stage::default();
        for side in [-1.0, 1.0] {
            stage.collider(cuboid(vector![0.02, 0.05, 0.05], vector![side * 0.013, 0.0, -0.01]), 1.0);
            let closing = move |time: f64| Vec3::x() * side * (room / 2.0 - 0.003) * (24.0 * time).min(1.0);
            stage.animate(move |point, time| point + closing(time) + vector![0.0, 0.2, 0.3] * (time - 0.25).max(0.0));
        }
        hanging(&mut stage);
        let bake = stage.bake(24).expect("a bake");
        assert_eq!(if room > 0.0 { bake.faults(0) } else { bake.untold_faults() }, [""; 0]);
        let path = bake.track(vector![0.0, 0.0, -0.03]);
        let slip = (path[24] - path[6] - vector![0.0, 0.2, 0.3] * 0.75).norm();
        assert!(slip < 2e-3, "a slip of {slip} with {room} of room");
    }
}

/// The fabric grows, and its compression asks for the finest edges, which are some thirty times as many.
#[test]
fn cloth_that_a_pinch_hides_is_not_refined() {
    let (mut stage, velocity) = (Stage::default(), Vec3::y() * 0.3);
    for side in [-1.0, 1.0] {
        stage.collider(cuboid(vector![0.02, 0.6, 0.6], vector![side * 0.013, 0.0, 0.1]), 1.0);
        stage.animate(move |point, time| point - Vec3::x() * side * 2.9e-3 * (24.0 * time).min(1.0) + velocity * time);
    }
    hanging(&mut stage);
    stage.scene.cloths[0].min_edge = 0.005;
    stage.control(|controls, time| controls.shrink = [-(time - 0.1).max(0.0); 2]);
    let bake = stage.bake(8).expect("a bake");
    let [gripped, last] = [2, 8].map(|frame| bake.shots[frame].cloths[0].positions.len());
    assert!(
        bake.last().fallbacks.count(Fallback::Squeezed) > 0 && last < 2 * gripped,
        "{gripped} vertices became {last}"
    );
}

/// The peg closes on large faces, whose corners are all pinched.
#[test]
fn cloth_that_can_be_seen_beside_a_peg_is_refined() {
    let (mut stage, peg) = (Stage::default(), vector![0.0, -0.1, -0.06]);
    for side in [-1.0, 1.0] {
        stage.collider(ball(0.012, 8).mapped(|point| point + peg + Vec3::x() * side * 0.014), 1.0);
        stage.animate(move |point, time| point - Vec3::x() * side * 2.5e-3 * (24.0 * time).min(1.0));
    }
    stage.cloth(sheet([0.4; 2], [4; 2]).mapped(|at| vector![0.02 * (at.y - 0.1).powi(2), at.y - 0.2, -at.x]));
    let bake = stage.bake(16).expect("a bake");
    let near = surface(&bake.last().cloths[0]).points.iter().filter(|point| (*point - peg).norm() < 0.02).count();
    assert!(bake.count(Fallback::Squeezed) > 0 && near > 20, "{near} vertices");
}

#[test]
fn a_collar_stays_inside_and_the_rest_is_led_out() {
    let mut stage = Stage::default();
    stage.collider(capsule(16, 0.1, 0.2).mapped(|point| point + vector![-0.06, 0.0, -0.02]), 0.3);
    hanging(&mut stage);
    stage.pin(|point| point.z == 0.0, |point, _| point);
    let bake = stage.bake(24).expect("a bake");
    assert_eq!(flaws(&bake), [Flaw::PinnedInside("Collider 1".to_owned())]);
    assert_eq!((bake.untold_faults(), bake.crossings_left(&stage, 0.12)), (vec![], 0));
    assert!(bake.track(Vec3::zeros())[24].norm() < 1e-4 && largest_area(&bake) < 1.05 * 0.16);
}

/// Each layer is a tube, and the belt is drawn in by its seam.
#[test]
fn a_belt_holds_a_jacket_against_a_shirt() {
    let mut stage = Stage::default();
    stage.collider(capsule(24, 0.1, 0.3), 0.5);
    for radius in [0.106, 0.112] {
        coarse(&mut stage, lathe(24, &[(radius, -0.25), (radius, -0.15), (radius, -0.05)]));
        stage.pin(|point| point.z == -0.05, |point, _| point);
    }
    let belt = sheet([0.66, 0.03], [22, 1])
        .mapped(|point| vector![0.12 * (point.x / 0.12).cos(), 0.12 * (point.x / 0.12).sin(), point.y - 0.18]);
    coarse(&mut stage, belt).stitches = vec![[0, 22], [23, 45]];
    let bake = stage.bake(24).expect("a bake");
    assert_eq!(bake.faults(0), [""; 0]);
    let belt = surface(&bake.last().cloths[2]).points;
    assert!(belt.iter().all(|point| point.z > -0.2) && belt.iter().any(|point| point.xy().norm() < 0.107));
}

#[test]
fn a_few_random_outfits_and_stunts_hold() {
    for seed in [1, 4, 7, 10, 2, 5, 8] {
        assert_eq!(check(seed, 24.0, 48).faults, [""; 0], "seed {seed}");
    }
}

/// The nearest faces are the two ends that are buried in the joint, and they face each other's inside.
#[test]
fn cloth_in_a_joint_is_led_out_past_the_buried_faces() {
    let (mut stage, limb) = (Stage::default(), capsule(16, 0.065, 0.3));
    stage.collider(limb.clone().joined(&limb.mapped(|point| point + Vec3::z() * 0.3)), 0.3);
    stage.gravity = Vec3::zeros();
    coarse(&mut stage, sheet([0.2, 0.05], [10, 3]).mapped(|point| point + vector![0.015, -0.025, 0.05]));
    assert!(stage.bake(36).expect("a bake").last().crossings().is_empty());
}
