//! Layers that start in the wrong order.

use eol_cloth::{Remeshing, Warning};
use eol_cloth_scenes::measure::surface;
use eol_cloth_scenes::shapes::{capsule, lathe};

use super::*;

fn flipped(mut surface: Surface) -> Surface {
    surface.triangles.iter_mut().for_each(|corners| corners.reverse());
    surface
}

/// A cone between two rings of `(radius, height)`, from the bottom.
fn cone(from: (f64, f64), to: (f64, f64)) -> Surface {
    let ring =
        |row: u32| [from.0 + (to.0 - from.0) * f64::from(row) / 4.0, from.1 + (to.1 - from.1) * f64::from(row) / 4.0];
    lathe(16, &Vec::from_iter((0..=4).map(|row| ring(row).into())))
}

/// Adds a cloth that hangs from its highest points.
fn hang(stage: &mut Stage, surface: Surface, layer: u32) {
    let top = surface.points.iter().map(|point| point.z).fold(f64::MIN, f64::max);
    coarse(stage, surface).direction.layer = layer;
    stage.pin(|point| point.z > top - 1e-6, |point, _| point);
}

fn hips() -> Stage {
    let mut stage = Stage::default();
    stage.collider(lathe(16, &[(0.0, -0.3), (0.09, -0.3), (0.07, 0.2), (0.0, 0.2)]), 0.3);
    stage
}

fn skirt() -> Surface {
    cone((0.12, -0.15), (0.09, 0.0))
}

/// It goes through the skirt.
fn top() -> Surface {
    cone((0.098, -0.1), (0.095, 0.1))
}

/// The cloths that a ray towards `to` meets, in that order.
fn met(bake: &Bake, from: Vec3, to: Vec3) -> Vec<usize> {
    let mut hits = Vec::new();
    for (cloth, frame) in bake.last().cloths.iter().map(surface).enumerate() {
        for [a, b, c] in (0..frame.triangles.len()).map(|triangle| frame.corners(triangle)) {
            let found = nalgebra::Matrix3::from_columns(&[b - a, c - a, from - to]).lu().solve(&(from - a));
            hits.extend(
                found.filter(|at| at.min() >= 0.0 && at.x + at.y <= 1.0 && at.z <= 1.0).map(|at| (at.z, cloth)),
            );
        }
    }
    hits.sort_by(|one, other| one.0.total_cmp(&other.0));
    let mut cloths: Vec<usize> = hits.into_iter().map(|hit| hit.1).collect();
    cloths.dedup();
    cloths
}

fn fastest(bake: &Bake) -> f64 {
    let velocities = bake.shots.iter().flat_map(|shot| &shot.cloths).flat_map(|cloth| &cloth.velocities);
    velocities.map(|&velocity| Vec3::from(velocity).norm()).fold(0.0, f64::max)
}

/// A bake that sorts itself out calmly, and without a warning.
#[track_caller]
fn sorted(stage: &Stage, frames: usize) -> Bake {
    let bake = stage.bake(frames).expect("a bake");
    assert_eq!(bake.warnings, []);
    assert_eq!(bake.faults(frames - 4), [""; 0]);
    assert!(fastest(&bake) < 1.5, "thrown at {} m/s", fastest(&bake));
    bake
}

#[track_caller]
fn assert_worn(bake: &Bake, from_outside: &[usize]) {
    for angle in 0..12 {
        let from = Rotation3::new(Vec3::z() * (0.1 + 0.5 * f64::from(angle))) * vector![1.0, 0.0, -0.05];
        assert_eq!(met(bake, from, vector![0.0, 0.0, -0.05]), from_outside, "from {from}");
    }
}

#[test]
fn a_top_is_tucked_in_or_left_out_whichever_way_its_faces_point() {
    for (layers, top, order) in [([1, 2], flipped(top()), [1, 0]), ([2, 1], top(), [0, 1])] {
        let mut stage = hips();
        hang(&mut stage, skirt(), layers[0]);
        hang(&mut stage, top, layers[1]);
        assert_worn(&sorted(&stage, 8), &order);
    }
}

#[test]
fn a_top_that_is_wholly_inside_comes_out_without_a_body_too() {
    for mut stage in [hips(), Stage::default()] {
        hang(&mut stage, flipped(skirt()), 1);
        hang(&mut stage, cone((0.089, -0.1), (0.082, 0.1)), 2);
        let bake = sorted(&stage, 10);
        assert!(bake.shots[0].crossings().is_empty());
        assert_worn(&bake, &[1, 0]);
    }
}

#[test]
fn three_layers_turn_their_order_round_on_a_moving_body() {
    let mut stage = hips();
    let sway = |point: Vec3, time: f64| point + Vec3::x() * 0.02 * (1.0 - (8.0 * time).cos());
    stage.animate(sway);
    for (layer, radius, top) in [(1, 0.1, 0.0), (2, 0.095, 0.04), (3, 0.09, 0.08)] {
        coarse(&mut stage, cone((radius + 0.015, -0.1), (radius - 0.005, top))).direction.layer = layer;
        stage.pin(|point| point.z > top - 1e-6, sway);
    }
    assert_worn(&sorted(&stage, 10), &[2, 1, 0]);
}

