//! A corotational triangle whose corners move in the world and in the material (Piddington 4.6).
//!
//! Its energy is `A(X) ψ(S − I)`. Since `dF = (dDx − F dDX) DX⁻¹`, the Hessian by material coordinates is the one by
//! world coordinates mapped through `−F`, up to terms of the order of the strain. The gradient is exact.

use super::membrane::Response;
use crate::geometry::symmetric::{positive_part, stretch_tensor};
use crate::geometry::triangle::{field_gradient, shape_gradients, signed_area};
use crate::geometry::{Mat2, Mat3, Mat3x2, Vec2, Vec3, unit};

/// Keeps `S⁻¹` finite on a triangle that is crushed flat.
const LEAST_AREA_RATIO: f64 = 1e-6;

pub struct Element {
    pub area: f64,
    pub shape: [Vec2; 3],
    pub deformation: Mat3x2,
    stretch: Mat2,
}

pub struct Derivatives {
    pub by_world: [Vec3; 3],
    pub by_material: [Vec2; 3],
    /// Positive semi-definite. Each corner with itself,
    pub diagonal: [Mat3; 3],
    /// and the two ends of each side, as `Face::sides` orders them.
    pub coupling: [Mat3; 3],
}

impl Element {
    #[inline]
    pub fn new(world: &[Vec3; 3], material: &[Vec2; 3]) -> Self {
        let shape = shape_gradients(material);
        let deformation = field_gradient(world, &shape);
        Self { area: signed_area(material), shape, deformation, stretch: stretch_tensor(&deformation) }
    }

    #[inline]
    pub fn strain(&self) -> Mat2 {
        self.stretch - Mat2::identity()
    }

    pub fn derivatives(&self, response: &Response) -> Derivatives {
        let (s, stress) = (&self.stretch, &response.stress);
        let trace = s.trace().max(LEAST_AREA_RATIO);
        let inverse = Mat2::new(s.m22, -s.m12, -s.m12, s.m11) / s.determinant().max(LEAST_AREA_RATIO);
        let rotation = self.deformation * inverse;
        // An anisotropic stress is not coaxial with the stretch, so it does work when the frame turns.
        let quarter_turn = Mat2::new(0.0, -1.0, 1.0, 0.0);
        let local = stress - quarter_turn * (stress.dot(&(quarter_turn * s)) / trace);
        let piola = rotation * local * self.area;
        let eshelby = (Mat2::identity() * response.energy - s * local) * self.area;

        let (warp, weft) = (rotation.column(0), rotation.column(1));
        let normal = unit(warp.cross(&weft));
        let (tension, turning) = (positive_part(&(inverse * local)), trace * stress.trace().max(0.0) / 2.0);
        let shape = [self.shape[1], self.shape[2]];
        let spin = shape.map(|g| (weft * g.x - warp * g.y) / trace);
        let strain_by: [Mat3; 2] = std::array::from_fn(|i| {
            let (g, spin) = (shape[i], spin[i]);
            let shear = (warp * g.y + weft * g.x - spin * (s.m11 - s.m22)) / 2.0;
            Mat3::from_columns(&[warp * g.x + spin * s.m12, weft * g.y - spin * s.m12, shear])
        });
        let weighted = strain_by.map(|by| by * response.tangent);
        let block = |i: usize, j: usize| {
            let geometric = spin[i] * turning * spin[j].transpose()
                + normal * shape[i].dot(&(tension * shape[j])) * normal.transpose();
            (weighted[i] * strain_by[j].transpose() + geometric) * self.area
        };
        let (bb, bc, cc) = (block(0, 0), block(0, 1), block(1, 1));
        let (ca, ab) = (-(bc.transpose() + cc), -(bb + bc.transpose()));
        Derivatives {
            by_world: self.shape.map(|g| piola * g),
            by_material: self.shape.map(|g| eshelby * g),
            diagonal: [-(ab + ca.transpose()), bb, cc],
            coupling: [bc, ca, ab],
        }
    }
}
