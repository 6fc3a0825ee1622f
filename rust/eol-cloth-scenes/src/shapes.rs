//! Meshes to build scenes from.

use std::f64::consts::{PI, TAU};

use nalgebra::vector;

use crate::{Surface, Vec3};

/// A flat sheet of `cells` quads, from the origin to `size` in x and y.
pub fn sheet(size: [f64; 2], [columns, rows]: [u32; 2]) -> Surface {
    let point = |i: u32, j: u32| {
        vector![size[0] * f64::from(i) / f64::from(columns), size[1] * f64::from(j) / f64::from(rows), 0.0]
    };
    let firsts = (0..rows).flat_map(|j| (0..columns).map(move |i| j * (columns + 1) + i));
    Surface {
        points: (0..=rows).flat_map(|j| (0..=columns).map(move |i| point(i, j))).collect(),
        triangles: firsts.flat_map(|k| [[k, k + 1, k + columns + 2], [k, k + columns + 2, k + columns + 1]]).collect(),
    }
}

/// A closed surface through rings of `(radius, height)` from bottom to top. A radius of zero ends it in a point.
pub fn lathe(sides: u32, rings: &[(f64, f64)]) -> Surface {
    let mut surface = Surface::default();
    let mut last: Vec<u32> = Vec::new();
    for &(radius, height) in rings {
        let (first, count) = (surface.points.len() as u32, if radius > 0.0 { sides } else { 1 });
        let angles = (0..count).map(|side| TAU * (f64::from(side) + 0.5) / f64::from(sides));
        surface.points.extend(angles.map(|angle| vector![radius * angle.cos(), radius * angle.sin(), height]));
        let ring: Vec<u32> = (0..=sides).map(|side| first + side % count).collect();
        for (below, above) in last.windows(2).zip(ring.windows(2)) {
            let halves = [[below[0], below[1], above[1]], [below[0], above[1], above[0]]];
            surface.triangles.extend(halves.into_iter().filter(|[a, b, c]| a != b && b != c));
        }
        last = ring;
    }
    surface
}

/// A regular prism whose top is centred on the origin.
pub fn prism(sides: u32, radius: f64, height: f64) -> Surface {
    lathe(sides, &[(0.0, -height), (radius, -height), (radius, 0.0), (0.0, 0.0)])
}

/// A box whose top is centred on `top`.
pub fn cuboid(size: Vec3, top: Vec3) -> Surface {
    prism(4, 0.5_f64.sqrt(), 1.0).mapped(|point| top + point.component_mul(&size))
}

/// A rod with round ends, from the origin down.
pub fn capsule(sides: u32, radius: f64, length: f64) -> Surface {
    let cap = [(1.0, 0.0), (0.87, 0.5), (0.5, 0.87), (0.0, 1.0)];
    let bottom = cap.iter().rev().map(|(across, along)| (radius * across, -length - radius * along));
    lathe(sides, &Vec::from_iter(bottom.chain(cap.iter().map(|(across, along)| (radius * across, radius * along)))))
}

/// A ball around the origin.
pub fn ball(radius: f64, rings: u32) -> Surface {
    let ring = |index: u32| {
        let angle = PI * f64::from(index) / f64::from(rings);
        (if index.is_multiple_of(rings) { 0.0 } else { radius * angle.sin() }, -radius * angle.cos())
    };
    lathe(2 * rings, &(0..=rings).map(ring).collect::<Vec<_>>())
}

/// The ends of so many edges along a curve, which is given from 0 to 1.
pub fn curve(edges: u32, point: impl Fn(f64) -> Vec3) -> Vec<Vec3> {
    (0..=edges).map(|step| point(f64::from(step) / f64::from(edges))).collect()
}

/// A loose overhand knot: a trefoil of three times this `size`, opened at the bottom, with `tails` along x.
pub fn knot(size: f64, tails: f64) -> Vec<Vec3> {
    let trefoil = curve(60, |share| {
        let turn = std::f64::consts::TAU * (0.5 + 0.04 + 0.92 * share);
        Vec3::new(turn.sin() + 2.0 * (2.0 * turn).sin(), turn.cos() - 2.0 * (2.0 * turn).cos(), -(3.0 * turn).sin())
            * size
    });
    let tail = |end: Vec3| {
        [Vec3::new(0.0, -0.8, 0.0) * size + end, Vec3::new((3.0 * size + tails) * end.x.signum(), -4.0 * size, 0.0)]
    };
    let ([near, far], last) = (tail(trefoil[0]), tail(trefoil[60]));
    let mut points = [&[far, near], &trefoil[..], &last].concat();
    if far.x > 0.0 {
        points.reverse();
    }
    points
}
