//! The hems of a tidy mesh as chains of edges, and the ends of straps on them.

use std::f64::consts::PI;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Site;
use crate::geometry::Vec3;
use crate::geometry::triangle::{corner_angles, wing};
use crate::mesh::tidy::{Tidy, sorted};

/// Round the end of a strap the hem turns by half a circle, and by at least this many radians if it tapers or is rounded.
const STRAP_TURN: f64 = 0.8 * PI;

pub struct Hem {
    pub edges: Vec<HemEdge>,
    pub length: f64,
}

#[derive(Clone, Copy)]
pub struct HemEdge {
    /// In the order of the chain.
    pub ends: [u32; 2],
    pub triangle: usize,
    pub length: f64,
    /// From the edge into its triangle.
    pub inwards: Vec3,
    /// How far the hem turns towards its fabric at the first end, in radians.
    turn: f64,
}

pub fn hems(tidy: &Tidy, points: &[Vec3]) -> Vec<Hem> {
    let at = |vertex: u32| points[vertex as usize];
    let sides = tidy.triangles.iter().enumerate().flat_map(|(index, own)| own.sides().map(|side| (side, index)));
    let loose = Vec::from_iter(sides.filter(|(side, _)| tidy.edges[&sorted(*side)].len() == 1));
    let mut around: FxHashMap<u32, (SmallVec<[usize; 2]>, f64)> = FxHashMap::default();
    for (index, (ends, _)) in loose.iter().enumerate() {
        ends.iter().for_each(|&end| around.entry(end).or_default().0.push(index));
    }
    for triangle in &tidy.triangles {
        for (corner, vertex) in triangle.corners.into_iter().enumerate() {
            around.entry(vertex).and_modify(|own| own.1 += corner_angles(&triangle.corners.map(at))[corner]);
        }
    }
    let (mut hems, mut is_used) = (Vec::new(), vec![false; loose.len()]);
    for first in 0..loose.len() {
        let (mut edges, mut from, mut next) = (Vec::new(), loose[first].0[0], Some(first));
        while let Some(index) = next.filter(|&index| !std::mem::replace(&mut is_used[index], true)) {
            let ([a, b], triangle) = loose[index];
            let (to, centre) = (a ^ b ^ from, tidy.triangles[triangle].corners.map(at).iter().sum::<Vec3>() / 3.0);
            let (inwards, length) = (wing(&[at(a), at(b), centre]), (at(b) - at(a)).norm());
            edges.push(HemEdge { ends: [from, to], triangle, length, inwards, turn: PI - around[&from].1 });
            (from, next) = (to, around[&to].0.iter().copied().find(|&other| !is_used[other]));
        }
        hems.extend((!edges.is_empty()).then(|| Hem { length: edges.iter().map(|edge| edge.length).sum(), edges }));
    }
    hems
}

impl Hem {
    /// Whether each edge is on the end of a strap that is no broader than `width`.
    pub fn strap_ends(&self, width: f64) -> Vec<bool> {
        let (count, mut is_end) = (self.edges.len(), vec![false; self.edges.len()]);
        for first in 0..count {
            let (mut length, mut turn) = (0.0, self.edges[first].turn);
            for last in first..first + count - 1 {
                (length, turn) = (length + self.edges[last % count].length, turn + self.edges[(last + 1) % count].turn);
                if length > width {
                    break;
                } else if turn > STRAP_TURN {
                    (first..=last).for_each(|each| is_end[each % count] = true);
                    break;
                }
            }
        }
        is_end
    }
}

impl Site {
    /// At a fraction of the way between two of a triangle's corners.
    pub fn between(tidy: &Tidy, triangle: usize, [a, b]: [u32; 2], fraction: f64) -> Self {
        let weight = |corner: u32| f64::from(corner == a) * (1.0 - fraction) + f64::from(corner == b) * fraction;
        Self { triangle, weights: tidy.triangles[triangle].corners.map(weight) }
    }
}
