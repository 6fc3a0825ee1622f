//! One contact in the quadratic program: bounds that keep it apart, and friction that lags one solve behind.

use super::cones::{barred_direction, binormals};
use super::objective::world;
use crate::contact::constraint::{Constraint, Reaction, Separation};
use crate::eol::rider::Rider;
use crate::geometry::program::{Program, Solution};
use crate::geometry::{Mat3x2, Vec2, Vec3};
use crate::mesh::VertexId;
use crate::solve::couplings::Couplings;
use crate::solve::potential::{Potential, Trial};

/// The rider whose seat a contact is.
#[derive(Clone, Copy)]
pub struct Seated<'a> {
    pub rider: &'a Rider,
    /// The first index of its material displacement, and the last answer for that.
    pub index: usize,
    pub guess: Vec2,
}

/// What is needed to read a contact's forces from the solution.
pub struct Rows {
    /// Each row, and how much of its force is along the normal.
    pushes: Vec<(usize, f64)>,
    /// Linear about no displacement.
    reaction: Reaction,
    /// How a rider's material displacement slides the fabric, and where that is among the unknowns.
    drift: Option<(Mat3x2, usize)>,
}

fn along(vertex: VertexId, direction: Vec3) -> impl Iterator<Item = (usize, f64)> {
    (0..3).map(move |axis| (world(vertex) + axis, direction[axis]))
}

impl Rows {
    /// Adds a contact. `guess` holds the last answer's displacements. A soft contact is a spring, since its bound could
    /// not be met.
    pub fn add(
        (program, couplings): (&mut Program, &mut Couplings),
        (potential, start): (&Potential, &Trial),
        constraint: &mut Constraint,
        guess: &[Vec3],
        seated: Option<Seated>,
    ) -> Self {
        let at_start = potential.separation(constraint, start);
        let drift = seated.map(|seated| (constraint.plane() * seated.rider.unfolded, seated));
        let moved: Vec3 = constraint.cloth().map(|(vertex, weight)| guess[vertex] * weight).sum();
        let slid = constraint.plane() * moved - drift.map_or(Vec3::zeros(), |(drift, seated)| drift * seated.guess);
        let (is_soft, inertia) = (constraint.most_force().is_some(), potential.pair_inertia(constraint));
        let rise = if is_soft { constraint.normal.dot(&moved) } else { 0.0 };
        let guessed = Separation { clearance: at_start.clearance + rise, slip: at_start.slip + slid };
        constraint.stiffen(&guessed, inertia);
        let Reaction { push, push_stiffness, drag, drag_stiffness } = constraint.reaction(&guessed);
        let (push, push_stiffness) = if is_soft { (push + push_stiffness * rise, push_stiffness) } else { (0.0, 0.0) };
        let reaction = Reaction { push, push_stiffness, drag: drag - drag_stiffness * slid, drag_stiffness };
        constraint.exert(&reaction, couplings);

        let mut rows = Self { pushes: Vec::new(), reaction, drift: drift.map(|(drift, seated)| (drift, seated.index)) };
        if !is_soft {
            let terms = constraint.cloth().flat_map(|(vertex, weight)| along(vertex, constraint.normal * weight));
            rows.pushes.push((program.bound(terms, [-at_start.clearance, f64::INFINITY]), 1.0));
        }
        drift.into_iter().for_each(|(drift, seated)| rows.seat(program, potential, seated, &drift, constraint.gap));
        rows
    }

    fn seat(
        &mut self,
        program: &mut Program,
        potential: &Potential,
        Seated { rider, index, .. }: Seated,
        drift: &Mat3x2,
        gap: f64,
    ) {
        let (mesh, friction) = (potential.world.mesh, &self.reaction);
        program.add([world(rider.vertex), index], &(-friction.drag_stiffness * drift));
        program.add([index, index], &drift.tr_mul(&(friction.drag_stiffness * drift)));
        program.add_linear(index, (-drift.tr_mul(&friction.drag)).as_slice());
        let apex =
            rider.at_foot(rider.track.ends(potential.world.mesh, potential.world.colliders)) + rider.normal * gap;
        let binormals = binormals(mesh, rider);
        #[cfg(test)]
        let binormals = super::cones::face_normals(&potential.world, rider).unwrap_or(binormals);
        for binormal in binormals {
            let least = binormal.dot(&(apex - mesh.vertices[rider.vertex].position));
            self.pushes.push((
                program.bound(along(rider.vertex, binormal), [least, f64::INFINITY]),
                binormal.dot(&rider.normal),
            ));
        }
        if let Some(barred) = barred_direction(mesh, rider) {
            program.bound([(index, barred.x), (index + 1, barred.y)], [0.0; 2]);
        }
    }

    /// Gives the contact the forces that it had in the solution, whose displacements are `values`.
    pub fn read(&self, solution: &Solution, values: &[Vec3], constraint: &mut Constraint) {
        let moved: Vec3 = constraint.cloth().map(|(vertex, weight)| values[vertex] * weight).sum();
        let drifted = self
            .drift
            .map_or(Vec3::zeros(), |(drift, index)| drift * Vec2::from_column_slice(&solution.values[index..][..2]));
        let Reaction { push, push_stiffness, drag, drag_stiffness } = self.reaction;
        let bounded: f64 = self.pushes.iter().map(|&(row, fraction)| fraction * solution.forces[row]).sum();
        let load = (bounded + push - push_stiffness * constraint.normal.dot(&moved)).max(0.0);
        constraint.inherit(load, (drag + drag_stiffness * (moved - drifted)).cap_magnitude(constraint.friction * load));
    }
}
