//! The bake itself: poses come in, and frames go to the cache.

use std::mem::take;
use std::sync::atomic::Ordering::{Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::mpsc::Receiver;
use std::sync::{Mutex, MutexGuard, PoisonError};

use eol_cloth::{CHECKPOINT_VERSION, Error, Fault, Pose, Scene, Simulation, Stats};
use eol_cloth_cache::{Digest, Folder, Header, Layer, Placement, Recording, Surface};

use crate::failure::{Failure, guarded};
use crate::input::{PoseInput, SceneInput, Target};
use crate::writer::{Shot, Writer};

#[derive(Default)]
pub struct Progress {
    pub cancel: AtomicBool,
    /// How many frames have been written or, on resuming, found to be there.
    pub done: AtomicUsize,
    figures: Mutex<Figures>,
}

#[derive(Clone, Copy, Default, serde::Serialize)]
pub struct Figures {
    /// After the latest simulated frame.
    #[serde(flatten)]
    simulator: Stats,
    /// How long the thread that writes the cache has worked.
    pub cache_seconds: f64,
}

impl Progress {
    pub fn figures(&self) -> MutexGuard<'_, Figures> {
        self.figures.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Bakes a frame for each pose until they end. A resumed bake is given all of them again, and checks the old ones.
pub fn run(input: SceneInput, target: Target, poses: Receiver<PoseInput>, progress: &Progress) -> Result<(), Failure> {
    let Ok(first) = poses.recv() else { return Ok(()) };
    let Prepared { scene, first, mut objects, surfaces, layers } = prepare(input, first)?;
    let first_input = Digest::of(&(anonymous(&scene), layers, objects.digest(&first)));
    let folder = Folder::new(target.folder);
    let header = Header { frame_start: target.frame_start, keys: target.keys, stamp: target.stamp };
    let mut poses = (target.frame_start + 1..).zip(poses);

    let (mut simulation, recording);
    if target.resume {
        let checkpoint;
        (recording, checkpoint) = Recording::resume(folder, header, CHECKPOINT_VERSION)?;
        recording.check(target.frame_start, first_input)?;
        simulation = Simulation::resume(scene, first, checkpoint)?;
        progress.done.fetch_add(1, Release);
        for (_, (frame, pose)) in (target.frame_start + 1..recording.next_frame()).zip(&mut poses) {
            let pose = objects.place(pose).map_err(|failure| failure.on_frame(frame))?;
            recording.check(frame, objects.digest(&pose))?;
            progress.done.fetch_add(1, Release);
        }
    } else {
        // Everything that can refuse comes before the old bake is touched.
        simulation = Simulation::new(scene, first)?;
        if progress.cancel.load(Relaxed) {
            return Ok(());
        }
        recording = Recording::start(folder, header, &target.kept_keys, CHECKPOINT_VERSION)?;
    }

    Writer { recording, surfaces, warnings: target.warnings }.beside(progress, |shots| {
        if !target.resume {
            let _ = shots.send(Shot::new(&simulation, objects.placements.clone(), first_input)); // The channel has room.
        }
        for (frame, pose) in poses {
            let goes_on = guarded(|| {
                let pose = objects.place(pose)?;
                let input = objects.digest(&pose);
                match simulation.advance(pose, &progress.cancel) {
                    Ok(()) => progress.figures().simulator = simulation.stats(),
                    Err(Error::Cancelled) => return Ok(false),
                    Err(error) => return Err(error.into()),
                }
                Ok(shots.send(Shot::new(&simulation, objects.placements.clone(), input)).is_ok())
            });
            if !goes_on.map_err(|failure| failure.on_frame(frame))? {
                break;
            }
        }
        Ok(())
    })
}

struct Prepared {
    scene: Scene,
    first: Pose,
    objects: Objects,
    surfaces: Vec<Surface>,
    /// Of every surface's attributes.
    layers: Digest,
}

/// The cloths' objects, in whose spaces the cache is written.
struct Objects {
    names: Vec<String>,
    /// On the latest frame.
    placements: Vec<Placement>,
    frame_seconds: f64,
}

impl Objects {
    /// Moves them to `pose`.
    fn place(&mut self, pose: PoseInput) -> Result<Pose, Failure> {
        let mut placements = placements(&self.names, &pose)?;
        for (now, earlier) in placements.iter_mut().zip(&self.placements) {
            *now = now.moving_from(earlier, self.frame_seconds);
        }
        self.placements = placements;
        Ok(pose.into())
    }

    fn digest(&self, pose: &Pose) -> Digest {
        Digest::of(&(pose, &self.placements))
    }
}

fn prepare(input: SceneInput, first: PoseInput) -> Result<Prepared, Failure> {
    let names: Vec<String> = input.cloths.iter().map(|cloth| cloth.name.clone()).collect();
    let placements = placements(&names, &first)?;
    let first = Pose::from(first);
    let (mut cloths, mut surfaces, mut digests) = (Vec::new(), Vec::new(), Vec::new());
    for (mut cloth, points) in input.cloths.into_iter().zip(&first.cloths) {
        let layers: Vec<Layer> = cloth.layers.drain(..).map(Layer::from).collect();
        digests.push(Digest::of(&layers));
        let groups = take(&mut cloth.vertex_groups);
        let surface = Surface::new(points, cloth.triangles.clone(), &cloth.hard_edges, layers, groups)
            .map_err(|_| Error::Object { object: cloth.name.clone(), fault: Fault::Inconsistent, vertices: vec![] })?;
        cloths.push(cloth.into_cloth(surface.cuts()));
        surfaces.push(surface);
    }
    let frame_seconds = input.frame_seconds;
    let scene = Scene {
        cloths,
        colliders: input.colliders.into_iter().map(Into::into).collect(),
        frame_seconds,
        solver: input.solver,
    };
    Ok(Prepared {
        scene,
        first,
        objects: Objects { names, placements, frame_seconds },
        surfaces,
        layers: Digest::of(&digests),
    })
}

fn placements(names: &[String], pose: &PoseInput) -> Result<Vec<Placement>, Failure> {
    let flat = |name| Failure::new(format!("'{name}' has a scale of zero. Give it a size along every axis"));
    names.iter().zip(&pose.matrices).map(|(name, &rows)| Placement::new(rows).ok_or_else(|| flat(name))).collect()
}

/// Renaming an object does not change a bake.
fn anonymous(scene: &Scene) -> Scene {
    let mut scene = scene.clone();
    scene.cloths.iter_mut().for_each(|cloth| cloth.name.clear());
    scene.colliders.iter_mut().for_each(|collider| collider.name.clear());
    scene
}
