//! The sizing field (Narain 4.2): a metric in the material in which no edge should be longer than 1.

use rayon::prelude::*;

use super::editor::{Editor, seen_speed};
use crate::forces::bending::{curvature_weights, rest_angle};
use crate::geometry::symmetric::map_eigenvalues;
use crate::geometry::triangle::{field_gradient, fold_angle, shape_gradients};
use crate::geometry::{Mat2, Mat3x2, Vec3, unit};
use crate::mesh::reference::Spot;
use crate::mesh::topology::{Edge, Topology};
use crate::mesh::{FaceId, Mesh, PlaceId, Vertex};
use crate::scene::Remeshing;
use crate::sheet::{Detail, Sheet};
use crate::threads::{self, Batched};

/// Curvature that differs from face to face is mostly the mesh's own noise, and counts for this much.
const ROUGHNESS: f64 = 0.1;
/// Cloth is fast at this speed, in m/s for each root metre of its size, since falling speeds grow so. The velocity may differ
/// by as much along an edge, and such motion hides facets and edits.
const FAST: f64 = 0.8;
/// Cloth compressed by this strain needs the finest edges to buckle. Its wrinkles would slope by 45°, and so must be
/// shown.
const COMPRESSION: f64 = 0.15;
/// A stretch across it cancels this many times as much compression. Such cloth is sheared, or lies taut on a limb, and stays
/// smooth on the finest mesh.
const SMOOTHING: f64 = 4.0;
/// The field follows what is asked for within this time, which evens out the noise from frame to frame.
const FOLLOWING_SECONDS: f64 = 0.06;
/// On slow cloth it takes this long to grow coarser, since each edit there shows as a flicker in the highlights.
const FORGETTING_SECONDS: f64 = 2.0;
/// An obstacle counts for this much where it is flat under a whole face. It puts no fold into that, but may grip it.
const FLAT_OBSTACLE: f64 = 0.2;
/// A crease's edges are at most this many of the finest long, so that it can lift off or wrinkle in part.
const CREASE_EDGE: f64 = 4.0;
/// The least ratio of a face's width to its length. Narrower faces could not bend when a fold changes its direction.
const ASPECT: f64 = 0.1;

/// Sums over the faces around a vertex, by area.
#[derive(Clone, Copy, Default)]
struct Sums {
    area: f64,
    curvature: Mat2,
    /// Of every term but the mean curvature's.
    metric: Mat2,
}

/// Moves the sizing at every place of a compact mesh on by `seconds`. After an infinite time it has no memory.
pub fn update(editor: &mut Editor, seconds: f64) {
    let adapts = editor.sheets.iter().any(|sheet| sheet.remeshing == Remeshing::Adaptive);
    let wishes = if adapts { wishes(editor) } else { vec![Mat2::zeros(); editor.mesh.places.len()] };
    let (Mesh { places, vertices, .. }, sheets, airs) = (&mut *editor.mesh, editor.sheets, editor.airs);
    let [following, forgetting] = [FOLLOWING_SECONDS, FORGETTING_SECONDS].map(|time| 1.0 - (-seconds / time).exp());
    places.par_iter_mut().zip(wishes).batched().for_each(|(place, wish)| {
        let (vertex, sheet) = (&vertices[place.vertex], &sheets[vertices[place.vertex].cloth]);
        if sheet.remeshing != Remeshing::Adaptive || vertex.is_cord {
            // The other remeshers choose their own vertices. This only guides flips, and splits far behind a crease.
            place.sizing = Mat2::identity() / (2.0 * sheet.max_edge).powi(2);
            return;
        }
        let blur = (seen_speed(vertex, airs).powi(2) / (FAST.powi(2) * sheet.size)).min(1.0);
        let wanted = bounded(&wish, sheet, &place.spot, blur);
        let is_finer = wanted.determinant() > place.sizing.determinant();
        place.sizing = towards(
            &place.sizing,
            &wanted,
            if is_finer || sheet.detail == Detail::Coarse {
                following
            } else {
                forgetting + (following - forgetting) * blur
            },
        );
    });
}

/// The metric a `share` of the way to another, by their logarithms. A plain mean of long faces that lie different ways would be
/// fine in all directions.
fn towards(from: &Mat2, to: &Mat2, share: f64) -> Mat2 {
    if share == 1.0 || from.determinant() <= 0.0 {
        return *to;
    }
    let logarithm = |metric: &Mat2| map_eigenvalues(metric, |values| values.map(f64::ln));
    map_eigenvalues(&(logarithm(from) * (1.0 - share) + logarithm(to) * share), |values| values.map(f64::exp))
}

