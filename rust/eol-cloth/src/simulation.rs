//! The simulation from frame to frame. A step reads as Piddington's algorithm 1.

use std::sync::atomic::AtomicBool;

use serde::{Deserialize, Serialize};

use crate::contact::colliders::Colliders;
use crate::contact::pair::{Pair, World};
use crate::contact::set::{Contacts, Memory};
use crate::eol::transfer::release;
use crate::error::{Error, Fault, Warning};
use crate::forces::air::Air;
use crate::frame::{ClothFrame, cloth_frames};
use crate::geometry::{Vec2, Vec3};
use crate::mesh::Mesh;
use crate::mesh::reference::Reference;
use crate::mesh::topology::Topology;
use crate::remesh::editor::Editor;
use crate::remesh::{adaptive, creases, sizing};
use crate::scene::{Pose, Scene};
use crate::sheet::Sheet;
use crate::solve::Cholesky;
use crate::solve::newton::{Outcome, minimise};
use crate::solve::potential::{Potential, Surroundings};
use crate::validate;

/// The layout of `Checkpoint`.
pub const CHECKPOINT_VERSION: u32 = 1;

/// Implicit Euler keeps a slide within 5% of its closed form at this rate.
const STEPS_PER_SECOND: f64 = 96.0;
/// A step that fails is retried in halves, this many times over.
const MOST_HALVINGS: usize = 4;
/// The first mesh is remeshed this many times, since the sizing field sees only what the mesh resolves.
const FIRST_REMESHINGS: usize = 2;

/// Everything that changes during a bake.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Checkpoint {
    mesh: Mesh,
    contacts: Memory,
    pose: Pose,
    frames_done: u32,
    warnings: Vec<Warning>,
}

pub struct Simulation {
    scene: Scene,
    sheets: Vec<Sheet>,
    reference: Reference,
    colliders: Colliders,
    state: Checkpoint,
    pub iterations: usize,
}

/// One frame in progress.
struct Passage<'a> {
    next: &'a Pose,
    cancel: &'a AtomicBool,
    cholesky: Cholesky,
}

impl Simulation {
    pub fn new(scene: Scene, first: Pose) -> Result<Self, Error> {
        let mut simulation = Self::load(scene, first)?;
        for _ in 0..FIRST_REMESHINGS {
            simulation.remesh();
        }
        Ok(simulation)
    }

    /// Goes on from a checkpoint of the same scene, with the same bits as if there had been no break.
    pub fn resume(scene: Scene, first: Pose, checkpoint: Checkpoint) -> Result<Self, Error> {
        let mut simulation = Self::load(scene, first)?;
        let fits = validate::pose(&simulation.scene, &simulation.state.pose, &checkpoint.pose).is_ok();
        if !fits || !simulation.reference.fits(&checkpoint.mesh) {
            return Err(Error::ForeignCheckpoint);
        }
        simulation.colliders.set_motion([&checkpoint.pose.colliders; 2], [1.0; 2]);
        Ok(Self { state: checkpoint, ..simulation })
    }

    fn load(scene: Scene, first: Pose) -> Result<Self, Error> {
        validate::scene(&scene, &first)?;
        let (mut mesh, mut reference, mut sheets) = (Mesh::default(), Reference::default(), Vec::new());
        for (index, (cloth, points)) in scene.cloths.iter().zip(&first.cloths).enumerate() {
            let first_face = mesh.faces.len();
            reference.add(&mut mesh, index, cloth, &points.iter().map(|&point| point.into()).collect::<Vec<_>>())?;
            sheets.push(Sheet::new(cloth, (first_face..mesh.faces.len()).map(|face| mesh.area(face.into())).sum())?);
        }
        let colliders = Colliders::new(&scene.colliders, &first.colliders);
        let state = Checkpoint { mesh, contacts: Memory::default(), pose: first, frames_done: 0, warnings: Vec::new() };
        Ok(Self { scene, sheets, reference, colliders, state, iterations: 0 })
    }

    /// Simulates one frame, up to the pose `next`. After an error the simulation is part of the way there.
    pub fn advance(&mut self, next: Pose, cancel: &AtomicBool) -> Result<(), Error> {
        validate::pose(&self.scene, &self.state.pose, &next)?;
        let (steps, mut passage) =
            (self.steps_per_frame(), Passage { next: &next, cancel, cholesky: Cholesky::default() });
        for step in 0..steps as usize {
            self.step(&mut passage, [step as f64 / steps, (step + 1) as f64 / steps], 0)?;
        }
        self.colliders.set_motion([&next.colliders; 2], [1.0; 2]);
        (self.state.pose, self.state.frames_done) = (next, self.state.frames_done + 1);
        crate::timed!("remesh", self.remesh());
        Ok(())
    }

    /// Each cloth as it is now.
    pub fn frames(&self) -> Vec<ClothFrame> {
        cloth_frames(&self.world(), &self.reference)
    }

    /// Everything that has been worth a warning so far.
    pub fn warnings(&self) -> &[Warning] {
        &self.state.warnings
    }

    pub fn checkpoint(&self) -> Checkpoint {
        self.state.clone()
    }

    fn steps_per_frame(&self) -> f64 {
        (self.scene.frame_seconds * crate::tune!("RATE", STEPS_PER_SECOND) - 0.01).ceil().max(1.0)
    }

