//! Parts the pairs that a solver has left colliding, by moving just their vertices as little as their masses allow
//! (Harmon and others, 2008).

use std::collections::{BTreeMap, BTreeSet};

use super::active_set::Contacts;
use super::constraint::Constraint;
use super::narrow_phase::Touch;
use super::pair::Pair;
use crate::contact::gaps::{FARTHEST_SLIP, PARTED};
use crate::geometry::Vec3;
use crate::mesh::VertexId;

/// Each round finds what the last has pushed the cloth into, so it reaches one layer or one ring of faces further.
const MOST_ROUNDS: usize = 24;
/// Squeezed cloth that has found no room after this many has none.
const SQUEEZING_ROUNDS: usize = 8;
/// Each attempt may find more such cloth. After this many, all squeezed cloth is taken to have no room.
const MOST_ATTEMPTS: usize = 4;
/// Gauss-Seidel sweeps in a round. They cost little beside its test, and carry a push through as many layers.
const SWEEPS: usize = 16;

/// `mobilities` are the vertices' inverse masses. Hits may remain.
pub fn project(contacts: &mut Contacts, mobilities: &[f64], cloth: &mut [Vec3]) {
    let solved = cloth.to_vec();
    for _ in 0..MOST_ATTEMPTS {
        if attempt(contacts, mobilities, &solved, cloth) {
            return;
        }
        // What was done to find room where there is none has only stretched the cloth.
        cloth.copy_from_slice(&solved);
        contacts.retest(cloth);
    }
    crush(contacts, |_| true);
    attempt(contacts, mobilities, &solved, cloth);
}

/// Returns `false` if it found that squeezed cloth has no room, and let a collider through it.
fn attempt(contacts: &mut Contacts, mobilities: &[f64], solved: &[Vec3], cloth: &mut [Vec3]) -> bool {
    let (world, mut planes, mut near) = (contacts.world, BTreeMap::<Pair, Constraint>::new(), Vec::<Touch>::new());
    for round in 0..MOST_ROUNDS {
        if contacts.hits.is_empty() {
            break;
        }
        // A shadowed hit gets a plane only if its neighbour's has not stopped it.
        let hits = contacts.hits.iter().filter(|hit| round > 0 || !hit.shadowed);
        for touch in near.iter().filter(|touch| !touch.shadowed).chain(hits) {
            planes.insert(touch.pair, Constraint::of_touch(&world, touch, None));
        }
        planes.retain(|pair, _| !contacts.pinches.lets_through(&world, pair));
        for plane in (0..SWEEPS).flat_map(|_| planes.values()) {
            let overlap = -plane.clearance(&world, cloth) - (1.0 - PARTED) * plane.gap;
            if overlap > 0.0 {
                let mobility: f64 = plane.cloth().map(|(vertex, weight)| weight * weight * mobilities[vertex]).sum();
                let push = plane.normal * (overlap / mobility);
                plane.cloth().for_each(|(vertex, weight)| cloth[vertex] += push * (weight * mobilities[vertex]));
            }
        }
        near = contacts.retest(cloth);
        let late = contacts.hits.iter().filter(|_| round >= SQUEEZING_ROUNDS);
        let stuck: BTreeSet<VertexId> = late.flat_map(|hit| hit.pair.vertices()).collect();
        let is_far =
            |vertex: VertexId| (cloth[vertex] - solved[vertex]).norm() > FARTHEST_SLIP * world.sheet(vertex).gap();
        if crush(contacts, |vertex| stuck.contains(&vertex) || is_far(vertex)) {
            return false;
        }
    }
    true
}

/// Lets a collider through those squeezed vertices that `has_no_room` picks, and returns whether there were any.
fn crush(contacts: &mut Contacts, has_no_room: impl Fn(VertexId) -> bool) -> bool {
    let Contacts { world, pinches, hits, .. } = contacts;
    let has_crushed = pinches.crush(has_no_room);
    hits.retain(|hit| !pinches.lets_through(world, &hit.pair));
    has_crushed
}
