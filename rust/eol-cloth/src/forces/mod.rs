//! The terms of the implicit Euler potential (Frâncu eq. 4), one a file. Energies are in joules.

pub mod air;
pub mod barrier;
pub mod bending;
pub mod cord;
pub mod element;
pub mod energy;
pub mod fields;
pub mod inertia;
pub mod membrane;
pub mod pin;
pub mod pressure;
pub mod stitch;
pub mod strain_limit;
pub mod stuffing;
pub mod tack;
#[cfg(test)]
mod tests;
pub mod wake;
