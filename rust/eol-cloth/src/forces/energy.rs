//! The interface of an energy that may link any vertices. It is written in world terms, as if no vertex rode on anything.

use smallvec::SmallVec;
use wide::f32x4;

use crate::geometry::lanes::{packed, unpacked};
use crate::geometry::{Mat3, Vec3};
use crate::mesh::VertexId;

/// Something of a vertex that an energy depends on. For an ordinary vertex both change as its unknowns do.
#[derive(Clone, Copy, Debug)]
pub enum Coordinate {
    /// Where the vertex is.
    Position,
    /// How far the fabric at the vertex is displaced, which is what friction acts on.
    Fabric,
}

/// Takes an energy's derivatives.
pub trait Derivatives {
    /// Adds those of a function of weighted sums over some vertices: for each coordinate that is summed, the gradient
    /// and a positive semi-definite Hessian by that sum.
    fn add_blend(&mut self, vertices: &[(VertexId, f64)], by: &[(Coordinate, Vec3, Mat3)]);

    /// Adds to the gradient by a vertex's position.
    fn add_slope(&mut self, vertex: VertexId, slope: Vec3);

    /// Adds to the Hessian by the positions.
    fn add_rank_one(&mut self, term: RankOne);
}

/// Weights with each vertex once, as `add_blend` takes them.
pub fn merged(weights: impl Iterator<Item = (VertexId, f64)>) -> SmallVec<[(VertexId, f64); 6]> {
    let mut merged = SmallVec::<[(VertexId, f64); 6]>::new();
    for (vertex, weight) in weights {
        match merged.iter_mut().find(|known| known.0 == vertex) {
            Some(known) => known.1 += weight,
            None => merged.push((vertex, weight)),
        }
    }
    merged
}

/// A function of the vertices' positions at the end of a step. `Potential::new` lists them.
pub trait Energy: Send + Sync {
    fn value(&self, positions: &[Vec3]) -> f64;

    fn derive(&self, positions: &[Vec3], derivatives: &mut dyn Derivatives);
}

impl<T: Energy> Energy for Vec<T> {
    fn value(&self, positions: &[Vec3]) -> f64 {
        self.iter().map(|each| each.value(positions)).sum()
    }

    fn derive(&self, positions: &[Vec3], derivatives: &mut dyn Derivatives) {
        self.iter().for_each(|each| each.derive(positions, derivatives));
    }
}

/// `weight · vector vectorᵀ`: a part of a Hessian that links too many vertices to be stored by blocks.
pub struct RankOne {
    pub weight: f64,
    /// Each vertex at which it is not zero, once.
    pub vector: Vec<(VertexId, Vec3)>,
}

impl RankOne {
    pub fn vertices(&self) -> impl Iterator<Item = VertexId> {
        self.vector.iter().map(|entry| entry.0)
    }

    /// Adds its product with `direction` to `total`.
    pub fn add_product(&self, direction: &[f32x4], total: &mut [f32x4]) {
        let along: f64 = self.vector.iter().map(|(vertex, own)| own.dot(&unpacked(direction[*vertex]))).sum();
        self.vector.iter().for_each(|&(vertex, own)| total[vertex] += packed(&(own * (self.weight * along))));
    }
}
