//! The bake itself: poses come in, and frames go to the cache.

use std::mem::take;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::Receiver;

use eol_cloth::{Basis, Error, Pose, Simulation};
use eol_cloth_cache::{Counts, Digest, Lock, Recording, upkeep};

use crate::failure::{Failure, guarded};
use crate::feed::{Feed, Start};
use crate::input::{PoseInput, SceneInput, Target};
use crate::progress::Progress;
use crate::writer::Writer;

/// Simulates the lead-in's poses, and then bakes a frame for each pose until they end.
pub fn run(
    input: SceneInput,
    mut target: Target,
    lock: Lock,
    poses: Receiver<PoseInput>,
    progress: &Progress,
) -> Result<(), Failure> {
    let Ok(first) = poses.recv() else { return Ok(()) };
    let (feed, start, surfaces) = Feed::new(input, first, poses)?;
    let baked_inputs = take(&mut target.baked_inputs);
    let mut worker = Worker { feed, target: &target, progress };
    let opened = if target.resume { worker.resume(start, lock)? } else { worker.begin(start, lock)? };
    let Some(Opened { mut simulation, mut recording, unwritten, bases }) = opened else { return Ok(()) };
    for (cloth, input) in baked_inputs.into_iter().enumerate().filter_map(|(cloth, input)| Some((cloth, input?))) {
        recording.keep_input(cloth, input.into());
    }

    let first_new = recording.next_frame() + i32::from(unwritten.is_some());
    let mut writer = Writer::new(recording, surfaces, bases, &target, progress);
    if let Some(input) = unwritten {
        writer.take(&simulation, worker.feed.placements.clone(), input);
    }
    let simulated = worker.simulate(&mut simulation, &mut writer, first_new);
    simulated.and(writer.finish())
}

/// A bake that is ready for its next frame.
struct Opened {
    simulation: Simulation,
    recording: Recording,
    /// The digest of the simulation's present frame, unless that is in the recording already.
    unwritten: Option<Digest>,
    /// For each cloth, likewise.
    bases: Vec<Option<Basis>>,
}

/// Its steps give `None` if the bake is stopped during them.
struct Worker<'a> {
    feed: Feed,
    target: &'a Target,
    progress: &'a Progress,
}

impl Worker<'_> {
    /// Everything that can refuse, and the whole lead-in, comes before the old bake is touched.
    fn begin(&mut self, start: Start, lock: Lock) -> Result<Option<Opened>, Failure> {
        let (header, progress) = (self.target.header(), self.progress);
        let (mut simulation, mut counts) = (Simulation::new(start.scene, start.pose.clone())?, Counts::default());
        let bases = (0..start.pose.cloths.len()).map(|cloth| simulation.basis(cloth, &start.pose)).collect();
        if self.target.lead_in_frames > 0 {
            upkeep::check_replaceable(&lock, &header)?;
        }
        let input = self.lead_in(start.digest, |pose, is_seen| {
            counts.add(simulation.fallbacks().iter());
            let advance = if is_seen { Simulation::advance } else { Simulation::advance_unseen };
            let advanced = advance(&mut simulation, pose, &progress.cancel);
            progress.figures().simulator = simulation.stats();
            advanced
        })?;
        if input.is_none() || progress.cancel.load(Relaxed) {
            return Ok(None);
        }
        let recording = Recording::start(lock, header, &self.target.kept_keys, counts)?;
        Ok(Some(Opened { simulation, recording, unwritten: input, bases }))
    }

    /// A resumed bake is given all of its poses again, and checks the old ones.
    fn resume(&mut self, start: Start, lock: Lock) -> Result<Option<Opened>, Failure> {
        let (recording, state) = Recording::resume(lock, self.target.header())?;
        let checkpoint = state.decode()?;
        let Some(input) = self.lead_in(start.digest, |_, _| Ok(()))? else { return Ok(None) };
        recording.check(self.target.frame_start, input)?;
        let simulation = Simulation::resume(start.scene, start.pose, checkpoint)?;
        self.progress.count_frame();
        for frame in self.target.frame_start + 1..recording.next_frame() {
            let Some((_, input)) = self.feed.next().map_err(|failure| failure.on_frame(frame))? else {
                return Ok(None);
            };
            recording.check(frame, input)?;
            self.progress.count_frame();
        }
        Ok(Some(Opened { simulation, recording, unwritten: None, bases: Vec::new() }))
    }

    /// Hands `advance` each pose up to the first frame's, and whether it is that one. Returns the digest of that frame,
    /// which covers them all.
    fn lead_in(
        &mut self,
        start: Digest,
        mut advance: impl FnMut(Pose, bool) -> Result<(), Error>,
    ) -> Result<Option<Digest>, Failure> {
        let mut digest = start;
        for done in 1..=self.target.lead_in_frames {
            self.progress.count_frame();
            let placed = |failure: Failure| failure.in_lead_in(done);
            let Some((pose, next)) = self.feed.next().map_err(placed)? else { return Ok(None) };
            digest = digest.then(next);
            match advance(pose, done == self.target.lead_in_frames) {
                Err(Error::Cancelled) => return Ok(None),
                advanced => advanced.map_err(|error| placed(error.into()))?,
            }
        }
        Ok(Some(digest))
    }

    /// Simulates each frame from `first` on, while the one before it is written.
    fn simulate(&mut self, simulation: &mut Simulation, writer: &mut Writer, first: i32) -> Result<(), Failure> {
        let Self { feed, progress, .. } = self;
        for frame in first.. {
            let waiting = feed.poses.try_recv();
            if waiting.is_err() {
                writer.write()?;
            }
            let Ok(pose) = waiting.or_else(|_| feed.poses.recv()) else { break };
            let mut written = Ok(());
            let advanced = guarded(|| {
                let (pose, input) = feed.place(pose)?;
                match simulation.advance_beside(pose, &progress.cancel, || written = writer.write()) {
                    Ok(()) if written.is_ok() => writer.take(simulation, feed.placements.clone(), input),
                    Ok(()) | Err(Error::Cancelled) => return Ok(false),
                    Err(error) => return Err(error.into()),
                }
                progress.figures().simulator = simulation.stats();
                Ok(true)
            });
            written?;
            if !advanced.map_err(|failure| failure.on_frame(frame))? {
                break;
            }
        }
        Ok(())
    }
}
