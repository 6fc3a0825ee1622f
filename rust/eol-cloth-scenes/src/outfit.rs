//! Seeded random garments on a random figure.

use nalgebra::vector;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::figure::{ARM_RADIUS, Bone, Figure, SHOULDER, TORSO_RADIUS};
use crate::measure::area;
use crate::random::fabric;
use crate::shapes::sheet;
use crate::stage::Stage;
use crate::{Surface, Vec3};

/// The middle of the figure's hips at first.
pub(crate) const HIPS: Vec3 = vector![0.0, 0.0, 1.0];
/// Each panel has this many quads each way.
const CELLS: u32 = 6;

/// A sleeve, a skirt or a cape, and now and then a cape over one of the others. `edges` is the number of finest edges
/// across a garment.
pub fn scene(seed: u64, edges: f64) -> Stage {
    let (rng, mut stage) = (&mut ChaCha8Rng::seed_from_u64(seed), Stage::default());
    let figure = Figure::random(rng);
    figure.stand(&mut stage, [8, 16, 24][rng.random_range(0..3)], rng.random_bool(0.5));
    let first = rng.random_range(0..3);
    for kind in [first].into_iter().chain((first < 2 && rng.random_bool(0.25)).then_some(2)) {
        [sleeve, skirt, cape][kind](rng).put_on(figure, &mut stage, rng, edges);
    }
    stage
}

pub(crate) struct Garment {
    pub surface: Surface,
    pub stitches: Vec<[u32; 2]>,
    pub pinned: Vec<u32>,
    /// What its pins follow.
    pub bone: Bone,
}

impl Garment {
    /// In a random fabric.
    pub fn put_on(self, figure: Figure, stage: &mut Stage, rng: &mut ChaCha8Rng, edges: f64) {
        let Self { surface, stitches, pinned, bone } = self;
        let size = (0..surface.triangles.len()).map(|triangle| area(surface.corners(triangle))).sum::<f64>().sqrt();
        let pins: Vec<Vec3> = pinned.iter().map(|&vertex| surface.points[vertex as usize]).collect();
        let cloth = stage.cloth(surface);
        (cloth.fabric, cloth.min_edge, cloth.stitches) = (fabric(rng), size / edges, stitches);
        stage.pin(|point| pins.contains(point), move |point, time| figure.carry(bone, point, time));
    }
}

/// A panel whose rows are given from 0 to 1 along it, and from −1 to 1 across.
fn panel(place: impl Fn(f64, f64) -> Vec3) -> Surface {
    sheet([2.0, 1.0], [CELLS; 2]).mapped(|point| place(point.x - 1.0, point.y))
}

/// Two panels, for the sides 1 and −1, that are sewn along both edges. The middle of the first row of the first is pinned.
pub(crate) fn tube(bone: Bone, place: impl Fn(f64, f64, f64) -> Vec3) -> Garment {
    let [one, other] = [1.0, -1.0].map(|side| panel(|across, along| place(side, across, along)));
    let (count, rows) = (one.points.len() as u32, (0..=CELLS).map(|row| row * (CELLS + 1)));
    let stitches = rows.flat_map(|first| [first, first + CELLS]).map(|vertex| [vertex, vertex + count]).collect();
    Garment { surface: one.joined(&other), stitches, pinned: vec![CELLS / 2], bone }
}

fn sleeve(rng: &mut ChaCha8Rng) -> Garment {
    let (half_width, length) = (ARM_RADIUS * rng.random_range(1.9..3.0), rng.random_range(0.2..0.45));
    let top = HIPS + SHOULDER + Vec3::x() * 0.02;
    tube(Bone::Arm(1.0, false), |side, across, along| {
        top + vector![along * length, across * half_width, side * (ARM_RADIUS + 0.006)]
    })
}

fn skirt(rng: &mut ChaCha8Rng) -> Garment {
    let (waist, flare, length) = (TORSO_RADIUS * 1.65, rng.random_range(0.05..0.25), rng.random_range(0.4..0.7));
    tube(Bone::Torso, |side, across, along| {
        HIPS + vector![across * (waist + flare * along), -side * (TORSO_RADIUS + 0.006), 0.12 - along * length]
    })
}

/// Its collar is pinned inside the torso.
fn cape(rng: &mut ChaCha8Rng) -> Garment {
    let (half_width, length) = (rng.random_range(0.2..0.35), rng.random_range(0.5..0.9));
    let top = HIPS + vector![0.0, 0.8 * TORSO_RADIUS, SHOULDER.z];
    let surface = panel(|across, along| {
        top + vector![across * (0.1 + along * (half_width - 0.1)), 0.3 * along * length, -along * length]
    });
    Garment { surface, stitches: Vec::new(), pinned: (0..=CELLS).collect(), bone: Bone::Torso }
}
