//! Whether a crossing can be seen, or an armpit or another layer hides it. A place is seen if one of a few rays from it
//! gets away.

use super::proximity::Triangle;
use super::world::World;
use crate::collider::{Primitive, Sides, gather};
use crate::fallbacks::Fallback;
use crate::geometry::bounds::{Bounds, FourBounds};
use crate::geometry::crossing::pierces;
use crate::geometry::tree::Tree;
use crate::geometry::triangle::area_normal;
use crate::geometry::{Vec3, unit};
use crate::mesh::{FaceId, VertexId};
use crate::threads;

/// Besides the ray along the normal there are four that are tilted by this tangent, which is 27°.
const TILT: f64 = 0.5;
/// Colliders hide what is within this fraction of the cloth's size from them. Farther ones, such as the walls of a room,
/// leave space for a camera.
const REACH: f64 = 0.3;
/// A ray is this many times as long as that, which takes it out of any body or garment that it starts in.
const LENGTH: f64 = 100.0;
/// A ray starts this fraction of the gap above its surface.
const CLEAR: f64 = 0.04;

/// Between steps, in a compact mesh.
pub struct Sight<'a> {
    world: World<'a>,
    sides: &'a [Sides],
    faces: Tree,
}

impl<'a> Sight<'a> {
    pub fn new(world @ World { mesh, .. }: World<'a>, sides: &'a [Sides]) -> Self {
        let bounds = |face: FaceId| Bounds::still(&mesh.world(mesh.faces[face].vertices), 0.0);
        Self { world, sides, faces: Tree::new(&threads::map(mesh.faces.len(), bounds)) }
    }

    /// Whether either side of a face is seen.
    pub fn sees(&self, face: FaceId) -> bool {
        let corners = self.world.mesh.world(self.world.mesh.faces[face].vertices);
        let (middle, normal) = (corners.iter().sum::<Vec3>() / 3.0, unit(area_normal(&corners)));
        self.is_open(face, &middle, &normal) || self.is_open(face, &middle, &-normal)
    }

    /// Whether any face around a vertex is seen.
    pub fn sees_around(&self, vertex: VertexId) -> bool {
        self.world.mesh.vertices[vertex].faces.iter().any(|&face| self.sees(face))
    }

    /// Whether an obstacle is seen to come through a face: by the skin above it, or as a tip between its corners.
    pub fn sees_through(&self, face: FaceId, obstacle: usize) -> bool {
        let (World { mesh, colliders, .. }, sides) = (self.world, &self.sides[obstacle]);
        let (cloth, obstacle) = (Triangle::cloth(mesh, mesh.faces[face].vertices), &colliders.obstacles[obstacle]);
        let skin_above = |point: &Vec3| {
            let (foot, outside) = (colliders.foot_on(obstacle, point)?, sides.outside[mesh.cloth(face)]);
            (foot.height * outside < 0.0).then(|| (point - foot.normal * foot.height, foot.normal * outside))
        };
        match skin_above(&(cloth.points.iter().sum::<Vec3>() / 3.0)) {
            Some((skin, normal)) => self.is_open(face, &skin, &normal),
            None => {
                cloth.touches(colliders, obstacle, f64::EPSILON)
                    && cloth.points.iter().all(|corner| skin_above(corner).is_none())
                    && self.sees(face)
            }
        }
    }

    /// Whether a face is part of a tube, as in clothes: to one side most rays meet its cloth again, where that crosses nothing.
    pub fn is_on_tube(&self, face: FaceId) -> bool {
        let (mesh, cloth) = (self.world.mesh, self.world.mesh.cloth(face));
        let corners = mesh.world(mesh.faces[face].vertices);
        let (middle, normal) = (corners.iter().sum::<Vec3>() / 3.0, unit(area_normal(&corners)));
        let is_clear = |&corner: &VertexId| mesh.vertices[corner].cloth == cloth && !mesh.vertices[corner].may_cross();
        let is_met = |view: &&Vec3| {
            let (ray, mut is_met) = ([middle, middle + *view * self.world.sheets[cloth].size], false);
            let meet = |other: usize| {
                let corners = mesh.faces[other].vertices;
                is_met |= corners.iter().all(is_clear) && pierces(&ray, &mesh.world(corners));
            };
            self.faces.visit_where(|four: &FourBounds| four.meet_segment(&ray), meet);
            is_met
        };
        [normal, -normal].iter().map(views).any(|views| 2 * views.iter().filter(is_met).count() > views.len())
    }

