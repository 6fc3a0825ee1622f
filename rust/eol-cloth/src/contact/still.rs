//! Triangles between steps: whether two cross, and how far apart they are.

use super::colliders::{Colliders, Part, gather};
use super::owner::Owner;
use super::pair::Pair;
use crate::geometry::Vec3;
use crate::geometry::bounds::Bounds;
use crate::geometry::crossing::pierces;
use crate::geometry::distance::closest;
use crate::geometry::hull::Hull;
use crate::geometry::triangle::sides;
use crate::mesh::{Mesh, VertexId};

/// It stands for all of its corners and sides.
pub struct Still {
    pub owner: Owner,
    pub points: [Vec3; 3],
    hull: Hull,
}

impl Still {
    pub fn cloth(mesh: &Mesh, vertices: [VertexId; 3]) -> Self {
        Self::new(Owner::of_all(vertices), mesh.world(vertices))
    }

    pub fn part(colliders: &Colliders, part: &Part) -> Self {
        Self::new(Owner::of_part(part).standing_for_all(), gather(&colliders.end, part.points))
    }

    fn new(owner: Owner, points: [Vec3; 3]) -> Self {
        Self { owner, points, hull: Hull::new(&points, &points) }
    }

    pub fn bounds(&self, margin: f64) -> Bounds {
        Bounds::still(&self.points, margin)
    }

    /// Whether a side of either passes through the other. Sides that meet the other at a node do not.
    fn crosses(&self, other: &Self) -> bool {
        let through = |one: &Self, face: &Self| {
            let mut each = sides(one.owner.nodes).into_iter().zip(sides(one.points));
            face.owner.is_face
                && each.any(|(ends, side)| {
                    !ends.iter().any(|end| face.owner.nodes.contains(end)) && pierces(&side, &face.points)
                })
        };
        through(self, other) || through(other, self)
    }

    /// The distance between the parts of the two that share no node, if that is less than `reach`.
    pub fn distance(&self, other: &Self, reach: f64) -> f64 {
        self.least(other, reach, |_, distance| distance).min(reach)
    }

    /// The least that `measure` makes of a pair and its distance, among the two's pairs within `reach`. Zero if they cross.
    #[inline]
    pub fn least(&self, other: &Self, reach: f64, measure: impl Fn(&Pair, f64) -> f64) -> f64 {
        let Some(exposed) = self.hull.nearness(&other.hull, reach) else { return f64::INFINITY };
        let mut least = if self.crosses(other) { 0.0 } else { f64::INFINITY };
        let corners = || self.owner.nodes.iter().zip(&self.points).chain(other.owner.nodes.iter().zip(&other.points));
        self.owner.pairs(&other.owner, exposed, |pair| {
            let at = |node| corners().find(|corner| *corner.0 == node).map_or(Vec3::zeros(), |corner| *corner.1);
            let distance = closest(pair.kind, &pair.gather(at)).distance;
            if distance < reach {
                least = least.min(measure(&pair, distance));
            }
        });
        least
    }
}
