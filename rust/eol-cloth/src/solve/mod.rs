//! One implicit step: the potential, the three solvers, and the linear algebra.

mod assembly;
mod cholesky;
mod linear;
mod matrix;
mod newton;
pub mod potential;
mod preconditioner;
mod preview;
mod qp;
pub mod stepper;
mod stretching;
#[cfg(test)]
mod tests;

pub use cholesky::Cholesky;
