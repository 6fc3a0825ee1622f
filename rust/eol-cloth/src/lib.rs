//! Eulerian-on-Lagrangian cloth simulation with adaptive remeshing. It knows neither Python nor Blender.

mod checkpoint;
mod collider;
mod contact;
mod cord;
mod drape;
mod eol;
mod error;
mod fallbacks;
mod finding;
mod forces;
mod frame;
mod geometry;
mod island;
mod lifting;
mod mesh;
mod pieces;
mod remesh;
mod rigid;
mod scene;
mod sheet;
mod simulation;
mod solve;
mod stats;
#[cfg(test)]
mod testing;
mod threads;
mod validate;

pub use checkpoint::{CHECKPOINT_VERSION, Checkpoint};
pub use drape::{Basis, Drape, Kept};
pub use error::{CheckpointError, Error, Fault, Warning};
pub use fallbacks::{Fallback, Fallbacks};
pub use finding::{Finding, Flaw, Shown};
pub use frame::{ClothFrame, InputFrame, Source, Topstitch, Tubes};
pub use pieces::{Decisions, Role, back_faces};
pub use scene::{
    Carriage, Cloth, Collider, Controls, Cords, Curves, Direction, Envelope, Fabric, FabricPoint, Falloff, Field,
    FieldKind, FieldOptions, Grip, Group, Holder, Jump, Launch, Looping, Output, Pace, Painted, Pieces, Point, Pose,
    Remeshing, RestShape, RigidMotion, Scene, Shape, Side, Solver, Staging, Texture,
};
pub use simulation::{Draping, Simulation};
pub use stats::Stats;
