//! Remeshing that does not show.

use std::f64::consts::PI;

use eol_cloth::Remeshing;
use eol_cloth_scenes::measure::{area, surface};
use eol_cloth_scenes::shapes::ball;

use super::*;

/// Points of the fabric are followed on a grid of this many by this many.
const SPOTS: usize = 40;
const SETTLING_FRAMES: usize = 36;

/// The normal that smooth shading gives each of those on a frame of a unit square.
fn shading(bake: &Bake, frame: usize) -> Vec<Vec3> {
    let (cloth, mut shaded) = (&bake.shots[frame].cloths[0], vec![Vec3::zeros(); SPOTS * SPOTS]);
    let (mesh, mut normals) = (surface(cloth), vec![Vec3::zeros(); cloth.positions.len()]);
    for [a, b, c] in cloth.triangles.iter().flat_map(|&[a, b, c]| [[a, b, c], [b, c, a], [c, a, b]]) {
        let [one, other] = [b, c].map(|end| mesh.points[end as usize] - mesh.points[a as usize]);
        normals[a as usize] += one.cross(&other).normalize() * one.angle(&other);
    }
    for (corners, sources) in cloth.triangles.iter().zip(&cloth.sources) {
        let [a, b, c] = sources.map(|source| (bake.origin(0, &source).add_scalar(0.5) * SPOTS as f64).xy().push(0.0));
        let [low, high] = [a.inf(&b).inf(&c), a.sup(&b).sup(&c)];
        let cells = |axis: usize| low[axis] as usize..(high[axis] as usize + 1).min(SPOTS);
        for (i, j) in cells(0).flat_map(|i| cells(1).map(move |j| (i, j))) {
            let spot = vector![i as f64 + 0.37, j as f64 + 0.61, 0.0];
            let weights = [[spot, b, c], [a, spot, c], [a, b, spot]].map(|part| area(part) / area([a, b, c]));
            if weights.iter().sum::<f64>() < 1.0 + 1e-9 {
                shaded[i * SPOTS + j] = (0..3).map(|k| normals[corners[k] as usize].normalize() * weights[k]).sum();
            }
        }
    }
    shaded
}

/// Cloth turns slowly on a ball. How sharply its shading changes course, in degrees, at the worst hundredth of its points.
fn shimmer(remeshing: Remeshing, cells: u32, height: f64) -> f64 {
    let mut stage = Stage::default();
    stage.collider(ball(0.2, 20), 0.8);
    let angle = |time: f64| (1.0 - (PI * (time - SETTLING_FRAMES as f64 / 24.0).max(0.0)).cos()) / 2.0;
    stage.animate(move |point, time| Rotation3::new(Vec3::z() * angle(time)) * point);
    stage.cloth(sheet([1.0; 2], [cells; 2]).mapped(|point| point - vector![0.5, 0.5, -height])).remeshing = remeshing;
    let bake = sound(&stage, SETTLING_FRAMES + 47);
    let shots = Vec::from_iter((SETTLING_FRAMES + 9..bake.shots.len()).map(|frame| shading(&bake, frame)));
    let turn = |three: &[Vec<Vec3>], spot: usize| (three[0][spot] - 2.0 * three[1][spot] + three[2][spot]).norm();
    let mut turns = Vec::from_iter(shots.windows(3).flat_map(|three| (0..SPOTS * SPOTS).map(|spot| turn(three, spot))));
    turns.sort_by(f64::total_cmp);
    print!("[{} {:.2}] ", bake.last().cloths[0].positions.len(), turns[turns.len() * 99 / 100].to_degrees());
    turns[turns.len() * 99 / 100].to_degrees()
}

#[test]
fn probe_shimmer() {
    let fixed = std::env::var("FIXED").is_ok();
    let all = [0.21, 0.211, 0.212, 0.213].map(|height| {
        if fixed { shimmer(Remeshing::None, 60, height) } else { shimmer(Remeshing::Adaptive, 1, height) }
    });
    println!("mean {:.2}", all.iter().sum::<f64>() / 4.0);
}
