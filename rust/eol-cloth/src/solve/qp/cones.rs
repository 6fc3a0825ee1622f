//! What keeps a rider on its feature in the quadratic program (Piddington 4.10).

use std::collections::BTreeSet;

use crate::eol::rider::Rider;
use crate::geometry::program::Program;
use crate::geometry::triangle::{shape_gradients, width};
use crate::geometry::{Vec2, Vec3, reject, unit};
use crate::mesh::{FaceId, Freedom, Mesh, VertexId};

/// A face keeps this fraction of its material through a step, which is where Accurate begins to resist.
const KEPT_AREA: f64 = 0.3;

/// The inward normals of the cone or wedge that a rider may move in (Piddington 4.10.2).
///
/// The cone's edges are the faces' normals, so its sides are perpendicular to the cloth's edges. A wedge is the same
/// seen along the feature, where only the highest face on each side binds.
pub fn binormals(mesh: &Mesh, rider: &Rider) -> Vec<Vec3> {
    let (position, tangent) = (mesh.vertices[rider.vertex].position, rider.world.column(1).into_owned());
    let leaves = |other: &VertexId| mesh.vertices[*other].ride.is_none() || rider.track.is_corner();
    let all = mesh
        .neighbours(rider.vertex)
        .into_iter()
        .filter(leaves)
        .map(|other| unit(reject(position - mesh.vertices[other].position, &tangent)));
    if rider.track.is_corner() {
        return all.collect();
    }
    let across = rider.normal.cross(&tangent);
    let highest = |side: f64| {
        let own = all.clone().filter(|binormal| binormal.dot(&across) * side > 0.0);
        own.min_by(|one, other| one.dot(&rider.normal).total_cmp(&other.dot(&rider.normal))).unwrap_or(across * side)
    };
    vec![highest(1.0), highest(-1.0)]
}

/// Wen's wedge, of the normals of the collider's two faces.
#[cfg(test)]
pub fn face_normals(world: &crate::contact::world::World, rider: &Rider) -> Option<Vec<Vec3>> {
    let [one, other] = world.colliders.wings(rider.track.feature()?)[..] else { return None };
    (world.sheet(rider.vertex).rival == Some(crate::sheet::Rival::FaceNormals))
        .then(|| vec![-unit(reject(other, &one)), -unit(reject(one, &other))])
}

/// The direction in which a rider may not move through the material: along its crease, or off its hem.
pub fn barred_direction(mesh: &Mesh, rider: &Rider) -> Option<Vec2> {
    match (rider.track.is_corner(), mesh.vertices[rider.vertex].freedom) {
        (true, _) => None,
        (_, Freedom::Outline) => Some(Vec2::y()),
        _ => Some(Vec2::new(-rider.material.m23, rider.material.m13)),
    }
}

/// Bounds the riders' travel so that no face around them is squeezed out of the material. The first of their material
/// displacements is the unknown `first_shift`.
pub fn keep_faces(program: &mut Program, mesh: &Mesh, riders: &[Rider], first_shift: usize) {
    let faces: BTreeSet<FaceId> =
        riders.iter().flat_map(|rider| mesh.vertices[rider.vertex].faces.iter().copied()).collect();
    for places in faces.into_iter().map(|face| mesh.faces[face].places) {
        // Times a length, so that the bound is in metres like the others.
        let (corners, length) = (mesh.material(places), width(&mesh.material(places)));
        let terms = places.into_iter().zip(shape_gradients(&corners)).filter_map(|(place, gradient)| {
            let slot = riders.binary_search_by_key(&mesh.places[place].vertex, |rider| rider.vertex).ok()?;
            let slope = mesh.places[place].axes.tr_mul(&gradient) * length;
            Some([(first_shift + 2 * slot, slope.x), (first_shift + 2 * slot + 1, slope.y)])
        });
        program.bound(terms.flatten(), [(KEPT_AREA - 1.0) * length, f64::INFINITY]);
    }
}
