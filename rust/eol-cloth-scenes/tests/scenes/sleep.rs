//! Cloth at rest costs no steps, and whatever can move it wakes it.

use std::sync::atomic::AtomicBool;

use eol_cloth::{CHECKPOINT_VERSION, Checkpoint, Field, FieldKind, Pose, Simulation};

use super::*;

/// A sheet lies on the floor, pinned by one corner. A block stands beside it, and another far away.
fn lying() -> Stage {
    let mut stage = Stage::default();
    stage.collider(floor(), 0.1);
    stage.collider(cuboid(Vec3::repeat(0.2), vector![0.41, 0.15, 0.1]), 0.5);
    stage.collider(cuboid(Vec3::repeat(0.2), vector![2.0, 0.0, 0.3]), 0.5);
    stage.animate(|point, time| point + Vec3::y() * time);
    coarse(&mut stage, sheet([0.3, 0.3], [2, 2]).mapped(|point| point + Vec3::z() * 5e-4));
    stage.pin(|point| point.x + point.y == 0.0, |point, _| point);
    stage
}

/// Is stored and resumed before every frame. Returns how many steps the frame took.
fn advance(simulation: &mut Simulation, stage: &Stage, pose: Pose) -> usize {
    let stored = Checkpoint::decode(CHECKPOINT_VERSION, &simulation.checkpoint().encode()).expect("a checkpoint");
    *simulation = Simulation::resume(stage.scene.clone(), stage.pose(0), stored).expect("a resumption");
    simulation.advance(pose, &AtomicBool::new(false)).expect("a frame");
    simulation.stats().steps
}

#[test]
fn resting_cloth_sleeps_until_a_collider_a_pin_the_wind_or_gravity_wakes_it() {
    let disturbances: [fn(&mut Pose); 4] = [
        |pose| pose.colliders[1].iter_mut().for_each(|point| point[0] -= 0.03),
        |pose| pose.cloths[0][0][2] += 0.02,
        |pose| pose.gravity = [0.0, 0.0, 9.81],
        |pose| pose.fields = vec![Field::new(FieldKind::Wind, 5.0)],
    ];
    let stage = lying();
    let unbroken = stage.bake(24).expect("a bake");
    for disturb in disturbances {
        let mut simulation = Simulation::new(stage.scene.clone(), stage.pose(0)).expect("a start");
        let steps: Vec<usize> = (1..=24).map(|frame| advance(&mut simulation, &stage, stage.pose(frame))).collect();
        assert_eq!((steps[0], steps[23]), (4, 0));
        assert!(simulation.frames() == unbroken.last().cloths && unbroken.shots[23].cloths == unbroken.last().cloths);
        let mut pose = stage.pose(25);
        disturb(&mut pose);
        advance(&mut simulation, &stage, pose);
        assert!(simulation.frames()[0].velocities.iter().any(|&velocity| Vec3::from(velocity).norm() > 0.05));
    }
}

#[test]
fn cloth_that_settles_takes_longer_steps_until_it_is_disturbed() {
    let mut stage = laid(table());
    stage.key(|pose, time| pose.gravity[0] = f64::from(time > 3.01));
    let mut simulation = Simulation::new(stage.scene.clone(), stage.pose(0)).expect("a start");
    let steps: Vec<usize> = (1..=73).map(|frame| advance(&mut simulation, &stage, stage.pose(frame))).collect();
    assert!(steps[..12].iter().all(|&count| count >= 4) && steps.contains(&1) && steps[72] >= 4, "{steps:?}");
}

/// An island moves only the colliders that it is foreseen to come near.
#[test]
fn cloth_that_is_jerked_into_a_moving_collider_meets_that_where_it_is() {
    let mut stage = Stage::default();
    stage.gravity = Vec3::zeros();
    stage.collider(cuboid(vector![0.1, 0.05, 0.1], vector![0.35, 0.1, -0.05]), 0.2);
    stage.animate(|point, time| point - Vec3::x() * 2.0 * time);
    coarse(&mut stage, sheet([0.2, 0.2], [2, 2]).mapped(|point| vector![0.0, point.y, -point.x]));
    stage.pin(|point| point.z == 0.0, |point, time| point + Vec3::x() * (12.0 * time).min(0.4));
    let bake = stage.bake(3).expect("a bake");
    assert_eq!(bake.faults(0), [""; 0]);
    assert!(bake.shots[1].extent()[0].z > -0.1, "it has passed through, and hangs to {}", bake.shots[1].extent()[0]);
}

/// It never gets as fast as cloth that counts as still.
#[test]
fn cloth_that_falls_very_slowly_stays_awake() {
    let mut stage = Stage::default();
    stage.gravity = -Vec3::z() * 5e-4;
    coarse(&mut stage, sheet([1.0, 1.0], [1, 1])).fabric.air_drag = 0.0;
    assert_near(sound(&stage, 72).last().extent()[0].z, -5e-4 * 3.0 * 3.0 / 2.0, 0.01);
}

#[test]
fn cloth_that_lands_on_sleeping_cloth_wakes_it() {
    let mut stage = lying();
    coarse(&mut stage, sheet([0.2, 0.2], [1, 1]).mapped(|point| point + vector![0.05, 0.05, 1.5]));
    let bake = sound(&stage, 40);
    assert!(bake.shots[16].cloths[0] == bake.shots[17].cloths[0]);
    assert!(bake.last().cloths[1].positions.iter().any(|position| position[2] < 0.003));
}
