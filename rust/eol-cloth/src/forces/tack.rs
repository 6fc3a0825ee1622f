//! A thread between two points of the fabric, which need not be vertices.

use smallvec::SmallVec;

use super::energy::{Coordinate, Derivatives, Energy};
use super::pin::Pin;
use crate::geometry::Vec3;
use crate::mesh::VertexId;

#[derive(Clone, Debug)]
pub struct Tack {
    /// The weights that make the offset from one point to the other. Each vertex is there once.
    pub weights: SmallVec<[(VertexId, f64); 6]>,
    pub pin: Pin,
}

impl Tack {
    /// Each end is a face's vertices and a point's weights in it.
    pub fn new(ends: [([VertexId; 3], [f64; 3]); 2], pin: Pin) -> Self {
        let mut weights = SmallVec::<[(VertexId, f64); 6]>::new();
        for ((vertices, own), sign) in ends.into_iter().zip([1.0, -1.0]) {
            for (vertex, weight) in vertices.into_iter().zip(own).filter(|each| each.1 != 0.0) {
                match weights.iter_mut().find(|known| known.0 == vertex) {
                    Some(known) => known.1 += sign * weight,
                    None => weights.push((vertex, sign * weight)),
                }
            }
        }
        Self { weights, pin }
    }

    pub fn measure(&self, positions: &[Vec3]) -> Vec3 {
        self.weights.iter().map(|&(vertex, weight)| positions[vertex] * weight).sum()
    }
}

impl Energy for Tack {
    fn value(&self, positions: &[Vec3]) -> f64 {
        self.pin.energy(&self.measure(positions))
    }

    fn derive(&self, positions: &[Vec3], derivatives: &mut dyn Derivatives) {
        let (gradient, hessian) = self.pin.derivatives(&self.measure(positions));
        derivatives.add_blend(&self.weights, &[(Coordinate::Position, gradient, hessian)]);
    }
}
