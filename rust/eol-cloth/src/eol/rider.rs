//! The three unknowns of a vertex that rides on a sharp feature.
//!
//! Five unknowns make the mass matrix singular (Piddington 4.9), and eliminating his constraints (4.10) leaves three:
//!
//! | Feature | First | Second | Third |
//! |---|---|---|---|
//! | edge | lift | along the edge, in the world | across the crease, or along the hem or seam, in the material |
//! | corner | lift | in the material | in the material |

use std::collections::BTreeSet;

use smallvec::SmallVec;

use crate::collider::{Colliders, gather};
use crate::contact::constraint::Constraint;
use crate::contact::gaps::OUTRUN;
use crate::contact::pair::{Node, Pair};
use crate::contact::world::World;
use crate::geometry::distance::{Kind, on_segment};
use crate::geometry::{Mat2x3, Mat3, Mat3x2, Vec2, Vec3, blend, reject, unit};
use crate::mesh::{Feature, Freedom, Mesh, VertexId};
use crate::threads;

/// The sine of the least angle at which a hem or seam may meet a crease. The meeting point runs along the hem at the
/// cloth's speed over this.
const LEAST_HEM_SINE: f64 = 0.2;
/// An edge follows a feature if the cosine between them is above this. That is 26°, which allows for a chord of a round
/// rim.
const ALIGNED: f64 = 0.9;

#[derive(Clone, Copy, Debug)]
pub struct Rider {
    pub vertex: VertexId,
    pub feature: Feature,
    /// How far along the feature its foot is.
    fraction: f64,
    /// The direction of lift: the cloth's mean normal, on the side away from the collider.
    pub normal: Vec3,
    /// The angle by which the cloth turns over the feature.
    turn: f64,
    /// The vertex is at its foot plus this times the unknowns.
    pub world: Mat3,
    /// Its places move by their axes times this times the unknowns.
    pub material: Mat2x3,
    /// `F` of the cloth around it, unfolded into the plane across `normal`.
    pub unfolded: Mat3x2,
}

/// A face as seen from one corner.
struct Wedge {
    angle: f64,
    normal: Vec3,
    /// The integral, over the angle, of the direction into the face.
    spread: Vec3,
    deformation: Mat3x2,
}

impl Rider {
    /// `None` if the vertex cannot ride there. `points` are the colliders' points at the time of the mesh's positions.
    pub fn new(
        mesh: &Mesh,
        colliders: &Colliders,
        points: &[Vec3],
        vertex: VertexId,
        feature: Feature,
    ) -> Option<Self> {
        let (state, ends) = (&mesh.vertices[vertex], gather(points, feature.points()));
        // A pin belongs to a point of the fabric, and the other two have no side to ride on.
        if state.pin > 0.0 || state.may_cross() || state.freedom == Freedom::Outline && mesh.is_twisted(vertex) {
            return None;
        }
        let fraction = on_segment(&state.position, &ends[0], &ends[1]);
        let (offset, tangent) = (state.position - ends[0].lerp(&ends[1], fraction), colliders.tangent(feature));
        let wedges = wedges(mesh, vertex, &offset);
        let total: f64 = wedges.iter().map(|wedge| wedge.angle).sum();

        // The normals of a tight fold cancel. There the way that the cloth hangs, all around the vertex, takes over.
        let enclosed = mesh.neighbours(vertex).len() == wedges.len();
        let mean = wedges.iter().map(|wedge| wedge.normal * wedge.angle - wedge.spread * f64::from(enclosed)).sum();
        let outward = |normal: Vec3, wing: &Vec3| normal - wing * wing.dot(&normal).max(0.0);
        let normal = unit(colliders.wings(feature).iter().fold(reject(mean, &tangent), outward));
        if normal.dot(&offset) <= 0.0 {
            return None;
        }
        let turn = 2.0 * wedges.iter().map(|wedge| wedge.angle * wedge.normal.angle(&normal)).sum::<f64>() / total;
        let unfold = |wedge: &Wedge| {
            let mirror = (wedge.normal + normal) / (1.0 + wedge.normal.dot(&normal)).max(f64::EPSILON);
            (wedge.deformation - mirror * (normal.transpose() * wedge.deformation)) * (wedge.angle / total)
        };
        let unfolded: Mat3x2 = wedges.iter().map(unfold).sum();

        let across = unfolded.tr_mul(&normal.cross(&tangent));
        let material = match (feature, state.freedom) {
            (Feature::Corner(_), Freedom::Interior) => [Vec2::x(), Vec2::y()],
            (Feature::Edge(_), Freedom::Interior | Freedom::Outline) if across.norm() > LEAST_HEM_SINE => {
                [Vec2::zeros(), across.normalize()]
            }
            _ => return None,
        };
        let world = Mat3::from_columns(&[normal, tangent, Vec3::zeros()]);
        let material = Mat2x3::from_columns(&[Vec2::zeros(), material[0], material[1]]);
        let rider = Self { vertex, feature, fraction, normal, turn, world, material, unfolded };
        (rider.fabric().determinant().abs() > LEAST_HEM_SINE).then_some(rider)
    }

