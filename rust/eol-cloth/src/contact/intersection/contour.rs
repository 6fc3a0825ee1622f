//! The contours along which cloth crosses cloth, and the way that shortens each (Volino and Magnenat-Thalmann, 2006).
//!
//! A contour runs through the points where edges pierce faces. The gradient of its length is noisy from point to point,
//! so only its sign over the whole contour is used.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::order::rightful_side;
use crate::contact::proximity::Triangle;
use crate::contact::world::World;
use crate::geometry::triangle::area_normal;
use crate::geometry::{Vec3, unit};
use crate::mesh::{FaceId, Mesh, VertexId};

/// An edge through a face.
pub struct Piercing {
    edge: [VertexId; 2],
    pub face: FaceId,
    point: Vec3,
    /// The face's normal, on the side to which the edge should move.
    pub normal: Vec3,
    /// The sum of the directions in which the contour leaves the point. Moving along it shortens the contour.
    pull: Vec3,
    /// The next points along the contour, and whether their edges are of the same layer as this one's.
    neighbours: SmallVec<[(usize, bool); 2]>,
}

impl Piercing {
    fn new(mesh: &Mesh, edge: [VertexId; 2], face: FaceId) -> Self {
        let (corners, [a, b]) = (mesh.world(mesh.faces[face].vertices), mesh.world(edge));
        let normal = unit(area_normal(&corners));
        let point = a.lerp(&b, normal.dot(&(corners[0] - a)) / normal.dot(&(b - a)));
        Self { edge, face, point, normal, pull: Vec3::zeros(), neighbours: SmallVec::new() }
    }

    /// The end of the edge that is on the wrong side of the face, and its height over that.
    pub fn behind(&self, mesh: &Mesh) -> (VertexId, f64) {
        let heights = mesh.world(self.edge).map(|end| self.normal.dot(&(end - self.point)));
        let end = usize::from(heights[1] < heights[0]);
        (self.edge[end], heights[end])
    }
}

/// The piercings of these pairs of faces that cross, each with the normal that sorts its layers, or else shortens
/// its contour.
pub fn piercings(world: &World, crossings: &[[FaceId; 2]]) -> Vec<Piercing> {
    let mesh = world.mesh;
    let mut piercings = trace(mesh, crossings);
    let mut is_oriented = vec![false; piercings.len()];
    for seed in 0..piercings.len() {
        if std::mem::replace(&mut is_oriented[seed], true) {
            continue;
        }
        let (mut contour, mut next) = (vec![seed], 0);
        while let Some(&this) = contour.get(next) {
            next += 1;
            for (other, is_same_layer) in piercings[this].neighbours.clone() {
                if !std::mem::replace(&mut is_oriented[other], true) {
                    let agrees = piercings[this].normal.dot(&piercings[other].normal) > 0.0;
                    piercings[other].normal *= if agrees == is_same_layer { 1.0 } else { -1.0 };
                    contour.push(other);
                }
            }
        }
        // As an edge moves out, its point slides towards the end that is behind.
        let shortening =
            |each: &Piercing| each.pull.dot(&unit(mesh.vertices[each.behind(mesh).0].position - each.point));
        let sorting = |each: &Piercing| {
            let end = each.edge.into_iter().find(|&end| mesh.vertices[end].is_unsorted);
            end.and_then(|end| rightful_side(world, end, each.face)).map_or(0.0, |side| side.dot(&each.normal))
        };
        let total = |vote: &dyn Fn(&Piercing) -> f64| contour.iter().map(|&each| vote(&piercings[each])).sum::<f64>();
        if Some(total(&sorting)).filter(|&votes| votes != 0.0).unwrap_or_else(|| total(&shortening)) < 0.0 {
            contour.iter().for_each(|&each| piercings[each].normal *= -1.0);
        }
    }
    piercings
}

/// Two faces cross in a segment between two piercings, or between one and a corner of both.
fn trace(mesh: &Mesh, crossings: &[[FaceId; 2]]) -> Vec<Piercing> {
    let (mut piercings, mut known) = (Vec::<Piercing>::new(), FxHashMap::default());
    for &faces in crossings {
        let triangles = faces.map(|face| Triangle::cloth(mesh, mesh.faces[face].vertices));
        let mut ends: SmallVec<[(usize, usize); 2]> = SmallVec::new();
        for (own, other) in [(0, 1), (1, 0)] {
            for [a, b] in
                triangles[own].sides_through(&triangles[other]).map(|side| mesh.faces[faces[own]].sides()[side])
            {
                let edge = [a.min(b), a.max(b)];
                let index = *known.entry((edge, faces[other])).or_insert_with(|| {
                    piercings.push(Piercing::new(mesh, edge, faces[other]));
                    piercings.len() - 1
                });
                ends.push((index, own));
            }
        }
        let common =
            mesh.faces[faces[0]].vertices.into_iter().find(|&each| mesh.faces[faces[1]].corner(each).is_some());
        match (&ends[..], common) {
            (&[(one, one_layer), (other, other_layer), ..], _) => {
                let along = unit(piercings[other].point - piercings[one].point);
                for (from, to, pull) in [(one, other, along), (other, one, -along)] {
                    piercings[from].pull += pull;
                    piercings[from].neighbours.push((to, one_layer == other_layer));
                }
            }
            (&[(one, _)], Some(corner)) => {
                let along = unit(mesh.vertices[corner].position - piercings[one].point);
                piercings[one].pull += along;
            }
            _ => {}
        }
    }
    piercings
}
