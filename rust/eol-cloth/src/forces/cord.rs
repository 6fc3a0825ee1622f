//! A cord's stretching and bending, with ends that move in the world and in the material (Sueda and others, 2011).
//!
//! A segment with the chord `e` and the length `L` at rest has the energy `k (|e| − L)² / 2L`. Its differential is
//! `T t · (de − t (1 + T/2k) dL)`, with the tangent `t` and the tension `T`. A joint has `D |e₁/L₁ − e₀/L₀|² / 2l`, where `l`
//! is their mean length at the start of the step. A cord is straight at rest, and twists freely.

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

    /// The chord of a unit of its length.
    pub fn rate(&self) -> Vec3 {
        self.chord / self.length
    }
}

/// Newton's model of a segment's stretch, by `de − fed · dL`. It is a sum of squares, so no step is thrown far.
pub struct Model {
    span: Span,
    stiffness: f64,
    pub fed: Vec3,
    pub gradient: Vec3,
    pub hessian: Mat3,
}

impl Model {
    /// `tension` is the best guess, which a rough trial's own strain is not.
    pub fn new(span: Span, stiffness: f64, tension: f64) -> Self {
        let (along, taut) = (unit(span.chord), tension.max(0.0));
        let turning = taut / span.chord.norm().max(span.length);
        let hessian = Mat3::identity() * turning + along * along.transpose() * (stiffness / span.length - turning);
        let (fed, gradient) = (along * (1.0 + taut / (2.0 * stiffness)), along * (stiffness * span.strain()));
        Self { span, stiffness, fed, gradient, hessian }
    }

    fn change(&self, to: &Span) -> Vec3 {
        to.chord - self.span.chord - self.fed * (to.length - self.span.length)
    }

    pub fn energy(&self, at: &Span) -> f64 {
        let (change, own) = (self.change(at), self.stiffness * self.span.length * self.span.strain().powi(2) / 2.0);
        own + change.dot(&(self.gradient + self.hessian * change / 2.0))
    }

    pub fn tension(&self, at: &Span) -> f64 {
        self.stiffness * (self.span.strain() + unit(self.span.chord).dot(&self.change(at)) / self.span.length)
    }
}
