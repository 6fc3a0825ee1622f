//! The implicit Euler potential of one step (Frâncu eq. 4), as a function of the unknowns.

use rayon::prelude::*;

use super::carried::Spring;
use super::cords::Cords;
use super::faces::{Faces, Four};
use super::surroundings::Surroundings;
use crate::contact::constraint::{Constraint, Separation};
use crate::contact::pair::Node;
use crate::contact::world::World;
use crate::eol::rider::Rider;
use crate::eol::unknowns::Unknowns;
use crate::forces::bending::Bending;
use crate::forces::cord::Span;
use crate::forces::element::Element;
use crate::forces::energy::Energy;
use crate::forces::inertia::Quadratic;
use crate::forces::pin::Tie;
use crate::forces::pressure::Pressure;
use crate::forces::stuffing::Stuffing;
use crate::geometry::lanes::Symmetric;
use crate::geometry::{Vec3, blend, reject};
use crate::mesh::topology::Topology;
use crate::mesh::{Mesh, VertexId};
use crate::rigid::{Flight, State};
use crate::scene::Solver;
use crate::threads::{self, Batched};

/// Riders yield to a contact if the cosine between its normal and a way that they can move is above this.
const LEAST_YIELD: f64 = 0.2;
/// A push on a corner of a rigid body meets about this fraction of its mass.
const AT_CORNER: f64 = 0.25;
/// A thread sums the energy of this many fours at a time.
const RUN: usize = 128;

pub struct Potential<'a> {
    pub world: World<'a>,
    /// Of the fabric alone.
    pub topology: &'a Topology,
    pub unknowns: Unknowns,
    pub riders: Vec<Rider>,
    pub(super) around: &'a Surroundings<'a>,
    pub seconds: f64,
    /// Each vertex's inertia, gravity and air.
    pub(super) lumped: Vec<Quadratic>,
    /// Those of the riders on lines instead.
    pub(super) springs: Vec<Spring>,
    /// The mass of each row of the unknowns, over the step squared.
    pub inertia: Vec<f64>,
    pub(super) ties: Vec<Tie>,
    pub(super) bending: Bending,
    pub(super) faces: Faces<'a>,
    pub(super) cords: Cords,
    /// The terms that may link any vertices, other than contact.
    pub(super) energies: Vec<Box<dyn Energy>>,
    /// The cloths that get less pressure than they were given.
    pub overfilled: Vec<usize>,
}

/// The cloth at some values of the unknowns.
pub struct Trial {
    pub values: Vec<Vec3>,
    pub positions: Vec<Vec3>,
    pub(super) folds: Vec<f64>,
    /// Each segment, and the tension with which it resists turning. Only the trial that Newton's method stands at has those.
    pub(super) spans: Vec<Span>,
    pub(super) tensions: Vec<f64>,
    /// Of everything but contact and the cords' stretch. Infinite if a face or a segment has lost too much of its material.
    pub energy: f64,
    /// Without one, Newton's model is built on the trial's own strains.
    pub(super) origin: Option<Origin>,
}

/// Where a trial was reached from, in a straight line. A face that turns on such a line is stretched by the square of
/// the angle. Newton's model leaves that bulge out of the stress by which it resists turning, and out of its choice of
/// which yarns are taut, as a mixed method does. With it, the error of a flag only halves in an iteration.
pub enum Origin {
    /// The start of the step, whose strains are the best guess.
    Start,
    /// The trial before.
    Trial { values: Vec<Vec3>, positions: Vec<Vec3> },
}

impl Trial {
    /// No displacement, for measuring contacts. It has no folds or energy.
    pub(super) fn at_start(mesh: &Mesh) -> Self {
        let positions: Vec<Vec3> = mesh.vertices.iter().map(|vertex| vertex.position).collect();
        Self::new(vec![Vec3::zeros(); positions.len()], positions)
    }

    fn new(values: Vec<Vec3>, positions: Vec<Vec3>) -> Self {
        let (folds, spans, tensions) = Default::default();
        Self { values, positions, folds, spans, tensions, energy: 0.0, origin: None }
    }
}

impl<'a> Potential<'a> {
    pub fn new(world: World<'a>, topology: &'a Topology, around: &'a Surroundings<'a>) -> Self {
        let (mesh, seconds, riders) = (world.mesh, around.seconds, Rider::all(&world));
        // The quadratic program adds its own two unknowns to each rider's plain three.
        let unknowns = Unknowns::new(
            &world,
            if world.sheets[0].solver == Solver::Qp { Vec::new() } else { riders.clone() },
            seconds,
        );
        let pressure = Pressure::new(mesh, world.sheets, &around.contents, &around.gravities, seconds);
        let fabric = || {
            let (faces, each_vertex) = (
                Faces::new(&world, &unknowns, &pressure.carried, seconds),
                (0..mesh.vertices.len()).into_par_iter().batched(),
            );
            let own: (Vec<_>, Vec<f64>) =
                each_vertex.map(|vertex| around.lumped(&world, &faces, &unknowns, vertex.into())).unzip();
            (faces, own)
        };
        let ((faces, (mut lumped, mut masses)), bending) =
            threads::join(fabric, || Bending::new(mesh, topology, world.sheets, seconds));
        for flight in &unknowns.flights {
            for (row, own) in flight.rows.into_iter().zip(around.on_body(&world, flight)) {
                (lumped[row], masses[row]) = (own, flight.start.mass.total);
            }
        }
        let springs = unknowns.carried().flat_map(|rider| around.carried(&world, &faces, rider.vertex)).collect();
        let (ties, overfilled) = (around.ties(&world, &masses), pressure.overfilled.clone());
        let energies: Vec<Box<dyn Energy>> = vec![
            Box::new(ties.clone()),
            Box::new(Vec::from_iter(around.tacks.iter().map(|tack| unknowns.on_fabric(tack)))),
            Box::new(pressure),
            Box::new(Stuffing::new(mesh, world.sheets, &around.stuffings)),
        ];
        let inertia = masses.iter().map(|mass| mass / seconds.powi(2)).collect();
        Self {
            world,
            topology,
            unknowns,
            riders,
            around,
            seconds,
            lumped,
            springs,
            inertia,
            ties,
            bending,
            faces,
            cords: Cords::new(&world, seconds),
            energies,
            overfilled,
        }
    }

