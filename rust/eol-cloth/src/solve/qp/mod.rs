//! The published step (Piddington 4.8 to 4.10): linearly implicit, as a quadratic program.
//!
//! Every vertex has its displacement for unknowns, and an EoL vertex its material displacement too, which makes five.
//! Cones and wedges keep those on their features. The paper has no friction; here it lags one solve behind.

mod cones;
mod contact;
mod objective;

use super::Cholesky;
use super::couplings::Couplings;
use super::linear::newton_step;
use super::potential::Trial;
use super::preconditioner::Preconditioner;
use super::stepper::Stepper;
use crate::eol::unknowns::Motion;
use crate::error::Error;
use crate::fallbacks::Fallback;
use crate::geometry::program::{Program, Tolerance};
use crate::geometry::triangle::signed_area;
use crate::geometry::{Vec2, Vec3};
use crate::mesh::{Mesh, PlaceId};
use cones::keep_faces;
use contact::{Rows, Seated};
use objective::{add_eulerian, add_lagrangian};

/// The program is solved again with the contacts that its answer runs into. Most steps need two solves, and one that
/// needs more than this many goes in circles.
const MOST_SOLVES: usize = 8;
/// Bounds are met to within this many gaps, and forces balance to within what moves an average vertex as far.
const TOLERANCE: f64 = 0.02;
/// OSQP's first-order iteration gains little after this many.
const MOST_ITERATIONS: u32 = 2000;
/// No face is left with less than this fraction of its material, or the next step's Hessian would be all but singular.
const LEAST_AREA: f64 = 0.05;
/// The program's bounds on that are linear. Where they fall short, the creases' travel is halved until it holds.
/// After this many halvings it is next to nothing, and is dropped.
const MOST_HALVINGS: usize = 6;

/// The displacements in the world, and the riders' in the material.
struct Answer {
    values: Vec<Vec3>,
    shifts: Vec<Vec2>,
}

pub(super) fn solve(stepper: &mut Stepper, cholesky: &mut Cholesky) -> Result<Option<Motion>, Error> {
    let (potential, mesh) = (stepper.potential, stepper.potential.world.mesh);
    let (riders, start) = (&potential.riders, potential.trial(vec![Vec3::zeros(); mesh.vertices.len()]));
    let mut answer = Answer {
        values: potential.unknowns.coasting(&potential.world, potential.seconds),
        shifts: riders.iter().map(|rider| mesh.vertices[rider.vertex].flow * potential.seconds).collect(),
    };
    riders
        .iter()
        .for_each(|rider| answer.values[rider.vertex] = mesh.vertices[rider.vertex].velocity * potential.seconds);
    stepper.collide(&potential.unknowns.positions(&answer.values), false);
    for round in 1..=MOST_SOLVES {
        stepper.begin_iteration()?;
        let solved = if stepper.contacts.constraints.is_empty() {
            unconstrained(stepper, &start, cholesky)
        } else {
            constrained(stepper, &start, &answer)
        };
        if solved.is_none() && round == 1 {
            return Ok(None);
        }
        let hits = solved.map(|solved| {
            answer = solved;
            stepper.collide(&potential.unknowns.positions(&answer.values), true)
        });
        let is_cut_short = hits.is_none_or(|hits| hits > 0 && round == MOST_SOLVES);
        stepper.fallbacks.add(Fallback::Unconverged, is_cut_short.into());
        if is_cut_short || hits == Some(0) {
            break;
        }
    }
    let mut motion = Motion {
        tensions: Vec::new(),
        bodies: Vec::new(),
        positions: potential.unknowns.positions(&answer.values),
        velocities: answer.values.iter().map(|value| value / potential.seconds).collect(),
        travels: riders.iter().map(|rider| rider.vertex).zip(answer.shifts).collect(),
    };
    stepper.fallbacks.add(Fallback::Unconverged, squeezes(mesh, &motion).into());
    for fraction in [0.5; MOST_HALVINGS].into_iter().chain([0.0]) {
        if squeezes(mesh, &motion) {
            motion.travels.iter_mut().for_each(|(_, travel)| *travel *= fraction);
        }
    }
    Ok(Some(motion))
}

fn squeezes(mesh: &Mesh, motion: &Motion) -> bool {
    let moved = |place: PlaceId| motion.point(&mesh.places[place]).unwrap_or(mesh.places[place].point);
    mesh.live_faces().any(|face| signed_area(&mesh.faces[face].places.map(moved)) < LEAST_AREA * mesh.area(face))
}

/// For a step in which nothing touches (Piddington 6.2).
fn unconstrained(stepper: &mut Stepper, start: &Trial, cholesky: &mut Cholesky) -> Option<Answer> {
    let potential = stepper.potential;
    let (system, ties) = (objective::system(potential, start), Couplings::new(potential, start));
    let mut preconditioner = Preconditioner::new(potential, &start.positions, cholesky);
    preconditioner.analyse(&ties, std::iter::empty())?;
    Some(Answer {
        values: newton_step(potential, (&system, &ties), &mut preconditioner, stepper.fallbacks)?,
        shifts: Vec::new(),
    })
}

/// `guess` is the last answer, for friction.
fn constrained(stepper: &mut Stepper, start: &Trial, guess: &Answer) -> Option<Answer> {
    let (potential, constraints) = (stepper.potential, &mut stepper.contacts.constraints);
    let (riders, first_shift) = (&potential.riders, 3 * guess.values.len());
    let (mut program, mut couplings) = (Program::new(first_shift + 2 * riders.len()), Couplings::new(potential, start));
    let add = |(slot, constraint)| {
        let seated =
            riders.get(slot).map(|rider| Seated { rider, index: first_shift + 2 * slot, guess: guess.shifts[slot] });
        Rows::add((&mut program, &mut couplings), (potential, start), constraint, &guess.values, seated)
    };
    let rows: Vec<Rows> = constraints.iter_mut().enumerate().map(add).collect();
    add_lagrangian(&mut program, potential, &objective::system(potential, start), &couplings);
    add_eulerian(&mut program, potential, start, first_shift);
    keep_faces(&mut program, potential.world.mesh, riders, first_shift);

    let bounds = TOLERANCE * constraints.iter().map(|each| each.gap).fold(0.0, f64::max);
    let forces = bounds * potential.inertia.iter().sum::<f64>() / potential.inertia.len() as f64;
    let solution = program.solve(Tolerance { bounds, forces }, MOST_ITERATIONS)?;
    stepper.fallbacks.add(Fallback::ProgramLimit, (!solution.is_converged).into());
    let values: Vec<Vec3> = solution.values[..first_shift].chunks(3).map(Vec3::from_column_slice).collect();
    rows.iter().zip(constraints).for_each(|(rows, constraint)| rows.read(&solution, &values, constraint));
    Some(Answer { values, shifts: solution.values[first_shift..].chunks(2).map(Vec2::from_column_slice).collect() })
}
