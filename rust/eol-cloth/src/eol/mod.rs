//! Eulerian-on-Lagrangian vertices (Piddington 4): their unknowns, and their velocities when they are made.

pub mod rider;
pub mod transfer;
pub mod unknowns;
