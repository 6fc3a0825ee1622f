//! The editable triangle mesh that holds all cloths, and the unchanging reference surface behind it.
//!
//! A vertex has one position in the world and a place in each panel that it touches (Narain 3).

mod charts;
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
pub mod shell;
pub mod stitches;
pub mod tidy;
pub mod topology;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::fallbacks::Marks;
use crate::geometry::triangle::sides;
use crate::geometry::{Mat2, Vec2, Vec3};
use folds::Folds;
pub use index::{EdgeId, FaceId, PlaceId, VertexId};
use reference::Spot;

/// Where a vertex may go in the material.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Freedom {
    Interior,
    /// Along the straight hem or seam that it lies on.
    Outline,
    /// Nowhere: it is a corner of a panel or a tear, a pin, or on a lasting fold. It is never removed.
    Fixed,
    /// Nowhere, until it has been sewn to its partner.
    Stitched,
}

impl Freedom {
    pub fn is_fixed(self) -> bool {
        matches!(self, Freedom::Fixed | Freedom::Stitched)
    }
}

/// Why a vertex's faces are searched for intersections. Every face that is through anything has a corner that is not `Clear`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Suspicion {
    Clear,
    /// It is painted out of collisions, or beside such cloth. An edit there may take in a part that has passed through.
    LeftOut,
    /// It may be through a collider or through cloth that it should have met.
    Crossing,
}

/// The sharp feature that an EoL vertex rides on, by its collider points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Feature {
    Edge([u32; 2]),
    Corner(u32),
}

impl Feature {
    /// The ends of an edge, or a corner twice.
    pub fn points(self) -> [u32; 2] {
        match self {
            Feature::Edge(ends) => ends,
            Feature::Corner(point) => [point; 2],
        }
    }
}

#[derive(Clone, Debug)]
pub struct Vertex {
    /// Lasts through remeshing, unlike the vertex's index.
    pub name: u32,
    pub cloth: usize,
    pub position: Vec3,
    /// The vertex's own velocity `ẋ`. The fabric's is `Mesh::corner_velocity`.
    pub velocity: Vec3,
    /// Its velocity `Ẋ` through the material, in the terms of `Place::axes`.
    pub flow: Vec2,
    /// Its position on the reference surface, or on a sewn seam that of one side.
    pub rest: Vec3,
    /// The most that it is ever pinned by.
    pub pin: f64,
    /// What it is pinned by now.
    pub hold: f64,
    /// How far its pin's target is from the pose, while a pin that has taken hold draws it there.
    pub slack: Vec3,
    /// The velocity that the air beside it has on top of the wind's.
    pub wake: Vec3,
    /// It lies on the border of a tear.
    pub is_torn: bool,
    pub freedom: Freedom,
    pub ride: Option<Feature>,
    /// How many layers of cloth lay between it and the feature when it began to ride.
    pub layer: u8,
    pub suspicion: Suspicion,
    /// It is in a collider that the input was in already.
    pub started_inside: bool,
    /// It may be on the wrong side of another layer.
    pub is_unsorted: bool,
    /// A pinch hid it on the last frame. Finer faces there would show nothing, and only crumple into more contacts.
    pub is_enclosed: bool,
    pub marks: Marks,
    /// Empty once the vertex has been removed.
    pub faces: SmallVec<[FaceId; 8]>,
}

impl Vertex {
    pub fn may_cross(&self) -> bool {
        self.suspicion == Suspicion::Crossing
    }
}

/// A vertex as one panel sees it.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    pub vertex: VertexId,
    pub panel: u32,
    /// The panel is a chart of a curved surface, in which lengths are only about right.
    pub is_curved: bool,
    /// Material coordinates in metres, with the warp along x.
    pub point: Vec2,
    /// Turns a motion of the vertex into one of this place. On an outline only the first column is used, and it runs
    /// the same way on both sides of a seam.
    pub axes: Mat2,
    pub spot: Spot,
    /// The position of `spot`.
    pub rest: Vec3,
    /// The sizing field (Narain 4.1).
    pub sizing: Mat2,
    /// What shrinking has left of the fabric's lengths. It is set afresh before each step.
    pub scale: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Face {
    pub vertices: [VertexId; 3],
    /// Counter-clockwise in the material.
    pub places: [PlaceId; 3],
}

impl Face {
    /// Which corner `vertex` is.
    pub fn corner(&self, vertex: VertexId) -> Option<usize> {
        let [a, b, c] = self.vertices;
        ((a == vertex) | (b == vertex) | (c == vertex))
            .then_some(usize::from(b == vertex) + 2 * usize::from(c == vertex))
    }

    /// The place of `vertex`, which must be a corner.
    pub fn place(&self, vertex: VertexId) -> PlaceId {
        self.places[self.corner(vertex).expect("a corner of the face")]
    }

    /// The vertex across from the side `ends`.
    #[inline]
    pub fn opposite(&self, ends: [VertexId; 2]) -> VertexId {
        VertexId(self.vertices.iter().chain(&ends).fold(0, |others, vertex| others ^ vertex.0))
    }

    /// The side across from `vertex`, which must be a corner.
    #[inline(always)]
    pub fn far_side(&self, vertex: VertexId) -> [VertexId; 2] {
        self.sides()[usize::from(self.vertices[1] == vertex) + 2 * usize::from(self.vertices[2] == vertex)]
    }

    #[inline(always)]
    pub fn sides(&self) -> [[VertexId; 2]; 3] {
        sides(self.vertices)
    }
}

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
