//! The test of one pair over a step.

use std::hint::select_unpredictable;

use super::pair::{Node, Pair};
use super::world::World;
use crate::contact::gaps::{COINCIDENT, FLOOR, REACH};
use crate::geometry::ccd::{first_approach, separation};
use crate::geometry::distance::{Closest, closest};
use crate::geometry::{Vec3, reject, unit};
use crate::mesh::VertexId;

/// A pair that starts below its floor may close to this fraction of its distance, so that it can still slide.
const APPROACH: f64 = 0.8;
/// A surface comes closer beside a point if it rises from there by more than this sine. Less trips no sliding cloth.
const SHADOW: f64 = 0.05;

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
                first_approach(pair.kind, &start, &end, (FLOOR * gap).min(APPROACH * distance))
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
        let is_plain = |vertex: VertexId| self.sheet(vertex).paint.is_empty() && !self.mesh.vertices[vertex].is_cord;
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
                    // Cloth that is left out of collisions hides nothing.
                    && tip.vertex().is_none_or(|vertex| is_plain(vertex) || self.admits(&[pair.nodes[0], tip, pair.nodes[3]]))
            };
            match [a, b] {
                [Node::Cloth(a), Node::Cloth(b)] => {
                    let far_sides = self.mesh.vertices[a].faces.iter().map(|&face| self.mesh.faces[face].far_side(a));
                    if a == b {
                        return far_sides.flatten().chain(self.mesh.along_cord(a)).map(Node::Cloth).any(rises);
                    }
                    // On a hem one of the two stays `a`, which does not rise.
                    let [left, right] = far_sides.fold([a; 2], |tips, [next, last]| {
                        let tip = select_unpredictable(next == b, last, next);
                        select_unpredictable((next == b) | (last == b), [tip, tips[0]], tips)
                    });
                    rises(Node::Cloth(left)) | rises(Node::Cloth(right))
                }
                [Node::Collider(a), Node::Collider(b)] => self.colliders.tips([a, b]).map(Node::Collider).any(rises),
                _ => false,
            }
        })
    }
}