/// The metric that each place asks for, before it is bounded.
fn wishes(editor: &Editor) -> Vec<Mat2> {
    let (mesh, topology) = (&*editor.mesh, Topology::new(editor.mesh));
    // A crease is already as sharp as it can be, and the modelled shape as fine as it was made, even once it is smoothed.
    let fold = |edge: &Edge| {
        let Some(hinge) = edge.hinge(mesh).filter(|_| editor.crease(edge.ends).is_none()) else { return 0.0 };
        let (angle, rest) = (fold_angle(&mesh.world(hinge)), rest_angle(mesh, editor.sheets, edge));
        angle - angle.max(rest.min(0.0)).min(rest.max(0.0))
    };
    let folds: Vec<f64> = topology.edges.par_iter().batched().map(fold).collect();
    let obstacle = |vertex: &Vertex| {
        let reach = editor.sheets[vertex.cloth].max_edge;
        (!vertex.is_cord).then(|| editor.colliders.nearest(&vertex.position, reach))?.map(|foot| vertex.position - foot)
    };
    let obstacles: Vec<Option<Vec3>> = mesh.vertices.par_iter().batched().map(obstacle).collect();

    let faces = threads::map(mesh.faces.len(), |face: FaceId| {
        let weights = curvature_weights(mesh, &topology, face, &mesh.unstrained(mesh.faces[face].places));
        let curvature: Mat2 = weights.iter().zip(topology.sides[face]).map(|(weight, side)| weight * folds[side]).sum();
        let metric = curvature * curvature * (ROUGHNESS / editor.sheets[mesh.cloth(face)].turn().powi(2))
            + anticipation(editor, face, &obstacles);
        let area = mesh.area(face);
        Sums { area, curvature: curvature * area, metric: metric * area }
    });
    threads::map(mesh.places.len(), |place: PlaceId| {
        let (vertex, mut sum) = (mesh.places[place].vertex, Sums::default());
        for &face in &mesh.vertices[vertex].faces {
            let Sums { area, mut curvature, mut metric } = faces[face];
            let theirs = mesh.faces[face].place(vertex);
            if theirs != place {
                let turn = across_seam(mesh, [place, theirs]);
                [curvature, metric] = [curvature, metric].map(|tensor| turn.tr_mul(&tensor) * turn);
            }
            sum = Sums { area: sum.area + area, curvature: sum.curvature + curvature, metric: sum.metric + metric };
        }
        let curvature = sum.curvature / (sum.area * editor.sheet(vertex).turn());
        curvature * curvature * (1.0 - ROUGHNESS) + sum.metric / sum.area
    })
}

/// Turns a direction at one place of a seam vertex into the same direction at another, as if the seam were unfolded.
fn across_seam(mesh: &Mesh, places: [PlaceId; 2]) -> Mat2 {
    let [from, to] = places.map(|place| {
        let own = mesh.vertices[mesh.places[place].vertex].faces.iter().map(|&face| mesh.faces[face].places);
        let deformation: Mat3x2 = own.filter(|face| face.contains(&place)).map(|face| mesh.deformation(face)).sum();
        let (warp, normal) =
            (unit(deformation.column(0).into()), unit(deformation.column(0).cross(&deformation.column(1))));
        (warp, normal)
    });
    let mirror = (from.1 + to.1) / (1.0 + from.1.dot(&to.1)).max(f64::EPSILON);
    let warp = unit(from.0 - mirror * to.1.dot(&from.0));
    let (cosine, sine) = (warp.dot(&to.0), warp.dot(&to.1.cross(&to.0)));
    Mat2::new(cosine, -sine, sine, cosine)
}

/// The terms that refine before a fold shows: velocity, compression and obstacles (Narain eq. 7 to 9).
fn anticipation(editor: &Editor, face: FaceId, obstacles: &[Option<Vec3>]) -> Mat2 {
    let (mesh, sheet) = (&*editor.mesh, &editor.sheets[editor.mesh.cloth(face)]);
    let (vertices, places) = (mesh.faces[face].vertices, mesh.faces[face].places);
    let velocities = vertices.map(|vertex| mesh.corner_velocity(face, vertex));
    let shear = field_gradient(&velocities, &shape_gradients(&mesh.material(places)));
    let deformation = mesh.deformation(places);
    let compression = map_eigenvalues(&(Mat2::identity() - mesh.stretch(places)), |[least, most]| {
        [least.max(0.0), (most + SMOOTHING * least.min(0.0)).max(0.0)]
    });
    let mut metric = shear.tr_mul(&shear) / (FAST.powi(2) * sheet.size)
        + compression * compression / (COMPRESSION * sheet.min_edge).powi(2);
    // A face beside a crease is meant to leave the feature at an angle.
    if let Some(track) = vertices.iter().find_map(|&vertex| mesh.vertices[vertex].ride) {
        let along = deformation.tr_mul(&track.tangent(mesh, editor.colliders)) / (CREASE_EDGE * sheet.min_edge);
        metric += along * along.transpose();
    } else {
        let offsets = || vertices.iter().filter_map(|&vertex| obstacles[vertex]);
        let turns = offsets().flat_map(|one| offsets().map(move |other| (unit(one) - unit(other)).norm()));
        let share = (turns.fold(0.0, f64::max) / sheet.turn()).clamp(FLAT_OBSTACLE, 1.0);
        for offset in offsets() {
            let slope = deformation.tr_mul(&unit(offset)) / (offset.norm() + sheet.min_edge);
            metric += slope * slope.transpose() * (share / 3.0);
        }
    }
    metric
}

/// Narain eq. 11 to 13, with a least area in place of a least size. A face that is long along a fold may then be as narrow
/// as `min_edge` across it while it has no `blur`, and costs no more than an even one of twice that.
fn bounded(metric: &Mat2, sheet: &Sheet, spot: &Spot, blur: f64) -> Mat2 {
    let [min_edge, max_edge] = sheet.edges_at(spot);
    let narrowest = min_edge * (1.0 + blur);
    map_eigenvalues(metric, |values| {
        let finest = (2.0 * min_edge).powi(-2);
        let small = values[0].min(finest).max(max_edge.powi(-2));
        let large = values[1].min(finest * finest / small).min(narrowest.powi(-2)).max(small);
        [if sheet.use_anisotropy { small.max(ASPECT.powi(2) * large) } else { large }, large]
    })
}
