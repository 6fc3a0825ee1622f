//! Cloth that starts on a collider, or just inside it. The collider starts smaller instead, unseen, and grows back over
//! the first frames, which lifts the cloth out without a crossing.

use rayon::prelude::*;

use super::proximity::Triangle;
use super::world::World;
use crate::collider::{Colliders, Obstacle, Sides, gather};
use crate::contact::gaps::{SAME_PLACE, TOUCHING};
use crate::geometry::triangle::area_normal;
use crate::geometry::{Vec3, unit};
use crate::mesh::{Feature, Mesh, VertexId};
use crate::sheet::Sheet;

/// Cloth is eased out from a depth of this fraction of its size at most. Shrunk by more, a collider loses its shape.
const DEEPEST: f64 = 0.02;
/// This many vertices of each cloth are tested for lying wholly inside a collider, since each test takes all its faces.
const SAMPLES: usize = 8;
/// A point of a spike moves at most this much farther than its faces do, or a thin one would turn inside out.
const LONGEST_MITRE: f64 = 3.0;
/// A collider grows back with this time constant, about a frame,
const RECOVERY_SECONDS: f64 = 0.035;
/// and no slower than this, in m/s, which ends it and throws cloth up by half a millimetre.
const RECOVERY_SPEED: f64 = 0.1;

/// How far some collider points are from their pose.
#[derive(Clone, Debug, Default)]
pub struct Offsets(pub Vec<(u32, Vec3)>);

impl Offsets {
    pub fn added_to(&self, mut points: Vec<Vec3>) -> Vec<Vec3> {
        self.0.iter().for_each(|&(point, offset)| points[point as usize] += offset);
        points
    }

    pub fn after(&self, seconds: f64) -> Self {
        let left = |&(point, offset): &(u32, Vec3)| {
            let length =
                (offset.norm() * (-seconds / RECOVERY_SECONDS).exp()).min(offset.norm() - RECOVERY_SPEED * seconds);
            (length > 0.0).then(|| (point, offset.cap_magnitude(length)))
        };
        Self(self.0.iter().filter_map(left).collect())
    }

    /// With the longer one for a point that has both.
    pub fn or(self, others: Vec<(u32, Vec3)>) -> Self {
        let mut all = [self.0, others].concat();
        all.sort_by(|one, other| one.0.cmp(&other.0).then(other.1.norm().total_cmp(&one.1.norm())));
        all.dedup_by_key(|each| each.0);
        Self(all)
    }
}

/// A cloth that lies wholly inside a solid, by one of its vertices.
pub struct Buried {
    pub vertex: VertexId,
    pub obstacle: usize,
}

/// Shrinks each collider that cloth touches until it is clear, and returns those offsets. A collider that cloth goes too
/// deep into, or is pinned in, stays as it is.
pub fn ease_out(
    mesh: &Mesh,
    sheets: &[Sheet],
    colliders: &mut Colliders,
    sides: &[Sides],
    gravity: &Vec3,
) -> Result<Offsets, Buried> {
    let (mut offsets, pose) = (Offsets::default(), colliders.end.clone());
    for (obstacle, sides) in sides.iter().enumerate() {
        let caught = |colliders: &Colliders| Caught::new(&World { mesh, sheets, colliders }, obstacle, sides);
        let at_first = caught(colliders);
        let Some(&first) = at_first.touching.first().or(at_first.inside.first()) else { continue };
        let sheet = sheets[mesh.vertices[first].cloth].at(&mesh.vertices[first]);
        let normals = offset_directions(colliders, &colliders.obstacles[obstacle], gravity);
        // A surface without an inside goes down first, so that cloth lying in it ends on top.
        let inward =
            sides.volume.map_or_else(|| normals.iter().sum::<Vec3>().dot(gravity).signum(), |volume| -volume.signum());
        let is_pinned = at_first.touching.iter().any(|&vertex| mesh.vertices[vertex].hold >= 1.0);
        let deepest = if is_pinned {
            sheet.gap()
        } else {
            (DEEPEST * sheet.size).max(sheet.gap()) + colliders.obstacles[obstacle].margin
        };
        let depths =
            (0..).map(|doublings| sheet.gap() * 2.0_f64.powi(doublings)).take_while(|&depth| depth < 2.0 * deepest);
        let points = colliders.obstacles[obstacle].points.clone();
        let shrunk = |depth: f64| {
            Offsets(points.clone().map(|point| point as u32).zip(normals.iter().map(|normal| normal * depth)).collect())
        };
        let mut tries = depths.flat_map(|depth| [depth * inward, -depth * inward]).map(shrunk);
        let clearing = tries.find(|own| {
            colliders.stand_at(&own.added_to(pose.to_vec()));
            let Caught { touching, inside } = caught(colliders);
            touching.is_empty() && inside.is_empty()
        });
        colliders.stand_at(&pose);
        match (clearing, at_first.buried(mesh)) {
            (Some(own), _) => offsets.0.extend(own.0),
            (None, Some(vertex)) => return Err(Buried { vertex, obstacle }),
            (None, None) => {}
        }
    }
    Ok(offsets)
}

