//! Velocity transfer (Piddington 5.2 and 5.5): the velocities closest to the old ones in the kinetic metric.
//!
//! Splits and collapses keep the fabric's velocity by construction. What is left are the vertices that start or stop
//! riding, since they can no longer express it.

use std::borrow::Cow;
use std::collections::BTreeMap;

use osqp::{CscMatrix, Problem, Settings};

use super::rider::Rider;
use crate::geometry::{Mat3, Vec2, Vec3};
use crate::mesh::{FaceId, Mesh, VertexId};

/// In m/s.
const TOLERANCE: f64 = 1e-6;
const MOST_ITERATIONS: u32 = 500;
/// OSQP would otherwise choose this by the clock, and give different bits on every run.
const RETUNING_INTERVAL: u32 = 25;

/// Makes a vertex ordinary.
pub fn release(mesh: &mut Mesh, vertex: VertexId) {
    let velocity = mesh.fabric_velocity(vertex);
    let state = &mut mesh.vertices[vertex];
    (state.velocity, state.flow, state.ride) = (velocity, Vec2::zeros(), None);
}

/// Gives new riders their velocities, each with that of its foot. None may move into its collider (Piddington eq. 5.2).
/// If OSQP fails they keep the velocities that they have, and the next step takes the jolt.
pub fn board(mesh: &mut Mesh, riders: &[(Rider, Vec3)]) {
    let Some(rates) = solve(&kinetic_distance(mesh, riders)) else { return };
    for ((rider, carried), rate) in riders.iter().zip(rates) {
        let state = &mut mesh.vertices[rider.vertex];
        (state.velocity, state.flow) = (carried + rider.world * rate, rider.material * rate);
    }
}

/// A quadratic in the riders' rates: its Hessian's blocks by column and row, and its linear term.
struct Objective {
    blocks: BTreeMap<[usize; 2], Mat3>,
    linear: Vec<Vec3>,
}

/// `∫ |v − v_old|² dA / 2`, with the consistent mass matrix, over the faces around the riders.
fn kinetic_distance(mesh: &Mesh, riders: &[(Rider, Vec3)]) -> Objective {
    let mut objective = Objective { blocks: BTreeMap::new(), linear: vec![Vec3::zeros(); riders.len()] };
    let mut corners: BTreeMap<FaceId, Vec<(usize, Mat3, Vec3)>> = BTreeMap::new();
    for (slot, (rider, carried)) in riders.iter().enumerate() {
        for &face in &mesh.vertices[rider.vertex].faces {
            let axes = mesh.places[mesh.faces[face].place(rider.vertex)].axes;
            let slope = rider.world - mesh.deformation(mesh.faces[face].places) * axes * rider.material;
            corners.entry(face).or_default().push((slot, slope, carried - mesh.corner_velocity(face, rider.vertex)));
        }
    }
    let mean_area = corners.keys().map(|&face| mesh.area(face)).sum::<f64>() / corners.len() as f64;
    for (&face, corners) in &corners {
        for (row, row_slope, _) in corners {
            for (column, column_slope, error) in corners {
                let weighted =
                    row_slope.transpose() * (mesh.area(face) / mean_area * if row == column { 2.0 } else { 1.0 });
                *objective.blocks.entry([*column, *row]).or_default() += weighted * column_slope;
                objective.linear[*row] += weighted * error;
            }
        }
    }
    objective
}

fn solve(Objective { blocks, linear }: &Objective) -> Option<Vec<Vec3>> {
    let count = linear.len();
    let upper = (0..3 * count).map(|column| {
        let entries = blocks.range([column / 3, 0]..=[column / 3, column / 3]);
        let entries =
            entries.flat_map(move |([_, row], block)| (0..3).map(move |i| (3 * row + i, block[(i, column % 3)])));
        entries.filter(move |(row, _)| *row <= column).collect()
    });
    let lifts = (0..3 * count).map(|column| if column % 3 == 0 { vec![(column / 3, 1.0)] } else { Vec::new() });
    let settings = Settings::default()
        .verbose(false)
        .eps_abs(TOLERANCE)
        .eps_rel(TOLERANCE)
        .max_iter(MOST_ITERATIONS)
        .adaptive_rho_interval(Some(RETUNING_INTERVAL));
    let linear: Vec<f64> = linear.iter().flatten().copied().collect();
    if count == 0 || !linear.iter().all(|value| value.is_finite()) {
        return None;
    }
    let (lower, unbounded) = (vec![0.0; count], vec![f64::INFINITY; count]);
    let mut problem =
        Problem::new(sparse(3 * count, upper), &linear, sparse(count, lifts), &lower, &unbounded, &settings).ok()?;
    Some(problem.solve().x()?.chunks(3).map(Vec3::from_column_slice).collect())
}

fn sparse(nrows: usize, columns: impl Iterator<Item = Vec<(usize, f64)>>) -> CscMatrix<'static> {
    let (mut starts, mut rows, mut values) = (vec![0], Vec::new(), Vec::new());
    for column in columns {
        rows.extend(column.iter().map(|entry| entry.0));
        values.extend(column.iter().map(|entry| entry.1));
        starts.push(rows.len());
    }
    CscMatrix {
        nrows,
        ncols: starts.len() - 1,
        indptr: Cow::Owned(starts),
        indices: Cow::Owned(rows),
        data: Cow::Owned(values),
    }
}
