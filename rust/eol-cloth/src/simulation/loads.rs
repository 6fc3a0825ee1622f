//! What acts on cloth from outside during a step: gravity, fields, pins, leashes, stitches, tacks, hitches, grips, trims and its filling.

use super::interval::Interval;
use crate::forces::pressure::Contents;
use crate::geometry::{Vec3, smoothstep};
use crate::island::Island;
use crate::mesh::VertexId;
use crate::mesh::parts::Part;
use crate::scene::{Group, Solver};
use crate::solve::surroundings::Surroundings;

/// Sealed cloth is filled from its first volume to the one that is asked for within this time.
const FILLING_SECONDS: f64 = 1.0;

impl<'a> Interval<'a> {
    /// `tangled` is sorted.
    pub fn surroundings(&self, island: &Island, tangled: &[VertexId], fractions: [f64; 2]) -> Surroundings<'a> {
        let (mesh, poses, setup) = (&island.mesh, self.poses, self.setup);
        let posed = |vertex: VertexId| {
            let [from, to] =
                poses.map(|pose| setup.reference.posed(mesh, vertex, &pose.cloths[mesh.vertices[vertex].cloth]));
            from.lerp(&to, fractions[1])
        };
        let target = |vertex: VertexId| (vertex, posed(vertex) + mesh.vertices[vertex].lag);
        let leash = |vertex: VertexId| {
            let state = Some(&mesh.vertices[vertex]).filter(|state| state.hold < 1.0)?;
            let length = poses[1].controls(state.cloth).leash?;
            let weight = setup.sheets[state.cloth].paint.on_vertex(Group::Leash, mesh, vertex).unwrap_or(1.0);
            Some((vertex, posed(vertex), length * weight))
        };
        let controls = || (0..setup.sheets.len()).map(|cloth| poses[1].controls(cloth));
        let gravity = Vec3::from(poses[0].gravity).lerp(&poses[1].gravity.into(), fractions[1]);
        let (schedules, time) = (&setup.schedules, self.time(fractions[1]));
        let (mut tacks, mut trims) = (self.hitches(island, fractions[1]), Vec::new());
        for &cloth in &island.cloths {
            setup.attachments[cloth].load(mesh, &setup.sheets[cloth], &mut tacks, &mut trims);
            tacks.extend(self.grips(mesh, cloth, fractions[1]));
        }
        Surroundings {
            tacks,
            trims,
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
            airs: self.airs.to_vec(),
            fields: self.fields(fractions),
            steering: self.lead.map_or(Vec::new(), |lead| lead.steering(mesh, fractions, self.seconds([0.0, 1.0]))),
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
