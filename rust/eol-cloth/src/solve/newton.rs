//! Newton's method with a line search, on the potential and its contacts together.

use std::sync::atomic::{AtomicBool, Ordering};

use super::Cholesky;
use super::assembly::System;
use super::linear::{dot, newton_step};
use super::potential::{Potential, Trial};
use crate::contact::constraint::{Constraint, Gauge};
use crate::contact::pair::Pair;
use crate::contact::set::Contacts;
use crate::forces::pin::Pin;
use crate::geometry::Vec3;
use crate::mesh::VertexId;

/// The step has converged once Newton's correction is below this share of the finest edge, in the mean,
const MEAN_CORRECTION: f64 = 0.01;
/// and below this share everywhere.
const LARGEST_CORRECTION: f64 = 0.2;
/// After this many iterations any trial whose path is free is good enough.
const PATIENCE: usize = 12;
const MOST_ITERATIONS: usize = 30;
/// New contacts between cloth are costly to find, and the first trials move too much for the search to last.
const HASTY_ITERATIONS: usize = 2;
/// A converged trial may overlap by this share of the gap.
const OVERLAP: f64 = 0.5;
const MOST_HALVINGS: usize = 10;
/// A contact pushes at most this much harder than a pin pulls, so that pins give way first and a pinch stays finite.
const MOST_LOAD: f64 = 10.0;

pub enum Outcome {
    /// A state that the cloth reaches without a collision.
    Solved(Trial),
    /// The last trial, and the pairs that still collide on the way to it.
    Stuck(Trial, Vec<Pair>),
    Cancelled,
}

/// Counts its iterations in `iterations`.
pub fn minimise(
    potential: &Potential,
    contacts: &mut Contacts,
    cholesky: &mut Cholesky,
    cancel: &AtomicBool,
    iterations: &mut usize,
) -> Outcome {
    let (world, topology) = (&potential.world, potential.topology);
    let mut trial = first_trial(potential);
    let mut hits = contacts.update(world, topology, &trial.positions, false);
    for iteration in 1..=MOST_ITERATIONS {
        if cancel.load(Ordering::Relaxed) {
            return Outcome::Cancelled;
        }
        *iterations += 1;
        let Some(converged) = improve(potential, &mut trial, &mut contacts.constraints, cholesky) else { break };
        let settling = converged || iteration >= crate::tune!("PATIENCE", PATIENCE as f64) as usize;
        hits = contacts.update(
            world,
            topology,
            &trial.positions,
            settling || iteration > crate::tune!("HASTY", HASTY_ITERATIONS as f64) as usize,
        );
        let shallow =
            |each: &Constraint| potential.gauge(each, &trial.values, &trial.positions).clearance > -OVERLAP * each.gap;
        if crate::tune!("LOG", 0.0) > 1.0 {
            eprintln!(
                "      hits {} deep {} constraints {}",
                hits.len(),
                contacts.constraints.iter().filter(|c| !shallow(c)).count(),
                contacts.constraints.len()
            );
        }
        if settling
            && hits.is_empty()
            && (iteration >= crate::tune!("PATIENCE", PATIENCE as f64) as usize
                || contacts.constraints.iter().all(shallow))
        {
            return Outcome::Solved(trial);
        }
    }
    Outcome::Stuck(trial, hits)
}

