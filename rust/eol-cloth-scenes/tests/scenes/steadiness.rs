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
    turns[turns.len() * 99 / 100].to_degrees()
}

/// It once shimmered twice as much.
#[test]
fn remeshed_cloth_shimmers_little_more_than_a_fixed_grid() {
    let all = [0.21, 0.211, 0.212].map(|height| shimmer(Remeshing::Adaptive, 1, height));
    let fixed = shimmer(Remeshing::None, 60, 0.21);
    assert!(all.iter().sum::<f64>() / 3.0 < 1.6 * fixed, "{all:?} against {fixed}");
}

/// The fold, in degrees, that nine tenths of the length of the hanging edges stay within.
fn facets(cloth: &Surface) -> f64 {
    let normal = |face: usize| {
        let [a, b, c] = cloth.corners(face);
        (b - a).cross(&(c - a))
    };
    let sides = cloth
        .triangles
        .iter()
        .zip(0..)
        .flat_map(|(&[a, b, c], face)| [[a, b], [b, c], [c, a]].map(|ends| (ends, face)));
    let faces = std::collections::BTreeMap::from_iter(sides);
    let fold = |(&[a, b], &face): (&[u32; 2], &usize)| {
        let ([from, to], other) = ([a, b].map(|end| cloth.points[end as usize]), *faces.get(&[b, a])?);
        (from.z.max(to.z) < -0.02).then(|| (normal(face).angle(&normal(other)), (to - from).norm()))
    };
    let mut folds = Vec::from_iter(faces.iter().filter_map(fold));
    folds.sort_by(|one, other| other.0.total_cmp(&one.0));
    let mut left = folds.iter().map(|(_, length)| length).sum::<f64>() / 10.0;
    let is_past = |(_, length): &(f64, f64)| {
        left -= length;
        left < 0.0
    };
    folds.into_iter().find(is_past).expect("hanging cloth").0.to_degrees()
}

#[test]
fn a_turned_tablecloth_hangs_in_facets_of_under_ten_degrees() {
    for turn in [0.1, 0.2] {
        let (mut stage, yaw) = (Stage::default(), Rotation3::new(Vec3::z() * turn));
        stage.collider(cuboid(vector![1.0, 0.6, 0.75], Vec3::zeros()), 0.5);
        stage.cloth(level_sheet([1.5, 1.1], [1, 1], 0.05).mapped(|point| yaw * point));
        let degrees = facets(&surface(&sound(&stage, 72).last().cloths[0]));
        assert!(degrees < 10.0, "{degrees}");
    }
}
