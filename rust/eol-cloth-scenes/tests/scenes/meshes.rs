//! Meshes as people bring them.

use eol_cloth::{Error, Fault, Remeshing};
use eol_cloth_scenes::measure::{area, surface};
use eol_cloth_scenes::shapes::ball;

use super::*;

fn draped_from(spoil: impl FnOnce(&mut Surface)) -> Stage {
    let (mut stage, mut grid) = (Stage::default(), level_sheet([0.8, 0.65], [4, 4], 0.02));
    spoil(&mut grid);
    stage.collider(table(), 0.5);
    coarse(&mut stage, grid);
    stage
}

#[test]
fn an_untidy_mesh_drapes_as_one_sheet() {
    let stage = draped_from(|grid| {
        // A face without area, whose middle corner splits the diagonal of the first quad on one side only.
        grid.points.push((grid.points[0] + grid.points[6]) / 2.0);
        grid.triangles.splice(0..1, [[0, 1, 25], [25, 1, 6], [0, 25, 6]]);
        grid.triangles.iter_mut().step_by(3).for_each(|corners| corners.reverse());
        grid.triangles.push(grid.triangles[9]);
        // Every face split from its neighbours, and a loose vertex.
        grid.points =
            (0..grid.triangles.len()).flat_map(|triangle| grid.corners(triangle)).chain([Vec3::z()]).collect();
        grid.triangles =
            (0..grid.triangles.len() as u32).map(|index| [0, 1, 2].map(|corner| 3 * index + corner)).collect();
    });
    let bake = sound(&stage, 30);
    assert_draped(&bake);
    assert_near(hem_length(&bake), 2.0 * (0.8 + 0.65), 0.02);
}

#[test]
fn holes_are_kept_and_creases_cross_cuts() {
    let mut stage = draped_from(|grid| drop(grid.triangles.drain(10..11)));
    stage.scene.cloths[0].cuts = (0..4).flat_map(|i| [[10 + i, 11 + i], [2 + 5 * i, 7 + 5 * i]]).collect();
    let bake = sound(&stage, 30);
    assert!(bake.keeps_material() && bake.last().creased_length(0) > 0.75 * RIM);
}

#[test]
fn a_scene_far_from_the_origin_drapes() {
    let far = |point: Vec3| point + vector![3e3, -5e3, 1e3];
    let mut stage = Stage::default();
    stage.collider(table().mapped(far), 0.5);
    coarse(&mut stage, level_sheet([0.8, 0.65], [1, 1], 0.02).mapped(far));
    assert_draped(&sound(&stage, 30));
}

#[test]
fn a_closed_surface_keeps_its_shape_in_free_fall() {
    let mut stage = Stage::default();
    coarse(&mut stage, ball(0.2, 8)).fabric.air_drag = 0.0;
    let last = surface(&sound(&stage, 8).last().cloths[0]);
    let whole = |surface: &Surface| (0..surface.triangles.len()).map(|triangle| area(surface.corners(triangle))).sum();
    assert_near(whole(&last), whole(&ball(0.2, 8)), 2e-3);
    let heights = || last.points.iter().map(|point| point.z);
    assert_near(heights().fold(f64::MIN, f64::max) - heights().fold(f64::MAX, f64::min), 0.4, 2e-3);
}

#[test]
fn without_remeshing_every_frame_has_the_inputs_triangles() {
    let mut stage = draped_from(|_| ());
    stage.scene.cloths[0].remeshing = Remeshing::None;
    let bake = sound(&stage, 12);
    assert!(bake.shots.iter().all(|shot| shot.cloths[0].triangles == bake.shots[0].cloths[0].triangles));
    assert_eq!(bake.last().cloths[0].triangles.len(), 32);
}

#[test]
fn cloth_that_starts_on_or_just_inside_a_collider_is_eased_out() {
    for depth in [0.0, 0.004] {
        let bake =
            draped_from(|grid| grid.points.iter_mut().for_each(|point| point.z = -depth)).bake(30).expect("a bake");
        assert_eq!(bake.faults(2), [""; 0]);
        assert_draped(&bake);
    }
}

#[track_caller]
fn refusal(stage: &Stage) -> (Fault, Vec<u32>) {
    match stage.bake(0) {
        Err(Error::Object { object, fault, vertices }) if object == "Cloth 1" => (fault, vertices),
        _ => panic!("the cloth was not refused"),
    }
}

#[test]
fn what_cannot_be_simulated_is_refused_with_its_place() {
    assert_eq!(refusal(&draped_from(|grid| grid.points[3].x = f64::NAN)), (Fault::NotFinite, vec![3]));
    assert_eq!(refusal(&draped_from(|grid| grid.triangles.clear())).0, Fault::NoFaces);
    let (fault, vertices) =
        refusal(&draped_from(|grid| *grid = grid.clone().mapped(|point| point * 0.2 - Vec3::z() * 0.2)));
    assert!(fault == Fault::InsideCollider("Collider 1".to_owned()) && !vertices.is_empty());
    let mut fine = draped_from(|_| ());
    fine.scene.cloths[0].min_edge = 1e-5;
    assert!(matches!(refusal(&fine).0, Fault::TooFine { .. }));
    assert_eq!(Stage::default().bake(0).err(), Some(Error::NoCloth));
}

#[test]
fn a_loop_with_one_side_hangs_whole() {
    let mut stage = Stage::default();
    stage.collider(cuboid(vector![0.06, 0.6, 0.06], Vec3::z() * 0.1), 0.5);
    let band = sheet([std::f64::consts::TAU, 0.08], [24, 2]).mapped(|point| {
        let (turn, across) = (point.x, point.y - 0.04);
        let radius = 0.15 + across * (turn / 2.0).sin();
        vector![radius * turn.sin(), across * (turn / 2.0).cos(), radius * turn.cos()]
    });
    coarse(&mut stage, band).rest_shape = eol_cloth::RestShape::Flat;
    let bake = sound(&stage, 24);
    assert!(bake.last().extent()[0].z < -0.25);
    assert_near(hem_length(&bake), 2.0 * std::f64::consts::TAU * 0.15, 0.03);
}

/// A shallow dome of 1,681 vertices, such as a scan has.
#[test]
fn a_doubly_curved_sheet_starts_free_of_strain_coarsens_and_creases() {
    let mut stage = Stage::default();
    stage.collider(table(), 0.5);
    coarse(
        &mut stage,
        level_sheet([0.8, 0.65], [40, 40], 0.05).mapped(|point| point - Vec3::z() * 0.15 * point.xy().norm_squared()),
    );
    let bake = sound(&stage, 30);
    let first = &bake.shots[0].cloths[0];
    assert!(first.positions.len() < 1681 / 2, "{} vertices", first.positions.len());
    assert!(first.strains.iter().all(|strain| strain.abs() < 2e-3));
    assert_draped(&bake);
}
