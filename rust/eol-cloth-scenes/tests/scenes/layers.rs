//! Cloth against cloth, rest, and repeatability.

use std::sync::atomic::AtomicBool;

use eol_cloth::Simulation;
use eol_cloth_scenes::random;

use super::*;

fn heap() -> Stage {
    let mut stage = Stage::default();
    stage.collider(floor(), 0.5);
    coarse(&mut stage, sheet([0.5, 0.25], [1, 1]).mapped(|point| vector![0.1 * point.x, point.y, 0.02 + point.x]));
    stage
}

#[test]
fn a_sheet_folds_into_a_heap_without_crossing_itself() {
    let bake = sound(&heap(), 24);
    assert!(bake.last().extent()[1].z < 0.12 && bake.keeps_material());
}

#[test]
fn an_upper_layer_creases_over_the_lower_one() {
    let mut stage = laid(table());
    coarse(&mut stage, level_sheet([0.7, 0.12], [1, 1], 0.05));
    let bake = sound(&stage, 30);
    assert!(bake.last().creased_length(1) > 0.8 * 2.0 * 0.12, "creased over {} m", bake.last().creased_length(1));
}

#[test]
fn settled_cloth_neither_jitters_nor_pops() {
    let bake = sound(&laid(table()), 144);
    for (x, y) in [(0.3, 0.3), (-0.3, 0.2), (0.35, -0.2), (0.0, 0.25), (-0.3, -0.3), (0.0, 0.0)] {
        let moves = bake.track(vector![x, y, 0.02])[120..]
            .windows(2)
            .map(|pair| (pair[1] - pair[0]).norm())
            .fold(0.0, f64::max);
        assert!(moves < 2e-4, "moves by {moves} at {x}, {y}");
    }
}

#[test]
fn any_number_of_threads_gives_the_same_bits() {
    let with = |threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().expect("a pool");
        pool.install(|| [heap(), laid(table())].map(|stage| sound(&stage, 10).shots))
    };
    assert!(with(1) == with(3));
}

#[test]
fn a_resumed_bake_gives_the_same_bits() {
    let mut stage = laid(table());
    stage.animate(|point, time| point + Vec3::x() * 0.2 * time);
    let mut simulation = Simulation::new(stage.scene.clone(), stage.pose(0)).expect("a start");
    for frame in 1..=8 {
        simulation =
            Simulation::resume(stage.scene.clone(), stage.pose(0), simulation.checkpoint()).expect("a resumption");
        simulation.advance(stage.pose(frame), &AtomicBool::new(false)).expect("a frame");
    }
    assert!(simulation.frames() == sound(&stage, 8).last().cloths);
}

/// The file holds frame 6 of this scene. A new layout must still read it.
#[test]
fn a_checkpoint_of_version_1_resumes() {
    let mut stage = laid(table());
    stage.scene.cloths[0].min_edge = 0.04;
    let checkpoint = postcard::from_bytes(include_bytes!("checkpoint_1.bin")).expect("a checkpoint");
    let mut simulation = Simulation::resume(stage.scene.clone(), stage.pose(0), checkpoint).expect("a resumption");
    simulation.advance(stage.pose(7), &AtomicBool::new(false)).expect("a frame");
    let cloth = &simulation.frames()[0];
    assert!(!cloth.creases.is_empty() && cloth.positions.iter().any(|position| position[2] < -0.1));
}

#[test]
fn a_few_random_scenes_hold() {
    for seed in 0..4 {
        let bake = random::scene(seed, 32.0).bake(36).expect("a bake");
        assert_eq!(bake.faults(0), [""; 0], "seed {seed}");
        assert!(bake.keeps_material(), "seed {seed}");
    }
}
