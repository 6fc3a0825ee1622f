//! What a mesh is made of. A vertex has one position in the world and a place in each panel that it touches (Narain 3).

use smallvec::SmallVec;

use super::reference::Spot;
use super::{FaceId, PlaceId, VertexId};
use crate::fallbacks::Marks;
use crate::geometry::triangle::sides;
use crate::geometry::{Mat2, Vec2, Vec3};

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

/// What an EoL vertex rides on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Track {
    Sharp(Feature),
    /// An edge of the same mesh: on a hem, a taut fold or a cord. It moves with the step's own unknowns.
    Line([VertexId; 2]),
}

impl Track {
    pub fn is_corner(self) -> bool {
        matches!(self, Track::Sharp(Feature::Corner(_)))
    }

    pub fn feature(self) -> Option<Feature> {
        match self {
            Track::Sharp(feature) => Some(feature),
            Track::Line(_) => None,
        }
    }

    pub fn line(self) -> Option<[VertexId; 2]> {
        match self {
            Track::Sharp(_) => None,
            Track::Line(ends) => Some(ends),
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
    pub lag: Vec3,
    /// The velocity that the air beside it has on top of the wind's.
    pub wake: Vec3,
    /// The fraction of the wind that does not reach it. It is set afresh before each frame.
    pub shelter: f32,
    /// It lies on the border of a tear.
    pub is_torn: bool,
    pub freedom: Freedom,
    pub ride: Option<Track>,
    /// It goes through the material with a crease beside it, and keeps its `flow` through the coming step.
    pub is_escort: bool,
    /// How many layers of cloth lay between it and the feature when it began to ride.
    pub layer: u8,
    pub suspicion: Suspicion,
    /// It is in a collider that the input was in already.
    pub started_inside: bool,
    /// It may be on the wrong side of another layer.
    pub is_unsorted: bool,
    /// It was by a tangle on the last frame, or hidden in a pinch. Finer faces there would only crumple, and be slower to get out.
    pub stays_coarse: bool,
    pub marks: Marks,
    /// It has segments in place of faces.
    pub is_cord: bool,
    /// Empty on a cord, and once the vertex has been removed.
    pub faces: SmallVec<[FaceId; 8]>,
}

impl Vertex {
    /// It is certainly on no outline.
    pub fn is_inner(&self) -> bool {
        self.freedom == Freedom::Interior
    }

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
