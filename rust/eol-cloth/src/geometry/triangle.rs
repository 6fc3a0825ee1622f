//! Measures of one triangle, and of the hinge between two.

use wide::f64x2;

use super::{Mat3x2, Vec2, Vec3, reject, unit};

/// Side `i` lies across from corner `i`.
#[inline(always)]
pub fn sides<T: Copy>([a, b, c]: [T; 3]) -> [[T; 2]; 3] {
    [[b, c], [c, a], [a, b]]
}

/// Positive for a counter-clockwise triangle.
pub fn signed_area([a, b, c]: &[Vec2; 3]) -> f64 {
    (b - a).perp(&(c - a)) / 2.0
}

/// The smallest altitude, negative for a clockwise triangle.
pub fn width(corners: &[Vec2; 3]) -> f64 {
    let longest = (0..3).map(|i| (corners[i] - corners[(i + 1) % 3]).norm_squared()).fold(0.0, f64::max);
    2.0 * signed_area(corners) / longest.sqrt().max(f64::MIN_POSITIVE)
}

/// The normal, as long as twice the area.
pub fn area_normal([a, b, c]: &[Vec3; 3]) -> Vec3 {
    (b - a).cross(&(c - a))
}

/// 1 inside a closed surface whose normals point out and 0 outside, from the solid angle of each face.
pub fn winding(faces: impl Iterator<Item = [Vec3; 3]>, point: &Vec3) -> f64 {
    let half_angle = |corners: [Vec3; 3]| {
        let [a, b, c] = corners.map(|corner| unit(corner - point));
        a.dot(&b.cross(&c)).atan2(1.0 + a.dot(&b) + b.dot(&c) + c.dot(&a))
    };
    faces.map(half_angle).sum::<f64>() / std::f64::consts::TAU
}

pub fn corner_angles(corners: &[Vec3; 3]) -> [f64; 3] {
    std::array::from_fn(|i| {
        let [one, other] = [1, 2].map(|by| corners[(i + by) % 3] - corners[i]);
        one.cross(&other).norm().atan2(one.dot(&other))
    })
}

/// The direction from the side between the first two corners into the triangle.
pub fn wing([a, b, tip]: &[Vec3; 3]) -> Vec3 {
    unit(reject(tip - a, &unit(b - a)))
}

/// The gradient of each corner's barycentric weight.
#[inline(always)]
pub fn shape_gradients(corners @ [a, b, c]: &[Vec2; 3]) -> [Vec2; 3] {
    let scale = 0.5 / signed_area(corners);
    let across = |side: Vec2| Vec2::new(-side.y, side.x) * scale;
    [across(c - b), across(a - c), across(b - a)]
}

pub fn barycentric(point: &Vec2, corners: &[Vec2; 3]) -> [f64; 3] {
    let gradients = shape_gradients(corners);
    std::array::from_fn(|i| gradients[i].dot(&(point - corners[(i + 1) % 3])))
}

/// The derivative, by material coordinates, of the linear field with these corner values.
pub fn field_gradient(values: &[Vec3; 3], gradients: &[Vec2; 3]) -> Mat3x2 {
    (values[1] - values[0]) * gradients[1].transpose() + (values[2] - values[0]) * gradients[2].transpose()
}

/// The signed fold between triangles `a b c` and `b a d`: zero when they are flat.
#[inline]
pub fn fold_angle([a, b, c, d]: &[Vec3; 4]) -> f64 {
    let edge = b - a;
    let (first, second) = (edge.cross(&(c - a)), (d - a).cross(&edge));
    // This is faster than the C library's.
    f64x2::splat(edge.norm() * first.dot(&(a - d))).atan2(f64x2::splat(first.dot(&second))).to_array()[0]
}

/// The derivative of `fold_angle` by each of its points.
#[inline]
pub fn fold_gradient([a, b, c, d]: &[Vec3; 4]) -> [Vec3; 4] {
    let edge = b - a;
    let squared = edge.norm_squared().max(f64::MIN_POSITIVE);
    let tip = |normal: Vec3| normal * (-squared.sqrt() / normal.norm_squared().max(f64::MIN_POSITIVE));
    let (by_c, by_d) = (tip(edge.cross(&(c - a))), tip((d - a).cross(&edge)));
    let by_b = -(by_c * (c - a).dot(&edge) + by_d * (d - a).dot(&edge)) / squared;
    [-(by_b + by_c + by_d), by_b, by_c, by_d]
}

/// Each corner's part of the area: its Voronoi cell, or fixed fractions of an obtuse triangle (Miller 4).
pub fn mixed_areas(corners: &[Vec2; 3]) -> [f64; 3] {
    let (area, side) = (signed_area(corners), |from: usize, by: usize| corners[(from + by) % 3] - corners[from % 3]);
    let cotangent = |corner: usize| side(corner, 1).dot(&side(corner, 2)) / (2.0 * area);
    std::array::from_fn(|i| match (0..3).find(|&corner| cotangent(corner) < 0.0) {
        Some(obtuse) => area / if obtuse == i { 2.0 } else { 4.0 },
        None => (side(i, 1).norm_squared() * cotangent(i + 2) + side(i, 2).norm_squared() * cotangent(i + 1)) / 8.0,
    })
}
