//! The colliders' sharp edges and corners.
//!
//! Sharpness is judged on demand, in the present pose, so it follows a deforming collider. Convexity is judged from
//! where the cloth is, never from normals, so open and inside-out meshes need no care.

use std::f64::consts::{PI, TAU};

use smallvec::SmallVec;

use super::Colliders;
use crate::geometry::distance::on_segment;
use crate::geometry::{Vec3, reject, unit};
use crate::mesh::Feature;

/// Angles that differ by less than this, in radians, are the same angle in single precision.
const SAME_ANGLE: f64 = 1e-3;
/// A rim that turns by less than this, in radians, is straight: about a degree, which shading hides.
const STRAIGHT: f64 = 0.02;
/// The most edges of a finely divided rim that a vertex passes in one step. On edges of a millimetre that is 6 m/s.
const MOST_HOPS: usize = 64;

impl Colliders {
    /// The point that stands for all that coincide with this one.
    pub fn welded(&self, point: u32) -> u32 {
        self.adjacency.welded[point as usize]
    }

    /// The other corners of the faces on an edge, or of everything at a point that is given twice. They may repeat.
    pub fn tips(&self, ends: [u32; 2]) -> impl Iterator<Item = u32> {
        let [a, b] = ends.map(|end| self.welded(end));
        let fan = self.adjacency.fans[a as usize].iter().filter(move |others| a == b || others.contains(&b));
        fan.flatten().copied().filter(move |&tip| tip != a && tip != b)
    }

    pub(super) fn neighbours(&self, point: u32) -> SmallVec<[u32; 12]> {
        let mut found: SmallVec<[u32; 12]> = self.tips([point; 2]).collect();
        found.sort_unstable();
        found.dedup();
        found
    }

    fn direction(&self, from: u32, to: u32) -> Vec3 {
        unit(self.at(to) - self.at(from))
    }

    /// The direction of an edge. A corner has none.
    pub fn tangent(&self, feature: Feature) -> Vec3 {
        let [a, b] = feature.points();
        self.direction(a, b)
    }

    /// The directions in which the collider's surface leaves a feature.
    pub fn wings(&self, feature: Feature) -> SmallVec<[Vec3; 6]> {
        let (ends, tangent) = (feature.points(), self.tangent(feature));
        self.tips(ends).map(|tip| unit(reject(self.at(tip) - self.at(ends[0]), &tangent))).collect()
    }

    fn sharp_angle(&self, point: u32) -> f64 {
        self.owner(point).sharp_angle - SAME_ANGLE
    }

    /// The feature along the collider edge `ends`, if it is sharp. Loose edges and borders are.
    pub fn sharp_edge(&self, ends: [u32; 2]) -> Option<Feature> {
        let [a, b] = ends.map(|end| self.welded(end));
        let feature = Feature::Edge([a.min(b), a.max(b)]);
        let sharp = match self.wings(feature)[..] {
            [one, other] => {
                PI - one.angle(&other) >= self.sharp_angle(a) && one != Vec3::zeros() && other != Vec3::zeros()
            }
            _ => self.neighbours(a).contains(&b),
        };
        sharp.then_some(feature)
    }

    /// Whether a point is no corner and on no sharp edge, like most of a dense collider's.
    pub fn is_smooth(&self, point: u32) -> bool {
        let obstacle = self.owner(point);
        let judge = || self.rim(self.welded(point)).is_empty() && self.corner(point, 0.0).is_none();
        *obstacle.smooth[point as usize - obstacle.points.start].get_or_init(judge)
    }

    /// The far ends of the sharp edges at a point.
    fn rim(&self, point: u32) -> SmallVec<[u32; 12]> {
        self.neighbours(point).into_iter().filter(|&other| self.sharp_edge([point, other]).is_some()).collect()
    }

    /// The feature at a collider point, if it is a corner. A gentle turn of a rim is one only between edges longer
    /// than `spacing`, since the cloth cannot afford a vertex for each point of a dense curve.
    pub fn corner(&self, point: u32, spacing: f64) -> Option<Feature> {
        let point = self.welded(point);
        let sharp = match self.rim(point)[..] {
            [] => {
                let angle = |&[a, b]: &[u32; 2]| self.direction(point, a).angle(&self.direction(point, b));
                TAU - self.adjacency.fans[point as usize].iter().map(angle).sum::<f64>() >= self.sharp_angle(point)
            }
            [a, b] => {
                let turn = self.direction(a, point).angle(&self.direction(point, b));
                let sparse = [a, b].iter().all(|&end| (self.at(end) - self.at(point)).norm() > spacing);
                turn >= self.sharp_angle(point) || (sparse && turn > STRAIGHT)
            }
            _ => true,
        };
        sharp.then_some(Feature::Corner(point))
    }

    /// How far along a feature `position` is, and the point there.
    pub fn foot(&self, feature: Feature, position: &Vec3) -> (f64, Vec3) {
        let [a, b] = feature.points().map(|point| self.at(point));
        let fraction = on_segment(position, &a, &b);
        (fraction, a.lerp(&b, fraction))
    }

    /// The edge of the same rim that is closest to `position`.
    pub fn follow(&self, mut feature: Feature, position: &Vec3) -> Feature {
        let distance = |feature: Feature| (self.foot(feature, position).1 - position).norm();
        for _ in 0..MOST_HOPS {
            let (Feature::Edge(ends), (fraction, _)) = (feature, self.foot(feature, position)) else { break };
            if 0.0 < fraction && fraction < 1.0 {
                break;
            }
            let end = ends[fraction as usize];
            let onward = self.neighbours(end).into_iter().filter_map(|other| self.sharp_edge([end, other]));
            match onward.min_by(|&one, &other| distance(one).total_cmp(&distance(other))) {
                Some(next) if distance(next) < distance(feature) => feature = next,
                _ => break,
            }
        }
        feature
    }
}
