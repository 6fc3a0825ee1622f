//! Spares cloth the motion that it is not meant to feel: jumps, the speed that a shot opens at, and a carrier's.
//!
//! All of it is done in the world's frame, by moving the cloth or changing its speed between frames. Cloths that are
//! treated differently can then still meet.

mod jump;
mod supports;

use super::setup::Setup;
use crate::checkpoint::Checkpoint;
use crate::collider::Colliders;
use crate::contact::world::World;
use crate::forces::stitch::SETTING_SECONDS;
use crate::geometry::drift::Drift;
use crate::geometry::{Vec3, smoothstep};
use crate::island::Island;
use crate::scene::{Carriage, Holder, Pace, Pose, Staging};
use supports::Supports;

/// One cloth's frame.
#[derive(Clone, Copy, Default)]
pub struct Staged {
    /// The velocity of still air.
    pub air: Drift,
    /// If it has jumped, it goes through the frame on the spot, in the time of this many, and then takes on this speed.
    pub jump: Option<(u32, Drift)>,
}

/// Whether `begin` changes the state.
pub fn acts(staging: &Staging) -> bool {
    staging.is_opening || !staging.jumps.is_empty() || !staging.carriages.is_empty()
}

/// Before the frame that leads up to `next`. Returns what that is for each cloth.
pub fn begin(setup: &Setup, state: &mut Checkpoint, colliders: &mut Colliders, next: &Pose) -> Vec<Staged> {
    let mut staged = vec![Staged::default(); setup.sheets.len()];
    jump::take(setup, state, colliders, next, &mut staged);
    for carriage in &next.staging.carriages {
        carry(setup, &mut state.islands, carriage, next, &mut staged[carriage.cloth]);
    }
    if !next.staging.opening.is_empty() {
        let time = (f64::from(state.frames_done) + state.frames_gained) * setup.scene.frame_seconds;
        state.islands.iter_mut().for_each(|island| open(setup, island, colliders, next, time, &mut staged));
    }
    staged
}

pub fn end(islands: &mut [Island], staged: &[Staged]) {
    for vertex in islands.iter_mut().flat_map(|island| &mut island.mesh.vertices) {
        if let Some((_, onward)) = staged[vertex.cloth].jump {
            vertex.velocity += onward.at(&vertex.position);
        }
    }
}

/// The cloth gains what its share of the carrier gains, and its own motion turns with that share.
fn carry(setup: &Setup, islands: &mut [Island], carriage: &Carriage, next: &Pose, own: &mut Staged) {
    let &Carriage { cloth, share, motions: [earlier, motion], earlier_speed } = carriage;
    let carried = Drift::leaving(&motion.0, setup.frame_seconds(next)) * share;
    own.air = own.air + carried;
    if own.jump.is_some() {
        return;
    }
    let earlier_seconds = setup.scene.frame_seconds * Pace { speed: earlier_speed, ..next.pace }.rate();
    let (had, turn) = (Drift::arriving(&earlier.0, earlier_seconds) * share, motion.0.rotation.powf(share));
    for vertex in islands.iter_mut().flat_map(|island| &mut island.mesh.vertices).filter(|each| each.cloth == cloth) {
        vertex.velocity = turn * (vertex.velocity - had.at(&vertex.position)) + carried.at(&vertex.position);
    }
}

/// During a lead-in, the air comes at each cloth as it will on the shot's first frame. On that frame, each part of it takes
/// on the speed of the nearest thing that it is on.
fn open(setup: &Setup, island: &mut Island, colliders: &Colliders, next: &Pose, time: f64, staged: &mut [Staged]) {
    let (Staging { opening, is_opening, carriages, .. }, seconds) = (&next.staging, setup.frame_seconds(next));
    let world = World { mesh: &island.mesh, sheets: &setup.sheets, colliders };
    for (cloth, supports) in Supports::of_each(&world, island, &setup.hitches, next) {
        if setup.sheets[cloth].is_rigid() || staged[cloth].jump.is_some() {
            continue;
        }
        let drift = |holder: Holder| {
            let motion = opening.iter().find(|each| each.0 == holder);
            motion.map_or(Drift::default(), |(_, motion)| Drift::leaving(&motion.0, seconds))
        };
        if *is_opening {
            let carried = staged[cloth].air;
            let gain = |point: &Vec3| drift(supports.nearest(point)).at(point) - carried.at(point);
            let own = island.mesh.vertices.iter_mut().filter(|vertex| vertex.cloth == cloth);
            own.for_each(|vertex| vertex.velocity += gain(&vertex.position));
        } else {
            let felt = carriages.iter().find(|each| each.cloth == cloth).map_or(1.0, |each| 1.0 - each.share);
            // A headwind would blow open panels apart.
            let risen = smoothstep((time - setup.schedules[cloth].seconds) / SETTING_SECONDS);
            for (&holder, share) in &supports.shares {
                staged[cloth].air = staged[cloth].air - drift(holder) * (share * felt * risen);
            }
        }
    }
}
