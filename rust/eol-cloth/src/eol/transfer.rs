//! Velocity transfer (Piddington 5.2 and 5.5): the velocities closest to the old ones in the kinetic metric.
//!
//! Splits and collapses keep the fabric's velocity by construction. What is left are the vertices that start or stop
//! riding, since they can no longer express it.

use std::collections::BTreeMap;

use super::rider::Rider;
use crate::geometry::program::{Program, Tolerance};
use crate::geometry::{Mat3, Vec3};
use crate::mesh::{FaceId, Mesh};

/// In m/s, for the bounds and the objective's gradient alike. It is far below what a step's solve leaves.
const TOLERANCE: Tolerance = Tolerance { bounds: 1e-6, forces: 1e-6 };
/// The program is small and well scaled, and takes a tenth of these.
const MOST_ITERATIONS: u32 = 500;

/// Gives new riders their velocities, each with that of its foot. None may move into its collider (Piddington eq. 5.2).
/// Returns `false` if OSQP fails. They then keep the velocities that they have, and the next step takes the jolt.
pub fn board(mesh: &mut Mesh, riders: &[(Rider, Vec3)]) -> bool {
    let mut program = kinetic_distance(mesh, riders);
    (0..riders.len()).for_each(|slot| _ = program.bound([(3 * slot, 1.0)], [0.0, f64::INFINITY]));
    let Some(solution) = program.solve(TOLERANCE, MOST_ITERATIONS).filter(|found| found.is_converged) else {
        return riders.is_empty();
    };
    for ((rider, carried), rate) in riders.iter().zip(solution.values.chunks(3).map(Vec3::from_column_slice)) {
        let state = &mut mesh.vertices[rider.vertex];
        (state.velocity, state.flow) = (carried + rider.world * rate, rider.material * rate);
    }
    true
}

/// `∫ |v − v_old|² dA / 2` by the riders' rates, with the consistent mass matrix, over the faces around them. A cord's
/// mass is lumped.
fn kinetic_distance(mesh: &Mesh, riders: &[(Rider, Vec3)]) -> Program {
    let mut corners: BTreeMap<FaceId, Vec<(usize, Mat3, Vec3)>> = BTreeMap::new();
    for (slot, (rider, carried)) in riders.iter().enumerate() {
        for &face in &mesh.vertices[rider.vertex].faces {
            let axes = mesh.places[mesh.faces[face].place(rider.vertex)].axes;
            let slope = rider.world - mesh.deformation(mesh.faces[face].places) * axes * rider.material;
            corners.entry(face).or_default().push((
                3 * slot,
                slope,
                carried - mesh.corner_velocity(face, rider.vertex),
            ));
        }
    }
    let mut program = Program::new(3 * riders.len());
    for (slot, (rider, carried)) in riders.iter().enumerate() {
        for &segment in mesh.segments_at(rider.vertex) {
            let slope = rider.world - mesh.segment_deformation(segment) * rider.material;
            let weighted = slope.transpose() * (mesh.extent(segment) / mesh.extent_around(rider.vertex));
            program.add_linear(3 * slot, (weighted * (carried - mesh.end_velocity(segment, rider.vertex))).as_slice());
            program.add([3 * slot; 2], &(weighted * slope));
        }
    }
    let mean_area = corners.keys().map(|&face| mesh.area(face)).sum::<f64>() / corners.len() as f64;
    for (&face, corners) in &corners {
        for (&(row, row_slope, _), &(column, column_slope, error)) in
            corners.iter().flat_map(|one| corners.iter().map(move |other| (one, other)))
        {
            let weighted =
                row_slope.transpose() * (mesh.area(face) / mean_area * if row == column { 2.0 } else { 1.0 });
            program.add_linear(row, (weighted * error).as_slice());
            if row <= column {
                program.add([row, column], &(weighted * column_slope));
            }
        }
    }
    program
}
