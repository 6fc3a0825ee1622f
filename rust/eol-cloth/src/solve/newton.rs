//! Newton's method with a line search, on the potential and its contacts together.

use rayon::prelude::*;
use smallvec::SmallVec;

use super::Cholesky;
use super::assembly::System;
use super::convergence::{Correction, Effort};
use super::couplings::Couplings;
use super::linear::newton_step;
use super::potential::{Origin, Potential, Trial};
use super::preconditioner::Preconditioner;
use super::stepper::Stepper;
use crate::contact::constraint::{Constraint, Separation};
use crate::contact::gaps::CONVERGED_OVERLAP;
use crate::contact::pair::Pair;
use crate::eol::unknowns::Motion;
use crate::error::Error;
use crate::fallbacks::Fallback;
use crate::geometry::Vec3;
use crate::mesh::VertexId;
use crate::threads::{self, Batched};

/// Once patience has run out, iterations only undo overlaps, while more than this fraction of the vertices collide. Fewer are parted for less
/// by the failsafe, which unlike these iterations does not feel the fabric.
const FEW_HITS: f64 = 0.002;
/// Those iterations halve the hits or are stuck, so this many are enough.
const MOST_SEPARATIONS: usize = 4;
/// Contacts between cloth are costly to look for, and the first trials move too much for the search to last. Cloth that has
/// none is not searched before this iteration.
const HASTY_ITERATIONS: usize = 3;
/// A step that is uphill at a thousandth of its length is not a way down.
const MOST_HALVINGS: usize = 10;

pub(super) fn solve(stepper: &mut Stepper, cholesky: &mut Cholesky, effort: Effort) -> Result<Option<Motion>, Error> {
    let potential = stepper.potential;
    let mut trial = first_trial(potential);
    let (_, preconditioner) = threads::join(
        || stepper.collide(&trial.positions, false),
        || Preconditioner::new(potential, &trial.positions, cholesky),
    );
    let is_solved = Newton { stepper, preconditioner, effort }.minimise(&mut trial)?;
    let motion = || potential.unknowns.motion(potential.world.mesh, &trial.values, potential.seconds);
    Ok(is_solved.then(motion).map(|motion| Motion { tensions: trial.tensions, ..motion }))
}

struct Newton<'a, 'b> {
    stepper: &'a mut Stepper<'b>,
    preconditioner: Preconditioner<'a>,
    effort: Effort,
}

impl Newton<'_, '_> {
    /// Returns whether the trial was improved at all.
    fn minimise(&mut self, trial: &mut Trial) -> Result<bool, Error> {
        let potential = self.stepper.potential;
        let (mut hits, mut first) = (0, None);
        for iteration in 1..=self.effort.longest_patience {
            self.stepper.begin_iteration()?;
            // Only the trial's own strains are sure to give a way down.
            let Some(correction) =
                self.improve(trial).or_else(|| trial.origin.take().and_then(|_| self.improve(trial)))
            else {
                if iteration == 1 {
                    return Ok(false);
                }
                break;
            };
            let is_small = correction.is_small_after(*first.get_or_insert(correction));
            let is_early = iteration < HASTY_ITERATIONS.min(self.effort.patience) && !is_small;
            hits = self.stepper.collide(&trial.positions, !is_early || self.stepper.contacts.has_layers());
            let is_shallow = |each: &Constraint| {
                each.most_force().is_some()
                    || !potential.can_part(each)
                    || each.clearance(&potential.world, &trial.positions) > -CONVERGED_OVERLAP * each.gap
            };
            if hits == 0 && is_small && self.stepper.contacts.constraints.iter().all(is_shallow) {
                return Ok(true);
            }
            if iteration >= self.effort.patience && !correction.is_rough() {
                break;
            }
        }
        for _ in 0..MOST_SEPARATIONS {
            if hits as f64 <= FEW_HITS * trial.values.len() as f64 || self.separate(trial).is_none() {
                break;
            }
            self.stepper.begin_iteration()?;
            hits = self.stepper.collide(&trial.positions, true);
        }
        self.stepper.fallbacks.add(Fallback::Unconverged, 1);
        Ok(true)
    }

    /// One iteration. `None` if it found no way down.
    fn improve(&mut self, trial: &mut Trial) -> Option<Correction> {
        let potential = self.stepper.potential;
        let (step, mut active) = direction(self.stepper, trial, &mut self.preconditioner, Task::Balance)?;
        let moved = |fraction: f64| {
            potential.trial(trial.values.iter().zip(&step).map(|(value, step)| value + step * fraction).collect())
        };
        let (mut fraction, mut next) = (1.0, moved(1.0));
        let afters = threads::map(active.len(), |slot: usize| potential.separation(active[slot].0, &next));
        // Separations are linear in the unknowns, but for the small turn of a rigid body.
        let contact_energy = |fraction: f64| -> f64 {
            threads::total(active.len(), |slot: usize| {
                active[slot].0.energy(&active[slot].1.towards(&afters[slot], fraction))
            })
        };
        let energy = |own: &Trial, fraction: f64| {
            own.energy + potential.cords.modelled_energy(trial, own) + contact_energy(fraction)
        };
        let start = energy(trial, 0.0);
        let is_lower = |next: &Trial, fraction: f64| energy(next, fraction) <= start;
        for _ in 0..MOST_HALVINGS {
            if is_lower(&next, fraction) {
                break;
            }
            fraction /= 2.0;
            next = moved(fraction);
        }
        let correction = Correction::new(potential, &step, fraction < 1.0, self.effort);
        if !is_lower(&next, fraction) {
            return correction.is_converged().then_some(correction);
        }
        next.tensions = potential.cords.tensions(trial, &next);
        let Trial { values, positions, .. } = std::mem::replace(trial, next);
        trial.origin = Some(Origin::Trial { values, positions });
        active
            .par_iter_mut()
            .zip(&afters)
            .batched()
            .for_each(|((constraint, before), after)| constraint.update_multipliers(before, after, fraction));
        Some(correction)
    }

