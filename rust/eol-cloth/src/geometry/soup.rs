//! Loose triangles that stand still, for finding the nearest and the first along a ray.

use super::bounds::{Bounds, FourBounds};
use super::crossing::pierced_at;
use super::distance::on_triangle;
use super::tree::Tree;
use super::{Vec3, blend};

pub struct Soup {
    pub triangles: Vec<[Vec3; 3]>,
    tree: Tree,
}

/// A point of one of the triangles.
#[derive(Clone, Copy, Debug, Default)]
pub struct Hit {
    pub triangle: usize,
    pub weights: [f64; 3],
    /// From the point that was asked about, or from the start of the ray.
    pub distance: f64,
}

impl Soup {
    pub fn new(triangles: Vec<[Vec3; 3]>) -> Self {
        let tree = Tree::new(&Vec::from_iter(triangles.iter().map(|corners| Bounds::still(corners, 0.0))));
        Self { triangles, tree }
    }

    pub fn nearest(&self, point: &Vec3, reach: f64) -> Option<Hit> {
        self.nearest_of(point, reach, |_| true)
    }

    /// Among the triangles that are `chosen`.
    pub fn nearest_of(&self, point: &Vec3, reach: f64, chosen: impl Fn(usize) -> bool) -> Option<Hit> {
        let miss = |triangle: usize| {
            let corners = &self.triangles[triangle];
            (blend(corners, &on_triangle(point, corners)) - point).norm_squared()
        };
        let triangle = self.tree.nearest(point, reach, |each| if chosen(each) { miss(each) } else { f64::INFINITY })?;
        Some(Hit { triangle, weights: on_triangle(point, &self.triangles[triangle]), distance: miss(triangle).sqrt() })
    }

    /// The first of the `chosen` triangles that a segment passes through.
    pub fn first_on(&self, ray: &[Vec3; 2], chosen: impl Fn(usize) -> bool) -> Option<Hit> {
        let mut first = None::<(f64, usize)>;
        let meet = |triangle: usize| {
            let met = pierced_at(ray, &self.triangles[triangle]).filter(|_| chosen(triangle));
            first = met.map(|at| (at, triangle)).filter(|&met| first.is_none_or(|first| met < first)).or(first);
        };
        self.tree.visit_where(|four: &FourBounds| four.meet_segment(ray), meet);
        first.map(|(at, triangle)| Hit {
            triangle,
            weights: on_triangle(&ray[0].lerp(&ray[1], at), &self.triangles[triangle]),
            distance: at * (ray[1] - ray[0]).norm(),
        })
    }

    pub fn point(&self, hit: &Hit) -> Vec3 {
        blend(&self.triangles[hit.triangle], &hit.weights)
    }
}
