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
/// A pair that has been eased keeps an excess of rounding, far below this.
const EASED: f64 = 1e-6;
/// Holding back one vertex may crowd those behind it. After these rounds, a vertex that still hits anything stays put,
const EASING_ROUNDS: usize = 10;
/// and after these all do.
const MOST_ROUNDS: usize = 32;

/// The pairs that hold shifts back. They stay listed from one set of shifts to the next.
pub struct Restraint<'a, F> {
    world: &'a World<'a>,
    topology: &'a Topology,
    may_pass: F,
    on_cloth: ClothPairs,
    on_colliders: ColliderPairs,
}

impl<'a, F: Fn(&Pair) -> bool + Sync> Restraint<'a, F> {
    /// Pairs that `may_pass` hold nothing back.
    pub fn new(world: &'a World<'a>, topology: &'a Topology, may_pass: F) -> Self {
        Self { world, topology, may_pass, on_cloth: ClothPairs::default(), on_colliders: ColliderPairs::default() }
    }

    /// `shifts` has one for each vertex of a compact mesh.
    pub fn shorten(&mut self, shifts: &mut [Vec3]) {
        if shifts.iter().all(|shift| *shift == Vec3::zeros()) {
            return;
        }
        let (world, mut round) = (self.world, 0);
        self.on_cloth.list.leave_out_still(world, shifts);
        self.on_colliders.list.leave_out_still(world, shifts);
        while round < MOST_ROUNDS {
            let is_easing = round < EASING_ROUNDS;
            let close = self.too_close(shifts, is_easing);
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

    fn too_close(&mut self, shifts: &[Vec3], is_easing: bool) -> Vec<(Pair, f64)> {
        let (world, none, is_selective) = (self.world, Intersections::default(), self.world.is_selective());
        let ends =
            Vec::from_iter(world.mesh.vertices.iter().zip(shifts).map(|(vertex, shift)| vertex.position + shift));
        self.on_cloth.complete(world, self.topology, &none, &ends);
        self.on_colliders.complete(world, self.topology, &none, &ends);
        let is_too_close = |(pair, gap): (Pair, f64)| {
            let is_hit = || world.examine(pair, gap, &ends).is_some_and(|touch| touch.hit);
            (if is_easing { Approach::new(world, &pair, gap, shifts).excess > EASED } else { is_hit() })
                && !(self.may_pass)(&pair)
                && (!is_selective || world.admits(&pair.nodes))
        };
        [&self.on_cloth.list, &self.on_colliders.list].map(|list| threads::filter(&list.pairs, is_too_close)).concat()
    }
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
