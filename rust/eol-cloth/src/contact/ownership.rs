//! Every point and edge is owned by one triangle, so that a search over triangles meets each pair once.

use super::pair::{Node, Pair};
use crate::collider::Primitive;
use crate::geometry::hull::{EVERYTHING, Elements};
use crate::geometry::set_bits;
use crate::geometry::triangle::sides;
use crate::mesh::topology::Topology;
use crate::mesh::{FaceId, Mesh, SegmentId, VertexId};

#[derive(Clone, Copy)]
pub struct Owner {
    pub nodes: [Node; 3],
    /// Otherwise it is a segment, or a collider's loose edge or point.
    pub is_face: bool,
    owned: Elements,
}

#[inline]
fn elements(points: [bool; 3], sides: [bool; 3]) -> Elements {
    (0..3).map(|i| u8::from(points[i]) << i | u8::from(sides[i]) << (i + 3)).sum()
}

impl Owner {
    /// Of a compact mesh.
    #[inline]
    pub fn of_element(mesh: &Mesh, topology: &Topology, element: usize) -> Self {
        let vertices = mesh.element(element);
        if let Some(segment) = element.checked_sub(mesh.faces.len()).map(SegmentId::from) {
            let point = |end: usize| mesh.segments_at(vertices[end])[0] == segment;
            return Self {
                owned: elements([point(0), point(1), false], [false, false, true]),
                ..Self::of_all(vertices)
            };
        }
        let face = FaceId::from(element);
        let point = |corner: usize| mesh.vertices[vertices[corner]].faces[0] == face;
        let side = |side: usize| topology.edges[topology.sides[face][side]].first == face;
        Self { owned: elements([point(0), point(1), point(2)], [side(0), side(1), side(2)]), ..Self::of_all(vertices) }
    }

    /// A cloth triangle or a segment that stands for all of its corners and sides.
    #[inline]
    pub fn of_all([a, b, c]: [VertexId; 3]) -> Self {
        let owned = if b == c { elements([true, true, false], [false, false, true]) } else { EVERYTHING };
        Self { nodes: [Node::Cloth(a), Node::Cloth(b), Node::Cloth(c)], is_face: b != c, owned }
    }

    #[inline]
    pub fn of_primitive(primitive: &Primitive) -> Self {
        let ([a, b, c], owned) = (primitive.points, elements(primitive.owns_point, primitive.owns_side));
        Self { nodes: [Node::Collider(a), Node::Collider(b), Node::Collider(c)], is_face: primitive.is_face(), owned }
    }

    pub fn standing_for_all(self) -> Self {
        Self { owned: if self.is_face { EVERYTHING } else { self.owned }, ..self }
    }

    /// Visits the pairs among the `exposed` elements of the two, but not those that share a node.
    #[inline]
    pub fn pairs(&self, other: &Self, exposed: [Elements; 2], mut visitor: impl FnMut(Pair)) {
        let (mine, theirs) = (exposed[0] & self.owned, exposed[1] & other.owned);
        for (points, elements, face) in [(self, mine, other), (other, theirs, self)] {
            for point in each(if face.is_face { elements } else { 0 }).map(|corner| points.nodes[corner]) {
                if !face.nodes.contains(&point) {
                    visitor(Pair::point_face(point, face.nodes));
                }
            }
        }
        for side in each(if theirs >> 3 == 0 { 0 } else { mine >> 3 }).map(|side| sides(self.nodes)[side]) {
            for across in each(theirs >> 3).map(|side| sides(other.nodes)[side]) {
                if !across.contains(&side[0]) && !across.contains(&side[1]) {
                    visitor(Pair::edge_edge(side, across));
                }
            }
        }
    }
}

/// Which of the three lowest bits are set.
#[inline(always)]
fn each(bits: Elements) -> impl Iterator<Item = usize> {
    set_bits(u32::from(bits & 0b111))
}
