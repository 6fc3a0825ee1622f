//! The simulation from frame to frame.

mod attachments;
mod burden;
#[cfg(test)]
mod comparisons;
mod contact_pressure;
mod draping;
mod edging;
mod grips;
mod halving;
mod hitches;
mod input_mesh;
mod inspection;
mod interval;
mod keyed;
mod layering;
mod loads;
mod looping;
mod output;
mod report;
mod run;
mod setup;
mod shelter;
mod sleep;
mod staging;
mod start;
mod step;
mod stitching;
mod tubes;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use crate::checkpoint::{Checkpoint, Eased, Trace};
use crate::collider::{Colliders, flatten};
use crate::contact::world::World;
use crate::drape::{Basis, Drape};
use crate::error::{Error, Warning};
use crate::fallbacks::Fallbacks;
use crate::finding::{Finding, Shown};
use crate::frame::{ClothFrame, InputFrame};
use crate::geometry::Vec3;
use crate::geometry::bounds::Bounds;
use crate::island::{Island, cover, groups, regroup};
use crate::lifting::lifts;
use crate::mesh::Vertex;
use crate::rigid::State;
use crate::scene::{Looping, Point, Pose, Scene};
use crate::stats::Stats;
use crate::threads::{self, Threads};
use crate::validate;
pub use draping::Draping;
use interval::Interval;
use looping::Lead;
use report::Report;
use setup::Setup;
use shelter::Windbreaks;
use staging::Staged;
use start::Start;

pub struct Simulation {
    setup: Setup,
    colliders: Colliders,
    state: Checkpoint,
    /// For each cloth that has the input as its output.
    inputs: Vec<Option<InputFrame>>,
    /// For each cloth, how far frames show its fabric's vertices from their positions. Empty if it has moved since it was shown.
    lifts: Vec<Vec<Vec3>>,
    fallbacks: Fallbacks,
    stats: Stats,
    threads: Arc<Threads>,
}

impl Simulation {
    pub fn new(scene: Scene, first: Pose) -> Result<Self, Error> {
        let (started, mut simulation) = (Instant::now(), Self::from(Start::fresh(scene, first)?));
        simulation.stats.seconds = started.elapsed().as_secs_f64();
        Ok(simulation)
    }

    /// Goes on from a checkpoint of the same scene. One of this release gives the same bits as if there had been no break.
    pub fn resume(scene: Scene, first: Pose, checkpoint: Checkpoint) -> Result<Self, Error> {
        Start::resumed(scene, &first, checkpoint).map(Self::from)
    }

    /// Simulates one frame, up to the pose `next`. After an error the cloth is where it was.
    pub fn advance(&mut self, next: Pose, cancel: &AtomicBool) -> Result<(), Error> {
        self.advance_beside(next, cancel, || ())
    }

    /// Likewise for a frame that nobody will see, such as a lead-in's. Until the next `advance`, `frames` has no
    /// input meshes, and may lack the lifts.
    pub fn advance_unseen(&mut self, next: Pose, cancel: &AtomicBool) -> Result<(), Error> {
        Arc::clone(&self.threads).run(|| self.simulate(next, cancel))?;
        self.inputs.fill(None);
        Ok(())
    }

    /// Like `advance`, while one of the simulation's threads runs `aside`. A further thread would push one of them off its
    /// core in the middle of work that the others wait for.
    pub fn advance_beside(
        &mut self,
        next: Pose,
        cancel: &AtomicBool,
        aside: impl FnOnce() + Send,
    ) -> Result<(), Error> {
        let threads = Arc::clone(&self.threads);
        threads.run(|| threads::join(aside, || self.simulate(next, cancel).map(|()| self.show())).1)
    }

    /// Each cloth as it is now.
    pub fn frames(&self) -> Vec<ClothFrame> {
        let mut frames: Vec<_> =
            self.inputs.iter().map(|input| ClothFrame { input: input.clone(), ..ClothFrame::default() }).collect();
        for island in &self.state.islands {
            output::fill(&mut frames, island, &self.colliders, &self.setup, self.state.pose.pace.speed);
        }
        for (frame, lifts) in frames.iter_mut().zip(&self.lifts) {
            let lifted = frame.positions.iter_mut().zip(lifts);
            lifted.for_each(|(position, lift)| *position = (Vec3::from(*position) + lift).into());
        }
        for Island { mesh, cloths, .. } in &self.state.islands {
            for &cloth in cloths {
                let (sheet, speed) = (&self.setup.sheets[cloth], self.state.pose.pace.speed);
                self.setup.attachments[cloth].dress(&mut frames[cloth], mesh, cloth, sheet);
                tubes::add(&mut frames[cloth], (mesh, &self.setup.reference), (cloth, sheet), speed);
            }
        }
        frames
    }

    /// Everything that has been worth a warning so far, in a shot of these frames.
    pub fn warnings(&self, shown: Shown) -> Vec<Warning> {
        let found = Finding::summed(&self.state.findings, shown).into_iter().map(Warning::Found);
        self.state.warnings.iter().cloned().chain(found).chain(report::jumps(&self.state.jumps, shown)).collect()
    }

