//! Cords that are fixed to cloth, to free colliders and to each other, and cords in the hand.

use std::f64::consts::TAU;

use eol_cloth::{Draping, Field, FieldKind, Group, Output, Remeshing};
use eol_cloth_scenes::shapes::{ball, curve};
use eol_cloth_scenes::stage::GRAVITY;

use super::cords::{length, lowest};
use super::drapes::{keep, start_after};
use super::*;

/// A level square of 0.3 m, with a cord from each corner to a pin. With `apart`, they start that far off and are sewn on.
fn hammock(apart: f64) -> Stage {
    let (mut stage, mut surface) = (Stage::default(), sheet([0.3, 0.3], [1, 1]));
    let outwards = |corner: usize| (surface.points[corner] - vector![0.15, 0.15, -0.15]).normalize();
    let ends =
        [apart, 0.3].map(|way| Vec::from_iter((0..4).map(|corner| surface.points[corner] + outwards(corner) * way)));
    surface.points.extend(ends.concat());
    let cloth = coarse(&mut stage, surface);
    cloth.direction.cords.edges = (0..4).map(|corner| [corner + if apart > 0.0 { 4 } else { 0 }, corner + 8]).collect();
    cloth.stitches = (0..4).filter(|_| apart > 0.0).map(|corner| [corner, corner + 4]).collect();
    stage.pin(|point| point.z > 0.15, |point, _| point);
    stage
}

/// The farthest that the start of a cord is from the fabric's vertices.
fn widest_hitch(bake: &Bake) -> f64 {
    let frame = &bake.last().cloths[0];
    let fabric = frame.triangles[..frame.triangles.len() - frame.tubes.uvs.len()].as_flattened();
    let miss = |end: Vec3| {
        fabric.iter().map(|&own| (Vec3::from(frame.positions[own as usize]) - end).norm()).fold(1.0, f64::min)
    };
    frame.tubes.lines.iter().map(|line| miss(line[0].0.into())).fold(0.0, f64::max)
}

#[test]
fn cloth_hangs_from_the_cords_that_it_shares_vertices_with_or_is_sewn_to() {
    for (apart, solver) in [0.0, 0.05].into_iter().zip(SOLVERS) {
        let mut stage = hammock(apart);
        stage.scene.solver = solver;
        let bake = stage.bake(48).expect("a bake");
        assert_eq!(bake.warnings, []);
        assert!(widest_hitch(&bake) < 1e-4, "{}", widest_hitch(&bake));
        assert!(bake.last().extent()[0].z > -0.1 && bake.keeps_material());
        assert!(resumed(&stage, 12).frames() == bake.shots[12].cloths);
    }
}

#[test]
fn the_inputs_own_cord_vertices_follow() {
    let mut stage = hammock(0.05);
    stage.scene.cloths[0].direction.output = Output::Input;
    let frame = stage.bake(24).expect("a bake").last().cloths[0].input.clone().expect("an input");
    assert!((0..4).all(|corner| (Vec3::from(frame.positions[corner]) - Vec3::from(frame.positions[corner + 4])).norm() < 1e-3));
}

/// It is tied to the ball's centre, so 5 cm of it are inside.
#[test]
fn a_tied_ball_swings_as_a_pendulum() {
    let (mut stage, centre) = (Stage::default(), Rotation3::new(Vec3::y() * 0.15) * -Vec3::z());
    stage.cord(vec![Vec3::zeros(), centre]).direction.cords.tied = vec![1];
    stage.pin(|point| point.z == 0.0, |point, _| point);
    stage.body(ball(0.05, 8).mapped(|point| point + centre), 1.0, 0.5);
    let bake = stage.bake(120).expect("a bake");
    assert_eq!(bake.warnings, []);
    let path = Vec::from_iter(bake.shots.iter().map(|shot| shot.line(0)[shot.line(0).len() - 1].x));
    let crossing = |frame: usize| {
        (path[frame] * path[frame + 1] < 0.0).then(|| frame as f64 + path[frame] / (path[frame] - path[frame + 1]))
    };
    let crossings = Vec::from_iter((0..120).filter_map(crossing));
    let strain = GRAVITY / 2e3;
    assert_near((crossings[4] - crossings[0]) / 48.0, TAU * ((1.0 + strain) / GRAVITY).sqrt(), 0.01);
    assert_near(length(&bake.last().line(0)) - 1.0, strain, 0.1);
}

