//! The colliders' geometry, and their motion over the present step.

use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::features::Adjacency;
use super::give::Lags;
use crate::geometry::bounds::{Bounds, FourBounds};
use crate::geometry::distance::on_triangle;
use crate::geometry::hull::Hull;
use crate::geometry::tree::Tree;
use crate::geometry::triangle::sides;
use crate::geometry::{Vec3, blend};
use crate::scene::{Collider, Point};
use crate::threads::Batched;

/// A triangle, or a loose edge or point with its last corner repeated.
///
/// Every point and edge is owned by one part, so that a search over parts meets each once.
#[derive(Clone, Copy, Debug)]
pub struct Part {
    pub points: [u32; 3],
    pub owns_point: [bool; 3],
    /// Side `i` lies across from corner `i`.
    pub owns_side: [bool; 3],
    pub hull: Hull,
}

impl Part {
    pub fn is_face(&self) -> bool {
        let [a, b, c] = self.points;
        a != b && b != c && c != a
    }

    pub fn sides(&self) -> [[u32; 2]; 3] {
        sides(self.points)
    }
}

pub struct Body {
    pub friction: f64,
    pub sharp_angle: f64,
    pub points: Range<usize>,
    pub parts: Vec<Part>,
    tree: Tree,
}

impl Body {
    pub fn visit(&self, bounds: &Bounds, mut visitor: impl FnMut(&Part)) {
        self.tree.visit(bounds, |part| visitor(&self.parts[part]));
    }
}

/// Points are numbered through all bodies.
pub struct Colliders {
    pub bodies: Vec<Body>,
    /// Where the points are at the start of the step.
    pub start: Vec<Vec3>,
    /// Where they are at its end, and between steps.
    pub end: Vec<Vec3>,
    pub(super) adjacency: Adjacency,
}

impl Colliders {
    pub fn new(colliders: &[Collider], pose: &[Vec<Point>]) -> Self {
        let points: Vec<Vec3> = pose.iter().flatten().map(|&point| point.into()).collect();
        let mut bodies: Vec<Body> = Vec::new();
        for (collider, own) in colliders.iter().zip(pose) {
            let first = bodies.last().map_or(0, |body| body.points.end);
            let mut parts = parts(collider, first as u32, own.len());
            enclose(&mut parts, &points, &points);
            let bounds: Vec<_> = parts.iter().map(|part| Bounds::still(&gather(&points, part.points), 0.0)).collect();
            let Collider { friction, sharp_angle, .. } = *collider;
            bodies.push(Body {
                friction,
                sharp_angle,
                points: first..first + own.len(),
                parts,
                tree: Tree::new(&bounds),
            });
        }
        Self { adjacency: Adjacency::new(&bodies, &points), bodies, start: points.clone(), end: points }
    }

    /// Sets the motion to the part `shares` of the way between two poses, with these lags at its start and end.
    pub fn set_motion(&mut self, [from, to]: [&[Vec<Point>]; 2], shares: [f64; 2], lags: [&Lags; 2]) {
        for ((body, from), to) in self.bodies.iter_mut().zip(from).zip(to) {
            let mut changed = false;
            for ((points, share), lags) in [&mut self.start, &mut self.end].into_iter().zip(shares).zip(lags) {
                for ((point, &from), &to) in body.points.clone().zip(from).zip(to) {
                    let posed = if from == to { Vec3::from(to) } else { Vec3::from(from).lerp(&to.into(), share) };
                    let now = lags.get(&(point as u32)).map_or(posed, |lag| posed + lag);
                    changed |= std::mem::replace(&mut points[point], now) != now;
                }
            }
            if changed {
                enclose(&mut body.parts, &self.start, &self.end);
                let points = |part: usize| body.parts[part].points;
                body.tree.refit(|part| {
                    Bounds::moving(&gather(&self.start, points(part)), &gather(&self.end, points(part)), 0.0)
                });
            }
        }
    }

    /// How far a point moves from one pose to the other.
    pub fn travel(&self, poses: [&[Vec<Point>]; 2], point: u32) -> Vec3 {
        let body = self.body_of(point);
        let [from, to] = poses.map(|pose| Vec3::from(pose[body][point as usize - self.bodies[body].points.start]));
        to - from
    }

    pub fn body_of(&self, point: u32) -> usize {
        self.bodies.partition_point(|body| body.points.end <= point as usize)
    }

    pub fn at(&self, point: u32) -> Vec3 {
        self.end[point as usize]
    }

    pub fn visit(&self, bounds: &Bounds, mut visitor: impl FnMut(&Part)) {
        self.bodies.iter().for_each(|body| body.visit(bounds, &mut visitor));
    }

    /// Visits the parts whose bounds pass `test`.
    #[inline]
    pub fn visit_where(&self, test: impl Fn(&FourBounds) -> u32, mut visitor: impl FnMut(&Part)) {
        self.bodies.iter().for_each(|body| body.tree.visit_where(&test, |part| visitor(&body.parts[part])));
    }

    /// The closest point of any collider, if one is within `reach`.
    pub fn nearest(&self, point: &Vec3, mut reach: f64) -> Option<Vec3> {
        let mut best = None;
        for body in &self.bodies {
            let foot = |part: usize| {
                let corners = gather(&self.end, body.parts[part].points);
                blend(&corners, &on_triangle(point, &corners))
            };
            if let Some(part) = body.tree.nearest(point, reach, |part| (foot(part) - point).norm_squared()) {
                reach = (best.insert(foot(part)).to_owned() - point).norm();
            }
        }
        best
    }
}

pub fn gather<const N: usize>(points: &[Vec3], indices: [u32; N]) -> [Vec3; N] {
    indices.map(|index| points[index as usize])
}

fn enclose(parts: &mut [Part], start: &[Vec3], end: &[Vec3]) {
    let parts = parts.par_iter_mut().batched();
    parts.for_each(|part| part.hull = Hull::new(&gather(start, part.points), &gather(end, part.points)));
}

fn parts(collider: &Collider, first: u32, count: usize) -> Vec<Part> {
    let edges = collider.loose_edges.iter().map(|&[a, b]| [a, b, b]);
    let all = collider.triangles.iter().copied().chain(edges).chain((0..count as u32).map(|point| [point; 3]));
    let (mut point_taken, mut sides_taken) = (vec![false; count], FxHashSet::default());
    let claim = |corners: [u32; 3]| {
        let owns_point = corners.map(|point| !std::mem::replace(&mut point_taken[point as usize], true));
        let part = Part {
            points: corners.map(|point| first + point),
            owns_point,
            owns_side: [false; 3],
            hull: Hull::default(),
        };
        Part { owns_side: part.sides().map(|[a, b]| a != b && sides_taken.insert([a.min(b), a.max(b)])), ..part }
    };
    all.map(claim)
        .filter(|part| part.is_face() || part.owns_point.contains(&true) || part.owns_side.contains(&true))
        .collect()
}
