//! Finds the pairs that touch or collide during a step.

use rayon::prelude::*;

use super::colliders::{Part, gather};
use super::pair::{Node, Pair, REACH, Touch, World};
use crate::geometry::bounds::Bounds;
use crate::geometry::ccd::separation;
use crate::geometry::crossing::pierces;
use crate::geometry::distance::closest;
use crate::geometry::tree::Tree;
use crate::geometry::triangle::area_normal;
use crate::geometry::{Vec3, unit};
use crate::mesh::topology::Topology;
use crate::mesh::{FaceId, VertexId};
use crate::sheet::Sheet;

/// The list of cloth pairs stays complete while each vertex ends within this many gaps of where it was listed.
const LEEWAY: f64 = 1.0;
/// Faces are searched in batches of this many, whatever the number of threads.
const BATCH: usize = 128;
const SIDES: [[usize; 2]; 3] = [[1, 2], [2, 0], [0, 1]];

/// A triangle over the step, with the points and sides that it stands for.
pub struct Moving {
    nodes: [Node; 3],
    start: [Vec3; 3],
    end: [Vec3; 3],
    is_face: bool,
    owns_point: [bool; 3],
    owns_side: [bool; 3],
}

impl Moving {
    /// A cloth triangle that stands for all of its points and sides.
    pub fn still(world: &World, vertices: [VertexId; 3]) -> Self {
        let (nodes, points) = (vertices.map(Node::Cloth), world.mesh.world(vertices));
        Self { nodes, start: points, end: points, is_face: true, owns_point: [true; 3], owns_side: [true; 3] }
    }

    /// `start` holds the collider points' first positions.
    pub fn part(part: &Part, start: &[Vec3], end: &[Vec3]) -> Self {
        let &Part { points, owns_point, owns_side } = part;
        let (start, end) = (gather(start, points), gather(end, points));
        Self { nodes: points.map(Node::Collider), start, end, is_face: part.is_face(), owns_point, owns_side }
    }

    fn face(world: &World, topology: &Topology, face: FaceId, cloth: &[Vec3]) -> Self {
        let vertices = world.mesh.faces[face].vertices;
        Self {
            end: vertices.map(|vertex| cloth[vertex]),
            owns_point: vertices.map(|vertex| world.mesh.vertices[vertex].faces[0] == face),
            owns_side: topology.sides[face].map(|edge| topology.edges[edge].first == face),
            ..Self::still(world, vertices)
        }
    }

    pub fn bounds(&self, margin: f64) -> Bounds {
        Bounds::moving(&self.start, &self.end, margin)
    }

    pub fn standing_for_all(self) -> Self {
        let [a, b, c] = self.nodes;
        Self { owns_point: [true; 3], owns_side: [b != c, c != a, a != b], ..self }
    }

    pub fn is_collider(&self) -> bool {
        self.nodes[0].point().is_some()
    }

    /// Whether, at the end, a side of either passes through the other. Sides that meet the other at a node do not.
    pub fn crosses(&self, other: &Self) -> bool {
        let through = |sides: &Self, face: &Self| {
            let free = |side: &[usize; 2]| !side.iter().any(|&i| face.nodes.contains(&sides.nodes[i]));
            face.is_face && SIDES.into_iter().filter(free).any(|side| pierces(&side.map(|i| sides.end[i]), &face.end))
        };
        through(self, other) || through(other, self)
    }

    pub fn corners(&self) -> &[Vec3; 3] {
        &self.end
    }

    /// Whether this triangle's normal at the end shows that `other` stays more than `reach` away.
    pub fn clears(&self, other: &Self, reach: f64) -> bool {
        let normal = unit(area_normal(&self.end));
        let normal = if normal.dot(&(other.end[0] - self.end[0])) < 0.0 { -normal } else { normal };
        separation(&normal, &other.end, &self.end) > reach && separation(&normal, &other.start, &self.start) > reach
    }

    /// Visits the pairs that the two stand for, but not those that share a node or plainly stay `reach` apart.
    pub fn pairs(&self, other: &Self, reach: f64, mut visitor: impl FnMut(Pair)) {
        for (points, face) in [(self, other), (other, self)].into_iter().filter(|(_, face)| face.is_face) {
            for i in (0..3).filter(|&i| points.owns_point[i] && !face.nodes.contains(&points.nodes[i])) {
                if !apart(points, [i], face, [0, 1, 2], reach) {
                    visitor(Pair::point_face(points.nodes[i], face.nodes));
                }
            }
        }
        let sides = |owned: [bool; 3]| SIDES.into_iter().zip(owned).filter_map(|(side, own)| own.then_some(side));
        for mine in sides(self.owns_side) {
            for theirs in sides(other.owns_side) {
                let (one, two) = (mine.map(|i| self.nodes[i]), theirs.map(|i| other.nodes[i]));
                if !two.contains(&one[0]) && !two.contains(&one[1]) && !apart(self, mine, other, theirs, reach) {
                    visitor(Pair::edge_edge(one, two));
                }
            }
        }
    }
}

