//! What a cord is fixed to: the fabric that it shares a vertex with or is sewn to, and whatever its tied vertices are nearest
//! to. A hitch is a tack of no length.

mod burial;
mod finding;

use smallvec::SmallVec;

use super::layering;
use super::setup::Setup;
use crate::cord::Host;
use crate::forces::pin::Pin;
use crate::forces::tack::Tack;
use crate::geometry::Vec3;
use crate::geometry::bounds::Bounds;
use crate::island::Island;
use crate::mesh::VertexId;
use crate::mesh::atlas::Address;
pub use burial::bury;
pub use finding::{Request, find};

/// On fabric a hitch is as stiff as this many squares of that, so that it yields far less than that does.
const STIFFNESS: f64 = 20.0;
/// Ends that start apart are drawn together at this speed, in m/s,
const DRAWING_SPEED: f64 = 0.25;
/// or faster if that would take longer than this many seconds.
const DRAWING_SECONDS: f64 = 1.0;

#[derive(Clone, Debug)]
pub struct Hitch {
    pub cloth: usize,
    /// On one of its cords.
    pub address: Address,
    pub host: Host,
    /// Points of the host, with weights that add up to 1. Only a free collider has several, since it may be held inside.
    pub anchors: SmallVec<[(Address, f64); 4]>,
    /// At the start.
    pub length: f64,
}

impl Hitch {
    /// The cord's cloth and the host's, which must be in one island.
    pub fn cloths(&self) -> [usize; 2] {
        [self.cloth, self.host.cloth().unwrap_or(self.cloth)]
    }

    fn reach(&self, time: f64) -> f64 {
        (self.length - time * DRAWING_SPEED.max(self.length / DRAWING_SECONDS)).max(0.0)
    }
}

impl Setup {
    /// Keeps the cloths that are hitched together in one island. `bounds` has one for each cloth.
    pub fn gather_hitched(&self, bounds: &mut [Bounds]) {
        self.hitches.iter().for_each(|hitch| layering::gather(&hitch.cloths(), bounds));
    }

    /// The island's hitches, for the step that ends at `time`.
    pub fn hitched(&self, Island { mesh, cloths, .. }: &Island, time: f64) -> Vec<Tack> {
        let own = Vec::from_iter(self.hitches.iter().filter(|hitch| cloths.contains(&hitch.cloth)));
        let addresses = own.iter().flat_map(|hitch| hitch.anchors.iter().map(|each| each.0).chain([hitch.address]));
        let mut found = mesh.find(&Vec::from_iter(addresses)).into_iter();
        let tack = |hitch: &Hitch| {
            let shares = hitch.anchors.iter().map(|anchor| -anchor.1).chain([1.0]);
            let ends = shares
                .zip(found.by_ref())
                .map(|(share, (own, weights))| (own.vertices, weights.map(|each| each * share)));
            let weights: SmallVec<[(VertexId, f64); 12]> =
                ends.flat_map(|(own, weights)| own.into_iter().zip(weights)).collect();
            let (sheet, host) = (self.sheets[hitch.cloth].cords.as_deref()?, &self.sheets[hitch.cloths()[1]]);
            let firm = sheet.cord.as_ref()?.stretch / sheet.max_edge;
            let is_fabric = matches!(hitch.host, Host::Fabric(_)) && !host.is_rigid();
            let stiffness = if is_fabric { STIFFNESS * host.stiffest() } else { firm };
            let most_force = sheet.strength().max(host.strength());
            Some(Tack::of_weights(
                weights,
                Pin { target: Vec3::zeros(), stiffness, most_force, reach: hitch.reach(time) },
            ))
        };
        own.into_iter().filter_map(tack).collect()
    }
}
