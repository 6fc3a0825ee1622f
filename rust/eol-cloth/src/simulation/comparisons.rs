//! Published methods against the shipped ones, for the tables in docs/papers.md.

use std::collections::BTreeMap;
use std::sync::atomic::AtomicBool;

use super::Simulation;
use crate::forces::bending::Bending;
use crate::frame::ClothFrame;
use crate::geometry::Vec3;
use crate::geometry::triangle::fold_angle;
use crate::mesh::topology::Topology;
use crate::mesh::{Freedom, Mesh};
use crate::scene::{Cloth, Collider, Fabric, Pose, Scene, Solver};
use crate::sheet::Rival;
use crate::testing::{Rig, STEP_SECONDS, square};

const GRAVITY: f64 = 9.81;

fn bake(
    (cloth, points): (Cloth, Vec<Vec3>),
    collider: Option<(Collider, Vec<Vec3>)>,
    (solver, rival): (Solver, Option<Rival>),
    frames: usize,
) -> Vec<ClothFrame> {
    let plain = |points: Vec<Vec3>| points.into_iter().map(Into::into).collect();
    let (colliders, solids) = collider.into_iter().map(|(collider, points)| (collider, plain(points))).unzip();
    let scene = Scene { cloths: vec![cloth], colliders, frame_seconds: 1.0 / 24.0, solver, textures: Vec::new() };
    let pose =
        Pose { cloths: vec![plain(points)], colliders: solids, gravity: [0.0, 0.0, -GRAVITY], ..Pose::default() };
    let mut simulation = Simulation::new(scene, pose.clone()).expect("a start");
    simulation.setup.sheets[0].rival = rival;
    let frame = |_| {
        simulation.advance(pose.clone(), &AtomicBool::new(false)).expect("a frame");
        simulation.frames().remove(0)
    };
    (0..frames).map(frame).collect()
}

/// The root mean square of the folds between faces, in degrees.
fn facets(frame: &ClothFrame) -> f64 {
    let tips: BTreeMap<[u32; 2], u32> =
        frame.triangles.iter().flat_map(|&[a, b, c]| [([a, b], c), ([b, c], a), ([c, a], b)]).collect();
    let hinges = tips.iter().filter_map(|(&[a, b], &c)| Some([a, b, c, *tips.get(&[b, a])?]));
    let squares: Vec<f64> =
        hinges.map(|hinge| fold_angle(&hinge.map(|each| frame.positions[each as usize].into())).powi(2)).collect();
    (squares.iter().sum::<f64>() / squares.len() as f64).sqrt().to_degrees()
}

/// A square metre of cotton falls around its pinned middle.
#[test]
#[ignore = "a benchmark: run it with -- --ignored --nocapture"]
fn compare_placements() {
    for rival in [None, Some(Rival::Quadric)] {
        let (cloth, points) = square(10, Vec::new(), |x, y| Vec3::new(x, y, 0.0) / 2.0);
        let pins = points.iter().map(|point| f64::from(point.norm() < 0.23)).collect();
        let cloth = Cloth { pins, fabric: Fabric::default(), min_edge: 0.0, max_edge: 0.0, ..cloth };
        let frames = bake((cloth, points), None, (Solver::Accurate, rival), 72);
        let strain = |frame: &ClothFrame| frame.strains.iter().copied().fold(0.0, f64::max);
        let (strain, last) = (frames.iter().map(strain).sum::<f64>() / 72.0, &frames[71]);
        assert!(strain > 0.0);
        println!("{rival:?}: facets {:.1}°, {} vertices, strain {strain:.3}", facets(last), last.positions.len());
    }
}

