//! Vectors and tensors of four elements at once, with one in each lane of the processor's vectors.

use std::array::from_fn;
use std::ops::{Add, Mul, Neg, Sub};

use wide::{f32x4, f64x4};

use super::{Mat2, Vec3};

/// The lanes, in single or double precision.
pub trait Lanes: Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Neg<Output = Self> {}

impl Lanes for f32x4 {}
impl Lanes for f64x4 {}

#[inline(always)]
pub fn lanes(of_lane: impl Fn(usize) -> f64) -> f64x4 {
    f64x4::from_array([of_lane(0), of_lane(1), of_lane(2), of_lane(3)])
}

#[inline(always)]
pub fn single(values: f64x4) -> f32x4 {
    let [a, b, c, d] = values.to_array();
    f32x4::from_array([a as f32, b as f32, c as f32, d as f32])
}

/// One vector in single precision, across the first three lanes.
#[inline(always)]
pub fn packed(vector: &Vec3) -> f32x4 {
    f32x4::from_array([vector.x as f32, vector.y as f32, vector.z as f32, 0.0])
}

#[inline(always)]
pub fn unpacked(vector: f32x4) -> Vec3 {
    let [x, y, z, _] = vector.to_array();
    Vec3::new(x.into(), y.into(), z.into())
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Triple<T = f64x4>(pub [T; 3]);

impl<T: Lanes> Triple<T> {
    #[inline(always)]
    fn with(self, Self([x, y, z]): Self, combine: impl Fn(T, T) -> T) -> Self {
        Self([combine(self.0[0], x), combine(self.0[1], y), combine(self.0[2], z)])
    }

    /// Component by component.
    #[inline(always)]
    pub fn times(self, other: Self) -> Self {
        self.with(other, T::mul)
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> T {
        let [x, y, z] = self.times(other).0;
        x + y + z
    }

    #[inline(always)]
    pub fn cross(self, Self([x, y, z]): Self) -> Self {
        let [a, b, c] = self.0;
        Self([b * z - c * y, c * x - a * z, a * y - b * x])
    }
}

impl<T: Lanes> Add for Triple<T> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self.with(other, T::add)
    }
}

impl<T: Lanes> Sub for Triple<T> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self.with(other, T::sub)
    }
}

impl<T: Lanes> Mul<T> for Triple<T> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: T) -> Self {
        self.times(Self([factor; 3]))
    }
}

impl<T: Lanes> Neg for Triple<T> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self.with(self, |own, _| -own)
    }
}

impl Triple {
    #[inline(always)]
    pub fn gather(of_lane: impl Fn(usize) -> Vec3) -> Self {
        let each = [of_lane(0), of_lane(1), of_lane(2), of_lane(3)];
        Self([lanes(|lane| each[lane].x), lanes(|lane| each[lane].y), lanes(|lane| each[lane].z)])
    }

    #[inline(always)]
    pub fn lane(&self, lane: usize) -> Vec3 {
        Vec3::new(self.0[0].as_array()[lane], self.0[1].as_array()[lane], self.0[2].as_array()[lane])
    }

    #[inline(always)]
    pub fn single(self) -> Triple<f32x4> {
        Triple([single(self.0[0]), single(self.0[1]), single(self.0[2])])
    }
}

impl Triple<f32x4> {
    /// Each lane's vector, as `packed` has it.
    #[inline(always)]
    pub fn packed(self) -> [f32x4; 4] {
        f32x4::transpose([self.0[0], self.0[1], self.0[2], f32x4::ZERO])
    }
}

/// A symmetric 2×2 tensor, by its components `xx`, `yy` and `xy`. `symmetric.rs` has the same forms for one.
pub type Symmetric = Triple<f64x4>;

impl Symmetric {
    pub const IDENTITY: Self = Self([f64x4::ONE, f64x4::ONE, f64x4::ZERO]);

    #[inline(always)]
    pub fn trace(self) -> f64x4 {
        self.0[0] + self.0[1]
    }

    /// The smaller, then the larger.
    #[inline(always)]
    pub fn eigenvalues(self) -> [f64x4; 2] {
        let [xx, yy, xy] = self.0;
        let (mean, half) = ((xx + yy) * 0.5, (xx - yy) * 0.5);
        let radius = (half * half + xy * xy).sqrt();
        [mean - radius, mean + radius]
    }

    #[inline(always)]
    pub fn positive_part(self) -> Self {
        let [small, large] = self.eigenvalues();
        let [low, high] = [small.fast_max(f64x4::ZERO), large.fast_max(f64x4::ZERO)];
        let slope = large.simd_gt(small) & ((high - low) / (large - small));
        let ([xx, yy, xy], shift) = (self.0, low - small * slope);
        Self([xx * slope + shift, yy * slope + shift, xy * slope])
    }

    pub fn tensor(&self, lane: usize) -> Mat2 {
        let [xx, yy, xy] = from_fn(|component| self.0[component].as_array()[lane]);
        Mat2::new(xx, xy, xy, yy)
    }
}
