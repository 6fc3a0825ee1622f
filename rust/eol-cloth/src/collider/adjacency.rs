//! Which of the colliders' points are joined. Coincident points count as one, since exporters split meshes along their
//! sharp edges.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::obstacle::Obstacle;
use crate::geometry::Vec3;

#[derive(Clone, Default)]
pub struct Adjacency {
    pub welded: Vec<u32>,
    /// For each welded point, the other two corners of its primitives.
    pub fans: Vec<SmallVec<[[u32; 2]; 6]>>,
}

impl Adjacency {
    /// Adds the obstacle whose points come next.
    pub fn add(&mut self, obstacle: &Obstacle, points: &[Vec3]) {
        let (Self { welded, fans }, mut firsts) = (self, FxHashMap::default());
        let bits = |point: usize| points[point].map(|value| (value + 0.0).to_bits());
        welded.extend(obstacle.points.clone().map(|point| *firsts.entry(bits(point)).or_insert(point as u32)));
        fans.resize(obstacle.points.end, SmallVec::new());
        for primitive in obstacle.primitives.iter() {
            let [a, b, c] = primitive.points.map(|point| welded[point as usize]);
            for (point, others) in [(a, [b, c]), (b, [c, a]), (c, [a, b])] {
                fans[point as usize].push(others);
            }
        }
    }
}
