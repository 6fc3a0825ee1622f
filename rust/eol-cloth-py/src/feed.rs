//! The poses that Python sends, as the simulator and the cache need them.

use std::mem::take;
use std::sync::mpsc::Receiver;

use eol_cloth::{Cloth, Error, Fault, Pose, Scene, back_faces};
use eol_cloth_cache::{Digest, Layer, Placement, Surface};

use crate::failure::Failure;
use crate::input::{PoseInput, SceneInput};

/// What a simulation starts from.
pub struct Start {
    pub scene: Scene,
    pub pose: Pose,
    pub digest: Digest,
}

pub struct Feed {
    pub poses: Receiver<PoseInput>,
    /// Of the cloths' objects, in whose spaces the cache is written.
    names: Vec<String>,
    /// Where those are in the latest pose.
    pub placements: Vec<Placement>,
    frame_seconds: f64,
}

impl Feed {
    /// `poses` are those after `first`. There is a surface for each cloth.
    pub fn new(
        input: SceneInput,
        first: PoseInput,
        poses: Receiver<PoseInput>,
    ) -> Result<(Self, Start, Vec<Surface>), Failure> {
        let SceneInput { cloths: inputs, colliders, frame_seconds, solver, textures } = input;
        let names: Vec<String> = inputs.iter().map(|cloth| cloth.name.clone()).collect();
        let placements = placements(&names, &first)?;
        let pose = Pose::from(first);
        let (mut cloths, mut surfaces, mut layer_digests) = (Vec::new(), Vec::new(), Vec::new());
        for (mut input, points) in inputs.into_iter().zip(&pose.cloths) {
            let layers: Vec<Layer> = input.layers.drain(..).map(Layer::from).collect();
            layer_digests.push(Digest::of_layers(&layers));
            let (groups, hard_edges) = (take(&mut input.vertex_groups), take(&mut input.hard_edges));
            let cloth = Cloth::from(input);
            let points = cloth.modelled(points);
            let unfit = |_| Error::Object { object: cloth.name.clone(), fault: Fault::Inconsistent, vertices: vec![] };
            let elements = (cloth.triangles.clone(), &cloth.direction.cords.edges[..]);
            let mut surface = Surface::new(points, elements, &back_faces(&cloth, points), &hard_edges, layers, groups)
                .map_err(unfit)?;
            surface.is_sewn = !cloth.stitches.is_empty();
            cloths.push(Cloth { cuts: surface.cuts(), ..cloth });
            surfaces.push(surface);
        }
        let scene = Scene {
            cloths,
            colliders: colliders.into_iter().map(Into::into).collect(),
            frame_seconds,
            solver,
            textures,
        };
        let digest = Digest::of_start(&scene, &layer_digests, Digest::of_pose(&pose, &placements));
        Ok((Self { poses, names, placements, frame_seconds }, Start { scene, pose, digest }, surfaces))
    }

    /// Moves the objects to `pose`, and returns it with its digest.
    pub fn place(&mut self, pose: PoseInput) -> Result<(Pose, Digest), Failure> {
        let mut placements = placements(&self.names, &pose)?;
        for (now, earlier) in placements.iter_mut().zip(&self.placements) {
            *now = now.moving_from(earlier, self.frame_seconds);
        }
        self.placements = placements;
        let pose = Pose::from(pose);
        let digest = Digest::of_pose(&pose, &self.placements);
        Ok((pose, digest))
    }

    /// Waits for the next pose and places it. There is none once Python has stopped sending.
    pub fn next(&mut self) -> Result<Option<(Pose, Digest)>, Failure> {
        self.poses.recv().ok().map(|pose| self.place(pose)).transpose()
    }
}

fn placements(names: &[String], pose: &PoseInput) -> Result<Vec<Placement>, Failure> {
    let flat = |name| Failure::new(format!("'{name}' has a scale of zero. Give it a size along every axis"));
    names.iter().zip(&pose.matrices).map(|(name, &rows)| Placement::new(rows).ok_or_else(|| flat(name))).collect()
}
