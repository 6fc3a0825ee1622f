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

/// Copies share what they have not changed.
#[derive(Clone)]
pub struct Body {
    pub friction: f64,
    pub sharp_angle: f64,
    pub margin: f64,
    pub is_rounded: bool,
    pub points: Range<usize>,
    pub parts: Arc<Vec<Part>>,
    pub(super) tree: Arc<Tree>,
    /// For each of its points that has been judged since it last moved, whether it is on no sharp feature.
    pub(super) smooth: Arc<[OnceLock<bool>]>,
}

impl Body {
    /// `own` are its points among all of them.
    pub fn new(collider: &Collider, own: Range<usize>, points: &[Vec3]) -> Self {
        let mut parts = parts(collider, own.start as u32, own.len());
        parts
            .par_iter_mut()
            .batched()
            .for_each(|part| part.hull = Hull::new(&gather(points, part.points), &gather(points, part.points)));
        let bounds: Vec<_> = parts.iter().map(|part| Bounds::still(&gather(points, part.points), 0.0)).collect();
        Self {
            friction: collider.friction,
            sharp_angle: collider.sharp_angle,
            margin: collider.margin,
            is_rounded: collider.is_rounded,
            smooth: own.clone().map(|_| OnceLock::new()).collect(),
            points: own,
            parts: Arc::new(parts),
            tree: Arc::new(Tree::new(&bounds)),
        }
    }

    pub fn faces(&self) -> impl Iterator<Item = &Part> {
        self.parts.iter().filter(|part| part.is_face())
    }

    pub fn visit(&self, bounds: &Bounds, mut visitor: impl FnMut(&Part)) {
        self.tree.visit(bounds, |part| visitor(&self.parts[part]));
    }

    pub(super) fn refit(&mut self, start: &[Vec3], end: &[Vec3]) {
        self.smooth = self.points.clone().map(|_| OnceLock::new()).collect();
        let old = &self.parts;
        let enclosed =
            |part: &Part| Part { hull: Hull::new(&gather(start, part.points), &gather(end, part.points)), ..*part };
        let bounds =
            |part: usize| Bounds::moving(&gather(start, old[part].points), &gather(end, old[part].points), 0.0);
        let tree = &mut self.tree;
        let (_, parts) =
            threads::join(|| Arc::make_mut(tree).refit(bounds), || old.par_iter().batched().map(enclosed).collect());
        self.parts = Arc::new(parts);
    }
}

#[inline(always)]
pub fn gather<const N: usize>(points: &[Vec3], indices: [u32; N]) -> [Vec3; N] {
    // `map` is often not inlined.
    let mut gathered = [Vec3::zeros(); N];
    (0..N).for_each(|i| gathered[i] = points[indices[i] as usize]);
    gathered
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
