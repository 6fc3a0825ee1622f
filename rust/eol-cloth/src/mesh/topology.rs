//! Numbered edges of a compact mesh, for the length of a step.

use super::{EdgeId, FaceId, Mesh, VertexId};

#[derive(Clone, Copy, Debug)]
pub struct Edge {
    /// In the order of the first face.
    pub ends: [VertexId; 2],
    pub first: FaceId,
    /// `None` on a hem.
    pub second: Option<FaceId>,
}

#[derive(Clone, Debug)]
pub struct Topology {
    pub edges: Vec<Edge>,
    /// Each face's edges, in the order of `Face::sides`.
    pub sides: Vec<[EdgeId; 3]>,
}

impl Topology {
    pub fn new(mesh: &Mesh) -> Self {
        let mut edges: Vec<Edge> = Vec::with_capacity(mesh.faces.len() * 2);
        let mut sides: Vec<[EdgeId; 3]> = Vec::with_capacity(mesh.faces.len());
        for (index, face) in mesh.faces.iter().enumerate() {
            let this = FaceId::from(index);
            let found = face.sides().map(|[a, b]| {
                let earlier = mesh.vertices[a].faces.iter().filter(|&&other| other < this).find_map(|&other| {
                    let side = mesh.faces[other].sides().iter().position(|&side| side == [b, a])?;
                    Some(sides[other][side])
                });
                if let Some(edge) = earlier {
                    edges[edge].second = Some(this);
                    return edge;
                }
                edges.push(Edge { ends: [a, b], first: this, second: None });
                (edges.len() - 1).into()
            });
            sides.push(found);
        }
        Self { edges, sides }
    }
}

impl Edge {
    /// The edge's ends, then the tips of its two faces, as `fold_angle` takes them.
    pub fn hinge(&self, mesh: &Mesh) -> Option<[VertexId; 4]> {
        let [a, b] = self.ends;
        Some([a, b, mesh.faces[self.first].opposite(self.ends), mesh.faces[self.second?].opposite(self.ends)])
    }
}
