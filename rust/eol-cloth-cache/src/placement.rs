//! From the simulator's world to an object's own coordinates, which keep their precision as `f32` far from the origin.

use eol_cloth::Point;
use nalgebra::{Matrix4, Point3};

/// Where an object is on one frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Placement {
    pub(crate) to_object: Matrix4<f64>,
    /// The rate of change of `to_object`.
    pub(crate) rate: Matrix4<f64>,
}

impl Placement {
    /// An object at rest, from the rows of the matrix that takes its coordinates to metres in the world.
    /// There is none for a matrix that flattens the object.
    pub fn new(to_world: [[f64; 4]; 4]) -> Option<Self> {
        let to_object = Matrix4::from(to_world).transpose().try_inverse()?;
        to_object.iter().all(|x| x.is_finite()).then_some(Self { to_object, rate: Matrix4::zeros() })
    }

    /// The same place, reached from `earlier` in `seconds`.
    pub fn moving_from(self, earlier: &Self, seconds: f64) -> Self {
        Self { rate: (self.to_object - earlier.to_object) / seconds, ..self }
    }

    pub(crate) fn is_mirrored(&self) -> bool {
        self.to_object.determinant() < 0.0
    }

    pub fn position(&self, position: Point) -> Point {
        (self.to_object * Point3::from(position).to_homogeneous()).xyz().into()
    }

    /// Relative to the object, because a renderer adds the object's own motion.
    pub(crate) fn velocity(&self, position: Point, velocity: Point) -> Point {
        let carried = self.rate * Point3::from(position).to_homogeneous();
        (self.to_object * Point3::from(velocity).coords.to_homogeneous() + carried).xyz().into()
    }
}
