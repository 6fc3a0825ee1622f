//! What a cloth's cords are made of, and how finely they are divided.

use rustc_hash::FxHashMap;

use crate::mesh::{Mesh, VertexId};
use crate::scene::{Cloth, Cords, Solver};

/// The default shortest segment, in radii. A tight knot then turns by about a radian at each vertex.
const DEFAULT_MIN_EDGE: f64 = 1.5;
/// A draft's is this many times as long.
const PREVIEW_EDGE: f64 = 2.0;
/// Refinement never makes more segments of one cloth than about this.
const MOST_SEGMENTS: f64 = 2e5;
/// The default longest is this fraction of the cords' size,
const DEFAULT_MAX_EDGE: f64 = 1.0 / 32.0;
/// within these many radii, so that a long cord still sees a small thing in its way.
const MAX_EDGE_RADII: [f64; 2] = [6.0, 50.0];
/// A cord is taken to be no stiffer than for waves to run along it at this speed, in m/s, which is twice steel's. Single
/// precision would lose its inertia.
const FASTEST_WAVE: f64 = 1e4;
/// Contact keeps a cord's middle this many radii from a collider. What it yields under a load is then not the tube's.
pub const CLEARANCE: f64 = 1.1;

#[derive(Clone, Debug)]
pub struct Cord {
    pub radius: f64,
    /// kg/m.
    pub density: f64,
    /// N.
    pub stretch: f64,
    /// N·m².
    pub bending: f64,
    /// Of all strands.
    pub length: f64,
    /// For each strand's panel and each host, the open intervals of material that pass through that, in order and apart.
    pub buried: FxHashMap<(u32, Host), Vec<[f64; 2]>>,
}

/// What a cord can be fixed in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Host {
    Collider(usize),
    /// A cloth's faces, which may be a free collider's.
    Fabric(usize),
    Cords(usize),
}

impl Host {
    /// The one that a vertex is part of.
    pub fn of(mesh: &Mesh, vertex: VertexId) -> Self {
        let state = &mesh.vertices[vertex];
        if state.is_cord { Self::Cords(state.cloth) } else { Self::Fabric(state.cloth) }
    }

    pub fn cloth(self) -> Option<usize> {
        match self {
            Self::Collider(_) => None,
            Self::Fabric(cloth) | Self::Cords(cloth) => Some(cloth),
        }
    }
}

impl Cord {
    pub fn new(&Cords { radius, density, stretch, bending, .. }: &Cords, length: f64) -> Self {
        Self {
            radius,
            density,
            stretch: stretch.min(density * FASTEST_WAVE.powi(2)),
            bending,
            length,
            buried: FxHashMap::default(),
        }
    }

    /// The least and the greatest segment of a cloth's cords, which have this size and whole length.
    pub fn edges(cloth: &Cloth, [size, length]: [f64; 2], solver: Solver) -> [f64; 2] {
        let radius = cloth.direction.cords.radius;
        let or = |set: f64, default: f64| if set > 0.0 { set } else { default };
        let draft = if solver.liveliness().is_some() { PREVIEW_EDGE } else { 1.0 };
        let least = or(cloth.min_edge, draft * DEFAULT_MIN_EDGE * radius);
        let usual = (DEFAULT_MAX_EDGE * size).clamp(MAX_EDGE_RADII[0] * radius, MAX_EDGE_RADII[1] * radius);
        let most = or(cloth.max_edge, usual.max(2.0 * least));
        let least = least.min(most / 2.0).max(radius).max(length / MOST_SEGMENTS);
        [least, most.max(2.0 * least)]
    }

    /// Intervals must come in the order of their starts.
    pub fn bury(&mut self, panel: u32, host: Host, interval @ [from, to]: [f64; 2]) {
        let own = self.buried.entry((panel, host)).or_default();
        match own.last_mut() {
            Some([_, end]) if from < *end => *end = end.max(to),
            _ => own.push(interval),
        }
    }

    pub fn is_buried(&self, mesh: &Mesh, vertex: VertexId, host: Host) -> bool {
        mesh.places_at(vertex).map(|place| mesh.address(place)).any(|(panel, point)| {
            let own = self.buried.get(&(panel, host)).map_or(&[][..], Vec::as_slice);
            own.get(own.partition_point(|&[_, to]| to <= point.x)).is_some_and(|&[from, _]| from < point.x)
        })
    }
}
