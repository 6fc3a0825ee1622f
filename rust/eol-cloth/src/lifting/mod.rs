//! Lifts the cloth of a frame so that it still covers what it lies on under a Subdivision Surface, which moves a convex
//! surface inwards by about its edges' length squared times its curvature, over 6. `covering` then does so for cloth that
//! is through the skin.
//!
//! Only the frames are lifted, by as much as their own subdivided surface needs. A wider gap in the solver would tighten
//! snug garments, narrow every pinch, and jolt cloth whenever it is remeshed.

mod covering;
mod depth;
mod subdivision;

use crate::collider::{Body, Sides, gather};
use crate::contact::restraint::restrain;
use crate::contact::world::World;
use crate::geometry::bounds::Bounds;
use crate::geometry::distance::on_triangle;
use crate::geometry::tree::Tree;
use crate::geometry::triangle::area_normal;
use crate::geometry::{Vec3, blend, smoothstep, unit};
use crate::mesh::topology::Topology;
use crate::mesh::{FaceId, Mesh, VertexId};
use crate::sheet::Sheet;
use crate::threads;
use covering::Covering;
pub use covering::over_skin;
pub use depth::clipped;
use depth::{LEVEL, depth};
pub use subdivision::braces;
use subdivision::{Cage, Subdivided};

/// The subdivided surface keeps this fraction of the gap. Resting cloth has more, so what is flat is not lifted.
const CLEARANCE: f64 = 0.6;
/// A face with a rider keeps this fraction, which is less than contact leaves it.
const CREASE_CLEARANCE: f64 = 0.1;
/// A round leaves about a quarter of the depth, and carries a lift to the next layer.
const ROUNDS: usize = 4;
/// A face that rose by less than this fraction of its clearance needs no further round.
const SETTLED: f64 = 0.5;
/// A vertex rises by at most this fraction of its edges' mean length, which a fold of 70° needs,
const MOST_SLOPE: f64 = 0.2;
/// and by this many metres for each root metre of the cloth's size. Without subdivision, more would be seen to hover.
const MOST_LIFT: f64 = 0.005;
/// Beside a sharp fold, such as one over a table's edge, a lift would stretch the cloth and still not be enough. It fades
/// between these cosines of a face's tilt from a corner's normal, which are those of folds of 70° and 88°.
const FADING: [f64; 2] = [0.82, 0.72];

/// How far each vertex of a compact mesh is shown from its position. It crosses nothing on the way.
pub fn lifts(world: &World, sides: &[Sides]) -> Vec<Vec3> {
    let (mesh, topology) = (world.mesh, Topology::new(world.mesh));
    let (cage, mut lifts) = (Cage::new(world, &topology), vec![Vec3::zeros(); mesh.vertices.len()]);
    let is_sound = |face: FaceId| {
        !world.sheets[mesh.cloth(face)].is_rigid
            && mesh.faces[face].vertices.iter().all(|&each| !mesh.vertices[each].may_intersect)
    };
    let sound: Vec<FaceId> = mesh.live_faces().filter(|&face| is_sound(face)).collect();
    let is_layered = sound.iter().any(|&face| mesh.cloth(face) != mesh.cloth(sound[0]));
    let mut faces = sound.clone();
    for _ in 0..ROUNDS {
        let positions: Vec<Vec3> =
            mesh.vertices.iter().zip(&lifts).map(|(vertex, lift)| vertex.position + lift).collect();
        let view = View::new(world, &cage, positions, if is_layered { &sound } else { &[] });
        let sunk = threads::filter_map(&faces, |&face| Some((face, view.rise(face)?)));
        raise(world, &sunk, &mut lifts);
        let unsettled = sunk.iter().filter(|(face, rise)| rise.norm() > SETTLED * view.clearance(*face));
        faces = unsettled.flat_map(|each| view.layers_near(each.0).into_iter().chain([each.0])).collect();
        faces.sort_unstable();
        faces.dedup();
        if faces.is_empty() {
            break;
        }
    }
    let covering = Covering::new(world, sides);
    covering.raise(&mut lifts);
    restrain(world, &topology, |pair| covering.lets_pass(pair), &mut lifts);
    lifts
}

