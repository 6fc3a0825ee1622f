//! The membrane's derivatives by the unknowns, face by face.

use std::array::from_fn;

use super::faces::Four;
use super::potential::{Potential, Trial};
use crate::forces::element::Element;
use crate::forces::membrane::Response;
use crate::geometry::block::Block;
use crate::geometry::lanes::{Symmetric, Triple};
use crate::geometry::{Mat3, Vec3};

/// A face that sheds its energy by losing material loses at most the inverse of this fraction in one iteration.
const SHRINK_RESISTANCE: f64 = 4.0;

/// Of four faces. Each list is by corner or side, and then by lane.
pub struct Terms {
    gradient: [Triple; 3],
    /// As `Element::hessian` has them.
    pub links: [[Block; 4]; 3],
    /// The sum of each row of blocks, which is zero without a rider.
    pub sums: Option<Box<[[Block; 4]; 3]>>,
}

/// One face's, in double precision.
pub struct FaceTerms {
    pub gradient: [Vec3; 3],
    /// Each corner with itself,
    pub diagonal: [Mat3; 3],
    /// and the two ends of each side.
    pub links: [Mat3; 3],
}

impl Terms {
    #[inline(always)]
    pub fn new(potential: &Potential, four: &Four, trial: &Trial) -> Self {
        let (element, response, stress) = Self::model(potential, four, trial);
        let mut terms = Self::in_world(&element, &response, stress);
        four.ridden().for_each(|lane| terms.ride(potential, (four, lane), &element, (&response, stress)));
        terms
    }

    /// What Newton's model of four faces is built on, the last being the stress.
    #[inline(always)]
    pub fn model(potential: &Potential, four: &Four, trial: &Trial) -> (Element, Response, Symmetric) {
        let element = potential.element(four, trial);
        let bulge = potential.bulge(four, &element, trial);
        let response = potential.faces.response(four, element.strain() - bulge);
        let stress = response.stress_after(bulge);
        (element, response, stress)
    }

    /// As if nothing rode.
    #[inline(always)]
    pub fn in_world(element: &Element, response: &Response, stress: Symmetric) -> Self {
        Self { gradient: element.gradient(stress), links: element.hessian(response), sums: None }
    }

    #[inline(always)]
    pub fn gradient(&self, corner: usize, lane: usize) -> Vec3 {
        self.gradient[corner].lane(lane)
    }

    /// Of terms that are `in_world`.
    pub fn of_face(&self, lane: usize) -> FaceTerms {
        let links: [Mat3; 3] = from_fn(|side| self.links[side][lane].into());
        FaceTerms {
            gradient: from_fn(|corner| self.gradient(corner, lane)),
            diagonal: from_fn(|corner| -(links[(corner + 2) % 3] + links[(corner + 1) % 3].transpose())),
            links,
        }
    }

    /// Turns one face's terms into those by its riders' unknowns.
    #[cold]
    fn ride(
        &mut self,
        potential: &Potential,
        (four, lane): (&Four, usize),
        element: &Element,
        (response, stress): (&Response, Symmetric),
    ) {
        let (mesh, face, FaceTerms { mut gradient, mut diagonal, mut links }) =
            (potential.world.mesh, four.faces[lane], self.of_face(lane));
        if mesh.faces[face].vertices.iter().any(|&vertex| potential.unknowns.is_carried(vertex)) {
            // These are among the couplings.
            (diagonal, links) = Default::default();
        }
        let (area, shape) = (element.shape.area.as_array()[lane], element.shape.gradients(lane));
        let (by_material, mut area_slopes) =
            (element.material_gradient(response.energy, stress, lane), [Vec3::zeros(); 3]);
        for (corner, &place) in mesh.faces[face].places.iter().enumerate() {
            let Some((world, material)) = potential.unknowns.flow_jacobian(mesh, place) else { continue };
            let material = potential.faces.starts[face].rest_map * material;
            let slope = world - element.deformation(lane) * material;
            gradient[corner] = world.tr_mul(&gradient[corner]) + material.tr_mul(&by_material[corner]);
            diagonal[corner] = slope.tr_mul(&diagonal[corner]) * slope;
            links[(corner + 2) % 3] = slope.tr_mul(&links[(corner + 2) % 3]);
            links[(corner + 1) % 3] *= slope;
            area_slopes[corner] = material.tr_mul(&shape[corner]) * area;
            // A strained face gains by losing material, which the mapped Hessian does not resist. This keeps that part of
            // the step within the face, and vanishes with the square of the strain.
            let resistance = SHRINK_RESISTANCE * response.energy.as_array()[lane].abs() / area;
            diagonal[corner] += area_slopes[corner] * resistance * area_slopes[corner].transpose();
        }
        if let Some(barrier) = potential.faces.barrier(four, element, lane) {
            for (corner, slope) in area_slopes.iter().enumerate() {
                gradient[corner] += slope * barrier.slope;
                diagonal[corner] += slope * barrier.curvature * slope.transpose();
                links[(corner + 2) % 3] += slope * barrier.curvature * area_slopes[(corner + 1) % 3].transpose();
            }
        }
        let sums = self.sums.get_or_insert_default();
        for corner in 0..3 {
            (0..3).for_each(|axis| self.gradient[corner].0[axis].as_mut_array()[lane] = gradient[corner][axis]);
            sums[corner][lane] =
                (diagonal[corner] + links[(corner + 2) % 3] + links[(corner + 1) % 3].transpose()).into();
            self.links[corner][lane] = links[corner].into();
        }
    }
}
