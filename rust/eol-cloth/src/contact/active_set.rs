//! The constraints of one step, kept up to date while Newton's method moves the cloth.
//!
//! Trial positions may overlap. Each is tested along the straight path from the start of the step, every pair that
//! collides on that path gets a plane at once, and what still collides in the end is left to `failsafe`.

use std::f64::consts::FRAC_PI_2;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::broad_phase::Pairs;
use super::constraint::Constraint;
use super::intersection::Intersections;
use super::narrow_phase::Touch;
use super::pair::{Node, Pair};
use super::pinch::{Pinch, Pinches, Severity, probe};
use super::warm_start::WarmStart;
use super::world::World;
use crate::contact::gaps::PRESSED;
use crate::geometry::Vec3;
use crate::mesh::topology::Topology;
use crate::threads;

/// A thread judges at most this many runs of touches at a time, which takes tens of microseconds.
const RUNS: usize = 4;

pub struct Contacts<'a> {
    pub world: World<'a>,
    topology: &'a Topology,
    intersections: &'a Intersections,
    /// The first `standing` are there for the whole step: the riders' seats, then the ways out of intersections.
    pub constraints: Vec<Constraint>,
    standing: usize,
    pub(super) pinches: Pinches,
    pairs: Pairs,
    /// The pairs that hit in the last update, but were left to a neighbour.
    passed_over: FxHashSet<Pair>,
    /// The positions of the last test if that was thorough, and otherwise empty.
    tested: Vec<Vec3>,
    /// The pairs that collide on the way there, except where a collider is let through.
    pub(super) hits: Vec<Touch>,
}

/// What becomes of one run of touches.
#[derive(Default)]
struct Verdicts {
    planes: Vec<Constraint>,
    hits: Vec<Touch>,
    passed_over: Vec<Pair>,
    pinches: Vec<(Pair, Pinch)>,
}

impl<'a> Contacts<'a> {
    /// `standing` are the constraints that no search finds. `pairs` are an earlier step's, or none.
    pub fn new(
        world: World<'a>,
        topology: &'a Topology,
        intersections: &'a Intersections,
        standing: Vec<Constraint>,
        last: &WarmStart,
        mut pairs: Pairs,
    ) -> Self {
        let slots: FxHashMap<Pair, usize> = standing.iter().map(|each| each.pair).zip(0..).collect();
        let (recalled, count, mut constraints) = (last.recall(world.mesh), standing.len(), standing);
        let is_searched = |pair: &Pair| !pair.is_seat() && !intersections.exempts(&world, pair);
        for (pair, load, traction) in recalled.iter().filter(|(pair, ..)| !is_searched(pair)) {
            slots.get(pair).into_iter().for_each(|&slot| constraints[slot].inherit(*load, *traction));
        }
        constraints.extend(threads::filter_map(&recalled, |&(pair, load, traction)| {
            (is_searched(&pair) && pair.exists(world.mesh))
                .then(|| Constraint::remembered(&world, pair, load, traction))
        }));
        let known = constraints[count..].iter().filter(|each| each.pair.collider_point().is_none());
        pairs.begin_step(&world, intersections, known.map(|each| (each.pair, each.gap)).collect());
        Self {
            pairs,
            world,
            topology,
            intersections,
            constraints,
            standing: count,
            pinches: Pinches::beside(intersections),
            passed_over: FxHashSet::default(),
            tested: Vec::new(),
            hits: Vec::new(),
        }
    }

