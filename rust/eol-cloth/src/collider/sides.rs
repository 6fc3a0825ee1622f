//! Which side of a collider is its outside. Only cloth that is already through a collider needs to know.

use std::cell::Cell;

use smallvec::SmallVec;

use super::{Colliders, Obstacle, gather};
use crate::geometry::bounds::Bounds;
use crate::geometry::crossing::pierces;
use crate::geometry::distance::on_triangle;
use crate::geometry::triangle::{area_normal, barycentric, winding};
use crate::geometry::{Vec3, blend, unit};
use crate::scene::Point;

/// This many vertices of a cloth vote on which side of a collider it is. More would not change a clear majority.
const VOTERS: usize = 64;
/// Squared distances that differ by this fraction are those of faces that meet at the nearest point.
const TIED: f64 = 1e-6;
/// A face is buried if the solid goes on at this fraction of its size in front of it.
const ABOVE: f64 = 1e-3;
/// No collider is this many metres high.
const SKY: f64 = 1e6;

/// The point of a collider's faces that is nearest to some other point.
#[derive(Clone, Copy)]
pub struct Foot {
    pub face: [u32; 3],
    /// Along the line through the two points, and towards the front of the faces.
    pub normal: Vec3,
    /// How far the other point lies along `normal`.
    pub height: f64,
}

/// The sides of one collider.
pub struct Sides {
    /// Negative if it is inside out, and `None` if it is not closed.
    pub volume: Option<f64>,
    /// For each cloth, 1 if the front of the faces is the outside, and −1 if their back is.
    pub outside: Vec<f64>,
}

impl Sides {
    /// A solid's normals are believed. Of anything else the outside is where most of the cloth starts, which is right
    /// for a floor, a room, a character's open parts and a mesh that is inside out.
    pub fn new(colliders: &Colliders, obstacle: &Obstacle, cloths: &[Vec<Point>]) -> Self {
        let volume = colliders.enclosed_volume(obstacle);
        let outside = |points: &Vec<Point>| {
            let voters = points.iter().step_by(points.len().div_ceil(VOTERS).max(1));
            let votes = voters.filter_map(|&point| Some(colliders.foot_on(obstacle, &point.into())?.height.signum()));
            if volume.is_some_and(|volume| volume > 0.0) || votes.sum::<f64>() >= 0.0 { 1.0 } else { -1.0 }
        };
        Self { volume, outside: cloths.iter().map(outside).collect() }
    }

    pub fn is_solid(&self) -> bool {
        self.volume.is_some_and(|volume| volume > 0.0)
    }
}

impl Colliders {
    /// `None` if the nearest point is on an open border, beyond which there are no sides.
    pub fn foot_on(&self, obstacle: &Obstacle, point: &Vec3) -> Option<Foot> {
        let view = |primitive: usize| {
            let corners = gather(&self.end, obstacle.primitives[primitive].points);
            let weights = on_triangle(point, &corners);
            (weights, point - blend(&corners, &weights), unit(area_normal(&corners)))
        };
        // Of the faces around an edge or a corner, the one that faces the point most squarely has the right side.
        let primitive = obstacle.tree.nearest(point, f64::INFINITY, |primitive| {
            let (_, offset, normal) = view(primitive);
            let squared = offset.norm_squared();
            if normal == Vec3::zeros() {
                f64::INFINITY
            } else {
                squared + TIED * (squared - offset.dot(&normal).powi(2))
            }
        })?;
        let (face, (weights, offset, normal)) = (obstacle.primitives[primitive].points, view(primitive));
        let is_border = |ends: [u32; 2]| self.tips(ends).count() == 1;
        let spanning: SmallVec<[u32; 3]> =
            face.into_iter().zip(weights).filter(|each| each.1 > 0.0).map(|each| each.0).collect();
        match spanning[..] {
            [a] if self.neighbours(a).into_iter().any(|b| is_border([a, b])) => None,
            [a, b] if is_border([a, b]) => None,
            [_] | [_, _] if offset != Vec3::zeros() => {
                let side = offset.dot(&normal).signum();
                Some(Foot { face, normal: unit(offset) * side, height: offset.norm() * side })
            }
            _ => Some(Foot { face, normal, height: offset.dot(&normal) }),
        }
    }

