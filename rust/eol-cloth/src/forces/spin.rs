//! The moments of inertia of a solid free collider.
//!
//! Its mass is lumped at its vertices, which gives a cube three times the moments of a solid. For each principal axis the
//! potential gains `(I_solid − I_lumped) φ² / 2h²`, where `φ` is the turn beyond that of coasting.

use super::energy::{Derivatives, Energy, RankOne};
use crate::geometry::{Mat3, Vec3};
use crate::mesh::{Mesh, VertexId};
use crate::sheet::Sheet;

/// The range of a solid's moment over the lumped one. Outside it, the mesh is too tangled to tell what is inside.
const RATIOS: [f64; 2] = [0.1, 2.0];
/// A 3×3 matrix is decomposed in far fewer, unless it is not made of numbers.
pub const MOST_SWEEPS: usize = 100;

/// About one axis.
struct Turn {
    /// `φ` is the sum of each slope times its vertex's offset from where it would coast to.
    slopes: Vec<(VertexId, Vec3, Vec3)>,
    stiffness: f64,
}

impl Turn {
    fn angle(&self, positions: &[Vec3]) -> f64 {
        self.slopes.iter().map(|(vertex, slope, coasted)| slope.dot(&(positions[*vertex] - coasted))).sum()
    }
}

pub struct Spin(Vec<Turn>);

impl Spin {
    pub fn new(mesh: &Mesh, sheets: &[Sheet], seconds: f64) -> Self {
        let bodies = sheets.iter().enumerate().filter(|(_, sheet)| sheet.is_rigid);
        Self(bodies.filter_map(|(cloth, sheet)| turns(mesh, cloth, sheet, seconds)).flatten().collect())
    }
}

impl Energy for Spin {
    fn value(&self, positions: &[Vec3]) -> f64 {
        self.0.iter().map(|turn| turn.stiffness * turn.angle(positions).powi(2) / 2.0).sum()
    }

    fn derive(&self, positions: &[Vec3], derivatives: &mut dyn Derivatives) {
        for turn in &self.0 {
            let torque = turn.stiffness * turn.angle(positions);
            let vector: Vec<_> = turn.slopes.iter().map(|&(vertex, slope, _)| (vertex, slope)).collect();
            vector.iter().for_each(|&(vertex, slope)| derivatives.add_slope(vertex, slope * torque));
            derivatives.add_rank_one(RankOne { weight: turn.stiffness, vector });
        }
    }
}

/// The tensor of inertia that goes with the second moments `∫ x xᵀ`.
pub fn inertia(second_moments: Mat3) -> Mat3 {
    Mat3::identity() * second_moments.trace() - second_moments
}

/// `None` if the body is open, and so a shell.
fn turns(mesh: &Mesh, cloth: usize, sheet: &Sheet, seconds: f64) -> Option<Vec<Turn>> {
    let own = mesh.vertex_ids().filter(|&vertex| mesh.vertices[vertex].cloth == cloth);
    let masses: Vec<_> = own.map(|vertex| (vertex, sheet.fabric.density * mesh.area_around(vertex))).collect();
    let (total, at) =
        (masses.iter().map(|each| each.1).sum::<f64>(), |vertex: VertexId| mesh.vertices[vertex].position);
    let centre = masses.iter().map(|&(vertex, mass)| at(vertex) * mass).sum::<Vec3>() / total;
    let arm = |vertex: VertexId| at(vertex) - centre;
    let lumped = inertia(masses.iter().map(|&(vertex, mass)| arm(vertex) * arm(vertex).transpose() * mass).sum());
    let solid = inertia(solid_moments(mesh, cloth, &centre)? * total);
    let axes = lumped.try_symmetric_eigen(f64::EPSILON, MOST_SWEEPS)?;
    let turn = |index: usize| {
        let (axis, moment) = (axes.eigenvectors.column(index), axes.eigenvalues[index]);
        let slope = |&(vertex, mass): &(VertexId, f64)| {
            (vertex, axis.cross(&arm(vertex)) * (mass / moment), at(vertex) + mesh.vertices[vertex].velocity * seconds)
        };
        let ratio = Some(axis.dot(&(solid * axis)) / moment).filter(|ratio| (RATIOS[0]..RATIOS[1]).contains(ratio))?;
        Some(Turn { slopes: masses.iter().map(slope).collect(), stiffness: (ratio - 1.0) * moment / seconds.powi(2) })
    };
    (0..3).map(turn).collect()
}

/// The mean of `x xᵀ` over the inside of a closed cloth, from `centre`.
fn solid_moments(mesh: &Mesh, cloth: usize, centre: &Vec3) -> Option<Mat3> {
    let (mut volume, mut moments) = (0.0, Mat3::zeros());
    for face in mesh.faces_of(cloth).into_iter().map(|face| &mesh.faces[face]) {
        if face.sides().into_iter().any(|side| mesh.is_hem(side)) {
            return None;
        }
        let [a, b, c] = mesh.world(face.vertices).map(|corner| corner - centre);
        let own = a.dot(&b.cross(&c)) / 6.0;
        volume += own;
        moments += [a, b, c, a + b + c].iter().map(|each| each * each.transpose()).sum::<Mat3>() * (own / 20.0);
    }
    Some(moments / volume)
}
