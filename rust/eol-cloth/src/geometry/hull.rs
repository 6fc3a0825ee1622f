//! A triangle over one step, between planes across four axes: the outward normal of each side at the end, and its own.
//!
//! Whatever is beyond one of these planes at both times cannot touch it. That rules out most of what boxes let through,
//! with the four axes in the lanes of one vector.

use wide::f32x4;

use super::Vec3;
use super::bounds::Slab;
use super::lanes::packed;

/// Bits 0 to 2 stand for a triangle's corners, and bits 3 to 5 for the sides across from them.
pub type Elements = u8;
pub const EVERYTHING: Elements = 0b111_111;
/// For each set of sides, those sides and their ends.
const BORDERS: [Elements; 8] = [0, 0b001_110, 0b010_101, 0b011_111, 0b100_011, 0b101_111, 0b110_111, EVERYTHING];
/// A shorter normal has too few digits to be made a unit vector, and is taken as zero, which separates nothing.
const LEAST_SQUARE: f32 = 1e-30;

/// Everything is in pairs, for the start and the end.
#[derive(Clone, Copy, Debug, Default)]
pub struct Hull {
    /// Their x, y and z.
    axes: [f32x4; 3],
    low: [f32x4; 2],
    high: [f32x4; 2],
    /// The low end of each side along its own axis.
    side_low: [f32x4; 2],
    corners: [[[f32; 3]; 3]; 2],
    /// What single precision may lose.
    rounding: f32,
}

#[inline(always)]
fn cross([ax, ay, az]: [f32x4; 3], [bx, by, bz]: [f32x4; 3]) -> [f32x4; 3] {
    [ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx]
}

#[inline(always)]
fn splat([x, y, z]: [f32; 3]) -> [f32x4; 3] {
    [f32x4::splat(x), f32x4::splat(y), f32x4::splat(z)]
}

impl Hull {
    /// A segment or a point is a triangle with repeated corners.
    #[inline]
    pub fn new(start: &[Vec3; 3], end: &[Vec3; 3]) -> Self {
        let [a, b, c] = end;
        let (normal, last) = (packed(&(b - a).cross(&(c - a))), f32x4::from_array([0.0, 0.0, 0.0, 1.0]));
        let [sx, sy, sz, _] = f32x4::transpose([packed(&(c - b)), packed(&(a - c)), packed(&(b - a)), f32x4::ZERO]);
        let [nx, ny, nz, _] = normal.to_array();
        let [x, y, z] = cross([sx, sy, sz], splat([nx, ny, nz]));
        let (x, y, z) = (x + last * nx, y + last * ny, z + last * nz);
        let squared = x * x + y * y + z * z;
        let scale = (f32x4::ONE / squared.sqrt()) & squared.simd_gt(f32x4::splat(LEAST_SQUARE));
        let mut hull = Self { axes: [x * scale, y * scale, z * scale], ..Self::default() };
        let mut farthest = f32x4::ZERO;
        for (time, points) in [start, end].into_iter().enumerate() {
            for (corner, point) in hull.corners[time].iter_mut().zip(points) {
                *corner = [point.x as f32, point.y as f32, point.z as f32];
                farthest = farthest.fast_max(packed(point).abs());
            }
            let [a, b, c] = hull.heights(&hull.corners[time]);
            let (bc, ca, ab) = (b.fast_min(c), c.fast_min(a), a.fast_min(b));
            (hull.low[time], hull.high[time]) = (a.fast_min(bc), a.fast_max(b).fast_max(c));
            hull.side_low[time] = f32x4::from_array([bc.as_array()[0], ca.as_array()[1], ab.as_array()[2], 0.0]);
        }
        hull.rounding = 4.0 * f32::EPSILON * farthest.reduce_add();
        hull
    }

    #[inline(always)]
    fn heights(&self, [a, b, c]: &[[f32; 3]; 3]) -> [f32x4; 3] {
        let height = |&[x, y, z]: &[f32; 3]| self.axes[0] * x + self.axes[1] * y + self.axes[2] * z;
        [height(a), height(b), height(c)]
    }

    /// Around the triangle's plane, by `margin`.
    pub fn slab(&self, margin: f64) -> Slab {
        let (normal, pad) = (|lanes: f32x4| lanes.as_array()[3], widened(margin, 4.0 * self.rounding));
        Slab {
            axis: self.axes.map(normal),
            low: self.low.map(|low| normal(low) - pad),
            high: self.high.map(|high| normal(high) + pad),
        }
    }

    /// The corners and sides of each that may come within `reach` of the other, or `None` if the two stay apart.
    #[inline(always)]
    pub fn nearness(&self, other: &Self, reach: f64) -> Option<[Elements; 2]> {
        let reach = f32x4::splat(widened(reach, self.rounding + other.rounding));
        let ([mine, theirs], [their_own, my_own]) = (self.exposed(other, reach)?, other.exposed(self, reach)?);
        Some([mine & my_own, theirs & their_own])
    }

    /// The same, by this one's axes alone.
    #[inline(always)]
    fn exposed(&self, other: &Self, reach: f32x4) -> Option<[Elements; 2]> {
        let (start, end) = (self.heights(&other.corners[0]), self.heights(&other.corners[1]));
        let planes_beyond = |i: usize| {
            let above = start[i].simd_gt(self.high[0] + reach) & end[i].simd_gt(self.high[1] + reach);
            let below = start[i].simd_lt(self.low[0] - reach) & end[i].simd_lt(self.low[1] - reach);
            above.to_bitmask() | below.to_bitmask() << 4
        };
        let (a, b, c) = (planes_beyond(0), planes_beyond(1), planes_beyond(2));
        if a & b & c != 0 {
            return None;
        }
        let theirs = [a, b, c, b & c, c & a, a & b].iter().rfold(0, |bits, &planes| bits << 1 | u8::from(planes == 0));
        let inside =
            |[a, b, c]: [f32x4; 3], time: usize| a.fast_max(b).fast_max(c).simd_lt(self.side_low[time] - reach);
        Some([!BORDERS[(inside(start, 0) & inside(end, 1)).to_bitmask() as usize & 0b111], theirs])
    }
}

#[inline(always)]
fn widened(reach: f64, rounding: f32) -> f32 {
    reach as f32 * (1.0 + 8.0 * f32::EPSILON) + rounding
}