    pub fn pins(&self) -> &[Tie] {
        &self.ties[..self.around.targets.len()]
    }

    /// Each rigid body at the start of the step, and the velocity that it gains if it touches nothing.
    pub fn falling_bodies(&self) -> Vec<(&State, Vec3)> {
        let free = |flight: &Flight| self.lumped[flight.rows[0]].minimum() / self.seconds;
        self.unknowns.flights.iter().map(|flight| (&flight.start, free(flight) - flight.start.velocity)).collect()
    }

    pub fn trial(&self, values: Vec<Vec3>) -> Trial {
        let positions = self.unknowns.positions(&values);
        let (mesh, mut trial) = (self.world.mesh, Trial::new(values, positions));
        trial.spans = self.cords.spans(mesh, &self.unknowns, [&trial.values, &trial.positions]);
        let stretching = || {
            let fours = &self.faces.fours;
            let energy = |four: &Four| self.faces.energy(four, &self.element(four, &trial));
            threads::in_runs(fours.len(), RUN, |run| fours[run].iter().map(energy).sum::<f64>()).iter().sum::<f64>()
                + threads::total(self.lumped.len(), |vertex: VertexId| {
                    self.lumped[vertex].energy(&trial.values[vertex])
                })
        };
        let others = || {
            let folds = self.bending.folds(&trial.positions);
            let energies: f64 = self.energies.iter().map(|energy| energy.value(&trial.positions)).sum();
            let carried: f64 = self.springs.iter().map(|spring| spring.energy(mesh, &self.unknowns, &trial)).sum();
            (self.bending.energy(&folds) + energies + carried + self.cords.energy(&trial.spans), folds)
        };
        let (stretching, (others, folds)) = threads::join(stretching, others);
        (trial.energy, trial.folds) = (stretching + others, folds);
        trial
    }

    #[inline(always)]
    pub(super) fn element(&self, four: &Four, trial: &Trial) -> Element {
        self.faces.element(self.world.mesh, &self.unknowns, four, [&trial.values, &trial.positions])
    }

    /// How much of an element's strain is only the bulge of the trial's straight path.
    #[inline(always)]
    pub(super) fn bulge(&self, four: &Four, element: &Element, trial: &Trial) -> Symmetric {
        match &trial.origin {
            None => Symmetric::default(),
            Some(Origin::Start) => element.strain() - four.strain,
            Some(Origin::Trial { values, positions }) => {
                let before = self.faces.element(self.world.mesh, &self.unknowns, four, [values, positions]);
                element.strain() - before.foreseen_strain(element)
            }
        }
    }

    pub fn separation(&self, constraint: &Constraint, Trial { values, positions, .. }: &Trial) -> Separation {
        let (world, pair) = (&self.world, &constraint.pair);
        let moved = |node: Node| match node {
            Node::Cloth(vertex) => self.unknowns.fabric_displacement(world.mesh, vertex, [values, positions]),
            Node::Collider(_) => world.end(node, positions) - world.start(node),
        };
        let slip = reject(blend(&pair.gather(moved), &constraint.weights) + constraint.span, &constraint.normal);
        Separation { clearance: constraint.clearance(world, positions), slip }
    }

    /// A pair's mass over the step squared.
    pub(super) fn pair_inertia(&self, constraint: &Constraint) -> f64 {
        constraint.cloth().map(|(vertex, weight)| weight * weight / self.inertia_behind(vertex)).sum::<f64>().recip()
    }

    /// The mass that a push on a vertex meets, over the step squared.
    pub fn inertia_behind(&self, vertex: VertexId) -> f64 {
        self.unknowns.flight(vertex).map_or(self.inertia[vertex], |flight| AT_CORNER * self.inertia[flight.rows[0]])
    }

    /// Whether the unknowns can open a contact. Riders cannot move across their feature, and a push that way would lever
    /// them far up. Such a pair is left to the failsafe, which releases them.
    pub(super) fn can_part(&self, constraint: &Constraint) -> bool {
        let yielding = |vertex| self.unknowns.pull_back(vertex, constraint.normal).norm_squared() - LEAST_YIELD.powi(2);
        constraint.cloth().map(|(vertex, weight)| weight * weight * yielding(vertex)).sum::<f64>() > 0.0
    }
}
