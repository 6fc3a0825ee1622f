//! The factor that preconditions Newton's system. It lacks most of bending, whose stencil would triple its cost and
//! which on most hinges is weak beside inertia.

use rustc_hash::FxHashMap;
use wide::f32x4;

use super::Cholesky;
use super::assembly::fold_slopes;
use super::couplings::{Blend, Couplings};
use super::faces::Four;
use super::matrix::Matrix;
use super::potential::Potential;
use crate::geometry::block::Block;
use crate::geometry::lanes::packed;
use crate::geometry::triangle::sides;
use crate::geometry::{Mat3, Vec3, unit};
use crate::mesh::topology::Edge;
use crate::mesh::{EdgeId, VertexId};
use crate::threads;

/// A hinge this much stiffer than the inertia of its vertices goes into the factor whole.
const STIFF_HINGE: f64 = 300.0;
/// Weighs the stand-in for the other hinges, so that it errs about as much on short waves as on long ones.
const TURNING: f64 = 2.0;
/// Contacts between many layers make the factor that of a solid. Past this many products of blocks for each vertex, which
/// is some thirty times a single sheet's, their links are left to conjugate gradients.
const MOST_WORK: f64 = 4e4;

pub struct Preconditioner<'a> {
    potential: &'a Potential<'a>,
    cholesky: &'a mut Cholesky,
    names: Vec<u32>,
    stand_in: StandIn,
    /// The couplings' links that were analysed and are no edges, from their lower end, each with its number among these.
    extra: FxHashMap<[VertexId; 2], usize>,
    /// For each link of the last couplings, its number in the factor, and whether it runs the other way there.
    slots: Vec<(usize, bool)>,
    is_analysed: bool,
    /// Contact's links are not in the factor.
    is_thinned: bool,
}

impl<'a> Preconditioner<'a> {
    /// For one step, whose faces turn little from where they are at `positions`.
    pub fn new(potential: &'a Potential<'a>, positions: &[Vec3], cholesky: &'a mut Cholesky) -> Self {
        Self {
            potential,
            cholesky,
            names: potential.world.mesh.vertices.iter().map(|vertex| vertex.name).collect(),
            stand_in: StandIn::new(potential, positions),
            extra: FxHashMap::default(),
            slots: Vec::new(),
            is_analysed: false,
            is_thinned: false,
        }
    }

    /// Gets ready for a matrix with these couplings, which may later have the `foreseen` links.
    pub fn analyse(&mut self, couplings: &Couplings, foreseen: impl Iterator<Item = [VertexId; 2]>) -> Option<()> {
        let (firm, all) = (&couplings.blends[..couplings.firm], &couplings.blends[..]);
        if self.is_thinned {
            return self.analyse_links(firm, foreseen);
        }
        self.analyse_links(all, foreseen)?;
        self.is_thinned = all.len() > firm.len() && self.cholesky.work() > MOST_WORK * self.names.len() as f64;
        if self.is_thinned {
            self.is_analysed = false;
            self.analyse_links(firm, std::iter::empty())?;
        }
        Some(())
    }

    /// The last analysis serves for as long as no link is new.
    fn analyse_links(&mut self, blends: &[Blend], foreseen: impl Iterator<Item = [VertexId; 2]>) -> Option<()> {
        let known = self.extra.len();
        if self.is_analysed && self.place(blends) == known {
            return Some(());
        }
        self.extra.clear();
        let mut extra = vec![Default::default(); self.place(blends)];
        self.extra.iter().for_each(|(&ends, &number)| extra[number] = ends);
        let edges = self.potential.topology.edges.iter().map(|edge| edge.ends);
        let links = edges.chain(self.stand_in.tips.iter().copied()).chain(extra).collect();
        let foreseen = foreseen.filter(|&ends| self.potential.topology.edge(ends).is_none());
        self.is_analysed = self.cholesky.analyse(&self.names, links, foreseen).is_some();
        self.is_analysed.then_some(())
    }

    /// Finds the slots of these blends' links, and returns how many extra ones there then are.
    fn place(&mut self, blends: &[Blend]) -> usize {
        self.slots.clear();
        for ends @ [a, b] in blends.iter().flat_map(Blend::links) {
            let edge = self.potential.topology.edge(ends).map(|(edge, is_turned)| (edge.0 as usize, is_turned));
            self.slots.push(edge.unwrap_or_else(|| {
                let next = self.extra.len();
                (self.stand_in.links.len() + *self.extra.entry([a.min(b), a.max(b)]).or_insert(next), a > b)
            }));
        }
        self.extra.len()
    }

