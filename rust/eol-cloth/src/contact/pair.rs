//! Pairs of primitives that may touch, the distance that each keeps, and the test of one pair over a step.

use std::hint::select_unpredictable;

use serde::{Deserialize, Serialize};

use super::colliders::Colliders;
use super::constraint::Constraint;
use crate::geometry::ccd::{first_approach, separation};
use crate::geometry::distance::{Closest, Kind, closest};
use crate::geometry::{Vec3, blend, reject, unit};
use crate::mesh::{FaceId, Mesh, VertexId};
use crate::sheet::Sheet;

/// Pairs closer than this many gaps are in contact, or about to be.
pub const REACH: f64 = 1.4;
/// A path that takes a pair within this share of its gap is a hit, and is never accepted.
const FLOOR: f64 = 0.15;
/// A pair that starts below its floor may close to this share of its distance.
const SQUEEZE: f64 = 0.8;
/// The faces around an EoL vertex keep this share of the gap from its collider. They must be able to fold around the
/// feature while the vertex alone carries the load.
const CREASE_GAP: f64 = 0.35;
/// Two parts of one cloth keep at most this share of their distance on the reference surface, or small triangles
/// would push their neighbours away.
const REST_GAP: f64 = 0.4;
/// They keep this share of the full gap even where the reference surface touches itself.
const LEAST_GAP: f64 = 0.02;
/// A pair that starts closer than this share of its gap has no side to be kept on.
pub const COINCIDENT: f64 = 1e-6;

/// A surface comes closer beside a point if it rises from there by more than this sine.
const SHADOW: f64 = 0.05;

/// A cloth vertex or a collider point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Node {
    Cloth(VertexId),
    Collider(u32),
}

#[inline(always)]
fn sorted([a, b]: [Node; 2]) -> [Node; 2] {
    select_unpredictable(a.key() <= b.key(), [a, b], [b, a])
}

impl Node {
    /// In the order of `Ord`.
    #[inline(always)]
    fn key(self) -> u64 {
        match self {
            Node::Cloth(vertex) => vertex.0.into(),
            Node::Collider(point) => u64::from(point) | 1 << 32,
        }
    }

    pub fn vertex(self) -> Option<VertexId> {
        match self {
            Node::Cloth(vertex) => Some(vertex),
            Node::Collider(_) => None,
        }
    }

    pub fn point(self) -> Option<u32> {
        match self {
            Node::Cloth(_) => None,
            Node::Collider(point) => Some(point),
        }
    }
}

/// Its nodes are in one fixed order, so that a pair found twice is equal to itself. Cloth edges come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Pair {
    pub kind: Kind,
    pub nodes: [Node; 4],
}

impl Pair {
    #[inline]
    pub fn point_face(point: Node, [a, b, c]: [Node; 3]) -> Self {
        let [low, high] = sorted([a, b]);
        let ([least, middle], [_, most]) = (sorted([low, c]), sorted([high, c]));
        Self { kind: Kind::PointFace, nodes: [point, least, sorted([middle, high])[0], most] }
    }

    #[inline]
    pub fn edge_edge(one: [Node; 2], other: [Node; 2]) -> Self {
        let (one, other) = (sorted(one), sorted(other));
        let is_first = (one[0].key(), one[1].key()) <= (other[0].key(), other[1].key());
        let ([a, b], [c, d]) = if is_first { (one, other) } else { (other, one) };
        Self { kind: Kind::EdgeEdge, nodes: [a, b, c, d] }
    }

    /// Something of each node.
    #[inline(always)]
    pub fn gather<T>(&self, value: impl Fn(Node) -> T) -> [T; 4] {
        [value(self.nodes[0]), value(self.nodes[1]), value(self.nodes[2]), value(self.nodes[3])]
    }

    pub fn vertices(&self) -> impl Iterator<Item = VertexId> + use<> {
        self.nodes.into_iter().filter_map(Node::vertex)
    }

    /// The pairs of cloth vertices that its constraint couples.
    pub fn links(self) -> impl Iterator<Item = [VertexId; 2]> {
        self.vertices()
            .flat_map(move |one| self.vertices().filter(move |&other| one < other).map(move |other| [one, other]))
    }

