//! The three unknowns of a vertex that rides on a track.
//!
//! Five unknowns make the mass matrix singular (Piddington 4.9), and eliminating his constraints (4.10) leaves three:
//!
//! | Track | First | Second | Third |
//! |---|---|---|---|
//! | edge | lift | along the edge, in the world | across the crease, or along the hem, seam or cord, in the material |
//! | corner | lift | in the material | in the material |
//!
//! Across an edge, a rider goes where that does. A collider's path is known. A line's is among the unknowns, so its ends
//! carry the rider, and bear whatever pulls that across.

use std::collections::BTreeSet;
use std::f64::consts::FRAC_PI_2;

use super::kink::{Kink, Ridge};
use super::track::is_line;
use crate::collider::{Colliders, gather};
use crate::contact::constraint::Constraint;
use crate::contact::gaps::{MITRE, OUTRUN};
use crate::contact::pair::{Node, Pair};
use crate::contact::world::World;
use crate::geometry::distance::{Kind, on_segment};
use crate::geometry::{Mat2x3, Mat3, Mat3x2, Vec2, Vec3, blend, reject};
use crate::mesh::{Freedom, Mesh, Track, VertexId};
use crate::threads;

/// The sine of the least angle at which a hem, seam or cord may meet a crease. The meeting point runs along the hem at the
/// cloth's speed over this.
const LEAST_HEM_SINE: f64 = 0.2;
/// An edge follows a track if the cosine between them is above this. That is 26°, which allows for a chord of a round
/// rim.
const ALIGNED: f64 = 0.9;

#[derive(Clone, Copy, Debug)]
pub struct Rider {
    pub vertex: VertexId,
    pub track: Track,
    /// How far along the track its foot is.
    fraction: f64,
    /// These three are its `Kink`'s.
    pub normal: Vec3,
    pub turn: f64,
    pub unfolded: Mat3x2,
    /// The vertex is at its foot plus this times the unknowns.
    pub world: Mat3,
    /// Its places move by their axes times this times the unknowns.
    pub material: Mat2x3,
}

impl Rider {
    /// `None` if the vertex cannot ride there. `points` are the colliders' points at the time of the mesh's positions.
    pub fn new(mesh: &Mesh, colliders: &Colliders, points: &[Vec3], vertex: VertexId, track: Track) -> Option<Self> {
        let state = &mesh.vertices[vertex];
        // A pin belongs to a point of the fabric, and the other two have no side to ride on.
        if state.pin > 0.0 || state.may_cross() || state.freedom == Freedom::Outline && mesh.is_twisted(vertex) {
            return None;
        }
        let ends = match track {
            Track::Sharp(feature) => gather(points, feature.points()),
            // Only a vertex whose unknowns are its displacement can carry another.
            Track::Line(ends) => (is_line(mesh, ends) && ends.iter().all(|&end| mesh.vertices[end].ride.is_none()))
                .then(|| mesh.world(ends))?,
        };
        let fraction = on_segment(&state.position, &ends[0], &ends[1]);
        let (offset, tangent) = (state.position - ends[0].lerp(&ends[1], fraction), track.tangent(mesh, colliders));
        let Kink { normal, turn, unfolded } =
            Kink::new(mesh, vertex, &Ridge { offset, tangent, wings: &track.wings(mesh, colliders) })?;
        let across = unfolded.tr_mul(&normal.cross(&tangent));
        let material = match (track.is_corner(), state.freedom) {
            (true, Freedom::Interior) => [Vec2::x(), Vec2::y()],
            (false, Freedom::Interior | Freedom::Outline) if across.norm() > LEAST_HEM_SINE => {
                [Vec2::zeros(), across.normalize()]
            }
            _ => return None,
        };
        let world = Mat3::from_columns(&[normal, tangent, Vec3::zeros()]);
        let material = Mat2x3::from_columns(&[Vec2::zeros(), material[0], material[1]]);
        let rider = Self { vertex, track, fraction, normal, turn, world, material, unfolded };
        (rider.fabric().determinant().abs() > LEAST_HEM_SINE).then_some(rider)
    }

    /// The riders at the start of a step. A vertex that is marked to ride, but cannot, is left out.
    pub fn all(&World { mesh, colliders, .. }: &World) -> Vec<Self> {
        threads::filter_map(&mesh.riding(), |&(vertex, track)| {
            Self::new(mesh, colliders, &colliders.start, vertex, track)
        })
    }

