//! The other solvers and remeshers.

use std::collections::BTreeSet;

use eol_cloth::{Remeshing, Solver};
use eol_cloth_scenes::measure::surface;
use eol_cloth_scenes::shapes::{lathe, prism};

use super::sliding::{drops, strip};
use super::*;

fn remeshed_by(remeshing: Remeshing, mut stage: Stage, max_edge: f64) -> Stage {
    (stage.scene.cloths[0].remeshing, stage.scene.cloths[0].max_edge) = (remeshing, max_edge);
    stage
}

/// A frame's faces by where their corners are in the input, to the micron.
fn layout(bake: &Bake, frame: usize) -> BTreeSet<BTreeSet<[i64; 3]>> {
    let place = |source| bake.origin(0, source).map(|value| (value * 1e6 + 0.123).round() as i64).into();
    bake.shots[frame].cloths[0].sources.iter().map(|face| face.iter().map(place).collect()).collect()
}

#[test]
fn every_remesher_drapes_with_creases_and_exact_material() {
    for (remeshing, max_edge) in [(Remeshing::Global, 0.03), (Remeshing::Local, 0.04), (Remeshing::Subdivide, 0.0)] {
        let bake = sound(&remeshed_by(remeshing, laid(table()), max_edge), 24);
        assert!(bake.keeps_material() && bake.last().creased_length(0) > 0.8 * RIM, "{remeshing:?}");
    }
}

#[test]
fn the_global_mesh_is_even() {
    let first = surface(&sound(&remeshed_by(Remeshing::Global, laid(table()), 0.04), 0).last().cloths[0]);
    let sides =
        (0..first.triangles.len()).map(|triangle| first.corners(triangle)).flat_map(|[a, b, c]| [b - a, c - b, a - c]);
    assert!(sides.map(|side| side.norm()).all(|length| (0.012..0.065).contains(&length)));
}

#[test]
fn the_local_mesh_is_restored_once_a_crease_has_passed() {
    let bake = sound(&remeshed_by(Remeshing::Local, strip(0.12, 0.0), 0.06), 13);
    assert_eq!(layout(&bake, 0).len(), bake.inputs[0].triangles.len());
    // The crease has gone through five rows of six faces, and changes those on either side of it.
    let changed = layout(&bake, 0).difference(&layout(&bake, 13)).count();
    assert!(drops(&bake)[13] > 0.2 && (1..=18).contains(&changed), "{changed} faces have changed");
}

#[test]
fn subdivision_follows_curvature_and_is_undone_where_the_cloth_flattens() {
    let mut stage = Stage::default();
    stage.collider(floor(), 0.0);
    stage.collider(eol_cloth_scenes::shapes::ball(0.1, 8), 0.0);
    stage.animate(|point, time| point - Vec3::z() * 0.4 * (time - 0.4).max(0.0));
    coarse(&mut stage, level_sheet([0.5, 0.5], [5, 5], 0.11));
    let bake = sound(&remeshed_by(Remeshing::Subdivide, stage, 1.0), 40);
    let counts = [0, 10, 40].map(|frame| layout(&bake, frame).len());
    assert!(counts[0] == 50 && counts[1] > 250 && 2 * counts[2] < counts[1], "{counts:?}");
}

#[test]
fn the_quadratic_program_and_newtons_method_agree_on_the_frictionless_slide() {
    let [accurate, published] = [Solver::Accurate, Solver::Qp].map(|solver| {
        let mut stage = strip(0.12, 0.0);
        stage.scene.solver = solver;
        drops(&sound(&stage, 12))[12]
    });
    assert_near(published, accurate, 0.03);
}

fn drafts() -> impl Iterator<Item = Solver> {
    [0.0, 1.0].into_iter().flat_map(|liveliness| [Solver::Preview { liveliness }, Solver::Soft { liveliness }])
}

#[test]
fn a_draft_keeps_the_layers_of_a_heap_apart() {
    for solver in drafts() {
        let mut stage = Stage::default();
        stage.scene.solver = solver;
        stage.collider(floor(), 0.5);
        stage
            .cloth(sheet([0.5, 0.2], [1, 1]).mapped(|point| vector![0.1 * point.x, point.y, 0.02 + point.x]))
            .min_edge = 0.015;
        let bake = stage.bake(18).expect("a bake");
        assert_eq!(bake.faults(0), [""; 0], "{solver:?}");
        assert!((0.002..0.15).contains(&bake.last().extent()[1].z), "{solver:?}");
    }
}

#[test]
fn a_draft_sews_an_outfit_and_outlasts_its_pinches() {
    for (solver, seed) in drafts().zip(0..) {
        let mut stage = eol_cloth_scenes::outfit::scene(seed, 16.0);
        stage.scene.solver = solver;
        assert_eq!(stage.bake(48).expect("a bake").untold_faults(), [""; 0], "{solver:?}");
    }
}

#[test]
fn a_draft_drapes_without_crossing_and_holds_its_pins() {
    for solver in drafts() {
        let mut stage = laid(table());
        stage.scene.solver = solver;
        stage.pin(|point| point.x > 0.2 && point.y > 0.2, |point, time| point + Vec3::z() * 0.1 * time);
        let bake = stage.bake(24).expect("a bake");
        assert_eq!((bake.faults(0), &bake.warnings[..]), (vec![], &[][..]), "{solver:?}");
        let [low, high] = bake.last().extent();
        assert!((high.z - 0.12).abs() < 1e-3 && (-0.35..-0.15).contains(&low.z), "from {} to {}", low.z, high.z);
    }
}

#[test]
fn without_anisotropy_a_drape_needs_more_triangles() {
    let [long, even] = [true, false].map(|use_anisotropy| {
        let mut stage = laid(table());
        stage.scene.cloths[0].use_anisotropy = use_anisotropy;
        let bake = sound(&stage, 24);
        assert_draped(&bake);
        bake.last().cloths[0].triangles.len()
    });
    assert!(2 * even > 3 * long, "{even} against {long}");
}

/// Cusick's test. The number of folds is chance, so the disc is laid in several ways.
#[test]
fn small_cloth_drapes_as_it_does_on_a_fine_mesh() {
    /// With edges of 2 to 5 mm, which takes fifteen times as long.
    const FINE: f64 = 0.728;
    let drapes = [0.0, 0.37, 0.74, 1.11, 1.48].map(|angle| {
        let mut stage = Stage::default();
        stage.collider(prism(96, 0.09, 0.2), 1.0);
        let turned = |at: Vec3| Rotation3::new(Vec3::z() * angle) * at;
        stage.cloth(lathe(96, &[(0.15, 0.002), (0.0, 0.002)]).mapped(turned));
        let cloth = surface(&sound(&stage, 48).last().cloths[0]);
        let from_above = |[a, b, c]: [Vec3; 3]| (b - a).cross(&(c - a)).z / 2.0;
        let shadow: f64 = (0..cloth.triangles.len()).map(|triangle| from_above(cloth.corners(triangle))).sum();
        (shadow.abs() / std::f64::consts::PI - 0.09 * 0.09) / (0.15 * 0.15 - 0.09 * 0.09)
    });
    let mean = drapes.iter().sum::<f64>() / drapes.len() as f64;
    assert!((mean - FINE).abs() < 0.025, "{drapes:?}");
}
