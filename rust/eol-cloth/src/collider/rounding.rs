//! A collider's surface as a render makes it, where that subdivides it further than the viewport does.

use super::{Colliders, Obstacle, gather};
use crate::geometry::triangle::{area_normal, sides};
use crate::geometry::{Vec3, unit};

impl Colliders {
    /// A face in four. The middle of each side lies on the arc that the normals at its ends give.
    pub fn rounded(&self, obstacle: &Obstacle, face: [u32; 3]) -> [[Vec3; 3]; 4] {
        let (corners @ [a, b, c], least) = (gather(&self.end, face), obstacle.sharp_angle.cos());
        let own = unit(area_normal(&corners));
        let with_normal = |point: u32| {
            let fan = self.adjacency.fans[self.welded(point) as usize].iter();
            let normals = fan.map(|&[next, last]| area_normal(&gather(&self.end, [point, next, last])));
            (self.at(point), unit(normals.filter(|normal| normal.dot(&own) > least * normal.norm()).sum()))
        };
        let [bc, ca, ab] = sides(face.map(with_normal))
            .map(|[(from, first), (to, second)]| (from + to) / 2.0 + own * ((second - first).dot(&(to - from)) / 8.0));
        [[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]]
    }
}
