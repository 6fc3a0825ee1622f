//! Pairs of primitives that may touch: a point and a triangle, or two edges.

use std::hint::select_unpredictable;

use crate::geometry::distance::Kind;
use crate::mesh::{FaceId, Mesh, VertexId};

/// A cloth vertex or a collider point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Node {
    Cloth(VertexId),
    Collider(u32),
}

#[inline(always)]
fn sorted([a, b]: [Node; 2]) -> [Node; 2] {
    select_unpredictable(a.key() <= b.key(), [a, b], [b, a])
}

impl Node {
    /// In the order of `Ord`.
    #[inline(always)]
    fn key(self) -> u64 {
        match self {
            Node::Cloth(vertex) => vertex.0.into(),
            Node::Collider(point) => u64::from(point) | 1 << 32,
        }
    }

    pub fn vertex(self) -> Option<VertexId> {
        match self {
            Node::Cloth(vertex) => Some(vertex),
            Node::Collider(_) => None,
        }
    }

    pub fn point(self) -> Option<u32> {
        match self {
            Node::Cloth(_) => None,
            Node::Collider(point) => Some(point),
        }
    }
}

/// Its nodes are in one fixed order, so that a pair found twice is equal to itself. Cloth edges come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Pair {
    pub kind: Kind,
    pub nodes: [Node; 4],
}

impl Pair {
    #[inline]
    pub fn point_face(point: Node, [a, b, c]: [Node; 3]) -> Self {
        let [low, high] = sorted([a, b]);
        let ([least, middle], [_, most]) = (sorted([low, c]), sorted([high, c]));
        Self { kind: Kind::PointFace, nodes: [point, least, sorted([middle, high])[0], most] }
    }

    #[inline]
    pub fn edge_edge(one: [Node; 2], other: [Node; 2]) -> Self {
        let (one, other) = (sorted(one), sorted(other));
        let is_first = (one[0].key(), one[1].key()) <= (other[0].key(), other[1].key());
        let ([a, b], [c, d]) = if is_first { (one, other) } else { (other, one) };
        Self { kind: Kind::EdgeEdge, nodes: [a, b, c, d] }
    }

    /// Something of each node.
    #[inline(always)]
    pub fn gather<T>(&self, value: impl Fn(Node) -> T) -> [T; 4] {
        [value(self.nodes[0]), value(self.nodes[1]), value(self.nodes[2]), value(self.nodes[3])]
    }

    pub fn vertices(&self) -> impl Iterator<Item = VertexId> + use<> {
        self.nodes.into_iter().filter_map(Node::vertex)
    }

    /// A seat's first two nodes are both its rider.
    pub fn is_seat(&self) -> bool {
        self.nodes[0] == self.nodes[1]
    }

    /// One of its collider points, if it has any.
    pub fn collider_point(&self) -> Option<u32> {
        self.nodes[0].point().or(self.nodes[3].point())
    }

    /// The nodes of its two primitives.
    pub fn primitives(&self) -> (&[Node], &[Node]) {
        self.nodes.split_at(self.kind.split())
    }

    /// Whether its cloth edges, faces and segments are still part of the mesh.
    pub fn exists(&self, mesh: &Mesh) -> bool {
        let (first, second) = self.primitives();
        [first, second].iter().all(|nodes| {
            let spans =
                |&face: &FaceId| nodes.iter().all(|node| mesh.faces[face].vertices.map(Node::Cloth).contains(node));
            let is_on_cord = |vertex: VertexId| match nodes {
                [_, Node::Cloth(other)] => mesh.segment_on([vertex, *other]).is_some(),
                _ => nodes.len() == 1 && !mesh.segments_at(vertex).is_empty(),
            };
            nodes[0].vertex().is_none_or(|vertex| mesh.vertices[vertex].faces.iter().any(spans) || is_on_cord(vertex))
        })
    }
}
