//! A corotational triangle whose corners move in the world and in the material (Piddington 4.6).
//!
//! Its energy is `A(X) ψ(S − I)`. Since `dF = (dDx − F dDX) DX⁻¹`, the Hessian by material coordinates is the one by
//! world coordinates mapped through `−F`, up to terms of the order of the strain. The gradient is exact.

use super::membrane::Response;
use crate::geometry::symmetric::{positive_part, stretch_tensor};
use crate::geometry::triangle::{field_gradient, shape_gradients, signed_area};
use crate::geometry::{Mat2, Mat2x3, Mat3, Mat3x2, Vec2, Vec3, unit};

/// Keeps `S⁻¹` finite on a triangle that is crushed flat.
const LEAST_AREA_RATIO: f64 = 1e-6;
const QUARTER_TURN: Mat2 = Mat2::new(0.0, -1.0, 1.0, 0.0);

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
        Self::of_shape(world, signed_area(material), shape_gradients(material))
    }

    #[inline(always)]
    pub fn of_shape(world: &[Vec3; 3], area: f64, shape: [Vec2; 3]) -> Self {
        let deformation = field_gradient(world, &shape);
        Self { area, shape, deformation, stretch: stretch_tensor(&deformation) }
    }

    #[inline]
    pub fn strain(&self) -> Mat2 {
        self.stretch - Mat2::identity()
    }

    /// The strain at another `deformation`, to first order in the way there.
    #[inline(always)]
    pub fn foreseen_strain(&self, deformation: &Mat3x2) -> Mat2 {
        let (s, in_frame) = (&self.stretch, (self.deformation * self.inverse_stretch()).tr_mul(deformation));
        let spin = (in_frame.m21 - in_frame.m12) / s.trace().max(LEAST_AREA_RATIO);
        let stretch = in_frame - QUARTER_TURN * s * spin;
        (stretch + stretch.transpose()) / 2.0 - Mat2::identity()
    }

    #[inline(always)]
    fn inverse_stretch(&self) -> Mat2 {
        let s = &self.stretch;
        Mat2::new(s.m22, -s.m12, -s.m12, s.m11) / s.determinant().max(LEAST_AREA_RATIO)
    }

    #[inline(always)]
    pub fn derivatives(&self, response: &Response) -> Derivatives {
        self.derivatives_under(response, &response.stress)
    }

    /// The gradient of `stress`, and the Hessian of `response`.
    #[inline(always)]
    pub fn derivatives_under(&self, response: &Response, stress: &Mat2) -> Derivatives {
        let s = &self.stretch;
        let trace = s.trace().max(LEAST_AREA_RATIO);
        let inverse = self.inverse_stretch();
        let rotation = self.deformation * inverse;
        // An anisotropic stress is not coaxial with the stretch, so it does work when the frame turns.
        let in_frame = |stress: &Mat2| stress - QUARTER_TURN * (stress.dot(&(QUARTER_TURN * s)) / trace);
        let local = in_frame(stress);
        let piola = rotation * local * self.area;
        let eshelby = (Mat2::identity() * response.energy - s * local) * self.area;

        let normal = unit(rotation.column(0).cross(&rotation.column(1)));
        let tension = positive_part(&(inverse * in_frame(&response.stress)));
        let turning = trace * response.stress.trace().max(0.0) / 2.0;
        // How a corner's motion along the warp and the weft turns the frame and changes the strain.
        let effects = |g: Vec2| {
            let spin = Vec2::new(-g.y, g.x) / trace;
            let shear = (g.yx() - spin * (s.m11 - s.m22)) / 2.0;
            let (warp, weft) = (Vec2::new(g.x, 0.0) + spin * s.m12, Vec2::new(0.0, g.y) - spin * s.m12);
            (g, spin, Mat2x3::from_columns(&[warp, weft, shear]))
        };
        let ([ga, gb, gc], across) = (self.shape, normal * normal.transpose());
        let effects = [effects(gb), effects(gc)];
        let mut blocks = [Mat3::zeros(); 3];
        for (block, [i, j]) in blocks.iter_mut().zip([[0, 0], [0, 1], [1, 1]]) {
            let ((g, spin, strain), (other_g, other_spin, other_strain)) = (&effects[i], &effects[j]);
            let within = strain * response.tangent * other_strain.transpose() + spin * turning * other_spin.transpose();
            *block = rotation * (within * self.area) * rotation.transpose()
                + across * (g.dot(&(tension * other_g)) * self.area);
        }
        let [bb, bc, cc] = blocks;
        let (ca, ab) = (-(bc.transpose() + cc), -(bb + bc.transpose()));
        Derivatives {
            by_world: [piola * ga, piola * gb, piola * gc],
            by_material: [eshelby * ga, eshelby * gb, eshelby * gc],
            diagonal: [-(ab + ca.transpose()), bb, cc],
            coupling: [bc, ca, ab],
        }
    }
}
