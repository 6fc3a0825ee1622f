//! Switches features on at random, so that the soak meets them in combination.

use eol_cloth::{Controls, Field, FieldKind, Group, Launch, Output, Point, Solver};
use nalgebra::vector;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::Vec3;
use crate::shapes::curve;
use crate::stage::Stage;

/// The chance of each feature.
const CHANCE: f64 = 0.3;

/// A name, and how it is switched on.
type Feature<'a> = (&'static str, &'a dyn Fn(&mut Stage));

/// Returns the names of those that it picked. They act on the first cloth, the free colliders or the whole scene, or
/// add a cord.
pub fn mix(stage: &mut Stage, seed: u64) -> Vec<&'static str> {
    let (rng, count) = (&mut ChaCha8Rng::seed_from_u64(!seed), stage.pose(0).cloths[0].len());
    let weights: Vec<f64> = (0..count).map(|_| rng.random_range(0.0..1.0)).collect();
    let paint =
        |stage: &mut Stage, group: Group| _ = stage.scene.cloths[0].direction.groups.insert(group, weights.clone());
    let fabric = stage.scene.cloths[0].fabric;
    let features: [Feature; 13] = [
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
        ("a dropped rope", &|stage| {
            let ([low, high], top) = (extent(&stage.pose(0).cloths[..1]), extent(&stage.pose(0).cloths)[1].z);
            let (size, middle) = ((high - low).norm(), (low + high) / 2.0);
            let coil = |share: f64| vector![share - 0.5, 0.2 * (9.0 * share).sin(), 0.05 + 0.2 * share] * size;
            let rope = &mut stage.cord(curve(12, |share| middle.xy().push(top) + coil(share))).direction.cords;
            (rope.radius, rope.density, rope.stretch) = (2e-3 * size, 0.01 * size * size, 5e3 * size * size);
            rope.bending = 1e-5 * size.powi(4);
        }),
        ("a line under it", &|stage| {
            let [low, high] = extent(&stage.pose(0).cloths[..1]);
            let ends = [low, high.xy().push(low.z)].map(|end| end - Vec3::z() * 0.03);
            stage.cord(curve(2, |share| ends[0].lerp(&ends[1], 1.2 * share - 0.1)));
            stage.scene.cloths.last_mut().into_iter().for_each(|line| line.pins = vec![1.0, 0.0, 1.0]);
        }),
    ];
    let picked = features.into_iter().filter(|_| rng.random_bool(CHANCE));
    picked.inspect(|(_, switch_on)| switch_on(stage)).map(|(name, _)| name).collect()
}

/// The lowest and the highest coordinates.
fn extent(cloths: &[Vec<Point>]) -> [Vec3; 2] {
    let points = || cloths.iter().flatten().map(|&point| Vec3::from(point));
    [Vec3::inf, Vec3::sup].map(|pick| points().reduce(|best, point| pick(&best, &point)).unwrap_or_default())
}

fn key(stage: &mut Stage, key: impl Fn(&mut Controls, f64) + Sync + 'static) {
    stage.key(move |pose, time| {
        pose.controls.resize(pose.cloths.len(), Controls::NONE);
        key(&mut pose.controls[0], time);
    });
}
