//! What an artist directs a cloth with. The defaults leave it alone.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Cords, Fabric, Pieces, Point};
use crate::drape::Kept;

/// The part that stays the same through a bake.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Direction {
    /// A weight from 0 to 1 for each input vertex.
    pub groups: BTreeMap<Group, Vec<f64>>,
    /// The input vertices at rest. Empty if that is the first pose.
    pub rest_points: Vec<Point>,
    /// The rest shape is each frame's pose.
    pub use_dynamic_rest: bool,
    /// The air inside cannot escape.
    pub use_sealed: bool,
    /// The least and the greatest edge where `Group::Detail` is 1. Zero leaves either as it is.
    pub painted_edges: [f64; 2],
    /// The colliders that it passes through, by index.
    pub ignored_colliders: Vec<usize>,
    pub output: Output,
    /// Edges that are ironed to rest at a further angle, in radians.
    pub folds: Vec<([u32; 2], f64)>,
    /// It is a free collider, which is a rigid body.
    pub is_rigid: bool,
    /// The fraction of its speed with which it then leaves a collider, or another body, that it has hit.
    pub bounce: f64,
    pub launch: Option<Launch>,
    /// Cloth creases over its edges whose faces meet at this angle or more, in radians. Zero means over none.
    pub sharp_angle: f64,
    /// A higher one lies outside a lower one. Zero has no order.
    pub layer: u32,
    /// For each input vertex on the seam that opens, how far along that it is, from above 0 to 1. Zero for the others, and
    /// empty if there is no such seam.
    pub zip: Vec<f64>,
    pub pieces: Pieces,
    /// A welded seam resists bending along it as this many more layers of the fabric would.
    pub seam_stiffening: f64,
    /// Its frames have `topstitches`.
    pub use_topstitching: bool,
    pub cords: Cords,
    /// The drape that it starts from, in place of its first pose.
    #[serde(skip)]
    pub start: Option<Arc<Kept>>,
}

/// A point of a cloth's fabric, in one of the triangles of its `Basis`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct FabricPoint {
    pub triangle: u32,
    pub weights: [f64; 3],
}

/// A point that is held by hand.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Grip {
    pub point: FabricPoint,
    /// Where, at the start and the end of the frame.
    pub path: [Point; 2],
    /// It holds whatever the pins' strength is, as the hand does.
    #[serde(default)]
    pub is_firm: bool,
}

impl Controls {
    /// The grips that have not let go, each with its strength.
    pub(crate) fn holding_grips(&self) -> impl Iterator<Item = (Grip, f64)> {
        let each = self.grips.iter().map(|&grip| (grip, if grip.is_firm { 1.0 } else { self.pin_strength }));
        each.filter(|each| each.1 > 0.0)
    }
}

/// The speed that a free collider starts with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Launch {
    /// It floats through this many frames first, such as those of a lead-in.
    pub delay: u32,
    pub velocity: Point,
    /// In radians a second, about the world's axes.
    pub spin: Point,
}

/// Something that can be painted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Group {
    Stretch,
    Shear,
    Bending,
    Density,
    Shrink,
    Pressure,
    Leash,
    Detail,
    /// From a weight of one half, cloth passes through colliders and other cloths.
    NoObjectCollision,
    /// Likewise through itself.
    NoSelfCollision,
    Tear,
    Friction,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Output {
    #[default]
    Simulated,
    /// Each frame also has the input's own vertices.
    Input,
}

/// The part that has a value on each frame.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Controls {
    /// In place of the cloth's own, except for the thickness.
    pub fabric: Option<Fabric>,
    pub painted: Painted,
    /// A weight for each input vertex. Empty if they are the cloth's own.
    pub pins: Vec<f64>,
    /// Multiplies the pins' weights.
    pub pin_strength: f64,
    /// The fraction by which the fabric is shorter both ways, where `Group::Shrink` is 0 and where it is 1 or absent.
    pub shrink: [f64; 2],
    /// In pascals above the air outside.
    pub pressure: f64,
    /// The room that sealed air takes at that pressure, in m³. Zero means the first pose's.
    pub volume: f64,
    /// The density of what it holds less that of the air outside, in kg/m³.
    pub fluid_density: f64,
    /// The pressure with which it resists a dent as deep as its radius, in pascals.
    pub stuffing: f64,
    /// How far it may stray from its pose where `Group::Leash` is 1 or absent, in metres.
    pub leash: Option<f64>,
    /// The tension at which it tears, in N/m. Zero means never.
    pub tear_strength: f64,
    /// The fraction of that which a seam bears.
    pub seam_strength: f64,
    /// Multiplies gravity.
    pub gravity: f64,
    /// Multiplies each of the pose's fields. Empty if all count in full.
    pub fields: Vec<f64>,
    /// How far `Direction::zip` is open, from 0 to 1. It does not close again.
    #[serde(skip_serializing_if = "is_zero")]
    pub zip: f64,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub grips: Vec<Grip>,
}

impl Controls {
    pub const NONE: Self = Self {
        fabric: None,
        painted: Painted {
            stretch: 0.0,
            shear_ratio: 0.0,
            bending: 0.0,
            density: 0.0,
            tear_strength: 0.0,
            friction: 0.0,
        },
        pins: Vec::new(),
        pin_strength: 1.0,
        shrink: [0.0; 2],
        pressure: 0.0,
        volume: 0.0,
        fluid_density: 0.0,
        stuffing: 0.0,
        leash: None,
        tear_strength: 0.0,
        seam_strength: 1.0,
        gravity: 1.0,
        fields: Vec::new(),
        zip: 0.0,
        grips: Vec::new(),
    };
}

impl Default for Controls {
    fn default() -> Self {
        Self::NONE
    }
}

/// The fabric where each value's group is 1. A value without a group is not used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Painted {
    pub stretch: f64,
    pub shear_ratio: f64,
    pub bending: f64,
    pub density: f64,
    pub tear_strength: f64,
    /// Against colliders and cloth alike.
    #[serde(skip_serializing_if = "is_zero")]
    pub friction: f64,
}

/// Checkpoints hold a hash of the controls, which a new field must not change.
fn is_zero(value: &f64) -> bool {
    *value == 0.0
}
