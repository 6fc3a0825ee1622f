//! Leads the last frames of a loop into those of the pass before, which the first frame follows.
//!
//! Each vertex is steered to where its fabric was then, by `a = −12 e / T² − 6 ė / T`, where `e` is its miss and `T` the
//! time that is left, times the share that is left. Without that factor, a strong wind outweighs the steering until the
//! last frames, which then hurry. It is a force under ordinary contact, so nothing crosses, as it would in a blend.

use std::sync::Arc;

use crate::checkpoint::Trace;
use crate::error::Warning;
use crate::forces::fields::Effect;
use crate::geometry::{Vec2, Vec3, blend, diagonal, smoothstep};
use crate::island::Island;
use crate::mesh::atlas::Atlas;
use crate::mesh::{Mesh, VertexId};
use crate::scene::{Looping, Staging};
use crate::sheet::Sheet;
use crate::threads;

/// The miss is closed this many frames before the end, so that the join has the speed of the pass before as well.
const SPARE_FRAMES: f64 = 1.0;
/// From then on `T` stays at this many seconds, which holds cloth within 0.2 mm against its own weight.
const HOLDING_SECONDS: f64 = 0.015;
/// The steering sets in over this fraction of its time.
const ONSET: f64 = 0.25;
/// In m/s², ten times what the tip of a flag has. Cloth that is caught behind something is not dragged harder.
const MOST_ACCELERATION: f64 = 2000.0;
/// A miss of this fraction of the cloth's size shows at the join,
const SEEN_MISS: f64 = 0.02;
/// beyond this fraction of the way that the cloth there travels in a frame anyway.
const MASKED: f64 = 0.25;

/// The way that the pass before took through one frame.
pub struct Lead<'a> {
    ends: [(&'a Trace, Atlas); 2],
    /// How many frames have been led before this one, and how many are in all.
    done: usize,
    count: usize,
}

impl<'a> Lead<'a> {
    /// No way leads through a jump.
    pub fn new(traces: &'a [Arc<Trace>], staging: &Staging) -> Option<Self> {
        let (Looping::Led(index @ 1..), []) = (staging.looping, &staging.jumps[..]) else { return None };
        let ends = [traces.get(index - 1)?, traces.get(index)?].map(|trace| {
            let flat = |face: &[u32; 3]| {
                (
                    trace.places[face[0] as usize].0,
                    face.map(|place| Vec2::from(trace.places[place as usize].1.map(f64::from))),
                )
            };
            (&**trace, Atlas::new(trace.faces.iter().map(flat), 1.0))
        });
        Some(Self { ends, done: index - 1, count: traces.len() - 1 })
    }

    /// On each vertex, for the step between these fractions of a frame of `seconds`.
    pub fn steering(&self, mesh: &Mesh, [fraction, end]: [f64; 2], seconds: f64) -> Vec<Effect> {
        let frames = self.done as f64 + fraction;
        let to_go = (self.count as f64 - SPARE_FRAMES - frames).max(0.0);
        let left = (to_go * seconds * to_go / self.count as f64).max(HOLDING_SECONDS);
        let onset = smoothstep(frames / (ONSET * self.count as f64));
        threads::map(mesh.vertices.len(), |vertex: VertexId| {
            let [from, to] = [0, 1].map(|end| self.traced(end, mesh, vertex));
            let (short, velocity) = (from.lerp(&to, fraction) - mesh.vertices[vertex].position, (to - from) / seconds);
            let (stiffness, damping) = (12.0 / left.powi(2), 6.0 / left);
            let wanted = short * stiffness + (velocity - mesh.fabric_velocity(vertex)) * damping;
            let share = onset * (MOST_ACCELERATION / wanted.norm()).min(1.0);
            let (stiffness, damping) = (stiffness * share, damping * share);
            let acceleration = (short + (to - from) * (end - fraction)) * stiffness + velocity * damping;
            Effect { acceleration, stiffness, damping, ..Effect::default() }
        })
    }

    /// After the first frame, of each cloth that has to be dragged farther than its own width. After the last, of each that
    /// has not arrived.
    pub fn misses(&self, islands: &[Island], sheets: &[Sheet]) -> Vec<Warning> {
        let (is_last, mut warnings) = (self.done + 1 == self.count, Vec::new());
        for Island { mesh, cloths, .. } in islands.iter().filter(|_| is_last || self.done == 0) {
            for &cloth in cloths {
                let own = || mesh.vertex_ids().zip(&mesh.vertices).filter(|each| each.1.cloth == cloth);
                let width = diagonal(own().map(|each| each.1.position));
                let seen = own().filter_map(|(vertex, state)| {
                    let [from, to] = [0, 1].map(|end| self.traced(end, mesh, vertex));
                    let unseen =
                        if is_last { SEEN_MISS * sheets[cloth].size + MASKED * (to - from).norm() } else { width };
                    Some((to - state.position).norm()).filter(|&miss| miss > unseen)
                });
                let worst = seen.reduce(f64::max);
                warnings.extend(worst.map(|miss| Warning::Unlooped { cloth: sheets[cloth].name.clone(), miss }));
            }
        }
        warnings
    }

    fn traced(&self, end: usize, mesh: &Mesh, vertex: VertexId) -> Vec3 {
        let (trace, atlas) = &self.ends[end];
        let hit = atlas.find(mesh.address(mesh.places_at(vertex).next().unwrap_or_default()));
        let corners = trace.faces[hit.triangle].map(|place| Vec3::from(trace.places[place as usize].2.map(f64::from)));
        blend(&corners, &hit.weights)
    }
}
