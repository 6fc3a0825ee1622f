//! Records simulated cloth in the disk format of Blender's Bake node, so that Blender plays it without the add-on.
//!
//! A [`Surface`] turns a `ClothFrame` into a [`Mesh`] with the input's attributes. A [`Recording`] writes those to a
//! [`Folder`] whose [`Lock`] it holds, beside a manifest and a checkpoint. `docs/cache.md` describes the files.

mod bake_node;
mod checkpoint;
mod counts;
mod digest;
mod drapes;
mod error;
mod folder;
mod folds;
mod joints;
mod layer;
mod lock;
mod manifest;
mod mesh;
mod placement;
mod recording;
mod summary;
mod surface;
pub mod upkeep;

pub use checkpoint::SavedState;
pub use counts::{Counts, Tally};
pub use digest::Digest;
pub use drapes::StoredStart;
pub use error::Error;
pub use folder::Folder;
pub use layer::{Domain, Kind, Layer};
pub use lock::Lock;
pub use manifest::Header;
pub use mesh::Mesh;
pub use placement::Placement;
pub use recording::Recording;
pub use summary::Summary;
pub use surface::Surface;
