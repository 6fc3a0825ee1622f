//! Pins and stitches: springs to a moving target that give way before the cloth tears or is dragged through a collider.

use crate::geometry::Vec3;
use crate::mesh::VertexId;
use crate::sheet::Sheet;

/// A full pin is this much stiffer than the cloth and its inertia.
const FIRMNESS: f64 = 1e3;
/// Cloth held with a weight of one half swings about its target at this many radians a second.
const SOFT_FREQUENCY: f64 = 20.0;
/// Stitches close by this many times the cloth's size in a second,
const SEWING_RATE: f64 = 1.0;
/// until they are this many thicknesses long, which contact allows.
const SEWN_LENGTH: f64 = 2.0;

#[derive(Clone, Copy, Debug)]
pub struct Pin {
    pub target: Vec3,
    stiffness: f64,
    most_force: f64,
}

/// A pin on a vertex's position, or on its offset from another vertex.
#[derive(Clone, Copy, Debug)]
pub struct Tie {
    pub vertex: VertexId,
    pub other: Option<VertexId>,
    pub pin: Pin,
}

impl Tie {
    /// Whether a pin has given way by enough to show. One that merely sits within a collider's gap has not.
    pub fn is_overpulled(&self, positions: &[Vec3], sheet: &Sheet) -> bool {
        let position = &positions[self.vertex];
        self.other.is_none() && self.pin.gives_way(position) && (position - self.pin.target).norm() > sheet.min_edge
    }

    /// What the pin acts on.
    pub fn measure(&self, positions: &[Vec3]) -> Vec3 {
        positions[self.vertex] - self.other.map_or(Vec3::zeros(), |other| positions[other])
    }
}

impl Pin {
    /// `mass` is the vertex's. A soft pin's stiffness is in proportion to it, and so does not depend on the mesh.
    pub fn new(sheet: &Sheet, weight: f64, mass: f64, target: Vec3, seconds: f64) -> Self {
        let firm = FIRMNESS * (sheet.fabric.stretch + mass / seconds.powi(2));
        let soft = mass * (SOFT_FREQUENCY * weight / (1.0 - weight).max(f64::EPSILON)).powi(2);
        Self { target, stiffness: soft.min(firm), most_force: sheet.strength() }
    }

    /// For a stitch that spans `offset` at the start of the step. It is as strong as one fine edge's width of cloth.
    pub fn stitch(sheet: &Sheet, offset: Vec3, seconds: f64) -> Self {
        let length = (offset.norm() - SEWING_RATE * sheet.size * seconds).max(SEWN_LENGTH * sheet.fabric.thickness);
        let most_force = sheet.strength() * sheet.min_edge / sheet.size;
        Self { target: offset.cap_magnitude(length), stiffness: most_force / sheet.fabric.thickness, most_force }
    }

    fn gives_way(&self, position: &Vec3) -> bool {
        self.stiffness * (position - self.target).norm() > self.most_force
    }

    pub fn energy(&self, position: &Vec3) -> f64 {
        let distance = (position - self.target).norm();
        if self.gives_way(position) {
            self.most_force * (distance - self.most_force / self.stiffness / 2.0)
        } else {
            self.stiffness * distance * distance / 2.0
        }
    }

    /// The gradient is this times the offset from the target.
    pub fn secant(&self, position: &Vec3) -> f64 {
        self.stiffness.min(self.most_force / (position - self.target).norm())
    }
}
