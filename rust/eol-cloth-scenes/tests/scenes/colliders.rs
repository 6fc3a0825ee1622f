//! Colliders of every kind, still or moving.

use eol_cloth::ClothFrame;
use eol_cloth_scenes::measure::{area, surface};
use eol_cloth_scenes::shapes::{ball, lathe, prism};
use nalgebra::Matrix3x2;

use super::*;

#[test]
fn a_single_quad_drapes_with_a_crisp_rim_and_exact_material() {
    let bake = sound(&laid(table()), 30);
    assert_draped(&bake);
    assert!(bake.keeps_material());
    let points = surface(&bake.last().cloths[0]).points;
    let corner = vector![0.25, 0.15, 0.0];
    assert!(points.iter().any(|point| (point - corner).norm() < 1e-3), "no vertex rides on the corner");
}

#[test]
fn an_inside_out_open_or_split_table_drapes_like_a_closed_one() {
    let mut inside_out = table();
    inside_out.triangles.iter_mut().for_each(|corners| corners.reverse());
    let open = sheet([0.5, 0.3], [2, 2]).mapped(|point| point - vector![0.25, 0.15, 0.0]);
    let apart = |index| Surface { points: table().corners(index).to_vec(), triangles: vec![[0, 1, 2]] };
    let split = (0..table().triangles.len()).fold(Surface::default(), |all, index| all.joined(&apart(index)));
    for collider in [inside_out, open, split] {
        assert_draped(&sound(&laid(collider), 30));
    }
}

#[test]
fn overlapping_colliders_drape_like_one() {
    let half = |x: f64| cuboid(vector![0.3, 0.3, 0.6], vector![x, 0.0, 0.0]);
    let mut stage = laid(half(-0.1));
    stage.collider(half(0.1), 0.5);
    assert_draped(&sound(&stage, 30));
}

/// Where one box's edge runs into another box there is no room for a crease, which once failed step after step.
#[test]
fn a_crease_ends_where_its_edge_enters_another_collider() {
    let mut stage = laid(table());
    stage.collider(
        cuboid(Vec3::repeat(0.2), Vec3::z() * 0.1)
            .mapped(|point| Rotation3::new(vector![0.5, 0.4, 0.3]) * point + vector![0.25, 0.0, -0.17]),
        0.2,
    );
    let steps = sound(&stage, 24).stats.steps;
    assert!(steps < 4 * 24 + 16, "{steps} steps");
}

#[test]
fn edges_crease_only_past_the_sharp_angle_and_with_eol_on() {
    let (mut blunt, mut plain) = (laid(table()), laid(table()));
    blunt.scene.colliders[0].sharp_angle = 100.0_f64.to_radians();
    plain.scene.cloths[0].use_eol = false;
    for stage in [blunt, plain, laid(ball(0.2, 16).mapped(|point| point - Vec3::z() * 0.2))] {
        assert_eq!(sound(&stage, 12).stats.most_eol_share, 0.0);
    }
}

#[test]
fn cloth_hangs_from_a_loose_edge_and_a_loose_point() {
    let mut line = laid(Surface { points: vec![-Vec3::y(), Vec3::y()], triangles: Vec::new() });
    line.scene.colliders[0].loose_edges = vec![[0, 1]];
    assert!(sound(&line, 24).last().creased_length(0) > 0.55);
    let hung = sound(&laid(Surface { points: vec![Vec3::zeros()], triangles: Vec::new() }), 12);
    assert!(surface(&hung.last().cloths[0]).points.iter().any(|point| point.norm() < 2e-3));
}

#[test]
fn a_turning_and_widening_table_carries_the_cloth_and_its_creases() {
    let mut stage = laid(table());
    let ease = |time: f64| (1.0 - (std::f64::consts::PI * (time - 0.5).clamp(0.0, 1.0)).cos()) / 2.0;
    stage.animate(move |point, time| {
        Rotation3::new(Vec3::z() * 0.5 * ease(time)) * vector![point.x * (1.0 + 0.1 * ease(time)), point.y, point.z]
    });
    let bake = sound(&stage, 42);
    assert_draped(&bake);
    let path = bake.track(vector![0.0, 0.1, 0.02]);
    assert!((path[42] - Rotation3::new(Vec3::z() * 0.5) * path[12]).norm() < 0.01);
}

