//! Whole scenes, against closed forms and the promises in the manual.

mod bodies;
mod characters;
mod colliders;
mod controls;
mod cords;
mod damage;
mod drapes;
mod fabric;
mod fields;
mod filling;
mod fitted;
mod hitches;
mod layers;
mod lifting;
mod lines;
mod meshes;
mod modes;
mod order;
mod sewing;
mod sight;
mod sleep;
mod sliding;
mod steadiness;
mod stored;
mod tangles;
mod trouble;

use std::sync::atomic::AtomicBool;

use eol_cloth::{CHECKPOINT_VERSION, Checkpoint, Cloth, Fabric, Fallback, Finding, Flaw, Simulation, Solver, Warning};
use eol_cloth_scenes::shapes::{cuboid, sheet};
use eol_cloth_scenes::stage::{Bake, Stage};
use eol_cloth_scenes::{Surface, Vec3};
use nalgebra::{Rotation3, vector};

/// The rim of the table that `table` builds.
const RIM: f64 = 2.0 * (0.5 + 0.3);

/// A 0.5 m by 0.3 m table whose top is at the origin.
fn table() -> Surface {
    cuboid(vector![0.5, 0.3, 0.6], Vec3::zeros())
}

fn floor() -> Surface {
    cuboid(vector![6.0, 6.0, 0.2], Vec3::zeros())
}

/// A level, slightly turned sheet, centred above the origin.
fn level_sheet(size: [f64; 2], cells: [u32; 2], height: f64) -> Surface {
    sheet(size, cells)
        .mapped(|point| Rotation3::new(Vec3::z() * 0.2) * (point - vector![size[0] / 2.0, size[1] / 2.0, -height]))
}

/// Adds a cloth that is coarse enough for a quick test.
fn coarse(stage: &mut Stage, surface: Surface) -> &mut Cloth {
    let cloth = stage.cloth(surface);
    cloth.min_edge = 0.015;
    cloth
}

/// A cloth above `collider`, large enough to hang over `table`.
fn laid(collider: Surface) -> Stage {
    let mut stage = Stage::default();
    stage.collider(collider, 0.5);
    coarse(&mut stage, level_sheet([0.8, 0.65], [1, 1], 0.02));
    stage
}

/// Cotton without air or damping.
fn lossless() -> Fabric {
    Fabric { air_drag: 0.0, damping: 0.0, ..Fabric::default() }
}

/// The two solvers that have every control.
const SOLVERS: [Solver; 2] = [Solver::Accurate, Solver::Preview { liveliness: 1.0 }];

/// A bake without warnings, trouble or crossings.
fn sound(stage: &Stage, frames: usize) -> Bake {
    let bake = stage.bake(frames).expect("a bake");
    assert_eq!(bake.warnings, []);
    assert_eq!(bake.faults(0), [""; 0]);
    assert_eq!(Fallback::ALL.into_iter().find(|&kind| kind.is_trouble() && bake.count(kind) > 0), None);
    bake
}

/// Of a bake whose warnings are all findings.
#[track_caller]
fn flaws(bake: &Bake) -> Vec<Flaw> {
    let flaw = |warning: &Warning| match warning {
        Warning::Found(finding) => finding.flaw.clone(),
        other => panic!("{other}"),
    };
    bake.warnings.iter().map(flaw).collect()
}

#[track_caller]
fn assert_near(value: f64, exact: f64, tolerance: f64) {
    assert!((value / exact - 1.0).abs() <= tolerance, "{value} is not within {tolerance} of {exact}");
}

/// A simulation that has been resumed from a checkpoint on every frame.
fn resumed(stage: &Stage, frames: usize) -> Simulation {
    let mut simulation = Simulation::new(stage.scene.clone(), stage.pose(0)).expect("a start");
    for frame in 1..=frames {
        let state = Checkpoint::decode(CHECKPOINT_VERSION, &simulation.checkpoint().encode()).expect("a checkpoint");
        simulation = Simulation::resume(stage.scene.clone(), stage.pose(0), state).expect("the same scene");
        simulation.advance(stage.pose(frame), &AtomicBool::new(false)).expect("a frame");
    }
    simulation
}

/// Resuming changes no bit.
#[track_caller]
fn assert_resumes(stage: &Stage, frames: usize) {
    assert!(resumed(stage, frames).frames() == sound(stage, frames).last().cloths);
}

/// The last frame hangs from a creased rim.
#[track_caller]
fn assert_draped(bake: &Bake) {
    assert!(bake.last().creased_length(0) > 0.9 * RIM, "creased over {} m", bake.last().creased_length(0));
    let [low, high] = bake.last().extent();
    assert!((0.15..0.35).contains(&(high.z - low.z)), "hangs by {}", high.z - low.z);
}

fn hem_length(bake: &Bake) -> f64 {
    let Surface { points, triangles } = eol_cloth_scenes::measure::surface(&bake.last().cloths[0]);
    let mut sides: Vec<[u32; 2]> =
        triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]).map(|[a, b]| [a.min(b), a.max(b)]).collect();
    sides.sort_unstable();
    let hem = sides.chunk_by(|one, other| one == other).filter(|same| same.len() == 1);
    hem.map(|same| (points[same[0][0] as usize] - points[same[0][1] as usize]).norm()).sum()
}
