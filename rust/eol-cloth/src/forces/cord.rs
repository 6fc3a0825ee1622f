//! A cord's stretching and bending, with ends that move in the world and in the material (Sueda and others, 2011).
//!
//! A segment with the chord `e` and the length `L` at rest has the energy `k (|e| − L)² / 2L`. A joint has
//! `D |e₁/L₁ − e₀/L₀|² / 2l`, where `l` is their mean length at the start of the step. A cord is straight at rest, and
//! twists freely.

use crate::geometry::{Mat3, Vec3, unit};

/// A segment at some trial.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    pub chord: Vec3,
    /// At rest, after shrinking.
    pub length: f64,
}

impl Span {
    pub fn strain(&self) -> f64 {
        self.chord.norm() / self.length - 1.0
    }

    /// The strain of `other`, to first order in the way there.
    pub fn foreseen_strain(&self, other: &Self) -> f64 {
        self.strain() + (unit(self.chord).dot(&other.chord) - (1.0 + self.strain()) * other.length) / self.length
    }

    /// The chord of a unit of its length.
    pub fn rate(&self) -> Vec3 {
        self.chord / self.length
    }

    pub fn energy(&self, stiffness: f64) -> f64 {
        stiffness * self.length * self.strain().powi(2) / 2.0
    }

    /// The gradient and a positive semi-definite Hessian by `e − rate · L`, where `tension` resists turning.
    pub fn derivatives(&self, stiffness: f64, tension: f64) -> (Vec3, Mat3) {
        let (along, turning) = (unit(self.chord), tension.max(0.0) / self.chord.norm().max(self.length));
        let hessian = Mat3::identity() * turning + along * along.transpose() * (stiffness / self.length - turning);
        (along * (stiffness * self.strain()), hessian)
    }

    /// The rest of the gradient by `L`.
    pub fn length_slope(&self, stiffness: f64) -> f64 {
        stiffness * self.strain().powi(2) / 2.0
    }

    /// The energy of `other` as those derivatives have it.
    pub fn modelled_energy(&self, other: &Self, stiffness: f64, tension: f64) -> f64 {
        let ((gradient, hessian), change) =
            (self.derivatives(stiffness, tension), other.chord - self.rate() * other.length);
        self.energy(stiffness)
            + change.dot(&(gradient + hessian * change / 2.0))
            + self.length_slope(stiffness) * (other.length - self.length)
    }
}
