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
/// The share of a crushing load from which a held point backs off.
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
    /// How far it may move in the next step.
    allowed: f64,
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
            if let Some(&Hold { direction, allowed }) = self.holds.get(&point) {
                let wanted = posed(point) + lag - before;
                lag -= match direction {
                    Some(direction) => direction * (wanted.dot(&direction) - allowed).max(0.0),
                    None => wanted - wanted.cap_magnitude(allowed.max(0.0)),
                };
            }
            (lag != Vec3::zeros()).then_some((point, lag))
        };
        self.lags.keys().chain(self.holds.keys()).filter_map(after).collect()
    }

    /// Holds the points that drive into the cloth at a constraint. Returns whether there were any.
    pub fn hold(&mut self, constraint: &Constraint, colliders: &Colliders) -> bool {
        let mut hold = |(point, direction): (u32, Vec3)| {
            let same_way = |old: &Hold| old.direction.is_some_and(|old| old.dot(&direction) > SAME_WAY);
            let direction = self.holds.get(&point).is_none_or(same_way).then_some(direction);
            self.holds.insert(point, Hold { direction, allowed: 0.0 });
        };
        constraint.driving(colliders).map(&mut hold).count() > 0
    }

    pub fn is_holding(&self) -> bool {
        !self.holds.is_empty()
    }

    /// Holds every point, which leaves any cloth free to stay where it is.
    pub fn stop(&mut self, colliders: &Colliders) {
        self.holds.extend((0..colliders.end.len() as u32).map(|point| (point, Hold { direction: None, allowed: 0.0 })));
    }

    /// Ends a step. Only points that still lag behind and touch cloth stay held.
    pub fn settle(&mut self, lags: Lags, constraints: &[Constraint]) {
        let held = std::mem::take(&mut self.holds);
        for constraint in constraints.iter().filter(|_| !held.is_empty()) {
            for (point, _) in constraint.pressing().filter(|(point, _)| lags.contains_key(point)) {
                let (Some(&last), probe) = (held.get(&point), PROBE * constraint.gap) else { continue };
                let allowed = if constraint.load > RESISTANCE * constraint.most_load {
                    -probe
                } else {
                    2.0 * last.allowed.max(0.0) + probe
                };
                let hold = self.holds.entry(point).or_insert(Hold { allowed, ..last });
                hold.allowed = hold.allowed.min(allowed);
            }
        }
        self.lags = lags;
    }
}
