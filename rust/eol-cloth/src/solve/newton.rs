//! Newton's method with a line search, on the potential and its contacts together.

use std::sync::atomic::{AtomicBool, Ordering};

use super::Cholesky;
use super::assembly::System;
use super::linear::newton_step;
use super::potential::{Potential, Trial};
use crate::contact::constraint::{Constraint, Gauge, Reaction};
use crate::contact::pair::Pair;
use crate::contact::set::Contacts;
use crate::geometry::Vec3;
use crate::mesh::VertexId;
use crate::stats::{Phase, Stats};

/// The step has converged once Newton's correction changes the mean velocity by less than this, in m/s for each root
/// metre of the cloth's size, since falling speeds grow so,
const MEAN_CORRECTION: f64 = 0.01;
/// and no vertex's by more than this.
const LARGEST_CORRECTION: f64 = 0.2;
/// What a line search cuts off is still to be done, so such a correction must be this much smaller yet.
const CUT_CORRECTION: f64 = 0.1;
/// After this many iterations any trial whose path is free is good enough, and further ones only look for such a trial.
const PATIENCE: usize = 6;
const MOST_ITERATIONS: usize = 20;
/// New contacts between cloth are costly to find, and the first trials move too much for the search to last.
const HASTY_ITERATIONS: usize = 2;
/// A converged trial may overlap by this share of the gap.
const OVERLAP: f64 = 0.5;
const MOST_HALVINGS: usize = 10;
/// Each round of holding vertices back may uncover new collisions with their neighbours.
const MOST_HOLDING_ROUNDS: usize = 30;

pub enum Outcome {
    /// A state that the cloth reaches without a collision.
    Solved(Trial),
    /// The pairs that could not be kept apart.
    Stuck(Vec<Pair>),
    Cancelled,
}

pub struct Newton<'a> {
    pub potential: &'a Potential<'a>,
    pub contacts: &'a mut Contacts,
    pub cholesky: &'a mut Cholesky,
    pub stats: &'a mut Stats,
}

impl Newton<'_> {
    /// Vertices that still collide in the end are left where they started, if that holds none back by more than
    /// `setback` of its cloth's finest edge.
    pub fn minimise(&mut self, setback: f64, cancel: &AtomicBool) -> Outcome {
        let potential = self.potential;
        let mut trial = first_trial(potential);
        self.collide(&trial, false);
        for iteration in 1..=MOST_ITERATIONS {
            if cancel.load(Ordering::Relaxed) {
                return Outcome::Cancelled;
            }
            self.stats.iterations += 1;

            let outcome = if iteration <= PATIENCE { self.improve(&mut trial) } else { self.separate(&mut trial) };
            let Some(converged) = outcome else { break };
            let (impatient, hits) =
                (iteration >= PATIENCE, self.collide(&trial, converged || iteration > HASTY_ITERATIONS));
            let is_shallow = |each: &Constraint| potential.gauge(each, &trial).clearance > -OVERLAP * each.gap;
            if hits.is_empty() && (impatient || converged && self.contacts.constraints.iter().all(is_shallow)) {
                return Outcome::Solved(trial);
            }
            if impatient && self.contacts.constraints.iter().any(|each| each.is_crushed(potential.world.colliders)) {
                return Outcome::Stuck(hits);
            }
        }
        self.hold_back(trial, setback)
    }

    fn collide(&mut self, trial: &Trial, thorough: bool) -> Vec<Pair> {
        let Potential { world, topology, .. } = self.potential;
        self.stats.time(Phase::Collision, || self.contacts.update(world, topology, &trial.positions, thorough))
    }

    /// One iteration. Returns whether it was small enough to be the last, or `None` if it found no way down.
    fn improve(&mut self, trial: &mut Trial) -> Option<bool> {
        let potential = self.potential;
        let (step, mut active) =
            direction(potential, trial, &mut self.contacts.constraints, self.cholesky, Constraint::reaction, 1.0)?;
        let moved = |share: f64| {
            potential.trial(trial.values.iter().zip(&step).map(|(value, step)| value + step * share).collect())
        };
        let (mut share, mut next) = (1.0, moved(1.0));
        let afters: Vec<Gauge> = active.iter().map(|(constraint, _)| potential.gauge(constraint, &next)).collect();
        // Gauges are linear in the unknowns.
        let contact_energy = |share: f64| -> f64 {
            active
                .iter()
                .zip(&afters)
                .map(|((constraint, before), after)| constraint.energy(&before.towards(after, share)))
                .sum()
        };
        let start = trial.energy + contact_energy(0.0);
        let is_lower = |next: &Trial, share: f64| next.energy + contact_energy(share) <= start;
        for _ in 0..MOST_HALVINGS {
            if is_lower(&next, share) {
                break;
            }
            share /= 2.0;
            next = moved(share);
        }
        let converged = is_small(potential, &step, if share < 1.0 { CUT_CORRECTION } else { 1.0 });
        if !is_lower(&next, share) {
            return converged.then_some(true);
        }
        *trial = next;
        active.iter_mut().zip(&afters).for_each(|((constraint, before), after)| constraint.learn(before, after, share));
        Some(converged)
    }

    /// One iteration that takes the forces as balanced, and only undoes overlaps as gently as the Hessian allows. With
    /// nothing driving the cloth back into them, these shrink from each to the next, where `improve` may go in circles.
    fn separate(&mut self, trial: &mut Trial) -> Option<bool> {
        let potential = self.potential;
        let (step, _) =
            direction(potential, trial, &mut self.contacts.constraints, self.cholesky, Constraint::correction, 0.0)?;
        let next = potential.trial(trial.values.iter().zip(&step).map(|(value, step)| value + step).collect());
        next.energy.is_finite().then(|| *trial = next).map(|()| true)
    }

    fn hold_back(&mut self, mut trial: Trial, setback: f64) -> Outcome {
        let potential = self.potential;
        let culprits = self.collide(&trial, true);
        let mut hits = culprits.clone();
        for _ in 0..MOST_HOLDING_ROUNDS {
            if hits.is_empty() && trial.energy.is_finite() {
                return Outcome::Solved(trial);
            }
            let moving: Vec<VertexId> =
                hits.iter().flat_map(Pair::vertices).filter(|&each| trial.values[each] != Vec3::zeros()).collect();
            let can_stay = |&vertex: &VertexId| {
                potential.unknowns.rider(vertex).is_none()
                    && trial.values[vertex].norm() <= setback * potential.world.sheet(vertex).min_edge
            };
            if moving.is_empty() || !moving.iter().all(can_stay) {
                break;
            }
            moving.iter().for_each(|&vertex| trial.values[vertex] = Vec3::zeros());
            trial = potential.trial(trial.values);
            hits = self.collide(&trial, true);
        }
        Outcome::Stuck([culprits, hits].concat())
    }
}

