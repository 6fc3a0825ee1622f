//! A scene under construction, and its bake.

use std::sync::atomic::AtomicBool;

use eol_cloth::{
    CHECKPOINT_VERSION, Checkpoint, Cloth, ClothFrame, Collider, Controls, Curves, Direction, Error, Fabric, Fallbacks,
    Field, Group, Pose, Remeshing, RestShape, Scene, Shown, Simulation, Solver, Stats, Warning,
};

use crate::measure::area;
use crate::{Surface, Vec3};

const SHARP_ANGLE: f64 = 30.0_f64.to_radians();
pub const GRAVITY: f64 = 9.81;
pub const FRAMES_PER_SECOND: usize = 24;

/// Where an object's point, given with its index, is at a time in seconds.
type Motion = Box<dyn Fn(usize, Vec3, f64) -> Vec3 + Sync>;

/// Changes the pose of a time in seconds.
type Key = Box<dyn Fn(&mut Pose, f64) + Sync>;

pub struct Stage {
    pub scene: Scene,
    pub gravity: Vec3,
    pub fields: Vec<Field>,
    keys: Vec<Key>,
    cloths: Vec<(Vec<Vec3>, Motion)>,
    colliders: Vec<(Vec<Vec3>, Motion)>,
}

/// One frame of a bake.
#[derive(Clone, Debug, PartialEq)]
pub struct Shot {
    pub cloths: Vec<ClothFrame>,
    pub colliders: Vec<Surface>,
    pub fallbacks: Fallbacks,
}

#[derive(Clone)]
pub struct Bake {
    /// The first is the scene as built.
    pub shots: Vec<Shot>,
    /// Each cloth as it was given.
    pub inputs: Vec<Surface>,
    pub warnings: Vec<Warning>,
    pub stats: Stats,
    /// The time that had been spent on reaching each frame.
    pub seconds: Vec<f64>,
    /// The checkpoint of its middle frame.
    pub halfway: Vec<u8>,
}

impl Default for Stage {
    fn default() -> Self {
        let scene = Scene {
            cloths: Vec::new(),
            colliders: Vec::new(),
            frame_seconds: 1.0 / FRAMES_PER_SECOND as f64,
            solver: Solver::Accurate,
            textures: Vec::new(),
        };
        let (fields, keys, cloths, colliders) = Default::default();
        Self { scene, gravity: -Vec3::z() * GRAVITY, fields, keys, cloths, colliders }
    }
}

impl Stage {
    /// Adds a cloth with the default settings.
    pub fn cloth(&mut self, Surface { points, triangles }: Surface) -> &mut Cloth {
        self.cloths.push((points, Box::new(|_, point, _| point)));
        self.scene.cloths.push_mut(Cloth {
            name: format!("Cloth {}", self.cloths.len()),
            triangles,
            uvs: Vec::new(),
            cuts: Vec::new(),
            stitches: Vec::new(),
            pins: Vec::new(),
            fabric: Fabric::default(),
            curves: Curves::default(),
            rest_shape: RestShape::Modelled,
            remeshing: Remeshing::Adaptive,
            min_edge: 0.0,
            max_edge: 0.0,
            use_anisotropy: true,
            use_eol: true,
            use_self_collision: true,
            direction: Direction::default(),
        })
    }

    /// Adds a cord of the default string through these points.
    pub fn cord(&mut self, points: Vec<Vec3>) -> &mut Cloth {
        let edges = (1..points.len() as u32).map(|end| [end - 1, end]).collect();
        let cloth = self.cloth(Surface { points, triangles: Vec::new() });
        cloth.direction.cords.edges = edges;
        cloth
    }

    /// Gives the last cloth further vertices.
    pub fn add_points(&mut self, points: Vec<Vec3>) {
        self.cloths.last_mut().into_iter().for_each(|last| last.0.extend(&points));
    }

    /// Adds a free collider.
    pub fn body(&mut self, surface: Surface, mass: f64, friction: f64) -> &mut Direction {
        let whole: f64 = (0..surface.triangles.len()).map(|triangle| area(surface.corners(triangle))).sum();
        let body = self.cloth(surface);
        let limp = Fabric { bending: 0.0, damping: 0.0, air_drag: 0.0, strain_limit: 0.0, ..body.fabric };
        body.fabric = Fabric { density: mass / whole, thickness: 5e-4, friction, ..limp };
        (body.remeshing, body.use_self_collision) = (Remeshing::None, false);
        (body.direction.is_rigid, body.direction.sharp_angle) = (true, SHARP_ANGLE);
        &mut body.direction
    }

