//! Boxes that move in a straight line.
//!
//! A box at the start and one at the end of a step, unlike one box around the whole sweep, let things that travel
//! together stay apart.

use super::Vec3;

/// Lanes 0 to 2 hold the box at the start and lanes 4 to 6 the box at the end. Single precision, rounded outwards.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    low: [f32; 8],
    high: [f32; 8],
}

/// The space between two planes across one axis, at the start and at the end. Unlike a box, it fits a slanted face.
#[derive(Clone, Copy, Debug)]
pub struct Slab {
    axis: [f32; 4],
    low: [f32; 2],
    high: [f32; 2],
}

impl Slab {
    /// Around a moving triangle, by `margin` and by what single precision may lose.
    pub fn new(axis: &Vec3, corners: [&[Vec3; 3]; 2], margin: f64) -> Self {
        let heights = corners.map(|corners| Vec3::from(corners.map(|corner| axis.dot(&corner))));
        let farthest = corners.iter().copied().flatten().map(Vec3::amax).fold(0.0, f64::max);
        let pad = margin + 16.0 * f64::from(f32::EPSILON) * (farthest + margin);
        let (low, high) =
            (heights.map(|each| (each.min() - pad) as f32), heights.map(|each| (each.max() + pad) as f32));
        Self { axis: axis.push(0.0).cast::<f32>().into(), low, high }
    }
}

impl Bounds {
    /// Around a point that moves from `start` to `end`, by `margin`.
    pub fn of_path(start: &Vec3, end: &Vec3, margin: f64) -> Self {
        let lanes = [start.x, start.y, start.z, 0.0, end.x, end.y, end.z, 0.0];
        let pad = |value: f64| margin + value.abs() * f64::from(f32::EPSILON);
        Self {
            low: lanes.map(|value| (value - pad(value)) as f32),
            high: lanes.map(|value| (value + pad(value)) as f32),
        }
    }

    pub fn moving<const N: usize>(start: &[Vec3; N], end: &[Vec3; N], margin: f64) -> Self {
        let path = |i: usize| Self::of_path(&start[i], &end[i], margin);
        (1..N).fold(path(0), |bounds, i| bounds.union(&path(i)))
    }

    pub fn still<const N: usize>(points: &[Vec3; N], margin: f64) -> Self {
        Self::moving(points, points, margin)
    }

    pub fn union(&self, other: &Self) -> Self {
        // Unlike `f32::min`, a comparison compiles to one vector instruction.
        let pick = |take_first: bool, first, second| if take_first { first } else { second };
        Self {
            low: std::array::from_fn(|i| pick(self.low[i] < other.low[i], self.low[i], other.low[i])),
            high: std::array::from_fn(|i| pick(self.high[i] > other.high[i], self.high[i], other.high[i])),
        }
    }

    /// False only if the boxes are apart on the same side at both times, and therefore in between.
    #[inline]
    pub fn meets(&self, other: &Self) -> bool {
        let mut apart = false;
        for i in 0..4 {
            apart |= (self.low[i] > other.high[i]) & (self.low[i + 4] > other.high[i + 4]);
            apart |= (other.low[i] > self.high[i]) & (other.low[i + 4] > self.high[i + 4]);
        }
        !apart
    }

    /// False only if the box is on the same side of a slab at both times.
    #[inline]
    pub fn meets_slab(&self, slab: &Slab) -> bool {
        let corners: [[f32; 2]; 8] =
            std::array::from_fn(|i| [self.low[i] * slab.axis[i % 4], self.high[i] * slab.axis[i % 4]]);
        let lowest = corners.map(|[a, b]| if a < b { a } else { b });
        let highest = corners.map(|[a, b]| if a < b { b } else { a });
        let sum = |lanes: &[f32; 8], time: usize| lanes[4 * time] + lanes[4 * time + 1] + lanes[4 * time + 2];
        !((0..2).all(|time| sum(&lowest, time) > slab.high[time])
            || (0..2).all(|time| sum(&highest, time) < slab.low[time]))
    }

    pub fn centre(&self) -> [f32; 3] {
        std::array::from_fn(|i| (self.low[i] + self.high[i]) / 2.0)
    }

    /// From `point` to the box at the end.
    pub fn distance_squared(&self, point: &Vec3) -> f64 {
        let outside = |i: usize| (f64::from(self.low[i + 4]) - point[i]).max(point[i] - f64::from(self.high[i + 4]));
        (0..3).map(|i| outside(i).max(0.0).powi(2)).sum()
    }
}
