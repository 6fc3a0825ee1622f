//! One contact as an augmented Lagrangian: a plane that keeps a pair apart, and Coulomb friction along it.
//!
//! With clearance `c`, slip `u`, and the multipliers `λ` (load) and `τ` (traction), the normal force is `max(λ − κc, 0)`
//! and the friction is `τ + κu`, cut off at `μλ`. The multipliers carry the steady forces from step to step, so
//! resting cloth neither sinks nor creeps however soft `κ` is.
//!
//! Where the gap cannot be kept the load would grow without end. A soft constraint is a spring instead, whose force
//! levels off at an overlap of about one gap.

use smallvec::SmallVec;

use super::narrow_phase::Touch;
use super::pair::Pair;
use super::world::World;
use crate::contact::gaps::COMPLIANCE;
use crate::forces::energy::{Coordinate, Derivatives};
use crate::geometry::distance::{Closest, Kind};
use crate::geometry::{Mat3, Vec3, blend, reject, unit};
use crate::mesh::VertexId;

/// A contact is at least this much stiffer than the inertia of its vertices, so that an iteration removes nine tenths of an
/// overlap.
const LEAST_STIFFNESS: f64 = 10.0;
/// A deep overlap is resisted with this fraction of the fabric's stiffness too, since it mostly pushes the cloth aside.
/// With more, planes that contradict each other get loads that take many iterations to lose. A crease is taut over its
/// feature, and resists with all of it.
const IMPACT: f64 = 0.1;
/// The fraction of its load that an open contact may lose to its clearance. Below 1, it stays in Newton's model.
const LINGER: f64 = 0.9;
/// A new contact is taken to carry what moves its vertices by this fraction of the gap, so that it acts at once.
const FIRST_LOAD: f64 = 0.3;
/// A load that would move them by less than this fraction is none. A lingering one would otherwise decay until it
/// underflows.
const LEAST_LOAD: f64 = 1e-6;
/// A contact pushes at most this much harder than a pin pulls, so that pins give way first.
const MOST_LOAD: f64 = 4.0;
/// A soft constraint's multiplier carries at most this fraction of its greatest force. The rest must come from overlap,
/// which keeps squeezed cloth in the middle between two of them.
const SOFT_MULTIPLIER: f64 = 0.1;
/// A pair has only turned during a step if the cosine between its normals is above this, which is 18°. Nearly parallel
/// edges have a normal that jumps about by more.
const TURNED: f64 = 0.95;

#[derive(Clone, Copy, Debug)]
pub struct Constraint {
    pub pair: Pair,
    /// Blends the pair's nodes into the vector from its second primitive to its first.
    pub weights: [f64; 4],
    pub normal: Vec3,
    pub gap: f64,
    /// The distance along the normal at which the clearance is zero. Unless the pair has crossed, it is the gap.
    pub level: f64,
    pub friction: f64,
    /// The vector across the gap at the start of the step, if the pair has only turned since. Surfaces that turn together
    /// turn it too, which is no slip.
    pub span: Vec3,
    pub load: f64,
    pub traction: Vec3,
    most_load: f64,
    is_soft: bool,
    /// The stiffness that the cloth may resist with, which a deep overlap must overcome in one iteration.
    impact: f64,
    /// `κ`, across the plane and along it.
    stiffness: [f64; 2],
    /// The plane stays for the rest of the step even if the pair ends far apart, since its path went through it.
    pub is_from_hit: bool,
    /// It has no multipliers of its own yet.
    is_new: bool,
}

/// A pair's state at some positions.
#[derive(Clone, Copy, Debug)]
pub struct Separation {
    /// The distance beyond the gap.
    pub clearance: f64,
    /// How far the fabric has slid during the step.
    pub slip: Vec3,
}

