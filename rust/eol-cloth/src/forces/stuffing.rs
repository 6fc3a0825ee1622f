//! Stuffing, which keeps a part's modelled shape softly.
//!
//! Each vertex has a spring to its place on the rest shape, and that is moved and turned to where the springs hold the
//! least energy (Müller and others, *Meshless Deformations Based on Shape Matching*, 2005). The Hessian is the springs'
//! less their six rigid motions, so that the part still falls and rolls freely.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use super::energy::{Coordinate, Derivatives, Energy, RankOne};
use crate::geometry::rotation::{MOST_SWEEPS, inertia, nearest_rotation};
use crate::geometry::{Mat3, Vec3};
use crate::mesh::{Mesh, VertexId};
use crate::sheet::Sheet;

/// A part has no moment about an axis whose moment is below this fraction of the sum of the three.
const LEAST_MOMENT: f64 = 1e-9;

#[derive(Clone, Copy)]
struct Spring {
    vertex: VertexId,
    stiffness: f64,
    /// From the rest shape's centre.
    rest: Vec3,
}

/// The springs of each part.
pub struct Stuffing(Vec<Vec<Spring>>);

impl Stuffing {
    /// `firmness` has one for each cloth: the pressure under a dent as deep as the radius of a ball of the part's area.
    pub fn new(mesh: &Mesh, sheets: &[Sheet], firmness: &[f64]) -> Self {
        let mut parts: BTreeMap<_, Vec<Spring>> = BTreeMap::new();
        for (vertex, state) in mesh.vertex_ids().zip(&mesh.vertices) {
            let (sheet, Some(&face)) =
                (&sheets[state.cloth], state.faces.first().filter(|_| firmness[state.cloth] > 0.0))
            else {
                continue;
            };
            let part = sheet.parts.of(mesh, face);
            let firmness = firmness[state.cloth] / (sheet.parts.each[part].area / (4.0 * PI)).sqrt();
            let (stiffness, rest) =
                (firmness * mesh.area_around(vertex), state.rest * mesh.scale(mesh.faces[face].places));
            parts.entry((state.cloth, part)).or_default().push(Spring { vertex, stiffness, rest });
        }
        for springs in parts.values_mut() {
            let centre = centre(springs, |spring| spring.rest);
            springs.iter_mut().for_each(|spring| spring.rest -= centre);
        }
        Self(parts.into_values().collect())
    }

    /// Each spring, and its vertex's offset from its goal.
    fn stretched(&self, positions: &[Vec3]) -> impl Iterator<Item = (Spring, Vec3)> {
        self.0.iter().flat_map(move |springs| {
            let centre = centre(springs, |spring| positions[spring.vertex]);
            let moment =
                springs.iter().map(|each| (positions[each.vertex] - centre) * each.rest.transpose() * each.stiffness);
            let turn = nearest_rotation(moment.sum()).to_rotation_matrix().into_inner();
            springs.iter().map(move |&spring| (spring, positions[spring.vertex] - centre - turn * spring.rest))
        })
    }

    /// What the Hessian lacks of the springs' own.
    fn rigid_motions(&self, positions: &[Vec3]) -> Vec<RankOne> {
        let mut motions = Vec::new();
        for springs in &self.0 {
            let centre = centre(springs, |spring| positions[spring.vertex]);
            let arm = |spring: &Spring| positions[spring.vertex] - centre;
            let mut add = |norm: f64, motion: &dyn Fn(&Spring) -> Vec3| {
                let vector = springs.iter().map(|spring| (spring.vertex, motion(spring) * spring.stiffness)).collect();
                motions.push(RankOne { weight: -norm.recip(), vector });
            };
            let total = springs.iter().map(|spring| spring.stiffness).sum();
            (0..3).for_each(|axis| add(total, &|_| Vec3::ith(axis, 1.0)));
            let moment = |each: &Spring| arm(each) * arm(each).transpose() * each.stiffness;
            let Some(axes) = inertia(springs.iter().map(moment).sum()).try_symmetric_eigen(f64::EPSILON, MOST_SWEEPS)
            else {
                continue;
            };
            for axis in (0..3).filter(|&axis| axes.eigenvalues[axis] > LEAST_MOMENT * axes.eigenvalues.sum()) {
                add(axes.eigenvalues[axis], &|spring| axes.eigenvectors.column(axis).cross(&arm(spring)));
            }
        }
        motions
    }
}

impl Energy for Stuffing {
    fn value(&self, positions: &[Vec3]) -> f64 {
        self.stretched(positions).map(|(spring, offset)| spring.stiffness * offset.norm_squared() / 2.0).sum()
    }

    fn derive(&self, positions: &[Vec3], derivatives: &mut dyn Derivatives) {
        for (Spring { vertex, stiffness, .. }, offset) in self.stretched(positions) {
            let by = (Coordinate::Position, offset * stiffness, Mat3::identity() * stiffness);
            derivatives.add_blend(&[(vertex, 1.0)], &[by]);
        }
        self.rigid_motions(positions).into_iter().for_each(|term| derivatives.add_rank_one(term));
    }
}

fn centre(springs: &[Spring], point: impl Fn(&Spring) -> Vec3) -> Vec3 {
    springs.iter().map(|spring| point(spring) * spring.stiffness).sum::<Vec3>()
        / springs.iter().map(|spring| spring.stiffness).sum::<f64>()
}
