//! A symmetric matrix of 3×3 blocks, one row of blocks for each vertex.

use crate::geometry::{Mat3, Vec3};
use crate::mesh::topology::Topology;
use crate::mesh::{EdgeId, VertexId};

#[derive(Clone, Debug)]
pub struct Matrix {
    pub diagonal: Vec<Mat3>,
    /// Blocks by row and column, each standing for its transpose too. Repeated entries add up.
    pub links: Vec<([VertexId; 2], Mat3)>,
}

impl Matrix {
    /// With a link for each of the mesh's edges, in order.
    pub fn zero(vertices: usize, topology: &Topology) -> Self {
        let links = topology.edges.iter().map(|edge| (edge.ends, Mat3::zeros())).collect();
        Self { diagonal: vec![Mat3::zeros(); vertices], links }
    }

    /// Adds a block and its transpose, or one symmetric block on the diagonal.
    #[inline]
    pub fn add(&mut self, row: VertexId, column: VertexId, block: Mat3) {
        if row == column {
            self.diagonal[row] += block;
        } else {
            self.links.push(([row, column], block));
        }
    }

    /// Adds to the link of one of the mesh's edges a block whose rows are those of the end `row`.
    #[inline]
    pub fn add_on(&mut self, edge: EdgeId, row: VertexId, block: Mat3) {
        let (ends, link) = &mut self.links[edge];
        *link += if ends[0] == row { block } else { block.transpose() };
    }

    pub fn product(&self, vector: &[Vec3]) -> Vec<Vec3> {
        let mut product: Vec<Vec3> = self.diagonal.iter().zip(vector).map(|(block, value)| block * value).collect();
        for &([row, column], ref block) in &self.links {
            product[row] += block * vector[column];
            product[column] += block.tr_mul(&vector[row]);
        }
        product
    }
}
