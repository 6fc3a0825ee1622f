use std::collections::BTreeSet;

use proptest::prelude::*;

use super::cavity::dissolve;
use super::editor::Need;
use super::{adaptive, creases};
use crate::geometry::{Mat2, Vec2, Vec3};
use crate::mesh::{FaceId, Mesh};
use crate::testing::{Rig, seeded, vector};

/// The mesh is a disc whose faces cover the square's material exactly, and whose hem is the square's.
#[track_caller]
fn assert_whole(mesh: &Mesh) {
    let mut mesh = mesh.clone();
    mesh.compact();
    let areas: Vec<f64> = mesh.live_faces().map(|face| mesh.area(face)).collect();
    assert!(areas.iter().all(|&area| area > 0.0) && (areas.iter().sum::<f64>() - 4.0).abs() < 1e-12);
    let sides: BTreeSet<_> = mesh.faces.iter().flat_map(|face| face.sides()).collect();
    assert_eq!(sides.len(), 3 * mesh.faces.len(), "an edge runs the same way in two faces");
    let hem: Vec<_> = sides.iter().filter(|&&[a, b]| !sides.contains(&[b, a])).collect();
    assert_eq!(mesh.vertices.len() + mesh.faces.len(), (sides.len() + hem.len()) / 2 + 1);
    let length = |&&[a, b]: &&[crate::mesh::VertexId; 2]| (mesh.vertices[a].rest - mesh.vertices[b].rest).norm();
    assert!(hem.iter().map(length).sum::<f64>() <= 8.0 + 1e-9);
}

/// Two panels with a seam between them.
fn flat() -> Rig {
    Rig::new(4, (10..14).map(|k| [k, k + 1]).collect(), |x, y| Vec3::new(x, y, 1.0))
}

fn size_by(rig: &mut Rig, metric: impl Fn(&Vec3) -> Mat2) {
    rig.mesh.places.iter_mut().for_each(|place| place.sizing = metric(&place.rest));
    rig.mesh.vertices.iter_mut().for_each(|vertex| vertex.velocity = Vec3::x() * 10.0);
}

#[test]
fn arranging_keeps_every_face_and_moves_nothing_the_second_time() {
    let named =
        |mesh: &Mesh| Vec::from_iter(mesh.faces.iter().map(|face| face.vertices.map(|each| mesh.vertices[each].name)));
    let mut mesh = flat().mesh;
    let before = named(&mesh);
    mesh.arrange(|_| false);
    assert_eq!(named(&mesh), before);
    mesh.arrange(|_| true);
    let after = named(&mesh);
    assert!(after != before && BTreeSet::from_iter(&after) == BTreeSet::from_iter(&before));
    assert_whole(&mesh);
    mesh.arrange(|_| true);
    assert_eq!(named(&mesh), after);
}

