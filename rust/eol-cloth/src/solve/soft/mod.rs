//! Frâncu's solver: soft constraints, contact and friction in one Gauss-Seidel loop, over many short steps.

mod particles;
#[cfg(test)]
mod rivals;
#[cfg(test)]
mod tests;

use smallvec::SmallVec;

use super::potential::{Potential, Trial};
use super::stepper::Stepper;
use crate::contact::constraint::{Constraint, Separation};
use crate::eol::unknowns::Motion;
use crate::error::Error;
use crate::forces::membrane::DAMPING_SECONDS;
use crate::forces::pin::Pin;
use crate::geometry::triangle::shape_gradients;
use crate::geometry::{Vec3, reject};
use crate::mesh::{FaceId, VertexId};
use particles::{Measure, Particles, Soft};

/// Short steps buy more stiffness than iterations do, since a sweep carries a force only so far.
const SUBSTEPS: usize = 6;
/// The first sweep undoes the stretch, and the second what contact has added to it.
const SWEEPS: usize = 2;
/// The implicitness at full liveliness. Nearer the midpoint rule, unconverged sweeps gain energy.
const LIVELIEST: f64 = 0.6;
/// The step is run again with the contacts that it ran into this many times, and after that they are only pushed apart.
const MOST_RUNS: usize = 2;
/// Each round finds what the last has pushed the cloth into. The failsafe parts what is left.
const MOST_ROUNDS: usize = 12;
/// Sweeps over the contacts alone in each of those rounds, which carry a push through as many layers.
const SEPARATING_SWEEPS: usize = 4;
/// A full pin's vertex is this much heavier, so that the cloth does not drag it off between sweeps.
const PINNED_MASS: f64 = 1e3;

pub(super) fn solve(stepper: &mut Stepper, liveliness: f64) -> Result<Option<Motion>, Error> {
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
            return Ok(None);
        }
        if stepper.collide(&state.positions, true) == 0 {
            break;
        }
    }
    Ok(Some(Motion {
        tensions: Vec::new(),
        positions: state.positions,
        velocities: state.velocities,
        travels: Vec::new(),
        bodies: Vec::new(),
    }))
}

/// The cloth at the start of the step, with its strains first and its folds after them.
fn particles(potential: &Potential, seconds: f64, implicitness: f64) -> Particles {
    let (mesh, h) = (potential.world.mesh, potential.seconds);
    let strains = |face: FaceId| {
        let ([a, b, c], sheet) = (mesh.faces[face].vertices, &potential.world.sheets[mesh.cloth(face)]);
        let fabric = sheet.painted_fabric(mesh, face).unwrap_or(sheet.fabric);
        let shape = shape_gradients(&mesh.unstrained(mesh.faces[face].places));
        [([0, 0], 1.0), ([1, 1], fabric.weft_ratio), ([0, 1], 4.0 * fabric.shear_ratio)].map(|(component, ratio)| {
            Soft {
                vertices: [a, b, c, c],
                measure: Measure::Strain(component, shape),
                compliance: (potential.faces.starts[face].area * fabric.stretch * ratio).recip(),
                damping: fabric.damping * DAMPING_SECONDS,
            }
        })
    };
    // A hinge's target and stiffness hold its damping already.
    let folds = potential.bending.hinges().filter(|(_, hinge)| hinge.stiffness > 0.0).map(|(_, hinge)| Soft {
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
            .map(|(inertia, vertex)| (inertia * h * h * weight(vertex.hold)).recip())
            .collect(),
        softs: mesh.live_faces().flat_map(strains).chain(folds).collect(),
        poissons: mesh.live_faces().map(|face| potential.world.sheets[mesh.cloth(face)].fabric.poisson).collect(),
        velocities,
        seconds,
        implicitness,
        starts: Vec::new(),
        multipliers: Vec::new(),
        reach: 0.0,
    }
}

/// One short step, which ends `fraction` of the way through the long one.
fn run(potential: &Potential, state: &mut Particles, planes: &mut [Plane], fraction: f64) {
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
        let pin = Pin { target: first.lerp(&tie.pin.target, fraction), reach: tie.pin.reach * fraction, ..tie.pin };
        let force = -pin.miss(&measure) / (mobility + tie.pin.secant(&tie.pin.target).recip());
        state.positions[tie.vertex] += force * (state.reach * state.inverse_masses[tie.vertex]);
        tie.other.into_iter().for_each(|vertex| state.positions[vertex] -= force * (state.reach * other));
    }
    for tack in &potential.around.tacks {
        let mobilities =
            || tack.weights.iter().map(|&(vertex, weight)| weight * state.reach * state.inverse_masses[vertex]);
        let mobility: f64 = mobilities().zip(&tack.weights).map(|(mobility, own)| mobility * own.1).sum();
        let force = -tack.pin.miss(&tack.measure(&state.positions)) / (mobility + tack.pin.stiffness.recip());
        for (mobility, &(vertex, _)) in SmallVec::<[f64; 6]>::from_iter(mobilities()).into_iter().zip(&tack.weights) {
            state.positions[vertex] += force * mobility;
        }
    }
    planes.iter_mut().for_each(|plane| (plane.load, plane.traction) = (0.0, Vec3::zeros()));
    for _ in 0..SWEEPS {
        state.sweep_faces();
        planes.iter_mut().for_each(|plane| plane.press(state, fraction));
    }
    state.end_step();
}