    /// One of its collider points, if it has any.
    pub fn collider_point(&self) -> Option<u32> {
        self.nodes[0].point().or(self.nodes[3].point())
    }

    /// Whether its cloth edges and faces are still part of the mesh.
    pub fn exists(&self, mesh: &Mesh) -> bool {
        let (first, second) = self.nodes.split_at(self.kind.split());
        [first, second].iter().all(|nodes| {
            let spans =
                |&face: &FaceId| nodes.iter().all(|node| mesh.faces[face].vertices.map(Node::Cloth).contains(node));
            nodes[0].vertex().is_none_or(|vertex| mesh.vertices[vertex].faces.iter().any(spans))
        })
    }
}

/// What contact needs to know. The mesh's positions are those at the start of the step.
#[derive(Clone, Copy)]
pub struct World<'a> {
    pub mesh: &'a Mesh,
    pub sheets: &'a [Sheet],
    pub colliders: &'a Colliders,
}

/// A pair that needs a constraint, and the closest points to build it on.
#[derive(Clone, Copy, Debug)]
pub struct Touch {
    pub pair: Pair,
    pub gap: f64,
    pub closest: Closest,
    /// The pair collides on its way, and `closest` is from that moment. Otherwise it is from the end.
    pub hit: bool,
    /// A neighbouring pair is closer, and it is that one which needs a constraint.
    pub shadowed: bool,
}

