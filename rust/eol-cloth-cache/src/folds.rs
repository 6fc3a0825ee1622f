//! The folds that shade sharp in the input, and where they run in a remeshed frame.

use eol_cloth::{Point, Source};
use nalgebra::Vector3;
use petgraph::unionfind::UnionFind;

use crate::joints::{Joints, Side};

/// Gentler angles are the facets of a curved surface. This is Blender's default for Smooth by Angle.
const FOLD_ANGLE: f64 = 30_f64.to_radians();
/// A triangle lower than this fraction of its base has no direction, only rounding error.
const SLIVER: f64 = 1e-4;
/// A smaller barycentric weight is a rounded zero.
const NO_WEIGHT: f64 = 1e-6;

pub(crate) struct Folds {
    /// The welded vertex of each corner. Those of back faces are numbered on from the last.
    vertices: Vec<u32>,
    /// Corners share a fan if they are at one vertex and no fold parts them.
    fans: Vec<usize>,
    is_fold: Vec<bool>,
}

impl Folds {
    /// `hard` marks the edges of `joints` that Blender shades sharp.
    pub fn new(points: &[Point], vertices: Vec<u32>, joints: &Joints, hard: &[bool]) -> Self {
        let point = |corner: usize| Vector3::from(points[vertices[corner] as usize % points.len()]);
        let inwards = |side: &Side| {
            let (base, apex) = (point(side.ends[1]) - point(side.ends[0]), point(side.apex) - point(side.ends[0]));
            (apex - base * (apex.dot(&base) / base.norm_squared())).try_normalize(SLIVER * base.norm())
        };
        let mut fans = UnionFind::new(vertices.len());
        let mut is_fold = vec![false; hard.len()];
        for (edge, [one, other]) in joints.shared() {
            let bent = inwards(&one).zip(inwards(&other)).is_some_and(|(a, b)| -a.dot(&b) <= FOLD_ANGLE.cos());
            if hard[edge] && bent {
                is_fold[edge] = true;
            } else {
                fans.union(one.ends[0], other.ends[0]);
                fans.union(one.ends[1], other.ends[1]);
            }
        }
        Self { vertices, fans: fans.into_labeling(), is_fold }
    }

    pub fn is_empty(&self) -> bool {
        !self.is_fold.contains(&true)
    }

    pub fn contains(&self, edge: usize) -> bool {
        self.is_fold[edge]
    }

    /// Whether two views of one point of the input are from different sides of a fold.
    pub fn part(&self, one: &Source, other: &Source) -> bool {
        let corners = |source: Source| {
            let own =
                (0..3).filter(move |&k| source.weights[k] > NO_WEIGHT).map(move |k| 3 * source.triangle as usize + k);
            own.filter(|&corner| corner < self.vertices.len())
        };
        corners(*one)
            .any(|a| corners(*other).any(|b| self.vertices[a] == self.vertices[b] && self.fans[a] != self.fans[b]))
    }
}
