//! The pairs of cloth and cloth. A segment counts as a face here.

use rayon::prelude::*;

use super::fan;
use super::list::{List, RUN, Strays, if_near, path};
use crate::contact::gaps::{LEEWAY, REACH};
use crate::contact::intersection::Intersections;
use crate::contact::ownership::Owner;
use crate::contact::pair::Pair;
use crate::contact::world::World;
use crate::geometry::Vec3;
use crate::geometry::bounds::Bounds;
use crate::geometry::hull::Hull;
use crate::geometry::tree::Tree;
use crate::mesh::VertexId;
use crate::mesh::topology::Topology;
use crate::threads::{self, Batched};

#[derive(Default)]
pub struct ClothPairs {
    pub list: List,
    /// Stands in for that until the step's first search.
    known: Option<List>,
    faces: Vec<Listed>,
    /// Whether each vertex's faces cannot touch each other.
    open: Vec<bool>,
    /// The mesh's positions, close together.
    starts: Vec<Vec3>,
    /// Of the faces. Its shape may come from an earlier step.
    tree: Option<Tree>,
}

/// A face as it was last listed.
struct Listed {
    hull: Hull,
    owner: Owner,
    margin: f64,
    cloth: usize,
}

impl ClothPairs {
    pub(super) fn begin_step(&mut self, known: Vec<(Pair, f64)>) {
        self.known = Some(List { pairs: known, ends: Vec::new() });
        self.faces.clear();
        self.starts.clear();
    }

    /// Keeps only the tree.
    pub(super) fn clear(&mut self) {
        *self = Self { tree: self.tree.take(), ..Self::default() };
    }

    /// The pairs that the step knows of so far.
    pub fn so_far(&self) -> &List {
        self.known.as_ref().unwrap_or(&self.list)
    }

    /// Lists again the pairs of every vertex that has strayed, so that none is missed on the way to `cloth`.
    pub fn complete(&mut self, world: &World, topology: &Topology, intersections: &Intersections, cloth: &[Vec3]) {
        let first = world.mesh.vertices[0].cloth;
        let collides = world.mesh.vertices.iter().any(|vertex| world.collide(first, vertex.cloth));
        if !collides {
            return;
        }
        self.known = None;
        self.test_fans(world, topology, cloth);
        let Some(strays) = self.list.drop_strays(world, cloth) else { return };
        let sieves = self.prepare(world, topology, &strays);
        let Self { list: List { pairs, ends }, faces, tree: Some(tree), .. } = self else { return };
        let stale = tree.groups_with(|face| sieves[face].is_stale);
        threads::extend(pairs, stale.count(), RUN, |groups| {
            let (mut meeting, mut found) = (Vec::with_capacity(64 * RUN), Vec::new());
            groups.for_each(|group| tree.add_pairs(group, &stale, &mut meeting));
            for &[one, other] in sift(&mut meeting, &sieves) {
                let [mine, theirs] = [&faces[one as usize], &faces[other as usize]];
                let reach = mine.margin + theirs.margin;
                let Some(exposed) = mine.hull.nearness(&theirs.hull, reach) else { continue };
                if world.collide(mine.cloth, theirs.cloth) {
                    mine.owner.pairs(&theirs.owner, exposed, |pair| {
                        let near = strays.in_pair(&pair).then(|| if_near(world, pair, ends, reach)).flatten();
                        found.extend(near.filter(|_| !intersections.exempts(world, &pair)));
                    });
                }
            }
            found
        });
    }

