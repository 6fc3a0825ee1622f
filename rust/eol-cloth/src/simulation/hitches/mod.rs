//! What a cord is fixed to: the fabric that it shares a vertex with or is sewn to, and whatever its tied vertices are nearest
//! to. A hitch is a tack, of no length unless its cord lies along fabric.

mod burial;
mod finding;

use smallvec::SmallVec;

use super::interval::Interval;
use super::layering;
use super::setup::Setup;
use crate::cord::Host;
use crate::forces::pin::Pin;
use crate::forces::tack::Tack;
use crate::geometry::bounds::Bounds;
use crate::geometry::{Vec3, blend};
use crate::island::Island;
use crate::mesh::atlas::Address;
use crate::mesh::reference::Reference;
use crate::mesh::{Mesh, VertexId};
use crate::remesh::fixing::fix;
use crate::scene::Remeshing;
use crate::sheet::Sheet;
pub use burial::bury;
pub use finding::{Request, sewn, tied};

/// On fabric a hitch is as stiff as this many squares of that, so that it yields far less than that does.
const STIFFNESS: f64 = 20.0;
/// Ends that start apart are drawn together at this speed, in m/s,
const DRAWING_SPEED: f64 = 0.25;
/// or faster if that would take longer than this many seconds.
const DRAWING_SECONDS: f64 = 1.0;

#[derive(Clone, Copy, Debug)]
pub enum Anchor {
    Cloth(Address),
    Collider(u32),
}

/// Points of a host, with weights that add up to 1. There are four for a point inside it.
type Anchors = SmallVec<[(Anchor, f64); 4]>;

#[derive(Clone, Debug)]
pub struct Hitch {
    pub cloth: usize,
    /// On one of its cords.
    pub address: Address,
    pub host: Host,
    pub anchors: Anchors,
    /// At the start.
    pub length: f64,
    /// What that is drawn in to.
    pub least: f64,
}

impl Hitch {
    /// The cord's cloth and the host's, which must be in one island.
    pub fn cloths(&self) -> [usize; 2] {
        [self.cloth, self.host.cloth().unwrap_or(self.cloth)]
    }

    fn reach(&self, time: f64) -> f64 {
        (self.length - time * DRAWING_SPEED.max(self.length / DRAWING_SECONDS)).max(self.least)
    }
}

/// Gives each point of fabric that is hitched to a vertex that stays. A crease that flowed through it would wind the cloth up.
pub fn fix_anchors((mesh, reference): (&mut Mesh, &Reference), sheets: &[Sheet], hitches: &mut [Hitch]) {
    for (cloth, sheet) in sheets.iter().enumerate().filter(|each| each.1.remeshing != Remeshing::None) {
        let own =
            hitches.iter_mut().filter(|hitch| hitch.host == Host::Fabric(cloth)).flat_map(|hitch| &mut hitch.anchors);
        let mut own = Vec::from_iter(
            own.filter_map(|own| if let Anchor::Cloth(address) = &mut own.0 { Some(address) } else { None }),
        );
        let vertices = fix(mesh, reference, (cloth, sheet), &Vec::from_iter(own.iter().map(|address| **address)));
        for (address, vertex) in own.iter_mut().zip(vertices) {
            let mut places = mesh.places_at(vertex).map(|place| mesh.address(place));
            **address = places.find(|place| place.0 == address.0).unwrap_or(**address);
        }
    }
}

impl Setup {
    /// Keeps the cloths that are hitched together in one island. `bounds` has one for each cloth.
    pub fn gather_hitched(&self, bounds: &mut [Bounds]) {
        self.hitches.iter().for_each(|hitch| layering::gather(&hitch.cloths(), bounds));
    }
}

/// Where each hitch of an island is.
pub fn positions<'a>(hitches: &'a [Hitch], Island { mesh, cloths, .. }: &Island) -> Vec<(Vec3, &'a Hitch)> {
    let own = Vec::from_iter(hitches.iter().filter(|hitch| cloths.contains(&hitch.cloth)));
    let found = mesh.find(&Vec::from_iter(own.iter().map(|hitch| hitch.address)));
    found.iter().map(|(segment, weights)| blend(&mesh.world(segment.vertices), weights)).zip(own).collect()
}

/// The offset from a hitch's anchors to its cord, as weights of vertices and a part that the colliders add.
struct Offset {
    /// The cord's come first.
    weights: SmallVec<[(VertexId, f64); 15]>,
    on_colliders: Vec3,
}

/// Of each of these hitches. `at` gives a collider's point.
fn offsets(mesh: &Mesh, hitches: &[&Hitch], at: impl Fn(u32) -> Vec3) -> Vec<Offset> {
    let terms = |hitch: &Hitch| {
        let anchors = hitch.anchors.iter().map(|&(anchor, weight)| (anchor, -weight));
        Anchors::from_iter([(Anchor::Cloth(hitch.address), 1.0)].into_iter().chain(anchors))
    };
    let on_cloth = |(anchor, _)| if let Anchor::Cloth(address) = anchor { Some(address) } else { None };
    let mut found =
        mesh.find(&Vec::from_iter(hitches.iter().flat_map(|own| terms(own)).filter_map(on_cloth))).into_iter();
    let offset = |hitch: &&Hitch| {
        let mut offset = Offset { weights: SmallVec::new(), on_colliders: Vec3::zeros() };
        for (anchor, share) in terms(hitch) {
            if let Anchor::Collider(point) = anchor {
                offset.on_colliders += at(point) * share;
            } else if let Some((own, weights)) = found.next() {
                offset.weights.extend(own.vertices.into_iter().zip(weights.map(|each| each * share)));
            }
        }
        offset
    };
    hitches.iter().map(offset).collect()
}

impl Interval<'_> {
    /// An island's, for the step that ends at this fraction of the frame.
    pub fn hitches(&self, Island { mesh, cloths, .. }: &Island, fraction: f64) -> Vec<Tack> {
        let Setup { sheets, hitches, .. } = self.setup;
        let own = Vec::from_iter(hitches.iter().filter(|hitch| cloths.contains(&hitch.cloth)));
        let at = |point: u32| self.points[0][point as usize].lerp(&self.points[1][point as usize], fraction);
        let tack = |(hitch, Offset { weights, on_colliders }): (&&Hitch, Offset)| {
            let (sheet, host) = (sheets[hitch.cloth].cords.as_deref()?, &sheets[hitch.cloths()[1]]);
            let is_fabric = matches!(hitch.host, Host::Fabric(_)) && !host.is_rigid();
            let stiffness =
                if is_fabric { STIFFNESS * host.stiffest() } else { sheet.cord.as_ref()?.stretch / sheet.max_edge };
            let (most_force, reach) = (sheet.strength().max(host.strength()), hitch.reach(self.time(fraction)));
            Some(Tack::of_weights(weights, Pin { target: -on_colliders, stiffness, most_force, reach }))
        };
        own.iter().zip(offsets(mesh, &own, at)).filter_map(tack).collect()
    }
}
