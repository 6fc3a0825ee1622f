//! A velocity that changes evenly through space, such as that of a rigid motion.

use std::ops::{Add, Mul, Sub};

use nalgebra::Isometry3;

use super::{Mat3, Vec3};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Drift {
    slope: Mat3,
    at_origin: Vec3,
}

impl Drift {
    /// Of points that set out on a motion, and go straight.
    pub fn leaving(motion: &Isometry3<f64>, seconds: f64) -> Self {
        let slope = motion.rotation.to_rotation_matrix().into_inner() - Mat3::identity();
        Self { slope, at_origin: motion.translation.vector } * seconds.recip()
    }

    /// Of points that are at its end.
    pub fn arriving(motion: &Isometry3<f64>, seconds: f64) -> Self {
        Self::leaving(&motion.inverse(), -seconds)
    }

    pub fn at(&self, point: &Vec3) -> Vec3 {
        self.slope * point + self.at_origin
    }
}

impl Add for Drift {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { slope: self.slope + other.slope, at_origin: self.at_origin + other.at_origin }
    }
}

impl Sub for Drift {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { slope: self.slope - other.slope, at_origin: self.at_origin - other.at_origin }
    }
}

impl Mul<f64> for Drift {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { slope: self.slope * factor, at_origin: self.at_origin * factor }
    }
}
