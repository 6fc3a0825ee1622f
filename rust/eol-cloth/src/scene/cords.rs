//! The cords that belong to a cloth, or that are all of it.

use serde::{Deserialize, Serialize};

/// The default has none, and is a cotton string.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Cords {
    /// By input vertices. A frame's sources count each as a triangle after the cloth's own.
    pub edges: Vec<[u32; 2]>,
    pub radius: f64,
    /// kg/m.
    pub density: f64,
    /// Young's modulus times the section, N.
    pub stretch: f64,
    /// Flexural rigidity, N·m².
    pub bending: f64,
    /// The vertices that are hitched to the nearest fabric, collider or other cloth's cord.
    pub tied: Vec<u32>,
}

impl Default for Cords {
    fn default() -> Self {
        Self { edges: Vec::new(), radius: 1e-3, density: 3e-3, stretch: 2e3, bending: 5e-7, tied: Vec::new() }
    }
}
