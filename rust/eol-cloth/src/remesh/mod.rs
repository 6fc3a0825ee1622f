//! Remeshing: crease upkeep before every step, and each cloth's own strategy after every frame.
//!
//! Every edit is a patch that the `Editor` may refuse, so no pass has to succeed for the mesh to stay sound.

mod adaptive;
mod cavity;
mod clearance;
mod cords;
pub mod creases;
pub mod editor;
pub mod fixing;
#[cfg(test)]
mod quadric;
mod rebuild;
mod room;
pub mod sewing;
mod sizing;
pub mod strategy;
mod subdivide;
pub mod tearing;
mod template;
#[cfg(test)]
mod tests;
pub mod yielding;
pub mod zip;
