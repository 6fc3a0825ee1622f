//! The strain limit as an augmented Lagrangian (Narain 5), inside the same potential as contact.
//!
//! The constraint is `ε ⪯ limit·I`, so its multiplier `Λ` is a stress tensor and `ψ = (|(Λ + κ(ε − limit·I))₊|² −
//! |Λ|²) / 2κ`. The stress at the end of one step is the multiplier of the next.

use super::membrane::Response;
use crate::geometry::symmetric::{eigenvalues, positive_part};
use crate::geometry::{Mat2, Mat3, Vec3};
use crate::scene::Fabric;

/// The penalty is this much stiffer than the fabric,
const STIFFER: f64 = 4.0;
/// plus a stiffness whose waves run at this speed in m/s. A jerk at `v` overshoots the limit by about `v` over this.
const WAVE_SPEED: f64 = 150.0;

#[derive(Clone, Copy, Debug)]
pub struct StrainLimit {
    limit: f64,
    penalty: f64,
}

impl StrainLimit {
    pub fn new(fabric: &Fabric) -> Option<Self> {
        let penalty = STIFFER * fabric.stretch + fabric.density * WAVE_SPEED.powi(2);
        (fabric.strain_limit > 0.0).then_some(Self { limit: fabric.strain_limit, penalty })
    }

    #[inline(always)]
    pub fn response(&self, strain: &Mat2, multiplier: &Mat2) -> Response {
        let trial = multiplier + (strain - Mat2::identity() * self.limit) * self.penalty;
        let [small, large] = eigenvalues(&trial);
        let offset = -multiplier.norm_squared() / (2.0 * self.penalty);
        if large <= 0.0 {
            return Response { energy: offset, ..Response::default() };
        }
        let stress = positive_part(&trial);
        // With one direction at the limit, the others are stiff only as far as turning that direction takes.
        let everywhere = large / (large - small.min(0.0));
        let axis = Vec3::new(stress.m11, stress.m22, 2.0 * stress.m12) / large;
        let tangent =
            axis * axis.transpose() * (1.0 - everywhere) + Mat3::from_diagonal(&Vec3::new(1.0, 1.0, 2.0)) * everywhere;
        Response {
            energy: offset + stress.norm_squared() / (2.0 * self.penalty),
            stress,
            tangent: tangent * self.penalty,
        }
    }
}
