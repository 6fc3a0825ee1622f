//! The factor that preconditions Newton's system. It lacks most of bending, whose stencil would triple its cost and
//! which on most hinges is weak beside inertia.

use super::Cholesky;
use super::cholesky::Blocks;
use super::matrix::Matrix;
use super::potential::Potential;
use crate::geometry::triangle::fold_gradient;
use crate::geometry::{Mat3, Vec3, unit};
use crate::mesh::VertexId;

/// A hinge this much stiffer than the inertia of its vertices goes into the factor whole.
const STIFF_HINGE: f64 = 300.0;

pub struct Preconditioner<'a> {
    cholesky: &'a mut Cholesky,
    names: Vec<u32>,
    edges: usize,
    stand_in: Matrix,
}

impl<'a> Preconditioner<'a> {
    /// For one step, whose faces turn little from where they are at `positions`.
    pub fn new(potential: &Potential, positions: &[Vec3], cholesky: &'a mut Cholesky) -> Self {
        let names = potential.world.mesh.vertices.iter().map(|vertex| vertex.name).collect();
        Self {
            cholesky,
            names,
            edges: potential.topology.edges.len(),
            stand_in: bending_stand_in(potential, positions),
        }
    }

    /// Gets ready for a matrix that has the links of `couplings` after the mesh's edges, and may later have `foreseen`.
    pub fn analyse(&mut self, couplings: &Matrix, foreseen: impl Iterator<Item = [VertexId; 2]>) -> Option<()> {
        let links = self.stand_in.links.iter().chain(&couplings.links).map(|link| link.0).collect();
        self.cholesky.analyse(&self.names, links, foreseen)
    }

    /// Returns `None` if the matrix is not positive definite.
    pub fn factor(&mut self, matrix: &Matrix) -> Option<()> {
        self.cholesky.factor(&Sum { matrix, stand_in: &self.stand_in, edges: self.edges })
    }

    pub fn solve(&mut self, right: &[Vec3]) -> Vec<Vec3> {
        self.cholesky.solve(right)
    }
}

/// Its links are the edges, which both terms have, then the stand-in's others, then the matrix's.
struct Sum<'a> {
    matrix: &'a Matrix,
    stand_in: &'a Matrix,
    edges: usize,
}

impl Blocks for Sum<'_> {
    #[inline]
    fn diagonal(&self, vertex: VertexId) -> Mat3 {
        self.matrix.diagonal[vertex] + self.stand_in.diagonal[vertex]
    }

    #[inline]
    fn link(&self, index: usize) -> Mat3 {
        match self.stand_in.links.get(index) {
            Some((_, block)) if index < self.edges => block + self.matrix.links[index].1,
            Some((_, block)) => *block,
            None => self.matrix.links[index - self.stand_in.links.len() + self.edges].1,
        }
    }
}

/// What the factor has in place of bending: the stiff hinges, and for the others a stiffness against turning either
/// face, which needs no link beyond the mesh's edges.
fn bending_stand_in(potential: &Potential, positions: &[Vec3]) -> Matrix {
    let (mesh, topology, unknowns) = (potential.world.mesh, potential.topology, &potential.unknowns);
    let mut matrix = Matrix::zero(mesh.vertices.len(), topology);
    let mut turning = vec![0.0; topology.edges.len()];
    for (hinge, turning) in potential.bending.hinges.iter().zip(&mut turning) {
        let Some(hinge) = hinge else { continue };
        let (vertices, slopes) = (hinge.vertices, fold_gradient(&hinge.points(positions)));
        let slope = |i: usize| unknowns.pull_back(vertices[i], slopes[i]);
        let ratio =
            hinge.stiffness * (0..4).map(|i| slope(i).norm_squared() / potential.inertia[vertices[i]]).sum::<f64>();
        if ratio > STIFF_HINGE {
            for (i, j) in (0..4).flat_map(|i| (0..=i).map(move |j| (i, j))) {
                matrix.add(vertices[i], vertices[j], slope(i) * hinge.stiffness * slope(j).transpose());
            }
        } else {
            // Waves about as long as bending reaches in one step get their true stiffness.
            *turning = 1.0 * hinge.stiffness / (1.0 + ratio).sqrt();
        }
    }
    for (face, edges) in mesh.faces.iter().zip(&topology.sides) {
        let [a, b, c] = face.vertices;
        let sides = [positions[c] - positions[b], positions[a] - positions[c], positions[b] - positions[a]];
        let normal = sides[0].cross(&sides[1]);
        // Lifting corner `j` turns the face about side `i` by `sᵢ·sⱼ / (|sᵢ| |normal|)`.
        let (products, area) = (Mat3::from_fn(|i, j| sides[i].dot(&sides[j])), normal.norm_squared());
        let weights = Vec3::from_fn(|i, _| turning[edges[i]] / (products[(i, i)] * area).max(f64::MIN_POSITIVE.sqrt()));
        let (stiffness, normal) = (products * Mat3::from_diagonal(&weights) * products, unit(normal));
        let lifts = [unknowns.pull_back(a, normal), unknowns.pull_back(b, normal), unknowns.pull_back(c, normal)];
        for (corner, [from, to]) in [[1, 2], [2, 0], [0, 1]].into_iter().enumerate() {
            matrix.diagonal[face.vertices[corner]] +=
                lifts[corner] * stiffness[(corner, corner)] * lifts[corner].transpose();
            let (ends, link) = &mut matrix.links[edges[corner]];
            let [row, column] = if ends[0] == face.vertices[from] { [from, to] } else { [to, from] };
            *link += lifts[row] * stiffness[(from, to)] * lifts[column].transpose();
        }
    }
    matrix
}