/// Whether the line between the middles of two primitives shows that they stay `reach` apart.
#[inline]
fn apart<const A: usize, const B: usize>(
    one: &Moving,
    mine: [usize; A],
    other: &Moving,
    theirs: [usize; B],
    reach: f64,
) -> bool {
    let (first, second) = (mine.map(|i| one.end[i]), theirs.map(|i| other.end[i]));
    let axis = first.iter().sum::<Vec3>() / A as f64 - second.iter().sum::<Vec3>() / B as f64;
    let beyond = |distance: f64| distance > 0.0 && distance * distance > reach * reach * axis.norm_squared();
    beyond(separation(&axis, &first, &second))
        && beyond(separation(&axis, &mine.map(|i| one.start[i]), &theirs.map(|i| other.start[i])))
}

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
    each_face(world.mesh.faces.len(), |face, found| {
        let own = Moving::face(world, topology, face, cloth);
        let reach = REACH * world.sheets[world.mesh.cloth(face)].gap();
        world.colliders.visit(&own.bounds(reach), |part| {
            let part = Moving::part(part, &world.colliders.start, &world.colliders.end);
            if !part.clears(&own, reach) && !own.clears(&part, reach) {
                own.pairs(&part, reach, |pair| found.extend(world.examine(pair, world.gap(&pair), cloth)));
            }
        });
    })
}

/// The pairs of cloth that are close during a step, kept from one Newton iteration to the next.
pub struct ClothPairs {
    pairs: Vec<(Pair, f64)>,
    /// Where each vertex ended when its pairs were listed, and a tree over those paths.
    listed: Option<(Vec<Vec3>, Tree)>,
}

impl ClothPairs {
    /// Starts with only the `known` pairs, until `complete`.
    pub fn new(world: &World, known: impl Iterator<Item = Pair>) -> Self {
        Self { pairs: known.map(|pair| (pair, world.gap(&pair))).collect(), listed: None }
    }

    /// Lists again the pairs of every vertex that has strayed, so that none is missed on the way to `cloth`.
    pub fn complete(&mut self, world: &World, topology: &Topology, cloth: &[Vec3]) {
        let mesh = world.mesh;
        if let [Sheet { use_self_collision: false, .. }] = world.sheets {
            return;
        }
        let (mut ends, tree) = self.listed.take().map_or((cloth.to_vec(), None), |(ends, tree)| (ends, Some(tree)));
        let strays = |vertex: VertexId| (cloth[vertex] - ends[vertex]).norm() > LEEWAY * world.sheet(vertex).gap();
        let strayed: Vec<bool> = mesh.vertex_ids().map(|vertex| tree.is_none() || strays(vertex)).collect();
        let mut tree = tree.unwrap_or_default();
        if strayed.contains(&true) {
            mesh.vertex_ids().filter(|&vertex| strayed[vertex]).for_each(|vertex| ends[vertex] = cloth[vertex]);
            let margin = |face: FaceId| (REACH + LEEWAY) * world.sheets[mesh.cloth(face)].gap();
            let faces: Vec<Moving> =
                (0..mesh.faces.len()).map(|face| Moving::face(world, topology, face.into(), &ends)).collect();
            let bounds: Vec<Bounds> =
                faces.iter().enumerate().map(|(face, moving)| moving.bounds(margin(face.into()))).collect();
            if strayed.contains(&false) {
                tree.refit(|face| bounds[face]);
            } else {
                tree = Tree::new(&bounds);
            }
            let stale: Vec<bool> =
                mesh.faces.iter().map(|face| face.vertices.iter().any(|&each| strayed[each])).collect();
            let is_stale = |pair: &Pair| pair.vertices().any(|vertex| strayed[vertex]);
            self.pairs.retain(|(pair, _)| !is_stale(pair));
            self.pairs.append(&mut each_face(faces.len(), |face, found| {
                if !stale[face] {
                    return;
                }
                tree.visit(&bounds[face], |other| {
                    let other = FaceId::from(other);
                    if (stale[other] && other <= face)
                        || !world.collide(mesh.faces[face].vertices[0], mesh.faces[other].vertices[0])
                    {
                        return;
                    }
                    let reach = margin(face) + margin(other);
                    faces[face].pairs(&faces[other], reach, |pair| {
                        if is_stale(&pair) && may_approach(world, &pair, &ends, reach) {
                            found.push((pair, world.gap(&pair)));
                        }
                    });
                });
            }));
        }
        self.listed = Some((ends, tree));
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
