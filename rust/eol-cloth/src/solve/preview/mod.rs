//! The preview solver: soft constraints, contact and friction in one Gauss-Seidel loop, over many short steps.

#[cfg(test)]
mod rivals;
mod soft;
#[cfg(test)]
mod tests;

use smallvec::SmallVec;

use super::potential::{Potential, Trial};
use super::stepper::{Outcome, Stepper};
use crate::contact::constraint::{Constraint, Gauge};
use crate::eol::unknowns::Motion;
use crate::error::Error;
use crate::forces::membrane::DAMPING_SECONDS;
use crate::geometry::triangle::shape_gradients;
use crate::geometry::{Vec3, reject};
use crate::mesh::{FaceId, VertexId};
use soft::{Measure, Particles, Soft};

/// Short steps buy more stiffness than iterations do, since a sweep carries a force only so far.
const SUBSTEPS: usize = 6;
const SWEEPS: usize = 2;
/// The implicitness at full liveliness. Nearer the midpoint rule, unconverged sweeps gain energy.
const LIVELIEST: f64 = 0.6;
/// The step is run again with the contacts that it ran into this many times, and after that they are only pushed apart.
const MOST_RUNS: usize = 2;
const MOST_ROUNDS: usize = 12;
/// Sweeps over the contacts alone in each of those rounds.
const SEPARATING_SWEEPS: usize = 4;
/// A full pin's vertex is this much heavier, so that the cloth does not drag it off between sweeps.
const PINNED_MASS: f64 = 1e3;

pub(super) fn solve(stepper: &mut Stepper, liveliness: f64) -> Result<Outcome, Error> {
    let potential = stepper.potential;
    let resting = particles(potential, potential.seconds / SUBSTEPS as f64, 1.0 + liveliness * (LIVELIEST - 1.0));
    let start = Trial::at_start(potential.world.mesh);
    let falling = potential.lumped.iter().zip(&resting.positions).map(|(own, position)| position + own.minimum());
    stepper.collide(&falling.collect::<Vec<_>>(), false);
    let mut state = resting.clone();
    for round in 0..MOST_ROUNDS {
        stepper.begin_iteration()?;
        let mut planes: Vec<Plane> =
            stepper.contacts.constraints.iter().map(|each| Plane::new(potential, each, &start)).collect();
        if round < MOST_RUNS {
            state.clone_from(&resting);
            (1..=SUBSTEPS)
                .for_each(|substep| run(potential, &mut state, &mut planes, substep as f64 / SUBSTEPS as f64));
        } else {
            (0..SEPARATING_SWEEPS)
                .for_each(|_| planes.iter_mut().for_each(|plane| _ = plane.separate(&mut state, 1.0)));
        }
        if !state.positions.iter().chain(&state.velocities).flatten().all(|value| value.is_finite()) {
            return Ok(Outcome::Stuck(Vec::new()));
        }
        if stepper.collide(&state.positions, false).is_empty() {
            let motion = Motion { positions: state.positions, velocities: state.velocities, travels: Vec::new() };
            return Ok(Outcome::Solved(motion, Vec::new()));
        }
    }
    Ok(stepper.hold_back(state.positions.iter().zip(&start.positions).map(|(end, start)| end - start).collect(), false))
}

/// The cloth at the start of the step, with its strains first and its folds after them.
fn particles(potential: &Potential, seconds: f64, implicitness: f64) -> Particles {
    let (mesh, h) = (potential.world.mesh, potential.seconds);
    let strains = |face: FaceId| {
        let ([a, b, c], fabric) = (mesh.faces[face].vertices, &potential.world.sheets[mesh.cloth(face)].fabric);
        let shape = shape_gradients(&mesh.material(mesh.faces[face].places));
        [([0, 0], 1.0), ([1, 1], fabric.weft_ratio), ([0, 1], 4.0 * fabric.shear_ratio)].map(|(component, ratio)| {
            Soft {
                vertices: [a, b, c, c],
                measure: Measure::Strain(component, shape),
                compliance: (mesh.area(face) * fabric.stretch * ratio).recip(),
                damping: fabric.damping * DAMPING_SECONDS,
            }
        })
    };
    // A hinge's target and stiffness hold its damping already.
    let folds = potential.bending.hinges.iter().flatten().filter(|hinge| hinge.stiffness > 0.0).map(|hinge| Soft {
        vertices: hinge.vertices,
        measure: Measure::Fold(hinge.target),
        compliance: hinge.stiffness.recip(),
        damping: 0.0,
    });
    let velocities: Vec<Vec3> = mesh.vertices.iter().map(|vertex| vertex.velocity).collect();
    let weight = |pin: f64| if pin >= 1.0 { PINNED_MASS } else { 1.0 };
    Particles {
        positions: mesh.vertices.iter().map(|vertex| vertex.position).collect(),
        accelerations: potential
            .lumped
            .iter()
            .zip(&velocities)
            .map(|(own, velocity)| (own.minimum() / h - velocity) / h)
            .collect(),
        inverse_masses: potential
            .inertia
            .iter()
            .zip(&mesh.vertices)
            .map(|(inertia, vertex)| (inertia * h * h * weight(vertex.pin)).recip())
            .collect(),
        softs: mesh.live_faces().flat_map(strains).chain(folds).collect(),
        velocities,
        seconds,
        implicitness,
        starts: Vec::new(),
        multipliers: Vec::new(),
        reach: 0.0,
    }
}

