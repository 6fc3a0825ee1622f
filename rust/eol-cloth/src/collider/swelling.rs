//! A collider keeps its triangles, but a render splits a folded quad along its other diagonal. Where that lies farther
//! out, the collider swells to it, or the skin would show through cloth that has crossed nothing.

use std::collections::BTreeMap;

use super::{Colliders, Sides, gather};
use crate::geometry::{Vec3, unit};

impl Colliders {
    /// How far some of the `points` must move, so that none of each obstacle's `flipped` quads stands out.
    pub fn swellings(&self, flipped: &[Vec<[u32; 4]>], points: &[Vec3], sides: &[Sides]) -> Vec<(u32, Vec3)> {
        let mut swellings = Vec::new();
        for ((obstacle, sides), quads) in
            self.obstacles.iter().zip(sides).zip(flipped).filter(|each| !each.1.is_empty())
        {
            let (outside, mut rises) = (sides.outside.iter().sum::<f64>().signum(), BTreeMap::<u32, Vec3>::new());
            for quad in quads.iter().map(|quad| quad.map(|own| own + obstacle.points.start as u32)) {
                let [a, b, c, d] = gather(points, quad);
                let outward = unit((c - a).cross(&(d - b))) * outside;
                let height = outward.dot(&(b - a));
                for point in [quad[0], quad[2]].into_iter().filter(|_| height > 0.0) {
                    let rise = rises.entry(self.welded(point)).or_default();
                    *rise = if height > rise.norm() { outward * height } else { *rise };
                }
            }
            let own = obstacle.points.clone().map(|point| point as u32);
            swellings.extend(own.filter_map(|point| Some((point, *rises.get(&self.welded(point))?))));
        }
        swellings
    }
}
