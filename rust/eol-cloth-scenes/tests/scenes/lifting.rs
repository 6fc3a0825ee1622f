//! Frames that are lifted over the skin, and for a Subdivision Surface. The add-on's tests subdivide them.

use eol_cloth_scenes::measure::surface;
use eol_cloth_scenes::shapes::{ball, capsule, lathe};

use super::*;

const RADIUS: f64 = 0.08;

fn on_a_ball(layers: u32) -> Stage {
    let mut stage = Stage::default();
    stage.collider(ball(RADIUS, 16), 1.0);
    for layer in 0..layers {
        let height = RADIUS + 0.002 * f64::from(layer + 1);
        coarse(&mut stage, level_sheet([0.2, 0.2], [1 + layer, 1], height));
    }
    stage
}

#[test]
fn lifted_layers_cross_nothing_and_resume_with_the_same_bits() {
    assert_resumes(&on_a_ball(2), 10);
}

#[test]
fn a_frame_after_unseen_ones_is_lifted_as_ever_even_if_the_cloth_sleeps() {
    let (mut stage, cancel) = (on_a_ball(1), AtomicBool::new(false));
    stage.scene.cloths[0].direction.output = eol_cloth::Output::Input;
    let bake = stage.bake(144).expect("a bake");
    let mut simulation = Simulation::new(stage.scene.clone(), stage.pose(0)).expect("a start");
    for (unseen, seen, is_asleep) in [(1..6, 6, false), (7..144, 144, true)] {
        unseen.for_each(|frame| simulation.advance_unseen(stage.pose(frame), &cancel).expect("a frame"));
        let steps = simulation.stats().steps;
        simulation.advance(stage.pose(seen), &cancel).expect("a frame");
        assert_eq!(simulation.stats().steps == steps, is_asleep);
        assert!(simulation.frames() == bake.shots[seen].cloths, "frame {seen}");
    }
}

#[test]
fn lifted_cloth_stays_close_and_does_not_tremble() {
    let bake = sound(&on_a_ball(1), 72);
    let on_top = surface(&bake.last().cloths[0]).points.into_iter().filter(|point| point.z > 0.9 * RADIUS);
    let highest = on_top.map(|point| point.norm() - RADIUS).fold(0.0, f64::max);
    assert!((1e-3..5e-3).contains(&highest), "{highest} m above the ball");
    for (x, y) in [(0.0, 0.0), (0.02, 0.01), (-0.03, 0.02)] {
        let path = bake.track(vector![x, y, RADIUS + 0.002]);
        let moves = path[60..].windows(2).map(|pair| (pair[1] - pair[0]).norm()).fold(0.0, f64::max);
        assert!(moves < 1e-4, "moves by {moves} at {x}, {y}");
    }
}

/// Pins hold a sleeve 1.5 mm under one side of an arm, and then a second one between the two.
#[test]
fn clothes_just_under_the_skin_are_shown_over_it_and_cross_no_cloth() {
    for layers in [1, 2] {
        let mut stage = Stage::default();
        stage.collider(capsule(48, 0.1, 0.6), 0.5);
        for layer in 0..layers {
            let rings =
                Vec::from_iter((0..16).map(|ring| (0.1085 + 0.0008 * layer as f64, -0.45 + 0.02 * f64::from(ring))));
            let sleeve = lathe(64 + layer, &rings).mapped(|point| point + Vec3::x() * 0.01);
            stage.cloth(sleeve).remeshing = eol_cloth::Remeshing::None;
            stage.pin(|_| true, |point, _| point);
        }
        let bake = stage.bake(2).expect("a bake");
        assert!(bake.count(Fallback::Hidden) > 0 && bake.last().extent()[0].x > -0.104);
        assert_eq!((bake.barest(), &bake.warnings[..], bake.untold_faults()), (0.0, &[][..], vec![]));
    }
}

/// It once was lifted over the limb that came through it, to twice its length.
#[test]
fn a_loose_sheet_between_limbs_that_overlap_is_not_distorted() {
    let mut stage = Stage::default();
    for side in [-1.0, 1.0] {
        stage.collider(capsule(24, 0.07, 0.3).mapped(|point| point + vector![0.08 * side, 0.0, -0.2]), 0.3);
        stage.animate(move |point, time| point - Vec3::x() * side * 0.1 * time);
    }
    coarse(&mut stage, sheet([0.7, 0.4], [7, 4]).mapped(|point| vector![0.0, point.y - 0.2, -point.x]));
    stage.pin(|point| point.z == 0.0, |point, _| point);
    let bake = stage.bake(10).expect("a bake");
    assert!(!bake.last().crossings().is_empty());
    for frame in bake.shots.iter().map(|shot| &shot.cloths[0]) {
        let shown = surface(frame);
        for (face, sources) in frame.sources.iter().enumerate() {
            let ([a, b, _], [from, to, _]) = (shown.corners(face), sources.map(|source| bake.origin(0, &source)));
            assert!((b - a).norm() < (1.05 + frame.strains[face]) * (to - from).norm());
        }
    }
}
