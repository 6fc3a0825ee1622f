//! Free colliders, which are rigid bodies.
//!
//! A body's mesh is part of its island's, so that contact meets it as it does cloth. Its pose and its speed are not stored,
//! but fitted to those vertices, so whatever the failsafe does to one of them is undone by the next step.

mod bounce;
mod flight;
mod mass;
mod state;

pub use bounce::bounce;
pub use flight::Flight;
pub use mass::Mass;
pub use state::State;