fn most_lift(sheet: &Sheet) -> f64 {
    MOST_LIFT * sheet.size.sqrt()
}

/// Moves each vertex along its normal, by the greatest rise that one of its faces needs to either side.
fn raise(world: &World, sunk: &[(FaceId, Vec3)], lifts: &mut [Vec3]) {
    let (mesh, mut needs) = (world.mesh, vec![[0.0_f64; 2]; lifts.len()]);
    for (face, rise) in sunk {
        let share = mesh.faces[*face].vertices.map(|vertex| smoothness(mesh, vertex)).into_iter().fold(1.0, f64::min);
        for vertex in mesh.faces[*face].vertices {
            let ([down, up], along) = (needs[vertex], share * rise.dot(&mesh.normal(vertex)));
            needs[vertex] = [down.min(along), up.max(along)];
        }
    }
    for (vertex, [down, up]) in mesh.vertex_ids().zip(needs) {
        let state = &mesh.vertices[vertex];
        if down != up && state.ride.is_none() {
            let most = (MOST_SLOPE * mesh.mean_edge(vertex)).min(most_lift(world.sheet(vertex)));
            lifts[vertex] = (lifts[vertex] + mesh.normal(vertex) * (down + up)).cap_magnitude(most);
        }
    }
}

/// From 0 on a sharp fold to 1. A rider's fold is kept by subdivision, so it does not count.
fn smoothness(mesh: &Mesh, vertex: VertexId) -> f64 {
    let (state, normal) = (&mesh.vertices[vertex], mesh.normal(vertex));
    let tilt = |&face: &FaceId| unit(area_normal(&mesh.world(mesh.faces[face].vertices))).dot(&normal);
    let steepest = state.faces.iter().filter(|_| state.ride.is_none()).map(tilt).fold(1.0, f64::min);
    smoothstep((steepest - FADING[1]) / (FADING[0] - FADING[1]))
}

/// The cloth as one round finds it.
struct View<'a> {
    world: &'a World<'a>,
    cage: &'a Cage<'a>,
    positions: Vec<Vec3>,
    surface: Subdivided,
    /// Around each face, with and without subdivision.
    bounds: Vec<Bounds>,
    /// The faces that another cloth may lie on, and their tree.
    layers: &'a [FaceId],
    tree: Tree,
}

impl<'a> View<'a> {
    fn new(world: &'a World<'a>, cage: &'a Cage<'a>, positions: Vec<Vec3>, layers: &'a [FaceId]) -> Self {
        let (mesh, surface) = (world.mesh, cage.limit(&positions));
        let bounds = threads::map(mesh.faces.len(), |face: FaceId| {
            let [a, b, c] = mesh.faces[face].vertices.map(|vertex| positions[vertex]);
            let [d, e, f, g, h, i] = cage.rim(&surface, face);
            Bounds::still(&[a, b, c, d, e, f, g, h, i], world.sheets[mesh.cloth(face)].gap())
        });
        let tree = Tree::new(&Vec::from_iter(layers.iter().map(|&face| bounds[face])));
        Self { world, cage, positions, surface, bounds, layers, tree }
    }

    fn lifted(&self, face: FaceId) -> [Vec3; 3] {
        self.world.mesh.faces[face].vertices.map(|vertex| self.positions[vertex])
    }

    fn simulated(&self, face: FaceId) -> [Vec3; 3] {
        self.world.mesh.world(self.world.mesh.faces[face].vertices)
    }

    fn clearance(&self, face: FaceId) -> f64 {
        let mesh = self.world.mesh;
        let is_creased = mesh.faces[face].vertices.iter().any(|&vertex| mesh.vertices[vertex].ride.is_some());
        self.world.sheets[mesh.cloth(face)].gap() * if is_creased { CREASE_CLEARANCE } else { CLEARANCE }
    }

