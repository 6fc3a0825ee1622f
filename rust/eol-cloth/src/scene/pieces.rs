//! What may be made of a mesh that is more than one plain sheet.

use serde::{Deserialize, Serialize};

/// The default simulates every piece as it is.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Pieces {
    /// Small loose parts follow the fabric under them.
    pub use_trims: bool,
    /// What solid ones weigh, in kg/m³.
    pub trim_density: f64,
    /// Pieces that are modelled as joined are held together.
    pub use_joins: bool,
    /// Back faces and inner walls follow one sheet.
    pub use_backs: bool,
    /// Its faces are shown the other way round than they are wound, as under a negative scale.
    pub is_mirrored: bool,
    /// The pieces with any of these input vertices are trims,
    pub trims: Vec<u32>,
    /// and those with any of these are simulated as they are.
    pub apart: Vec<u32>,
    /// These are tacked to the nearest other fabric.
    pub joined: Vec<u32>,
}
