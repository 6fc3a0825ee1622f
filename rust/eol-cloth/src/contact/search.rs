//! Finds the pairs that touch or collide during a step.

use std::cell::LazyCell;

use rayon::prelude::*;
use smallvec::SmallVec;

use super::colliders::Part;
use super::moving::Moving;
use super::pair::{Pair, REACH, Touch, World};
use crate::geometry::bounds::Bounds;
use crate::geometry::ccd::separation;
use crate::geometry::distance::closest;
use crate::geometry::tree::Tree;
use crate::geometry::{Vec3, unit};
use crate::mesh::topology::Topology;
use crate::mesh::{FaceId, Mesh, VertexId};

/// The list of cloth pairs stays complete while each vertex ends within this many gaps of where it was listed.
const LEEWAY: f64 = 1.0;
/// Items are searched in batches of this many, whatever the number of threads.
const BATCH: usize = 64;

/// Collects what `search` finds for each face, in the faces' order.
fn each_face<T: Send>(count: usize, search: impl Fn(FaceId, &mut Vec<T>) + Sync) -> Vec<T> {
    let batch = |batch: usize| {
        let mut found = Vec::new();
        (batch * BATCH..count.min((batch + 1) * BATCH)).for_each(|face| search(face.into(), &mut found));
        found
    };
    (0..count.div_ceil(BATCH)).into_par_iter().flat_map_iter(batch).collect()
}

/// Every touch of cloth on a collider, on the way to the positions `cloth`.
pub fn collider_touches(world: &World, topology: &Topology, cloth: &[Vec3]) -> Vec<Touch> {
    let mesh = world.mesh;
    let paths: Vec<Bounds> = mesh
        .vertex_ids()
        .map(|vertex| {
            Bounds::of_path(&mesh.vertices[vertex].position, &cloth[vertex], REACH * world.sheet(vertex).gap())
        })
        .collect();
    each_face(mesh.faces.len(), |face, found| {
        let [a, b, c] = mesh.faces[face].vertices;
        let (bounds, reach) = (paths[a].union(&paths[b]).union(&paths[c]), REACH * world.sheet(a).gap());
        let own = LazyCell::new(|| Moving::face(mesh, topology, face, cloth));
        let slab = LazyCell::new(|| own.slab(reach));
        let search = |part: &Part| {
            let part = Moving::part(part, &world.colliders.start, &world.colliders.end);
            if let Some(exposed) = own.nearness(&part, reach) {
                own.pairs(&part, exposed, |pair| found.extend(world.examine(pair, world.gap(&pair), cloth)));
            }
        };
        world.colliders.visit_where(|node| node.meets(&bounds) && node.meets_slab(&slab), search);
    })
}

/// The pairs of cloth that are close during a step, kept from one Newton iteration to the next.
pub struct ClothPairs {
    pairs: Vec<(Pair, f64)>,
    /// Where each vertex ended when its pairs were listed. Empty before the first listing.
    listed: Vec<Vec3>,
    tree: Tree,
}

impl ClothPairs {
    /// Starts with only the `known` pairs, until `complete`.
    pub fn new(world: &World, known: impl Iterator<Item = Pair>) -> Self {
        Self { pairs: known.map(|pair| (pair, world.gap(&pair))).collect(), listed: Vec::new(), tree: Tree::default() }
    }

