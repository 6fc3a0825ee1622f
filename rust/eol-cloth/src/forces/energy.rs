//! The interface of an energy that may link any vertices. It is written in world terms, as if no vertex rode on anything.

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
    fn add_blend<const N: usize>(
        &mut self,
        vertices: impl Iterator<Item = (VertexId, f64)>,
        by: [(Coordinate, Vec3, Mat3); N],
    );
}

pub trait Energy {
    /// What it is evaluated at.
    type State: ?Sized;

    fn value(&self, state: &Self::State) -> f64;

    fn derive(&self, state: &Self::State, derivatives: &mut impl Derivatives);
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
    pub fn add_product(&self, direction: &[Vec3], total: &mut [Vec3]) {
        let along: f64 = self.vector.iter().map(|(vertex, own)| own.dot(&direction[*vertex])).sum();
        self.vector.iter().for_each(|&(vertex, own)| total[vertex] += own * (self.weight * along));
    }
}
