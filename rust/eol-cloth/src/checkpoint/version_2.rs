//! Version 2 of the checkpoint, in MessagePack with named fields. A field may be added with a default that keeps the
//! meaning of the files without it. Any other change needs a new version.
//!
//! Matrices are by columns, and lists refer to each other by index unless a field says otherwise.

use serde::{Deserialize, Serialize};

pub type Point = [f64; 3];

#[derive(Serialize, Deserialize)]
pub struct State {
    pub islands: Vec<Island>,
    /// For each cloth, its triangles laid flat. Without them, they are laid flat as version 1 did.
    pub panels: Option<Vec<Vec<Flat>>>,
    /// How far some collider points are from their pose.
    pub offsets: Vec<(u32, Point)>,
    pub pose: Pose,
    /// For each cloth, its shrink at the weights 0 and 1, its pressure and its volume, with a hash of all its controls.
    #[serde(default)]
    pub eased: Vec<([f64; 4], u64)>,
    pub frames_done: u32,
    /// The frames by which the simulated time is ahead of that.
    #[serde(default)]
    pub frames_gained: f64,
    /// Cloth has all its weight while it is sewn, as in version 1.
    #[serde(default)]
    pub keeps_weight: bool,
    pub warnings: Vec<Warning>,
    /// Further warnings, in their words.
    #[serde(default)]
    pub worded: Vec<String>,
    #[serde(default)]
    pub findings: Vec<Finding>,
    /// Each object that cloth has jumped with, and the frame, counted from the start.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub jumps: Vec<(String, u32)>,
    /// The frames that a loop is led back to.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub traces: Vec<Trace>,
}

#[derive(Serialize, Deserialize)]
pub struct Trace {
    /// Each one's panel, material coordinates and position.
    pub places: Vec<(u32, [f32; 2], [f32; 3])>,
    pub faces: Vec<[u32; 3]>,
}

#[derive(Serialize, Deserialize)]
pub struct Island {
    pub vertices: Vec<Vertex>,
    pub places: Vec<Place>,
    /// By places.
    pub faces: Vec<[u32; 3]>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub segments: Vec<Segment>,
    pub next_names: Vec<u32>,
    pub contacts: Vec<Contact>,
    /// By the vertices' names, as are the next two.
    pub stitches: Vec<[u32; 2]>,
    pub hooks: Vec<[u32; 2]>,
    pub spans: Vec<[[u32; 2]; 2]>,
    /// For how long it has been still, and its greatest speed at the start of that time, over its size.
    #[serde(default)]
    pub rest: [f64; 2],
    /// That speed at the start of the last frame, and the greatest at the start of any since it was disturbed.
    #[serde(default)]
    pub earlier_speeds: [f64; 2],
    /// Each lasting fold's ends by name, its angle at rest, and its hardening.
    #[serde(default)]
    pub folds: Vec<([u32; 2], [f64; 2])>,
}

#[derive(Serialize, Deserialize)]
pub struct Segment {
    pub places: [u32; 2],
    pub tension: f64,
    pub director: Point,
}

#[derive(Serialize, Deserialize)]
pub struct Vertex {
    pub name: u32,
    pub cloth: usize,
    pub position: Point,
    pub velocity: Point,
    pub flow: [f64; 2],
    pub rest: Point,
    pub pin: f64,
    /// What it is pinned by now, and its target's offset from the pose. Without them, those are `pin` and nothing.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub hold: Option<(f64, Point)>,
    /// The velocity that the air beside it has on top of the wind's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub wake: Option<Point>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_torn: bool,
    pub freedom: Freedom,
    pub ride: Option<Feature>,
    pub layer: u8,
    pub may_intersect: bool,
    /// That is only because cloth there is left out of collisions.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_left_out: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub started_inside: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_unsorted: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub stays_coarse: bool,
}

#[derive(Serialize, Deserialize)]
pub enum Freedom {
    Interior,
    Outline,
    Fixed,
    Stitched,
}

#[derive(Serialize, Deserialize)]
pub enum Feature {
    Edge([u32; 2]),
    Corner(u32),
    /// An edge of the island's own, by its vertices.
    Line([u32; 2]),
}

#[derive(Serialize, Deserialize)]
pub struct Place {
    pub vertex: u32,
    pub panel: u32,
    pub is_curved: bool,
    pub point: [f64; 2],
    pub axes: [[f64; 2]; 2],
    pub triangle: u32,
    pub weights: [f64; 3],
    pub rest: Point,
    pub sizing: [[f64; 2]; 2],
}

#[derive(Serialize, Deserialize)]
pub struct Contact {
    /// Otherwise it is two edges.
    pub is_point_face: bool,
    pub nodes: [Node; 4],
    pub load: f64,
    pub traction: Point,
}

#[derive(Serialize, Deserialize)]
pub enum Node {
    /// By name.
    Cloth(u32),
    Collider(u32),
}

#[derive(Serialize, Deserialize)]
pub struct Flat {
    pub panel: u32,
    pub is_curved: bool,
    pub vertices: [u32; 3],
    pub corners: [[f64; 2]; 3],
}

/// As much of the last pose as the next frame needs.
#[derive(Serialize, Deserialize)]
pub struct Pose {
    pub cloths: Vec<Vec<Point>>,
    pub colliders: Vec<Vec<Point>>,
    pub gravity: Point,
}

/// Of one frame, counted from the start.
#[derive(Serialize, Deserialize)]
pub struct Finding {
    pub frame: i32,
    pub cloth: String,
    pub flaw: Flaw,
    pub size: f64,
    pub height: f64,
}

#[derive(Serialize, Deserialize)]
pub enum Flaw {
    StartsInside(String),
    PinnedInside(String),
    Pinched(String),
    Tangled,
    OpenSeam,
    TooSmall,
    Threaded(String),
}

#[derive(Serialize, Deserialize)]
pub enum Warning {
    Pinched { cloth: String, collider: String },
    Overpulled { cloth: String },
    StartsTangled { cloth: String },
    StartsInside { cloth: String, collider: String },
    OpenSeam { cloth: String },
    LooseStitches { cloth: String },
    Overfilled { cloth: String },
}
