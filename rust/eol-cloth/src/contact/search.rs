//! Finds the pairs that touch or collide during a step.
//!
//! Pairs are listed with some leeway, and kept from one Newton iteration to the next. Only those of a vertex that
//! strays beyond it are searched for again.

use std::cell::LazyCell;

use rayon::prelude::*;

use super::colliders::Part;
use super::fan;
use super::owner::Owner;
use super::pair::{Pair, REACH, Touch, World};
use crate::geometry::bounds::{Bounds, FourBounds};
use crate::geometry::ccd::separation;
use crate::geometry::distance::closest;
use crate::geometry::hull::Hull;
use crate::geometry::tree::Tree;
use crate::geometry::{Vec3, unit};
use crate::mesh::topology::Topology;
use crate::mesh::{FaceId, VertexId};
use crate::threads::{self, Batched};

/// A list stays complete while each vertex ends within this many gaps of where it was listed.
const LEEWAY: f64 = 0.5;
/// A thread searches this many faces, or groups of the tree, at a time.
const RUN: usize = 32;

#[derive(Default)]
struct List {
    /// With their gaps.
    pairs: Vec<(Pair, f64)>,
    /// Where each vertex ended when its pairs were listed. Empty before the first listing.
    ends: Vec<Vec3>,
}

/// Whether each vertex's pairs must be listed again.
struct Strays(Vec<bool>);

impl Strays {
    #[inline]
    fn in_face(&self, [a, b, c]: [VertexId; 3]) -> bool {
        self.0[a] | self.0[b] | self.0[c]
    }

    #[inline]
    fn in_pair(&self, pair: &Pair) -> bool {
        pair.nodes.iter().fold(false, |any, node| any | node.vertex().is_some_and(|vertex| self.0[vertex]))
    }
}

impl List {
    /// Drops the pairs of the vertices that have strayed at `cloth`, if there are any.
    fn drop_strays(&mut self, world: &World, cloth: &[Vec3]) -> Option<Strays> {
        let is_first = self.ends.is_empty();
        self.ends.resize(cloth.len(), Vec3::zeros());
        let stray = |(vertex, end): (VertexId, &mut Vec3)| {
            let strays =
                is_first || (cloth[vertex] - *end).norm_squared() > (LEEWAY * world.sheet(vertex).gap()).powi(2);
            *end = if strays { cloth[vertex] } else { *end };
            strays
        };
        let strays = Strays(world.mesh.vertex_ids().zip(&mut self.ends).map(stray).collect());
        strays
            .0
            .contains(&true)
            .then_some(strays)
            .inspect(|strays| self.pairs.retain(|(pair, _)| !strays.in_pair(pair)))
    }

    fn touches(&self, world: &World, cloth: &[Vec3]) -> Vec<Vec<Touch>> {
        threads::in_runs(self.pairs.len(), 2 * RUN, |run| {
            let mut made = Vec::with_capacity(run.len());
            made.extend(self.pairs[run].iter().filter_map(|&(pair, gap)| world.examine(pair, gap, cloth)));
            made
        })
    }
}

/// A face at the start of the step and at `ends`.
#[inline(always)]
fn path(world: &World, face: FaceId, ends: &[Vec3]) -> [[Vec3; 3]; 2] {
    let vertices @ [a, b, c] = world.mesh.faces[face].vertices;
    [world.mesh.world(vertices), [ends[a], ends[b], ends[c]]]
}

/// A pair with its gap, unless it stays beyond `reach` on its way to `ends`.
#[inline]
fn if_near(world: &World, pair: Pair, ends: &[Vec3], reach: f64) -> Option<(Pair, f64)> {
    let last = closest(pair.kind, &pair.gather(|node| world.end(node, ends)));
    let start = || separation(pair.kind, &unit(last.offset), &pair.gather(|node| world.start(node)));
    (last.distance <= reach || start() <= reach).then(|| (pair, world.gap(&pair)))
}

/// The pairs of cloth and colliders.
#[derive(Default)]
pub struct ColliderPairs(List);

impl ColliderPairs {
    /// Every touch on the way to the positions `cloth`, in runs.
    pub fn touches(&mut self, world: &World, topology: &Topology, cloth: &[Vec3]) -> Vec<Vec<Touch>> {
        if let Some(strays) = self.0.drop_strays(world, cloth) {
            let (mesh, List { pairs, ends }) = (world.mesh, &mut self.0);
            threads::extend(pairs, mesh.faces.len(), RUN, |faces| {
                let mut found = Vec::new();
                for face in faces.map(FaceId::from).filter(|&face| strays.in_face(mesh.faces[face].vertices)) {
                    let reach = (REACH + LEEWAY) * world.sheets[mesh.cloth(face)].gap();
                    let [start, end] = path(world, face, ends);
                    let (bounds, hull) =
                        (Bounds::moving(&start, &end, reach), LazyCell::new(|| Hull::new(&start, &end)));
                    let (slab, owner) =
                        (LazyCell::new(|| hull.slab(reach)), LazyCell::new(|| Owner::of_face(mesh, topology, face)));
                    let test = |four: &FourBounds| {
                        Some(four.meet(&bounds)).filter(|&met| met != 0).map_or(0, |met| met & four.meet_slab(&slab))
                    };
                    world.colliders.visit_where(test, |part: &Part| {
                        let Some(exposed) = hull.nearness(&part.hull, reach) else { return };
                        owner.pairs(&Owner::of_part(part), exposed, |pair| {
                            found.extend(strays.in_pair(&pair).then(|| if_near(world, pair, ends, reach)).flatten());
                        });
                    });
                }
                found
            });
        }
        self.0.touches(world, cloth)
    }
}

