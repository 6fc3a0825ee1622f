//! The potential's gradient and positive definite Hessian, by the unknowns.

use rayon::prelude::*;
use smallvec::SmallVec;

use super::matrix::Matrix;
use super::potential::{BATCH, Potential, Trial};
use crate::contact::constraint::{Constraint, Reaction};
use crate::forces::element::Derivatives;
use crate::geometry::{Mat3, Vec3};
use crate::mesh::FaceId;
use crate::mesh::topology::Edge;

/// A face that sheds its energy by losing material loses at most the inverse of this share in one iteration.
const SHRINK_RESISTANCE: f64 = 4.0;

pub struct System {
    pub gradient: Vec<Vec3>,
    /// Everything but bending, which is applied through `fold_gradients`. Its first links are the mesh's edges.
    pub matrix: Matrix,
    pub fold_gradients: Vec<[Vec3; 4]>,
}

/// The terms that may link any two vertices: ties and contacts.
pub struct Couplings {
    gradient: Vec<Vec3>,
    pub matrix: Matrix,
}

impl System {
    /// The fabric's own terms, without couplings.
    pub fn new(potential: &Potential, trial: &Trial) -> Self {
        let ((mut gradient, matrix), (bending, fold_gradients)) =
            rayon::join(|| stretching(potential, trial), || bending(potential, trial));
        gradient.iter_mut().zip(bending).for_each(|(slope, bending)| *slope += bending);
        Self { gradient, matrix, fold_gradients }
    }

    pub fn add(&mut self, couplings: Couplings) {
        self.gradient.iter_mut().zip(couplings.gradient).for_each(|(slope, more)| *slope += more);
        self.matrix.diagonal.iter_mut().zip(couplings.matrix.diagonal).for_each(|(block, more)| *block += more);
        self.matrix.links.extend(couplings.matrix.links);
    }
}

/// The gradient and Hessian of the membrane, inertia and air.
fn stretching(potential: &Potential, trial: &Trial) -> (Vec<Vec3>, Matrix) {
    let (mesh, topology) = (potential.world.mesh, potential.topology);
    let each_face = (0..mesh.faces.len()).into_par_iter().with_min_len(BATCH);
    let faces: Vec<Derivatives> = each_face.map(|face| face_derivatives(potential, face.into(), trial)).collect();
    let by_vertex = || {
        let lumped = potential.lumped.iter().zip(&trial.values);
        let (mut gradient, mut diagonal): (Vec<Vec3>, Vec<Mat3>) =
            lumped.map(|(own, value)| (own.gradient(value), own.hessian)).unzip();
        for (face, terms) in mesh.faces.iter().zip(&faces) {
            for (corner, vertex) in face.vertices.into_iter().enumerate() {
                gradient[vertex] += terms.by_world[corner];
                diagonal[vertex] += terms.diagonal[corner];
            }
        }
        (gradient, diagonal)
    };
    let block = |face: FaceId, edge: usize| {
        let [_, second, third] = topology.sides[face];
        &faces[face].coupling[usize::from(second == edge.into()) + 2 * usize::from(third == edge.into())]
    };
    let link = |(index, edge): (usize, &Edge)| {
        let first = block(edge.first, index);
        (edge.ends, edge.second.map_or(*first, |second| first + block(second, index).transpose()))
    };
    let by_edge = || topology.edges.par_iter().enumerate().with_min_len(BATCH).map(link).collect();
    let ((gradient, diagonal), links) = rayon::join(by_vertex, by_edge);
    (gradient, Matrix { diagonal, links })
}

/// Bending's gradient, and that of each fold.
fn bending(potential: &Potential, trial: &Trial) -> (Vec<Vec3>, Vec<[Vec3; 4]>) {
    let (bending, unknowns) = (&potential.bending, &potential.unknowns);
    let slopes = bending.fold_gradients(&trial.positions, |vertex, slope| unknowns.pull_back(vertex, slope));
    (bending.gradient(&trial.folds, &slopes, trial.values.len()), slopes)
}

