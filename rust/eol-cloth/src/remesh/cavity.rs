//! Removes a vertex by triangulating the hole that it leaves. Unlike a collapse, this has an answer for any hole.

use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation, mitigate_underflow};

use crate::mesh::patch::Patch;
use crate::mesh::{FaceId, Mesh, PlaceId, VertexId};

/// The constrained Delaunay triangulation of the ring around a vertex, in each panel that it touches.
pub fn dissolve(mesh: &Mesh, vertex: VertexId) -> Option<Patch> {
    let state = &mesh.vertices[vertex];
    if state.freedom.is_fixed() {
        return None;
    }
    let mut patch = Patch { old: state.faces.clone(), ..Patch::default() };
    let mut places: Vec<PlaceId> = patch.old.iter().map(|&face| mesh.faces[face].place(vertex)).collect();
    places.sort_unstable();
    places.dedup();
    for place in places {
        patch.new.extend(fill(mesh, &ring(mesh, place)?)?);
    }
    (!mesh.doubles_an_edge(&patch)).then_some(patch)
}

/// The places around a place, counter-clockwise. On a hem or seam the ring closes along the outline.
fn ring(mesh: &Mesh, place: PlaceId) -> Option<Vec<PlaceId>> {
    let far_side = |&face: &FaceId| {
        let places = mesh.faces[face].places;
        let corner = places.iter().position(|&each| each == place)?;
        Some([places[(corner + 1) % 3], places[(corner + 2) % 3]])
    };
    let sides: Vec<[PlaceId; 2]> = mesh.vertices[mesh.places[place].vertex].faces.iter().filter_map(far_side).collect();
    let open_end = sides.iter().find(|side| sides.iter().all(|other| other[1] != side[0]));
    let mut ring = vec![open_end.or(sides.first())?[0]];
    while ring.len() < sides.len() + usize::from(open_end.is_some()) {
        ring.push(sides.iter().find(|side| Some(&side[0]) == ring.last())?[1]);
    }
    Some(ring)
}

fn fill(mesh: &Mesh, ring: &[PlaceId]) -> Option<Vec<[PlaceId; 3]>> {
    let mut hole: ConstrainedDelaunayTriangulation<Point2<f64>> = ConstrainedDelaunayTriangulation::new();
    let insert = |&place: &PlaceId| {
        let point = mesh.places[place].point;
        hole.insert(mitigate_underflow(Point2::new(point.x, point.y))).ok()
    };
    let handles: Vec<_> = ring.iter().map(insert).collect::<Option<_>>()?;
    if hole.num_vertices() != ring.len() {
        return None;
    }
    for (&from, &to) in handles.iter().zip(handles.iter().cycle().skip(1)) {
        hole.try_add_constraint(from, to);
    }
    // A triangle is inside a counter-clockwise ring if it meets the ring's vertices in their order.
    let is_inside = |&[a, b, c]: &[usize; 3]| usize::from(a < b) + usize::from(b < c) + usize::from(c < a) == 2;
    let all = hole.inner_faces().map(|face| face.vertices().map(|corner| corner.fix().index()));
    let faces: Vec<[PlaceId; 3]> = all.filter(is_inside).map(|face| face.map(|index| ring[index])).collect();
    (!faces.is_empty() && faces.len() + 2 == ring.len()).then_some(faces)
}