    /// What was approximated or given up on during the last frame.
    pub fn fallbacks(&self) -> Fallbacks {
        self.fallbacks
    }

    pub fn checkpoint(&self) -> Checkpoint {
        self.state.clone()
    }

    /// What a cloth's drapes are of. `first` is the pose that the simulation was given. A free collider has none.
    pub fn basis(&self, cloth: usize, first: &Pose) -> Option<Basis> {
        let (own, flats) = (&self.setup.scene.cloths[cloth], &self.state.panels.as_ref()?[cloth]);
        (!own.direction.is_rigid).then(|| Basis::new(own, own.modelled(&first.cloths[cloth]), flats))
    }

    /// A cloth as it lies now. `stored` takes a point of the world to the coordinates that it is kept in.
    pub fn drape(&self, cloth: usize, stored: impl Fn(Point) -> Point) -> Option<Drape> {
        let Self { setup, state, .. } = self;
        let time = (f64::from(state.frames_done) + state.frames_gained) * setup.scene.frame_seconds;
        let shrink = keyed::set_shrink(setup, cloth, state.eased[cloth].shrink, time);
        let grips = Vec::from_iter(state.pose.controls(cloth).holding_grips().map(|each| each.0));
        let controls = (&grips[..], shrink);
        (!setup.scene.cloths[cloth].direction.is_rigid)
            .then(|| Drape::of(self.island_of(cloth), cloth, setup.facets[cloth].start, controls, stored))
    }

    fn island_of(&self, cloth: usize) -> &Island {
        self.state.islands.iter().find(|island| island.cloths.contains(&cloth)).expect("each cloth is in an island")
    }

    /// The work done since this simulation was made or resumed.
    pub fn stats(&self) -> Stats {
        self.stats
    }

    fn from(Start { setup, colliders, state, fallbacks }: Start) -> Self {
        let (inputs, stats, threads) = (vec![None; setup.sheets.len()], Stats::default(), Arc::new(Threads::new()));
        let mut simulation = Self { setup, colliders, state, inputs, lifts: Vec::new(), fallbacks, stats, threads };
        simulation.show();
        simulation
    }

    /// Works out what `frames` adds to the simulated cloth.
    fn show(&mut self) {
        let started = Instant::now();
        if self.lifts.is_empty() {
            self.lift();
        }
        self.place_inputs();
        self.stats.seconds += started.elapsed().as_secs_f64();
    }

    fn place_inputs(&mut self) {
        let Self { setup, colliders, state, .. } = self;
        let mut lifts = Vec::from_iter(self.lifts.iter().map(|own| own.iter().copied()));
        for island in &state.islands {
            let world = World { mesh: &island.mesh, sheets: &setup.sheets, colliders };
            let lift = |vertex: &Vertex| if vertex.is_cord { Some(Vec3::zeros()) } else { lifts[vertex.cloth].next() };
            let lifts = Vec::from_iter(island.mesh.vertices.iter().filter_map(lift));
            let bodies = State::all(&island.mesh, &setup.sheets);
            for (cloth, followers) in
                island.cloths.iter().filter_map(|&cloth| Some((cloth, setup.followers[cloth].as_ref()?)))
            {
                if let Some(body) = bodies.iter().find(|body| body.cloth == cloth) {
                    self.inputs[cloth] = Some(followers.carried(&island.mesh, body, state.pose.pace.speed));
                    continue;
                }
                let (mut frame, uncleared) =
                    followers.frame(&world, &island.contacts, &lifts, setup, cloth, &state.pose);
                setup.attachments[cloth].dress_input(&mut frame);
                self.inputs[cloth] = Some(frame);
                self.fallbacks += uncleared;
            }
        }
    }

    fn lift(&mut self) {
        self.lifts = vec![Vec::new(); self.setup.sheets.len()];
        let (Setup { sheets, sides, .. }, colliders) = (&self.setup, &self.colliders);
        let lift = |mesh| (mesh, lifts(&World { mesh, sheets, colliders }, sides));
        for (mesh, own) in threads::each(self.state.islands.iter().map(|island| &island.mesh).collect(), lift) {
            let of_fabric = mesh.vertices.iter().zip(own).filter(|(vertex, _)| !vertex.is_cord);
            of_fabric.for_each(|(vertex, lift)| self.lifts[vertex.cloth].push(lift));
        }
    }

    fn simulate(&mut self, mut next: Pose, cancel: &AtomicBool) -> Result<(), Error> {
        validate::pose(&self.setup.scene, &self.state.pose, &next)?;
        if cancel.load(Relaxed) {
            return Err(Error::Cancelled);
        }
        self.setup.shift(&mut next);
        self.setup.follow(&next, &mut self.colliders);
        let started = Instant::now();
        let unstaged = staging::acts(&next.staging).then(|| (self.state.clone(), self.colliders.clone()));
        let staged = staging::begin(&self.setup, &mut self.state, &mut self.colliders, &next);
        let outcome = self.simulate_staged(next, &staged, cancel);
        if let (Err(_), Some(unstaged)) = (&outcome, unstaged) {
            (self.state, self.colliders) = unstaged;
        }
        self.stats.seconds += started.elapsed().as_secs_f64();
        outcome
    }

