//! The published step (Piddington 4.8 to 4.10): linearly implicit, as a quadratic program.
//!
//! Every vertex has its displacement for unknowns, and an EoL vertex its material displacement too, which makes five.
//! Cones and wedges keep those on their features. The paper has no friction; here it lags one solve behind.

use super::Cholesky;
use super::assembly::{Couplings, System};
use super::linear::newton_step;
use super::potential::{Potential, Trial};
use super::preconditioner::Preconditioner;
use super::stepper::{Outcome, Stepper};
use crate::contact::constraint::{Constraint, Gauge, Reaction};
use crate::eol::rider::Rider;
use crate::eol::unknowns::Motion;
use crate::error::Error;
use crate::geometry::program::Program;
use crate::geometry::triangle::signed_area;
use crate::geometry::{Mat2, Mat3x2, Vec2, Vec3, reject, unit};
use crate::mesh::{Feature, Freedom, Mesh, PlaceId, VertexId};

/// The program is solved again with the contacts that its answer runs into, this many times at most.
const MOST_SOLVES: usize = 8;
/// Bounds are in gaps, and are met to within this.
const TOLERANCE: f64 = 0.02;
const MOST_ITERATIONS: u32 = 2000;
/// The program has each hinge without its coupling to the others, which is at most three times as stiff. A linearly
/// implicit step is stable with half of the true stiffness.
const HINGE_STIFFENING: f64 = 1.5;
/// A step that leaves a face less than this share of its material is refused.
const LEAST_AREA: f64 = 0.05;

pub(super) fn solve(stepper: &mut Stepper, cholesky: &mut Cholesky) -> Result<Outcome, Error> {
    let (potential, mesh) = (stepper.potential, stepper.potential.world.mesh);
    let (riders, start) = (&potential.riders, potential.trial(vec![Vec3::zeros(); mesh.vertices.len()]));
    let mut values = potential.unknowns.coasting(&potential.world, potential.seconds);
    let mut shifts: Vec<Vec2> =
        riders.iter().map(|rider| mesh.vertices[rider.vertex].flow * potential.seconds).collect();
    riders.iter().for_each(|rider| values[rider.vertex] = mesh.vertices[rider.vertex].velocity * potential.seconds);
    stepper.collide(&potential.unknowns.positions(&values), false);
    for _ in 0..MOST_SOLVES {
        stepper.begin_iteration()?;
        let solved = if stepper.contacts.constraints.is_empty() {
            // Nothing touches (Piddington 6.2).
            unconstrained(potential, &start, cholesky).map(|step| (step, Vec::new()))
        } else {
            constrained(potential, &start, &mut stepper.contacts.constraints, (&values, &shifts))
        };
        let Some(solved) = solved else { return Ok(Outcome::Stuck(Vec::new())) };
        (values, shifts) = solved;
        let positions = potential.unknowns.positions(&values);
        if stepper.collide(&positions, true).is_empty() {
            let velocities = values.iter().map(|value| value / potential.seconds).collect();
            let motion = Motion {
                positions,
                velocities,
                travels: riders.iter().map(|rider| rider.vertex).zip(shifts).collect(),
            };
            return Ok(if squeezes(mesh, &motion) {
                Outcome::Stuck(Vec::new())
            } else {
                Outcome::Solved(motion, Vec::new())
            });
        }
    }
    Ok(if riders.is_empty() {
        stepper.hold_back(values, true)
    } else {
        Outcome::Stuck(stepper.collide(&potential.unknowns.positions(&values), true))
    })
}

fn squeezes(mesh: &Mesh, motion: &Motion) -> bool {
    let moved = |place: PlaceId| motion.point(&mesh.places[place]).unwrap_or(mesh.places[place].point);
    mesh.live_faces().any(|face| signed_area(&mesh.faces[face].places.map(moved)) < LEAST_AREA * mesh.area(face))
}

/// The first index of a vertex's displacement. The riders' material displacements follow all of those.
fn world(vertex: VertexId) -> usize {
    3 * vertex.0 as usize
}

