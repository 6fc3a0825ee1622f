//! Eulerian-on-Lagrangian vertices (Piddington 4): their unknowns, and their velocities when they are made.

pub mod rider;
#[cfg(test)]
mod tests;
pub mod transfer;
pub mod unknowns;
