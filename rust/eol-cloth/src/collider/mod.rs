//! The colliders' geometry, and their motion over the present step.

mod adjacency;
mod body;
mod features;
mod free;
mod rounding;
mod sides;
mod swelling;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::geometry::bounds::{Bounds, FourBounds};
use crate::geometry::distance::on_triangle;
use crate::geometry::{Vec3, blend};
use crate::mesh::VertexId;
use crate::scene::{Collider, Point};
use crate::threads;
use adjacency::Adjacency;
pub use body::{Body, Part, gather};
pub use sides::{Foot, Sides};

/// Points are numbered through all bodies. Each island moves a copy of its own, and copies share what they have not changed.
#[derive(Clone)]
pub struct Colliders {
    pub bodies: Vec<Body>,
    /// Where the points are at the start of the step.
    pub start: Arc<Vec<Vec3>>,
    /// Where they are at its end, and between steps.
    pub end: Arc<Vec<Vec3>>,
    pub widest_margin: f64,
    adjacency: Arc<Adjacency>,
    free_bodies: Vec<Body>,
    /// By the names of their vertices.
    free_points: FxHashMap<u32, u32>,
    /// For each of those points, its cloth and its vertex.
    free_vertices: Vec<(usize, VertexId)>,
}

/// Every collider's points in one list.
pub fn flatten(pose: &[Vec<Point>]) -> Vec<Vec3> {
    pose.iter().flatten().map(|&point| point.into()).collect()
}

impl Colliders {
    pub fn new(colliders: &[Collider], pose: &[Vec<Point>]) -> Self {
        let (points, mut bodies) = (flatten(pose), Vec::<Body>::new());
        for (collider, own) in colliders.iter().zip(pose) {
            let first = bodies.last().map_or(0, |body| body.points.end);
            bodies.push(Body::new(collider, first..first + own.len(), &points));
        }
        let widest_margin = bodies.iter().map(|body| body.margin).fold(0.0, f64::max);
        let (mut adjacency, free_bodies, free_points, free_vertices) = <(Adjacency, _, _, _)>::default();
        bodies.iter().for_each(|body| adjacency.add(body, &points));
        let points = Arc::new(points);
        Self {
            adjacency: Arc::new(adjacency),
            bodies,
            widest_margin,
            start: points.clone(),
            end: points,
            free_bodies,
            free_points,
            free_vertices,
        }
    }

    /// Sets the motion of some bodies to the part `fractions` of the way between two lists of points.
    pub fn set_motion(&mut self, bodies: &[usize], [from, to]: [&[Vec3]; 2], fractions: [f64; 2]) {
        if bodies.is_empty() {
            return;
        }
        for (points, fraction) in [&mut self.start, &mut self.end].into_iter().zip(fractions) {
            let points = Arc::make_mut(points);
            for point in bodies.iter().flat_map(|&body| self.bodies[body].points.clone()) {
                points[point] =
                    if from[point] == to[point] { to[point] } else { from[point].lerp(&to[point], fraction) };
            }
        }
        let chosen = self.bodies.iter_mut().enumerate().filter(|(index, _)| bodies.contains(index));
        threads::each(chosen.collect(), |(_, body)| body.refit(&self.start, &self.end));
    }

    /// The bodies that move between two lists of points, each with the room that it and its margin take up on the way.
    pub fn moving(&self, [from, to]: [&[Vec3]; 2]) -> Vec<(usize, Bounds)> {
        let swept = |(index, body): (usize, &Body)| {
            let [from, to] = [from, to].map(|points| &points[body.points.clone()]);
            let each = from.iter().zip(to).map(|(from, to)| Bounds::moving(&[*from], &[*to], body.margin));
            (from != to).then(|| (index, each.fold(Bounds::EMPTY, |swept, point| swept.union(&point))))
        };
        self.bodies.iter().enumerate().filter_map(swept).collect()
    }

    pub fn stand_at(&mut self, points: &[Vec3]) {
        let is_elsewhere = |&body: &usize| {
            let own = self.bodies[body].points.clone();
            [&self.start, &self.end].iter().any(|now| now[own.clone()] != points[own.clone()])
        };
        self.set_motion(&Vec::from_iter((0..self.bodies.len()).filter(is_elsewhere)), [points; 2], [0.0; 2]);
    }

    /// Past the end of `bodies` for a free collider's point.
    pub fn body_of(&self, point: u32) -> usize {
        self.bodies.partition_point(|body| body.points.end <= point as usize)
    }

    fn owner(&self, point: u32) -> &Body {
        let free = || &self.free_bodies[self.free_bodies.partition_point(|body| body.points.end <= point as usize)];
        self.bodies.get(self.body_of(point)).unwrap_or_else(free)
    }

    /// Of the body that a point belongs to.
    pub fn margin(&self, point: u32) -> f64 {
        self.owner(point).margin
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