fn unconstrained(potential: &Potential, start: &Trial, cholesky: &mut Cholesky) -> Option<Vec<Vec3>> {
    let (mut system, ties) = (System::new(potential, start), Couplings::new(potential, start, 1.0));
    let mut preconditioner = Preconditioner::new(potential, &start.positions, cholesky);
    preconditioner.analyse(&ties.matrix, std::iter::empty())?;
    system.add(ties);
    newton_step(potential, &system, &mut preconditioner)
}

/// Solves for the displacements in the world and in the material. `guess` is the last answer, for friction.
fn constrained(
    potential: &Potential,
    start: &Trial,
    constraints: &mut [Constraint],
    guess: (&[Vec3], &[Vec2]),
) -> Option<(Vec<Vec3>, Vec<Vec2>)> {
    let (riders, first_shift) = (&potential.riders, 3 * guess.0.len());
    let (mut system, mut program) = (System::new(potential, start), Program::new(first_shift + 2 * riders.len()));
    let (mut couplings, mut rows) = (Couplings::new(potential, start, 1.0), Vec::new());
    for (slot, constraint) in constraints.iter_mut().enumerate() {
        let (gauge, seated) = (potential.gauge(constraint, start), riders.get(slot));
        let drift = seated.map_or(Mat3x2::zeros(), |rider| constraint.plane() * rider.unfolded);
        let slid: Vec3 = constraint.cloth().map(|(vertex, weight)| guess.0[vertex] * weight).sum();
        let slid = constraint.plane() * slid - seated.map_or(Vec3::zeros(), |_| drift * guess.1[slot]);
        constraint.stiffen(&gauge, potential.pair_inertia(constraint));
        let friction = constraint.reaction(&Gauge { slip: gauge.slip + slid, ..gauge });
        let friction = Reaction {
            push: 0.0,
            push_stiffness: 0.0,
            drag: friction.drag - friction.drag_stiffness * slid,
            ..friction
        };
        couplings.add_contact(potential, constraint, &friction);

        let along = |vertex: VertexId, direction: Vec3| (0..3).map(move |axis| (world(vertex) + axis, direction[axis]));
        let terms = constraint.cloth().flat_map(|(vertex, weight)| along(vertex, constraint.normal * weight));
        let first_row = program.bound(terms, [-gauge.clearance, f64::INFINITY]);
        let mut pushes = vec![1.0];
        if let Some(rider) = seated {
            let shift = first_shift + 2 * slot;
            program.add([world(rider.vertex), shift], &(-friction.drag_stiffness * drift));
            program.add([shift, shift], &drift.tr_mul(&(friction.drag_stiffness * drift)));
            program.add_linear(shift, (-drift.tr_mul(&friction.drag)).as_slice());
            let mesh = potential.world.mesh;
            let seat = rider.on_feature(|point| potential.world.colliders.at(point)) + rider.normal * constraint.gap;
            for binormal in binormals(mesh, rider) {
                program.bound(
                    along(rider.vertex, binormal),
                    [binormal.dot(&(seat - mesh.vertices[rider.vertex].position)), f64::INFINITY],
                );
                pushes.push(binormal.dot(&rider.normal));
            }
            if let Some(barred) = barred_direction(mesh, rider) {
                program.bound([(shift, barred.x), (shift + 1, barred.y)], [0.0; 2]);
            }
        }
        rows.push((first_row, pushes, friction, drift));
    }
    system.add(couplings);
    add_lagrangian(&mut program, potential, &system);
    add_eulerian(&mut program, potential, start, first_shift);

    let gap = potential.world.sheets.iter().map(|sheet| sheet.gap()).fold(f64::INFINITY, f64::min);
    let solution = program.solve(TOLERANCE * gap, MOST_ITERATIONS)?;
    let values: Vec<Vec3> = solution.values[..first_shift].chunks(3).map(Vec3::from_column_slice).collect();
    let shifts: Vec<Vec2> = solution.values[first_shift..].chunks(2).map(Vec2::from_column_slice).collect();
    for (slot, (constraint, (first_row, pushes, friction, drift))) in constraints.iter_mut().zip(rows).enumerate() {
        let load: f64 = pushes.iter().zip(&solution.forces[first_row..]).map(|(share, force)| share * force).sum();
        let slid: Vec3 = constraint.cloth().map(|(vertex, weight)| values[vertex] * weight).sum();
        let grip =
            friction.drag + friction.drag_stiffness * (slid - drift * shifts.get(slot).copied().unwrap_or_default());
        constraint.inherit(load.max(0.0), grip.cap_magnitude(constraint.friction * load.max(0.0)));
    }
    Some((values, shifts))
}