/// How each point moves when its faces move by 1 along their normals. A point without faces moves with gravity.
fn offset_directions(colliders: &Colliders, obstacle: &Obstacle, gravity: &Vec3) -> Vec<Vec3> {
    let mut normals: Vec<Vec<(Vec3, f64)>> = vec![Vec::new(); obstacle.points.len()];
    let slot = |point: u32| colliders.welded(point) as usize - obstacle.points.start;
    for primitive in obstacle.faces() {
        for (point, [a, b]) in primitive.points.into_iter().zip(primitive.sides()) {
            let [one, other] = [a, b].map(|end| colliders.tangent(Feature::Edge([point, end])));
            normals[slot(point)]
                .push((unit(area_normal(&gather(&colliders.end, primitive.points))), one.angle(&other)));
        }
    }
    let mitre = |faces: &[(Vec3, f64)]| {
        let mean = unit(faces.iter().map(|(normal, angle)| normal * *angle).sum());
        let slant = faces.iter().map(|(normal, _)| normal.dot(&mean)).fold(1.0, f64::min);
        if mean == Vec3::zeros() {
            (gravity - Vec3::z() * f64::EPSILON).normalize()
        } else {
            mean / slant.max(LONGEST_MITRE.recip())
        }
    };
    obstacle.points.clone().map(|point| mitre(&normals[slot(point as u32)])).collect()
}

struct Caught {
    /// The vertices of the faces that touch or cross an obstacle.
    touching: Vec<VertexId>,
    /// Some of those that lie inside it.
    inside: Vec<VertexId>,
}

impl Caught {
    fn new(world: &World, index: usize, sides: &Sides) -> Self {
        let (mesh, colliders, obstacle) = (world.mesh, world.colliders, &world.colliders.obstacles[index]);
        let touches = |vertices: &[VertexId; 3]| {
            // A drape is as near as contact has left it, which beside a crease is nearer than any input should be.
            let sheet = world.sheet(vertices[0]);
            let reach =
                if sheet.is_draped { SAME_PLACE * sheet.gap() } else { TOUCHING * sheet.gap() + obstacle.margin };
            vertices.iter().all(|&vertex| world.meets(vertex, index))
                && Triangle::cloth(mesh, *vertices).touches(colliders, obstacle, reach)
        };
        let touching = Vec::from_iter(mesh.elements())
            .par_iter()
            .map(|face| face.vertices)
            .filter(touches)
            .flatten_iter()
            .collect();
        let mut inside = Vec::new();
        for cloth in (0..world.sheets.len()).filter(|_| sides.is_solid()) {
            let own = mesh.vertex_ids().filter(|&vertex| mesh.vertices[vertex].cloth == cloth);
            let own: Vec<VertexId> = own.filter(|&vertex| world.meets(vertex, index)).collect();
            let samples = own.iter().step_by(own.len().div_ceil(SAMPLES).max(1));
            inside
                .extend(samples.filter(|&&vertex| colliders.winding(obstacle, &mesh.vertices[vertex].position) > 0.5));
        }
        Self { touching, inside }
    }

    /// A vertex of a cloth that is inside, and nowhere reaches the surface.
    fn buried(&self, mesh: &Mesh) -> Option<VertexId> {
        let cloth = |vertex: &VertexId| mesh.vertices[*vertex].cloth;
        self.inside.iter().copied().find(|inside| self.touching.iter().all(|other| cloth(other) != cloth(inside)))
    }
}
