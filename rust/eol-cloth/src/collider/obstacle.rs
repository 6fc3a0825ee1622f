//! One collider's triangles, and the tree that finds them.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::geometry::Vec3;
use crate::geometry::bounds::Bounds;
use crate::geometry::hull::Hull;
use crate::geometry::tree::Tree;
use crate::geometry::triangle::sides;
use crate::scene::Collider;
use crate::threads::{self, Batched};

/// A triangle, or a loose edge or point with its last corner repeated.
///
/// Every point and edge is owned by one primitive, so that a search over primitives meets each once.
#[derive(Clone, Copy, Debug)]
pub struct Primitive {
    pub points: [u32; 3],
    pub owns_point: [bool; 3],
    /// Side `i` lies across from corner `i`.
    pub owns_side: [bool; 3],
    pub hull: Hull,
}

impl Primitive {
    pub fn is_face(&self) -> bool {
        let [a, b, c] = self.points;
        a != b && b != c && c != a
    }

    pub fn sides(&self) -> [[u32; 2]; 3] {
        sides(self.points)
    }
}

/// Copies share what they have not changed.
#[derive(Clone)]
pub struct Obstacle {
    pub friction: f64,
    /// As `Collider` has them.
    friction_weights: Arc<[f64]>,
    painted_friction: f64,
    pub sharp_angle: f64,
    pub margin: f64,
    pub is_rounded: bool,
    pub points: Range<usize>,
    pub primitives: Arc<Vec<Primitive>>,
    pub(super) tree: Arc<Tree>,
    /// For each of its points that has been judged since it last moved, whether it is on no sharp feature.
    pub(super) smooth: Arc<[OnceLock<bool>]>,
}

impl Obstacle {
    /// `own` are its points among all of them.
    pub fn new(collider: &Collider, own: Range<usize>, points: &[Vec3]) -> Self {
        let mut primitives = primitives(collider, own.start as u32, own.len());
        primitives.par_iter_mut().batched().for_each(|primitive| {
            primitive.hull = Hull::new(&gather(points, primitive.points), &gather(points, primitive.points))
        });
        let bounds: Vec<_> =
            primitives.iter().map(|primitive| Bounds::still(&gather(points, primitive.points), 0.0)).collect();
        Self {
            friction: collider.friction,
            friction_weights: collider.friction_weights.as_slice().into(),
            painted_friction: collider.painted_friction,
            sharp_angle: collider.sharp_angle,
            margin: collider.margin,
            is_rounded: collider.is_rounded,
            smooth: own.clone().map(|_| OnceLock::new()).collect(),
            points: own,
            primitives: Arc::new(primitives),
            tree: Arc::new(Tree::new(&bounds)),
        }
    }

    /// Its friction on the primitive with these points.
    pub fn friction_on(&self, points: impl Iterator<Item = u32>) -> f64 {
        let weights = points.filter_map(|point| self.friction_weights.get(point as usize - self.points.start));
        let (sum, count) = weights.fold((0.0, 0.0_f64), |(sum, count), weight| (sum + weight, count + 1.0));
        self.friction + (self.painted_friction - self.friction) * sum / count.max(1.0)
    }

    pub fn faces(&self) -> impl Iterator<Item = &Primitive> {
        self.primitives.iter().filter(|primitive| primitive.is_face())
    }

    pub fn visit(&self, bounds: &Bounds, mut visitor: impl FnMut(&Primitive)) {
        self.tree.visit(bounds, |primitive| visitor(&self.primitives[primitive]));
    }

    pub(super) fn refit(&mut self, start: &[Vec3], end: &[Vec3]) {
        self.smooth = self.points.clone().map(|_| OnceLock::new()).collect();
        let old = &self.primitives;
        let enclosed = |primitive: &Primitive| Primitive {
            hull: Hull::new(&gather(start, primitive.points), &gather(end, primitive.points)),
            ..*primitive
        };
        let bounds = |primitive: usize| {
            Bounds::moving(&gather(start, old[primitive].points), &gather(end, old[primitive].points), 0.0)
        };
        let tree = &mut self.tree;
        let (_, primitives) =
            threads::join(|| Arc::make_mut(tree).refit(bounds), || old.par_iter().batched().map(enclosed).collect());
        self.primitives = Arc::new(primitives);
    }
}

#[inline(always)]
pub fn gather<const N: usize>(points: &[Vec3], indices: [u32; N]) -> [Vec3; N] {
    // `map` is often not inlined.
    let mut gathered = [Vec3::zeros(); N];
    (0..N).for_each(|i| gathered[i] = points[indices[i] as usize]);
    gathered
}

fn primitives(collider: &Collider, first: u32, count: usize) -> Vec<Primitive> {
    let edges = collider.loose_edges.iter().map(|&[a, b]| [a, b, b]);
    let all = collider.triangles.iter().copied().chain(edges).chain((0..count as u32).map(|point| [point; 3]));
    let (mut point_taken, mut sides_taken) = (vec![false; count], FxHashSet::default());
    let claim = |corners: [u32; 3]| {
        let owns_point = corners.map(|point| !std::mem::replace(&mut point_taken[point as usize], true));
        let primitive = Primitive {
            points: corners.map(|point| first + point),
            owns_point,
            owns_side: [false; 3],
            hull: Hull::default(),
        };
        Primitive {
            owns_side: primitive.sides().map(|[a, b]| a != b && sides_taken.insert([a.min(b), a.max(b)])),
            ..primitive
        }
    };
    all.map(claim)
        .filter(|primitive| {
            primitive.is_face() || primitive.owns_point.contains(&true) || primitive.owns_side.contains(&true)
        })
        .collect()
}