    /// Lists again the pairs of every vertex that has strayed, so that none is missed on the way to `cloth`.
    pub fn complete(&mut self, world: &World, topology: &Topology, cloth: &[Vec3]) {
        let (mesh, is_first) = (world.mesh, self.listed.is_empty());
        let strays = |vertex: VertexId| {
            is_first || (cloth[vertex] - self.listed[vertex]).norm() > LEEWAY * world.sheet(vertex).gap()
        };
        let strayed: Vec<bool> = mesh.vertex_ids().map(strays).collect();
        if !strayed.contains(&true) || (world.sheets.len() == 1 && !world.sheets[0].use_self_collision) {
            return;
        }
        self.listed.resize(cloth.len(), Vec3::zeros());
        mesh.vertex_ids().filter(|&vertex| strayed[vertex]).for_each(|vertex| self.listed[vertex] = cloth[vertex]);
        let is_stale = |pair: &Pair| pair.vertices().any(|vertex| strayed[vertex]);
        self.pairs.retain(|(pair, _)| !is_stale(pair));

        let (ends, margin) = (&self.listed, |face: FaceId| (REACH + LEEWAY) * world.sheets[mesh.cloth(face)].gap());
        let prepare = |face: usize| {
            let moving = Moving::face(mesh, topology, face.into(), ends);
            (moving.bounds(margin(face.into())), moving)
        };
        let (bounds, faces): (Vec<Bounds>, Vec<Moving>) =
            (0..mesh.faces.len()).into_par_iter().with_min_len(BATCH).map(prepare).unzip();
        let (_, open) = rayon::join(
            || if is_first { self.tree = Tree::new(&bounds) } else { self.tree.refit(|face| bounds[face]) },
            || mesh.vertex_ids().map(|vertex| fan_stays_open(world, vertex, ends)).collect::<Vec<bool>>(),
        );
        let stale: Vec<bool> = mesh.faces.iter().map(|face| face.vertices.iter().any(|&each| strayed[each])).collect();
        let search = |face: FaceId, found: &mut Vec<(Pair, f64)>| {
            let own = mesh.faces[face].vertices;
            self.tree.visit_later(face.0 as usize, |other| {
                let (other, theirs) = (FaceId::from(other), mesh.faces[other].vertices);
                let in_open_fan = own.iter().any(|&vertex| open[vertex] && theirs.contains(&vertex));
                if in_open_fan || !(stale[face] || stale[other]) || !world.collide(own[0], theirs[0]) {
                    return;
                }
                let reach = margin(face) + margin(other);
                let Some(exposed) = faces[face].nearness(&faces[other], reach) else { return };
                faces[face].pairs(&faces[other], exposed, |pair| {
                    if is_stale(&pair) && may_approach(world, &pair, ends, reach) && !world.is_tangled(&pair) {
                        found.push((pair, world.gap(&pair)));
                    }
                });
            });
        };
        self.pairs.append(&mut each_face(faces.len(), search));
    }

    pub fn touches(&self, world: &World, cloth: &[Vec3]) -> Vec<Touch> {
        self.pairs.par_iter().with_min_len(BATCH).filter_map(|&(pair, gap)| world.examine(pair, gap, cloth)).collect()
    }
}

fn may_approach(world: &World, pair: &Pair, ends: &[Vec3], reach: f64) -> bool {
    let last = closest(pair.kind, &pair.nodes.map(|node| world.end(node, ends)));
    let start = pair.nodes.map(|node| world.start(node));
    let (first, second) = start.split_at(pair.kind.split());
    last.distance <= reach || separation(&unit(last.offset), first, second) <= reach
}

/// Whether the faces around a vertex, seen along their mean normal, go once around it without overlapping, all through
/// the step and wherever the leeway lets them end. They then cannot touch each other.
fn fan_stays_open(world: &World, vertex: VertexId, ends: &[Vec3]) -> bool {
    let mesh: &Mesh = world.mesh;
    let far_side = |&face: &FaceId| mesh.faces[face].sides()[mesh.faces[face].corner(vertex).unwrap_or_default()];
    let sides: SmallVec<[[VertexId; 2]; 8]> = mesh.vertices[vertex].faces.iter().map(far_side).collect();
    let before = |other: VertexId| mesh.vertices[other].position - mesh.vertices[vertex].position;
    let after = |other: VertexId| ends[other] - ends[vertex];
    let normal = unit(sides.iter().map(|&[a, b]| after(a).cross(&after(b))).sum());
    let (probe, slack) =
        (normal.cross(&(after(sides[0][0]) + after(sides[0][1]))), 2.0 * LEEWAY * world.sheet(vertex).gap());
    let faces_up = |&[a, b]: &[VertexId; 2]| {
        // The area is quadratic in time, and lies between these coefficients in Bernstein's form.
        let area = |one: Vec3, other: Vec3| normal.dot(&one.cross(&other));
        let middle = (area(before(a), after(b)) + area(after(a), before(b))) / 2.0;
        let longest = |end: VertexId| after(end).norm_squared().max(before(end).norm_squared()).sqrt();
        area(before(a), before(b)) > 0.0
            && middle.min(area(after(a), after(b))) > slack * (longest(a) + longest(b) + slack)
    };
    let turns = sides.iter().filter(|&&[a, b]| probe.dot(&after(a)) < 0.0 && probe.dot(&after(b)) >= 0.0).count();
    let is_closed = sides.iter().all(|side| sides.iter().any(|other| other[0] == side[1]));
    turns == 1 && is_closed && sides.iter().all(faces_up)
}
