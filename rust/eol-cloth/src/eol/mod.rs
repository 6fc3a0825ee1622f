//! Eulerian-on-Lagrangian vertices (Piddington 4): their unknowns, and their velocities when they are made.

mod kink;
pub mod rider;
#[cfg(test)]
mod tests;
pub mod track;
pub mod transfer;
pub mod unknowns;
