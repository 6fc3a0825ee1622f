//! The gradient and positive definite Hessian of the fabric's own terms, by the unknowns: the membrane, bending, inertia
//! and air. Each vertex and each edge gathers its part from the faces, so no two threads write to one.

use rayon::prelude::*;
use wide::f32x4;

use super::matrix::Matrix;
use super::potential::{Potential, Trial};
use super::stretching::Terms;
use crate::forces::bending::Slopes;
use crate::geometry::Vec3;
use crate::geometry::block::Block;
use crate::geometry::lanes::{packed, unpacked};
use crate::mesh::{EdgeId, FaceId, VertexId};
use crate::threads::{self, Batched};

pub struct System<'a> {
    potential: &'a Potential<'a>,
    pub gradient: Vec<Vec3>,
    /// Everything but bending, which is applied through `slopes`.
    pub matrix: Matrix<'a>,
    pub slopes: Slopes,
}

impl<'a> System<'a> {
    pub fn new(potential: &'a Potential<'a>, trial: &Trial) -> Self {
        let (mesh, topology, bending) = (potential.world.mesh, potential.topology, &potential.bending);
        let (terms, (slopes, torques)): (Vec<Terms>, _) = threads::join(
            || potential.faces.fours.par_iter().batched().map(|four| Terms::new(potential, four, trial)).collect(),
            || (fold_slopes(potential, &trial.positions), bending.torques(&trial.folds)),
        );
        let row = |vertex: VertexId| {
            let own = &potential.lumped[vertex];
            let bent = unpacked(bending.gradient(&slopes, &torques, vertex));
            let (mut gradient, mut sum) = (own.gradient(&trial.values[vertex]) + bent, Block::from(own.hessian));
            for corner in &topology.fans[vertex] {
                let ((four, lane), corner) = (potential.faces.slot(corner.face), usize::from(corner.index));
                gradient += terms[four].gradient(corner, lane);
                terms[four].sums.iter().for_each(|sums| sum += sums[corner][lane]);
            }
            (gradient, sum)
        };
        let link = |edge: EdgeId| {
            let own = &topology.edges[edge];
            let of_face = |face: FaceId| {
                let (side, (four, lane)) = (topology.side(face, edge), potential.faces.slot(face));
                (terms[four].links[side][lane], side)
            };
            let block = own.second.into_iter().fold(of_face(own.first).0, |block, second| {
                let (other, side) = of_face(second);
                block + other.turned_if(mesh.faces[second].sides()[side] != own.ends)
            });
            [block, block.transpose()]
        };
        let (rows, links) =
            threads::join(|| threads::map(trial.values.len(), row), || threads::map_light(topology.edges.len(), link));
        let (gradient, sums) = rows.into_iter().unzip();
        Self { potential, gradient, matrix: Matrix { spokes: topology.spokes(), sums, links }, slopes }
    }

    /// The Hessian times `direction`.
    pub fn product(&self, direction: &[f32x4]) -> Vec<f32x4> {
        let bending = &self.potential.bending;
        let torques = bending.torques_along(&self.slopes, direction);
        threads::map_light(direction.len(), |vertex: VertexId| {
            self.matrix.times(direction, vertex) + bending.gradient(&self.slopes, &torques, vertex)
        })
    }
}

/// Each fold's gradient by the unknowns.
pub fn fold_slopes(Potential { bending, unknowns, .. }: &Potential, positions: &[Vec3]) -> Slopes {
    let mut slopes = bending.slopes(positions);
    for vertex in unknowns.riders.iter().map(|rider| rider.vertex) {
        for &place in &bending.places[vertex] {
            let slope = slopes.of_mut(place);
            *slope = packed(&unknowns.pull_back(vertex, unpacked(*slope)));
        }
    }
    slopes
}
