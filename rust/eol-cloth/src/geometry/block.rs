//! A 3×3 block of a Hessian, in single precision.

use std::ops::{Add, AddAssign, Mul, Sub};

use wide::f32x4;

use super::Mat3;
use super::lanes::{packed, unpacked};

/// By columns, each as `packed` has it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Block(pub [f32x4; 3]);

impl From<Mat3> for Block {
    #[inline]
    fn from(block: Mat3) -> Self {
        let column = |j: usize| packed(&block.column(j).into());
        Self([column(0), column(1), column(2)])
    }
}

impl From<Block> for Mat3 {
    fn from(block: Block) -> Self {
        Self::from_columns(&block.0.map(unpacked))
    }
}

impl Block {
    /// `column rowᵀ`.
    #[inline(always)]
    pub fn outer(column: f32x4, row: f32x4) -> Self {
        let [x, y, z, _] = row.to_array();
        Self([column * x, column * y, column * z])
    }

    #[inline(always)]
    pub fn times(&self, vector: f32x4) -> f32x4 {
        let [x, y, z, _] = vector.to_array();
        self.0[0] * x + self.0[1] * y + self.0[2] * z
    }

    /// With its diagonal raised by a fraction.
    #[inline]
    pub fn boosted(mut self, fraction: f32) -> Self {
        (0..3).for_each(|axis| self.0[axis].as_mut_array()[axis] *= 1.0 + fraction);
        self
    }

    #[inline(always)]
    pub fn transpose(self) -> Self {
        let [x, y, z, _] = f32x4::transpose([self.0[0], self.0[1], self.0[2], f32x4::ZERO]);
        Self([x, y, z])
    }

    /// Its transpose or itself, without a branch to mispredict.
    #[inline(always)]
    pub fn turned_if(self, is_turned: bool) -> Self {
        let ([a, b, c], [x, y, z]) = (self.0, self.transpose().0);
        let mask = f32x4::splat(f32::from_bits(u32::from(is_turned).wrapping_neg()));
        Self([mask.select(x, a), mask.select(y, b), mask.select(z, c)])
    }
}

impl Add for Block {
    type Output = Self;

    #[inline(always)]
    fn add(self, Self([x, y, z]): Self) -> Self {
        Self([self.0[0] + x, self.0[1] + y, self.0[2] + z])
    }
}

impl AddAssign for Block {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Block {
    type Output = Self;

    #[inline(always)]
    fn sub(self, Self([x, y, z]): Self) -> Self {
        Self([self.0[0] - x, self.0[1] - y, self.0[2] - z])
    }
}

impl Mul<f32> for Block {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f32) -> Self {
        Self([self.0[0] * factor, self.0[1] * factor, self.0[2] * factor])
    }
}
