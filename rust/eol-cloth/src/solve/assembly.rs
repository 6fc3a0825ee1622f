//! The gradient and positive definite Hessian of the fabric's own terms, by the unknowns: the membrane, bending, inertia
//! and air. Each vertex and each edge gathers its part from the faces, so no two threads write to one.

use rayon::prelude::*;
use wide::f32x4;

use super::carried;
use super::matrix::Matrix;
use super::potential::{Potential, Trial};
use super::stretching::Terms;
use crate::eol::rider::Rider;
use crate::forces::bending::Slopes;
use crate::geometry::block::Block;
use crate::geometry::lanes::{packed, unpacked};
use crate::geometry::{Mat3, Vec3};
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
            || (slopes_in(potential, &trial.positions, Rider::bending_frame), bending.torques(&trial.folds)),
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
        let (mut gradient, sums): (Vec<Vec3>, _) = rows.into_iter().unzip();
        let bent = |vertex: VertexId| bending.gradient(&slopes, &torques, vertex);
        carried::from_bending(&potential.unknowns, bent, |vertex, more| gradient[vertex] += unpacked(more));
        Self { potential, gradient, matrix: Matrix { spokes: topology.spokes(), sums, links }, slopes }
    }

    /// The Hessian times `direction`.
    pub fn product(&self, direction: &[f32x4]) -> Vec<f32x4> {
        let Potential { bending, unknowns, .. } = self.potential;
        let framed = unknowns.carried().next().map(|_| carried::for_bending(unknowns, direction));
        let torques = bending.torques_along(&self.slopes, framed.as_deref().unwrap_or(direction));
        let bent = |vertex: VertexId| bending.gradient(&self.slopes, &torques, vertex);
        let mut product =
            threads::map_light(direction.len(), |vertex: VertexId| self.matrix.times(direction, vertex) + bent(vertex));
        carried::from_bending(unknowns, bent, |vertex, more| product[vertex] += more);
        product
    }
}

/// Each fold's gradient by the unknowns of its own vertices.
pub fn fold_slopes(potential: &Potential, positions: &[Vec3]) -> Slopes {
    slopes_in(potential, positions, |rider| rider.world)
}

/// Likewise, where a rider moves by its `frame` times something.
fn slopes_in(Potential { bending, unknowns, .. }: &Potential, positions: &[Vec3], frame: fn(&Rider) -> Mat3) -> Slopes {
    let mut slopes = bending.slopes(positions);
    for rider in &unknowns.riders {
        for &place in &bending.places[rider.vertex] {
            let slope = slopes.of_mut(place);
            *slope = packed(&frame(rider).tr_mul(&unpacked(*slope)));
        }
    }
    slopes
}