    fn simulate_staged(&mut self, next: Pose, staged: &[Staged], cancel: &AtomicBool) -> Result<(), Error> {
        let swept = self.foreseen_reach(&next);
        burden::assign(&mut self.setup.sheets, &self.state.islands, &swept, &next);
        let (state, setup) = (&self.state, &self.setup);
        let (posed, eased) = (flatten(&next.colliders), Eased::of(&next));
        let swellings = self.colliders.swellings(&next.flipped_quads, &posed, &setup.sides);
        let offsets = state.offsets.after(setup.frame_seconds(&next)).or(swellings);
        let points = [state.offsets.added_to(flatten(&state.pose.colliders)), offsets.added_to(posed)];
        let (lead, windbreaks) =
            (Lead::new(&state.traces, &next.staging), Windbreaks::new(&setup.scene, &state.islands, &next));
        let interval = Interval {
            setup,
            poses: [&state.pose, &next],
            points: [&points[0], &points[1]],
            moving: &self.colliders.moving([&points[0], &points[1]]),
            eased: [&state.eased, &eased],
            done: state.frames_done,
            frames: f64::from(state.frames_done) + state.frames_gained,
            length: 1,
            airs: &Vec::from_iter(staged.iter().map(|each| each.air)),
            windbreaks: windbreaks.as_ref(),
            lead: lead.as_ref(),
            cancel,
        };
        let mut colliders = self.colliders.clone();
        colliders.stand_at(&points[1]);
        let (mut islands, mut report, work) = self.run_islands(&interval, staged, &colliders, swept)?;
        staging::end(&mut islands, staged);
        lead.iter().flat_map(|lead| lead.misses(&islands, &setup.sheets)).for_each(|miss| report.warn(miss));
        let mut traces = state.traces.clone();
        traces.extend((next.staging.looping == Looping::Traced).then(|| Trace::of(&islands).into()));
        islands.iter().for_each(|island| colliders.stand_free(&island.mesh));
        self.stats.add(&work);
        let findings = report.findings_after(&state.findings);
        let is_as_it_was = points[0] == points[1] && state.islands.iter().chain(&islands).all(sleep::is_asleep);
        let (panels, frames_done) = (state.panels.clone(), state.frames_done + 1);
        let (frames_gained, warnings) = (state.frames_gained + (next.pace.rate() - 1.0), report.warnings);
        let (pose, jumps) = (next, state.jumps.clone());
        self.state = Checkpoint {
            islands,
            panels,
            offsets,
            pose,
            eased,
            frames_done,
            frames_gained,
            warnings,
            findings,
            jumps,
            traces,
            ..*state
        };
        (self.colliders, self.fallbacks) = (colliders, report.fallbacks);
        if !is_as_it_was {
            self.lifts.clear();
        }
        Ok(())
    }

    /// The frame is simulated again if cloths came together, or near a collider, unforeseen. There are then fewer islands,
    /// or one of them moves more colliders. `after` stand at its end.
    fn run_islands(
        &self,
        interval: &Interval,
        staged: &[Staged],
        after: &Colliders,
        mut swept: Vec<Bounds>,
    ) -> Result<(Vec<Island>, Report, Stats), Error> {
        let (state, mut stats) = (&self.state, Stats::default());
        let report = || Report::new(state.frames_done + 1, state.warnings.clone());
        loop {
            let mut islands = regroup(&state.islands, &swept);
            let run = |island: &mut Island| {
                let length = island.cloths.iter().filter_map(|&cloth| Some(staged[cloth].jump?.0)).fold(1, u32::max);
                run::frame(&Interval { length, ..*interval }, island, [&self.colliders, after], &swept, report())
            };
            let (outcomes, mut report, mut is_void) =
                (threads::each(islands.iter_mut().collect(), run), report(), false);
            for (outcome, island) in outcomes.into_iter().zip(&islands) {
                let outcome = outcome?;
                island.cloths.iter().for_each(|&cloth| swept[cloth] = outcome.swept[cloth]);
                report.add(outcome.report);
                stats.add(&outcome.stats);
                is_void |= outcome.is_void;
            }
            if !is_void && groups(&swept).len() == islands.len() {
                return Ok((islands, report, stats));
            }
        }
    }

    /// How far each cloth gets within the frame if it keeps its speed and falls, whichever way it goes.
    fn foreseen_reach(&self, next: &Pose) -> Vec<Bounds> {
        let (seconds, gravity) = (self.setup.frame_seconds(next), Vec3::from(next.gravity).norm());
        let reach = |vertex: &Vertex| (vertex.velocity.norm() + gravity * seconds) * seconds;
        let mut bounds = vec![Bounds::EMPTY; self.setup.sheets.len()];
        self.state.islands.iter().for_each(|island| cover(&mut bounds, &island.mesh, &self.setup.sheets, reach));
        layering::gather(&layering::unsorted(&self.state.islands), &mut bounds);
        self.setup.gather_hitched(&mut bounds);
        bounds
    }
}
