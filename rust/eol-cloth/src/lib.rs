//! Eulerian-on-Lagrangian cloth simulation with adaptive remeshing. It knows neither Python nor Blender.

mod contact;
mod eol;
mod error;
mod forces;
mod frame;
mod geometry;
mod mesh;
mod remesh;
mod scene;
mod sheet;
mod simulation;
mod solve;
mod stats;
#[cfg(test)]
mod testing;
mod threads;
mod validate;

pub use error::{Error, Fault, Warning};
pub use frame::{ClothFrame, Source};
pub use scene::{Cloth, Collider, Fabric, Flow, Point, Pose, Remeshing, RestShape, Scene, Solver, Wind};
pub use simulation::{CHECKPOINT_VERSION, Checkpoint, Simulation};
pub use stats::Stats;
