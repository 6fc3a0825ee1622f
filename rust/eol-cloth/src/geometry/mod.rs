//! Distances, continuous collision tests, a bounding volume tree and small algebra. Nothing here knows about cloth.

pub mod block;
pub mod bounds;
pub mod ccd;
pub mod crossing;
pub mod curve;
pub mod distance;
pub mod drift;
pub mod hull;
pub mod lanes;
pub mod program;
pub mod rotation;
pub mod soup;
pub mod symmetric;
#[cfg(test)]
mod tests;
pub mod tree;
pub mod triangle;

pub type Vec2 = nalgebra::Vector2<f64>;
pub type Vec3 = nalgebra::Vector3<f64>;
pub type Mat2 = nalgebra::Matrix2<f64>;
pub type Mat3 = nalgebra::Matrix3<f64>;
pub type Mat3x2 = nalgebra::Matrix3x2<f64>;
pub type Mat2x3 = nalgebra::Matrix2x3<f64>;

/// Rises from 0 to 1 as `fraction` does, with no slope at either end.
pub fn smoothstep(fraction: f64) -> f64 {
    let fraction = fraction.clamp(0.0, 1.0);
    fraction * fraction * (3.0 - 2.0 * fraction)
}

/// The unit vector along `vector`, or zero if it has no direction.
#[inline]
pub fn unit(vector: Vec3) -> Vec3 {
    let squared = vector.norm_squared();
    if squared > 0.0 { vector * squared.sqrt().recip() } else { Vec3::zeros() }
}

/// `vector` without its part along the unit vector `axis`.
pub fn reject(vector: Vec3, axis: &Vec3) -> Vec3 {
    vector - axis * axis.dot(&vector)
}

/// Of the box round some points. Zero if there are none.
pub fn diagonal(points: impl Iterator<Item = Vec3>) -> f64 {
    let corners = points.map(|point| (point, point)).reduce(|one, other| (one.0.inf(&other.0), one.1.sup(&other.1)));
    corners.map_or(0.0, |(low, high)| (high - low).norm())
}

/// The places of the bits that are set, from the lowest.
#[inline(always)]
pub fn set_bits(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (bits != 0).then_some(bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        place
    })
}

/// The weighted sum of some points.
#[inline(always)]
pub fn blend<const N: usize>(points: &[Vec3; N], weights: &[f64; N]) -> Vec3 {
    (1..N).fold(points[0] * weights[0], |sum, i| sum + points[i] * weights[i])
}