    /// Returns `None` if the matrix is not positive definite.
    pub fn factor(&mut self, matrix: &Matrix, couplings: &Couplings) -> Option<()> {
        let stand_in = &self.stand_in;
        let diagonal = || {
            let own = |vertex: VertexId| matrix.diagonal(vertex) + stand_in.diagonal[vertex];
            let mut diagonal = threads::map_light(self.names.len(), own);
            couplings.blends.iter().flat_map(Blend::diagonal).for_each(|(vertex, block)| diagonal[vertex] += block);
            diagonal
        };
        let links = || {
            let mut links = threads::map_light(stand_in.links.len() + self.extra.len(), |link: usize| {
                let own = matrix.links.get(link).map_or(Block::default(), |both| both[0]);
                stand_in.links.get(link).map_or(own, |more| own + *more)
            });
            // Without contact's links, the slots end before those.
            for (&(link, is_turned), block) in
                self.slots.iter().zip(couplings.blends.iter().flat_map(Blend::link_blocks))
            {
                links[link] += block.turned_if(is_turned);
            }
            links
        };
        let (links, diagonal) = threads::join(links, diagonal);
        self.cholesky.factor(&diagonal, &links)?;
        self.cholesky.update(&couplings.rank_ones);
        Some(())
    }

    pub fn solve(&mut self, right: &[f32x4]) -> Vec<f32x4> {
        self.cholesky.solve(right)
    }
}

/// What the factor has in place of bending: the stiff hinges, and for the others a stiffness against turning either
/// face, which needs no link beyond the mesh's edges.
struct StandIn {
    diagonal: Vec<Block>,
    /// On the edges, and then between the `tips` of the stiff hinges.
    links: Vec<Block>,
    tips: Vec<[VertexId; 2]>,
}

impl StandIn {
    fn new(potential: &Potential, positions: &[Vec3]) -> Self {
        let (mesh, topology, slopes) = (potential.world.mesh, potential.topology, fold_slopes(potential, positions));
        let (diagonal, links) = (vec![Block::default(); positions.len()], vec![Block::default(); topology.edges.len()]);
        let (mut own, mut turning) = (Self { diagonal, links, tips: Vec::new() }, vec![0.0; topology.edges.len()]);
        for (edge, hinge) in potential.bending.hinges() {
            let (slopes, Edge { first, second, .. }) = (&slopes.each()[edge], topology.edges[edge]);
            let light =
                |i: usize| f64::from((slopes[i] * slopes[i]).reduce_add()) / potential.inertia[hinge.vertices[i]];
            let ratio = hinge.stiffness * (0..4).map(light).sum::<f64>();
            if ratio <= STIFF_HINGE {
                // Waves about as long as bending reaches in one step get about their true stiffness.
                turning[edge] = hinge.stiffness * (TURNING / (1.0 + ratio).sqrt());
                continue;
            }
            for (i, j) in (0..4).flat_map(|i| (0..=i).map(move |j| (i, j))) {
                let ends = [hinge.vertices[i], hinge.vertices[j]];
                let block = Block::outer(slopes[i] * hinge.stiffness as f32, slopes[j]);
                if i == j {
                    own.diagonal[ends[0]] += block;
                } else if j == 2 {
                    own.tips.push(ends);
                    own.links.push(block);
                } else {
                    let face = second.filter(|_| i == 3).unwrap_or(first);
                    let side = mesh.faces[face].corner(mesh.faces[face].opposite(ends)).unwrap_or_default();
                    own.add_on(potential, topology.sides[face][side], ends[0], block);
                }
            }
        }
        own.add_turning(potential, positions, &turning);
        own
    }

    /// Adds to an edge's link a block whose rows are those of the end `row`.
    #[inline]
    fn add_on(&mut self, potential: &Potential, edge: EdgeId, row: VertexId, block: Block) {
        self.links[edge] += block.turned_if(potential.topology.edges[edge].ends[0] != row);
    }

    /// `turning` has the stiffness about each edge.
    fn add_turning(&mut self, potential: &Potential, positions: &[Vec3], turning: &[f64]) {
        for face in potential.faces.fours.iter().flat_map(Four::own_faces) {
            let (face, edges) = (&potential.world.mesh.faces[face], &potential.topology.sides[face]);
            let [a, b, c] = face.vertices;
            let spans = [positions[c] - positions[b], positions[a] - positions[c], positions[b] - positions[a]];
            let normal = spans[0].cross(&spans[1]);
            // Lifting corner `j` turns the face about side `i` by `sᵢ·sⱼ / (|sᵢ| |normal|)`.
            let (products, area) = (Mat3::from_fn(|i, j| spans[i].dot(&spans[j])), normal.norm_squared());
            let weights =
                Vec3::from_fn(|i, _| turning[edges[i]] / (products[(i, i)] * area).max(f64::MIN_POSITIVE.sqrt()));
            let stiffness =
                |i: usize, j: usize| products.column(i).component_mul(&weights).dot(&products.column(j)) as f32;
            let lift = |vertex: VertexId| packed(&potential.unknowns.pull_back(vertex, unit(normal)));
            let lifts = [lift(a), lift(b), lift(c)];
            for (corner, [from, to]) in sides([0, 1, 2]).into_iter().enumerate() {
                self.diagonal[face.vertices[corner]] +=
                    Block::outer(lifts[corner] * stiffness(corner, corner), lifts[corner]);
                let block = Block::outer(lifts[from] * stiffness(from, to), lifts[to]);
                self.add_on(potential, edges[corner], face.vertices[from], block);
            }
        }
    }
}