impl World<'_> {
    pub fn sheet(&self, vertex: VertexId) -> &Sheet {
        &self.sheets[self.mesh.vertices[vertex].cloth]
    }

    pub fn start(&self, node: Node) -> Vec3 {
        match node {
            Node::Cloth(vertex) => self.mesh.vertices[vertex].position,
            Node::Collider(point) => self.colliders.start[point as usize],
        }
    }

    /// `cloth` holds the vertices' positions at the end of the step.
    pub fn end(&self, node: Node, cloth: &[Vec3]) -> Vec3 {
        match node {
            Node::Cloth(vertex) => cloth[vertex],
            Node::Collider(point) => self.colliders.at(point),
        }
    }

    /// Whether two vertices' faces collide with each other at all.
    pub fn collide(&self, one: VertexId, other: VertexId) -> bool {
        self.mesh.vertices[one].cloth != self.mesh.vertices[other].cloth || self.sheet(one).use_self_collision
    }

    /// Whether both of a pair's primitives are where cloth already crosses cloth, so that neither has a side.
    pub fn is_tangled(&self, pair: &Pair) -> bool {
        let (first, second) = pair.nodes.split_at(pair.kind.split());
        [first, second]
            .iter()
            .all(|nodes| nodes.iter().filter_map(|node| node.vertex()).any(|each| self.mesh.vertices[each].is_tangled))
    }

    pub fn start_distance(&self, pair: &Pair) -> f64 {
        closest(pair.kind, &pair.gather(|node| self.start(node))).distance
    }

    /// How far beyond its gap a constraint's pair is along the normal, at the positions `cloth`.
    #[inline]
    pub fn clearance(&self, constraint: &Constraint, cloth: &[Vec3]) -> f64 {
        let offset = blend(&constraint.pair.gather(|node| self.end(node, cloth)), &constraint.weights);
        constraint.normal.dot(&offset) - constraint.gap
    }

    pub fn gap(&self, pair: &Pair) -> f64 {
        let vertices = &self.mesh.vertices;
        match pair.gather(Node::vertex) {
            [Some(a), Some(b), Some(c), Some(d)] => {
                let full = self.sheet(a).gap() + self.sheet(d).gap();
                if vertices[a].cloth != vertices[d].cloth {
                    return full;
                }
                (REST_GAP
                    * closest(pair.kind, &[vertices[a].rest, vertices[b].rest, vertices[c].rest, vertices[d].rest])
                        .distance)
                    .clamp(LEAST_GAP * full, full)
            }
            _ => {
                let body = pair.collider_point().map(|point| self.colliders.body_of(point));
                let gap = |vertex: VertexId| {
                    let ridden = vertices[vertex].ride.map(|feature| self.colliders.body_of(feature.points()[0]));
                    self.sheet(vertex).gap() * if ridden == body { CREASE_GAP } else { 1.0 }
                };
                pair.vertices().map(gap).fold(f64::INFINITY, f64::min)
            }
        }
    }

    pub fn friction(&self, pair: &Pair) -> f64 {
        match (pair.collider_point(), pair.nodes) {
            (Some(point), _) => self.colliders.bodies[self.colliders.body_of(point)].friction,
            (None, [first, .., last]) => {
                let own =
                    [first, last].into_iter().filter_map(Node::vertex).map(|each| self.sheet(each).fabric.friction);
                own.product::<f64>().sqrt()
            }
        }
    }

    /// Tests a pair on its way to the positions `cloth`.
    pub fn examine(&self, pair: Pair, gap: f64, cloth: &[Vec3]) -> Option<Touch> {
        let (start, end) = (pair.gather(|node| self.start(node)), pair.gather(|node| self.end(node, cloth)));
        let last = closest(pair.kind, &end);
        let stays_apart = last.distance.min(separation(pair.kind, &unit(last.offset), &start)) > FLOOR * gap;
        if !stays_apart {
            let distance = closest(pair.kind, &start).distance;
            if distance <= COINCIDENT * gap {
                return None;
            }
            if let Some((time, closest)) =
                first_approach(pair.kind, &start, &end, (FLOOR * gap).min(SQUEEZE * distance))
            {
                return Some(Touch {
                    pair,
                    gap,
                    closest,
                    hit: true,
                    shadowed: self.is_shadowed(&pair, &closest, time, cloth),
                });
            }
        }
        let touch =
            || Touch { pair, gap, closest: last, hit: false, shadowed: self.is_shadowed(&pair, &last, 1.0, cloth) };
        (last.distance < REACH * gap).then(touch)
    }

    /// A pair's closest points at the positions `cloth`, however far apart, unless a neighbouring pair is closer.
    pub fn unshadowed(&self, pair: &Pair, cloth: &[Vec3]) -> Option<Closest> {
        let last = closest(pair.kind, &pair.gather(|node| self.end(node, cloth)));
        (last.distance > 0.0 && !self.is_shadowed(pair, &last, 1.0, cloth)).then_some(last)
    }

    /// Whether either surface comes closer to the other beside the closest points, at `time`. The plane of such a pair
    /// is tilted, and would trip cloth that slides over the inner edges of a smooth surface.
    fn is_shadowed(&self, pair: &Pair, closest: &Closest, time: f64, cloth: &[Vec3]) -> bool {
        let at = |node: Node| {
            if time == 1.0 { self.end(node, cloth) } else { self.start(node).lerp(&self.end(node, cloth), time) }
        };
        let normal = unit(closest.offset);
        let spanning = (0..4).map(|i| u32::from(closest.weights[i] != 0.0) << i).sum::<u32>();
        let first = spanning & ((1 << pair.kind.split()) - 1);
        [(first, -normal), (spanning ^ first, normal)].into_iter().any(|(spanning, towards)| {
            if !matches!(spanning.count_ones(), 1 | 2) {
                return false;
            }
            // The closest point is on this edge, whose ends are the same node if it is a corner.
            let [a, b] = [pair.nodes[spanning.trailing_zeros() as usize], pair.nodes[spanning.ilog2() as usize]];
            let (origin, along) = (at(a), unit(at(b) - at(a)));
            let rises = |tip: Node| {
                let wing = reject(at(tip) - origin, &along);
                wing.dot(&towards).max(0.0).powi(2) > SHADOW.powi(2) * wing.norm_squared()
            };
            match [a, b] {
                [Node::Cloth(a), Node::Cloth(b)] => {
                    let far_sides = self.mesh.vertices[a].faces.iter().map(|&face| self.mesh.faces[face].far_side(a));
                    if a == b {
                        return far_sides.flatten().map(Node::Cloth).any(rises);
                    }
                    // On a hem one of the two stays `a`, which does not rise.
                    let [left, right] = far_sides.fold([a; 2], |[left, right], [next, last]| {
                        [select_unpredictable(next == b, last, left), select_unpredictable(last == b, next, right)]
                    });
                    rises(Node::Cloth(left)) | rises(Node::Cloth(right))
                }
                [Node::Collider(a), Node::Collider(b)] => self.colliders.tips([a, b]).map(Node::Collider).any(rises),
                _ => false,
            }
        })
    }
}
