//! One implicit step: the potential, the solvers, and the linear algebra.

mod assembly;
mod carried;
mod cholesky;
mod convergence;
mod cords;
mod couplings;
mod faces;
mod linear;
mod matrix;
mod newton;
pub mod potential;
mod preconditioner;
mod qp;
mod soft;
mod stepper;
mod stretching;
pub mod surroundings;
#[cfg(test)]
mod tests;

use crate::eol::unknowns::Motion;
use crate::error::Error;
use crate::scene::Solver;
use crate::sheet::Detail;
pub use cholesky::Cholesky;
use convergence::Effort;
pub use stepper::Stepper;

/// The cloth's motion over a step, in which pairs may still collide. `None` if the solver found none at all.
pub fn solve(solver: Solver, stepper: &mut Stepper, cholesky: &mut Cholesky) -> Result<Option<Motion>, Error> {
    let is_coarse = stepper.potential.world.sheets[0].detail == Detail::Coarse;
    match solver {
        Solver::Accurate if !is_coarse => newton::solve(stepper, cholesky, Effort::FULL),
        Solver::Accurate | Solver::Preview { .. } => newton::solve(stepper, cholesky, Effort::DRAFT),
        Solver::Soft { liveliness } => soft::solve(stepper, liveliness),
        Solver::Qp => qp::solve(stepper, cholesky),
    }
}
