//! Contact and friction, with colliders and between cloth. It keeps cloth from crossing by itself, whether or not there
//! are creases. Each module uses only those before it in this list:
//!
//! `gaps`, `pair`, `world`, `pull`, `ownership`, `proximity`, `sight`, `narrow_phase`, `constraint`, `thread`, `intersection`,
//! `broad_phase`, `pinch`, `warm_start`, `active_set`, `projection`, `impact_zones`, `failsafe`, `ease_out`, `coincident`,
//! `restraint`.

pub mod active_set;
pub mod broad_phase;
pub mod coincident;
pub mod constraint;
pub mod ease_out;
pub mod failsafe;
pub mod gaps;
mod impact_zones;
pub mod intersection;
pub mod narrow_phase;
mod ownership;
pub mod pair;
pub mod pinch;
mod projection;
pub mod proximity;
mod pull;
pub mod restraint;
pub mod sight;
#[cfg(test)]
mod tests;
pub mod thread;
pub mod warm_start;
pub mod world;
