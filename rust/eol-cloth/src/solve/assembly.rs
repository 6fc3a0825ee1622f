//! The potential's gradient and positive definite Hessian, by the unknowns.

use smallvec::SmallVec;

use super::matrix::Matrix;
use super::potential::{Potential, Trial};
use super::stretching::stretching;
use crate::contact::constraint::{Constraint, Reaction};
use crate::geometry::{Mat3, Vec3};
use crate::threads;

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
            threads::join(|| stretching(potential, trial), || bending(potential, trial));
        gradient.iter_mut().zip(bending).for_each(|(slope, bending)| *slope += bending);
        Self { gradient, matrix, fold_gradients }
    }

    pub fn add(&mut self, couplings: Couplings) {
        self.gradient.iter_mut().zip(couplings.gradient).for_each(|(slope, more)| *slope += more);
        self.matrix.diagonal.iter_mut().zip(couplings.matrix.diagonal).for_each(|(block, more)| *block += more);
        self.matrix.links.extend(couplings.matrix.links);
    }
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
