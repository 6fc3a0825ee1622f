//! The quadratic program's unknowns, and the fabric's part of its objective.

use crate::geometry::lanes::unpacked;
use crate::geometry::program::Program;
use crate::geometry::{Mat2, Mat3, Vec2, Vec3};
use crate::mesh::{FaceId, VertexId};
use crate::solve::assembly::System;
use crate::solve::couplings::{Blend, Couplings};
use crate::solve::potential::{Potential, Trial};
use crate::solve::stretching::Terms;

/// The program has each hinge without its coupling to the others, which is at most three times as stiff. A linearly
/// implicit step is stable with half of the true stiffness.
const HINGE_STIFFENING: f64 = 1.5;

/// The first index of a vertex's displacement. The riders' material displacements follow all of those.
pub fn world(vertex: VertexId) -> usize {
    3 * vertex.0 as usize
}

/// The fabric's terms at the start of the step, with the consistent mass matrix (Piddington 4.4).
pub fn system<'a>(potential: &'a Potential, start: &Trial) -> System<'a> {
    let (mesh, mut system) = (potential.world.mesh, System::new(potential, start));
    for face in mesh.live_faces() {
        let (link, slopes) = unlumping(potential, face);
        let (vertices, sides) = (mesh.faces[face].vertices, potential.topology.sides[face]);
        for (corner, vertex) in vertices.into_iter().enumerate() {
            system.gradient[vertex] += slopes[corner];
            system.matrix.links[sides[corner]].iter_mut().for_each(|block| *block += link.into());
        }
    }
    system
}

/// A face's consistent mass is its lumped one, less a spring of `m / 12h²` along each side on the change of velocity. Returns
/// the block that links two corners, and the gradient at each.
fn unlumping(potential: &Potential, face: FaceId) -> (Mat3, [Vec3; 3]) {
    let (mesh, start, h) = (potential.world.mesh, &potential.faces.starts[face], potential.seconds);
    let stiffness = (start.density + start.carried) * start.area / (12.0 * h * h);
    let velocities = mesh.faces[face].vertices.map(|vertex| mesh.corner_velocity(face, vertex));
    let total: Vec3 = velocities.iter().sum();
    (Mat3::identity() * stiffness, velocities.map(|own| (own * 3.0 - total) * (stiffness * h)))
}

pub fn add_lagrangian(program: &mut Program, potential: &Potential, system: &System, couplings: &Couplings) {
    for vertex in potential.world.mesh.vertex_ids() {
        program.add([world(vertex); 2], &system.matrix.exact_diagonal(vertex));
        program.add_linear(world(vertex), (system.gradient[vertex] + couplings.gradient[vertex]).as_slice());
    }
    let edges = potential.topology.edges.iter().zip(&system.matrix.links).map(|(edge, both)| (edge.ends, both[0]));
    let diagonal = couplings.blends.iter().flat_map(Blend::diagonal).map(|(vertex, block)| ([vertex; 2], block));
    let links = couplings.blends.iter().flat_map(|blend| blend.links().zip(blend.link_blocks()));
    edges.chain(diagonal).chain(links).for_each(|(ends, block)| program.add(ends.map(world), &Mat3::from(block)));
    for (edge, hinge) in potential.bending.hinges() {
        let slopes = system.slopes.each()[edge].map(unpacked);
        for (i, j) in (0..4).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let block = slopes[i] * (HINGE_STIFFENING * hinge.stiffness) * slopes[j].transpose();
            program.add([hinge.vertices[i], hinge.vertices[j]].map(world), &block);
        }
    }
}

/// The riders' material unknowns, which displace the fabric by `−F` times them (Piddington 4.4 and 4.6).
pub fn add_eulerian(program: &mut Program, potential: &Potential, start: &Trial, first_shift: usize) {
    let (mesh, riders) = (potential.world.mesh, &potential.riders);
    for (slot, rider) in riders.iter().enumerate() {
        let (shift, effect) = (first_shift + 2 * slot, potential.around.effect(&potential.world, rider.vertex));
        for &face in &mesh.vertices[rider.vertex].faces {
            let corners = mesh.faces[face];
            let ((four, lane), own) = (potential.faces.holding(face), corners.corner(rider.vertex).unwrap_or_default());
            let element = potential.element(four, start);
            let response = potential.faces.response(four, element.strain());
            let terms = Terms::in_world(&element, &response, response.stress).of_face(lane);
            let by_material = element.material_gradient(response.energy, response.stress, lane);
            let axes = |corner: usize| potential.faces.starts[face].rest_map * mesh.places[corners.places[corner]].axes;
            let drift = |corner: usize| -element.deformation(lane) * axes(corner);
            let (link, slopes) = unlumping(potential, face);
            let mut diagonal = terms.diagonal[own] - link * 2.0;
            let mut slope: Vec2 = axes(own).tr_mul(&by_material[own]) + drift(own).tr_mul(&slopes[own]);
            for (stiffness, target) in
                potential.around.corner(&potential.world, &potential.faces, face, rider.vertex, &effect).springs
            {
                diagonal += stiffness;
                slope -= drift(own).tr_mul(&(stiffness * target));
            }
            program.add_linear(shift, slope.as_slice());
            let blocks = [diagonal, terms.links[(own + 2) % 3] + link, terms.links[(own + 1) % 3].transpose() + link];
            for (other, block) in
                blocks.iter().enumerate().map(|(turn, block)| ((own + turn) % 3, drift(own).tr_mul(block)))
            {
                program.add([shift, world(corners.vertices[other])], &block);
                if let Ok(theirs) = riders[..=slot].binary_search_by_key(&corners.vertices[other], |each| each.vertex) {
                    program.add::<2, 2>([shift, first_shift + 2 * theirs], &Mat2::from(block * drift(other)));
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::topology::Topology;
    use crate::scene::Fabric;
    use crate::testing::{Rig, STEP_SECONDS, still_air};

    /// Lumping would put three times the moment of inertia on a square of two faces.
    #[test]
    fn the_mass_matrix_has_the_exact_energy_of_a_turning_square() {
        let mut rig = Rig::new(1, Vec::new(), |x, y| Vec3::new(x, y, 1.0));
        rig.sheets[0].fabric = Fabric { bending: 0.0, air_drag: 0.0, ..Fabric::default() };
        rig.mesh.vertices.iter_mut().for_each(|vertex| vertex.velocity = Vec3::z() * vertex.position.x);
        let (topology, mut around) = (Topology::new(&rig.mesh), still_air());
        around.gravities[0] = Vec3::zeros();
        let potential = Potential::new(rig.world(), &topology, &around);
        let system = system(&potential, &potential.trial(vec![Vec3::zeros(); 4]));
        let coasting: Vec<Vec3> = rig.mesh.vertices.iter().map(|vertex| vertex.velocity * STEP_SECONDS).collect();
        let single = Vec::from_iter(coasting.iter().map(crate::geometry::lanes::packed));
        let product = Vec::from_iter(system.product(&single).into_iter().map(unpacked));
        let moment: f64 = product.iter().zip(&coasting).map(|(force, moved)| force.dot(moved)).sum();
        assert!((moment - 4.0 * rig.sheets[0].fabric.density / 3.0).abs() < 1e-7, "{moment}");
        assert!(
            product.iter().zip(&system.gradient).all(|(force, slope)| (force + slope).norm() < 1e-6 * slope.norm())
        );
    }
}