    /// Likewise on a solid that may pass through itself. A face that is buried in it is no way out.
    pub fn exposed_foot_on(&self, obstacle: &Obstacle, point: &Vec3) -> Option<Foot> {
        let foot = |face: [u32; 3]| {
            let corners = gather(&self.end, face);
            blend(&corners, &on_triangle(point, &corners))
        };
        let is_buried = |face: [u32; 3]| {
            let normal = area_normal(&gather(&self.end, face));
            self.encloses(obstacle, &(foot(face) + unit(normal) * (ABOVE * normal.norm().sqrt())))
        };
        let nearest = self.foot_on(obstacle, point)?;
        if !is_buried(nearest.face) || !self.encloses(obstacle, point) {
            return Some(nearest);
        }
        let best = Cell::new(f64::INFINITY);
        let exposed = obstacle.tree.nearest(point, f64::INFINITY, |primitive| {
            let (primitive, squared) =
                (&obstacle.primitives[primitive], (foot(obstacle.primitives[primitive].points) - point).norm_squared());
            if squared >= best.get() || !primitive.is_face() || is_buried(primitive.points) {
                return f64::INFINITY;
            }
            best.set(squared);
            squared
        });
        let way_out = |face: [u32; 3]| Foot { face, normal: unit(foot(face) - point), height: -best.get().sqrt() };
        Some(
            exposed
                .filter(|_| best.get() > 0.0)
                .map_or(nearest, |primitive| way_out(obstacle.primitives[primitive].points)),
        )
    }

    /// The foot of a segment's start on the plane of the first face that it pierces.
    pub fn foot_along(&self, obstacle: &Obstacle, segment @ [from, to]: &[Vec3; 2]) -> Option<Foot> {
        let mut first: Option<(f64, Foot)> = None;
        obstacle.visit(&Bounds::still(segment, 0.0), |primitive| {
            let corners = gather(&self.end, primitive.points);
            if pierces(segment, &corners) {
                let normal = unit(area_normal(&corners));
                let height = (from - corners[0]).dot(&normal);
                let met = (height / (from - to).dot(&normal), Foot { face: primitive.points, normal, height });
                first = first.filter(|known| known.0 <= met.0).or(Some(met));
            }
        });
        first.map(|(_, foot)| foot)
    }

    /// Whether a ray from a point upwards leaves a solid more often than it enters.
    pub fn encloses(&self, obstacle: &Obstacle, point: &Vec3) -> bool {
        // Off any edge or corner that a modelled point may lie on.
        let (point, mut exits) = (point + Vec3::new(1.3e-9, 0.7e-9, 0.0), 0.0);
        obstacle.visit(&Bounds::still(&[point, point + Vec3::z() * SKY], 0.0), |primitive| {
            let corners = gather(&self.end, primitive.points);
            let weights = barycentric(&point.xy(), &corners.map(|corner| corner.xy()));
            if weights.iter().all(|&weight| weight > 0.0)
                && blend(&corners, &weights).z > point.z
                && primitive.is_face()
            {
                exits += area_normal(&corners).z.signum();
            }
        });
        exits > 0.0
    }

    pub fn winding(&self, obstacle: &Obstacle, point: &Vec3) -> f64 {
        winding(obstacle.faces().map(|primitive| gather(&self.end, primitive.points)), point)
    }

    fn enclosed_volume(&self, obstacle: &Obstacle) -> Option<f64> {
        let origin = self.at(obstacle.faces().next()?.points[0]);
        let is_closed =
            obstacle.faces().flat_map(|primitive| primitive.sides()).all(|ends| self.tips(ends).count() != 1);
        let cone = |corners: [Vec3; 3]| area_normal(&corners).dot(&(corners[0] - origin)) / 6.0;
        is_closed.then(|| obstacle.faces().map(|primitive| cone(gather(&self.end, primitive.points))).sum())
    }
}
