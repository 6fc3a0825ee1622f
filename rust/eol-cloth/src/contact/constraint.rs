//! One contact as an augmented Lagrangian: a plane that keeps a pair apart, and Coulomb friction along it.
//!
//! With clearance `c`, slip `u`, and the multipliers `λ` (load) and `τ` (grip), the normal force is `max(λ − κc, 0)`
//! and the friction is `τ + κu`, cut off at `μλ`. The multipliers carry the steady forces from step to step, so
//! resting cloth neither sinks nor creeps however soft `κ` is.

use super::pair::{Pair, Touch, World};
use crate::geometry::distance::Closest;
use crate::geometry::{Mat3, Vec3, reject, unit};
use crate::mesh::VertexId;

/// A contact is as stiff as it takes to double its load within this share of the gap,
const GIVE: f64 = 0.3;
/// and at least this much stiffer than the inertia of its vertices.
const LEAST_STIFFNESS: f64 = 10.0;
/// The share of its load that an open contact may lose to its clearance.
const LINGER: f64 = 0.9;
/// A new contact is taken to carry what moves its vertices by this share of the gap, so that it acts at once.
const FIRST_LOAD: f64 = 0.3;
/// A load that would move them by less than this share is none. A lingering one would otherwise decay until it underflows.
const LEAST_LOAD: f64 = 1e-6;
/// A contact pushes at most this much harder than a pin pulls, so that pins give way first and a pinch stays finite.
const MOST_LOAD: f64 = 4.0;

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
    pub most_load: f64,
    /// The stiffness that the cloth may resist with, which a deep overlap must overcome in one iteration.
    impact: f64,
    /// `κ`, across the plane and along it.
    stiffness: [f64; 2],
    /// The plane stays for the rest of the step even if the pair ends far apart, since its path went through it.
    pub held: bool,
    /// It has no multipliers of its own yet.
    is_new: bool,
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
    /// A plane that stays for the whole step.
    pub fn new(world: &World, pair: Pair, weights: [f64; 4], normal: Vec3, gap: f64) -> Self {
        let sheet = world.sheet(pair.vertices().next().expect("cloth in every pair"));
        Self {
            pair,
            weights,
            normal,
            gap,
            friction: world.friction(&pair),
            load: 0.0,
            grip: Vec3::zeros(),
            most_load: MOST_LOAD * sheet.strength(),
            impact: sheet.fabric.stretch,
            stiffness: [0.0; 2],
            held: true,
            is_new: true,
        }
    }

    /// The plane of a touch, with the multipliers of the pair's `old` constraint.
    pub fn of_touch(world: &World, touch: &Touch, old: Option<&Self>) -> Self {
        let new = || Self::new(world, touch.pair, [0.0; 4], Vec3::zeros(), touch.gap);
        Self { held: touch.hit, ..old.copied().unwrap_or_else(new).moved_to(&touch.closest) }
    }

    /// A contact of the last step, which has yet to be given its plane.
    pub fn remembered(world: &World, pair: Pair, load: f64, grip: Vec3) -> Self {
        Self {
            load,
            grip,
            held: false,
            is_new: false,
            ..Self::new(world, pair, [0.0; 4], Vec3::zeros(), world.gap(&pair))
        }
    }

    /// The same contact, with its plane between other closest points.
    pub fn moved_to(&self, closest: &Closest) -> Self {
        let normal = unit(closest.offset);
        Self { weights: closest.weights, normal, grip: reject(self.grip, &normal), ..*self }
    }

    /// The cloth vertices that it acts on, with their weights.
    pub fn cloth(&self) -> impl Iterator<Item = (VertexId, f64)> + use<> {
        let weighted = self.pair.nodes.into_iter().zip(self.weights).filter(|(_, weight)| *weight != 0.0);
        weighted.filter_map(|(node, weight)| Some((node.vertex()?, weight)))
    }

    pub fn inherit(&mut self, load: f64, grip: Vec3) {
        (self.load, self.grip, self.is_new) = (load, reject(grip, &self.normal), false);
    }

    /// Chooses `κ`. `inertia` is the pair's mass over the step squared.
    pub fn stiffen(&mut self, gauge: &Gauge, inertia: f64) {
        if self.is_new {
            self.inherit(FIRST_LOAD * inertia * self.gap, Vec3::zeros());
        }
        if self.load < LEAST_LOAD * inertia * self.gap {
            self.inherit(0.0, Vec3::zeros());
        }
        let steady = LEAST_STIFFNESS * inertia + self.load / (GIVE * self.gap);
        let overlap = -gauge.clearance / self.gap;
        let across = if overlap >= 0.0 {
            steady + overlap * LEAST_STIFFNESS * inertia + self.impact * overlap.min(1.0).powi(2)
        } else {
            // A loaded contact stays in the model until the solve says that it pulls, as in an interior point method.
            steady.min(LINGER * self.load / gauge.clearance)
        };
        self.stiffness = [across, steady];
    }

    /// The projection along its normal.
    pub fn plane(&self) -> Mat3 {
        Mat3::identity() - self.normal * self.normal.transpose()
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
        let plane = self.plane();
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

    /// What its overlap adds to the reaction.
    pub fn correction(&self, gauge: &Gauge) -> Reaction {
        Reaction { push: self.stiffness[0] * (-gauge.clearance).max(0.0), drag: Vec3::zeros(), ..self.reaction(gauge) }
    }

    /// Moves the multipliers by `share` of the way to the forces that Newton's linear model gives at its full step.
    pub fn learn(&mut self, before: &Gauge, after: &Gauge, share: f64) {
        let reaction = self.reaction(before);
        let load = reaction.push - reaction.push_stiffness * (after.clearance - before.clearance);
        let grip = reaction.drag + reaction.drag_stiffness * (after.slip - before.slip);
        let (old, slides) =
            (self.load, (self.grip + before.slip * self.stiffness[1]).norm() > self.friction * self.load);
        self.load = (old + share * (load - old)).clamp(0.0, self.most_load);
        self.grip = self.grip.lerp(&grip, share);
        if slides && old > 0.0 {
            // Sliding friction follows the load.
            self.grip *= self.load / old;
        }
        self.grip = self.grip.cap_magnitude(self.friction * self.load);
    }
}
