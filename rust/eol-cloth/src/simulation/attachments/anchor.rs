//! A point that keeps its place beside the fabric, in axes that turn with it.

use crate::geometry::triangle::{area_normal, corner_angles, field_gradient, shape_gradients};
use crate::geometry::{Mat3, Vec2, Vec3, blend, reject, unit};
use crate::mesh::atlas::Address;

/// The cloth's vertices on one frame.
pub struct Support {
    positions: Vec<Vec3>,
    velocities: Vec<Vec3>,
    /// Weighted by angle, so that they hardly change when the cloth is remeshed.
    pub normals: Vec<Vec3>,
}

/// A point of one of a support's triangles.
#[derive(Clone, Copy)]
pub struct Seat {
    pub vertices: [u32; 3],
    pub material: [Vec2; 3],
    pub weights: [f64; 3],
}

pub struct Anchor {
    panel: u32,
    /// On the input's triangles.
    pub seat: Seat,
    offset: Vec3,
}

impl Support {
    pub fn new(positions: Vec<Vec3>, velocities: Vec<Vec3>, triangles: &[[u32; 3]]) -> Self {
        let mut normals = vec![Vec3::zeros(); positions.len()];
        for triangle in triangles {
            let corners = triangle.map(|vertex| positions[vertex as usize]);
            let (normal, angles) = (unit(area_normal(&corners)), corner_angles(&corners));
            (0..3).for_each(|corner| normals[triangle[corner] as usize] += normal * angles[corner]);
        }
        Self { positions, velocities, normals: normals.into_iter().map(unit).collect() }
    }

    pub fn point(&self, seat: &Seat) -> Vec3 {
        seat.blend(&self.positions)
    }

    /// Along the warp, across it, and along the normal.
    pub fn axes(&self, seat: &Seat) -> Mat3 {
        let (corners, normal) =
            (seat.vertices.map(|own| self.positions[own as usize]), unit(seat.blend(&self.normals)));
        let warp = unit(reject(field_gradient(&corners, &shape_gradients(&seat.material)).column(0).into(), &normal));
        Mat3::from_columns(&[warp, normal.cross(&warp), normal])
    }
}

impl Seat {
    pub fn material_point(&self) -> Vec2 {
        (0..3).map(|corner| self.material[corner] * self.weights[corner]).sum()
    }

    fn blend(&self, values: &[Vec3]) -> Vec3 {
        blend(&self.vertices.map(|vertex| values[vertex as usize]), &self.weights)
    }
}

impl Anchor {
    pub fn new((panel, seat): (u32, Seat), support: &Support, point: &Vec3) -> Self {
        Self { panel, seat, offset: support.axes(&seat).tr_mul(&(point - support.point(&seat))) }
    }

    pub fn address(&self) -> Address {
        (self.panel, self.seat.material_point())
    }

    /// How far it lies in front of the fabric.
    pub fn height(&self) -> f64 {
        self.offset.z
    }

    /// Its position and velocity, when its point of the fabric is at `seat`.
    pub fn follow(&self, support: &Support, seat: &Seat) -> [Vec3; 2] {
        [support.point(seat) + support.axes(seat) * self.offset, seat.blend(&support.velocities)]
    }
}
