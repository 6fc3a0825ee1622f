//! Cloth that does not start clear: on or inside a collider, or through other cloth.

use std::f64::consts::TAU;

use rayon::prelude::*;

use super::colliders::{Body, Colliders, gather};
use super::give::Lags;
use super::pair::World;
use super::still::Still;
use crate::geometry::bounds::Bounds;
use crate::geometry::tree::Tree;
use crate::geometry::triangle::area_normal;
use crate::geometry::{Vec3, unit};
use crate::mesh::{Feature, Mesh, VertexId};
use crate::scene::Point;
use crate::sheet::Sheet;

/// Cloth closer than this share of its gap does not count as clear.
const TOUCHING: f64 = 0.2;
/// Cloth is eased out from a depth of this share of its size at most.
const DEEPEST: f64 = 0.02;
/// This many vertices of each cloth are tested for lying wholly inside a collider.
const SAMPLES: usize = 8;
/// A point of a spike moves at most this much farther than its faces do.
const LONGEST_MITRE: f64 = 3.0;

/// Shrinks each collider that cloth touches until it is clear, and returns those offsets. Fails with the collider and
/// the vertices that lie too deep in it.
pub fn ease_out(
    mesh: &Mesh,
    sheets: &[Sheet],
    colliders: &mut Colliders,
    pose: &[Vec<Point>],
    gravity: &Vec3,
) -> Result<Lags, (usize, Vec<VertexId>)> {
    let mut lags = Lags::new();
    for body in 0..colliders.bodies.len() {
        let caught = |colliders: &Colliders, solid| caught(&World { mesh, sheets, colliders }, body, solid);
        let volume = enclosed_volume(colliders, &colliders.bodies[body]);
        let solid = volume.is_some_and(|volume| volume > 0.0);
        let culprits = caught(colliders, solid);
        let Some(&first) = culprits.first() else { continue };
        let sheet = &sheets[mesh.vertices[first].cloth];
        let normals = offset_directions(colliders, &colliders.bodies[body], gravity);
        // A surface without an inside goes down first, so that cloth lying in it ends on top.
        let inward =
            volume.map_or_else(|| normals.iter().sum::<Vec3>().dot(gravity).signum(), |volume| -volume.signum());
        let depths = (0..)
            .map(|doublings| sheet.gap() * 2.0_f64.powi(doublings))
            .take_while(|&depth| depth < 2.0 * (DEEPEST * sheet.size).max(sheet.gap()));
        let cleared = depths.flat_map(|depth| [depth * inward, -depth * inward]).any(|depth| {
            lags.extend(
                colliders.bodies[body]
                    .points
                    .clone()
                    .map(|point| point as u32)
                    .zip(normals.iter().map(|normal| normal * depth)),
            );
            colliders.set_motion([pose; 2], [0.0; 2], [&lags; 2]);
            caught(colliders, solid).is_empty()
        });
        if !cleared {
            return Err((body, culprits));
        }
    }
    Ok(lags)
}

/// Negative if the body is inside out, and `None` if it is not closed.
fn enclosed_volume(colliders: &Colliders, body: &Body) -> Option<f64> {
    let origin = colliders.at(body.parts.first()?.points[0]);
    let faces = || body.parts.iter().filter(|part| part.is_face());
    let is_closed = faces().flat_map(|part| part.sides()).all(|ends| colliders.tips(ends).count() != 1);
    let cone = |corners: [Vec3; 3]| area_normal(&corners).dot(&(corners[0] - origin)) / 6.0;
    (is_closed && faces().next().is_some()).then(|| faces().map(|part| cone(gather(&colliders.end, part.points))).sum())
}

