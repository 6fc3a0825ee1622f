//! Local edits as proposals: faces to remove, and the faces that would cover the same material instead.
//!
//! Making a patch changes nothing that is live, so it can be judged first and dropped freely.

use smallvec::SmallVec;

use super::reference::Reference;
use super::{FaceId, Freedom, Mesh, Place, PlaceId, Suspicion, Vertex, VertexId};
use crate::fallbacks::Marks;
use crate::geometry::{Mat2, Vec2, blend};

#[derive(Clone, Debug, Default)]
pub struct Patch {
    pub old: SmallVec<[FaceId; 8]>,
    pub new: SmallVec<[[PlaceId; 3]; 8]>,
}

/// A tentative vertex on the present surface, and its place in each face that it lies on.
pub struct Insertion {
    pub vertex: VertexId,
    places: SmallVec<[(FaceId, PlaceId); 2]>,
    /// The vertices that it lies between: the ends of an edge or the corners of a face.
    span: SmallVec<[VertexId; 3]>,
}

impl Mesh {
    /// A vertex at these barycentric weights of an edge or a face. Its velocity leaves the fabric's as it was.
    pub fn insertion<const N: usize>(
        &mut self,
        reference: &Reference,
        span: [VertexId; N],
        weights: [f64; N],
    ) -> Insertion {
        let mut faces = self.faces_on([span[0], span[1]]);
        faces.retain(|face| self.faces[*face].vertices.contains(&span[N - 1]));
        let on_outline = N == 2 && self.is_outline([span[0], span[1]]);
        let vertex = self.add_vertex(Vertex {
            position: blend(&self.world(span), &weights),
            velocity: blend(&span.map(|each| self.vertices[each].velocity), &weights),
            lag: blend(&span.map(|each| self.vertices[each].lag), &weights),
            wake: blend(&span.map(|each| self.vertices[each].wake), &weights),
            is_torn: on_outline && faces.len() == 1 && span.iter().all(|&each| self.vertices[each].is_torn),
            freedom: if on_outline { Freedom::Outline } else { Freedom::Interior },
            ride: None,
            is_escort: false,
            suspicion: Suspicion::Clear,
            is_unsorted: false,
            stays_coarse: false,
            marks: span.iter().fold(Marks::default(), |marks, &each| marks.union(self.vertices[each].marks)),
            ..self.vertices[span[0]].clone()
        });
        if N == 2 {
            self.share_fold([span[0], span[1]], vertex);
        }
        let mut places: SmallVec<[(FaceId, PlaceId); 2]> = SmallVec::new();
        let mut outline_length = None;
        for face in faces {
            if let (Some(&(_, shared)), false) = (places.first(), on_outline) {
                places.push((face, shared));
                continue;
            }
            let ends = span.map(|each| self.faces[face].place(each));
            let parts = || ends.iter().zip(weights);
            let flow: Vec2 = parts().map(|(&end, weight)| self.flow(end) * weight).sum();
            let point = parts().map(|(&end, weight)| self.places[end].point * weight).sum();
            let sizing = parts().map(|(&end, weight)| self.places[end].sizing * weight).sum();
            let mut axes = Mat2::identity();
            self.vertices[vertex].flow = flow;
            if on_outline {
                let edge = self.places[ends[1]].point - self.places[ends[0]].point;
                let along = edge / *outline_length.get_or_insert(edge.norm());
                axes = Mat2::from_columns(&[along, Vec2::zeros()]);
                self.vertices[vertex].flow = Vec2::x() * (flow.dot(&along) / along.norm_squared());
            }
            let first = self.places[ends[0]];
            let scale = first.scale
                + parts().map(|(&end, weight)| (self.places[end].scale - first.scale) * weight).sum::<f64>();
            let place = self.add_place(Place { vertex, axes, sizing, scale, ..first });
            reference.relocate(self, place, point);
            self.vertices[vertex].pin = reference.pin(&self.places[place].spot);
            places.push((face, place));
        }
        Insertion { vertex, places, span: SmallVec::from_slice(&span) }
    }

