//! Pins: springs to a moving target that give way before the cloth tears or is dragged through a collider.

use crate::geometry::Vec3;
use crate::sheet::Sheet;

/// A full pin is this much stiffer than the cloth and its inertia.
const FIRMNESS: f64 = 1e3;
/// A pin pulls no harder than it takes to stretch the whole sheet's width by this strain,
const GIVING_STRAIN: f64 = 0.1;
/// plus what gives the whole sheet this acceleration, in m/s².
const GIVING_ACCELERATION: f64 = 1e3;
/// Cloth held with a weight of one half swings about its target at this many radians a second.
const SOFT_FREQUENCY: f64 = 20.0;

#[derive(Clone, Copy, Debug)]
pub struct Pin {
    pub target: Vec3,
    stiffness: f64,
    most_force: f64,
}

impl Pin {
    /// `mass` is the vertex's. A soft pin's stiffness is in proportion to it, and so does not depend on the mesh.
    pub fn new(sheet: &Sheet, weight: f64, mass: f64, target: Vec3, seconds: f64) -> Self {
        let firm = FIRMNESS * (sheet.fabric.stretch + mass / seconds.powi(2));
        let soft = mass * (SOFT_FREQUENCY * weight / (1.0 - weight).max(f64::EPSILON)).powi(2);
        Self { target, stiffness: soft.min(firm), most_force: Self::most_force(sheet) }
    }

    pub fn most_force(sheet: &Sheet) -> f64 {
        sheet.size * (GIVING_STRAIN * sheet.fabric.stretch + GIVING_ACCELERATION * sheet.fabric.density * sheet.size)
    }

    pub fn gives_way(&self, position: &Vec3) -> bool {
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
