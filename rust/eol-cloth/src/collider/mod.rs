//! The colliders' geometry, and their motion over the present step.

mod adjacency;
mod features;
mod free;
mod obstacle;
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
pub use obstacle::{Obstacle, Primitive, gather};
pub use sides::{Foot, Sides};

/// Points are numbered through all obstacles. Each island moves a copy of its own, and copies share what they have not changed.
#[derive(Clone)]
pub struct Colliders {
    pub obstacles: Vec<Obstacle>,
    /// Where the points are at the start of the step.
    pub start: Arc<Vec<Vec3>>,
    /// Where they are at its end, and between steps.
    pub end: Arc<Vec<Vec3>>,
    pub widest_margin: f64,
    adjacency: Arc<Adjacency>,
    free_obstacles: Vec<Obstacle>,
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
        let (points, mut obstacles) = (flatten(pose), Vec::<Obstacle>::new());
        for (collider, own) in colliders.iter().zip(pose) {
            let first = obstacles.last().map_or(0, |obstacle| obstacle.points.end);
            obstacles.push(Obstacle::new(collider, first..first + own.len(), &points));
        }
        let widest_margin = obstacles.iter().map(|obstacle| obstacle.margin).fold(0.0, f64::max);
        let (mut adjacency, free_obstacles, free_points, free_vertices) = <(Adjacency, _, _, _)>::default();
        obstacles.iter().for_each(|obstacle| adjacency.add(obstacle, &points));
        let points = Arc::new(points);
        Self {
            adjacency: Arc::new(adjacency),
            obstacles,
            widest_margin,
            start: points.clone(),
            end: points,
            free_obstacles,
            free_points,
            free_vertices,
        }
    }

    /// Sets the motion of some obstacles to the part `fractions` of the way between two lists of points.
    pub fn set_motion(&mut self, obstacles: &[usize], [from, to]: [&[Vec3]; 2], fractions: [f64; 2]) {
        if obstacles.is_empty() {
            return;
        }
        for (points, fraction) in [&mut self.start, &mut self.end].into_iter().zip(fractions) {
            let points = Arc::make_mut(points);
            for point in obstacles.iter().flat_map(|&obstacle| self.obstacles[obstacle].points.clone()) {
                points[point] =
                    if from[point] == to[point] { to[point] } else { from[point].lerp(&to[point], fraction) };
            }
        }
        let chosen = self.obstacles.iter_mut().enumerate().filter(|(index, _)| obstacles.contains(index));
        threads::each(chosen.collect(), |(_, obstacle)| obstacle.refit(&self.start, &self.end));
    }

    /// The obstacles that move between two lists of points, each with the room that it and its margin take up on the way.
    pub fn moving(&self, [from, to]: [&[Vec3]; 2]) -> Vec<(usize, Bounds)> {
        let swept = |(index, obstacle): (usize, &Obstacle)| {
            let [from, to] = [from, to].map(|points| &points[obstacle.points.clone()]);
            let each = from.iter().zip(to).map(|(from, to)| Bounds::moving(&[*from], &[*to], obstacle.margin));
            (from != to).then(|| (index, each.fold(Bounds::EMPTY, |swept, point| swept.union(&point))))
        };
        self.obstacles.iter().enumerate().filter_map(swept).collect()
    }

    pub fn stand_at(&mut self, points: &[Vec3]) {
        let is_elsewhere = |&obstacle: &usize| {
            let own = self.obstacles[obstacle].points.clone();
            [&self.start, &self.end].iter().any(|now| now[own.clone()] != points[own.clone()])
        };
        self.set_motion(&Vec::from_iter((0..self.obstacles.len()).filter(is_elsewhere)), [points; 2], [0.0; 2]);
    }

    /// Past the end of `obstacles` for a free collider's point.
    pub fn obstacle_of(&self, point: u32) -> usize {
        self.obstacles.partition_point(|obstacle| obstacle.points.end <= point as usize)
    }

    fn owner(&self, point: u32) -> &Obstacle {
        let free = || {
            &self.free_obstacles[self.free_obstacles.partition_point(|obstacle| obstacle.points.end <= point as usize)]
        };
        self.obstacles.get(self.obstacle_of(point)).unwrap_or_else(free)
    }

    /// Of the obstacle that a point belongs to.
    pub fn margin(&self, point: u32) -> f64 {
        self.owner(point).margin
    }

    pub fn at(&self, point: u32) -> Vec3 {
        self.end[point as usize]
    }

    pub fn visit(&self, bounds: &Bounds, mut visitor: impl FnMut(&Primitive)) {
        self.obstacles.iter().for_each(|obstacle| obstacle.visit(bounds, &mut visitor));
    }

    /// Visits the primitives whose bounds pass `test`.
    #[inline]
    pub fn visit_where(&self, test: impl Fn(&FourBounds) -> u32, mut visitor: impl FnMut(&Primitive)) {
        self.obstacles.iter().for_each(|obstacle| {
            obstacle.tree.visit_where(&test, |primitive| visitor(&obstacle.primitives[primitive]))
        });
    }

    /// The closest point of any collider, if one is within `reach`.
    pub fn nearest(&self, point: &Vec3, reach: f64) -> Option<Vec3> {
        self.nearest_obstacle(point, reach, |_| true).map(|(_, foot)| foot)
    }

    /// Likewise of the `chosen` ones, with the one that it is on.
    pub fn nearest_obstacle(
        &self,
        point: &Vec3,
        mut reach: f64,
        chosen: impl Fn(usize) -> bool,
    ) -> Option<(usize, Vec3)> {
        let mut best = None;
        for (index, obstacle) in self.obstacles.iter().enumerate().filter(|each| chosen(each.0)) {
            if let Some((_, foot)) = self.nearest_primitive(obstacle, point, reach) {
                reach = (best.insert((index, foot)).1 - point).norm();
            }
        }
        best
    }

    /// Its points, and the nearest point on it.
    pub fn nearest_primitive(&self, obstacle: &Obstacle, point: &Vec3, reach: f64) -> Option<([u32; 3], Vec3)> {
        let foot = |primitive: usize| {
            let corners = gather(&self.end, obstacle.primitives[primitive].points);
            blend(&corners, &on_triangle(point, &corners))
        };
        let primitive = obstacle.tree.nearest(point, reach, |primitive| (foot(primitive) - point).norm_squared())?;
        Some((obstacle.primitives[primitive].points, foot(primitive)))
    }
}
