//! Gives points of the fabric vertices that stay: the pins that were painted after a drape was kept, and what cords are
//! hitched to.

use super::editor::ROOM;
use crate::geometry::Vec3;
use crate::mesh::atlas::{Address, Atlas};
use crate::mesh::reference::Reference;
use crate::mesh::{FaceId, Freedom, Mesh, VertexId};
use crate::sheet::Sheet;

/// Returns the vertex for each. A split moves no surface, so nothing can cross.
pub fn fix(
    mesh: &mut Mesh,
    reference: &Reference,
    (cloth, sheet): (usize, &Sheet),
    addresses: &[Address],
) -> Vec<VertexId> {
    let (mut missing, mut vertices) = (Vec::from_iter(0..addresses.len()), vec![VertexId::default(); addresses.len()]);
    // The first of each round finds its face whole.
    while !missing.is_empty() {
        let faces = mesh.faces_of(cloth);
        let atlas = Atlas::of(mesh, &faces, sheet.size);
        missing.retain(|&slot| {
            let hit = atlas.find(addresses[slot]);
            if !mesh.is_live(faces[hit.triangle]) {
                return true;
            }
            vertices[slot] = vertex_at(mesh, reference, sheet, (faces[hit.triangle], hit.weights), addresses[slot]);
            let state = &mut mesh.vertices[vertices[slot]];
            if !state.freedom.is_fixed() {
                state.freedom = Freedom::Fixed;
            }
            false
        });
    }
    vertices
}

/// A corner or a side of the face stands in for a point that would leave a sliver beside it.
fn vertex_at(
    mesh: &mut Mesh,
    reference: &Reference,
    sheet: &Sheet,
    (face, weights): (FaceId, [f64; 3]),
    (_, point): Address,
) -> VertexId {
    let (own, room) = (mesh.faces[face], ROOM * sheet.min_edge);
    let misses = Vec3::from(mesh.material(own.places).map(|corner| (corner - point).norm()));
    if misses.min() < room {
        return own.vertices[misses.imin()];
    }
    let heights = Vec3::from_fn(|side, _| 2.0 * weights[side] * mesh.area(face) / mesh.length(own.sides()[side]));
    if heights.min() < room {
        let side = heights.imin();
        let along = [1, 2].map(|turn| weights[(side + turn) % 3] / (1.0 - weights[side]));
        return mesh.split_at(reference, own.sides()[side], along);
    }
    mesh.split_at(reference, own.vertices, weights)
}
