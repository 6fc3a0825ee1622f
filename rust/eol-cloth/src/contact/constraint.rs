//! One contact as an augmented Lagrangian: a plane that keeps a pair apart, and Coulomb friction along it.
//!
//! With clearance `c`, slip `u`, and the multipliers `λ` (load) and `τ` (grip), the normal force is `max(λ − κc, 0)`
//! and the friction is `τ + κu`, cut off at `μλ`. The multipliers carry the steady forces from step to step, so
//! resting cloth neither sinks nor creeps however soft `κ` is.

use super::pair::{Pair, Touch};
use crate::geometry::{Mat3, Vec3, reject, unit};

/// A contact is as stiff as it takes to double its load within this share of the gap,
const GIVE: f64 = 0.3;
/// and at least this much stiffer than the inertia of its vertices.
const LEAST_STIFFNESS: f64 = 10.0;

#[derive(Clone, Copy, Debug)]
pub struct Constraint {
    pub pair: Pair,
    /// Blends the pair's nodes into the vector from its second primitive to its first.
    pub weights: [f64; 4],
    pub normal: Vec3,
    pub gap: f64,
    pub friction: f64,
    pub load: f64,
    pub grip: Vec3,
    /// The fixed part of `κ`, across the plane and along it.
    stiffness: [f64; 2],
    /// The plane stays for the rest of the step even if the pair ends far apart, since its path went through it.
    pub held: bool,
}

/// A pair's state at some positions.
#[derive(Clone, Copy, Debug)]
pub struct Gauge {
    /// The distance beyond the gap.
    pub clearance: f64,
    /// How far the fabric has slid during the step.
    pub slip: Vec3,
}

impl Gauge {
    pub fn towards(&self, other: &Self, share: f64) -> Self {
        Self {
            clearance: self.clearance + share * (other.clearance - self.clearance),
            slip: self.slip.lerp(&other.slip, share),
        }
    }
}

/// A constraint's energy near some positions.
pub struct Reaction {
    /// The normal force, pushing apart.
    pub push: f64,
    pub push_stiffness: f64,
    /// The gradient by the slip.
    pub drag: Vec3,
    pub drag_stiffness: Mat3,
}

impl Constraint {
    pub fn new(pair: Pair, weights: [f64; 4], normal: Vec3, gap: f64, friction: f64) -> Self {
        Self { pair, weights, normal, gap, friction, load: 0.0, grip: Vec3::zeros(), stiffness: [0.0; 2], held: true }
    }

    pub fn of_touch(touch: &Touch, friction: f64) -> Self {
        let new = Self::new(touch.pair, touch.closest.weights, unit(touch.closest.offset), touch.gap, friction);
        Self { held: touch.hit, ..new }
    }

    pub fn inherit(&mut self, load: f64, grip: Vec3) {
        (self.load, self.grip) = (load, reject(grip, &self.normal));
    }

    /// Chooses `κ`. `inertia` is the pair's mass over the step squared. `impact` is what its cloth can resist with, which
    /// a deep overlap must overcome in one iteration.
    pub fn stiffen(&mut self, gauge: &Gauge, inertia: f64, impact: f64) {
        let steady =
            crate::tune!("LEAST", LEAST_STIFFNESS) * inertia + self.load / (crate::tune!("GIVE", GIVE) * self.gap);
        let overlap = (-gauge.clearance / self.gap).max(0.0);
        self.stiffness =
            [steady + overlap * steady.min(LEAST_STIFFNESS * inertia) + impact * overlap.min(1.0).powi(2), steady];
    }

    pub fn is_active(&self, gauge: &Gauge) -> bool {
        self.load > self.stiffness[0] * gauge.clearance
    }

    pub fn energy(&self, gauge: &Gauge) -> f64 {
        let [across, along] = self.stiffness;
        let (trial, most) = ((self.grip + gauge.slip * along).norm(), self.friction * self.load);
        let rubbing = if trial <= most { trial * trial } else { most * (2.0 * trial - most) };
        ((self.load - across * gauge.clearance).max(0.0).powi(2) / across + rubbing / along) / 2.0
    }

    pub fn reaction(&self, gauge: &Gauge) -> Reaction {
        let [across, along] = self.stiffness;
        let (trial, most) = (self.grip + gauge.slip * along, self.friction * self.load);
        let plane = Mat3::identity() - self.normal * self.normal.transpose();
        let (drag, drag_stiffness) = if trial.norm() < most {
            (trial, plane * along)
        } else if most > 0.0 {
            // The primal-dual Hessian: exact while the grip and the slip agree, and stiffer when the slip turns or
            // reverses, which is when Newton's method would jump back and forth over the state of sticking.
            let (direction, grip) = (trial.normalize(), self.grip.cap_magnitude(most) / most);
            let agreement = (grip * direction.transpose() + direction * grip.transpose()) / 2.0;
            (direction * most, (plane - agreement) * (along * most / trial.norm()))
        } else {
            (Vec3::zeros(), Mat3::zeros())
        };
        let push = (self.load - across * gauge.clearance).max(0.0);
        Reaction { push, push_stiffness: if push > 0.0 { across } else { 0.0 }, drag, drag_stiffness }
    }

    /// Moves the multipliers by `share` of the way to the forces that Newton's linear model gives at its full step.
    pub fn learn(&mut self, before: &Gauge, after: &Gauge, share: f64, most_load: f64) {
        let reaction = self.reaction(before);
        let load = reaction.push - reaction.push_stiffness * (after.clearance - before.clearance);
        let grip = reaction.drag + reaction.drag_stiffness * (after.slip - before.slip);
        let was_sliding = reaction.drag.norm() >= 0.999 * self.friction * self.load && self.load > 0.0;
        let old = self.load;
        self.load = (self.load + share * (load - self.load)).clamp(0.0, most_load);
        self.grip = self.grip.lerp(&grip, share);
        if was_sliding {
            self.grip *= self.load / old;
        }
        self.grip = self.grip.cap_magnitude(self.friction * self.load);
    }
}
