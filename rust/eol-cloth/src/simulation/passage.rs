//! The way from one pose to the next, and what it does to cloth from outside.

use std::sync::atomic::AtomicBool;

use super::setup::Setup;
use crate::checkpoint::Eased;
use crate::forces::fields::Fields;
use crate::forces::pressure::Contents;
use crate::geometry::bounds::Bounds;
use crate::geometry::{Vec3, smoothstep};
use crate::island::Island;
use crate::mesh::VertexId;
use crate::mesh::parts::Part;
use crate::scene::{Group, Launch, Pose, Solver};
use crate::sheet::Sheet;
use crate::solve::surroundings::Surroundings;

/// Sealed cloth is filled from its first volume to the one that is asked for within this time.
const FILLING_SECONDS: f64 = 1.0;

/// One frame. A step within it is given by the `fractions` of the frame at which it starts and ends.
pub struct Passage<'a> {
    pub setup: &'a Setup,
    pub poses: [&'a Pose; 2],
    /// The colliders' points in those poses.
    pub points: [&'a [Vec3]; 2],
    /// The colliders that move, each with the room that it takes up.
    pub moving: Vec<(usize, Bounds)>,
    /// Each cloth's controls in those poses.
    pub eased: [&'a [Eased]; 2],
    /// How many frames have been simulated before it,
    pub done: u32,
    /// and the simulated time at its start, in frames.
    pub frames: f64,
    pub cancel: &'a AtomicBool,
}

impl<'a> Passage<'a> {
    pub fn time(&self, fraction: f64) -> f64 {
        (self.frames + fraction * self.poses[1].pace.rate()) * self.setup.scene.frame_seconds
    }

    pub fn seconds(&self, fractions: [f64; 2]) -> f64 {
        self.setup.frame_seconds(self.poses[1]) * (fractions[1] - fractions[0])
    }

    pub fn velocity(&self, point: u32) -> Vec3 {
        (self.points[1][point as usize] - self.points[0][point as usize]) / self.seconds([0.0, 1.0])
    }

    /// The colliders that move within a `margin` of some cloths. `bounds` has one for each cloth of the scene.
    pub fn moving_near(&self, cloths: &[usize], bounds: &[Bounds], margin: impl Fn(&Sheet) -> f64) -> Vec<usize> {
        let around =
            Vec::from_iter(cloths.iter().map(|&cloth| bounds[cloth].widened(margin(&self.setup.sheets[cloth]))));
        let near = self.moving.iter().filter(|(_, swept)| around.iter().any(|cloth| cloth.meets(swept)));
        near.map(|&(collider, _)| collider).collect()
    }

    /// A free collider's launch, unless that is past.
    pub fn launch(&self, cloth: usize) -> Option<Launch> {
        self.setup.scene.cloths[cloth].direction.launch.filter(|launch| launch.delay >= self.done)
    }

    pub fn fields(&self, fractions: [f64; 2]) -> Fields<'a> {
        Fields::new(&self.poses[1].fields, &self.setup.scene.textures, self.time(fractions[0]), self.seconds(fractions))
    }

    pub fn eased(&self, cloth: usize, fraction: f64) -> Eased {
        self.eased[0][cloth].towards(&self.eased[1][cloth], fraction)
    }

    /// `tangled` is sorted.
    pub fn surroundings(&self, island: &Island, tangled: &[VertexId], fractions: [f64; 2]) -> Surroundings<'a> {
        let (mesh, poses, setup) = (&island.mesh, self.poses, self.setup);
        let posed = |vertex: VertexId| {
            let [from, to] =
                poses.map(|pose| setup.reference.posed(mesh, vertex, &pose.cloths[mesh.vertices[vertex].cloth]));
            from.lerp(&to, fractions[1])
        };
        let target = |vertex: VertexId| (vertex, posed(vertex) + mesh.vertices[vertex].slack);
        let leash = |vertex: VertexId| {
            let state = Some(&mesh.vertices[vertex]).filter(|state| state.hold < 1.0)?;
            let length = poses[1].controls(state.cloth).leash?;
            let weight = setup.sheets[state.cloth].paint.on_vertex(Group::Leash, mesh, vertex).unwrap_or(1.0);
            Some((vertex, posed(vertex), length * weight))
        };
        let controls = || (0..setup.sheets.len()).map(|cloth| poses[1].controls(cloth));
        let gravity = Vec3::from(poses[0].gravity).lerp(&poses[1].gravity.into(), fractions[1]);
        let (schedules, time) = (&setup.schedules, self.time(fractions[1]));
        Surroundings {
            seconds: self.seconds(fractions),
            gravities: controls()
                .zip(schedules)
                .map(|(own, each)| gravity * (own.gravity * each.weight(time)))
                .collect(),
            is_waiting: (0..setup.sheets.len())
                .map(|cloth| self.launch(cloth).is_some_and(|launch| launch.delay > self.done))
                .collect(),
            field_weights: controls().map(|own| &own.fields[..]).collect(),
            contents: (0..setup.sheets.len()).map(|cloth| self.contents(cloth, fractions)).collect(),
            stuffings: controls().map(|own| own.stuffing * f64::from(setup.scene.solver.is_newton())).collect(),
            sewn: schedules.iter().map(|schedule| schedule.sewn(time)).collect(),
            fields: self.fields(fractions),
            leashes: mesh.vertex_ids().filter_map(leash).collect(),
            targets: mesh.vertex_ids().filter(|&vertex| mesh.vertices[vertex].hold > 0.0).map(target).collect(),
            stitches: self.ties(island, tangled, fractions),
        }
    }

    fn contents(&self, cloth: usize, fractions: [f64; 2]) -> Contents {
        let (scene, parts, eased) =
            (&self.setup.scene, &self.setup.sheets[cloth].parts.each, self.eased(cloth, fractions[1]));
        // Unconverged sweeps leave the fabric so soft that pressure would blow it up without end.
        if matches!(scene.solver, Solver::Soft { .. }) {
            return Contents::default();
        }
        let is_sealed = scene.cloths[cloth].direction.use_sealed && scene.solver.is_newton();
        // Until it is sewn it has no air, and then it gets the same share of what it lacks as the filling has.
        let lacking = fractions
            .map(|each| 1.0 - smoothstep((self.time(each) - self.setup.schedules[cloth].seconds) / FILLING_SECONDS));
        let is_filled = eased.volume > 0.0;
        let is_sealed = is_sealed && (!is_filled || lacking[1] < 1.0);
        let capacity = |part: &Part| part.area.powf(1.5);
        let volume = |part: &Part| {
            if is_filled {
                eased.volume * capacity(part) / parts.iter().map(capacity).sum::<f64>()
            } else {
                part.volume
            }
        };
        Contents {
            pressure: eased.pressure * self.setup.schedules[cloth].sewn(self.time(fractions[1])),
            fluid_density: self.poses[1].controls(cloth).fluid_density,
            volumes: parts.iter().filter(|_| is_sealed).map(volume).collect(),
            unfilled: if is_filled && lacking[0] > 0.0 { lacking[1] / lacking[0] } else { 0.0 },
        }
    }
}
