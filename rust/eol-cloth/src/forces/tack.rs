//! A thread between two points of the fabric, which need not be vertices.

use smallvec::SmallVec;

use super::energy::{Coordinate, Derivatives, Energy, merged};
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
        let signed = ends.into_iter().zip([1.0, -1.0]);
        Self::of_weights(
            signed.flat_map(|((own, weights), sign)| own.into_iter().zip(weights.map(|each| sign * each))),
            pin,
        )
    }

    /// A vertex may have several.
    pub fn of_weights(weights: impl IntoIterator<Item = (VertexId, f64)>, pin: Pin) -> Self {
        Self { weights: merged(weights.into_iter().filter(|each| each.1 != 0.0)), pin }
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
