//! Scenes that have no right answer still end, with a warning.

use std::sync::atomic::AtomicBool;

use eol_cloth::{Error, Simulation, Warning};

use super::*;

/// Loads that ran away under the block once threw the cloth around it up.
#[test]
fn cloth_pinched_between_colliders_lies_still_and_is_whole_afterwards() {
    for length in [0.4, 0.406, 0.412] {
        let mut stage = Stage::default();
        stage.collider(floor(), 0.5);
        stage.collider(cuboid(Vec3::repeat(0.15), Vec3::z() * 0.25), 0.5);
        stage.animate(|point, time| point - Vec3::z() * 0.13 * (time.min(1.0) * std::f64::consts::PI).sin());
        coarse(&mut stage, level_sheet([length, 0.4], [1, 1], 0.002));
        let bake = stage.bake(30).expect("a bake");
        assert_eq!(flaws(&bake), [Flaw::Pinched("Collider 2".to_owned())]);
        assert_eq!((bake.untold_faults(), bake.faults(24)), (vec![], vec![]));
        for [low, high] in bake.shots.iter().map(|shot| shot.extent()) {
            assert!(low.z > 0.0 && high.z < 0.005, "from {} to {}", low.z, high.z);
        }
    }
}

/// The block turns as it drives on, so it presses a new way in every step.
#[test]
fn cloth_ground_between_colliders_does_not_end_the_bake() {
    let mut stage = Stage::default();
    stage.collider(floor(), 0.5);
    stage.collider(cuboid(vector![0.1, 0.6, 0.3], vector![0.15, 0.0, 0.3]), 0.6);
    stage.collider(cuboid(Vec3::repeat(0.12), vector![-0.05, 0.0, 0.2]), 0.6);
    stage.animate(|point, time| Rotation3::new(Vec3::z() * time) * point + Vec3::x() * 0.4 * time);
    coarse(&mut stage, sheet([0.25, 0.3], [1, 1]).mapped(|point| vector![0.07, point.y - 0.15, 0.26 - point.x]));
    stage.pin(|point| point.z == 0.26, |point, _| point);
    let bake = stage.bake(16).expect("a bake");
    assert!(bake.warnings.iter().any(|each| matches!(each, Warning::Found(Finding { flaw: Flaw::Pinched(_), .. }))));
    assert_eq!(bake.untold_faults(), [""; 0]);
}

/// A spike grinds cloth through another collider. Halving would never loosen that.
#[test]
fn a_lasting_pinch_takes_few_extra_steps() {
    let bake = eol_cloth_scenes::random::scene(53, 32.0).bake(48).expect("a bake");
    assert!(bake.stats.steps < 2 * 4 * 48, "{} steps", bake.stats.steps);
    assert_eq!(bake.untold_faults(), [""; 0]);
}

/// The sheet slides down a box that leans on another, into the wedge between them.
#[test]
fn cloth_in_a_still_wedge_crosses_nothing() {
    let mut stage = Stage::default();
    for side in [-1.0, 1.0] {
        let slab = cuboid(vector![0.1, 0.6, 0.8], vector![0.05 * side, 0.0, 0.6]);
        stage.collider(slab.mapped(|point| Rotation3::new(Vec3::y() * 0.02 * side) * point), 0.0);
    }
    let cloth =
        coarse(&mut stage, sheet([0.3, 0.3], [2, 2]).mapped(|point| vector![0.0, point.y - 0.15, 0.65 + point.x]));
    cloth.fabric = Fabric { density: 2.0, bending: 1e-2, air_drag: 0.0, ..cloth.fabric };
    let bake = stage.bake(18).expect("a bake");
    assert!(bake.count(Fallback::Squeezed) > 0);
    assert_eq!((bake.faults(0), bake.count(Fallback::Crushed)), (vec![], 0));
}

#[test]
fn pins_that_pull_past_the_cloths_length_give_way() {
    let mut stage = Stage::default();
    coarse(&mut stage, sheet([0.4, 0.2], [2, 1]));
    stage.pin(|point| point.x != 0.2, |point, time| point + Vec3::x() * point.x * 2.0 * time);
    let bake = stage.bake(18).expect("a bake");
    assert_eq!(bake.warnings, [Warning::Overpulled { cloth: "Cloth 1".to_owned() }]);
    assert_eq!(bake.faults(0), [""; 0]);
    let [low, high] = bake.last().extent();
    assert!(high.x - low.x < 0.4 * 1.25, "it is {} m long", high.x - low.x);
}

#[test]
fn a_pin_does_not_drag_cloth_through_a_collider() {
    let mut stage = Stage::default();
    stage.collider(floor(), 0.5);
    coarse(&mut stage, sheet([0.3, 0.3], [1, 1]).mapped(|point| point + Vec3::z() * 0.02));
    stage.pin(|point| point.x + point.y == 0.0, |point, time| point - Vec3::z() * 0.3 * time);
    let bake = stage.bake(12).expect("a bake");
    assert_eq!(
        (bake.faults(0).len(), &bake.warnings[..]),
        (0, &[Warning::Overpulled { cloth: "Cloth 1".to_owned() }][..])
    );
}

#[test]
fn a_changed_collider_or_a_cancellation_ends_the_frame_with_an_error() {
    let stage = laid(table());
    let mut simulation = Simulation::new(stage.scene.clone(), stage.pose(0)).expect("a start");
    let mut changed = stage.pose(1);
    changed.colliders[0].pop();
    let error = simulation.advance(changed, &AtomicBool::new(false)).expect_err("a refusal");
    assert!(error.to_string().starts_with("'Collider 1' changes its number of vertices"));
    assert_eq!(simulation.advance(stage.pose(1), &AtomicBool::new(true)), Err(Error::Cancelled));
}
