//! What the solvers share: each is given a step's potential and contacts, and answers with the cloth's motion.

use std::sync::atomic::AtomicBool;

use super::newton::Newton;
use super::potential::{Potential, Trial};
use super::{Cholesky, preview, qp};
use crate::contact::pair::Pair;
use crate::contact::set::Contacts;
use crate::eol::unknowns::Motion;
use crate::error::Error;
use crate::geometry::{Mat2, Vec3};
use crate::scene::Solver;
use crate::stats::{Phase, Stats};

pub enum Outcome {
    /// A motion without a collision, and the strain limit's multipliers after it if the solver has any.
    Solved(Motion, Vec<Mat2>),
    /// The pairs that could not be kept apart.
    Stuck(Vec<Pair>),
}

/// One step to be solved.
pub struct Stepper<'a> {
    pub potential: &'a Potential<'a>,
    pub contacts: &'a mut Contacts,
    pub stats: &'a mut Stats,
    pub cancel: &'a AtomicBool,
    /// Vertices that still collide in the end may be left where they started, if that holds none back by more than this
    /// share of its cloth's finest edge.
    pub setback: f64,
}

/// Each round of holding vertices back may uncover new collisions with their neighbours.
const MOST_HOLDING_ROUNDS: usize = 30;

impl Stepper<'_> {
    pub fn solve(&mut self, solver: Solver, cholesky: &mut Cholesky) -> Result<Outcome, Error> {
        match solver {
            Solver::Accurate => Newton::solve(self, cholesky),
            Solver::Preview { liveliness } => preview::solve(self, liveliness),
            Solver::Qp => qp::solve(self, cholesky),
        }
    }

    /// Counts an iteration, unless the bake has been cancelled.
    pub(super) fn begin_iteration(&mut self) -> Result<(), Error> {
        self.stats.iterations += 1;
        if self.cancel.load(std::sync::atomic::Ordering::Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// See `Contacts::update`.
    pub(super) fn collide(&mut self, positions: &[Vec3], thorough: bool) -> Vec<Pair> {
        let Potential { world, topology, .. } = self.potential;
        self.stats.time(Phase::Collision, || self.contacts.update(world, topology, positions, thorough))
    }

    pub(super) fn accept(&self, trial: &Trial) -> Outcome {
        let potential = self.potential;
        Outcome::Solved(
            potential.unknowns.motion(potential.world.mesh, &trial.values, potential.seconds),
            potential.limit_stresses(trial),
        )
    }

    /// The last resort: see `setback`.
    pub(super) fn hold_back(&mut self, mut values: Vec<Vec3>, thorough: bool) -> Outcome {
        let (potential, mut culprits) = (self.potential, Vec::new());
        for _ in 0..MOST_HOLDING_ROUNDS {
            let trial = potential.trial(values);
            if !trial.energy.is_finite() {
                break;
            }
            let hits = self.collide(&trial.positions, thorough);
            if hits.is_empty() {
                return self.accept(&trial);
            }
            values = trial.values;
            let moving: Vec<_> =
                hits.iter().flat_map(Pair::vertices).filter(|&vertex| values[vertex] != Vec3::zeros()).collect();
            culprits.extend(hits);
            let can_stay = |&vertex| {
                potential.unknowns.rider(vertex).is_none()
                    && values[vertex].norm() <= self.setback * potential.world.sheet(vertex).min_edge
            };
            if moving.is_empty() || !moving.iter().all(can_stay) {
                break;
            }
            moving.into_iter().for_each(|vertex| values[vertex] = Vec3::zeros());
        }
        Outcome::Stuck(culprits)
    }
}
