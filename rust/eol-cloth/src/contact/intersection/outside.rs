//! Which side of a layered cloth is its outside, whichever way its faces point.
//!
//! It is the side away from the body (Buffet and others, 2019). The faces of a whole part vote on it once, since the
//! nearest skin misleads where a hand hangs beside a skirt.

use crate::collider::Sides;
use crate::contact::world::World;
use crate::geometry::triangle::area_normal;
use crate::geometry::{Vec3, unit};
use crate::mesh::FaceId;

/// Beside the body's normal, the way out of the part's own middle counts this much. It decides for a tube without a body.
const BULGE: f64 = 0.5;
/// The way up counts this much, which decides for a level sheet,
const UP: f64 = 0.2;
/// and the normal of the lowest layer this much, which decides for an upright one.
const FRONT: f64 = 0.05;

/// For each part of a cloth in its first pose, 1 if the front of its faces is the outside, and otherwise −1.
pub fn outsides(world: &World, sides: &[Sides], cloth: usize, gravity: &Vec3) -> Vec<f64> {
    let (mesh, parts) = (world.mesh, &world.sheets[cloth].parts);
    let normal = |face: FaceId| area_normal(&mesh.world(mesh.faces[face].vertices)) / 2.0;
    let centre = |face: FaceId| mesh.world(mesh.faces[face].vertices).iter().sum::<Vec3>() / 3.0;
    let layered = (0..world.sheets.len()).filter(|&each| world.sheets[each].layer > 0);
    let lowest = layered.min_by_key(|&each| world.sheets[each].layer).unwrap_or(cloth);
    let fallback = unit(mesh.faces_of(lowest).into_iter().map(normal).sum()) * FRONT - unit(*gravity) * UP;
    let off_obstacle = |face: FaceId| {
        let obstacles = world.colliders.obstacles.iter().zip(sides).enumerate();
        let feet = obstacles.filter(|(index, _)| world.meets(mesh.faces[face].vertices[0], *index)).filter_map(
            |(_, (obstacle, sides))| {
                let foot = world.colliders.foot_on(obstacle, &centre(face))?;
                Some((foot.height.abs(), foot.normal * sides.outside[cloth]))
            },
        );
        feet.min_by(|one, other| one.0.total_cmp(&other.0)).unwrap_or_default().1
    };
    let faces = Vec::from_iter(mesh.faces_of(cloth).into_iter().map(|face| (face, parts.of(mesh, face))));
    let (mut middles, mut votes) = (vec![Vec3::zeros(); parts.each.len()], vec![0.0; parts.each.len()]);
    for &(face, part) in &faces {
        middles[part] += centre(face) * (normal(face).norm() / parts.each[part].area);
    }
    for &(face, part) in &faces {
        votes[part] += normal(face).dot(&(off_obstacle(face) + unit(centre(face) - middles[part]) * BULGE + fallback));
    }
    votes.into_iter().map(f64::signum).collect()
}
