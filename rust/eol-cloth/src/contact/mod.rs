//! Contact and friction, with colliders and between cloth. It keeps every state free of crossings by itself, whether
//! or not there are creases.

pub mod colliders;
pub mod constraint;
pub mod features;
pub mod give;
pub mod memory;
pub mod owner;
pub mod pair;
pub mod search;
pub mod set;
pub mod start;
pub mod still;
#[cfg(test)]
mod tests;
