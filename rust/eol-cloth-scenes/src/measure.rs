//! Measurements on a bake.

use eol_cloth::{ClothFrame, Source};

use crate::crossing::crossings;
use crate::stage::{Bake, Shot};
use crate::{Surface, Vec3};

/// The share of its area by which a cloth's material may drift, through rounding.
const AREA_DRIFT: f64 = 1e-6;

pub fn surface(frame: &ClothFrame) -> Surface {
    Surface { points: frame.positions.iter().map(|&point| point.into()).collect(), triangles: frame.triangles.clone() }
}

pub fn area(corners: [Vec3; 3]) -> f64 {
    (corners[1] - corners[0]).cross(&(corners[2] - corners[0])).norm() / 2.0
}

impl Shot {
    pub fn crossings(&self) -> usize {
        crossings(&self.cloths.iter().map(surface).collect::<Vec<_>>(), &self.colliders)
    }

    /// The lowest and highest coordinates of the first cloth.
    pub fn extent(&self) -> [Vec3; 2] {
        let points = surface(&self.cloths[0]).points;
        [Vec3::inf, Vec3::sup].map(|pick| points.iter().fold(points[0], |best, point| pick(&best, point)))
    }

    /// The length of a cloth's creases.
    pub fn creased_length(&self, cloth: usize) -> f64 {
        let points = surface(&self.cloths[cloth]).points;
        self.cloths[cloth].creases.iter().map(|&[a, b]| (points[a as usize] - points[b as usize]).norm()).sum()
    }
}

impl Bake {
    pub fn last(&self) -> &Shot {
        &self.shots[self.shots.len() - 1]
    }

    /// For checking a pinched bake, whose cloth may lie inside a collider but still must not cross itself.
    pub fn without_colliders(&self) -> Self {
        let shots = self.shots.iter().map(|shot| Shot { cloths: shot.cloths.clone(), colliders: Vec::new() }).collect();
        Self { shots, inputs: self.inputs.clone(), warnings: self.warnings.clone(), stats: self.stats }
    }

    /// Where a point of a cloth was in the input.
    pub fn origin(&self, cloth: usize, source: &Source) -> Vec3 {
        self.inputs[cloth]
            .corners(source.triangle as usize)
            .iter()
            .zip(source.weights)
            .map(|(corner, weight)| corner * weight)
            .sum()
    }

    /// The path of the first cloth's fabric that was at `start` in the input.
    pub fn track(&self, start: Vec3) -> Vec<Vec3> {
        let locate = |shot: &Shot| {
            let frame = surface(&shot.cloths[0]);
            let within = |(triangle, sources): (usize, &[Source; 3])| {
                let [a, b, c] = sources.map(|source| self.origin(0, &source));
                let shares = [[start, b, c], [a, start, c], [a, b, start]].map(|part| area(part) / area([a, b, c]));
                let total: f64 = shares.iter().sum();
                (total, frame.corners(triangle).iter().zip(shares).map(|(corner, share)| corner * share / total).sum())
            };
            let best =
                shot.cloths[0].sources.iter().enumerate().map(within).min_by(|one, other| one.0.total_cmp(&other.0));
            best.map_or(start, |best| best.1)
        };
        self.shots.iter().map(locate).collect()
    }

    /// What is wrong with the frames from index `since` on: a crossing, or a number that is not one.
    pub fn faults(&self, since: usize) -> Vec<String> {
        let fault = |(index, shot): (usize, &Shot)| {
            let mut numbers =
                shot.cloths.iter().flat_map(|cloth| cloth.positions.iter().chain(&cloth.velocities)).flatten();
            if !numbers.all(|number| number.is_finite()) {
                return Some(format!("frame {index} is not finite"));
            }
            Some(shot.crossings())
                .filter(|&count| count > 0)
                .map(|count| format!("frame {index} has {count} crossings"))
        };
        self.shots.iter().enumerate().skip(since).filter_map(fault).collect()
    }

    /// Whether every frame covers exactly the input's fabric. The input must be flat.
    pub fn keeps_material(&self) -> bool {
        self.inputs.iter().enumerate().all(|(cloth, input)| {
            let whole: f64 = (0..input.triangles.len()).map(|triangle| area(input.corners(triangle))).sum();
            let covered = |shot: &Shot| {
                shot.cloths[cloth]
                    .sources
                    .iter()
                    .map(|face| area(face.map(|each| self.origin(cloth, &each))))
                    .sum::<f64>()
            };
            self.shots.iter().all(|shot| (covered(shot) / whole - 1.0).abs() < AREA_DRIFT)
        })
    }
}
