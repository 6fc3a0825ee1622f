//! Shortens a displacement of cloth between steps, wherever it would crowd or cross anything.

use smallvec::SmallVec;

use super::broad_phase::{ClothPairs, ColliderPairs};
use super::intersection::Intersections;
use super::pair::Pair;
use super::world::World;
use crate::contact::gaps::PARTED;
use crate::geometry::{Vec3, unit};
use crate::mesh::VertexId;
use crate::mesh::topology::Topology;
use crate::threads;

/// A pair that is closer than `PARTED` already may close by this fraction of its distance, which is no hit.
const CLOSING: f64 = 0.1;
/// Holding back one vertex may crowd those behind it. After these rounds, a vertex that still hits anything stays put,
const EASING_ROUNDS: usize = 10;
/// and after these all do.
const MOST_ROUNDS: usize = 32;

/// `shifts` has one for each vertex of a compact mesh. Pairs that `may_pass` hold nothing back.
pub fn restrain(world: &World, topology: &Topology, may_pass: impl Fn(&Pair) -> bool + Sync, shifts: &mut [Vec3]) {
    if shifts.iter().all(|shift| *shift == Vec3::zeros()) {
        return;
    }
    let (mut on_cloth, mut on_colliders) = (ClothPairs::default(), ColliderPairs::default());
    let (none, is_selective) = (Intersections::default(), world.is_selective());
    [&mut on_cloth.list, &mut on_colliders.list].into_iter().for_each(|list| list.leave_out_still(world, shifts));
    let mut round = 0;
    while round < MOST_ROUNDS {
        let ends =
            Vec::from_iter(world.mesh.vertices.iter().zip(&*shifts).map(|(vertex, shift)| vertex.position + shift));
        on_cloth.complete(world, topology, &none, &ends);
        on_colliders.complete(world, topology, &none, &ends);
        let is_easing = round < EASING_ROUNDS;
        let is_too_close = |(pair, gap): (Pair, f64)| {
            let is_hit = || world.examine(pair, gap, &ends).is_some_and(|touch| touch.hit);
            (if is_easing { Approach::new(world, &pair, gap, shifts).excess > 0.0 } else { is_hit() })
                && !may_pass(&pair)
                && (!is_selective || world.admits(&pair.nodes))
        };
        let close =
            [&on_cloth.list, &on_colliders.list].map(|list| threads::filter(&list.pairs, is_too_close)).concat();
        if close.is_empty() && !is_easing {
            return;
        }
        round = if close.is_empty() { EASING_ROUNDS } else { round + 1 };
        for (pair, gap) in close {
            if is_easing {
                Approach::new(world, &pair, gap, shifts).ease(shifts);
            } else {
                pair.vertices().for_each(|vertex| shifts[vertex] = Vec3::zeros());
            }
        }
    }
    shifts.fill(Vec3::zeros());
}

/// How a pair closes.
struct Approach {
    normal: Vec3,
    /// The vertices that close it,
    closing: SmallVec<[VertexId; 4]>,
    /// and the share of their approach that it has no room for.
    excess: f64,
}

impl Approach {
    fn new(world: &World, pair: &Pair, gap: f64, shifts: &[Vec3]) -> Self {
        let near = world.closest_now(pair);
        let (normal, mut closing, mut total, mut closed) = (unit(near.offset), SmallVec::new(), 0.0, 0.0);
        let own = pair.nodes.into_iter().zip(near.weights).filter_map(|(node, weight)| Some((node.vertex()?, weight)));
        for (vertex, approach) in own.map(|(vertex, weight)| (vertex, -weight * normal.dot(&shifts[vertex]))) {
            closing.extend((approach > 0.0).then_some(vertex));
            (total, closed) = (total + approach, closed + approach.max(0.0));
        }
        let room = (near.distance - PARTED * gap).max(CLOSING * near.distance);
        Self { normal, closing, excess: if total > room { (total - room) / closed } else { 0.0 } }
    }

    /// They keep their motion along each other, so cloth can still slide out of a hollow.
    fn ease(self, shifts: &mut [Vec3]) {
        for vertex in self.closing {
            let along = self.normal.dot(&shifts[vertex]);
            shifts[vertex] -= self.normal * (along * self.excess);
        }
    }
}
