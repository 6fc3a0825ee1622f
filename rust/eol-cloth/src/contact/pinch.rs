//! Finds where colliders leave cloth too little room, by looking from each pressed contact for a collider across from it.
//!
//! Squeezed cloth has soft contacts, so that the loads stay finite. Where the room closes altogether, one of the two
//! colliders is let through the cloth, which stays on the other.

use std::collections::{BTreeMap, BTreeSet};

use super::constraint::Constraint;
use super::intersection::Intersections;
use super::pair::{Node, Pair};
use super::world::World;
use crate::collider::gather;
use crate::contact::gaps::{CRUSHING, FLOOR, NARROW};
use crate::geometry::bounds::Bounds;
use crate::geometry::crossing::line_through;
use crate::geometry::triangle::area_normal;
use crate::geometry::{Vec3, blend, unit};
use crate::mesh::VertexId;

/// Two surfaces face each other if the cosine between them is above this, which is 60°. A wider wedge cannot hold cloth,
/// which slips out of it however fast it closes.
const OPPOSITE: f64 = 0.5;
/// A collider that closes in this much faster than the other is the one that goes through the cloth. Between two that
/// both move, it is always the later one.
const FASTER: f64 = 10.0;

/// From the mildest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    /// It is squeezed between colliders that stand still, so it can at least stay where it is.
    Wedged,
    Squeezed,
    /// The intruder may pass through it.
    Crushed,
}

#[derive(Clone, Copy, Debug)]
pub struct Pinch {
    pub severity: Severity,
    /// The collider that should go through, if one must.
    pub intruder: usize,
}

/// The pinched vertices of one step.
pub struct Pinches {
    vertices: BTreeMap<VertexId, Severity>,
    /// A vertex has several where it is caught against a joint, of which each side is a collider.
    intruders: BTreeSet<(VertexId, usize)>,
}

impl Pinches {
    /// Cloth beside a crossing is squeezed by the collider that it crosses, which may follow if nothing else helps.
    pub fn beside(intersections: &Intersections) -> Self {
        let vertices = intersections.bordering().map(|(vertex, _)| (vertex, Severity::Squeezed)).collect();
        Self { vertices, intruders: intersections.bordering().collect() }
    }

    pub fn add(&mut self, pair: &Pair, Pinch { severity, intruder }: Pinch) {
        for vertex in pair.vertices() {
            self.vertices.entry(vertex).and_modify(|known| *known = severity.max(*known)).or_insert(severity);
            self.intruders.extend((severity != Severity::Wedged).then_some((vertex, intruder)));
        }
    }

    /// Crushes the squeezed vertices that are `chosen`, and returns whether there were any.
    pub fn crush(&mut self, chosen: impl Fn(VertexId) -> bool) -> bool {
        let squeezed =
            self.vertices.iter_mut().filter(|(vertex, each)| **each == Severity::Squeezed && chosen(**vertex));
        squeezed.map(|(_, severity)| *severity = Severity::Crushed).count() > 0
    }

    pub fn iter(&self) -> impl Iterator<Item = (VertexId, Severity)> {
        self.vertices.iter().map(|(&vertex, &severity)| (vertex, severity))
    }

    /// How a pair of cloth and a collider is pinched. The collider that crushed cloth stays on is not.
    pub fn of(&self, world: &World, pair: &Pair) -> Option<Severity> {
        let severity = *pair.vertices().filter_map(|vertex| self.vertices.get(&vertex)).max()?;
        let intruder = world.obstacle(pair)?;
        let intrudes = || pair.vertices().any(|vertex| self.intruders.contains(&(vertex, intruder)));
        (severity != Severity::Crushed || intrudes()).then_some(severity)
    }

    pub fn lets_through(&self, world: &World, pair: &Pair) -> bool {
        self.of(world, pair) == Some(Severity::Crushed)
    }
}

/// Whether a contact with a collider is pinched during the step.
pub fn probe(world: &World, contact: &Constraint) -> Option<Pinch> {
    let (colliders, pair) = (world.colliders, &contact.pair);
    let (obstacle, vertex) = (world.obstacle(pair)?, pair.vertices().next()?);
    let gap = world.sheet(vertex).gap();
    let ray = if pair.nodes[0].point().is_some() { -contact.normal } else { contact.normal };
    let own = |points: &[Vec3]| {
        let nodes = pair.gather(|node: Node| node.point().map_or(Vec3::zeros(), |point| points[point as usize]));
        blend(&nodes, &contact.weights.map(f64::abs))
    };
    let (from, to, reach) =
        (own(&colliders.start), own(&colliders.end), ray * (NARROW * gap + 2.0 * colliders.widest_margin));
    // A face on this side of the cloth does not face the contact, but covers it, as where two parts of a joint overlap.
    let beyond = contact.normal.dot(&blend(&pair.gather(|node| world.start(node)), &contact.weights)).max(FLOOR * gap);
    // The room at the start of the step and at its end, and the collider that bounds it.
    let mut nearest: Option<([f64; 2], usize)> = None;
    colliders.visit(&Bounds::moving(&[from, from + reach], &[to, to + reach], 0.0), |primitive| {
        let (start, end) = (gather(&colliders.start, primitive.points), gather(&colliders.end, primitive.points));
        let Some(across) = line_through(&from, &ray, &start).or_else(|| line_through(&to, &ray, &end)) else { return };
        let rooms = [ray.dot(&(blend(&start, &across) - from)), ray.dot(&(blend(&end, &across) - to))];
        let is_opposite = || unit(area_normal(&end)).dot(&ray).abs() > OPPOSITE;
        if rooms[0] > beyond && is_opposite() && nearest.is_none_or(|(known, _)| rooms[0] < known[0]) {
            let other = colliders.obstacle_of(primitive.points[0]);
            nearest = world.meets(vertex, other).then_some((rooms, other)).or(nearest);
        }
    });
    let narrow = |other: usize| NARROW * gap + colliders.obstacles[obstacle].margin + colliders.obstacles[other].margin;
    let ([before, after], other) = nearest.filter(|&([before, after], other)| before.min(after) < narrow(other))?;
    let advance = ray.dot(&(to - from));
    let [mine, theirs] = [advance.abs(), (before - after - advance).abs()];
    let intruder = match [mine > FASTER * theirs, theirs > FASTER * mine] {
        [true, _] => obstacle,
        [_, true] => other,
        _ => obstacle.max(other),
    };
    let severity = match [after < -CRUSHING * gap, from == to && before == after] {
        [true, _] => Severity::Crushed,
        [_, true] => Severity::Wedged,
        _ => Severity::Squeezed,
    };
    Some(Pinch { severity, intruder })
}
