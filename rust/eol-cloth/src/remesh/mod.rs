//! Remeshing: crease upkeep before every step, and Narain's adaptive remeshing after every frame.
//!
//! Every edit is a patch that the `Editor` may refuse, so no pass has to succeed for the mesh to stay sound.

pub mod adaptive;
mod cavity;
mod clearance;
pub mod creases;
pub mod editor;
mod room;
pub mod sewing;
pub mod sizing;
#[cfg(test)]
mod tests;
