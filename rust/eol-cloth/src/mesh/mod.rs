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
pub mod shell;
pub mod stitches;
pub mod tidy;
pub mod topology;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub use elements::{Face, Feature, Freedom, Place, Suspicion, Vertex};
use folds::Folds;
pub use index::{EdgeId, FaceId, PlaceId, VertexId};
use reference::Spot;

/// Edits leave removed and tentative items in the lists until `compact`.
#[derive(Clone, Debug)]
pub struct Mesh {
    pub vertices: Vec<Vertex>,
    pub places: Vec<Place>,
    pub faces: Vec<Face>,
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

    /// Where a vertex lies on the reference surface, as each of its faces has it.
    pub fn spots(&self, vertex: VertexId) -> impl Iterator<Item = &Spot> {
        self.vertices[vertex].faces.iter().map(move |&face| &self.places[self.faces[face].place(vertex)].spot)
    }

    pub fn vertex_ids(&self) -> impl Iterator<Item = VertexId> + use<> {
        (0..self.vertices.len()).map(VertexId::from)
    }

    /// The live vertices that are marked to ride, and on what.
    pub fn riding(&self) -> Vec<(VertexId, Feature)> {
        let ride =
            |(vertex, state): (VertexId, &Vertex)| Some((vertex, state.ride.filter(|_| !state.faces.is_empty())?));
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
