//! Cloth that starts in the very same place as other cloth, as a duplicate does. It has no side, so it is given one.

use super::pair::Node;
use super::world::World;
use crate::contact::gaps::SAME_PLACE;
use crate::geometry::bounds::Bounds;
use crate::geometry::distance::on_triangle;
use crate::geometry::soup::Soup;
use crate::geometry::tree::Tree;
use crate::geometry::triangle::area_normal;
use crate::geometry::{Vec3, blend, unit};
use crate::mesh::{FaceId, VertexId};
use crate::threads;

/// Faces in the same place are parallel to within this sine. Others cross.
const PARALLEL: f64 = 1e-3;

/// The vertices of a compact mesh's faces that lie in earlier ones, each with the shift that lifts it by a thickness.
pub fn lifts(world: &World) -> Vec<(VertexId, Vec3)> {
    let mesh = world.mesh;
    let corners = |face: FaceId| mesh.world(mesh.faces[face].vertices);
    let normal = |face: FaceId| unit(area_normal(&corners(face)));
    let tree = Tree::new(&threads::map(mesh.faces.len(), |face: FaceId| Bounds::still(&corners(face), 0.0)));
    let found = threads::map(mesh.faces.len(), |face: FaceId| {
        let (centre, reach) =
            (corners(face).iter().sum::<Vec3>() / 3.0, SAME_PLACE * world.sheets[mesh.cloth(face)].gap());
        let lies_in = |other: FaceId| {
            mesh.faces[face].vertices.iter().all(|&each| mesh.faces[other].corner(each).is_none())
                && world.collide(mesh.cloth(face), mesh.cloth(other))
                && world.admits([face, other].map(|each| mesh.faces[each].vertices.map(Node::Cloth)).as_flattened())
                && normal(face).cross(&normal(other)).norm() < PARALLEL
                && (blend(&corners(other), &on_triangle(&centre, &corners(other))) - centre).norm() < reach
        };
        let mut later = Vec::new();
        tree.visit(&Bounds::still(&[centre], reach), |other| {
            later.extend(lies_in(other.into()).then_some(face.max(other.into())))
        });
        later
    });
    let mut vertices: Vec<VertexId> = found.concat().into_iter().flat_map(|face| mesh.faces[face].vertices).collect();
    vertices.sort_unstable();
    vertices.dedup();
    // A level sheet goes up, so that it is not pushed into what it lies on.
    let is_upside_down =
        vertices.iter().map(|&vertex| mesh.normal(vertex).z).sum::<f64>() < -0.5 * vertices.len() as f64;
    let lift = |vertex: VertexId| {
        mesh.normal(vertex) * world.sheet(vertex).fabric.thickness * if is_upside_down { -1.0 } else { 1.0 }
    };
    vertices.iter().map(|&vertex| (vertex, lift(vertex))).collect()
}

/// Likewise the cords' vertices that lie in fabric, each with the shift that lifts it by its gap: upwards, or else to the front.
pub fn cord_lifts(world: &World) -> Vec<(VertexId, Vec3)> {
    let mesh = world.mesh;
    let faces = Soup::new(
        mesh.faces.iter().filter(|_| !mesh.segments.is_empty()).map(|own| mesh.world(own.vertices)).collect(),
    );
    let lift = |vertex: VertexId| {
        let state = Some(&mesh.vertices[vertex]).filter(|state| state.is_cord && state.pin < 1.0)?;
        let is_met = |face: usize| {
            let [a, b, c] = mesh.faces[face].vertices;
            world.collide(state.cloth, mesh.cloth(face.into())) && world.admits(&[vertex, a, b, c].map(Node::Cloth))
        };
        let hit = faces.nearest_of(&state.position, SAME_PLACE * world.sheet(vertex).gap(), is_met)?;
        let gap = world.sheet(vertex).gap() + world.sheets[mesh.cloth(hit.triangle.into())].gap();
        let normal = unit(area_normal(&faces.triangles[hit.triangle]));
        Some((vertex, normal * if normal.z < -0.5 { -gap } else { gap }))
    };
    mesh.vertex_ids().filter_map(lift).collect()
}
