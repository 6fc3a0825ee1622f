//! The sizing field (Narain 4.2): a metric in the material in which no edge should be longer than 1.

use rayon::prelude::*;

use super::editor::Editor;
use crate::forces::bending::{curvature_weights, rest_angle};
use crate::geometry::symmetric::{map_eigenvalues, positive_part, stretch_tensor};
use crate::geometry::triangle::{field_gradient, fold_angle, shape_gradients};
use crate::geometry::{Mat2, Vec3, unit};
use crate::mesh::topology::{Edge, Topology};
use crate::mesh::{FaceId, PlaceId, Vertex};
use crate::scene::Remeshing;
use crate::sheet::Sheet;
use crate::threads::{self, Batched};

/// The most that the normal may turn along an edge, in radians.
const TURN: f64 = 0.3;
/// Curvature that differs from face to face is mostly the mesh's own noise, and counts for this much.
const ROUGHNESS: f64 = 0.1;
/// The most that the velocity may differ along an edge, in m/s for each root metre of the cloth's size, since falling
/// speeds grow so.
const SPEED_CHANGE: f64 = 0.5;
/// Cloth compressed by this strain needs the finest edges to buckle.
const COMPRESSION: f64 = 0.05;
/// A crease's edges are at most this many of the finest long, so that it can lift off or wrinkle in part.
const CREASE_EDGE: f64 = 4.0;
/// The least ratio of a face's width to its length.
const ASPECT: f64 = 0.2;

/// Sums over the faces around a place, by area.
#[derive(Clone, Copy, Default)]
struct Sums {
    area: f64,
    curvature: Mat2,
    /// Of every term but the mean curvature's.
    metric: Mat2,
}

/// Sets the sizing at every place of a compact mesh.
pub fn update(editor: &mut Editor) {
    let adapts = editor.sheets.iter().any(|sheet| sheet.remeshing == Remeshing::Adaptive);
    let wishes = if adapts { wishes(editor) } else { vec![Mat2::zeros(); editor.mesh.places.len()] };
    for (index, wish) in wishes.iter().enumerate() {
        editor.mesh.places[index].sizing = bounded(wish, editor.sheet(editor.mesh.places[index].vertex));
    }
}

/// The metric that each place asks for, before it is bounded.
fn wishes(editor: &Editor) -> Vec<Mat2> {
    let (mesh, topology) = (&*editor.mesh, Topology::new(editor.mesh));
    // A crease is already as sharp as it can be, and the modelled shape as fine as it was made.
    let fold = |edge: &Edge| match edge.hinge(mesh).filter(|_| editor.crease(edge.ends).is_none()) {
        Some(hinge) => fold_angle(&mesh.world(hinge)) - rest_angle(mesh, editor.sheets, edge),
        None => 0.0,
    };
    let folds: Vec<f64> = topology.edges.par_iter().batched().map(fold).collect();
    let obstacle = |vertex: &Vertex| {
        let reach = editor.sheets[vertex.cloth].max_edge;
        editor.colliders.nearest(&vertex.position, reach).map(|foot| vertex.position - foot)
    };
    let obstacles: Vec<Option<Vec3>> = mesh.vertices.par_iter().batched().map(obstacle).collect();

    let faces = threads::map(mesh.faces.len(), |face: FaceId| {
        let weights = curvature_weights(mesh, &topology, face);
        let curvature: Mat2 = weights.iter().zip(topology.sides[face]).map(|(weight, side)| weight * folds[side]).sum();
        let metric = curvature * curvature * (ROUGHNESS / TURN.powi(2)) + anticipation(editor, face, &obstacles);
        let area = mesh.area(face);
        Sums { area, curvature: curvature * area, metric: metric * area }
    });
    threads::map(mesh.places.len(), |place: PlaceId| {
        let (vertex, mut sum) = (mesh.places[place].vertex, Sums::default());
        for &face in mesh.vertices[vertex].faces.iter().filter(|&&face| mesh.faces[face].place(vertex) == place) {
            let Sums { area, curvature, metric } = faces[face];
            sum = Sums { area: sum.area + area, curvature: sum.curvature + curvature, metric: sum.metric + metric };
        }
        let curvature = sum.curvature / (sum.area * TURN);
        curvature * curvature * (1.0 - ROUGHNESS) + sum.metric / sum.area
    })
}

/// The terms that refine before a fold shows: velocity, compression and obstacles (Narain eq. 7 to 9).
fn anticipation(editor: &Editor, face: FaceId, obstacles: &[Option<Vec3>]) -> Mat2 {
    let (mesh, sheet) = (&*editor.mesh, &editor.sheets[editor.mesh.cloth(face)]);
    let (vertices, places) = (mesh.faces[face].vertices, mesh.faces[face].places);
    let velocities = vertices.map(|vertex| mesh.corner_velocity(face, vertex));
    let shear = field_gradient(&velocities, &shape_gradients(&mesh.material(places)));
    let deformation = mesh.deformation(places);
    let compression = positive_part(&(Mat2::identity() - stretch_tensor(&deformation)));
    let mut metric = shear.tr_mul(&shear) / (SPEED_CHANGE.powi(2) * sheet.size)
        + compression * compression / (COMPRESSION * sheet.min_edge).powi(2);
    // A face beside a crease is meant to leave the feature at an angle.
    if let Some(feature) = vertices.iter().find_map(|&vertex| mesh.vertices[vertex].ride) {
        let along = deformation.tr_mul(&editor.colliders.tangent(feature)) / (CREASE_EDGE * sheet.min_edge);
        metric += along * along.transpose();
    } else {
        for offset in vertices.iter().filter_map(|&vertex| obstacles[vertex]) {
            let slope = deformation.tr_mul(&unit(offset)) / (offset.norm() + sheet.min_edge);
            metric += slope * slope.transpose() / 3.0;
        }
    }
    metric
}

/// Narain eq. 11 to 13, except that no edge is split into halves shorter than `min_edge`.
fn bounded(metric: &Mat2, sheet: &Sheet) -> Mat2 {
    if sheet.remeshing != Remeshing::Adaptive {
        // The other remeshers choose their own vertices. This only guides flips, and splits far behind a crease.
        return Mat2::identity() / (2.0 * sheet.max_edge).powi(2);
    }
    map_eigenvalues(metric, |values| {
        let [small, large] =
            values.map(|value| value.min((2.0 * sheet.min_edge).powi(-2)).max(sheet.max_edge.powi(-2)));
        [if sheet.use_anisotropy { small.max(ASPECT.powi(2) * large) } else { large }, large]
    })
}
