//! The editable triangle mesh that holds all cloths, and the unchanging reference surface behind it.

mod adjacency;
pub mod atlas;
mod charts;
mod elements;
pub mod folds;
mod index;
pub mod lists;
mod measures;
mod order;
mod orient;
pub mod paint;
pub mod panels;
pub mod parts;
pub mod patch;
pub mod reference;
pub mod seam_lines;
pub mod segments;
pub mod shell;
pub mod stitches;
pub mod strands;
pub mod tidy;
pub mod topology;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub use elements::{Face, Feature, Freedom, Place, Suspicion, Track, Vertex};
use folds::Folds;
pub use index::{EdgeId, FaceId, PlaceId, SegmentId, VertexId};
use reference::Spot;
use segments::Segment;

/// Edits leave removed and tentative items in the lists until `compact`.
#[derive(Clone, Debug)]
pub struct Mesh {
    pub vertices: Vec<Vertex>,
    pub places: Vec<Place>,
    pub faces: Vec<Face>,
    pub segments: Vec<Segment>,
    /// The segments at each vertex, as far as the last that has any.
    joints: Vec<SmallVec<[SegmentId; 2]>>,
    /// For each cloth of the scene. They go up by the number of cloths, so no two meshes give the same name.
    pub next_names: Vec<u32>,
    pub folds: Folds,
}

impl Mesh {
    /// An empty mesh, in a scene of this many cloths.
    pub fn new(cloths: usize) -> Self {
        Self {
            vertices: Vec::new(),
            places: Vec::new(),
            faces: Vec::new(),
            segments: Vec::new(),
            joints: Vec::new(),
            next_names: (0..cloths as u32).collect(),
            folds: Folds::new(),
        }
    }

    pub fn add_vertex(&mut self, vertex: Vertex) -> VertexId {
        let name = self.next_names[vertex.cloth];
        self.next_names[vertex.cloth] = name.wrapping_add(self.next_names.len() as u32);
        self.vertices.push(Vertex { name, faces: SmallVec::new(), ..vertex });
        (self.vertices.len() - 1).into()
    }

    pub fn add_place(&mut self, place: Place) -> PlaceId {
        self.places.push(place);
        (self.places.len() - 1).into()
    }

    pub fn add_face(&mut self, places: [PlaceId; 3]) -> FaceId {
        let (face, vertices) = (self.faces.len().into(), self.vertices_of(places));
        for vertex in vertices {
            self.vertices[vertex].faces.push(face);
        }
        self.faces.push(Face { vertices, places });
        face
    }

    pub fn remove_face(&mut self, face: FaceId) {
        for vertex in self.faces[face].vertices {
            self.vertices[vertex].faces.retain(|each| *each != face);
        }
    }

    pub fn is_live(&self, face: FaceId) -> bool {
        self.vertices[self.faces[face].vertices[0]].faces.iter().fold(false, |is_live, &each| is_live | (each == face))
    }

    /// Each vertex by its name.
    pub fn names(&self) -> FxHashMap<u32, VertexId> {
        self.vertices.iter().map(|vertex| vertex.name).zip(self.vertex_ids()).collect()
    }

    /// Whether a vertex has not been removed.
    #[inline]
    pub fn has_vertex(&self, vertex: VertexId) -> bool {
        !self.vertices[vertex].faces.is_empty() || !self.segments_at(vertex).is_empty()
    }

    /// A vertex's place in each of its faces or segments.
    pub fn places_at(&self, vertex: VertexId) -> impl Iterator<Item = PlaceId> {
        let in_faces = self.vertices[vertex].faces.iter().map(move |&face| self.faces[face].place(vertex));
        in_faces.chain(self.segments_at(vertex).iter().map(move |&segment| self.segments[segment].place(vertex)))
    }

    /// Where each of those lies on the reference surface.
    pub fn spots(&self, vertex: VertexId) -> impl Iterator<Item = &Spot> {
        self.places_at(vertex).map(|place| &self.places[place].spot)
    }

    /// The live faces, and then the live segments.
    pub fn elements(&self) -> impl Iterator<Item = Face> {
        let segments = self.live_segments().map(|segment| self.segments[segment].as_face());
        self.live_faces().map(|face| self.faces[face]).chain(segments)
    }

    pub fn elements_of(&self, cloth: usize) -> Vec<Face> {
        self.elements().filter(|element| self.vertices[element.vertices[0]].cloth == cloth).collect()
    }

    /// Of a compact mesh.
    pub fn element_count(&self) -> usize {
        self.faces.len() + self.segments.len()
    }

    /// The corners of one of those.
    #[inline(always)]
    pub fn element(&self, index: usize) -> [VertexId; 3] {
        self.faces
            .get(index)
            .map_or_else(|| self.segments[index - self.faces.len()].as_face().vertices, |own| own.vertices)
    }

    /// Makes a vertex ordinary.
    pub fn release(&mut self, vertex: VertexId) {
        let velocity = self.fabric_velocity(vertex);
        let state = &mut self.vertices[vertex];
        (state.velocity, state.flow, state.ride, state.is_escort) = (velocity, Default::default(), None, false);
    }

    pub fn vertex_ids(&self) -> impl Iterator<Item = VertexId> + use<> {
        (0..self.vertices.len()).map(VertexId::from)
    }

    /// The live vertices that are marked to ride, and on what.
    pub fn riding(&self) -> Vec<(VertexId, Track)> {
        let ride =
            |(vertex, state): (VertexId, &Vertex)| Some((vertex, state.ride.filter(|_| self.has_vertex(vertex))?));
        self.vertex_ids().zip(&self.vertices).filter_map(ride).collect()
    }

    pub fn live_faces(&self) -> impl Iterator<Item = FaceId> {
        (0..self.faces.len()).map(FaceId::from).filter(|&face| self.is_live(face))
    }

    /// One cloth's live faces.
    pub fn faces_of(&self, cloth: usize) -> Vec<FaceId> {
        self.live_faces().filter(|&face| self.cloth(face) == cloth).collect()
    }

    /// Whether a place's vertex rides, or was made by an edit.
    pub fn is_disturbed(&self, place: PlaceId) -> bool {
        self.vertices[self.places[place].vertex].ride.is_some() || !self.places[place].spot.is_vertex()
    }

    pub fn panel(&self, face: FaceId) -> u32 {
        self.places[self.faces[face].places[0]].panel
    }

    pub fn cloth(&self, face: FaceId) -> usize {
        self.vertices[self.faces[face].vertices[0]].cloth
    }

    #[inline(always)]
    pub fn vertices_of(&self, [a, b, c]: [PlaceId; 3]) -> [VertexId; 3] {
        [self.places[a].vertex, self.places[b].vertex, self.places[c].vertex]
    }
}