    /// The riders at the start of a step. A vertex that is marked to ride, but cannot, is left out.
    pub fn all(&World { mesh, colliders, .. }: &World) -> Vec<Self> {
        threads::filter_map(&mesh.riding(), |&(vertex, feature)| {
            Self::new(mesh, colliders, &colliders.start, vertex, feature)
        })
    }

    /// The value at its foot of something that each collider point has.
    pub fn on_feature(&self, value_at: impl Fn(u32) -> Vec3) -> Vec3 {
        blend(&self.feature.points().map(value_at), &[1.0 - self.fraction, self.fraction])
    }

    /// How the unknowns move the fabric over the feature, which is what friction acts on.
    pub fn fabric(&self) -> Mat3 {
        self.world - self.unfolded * self.material
    }

    /// The contact that the vertex rests on.
    ///
    /// Between tensions `T₁` and `T₂` a turn of `θ` presses with `(T₁ + T₂) sin(θ/2)`, and by the capstan law holds
    /// up to `(T₁ + T₂) tanh(μθ/2)`. Their ratio takes the place of `μ`.
    pub fn seat(&self, world: &World) -> Constraint {
        let node = |point: u32| world.colliders.free_vertex(point).map_or(Node::Collider(point), Node::Cloth);
        let ([a, b], own) = (self.feature.points().map(node), Node::Cloth(self.vertex));
        let pair = Pair { kind: Kind::EdgeEdge, nodes: [own, own, a, b] };
        let half_turn = (self.turn / 2.0).clamp(f64::EPSILON, std::f64::consts::FRAC_PI_2);
        let weights = [1.0, 0.0, self.fraction - 1.0, -self.fraction];
        let gap = world.sheet(self.vertex).gap() + world.colliders.margin(self.feature.points()[0]);
        let mut seat = Constraint::new(world, pair, weights, self.normal, gap);
        seat.friction = (seat.friction * half_turn).tanh() / half_turn.sin();
        seat
    }
}

/// The riders of each free collider that ends at `positions` too far from where any of them expected it.
pub fn outrun(world @ &World { mesh, colliders, .. }: &World, positions: &[Vec3]) -> Vec<VertexId> {
    let carried = |(vertex, feature): (VertexId, Feature)| {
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

/// The faces around a vertex, with their normals on the side of `outside`.
fn wedges(mesh: &Mesh, vertex: VertexId, outside: &Vec3) -> SmallVec<[Wedge; 8]> {
    let state = &mesh.vertices[vertex];
    let wedge = |&face| {
        let face: &crate::mesh::Face = &mesh.faces[face];
        let far = face.far_side(vertex);
        let [one, other] = mesh.world(far).map(|point| unit(point - state.position));
        let (angle, deformation) =
            (one.angle(&other), mesh.deformation(face.places) * mesh.places[face.place(vertex)].axes);
        Wedge { angle, normal: unit(one.cross(&other)), spread: unit(one + other) * (one - other).norm(), deformation }
    };
    let mut wedges: SmallVec<[Wedge; 8]> = state.faces.iter().map(wedge).collect();
    if wedges.iter().map(|wedge| wedge.angle * wedge.normal.dot(outside)).sum::<f64>() < 0.0 {
        wedges.iter_mut().for_each(|wedge| wedge.normal = -wedge.normal);
    }
    wedges
}

/// The sharp edge that the cloth edge `ends` is creased over, if any.
pub fn crease(mesh: &Mesh, colliders: &Colliders, ends: [VertexId; 2]) -> Option<Feature> {
    let rides = [mesh.vertices[ends[0]].ride?, mesh.vertices[ends[1]].ride?];
    if let [Feature::Corner(a), Feature::Corner(b)] = rides {
        return colliders.sharp_edge([a, b]);
    }
    let [from, to] = [0, 1].map(|end| colliders.foot(rides[end], &mesh.vertices[ends[end]].position).1);
    let mut edges = rides.into_iter().filter(|ride| matches!(ride, Feature::Edge(_)));
    let aligned =
        edges.clone().all(|edge| colliders.tangent(edge).dot(&(to - from)).abs() >= ALIGNED * (to - from).norm());
    edges.next().filter(|_| aligned)
}