/// Everything coasts, as far as the material triangles allow, and full pins are on target.
fn first_trial(potential: &Potential) -> Trial {
    let mesh = potential.world.mesh;
    let mut values = potential.unknowns.coasting(&potential.world, potential.seconds);
    for &(vertex, pin) in potential.pins.iter().filter(|(vertex, _)| mesh.vertices[*vertex].pin >= 1.0) {
        let pull = pin.target - mesh.vertices[vertex].position;
        values[vertex] = values[vertex] + (pull - values[vertex]).cap_magnitude(potential.world.sheet(vertex).min_edge);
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

/// One iteration. Returns whether it was small enough to be the last, or `None` if the linear solve failed.
fn improve(
    potential: &Potential,
    trial: &mut Trial,
    constraints: &mut [Constraint],
    cholesky: &mut Cholesky,
) -> Option<bool> {
    let foreseen: Vec<[VertexId; 2]> =
        constraints.iter().filter(|each| each.pair.collider_point().is_none()).flat_map(links).collect();
    let mut system = crate::timed!("assemble", System::new(potential, trial));
    let mut active = activate(potential, trial, constraints);
    active.iter().for_each(|(constraint, gauge)| system.add_contact(potential, constraint, gauge));
    let step = newton_step(potential, &system, cholesky, foreseen.into_iter())?;

    let moved = |share: f64| -> Vec<Vec3> {
        trial.values.iter().zip(&step).map(|(value, step)| value + step * share).collect()
    };
    let full = crate::timed!("trial", potential.trial(moved(1.0)));
    let afters: Vec<Gauge> =
        active.iter().map(|(each, _)| potential.gauge(each, &full.values, &full.positions)).collect();
    // Gauges are linear in the unknowns.
    let contact_energy = |share: f64| -> f64 {
        let energy = |((constraint, before), after): (&(&mut Constraint, Gauge), &Gauge)| {
            constraint.energy(&before.towards(after, share))
        };
        active.iter().zip(&afters).map(energy).sum()
    };
    let start = trial.energy + contact_energy(0.0);
    let (mut share, mut next) = (1.0, full);
    let slack = -dot(&system.gradient, &step) * crate::tune!("SLACKE", 0.0);
    for halving in 0..=MOST_HALVINGS {
        if next.energy + contact_energy(share) <= start + slack {
            *trial = next;
            break;
        }
        share = if halving < MOST_HALVINGS { share / 2.0 } else { 0.0 };
        next = crate::timed!("trial", potential.trial(moved(share)));
    }
    for ((constraint, before), after) in active.iter_mut().zip(&afters) {
        let vertex = constraint.pair.vertices().next()?;
        constraint.learn(before, after, share, MOST_LOAD * Pin::most_force(potential.world.sheet(vertex)));
    }
    if crate::tune!("LOG", 0.0) > 1.0 {
        let (i, m) = step.iter().map(|s| s.norm()).enumerate().fold((0, 0.0), |a, b| if b.1 > a.1 { b } else { a });
        eprint!(
            "   share {share:.3} rms {:.3} max {:.3} (v{i} {:?}) active {} maxload {:.3}",
            1e3 * (potential.inertial_norm(&step) / potential.inertia.iter().sum::<f64>()).sqrt(),
            1e3 * m,
            potential.world.mesh.vertices[i].ride.is_some(),
            active.len(),
            active.iter().map(|a| a.0.load).fold(0.0, f64::max)
        );
    }
    Some(is_small(potential, &step))
}

/// The constraints that push at `trial`. The others lose their multipliers.
fn activate<'a>(
    potential: &Potential,
    trial: &Trial,
    constraints: &'a mut [Constraint],
) -> Vec<(&'a mut Constraint, Gauge)> {
    let pushing = |constraint: &'a mut Constraint| {
        let gauge = potential.gauge(constraint, &trial.values, &trial.positions);
        let cloth = || {
            constraint
                .pair
                .nodes
                .iter()
                .zip(constraint.weights)
                .filter_map(|(node, weight)| Some((node.vertex()?, weight)))
        };
        let inertia = 1.0 / cloth().map(|(vertex, weight)| weight * weight / potential.inertia[vertex]).sum::<f64>();
        let impact = crate::tune!("IMPACT", 1.0) * potential.world.sheet(cloth().next()?.0).fabric.stretch;
        constraint.stiffen(&gauge, inertia, impact);
        if !constraint.is_active(&gauge) {
            constraint.inherit(0.0, Vec3::zeros());
            return None;
        }
        Some((constraint, gauge))
    };
    constraints.iter_mut().filter_map(pushing).collect()
}

/// The blocks that a constraint fills when it is active.
fn links(constraint: &Constraint) -> impl Iterator<Item = [VertexId; 2]> + use<> {
    let pair = constraint.pair;
    pair.vertices()
        .flat_map(move |one| pair.vertices().filter(move |&other| one < other).map(move |other| [one, other]))
}

fn is_small(potential: &Potential, step: &[Vec3]) -> bool {
    let (mut squares, mut largest) = (0.0, 0.0_f64);
    for ((vertex, change), inertia) in potential.world.mesh.vertex_ids().zip(step).zip(&potential.inertia) {
        let squared = change.norm_squared() / potential.world.sheet(vertex).min_edge.powi(2);
        (squares, largest) = (squares + inertia * squared, largest.max(squared));
    }
    squares <= crate::tune!("MEAN", MEAN_CORRECTION).powi(2) * potential.inertia.iter().sum::<f64>()
        && largest <= crate::tune!("LARGEST", LARGEST_CORRECTION).powi(2)
}