    /// Rebuilds the constraints for the trial positions `cloth`. Unless `thorough`, cloth is tested only against cloth
    /// that it is known to be close to.
    pub fn update(&mut self, cloth: &[Vec3], thorough: bool) {
        let constraints = std::mem::take(&mut self.constraints);
        let earlier = &constraints[self.standing..];
        let (touches, slots) = threads::join(
            || self.touches(cloth, thorough, &|_| true),
            || earlier.iter().map(|each| each.pair).zip(0..).collect::<FxHashMap<Pair, usize>>(),
        );
        let is_matched: Vec<AtomicBool> = earlier.iter().map(|_| AtomicBool::new(false)).collect();
        let old = |pair: &Pair| {
            slots.get(pair).inspect(|&&slot| is_matched[slot].store(true, Relaxed)).map(|&slot| &earlier[slot])
        };
        let is_stopped = self.stopped_vertices(&touches);
        let is_overdue =
            |pair: &Pair| self.passed_over.contains(pair) && !pair.vertices().any(|vertex| is_stopped[vertex]);
        let judge = |run: &Vec<Touch>| {
            let mut verdicts = Verdicts { planes: Vec::with_capacity(run.len()), ..Verdicts::default() };
            run.iter().for_each(|touch| self.judge(touch, old(&touch.pair), is_overdue, &mut verdicts));
            verdicts
        };
        let verdicts: Vec<Verdicts> = touches.par_iter().with_max_len(RUNS).map(judge).collect();
        let unmatched = earlier.iter().zip(is_matched).filter(|(_, is_matched)| !is_matched.load(Relaxed));
        let planes = || {
            let mut planes =
                Vec::with_capacity(constraints.len() + verdicts.iter().map(|run| run.planes.len()).sum::<usize>());
            planes.extend_from_slice(&constraints[..self.standing]);
            verdicts.iter().for_each(|run| planes.extend_from_slice(&run.planes));
            planes
        };
        let (mut planes, lingering) =
            threads::join(planes, || self.lingering(&unmatched.map(|(old, _)| old).collect::<Vec<_>>(), cloth));
        planes.extend(lingering);
        self.constraints = planes;
        self.share_seats();
        self.passed_over = verdicts.iter().flat_map(|run| &run.passed_over).copied().collect();
        verdicts.iter().flat_map(|run| &run.pinches).for_each(|(pair, pinch)| self.pinches.add(pair, *pinch));
        if self.pinches.iter().next().is_some() {
            self.soften_pinched();
        }
        self.hits = verdicts.into_iter().flat_map(|run| run.hits).collect();
        self.conclude(if thorough { cloth } else { &[] });
    }

    /// Ends the step's searches, and hands on what they have listed.
    pub fn take_pairs(&mut self) -> Pairs {
        self.pairs.end_step(&self.world, self.intersections);
        std::mem::take(&mut self.pairs)
    }

    /// Whether any cloth is known to be close to cloth.
    pub fn has_layers(&self) -> bool {
        !self.pairs.cloth.so_far().pairs.is_empty()
    }

    /// How many pairs collide on the way to the last trial, of those that a solver can be expected to part.
    pub fn unpinched_hits(&self) -> usize {
        self.hits.iter().filter(|hit| self.pinches.of(&self.world, &hit.pair).is_none()).count()
    }

    /// Brings `hits` up to date for the positions `cloth`, and returns the touches of the vertices that have moved since
    /// the last test. The constraints stay as they are.
    pub(super) fn retest(&mut self, cloth: &[Vec3]) -> Vec<Touch> {
        let moved: Vec<bool> =
            cloth.iter().enumerate().map(|(vertex, now)| self.tested.get(vertex) != Some(now)).collect();
        let has_moved = |pair: &Pair| pair.vertices().any(|vertex| moved[vertex]);
        let touches = if moved.contains(&true) { self.touches(cloth, true, &has_moved).concat() } else { Vec::new() };
        for touch in touches.iter().filter(|touch| touch.hit && !touch.shadowed) {
            let pinch = probe(&self.world, &Constraint::of_touch(&self.world, touch, None));
            pinch.into_iter().for_each(|pinch| self.pinches.add(&touch.pair, pinch));
        }
        self.hits.retain(|hit| !has_moved(&hit.pair));
        self.hits.extend(touches.iter().filter(|touch| touch.hit));
        self.conclude(cloth);
        touches
    }

    fn conclude(&mut self, tested: &[Vec3]) {
        self.hits.retain(|hit| !self.pinches.lets_through(&self.world, &hit.pair));
        tested.clone_into(&mut self.tested);
    }

    fn touches(&mut self, cloth: &[Vec3], thorough: bool, wanted: &(impl Fn(&Pair) -> bool + Sync)) -> Vec<Vec<Touch>> {
        let Self {
            world, topology, intersections, pairs: Pairs { cloth: cloth_pairs, colliders: collider_pairs }, ..
        } = self;
        let on_colliders = || {
            collider_pairs.complete(world, topology, intersections, cloth);
            collider_pairs.list.touches(world, cloth, wanted)
        };
        let between_cloth = || {
            if thorough {
                cloth_pairs.complete(world, topology, intersections, cloth);
            }
            cloth_pairs.so_far().touches(world, cloth, wanted)
        };
        let (mut touches, mut more) = threads::join(on_colliders, between_cloth);
        touches.append(&mut more);
        touches
    }