#[test]
fn sheets_on_a_table_change_places() {
    let mut stage = Stage::default();
    stage.collider(table(), 0.5);
    for (layer, height) in [(3, 0.001), (1, 0.03), (2, 0.003)] {
        coarse(&mut stage, level_sheet([0.2, 0.2], [1, 1], height)).direction.layer = layer;
    }
    assert_eq!(met(&sorted(&stage, 7), vector![0.01, 0.02, 1.0], vector![0.01, 0.02, -0.1]), [0, 2, 1]);
}

/// The inner panels have further to go than the outer ones, whose seams must wait for them.
#[test]
fn panels_that_start_through_each_other_are_sewn_calmly_and_in_order() {
    let mut stage = hips();
    for (layer, distance, lean, top) in [(1, 0.11, 0.2, 0.02), (2, 0.115, 0.0, 0.05)] {
        let panel = |side: f64| {
            sheet([0.3, 0.2], [6, 4]).mapped(|at| vector![at.x - 0.15, side * (distance + lean * at.y), top - at.y])
        };
        let cloth = coarse(&mut stage, panel(1.0).joined(&panel(-1.0)));
        cloth.stitches = (0..5).flat_map(|row| [7 * row, 7 * row + 6]).map(|end| [end, end + 35]).collect();
        cloth.direction.layer = layer;
    }
    stage.gravity = Vec3::zeros();
    let bake = sorted(&stage, 56);
    assert_worn(&bake, &[1, 0]);
    assert!(fastest(&bake) < 0.7, "crumpled at {} m/s", fastest(&bake));
}

/// The sleeve belongs to the lower layer, and hangs outside the higher one.
#[test]
fn layers_that_start_in_order_are_ordinary_cloth() {
    let shots = |[inner, outer]: [u32; 2]| {
        let (mut stage, aside) = (hips(), |point: Vec3| point + Vec3::x() * 0.165);
        stage.collider(capsule(8, 0.015, 0.3).mapped(|point| aside(point) + Vec3::z() * 0.1), 0.3);
        hang(
            &mut stage,
            cone((0.089, -0.1), (0.082, 0.1)).joined(&cone((0.04, -0.1), (0.04, 0.1)).mapped(aside)),
            inner,
        );
        hang(&mut stage, skirt(), outer);
        sound(&stage, 4).shots
    };
    assert!(shots([1, 2]) == shots([0, 0]));
}

#[test]
fn layers_that_are_pinned_in_the_wrong_order_are_named() {
    let mut stage = hips();
    hang(&mut stage, skirt(), 1);
    hang(&mut stage, cone((0.1, -0.1), (0.085, 0.0)), 2);
    let (inner, outer) = ("Cloth 1".to_owned(), "Cloth 2".to_owned());
    assert_eq!(stage.bake(1).expect("a bake").warnings, [Warning::Unsorted { inner, outer }]);
}

#[test]
fn layers_that_other_cloth_keeps_apart_are_named_when_their_time_is_up() {
    let mut stage = Stage::default();
    stage.collider(table(), 0.5);
    for (layer, side, height) in [(2, 0.03, 0.001), (1, 0.03, 0.005), (0, 0.1, 0.003)] {
        let cloth = stage.cloth(level_sheet([side; 2], [1, 1], height));
        (cloth.direction.layer, cloth.remeshing) = (layer, Remeshing::None);
    }
    stage.pin(|_| true, |point, _| point);
    let warning = Warning::Unsorted { inner: "Cloth 2".to_owned(), outer: "Cloth 1".to_owned() };
    assert_eq!([47, 49].map(|frames| stage.bake(frames).expect("a bake").warnings), [vec![], vec![warning]]);
}

#[test]
fn sorting_resumes_with_the_same_bits() {
    let mut stage = hips();
    hang(&mut stage, skirt(), 1);
    hang(&mut stage, top(), 2);
    assert!(resumed(&stage, 4).frames() == stage.bake(4).expect("a bake").last().cloths);
}

#[test]
fn a_waistband_that_is_pinned_on_the_skin_makes_room_for_a_top() {
    for waist in [0.0775, 0.079] {
        let mut stage = hips();
        hang(&mut stage, cone((0.12, -0.15), (waist, 0.0)), 2);
        hang(&mut stage, cone((0.092, -0.1), (0.08, 0.1)), 1);
        let bake = stage.bake(16).expect("a bake");
        assert_eq!((bake.faults(12), bake.last().bare_skin()), (vec![], 0.0));
        assert_worn(&bake, &[0, 1]);
    }
}
