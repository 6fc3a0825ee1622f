//! The bake itself: poses come in, and frames go to the cache.

use std::mem::take;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::Receiver;

use eol_cloth::{CHECKPOINT_VERSION, Error, Fault, Pose, Scene, Simulation};
use eol_cloth_cache::{Digest, Folder, Header, Layer, Placement, Recording, Surface};

use crate::failure::{Failure, guarded};
use crate::input::{PoseInput, SceneInput, Target};
use crate::progress::Progress;
use crate::writer::Writer;

/// Bakes a frame for each pose until they end. A resumed bake is given all of them again, and checks the old ones.
pub fn run(input: SceneInput, target: Target, poses: Receiver<PoseInput>, progress: &Progress) -> Result<(), Failure> {
    let Ok(first) = poses.recv() else { return Ok(()) };
    let Prepared { scene, first, mut objects, surfaces, layers } = prepare(input, first)?;
    let first_input = Digest::of(&(anonymous(&scene), layers, objects.digest(&first)));
    let folder = Folder::new(target.folder);
    let header = Header { frame_start: target.frame_start, keys: target.keys, stamp: target.stamp };

    let (mut simulation, recording);
    if target.resume {
        let checkpoint;
        (recording, checkpoint) = Recording::resume(folder, header, CHECKPOINT_VERSION)?;
        recording.check(target.frame_start, first_input)?;
        simulation = Simulation::resume(scene, first, checkpoint)?;
        progress.count_frame();
        for (frame, pose) in (target.frame_start + 1..recording.next_frame()).zip(&poses) {
            let pose = objects.place(pose).map_err(|failure| failure.on_frame(frame))?;
            recording.check(frame, objects.digest(&pose))?;
            progress.count_frame();
        }
    } else {
        // Everything that can refuse comes before the old bake is touched.
        simulation = Simulation::new(scene, first)?;
        if progress.cancel.load(Relaxed) {
            return Ok(());
        }
        recording = Recording::start(folder, header, &target.kept_keys, CHECKPOINT_VERSION)?;
    }

    let first_new = recording.next_frame() + i32::from(!target.resume);
    let mut writer = Writer::new(recording, surfaces, target.warnings, progress);
    if !target.resume {
        writer.take(&simulation, objects.placements.clone(), first_input);
    }
    let simulated = simulate(&mut simulation, &mut objects, &mut writer, first_new, &poses, progress);
    simulated.and(writer.finish())
}

/// Simulates each frame from `first` on, while the one before it is written.
fn simulate(
    simulation: &mut Simulation,
    objects: &mut Objects,
    writer: &mut Writer,
    first: i32,
    poses: &Receiver<PoseInput>,
    progress: &Progress,
) -> Result<(), Failure> {
    for frame in first.. {
        let waiting = poses.try_recv();
        if waiting.is_err() {
            writer.write()?;
        }
        let Ok(pose) = waiting.or_else(|_| poses.recv()) else { break };
        let mut written = Ok(());
        let advanced = guarded(|| {
            let pose = objects.place(pose)?;
            let input = objects.digest(&pose);
            match simulation.advance_beside(pose, &progress.cancel, || written = writer.write()) {
                Ok(()) if written.is_ok() => writer.take(simulation, objects.placements.clone(), input),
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
