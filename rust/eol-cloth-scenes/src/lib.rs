//! Builds, bakes and measures whole scenes, through the simulator's public interface alone.

pub mod crossing;
pub mod figure;
pub mod fitted;
pub mod measure;
pub mod mixing;
pub mod outfit;
pub mod random;
pub mod shapes;
pub mod skin;
pub mod soak;
pub mod stage;

pub type Vec3 = nalgebra::Vector3<f64>;

/// Points and the triangles between them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Surface {
    pub points: Vec<Vec3>,
    pub triangles: Vec<[u32; 3]>,
}

impl Surface {
    pub fn corners(&self, triangle: usize) -> [Vec3; 3] {
        self.triangles[triangle].map(|point| self.points[point as usize])
    }

    pub fn mapped(mut self, place: impl Fn(Vec3) -> Vec3) -> Self {
        self.points.iter_mut().for_each(|point| *point = place(*point));
        self
    }

    /// Both in one mesh.
    pub fn joined(mut self, other: &Self) -> Self {
        self.triangles
            .extend(other.triangles.iter().map(|corners| corners.map(|point| point + self.points.len() as u32)));
        self.points.extend(&other.points);
        self
    }
}