    /// One iteration that takes the forces as balanced, and only undoes overlaps as gently as the Hessian allows. With
    /// nothing driving the cloth back into them, these shrink from each to the next, where `improve` may go in circles.
    fn separate(&mut self, trial: &mut Trial) -> Option<()> {
        let potential = self.stepper.potential;
        let (step, _) = direction(self.stepper, trial, &mut self.preconditioner, Task::Separate)?;
        let next = potential.trial(trial.values.iter().zip(&step).map(|(value, step)| value + step).collect());
        next.energy.is_finite().then(|| *trial = Trial { tensions: std::mem::take(&mut trial.tensions), ..next })
    }
}

/// Everything coasts, as far as the material triangles allow, and full pins head for their targets.
fn first_trial(potential: &Potential) -> Trial {
    let mesh = potential.world.mesh;
    let mut values = potential.unknowns.coasting(&potential.world, potential.seconds);
    for tie in potential.pins().iter().filter(|tie| mesh.vertices[tie.vertex].hold >= 1.0) {
        let miss = tie.pin.target - mesh.vertices[tie.vertex].position - values[tie.vertex];
        values[tie.vertex] += miss.cap_magnitude(potential.world.sheet(tie.vertex).min_edge);
    }
    let mut trial = potential.trial(values);
    for fraction in [0.5, 0.5, 1.0] {
        if trial.energy.is_finite() {
            break;
        }
        for rider in &potential.unknowns.riders {
            let value = &mut trial.values[rider.vertex];
            *value -= rider.material.tr_mul(&(rider.material * *value)) * fraction;
        }
        trial = potential.trial(trial.values);
    }
    Trial { origin: Some(Origin::Start), tensions: mesh.segments.iter().map(|own| own.tension).collect(), ..trial }
}

/// What an iteration is for.
#[derive(Clone, Copy, PartialEq)]
enum Task {
    Balance,
    /// Only overlaps push.
    Separate,
}

/// Newton's step, and the constraints that it heeds.
fn direction<'a>(
    stepper: &'a mut Stepper,
    trial: &Trial,
    preconditioner: &mut Preconditioner,
    task: Task,
) -> Option<(Vec<Vec3>, Active<'a>)> {
    let (potential, constraints) = (stepper.potential, &mut stepper.contacts.constraints);
    let (coupled, mut system) =
        threads::join(|| couple(potential, trial, constraints, preconditioner, task), || System::new(potential, trial));
    let (couplings, active) = coupled?;
    if task == Task::Separate {
        system.gradient.fill(Vec3::zeros());
    }
    Some((newton_step(potential, (&system, &couplings), preconditioner, stepper.fallbacks)?, active))
}

/// The part of `direction` that the factor's pattern depends on, so that its analysis can run beside the rest.
fn couple<'a, 'p>(
    potential: &'p Potential,
    trial: &'p Trial,
    constraints: &'a mut [Constraint],
    preconditioner: &mut Preconditioner,
    task: Task,
) -> Option<(Couplings<'p>, Active<'a>)> {
    let foreseen: Vec<Pair> = constraints.iter().map(|each| each.pair).collect();
    let (active, mut couplings) = (activate(potential, trial, constraints), Couplings::new(potential, trial));
    if task == Task::Separate {
        couplings.gradient.fill(Vec3::zeros());
    }
    let reactions = threads::map(active.len(), |slot: usize| match task {
        Task::Balance => active[slot].0.reaction(&active[slot].1),
        Task::Separate => active[slot].0.correction(&active[slot].1),
    });
    couplings.blends.reserve(active.len());
    active.iter().zip(&reactions).for_each(|((constraint, _), reaction)| constraint.exert(reaction, &mut couplings));
    preconditioner
        .analyse(&couplings, foreseen.into_iter().flat_map(|pair| links(potential.unknowns.rows(pair.vertices()))))?;
    Some((couplings, active))
}

/// Each two of some rows, from the lower.
fn links(rows: SmallVec<[VertexId; 6]>) -> impl Iterator<Item = [VertexId; 2]> {
    let count = rows.len();
    (0..count * count).map(move |slot| [rows[slot / count], rows[slot % count]]).filter(|[one, other]| one < other)
}

type Active<'a> = Vec<(&'a mut Constraint, Separation)>;

/// The constraints that push at `trial`. The others lose their multipliers.
fn activate<'a>(potential: &Potential, trial: &Trial, constraints: &'a mut [Constraint]) -> Active<'a> {
    let pushing = |constraint: &'a mut Constraint| {
        let separation = potential.separation(constraint, trial);
        constraint.stiffen(&separation, potential.pair_inertia(constraint));
        if !constraint.is_active(&separation) || !potential.can_part(constraint) {
            constraint.inherit(0.0, Vec3::zeros());
            return None;
        }
        Some((constraint, separation))
    };
    constraints.par_iter_mut().batched().map(pushing).collect::<Vec<_>>().into_iter().flatten().collect()
}
