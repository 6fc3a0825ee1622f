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

    pub fn centre(&self) -> [f32; 3] {
        std::array::from_fn(|i| (self.low[i] + self.high[i]) / 2.0)
    }

    /// From `point` to the box at the end.
    pub fn distance_squared(&self, point: &Vec3) -> f64 {
        let outside = |i: usize| (f64::from(self.low[i + 4]) - point[i]).max(point[i] - f64::from(self.high[i + 4]));
        (0..3).map(|i| outside(i).max(0.0).powi(2)).sum()
    }
}
