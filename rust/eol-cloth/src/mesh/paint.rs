//! A cloth's painted groups. They are looked up on the reference surface, so they stay in place under remeshing.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use super::reference::Spot;
use super::tidy::edges_of;
use super::{FaceId, Mesh, VertexId};
use crate::geometry::Vec3;
use crate::scene::{Direction, Group};

/// The mesh stays fine enough to give each weight to within this.
const TOLERANCE: f64 = 0.05;
/// The edge that is allowed grows by this much of the distance, so that a large face sees fine painting near its corners.
const GRADING: f64 = 1.0;
/// A rest shape that moves may curve anywhere, so edges stay within this many times the input's.
const DYNAMIC_EDGE: f64 = 1.5;

#[derive(Clone, Debug, Default)]
pub struct Paint {
    first_facet: usize,
    /// Each facet's input vertices.
    corners: Vec<[u32; 3]>,
    groups: BTreeMap<Group, Vec<f64>>,
    /// For each input vertex. Empty if there is no bound.
    longest_edges: Vec<f64>,
}

impl Paint {
    /// `points` are the input vertices at rest. The `corners` of cords come last.
    pub fn new(direction: &Direction, first_facet: usize, corners: Vec<[u32; 3]>, points: &[Vec3]) -> Self {
        if direction.groups.is_empty() && !direction.use_dynamic_rest {
            return Self::default();
        }
        let faces = corners.partition_point(|[_, b, c]| b != c);
        let longest_edges = longest_edges(direction, &corners[..faces], points);
        Self { first_facet, corners, groups: direction.groups.clone(), longest_edges }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.groups.is_empty()
    }

    #[inline]
    pub fn has(&self, group: Group) -> bool {
        self.groups.contains_key(&group)
    }

    #[inline]
    pub fn at(&self, group: Group, spot: &Spot) -> Option<f64> {
        self.groups.get(&group).map(|weights| self.blend(weights, spot).clamp(0.0, 1.0))
    }

    /// `None` also for a vertex that has been removed.
    #[inline]
    pub fn on_vertex(&self, group: Group, mesh: &Mesh, vertex: VertexId) -> Option<f64> {
        self.has(group).then(|| self.at(group, mesh.spots(vertex).next()?))?
    }

    pub fn on_face(&self, group: Group, mesh: &Mesh, face: FaceId) -> Option<f64> {
        mesh.faces[face].places.iter().map(|&place| Some(self.at(group, &mesh.places[place].spot)? / 3.0)).sum()
    }

    /// The longest edge that keeps what is painted around a spot.
    pub fn longest_edge(&self, spot: &Spot) -> Option<f64> {
        (!self.longest_edges.is_empty()).then(|| self.blend(&self.longest_edges, spot))
    }

    fn blend(&self, values: &[f64], spot: &Spot) -> f64 {
        let corners = self.corners[spot.triangle as usize - self.first_facet];
        corners.iter().zip(spot.weights).map(|(&corner, weight)| values[corner as usize] * weight).sum()
    }
}

/// A chord of length `l` misses a weight whose second derivative is `κ` by `κ l² / 8`.
fn longest_edges(direction: &Direction, corners: &[[u32; 3]], points: &[Vec3]) -> Vec<f64> {
    let unbounded = corners.iter().map(|&[a, b, _]| (points[a as usize] - points[b as usize]).norm()).sum();
    let (mut longest, mut neighbours) = (vec![unbounded; points.len()], vec![Vec::new(); points.len()]);
    for (ends, faces) in &edges_of(corners.iter().copied()) {
        let [a, b] = ends.map(|end| end as usize);
        let (along, length) = (points[b] - points[a], (points[b] - points[a]).norm());
        neighbours[a].push((b, length));
        neighbours[b].push((a, length));
        // Each face's third corner, the fraction of the edge at its foot, and its height.
        let wing = |face: usize| {
            let tip = corners[face].iter().fold(a ^ b, |others, &corner| others ^ corner as usize);
            let fraction = (points[tip] - points[a]).dot(&along) / length.powi(2);
            (tip, fraction, (points[tip] - points[a] - along * fraction).norm())
        };
        let [one, other] = faces[..] else { continue };
        let wings = [wing(one), wing(other)];
        let kink = |weights: &Vec<f64>| {
            let slope = |(tip, at, height): (usize, f64, f64)| {
                (weights[tip] - weights[a] * (1.0 - at) - weights[b] * at) / height
            };
            (slope(wings[0]) + slope(wings[1])).abs()
        };
        let curvature = direction.groups.values().map(kink).fold(0.0, f64::max) / wings[0].2.midpoint(wings[1].2);
        for end in [a, b] {
            longest[end] = f64::min(longest[end], (8.0 * TOLERANCE / curvature).sqrt());
        }
    }
    for (longest, around) in longest.iter_mut().zip(&neighbours).filter(|_| direction.use_dynamic_rest) {
        *longest = longest.min(DYNAMIC_EDGE * around.iter().map(|each| each.1).fold(0.0, f64::max));
    }
    grade(&mut longest, &neighbours);
    longest
}

/// Dijkstra's algorithm from every vertex at once. The bits of positive numbers sort as the numbers do.
fn grade(lengths: &mut [f64], neighbours: &[Vec<(usize, f64)>]) {
    let mut pending: BinaryHeap<_> =
        lengths.iter().enumerate().map(|(vertex, length)| Reverse((length.to_bits(), vertex))).collect();
    while let Some(Reverse((bits, vertex))) = pending.pop() {
        for &(next, distance) in &neighbours[vertex] {
            let length = f64::from_bits(bits) + GRADING * distance;
            if length < lengths[next] {
                lengths[next] = length;
                pending.push(Reverse((length.to_bits(), next)));
            }
        }
    }
}
