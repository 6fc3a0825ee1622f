//! Turns the simulator's frames into Blender's meshes, and writes them.

use std::time::{Duration, Instant};

use eol_cloth::{Basis, Checkpoint, ClothFrame, Drape, Shown, Simulation};
use eol_cloth_cache::{Counts, Digest, Mesh, Placement, Recording, SavedState, Surface};

use crate::failure::{Failure, guarded};
use crate::input::Target;
use crate::progress::Progress;

/// A checkpoint is larger than a frame, so it is saved only this often, and at the end. Resuming a bake that was killed
/// simulates the frames after it again.
const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(1);

/// A finished frame.
struct Shot {
    cloths: Vec<(ClothFrame, Placement)>,
    drapes: Vec<Option<Drape>>,
    input: Digest,
    counts: Counts,
    warnings: Vec<String>,
    state: Checkpoint,
}

pub struct Writer<'a> {
    recording: Recording,
    surfaces: Vec<Surface>,
    /// Each cloth's with its mark, until the first frame is written.
    bases: Vec<Option<(String, Basis)>>,
    /// The add-on's own, which go before the simulator's.
    warnings: Vec<String>,
    shown: Shown,
    progress: &'a Progress,
    unwritten: Option<Shot>,
    /// The cloths of the last frame that was written.
    written: Vec<(ClothFrame, Placement)>,
    /// The state after the last frame that was written, unless that has been saved.
    unsaved: Option<Checkpoint>,
    saved_at: Option<Instant>,
}

impl<'a> Writer<'a> {
    pub fn new(
        recording: Recording,
        surfaces: Vec<Surface>,
        bases: Vec<Option<Basis>>,
        target: &Target,
        progress: &'a Progress,
    ) -> Self {
        Self {
            recording,
            surfaces,
            bases: target.marks.iter().zip(bases).map(|(mark, basis)| Some((mark.clone(), basis?))).collect(),
            warnings: target.warnings.clone(),
            shown: Shown { lead_in: target.lead_in_frames as i32, first: target.frame_start },
            progress,
            unwritten: None,
            written: Vec::new(),
            unsaved: None,
            saved_at: None,
        }
    }

    /// Holds the simulation's present frame for `write`, which must come before the next.
    pub fn take(&mut self, simulation: &Simulation, placements: Vec<Placement>, input: Digest) {
        let warnings = self
            .warnings
            .iter()
            .cloned()
            .chain(simulation.warnings(self.shown).into_iter().map(|each| each.to_string()));
        let drape = |(cloth, own): (usize, &Placement)| simulation.drape(cloth, |point| own.position(point));
        let drapes = placements.iter().enumerate().map(drape).collect();
        let (cloths, state) = (simulation.frames().into_iter().zip(placements).collect(), simulation.checkpoint());
        let counts = Counts::of(simulation.fallbacks().iter());
        self.unwritten = Some(Shot { cloths, drapes, input, counts, warnings: warnings.collect(), state });
    }

    /// Writes the frame that it holds, if any.
    pub fn write(&mut self) -> Result<(), Failure> {
        let Some(shot) = self.unwritten.take() else { return Ok(()) };
        let (started, frame) = (Instant::now(), self.recording.next_frame());
        guarded(|| {
            let changed = |(index, now @ (cloth, placement)): (usize, &(ClothFrame, Placement))| {
                (self.written.get(index) != Some(now)).then(|| Mesh::new(&self.surfaces[index], cloth, placement))
            };
            let meshes: Vec<Option<Mesh>> = shot.cloths.iter().enumerate().map(changed).collect();
            let bases = std::mem::take(&mut self.bases);
            for (cloth, drape) in shot.drapes.iter().enumerate().filter(|each| meshes[each.0].is_some()) {
                let basis = bases.get(cloth).and_then(Option::as_ref);
                drape.iter().try_for_each(|drape| self.recording.keep_drape(cloth, shot.input, drape, basis))?;
            }
            self.recording.append(&meshes, shot.input, shot.counts, shot.warnings)?;
            (self.written, self.unsaved) = (shot.cloths, Some(shot.state));
            if self.saved_at.is_none_or(|saved| started - saved > CHECKPOINT_INTERVAL) { self.save() } else { Ok(()) }
        })
        .map_err(|failure| failure.on_frame(frame))?;
        self.progress.figures().cache_seconds += started.elapsed().as_secs_f64();
        self.progress.count_frame();
        Ok(())
    }

    pub fn finish(mut self) -> Result<(), Failure> {
        self.write()?;
        self.save()
    }

    fn save(&mut self) -> Result<(), Failure> {
        self.saved_at = Some(Instant::now());
        Ok(self.unsaved.take().map_or(Ok(()), |state| self.recording.save(&SavedState::of(&state)))?)
    }
}
