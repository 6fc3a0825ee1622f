//! Numbered edges of a compact mesh, and the faces around each vertex, for as long as it is not edited.

use std::hint::select_unpredictable;
use std::sync::OnceLock;

use super::lists::Lists;
use super::{EdgeId, FaceId, Mesh, VertexId};
use crate::threads;

#[derive(Clone, Copy, Debug)]
pub struct Edge {
    /// In the order of the first face.
    pub ends: [VertexId; 2],
    pub first: FaceId,
    /// `None` on a hem.
    pub second: Option<FaceId>,
}

/// A face as one of its vertices sees it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Corner {
    pub face: FaceId,
    /// Which of its corners that is,
    pub index: u8,
    /// and the other two, in their order.
    pub far_side: [VertexId; 2],
}

/// One of a vertex's edges.
#[derive(Clone, Copy, Debug, Default)]
pub struct Spoke {
    pub tip: VertexId,
    /// Twice the edge's number, plus one if the tip is its first end.
    pub half: u32,
}

#[derive(Clone, Debug)]
pub struct Topology {
    /// In the order of their first faces.
    pub edges: Vec<Edge>,
    /// Each face's edges, in the order of `Face::sides`.
    pub sides: Vec<[EdgeId; 3]>,
    pub fans: Lists<Corner>,
    faces: Vec<[VertexId; 3]>,
    segments: Vec<[VertexId; 2]>,
    /// Only a solve needs them.
    spokes: OnceLock<Lists<Spoke>>,
}

impl Topology {
    pub fn new(mesh: &Mesh) -> Self {
        Self::of(mesh, |_| true)
    }

    /// Of some cloths' faces. The others have no edges, and their vertices no fans.
    pub fn of(mesh: &Mesh, is_chosen: impl Fn(FaceId) -> bool + Sync) -> Self {
        let faces: Vec<[VertexId; 3]> = mesh.faces.iter().map(|face| face.vertices).collect();
        let corners =
            faces.iter().zip((0..).map(FaceId)).filter(|&(_, face)| is_chosen(face)).flat_map(|(&[a, b, c], face)| {
                let corner = |index: u8, far_side: [VertexId; 2]| Corner { face, index, far_side };
                [(a, corner(0, [b, c])), (b, corner(1, [c, a])), (c, corner(2, [a, b]))]
            });
        let fans = Lists::new(mesh.vertices.len(), corners);
        let beyond = |face: FaceId, [a, b]: [VertexId; 2]| {
            let is_other =
                |&Corner { face: other, far_side: [next, last], .. }| (other != face) & ((next == b) | (last == b));
            // Without an early end, which would be mispredicted.
            fans[a].iter().fold(face, |found, other| select_unpredictable(is_other(other), other.face, found))
        };
        // A face is its own neighbour across a hem.
        let neighbours: Vec<[FaceId; 3]> = threads::map(mesh.faces.len(), |face: FaceId| {
            let [a, b, c] = mesh.faces[face].sides();
            [beyond(face, a), beyond(face, b), beyond(face, c)]
        });
        let (mut edges, mut sides) =
            (Vec::with_capacity(2 * neighbours.len()), vec![[EdgeId::default(); 3]; neighbours.len()]);
        for (first, others) in (0..).map(FaceId).zip(neighbours).filter(|&(face, _)| is_chosen(face)) {
            for (side, ends) in
                mesh.faces[first].sides().into_iter().enumerate().filter(|(side, _)| others[*side] >= first)
            {
                let (other, edge) = (&mesh.faces[others[side]], edges.len().into());
                sides[first][side] = edge;
                sides[others[side]][other.corner(other.opposite(ends)).unwrap_or_default()] = edge;
                edges.push(Edge { ends, first, second: (others[side] != first).then_some(others[side]) });
            }
        }
        let segments = mesh.segments.iter().map(|segment| segment.vertices).collect();
        Self { edges, sides, fans, faces, segments, spokes: OnceLock::new() }
    }

    /// Whether a compact mesh still has it.
    pub fn fits(&self, mesh: &Mesh) -> bool {
        mesh.faces.iter().map(|face| &face.vertices).eq(&self.faces)
            && mesh.segments.iter().map(|segment| &segment.vertices).eq(&self.segments)
    }

    #[inline]
    pub fn spokes(&self) -> &Lists<Spoke> {
        self.spokes.get_or_init(|| {
            let halves = self.edges.iter().zip((0..).step_by(2)).flat_map(|(&Edge { ends: [a, b], .. }, half)| {
                [(a, Spoke { tip: b, half }), (b, Spoke { tip: a, half: half + 1 })]
            });
            Lists::new(self.fans.len(), halves)
        })
    }

    /// The edge between two vertices, and whether it runs from the second to the first.
    #[inline]
    pub fn edge(&self, [from, to]: [VertexId; 2]) -> Option<(EdgeId, bool)> {
        self.spokes()[from]
            .iter()
            .find(|spoke| spoke.tip == to)
            .map(|spoke| (EdgeId(spoke.half / 2), spoke.half % 2 == 1))
    }

    /// Which side of a face an edge is.
    #[inline(always)]
    pub fn side(&self, face: FaceId, edge: EdgeId) -> usize {
        usize::from(self.sides[face][1] == edge) + 2 * usize::from(self.sides[face][2] == edge)
    }
}

impl Edge {
    /// The edge's ends, then the tips of its two faces, as `fold_angle` takes them.
    pub fn hinge(&self, mesh: &Mesh) -> Option<[VertexId; 4]> {
        let [a, b] = self.ends;
        Some([a, b, mesh.faces[self.first].opposite(self.ends), mesh.faces[self.second?].opposite(self.ends)])
    }
}
