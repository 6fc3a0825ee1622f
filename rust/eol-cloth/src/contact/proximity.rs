//! Triangles between steps: whether two cross, and how far apart they are.

use super::ownership::Owner;
use super::pair::{Node, Pair};
use crate::collider::{Colliders, Obstacle, Primitive, gather};
use crate::geometry::Vec3;
use crate::geometry::bounds::Bounds;
use crate::geometry::crossing::pierces;
use crate::geometry::distance::closest;
use crate::geometry::hull::Hull;
use crate::geometry::triangle::sides;
use crate::mesh::{Mesh, VertexId};

/// It stands for all of its corners and sides.
pub struct Triangle {
    owner: Owner,
    pub points: [Vec3; 3],
    hull: Hull,
}

impl Triangle {
    pub fn cloth(mesh: &Mesh, vertices: [VertexId; 3]) -> Self {
        Self::new(Owner::of_all(vertices), mesh.world(vertices))
    }

    pub fn primitive(colliders: &Colliders, primitive: &Primitive) -> Self {
        Self::new(Owner::of_primitive(primitive).standing_for_all(), gather(&colliders.end, primitive.points))
    }

    /// Of cloth that is not in the mesh.
    pub fn apart(points: [Vec3; 3]) -> Self {
        Self::new(Owner::of_all([0, 1, 2].map(VertexId)), points)
    }

    fn new(owner: Owner, points: [Vec3; 3]) -> Self {
        Self { owner, points, hull: Hull::new(&points, &points) }
    }

    /// Its nodes, and then the other's.
    pub fn nodes_with(&self, other: &Self) -> [[Node; 3]; 2] {
        [self.owner.nodes, other.owner.nodes]
    }

    pub fn is_cloth(&self) -> bool {
        self.owner.nodes[0].vertex().is_some()
    }

    /// Whether it crosses an obstacle or comes within `reach` of it.
    pub fn touches(&self, colliders: &Colliders, obstacle: &Obstacle, reach: f64) -> bool {
        let mut touches = false;
        obstacle.visit(&self.bounds(reach), |primitive| {
            touches = touches || self.distance(&Self::primitive(colliders, primitive), reach) < reach;
        });
        touches
    }

    pub fn bounds(&self, margin: f64) -> Bounds {
        Bounds::still(&self.points, margin)
    }

    /// Which of its sides pass through `face`. Sides that meet that at a node do not.
    pub fn sides_through(&self, face: &Self) -> impl Iterator<Item = usize> {
        let (nodes, points) = (sides(self.owner.nodes), sides(self.points));
        (0..3).filter(move |&side| {
            face.owner.is_face
                && !nodes[side].iter().any(|end| face.owner.nodes.contains(end))
                && pierces(&points[side], &face.points)
        })
    }

    pub fn crosses(&self, other: &Self) -> bool {
        self.sides_through(other).next().is_some() || other.sides_through(self).next().is_some()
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
