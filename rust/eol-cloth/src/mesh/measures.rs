//! What follows from a mesh's coordinates: lengths, areas, strains and the fabric's velocity.

use super::{FaceId, Mesh, PlaceId, VertexId};
use crate::geometry::symmetric::{map_eigenvalues, stretch_tensor};
use crate::geometry::triangle::{area_normal, field_gradient, shape_gradients, signed_area};
use crate::geometry::{Mat2, Mat3x2, Vec2, Vec3, unit};

/// However a face lies on a curved reference, it is taken to be at most this much longer or shorter than in its chart.
/// Charts are far less distorted, so this only keeps a sliver across a fold from having no area.
const MOST_DISTORTION: f64 = 4.0;

impl Mesh {
    /// An edge's length in the material.
    pub fn length(&self, ends: [VertexId; 2]) -> f64 {
        let [a, b] = ends.map(|end| self.places[self.faces[self.faces_on(ends)[0]].place(end)].point);
        (b - a).norm()
    }

    /// The mean length of a vertex's edges, in the world.
    pub fn mean_edge(&self, vertex: VertexId) -> f64 {
        let (around, own) = (self.neighbours(vertex), self.vertices[vertex].position);
        around.iter().map(|&next| (self.vertices[next].position - own).norm()).sum::<f64>() / around.len() as f64
    }

    #[inline(always)]
    pub fn world<const N: usize>(&self, vertices: [VertexId; N]) -> [Vec3; N] {
        // `map` is often not inlined, and this is the hottest call there is.
        let mut points = [Vec3::zeros(); N];
        (0..N).for_each(|i| points[i] = self.vertices[vertices[i]].position);
        points
    }

    #[inline(always)]
    pub fn material(&self, [a, b, c]: [PlaceId; 3]) -> [Vec2; 3] {
        [self.places[a].point, self.places[b].point, self.places[c].point]
    }

    pub fn area(&self, face: FaceId) -> f64 {
        signed_area(&self.material(self.faces[face].places))
    }

    /// What shrinking has left of a face's lengths.
    #[inline]
    pub fn scale(&self, [a, b, c]: [PlaceId; 3]) -> f64 {
        (self.places[a].scale + self.places[b].scale + self.places[c].scale) / 3.0
    }

    /// What turns a face's material coordinates into lengths of fabric, unless they are that already. On a curved panel it
    /// gives the face the shape that its corners have on the reference surface, so every mesh of that is free of strain.
    #[inline]
    pub fn rest_map(&self, places: [PlaceId; 3]) -> Option<Mat2> {
        let curved = self.places[places[0]].is_curved.then(|| {
            let rest =
                field_gradient(&places.map(|place| self.places[place].rest), &shape_gradients(&self.material(places)));
            let bounded = |values: [f64; 2]| values.map(|value| value.clamp(MOST_DISTORTION.recip(), MOST_DISTORTION));
            map_eigenvalues(&stretch_tensor(&rest), bounded)
        });
        let scale = self.scale(places);
        if scale == 1.0 { curved } else { Some(curved.unwrap_or_else(Mat2::identity) * scale) }
    }

    /// A face's shape at rest, laid flat.
    #[inline]
    pub fn unstrained(&self, places: [PlaceId; 3]) -> [Vec2; 3] {
        let corners = self.material(places);
        self.rest_map(places).map_or(corners, |map| corners.map(|corner| map * corner))
    }

    /// The stretch tensor `S` of the fabric.
    pub fn stretch(&self, places: [PlaceId; 3]) -> Mat2 {
        stretch_tensor(&field_gradient(
            &self.world(self.vertices_of(places)),
            &shape_gradients(&self.unstrained(places)),
        ))
    }

    /// The mean normal of a vertex's faces, by area.
    pub fn normal(&self, vertex: VertexId) -> Vec3 {
        unit(self.vertices[vertex].faces.iter().map(|&face| area_normal(&self.world(self.faces[face].vertices))).sum())
    }

    /// A third of the material of a vertex's faces.
    pub fn area_around(&self, vertex: VertexId) -> f64 {
        self.vertices[vertex].faces.iter().map(|&face| self.area(face)).sum::<f64>() / 3.0
    }

    /// The deformation gradient `F`, by material coordinates.
    pub fn deformation(&self, places: [PlaceId; 3]) -> Mat3x2 {
        field_gradient(&self.world(self.vertices_of(places)), &shape_gradients(&self.material(places)))
    }

    /// The mean `F` of a vertex's faces by area, in the terms of `Place::axes`.
    pub fn mean_deformation(&self, vertex: VertexId) -> Mat3x2 {
        let own = |&face: &FaceId| {
            let axes = self.places[self.faces[face].place(vertex)].axes;
            self.deformation(self.faces[face].places) * axes * self.area(face)
        };
        self.vertices[vertex].faces.iter().map(own).sum::<Mat3x2>() / (3.0 * self.area_around(vertex))
    }

    /// A place's velocity through its panel.
    pub fn flow(&self, place: PlaceId) -> Vec2 {
        self.places[place].axes * self.vertices[self.places[place].vertex].flow
    }

    /// The fabric's velocity `ẋ − FẊ` at a face's corner. It jumps across a crease.
    pub fn corner_velocity(&self, face: FaceId, vertex: VertexId) -> Vec3 {
        let (face, state) = (&self.faces[face], &self.vertices[vertex]);
        if state.flow == Vec2::zeros() {
            return state.velocity;
        }
        state.velocity - self.deformation(face.places) * self.flow(face.place(vertex))
    }

    /// The mean of the corner velocities by mass, which is the nearest single velocity in the kinetic metric.
    pub fn fabric_velocity(&self, vertex: VertexId) -> Vec3 {
        let state = &self.vertices[vertex];
        if state.flow == Vec2::zeros() {
            return state.velocity;
        }
        if state.is_cord {
            let own = self.segments_at(vertex).iter();
            let momentum: Vec3 = own.map(|&each| self.end_velocity(each, vertex) * self.extent(each)).sum();
            return momentum / (2.0 * self.extent_around(vertex));
        }
        let momentum: Vec3 = state.faces.iter().map(|&face| self.corner_velocity(face, vertex) * self.area(face)).sum();
        momentum / state.faces.iter().map(|&face| self.area(face)).sum::<f64>()
    }
}
