//! Rules out contact between neighbouring faces, which no box or plane separates.

use wide::f32x4;

use crate::geometry::Vec3;
use crate::geometry::lanes::{Triple, packed};
use crate::mesh::VertexId;
use crate::mesh::topology::Corner;

/// A face counts as turned over once it is seen narrower than about twice this many gaps, so that contact is there in time.
const NARROWEST: f32 = 1.0;
/// A larger fan is not taken to be open.
const MOST_FACES: usize = 16;

/// Whether the faces around a vertex, seen along their mean normal, go once around it without overlapping, all the way
/// along `paths`. They then cannot touch each other. The vertex must not be on a hem.
pub fn stays_open(vertex: VertexId, fan: &[Corner], paths: [&[Vec3]; 2], gap: f64) -> bool {
    if fan.len() > MOST_FACES {
        return false;
    }
    // Four faces at a time. Spare lanes repeat the last.
    let spokes = |first: usize, end: usize, time: usize| {
        let spoke = |lane: usize| {
            let tip = fan[(first + lane).min(fan.len() - 1)].far_side[end];
            packed(&(paths[time][tip] - paths[time][vertex]))
        };
        let [x, y, z, _] = f32x4::transpose([spoke(0), spoke(1), spoke(2), spoke(3)]);
        Triple([x, y, z])
    };
    let is_used =
        |first: usize| f32x4::from_array([0.0, 1.0, 2.0, 3.0]).simd_lt(f32x4::splat((fan.len() - first) as f32));
    let (mut afters, mut sum) = ([[Triple::default(); 2]; MOST_FACES / 4], Triple::default());
    for first in (0..fan.len()).step_by(4) {
        let [a, b] = [spokes(first, 0, 1), spokes(first, 1, 1)];
        (afters[first / 4], sum) = ([a, b], sum + a.cross(b) * (is_used(first) & f32x4::ONE));
    }
    let normal = Triple(sum.0.map(|axis| f32x4::splat(axis.reduce_add())));
    let normal = normal * (f32x4::ONE / normal.dot(normal).sqrt());
    let probe = normal.cross(Triple((afters[0][0] + afters[0][1]).0.map(|axis| f32x4::splat(axis.as_array()[0]))));
    let (narrowest, mut turns, mut faces_up) = (f32x4::splat(NARROWEST * gap as f32), 0, true);
    for first in (0..fan.len()).step_by(4) {
        let ([a, b], before_a, before_b) = (afters[first / 4], spokes(first, 0, 0), spokes(first, 1, 0));
        // The area is quadratic in time, and lies between these coefficients in Bernstein's form.
        let (start, end) = (normal.cross(before_a), normal.cross(a));
        let middle = (start.dot(b) + end.dot(before_b)) * 0.5;
        let longest = |one: Triple<f32x4>, other: Triple<f32x4>| one.dot(one).fast_max(other.dot(other)).sqrt();
        let least = narrowest * (longest(a, before_a) + longest(b, before_b) + narrowest);
        faces_up &= (start.dot(before_b).simd_gt(f32x4::ZERO) & middle.fast_min(end.dot(b)).simd_gt(least)).all();
        let passes = probe.dot(a).simd_lt(f32x4::ZERO) & probe.dot(b).simd_ge(f32x4::ZERO);
        turns += (passes & is_used(first)).to_bitmask().count_ones();
    }
    turns == 1 && faces_up
}
