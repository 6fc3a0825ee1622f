//! Corotational triangles whose corners move in the world and in the material (Piddington 4.6), four at a time.
//!
//! The energy is `A(X) ψ(S − I)`. Since `dF = (dDx − F dDX) DX⁻¹`, the Hessian by material coordinates is the one by
//! world coordinates mapped through `−F`, up to terms of the order of the strain. The gradient is exact.

use wide::{f32x4, f64x4};

use super::membrane::Response;
use crate::geometry::block::Block;
use crate::geometry::lanes::{Symmetric, Triple, lanes, single};
use crate::geometry::triangle::{shape_gradients, signed_area};
use crate::geometry::{Mat3x2, Vec2, Vec3};

/// Keeps `S⁻¹` finite on a triangle that is crushed flat.
const LEAST_AREA_RATIO: f64x4 = f64x4::splat(1e-6);

/// The triangles in the material.
#[derive(Clone, Copy)]
pub struct Shape {
    pub area: f64x4,
    /// Of the second and the third corner's barycentric weight.
    gradients: [[f64x4; 2]; 2],
}

impl Shape {
    #[inline]
    pub fn new(corners: &[[Vec2; 3]; 4]) -> Self {
        let each = corners.each_ref().map(shape_gradients);
        let gradient = |corner: usize| [lanes(|lane| each[lane][corner].x), lanes(|lane| each[lane][corner].y)];
        Self { area: lanes(|lane| signed_area(&corners[lane])), gradients: [gradient(1), gradient(2)] }
    }

    /// Of each corner's barycentric weight, in one lane.
    pub fn gradients(&self, lane: usize) -> [Vec2; 3] {
        let [b, c] = self.gradients.map(|[x, y]| Vec2::new(x.as_array()[lane], y.as_array()[lane]));
        [-b - c, b, c]
    }
}

pub struct Element {
    pub shape: Shape,
    /// The columns of `F`.
    deformation: [Triple; 2],
    stretch: Symmetric,
}

/// A stress in the element's own frame, by rows. It is not symmetric, since an anisotropic stress is not coaxial with the
/// stretch, and so does work when the frame turns.
type Local = [[f64x4; 2]; 2];

impl Element {
    /// `corner` gives each lane's three in the world.
    #[inline(always)]
    pub fn new(shape: Shape, corner: impl Fn(usize, usize) -> Vec3) -> Self {
        let side = |end: usize| Triple::gather(|lane| corner(lane, end) - corner(lane, 0));
        let (first, second, [b, c]) = (side(1), side(2), shape.gradients);
        let deformation @ [warp, weft] = [first * b[0] + second * c[0], first * b[1] + second * c[1]];
        let [xx, yy, xy] = [warp.dot(warp), weft.dot(weft), warp.dot(weft)];
        let area = (xx * yy - xy * xy).fast_max(f64x4::ZERO).sqrt();
        let scale = f64x4::ONE / (xx + yy + area * 2.0).sqrt().fast_max(f64x4::splat(f64::MIN_POSITIVE));
        Self { shape, deformation, stretch: Triple([xx + area, yy + area, xy]) * scale }
    }

    /// One triangle in every lane.
    pub fn of_one(world: &[Vec3; 3], material: &[Vec2; 3]) -> Self {
        Self::new(Shape::new(&[*material; 4]), |_, corner| world[corner])
    }

    pub fn deformation(&self, lane: usize) -> Mat3x2 {
        Mat3x2::from_columns(&self.deformation.map(|column| column.lane(lane)))
    }

    #[inline(always)]
    pub fn strain(&self) -> Symmetric {
        self.stretch - Symmetric::IDENTITY
    }

    /// The strain of `other`, to first order in the way there.
    #[inline(always)]
    pub fn foreseen_strain(&self, other: &Self) -> Symmetric {
        let ([u, v], [warp, weft], [xx, yy, xy]) = (self.rotation(), other.deformation, self.stretch.0);
        let (above, below) = (u.dot(weft), v.dot(warp));
        let spin = (below - above) * self.inverse_trace();
        let shear = (above + below + (yy - xx) * spin) * 0.5;
        Triple([u.dot(warp) + xy * spin, v.dot(weft) - xy * spin, shear]) - Symmetric::IDENTITY
    }

    #[inline(always)]
    fn inverse_trace(&self) -> f64x4 {
        f64x4::ONE / self.stretch.trace().fast_max(LEAST_AREA_RATIO)
    }

    #[inline(always)]
    fn inverse_stretch(&self) -> Symmetric {
        let [xx, yy, xy] = self.stretch.0;
        Triple([yy, xx, -xy]) * (f64x4::ONE / (xx * yy - xy * xy).fast_max(LEAST_AREA_RATIO))
    }

    /// The columns of `R`.
    #[inline(always)]
    fn rotation(&self) -> [Triple; 2] {
        let ([warp, weft], [xx, yy, xy]) = (self.deformation, self.inverse_stretch().0);
        [warp * xx + weft * xy, warp * xy + weft * yy]
    }