    /// The pairs within a fan that is no longer open must be listed.
    fn test_fans(&mut self, world: &World, topology: &Topology, cloth: &[Vec3]) {
        let (mesh, is_first) = (world.mesh, self.open.is_empty());
        if is_first {
            self.open = mesh.vertices.iter().map(|vertex| !vertex.is_cord).collect();
            let hems = topology.edges.iter().filter(|edge| edge.second.is_none());
            hems.flat_map(|edge| edge.ends).for_each(|vertex| self.open[vertex] = false);
        }
        if self.starts.is_empty() {
            self.starts = mesh.vertices.iter().map(|vertex| vertex.position).collect();
        }
        let closes = |vertex: VertexId| {
            let (fan, gap) = (&topology.fans[vertex], world.sheet(vertex).gap());
            self.open[vertex] && !fan::stays_open(vertex, fan, [&self.starts, cloth], gap)
        };
        let closing = threads::map(cloth.len(), closes);
        for vertex in mesh.vertex_ids().filter(|&vertex| closing[vertex]) {
            self.open[vertex] = false;
            let around = topology.fans[vertex].iter().flat_map(|corner| corner.far_side).filter(|_| !is_first);
            around.for_each(|other| self.list.forget(other));
        }
    }

    /// Brings the faces and the tree up to date.
    fn prepare(&mut self, world: &World, topology: &Topology, strays: &Strays) -> Vec<Sieve> {
        let (mesh, ends, is_first) = (world.mesh, &self.list.ends, self.faces.is_empty());
        let margin = |face: usize| (REACH + LEEWAY) * world.sheet(mesh.element(face)[0]).gap();
        let is_stale = |face: usize| strays.in_face(mesh.element(face));
        let each_face = || (0..mesh.element_count()).into_par_iter().batched();
        let fit_tree = || {
            let bounds = |face: usize| {
                let [start, end] = path(world, face, ends);
                Bounds::moving(&start, &end, margin(face))
            };
            match &mut self.tree {
                Some(tree) => tree.refit(bounds),
                None => self.tree = Some(Tree::new(&each_face().map(bounds).collect::<Vec<_>>())),
            }
        };
        let fit_faces = || {
            let hull = |face: usize| {
                let [start, end] = path(world, face, ends);
                Hull::new(&start, &end)
            };
            if is_first {
                let listed = |face| Listed {
                    hull: hull(face),
                    owner: Owner::of_element(mesh, topology, face),
                    margin: margin(face),
                    cloth: mesh.vertices[mesh.element(face)[0]].cloth,
                };
                self.faces = each_face().map(listed).collect();
            } else {
                let stale = each_face().zip(&mut self.faces).filter(|(face, _)| is_stale(*face));
                stale.for_each(|(face, listed)| listed.hull = hull(face));
            }
        };
        let sieves = || {
            (0..mesh.element_count()).map(|face| Sieve::new(mesh.element(face), &self.open, is_stale(face))).collect()
        };
        threads::join(fit_tree, || threads::join(sieves, fit_faces)).1.0
    }
}

/// What `sift` needs of a face.
struct Sieve {
    /// Its vertices whose fans are open. The others are `u32::MAX`.
    open: [u32; 3],
    is_stale: bool,
}

impl Sieve {
    #[inline]
    fn new([a, b, c]: [VertexId; 3], open: &[bool], is_stale: bool) -> Self {
        let if_open = |vertex: VertexId| if open[vertex] { vertex.0 } else { u32::MAX };
        Self { open: [if_open(a), if_open(b), if_open(c)], is_stale }
    }
}

/// Keeps the pairs of faces that are not listed already, and share no open fan. It has no branch to mispredict.
fn sift<'a>(pairs: &'a mut [[u32; 2]], sieves: &[Sieve]) -> &'a [[u32; 2]] {
    let mut kept = 0;
    for index in 0..pairs.len() {
        let [one, other] = [&sieves[pairs[index][0] as usize], &sieves[pairs[index][1] as usize]];
        let [a, b, c] = other.open;
        let shared = |any: bool, &own: &u32| any | (own != u32::MAX) & ((own == a) | (own == b) | (own == c));
        pairs[kept] = pairs[index];
        kept += usize::from((one.is_stale | other.is_stale) & !one.open.iter().fold(false, shared));
    }
    &pairs[..kept]
}
