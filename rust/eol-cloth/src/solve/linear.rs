//! Solves Newton's linear system by conjugate gradients, preconditioned with a factor that lacks most of bending.
//!
//! Bending's stencil would triple the cost of the factor, and on most hinges it is weak beside inertia.

use super::Cholesky;
use super::assembly::System;
use super::matrix::Matrix;
use super::potential::Potential;
use crate::geometry::Vec3;
use crate::mesh::VertexId;

/// A hinge this much stiffer than the inertia of its vertices goes into the factor whole.
const STIFF_HINGE: f64 = 300.0;
/// Newton's method gains nothing from a residual below this share of the first.
const TOLERANCE: f64 = 0.1;
const MOST_ITERATIONS: usize = 30;

pub fn dot(one: &[Vec3], other: &[Vec3]) -> f64 {
    one.iter().zip(other).map(|(a, b)| a.dot(b)).sum()
}

/// Newton's step, or `None` if the system is not positive definite.
pub fn newton_step(
    potential: &Potential,
    system: &System,
    cholesky: &mut Cholesky,
    foreseen: &[[VertexId; 2]],
) -> Option<Vec<Vec3>> {
    cholesky.factor(&[&system.matrix, &bending_stand_in(potential, system)], foreseen)?;
    let product = |direction: &[Vec3]| {
        let mut product = system.matrix.product(direction);
        potential.bending.add_product(&system.fold_gradients, direction, &mut product);
        product
    };
    // The factor has the contacts exactly, so one plain solve settles their large forces before errors are weighed.
    let downhill: Vec<Vec3> = system.gradient.iter().map(|slope| -slope).collect();
    let mut step = cholesky.solve(&downhill);
    let mut residual: Vec<Vec3> = downhill.iter().zip(product(&step)).map(|(wanted, got)| wanted - got).collect();
    let goal = TOLERANCE.powi(2) * potential.inertial_norm(&step);
    let (mut direction, mut last) = (vec![Vec3::zeros(); step.len()], f64::INFINITY);
    for _ in 0..MOST_ITERATIONS {
        // Inertia alone is softer than the factor, so this bounds `size` without a solve.
        if residual.iter().zip(&potential.inertia).map(|(force, inertia)| force.norm_squared() / inertia).sum::<f64>()
            <= goal
        {
            break;
        }
        let guess = cholesky.solve(&residual);
        let size = dot(&guess, &residual);
        if size <= goal {
            break;
        }
        direction.iter_mut().zip(&guess).for_each(|(direction, guess)| *direction = guess + *direction * (size / last));
        let image = product(&direction);
        let length = size / dot(&direction, &image);
        step.iter_mut().zip(&direction).for_each(|(step, direction)| *step += direction * length);
        residual.iter_mut().zip(&image).for_each(|(residual, image)| *residual -= image * length);
        last = size;
    }
    step.iter().flatten().all(|value| value.is_finite()).then_some(step)
}

/// What the factor has in place of bending: the stiff hinges, and for the others a stiffness against turning either
/// face, which needs no link beyond the mesh's edges.
fn bending_stand_in(potential: &Potential, system: &System) -> Matrix {
    let (mesh, topology) = (potential.world.mesh, potential.topology);
    let mut matrix = Matrix::zero(mesh.vertices.len(), topology);
    for ((hinge, slopes), edge) in potential.bending.hinges.iter().zip(&system.fold_gradients).zip(&topology.edges) {
        let (Some(hinge), Some(second)) = (hinge, edge.second) else { continue };
        let vertices = hinge.vertices;
        let ratio =
            hinge.stiffness * (0..4).map(|i| slopes[i].norm_squared() / potential.inertia[vertices[i]]).sum::<f64>();
        if ratio > STIFF_HINGE {
            for (i, j) in (0..4).flat_map(|i| (0..=i).map(move |j| (i, j))) {
                matrix.add(vertices[i], vertices[j], slopes[i] * hinge.stiffness * slopes[j].transpose());
            }
            continue;
        }
        // Waves about as long as bending reaches in one step get their true stiffness.
        let stiffness = hinge.stiffness / (1.0 + ratio).sqrt();
        let [a, b] = mesh.world(edge.ends);
        for (face, tip) in [(edge.first, 2), (second, 3)] {
            let share = (mesh.vertices[vertices[tip]].position - a).dot(&(b - a)) / (b - a).norm_squared();
            let weight = |vertex| {
                if vertex == vertices[0] {
                    share - 1.0
                } else if vertex == vertices[1] {
                    -share
                } else {
                    1.0
                }
            };
            let block = slopes[tip] * stiffness * slopes[tip].transpose();
            for (vertex, side) in mesh.faces[face].vertices.into_iter().zip(topology.sides[face]) {
                matrix.diagonal[vertex] += block * weight(vertex).powi(2);
                let ([from, to], link) = &mut matrix.links[side];
                *link += block * (weight(*from) * weight(*to));
            }
        }
    }
    matrix
}