#[test]
fn a_cord_that_is_tied_to_a_collider_goes_with_it() {
    let mut stage = Stage::default();
    stage.collider(ball(0.05, 8), 0.5);
    stage.animate(|point, time| point + Vec3::x() * 0.3 * time);
    stage.cord(vec![-Vec3::z() * 0.02, -Vec3::z() * 0.5]).direction.cords.tied = vec![0];
    let bake = stage.bake(24).expect("a bake");
    assert!(bake.warnings.is_empty() && (bake.last().line(0)[0] - vector![0.3, 0.0, -0.02]).norm() < 1e-3);
}

#[test]
fn a_tie_finds_another_object_or_is_warned_of() {
    let tied = |below: f64| {
        let mut stage = Stage::default();
        stage.cord(curve(2, |share| Vec3::x() * share));
        stage.pin(|point| point.x != 0.5, |point, _| point);
        stage.cord(vec![vector![0.3, 0.0, -below], vector![0.3, 0.0, -0.5]]).direction.cords.tied = vec![0];
        stage.bake(24).expect("a bake")
    };
    let near = tied(0.02);
    assert!(near.warnings.is_empty() && (lowest(near.last(), 1) - lowest(near.last(), 0) + 0.48).abs() < 0.005);
    assert!(matches!(tied(0.2).warnings[..], [Warning::Untied { .. }]));
}

#[test]
fn a_line_does_not_show_through_the_cloth_that_is_pegged_to_it() {
    let mut stage = Stage::default();
    coarse(&mut stage, level_sheet([0.3, 0.4], [2, 2], 0.01));
    let line = &mut stage.cord([-0.3, -0.1, 0.1, 0.3].map(|x| vector![x, 0.15, 0.0]).into()).direction.cords;
    (line.tied, line.radius) = (vec![1, 2], 4e-3);
    stage.pin(|point| point.x.abs() > 0.2, |point, _| point);
    let bake = sound(&stage, 36);
    let (peg, line) = (bake.track(vector![0.1, 0.15, 0.01])[36], bake.last().line(1));
    let distance = line.iter().map(|point| (point - peg).norm()).fold(f64::INFINITY, f64::min);
    assert!((4e-3..7e-3).contains(&distance), "{distance}");
}

/// A tube of fabric, with a ring that shares the vertices of its top hem.
#[test]
fn a_shrinking_drawstring_gathers_its_hem() {
    let mut stage = Stage::default();
    stage.collider(floor(), 0.5);
    let rolled = |point: Vec3| vector![0.08 * point.x.cos(), 0.08 * point.x.sin(), point.y + 2e-3];
    let cloth = coarse(&mut stage, sheet([TAU, 0.12], [12, 2]).mapped(rolled));
    cloth.fabric.bending = 2e-4;
    let first = 39;
    stage.scene.cloths[0].direction.cords.edges = (0..12).map(|step| [first + step, first + (step + 1) % 12]).collect();
    stage.scene.cloths[0].direction.cords.tied = (first..first + 12).collect();
    stage.add_points(curve(11, |share| rolled(vector![TAU * share * 11.0 / 12.0, 0.123, 0.0])));
    stage.paint(Group::Shrink, |point| f64::from(point.z > 0.124));
    stage.control(|controls, time| controls.shrink = [0.0, 0.6 * (time / 1.5).min(1.0)]);
    let bake = stage.bake(48).expect("a bake");
    assert_eq!(bake.warnings, []);
    assert_near(length(&bake.last().line(0)), 0.4 * length(&bake.shots[0].line(0)), 0.01);
    assert_eq!(bake.faults(0), [""; 0]);
}

