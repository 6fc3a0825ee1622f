//! Pins, leashes and stitches: springs to a moving target that give way before the cloth tears or is dragged through a collider.

use super::energy::{Coordinate, Derivatives, Energy};
use super::strain_limit::tension;
use crate::geometry::{Mat3, Vec3};
use crate::mesh::VertexId;
use crate::sheet::{GIVING, Sheet};

/// A full pin is this much stiffer than the cloth and its inertia, so it yields a thousandth of what the cloth does.
const FIRMNESS: f64 = 1e3;
/// Cloth held with a weight of one half swings about its target at this many radians a second, and so sags by 25 mm.
const SOFT_FREQUENCY: f64 = 20.0;
/// At the end of a leash it swings at this many, so that it overshoots by less than 1 mm for each m/s.
const LEASH_FREQUENCY: f64 = 600.0;

#[derive(Clone, Copy, Debug)]
pub struct Pin {
    pub target: Vec3,
    pub stiffness: f64,
    pub most_force: f64,
    /// Within this distance of the target it does not pull.
    pub reach: f64,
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
        self.pin.gives_way(position) && (position - self.pin.target).norm() > sheet.min_edge
    }

    /// What the pin acts on.
    pub fn measure(&self, positions: &[Vec3]) -> Vec3 {
        positions[self.vertex] - self.other.map_or(Vec3::zeros(), |other| positions[other])
    }
}

impl Energy for Tie {
    fn value(&self, positions: &[Vec3]) -> f64 {
        self.pin.energy(&self.measure(positions))
    }

    fn derive(&self, positions: &[Vec3], derivatives: &mut dyn Derivatives) {
        let (gradient, hessian) = self.pin.derivatives(&self.measure(positions));
        let by = [(Coordinate::Position, gradient, hessian)];
        match self.other {
            Some(other) => derivatives.add_blend(&[(self.vertex, 1.0), (other, -1.0)], &by),
            None => derivatives.add_blend(&[(self.vertex, 1.0)], &by),
        }
    }
}

impl Pin {
    /// `mass` is the vertex's. A soft pin's stiffness is in proportion to it, and so does not depend on the mesh.
    ///
    /// Of `count` pins that cover an area, a row as long as their root takes the pull, and that row has the sheet's strength.
    pub fn new(sheet: &Sheet, weight: f64, mass: f64, count: usize, target: Vec3, seconds: f64) -> Self {
        let firm = FIRMNESS * (sheet.fabric.stretch + mass / seconds.powi(2));
        let soft = mass * (SOFT_FREQUENCY * weight / (1.0 - weight).max(f64::EPSILON)).powi(2);
        Self { target, stiffness: soft.min(firm), most_force: sheet.strength() / (count as f64).sqrt(), reach: 0.0 }
    }

    /// For a vertex with `mass` and `area`. It pulls just hard enough for the strain limit there to give way first.
    pub fn leash(sheet: &Sheet, mass: f64, area: f64, target: Vec3, reach: f64) -> Self {
        let most_force = sheet.bearing(area) + tension(sheet, sheet.fabric.strain_limit + GIVING) * area.sqrt();
        Self { target, stiffness: mass * LEASH_FREQUENCY.powi(2), most_force, reach }
    }

    /// For a stitch. It then only pulls, to its target's length or to `shortest`.
    pub fn as_thread(&self, shortest: f64) -> Self {
        Self { target: Vec3::zeros(), reach: self.target.norm().max(shortest), ..*self }
    }

    /// How far a position is beyond its reach.
    pub fn miss(&self, position: &Vec3) -> Vec3 {
        let offset = position - self.target;
        if self.reach == 0.0 { offset } else { offset - offset.cap_magnitude(self.reach) }
    }

    pub fn gives_way(&self, position: &Vec3) -> bool {
        self.stiffness * self.miss(position).norm() > self.most_force
    }

    pub fn energy(&self, position: &Vec3) -> f64 {
        let distance = self.miss(position).norm();
        if self.gives_way(position) {
            self.most_force * (distance - self.most_force / self.stiffness / 2.0)
        } else {
            self.stiffness * distance * distance / 2.0
        }
    }

    /// The gradient and the Hessian of its energy.
    pub fn derivatives(&self, position: &Vec3) -> (Vec3, Mat3) {
        let (secant, offset) = (self.secant(position), position - self.target);
        let hessian = match self.reach {
            0.0 => Mat3::identity(),
            reach if offset.norm() <= reach => Mat3::zeros(),
            reach => {
                let around = Mat3::identity() - offset * offset.transpose() / offset.norm_squared();
                Mat3::identity() - around * (reach / offset.norm())
            }
        };
        (self.miss(position) * secant, hessian * secant)
    }

    /// The gradient is this times the miss.
    pub fn secant(&self, position: &Vec3) -> f64 {
        self.stiffness.min(self.most_force / self.miss(position).norm())
    }
}
