//! One implicit step: the potential, Newton's method on it, and the linear algebra.

mod assembly;
mod cholesky;
mod linear;
mod matrix;
pub mod newton;
pub mod potential;
#[cfg(test)]
mod tests;

pub use cholesky::Cholesky;
