//! Shortens a displacement of cloth between steps, wherever it would crowd or cross anything.

use super::broad_phase::{ClothPairs, ColliderPairs};
use super::intersection::Intersections;
use super::narrow_phase::FLOOR;
use super::pair::Pair;
use super::world::World;
use crate::geometry::{Vec3, blend, unit};
use crate::mesh::VertexId;
use crate::mesh::topology::Topology;
use crate::threads;

/// A pair may close to this fraction of its gap,
const CLOSEST: f64 = 2.0 * FLOOR;
/// and one that is closer already by this fraction of its distance. Neither is a hit.
const CLOSING: f64 = 0.1;
/// Holding back one vertex may crowd those behind it. After these rounds, a vertex that still hits anything stays put,
const EASING_ROUNDS: usize = 4;
/// and after these all do.
const MOST_ROUNDS: usize = 32;

/// `shifts` has one for each vertex of a compact mesh.
pub fn restrain(world: &World, topology: &Topology, shifts: &mut [Vec3]) {
    if shifts.iter().all(|shift| *shift == Vec3::zeros()) {
        return;
    }
    let (mut on_cloth, mut on_colliders) = (ClothPairs::default(), ColliderPairs::default());
    let (none, is_selective) = (Intersections::default(), world.is_selective());
    [&mut on_cloth.list, &mut on_colliders.list].into_iter().for_each(|list| list.leave_out_still(world, shifts));
    for round in 0..MOST_ROUNDS {
        let ends =
            Vec::from_iter(world.mesh.vertices.iter().zip(&*shifts).map(|(vertex, shift)| vertex.position + shift));
        on_cloth.complete(world, topology, &none, &ends);
        on_colliders.complete(world, topology, &none, &ends);
        let limit = |&(pair, gap): &(Pair, f64)| {
            let is_hit = || world.examine(pair, gap, &ends).is_some_and(|touch| touch.hit);
            let share = if round < EASING_ROUNDS { share(world, &pair, gap, shifts) } else { f64::from(!is_hit()) };
            (share < 1.0 && (!is_selective || world.admits(&pair.nodes))).then_some((pair, share))
        };
        let limits = [&on_cloth.list, &on_colliders.list].map(|list| threads::filter_map(&list.pairs, limit)).concat();
        if limits.is_empty() && round >= EASING_ROUNDS {
            return;
        }
        let mut shares = vec![1.0_f64; shifts.len()];
        for (pair, share) in limits {
            pair.vertices().for_each(|vertex: VertexId| shares[vertex] = shares[vertex].min(share));
        }
        shifts.iter_mut().zip(shares).for_each(|(shift, share)| *shift *= share);
    }
    shifts.fill(Vec3::zeros());
}

/// The share of its shifts that a pair has room for.
fn share(world: &World, pair: &Pair, gap: f64, shifts: &[Vec3]) -> f64 {
    let near = world.closest_now(pair);
    let moves = pair.gather(|node| node.vertex().map_or(Vec3::zeros(), |vertex| shifts[vertex]));
    let approach = -unit(near.offset).dot(&blend(&moves, &near.weights));
    let room = (near.distance - CLOSEST * gap).max(CLOSING * near.distance);
    if approach > room { room / approach } else { 1.0 }
}
