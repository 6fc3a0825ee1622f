//! What a bake is resumed from, and its stored forms.
//!
//! Each version has types of its own, which never change once it is released. An old version is converted to the next,
//! and only the latest to and from the simulator's own types.

mod convert;
mod eased;
mod trace;
mod version_1;
mod version_2;
mod warnings;

use std::sync::Arc;

use crate::contact::ease_out::Offsets;
use crate::error::{CheckpointError, Warning};
use crate::finding::Finding;
use crate::island::Island;
use crate::mesh::panels::Flat;
use crate::scene::Pose;
pub use eased::Eased;
pub use trace::Trace;

/// The layout that `Checkpoint::encode` writes.
pub const CHECKPOINT_VERSION: u32 = 2;

/// Everything that changes during a bake, and the panels that its material coordinates are in.
#[derive(Clone, Debug)]
pub struct Checkpoint {
    pub(crate) islands: Vec<Island>,
    /// For each cloth. Version 1 has none.
    pub(crate) panels: Option<Arc<[Vec<Flat>]>>,
    pub(crate) offsets: Offsets,
    pub(crate) pose: Pose,
    /// For each cloth.
    pub(crate) eased: Vec<Eased>,
    pub(crate) frames_done: u32,
    /// The frames by which the simulated time is ahead of that, through its speed.
    pub(crate) frames_gained: f64,
    /// A bake that version 1 began goes on as it did, with cloth that does not float while it is sewn.
    pub(crate) keeps_weight: bool,
    pub(crate) warnings: Vec<Warning>,
    /// Each is of one frame, counted from the start.
    pub(crate) findings: Vec<Finding>,
    /// Each object that cloth has jumped with, and the frame, likewise.
    pub(crate) jumps: Vec<(String, u32)>,
    /// The frames that a loop is led back to.
    pub(crate) traces: Vec<Arc<Trace>>,
}

impl Checkpoint {
    /// In the layout of `CHECKPOINT_VERSION`.
    pub fn encode(&self) -> Vec<u8> {
        rmp_serde::to_vec_named(&convert::store(self)).expect("plain data can be serialised")
    }

    /// Reads what `encode` wrote in the release whose `CHECKPOINT_VERSION` was `version`.
    pub fn decode(version: u32, bytes: &[u8]) -> Result<Self, CheckpointError> {
        let stored = match version {
            0 => None,
            1 => postcard::from_bytes(bytes).ok().and_then(version_1::State::upgrade),
            2 => rmp_serde::from_slice(bytes).ok(),
            _ => return Err(CheckpointError::Newer),
        };
        stored.and_then(convert::restore).ok_or(CheckpointError::Damaged)
    }
}