    /// How a face must move to cover what it lies on, unless it does.
    fn rise(&self, face: FaceId) -> Option<Vec3> {
        let (world, corners) = (self.world, self.world.mesh.faces[face].vertices);
        let bodies = world.colliders.bodies.iter().enumerate();
        let met = bodies.filter(|(index, _)| corners.iter().all(|&vertex| world.meets(vertex, *index)));
        let rises = met.filter_map(|(_, body)| self.over_body(face, body)).chain(self.over_layers(face));
        rises.filter(|rise| *rise != Vec3::zeros()).max_by(|one, other| one.norm().total_cmp(&other.norm()))
    }

    fn over_body(&self, face: FaceId, body: &Body) -> Option<Vec3> {
        let (colliders, corners, mut parts) = (self.world.colliders, self.simulated(face), Vec::new());
        body.visit(&self.bounds[face], |part| parts.extend(part.is_face().then_some(part.points)));
        parts.first()?;
        let foot = colliders.foot_on(body, &(corners.iter().sum::<Vec3>() / 3.0))?;
        let (front, normal) = (foot.height.signum(), unit(area_normal(&corners)));
        let (up, mut under) = (normal * (normal.dot(&foot.normal) * front).signum(), Vec::new());
        // Skin that faces another way is across a fold, such as an armpit.
        parts.retain(|&points| unit(area_normal(&gather(&colliders.end, points))).dot(&up) * front > LEVEL);
        for points in parts {
            if body.is_rounded {
                under.extend(colliders.rounded(body, points));
            } else {
                under.push(gather(&colliders.end, points));
            }
        }
        let sunk = |cloth: &[[Vec3; 3]]| depth(cloth, under.iter().copied(), &up, self.clearance(face));
        let unsubdivided = if body.is_rounded { sunk(&[self.lifted(face)]) } else { 0.0 };
        Some(up * sunk(&self.cage.patch(&self.surface, face)).max(unsubdivided))
    }

    /// The faces of other cloths that are close to a face.
    fn layers_near(&self, face: FaceId) -> Vec<FaceId> {
        let (mesh, mut near) = (self.world.mesh, Vec::new());
        self.tree.visit(&self.bounds[face], |leaf| near.push(self.layers[leaf]));
        near.retain(|&other| mesh.cloth(other) != mesh.cloth(face) && self.world.admits_faces([face, other]));
        near
    }

    /// Of two cloths that touch, the one that is farther from the colliders rises. It makes room for the other's lift too.
    fn over_layers(&self, face: FaceId) -> Option<Vec3> {
        let (mesh, corners, mut near) = (self.world.mesh, self.simulated(face), self.layers_near(face));
        let (centre, normal) = (corners.iter().sum::<Vec3>() / 3.0, unit(area_normal(&corners)));
        near.first()?;
        let up = normal * normal.dot(&(centre - self.world.colliders.nearest(&centre, f64::INFINITY)?)).signum();
        let offset =
            |other: FaceId| centre - blend(&self.simulated(other), &on_triangle(&centre, &self.simulated(other)));
        let facing = |other: FaceId| unit(area_normal(&self.simulated(other))).dot(&up);
        let mut under = Vec::new();
        near.sort_by_cached_key(|&other| (mesh.cloth(other), offset(other).norm().to_bits()));
        for own in near.chunk_by(|&one, &other| mesh.cloth(one) == mesh.cloth(other)) {
            if unit(offset(own[0])).dot(&up) > LEVEL {
                under.extend(own.iter().filter(|&&other| facing(other) * facing(own[0]).signum() > LEVEL));
            }
        }
        let patches = under.iter().flat_map(|&other| self.cage.patch(&self.surface, other));
        let (faces, clearance) = (under.iter().map(|&other| self.lifted(other)), self.clearance(face));
        let subdivided = depth(&self.cage.patch(&self.surface, face), patches, &up, clearance);
        Some(up * subdivided.max(depth(&[self.lifted(face)], faces, &up, clearance)))
    }
}
