//! The cords' terms of the potential over one step, and their derivatives by the unknowns.
//!
//! A cord is some hundred times as stiff as fabric for its weight. The stretch that a straight step adds to a turning
//! segment would outweigh all that the step gains, and the line search would creep. So the search takes a segment's energy
//! from Newton's own model, and its tension is a multiplier that the model hands on.

use super::couplings::{Couplings, Slope};
use super::potential::Trial;
use crate::contact::world::World;
use crate::cord::Cord;
use crate::eol::unknowns::Unknowns;
use crate::forces::barrier::{Barrier, barrier};
use crate::forces::bending::DAMPING_SECONDS;
use crate::forces::cord::{Model, Span};
use crate::geometry::{Mat3, Mat3x2, Vec3};
use crate::mesh::{Mesh, SegmentId, VertexId};
use crate::threads;

/// A segment whose material is running out resists with this fraction of its stiffness, which is that of fabric.
const RESISTANCE: f64 = 1e-3;

/// Under tension a cord bends over the length `λ = √(D/T)`. Where that is well below this many radii, it kinks over a sharp
/// edge, as its yarns slip. Where it is above, it bows as a wire does.
const KINKING: f64 = 30.0;

/// The length that a rider's turn counts as spread over. The cord beside it then bows by `(λ / KINKING r)²` of that turn.
fn kink_length(cord: &Cord, tension: f64) -> f64 {
    (KINKING * cord.radius).powi(2) * (tension.max(0.0) / cord.bending.max(f64::MIN_POSITIVE.sqrt())).sqrt()
}

#[derive(Default)]
pub struct Cords {
    /// One for each segment of the compact mesh.
    stretches: Vec<Stretch>,
    joints: Vec<Joint>,
}

struct Stretch {
    stiffness: f64,
    scale: f64,
    /// At rest, at the start of the step.
    length: f64,
}

struct Joint {
    /// Each with 1 if it runs the way that the cord does here, and otherwise −1, and negated on the first.
    segments: [(SegmentId, f64); 2],
    stiffness: f64,
    /// Between straight and the start of the step, so that one spring serves for elasticity and damping.
    target: Vec3,
}

impl Joint {
    fn miss(&self, spans: &[Span]) -> Vec3 {
        self.segments.iter().map(|&(segment, sign)| spans[segment].rate() * sign).sum::<Vec3>() - self.target
    }
}

impl Cords {
    pub fn new(world @ &World { mesh, .. }: &World, seconds: f64) -> Self {
        let stretch = |segment: SegmentId| {
            let (cord, scale) =
                (world.sheet(mesh.segments[segment].vertices[0]).cord.as_ref(), mesh.segment_scale(segment));
            Stretch { stiffness: cord.map_or(0.0, |cord| cord.stretch), scale, length: scale * mesh.extent(segment) }
        };
        let stretches = Vec::from_iter(mesh.live_segments().map(stretch));
        let joint = |vertex: VertexId| {
            let (own, sheet) = (mesh.joint(vertex)?, world.sheet(vertex));
            let segments = own.map(|each| (each, if mesh.segments[each].vertices[0] == vertex { 1.0 } else { -1.0 }));
            let bend: Vec3 =
                segments.iter().map(|&(each, sign)| mesh.chord(each) * (sign / stretches[each].length)).sum();
            let (viscosity, length) = (
                sheet.fabric.damping * DAMPING_SECONDS / seconds,
                stretches[own[0]].length.midpoint(stretches[own[1]].length),
            );
            let (cord, tension) =
                (sheet.cord.as_ref()?, mesh.segments[own[0]].tension.midpoint(mesh.segments[own[1]].tension));
            let give = if mesh.vertices[vertex].ride.is_some() { kink_length(cord, tension) } else { 0.0 };
            let stiffness = cord.bending * (1.0 + viscosity) / (length + give);
            Some(Joint { segments, stiffness, target: bend * (viscosity / (1.0 + viscosity)) })
        };
        let joints = mesh.vertex_ids().filter(|_| !stretches.is_empty()).filter_map(joint).collect();
        Self { stretches, joints }
    }

    /// At these values of the unknowns, which put the vertices at `positions`.
    pub fn spans(&self, mesh: &Mesh, unknowns: &Unknowns, [values, positions]: [&[Vec3]; 2]) -> Vec<Span> {
        let each = mesh.segments.iter().zip(&self.stretches).map(|(segment, stretch)| {
            let ([a, b], [from, to]) =
                (segment.vertices, segment.places.map(|own| unknowns.point(mesh, own, values).x));
            Span { chord: positions[b] - positions[a], length: stretch.scale * (to - from) }
        });
        each.collect()
    }

    /// Of all but their stretch. Infinite if a segment has no material left.
    pub fn energy(&self, spans: &[Span]) -> f64 {
        let barriers: f64 = (0..spans.len()).filter_map(|segment| Some(self.barrier(spans, segment)?.energy)).sum();
        let bending =
            || self.joints.iter().map(|joint| joint.stiffness * joint.miss(spans).norm_squared() / 2.0).sum::<f64>();
        if barriers.is_finite() { barriers + bending() } else { barriers }
    }

    fn model(&self, trial: &Trial, segment: usize) -> Model {
        Model::new(trial.spans[segment], self.stretches[segment].stiffness, trial.tensions[segment])
    }

    /// That of their stretch at `to`, by Newton's model at `from`.
    pub fn modelled_energy(&self, from: &Trial, to: &Trial) -> f64 {
        threads::total(to.spans.len(), |segment: usize| self.model(from, segment).energy(&to.spans[segment]))
    }

    /// The tensions at `to`, likewise.
    pub fn tensions(&self, from: &Trial, to: &Trial) -> Vec<f64> {
        to.spans.iter().enumerate().map(|(segment, span)| self.model(from, segment).tension(span)).collect()
    }

    fn barrier(&self, spans: &[Span], segment: usize) -> Option<Barrier> {
        let Stretch { stiffness, length, .. } = self.stretches[segment];
        barrier(spans[segment].length, length, RESISTANCE * stiffness)
    }

    pub fn derive(&self, mesh: &Mesh, trial @ Trial { spans, .. }: &Trial, couplings: &mut Couplings) {
        // Of `pull · e − rate · L`.
        let slopes = |segment: usize, pull: f64, rate: Vec3| {
            let by_material = Mat3x2::from_columns(&[-rate * self.stretches[segment].scale, Vec3::zeros()]);
            let slope = |(vertex, sign): (VertexId, f64)| Slope::scaled(vertex, pull * sign, by_material * sign);
            let [a, b] = mesh.segments[segment].vertices;
            [(a, -1.0), (b, 1.0)].map(slope)
        };
        for segment in 0..spans.len() {
            let Model { fed, gradient, hessian, .. } = self.model(trial, segment);
            couplings.add_flowing(&slopes(segment, 1.0, fed), gradient, hessian);
            if let Some(Barrier { slope, curvature, .. }) = self.barrier(spans, segment) {
                couplings.add_flowing(
                    &slopes(segment, 0.0, -Vec3::x()),
                    Vec3::x() * slope,
                    Mat3::identity() * curvature,
                );
            }
        }
        for joint in &self.joints {
            let [[a, b], [c, d]] = joint.segments.map(|(segment, sign)| {
                let (span, weight) = (&spans[segment], sign / spans[segment].length);
                slopes(segment.0 as usize, weight, span.rate() * weight)
            });
            couplings.add_flowing(
                &[a, b, c, d],
                joint.miss(spans) * joint.stiffness,
                Mat3::identity() * joint.stiffness,
            );
        }
    }
}