/// How each point moves when its faces move by 1 along their normals. A point without faces moves with gravity.
fn offset_directions(colliders: &Colliders, body: &Body, gravity: &Vec3) -> Vec<Vec3> {
    let mut normals: Vec<Vec<(Vec3, f64)>> = vec![Vec::new(); body.points.len()];
    let slot = |point: u32| colliders.welded(point) as usize - body.points.start;
    for part in body.parts.iter().filter(|part| part.is_face()) {
        for (point, [a, b]) in part.points.into_iter().zip(part.sides()) {
            let [one, other] = [a, b].map(|end| colliders.tangent(Feature::Edge([point, end])));
            normals[slot(point)].push((unit(area_normal(&gather(&colliders.end, part.points))), one.angle(&other)));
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
    body.points.clone().map(|point| mitre(&normals[slot(point as u32)])).collect()
}

/// Whether a triangle crosses a body or comes within `reach` of it.
pub fn touches(colliders: &Colliders, body: &Body, face: &Still, reach: f64) -> bool {
    let mut touches = false;
    body.visit(&face.bounds(reach), |part| {
        touches = touches || face.distance(&Still::part(colliders, part), reach) < reach;
    });
    touches
}

/// The vertices of the faces that touch or cross a body, and of cloth inside it if it is `solid`.
fn caught(world: &World, body: usize, solid: bool) -> Vec<VertexId> {
    let (mesh, colliders) = (world.mesh, world.colliders);
    let is_caught = |vertices: &[VertexId; 3]| {
        touches(
            colliders,
            &colliders.bodies[body],
            &Still::cloth(mesh, *vertices),
            TOUCHING * world.sheet(vertices[0]).gap(),
        )
    };
    let mut caught: Vec<VertexId> =
        mesh.faces.par_iter().map(|face| face.vertices).filter(is_caught).flatten_iter().collect();
    for cloth in (0..world.sheets.len()).filter(|_| solid) {
        let own: Vec<VertexId> = mesh.vertex_ids().filter(|&vertex| mesh.vertices[vertex].cloth == cloth).collect();
        let samples = own.iter().step_by(own.len().div_ceil(SAMPLES));
        caught.extend(
            samples
                .filter(|&&vertex| winding(colliders, &colliders.bodies[body], &mesh.vertices[vertex].position) > 0.5),
        );
    }
    caught
}

/// 1 inside a closed body and 0 outside, from the solid angle of each face.
fn winding(colliders: &Colliders, body: &Body, point: &Vec3) -> f64 {
    let half_angle = |corners: [Vec3; 3]| {
        let [a, b, c] = corners.map(|corner| unit(corner - point));
        a.dot(&b.cross(&c)).atan2(1.0 + a.dot(&b) + b.dot(&c) + c.dot(&a))
    };
    body.parts
        .iter()
        .filter(|part| part.is_face())
        .map(|part| half_angle(gather(&colliders.end, part.points)))
        .sum::<f64>()
        / TAU
}

/// Whether each vertex of a compact mesh belongs to a face that crosses or lies in other cloth.
pub fn tangles(world: &World) -> Vec<bool> {
    let mesh = world.mesh;
    let reach = |face: usize| super::pair::COINCIDENT * world.sheets[mesh.cloth(face.into())].gap();
    let faces: Vec<Still> = mesh.faces.iter().map(|face| Still::cloth(mesh, face.vertices)).collect();
    let tree =
        Tree::new(&faces.iter().enumerate().map(|(index, face)| face.bounds(reach(index))).collect::<Vec<Bounds>>());
    let (mut tangled, mut meeting) = (vec![false; mesh.vertices.len()], Vec::new());
    let all = tree.groups_with(|_| true);
    (0..all.count()).for_each(|group| tree.add_pairs(group, &all, &mut meeting));
    for [one, other] in meeting.into_iter().map(|faces| faces.map(|face| face as usize)) {
        let (mine, theirs) = (mesh.faces[one].vertices, mesh.faces[other].vertices);
        if world.collide(mine[0], theirs[0]) && faces[one].distance(&faces[other], reach(one)) < reach(one) {
            mine.into_iter().chain(theirs).for_each(|vertex| tangled[vertex] = true);
        }
    }
    tangled
}
