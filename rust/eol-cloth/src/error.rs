//! Refusals, failures and warnings, in words for an artist.

use crate::finding::{Finding, rounded, when};

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Error {
    #[error("There is no cloth in the scene. Select a mesh and press EoL Cloth in the Physics tab")]
    NoCloth,
    #[error("'{object}' {fault}")]
    Object {
        object: String,
        fault: Fault,
        /// The input vertices at the fault, if it has a place.
        vertices: Vec<u32>,
    },
    #[error("The scene's {0} is not a usable number. Correct it and bake again")]
    Scene(&'static str),
    #[error("The saved state belongs to a different scene. Bake again from the start")]
    ForeignCheckpoint,
    #[error("The bake was cancelled")]
    Cancelled,
}

/// Why a stored checkpoint cannot be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum CheckpointError {
    #[error("The saved state was written by a newer EoL Cloth")]
    Newer,
    #[error("The saved state is damaged")]
    Damaged,
}

/// What is wrong with an object. Each message follows the object's name.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Fault {
    #[error("has no faces with any area. Add faces to it, or remove its EoL Cloth")]
    NoFaces,
    #[error("has neither faces nor edges with any length. Add some, or remove its EoL Cloth")]
    NoLength,
    #[error("has cords, which only the solvers Accurate and Preview simulate. Choose one of those")]
    CordsUnsolved,
    #[error("has {count} cord edges, and the limit is {limit}. Decimate it")]
    TooManyCords { count: usize, limit: usize },
    #[error("has vertices whose coordinates are not numbers. Delete them, or mend the modifier that makes them")]
    NotFinite,
    #[error("changes its number of vertices during the bake. Apply or disable the modifier that does it")]
    TopologyChanged,
    #[error("has faces or weights that do not match its vertices. Rebuild the mesh")]
    Inconsistent,
    #[error("has an unusable {0} setting. Set it back to its default")]
    Setting(&'static str),
    #[error("starts wholly inside '{0}'. Move it out, or flip that object's normals if it is a room")]
    InsideCollider(String),
    #[error("has {count} triangles, and the limit is {limit}. Decimate it")]
    TooManyTriangles { count: usize, limit: usize },
    #[error("could be refined to {count} vertices, and the limit is {limit}. Raise its {setting}")]
    TooFine { count: usize, limit: usize, setting: &'static str },
    #[error("is sealed, but encloses no air. Give it a Volume, or switch Sealed off")]
    NothingSealed,
    #[error("could not be simulated further, probably because it is moved too violently. Slow what pulls or hits it")]
    Unsolvable,
}

impl Fault {
    pub(crate) fn of(self, object: &str) -> Error {
        self.at(object, Vec::new())
    }

    pub(crate) fn at(self, object: &str, vertices: Vec<u32>) -> Error {
        Error::Object { object: object.to_owned(), fault: self, vertices }
    }
}

/// Something that the bake went on through, but that may show.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Warning {
    #[error("{0}")]
    Found(Finding),
    #[error("'{cloth}' cannot follow its pins. Move them less far, and keep them out of colliders")]
    Overpulled { cloth: String },
    #[error(
        "'{cloth}' has sewing edges that end in loose vertices without a pin, and are left out. Pin or delete those"
    )]
    LooseStitches { cloth: String },
    #[error(
        "'{cloth}' has small loose parts that touch no fabric, and fall. Move them onto it, or put them in its Trim Group"
    )]
    Strays { cloth: String },
    #[error(
        "'{cloth}' has vertices in its Tie Group that are near no cloth, collider or other cord, so they hang loose. \
         Move them onto one, or pin them"
    )]
    Untied { cloth: String },
    #[error("The Join Group of '{cloth}' is near no other fabric, so it joins nothing. Move the pieces together")]
    Unjoined { cloth: String },
    #[error(
        "'{cloth}' would burst, so it gets less pressure. Lower its Pressure or Fluid Density, or raise its Stretch"
    )]
    Overfilled { cloth: String },
    #[error("'{outer}' cannot get outside '{inner}', as their Layers ask. Unpin it there, or change the Layers")]
    Unsorted { inner: String, outer: String },
    #[error("'{object}' jumps {}, and its cloth goes along. If that is real motion, unmark the jump in the Shot panel", when(.frames))]
    Jumped { object: String, frames: Vec<[i32; 2]> },
    #[error(
        "'{cloth}' misses its own start by up to {} cm, so its loop shows. Give it a Lead-in to settle in, or a longer loop",
        rounded(100.0 * .miss)
    )]
    Unlooped { cloth: String, miss: f64 },
    #[error(
        "'{cloth}' has other seams, materials, folds or pieces than its start, so it starts from its mesh. \
         Undo that change, or press Clear Start"
    )]
    OutdatedStart { cloth: String },
    /// From before the checkpoint that the bake went on from.
    #[error("{0}")]
    Earlier(String),
}