/// The two panels' warps differ by a quarter turn, and only on one does the velocity grow with the distance from the seam.
#[test]
fn sizing_carries_over_a_seam_in_the_same_direction_of_the_world() {
    let mut rig = flat();
    for place in rig.mesh.places.iter_mut().filter(|place| place.panel == 0) {
        place.point = Vec2::new(-place.point.y, place.point.x);
    }
    let rushes = |vertex: &&mut crate::mesh::Vertex| vertex.position.y > 0.0;
    rig.mesh.vertices.iter_mut().filter(rushes).for_each(|vertex| vertex.velocity.z = 30.0 * vertex.position.y);
    super::sizing::update(&mut rig.editor(), f64::INFINITY);
    for face in &rig.mesh.faces {
        let deformation = rig.mesh.deformation(face.places);
        for place in face.places.map(|place| &rig.mesh.places[place]).into_iter().filter(|place| place.rest.y == 0.0) {
            let metric = deformation * place.sizing * deformation.transpose();
            assert!(metric.m22 > 10.0 * metric.m11, "{metric}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn any_sequence_of_edits_keeps_the_mesh_whole(edits in prop::collection::vec((0..5, any::<prop::sample::Index>(), 0..3_usize, 0.1..0.9), 150)) {
        let mut rig = flat();
        let mut editor = rig.editor();
        for (kind, face, side, fraction) in edits {
            let live: Vec<FaceId> = editor.mesh.live_faces().collect();
            let face = editor.mesh.faces[*face.get(&live)];
            let (ends, mesh) = (face.sides()[side], &mut *editor.mesh);
            let patch = match kind {
                0 => Some(mesh.insertion(editor.reference, ends, [fraction, 1.0 - fraction])).map(|new| mesh.split(&new)),
                1 => Some(mesh.insertion(editor.reference, face.vertices, [fraction / 2.0, 0.5, (1.0 - fraction) / 2.0])).map(|new| mesh.split(&new)),
                2 => mesh.flip(ends),
                3 => mesh.collapse(ends),
                _ => dissolve(mesh, ends[0]),
            };
            patch.and_then(|patch| editor.attempt(&patch, Need::Pressing));
        }
        assert_whole(editor.mesh);
        prop_assert!(editor.mesh.vertices.iter().all(|vertex| (vertex.rest - vertex.position).norm() < 1e-9));
    }

    #[test]
    fn remeshing_meets_a_metric_and_then_coarsens_again(angle in 0.0..3.2_f64, fine in 0.12..0.3_f64, coarse in 0.3..0.6_f64) {
        let (mut rig, turn) = (flat(), nalgebra::Rotation2::new(angle).into_inner());
        let metric = turn * Mat2::from_diagonal(&Vec2::new(fine.powi(-2), coarse.powi(-2))) * turn.transpose();
        size_by(&mut rig, |_| metric);
        adaptive::remesh(&mut rig.editor(), 0);
        rig.mesh.compact();
        assert_whole(&rig.mesh);
        for [a, b, c] in rig.mesh.faces.iter().map(|face| rig.mesh.material(face.places)) {
            prop_assert!([b - a, c - b, a - c].iter().all(|side| side.dot(&(metric * side)) < 1.2));
        }
        size_by(&mut rig, |_| Mat2::identity() * 0.05);
        adaptive::remesh(&mut rig.editor(), 0);
        assert_whole(&rig.mesh);
        prop_assert!(rig.mesh.live_faces().count() <= 8);
    }

    #[test]
    fn coarsening_a_tight_roll_never_makes_it_cross_itself(noise in vector(1.0)) {
        let mut rig = Rig::new(24, Vec::new(), |x, y| Vec3::new(x, y, 1.0));
        for vertex in &mut rig.mesh.vertices {
            let (radius, angle) = (0.17 + 0.015 * vertex.rest.x, 6.0 * vertex.rest.x + noise.x);
            vertex.position = Vec3::new(1.0 + radius * angle.cos(), vertex.rest.y, radius * angle.sin());
        }
        prop_assert!(!rig.is_tangled());
        size_by(&mut rig, |_| Mat2::identity() * (4.0 + 3.0 * noise.y));
        adaptive::remesh(&mut rig.editor(), 0);
        rig.mesh.compact();
        assert_whole(&rig.mesh);
        prop_assert!(rig.mesh.vertices.len() < 400 && !rig.is_tangled());
    }

    #[test]
    fn a_crease_clears_its_way_and_stays_whole(speed in 10.0..35.0) {
        let mut rig = Rig::roof();
        let riders = crate::eol::rider::Rider::all(&rig.world());
        riders.iter().for_each(|rider| rig.mesh.vertices[rider.vertex].flow = rider.material.column(2) * (speed * -rider.fabric()[(0, 2)].signum()));
        let mut editor = rig.editor();
        creases::clear_way(&mut editor);
        assert_whole(editor.mesh);
        prop_assert!(riders.iter().all(|rider| editor.mesh.vertices[rider.vertex].ride.is_some()));
        prop_assert!(editor.mesh.live_faces().all(|face| editor.room(editor.mesh.faces[face].places) > 0.0));
    }
}
