//! A vertex's offset from the input, which turns with the input as that is posed.

use crate::geometry::triangle::area_normal;
use crate::geometry::{Mat3, Vec3, unit};
use crate::mesh::tidy::Tidy;

pub struct Shift {
    pub vertex: usize,
    /// The input vertices of a triangle beside it.
    corners: [usize; 3],
    /// Along that triangle's `axes`.
    along: Vec3,
}

impl Shift {
    /// Of the simulated vertices whose `points` differ from the input's.
    pub fn all(tidy: &Tidy, input: &[Vec3], points: &[Vec3]) -> Vec<Self> {
        let (mut shifts, mut is_done) = (Vec::new(), vec![false; points.len()]);
        for triangle in &tidy.triangles {
            let corners = triangle.corners.map(|vertex| tidy.original(vertex) as usize);
            for (vertex, original) in triangle.corners.into_iter().map(|vertex| vertex as usize).zip(corners) {
                if points[vertex] != input[original] && !std::mem::replace(&mut is_done[vertex], true) {
                    let along = axes(&corners.map(|corner| input[corner])).tr_mul(&(points[vertex] - input[original]));
                    shifts.push(Self { vertex, corners, along });
                }
            }
        }
        shifts
    }

    pub fn offset(&self, input: impl Fn(usize) -> Vec3) -> Vec3 {
        axes(&self.corners.map(input)) * self.along
    }
}

fn axes(corners: &[Vec3; 3]) -> Mat3 {
    let (side, normal) = (unit(corners[1] - corners[0]), unit(area_normal(corners)));
    Mat3::from_columns(&[side, normal.cross(&side), normal])
}
