//! Eulerian-on-Lagrangian cloth simulation with adaptive remeshing.

mod error;
mod frame;
mod scene;

pub use error::{Error, Fault, Warning};
pub use frame::{ClothFrame, Source};
pub use scene::{Cloth, Collider, Fabric, Flow, Point, Pose, Remeshing, RestShape, Scene, Wind};