    #[inline(always)]
    fn local(&self, Triple([warp, weft, shear]): Symmetric) -> Local {
        let [xx, yy, xy] = self.stretch.0;
        let turning = ((weft - warp) * xy + shear * (xx - yy)) * self.inverse_trace();
        [[warp, shear + turning], [shear - turning, weft]]
    }

    /// By each corner's position, under `stress`.
    #[inline(always)]
    pub fn gradient(&self, stress: Symmetric) -> [Triple; 3] {
        let ([u, v], [first, second], Shape { area, gradients: [b, c] }) =
            (self.rotation(), self.local(stress), self.shape);
        let slope = |[x, y]: [f64x4; 2]| {
            u * ((first[0] * x + first[1] * y) * area) + v * ((second[0] * x + second[1] * y) * area)
        };
        let (b, c) = (slope(b), slope(c));
        [-(b + c), b, c]
    }

    /// By each corner's material coordinates, in one lane.
    pub fn material_gradient(&self, energy: f64x4, stress: Symmetric, lane: usize) -> [Vec2; 3] {
        let (local, own) = (self.local(stress), |lanes: f64x4| lanes.as_array()[lane]);
        let pull = |gradient: Vec2| Vec2::from(local.map(|[x, y]| own(x) * gradient.x + own(y) * gradient.y));
        let slope = |gradient: Vec2| gradient * own(energy) - self.stretch.tensor(lane) * pull(gradient);
        self.shape.gradients(lane).map(|gradient| slope(gradient) * own(self.shape.area))
    }

    /// A positive semi-definite Hessian by the corners' positions: for each side as `Face::sides` orders them, and then each
    /// lane, the block that links its ends. Each row of blocks adds up to zero.
    #[inline(always)]
    pub fn hessian(&self, response: &Response) -> [[Block; 4]; 3] {
        let ([first, second], [xx, yy, xy]) = (self.local(response.stress), self.inverse_stretch().0);
        let tension = [xx * first[0] + xy * second[0], xy * first[1] + yy * second[1], xx * first[1] + xy * second[1]];
        let (area, [u, v]) = (self.shape.area, self.rotation());
        let [txx, tyy, txy] = (Triple(tension).positive_part() * area).single().0;
        let turning = single(self.stretch.trace() * response.stress.trace().fast_max(f64x4::ZERO) * area * 0.5);
        let (tangent, inverse_trace) = ((response.tangent * area).single(), single(self.inverse_trace()));
        let (u, v, [sxx, syy, sxy]) = (u.single(), v.single(), self.stretch.single().0);
        let normal = u.cross(v);
        let lifted = normal * (f32x4::ONE / normal.dot(normal).fast_max(f32x4::splat(f32::MIN_POSITIVE)));

        let effect = |[x, y]: [f32x4; 2]| {
            let spin = [-y * inverse_trace, x * inverse_trace];
            let along_warp = Triple([x + spin[0] * sxy, -spin[0] * sxy, (y - spin[0] * (sxx - syy)) * 0.5]);
            let along_weft = Triple([spin[1] * sxy, y - spin[1] * sxy, (x - spin[1] * (sxx - syy)) * 0.5]);
            Effect { gradient: [x, y], spin, strains: [along_warp, along_weft] }
        };
        let [[bx, by], [cx, cy]] = self.shape.gradients;
        let [bx, by, cx, cy] = [single(bx), single(by), single(cx), single(cy)];
        let effects = [effect([-bx - cx, -by - cy]), effect([bx, by]), effect([cx, cy])];
        let mut blocks = [[Block::default(); 4]; 3];
        for (side, blocks) in blocks.iter_mut().enumerate() {
            let (row, column) = (&effects[(side + 1) % 3], &effects[(side + 2) % 3]);
            let force = |axis: usize| {
                let (stress, torque) = (tangent.times(column.strains[axis]), turning * column.spin[axis]);
                u * (row.strains[0].dot(stress) + row.spin[0] * torque)
                    + v * (row.strains[1].dot(stress) + row.spin[1] * torque)
            };
            let ([x, y], [other_x, other_y]) = (row.gradient, column.gradient);
            let across = lifted * (x * (txx * other_x + txy * other_y) + y * (txy * other_x + tyy * other_y));
            let (by_warp, by_weft) = (force(0), force(1));
            for axis in 0..3 {
                let columns = (by_warp * u.0[axis] + by_weft * v.0[axis] + across * normal.0[axis]).packed();
                (0..4).for_each(|lane| blocks[lane].0[axis] = columns[lane]);
            }
        }
        blocks
    }
}

/// How a corner's motion along the warp and the weft turns the frame and changes the strain.
struct Effect {
    gradient: [f32x4; 2],
    spin: [f32x4; 2],
    strains: [Triple<f32x4>; 2],
}
