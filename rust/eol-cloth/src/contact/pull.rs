//! How hard taut fabric presses on a collider. A soft constraint must have that force on top of its own, or tight clothes
//! would sink in wherever they are squeezed.

use super::pair::Pair;
use super::world::World;
use crate::forces::strain_limit::tension;
use crate::geometry::Vec3;
use crate::geometry::symmetric::{map_eigenvalues, stretch_tensor};
use crate::geometry::triangle::{field_gradient, shape_gradients, signed_area};
use crate::mesh::{FaceId, VertexId};

/// The pull is taken at the start of a step, and may grow by this factor within it.
const GROWTH: f64 = 2.0;
/// Only this much strain past the limit counts. More comes from the pinch itself, and would feed on what answers it.
const MOST_STRAIN: f64 = 0.25;

impl World<'_> {
    /// For a pair of cloth and a collider, whose first primitive is pushed along `normal`.
    pub fn pull(&self, pair: &Pair, normal: &Vec3) -> f64 {
        let outwards = if pair.nodes[0].vertex().is_some() { *normal } else { -normal };
        let pressing = |vertex: VertexId| (-self.tensile_forces(vertex).sum::<Vec3>().dot(&outwards)).max(0.0);
        GROWTH * pair.vertices().map(pressing).sum::<f64>()
    }

    /// What the pull may gain once the cloth there is bent. Taut cloth that has cut into a limb is straight, and has no pull
    /// until it is lifted.
    pub fn tautness(&self, pair: &Pair) -> f64 {
        GROWTH * pair.vertices().flat_map(|vertex| self.tensile_forces(vertex)).map(|force| force.norm()).sum::<f64>()
            / 2.0
    }

    fn tensile_forces(&self, vertex: VertexId) -> impl Iterator<Item = Vec3> {
        self.mesh.vertices[vertex].faces.iter().map(move |&face| self.tensile_force(face, vertex))
    }

    /// Of a face on its corner, as if the fabric were as stiff in every direction as in its stiffest.
    fn tensile_force(&self, face: FaceId, vertex: VertexId) -> Vec3 {
        let (face, sheet) = (&self.mesh.faces[face], self.sheet(vertex));
        let flat = self.mesh.unstrained(face.places);
        let (shape, own) = (shape_gradients(&flat), face.corner(vertex).unwrap_or_default());
        let deformation = field_gradient(&self.mesh.world(face.vertices), &shape);
        let stress =
            |stretch: f64| tension(sheet, (stretch - 1.0).clamp(0.0, sheet.give() + MOST_STRAIN)) / stretch.max(1.0);
        -deformation
            * map_eigenvalues(&stretch_tensor(&deformation), |each| each.map(stress))
            * shape[own]
            * signed_area(&flat)
    }
}
