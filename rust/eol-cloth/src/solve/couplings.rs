//! The derivatives of the terms that may link any vertices: each `Energy`, and contact.

use smallvec::SmallVec;
use wide::f32x4;

use super::potential::{Potential, Trial};
use crate::eol::unknowns::Unknowns;
use crate::forces::energy::{Coordinate, Derivatives, RankOne};
use crate::geometry::block::Block;
use crate::geometry::{Mat3, Vec3};
use crate::mesh::VertexId;

pub struct Couplings<'a> {
    unknowns: &'a Unknowns,
    pub gradient: Vec<Vec3>,
    /// The first `firm` are the energies', and the others those of contact.
    pub blends: Vec<Blend>,
    pub firm: usize,
    pub rank_ones: Vec<RankOne>,
}

/// A Hessian by a weighted sum over some vertices.
pub struct Blend {
    vertices: SmallVec<[(VertexId, f32); 4]>,
    hessian: Block,
    /// If a rider is among them, how each one's unknowns move it. Otherwise empty.
    jacobians: Box<[Block]>,
}

impl Blend {
    /// Each two of its vertices.
    #[inline]
    pub fn links(&self) -> impl Iterator<Item = [VertexId; 2]> {
        self.pairs().map(|ends| ends.map(|end| self.vertices[end].0))
    }

    #[inline]
    fn pairs(&self) -> impl Iterator<Item = [usize; 2]> + use<> {
        (1..self.vertices.len()).flat_map(|row| (0..row).map(move |column| [row, column]))
    }

    /// Its blocks on those.
    #[inline]
    pub fn link_blocks(&self) -> impl Iterator<Item = Block> {
        self.pairs().map(|ends| self.block(ends))
    }

    #[inline]
    pub fn diagonal(&self) -> impl Iterator<Item = (VertexId, Block)> {
        self.vertices.iter().enumerate().map(|(index, &(vertex, _))| (vertex, self.block([index; 2])))
    }

    #[inline]
    fn block(&self, [row, column]: [usize; 2]) -> Block {
        let block = self.hessian * (self.vertices[row].1 * self.vertices[column].1);
        let Some(left) = self.jacobians.get(row).map(|own| own.transpose()) else { return block };
        Block(self.jacobians[column].0.map(|axis| left.times(block.times(axis))))
    }

    #[inline]
    fn add_product(&self, direction: &[f32x4], total: &mut [f32x4]) {
        let mut sum = f32x4::ZERO;
        for (index, &(vertex, weight)) in self.vertices.iter().enumerate() {
            sum += self.jacobians.get(index).map_or(direction[vertex], |own| own.times(direction[vertex])) * weight;
        }
        let force = self.hessian.times(sum);
        for (index, &(vertex, weight)) in self.vertices.iter().enumerate() {
            total[vertex] += self.jacobians.get(index).map_or(force, |own| own.transpose().times(force)) * weight;
        }
    }
}

impl<'a> Couplings<'a> {
    /// The energies, without contact.
    pub fn new(potential: &'a Potential, trial: &Trial) -> Self {
        let (unknowns, gradient) = (&potential.unknowns, vec![Vec3::zeros(); trial.values.len()]);
        let mut couplings = Self { unknowns, gradient, blends: Vec::new(), firm: 0, rank_ones: Vec::new() };
        potential.energies.iter().for_each(|energy| energy.derive(&trial.positions, &mut couplings));
        Self { firm: couplings.blends.len(), ..couplings }
    }

    /// The Hessian times `direction`.
    pub fn product(&self, direction: &[f32x4]) -> Vec<f32x4> {
        let mut total = vec![f32x4::ZERO; direction.len()];
        self.blends.iter().for_each(|blend| blend.add_product(direction, &mut total));
        self.rank_ones.iter().for_each(|term| term.add_product(direction, &mut total));
        total
    }
}

impl Derivatives for Couplings<'_> {
    #[inline]
    fn add_blend(&mut self, vertices: &[(VertexId, f64)], by: &[(Coordinate, Vec3, Mat3)]) {
        let (unknowns, weighted) = (self.unknowns, || vertices.iter().map(|&(vertex, weight)| (vertex, weight as f32)));
        if vertices.iter().all(|&(vertex, _)| unknowns.rider(vertex).is_none()) {
            let (gradient, hessian): (Vec3, Mat3) = (by.iter().map(|by| by.1).sum(), by.iter().map(|by| by.2).sum());
            vertices.iter().for_each(|&(vertex, weight)| self.gradient[vertex] += gradient * weight);
            self.blends.push(Blend {
                vertices: weighted().collect(),
                hessian: hessian.into(),
                jacobians: Box::default(),
            });
            return;
        }
        for &(coordinate, gradient, hessian) in by {
            let jacobian = |vertex: VertexId| unknowns.jacobian(vertex, coordinate).unwrap_or_else(Mat3::identity);
            vertices
                .iter()
                .for_each(|&(vertex, weight)| self.gradient[vertex] += jacobian(vertex).tr_mul(&gradient) * weight);
            let jacobians = vertices.iter().map(|&(vertex, _)| jacobian(vertex).into()).collect();
            self.blends.push(Blend { vertices: weighted().collect(), hessian: hessian.into(), jacobians });
        }
    }

    fn add_slope(&mut self, vertex: VertexId, slope: Vec3) {
        self.gradient[vertex] += self.unknowns.pull_back(vertex, slope);
    }

    fn add_rank_one(&mut self, mut term: RankOne) {
        term.vector.iter_mut().for_each(|(vertex, own)| *own = self.unknowns.pull_back(*vertex, *own));
        self.rank_ones.push(term);
    }
}