#[test]
fn a_cord_that_starts_through_cloth_is_warned_of() {
    let mut stage = Stage::default();
    coarse(&mut stage, level_sheet([0.3, 0.3], [2, 2], 0.0));
    stage.pin(|point| point.xy().norm() > 0.1, |point, _| point);
    stage.cord(vec![vector![0.03, 0.02, 0.1], vector![0.04, 0.02, -0.2]]);
    let bake = stage.bake(12).expect("a bake");
    assert_eq!(flaws(&bake), [Flaw::Threaded("Cloth 1".into())]);
    assert!(bake.shots[0].fallbacks.count(Fallback::Tangled) > 0 && lowest(bake.last(), 1) < -0.21);
}

#[test]
fn a_drape_keeps_its_cords_where_they_lie() {
    let mut stage = hammock(0.0);
    let drape = start_after(&mut stage, 144).remove(0);
    let bake = stage.bake(12).expect("a bake");
    assert_eq!(bake.warnings, []);
    for shot in [0, 12] {
        let lines = bake.shots[shot].cloths[0].tubes.lines.iter().zip(&drape.tubes.lines);
        let strayed =
            lines.map(|(own, kept)| (Vec3::from(own[0].0) - Vec3::from(kept[0].0)).norm()).fold(0.0, f64::max);
        assert!(strayed < 2e-3, "{strayed} on frame {shot}");
    }
    assert!(resumed(&stage, 4).frames() == bake.shots[4].cloths);
}

#[test]
fn a_cord_is_dragged_by_hand_and_kept() {
    let mut stage = Stage::default();
    stage.collider(floor(), 0.5);
    stage.cord(vec![vector![0.0, 0.0, 2e-3], vector![1.0, 0.0, 2e-3]]);
    let (mut draping, goal) =
        (Draping::new(stage.scene.clone(), stage.pose(0)).expect("a start"), vector![0.5, 0.1, 0.3]);
    draping.grab([0.5, 0.0, 0.0]);
    draping.drag(goal.into());
    (0..24).for_each(|_| draping.advance(&AtomicBool::new(false)).expect("a frame"));
    draping.release(true);
    (0..24).for_each(|_| draping.advance(&AtomicBool::new(false)).expect("a frame"));
    keep(&mut stage, draping.simulation());
    let line = sound(&stage, 0).last().line(0);
    assert!(line.iter().any(|point| (point - goal).norm() < 5e-3));
    assert_near(length(&line), 1.0, 0.005);
}

/// Everything that looks at a cloth's faces must pass over its cords.
#[test]
fn cords_go_with_every_control_of_their_fabric() {
    for remeshing in [Remeshing::Adaptive, Remeshing::None, Remeshing::Local, Remeshing::Global, Remeshing::Subdivide] {
        let mut stage = hammock(0.05);
        let cloth = &mut stage.scene.cloths[0];
        (cloth.remeshing, cloth.direction.layer, cloth.fabric.plasticity) = (remeshing, 1, 0.5);
        (cloth.direction.use_topstitching, cloth.direction.use_dynamic_rest) = (true, remeshing == Remeshing::None);
        stage.paint(Group::Friction, |point| f64::from(point.x > 0.15));
        stage.control(|own, _| (own.pressure, own.stuffing, own.tear_strength, own.leash) = (0.5, 1.0, 3e3, Some(0.2)));
        coarse(&mut stage, level_sheet([0.2, 0.1], [2, 1], 0.1).mapped(|point| point + vector![0.15, 0.15, 0.0]))
            .direction
            .layer = 2;
        stage.cord(curve(3, |share| vector![0.1 + 0.1 * share, 0.2, 0.3])).direction.layer = 3;
        stage.collider(floor().mapped(|point| point - Vec3::z() * 0.3), 0.5);
        stage.fields.push(Field { axis: [1.0, 0.0, 0.0], ..Field::new(FieldKind::Wind, 2.0) });
        stage.key(|pose, _| pose.staging.use_wind_shadow = true);
        let bake = stage.bake(18).expect("a bake");
        assert!(bake.warnings.is_empty() && stage.resumes(&bake, 3), "{remeshing:?}: {:?}", bake.warnings);
        assert!(widest_hitch(&bake) < 1e-3);
    }
}
