//! The terms of the implicit Euler potential (Frâncu eq. 4), one a file. Energies are in joules.

pub mod air;
pub mod bending;
pub mod element;
pub mod inertia;
pub mod membrane;
pub mod pin;
pub mod squeeze;
pub mod strain_limit;
#[cfg(test)]
mod tests;
