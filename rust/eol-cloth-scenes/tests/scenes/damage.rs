//! Tears and lasting folds.

use eol_cloth::{ClothFrame, Group, Remeshing};

use super::*;

/// 0.4 m by 0.2 m, whose far end is drawn to this `strain` in half a second. It tears at 10%.
fn pulled(surface: Surface, strain: f64) -> Stage {
    let mut stage = Stage::default();
    stage.gravity = Vec3::zeros();
    coarse(&mut stage, surface).fabric = Fabric { stretch: 1000.0, strain_limit: 0.0, ..Fabric::default() };
    stage.pin(
        |point| point.x == 0.0 || point.x > 0.399,
        move |point, time| point + Vec3::x() * point.x * strain * (2.0 * time).min(1.0),
    );
    stage.control(|controls, _| controls.tear_strength = 100.0);
    stage
}

fn strip() -> Surface {
    sheet([0.4, 0.2], [8, 4])
}

/// Where the torn vertices lie on the input.
fn torn_places(bake: &Bake) -> Vec<Vec3> {
    let ClothFrame { triangles, sources, torn, .. } = &bake.last().cloths[0];
    let corners = triangles.as_flattened().iter().zip(sources.as_flattened());
    corners.filter(|(vertex, _)| torn.contains(vertex)).map(|(_, source)| bake.origin(0, source)).collect()
}

#[test]
fn a_strip_holds_below_its_strength_and_tears_once_above_it() {
    assert!(torn_places(&sound(&pulled(strip(), 0.095), 18)).is_empty());
    assert!(!torn_places(&sound(&pulled(strip(), 0.105), 18)).is_empty());
    for solver in SOLVERS {
        let mut stage = pulled(strip(), 0.3);
        stage.scene.solver = solver;
        let bake = sound(&stage, 24);
        assert!(bake.keeps_material());
        assert_near(hem_length(&bake), 1.6, 0.06);
    }
}

#[test]
fn cloth_that_is_left_out_of_collisions_tears_as_any_other() {
    for group in [Group::NoSelfCollision, Group::NoObjectCollision] {
        let mut stage = pulled(strip(), 0.3);
        stage.paint(group, |_| 1.0);
        assert_near(hem_length(&stage.bake(24).expect("a bake")), 1.6, 0.06);
    }
}

#[test]
fn a_tear_runs_as_fast_at_any_quality() {
    let frames_to_cross = |quality: f64| {
        let mut stage = pulled(sheet([0.4, 0.8], [20, 40]), 0.3);
        stage.key(move |pose, _| pose.pace.quality = quality);
        stage.paint(Group::Tear, |point| f64::from(point.y == 0.0 && (point.x - 0.2).abs() < 0.01));
        stage.control(|controls, _| controls.painted.tear_strength = 50.0);
        let bake = stage.bake(24).expect("a bake");
        let reach =
            |cloth: &ClothFrame| cloth.torn.iter().map(|&torn| cloth.positions[torn as usize][1]).fold(0.0, f64::max);
        let first = |past: f64| bake.shots.iter().position(|shot| reach(&shot.cloths[0]) > past).expect("a tear");
        first(0.7) - first(0.1)
    };
    let [usual, fine] = [1.0, 4.0].map(frames_to_cross);
    assert!(usual >= 2 && usual.abs_diff(fine) <= 1, "{usual} frames, and {fine}");
}

#[test]
fn a_painted_weakness_and_a_weak_seam_tear_first() {
    let mut stage = pulled(strip(), 0.08);
    stage.paint(Group::Tear, |point| f64::from((point.x - 0.3).abs() < 0.01));
    stage.control(|controls, _| controls.painted.tear_strength = 50.0);
    let places = torn_places(&sound(&stage, 18));
    assert!(!places.is_empty() && places.iter().all(|place| (place.x - 0.3).abs() < 0.05));

    let half = sheet([0.199, 0.2], [4, 4]);
    let mut stage = pulled(half.clone().joined(&half.mapped(|point| point + Vec3::x() * 0.201)), 0.08);
    stage.scene.cloths[0].stitches = (0..5).map(|row| [5 * row + 4, 25 + 5 * row]).collect();
    stage.control(|controls, _| controls.seam_strength = 0.5);
    let places = torn_places(&sound(&stage, 18));
    assert!(!places.is_empty() && places.iter().all(|place| (place.x - 0.2).abs() < 0.002));
}