    /// Splits the faces under an insertion. The surface does not move.
    pub fn split(&self, insertion: &Insertion) -> Patch {
        let mut patch = Patch::default();
        for &(face, place) in &insertion.places {
            patch.old.push(face);
            let whole = &self.faces[face];
            let replacing =
                |&vertex: &VertexId| whole.places.map(|each| if each == whole.place(vertex) { place } else { each });
            patch.new.extend(insertion.span.iter().map(replacing));
        }
        patch
    }

    /// Inserts a vertex at once.
    pub fn split_at<const N: usize>(
        &mut self,
        reference: &Reference,
        span: [VertexId; N],
        weights: [f64; N],
    ) -> VertexId {
        let insertion = self.insertion(reference, span, weights);
        self.apply(&self.split(&insertion));
        insertion.vertex
    }

    /// Whether a patch joins two vertices that another panel joins already.
    pub fn doubles_an_edge(&self, patch: &Patch) -> bool {
        let sides = patch.new.iter().map(|&face| self.vertices_of(face)).flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]]);
        sides
            .map(|ends| self.faces_on(ends))
            .any(|faces| !faces.is_empty() && !faces.iter().any(|face| patch.old.contains(face)))
    }

    /// Removes `from` by moving it onto its neighbour `to`.
    pub fn collapse(&self, [from, to]: [VertexId; 2]) -> Option<Patch> {
        let allowed = match self.vertices[from].freedom {
            Freedom::Interior => true,
            Freedom::Outline => self.is_outline([from, to]),
            Freedom::Fixed | Freedom::Stitched => false,
        };
        let shared = self.faces_on([from, to]);
        let around = self.neighbours(to);
        // A further common neighbour would leave two edges between the same vertices.
        if !allowed || self.neighbours(from).iter().filter(|each| around.contains(each)).count() != shared.len() {
            return None;
        }
        let moves: SmallVec<[_; 2]> =
            shared.iter().map(|&face| (self.faces[face].place(from), self.faces[face].place(to))).collect();
        let mut patch = Patch { old: self.vertices[from].faces.clone(), new: SmallVec::new() };
        for &face in &patch.old {
            let face = &self.faces[face];
            let &(from, to) = moves.iter().find(|(from, _)| face.places.contains(from))?;
            if !face.places.contains(&to) {
                patch.new.push(face.places.map(|place| if place == from { to } else { place }));
            }
        }
        (!patch.new.is_empty()).then_some(patch)
    }

    /// Exchanges an edge inside a panel for the other diagonal of its two faces. An edge between pins stays, as does a lasting fold.
    pub fn flip(&self, ends: [VertexId; 2]) -> Option<Patch> {
        let [one, other] = self.faces_on(ends)[..] else { return None };
        let tips = [one, other].map(|face| self.faces[face].opposite(ends));
        let pinned = ends.iter().all(|&end| self.vertices[end].pin > 0.0);
        if pinned || self.is_folded(ends) || self.is_outline(ends) || !self.faces_on(tips).is_empty() {
            return None;
        }
        let (face, far) = (&self.faces[one], self.faces[other].place(tips[1]));
        let new = ends.map(|end| face.places.map(|place| if place == face.place(end) { far } else { place }));
        Some(Patch { old: SmallVec::from_slice(&[one, other]), new: SmallVec::from_slice(&new) })
    }

    /// Returns the new faces.
    pub fn apply(&mut self, patch: &Patch) -> SmallVec<[FaceId; 8]> {
        let old = || patch.old.iter().flat_map(|&face| self.faces[face].vertices).map(|each| &self.vertices[each]);
        let suspicion = old().map(|each| each.suspicion).max().unwrap_or(Suspicion::Clear);
        let is_unsorted = old().any(|each| each.is_unsorted);
        patch.old.iter().for_each(|&face| self.remove_face(face));
        for &place in patch.new.as_flattened().iter().filter(|_| suspicion != Suspicion::Clear) {
            let vertex = &mut self.vertices[self.places[place].vertex];
            (vertex.suspicion, vertex.is_unsorted) =
                (vertex.suspicion.max(suspicion), vertex.is_unsorted || is_unsorted);
        }
        patch.new.iter().map(|&places| self.add_face(places)).collect()
    }
}
