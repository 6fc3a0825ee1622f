//! The simulation from frame to frame.

mod step;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use crate::contact::colliders::Colliders;
use crate::contact::give::Give;
use crate::contact::memory::Memory;
use crate::contact::pair::World;
use crate::contact::start::{ease_out, tangles};
use crate::error::{Error, Fault, Warning};
use crate::frame::{ClothFrame, cloth_frames};
use crate::mesh::reference::Reference;
use crate::mesh::{Mesh, VertexId};
use crate::remesh::editor::Editor;
use crate::remesh::sewing::Stitches;
use crate::remesh::strategy::{self, Strategy};
use crate::scene::{Pose, Scene};
use crate::sheet::Sheet;
use crate::stats::{Phase, Stats};
use crate::threads::{self, Threads};
use crate::validate;
use step::Passage;

/// The layout of `Checkpoint`.
pub const CHECKPOINT_VERSION: u32 = 1;

/// Implicit Euler keeps a slide within 5% of its closed form at this rate.
const STEPS_PER_SECOND: f64 = 96.0;
/// The first mesh is remeshed this many times, since the sizing field sees only what the mesh resolves.
const FIRST_REMESHINGS: usize = 2;

/// Everything that changes during a bake.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Checkpoint {
    mesh: Mesh,
    contacts: Memory,
    give: Give,
    stitches: Stitches,
    pose: Pose,
    frames_done: u32,
    warnings: Vec<Warning>,
}

pub struct Simulation {
    scene: Scene,
    sheets: Vec<Sheet>,
    strategies: Vec<Strategy>,
    reference: Reference,
    colliders: Colliders,
    state: Checkpoint,
    stats: Stats,
    threads: Arc<Threads>,
}

impl Simulation {
    pub fn new(scene: Scene, first: Pose) -> Result<Self, Error> {
        let (started, mut simulation) = (Instant::now(), Self::load(scene, first)?);
        simulation.ease_out()?;
        simulation.mark_tangles();
        for _ in 0..FIRST_REMESHINGS {
            simulation.remesh();
        }
        simulation.stats.seconds = started.elapsed().as_secs_f64();
        Ok(simulation)
    }

    /// Goes on from a checkpoint of the same scene, with the same bits as if there had been no break.
    pub fn resume(scene: Scene, first: Pose, checkpoint: Checkpoint) -> Result<Self, Error> {
        let mut simulation = Self::load(scene, first)?;
        let fits = validate::pose(&simulation.scene, &simulation.state.pose, &checkpoint.pose).is_ok();
        if !fits || !simulation.reference.fits(&checkpoint.mesh) {
            return Err(Error::ForeignCheckpoint);
        }
        simulation.state = checkpoint;
        simulation.stop_colliders();
        Ok(simulation)
    }

    /// Simulates one frame, up to the pose `next`. After an error the simulation is part of the way there.
    pub fn advance(&mut self, next: Pose, cancel: &AtomicBool) -> Result<(), Error> {
        self.advance_beside(next, cancel, || ())
    }

