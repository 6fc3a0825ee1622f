//! The fabric's own terms around the riders on a line, which link them to its ends.
//!
//! The fabric's matrix has only the mesh's edges. So the inertia of these riders, and the membrane's Hessian on their faces,
//! are couplings instead. Bending has no matrix, and only needs their motion across the line.

use std::collections::BTreeSet;

use nalgebra::Matrix6;
use wide::f32x4;

use super::couplings::{Couplings, Slope};
use super::potential::{Potential, Trial};
use super::stretching::{FaceTerms, Terms};
use crate::eol::rider::Rider;
use crate::eol::unknowns::Unknowns;
use crate::geometry::lanes::{packed, unpacked};
use crate::geometry::{Mat3, Mat3x2, Vec3};
use crate::mesh::{FaceId, Mesh, VertexId};

/// Inertia or air on the fabric at a carried rider's corner, whose displacement is `Δx − F ΔX`.
pub struct Spring {
    pub vertex: VertexId,
    /// By the rider's own travel.
    pub deformation: Mat3x2,
    pub stiffness: Mat3,
    pub target: Vec3,
}

impl Spring {
    fn miss(&self, mesh: &Mesh, unknowns: &Unknowns, Trial { values, positions, .. }: &Trial) -> Vec3 {
        let travel = unknowns.travel(self.vertex, values).unwrap_or_default();
        positions[self.vertex] - mesh.vertices[self.vertex].position - self.deformation * travel - self.target
    }

    pub fn energy(&self, mesh: &Mesh, unknowns: &Unknowns, trial: &Trial) -> f64 {
        let miss = self.miss(mesh, unknowns, trial);
        miss.dot(&(self.stiffness * miss)) / 2.0
    }
}

pub fn derive(potential: &Potential, trial: &Trial, couplings: &mut Couplings) {
    let (mesh, unknowns) = (potential.world.mesh, &potential.unknowns);
    for spring in &potential.springs {
        let gradient = spring.stiffness * spring.miss(mesh, unknowns, trial);
        couplings.add_flowing(&[Slope::scaled(spring.vertex, 1.0, -spring.deformation)], gradient, spring.stiffness);
    }
    let faces = unknowns.carried().flat_map(|rider| mesh.vertices[rider.vertex].faces.iter().copied());
    BTreeSet::from_iter(faces).into_iter().for_each(|face| add_membrane(potential, trial, face, couplings));
}

/// The Hessian by a face's two sides from its first corner is `RᵀR`, and each half of the rows of `R` makes one coupling.
fn add_membrane(potential: &Potential, trial: &Trial, face: FaceId, couplings: &mut Couplings) {
    let (mesh, (four, lane)) = (potential.world.mesh, potential.faces.holding(face));
    let (element, response, stress) = Terms::model(potential, four, trial);
    let FaceTerms { gradient, diagonal, links } = Terms::in_world(&element, &response, stress).of_face(lane);
    let mut hessian = Matrix6::zeros();
    for (at, block) in
        [((0, 0), diagonal[1]), ((0, 3), links[0]), ((3, 0), links[0].transpose()), ((3, 3), diagonal[2])]
    {
        hessian.fixed_view_mut::<3, 3>(at.0, at.1).copy_from(&block);
    }
    let root = root(hessian);
    let (own, deformation) = (&mesh.faces[face], element.deformation(lane) * potential.faces.starts[face].rest_map);
    for half in [0, 3] {
        let [second, third] = [0, 3].map(|side| root.fixed_view::<3, 3>(half, side).into_owned());
        let worlds = [-second - third, second, third];
        let slopes = [0, 1, 2].map(|corner| {
            let material = -worlds[corner] * deformation * mesh.places[own.places[corner]].axes;
            Slope { vertex: own.vertices[corner], world: worlds[corner], material }
        });
        couplings.add_flowing(&slopes, Vec3::zeros(), Mat3::identity());
    }
    (0..3).for_each(|corner| couplings.add_carried(own.vertices[corner], &gradient[corner]));
}

/// Cholesky's upper factor of a positive semi-definite matrix, with the greatest pivot first and its columns in their own
/// order. What is left below single precision is dropped.
fn root(mut matrix: Matrix6<f64>) -> Matrix6<f64> {
    let (mut root, least) = (Matrix6::zeros(), matrix.diagonal().max() * f64::from(f32::EPSILON));
    for row in 0..6 {
        let (pivot, greatest) = matrix.diagonal().argmax();
        if greatest > least {
            let own = matrix.row(pivot) / greatest.sqrt();
            matrix -= own.transpose() * own;
            root.set_row(row, &own);
        }
    }
    root
}

impl Rider {
    /// Bending does not depend on a rider's third unknown. For a carried one, its motion across the line takes that place.
    pub(super) fn bending_frame(&self) -> Mat3 {
        let mut frame = self.world;
        self.track.line().iter().for_each(|_| frame.set_column(2, &self.across()));
        frame
    }
}

/// A direction of the unknowns in those frames.
pub fn for_bending(unknowns: &Unknowns, direction: &[f32x4]) -> Vec<f32x4> {
    let mut own = direction.to_vec();
    for rider in unknowns.carried() {
        let across = rider.carriers().map(|(end, share)| rider.across().dot(&unpacked(direction[end])) * share);
        own[rider.vertex].as_mut_array()[2] = across.sum::<f64>() as f32;
    }
    own
}

/// Hands the carriers what bending's `gradient` has in those places, through `add`.
pub fn from_bending(unknowns: &Unknowns, gradient: impl Fn(VertexId) -> f32x4, mut add: impl FnMut(VertexId, f32x4)) {
    for rider in unknowns.carried() {
        let across = f64::from(gradient(rider.vertex).as_array()[2]);
        add(rider.vertex, packed(&(Vec3::z() * -across)));
        rider.carriers().for_each(|(end, share)| add(end, packed(&(rider.across() * (across * share)))));
    }
}
