//! The constraints of one step, kept up to date while Newton's method moves the cloth.
//!
//! Trial positions may overlap. Each is tested along the straight path from the start of the step, every pair that
//! collides on that path gets a plane at once, and only a trial whose path is free is ever accepted.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::constraint::Constraint;
use super::memory::Memory;
use super::pair::{Pair, Touch, World};
use super::search::{ClothPairs, ColliderPairs};
use crate::geometry::Vec3;
use crate::mesh::topology::Topology;
use crate::threads;

/// A thread judges at most this many runs of touches at a time.
const RUNS: usize = 4;

pub struct Contacts {
    /// The first `seats` are the EoL vertices' own.
    pub constraints: Vec<Constraint>,
    seats: usize,
    cloth_pairs: ClothPairs,
    collider_pairs: ColliderPairs,
    /// The pairs that hit in the last update, but were left to a neighbour.
    passed_over: FxHashSet<Pair>,
}

/// What becomes of one run of touches.
#[derive(Default)]
struct Verdicts {
    planes: Vec<Constraint>,
    hits: Vec<Pair>,
    passed_over: Vec<Pair>,
}

impl Contacts {
    pub fn new(world: &World, mut constraints: Vec<Constraint>, memory: &Memory) -> Self {
        let seats = constraints.len();
        let slots: FxHashMap<Pair, usize> = constraints.iter().map(|seat| seat.pair).zip(0..).collect();
        let recalled = memory.recall(world.mesh);
        // A seat's first two nodes are both its rider.
        for (pair, load, grip) in recalled.iter().filter(|(pair, ..)| pair.nodes[0] == pair.nodes[1]) {
            slots.get(pair).into_iter().for_each(|&slot| constraints[slot].inherit(*load, *grip));
        }
        constraints.extend(threads::filter_map(&recalled, |&(pair, load, grip)| {
            let stands = pair.nodes[0] != pair.nodes[1] && pair.exists(world.mesh) && !world.is_tangled(&pair);
            stands.then(|| Constraint::remembered(world, pair, load, grip))
        }));
        let known = constraints.iter().filter(|each| each.pair.collider_point().is_none());
        let cloth_pairs = ClothPairs::new(known.map(|each| (each.pair, each.gap)));
        Self {
            cloth_pairs,
            collider_pairs: ColliderPairs::default(),
            constraints,
            seats,
            passed_over: FxHashSet::default(),
        }
    }

    /// Rebuilds the constraints for the trial positions `cloth`, and returns the pairs that collide on the way there.
    /// Unless `thorough`, cloth is tested only against cloth that it is known to be close to.
    pub fn update(&mut self, world: &World, topology: &Topology, cloth: &[Vec3], thorough: bool) -> Vec<Pair> {
        let between_cloth = || {
            if thorough {
                self.cloth_pairs.complete(world, topology, cloth);
            }
            self.cloth_pairs.touches(world, cloth)
        };
        let earlier = &self.constraints[self.seats..];
        let on_colliders = || {
            let slots: FxHashMap<Pair, usize> = earlier.iter().map(|each| each.pair).zip(0..).collect();
            (slots, self.collider_pairs.touches(world, topology, cloth))
        };
        let ((slots, mut touches), mut more) = threads::join(on_colliders, between_cloth);
        touches.append(&mut more);

        let is_matched: Vec<AtomicBool> = earlier.iter().map(|_| AtomicBool::new(false)).collect();
        let plane = |touch: &Touch| {
            let old = slots
                .get(&touch.pair)
                .inspect(|&&slot| is_matched[slot].store(true, Relaxed))
                .map(|&slot| &earlier[slot]);
            // A shadowed pair needs a plane after all if it carries a load, or its neighbour's has not stopped it.
            let is_needed = !touch.shadowed
                || old.is_some_and(|old| old.load > 0.0)
                || touch.hit && self.passed_over.contains(&touch.pair);
            is_needed.then(|| Constraint::of_touch(world, touch, old))
        };
        let judge = |run: &Vec<Touch>| {
            let mut verdicts = Verdicts { planes: Vec::with_capacity(run.len()), ..Verdicts::default() };
            for touch in run {
                verdicts.hits.extend(touch.hit.then_some(touch.pair));
                match plane(touch) {
                    Some(plane) => verdicts.planes.push(plane),
                    None => verdicts.passed_over.extend(touch.hit.then_some(touch.pair)),
                }
            }
            verdicts
        };
        let verdicts: Vec<Verdicts> = touches.par_iter().with_max_len(RUNS).map(judge).collect();
        // One that was pushed too far would fall back in if it were forgotten.
        let unmatched = earlier
            .iter()
            .zip(is_matched)
            .filter(|(old, is_matched)| !is_matched.load(Relaxed) && (old.held || old.load > 0.0));
        let lingering = threads::filter_map(&unmatched.map(|(old, _)| old).collect::<Vec<_>>(), |&old| {
            if old.held { Some(*old) } else { world.unshadowed(&old.pair, cloth).map(|closest| old.moved_to(&closest)) }
        });

        self.constraints.truncate(self.seats);
        verdicts.iter().for_each(|run| self.constraints.extend_from_slice(&run.planes));
        self.constraints.extend(lingering);
        self.passed_over = verdicts.iter().flat_map(|run| &run.passed_over).copied().collect();
        verdicts.into_iter().flat_map(|run| run.hits).collect()
    }
}
