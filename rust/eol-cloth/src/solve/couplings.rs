//! The derivatives of the terms that may link any vertices: each `Energy`, and contact.

use smallvec::SmallVec;
use wide::f32x4;

use super::carried;
use super::potential::{Potential, Trial};
use crate::eol::unknowns::Unknowns;
use crate::forces::energy::{Coordinate, Derivatives, RankOne, merged};
use crate::geometry::block::Block;
use crate::geometry::{Mat3, Mat3x2, Vec3};
use crate::mesh::VertexId;

pub struct Couplings<'a> {
    unknowns: &'a Unknowns,
    trial: &'a Trial,
    pub gradient: Vec<Vec3>,
    /// The first `firm` are the energies', and the others those of contact.
    pub blends: Vec<Blend>,
    pub firm: usize,
    pub rank_ones: Vec<RankOne>,
}

/// How some vector depends on a vertex: on its position, and on its travel through the material if it rides.
#[derive(Clone, Copy)]
pub struct Slope {
    pub vertex: VertexId,
    pub world: Mat3,
    pub material: Mat3x2,
}

impl Slope {
    pub fn scaled(vertex: VertexId, weight: f64, material: Mat3x2) -> Self {
        Self { vertex, world: Mat3::identity() * weight, material }
    }
}

/// Rows of the unknowns, each once, with a weight and a Jacobian.
type Rows = SmallVec<[(VertexId, f64, Mat3); 5]>;

fn add_row(rows: &mut Rows, row: VertexId, weight: f64, jacobian: Mat3) {
    match rows.iter_mut().find(|known| known.0 == row) {
        Some(known) => *known = (row, 1.0, known.2 * known.1 + jacobian * weight),
        None => rows.push((row, weight, jacobian)),
    }
}

/// A Hessian by a weighted sum over some vertices.
pub struct Blend {
    vertices: SmallVec<[(VertexId, f32); 4]>,
    hessian: Block,
    /// If a rider or a rigid body is among them, how each one's unknowns move the sum. Otherwise empty.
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
    pub fn new(potential: &'a Potential, trial: &'a Trial) -> Self {
        let (unknowns, gradient) = (&potential.unknowns, vec![Vec3::zeros(); trial.values.len()]);
        let mut couplings = Self { unknowns, trial, gradient, blends: Vec::new(), firm: 0, rank_ones: Vec::new() };
        potential.energies.iter().for_each(|energy| energy.derive(&trial.positions, &mut couplings));
        potential.cords.derive(potential.world.mesh, trial, &mut couplings);
        carried::derive(potential, trial, &mut couplings);
        Self { firm: couplings.blends.len(), ..couplings }
    }

    /// The rows that a weighted sum over some vertices depends on, each with a weight and a Jacobian.
    fn by_rows(&self, vertices: &[(VertexId, f64)], of: Coordinate) -> Rows {
        let (Self { unknowns, trial, .. }, mut rows) = (self, Rows::new());
        for &(vertex, weight) in vertices {
            let Some(flight) = unknowns.flight(vertex) else {
                add_row(&mut rows, vertex, weight, unknowns.jacobian(vertex, of).unwrap_or_else(Mat3::identity));
                self.add_carriers(&mut rows, vertex, Mat3::identity() * weight);
                continue;
            };
            if rows.iter().all(|row| row.0 != flight.rows[0]) {
                let own =
                    vertices.iter().filter(|each| unknowns.flight(each.0).is_some_and(|its| its.rows == flight.rows));
                let (sum, total) = own.fold((Vec3::zeros(), 0.0), |(sum, total), &(vertex, weight)| {
                    (sum + trial.positions[vertex] * weight, total + weight)
                });
                rows.push((flight.rows[0], total, Mat3::identity()));
                rows.push((flight.rows[1], 1.0, flight.lever(&trial.values, &sum, total)));
            }
        }
        rows
    }

    /// For something that has this derivative by the position of a vertex.
    fn add_carriers(&self, rows: &mut Rows, vertex: VertexId, world: Mat3) {
        let Some(rider) = self.unknowns.rider(vertex) else { return };
        for (end, share) in rider.carriers() {
            add_row(rows, end, share, world * rider.across() * rider.across().transpose());
        }
    }

    fn add_rows(&mut self, rows: &Rows, gradient: Vec3, hessian: Mat3) {
        rows.iter().for_each(|(row, weight, jacobian)| self.gradient[*row] += jacobian.tr_mul(&gradient) * *weight);
        self.blends.push(Blend {
            vertices: rows.iter().map(|&(row, weight, _)| (row, weight as f32)).collect(),
            hessian: hessian.into(),
            jacobians: rows.iter().map(|&(.., jacobian)| jacobian.into()).collect(),
        });
    }

    /// Adds the derivatives of a function of a vector with these `slopes`, by that vector. They are of cloth and cords, and
    /// a vertex may have several.
    pub fn add_flowing(&mut self, slopes: &[Slope], gradient: Vec3, hessian: Mat3) {
        let is_plain =
            |own: &Slope| self.unknowns.rider(own.vertex).is_none() && own.world == Mat3::identity() * own.world.m11;
        if slopes.iter().all(is_plain) {
            let weights = merged(slopes.iter().map(|slope| (slope.vertex, slope.world.m11)));
            return self.add_blend(&weights, &[(Coordinate::Position, gradient, hessian)]);
        }
        let mut rows = Rows::new();
        for &Slope { vertex, world, material } in slopes {
            let own =
                self.unknowns.rider(vertex).map_or(world, |rider| world * rider.world + material * rider.material);
            add_row(&mut rows, vertex, 1.0, own);
            self.add_carriers(&mut rows, vertex, world);
        }
        self.add_rows(&rows, gradient, hessian);
    }

    /// Adds what a gradient by a vertex's position amounts to on its carriers.
    pub fn add_carried(&mut self, vertex: VertexId, slope: &Vec3) {
        let Some(rider) = self.unknowns.rider(vertex) else { return };
        rider
            .carriers()
            .for_each(|(end, share)| self.gradient[end] += rider.across() * (rider.across().dot(slope) * share));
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
        if vertices.iter().all(|&(vertex, _)| unknowns.rider(vertex).is_none() && unknowns.flight(vertex).is_none()) {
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
            self.add_rows(&self.by_rows(vertices, coordinate), gradient, hessian);
        }
    }

    fn add_slope(&mut self, vertex: VertexId, slope: Vec3) {
        self.gradient[vertex] += self.unknowns.pull_back(vertex, slope);
        self.add_carried(vertex, &slope);
    }

    fn add_rank_one(&mut self, mut term: RankOne) {
        term.vector.iter_mut().for_each(|(vertex, own)| *own = self.unknowns.pull_back(*vertex, *own));
        self.rank_ones.push(term);
    }
}
