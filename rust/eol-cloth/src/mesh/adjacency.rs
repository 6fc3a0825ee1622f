//! What lies around an edge or a vertex. Unlike `Topology`, this holds while the mesh is edited.

use smallvec::SmallVec;

use super::{FaceId, Mesh, VertexId};

impl Mesh {
    /// None, one (on a hem) or two.
    pub fn faces_on(&self, [a, b]: [VertexId; 2]) -> SmallVec<[FaceId; 2]> {
        let (mut found, mut count) = ([FaceId::default(); 3], 0);
        for &face in &self.vertices[a].faces {
            let [first, second, third] = self.faces[face].vertices;
            found[count.min(2)] = face;
            count += usize::from((first == b) | (second == b) | (third == b));
        }
        SmallVec::from_buf_and_len([found[0], found[1]], count.min(2))
    }

    pub fn neighbours(&self, vertex: VertexId) -> SmallVec<[VertexId; 12]> {
        let far_sides = || self.vertices[vertex].faces.iter().map(|&face| self.faces[face].far_side(vertex));
        let mut found = SmallVec::<[VertexId; 12]>::new();
        for other in far_sides().map(|[next, _]| next).chain(far_sides().map(|[_, last]| last)) {
            if !found.iter().fold(false, |is_known, &each| is_known | (each == other)) {
                found.push(other);
            }
        }
        found
    }

    pub fn is_hem(&self, ends: [VertexId; 2]) -> bool {
        self.faces_on(ends).len() == 1
    }

    /// Whether the two faces of an edge lie more than `gap` apart on the reference surface.
    #[inline]
    pub fn is_sewn(&self, ends: [VertexId; 2], faces: [FaceId; 2], gap: f64) -> bool {
        let rest = |face: FaceId, end: VertexId| self.places[self.faces[face].place(end)].rest;
        let apart = |end: VertexId| (rest(faces[0], end) - rest(faces[1], end)).norm_squared();
        apart(ends[0]) + apart(ends[1]) > gap.powi(2)
    }

    /// Whether two faces at a vertex are wound against each other, as they are somewhere on a surface with one side.
    pub fn is_twisted(&self, vertex: VertexId) -> bool {
        let far_sides = || self.vertices[vertex].faces.iter().map(|&face| self.faces[face].far_side(vertex));
        far_sides().enumerate().any(|(index, [a, b])| far_sides().take(index).any(|[c, d]| a == c || b == d))
    }

    /// Whether an edge is part of a hem or seam.
    pub fn is_outline(&self, ends: [VertexId; 2]) -> bool {
        match self.faces_on(ends)[..] {
            [one, other] => ends.iter().any(|&end| self.faces[one].place(end) != self.faces[other].place(end)),
            [_] => true,
            _ => false,
        }
    }
}
