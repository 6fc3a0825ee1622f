//! Switches features on at random, so that the soak meets them in combination.

use eol_cloth::{Controls, Field, FieldKind, Group, Launch, Output, Solver};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::stage::Stage;

/// The chance of each feature.
const CHANCE: f64 = 0.3;

/// A name, and how it is switched on.
type Feature<'a> = (&'static str, &'a dyn Fn(&mut Stage));

/// Returns the names of those that it picked. They act on the first cloth, the free colliders or the whole scene.
pub fn mix(stage: &mut Stage, seed: u64) -> Vec<&'static str> {
    let (rng, count) = (&mut ChaCha8Rng::seed_from_u64(!seed), stage.pose(0).cloths[0].len());
    let weights: Vec<f64> = (0..count).map(|_| rng.random_range(0.0..1.0)).collect();
    let paint =
        |stage: &mut Stage, group: Group| _ = stage.scene.cloths[0].direction.groups.insert(group, weights.clone());
    let fabric = stage.scene.cloths[0].fabric;
    let features: [Feature; 11] = [
        ("wind", &|stage| stage.fields.push(Field { axis: [0.8, 0.6, 0.0], ..Field::new(FieldKind::Wind, 3.0) })),
        ("turbulence", &|stage| stage.fields.push(Field::new(FieldKind::Turbulence { size: 1.0, seed: 1 }, 2.0))),
        ("shrink", &|stage| key(stage, |controls, time| controls.shrink = [0.02 * time.min(1.0); 2])),
        ("released pins", &|stage| key(stage, |controls, time| controls.pin_strength = f64::from(time < 1.0))),
        ("painted density", &|stage| {
            paint(stage, Group::Density);
            key(stage, move |controls, _| controls.painted.density = 3.0 * fabric.density);
        }),
        ("painted bending", &|stage| {
            paint(stage, Group::Bending);
            key(stage, move |controls, _| controls.painted.bending = 10.0 * fabric.bending);
        }),
        ("plasticity", &|stage| stage.scene.cloths[0].fabric.plasticity = 0.5),
        ("input as output", &|stage| stage.scene.cloths[0].direction.output = Output::Input),
        ("keyed pace", &|stage| {
            stage.key(|pose, time| (pose.pace.speed, pose.pace.quality) = (1.0 - 0.25 * time, 1.0 + 0.25 * time))
        }),
        ("Preview", &|stage| stage.scene.solver = Solver::Preview { liveliness: 1.0 }),
        ("thrown bodies", &|stage| {
            for body in stage.scene.cloths.iter_mut().map(|cloth| &mut cloth.direction).filter(|each| each.is_rigid) {
                (body.bounce, body.launch) =
                    (0.6, Some(Launch { delay: 2, velocity: [0.2, 0.0, -1.0], spin: [3.0, 2.0, 1.0] }));
            }
        }),
    ];
    let picked = features.into_iter().filter(|_| rng.random_bool(CHANCE));
    picked.inspect(|(_, switch_on)| switch_on(stage)).map(|(name, _)| name).collect()
}

fn key(stage: &mut Stage, key: impl Fn(&mut Controls, f64) + Sync + 'static) {
    stage.key(move |pose, time| {
        pose.controls.resize(pose.cloths.len(), Controls::NONE);
        key(&mut pose.controls[0], time);
    });
}
