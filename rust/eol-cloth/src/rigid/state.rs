//! A body's pose and speed, as its vertices have them.

use std::collections::BTreeMap;

use super::Mass;
use crate::geometry::rotation::{inertia, nearest_rotation};
use crate::geometry::{Mat3, Vec3};
use crate::mesh::{Mesh, VertexId};
use crate::sheet::Sheet;

#[derive(Clone, Debug)]
pub struct State {
    pub cloth: usize,
    /// In order.
    pub vertices: Vec<VertexId>,
    pub mass: Mass,
    pub centre: Vec3,
    /// From its rest shape.
    pub turn: Mat3,
    /// Of its centre.
    pub velocity: Vec3,
    /// Its angular velocity.
    pub spin: Vec3,
}

impl State {
    /// A mesh's bodies, in the order of their cloths.
    pub fn all(mesh: &Mesh, sheets: &[Sheet]) -> Vec<Self> {
        let mut members = BTreeMap::<usize, Vec<VertexId>>::new();
        for (vertex, state) in mesh.vertex_ids().zip(&mesh.vertices).filter(|(_, each)| sheets[each.cloth].is_rigid()) {
            members.entry(state.cloth).or_default().push(vertex);
        }
        let fitted = |(cloth, vertices): (usize, _)| Some(Self::fitted(mesh, cloth, vertices, sheets[cloth].mass?));
        members.into_iter().filter_map(fitted).collect()
    }

    /// By least squares.
    fn fitted(mesh: &Mesh, cloth: usize, vertices: Vec<VertexId>, mass: Mass) -> Self {
        let (own, count) = (|| vertices.iter().map(|&vertex| &mesh.vertices[vertex]), vertices.len() as f64);
        let rest = own().map(|vertex| vertex.rest).sum::<Vec3>() / count;
        let middle = own().map(|vertex| vertex.position).sum::<Vec3>() / count;
        let drift = own().map(|vertex| vertex.velocity).sum::<Vec3>() / count;
        let (mut moment, mut spread, mut swirl) = (Mat3::zeros(), Mat3::zeros(), Vec3::zeros());
        for vertex in own() {
            let arm = vertex.position - middle;
            moment += arm * (vertex.rest - rest).transpose();
            spread += arm * arm.transpose();
            swirl += arm.cross(&(vertex.velocity - drift));
        }
        let turn = nearest_rotation(moment).to_rotation_matrix().into_inner();
        let spin = inertia(spread).try_inverse().unwrap_or_default() * swirl;
        let offset = turn * (mass.centre - rest);
        Self { cloth, vertices, mass, centre: middle + offset, turn, velocity: drift + spin.cross(&offset), spin }
    }

    /// About its centre, as it is turned now.
    pub fn inertia(&self) -> Mat3 {
        self.turn * self.mass.inertia * self.turn.transpose()
    }

    /// Where a point of its rest shape is.
    pub fn place(&self, rest: &Vec3) -> Vec3 {
        self.centre + self.turn * (rest - self.mass.centre)
    }

    pub fn velocity_at(&self, point: &Vec3) -> Vec3 {
        self.velocity + self.spin.cross(&(point - self.centre))
    }

    /// Gives its vertices its speed.
    pub fn drive(&self, mesh: &mut Mesh) {
        for &vertex in &self.vertices {
            mesh.vertices[vertex].velocity = self.velocity_at(&mesh.vertices[vertex].position);
        }
    }
}