/// Everything coasts, as far as the material triangles allow, and full pins head for their targets.
fn first_trial(potential: &Potential) -> Trial {
    let mesh = potential.world.mesh;
    let mut values = potential.unknowns.coasting(&potential.world, potential.seconds);
    for tie in potential.ties.iter().filter(|tie| mesh.vertices[tie.vertex].pin >= 1.0 && tie.other.is_none()) {
        let miss = tie.pin.target - mesh.vertices[tie.vertex].position - values[tie.vertex];
        values[tie.vertex] += miss.cap_magnitude(potential.world.sheet(tie.vertex).min_edge);
    }
    let mut trial = potential.trial(values);
    for share in [0.5, 0.5, 1.0] {
        if trial.energy.is_finite() {
            break;
        }
        for rider in &potential.unknowns.riders {
            let value = &mut trial.values[rider.vertex];
            *value -= rider.material.tr_mul(&(rider.material * *value)) * share;
        }
        trial = potential.trial(trial.values);
    }
    trial
}

/// Newton's step, and the constraints that it heeds. The cloth's own forces count `forces` times.
fn direction<'a>(
    potential: &Potential,
    trial: &Trial,
    constraints: &'a mut [Constraint],
    cholesky: &mut Cholesky,
    react: impl Fn(&Constraint, &Gauge) -> Reaction,
    forces: f64,
) -> Option<(Vec<Vec3>, Active<'a>)> {
    let foreseen: Vec<[VertexId; 2]> = constraints.iter().flat_map(|each| each.pair.links()).collect();
    let (mut system, active) =
        rayon::join(|| System::new(potential, trial), || activate(potential, trial, constraints));
    system.gradient.iter_mut().for_each(|slope| *slope *= forces);
    active.iter().for_each(|(constraint, gauge)| system.add_contact(potential, constraint, &react(constraint, gauge)));
    Some((newton_step(potential, &system, cholesky, &foreseen)?, active))
}

type Active<'a> = Vec<(&'a mut Constraint, Gauge)>;

/// The constraints that push at `trial`. The others lose their multipliers.
fn activate<'a>(potential: &Potential, trial: &Trial, constraints: &'a mut [Constraint]) -> Active<'a> {
    let pushing = |constraint: &'a mut Constraint| {
        let gauge = potential.gauge(constraint, trial);
        let mobility: f64 =
            constraint.cloth().map(|(vertex, weight)| weight * weight / potential.inertia[vertex]).sum();
        constraint.stiffen(&gauge, mobility.recip());
        if !constraint.is_active(&gauge) {
            constraint.inherit(0.0, Vec3::zeros());
            return None;
        }
        Some((constraint, gauge))
    };
    constraints.iter_mut().filter_map(pushing).collect()
}

fn is_small(potential: &Potential, step: &[Vec3], strictness: f64) -> bool {
    let (mut squares, mut largest) = (0.0, 0.0_f64);
    for ((vertex, change), inertia) in potential.world.mesh.vertex_ids().zip(step).zip(&potential.inertia) {
        let squared = change.norm_squared() / (potential.seconds.powi(2) * potential.world.sheet(vertex).size);
        (squares, largest) = (squares + inertia * squared, largest.max(squared));
    }
    squares <= (strictness * MEAN_CORRECTION).powi(2) * potential.inertia.iter().sum::<f64>()
        && largest <= LARGEST_CORRECTION.powi(2)
}