    /// Likewise, while one of the simulation's threads runs `aside`. A further thread would push one of them off its
    /// core in the middle of work that the others wait for.
    pub fn advance_beside(
        &mut self,
        next: Pose,
        cancel: &AtomicBool,
        aside: impl FnOnce() + Send,
    ) -> Result<(), Error> {
        Arc::clone(&self.threads).run(|| threads::join(aside, || self.simulate(next, cancel)).1)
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

    /// The work done since this simulation was made or resumed.
    pub fn stats(&self) -> Stats {
        self.stats
    }

    fn simulate(&mut self, next: Pose, cancel: &AtomicBool) -> Result<(), Error> {
        validate::pose(&self.scene, &self.state.pose, &next)?;
        let (started, steps, mut passage) = (Instant::now(), self.steps_per_frame(), Passage::new(&next, cancel));
        for step in 0..steps as usize {
            self.step(&mut passage, [step as f64 / steps, (step + 1) as f64 / steps], 0)?;
        }
        (self.state.pose, self.state.frames_done) = (next, self.state.frames_done + 1);
        self.stop_colliders();
        if self.state.mesh.vertices.iter().any(|vertex| vertex.is_tangled) {
            self.mark_tangles();
        }
        self.remesh();
        self.stats.seconds += started.elapsed().as_secs_f64();
        Ok(())
    }

    fn load(scene: Scene, first: Pose) -> Result<Self, Error> {
        validate::scene(&scene, &first)?;
        let (mut mesh, mut reference, mut stitches) = (Mesh::default(), Reference::default(), Stitches::default());
        let (mut sheets, colliders) = (Vec::new(), Colliders::new(&scene.colliders, &first.colliders));
        for (index, (cloth, points)) in scene.cloths.iter().zip(&first.cloths).enumerate() {
            let (first_face, points): (_, Vec<_>) =
                (mesh.faces.len(), points.iter().map(|&point| point.into()).collect());
            let sewing = reference.add(&mut mesh, index, cloth, &points)?;
            sheets.push(Sheet::new(
                cloth,
                (first_face..mesh.faces.len()).map(|face| mesh.area(face.into())).sum(),
                scene.solver,
            )?);
            stitches.add(&mut mesh, &reference, &colliders, &sheets[index], sewing);
        }
        let strategies = sheets
            .iter()
            .enumerate()
            .map(|(index, sheet)| Strategy::new(&mut mesh, &reference, index, sheet))
            .collect();
        mesh.compact();
        let (contacts, give) = (Memory::default(), Give::default());
        let state = Checkpoint { mesh, contacts, give, stitches, pose: first, frames_done: 0, warnings: Vec::new() };
        Ok(Self {
            scene,
            sheets,
            strategies,
            reference,
            colliders,
            state,
            stats: Stats::default(),
            threads: Arc::new(Threads::new()),
        })
    }

    fn ease_out(&mut self) -> Result<(), Error> {
        let Checkpoint { mesh, pose, give, .. } = &mut self.state;
        let eased = ease_out(mesh, &self.sheets, &mut self.colliders, &pose.colliders, &pose.gravity.into());
        give.lags = eased.map_err(|(body, caught)| {
            let cloth = mesh.vertices[caught[0]].cloth;
            let own = caught.into_iter().filter(|&vertex| mesh.vertices[vertex].cloth == cloth);
            let mut vertices: Vec<u32> = own.map(|vertex| self.reference.input_vertex(mesh.spot(vertex))).collect();
            vertices.sort_unstable();
            vertices.dedup();
            Fault::InsideCollider(self.scene.colliders[body].name.clone()).at(&self.sheets[cloth].name, vertices)
        })?;
        Ok(())
    }

    fn mark_tangles(&mut self) {
        for (vertex, is_tangled) in self.state.mesh.vertex_ids().zip(tangles(&self.world())) {
            self.state.mesh.vertices[vertex].is_tangled = is_tangled;
            if is_tangled && self.state.frames_done == 0 {
                self.warn(Warning::StartsTangled { cloth: self.name_of(vertex) });
            }
        }
    }

    fn remesh(&mut self) {
        let seconds = self.scene.frame_seconds / self.steps_per_frame();
        let mut editor = Editor::new(&mut self.state.mesh, &self.reference, &self.sheets, &self.colliders, seconds);
        self.stats.time(Phase::Remeshing, || strategy::remesh(&mut editor, &self.strategies));
    }

    /// Leaves the colliders standing in the present pose.
    fn stop_colliders(&mut self) {
        self.colliders.set_motion([&self.state.pose.colliders; 2], [0.0; 2], [&self.state.give.lags; 2]);
    }

    fn steps_per_frame(&self) -> f64 {
        // The slack lets 23.976 frames a second take the four steps that 24 do.
        (self.scene.frame_seconds * STEPS_PER_SECOND - 0.01).ceil().max(1.0)
    }

    fn world(&self) -> World<'_> {
        World { mesh: &self.state.mesh, sheets: &self.sheets, colliders: &self.colliders }
    }

    fn name_of(&self, vertex: VertexId) -> String {
        self.world().sheet(vertex).name.clone()
    }

    fn warn(&mut self, warning: Warning) {
        if !self.state.warnings.contains(&warning) {
            self.state.warnings.push(warning);
        }
    }
}
