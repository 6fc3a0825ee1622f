//! A scene under construction, and its bake.

use std::sync::atomic::AtomicBool;

use eol_cloth::{
    Cloth, ClothFrame, Collider, Error, Fabric, Pose, Remeshing, RestShape, Scene, Simulation, Solver, Stats, Warning,
    Wind,
};

use crate::{Surface, Vec3};

pub const GRAVITY: f64 = 9.81;
pub const FRAMES_PER_SECOND: usize = 24;

/// Where an object's point is at a time in seconds.
type Motion = Box<dyn Fn(Vec3, f64) -> Vec3 + Sync>;

pub struct Stage {
    pub scene: Scene,
    pub gravity: Vec3,
    pub winds: Vec<Wind>,
    cloths: Vec<(Vec<Vec3>, Motion)>,
    colliders: Vec<(Vec<Vec3>, Motion)>,
}

/// One frame of a bake.
#[derive(Clone, Debug, PartialEq)]
pub struct Shot {
    pub cloths: Vec<ClothFrame>,
    pub colliders: Vec<Surface>,
}

pub struct Bake {
    /// The first is the scene as built.
    pub shots: Vec<Shot>,
    /// Each cloth as it was given.
    pub inputs: Vec<Surface>,
    pub warnings: Vec<Warning>,
    pub stats: Stats,
}

impl Default for Stage {
    fn default() -> Self {
        let scene = Scene {
            cloths: Vec::new(),
            colliders: Vec::new(),
            frame_seconds: 1.0 / FRAMES_PER_SECOND as f64,
            solver: Solver::Accurate,
        };
        Self { scene, gravity: -Vec3::z() * GRAVITY, winds: Vec::new(), cloths: Vec::new(), colliders: Vec::new() }
    }
}

impl Stage {
    /// Adds a cloth with the default settings.
    pub fn cloth(&mut self, Surface { points, triangles }: Surface) -> &mut Cloth {
        self.cloths.push((points, Box::new(|point, _| point)));
        self.scene.cloths.push_mut(Cloth {
            name: format!("Cloth {}", self.cloths.len()),
            triangles,
            uvs: Vec::new(),
            cuts: Vec::new(),
            stitches: Vec::new(),
            pins: Vec::new(),
            fabric: Fabric::default(),
            rest_shape: RestShape::Modelled,
            remeshing: Remeshing::Adaptive,
            min_edge: 0.0,
            max_edge: 0.0,
            use_anisotropy: true,
            use_eol: true,
            use_self_collision: true,
        })
    }

    pub fn collider(&mut self, Surface { points, triangles }: Surface, friction: f64) -> &mut Collider {
        self.colliders.push((points, Box::new(|point, _| point)));
        let (name, sharp_angle) = (format!("Collider {}", self.colliders.len()), 30.0_f64.to_radians());
        self.scene.colliders.push_mut(Collider { name, triangles, loose_edges: Vec::new(), friction, sharp_angle })
    }

    /// Pins the vertices of the last cloth that `is_pinned` picks by position, and moves them by `motion`.
    pub fn pin(&mut self, is_pinned: impl Fn(&Vec3) -> bool, motion: impl Fn(Vec3, f64) -> Vec3 + Sync + 'static) {
        if let (Some(cloth), Some(last)) = (self.scene.cloths.last_mut(), self.cloths.last_mut()) {
            (cloth.pins, last.1) = (last.0.iter().map(|point| f64::from(is_pinned(point))).collect(), Box::new(motion));
        }
    }

    /// Moves the last collider.
    pub fn animate(&mut self, motion: impl Fn(Vec3, f64) -> Vec3 + Sync + 'static) {
        if let Some(last) = self.colliders.last_mut() {
            last.1 = Box::new(motion);
        }
    }

    pub fn pose(&self, frame: usize) -> Pose {
        let time = frame as f64 * self.scene.frame_seconds;
        let posed = |objects: &[(Vec<Vec3>, Motion)]| {
            objects
                .iter()
                .map(|(points, motion)| points.iter().map(|&point| motion(point, time).into()).collect())
                .collect()
        };
        Pose {
            cloths: posed(&self.cloths),
            colliders: posed(&self.colliders),
            gravity: self.gravity.into(),
            winds: self.winds.clone(),
        }
    }

    pub fn bake(&self, frames: usize) -> Result<Bake, Error> {
        let surface = |points: &Vec<[f64; 3]>, triangles: &Vec<[u32; 3]>| Surface {
            points: points.iter().map(|&point| point.into()).collect(),
            triangles: triangles.clone(),
        };
        let (mut simulation, mut shots) = (Simulation::new(self.scene.clone(), self.pose(0))?, Vec::new());
        for frame in 0..=frames {
            let pose = self.pose(frame);
            let colliders = pose
                .colliders
                .iter()
                .zip(&self.scene.colliders)
                .map(|(points, each)| surface(points, &each.triangles))
                .collect();
            if frame > 0 {
                simulation.advance(pose, &AtomicBool::new(false))?;
            }
            shots.push(Shot { cloths: simulation.frames(), colliders });
        }
        let inputs = self
            .pose(0)
            .cloths
            .iter()
            .zip(&self.scene.cloths)
            .map(|(points, each)| surface(points, &each.triangles))
            .collect();
        Ok(Bake { shots, inputs, warnings: simulation.warnings().to_vec(), stats: simulation.stats() })
    }
}