/// A limp 1 m strip slides off a smooth ridge, over which it turns by an angle.
#[test]
#[ignore = "a benchmark: run it with -- --ignored --nocapture"]
fn compare_wedges() {
    for (degrees, rival) in
        [40.0_f64, 90.0, 140.0].into_iter().flat_map(|at| [(at, None), (at, Some(Rival::FaceNormals))])
    {
        let (sine, cosine) = (degrees.to_radians() / 2.0).sin_cos();
        let roof = |along: f64, y: f64| Vec3::new(along * cosine, y, -along.abs() * sine);
        let (cloth, points) = square(20, Vec::new(), |x, y| roof(x / 2.0 + 0.05, 0.1 * y) + Vec3::z() * 6e-4 / cosine);
        let fabric = Fabric { bending: 1e-7, damping: 0.0, air_drag: 0.0, ..Fabric::default() };
        let ridge = Collider {
            name: "Ridge".to_owned(),
            triangles: vec![[0, 2, 3], [0, 3, 1], [2, 4, 5], [2, 5, 3]],
            loose_edges: Vec::new(),
            friction: 0.0,
            sharp_angle: 0.5,
            ..Collider::default()
        };
        let corners = [-2.0, 0.0, 2.0].into_iter().flat_map(|along| [roof(along, -1.0), roof(along, 1.0)]).collect();
        let cloth = Cloth { fabric, min_edge: 0.02, max_edge: 0.05, ..cloth };
        let frames = bake((cloth, points), Some((ridge, corners)), (Solver::Qp, rival), 12);
        let slid = frames[11].positions.iter().map(|point| point[0] / cosine - 0.55).fold(f64::MIN, f64::max);
        let exact = 0.05 * ((0.5 * (2.0 * GRAVITY * sine).sqrt()).cosh() - 1.0);
        let creased = frames.iter().filter(|frame| !frame.creases.is_empty()).count();
        assert!(rival.is_some() || (slid / exact - 1.0).abs() < 0.05);
        println!("{degrees}° {rival:?}: slid {:.3} of the closed form, creased on {creased} frames", slid / exact);
    }
}

/// The root mean square of bending's derivative by the material coordinates of a right-angled crease's vertices, across
/// it, in newtons for each metre of crease. The faces beside it are `edge` wide, and uneven along it.
fn eulerian_bending(edge: f64) -> f64 {
    let uneven = |x: f64, y: f64| y + 0.03 * (37.0 * x + 23.0 * y).sin();
    let mut rig = Rig::new(16, Vec::new(), |x, y| Vec3::new(x, uneven(x, y), 0.0) * 8.0 * edge);
    rig.sheets[0].fabric = Fabric { damping: 0.0, ..Fabric::default() };
    for vertex in &mut rig.mesh.vertices {
        let half = vertex.rest.x / 2.0_f64.sqrt();
        vertex.position = Vec3::new(half, vertex.rest.y, -half.abs());
    }
    let energy = |mesh: &Mesh| {
        let bending = Bending::new(mesh, &Topology::new(mesh), &rig.sheets, STEP_SECONDS);
        bending.energy(&bending.folds(&Vec::from_iter(mesh.vertices.iter().map(|vertex| vertex.position))))
    };
    let on_crease = |&place: &usize| {
        let vertex = &rig.mesh.vertices[rig.mesh.places[place].vertex];
        vertex.rest.x == 0.0 && vertex.freedom == Freedom::Interior
    };
    let across = rig.mesh.deformation(rig.mesh.faces[0].places).tr_mul(&Vec3::x()).normalize();
    let force = |place: usize| {
        let (mut moved, step) = (rig.mesh.clone(), 1e-6 * edge);
        moved.places[place].point += across * step;
        ((energy(&moved) - energy(&rig.mesh)) / step / edge).powi(2)
    };
    let squares: Vec<f64> = (0..rig.mesh.places.len()).filter(on_crease).map(force).collect();
    (squares.iter().sum::<f64>() / squares.len() as f64).sqrt()
}

/// A straight crease has the same energy anywhere in the fabric, so the true force is zero.
#[test]
fn bendings_force_on_a_crease_would_grow_as_the_mesh_is_refined() {
    let forces = [0.016, 0.008, 0.004].map(eulerian_bending);
    println!("{forces:.3?} N/m");
    assert!(forces[1] > 3.9 * forces[0] && forces[2] > 3.9 * forces[1] && forces[0] > 0.0);
}
