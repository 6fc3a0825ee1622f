//! How deep some triangles lie under others.

use smallvec::SmallVec;

use crate::geometry::triangle::{area_normal, sides};
use crate::geometry::{Mat3, Vec3, reject, unit};

/// A triangle is looked down on if the cosine between its normal and the way up is above this. A lift would not take a
/// steeper one over anything.
pub const LEVEL: f64 = 0.3;

/// How far `cloth` must move along `up` to be `clearance` above all that is `under` it, or else zero.
pub fn depth(cloth: &[[Vec3; 3]], under: impl Iterator<Item = [Vec3; 3]>, up: &Vec3, clearance: f64) -> f64 {
    let (origin, along) = (cloth[0][0], unit(reject(cloth[0][1] - cloth[0][0], up)));
    let axes = Mat3::from_columns(&[along, up.cross(&along), *up]).transpose();
    let seen =
        |corners: [Vec3; 3], rise: f64| Seen::new(corners.map(|point| axes * (point - origin) + Vec3::z() * rise));
    let level = cloth.iter().map(|&corners| seen(corners, 0.0)).filter_map(|own| {
        Some(unit(area_normal(&own.corners))).filter(|normal| normal.z.abs() > LEVEL).map(|normal| (own, normal))
    });
    let (level, mut deepest) = (SmallVec::<[_; 6]>::from_iter(level), 0.0);
    for other in under.map(|corners| seen(corners, clearance)) {
        for (own, normal) in level.iter().filter(|(own, _)| own.may_be_under(&other)) {
            let height = |point: &Vec3| normal.dot(&(point - own.corners[0])) / normal.z;
            if other.corners.iter().any(|point| height(point) > deepest) {
                let shared = sides(own.corners).iter().fold(SmallVec::from_slice(&other.corners), |left, [a, b]| {
                    clipped(&left, |point| (b - a).xy().perp(&(point - a).xy()) * normal.z)
                });
                deepest = shared.iter().map(height).fold(deepest, f64::max);
            }
        }
    }
    deepest
}

/// A triangle in axes whose last is the way up, and the box around it.
struct Seen {
    corners: [Vec3; 3],
    low: Vec3,
    high: Vec3,
}

impl Seen {
    fn new(corners @ [a, b, c]: [Vec3; 3]) -> Self {
        Self { corners, low: a.inf(&b).inf(&c), high: a.sup(&b).sup(&c) }
    }

    fn may_be_under(&self, other: &Self) -> bool {
        self.low < other.high && other.low.xy() < self.high.xy()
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
