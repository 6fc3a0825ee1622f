//! Newton's method with a line search, on the potential and its contacts together.

use super::Cholesky;
use super::assembly::{Couplings, System};
use super::linear::newton_step;
use super::potential::{Potential, Trial};
use super::preconditioner::Preconditioner;
use super::stepper::{Outcome, Stepper};
use crate::contact::constraint::{Constraint, Gauge, Reaction};
use crate::contact::pair::Pair;
use crate::error::Error;
use crate::geometry::Vec3;
use crate::threads;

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

pub(super) struct Newton<'a, 'b>(&'a mut Stepper<'b>, Preconditioner<'a>);

impl<'a, 'b> Newton<'a, 'b> {
    pub fn solve(stepper: &'a mut Stepper<'b>, cholesky: &'a mut Cholesky) -> Result<Outcome, Error> {
        let potential = stepper.potential;
        let trial = first_trial(potential);
        let (_, preconditioner) = threads::join(
            || stepper.collide(&trial.positions, false),
            || Preconditioner::new(potential, &trial.positions, cholesky),
        );
        Self(stepper, preconditioner).minimise(trial)
    }

    fn minimise(&mut self, mut trial: Trial) -> Result<Outcome, Error> {
        let potential = self.0.potential;
        for iteration in 1..=MOST_ITERATIONS {
            self.0.begin_iteration()?;
            let outcome = if iteration <= PATIENCE { self.improve(&mut trial) } else { self.separate(&mut trial) };
            let Some(converged) = outcome else {
                // A trial that has never been improved only coasts, and is an answer only if nothing else is.
                if iteration == 1 && self.0.setback.is_finite() {
                    return Ok(Outcome::Stuck(Vec::new()));
                }
                break;
            };
            let hits = self.0.collide(&trial.positions, converged || iteration > HASTY_ITERATIONS);
            let (impatient, constraints) = (iteration >= PATIENCE, &self.0.contacts.constraints);
            let is_shallow = |each: &Constraint| potential.gauge(each, &trial).clearance > -OVERLAP * each.gap;
            if hits.is_empty() && (impatient || converged && constraints.iter().all(is_shallow)) {
                return Ok(self.0.accept(&trial));
            }
            if impatient && constraints.iter().any(|each| each.is_crushed(potential.world.colliders)) {
                return Ok(Outcome::Stuck(hits));
            }
        }
        Ok(self.0.hold_back(trial.values, true))
    }

    /// One iteration. Returns whether it was small enough to be the last, or `None` if it found no way down.
    fn improve(&mut self, trial: &mut Trial) -> Option<bool> {
        let potential = self.0.potential;
        let (step, mut active) =
            direction(potential, trial, &mut self.0.contacts.constraints, &mut self.1, Constraint::reaction, 1.0)?;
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
        let potential = self.0.potential;
        let (step, _) =
            direction(potential, trial, &mut self.0.contacts.constraints, &mut self.1, Constraint::correction, 0.0)?;
        let next = potential.trial(trial.values.iter().zip(&step).map(|(value, step)| value + step).collect());
        next.energy.is_finite().then(|| *trial = next).map(|()| true)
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
    preconditioner: &mut Preconditioner,
    react: impl Fn(&Constraint, &Gauge) -> Reaction + Send,
    forces: f64,
) -> Option<(Vec<Vec3>, Active<'a>)> {
    let (coupled, mut system) = threads::join(
        || couple(potential, trial, constraints, preconditioner, react, forces),
        || System::new(potential, trial),
    );
    let (couplings, active) = coupled?;
    system.gradient.iter_mut().for_each(|slope| *slope *= forces);
    system.add(couplings);
    Some((newton_step(potential, &system, preconditioner)?, active))
}

/// The part of `direction` that the factor's pattern depends on, so that its analysis can run beside the rest.
fn couple<'a>(
    potential: &Potential,
    trial: &Trial,
    constraints: &'a mut [Constraint],
    preconditioner: &mut Preconditioner,
    react: impl Fn(&Constraint, &Gauge) -> Reaction,
    forces: f64,
) -> Option<(Couplings, Active<'a>)> {
    let foreseen: Vec<Pair> = constraints.iter().map(|each| each.pair).collect();
    let (active, mut couplings) = (activate(potential, trial, constraints), Couplings::new(potential, trial, forces));
    for (constraint, gauge) in &active {
        couplings.add_contact(potential, constraint, &react(constraint, gauge));
    }
    preconditioner.analyse(&couplings.matrix, foreseen.into_iter().flat_map(Pair::links))?;
    Some((couplings, active))
}

type Active<'a> = Vec<(&'a mut Constraint, Gauge)>;

/// The constraints that push at `trial`. The others lose their multipliers.
fn activate<'a>(potential: &Potential, trial: &Trial, constraints: &'a mut [Constraint]) -> Active<'a> {
    let pushing = |constraint: &'a mut Constraint| {
        let gauge = potential.gauge(constraint, trial);
        constraint.stiffen(&gauge, potential.pair_inertia(constraint));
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
