//! Whether a crossing can be seen, or an armpit or another layer hides it. A place is seen if one of a few rays from it
//! gets away.

use super::proximity::Triangle;
use super::world::World;
use crate::collider::{Sides, gather};
use crate::geometry::bounds::{Bounds, FourBounds};
use crate::geometry::crossing::pierces;
use crate::geometry::tree::Tree;
use crate::geometry::triangle::area_normal;
use crate::geometry::{Vec3, unit};
use crate::mesh::FaceId;
use crate::threads;

/// Besides the ray along the normal there are four that are tilted by this tangent, which is 27°.
const TILT: f64 = 0.5;
/// A ray has got away after this fraction of the cloth's size. A camera could stand there, and the walls of a room hide
/// nothing.
const REACH: f64 = 0.3;
/// A ray starts this fraction of the gap above its surface.
const CLEAR: f64 = 0.04;

/// Between steps, in a compact mesh.
pub struct Sight<'a> {
    world: World<'a>,
    faces: Tree,
}

impl<'a> Sight<'a> {
    pub fn new(world @ World { mesh, .. }: World<'a>) -> Self {
        let bounds = |face: FaceId| Bounds::still(&mesh.world(mesh.faces[face].vertices), 0.0);
        Self { world, faces: Tree::new(&threads::map(mesh.faces.len(), bounds)) }
    }

    /// Whether either side of a face is seen.
    pub fn sees(&self, face: FaceId) -> bool {
        let corners = self.world.mesh.world(self.world.mesh.faces[face].vertices);
        let (middle, normal) = (corners.iter().sum::<Vec3>() / 3.0, unit(area_normal(&corners)));
        self.is_open(face, &middle, &normal) || self.is_open(face, &middle, &-normal)
    }

    /// Whether a body is seen to come through a face: by the skin above it, or as a tip between its corners.
    pub fn sees_through(&self, face: FaceId, body: usize, sides: &Sides) -> bool {
        let World { mesh, colliders, .. } = self.world;
        let (cloth, body) = (Triangle::cloth(mesh, mesh.faces[face].vertices), &colliders.bodies[body]);
        let skin_above = |point: &Vec3| {
            let (foot, outside) = (colliders.foot_on(body, point)?, sides.outside[mesh.cloth(face)]);
            (foot.height * outside < 0.0).then(|| (point - foot.normal * foot.height, foot.normal * outside))
        };
        match skin_above(&(cloth.points.iter().sum::<Vec3>() / 3.0)) {
            Some((skin, normal)) => self.is_open(face, &skin, &normal),
            None => {
                cloth.touches(colliders, body, f64::EPSILON)
                    && cloth.points.iter().all(|corner| skin_above(corner).is_none())
                    && self.sees(face)
            }
        }
    }

    /// For a point of a surface near `face`.
    fn is_open(&self, face: FaceId, point: &Vec3, normal: &Vec3) -> bool {
        let sheet = &self.world.sheets[self.world.mesh.cloth(face)];
        let (from, across) =
            (point + normal * (CLEAR * sheet.gap()), unit(normal.cross(&Vec3::ith(normal.iamin(), 1.0))));
        let tilts = [Vec3::zeros(), across, -across, normal.cross(&across), across.cross(normal)];
        tilts.iter().any(|tilt| self.is_clear(&[from, from + (normal + tilt * TILT) * (REACH * sheet.size)]))
    }

    fn is_clear(&self, ray: &[Vec3; 2]) -> bool {
        let (World { mesh, colliders, .. }, mut is_blocked) = (self.world, false);
        let test = |four: &FourBounds| four.meet_segment(ray);
        self.faces.visit_where(test, |face| is_blocked |= pierces(ray, &mesh.world(mesh.faces[face].vertices)));
        if !is_blocked {
            colliders.visit_where(test, |part| is_blocked |= pierces(ray, &gather(&colliders.end, part.points)));
        }
        !is_blocked
    }
}
