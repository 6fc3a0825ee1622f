//! Removes a vertex by triangulating the hole that it leaves. Unlike a collapse, this always has an answer.

use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation, mitigate_underflow};

use crate::mesh::patch::Patch;
use crate::mesh::{Freedom, Mesh, PlaceId, VertexId};

/// The constrained Delaunay triangulation of the ring around an interior vertex.
pub fn dissolve(mesh: &Mesh, vertex: VertexId) -> Option<Patch> {
    let state = &mesh.vertices[vertex];
    if state.freedom != Freedom::Interior {
        return None;
    }
    let ring = ring(mesh, vertex)?;
    let point =
        |&place: &PlaceId| mitigate_underflow(Point2::new(mesh.places[place].point.x, mesh.places[place].point.y));
    let mut hole: ConstrainedDelaunayTriangulation<Point2<f64>> = ConstrainedDelaunayTriangulation::new();
    let handles: Vec<_> = ring.iter().map(|place| hole.insert(point(place)).ok()).collect::<Option<_>>()?;
    if hole.num_vertices() != ring.len() {
        return None;
    }
    for (&from, &to) in handles.iter().zip(handles.iter().cycle().skip(1)) {
        hole.try_add_constraint(from, to);
    }

    let mut patch = Patch { old: state.faces.clone(), ..Patch::default() };
    for face in hole.inner_faces() {
        // A triangle is inside a counter-clockwise ring if it meets the ring's vertices in their order.
        let [a, b, c] = face.vertices().map(|corner| corner.fix().index());
        if usize::from(a < b) + usize::from(b < c) + usize::from(c < a) == 2 {
            patch.new.push([a, b, c].map(|index| ring[index]));
        }
    }
    let on_ring = |ends: [VertexId; 2]| mesh.faces_on(ends).iter().any(|face| patch.old.contains(face));
    let doubled = |ends: [VertexId; 2]| !mesh.faces_on(ends).is_empty() && !on_ring(ends);
    let mut sides = patch.new.iter().map(|&face| mesh.vertices_of(face)).flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]]);
    (patch.new.len() + 2 == ring.len() && !sides.any(doubled)).then_some(patch)
}

/// The places around a vertex, counter-clockwise.
fn ring(mesh: &Mesh, vertex: VertexId) -> Option<Vec<PlaceId>> {
    let far_side = |&face| {
        let face: &crate::mesh::Face = &mesh.faces[face];
        face.corner(vertex).map(|corner| [face.places[(corner + 1) % 3], face.places[(corner + 2) % 3]])
    };
    let sides: Vec<[PlaceId; 2]> = mesh.vertices[vertex].faces.iter().filter_map(far_side).collect();
    let mut ring = vec![sides.first()?[0]];
    while ring.len() < sides.len() {
        ring.push(sides.iter().find(|side| Some(&side[0]) == ring.last())?[1]);
    }
    Some(ring)
}
