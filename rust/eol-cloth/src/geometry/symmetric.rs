//! Closed forms for symmetric 2×2 matrices, which are too hot for an iterative decomposition.

use super::{Mat2, Mat3x2};

/// The smaller eigenvalue, then the larger.
pub fn eigenvalues(matrix: &Mat2) -> [f64; 2] {
    let (mean, half) = (matrix.trace() / 2.0, (matrix.m11 - matrix.m22) / 2.0);
    let radius = (half * half + matrix.m12 * matrix.m12).sqrt();
    [mean - radius, mean + radius]
}

/// The matrix with the same eigenvectors and the eigenvalues that `change` makes of `eigenvalues`.
pub fn map_eigenvalues(matrix: &Mat2, change: impl FnOnce([f64; 2]) -> [f64; 2]) -> Mat2 {
    let [small, large] = eigenvalues(matrix);
    let [new_small, new_large] = change([small, large]);
    let slope = if large > small { (new_large - new_small) / (large - small) } else { 0.0 };
    (matrix - Mat2::identity() * small) * slope + Mat2::identity() * new_small
}

/// `S` of the polar decomposition `F = R S`.
pub fn stretch_tensor(deformation: &Mat3x2) -> Mat2 {
    let squared = deformation.transpose() * deformation;
    let area = squared.determinant().max(0.0).sqrt();
    (squared + Mat2::identity() * area) / (squared.trace() + 2.0 * area).sqrt().max(f64::MIN_POSITIVE)
}