/// The inward normals of the cone or wedge that a rider may move in (Piddington 4.10.2).
///
/// The cone's edges are the faces' normals, so its sides are perpendicular to the cloth's edges. A wedge is the same
/// seen along the feature, where only the highest face on each side binds.
fn binormals(mesh: &Mesh, rider: &Rider) -> Vec<Vec3> {
    let (position, tangent) = (mesh.vertices[rider.vertex].position, rider.world.column(1).into_owned());
    let leaves = |other: &VertexId| mesh.vertices[*other].ride.is_none() || matches!(rider.feature, Feature::Corner(_));
    let all = mesh
        .neighbours(rider.vertex)
        .into_iter()
        .filter(leaves)
        .map(|other| unit(reject(position - mesh.vertices[other].position, &tangent)));
    if matches!(rider.feature, Feature::Corner(_)) {
        return all.collect();
    }
    let across = rider.normal.cross(&tangent);
    let highest = |side: f64| {
        let own = all.clone().filter(|binormal| binormal.dot(&across) * side > 0.0);
        own.min_by(|one, other| one.dot(&rider.normal).total_cmp(&other.dot(&rider.normal))).unwrap_or(across * side)
    };
    vec![highest(1.0), highest(-1.0)]
}

/// The direction in which a rider may not move through the material: along its crease, or off its hem.
fn barred_direction(mesh: &Mesh, rider: &Rider) -> Option<Vec2> {
    match (rider.feature, mesh.vertices[rider.vertex].freedom) {
        (Feature::Corner(_), _) => None,
        (_, Freedom::Outline) => Some(Vec2::y()),
        _ => Some(Vec2::new(-rider.material.m23, rider.material.m13)),
    }
}

fn add_lagrangian(program: &mut Program, potential: &Potential, system: &System) {
    for (vertex, (block, slope)) in
        potential.world.mesh.vertex_ids().zip(system.matrix.diagonal.iter().zip(&system.gradient))
    {
        program.add([world(vertex); 2], block);
        program.add_linear(world(vertex), slope.as_slice());
    }
    system.matrix.links.iter().for_each(|(ends, block)| program.add(ends.map(world), block));
    for (hinge, slopes) in potential
        .bending
        .hinges
        .iter()
        .zip(&system.fold_gradients)
        .filter_map(|(hinge, slopes)| Some((hinge.as_ref()?, slopes)))
    {
        for (i, j) in (0..4).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let block = slopes[i] * (HINGE_STIFFENING * hinge.stiffness) * slopes[j].transpose();
            program.add([hinge.vertices[i], hinge.vertices[j]].map(world), &block);
        }
    }
}

/// The riders' material unknowns, which displace the fabric by `−F` times them (Piddington 4.4 and 4.6).
fn add_eulerian(program: &mut Program, potential: &Potential, start: &Trial, first_shift: usize) {
    let (mesh, riders) = (potential.world.mesh, &potential.riders);
    for (slot, rider) in riders.iter().enumerate() {
        let (shift, wind) =
            (first_shift + 2 * slot, potential.around.air.velocity(&mesh.vertices[rider.vertex].position));
        for &face in &mesh.vertices[rider.vertex].faces {
            let corners = mesh.faces[face];
            let (element, own) = (potential.element(face, start), corners.corner(rider.vertex).unwrap_or_default());
            let terms = element.derivatives(&potential.response(face, &element));
            let drift = |corner: usize| -element.deformation * mesh.places[corners.places[corner]].axes;
            let mut diagonal = terms.diagonal[own];
            let mut slope: Vec2 = mesh.places[corners.places[own]].axes.tr_mul(&terms.by_material[own]);
            for (stiffness, target) in
                potential.around.corner(&potential.world, &potential.starts, face, rider.vertex, &wind).springs
            {
                diagonal += stiffness;
                slope -= drift(own).tr_mul(&(stiffness * target));
            }
            program.add_linear(shift, slope.as_slice());
            let blocks = [diagonal, terms.coupling[(own + 2) % 3], terms.coupling[(own + 1) % 3].transpose()];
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
