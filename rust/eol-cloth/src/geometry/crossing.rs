//! Whether a segment or a line passes through a triangle.

use super::Vec3;

/// Six times the signed volume of a tetrahedron.
fn volume(a: &Vec3, b: &Vec3, c: &Vec3, d: &Vec3) -> f64 {
    (b - a).cross(&(c - a)).dot(&(d - a))
}

/// Heights below this fraction of the segment's length are rounding, in a segment that lies in the triangle's plane.
const COPLANAR: f64 = 1e-9;

/// The barycentric weights of the point where a line passes through a triangle, if it does.
pub fn line_through(origin: &Vec3, direction: &Vec3, [a, b, c]: &[Vec3; 3]) -> Option<[f64; 3]> {
    let ahead = origin + direction;
    let turns = [volume(origin, &ahead, b, c), volume(origin, &ahead, c, a), volume(origin, &ahead, a, b)];
    let weights = turns.map(|turn| turn / turns.iter().sum::<f64>());
    weights.iter().all(|weight| (0.0..=1.0).contains(weight)).then_some(weights)
}

pub fn pierces([p, q]: &[Vec3; 2], [a, b, c]: &[Vec3; 3]) -> bool {
    let normal = (b - a).cross(&(c - a));
    let (above, below) = (normal.dot(&(p - a)), normal.dot(&(q - a)));
    if above * below >= 0.0 || (above - below).abs() < COPLANAR * normal.norm() * (p - q).norm() {
        return false;
    }
    let turns = [volume(p, q, a, b), volume(p, q, b, c), volume(p, q, c, a)];
    turns.iter().all(|&turn| turn >= 0.0) || turns.iter().all(|&turn| turn <= 0.0)
}

/// The fraction of a segment at which it pierces a triangle.
pub fn pierced_at(ends @ [p, q]: &[Vec3; 2], corners @ [a, b, c]: &[Vec3; 3]) -> Option<f64> {
    pierces(ends, corners).then(|| volume(a, b, c, p) / (volume(a, b, c, p) - volume(a, b, c, q)))
}
