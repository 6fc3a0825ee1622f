//! The potential's gradient and positive definite Hessian, by the unknowns.

use smallvec::SmallVec;

use super::matrix::Matrix;
use super::potential::{Potential, Trial};
use super::stretching::stretching;
use crate::eol::unknowns::Unknowns;
use crate::forces::energy::{Coordinate, Derivatives, Energy, RankOne};
use crate::forces::stuffing::Spring;
use crate::geometry::{Mat3, Vec3};
use crate::mesh::VertexId;
use crate::threads;

pub struct System {
    pub gradient: Vec<Vec3>,
    /// Everything but bending, which is applied through `fold_gradients`, and `rank_ones`. Its first links are the mesh's edges.
    pub matrix: Matrix,
    pub fold_gradients: Vec<[Vec3; 4]>,
    pub rank_ones: Vec<RankOne>,
}

/// The terms that may link any two vertices: ties and contacts.
pub struct Couplings<'a> {
    unknowns: &'a Unknowns,
    gradient: Vec<Vec3>,
    pub matrix: Matrix,
}

impl System {
    /// The fabric's own terms, without couplings.
    pub fn new(potential: &Potential, trial: &Trial) -> Self {
        let ((mut gradient, matrix), (bending, fold_gradients)) =
            threads::join(|| stretching(potential, trial), || bending(potential, trial));
        gradient.iter_mut().zip(bending).for_each(|(slope, bending)| *slope += bending);
        let mut system = Self { gradient, matrix, fold_gradients, rank_ones: Vec::new() };
        system.add_filling(potential, &trial.positions);
        system
    }

    /// Pressure, stuffing and spin.
    fn add_filling(&mut self, Potential { pressure, stuffing, spin, unknowns, .. }: &Potential, positions: &[Vec3]) {
        if !pressure.is_empty() {
            let (gradient, airs) = pressure.derivatives(positions);
            for (vertex, (total, slope)) in self.gradient.iter_mut().zip(gradient).enumerate() {
                *total += unknowns.pull_back(vertex.into(), slope);
            }
            self.rank_ones = airs;
        }
        for (Spring { vertex, stiffness, .. }, offset) in stuffing.stretched(positions) {
            self.gradient[vertex] += unknowns.pull_back(vertex, offset * stiffness);
            let own = unknowns.jacobian(vertex, Coordinate::Position).unwrap_or_else(Mat3::identity);
            self.matrix.diagonal[vertex] += own.tr_mul(&own) * stiffness;
        }
        self.rank_ones.extend(stuffing.rigid_motions(positions));
        // No vertex of a free collider rides.
        self.rank_ones.extend(spin.derive(positions, &mut self.gradient));
        for (vertex, own) in self.rank_ones.iter_mut().flat_map(|term| &mut term.vector) {
            *own = unknowns.pull_back(*vertex, *own);
        }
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

impl<'a> Couplings<'a> {
    /// The ties, whose pull counts `forces` times.
    pub fn new(potential: &'a Potential, trial: &Trial, forces: f64) -> Self {
        let count = trial.values.len();
        let matrix = Matrix { diagonal: vec![Mat3::zeros(); count], links: Vec::new() };
        let mut couplings = Self { unknowns: &potential.unknowns, gradient: vec![Vec3::zeros(); count], matrix };
        potential.ties.iter().for_each(|tie| tie.derive(&trial.positions, &mut couplings));
        couplings.gradient.iter_mut().for_each(|slope| *slope *= forces);
        couplings
    }
}

impl Derivatives for Couplings<'_> {
    #[inline]
    fn add_blend<const N: usize>(
        &mut self,
        vertices: impl Iterator<Item = (VertexId, f64)>,
        by: [(Coordinate, Vec3, Mat3); N],
    ) {
        let (vertices, unknowns): (SmallVec<[_; 4]>, _) = (vertices.collect(), self.unknowns);
        let plain: Mat3 = by.iter().map(|(.., hessian)| hessian).sum();
        for (index, &(row, row_weight)) in vertices.iter().enumerate() {
            for (coordinate, gradient, _) in &by {
                self.gradient[row] +=
                    unknowns.jacobian(row, *coordinate).map_or(*gradient, |own| own.tr_mul(gradient)) * row_weight;
            }
            for &(column, column_weight) in &vertices[..=index] {
                let mapped = |(coordinate, _, hessian): &(Coordinate, Vec3, Mat3)| {
                    let half = unknowns.jacobian(row, *coordinate).map_or(*hessian, |own| own.tr_mul(hessian));
                    unknowns.jacobian(column, *coordinate).map_or(half, |own| half * own)
                };
                let block = if unknowns.rider(row).or(unknowns.rider(column)).is_some() {
                    by.iter().map(mapped).sum()
                } else {
                    plain
                };
                self.matrix.add(row, column, block * (row_weight * column_weight));
            }
        }
    }
}