    /// Whether each vertex is in a hit that gets a plane anyway. Such a plane may yet stop the shadowed hits beside it,
    /// whose own would be tilted and crumple the cloth.
    fn stopped_vertices(&self, touches: &[Vec<Touch>]) -> Vec<bool> {
        let mut is_stopped = vec![false; self.world.mesh.vertices.len()];
        for touch in touches.iter().filter(|_| !self.passed_over.is_empty()).flatten() {
            touch.pair.vertices().filter(|_| touch.hit && !touch.shadowed).for_each(|vertex| is_stopped[vertex] = true);
        }
        is_stopped
    }

    fn judge(
        &self,
        touch: &Touch,
        old: Option<&Constraint>,
        is_overdue: impl Fn(&Pair) -> bool,
        verdicts: &mut Verdicts,
    ) {
        verdicts.hits.extend(touch.hit.then_some(*touch));
        // A shadowed pair needs a plane after all if it carries a load, or its neighbour's has not stopped it.
        if touch.shadowed && old.is_none_or(|old| old.load == 0.0) && !(touch.hit && is_overdue(&touch.pair)) {
            verdicts.passed_over.extend(touch.hit.then_some(touch.pair));
            return;
        }
        let plane = Constraint::of_touch(&self.world, touch, old);
        if !touch.shadowed && touch.closest.distance < PRESSED * touch.gap {
            verdicts.pinches.extend(probe(&self.world, &plane).map(|pinch| (touch.pair, pinch)));
        }
        verdicts.planes.push(plane);
    }

    /// Those that stay although their pairs are apart. One that was pushed too far would fall back in if it were forgotten.
    fn lingering(&self, unmatched: &[&Constraint], cloth: &[Vec3]) -> Vec<Constraint> {
        threads::filter_map(unmatched, |&old| match (old.is_from_hit, old.load > 0.0) {
            (true, _) => Some(*old),
            (_, true) => self.world.unshadowed(&old.pair, cloth).map(|closest| old.moved_to(&closest)),
            _ => None,
        })
    }

    /// Cloth that turns right round a cord grips it as tongs do, far harder than it bears on it. So beside a rider, a contact
    /// has at most the friction that the capstan law gives half a turn, for the part of its load that is along the seat's.
    fn share_seats(&mut self) {
        let (world, (standing, found)) = (&self.world, self.constraints.split_at_mut(self.standing));
        let is_round = |seat: &&Constraint| {
            seat.pair.is_seat() && seat.pair.vertices().any(|own| world.mesh.vertices[own].is_cord)
        };
        let seats = FxHashMap::from_iter(standing.iter().filter(is_round).map(|seat| (seat.pair.nodes[0], seat)));
        let is_same = |one: Node, other: Node| match [one, other] {
            [Node::Cloth(a), Node::Cloth(b)] => world.part(a) == world.part(b),
            [Node::Collider(a), Node::Collider(b)] => world.colliders.obstacle_of(a) == world.colliders.obstacle_of(b),
            _ => false,
        };
        for contact in found.iter_mut().filter(|_| !seats.is_empty()) {
            let (first, second) = contact.pair.primitives();
            let beside = |(own, across): (&[Node], Node)| {
                own.iter().filter_map(|node| seats.get(node)).find(|seat| is_same(seat.pair.nodes[3], across))
            };
            if let Some(seat) = [(first, second[0]), (second, first[0])].into_iter().find_map(beside) {
                let (plain, borne) = (world.friction(&contact.pair), contact.normal.dot(&seat.normal).abs());
                contact.friction = plain.min((plain * FRAC_PI_2).tanh() * borne);
            }
        }
    }

    /// A collider that is let through pushes no more, or it would press the cloth into the other one.
    fn soften_pinched(&mut self) {
        let (world, pinches, mut slot) = (&self.world, &self.pinches, 0);
        self.constraints.retain_mut(|constraint| {
            slot += 1;
            let pinch = pinches.of(world, &constraint.pair);
            if pinch.is_some() && constraint.most_force().is_none() {
                let bearing = world.bearing(&constraint.pair);
                let pull = world.pull(&constraint.pair, &constraint.normal);
                // A grip that grew with the pull would never slip.
                constraint.friction *= bearing / (bearing + pull);
                constraint.soften(bearing + pull);
            }
            slot <= self.standing || pinch != Some(Severity::Crushed)
        });
    }
}
