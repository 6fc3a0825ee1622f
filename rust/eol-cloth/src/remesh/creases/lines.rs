//! Which hems, folds and cords other cloth creases over. Layers touch in countless places, and only where one is drawn round
//! an edge that holds its shape does a crease do better than contact.

use crate::eol::track::is_line;
use crate::geometry::distance::{Kind, closest};
use crate::geometry::triangle::sides;
use crate::geometry::unit;
use crate::mesh::{Mesh, VertexId};
use crate::remesh::editor::Editor;
use crate::scene::Solver;
use crate::sheet::STANDARD_GRAVITY;

/// A cord is taut once its tension is this fraction of the weight of the cloth on it. So is fabric that has as much over that
/// fraction of the cloth's size. Neither happens in a heap.
const TAUT: f64 = 0.25;
/// It stays so down to this fraction of that, so that a crease does not come and go.
const SLACKENING: f64 = 0.25;
/// Cloth needs a crease once its normal turns by this much along an edge, in radians. The sizing field leaves less in a fold
/// that it can resolve.
const UNRESOLVED: f64 = 0.5;

/// The axis of that turn is within the angle of this cosine of the line.
const ABOUT: f64 = 0.8;

/// Whether the edge `upper`, which presses on the edge `lower`, should crease over it.
pub fn creases(editor: &Editor, lower: [VertexId; 2], upper: [VertexId; 2]) -> bool {
    let (mesh, sheet, world) = (&*editor.mesh, editor.sheet(upper[0]), editor.world());
    sheet.solver == Solver::Accurate
        && !mesh.vertices[upper[0]].is_cord
        && (mesh.vertices[lower[0]].cloth != mesh.vertices[upper[0]].cloth
            || world.part(lower[0]) != world.part(upper[0]))
        && bears(editor, lower, upper[0])
        && is_drawn_round(mesh, lower, upper)
}

/// Whether cloth turns sharply along an edge, about the `lower` one and towards it.
fn is_drawn_round(mesh: &Mesh, lower: [VertexId; 2], upper: [VertexId; 2]) -> bool {
    let ([a, b], [c, d], [from, to]) = (mesh.world(upper), mesh.world(lower), upper.map(|end| mesh.normal(end)));
    let outwards = (from + to) * (to - from).dot(&(b - a));
    from.angle(&to) >= UNRESOLVED
        && unit(from.cross(&to)).dot(&unit(d - c)).abs() >= ABOUT
        && closest(Kind::EdgeEdge, &[a, b, c, d]).offset.dot(&outwards) > 0.0
}

/// Along an edge of the fabric, in N/m.
fn tension(editor: &Editor, ends: [VertexId; 2]) -> f64 {
    let (mesh, [a, b]) = (&*editor.mesh, editor.mesh.world(ends));
    let Some(face) = mesh.faces_on(ends).first().map(|&face| &mesh.faces[face]) else { return 0.0 };
    let [from, to] = sides(mesh.unstrained(face.places))[face.corner(face.opposite(ends)).unwrap_or_default()];
    editor.sheet(ends[0]).fabric.stretch * ((b - a).norm() / (to - from).norm() - 1.0)
}

/// Whether an edge can take a new crease of the cloth that `rider` is a vertex of.
pub fn bears(editor: &Editor, ends: [VertexId; 2], rider: VertexId) -> bool {
    let (mesh, own) = (&*editor.mesh, editor.sheet(ends[0]));
    // The mesh can follow anything rounder than its finest edge.
    own.gap() < editor.sheet(rider).min_edge
        && !own.is_rigid()
        && ends.iter().all(|&end| mesh.vertices[end].ride.is_none() && !mesh.vertices[end].may_cross())
        && tautness(editor, ends, rider) >= 1.0
        && is_line(mesh, ends)
}

pub fn stays_taut(editor: &Editor, ends: [VertexId; 2], rider: VertexId) -> bool {
    tautness(editor, ends, rider) >= SLACKENING
}

/// A line's tension over what `TAUT` asks for. Pins hold one without any.
fn tautness(editor: &Editor, ends: [VertexId; 2], rider: VertexId) -> f64 {
    let (mesh, upper) = (&*editor.mesh, editor.sheet(rider));
    let weight = STANDARD_GRAVITY * upper.fabric.density * upper.size.powi(2);
    if ends.iter().all(|&end| mesh.vertices[end].hold >= 1.0) {
        return f64::INFINITY;
    }
    if let Some(segment) = mesh.segment_on(ends) {
        return mesh.segments[segment].tension / (TAUT * weight);
    }
    tension(editor, ends) * upper.size / weight
}