/// The plank crosses ten times its thickness in a frame. Creases that could not keep up once let the cloth hook on it.
#[test]
fn a_fast_thin_plank_neither_tunnels_nor_snags() {
    let mut stage = Stage::default();
    stage.collider(cuboid(vector![0.02, 0.2, 0.08], vector![-0.3, 0.3, -0.45]), 0.2);
    stage.animate(|point, time| point + Vec3::x() * 5.0 * time);
    coarse(&mut stage, sheet([0.6, 0.6], [4, 4]).mapped(|point| vector![0.0, point.y, -point.x]));
    stage.pin(|point| point.z == 0.0, |point, _| point);
    assert!(sound(&stage, 8).shots.iter().any(|shot| shot.extent()[1].x > 0.3));
}

/// Three riders on a curved rim can all but line up. The contact between them once levered the cloth centimetres up, and
/// the bending of their face millimetres.
#[test]
fn fine_cloth_lands_on_a_round_table_without_being_thrown() {
    for min_edge in [0.0021, 0.0023, 0.0025] {
        let mut stage = Stage::default();
        stage.collider(prism(96, 0.09, 0.2), 1.0);
        let cloth = stage.cloth(lathe(96, &[(0.15, 0.002), (0.0, 0.002)]));
        (cloth.min_edge, cloth.max_edge) = (min_edge, 2.5 * min_edge);
        let highest = sound(&stage, 2).shots[1..].iter().map(|shot| shot.extent()[1].z).fold(0.0, f64::max);
        assert!(highest < 0.002, "{highest} m up with edges of {min_edge} m");
    }
}

/// A bevel has no crease, so the remesher must have fine faces there as the overhang swings down.
#[test]
fn cloth_falls_over_a_narrow_bevel_without_stretching() {
    let rim = [0.0, 30.0, 60.0, 90.0_f64].map(f64::to_radians).map(|angle| (1.0 + angle.cos(), angle.sin() - 1.0));
    let table = lathe(4, &[&[(0.0, -350.0), (2.0, -350.0)], &rim[..], &[(0.0, 0.0)]].concat()).mapped(|point| {
        let (radius, side) = (point.xy().norm(), point.map(f64::signum));
        let corner = vector![side.x * (0.496 + 0.002 * radius), side.y * (0.296 + 0.002 * radius), 0.0];
        corner * f64::from(radius > 0.0) + Vec3::z() * 0.002 * point.z
    });
    let most_stretched = |turn: i32| {
        let (mut stage, yaw) = (Stage::default(), Rotation3::new(Vec3::z() * 0.1 * f64::from(turn)));
        stage.collider(table.clone(), 0.5);
        stage.cloth(level_sheet([1.5, 1.1], [1, 1], 0.05).mapped(|point| yaw * point));
        let bake = sound(&stage, 10);
        bake.shots.iter().map(|shot| stretched_area(&bake, &shot.cloths[0])).fold(0.0, f64::max) / (1.5 * 1.1)
    };
    let shares = [-2, -1, 0, 1, 2, 3].map(most_stretched);
    assert!(shares.iter().sum::<f64>() / 6.0 < 0.007, "{shares:?}");
}

/// How much of the first cloth is shown stretched by over 5%.
fn stretched_area(bake: &Bake, frame: &ClothFrame) -> f64 {
    let (cloth, sides) = (surface(frame), |[a, b, c]: [Vec3; 3]| Matrix3x2::from_columns(&[b - a, c - a]));
    let stretched = |face: usize| {
        let rest = frame.sources[face].map(|each| bake.origin(0, &each));
        let deformation = sides(cloth.corners(face)) * sides(rest).pseudo_inverse(0.0).expect("a face");
        area(rest) * f64::from(deformation.singular_values().max() > 1.05)
    };
    (0..frame.triangles.len()).map(stretched).sum()
}