/// A contact as a hard constraint. Its forces are in metres for a unit mass.
struct Plane {
    cloth: SmallVec<[(VertexId, f64); 4]>,
    normal: Vec3,
    friction: f64,
    /// In newtons.
    most_force: f64,
    /// What the cloth's positions must add up to along the normal, at the start of the long step and at its end.
    levels: [f64; 2],
    /// How far the collider drags it in one short step.
    carried: Vec3,
    load: f64,
    traction: Vec3,
}

impl Plane {
    fn new(potential: &Potential, constraint: &Constraint, start: &Trial) -> Self {
        let Separation { clearance, slip } = potential.separation(constraint, start);
        let (cloth, normal): (SmallVec<_>, _) = (constraint.cloth().collect(), constraint.normal);
        let level: f64 = cloth.iter().map(|&(vertex, weight)| normal.dot(&start.positions[vertex]) * weight).sum();
        let nodes = constraint.pair.nodes.into_iter().zip(constraint.weights);
        let room = nodes.map(|(node, weight)| normal.dot(&potential.world.start(node)) * weight).sum::<f64>()
            - constraint.level;
        // An overlap from the start is undone over the whole step, rather than with a kick.
        let levels = [level - room.max(0.0), level - clearance];
        Self {
            cloth,
            normal,
            friction: constraint.friction,
            most_force: constraint.most_force().unwrap_or(f64::INFINITY),
            levels,
            carried: -slip / SUBSTEPS as f64,
            load: 0.0,
            traction: Vec3::zeros(),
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
    fn separate(&mut self, state: &mut Particles, fraction: f64) -> f64 {
        let mobility: f64 =
            self.cloth.iter().map(|&(vertex, weight)| weight * weight * state.inverse_masses[vertex]).sum();
        let overlap = self.levels[0] + fraction * (self.levels[1] - self.levels[0])
            - self.normal.dot(&self.blend(&state.positions));
        let added = (overlap / mobility).min(self.most_force * state.reach - self.load).max(-self.load);
        self.load += added;
        self.apply(state, self.normal * added);
        mobility
    }

    fn press(&mut self, state: &mut Particles, fraction: f64) {
        let mobility = self.separate(state, fraction);
        let slip = reject(self.blend(&state.positions) - self.blend(&state.starts) - self.carried, &self.normal);
        let traction = (self.traction - slip / mobility).cap_magnitude(self.friction * self.load);
        self.apply(state, traction - self.traction);
        self.traction = traction;
    }
}