    /// For a point of a surface near `face`.
    fn is_open(&self, face: FaceId, point: &Vec3, normal: &Vec3) -> bool {
        let cloth = self.world.mesh.cloth(face);
        let sheet = &self.world.sheets[cloth];
        let from = point + normal * (CLEAR * sheet.gap());
        views(normal).iter().any(|view| self.is_clear(cloth, &from, &(view * (REACH * sheet.size))))
    }

    fn is_clear(&self, cloth: usize, from: &Vec3, reach: &Vec3) -> bool {
        let (World { mesh, colliders, .. }, mut is_blocked) = (self.world, false);
        let [near, ray] = [1.0, LENGTH].map(|length| [*from, from + reach * length]);
        let test = |four: &FourBounds| four.meet_segment(&ray);
        self.faces.visit_where(test, |face| is_blocked |= pierces(&ray, &mesh.world(mesh.faces[face].vertices)));
        if !is_blocked {
            colliders.visit_where(test, |primitive| {
                let (corners, sides) =
                    (gather(&colliders.end, primitive.points), &self.sides[colliders.obstacle_of(primitive.points[0])]);
                let leaves = area_normal(&corners).dot(reach) * sides.outside[cloth] > 0.0;
                is_blocked |= pierces(if leaves { &ray } else { &near }, &corners);
            });
        }
        !is_blocked
    }
}

fn views(normal: &Vec3) -> [Vec3; 5] {
    let across = unit(normal.cross(&Vec3::ith(normal.iamin(), 1.0)));
    [Vec3::zeros(), across, -across, normal.cross(&across), across.cross(normal)].map(|tilt| normal + tilt * TILT)
}

/// The vertices that have been in a pinch during this frame, and cannot be seen.
pub fn enclosed(world @ World { mesh, .. }: World, sides: &[Sides]) -> Vec<VertexId> {
    let is_pinched = |vertex: &VertexId| {
        [Fallback::Squeezed, Fallback::Crushed].into_iter().any(|kind| mesh.vertices[*vertex].marks.has(kind))
    };
    let pinched: Vec<VertexId> = mesh.vertex_ids().filter(is_pinched).collect();
    if pinched.is_empty() {
        return pinched;
    }
    let sight = Sight::new(world, sides);
    threads::filter(&pinched, |vertex| !sight.sees_around(vertex))
}

/// Whether a point of a collider's skin, as a cloth meets it, is within another part of any collider: a ray along its
/// `normal` leaves that more often than it enters.
pub fn is_buried(world: &World, sides: &[Sides], cloth: usize, point: &Vec3, normal: &Vec3) -> bool {
    let (colliders, sheet) = (world.colliders, &world.sheets[cloth]);
    let ray = [CLEAR * sheet.gap(), LENGTH * REACH * sheet.size].map(|length| point + normal * length);
    let mut exits = vec![0.0; sides.len()];
    let count = |primitive: &Primitive| {
        let (corners, obstacle) =
            (gather(&colliders.end, primitive.points), colliders.obstacle_of(primitive.points[0]));
        if pierces(&ray, &corners) {
            exits[obstacle] += area_normal(&corners).dot(normal).signum() * sides[obstacle].outside[cloth];
        }
    };
    colliders.visit_where(|four: &FourBounds| four.meet_segment(&ray), count);
    exits.iter().any(|&exits| exits > 0.0)
}
