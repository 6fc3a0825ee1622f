//! Sliding and friction.

use eol_cloth::{Remeshing, RestShape};
use eol_cloth_scenes::stage::{FRAMES_PER_SECOND, GRAVITY};

use super::*;

const CLEARANCE: f64 = 6e-4;

/// A limp 1 m strip without losses on a table that ends at the origin, with `hanging` metres over the edge.
pub fn strip(hanging: f64, friction: f64) -> Stage {
    let mut stage = Stage::default();
    stage.collider(cuboid(vector![3.0, 1.0, 3.0], vector![-1.5, 0.0, 0.0]), friction);
    let fold = |point: Vec3| {
        let over = point.x - (1.0 - hanging);
        vector![CLEARANCE + over.min(0.0), point.y, CLEARANCE - over.max(0.0)]
    };
    let cloth = stage.cloth(sheet([1.0, 0.12], [25, 3]).mapped(fold));
    (cloth.rest_shape, cloth.min_edge, cloth.max_edge) = (RestShape::Flat, 0.02, 0.05);
    (cloth.fabric.bending, cloth.fabric.damping, cloth.fabric.air_drag) = (1e-7, 0.0, 0.0);
    stage
}

/// How far the hanging end has dropped on each frame.
pub fn drops(bake: &Bake) -> Vec<f64> {
    bake.shots.iter().map(|shot| bake.shots[0].extent()[0].z - shot.extent()[0].z).collect()
}

/// It ends at a metre a second, where the crease passes a whole row of vertices in every frame. A row that could not
/// be cleared from the hem once released the crease, and the strip flew off the edge.
#[test]
fn a_frictionless_strip_slides_off_as_a_hyperbolic_cosine() {
    let time = 14.0 / FRAMES_PER_SECOND as f64;
    assert_near(drops(&sound(&strip(0.12, 0.0), 14))[14], 0.12 * ((time * GRAVITY.sqrt()).cosh() - 1.0), 0.04);
}

/// At μ = 0.5 it slips once hanging / lying > μ exp(μπ/2), which is at 52.3% of its length.
#[test]
fn friction_over_an_edge_follows_the_capstan_law() {
    let held = drops(&sound(&strip(0.48, 0.5), 24));
    assert!((held[24] - held[12]).abs() < 1e-5, "crept by {}", held[24] - held[12]);
    assert!(drops(&sound(&strip(0.56, 0.5), 24))[24] > 0.1);
}

#[test]
fn creases_travel_through_the_fabric_and_make_a_pull_ten_times_steadier() {
    let pulled = |remeshing: Remeshing| {
        let mut stage = strip(0.6, 0.2);
        stage.scene.cloths[0].remeshing = remeshing;
        stage.pin(|point| point.x < -0.39, |point, time| point - Vec3::x() * 0.1 * time);
        let bake = sound(&stage, 48);
        let speeds: Vec<f64> =
            drops(&bake)[24..].windows(2).map(|pair| (pair[0] - pair[1]) * FRAMES_PER_SECOND as f64).collect();
        let ripple = (speeds.iter().map(|speed| (speed / 0.1 - 1.0).powi(2)).sum::<f64>() / speeds.len() as f64).sqrt();
        (ripple, bake.stats.longest_travel)
    };
    let ((ripple, travel), (plain_ripple, plain_travel)) = (pulled(Remeshing::Adaptive), pulled(Remeshing::None));
    // Only the solve moves a vertex through the material: by 0.1 m/s for a 96th of a second.
    assert!(travel > 0.9 * 0.1 / 96.0 && plain_travel == 0.0, "travelled {travel} and {plain_travel}");
    assert!(ripple < 0.01 && 10.0 * ripple < plain_ripple, "ripples of {ripple} and {plain_ripple}");
}

fn slope_travel(degrees: f64) -> Vec<f64> {
    let (mut stage, tilt) = (Stage::default(), Rotation3::new(Vec3::y() * degrees.to_radians()));
    stage.collider(floor().mapped(|point| tilt * point), 0.5);
    // It starts on the floor's inner edges, whose tilted contact planes once shoved it sideways.
    let cloth = stage.cloth(sheet([0.3, 0.3], [6, 6]).mapped(|point| tilt * (point + Vec3::z() * CLEARANCE)));
    cloth.fabric.air_drag = 0.0;
    let path = sound(&stage, FRAMES_PER_SECOND).track(tilt * vector![0.15, 0.15, CLEARANCE]);
    path.iter().map(|point| (point - path[0]).dot(&(tilt * Vec3::x()))).collect()
}

#[test]
fn cloth_holds_on_a_slope_without_creep_or_slides_down_by_coulombs_law() {
    let held = slope_travel(25.0);
    assert!((held[24] - held[12]).abs() < 1e-6);
    let angle = 35.0_f64.to_radians();
    assert_near(slope_travel(35.0)[24], GRAVITY / 2.0 * (angle.sin() - 0.5 * angle.cos()), 0.03);
}

#[test]
fn the_frame_rate_does_not_change_the_motion() {
    let at_half_a_second = |rate: usize| {
        let mut stage = strip(0.12, 0.0);
        stage.scene.frame_seconds = 1.0 / rate as f64;
        drops(&sound(&stage, rate / 2))[rate / 2]
    };
    assert_near(at_half_a_second(60), at_half_a_second(10), 0.03);
}

#[test]
fn cloth_dragged_over_a_corner_leaves_it() {
    let mut stage = laid(table());
    stage.scene.colliders[0].friction = 0.2;
    stage.pin(
        |point| point.x > 0.2 && point.y > 0.2,
        |point, time| point + vector![0.5, 0.5, 0.0] * (time - 0.3).max(0.0),
    );
    let bake = sound(&stage, 60);
    assert!(bake.keeps_material());
    assert_eq!(bake.last().creased_length(0), 0.0);
    assert!(bake.last().extent()[0].x > 0.25);
}
