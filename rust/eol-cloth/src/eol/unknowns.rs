//! The unknowns of a step: three for every vertex. An ordinary vertex's are its displacement.

use super::rider::Rider;
use crate::contact::pair::World;
use crate::forces::inertia::Displacement;
use crate::geometry::{Mat3, Mat3x2, Vec2, Vec3};
use crate::mesh::reference::Reference;
use crate::mesh::{Mesh, PlaceId, VertexId};

pub struct Unknowns {
    pub riders: Vec<Rider>,
    /// Each vertex's index in `riders`.
    slots: Vec<Option<u32>>,
    /// Where each vertex is when its unknowns are zero. A rider's moves with the collider.
    origins: Vec<Vec3>,
}

impl Unknowns {
    /// A vertex that is marked to ride, but cannot, is an ordinary one for this step.
    pub fn new(world: &World) -> Self {
        let World { mesh, colliders, .. } = *world;
        let rider = |vertex| Rider::new(mesh, colliders, &colliders.start, vertex, mesh.vertices[vertex].ride?);
        let riders: Vec<Rider> = mesh.vertex_ids().filter_map(rider).collect();
        let mut origins: Vec<Vec3> = mesh.vertices.iter().map(|vertex| vertex.position).collect();
        let mut slots = vec![None; origins.len()];
        for (rider, slot) in riders.iter().zip(0..) {
            (slots[rider.vertex], origins[rider.vertex]) = (Some(slot), rider.on_feature(|point| colliders.at(point)));
        }
        Self { riders, slots, origins }
    }

    #[inline]
    pub fn rider(&self, vertex: VertexId) -> Option<&Rider> {
        self.slots[vertex].map(|slot| &self.riders[slot as usize])
    }

    /// The unknowns with which everything keeps its velocity.
    pub fn coasting(&self, world: &World, seconds: f64) -> Vec<Vec3> {
        let mut values: Vec<Vec3> =
            world.mesh.vertex_ids().map(|vertex| world.mesh.fabric_velocity(vertex) * seconds).collect();
        for rider in &self.riders {
            let state = &world.mesh.vertices[rider.vertex];
            // The vertex is brought back over its foot on every step. It flows so that the fabric does not follow.
            let offset = state.position + state.velocity * seconds - self.origins[rider.vertex];
            let flow = rider.material.tr_mul(&(state.flow * seconds));
            values[rider.vertex] = rider.fabric().try_inverse().unwrap_or_default() * offset + flow;
        }
        values
    }

    pub fn positions(&self, values: &[Vec3]) -> Vec<Vec3> {
        let mut positions: Vec<Vec3> = self.origins.iter().zip(values).map(|(origin, value)| origin + value).collect();
        for rider in &self.riders {
            positions[rider.vertex] = self.origins[rider.vertex] + rider.world * values[rider.vertex];
        }
        positions
    }

    #[inline]
    pub fn point(&self, mesh: &Mesh, place: PlaceId, values: &[Vec3]) -> Vec2 {
        let place = &mesh.places[place];
        self.rider(place.vertex)
            .map_or(place.point, |rider| place.point + place.axes * (rider.material * values[place.vertex]))
    }

    /// Ends a step of `seconds` at these values. Returns the farthest that a vertex travelled through the material.
    pub fn commit(&self, mesh: &mut Mesh, reference: &Reference, values: &[Vec3], seconds: f64) -> f64 {
        let mut farthest = 0.0_f64;
        for place in (0..mesh.places.len()).map(PlaceId::from) {
            if self.rider(mesh.places[place].vertex).is_some() {
                let point = self.point(mesh, place, values);
                farthest = farthest.max((point - mesh.places[place].point).norm());
                reference.relocate(mesh, place, point);
            }
        }
        for (vertex, position) in mesh.vertex_ids().zip(self.positions(values)) {
            let (rider, state) = (self.rider(vertex), &mut mesh.vertices[vertex]);
            (state.velocity, state.position) = ((position - state.position) / seconds, position);
            state.flow = rider.map_or(Vec2::zeros(), |rider| rider.material * values[vertex] / seconds);
            state.ride = rider.map(|rider| rider.feature);
        }
        farthest
    }

    /// How a rider's unknowns displace the fabric at its place in a face with the deformation gradient `deformation`.
    pub fn displacement(&self, mesh: &Mesh, place: PlaceId, deformation: &Mat3x2) -> Option<Displacement> {
        let place = &mesh.places[place];
        let rider = self.rider(place.vertex)?;
        let offset = self.origins[place.vertex] - mesh.vertices[place.vertex].position;
        Some(Displacement { slope: rider.world - deformation * (place.axes * rider.material), offset })
    }

    /// How far the fabric at a vertex is displaced, as friction sees it.
    pub fn fabric_displacement(&self, mesh: &Mesh, vertex: VertexId, values: &[Vec3]) -> Vec3 {
        let Some(rider) = self.rider(vertex) else { return values[vertex] };
        self.origins[vertex] - mesh.vertices[vertex].position + rider.fabric() * values[vertex]
    }

    /// Turns a gradient by a vertex's position into one by its unknowns.
    #[inline]
    pub fn pull_back(&self, vertex: VertexId, gradient: Vec3) -> Vec3 {
        self.rider(vertex).map_or(gradient, |rider| rider.world.tr_mul(&gradient))
    }

    /// The derivative of `fabric_displacement`, or `None` for the identity.
    pub fn fabric_slope(&self, vertex: VertexId) -> Option<Mat3> {
        self.rider(vertex).map(Rider::fabric)
    }
}
