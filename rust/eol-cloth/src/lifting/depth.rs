//! How deep some triangles lie under others.

use smallvec::SmallVec;
use wide::f32x4;

use crate::geometry::lanes::packed;
use crate::geometry::triangle::{area_normal, sides};
use crate::geometry::{Mat3, Vec2, Vec3, reject, unit};

/// A triangle is looked down on if the cosine between its normal and the way up is above this. A lift would not take a
/// steeper one over anything.
pub const LEVEL: f64 = 0.3;

/// Some triangles of cloth, seen from above.
pub struct Cover {
    origin: Vec3,
    /// Its last row is the way up.
    axes: Mat3,
    clearance: f64,
    /// Those that are level, each with its height's gradient and the way that it is wound.
    level: SmallVec<[(Seen, Vec2, f64); 6]>,
    whole: Extent,
    /// How far they must move up to be `clearance` above all that has been put under them, or else zero.
    pub depth: f64,
}

impl Cover {
    pub fn new(cloth: &[[Vec3; 3]], up: &Vec3, clearance: f64) -> Self {
        let (origin, along) = (cloth[0][0], unit(reject(cloth[0][1] - cloth[0][0], up)));
        let axes = Mat3::from_columns(&[along, up.cross(&along), *up]).transpose();
        let level = cloth.iter().filter_map(|&[a, b, c]| {
            let own = Seen::new([axes * (a - origin), axes * (b - origin), axes * (c - origin)]);
            let normal = area_normal(&own.corners);
            (normal.z.powi(2) > LEVEL.powi(2) * normal.norm_squared()).then(|| (own, -normal.xy() / normal.z, normal.z))
        });
        let level = SmallVec::<[(Seen, Vec2, f64); 6]>::from_iter(level);
        let whole = Extent::of(level.iter().flat_map(|own| &own.0.corners));
        Self { origin, axes, clearance, level, whole, depth: 0.0 }
    }

    /// With the clearance added.
    #[inline(always)]
    fn seen(&self, point: &Vec3) -> Vec3 {
        self.axes * (point - self.origin) + Vec3::z() * self.clearance
    }

    pub fn put_under(&mut self, [a, b, c]: &[Vec3; 3]) {
        self.lift_over(&Seen::new([self.seen(a), self.seen(b), self.seen(c)]));
    }

    /// Likewise the triangles from a `rim` to its `centre`. Most such fans are wholly beside the cloth or below it.
    pub fn put_fan_under(&mut self, rim: &[Vec3; 6], centre: &Vec3) {
        let (rim, centre) = (rim.map(|point| self.seen(&point)), self.seen(centre));
        if self.whole.may_be_under(&Extent::of(rim.iter().chain([&centre])), self.depth) {
            (0..6).for_each(|side| self.lift_over(&Seen::new([rim[side], rim[(side + 1) % 6], centre])));
        }
    }

    fn lift_over(&mut self, other: &Seen) {
        if !self.whole.may_be_under(&other.extent, self.depth) {
            return;
        }
        for (own, slope, winding) in &self.level {
            let height = |point: &Vec3| point.z - own.corners[0].z - slope.dot(&(point - own.corners[0]).xy());
            let within = |[a, b]: &[Vec3; 2], point: &Vec3| (b - a).xy().perp(&(point - a).xy()) * winding;
            let [p, q, r] = &other.corners;
            if own.extent.may_be_under(&other.extent, self.depth)
                && height(p).max(height(q)).max(height(r)) > self.depth
            {
                let sides = sides(own.corners);
                if sides.iter().all(|side| within(side, p).max(within(side, q)).max(within(side, r)) >= 0.0) {
                    let whole = SmallVec::from_slice(&other.corners);
                    let shared = sides.iter().fold(whole, |left, side| clipped(&left, |point| within(side, point)));
                    self.depth = shared.iter().map(height).fold(self.depth, f64::max);
                }
            }
        }
    }
}

/// A triangle in axes whose last is the way up.
struct Seen {
    corners: [Vec3; 3],
    extent: Extent,
}

impl Seen {
    #[inline(always)]
    fn new(corners: [Vec3; 3]) -> Self {
        Self { extent: Extent::of(&corners), corners }
    }
}

/// A box in those axes.
struct Extent {
    low: f32x4,
    high: f32x4,
}

impl Extent {
    #[inline(always)]
    fn of<'a>(points: impl IntoIterator<Item = &'a Vec3>) -> Self {
        let empty = Self { low: f32x4::splat(f32::INFINITY), high: f32x4::splat(f32::NEG_INFINITY) };
        points
            .into_iter()
            .map(packed)
            .fold(empty, |Self { low, high }, point| Self { low: low.fast_min(point), high: high.fast_max(point) })
    }

    /// Even after it has moved up by `rise`.
    #[inline(always)]
    fn may_be_under(&self, other: &Self, rise: f64) -> bool {
        let risen = self.low + f32x4::from_array([0.0, 0.0, rise as f32, 0.0]);
        risen.simd_lt(other.high).to_bitmask() & (other.low.simd_lt(self.high).to_bitmask() | 0b100) == 0b111
    }
}

/// The part of a polygon where `height` is not negative.
pub fn clipped(polygon: &[Vec3], height: impl Fn(&Vec3) -> f64) -> SmallVec<[Vec3; 6]> {
    let mut kept = SmallVec::new();
    for (from, to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        let [here, there] = [from, to].map(&height);
        kept.extend((here >= 0.0).then_some(*from));
        kept.extend((here * there < 0.0).then(|| from.lerp(to, here / (here - there))));
    }
    kept
}