/// Its far end is pinned to turn down by a right angle and is then let go.
fn bent(plasticity: f64, remeshing: Remeshing) -> Stage {
    let mut stage = Stage::default();
    stage.gravity = Vec3::zeros();
    let cloth = coarse(&mut stage, sheet([0.2, 0.06], [10, 3]));
    (cloth.fabric, cloth.remeshing) =
        (Fabric { bending: 1e-3, damping: 10.0, plasticity, yield_radius: 0.1, ..Fabric::default() }, remeshing);
    let turned = |point: Vec3, time: f64| {
        Rotation3::new(Vec3::y() * 1.5 * (4.0 * time).min(1.0)) * (point - Vec3::x() * 0.1) + Vec3::x() * 0.1
    };
    stage.pin(|_| true, move |point, time| if point.x > 0.101 { turned(point, time) } else { point });
    stage.control(|controls, time| {
        controls.pins = (0..44).map(|vertex| f64::from(vertex % 11 <= 5 || time < 0.4)).collect()
    });
    stage
}

fn last_fold(bake: &Bake) -> f64 {
    let tip = bake.track(vector![0.2, 0.03, 0.0]).last().expect("a frame") - Vec3::x() * 0.1;
    (-tip.z).atan2(tip.x)
}

#[test]
fn a_fold_keeps_its_share_of_what_is_past_the_yield() {
    // The fold is 0.02 m wide, so 0.2 radians of it spring back.
    for plasticity in [0.0, 0.5, 1.0] {
        let found = last_fold(&sound(&bent(plasticity, Remeshing::None), 48));
        assert!((found - plasticity * 1.3).abs() < 0.05, "{found} at {plasticity}");
    }
    for remeshing in [Remeshing::Adaptive, Remeshing::Local, Remeshing::Subdivide] {
        assert_near(last_fold(&sound(&bent(1.0, remeshing), 48)), 1.3, 0.15);
    }
}

#[test]
fn an_ironed_fold_opens_to_its_angle() {
    let mut stage = bent(0.0, Remeshing::Adaptive);
    stage.control(|controls, _| controls.pins.clear());
    stage.pin(|point| point.x < 0.101, |point, _| point);
    stage.scene.cloths[0].direction.folds = (0..3).map(|row| ([11 * row + 5, 11 * row + 16], 0.8)).collect();
    assert_near(last_fold(&sound(&stage, 48)).abs(), 0.8, 0.05);
}

/// The weld once freed the fold's vertices beside the seam, and coarsening then took them away.
#[test]
fn an_ironed_fold_stays_whole_beside_a_seam_that_is_welded() {
    let (mut stage, half) = (Stage::default(), sheet([0.1, 0.1], [10, 10]));
    stage.gravity = Vec3::zeros();
    let cloth = coarse(&mut stage, half.clone().joined(&half.mapped(|point| point + Vec3::x() * 0.102)));
    cloth.stitches = (0..11).map(|row| [11 * row + 10, 121 + 11 * row]).collect();
    cloth.direction.folds = (55..65).map(|vertex| ([vertex, vertex + 1], 0.8)).collect();
    let bake = sound(&stage, 12);
    let ClothFrame { folds, positions, .. } = &bake.last().cloths[0];
    let length = |&[a, b]: &[u32; 2]| (Vec3::from(positions[a as usize]) - Vec3::from(positions[b as usize])).norm();
    assert_near(folds.iter().map(length).sum(), 0.1, 0.04);
}

#[test]
fn tears_and_folds_resume_to_the_same_bits() {
    for stage in [pulled(strip(), 0.3), bent(1.0, Remeshing::Adaptive)] {
        assert_resumes(&stage, 14);
    }
}

/// Heavy bodies fall through a brittle sheet and lie on its shreds. Crumbs of those were once shot out at 2,000 m/s.
#[test]
fn shreds_under_a_heavy_body_are_not_thrown() {
    let bake = eol_cloth_scenes::soak::scene(26, 128.0).bake(36).expect("a bake");
    let velocities = bake.shots.iter().flat_map(|shot| &shot.cloths[0].velocities);
    let fastest = velocities.map(|&velocity| Vec3::from(velocity).norm()).fold(0.0, f64::max);
    assert!(fastest < 5.0, "thrown at {fastest} m/s");
    assert!(bake.last().cloths[0].torn.len() > 100);
}
