//! Boxes that move in a straight line.
//!
//! A box at the start and one at the end of a step, unlike one box around the whole sweep, let things that travel
//! together stay apart.

use wide::f32x4;

use super::Vec3;
use super::lanes::packed;

/// The box at the start and at the end, in single precision and rounded outwards. The fourth lane is unused.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    low: [f32x4; 2],
    high: [f32x4; 2],
}

/// Four `Bounds` by time and axis, with one in each lane, to be tested at once. A test gives a bit for each.
#[derive(Clone, Copy, Debug)]
pub struct FourBounds {
    low: [[f32x4; 3]; 2],
    high: [[f32x4; 3]; 2],
}

/// The space between two planes across one axis, at the start and at the end. Unlike a box, it fits a slanted face.
#[derive(Clone, Copy, Debug)]
pub struct Slab {
    pub axis: [f32; 3],
    pub low: [f32; 2],
    pub high: [f32; 2],
}

impl Bounds {
    /// It meets nothing.
    pub const EMPTY: Self = Self { low: [f32x4::splat(f32::INFINITY); 2], high: [f32x4::splat(f32::NEG_INFINITY); 2] };

    /// Around points that move from `start` to `end`, by `margin`.
    #[inline(always)]
    pub fn moving<const N: usize>(start: &[Vec3; N], end: &[Vec3; N], margin: f64) -> Self {
        let mut bounds = Self::EMPTY;
        for (start, end) in start.iter().zip(end) {
            let path = [packed(start), packed(end)];
            bounds = bounds.union(&Self { low: path, high: path });
        }
        bounds.widened(margin)
    }

    /// It must not be `EMPTY`.
    #[inline(always)]
    pub fn widened(mut self, margin: f64) -> Self {
        let pad = |side: f32x4| (side.abs() + margin as f32) * (2.0 * f32::EPSILON) + margin as f32;
        for time in 0..2 {
            self.low[time] -= pad(self.low[time]);
            self.high[time] += pad(self.high[time]);
        }
        self
    }

    #[inline]
    pub fn still<const N: usize>(points: &[Vec3; N], margin: f64) -> Self {
        Self::moving(points, points, margin)
    }

    #[inline(always)]
    pub fn union(&self, other: &Self) -> Self {
        Self {
            low: [self.low[0].fast_min(other.low[0]), self.low[1].fast_min(other.low[1])],
            high: [self.high[0].fast_max(other.high[0]), self.high[1].fast_max(other.high[1])],
        }
    }

    /// False only if the boxes are apart on the same side at both times, and therefore in between.
    #[inline]
    pub fn meets(&self, other: &Self) -> bool {
        let beyond = |one: &Self, other: &Self| one.low[0].simd_gt(other.high[0]) & one.low[1].simd_gt(other.high[1]);
        (beyond(self, other) | beyond(other, self)).none()
    }

    /// At the start.
    #[inline]
    pub fn centre(&self) -> f32x4 {
        (self.low[0] + self.high[0]) * 0.5
    }
}

impl FourBounds {
    pub const EMPTY: Self = Self { low: [[Bounds::EMPTY.low[0]; 3]; 2], high: [[Bounds::EMPTY.high[0]; 3]; 2] };

    #[inline]
    pub fn new([a, b, c, d]: &[Bounds; 4]) -> Self {
        let mut four = Self::EMPTY;
        for time in 0..2 {
            four.low[time]
                .copy_from_slice(&f32x4::transpose([a.low[time], b.low[time], c.low[time], d.low[time]])[..3]);
            four.high[time]
                .copy_from_slice(&f32x4::transpose([a.high[time], b.high[time], c.high[time], d.high[time]])[..3]);
        }
        four
    }

    #[inline]
    pub fn split(&self) -> [Bounds; 4] {
        let mut four = [Bounds::EMPTY; 4];
        for time in 0..2 {
            let by_lane = |[x, y, z]: [f32x4; 3]| f32x4::transpose([x, y, z, f32x4::ZERO]);
            for ((bounds, low), high) in four.iter_mut().zip(by_lane(self.low[time])).zip(by_lane(self.high[time])) {
                (bounds.low[time], bounds.high[time]) = (low, high);
            }
        }
        four
    }

    /// See `Bounds::meets`.
    #[inline(always)]
    pub fn meet(&self, other: &Bounds) -> u32 {
        let mut apart = f32x4::ZERO;
        for axis in 0..3 {
            let above = |time: usize| self.low[time][axis].simd_gt(f32x4::splat(other.high[time].as_array()[axis]));
            let below = |time: usize| self.high[time][axis].simd_lt(f32x4::splat(other.low[time].as_array()[axis]));
            apart |= above(0) & above(1) | below(0) & below(1);
        }
        apart.to_bitmask() ^ 0b1111
    }

    /// Leaves out only those that are on the same side of a slab at both times.
    #[inline(always)]
    pub fn meet_slab(&self, slab: &Slab) -> u32 {
        let sides = |time: usize| {
            let (mut lowest, mut highest) = (f32x4::ZERO, f32x4::ZERO);
            for axis in 0..3 {
                let (one, other) = (self.low[time][axis] * slab.axis[axis], self.high[time][axis] * slab.axis[axis]);
                (lowest, highest) = (lowest + one.fast_min(other), highest + one.fast_max(other));
            }
            (lowest.simd_gt(f32x4::splat(slab.high[time])), highest.simd_lt(f32x4::splat(slab.low[time])))
        };
        let (start, end) = (sides(0), sides(1));
        (start.0 & end.0 | start.1 & end.1).to_bitmask() ^ 0b1111
    }

    /// Leaves out only those that a line segment misses at the end.
    #[inline]
    pub fn meet_segment(&self, [from, to]: &[Vec3; 2]) -> u32 {
        let (mut enter, mut leave) = (f32x4::ZERO, f32x4::ONE);
        for axis in 0..3 {
            let rate = ((to[axis] - from[axis]).recip() as f32).clamp(f32::MIN, f32::MAX);
            let [one, other] = [self.low[1][axis], self.high[1][axis]].map(|side| (side - from[axis] as f32) * rate);
            (enter, leave) = (enter.fast_max(one.fast_min(other)), leave.fast_min(one.fast_max(other)));
        }
        enter.simd_le(leave).to_bitmask()
    }

    /// No more than the squared distance from each to `other`, at the end.
    #[inline(always)]
    pub fn distances_squared(&self, other: &Bounds) -> [f32; 4] {
        let mut sum = f32x4::ZERO;
        for axis in 0..3 {
            let above = self.low[1][axis] - other.high[1].as_array()[axis];
            let outside = above.fast_max(other.low[1].as_array()[axis] - self.high[1][axis]).fast_max(f32x4::ZERO);
            sum += outside * outside;
        }
        (sum * (1.0 - 8.0 * f32::EPSILON)).to_array()
    }
}
