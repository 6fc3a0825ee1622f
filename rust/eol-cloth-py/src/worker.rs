//! The bake itself: poses come in, and frames go to the cache.

use std::mem::take;
use std::sync::atomic::Ordering::{Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::mpsc::Receiver;
use std::sync::{Mutex, PoisonError};

use eol_cloth::{CHECKPOINT_VERSION, Error, Fault, Pose, Scene, Simulation, Stats};
use eol_cloth_cache::{Digest, Folder, Header, Layer, Mesh, Placement, Recording, Surface};

use crate::failure::{Failure, guarded};
use crate::input::{PoseInput, SceneInput, Target};

#[derive(Default)]
pub struct Progress {
    pub cancel: AtomicBool,
    /// How many frames have been written or, on resuming, found to be there.
    pub done: AtomicUsize,
    /// After the latest simulated frame.
    pub stats: Mutex<Stats>,
}

/// Bakes a frame for each pose until they end. A resumed bake is given all of them again, and checks the old ones.
pub fn run(input: SceneInput, target: Target, poses: Receiver<PoseInput>, progress: &Progress) -> Result<(), Failure> {
    let Ok(first) = poses.recv() else { return Ok(()) };
    let (scene, mut output, first) = prepare(input, first, target.warnings)?;
    let first_input = Digest::of(&(anonymous(&scene), output.layers, output.digest(&first)));
    let folder = Folder::new(target.folder);
    let header = Header { frame_start: target.frame_start, keys: target.keys, stamp: target.stamp };

    let (mut simulation, mut recording);
    if target.resume {
        let checkpoint;
        (recording, checkpoint) = Recording::resume(folder, header, CHECKPOINT_VERSION)?;
        recording.check(target.frame_start, first_input)?;
        simulation = Simulation::resume(scene, first, checkpoint)?;
    } else {
        // Everything that can refuse comes before the old bake is touched.
        simulation = Simulation::new(scene, first)?;
        if progress.cancel.load(Relaxed) {
            return Ok(());
        }
        recording = Recording::start(folder, header, &target.kept_keys, CHECKPOINT_VERSION)?;
        output.record(&simulation, first_input, &mut recording)?;
    }
    progress.done.fetch_add(1, Release);

    for (frame, pose) in (target.frame_start + 1..).zip(poses) {
        let pose = output.place(pose).map_err(|failure| failure.on_frame(frame))?;
        let input = output.digest(&pose);
        if frame < recording.next_frame() {
            recording.check(frame, input)?;
        } else {
            let advanced = guarded(|| match simulation.advance(pose, &progress.cancel) {
                Ok(()) => output.record(&simulation, input, &mut recording).map(|()| true),
                Err(Error::Cancelled) => Ok(false),
                Err(error) => Err(error.into()),
            });
            if !advanced.map_err(|failure| failure.on_frame(frame))? {
                break;
            }
            *progress.stats.lock().unwrap_or_else(PoisonError::into_inner) = simulation.stats();
        }
        progress.done.fetch_add(1, Release);
    }
    Ok(())
}

/// What turns the simulator's frames into Blender's meshes.
struct Output {
    names: Vec<String>,
    surfaces: Vec<Surface>,
    /// Of every surface's attributes.
    layers: Digest,
    /// On the latest frame.
    placements: Vec<Placement>,
    frame_seconds: f64,
    /// The add-on's own, which go before the simulator's.
    warnings: Vec<String>,
}

impl Output {
    /// Moves the objects to `pose`.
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

    fn record(&self, simulation: &Simulation, input: Digest, recording: &mut Recording) -> Result<(), Failure> {
        let meshes: Vec<Mesh> = (simulation.frames().iter().zip(&self.surfaces).zip(&self.placements))
            .map(|((frame, surface), placement)| Mesh::new(surface, frame, placement))
            .collect();
        let warnings = self.warnings.iter().cloned().chain(simulation.warnings().iter().map(ToString::to_string));
        Ok(recording.append(&meshes, input, warnings.collect(), &simulation.checkpoint())?)
    }
}

fn prepare(input: SceneInput, first: PoseInput, warnings: Vec<String>) -> Result<(Scene, Output, Pose), Failure> {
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
    Ok((scene, Output { names, surfaces, layers: Digest::of(&digests), placements, frame_seconds, warnings }, first))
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