/// The pairs of cloth and cloth.
#[derive(Default)]
pub struct ClothPairs {
    list: List,
    faces: Vec<Listed>,
    /// Whether each vertex's faces cannot touch each other.
    open: Vec<bool>,
    tree: Tree,
}

/// A face as it was last listed.
struct Listed {
    hull: Hull,
    owner: Owner,
    margin: f64,
    cloth: usize,
}

impl ClothPairs {
    /// Starts with only the `known` pairs, until `complete`.
    pub fn new(known: impl Iterator<Item = (Pair, f64)>) -> Self {
        Self { list: List { pairs: known.collect(), ends: Vec::new() }, ..Self::default() }
    }

    /// Lists again the pairs of every vertex that has strayed, so that none is missed on the way to `cloth`.
    pub fn complete(&mut self, world: &World, topology: &Topology, cloth: &[Vec3]) {
        let collides = world.sheets.len() > 1 || world.sheets[0].use_self_collision;
        let Some(strays) = collides.then(|| self.list.drop_strays(world, cloth)).flatten() else { return };
        let sieves = self.prepare(world, topology, &strays);
        let Self { list: List { pairs, ends }, faces, tree, .. } = self;
        let stale = tree.groups_with(|face| sieves[face].is_stale);
        threads::extend(pairs, stale.count(), RUN, |groups| {
            let (mut meeting, mut found) = (Vec::with_capacity(64 * RUN), Vec::new());
            groups.for_each(|group| tree.add_pairs(group, &stale, &mut meeting));
            for &[one, other] in sift(&mut meeting, &sieves) {
                let [mine, theirs] = [&faces[one as usize], &faces[other as usize]];
                let reach = mine.margin + theirs.margin;
                let Some(exposed) = mine.hull.nearness(&theirs.hull, reach) else { continue };
                if mine.cloth != theirs.cloth || world.sheets[mine.cloth].use_self_collision {
                    mine.owner.pairs(&theirs.owner, exposed, |pair| {
                        let near = strays.in_pair(&pair).then(|| if_near(world, pair, ends, reach)).flatten();
                        found.extend(near.filter(|_| !world.is_tangled(&pair)));
                    });
                }
            }
            found
        });
    }

    /// Brings the faces, the fans and the tree up to date.
    fn prepare(&mut self, world: &World, topology: &Topology, strays: &Strays) -> Vec<Sieve> {
        let (mesh, ends, is_first) = (world.mesh, &self.list.ends, self.faces.is_empty());
        let margin = |face: FaceId| (REACH + LEEWAY) * world.sheets[mesh.cloth(face)].gap();
        let is_stale = |face: FaceId| strays.in_face(mesh.faces[face].vertices);
        let each_face = || (0..mesh.faces.len()).into_par_iter().batched().map(FaceId::from);
        let fit_tree = || {
            let bounds = |face: FaceId| {
                let [start, end] = path(world, face, ends);
                Bounds::moving(&start, &end, margin(face))
            };
            if is_first {
                self.tree = Tree::new(&each_face().map(bounds).collect::<Vec<_>>());
            } else {
                self.tree.refit(|face| bounds(face.into()));
            }
        };
        let fit_faces = || {
            let hull = |face: FaceId| {
                let [start, end] = path(world, face, ends);
                Hull::new(&start, &end)
            };
            if is_first {
                let listed = |face| Listed {
                    hull: hull(face),
                    owner: Owner::of_face(mesh, topology, face),
                    margin: margin(face),
                    cloth: mesh.cloth(face),
                };
                self.faces = each_face().map(listed).collect();
            } else {
                let stale = each_face().zip(&mut self.faces).filter(|(face, _)| is_stale(*face));
                stale.for_each(|(face, listed)| listed.hull = hull(face));
            }
        };
        let sieves = || {
            let mut changed = vec![false; ends.len()];
            let stale = mesh.faces.iter().filter(|face| strays.in_face(face.vertices));
            stale.flat_map(|face| face.vertices).for_each(|vertex| changed[vertex] = true);
            let hems = topology.edges.iter().filter(|edge| edge.second.is_none());
            hems.flat_map(|edge| edge.ends).for_each(|vertex| changed[vertex] = false);
            self.open.resize(ends.len(), false);
            let fans = self.open.par_iter_mut().enumerate().batched().filter(|(vertex, _)| changed[*vertex]);
            fans.for_each(|(vertex, open)| {
                *open = fan::stays_open(mesh, vertex.into(), ends, LEEWAY * world.sheet(vertex.into()).gap());
            });
            mesh.faces.iter().map(|face| Sieve::new(face.vertices, &self.open, strays.in_face(face.vertices))).collect()
        };
        threads::join(fit_tree, || threads::join(sieves, fit_faces)).1.0
    }

    pub fn touches(&self, world: &World, cloth: &[Vec3]) -> Vec<Vec<Touch>> {
        self.list.touches(world, cloth)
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
