//! Lets a collider fall behind its animation where following it would force it through cloth.
//!
//! Cloth pinched between two colliders has nowhere to go. The points that press on it stop, unseen, and catch up once
//! they can, so the simulation never holds a crossing. Cloth that starts inside a collider is eased out the same way.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::colliders::Colliders;
use super::constraint::Constraint;
use super::pair::Node;
use crate::geometry::Vec3;

/// A point that is free to catch up covers its lag in about this time,
const RECOVERY_SECONDS: f64 = 0.04;
/// and no slower than this, in m/s.
const RECOVERY_SPEED: f64 = 0.1;
/// A held point feels its way by this share of the gap in a step, and twice as far in each that meets no resistance.
const PROBE: f64 = 0.05;
/// A held point meets resistance where the cloth overlaps by more than its first probe, or bears this share of a crushing
/// load. The load alone comes too late: it stays small while the overlap grows, and then runs away and throws the cloth.
const RESISTANCE: f64 = 0.01;
/// Two directions are the same if their cosine is above this.
const SAME_WAY: f64 = 0.99;

/// How far each collider point is from its pose.
pub type Lags = BTreeMap<u32, Vec3>;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Give {
    pub lags: Lags,
    holds: BTreeMap<u32, Hold>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Hold {
    /// The way that the point presses. One that has pressed in several ways is held in all.
    direction: Option<Vec3>,
    /// How far it may move in the next step,
    allowed: f64,
    /// and how it backs off besides.
    retreat: Vec3,
}

impl Hold {
    const STILL: Self = Self { direction: None, allowed: 0.0, retreat: Vec3::new(0.0, 0.0, 0.0) };
}

/// What frees cloth from a point that presses into it, if the cloth's other side overlaps as much.
fn retreat(direction: &Vec3, overlap: f64) -> Vec3 {
    direction * (-2.0 * overlap.max(0.0))
}

impl Constraint {
    /// Each of its collider points, and the direction in which that presses on the cloth.
    fn pressing(&self) -> impl Iterator<Item = (u32, Vec3)> + use<> {
        let (split, normal) = (self.pair.kind.split(), self.normal);
        let press =
            move |(index, node): (usize, Node)| Some((node.point()?, if index < split { -normal } else { normal }));
        self.pair.nodes.into_iter().enumerate().filter_map(press)
    }

    /// Those of them that move into the cloth during the step.
    pub fn driving(&self, colliders: &Colliders) -> impl Iterator<Item = (u32, Vec3)> {
        let advance =
            |point: u32, direction: &Vec3| (colliders.at(point) - colliders.start[point as usize]).dot(direction);
        self.pressing().filter(move |(point, direction)| advance(*point, direction) > PROBE * self.gap / 2.0)
    }

    /// Whether a moving collider presses harder than cloth can bear, as it does only in a pinch.
    pub fn is_crushed(&self, colliders: &Colliders) -> bool {
        self.load > self.most_load / 2.0 && self.driving(colliders).next().is_some()
    }
}

impl Give {
    /// The lags after a step in which the pose moves each point by `posed`.
    pub fn lags_after(&self, seconds: f64, posed: impl Fn(u32) -> Vec3) -> Lags {
        let after = |&point: &u32| {
            let before = self.lags.get(&point).copied().unwrap_or_default();
            let mut lag = before - before.cap_magnitude(RECOVERY_SPEED.max(before.norm() / RECOVERY_SECONDS) * seconds);
            if let Some(&Hold { direction, allowed, retreat }) = self.holds.get(&point) {
                let wanted = posed(point) + lag - before;
                lag -= match direction {
                    Some(direction) => direction * (wanted.dot(&direction) - allowed).max(0.0),
                    None => wanted - wanted.cap_magnitude(allowed),
                };
                lag += retreat;
            }
            (lag != Vec3::zeros()).then_some((point, lag))
        };
        self.lags.keys().chain(self.holds.keys()).filter_map(after).collect()
    }

    /// Holds the points that drive into the cloth at a constraint, whose pair starts with `overlap`. Returns whether there
    /// were any.
    pub fn hold(&mut self, constraint: &Constraint, overlap: f64, colliders: &Colliders) -> bool {
        let mut hold = |(point, direction): (u32, Vec3)| {
            let fresh = Hold { direction: Some(direction), allowed: 0.0, retreat: retreat(&direction, overlap) };
            let again = |old: &Hold| match old.direction {
                Some(way) if way.dot(&direction) > SAME_WAY => {
                    Hold { retreat: longer(old.retreat, fresh.retreat), ..fresh }
                }
                _ => Hold::STILL,
            };
            self.holds.insert(point, self.holds.get(&point).map_or(fresh, again));
        };
        constraint.driving(colliders).map(&mut hold).count() > 0
    }

    pub fn is_holding(&self) -> bool {
        !self.holds.is_empty()
    }

    /// Holds every point, which leaves any cloth free to stay where it is.
    pub fn stop(&mut self, colliders: &Colliders) {
        self.holds.extend((0..colliders.end.len() as u32).map(|point| (point, Hold::STILL)));
    }

    /// Ends a step, after which the constraints have these overlaps. Only points that still lag behind and touch cloth stay
    /// held.
    pub fn settle(&mut self, lags: Lags, constraints: &[Constraint], overlap: impl Fn(&Constraint) -> f64) {
        let held = std::mem::take(&mut self.holds);
        for constraint in constraints.iter().filter(|_| !held.is_empty()) {
            for (point, direction) in constraint.pressing().filter(|(point, _)| lags.contains_key(point)) {
                let (Some(&last), probe, overlap) = (held.get(&point), PROBE * constraint.gap, overlap(constraint))
                else {
                    continue;
                };
                let onward = Hold { allowed: 2.0 * last.allowed + probe, retreat: Vec3::zeros(), ..last };
                let hold = self.holds.entry(point).or_insert(onward);
                if overlap > probe || constraint.load > RESISTANCE * constraint.most_load {
                    (hold.allowed, hold.retreat) =
                        (0.0, longer(hold.retreat, retreat(&direction, overlap.max(probe / 2.0))));
                }
                hold.allowed = hold.allowed.min(onward.allowed);
            }
        }
        self.lags = lags;
    }
}

fn longer(one: Vec3, other: Vec3) -> Vec3 {
    if one.norm_squared() > other.norm_squared() { one } else { other }
}
