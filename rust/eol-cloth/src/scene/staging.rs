//! What a shot asks of a frame besides its pose: jumps, the speed that it opens at, carriers, looping and wind shadow.

use nalgebra::Isometry3;
use serde::{Deserialize, Serialize};

use super::Point;
use crate::geometry::rotation::nearest_rotation;
use crate::geometry::{Mat3, Vec3};

/// A point of no weight still counts this much, which settles the turn about a row of pins.
const LEAST_WEIGHT: f64 = 1e-6;

/// The default asks for nothing.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Staging {
    /// What seems to jump on the way to this pose.
    pub jumps: Vec<Jump>,
    /// What moves from the shot's first frame to its second, and how. Cloth on it meets that headwind during a lead-in,
    pub opening: Vec<(Holder, RigidMotion)>,
    /// and takes on that speed on the way to this pose, which is the second frame's.
    pub is_opening: bool,
    pub carriages: Vec<Carriage>,
    pub looping: Looping,
    /// Colliders and other cloths shelter cloth from wind.
    pub use_wind_shadow: bool,
}

/// Something that cloth can be on, by its index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Holder {
    /// Those of a cloth, or its leash.
    Pins(usize),
    Collider(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Jump {
    pub holder: Holder,
    /// Otherwise it counts only if cloth goes along, since a fist or a bullet moves the same way.
    pub is_certain: bool,
    /// Over the frame before, this one and the next.
    pub motions: [RigidMotion; 3],
    /// The cloth gets the time of this many frames to follow what the jump changes besides the place.
    pub frames: u32,
}

/// A cloth and its air go along with a share of a carrier's motion.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Carriage {
    pub cloth: usize,
    pub share: f64,
    /// Over the frame before, and this one.
    pub motions: [RigidMotion; 2],
    /// `Pace::speed` on the frame before.
    pub earlier_speed: f64,
}

/// A loop is simulated at least twice. The end of its last pass is led into that of the pass before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Looping {
    #[default]
    Free,
    /// The cloth on this frame is kept.
    Traced,
    /// The cloth is led to where it was on the kept frame of this index, from 1.
    Led(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct RigidMotion(pub Isometry3<f64>);

impl RigidMotion {
    /// The one that best takes some points to others. Without `weights`, all count the same.
    pub fn between(from: &[Point], to: &[Point], weights: &[f64]) -> Self {
        if from == to {
            return Self(Isometry3::identity());
        }
        let weight = |index: usize| weights.get(index).map_or(1.0, |weight| weight.max(LEAST_WEIGHT));
        let each =
            || from.iter().zip(to).enumerate().map(|(index, (&a, &b))| (Vec3::from(a), Vec3::from(b), weight(index)));
        let total: f64 = each().map(|(.., weight)| weight).sum();
        let start = each().map(|(a, _, weight)| a * weight).sum::<Vec3>() / total;
        let end = each().map(|(_, b, weight)| b * weight).sum::<Vec3>() / total;
        let moment: Mat3 = each().map(|(a, b, weight)| (b - end) * (a - start).transpose() * weight).sum();
        // Points in a line leave the turn about it open, and it is then none.
        let turn = nearest_rotation(moment + Mat3::identity() * (moment.norm() * LEAST_WEIGHT.powi(2)));
        Self(Isometry3::from_parts((end - turn * start).into(), turn))
    }

    /// The farthest that it leaves any of `from` from its place in `to`, times its weight.
    pub fn miss(&self, from: &[Point], to: &[Point], weights: &[f64]) -> f64 {
        let misses = from.iter().zip(to).map(|(&a, &b)| (self.moved(&a.into()) - Vec3::from(b)).norm());
        misses.enumerate().map(|(index, miss)| miss * weights.get(index).unwrap_or(&1.0)).fold(0.0, f64::max)
    }

    pub(crate) fn moved(&self, point: &Vec3) -> Vec3 {
        self.0.rotation * point + self.0.translation.vector
    }

    pub(crate) fn is_finite(&self) -> bool {
        self.0.translation.vector.iter().chain(&self.0.rotation.coords).all(|value| value.is_finite())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{seeded, vectors};

    proptest! {
        #![proptest_config(seeded(64))]

        #[test]
        fn the_motion_of_a_row_of_pins_is_found_whole([shift, turn] in vectors::<2>(2.0), others in vectors::<3>(1.0)) {
            let motion = RigidMotion(Isometry3::new(shift, turn));
            let points = Vec::from_iter([Vec3::zeros(), Vec3::z(), Vec3::z() * 2.0].into_iter().chain(others));
            let from = Vec::from_iter(points.iter().map(|&point| point.into()));
            let to = Vec::from_iter(points.iter().map(|point| motion.moved(point).into()));
            let found = RigidMotion::between(&from, &to, &[1.0, 1.0, 1.0, 0.0, 0.0, 0.0]);
            prop_assert!(found.miss(&from, &to, &[]) < 1e-4);
        }
    }
}