    /// The value at its foot of something that each of its track's ends has.
    pub fn at_foot(&self, values: [Vec3; 2]) -> Vec3 {
        blend(&values, &[1.0 - self.fraction, self.fraction])
    }

    /// The direction in which its unknowns cannot move it.
    pub fn across(&self) -> Vec3 {
        self.world.column(0).cross(&self.world.column(1))
    }

    /// The ends of the line that it rides on, each with its share.
    pub fn carriers(&self) -> impl Iterator<Item = (VertexId, f64)> + use<> {
        let shares = [1.0 - self.fraction, self.fraction];
        self.track.line().into_iter().flat_map(move |ends| ends.into_iter().zip(shares))
    }

    /// How far those take it, when the unknowns have these values.
    pub fn carried(&self, values: &[Vec3]) -> Vec3 {
        self.carriers().map(|(end, share)| self.across() * (self.across().dot(&values[end]) * share)).sum()
    }

    /// How the unknowns move the fabric over the track, which is what friction acts on.
    pub fn fabric(&self) -> Mat3 {
        self.world - self.unfolded * self.material
    }

    /// The contact that the vertex rests on.
    ///
    /// Between tensions `T₁` and `T₂` a turn of `θ` presses with `(T₁ + T₂) sin(θ/2)`, and by the capstan law holds
    /// up to `(T₁ + T₂) tanh(μθ/2)`. Their ratio takes the place of `μ`.
    ///
    /// A cord is seen to be round, so with one the seat is a mitre: high enough for both sides to keep the whole gap.
    pub fn seat(&self, world: &World) -> Constraint {
        let ([a, b], own) = (self.track.nodes(world.colliders), Node::Cloth(self.vertex));
        let pair = Pair { kind: Kind::EdgeEdge, nodes: [own, own, a, b] };
        let half_turn = (self.turn / 2.0).clamp(f64::EPSILON, FRAC_PI_2);
        let weights = [1.0, 0.0, self.fraction - 1.0, -self.fraction];
        let gap = world.sheet(self.vertex).gap() + self.track.margin(world);
        let mut seat = Constraint::new(world, pair, weights, self.normal, gap);
        seat.friction = (seat.friction * half_turn).tanh() / half_turn.sin();
        if pair.vertices().any(|vertex| world.mesh.vertices[vertex].is_cord) {
            seat.level *= half_turn.cos().recip().min(MITRE);
        }
        seat
    }
}

/// The riders of each free collider that ends at `positions` too far from where any of them expected it.
pub fn outrun(world @ &World { mesh, colliders, .. }: &World, positions: &[Vec3]) -> Vec<VertexId> {
    let carried = |(vertex, track): (VertexId, Track)| {
        let feature = track.feature()?;
        let [a, b] = feature.points().map(|point| Some((colliders.free_vertex(point)?, colliders.at(point))));
        let ends = [a?, b?];
        let fraction = colliders.foot(feature, &positions[vertex]).0;
        let miss = blend(&ends.map(|(own, expected)| positions[own] - expected), &[1.0 - fraction, fraction]);
        let gap = world.sheet(vertex).gap() + world.sheet(ends[0].0).gap();
        let is_far = reject(miss, &colliders.tangent(feature)).norm() > OUTRUN * gap;
        Some((vertex, mesh.vertices[ends[0].0].cloth, is_far))
    };
    let riders: Vec<_> = mesh.riding().into_iter().filter_map(carried).collect();
    let bodies: BTreeSet<usize> = riders.iter().filter(|rider| rider.2).map(|rider| rider.1).collect();
    riders.into_iter().filter(|rider| bodies.contains(&rider.1)).map(|rider| rider.0).collect()
}

/// The track that the cloth edge `ends` is creased over, if any.
pub fn crease(mesh: &Mesh, colliders: &Colliders, ends: [VertexId; 2]) -> Option<Track> {
    let rides = [mesh.vertices[ends[0]].ride?, mesh.vertices[ends[1]].ride?];
    if let [Some(a), Some(b)] = rides.map(Track::corner) {
        return colliders.sharp_edge([a, b]).map(Track::Sharp);
    }
    let [from, to] = [0, 1].map(|end| rides[end].foot(mesh, colliders, &mesh.vertices[ends[end]].position));
    let mut edges = rides.into_iter().filter(|ride| !ride.is_corner());
    let aligned =
        edges.clone().all(|edge| edge.tangent(mesh, colliders).dot(&(to - from)).abs() >= ALIGNED * (to - from).norm());
    edges.next().filter(|_| aligned)
}
