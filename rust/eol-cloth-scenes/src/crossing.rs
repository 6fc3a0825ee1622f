//! Counts crossing triangles with exact predicates and a sweep. It shares no code with the simulator's own tests.

use robust::{Coord3D, orient3d};

use crate::{Surface, Vec3};

fn side(points: [&Vec3; 4]) -> i8 {
    let [a, b, c, d] = points.map(|point| Coord3D { x: point.x, y: point.y, z: point.z });
    let volume = orient3d(a, b, c, d);
    i8::from(volume > 0.0) - i8::from(volume < 0.0)
}

/// Whether a side of the first triangle passes strictly through the second.
fn pierces(first: &[Vec3; 3], [a, b, c]: &[Vec3; 3]) -> bool {
    (0..3).map(|i| (&first[i], &first[(i + 1) % 3])).any(|(p, q)| {
        side([a, b, c, p]) * side([a, b, c, q]) < 0
            && (side([p, q, a, b]) + side([p, q, b, c]) + side([p, q, c, a])).abs() == 3
    })
}

/// The pairs of triangles that pass through each other, among the cloths or between a cloth and a collider.
pub fn crossings(cloths: &[Surface], colliders: &[Surface]) -> usize {
    let mut boxes = Vec::new();
    for (index, surface) in cloths.iter().chain(colliders).enumerate() {
        for corners in (0..surface.triangles.len()).map(|triangle| surface.corners(triangle)) {
            let [a, b, c] = corners;
            boxes.push((a.inf(&b).inf(&c), a.sup(&b).sup(&c), corners, index < cloths.len()));
        }
    }
    boxes.sort_by(|one, other| one.0.x.total_cmp(&other.0.x));
    let mut count = 0;
    for (index, (low, high, corners, is_cloth)) in boxes.iter().enumerate() {
        let later = boxes[index + 1..].iter().take_while(|other| other.0.x <= high.x);
        let near = later.filter(|other| (*is_cloth || other.3) && other.0 <= *high && *low <= other.1);
        count += near.filter(|other| pierces(corners, &other.2) || pierces(&other.2, corners)).count();
    }
    count
}

#[cfg(test)]
mod tests {
    use nalgebra::vector;

    use super::*;
    use crate::shapes::sheet;

    #[test]
    fn counts_a_triangle_through_a_sheet_but_not_neighbours_or_one_above() {
        let level = sheet([1.0, 1.0], [3, 3]);
        let upright = |lift: f64| Surface {
            points: vec![
                vector![0.1, 0.02, lift - 0.1],
                vector![0.2, 0.02, lift + 0.1],
                vector![0.1, 0.02, lift + 0.1],
            ],
            triangles: vec![[0, 1, 2]],
        };
        assert_eq!(crossings(std::slice::from_ref(&level), &[upright(0.0)]), 1);
        assert_eq!(crossings(&[level.clone().joined(&upright(0.0))], &[]), 1);
        assert_eq!(crossings(&[level], &[upright(0.2)]), 0);
    }
}