    fn world(&self) -> World<'_> {
        World { mesh: &self.state.mesh, sheets: &self.sheets, colliders: &self.colliders }
    }

    fn remesh(&mut self) {
        let seconds = self.scene.frame_seconds / self.steps_per_frame();
        let mut editor = Editor::new(&mut self.state.mesh, &self.reference, &self.sheets, &self.colliders, seconds);
        crate::timed!("sizing", sizing::update(&mut editor));
        adaptive::remesh(&mut editor);
        self.state.mesh.compact();
    }

    /// Simulates the part `shares` of a frame.
    fn step(&mut self, passage: &mut Passage, shares: [f64; 2], halvings: usize) -> Result<(), Error> {
        let (seconds, poses) = (
            self.scene.frame_seconds * (shares[1] - shares[0]),
            [&self.state.pose.colliders[..], &passage.next.colliders],
        );
        let points = |pose: &[Vec<crate::Point>], body: usize, point: usize| Vec3::from(pose[body][point]);
        let velocity_at = |point: u32| {
            let body = self.colliders.body_of(point);
            let point = point as usize - self.colliders.bodies[body].points.start;
            (points(poses[1], body, point) - points(poses[0], body, point)) / self.scene.frame_seconds
        };
        let mut editor = Editor::new(&mut self.state.mesh, &self.reference, &self.sheets, &self.colliders, seconds);
        crate::timed!("tend", creases::tend(&mut editor, &self.state.contacts, velocity_at));
        crate::timed!("compact", self.state.mesh.compact());

        self.colliders.set_motion(poses, shares);
        let Err(hits) = self.integrate(passage, shares)? else { return Ok(()) };
        if crate::tune!("LOG", 0.0) > 0.0 {
            eprintln!("  STUCK halvings {halvings} hits {} {:?}", hits.len(), hits.first());
        }
        crate::timed!("n_stuck", ());
        if halvings == MOST_HALVINGS {
            let cloth =
                hits.iter().flat_map(Pair::vertices).next().map_or(0, |vertex| self.state.mesh.vertices[vertex].cloth);
            return Err(Fault::Unsolvable.of(&self.sheets[cloth].name));
        }
        hits.iter().flat_map(Pair::vertices).for_each(|vertex| release(&mut self.state.mesh, vertex));
        self.colliders.set_motion([&self.state.pose.colliders, &passage.next.colliders], [shares[0]; 2]);
        let middle = (shares[0] + shares[1]) / 2.0;
        self.step(passage, [shares[0], middle], halvings + 1)?;
        self.step(passage, [middle, shares[1]], halvings + 1)
    }

    fn integrate(&mut self, passage: &mut Passage, shares: [f64; 2]) -> Result<Result<(), Vec<Pair>>, Error> {
        let mesh = &self.state.mesh;
        let (world, topology) = (World { mesh, sheets: &self.sheets, colliders: &self.colliders }, Topology::new(mesh));
        let seconds = self.scene.frame_seconds * (shares[1] - shares[0]);
        let target = |vertex| {
            let state: &crate::mesh::Vertex = &mesh.vertices[vertex];
            let spot = &mesh.places[mesh.faces[state.faces[0]].place(vertex)].spot;
            let [from, to] =
                [&self.state.pose, passage.next].map(|pose| self.reference.posed(spot, &pose.cloths[state.cloth]));
            (vertex, from.lerp(&to, shares[1]))
        };
        let around = Surroundings {
            seconds,
            gravity: Vec3::from(self.state.pose.gravity).lerp(&passage.next.gravity.into(), shares[1]),
            air: Air::new(
                &passage.next.winds,
                (f64::from(self.state.frames_done) + shares[0]) * self.scene.frame_seconds,
            ),
            targets: mesh.vertex_ids().filter(|&vertex| mesh.vertices[vertex].pin > 0.0).map(target).collect(),
        };
        let potential = crate::timed!("potential", Potential::new(world, &topology, &around));
        let seats = potential.unknowns.riders.iter().map(|rider| rider.seat(&world)).collect();
        let mut contacts = Contacts::new(&world, seats, &self.state.contacts);
        if crate::tune!("LOG", 0.0) > 1.0 {
            eprintln!("  step {} {shares:?} riders {}", self.state.frames_done, potential.unknowns.riders.len());
        }
        let trial = match crate::timed!(
            "minimise",
            minimise(&potential, &mut contacts, &mut passage.cholesky, passage.cancel, &mut self.iterations)
        ) {
            Outcome::Solved(trial) => trial,
            Outcome::Stuck(_, hits) => return Ok(Err(hits)),
            Outcome::Cancelled => return Err(Error::Cancelled),
        };
        let stresses = potential.limit_stresses(&trial);
        let unknowns = potential.unknowns;
        self.state.contacts = contacts.memory(mesh);
        let mesh = &mut self.state.mesh;
        mesh.faces.iter_mut().zip(stresses).for_each(|(face, stress)| face.limit_stress = stress);
        for place in (0..mesh.places.len()).map(crate::mesh::PlaceId::from) {
            if unknowns.rider(mesh.places[place].vertex).is_some() {
                self.reference.relocate(mesh, place, unknowns.point(mesh, place, &trial.values));
            }
        }
        for vertex in mesh.vertex_ids() {
            let (rider, state) = (unknowns.rider(vertex), &mut mesh.vertices[vertex]);
            state.velocity = (trial.positions[vertex] - state.position) / seconds;
            state.position = trial.positions[vertex];
            state.flow = rider.map_or(Vec2::zeros(), |rider| rider.material * trial.values[vertex] / seconds);
            state.ride = rider.map(|rider| rider.feature);
        }
        Ok(Ok(()))
    }
}
