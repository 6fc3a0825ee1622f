//! Rotations, and the inertia against them.

use nalgebra::{Matrix4, Quaternion, UnitQuaternion};

use super::{Mat3, Vec3};

/// A small matrix is decomposed in far fewer, unless it is not made of numbers.
pub const MOST_SWEEPS: usize = 100;

/// The tensor of inertia that goes with the second moments `∫ x xᵀ`.
pub fn inertia(second_moments: Mat3) -> Mat3 {
    Mat3::identity() * second_moments.trace() - second_moments
}

/// By Horn's method. Kabsch's would square the moment in its 3×3 decomposition, and so lose the turn about points that are
/// nearly in line.
pub fn nearest_rotation(moment: Mat3) -> UnitQuaternion<f64> {
    let skew = moment - moment.transpose();
    let (axis, trace) = (Vec3::new(skew.m32, skew.m13, skew.m21), moment.trace());
    let mut form = Matrix4::from_diagonal_element(trace);
    form.fixed_view_mut::<3, 3>(0, 0).copy_from(&(moment + moment.transpose() - Mat3::identity() * trace));
    form.fixed_view_mut::<1, 3>(3, 0).copy_from(&axis.transpose());
    form.fixed_view_mut::<3, 1>(0, 3).copy_from(&axis);
    let found = moment.norm().is_normal().then(|| form.try_symmetric_eigen(f64::EPSILON, MOST_SWEEPS)).flatten();
    found.map_or(UnitQuaternion::identity(), |found| {
        UnitQuaternion::from_quaternion(Quaternion::from(
            found.eigenvectors.column(found.eigenvalues.imax()).into_owned(),
        ))
    })
}
