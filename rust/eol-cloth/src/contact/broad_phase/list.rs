//! A list of the pairs that are near each other, and which of them must be listed again.

use crate::contact::gaps::STRAYING;
use crate::contact::narrow_phase::Touch;
use crate::contact::pair::Pair;
use crate::contact::world::World;
use crate::geometry::ccd::separation;
use crate::geometry::distance::closest;
use crate::geometry::{Vec3, unit};
use crate::mesh::VertexId;
use crate::threads;

/// A thread searches this many faces, or groups of the tree, at a time, which takes tens of microseconds.
pub const RUN: usize = 32;

#[derive(Default)]
pub struct List {
    /// With their gaps.
    pub pairs: Vec<(Pair, f64)>,
    /// Where each vertex ended when its pairs were listed. Empty before the first listing.
    pub ends: Vec<Vec3>,
}

/// Whether each vertex's pairs must be listed again.
pub struct Strays(Vec<bool>);

impl Strays {
    #[inline]
    pub fn in_face(&self, [a, b, c]: [VertexId; 3]) -> bool {
        self.0[a] | self.0[b] | self.0[c]
    }

    #[inline]
    pub fn in_pair(&self, pair: &Pair) -> bool {
        pair.nodes.iter().fold(false, |any, node| any | node.vertex().is_some_and(|vertex| self.0[vertex]))
    }
}

impl List {
    /// Before a listing, which then has only the pairs of vertices that have had `shifts`.
    pub fn leave_out_still(&mut self, world: &World, shifts: &[Vec3]) {
        if self.ends.is_empty() {
            self.ends = world.mesh.vertices.iter().map(|vertex| vertex.position).collect();
        }
        for (vertex, state) in world.mesh.vertex_ids().zip(&world.mesh.vertices) {
            if shifts[vertex] != Vec3::zeros() && self.ends[vertex] == state.position {
                self.forget(vertex);
            }
        }
    }

    /// Makes a vertex count as having strayed.
    pub fn forget(&mut self, vertex: VertexId) {
        self.ends[vertex] = Vec3::repeat(f64::INFINITY);
    }

    /// Before another step. An earlier path stands for a vertex's new one only if that starts where the earlier ended.
    pub fn forget_displaced(&mut self, world: &World) {
        for vertex in world.mesh.vertex_ids().take(self.ends.len()) {
            if has_strayed(world, vertex, &world.mesh.vertices[vertex].position, &self.ends[vertex]) {
                self.forget(vertex);
            }
        }
    }

    /// Drops the pairs of the vertices that have strayed at `cloth`, if there are any.
    pub fn drop_strays(&mut self, world: &World, cloth: &[Vec3]) -> Option<Strays> {
        let is_first = self.ends.is_empty();
        self.ends.resize(cloth.len(), Vec3::zeros());
        let stray = |(vertex, end): (VertexId, &mut Vec3)| {
            let strays = is_first || has_strayed(world, vertex, &cloth[vertex], end);
            *end = if strays { cloth[vertex] } else { *end };
            strays
        };
        let strays = Strays(world.mesh.vertex_ids().zip(&mut self.ends).map(stray).collect());
        if !strays.0.contains(&true) {
            return None;
        }
        self.pairs.retain(|(pair, _)| !strays.in_pair(pair));
        Some(strays)
    }

    /// Every touch of a `wanted` pair on the way to `cloth`, in runs.
    pub fn touches(&self, world: &World, cloth: &[Vec3], wanted: &(impl Fn(&Pair) -> bool + Sync)) -> Vec<Vec<Touch>> {
        threads::in_runs(self.pairs.len(), 2 * RUN, |run| {
            let mut made = Vec::with_capacity(run.len());
            made.extend(
                self.pairs[run]
                    .iter()
                    .filter(|(pair, _)| wanted(pair))
                    .filter_map(|&(pair, gap)| world.examine(pair, gap, cloth)),
            );
            made
        })
    }
}

#[inline]
fn has_strayed(world: &World, vertex: VertexId, position: &Vec3, listed: &Vec3) -> bool {
    (position - listed).norm_squared() > (STRAYING * world.sheet(vertex).gap()).powi(2)
}

/// A face or a segment at the start of the step and at `ends`.
#[inline(always)]
pub fn path(world: &World, element: usize, ends: &[Vec3]) -> [[Vec3; 3]; 2] {
    let vertices @ [a, b, c] = world.mesh.element(element);
    [world.mesh.world(vertices), [ends[a], ends[b], ends[c]]]
}

/// A pair with its gap, unless it stays beyond `reach` on its way to `ends`.
#[inline]
pub fn if_near(world: &World, pair: Pair, ends: &[Vec3], reach: f64) -> Option<(Pair, f64)> {
    let last = closest(pair.kind, &pair.gather(|node| world.end(node, ends)));
    let start = || separation(pair.kind, &unit(last.offset), &pair.gather(|node| world.start(node)));
    (last.distance <= reach || start() <= reach).then(|| (pair, world.gap(&pair)))
}
