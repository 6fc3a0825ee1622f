//! Turns the simulator's frames into Blender's meshes and writes them, while the next frame is simulated.

use std::sync::atomic::Ordering::Release;
use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread;
use std::time::{Duration, Instant};

use eol_cloth::{Checkpoint, ClothFrame, Simulation};
use eol_cloth_cache::{Digest, Mesh, Placement, Recording, Surface};

use crate::failure::{Failure, guarded};
use crate::worker::Progress;

/// A checkpoint is larger than a frame, so it is saved only this often, and at the end. Resuming a bake that was killed
/// simulates the frames after it again.
const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(1);

/// A finished frame.
pub struct Shot {
    cloths: Vec<ClothFrame>,
    placements: Vec<Placement>,
    input: Digest,
    warnings: Vec<String>,
    state: Checkpoint,
}

impl Shot {
    pub fn new(simulation: &Simulation, placements: Vec<Placement>, input: Digest) -> Self {
        let warnings = simulation.warnings().iter().map(ToString::to_string).collect();
        Self { cloths: simulation.frames(), placements, input, warnings, state: simulation.checkpoint() }
    }
}

pub struct Writer {
    pub recording: Recording,
    pub surfaces: Vec<Surface>,
    /// The add-on's own, which go before the simulator's.
    pub warnings: Vec<String>,
}

impl Writer {
    /// Writes the shots that `simulate` sends. Sending fails once writing has.
    pub fn beside(
        self,
        progress: &Progress,
        simulate: impl FnOnce(SyncSender<Shot>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let (sender, shots) = sync_channel(1);
        thread::scope(|scope| {
            let writing = thread::Builder::new().name("eol-cache".into());
            let writing = writing.spawn_scoped(scope, || guarded(|| self.write(shots.into_iter(), progress)));
            let writing =
                writing.map_err(|error| Failure::new(format!("The bake could not start a thread: {error}")))?;
            let simulated = simulate(sender);
            writing.join().unwrap_or_else(|payload| std::panic::resume_unwind(payload)).and(simulated)
        })
    }

    fn write(mut self, shots: impl Iterator<Item = Shot>, progress: &Progress) -> Result<(), Failure> {
        let (mut saved, mut unsaved) = (None::<Instant>, None);
        for shot in shots {
            let (started, frame) = (Instant::now(), self.recording.next_frame());
            let is_due = saved.is_none_or(|saved| started - saved > CHECKPOINT_INTERVAL);
            self.append(&shot, is_due).map_err(|failure| failure.on_frame(frame))?;
            (saved, unsaved) = if is_due { (Some(started), None) } else { (saved, Some(shot.state)) };
            progress.figures().cache_seconds += started.elapsed().as_secs_f64();
            progress.done.fetch_add(1, Release);
        }
        Ok(unsaved.map_or(Ok(()), |state| self.recording.save(&state))?)
    }

    fn append(&mut self, shot: &Shot, save: bool) -> Result<(), Failure> {
        let meshes: Vec<Mesh> = (shot.cloths.iter().zip(&self.surfaces).zip(&shot.placements))
            .map(|((cloth, surface), placement)| Mesh::new(surface, cloth, placement))
            .collect();
        self.recording.append(&meshes, shot.input, [&self.warnings[..], &shot.warnings].concat())?;
        Ok(if save { self.recording.save(&shot.state) } else { Ok(()) }?)
    }
}