/// One short step, which ends `share` of the way through the long one.
fn run(potential: &Potential, state: &mut Particles, planes: &mut [Plane], share: f64) {
    let (mesh, strains) = (potential.world.mesh, 3 * potential.world.mesh.faces.len());
    let origin = |vertex: VertexId| mesh.vertices[vertex].position;
    state.begin_step();
    // Bending is so soft that one sweep converges.
    state.sweep(strains..state.softs.len());
    for tie in &potential.ties {
        let (measure, other) =
            (tie.measure(&state.positions), tie.other.map_or(0.0, |other| state.inverse_masses[other]));
        let first = origin(tie.vertex) - tie.other.map_or(Vec3::zeros(), origin);
        let mobility = state.reach * (state.inverse_masses[tie.vertex] + other);
        let force =
            (first.lerp(&tie.pin.target, share) - measure) / (mobility + tie.pin.secant(&tie.pin.target).recip());
        state.positions[tie.vertex] += force * (state.reach * state.inverse_masses[tie.vertex]);
        tie.other.into_iter().for_each(|vertex| state.positions[vertex] -= force * (state.reach * other));
    }
    planes.iter_mut().for_each(|plane| (plane.load, plane.grip) = (0.0, Vec3::zeros()));
    for _ in 0..SWEEPS {
        state.sweep(0..strains);
        planes.iter_mut().for_each(|plane| plane.press(state, share));
    }
    state.end_step();
}

/// A contact as a hard constraint. Its forces are in metres for a unit mass.
struct Plane {
    cloth: SmallVec<[(VertexId, f64); 4]>,
    normal: Vec3,
    friction: f64,
    /// What the cloth's positions must add up to along the normal, at the start of the long step and at its end.
    levels: [f64; 2],
    /// How far the collider drags it in one short step.
    carried: Vec3,
    load: f64,
    grip: Vec3,
}

impl Plane {
    fn new(potential: &Potential, constraint: &Constraint, start: &Trial) -> Self {
        let Gauge { clearance, slip } = potential.gauge(constraint, start);
        let (cloth, normal): (SmallVec<_>, _) = (constraint.cloth().collect(), constraint.normal);
        let level: f64 = cloth.iter().map(|&(vertex, weight)| normal.dot(&start.positions[vertex]) * weight).sum();
        let nodes = constraint.pair.nodes.into_iter().zip(constraint.weights);
        let room =
            nodes.map(|(node, weight)| normal.dot(&potential.world.start(node)) * weight).sum::<f64>() - constraint.gap;
        // An overlap from the start is undone over the whole step, rather than with a kick.
        let levels = [level - room.max(0.0), level - clearance];
        Self {
            cloth,
            normal,
            friction: constraint.friction,
            levels,
            carried: -slip / SUBSTEPS as f64,
            load: 0.0,
            grip: Vec3::zeros(),
        }
    }

    fn blend(&self, values: &[Vec3]) -> Vec3 {
        self.cloth.iter().map(|&(vertex, weight)| values[vertex] * weight).sum()
    }

    fn apply(&self, state: &mut Particles, force: Vec3) {
        self.cloth
            .iter()
            .for_each(|&(vertex, weight)| state.positions[vertex] += force * (weight * state.inverse_masses[vertex]));
    }

    /// Pushes the cloth out, and returns how far a unit force moves it.
    fn separate(&mut self, state: &mut Particles, share: f64) -> f64 {
        let mobility: f64 =
            self.cloth.iter().map(|&(vertex, weight)| weight * weight * state.inverse_masses[vertex]).sum();
        let overlap =
            self.levels[0] + share * (self.levels[1] - self.levels[0]) - self.normal.dot(&self.blend(&state.positions));
        let added = (overlap / mobility).max(-self.load);
        self.load += added;
        self.apply(state, self.normal * added);
        mobility
    }

    fn press(&mut self, state: &mut Particles, share: f64) {
        let mobility = self.separate(state, share);
        let slip = reject(self.blend(&state.positions) - self.blend(&state.starts) - self.carried, &self.normal);
        let grip = (self.grip - slip / mobility).cap_magnitude(self.friction * self.load);
        self.apply(state, grip - self.grip);
        self.grip = grip;
    }
}
