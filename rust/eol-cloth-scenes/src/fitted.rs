//! Seeded random clothes that fit closely, on a figure that strides and crouches.

use std::f64::consts::FRAC_PI_2;

use nalgebra::vector;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::figure::{ARM_RADIUS, Bone, Figure, LEG_RADIUS, SHOULDER, TORSO_RADIUS};
use crate::outfit::{Garment, HIPS, tube};
use crate::shapes::sheet;
use crate::stage::Stage;
use crate::{Surface, Vec3};

/// The trousers' front has this many quads across each leg,
const COLUMNS: u32 = 3;
/// and this many down, of which the first are above the crotch.
const ROWS: [u32; 2] = [4, 12];

/// Trousers or a sleeve, from 8% too small to 8% too large. `edges` is the number of finest edges across a garment.
pub fn scene(seed: u64, edges: f64) -> Stage {
    let (rng, mut stage) = (&mut ChaCha8Rng::seed_from_u64(seed), Stage::default());
    let figure = Figure::supple(rng);
    figure.stand(&mut stage, [16, 24][rng.random_range(0..2)], rng.random_bool(0.5));
    let ease = rng.random_range(0.92..1.08);
    if rng.random_bool(0.6) { trousers(ease) } else { sleeve(ease) }.put_on(figure, &mut stage, rng, edges);
    stage
}

/// It reaches past the elbow.
fn sleeve(ease: f64) -> Garment {
    let top = HIPS + SHOULDER + Vec3::x() * 0.06;
    let place = |side: f64, across: f64, along: f64| {
        top + vector![0.42 * along, across * ease * FRAC_PI_2 * ARM_RADIUS, side * (ARM_RADIUS + 0.006)]
    };
    Garment { pinned: Vec::new(), ..tube(Bone::Arm(1.0, false), place) }
}

/// A front and a back, each with a slit between its legs. The middle of each waist is pinned.
fn trousers(ease: f64) -> Garment {
    let (stride, width) = (2 * COLUMNS + 1, ease * 2.0 * FRAC_PI_2 * LEG_RADIUS);
    let Surface { mut points, mut triangles } = sheet([2.0 * width, 0.84], [2 * COLUMNS, ROWS[1]]);
    let mut hems: Vec<u32> = (0..=ROWS[1]).flat_map(|row| [row * stride, row * stride + 2 * COLUMNS]).collect();
    hems.push(ROWS[0] * stride + COLUMNS);
    for left in (ROWS[0] + 1..=ROWS[1]).map(|row| row * stride + COLUMNS) {
        let (right, middle) = (points.len() as u32, points[left as usize]);
        points.push(middle + Vec3::x() * 0.002);
        points[left as usize].x -= 0.002;
        for corners in triangles.iter_mut().filter(|corners| corners.contains(&left)) {
            if corners.iter().any(|&corner| points[corner as usize].x > 1.1 * width) {
                *corners = corners.map(|corner| if corner == left { right } else { corner });
            }
        }
        hems.extend([left, right]);
    }
    let (count, flat) = (points.len() as u32, Surface { points, triangles });
    let [front, back] = [-1.0, 1.0].map(|side| {
        flat.clone().mapped(|point| HIPS + vector![point.x - width, side * (TORSO_RADIUS + 0.006), 0.06 - point.y])
    });
    Garment {
        surface: front.joined(&back),
        stitches: hems.into_iter().map(|vertex| [vertex, vertex + count]).collect(),
        pinned: vec![COLUMNS, COLUMNS + count],
        bone: Bone::Torso,
    }
}