    pub fn collider(&mut self, Surface { points, triangles }: Surface, friction: f64) -> &mut Collider {
        self.colliders.push((points, Box::new(|_, point, _| point)));
        let name = format!("Collider {}", self.colliders.len());
        self.scene.colliders.push_mut(Collider {
            name,
            triangles,
            friction,
            sharp_angle: SHARP_ANGLE,
            ..Collider::default()
        })
    }

    /// Pins the vertices of the last cloth that `is_pinned` picks by position, and moves them by `motion`.
    pub fn pin(&mut self, is_pinned: impl Fn(&Vec3) -> bool, motion: impl Fn(Vec3, f64) -> Vec3 + Sync + 'static) {
        if let (Some(cloth), Some(last)) = (self.scene.cloths.last_mut(), self.cloths.last_mut()) {
            (cloth.pins, last.1) = (
                last.0.iter().map(|point| f64::from(is_pinned(point))).collect(),
                Box::new(move |_, point, time| motion(point, time)),
            );
        }
    }

    /// Moves the last collider.
    pub fn animate(&mut self, motion: impl Fn(Vec3, f64) -> Vec3 + Sync + 'static) {
        self.deform(move |_, point, time| motion(point, time));
    }

    /// Moves each of the last collider's points by its index too.
    pub fn deform(&mut self, motion: impl Fn(usize, Vec3, f64) -> Vec3 + Sync + 'static) {
        if let Some(last) = self.colliders.last_mut() {
            last.1 = Box::new(motion);
        }
    }

    pub fn key(&mut self, key: impl Fn(&mut Pose, f64) + Sync + 'static) {
        self.keys.push(Box::new(key));
    }

    /// Keys the last cloth's controls.
    pub fn control(&mut self, key: impl Fn(&mut Controls, f64) + Sync + 'static) {
        let cloth = self.cloths.len() - 1;
        self.key(move |pose, time| {
            pose.controls.resize(pose.cloths.len(), Controls::NONE);
            key(&mut pose.controls[cloth], time);
        });
    }

    /// Gives each vertex of the last cloth a weight in a group, by its position.
    pub fn paint(&mut self, group: Group, weight: impl Fn(&Vec3) -> f64) {
        if let (Some(cloth), Some((points, _))) = (self.scene.cloths.last_mut(), self.cloths.last()) {
            cloth.direction.groups.insert(group, points.iter().map(weight).collect());
        }
    }

    pub fn pose(&self, frame: usize) -> Pose {
        let time = frame as f64 * self.scene.frame_seconds;
        let posed = |objects: &[(Vec<Vec3>, Motion)]| {
            objects
                .iter()
                .map(|(points, motion)| {
                    points.iter().enumerate().map(|(index, &point)| motion(index, point, time).into()).collect()
                })
                .collect()
        };
        let mut pose = Pose {
            cloths: posed(&self.cloths),
            colliders: posed(&self.colliders),
            gravity: self.gravity.into(),
            fields: self.fields.clone(),
            ..Pose::default()
        };
        self.keys.iter().for_each(|key| key(&mut pose, time));
        pose
    }

    pub fn bake(&self, frames: usize) -> Result<Bake, Error> {
        let surface = |points: &Vec<[f64; 3]>, triangles: &Vec<[u32; 3]>| Surface {
            points: points.iter().map(|&point| point.into()).collect(),
            triangles: triangles.clone(),
        };
        let (mut simulation, mut shots) = (Simulation::new(self.scene.clone(), self.pose(0))?, Vec::new());
        let (mut seconds, mut halfway) = (Vec::new(), Vec::new());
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
            shots.push(Shot { cloths: simulation.frames(), colliders, fallbacks: simulation.fallbacks() });
            seconds.push(simulation.stats().seconds);
            if frame == frames / 2 {
                halfway = simulation.checkpoint().encode();
            }
        }
        let inputs = self
            .pose(0)
            .cloths
            .iter()
            .zip(&self.scene.cloths)
            .map(|(points, each)| surface(points, &each.triangles))
            .collect();
        Ok(Bake {
            shots,
            inputs,
            warnings: simulation.warnings(Shown::default()),
            stats: simulation.stats(),
            seconds,
            halfway,
        })
    }

    /// Whether up to this many `frames` after the middle of a bake come out the same from its checkpoint.
    pub fn resumes(&self, bake: &Bake, frames: usize) -> bool {
        let state = Checkpoint::decode(CHECKPOINT_VERSION, &bake.halfway).ok();
        let resumed = state.and_then(|state| Simulation::resume(self.scene.clone(), self.pose(0), state).ok());
        let mut later = bake.shots.iter().enumerate().skip((bake.shots.len() - 1) / 2 + 1).take(frames);
        resumed.is_some_and(|mut simulation| {
            later.all(|(frame, shot)| {
                simulation.advance(self.pose(frame), &AtomicBool::new(false)).is_ok()
                    && simulation.frames() == shot.cloths
            })
        })
    }
}
