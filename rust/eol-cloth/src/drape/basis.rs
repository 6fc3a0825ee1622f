//! The input that a drape was simulated from. It gives the fabric its true shape, however the input is posed later.

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use crate::geometry::Vec2;
use crate::mesh::panels::Flat;
use crate::scene::{Cloth, Point};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Basis {
    /// The input's vertices as the simulation began, and at rest if that differs.
    pub points: Vec<Point>,
    rest_points: Vec<Point>,
    /// The cords' edges come last, each with its second end twice.
    triangles: Vec<[u32; 3]>,
    cuts: Vec<[u32; 2]>,
    stitches: Vec<[u32; 2]>,
    folds: Vec<([u32; 2], f64)>,
    flats: Vec<StoredFlat>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct StoredFlat {
    panel: u32,
    is_curved: bool,
    vertices: [u32; 3],
    corners: [[f64; 2]; 3],
}

fn elements(cloth: &Cloth) -> Vec<[u32; 3]> {
    cloth.triangles.iter().copied().chain(cloth.direction.cords.edges.iter().map(|&[a, b]| [a, b, b])).collect()
}

impl Basis {
    pub(crate) fn new(cloth: &Cloth, points: &[Point], flats: &[Flat]) -> Self {
        let stored = |&Flat { panel, is_curved, vertices, corners }| StoredFlat {
            panel,
            is_curved,
            vertices,
            corners: corners.map(Into::into),
        };
        Self {
            points: points.to_vec(),
            rest_points: cloth.rest_points().to_vec(),
            triangles: elements(cloth),
            cuts: cloth.cuts.clone(),
            stitches: cloth.stitches.clone(),
            folds: cloth.direction.folds.clone(),
            flats: flats.iter().map(stored).collect(),
        }
    }

    /// The input's.
    pub fn triangles(&self) -> Vec<[u32; 3]> {
        self.triangles.iter().copied().filter(|[_, b, c]| b != c).collect()
    }

    /// Whether one of the triangles that a drape refers to is along a cord.
    pub(super) fn is_cord(&self, triangle: u32) -> bool {
        (self.flats.len()..self.flats.len() + self.triangles.len()).contains(&(triangle as usize))
    }

    /// Of a cloth that is this many times as large.
    pub fn scaled(mut self, scale: f64) -> Self {
        let points = self.points.iter_mut().chain(&mut self.rest_points).flatten();
        points.chain(self.flats.iter_mut().flat_map(|flat| flat.corners.as_flattened_mut())).for_each(|x| *x *= scale);
        self
    }

    /// Whether a cloth of `count` vertices is still this one. A new cut would run through the drape's faces.
    pub(crate) fn fits(&self, cloth: &Cloth, count: usize) -> bool {
        let cuts = FxHashSet::from_iter(&self.cuts);
        let corners = self.flats.iter().flat_map(|flat| flat.corners.as_flattened());
        self.points.len() == count
            && (&self.triangles, &self.stitches, &self.folds)
                == (&elements(cloth), &cloth.stitches, &cloth.direction.folds)
            && self.rest_points.len() == cloth.direction.rest_points.len()
            && cloth.cuts.iter().all(|cut| cuts.contains(cut))
            && self.points.iter().chain(&self.rest_points).flatten().chain(corners).all(|x| x.is_finite())
    }

    pub(crate) fn rest_points(&self) -> &[Point] {
        &self.rest_points
    }

    pub(crate) fn flats(&self) -> Vec<Flat> {
        let flat = |&StoredFlat { panel, is_curved, vertices, corners }| Flat {
            panel,
            is_curved,
            vertices,
            corners: corners.map(Vec2::from),
        };
        self.flats.iter().map(flat).collect()
    }

    /// The panel of one of its triangles.
    pub(super) fn panel(&self, triangle: u32) -> Option<u32> {
        self.flats.get(triangle as usize).map(|flat| flat.panel)
    }
}
