//! The fabric's Hessian without bending: a symmetric matrix of 3×3 blocks, with a link on each edge of the mesh.
//!
//! A stiff fabric's blocks are up to 10⁸ times its inertia, which single precision would lose on the diagonal. So the matrix
//! holds the sum of each row instead, to which the membrane adds nothing, and its links act on differences.

use wide::f32x4;

use crate::geometry::Mat3;
use crate::geometry::block::Block;
use crate::mesh::VertexId;
use crate::mesh::lists::Lists;
use crate::mesh::topology::Spoke;

pub struct Matrix<'a> {
    pub spokes: &'a Lists<Spoke>,
    pub sums: Vec<Block>,
    /// Each with the rows of its first end, and then with those of its second.
    pub links: Vec<[Block; 2]>,
}

impl Matrix<'_> {
    #[inline(always)]
    fn row(&self, vertex: VertexId) -> impl Iterator<Item = (VertexId, &Block)> {
        self.spokes[vertex].iter().map(|&Spoke { tip, half }| (tip, &self.links.as_flattened()[half as usize]))
    }

    #[inline(always)]
    pub fn diagonal(&self, vertex: VertexId) -> Block {
        self.sums[vertex] - self.row(vertex).fold(Block::default(), |sum, (_, link)| sum + *link)
    }

    /// Likewise, without rounding.
    pub fn exact_diagonal(&self, vertex: VertexId) -> Mat3 {
        self.row(vertex).fold(self.sums[vertex].into(), |sum, (_, link)| sum - Mat3::from(*link))
    }

    /// One row of its product with `vector`.
    #[inline(always)]
    pub fn times(&self, vector: &[f32x4], vertex: VertexId) -> f32x4 {
        let own = vector[vertex];
        self.row(vertex).fold(self.sums[vertex].times(own), |sum, (other, link)| sum + link.times(vector[other] - own))
    }
}
