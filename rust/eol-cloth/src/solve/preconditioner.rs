//! The factor that preconditions Newton's system. It lacks most of bending, whose stencil would triple its cost and
//! which on most hinges is weak beside inertia.

use super::Cholesky;
use super::cholesky::Block;
use super::matrix::Matrix;
use super::potential::Potential;
use crate::forces::energy::RankOne;
use crate::geometry::triangle::sides;
use crate::geometry::{Mat3, Vec3, unit};
use crate::mesh::VertexId;
use crate::mesh::topology::Edge;
use crate::threads;

/// A hinge this much stiffer than the inertia of its vertices goes into the factor whole.
const STIFF_HINGE: f64 = 300.0;
/// Weighs the stand-in for the other hinges, so that it errs about as much on short waves as on long ones.
const TURNING: f64 = 2.0;
/// Contacts between many layers make the factor that of a solid. Past this many products of blocks for each vertex, which
/// is some thirty times a single sheet's, their links are left to conjugate gradients.
const MOST_WORK: f64 = 4e4;

pub struct Preconditioner<'a> {
    cholesky: &'a mut Cholesky,
    names: Vec<u32>,
    edges: usize,
    /// How many of the couplings' links are those of ties, and whether only those are in the factor.
    ties: usize,
    is_thinned: bool,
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
            ties: potential.ties.iter().filter(|tie| tie.other.is_some()).count(),
            is_thinned: false,
            stand_in: bending_stand_in(potential, positions),
        }
    }

    /// Gets ready for a matrix that has the links of `couplings` after the mesh's edges, and may later have `foreseen`.
    pub fn analyse(&mut self, couplings: &Matrix, foreseen: impl Iterator<Item = [VertexId; 2]>) -> Option<()> {
        let links =
            |count: usize| self.stand_in.links.iter().chain(&couplings.links[..count]).map(|link| link.0).collect();
        if !self.is_thinned {
            self.cholesky.analyse(&self.names, links(couplings.links.len()), foreseen)?;
            self.is_thinned =
                couplings.links.len() > self.ties && self.cholesky.work() > MOST_WORK * self.names.len() as f64;
        }
        if self.is_thinned {
            self.cholesky.analyse(&self.names, links(self.ties), std::iter::empty())
        } else {
            Some(())
        }
    }

    /// Returns `None` if the matrix is not positive definite.
    pub fn factor(&mut self, matrix: &Matrix, rank_ones: &[RankOne]) -> Option<()> {
        let (stand_in, own) =
            (&self.stand_in, if self.is_thinned { &matrix.links[..self.edges + self.ties] } else { &matrix.links });
        let diagonal =
            || threads::map(matrix.diagonal.len(), |i: usize| Block::from(matrix.diagonal[i] + stand_in.diagonal[i]));
        // The edges, which both terms have, then the stand-in's other links, then the matrix's.
        let link = |index: usize| match stand_in.links.get(index) {
            Some((_, block)) if index < self.edges => Block::from(block + own[index].1),
            Some((_, block)) => Block::from(*block),
            None => Block::from(own[index - stand_in.links.len() + self.edges].1),
        };
        let (links, diagonal) =
            threads::join(|| threads::map(stand_in.links.len() + own.len() - self.edges, link), diagonal);
        self.cholesky.factor(&diagonal, &links)?;
        self.cholesky.update(rank_ones);
        Some(())
    }

    pub fn solve(&mut self, right: &[Vec3]) -> Vec<Vec3> {
        self.cholesky.solve(right)
    }
}

/// What the factor has in place of bending: the stiff hinges, and for the others a stiffness against turning either
/// face, which needs no link beyond the mesh's edges.
fn bending_stand_in(potential: &Potential, positions: &[Vec3]) -> Matrix {
    let (mesh, topology, unknowns) = (potential.world.mesh, potential.topology, &potential.unknowns);
    let slopes = potential.bending.fold_gradients(positions, |vertex, slope| unknowns.pull_back(vertex, slope));
    let (mut matrix, mut turning) = (Matrix::zero(mesh.vertices.len(), topology), vec![0.0; topology.edges.len()]);
    for (index, (hinge, slopes)) in potential.bending.hinges.iter().zip(&slopes).enumerate() {
        let (Some(hinge), Edge { first, second: Some(second), .. }) = (hinge, topology.edges[index]) else { continue };
        let lightness = (0..4).map(|i| slopes[i].norm_squared() / potential.inertia[hinge.vertices[i]]).sum::<f64>();
        if hinge.stiffness * lightness <= STIFF_HINGE {
            // Waves about as long as bending reaches in one step get about their true stiffness.
            turning[index] = hinge.stiffness * (TURNING / (1.0 + hinge.stiffness * lightness).sqrt());
            continue;
        }
        for (i, j) in (0..4).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let (ends, block) =
                ([hinge.vertices[i], hinge.vertices[j]], slopes[i] * hinge.stiffness * slopes[j].transpose());
            // All but the two tips are joined by an edge.
            if i == j || j == 2 {
                matrix.add(ends[0], ends[1], block);
            } else {
                let face = if i == 3 { second } else { first };
                let side = mesh.faces[face].corner(mesh.faces[face].opposite(ends)).unwrap_or_default();
                matrix.add_on(topology.sides[face][side], ends[0], block);
            }
        }
    }
    for (face, edges) in mesh.faces.iter().zip(&topology.sides) {
        let [a, b, c] = face.vertices;
        let spans = [positions[c] - positions[b], positions[a] - positions[c], positions[b] - positions[a]];
        let normal = spans[0].cross(&spans[1]);
        // Lifting corner `j` turns the face about side `i` by `sᵢ·sⱼ / (|sᵢ| |normal|)`.
        let (products, area) = (Mat3::from_fn(|i, j| spans[i].dot(&spans[j])), normal.norm_squared());
        let weights = Vec3::from_fn(|i, _| turning[edges[i]] / (products[(i, i)] * area).max(f64::MIN_POSITIVE.sqrt()));
        let (stiffness, normal) = (products * Mat3::from_diagonal(&weights) * products, unit(normal));
        let lifts = [unknowns.pull_back(a, normal), unknowns.pull_back(b, normal), unknowns.pull_back(c, normal)];
        for (corner, [from, to]) in sides([0, 1, 2]).into_iter().enumerate() {
            matrix.diagonal[face.vertices[corner]] +=
                lifts[corner] * stiffness[(corner, corner)] * lifts[corner].transpose();
            let block = lifts[from] * stiffness[(from, to)] * lifts[to].transpose();
            matrix.add_on(edges[corner], face.vertices[from], block);
        }
    }
    matrix
}
