//! Rotations, and the inertia against them.

use super::{Mat3, Vec3};

/// A 3×3 matrix is decomposed in far fewer, unless it is not made of numbers.
pub const MOST_SWEEPS: usize = 100;

/// The tensor of inertia that goes with the second moments `∫ x xᵀ`.
pub fn inertia(second_moments: Mat3) -> Mat3 {
    Mat3::identity() * second_moments.trace() - second_moments
}

/// Kabsch's algorithm.
pub fn nearest_rotation(moment: Mat3) -> Mat3 {
    let factors = moment
        .iter()
        .all(|value| value.is_finite())
        .then(|| moment.try_svd(true, true, f64::EPSILON, MOST_SWEEPS))
        .flatten();
    let Some((left, right)) = factors.and_then(|factors| factors.u.zip(factors.v_t)) else { return Mat3::identity() };
    left * Mat3::from_diagonal(&Vec3::new(1.0, 1.0, (left * right).determinant().signum())) * right
}