impl Separation {
    pub fn towards(&self, other: &Self, fraction: f64) -> Self {
        Self {
            clearance: self.clearance + fraction * (other.clearance - self.clearance),
            slip: self.slip.lerp(&other.slip, fraction),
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
        let is_creased = pair.vertices().any(|vertex| world.mesh.vertices[vertex].ride.is_some());
        Self {
            pair,
            weights,
            normal,
            gap,
            level: gap,
            is_soft: false,
            span: Vec3::zeros(),
            friction: world.friction(&pair),
            load: 0.0,
            traction: Vec3::zeros(),
            most_load: MOST_LOAD * sheet.strength(),
            impact: sheet.fabric.stretch * if is_creased { 1.0 } else { IMPACT },
            stiffness: [0.0; 2],
            is_from_hit: true,
            is_new: true,
        }
    }

    /// The plane of a touch, with the multipliers of the pair's `old` constraint.
    pub fn of_touch(world: &World, touch: &Touch, old: Option<&Self>) -> Self {
        let new = || Self::new(world, touch.pair, [0.0; 4], Vec3::zeros(), touch.gap);
        let moved = old.copied().unwrap_or_else(new).moved_to(&touch.closest);
        Self { is_from_hit: touch.hit, span: span(world, touch, &moved.normal), ..moved }
    }

    /// A contact of the last step, which has yet to be given its plane.
    pub fn remembered(world: &World, pair: Pair, load: f64, traction: Vec3) -> Self {
        Self {
            load,
            traction,
            is_from_hit: false,
            is_new: false,
            ..Self::new(world, pair, [0.0; 4], Vec3::zeros(), world.gap(&pair))
        }
    }

    /// The same contact, with its plane between other closest points.
    pub fn moved_to(&self, closest: &Closest) -> Self {
        let normal = unit(closest.offset);
        Self {
            weights: closest.weights,
            normal,
            traction: reject(self.traction, &normal),
            span: Vec3::zeros(),
            ..*self
        }
    }

    /// Makes it soft, with at most this force.
    pub fn soften(&mut self, most_force: f64) {
        (self.most_load, self.is_soft, self.load) = (most_force, true, self.load.min(most_force));
        self.traction = self.traction.cap_magnitude(self.friction * self.load);
    }

    /// The most force that it has, if it is soft.
    pub fn most_force(&self) -> Option<f64> {
        self.is_soft.then_some(self.most_load)
    }

    fn multiplier(&self) -> f64 {
        if self.is_soft { self.load.min(SOFT_MULTIPLIER * self.most_load) } else { self.load }
    }

    /// How far beyond its level the pair is along the normal, at the positions `cloth`.
    #[inline]
    pub fn clearance(&self, world: &World, cloth: &[Vec3]) -> f64 {
        self.normal.dot(&blend(&self.pair.gather(|node| world.end(node, cloth)), &self.weights)) - self.level
    }

    /// The cloth vertices that it acts on, with their weights.
    pub fn cloth(&self) -> impl Iterator<Item = (VertexId, f64)> + use<> {
        let weighted = self.pair.nodes.into_iter().zip(self.weights).filter(|(_, weight)| *weight != 0.0);
        weighted.filter_map(|(node, weight)| Some((node.vertex()?, weight)))
    }

    pub fn inherit(&mut self, load: f64, traction: Vec3) {
        (self.load, self.traction, self.is_new) = (load, reject(traction, &self.normal), false);
    }

    /// Chooses `κ`. `inertia` is the pair's mass over the step squared.
    pub fn stiffen(&mut self, separation: &Separation, inertia: f64) {
        if self.is_new {
            self.inherit(FIRST_LOAD * inertia * self.gap, Vec3::zeros());
        }
        if self.load < LEAST_LOAD * inertia * self.gap {
            self.inherit(0.0, Vec3::zeros());
        }
        let steady = LEAST_STIFFNESS * inertia + self.load / (COMPLIANCE * self.gap);
        let overlap = -separation.clearance / self.gap;
        let across = if overlap < 0.0 {
            // A loaded contact stays in the model until the solve says that it pulls, as in an interior point method.
            steady.min(LINGER * self.multiplier() / separation.clearance)
        } else if self.is_soft {
            self.most_load / self.gap
        } else {
            steady + overlap * LEAST_STIFFNESS * inertia + self.impact * overlap.min(1.0).powi(2)
        };
        self.stiffness = [across, steady];
    }

    /// The projection along its normal.
    pub fn plane(&self) -> Mat3 {
        Mat3::identity() - self.normal * self.normal.transpose()
    }

    pub fn is_active(&self, separation: &Separation) -> bool {
        self.multiplier() > self.stiffness[0] * separation.clearance
    }

    pub fn energy(&self, separation: &Separation) -> f64 {
        let [across, along] = self.stiffness;
        let (trial, most) = ((self.traction + separation.slip * along).norm(), self.friction * self.load);
        let levelling = |force: f64, most: f64| if force <= most { force * force } else { most * (2.0 * force - most) };
        let push = (self.multiplier() - across * separation.clearance).max(0.0);
        (levelling(push, self.most_force().unwrap_or(f64::INFINITY)) / across + levelling(trial, most) / along) / 2.0
    }

    pub fn reaction(&self, separation: &Separation) -> Reaction {
        let [across, along] = self.stiffness;
        let (trial, most) = (self.traction + separation.slip * along, self.friction * self.load);
        let plane = self.plane();
        let (drag, drag_stiffness) = if trial.norm() < most {
            (trial, plane * along)
        } else if most > 0.0 {
            // The primal-dual Hessian: exact while the traction and the slip agree, and stiffer when the slip turns or
            // reverses, which is when Newton's method would jump back and forth over the state of sticking.
            let (direction, traction) = (trial.normalize(), self.traction.cap_magnitude(most) / most);
            let agreement = (traction * direction.transpose() + direction * traction.transpose()) / 2.0;
            (direction * most, (plane - agreement) * (along * most / trial.norm()))
        } else {
            (Vec3::zeros(), Mat3::zeros())
        };
        let spring = (self.multiplier() - across * separation.clearance).max(0.0);
        let push = spring.min(self.most_force().unwrap_or(f64::INFINITY));
        // Where the force has levelled off this is the secant, since no stiffness would throw the cloth far out.
        Reaction { push, push_stiffness: if push > 0.0 { across * (push / spring) } else { 0.0 }, drag, drag_stiffness }
    }

    /// Adds the derivatives that a reaction stands for.
    pub fn exert(&self, reaction: &Reaction, derivatives: &mut impl Derivatives) {
        let across = self.normal * reaction.push_stiffness * self.normal.transpose();
        let pushing = (Coordinate::Position, self.normal * -reaction.push, across);
        let cloth: SmallVec<[_; 4]> = self.cloth().collect();
        derivatives.add_blend(&cloth, &[pushing, (Coordinate::Fabric, reaction.drag, reaction.drag_stiffness)]);
    }

    /// What its overlap adds to the reaction. A soft one's overlap is meant to be there.
    pub fn correction(&self, separation: &Separation) -> Reaction {
        let overlap = if self.is_soft { 0.0 } else { (-separation.clearance).max(0.0) };
        Reaction { push: self.stiffness[0] * overlap, drag: Vec3::zeros(), ..self.reaction(separation) }
    }

    /// Moves the multipliers by `fraction` of the way to the forces that Newton's linear model gives at its full step.
    pub fn update_multipliers(&mut self, before: &Separation, after: &Separation, fraction: f64) {
        let reaction = self.reaction(before);
        let load = reaction.push - reaction.push_stiffness * (after.clearance - before.clearance);
        let traction = reaction.drag + reaction.drag_stiffness * (after.slip - before.slip);
        let (old, slides) =
            (self.load, (self.traction + before.slip * self.stiffness[1]).norm() > self.friction * self.load);
        self.load = (old + fraction * (load - old)).clamp(0.0, self.most_load);
        self.traction = self.traction.lerp(&traction, fraction);
        if slides && old > 0.0 {
            // Sliding friction follows the load.
            self.traction *= self.load / old;
        }
        self.traction = self.traction.cap_magnitude(self.friction * self.load);
    }
}

fn span(world: &World, touch: &Touch, normal: &Vec3) -> Vec3 {
    let [a, b, c, d] = touch.pair.gather(|node| world.start(node));
    let before =
        unit(if touch.pair.kind == Kind::PointFace { (c - b).cross(&(d - b)) } else { (b - a).cross(&(d - c)) });
    let (cosine, is_inner) = (before.dot(normal), !touch.closest.weights.contains(&0.0));
    if is_inner && cosine.abs() > TURNED { before * touch.gap.copysign(cosine) } else { Vec3::zeros() }
}