impl Couplings {
    /// The ties, whose pull counts `forces` times.
    pub fn new(potential: &Potential, trial: &Trial, forces: f64) -> Self {
        let mut gradient = vec![Vec3::zeros(); trial.values.len()];
        let mut matrix = Matrix { diagonal: vec![Mat3::zeros(); gradient.len()], links: Vec::new() };
        for tie in &potential.ties {
            let measure = tie.measure(&trial.positions);
            let secant = tie.pin.secant(&measure);
            let (pull, block) = ((measure - tie.pin.target) * (secant * forces), Mat3::identity() * secant);
            gradient[tie.vertex] += pull;
            matrix.diagonal[tie.vertex] += block;
            if let Some(other) = tie.other {
                gradient[other] -= pull;
                matrix.diagonal[other] += block;
                matrix.add(tie.vertex, other, -block);
            }
        }
        Self { gradient, matrix }
    }

    pub fn add_contact(&mut self, potential: &Potential, constraint: &Constraint, reaction: &Reaction) {
        let unknowns = &potential.unknowns;
        let slopes = |(vertex, weight)| {
            (vertex, weight, unknowns.pull_back(vertex, constraint.normal), unknowns.fabric_slope(vertex))
        };
        let sides: SmallVec<[_; 4]> = constraint.cloth().map(slopes).collect();
        for (index, &(row, row_weight, row_normal, row_slip)) in sides.iter().enumerate() {
            let drag = row_slip.map_or(reaction.drag, |slope| slope.tr_mul(&reaction.drag));
            self.gradient[row] += (drag - row_normal * reaction.push) * row_weight;
            let half = row_slip.map_or(reaction.drag_stiffness, |slope| slope.tr_mul(&reaction.drag_stiffness));
            for &(column, column_weight, column_normal, column_slip) in &sides[..=index] {
                let block = column_slip.map_or(half, |slope| half * slope)
                    + row_normal * reaction.push_stiffness * column_normal.transpose();
                self.matrix.add(row, column, block * (row_weight * column_weight));
            }
        }
    }
}

/// A face's derivatives, with `by_world` and the blocks turned into those by the unknowns.
fn face_derivatives(potential: &Potential, face: FaceId, trial: &Trial) -> Derivatives {
    let (mesh, element) = (potential.world.mesh, potential.element(face, trial));
    let response = potential.response(face, &element);
    let mut terms = element.derivatives(&response);
    if !potential.starts[face].has_rider {
        return terms;
    }
    let mut area_slopes = [Vec3::zeros(); 3];
    for (corner, &place) in mesh.faces[face].places.iter().enumerate() {
        let Some(rider) = potential.unknowns.rider(mesh.places[place].vertex) else { continue };
        let material = mesh.places[place].axes * rider.material;
        let slope = rider.world - element.deformation * material;
        terms.by_world[corner] =
            rider.world.tr_mul(&terms.by_world[corner]) + material.tr_mul(&terms.by_material[corner]);
        terms.diagonal[corner] = slope.tr_mul(&terms.diagonal[corner]) * slope;
        terms.coupling[(corner + 2) % 3] = slope.tr_mul(&terms.coupling[(corner + 2) % 3]);
        terms.coupling[(corner + 1) % 3] *= slope;
        area_slopes[corner] = material.tr_mul(&element.shape[corner]) * element.area;
        // A strained face gains by losing material, which the mapped Hessian does not resist. This keeps that part of
        // the step within the face, and vanishes with the square of the strain.
        let resistance = SHRINK_RESISTANCE * response.energy.abs() / element.area;
        terms.diagonal[corner] += area_slopes[corner] * resistance * area_slopes[corner].transpose();
    }
    if let Some(squeeze) = potential.squeeze(face, &element) {
        for (corner, slope) in area_slopes.iter().enumerate() {
            terms.by_world[corner] += slope * squeeze.slope;
            terms.diagonal[corner] += slope * squeeze.curvature * slope.transpose();
            terms.coupling[(corner + 2) % 3] += slope * squeeze.curvature * area_slopes[(corner + 1) % 3].transpose();
        }
    }
    terms
}
