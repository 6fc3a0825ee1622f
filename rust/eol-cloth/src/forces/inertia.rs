//! Inertia and gravity (Piddington 4.4 and 4.5), lumped at each triangle's corners.
//!
//! The fabric at a corner is displaced by `u = Δx − F ΔX`, with that triangle's `F` at the start of the step, and has
//! the energy `m |u − h v − h² g|² / 2h²`. Corners are not pooled, because `F` and `v` jump across a crease.

use crate::geometry::{Mat3, Vec3};

/// The displacement of the fabric at a corner, as a function of its vertex's three unknowns.
#[derive(Clone, Copy, Debug)]
pub struct Displacement {
    pub slope: Mat3,
    pub offset: Vec3,
}

/// A quadratic function of one vertex's unknowns, without its constant.
#[derive(Clone, Copy, Debug, Default)]
pub struct Quadratic {
    pub hessian: Mat3,
    linear: Vec3,
}

impl Quadratic {
    /// Adds `(u − target)ᵀ stiffness (u − target) / 2`. No displacement means that `u` is the unknowns themselves.
    pub fn add_spring(&mut self, displacement: Option<&Displacement>, stiffness: &Mat3, target: &Vec3) {
        let Some(Displacement { slope, offset }) = displacement else {
            self.hessian += stiffness;
            self.linear -= stiffness * target;
            return;
        };
        let weighted = slope.transpose() * stiffness;
        self.hessian += weighted * slope;
        self.linear += weighted * (offset - target);
    }

    pub fn energy(&self, unknowns: &Vec3) -> f64 {
        (self.hessian * unknowns / 2.0 + self.linear).dot(unknowns)
    }

    pub fn minimum(&self) -> Vec3 {
        self.hessian.cholesky().map_or(Vec3::zeros(), |factor| -factor.solve(&self.linear))
    }

    pub fn gradient(&self, unknowns: &Vec3) -> Vec3 {
        self.hessian * unknowns + self.linear
    }
}

/// The stiffness and target of the spring that a corner's mass amounts to over one step.
pub fn spring(mass: f64, velocity: &Vec3, gravity: &Vec3, seconds: f64) -> (Mat3, Vec3) {
    (Mat3::identity() * (mass / seconds.powi(2)), (velocity + gravity * seconds) * seconds)
}
