//! Lifts the cloth of a frame so that it still covers what it lies on under a Subdivision Surface, which moves a convex
//! surface inwards by about its edges' length squared times its curvature, over 6. `covering` then does so for cloth that
//! is through the skin.
//!
//! Only the frames are lifted, by as much as their own subdivided surface needs. A wider gap in the solver would tighten
//! snug garments, narrow every pinch, and jolt cloth whenever it is remeshed.

mod covering;
mod depth;
mod subdivision;

use smallvec::SmallVec;

use crate::collider::{Obstacle, Sides, gather};
use crate::contact::gaps::{SUBDIVIDED, SUBDIVIDED_CREASE};
use crate::contact::restraint::Restraint;
use crate::contact::world::World;
use crate::geometry::bounds::Bounds;
use crate::geometry::distance::on_triangle;
use crate::geometry::tree::Tree;
use crate::geometry::triangle::area_normal;
use crate::geometry::{Vec3, blend, smoothstep, unit};
use crate::mesh::topology::Topology;
use crate::mesh::{FaceId, VertexId};
use crate::sheet::Sheet;
use crate::threads;
pub use covering::{Covering, over_skin};
pub use depth::clipped;
use depth::{Cover, LEVEL};
pub use subdivision::braces;
use subdivision::{Cage, Subdivided, twist};

/// A round leaves about a quarter of the depth, and carries a lift to the next layer.
const ROUNDS: usize = 4;
/// A face that rose by less than this fraction of its clearance needs no further round.
const SETTLED: f64 = 0.5;
/// A vertex rises by at most this fraction of its edges' mean length, which a fold of 70° needs,
const MOST_SLOPE: f64 = 0.2;
/// and by this many metres for each root metre of the cloth's size. Without subdivision, more would be seen to hover.
const MOST_LIFT: f64 = 0.005;
/// Beside a sharp fold over a sharp collider, such as a table's edge, a lift would stretch the cloth and still not be enough.
/// It fades between these cosines of a face's tilt from the mean normal, which are those of folds of 70° and 88°.
const FADING: [f64; 2] = [0.82, 0.72];

/// How far each vertex of a compact mesh is shown from its position. It crosses nothing on the way.
pub fn lifts(world: &World, sides: &[Sides]) -> Vec<Vec3> {
    let (mesh, topology) = (world.mesh, Topology::new(world.mesh));
    let (cage, mut lifts) = (Cage::new(world, &topology), vec![Vec3::zeros(); mesh.vertices.len()]);
    let is_sound = |face: FaceId| {
        !world.sheets[mesh.cloth(face)].is_rigid()
            && mesh.faces[face].vertices.iter().all(|&each| !mesh.vertices[each].may_cross())
    };
    let mut sound: Vec<FaceId> = mesh.live_faces().filter(|&face| is_sound(face)).collect();
    sound.sort_by_key(|&face| mesh.cloth(face));
    let is_layered = sound.iter().any(|&face| mesh.cloth(face) != mesh.cloth(sound[0]));
    let lifted =
        |lifts: &[Vec3]| Vec::from_iter(mesh.vertices.iter().zip(lifts).map(|(vertex, lift)| vertex.position + lift));
    let (mut faces, mut view) =
        (sound.clone(), View::new(world, &cage, lifted(&lifts), if is_layered { &sound } else { &[] }));
    for round in 0..ROUNDS {
        if round > 0 {
            view.lift(lifted(&lifts));
        }
        let sunk = threads::filter_map(&faces, |&face| Some((face, view.rise(face)?)));
        raise(world, &threads::map(sunk.len(), |slot: usize| view.faded(sunk[slot])), &mut lifts);
        let unsettled = |&(face, rise): &(FaceId, Vec3)| {
            (rise.norm() > SETTLED * view.clearance(face)).then(|| [&view.layers_near(face)[..], &[face]].concat())
        };
        faces = threads::filter_map(&sunk, unsettled).concat();
        faces.sort_unstable();
        faces.dedup();
        if faces.is_empty() {
            break;
        }
    }
    let covering = Covering::new(world, sides);
    let mut restraint = Restraint::new(world, &topology, |pair| covering.lets_pass(pair));
    covering.raise(|_| true, &mut lifts);
    let asked = lifts.clone();
    restraint.shorten(&mut lifts);
    // What one corner of a face was denied, the others may make up for.
    let denied = Vec::from_iter(asked.iter().zip(&lifts).map(|(asked, lift)| asked != lift));
    if covering.raise(|vertex| denied[vertex], &mut lifts) {
        restraint.shorten(&mut lifts);
    }
    lifts
}

fn most_lift(sheet: &Sheet) -> f64 {
    MOST_LIFT * sheet.size.sqrt()
}

/// Moves each vertex along its normal, by the greatest rise that one of its faces needs to either side.
fn raise(world: &World, sunk: &[(FaceId, Vec3)], lifts: &mut [Vec3]) {
    let (mesh, mut needs) = (world.mesh, vec![[0.0_f64; 2]; lifts.len()]);
    for (face, rise) in sunk {
        for vertex in mesh.faces[*face].vertices {
            let ([down, up], along) = (needs[vertex], rise.dot(&mesh.normal(vertex)));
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

/// From 0 to 1, of faces with these normals about a `mean` one. It is 0 on a sharp fold.
fn smoothness(normals: impl Iterator<Item = Vec3>, mean: &Vec3) -> f64 {
    let steepest = normals.map(|normal| normal.dot(mean)).fold(1.0, f64::min);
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
    /// Each cloth that another may lie on, with its faces and their tree.
    layers: Vec<(usize, &'a [FaceId], Tree)>,
    is_selective: bool,
}

impl<'a> View<'a> {
    /// `layers` are sorted by cloth.
    fn new(world: &'a World<'a>, cage: &'a Cage<'a>, positions: Vec<Vec3>, layers: &'a [FaceId]) -> Self {
        let mesh = world.mesh;
        let layers = layers.chunk_by(|&one, &other| mesh.cloth(one) == mesh.cloth(other));
        let layers = layers.map(|faces| (mesh.cloth(faces[0]), faces, Tree::default())).collect();
        let (surface, is_selective) = (cage.limit(&positions), world.is_selective());
        let mut view = Self { world, cage, positions, surface, bounds: Vec::new(), layers, is_selective };
        view.fit();
        view
    }

    fn lift(&mut self, positions: Vec<Vec3>) {
        (self.surface, self.positions) = (self.cage.limit(&positions), positions);
        self.fit();
    }

    fn fit(&mut self) {
        let (mesh, is_first) = (self.world.mesh, self.bounds.is_empty());
        self.bounds = threads::map(mesh.faces.len(), |face: FaceId| {
            let ([a, b, c], [d, e, f, g, h, i]) = (self.lifted(face), self.cage.rim(&self.surface, face));
            Bounds::still(&[a, b, c, d, e, f, g, h, i], self.world.sheets[mesh.cloth(face)].gap())
        });
        let bounds = &self.bounds;
        threads::each(self.layers.iter_mut().collect(), |(_, faces, tree)| {
            if is_first {
                *tree = Tree::new(&Vec::from_iter(faces.iter().map(|&face| bounds[face])));
            } else {
                tree.refit(|leaf| bounds[faces[leaf]]);
            }
        });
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
        self.world.sheets[mesh.cloth(face)].gap() * if is_creased { SUBDIVIDED_CREASE } else { SUBDIVIDED }
    }

    /// How a face must move to cover what it lies on, unless it does.
    fn rise(&self, face: FaceId) -> Option<Vec3> {
        let (world, corners) = (self.world, self.world.mesh.faces[face].vertices);
        let obstacles = world.colliders.obstacles.iter().enumerate();
        let met = obstacles.filter(|(index, _)| corners.iter().all(|&vertex| world.meets(vertex, *index)));
        let rises = met.filter_map(|(_, obstacle)| self.over_obstacle(face, obstacle)).chain(self.over_layers(face));
        rises.filter(|rise| *rise != Vec3::zeros()).max_by(|one, other| one.norm().total_cmp(&other.norm()))
    }

    /// As much of a face's rise as is worth making. A rider's fold is kept by subdivision, so it does not count as sharp.
    fn faded(&self, (face, rise): (FaceId, Vec3)) -> (FaceId, Vec3) {
        let (World { mesh, colliders, .. }, mut under) = (self.world, SmallVec::<[Vec3; 32]>::new());
        let at = |vertex: VertexId| {
            let normals = mesh.vertices[vertex].faces.iter().map(|&face| unit(area_normal(&self.simulated(face))));
            if mesh.vertices[vertex].ride.is_some() { 1.0 } else { smoothness(normals, &mesh.normal(vertex)) }
        };
        let own = mesh.faces[face].vertices.map(at).into_iter().fold(1.0, f64::min);
        for obstacle in colliders.obstacles.iter().filter(|_| own < 1.0) {
            obstacle
                .visit(&self.bounds[face], |each| under.push(unit(area_normal(&gather(&colliders.end, each.points)))));
        }
        (face, rise * own.max(smoothness(under.iter().copied(), &unit(under.iter().sum()))))
    }

    fn over_obstacle(&self, face: FaceId, obstacle: &Obstacle) -> Option<Vec3> {
        let (colliders, corners, mut primitives) = (self.world.colliders, self.simulated(face), Vec::new());
        obstacle.visit(&self.bounds[face], |each| primitives.extend(each.is_face().then_some(each.points)));
        primitives.first()?;
        let (normal, patch) = (unit(area_normal(&corners)), self.cage.patch(&self.surface, face));
        // What stays clear of the patch's plane needs no lift, unless a render rounds it.
        let heights =
            patch.iter().flat_map(|[rim, _, centre]| [rim, centre]).chain(&corners).map(|point| normal.dot(point));
        let [low, high] = heights.fold([f64::MAX, f64::MIN], |[low, high], height| [low.min(height), high.max(height)]);
        let [low, high] = [low - self.clearance(face), high + self.clearance(face)];
        primitives.retain(|&points| {
            let [a, b, c] = gather(&colliders.end, points).map(|point| normal.dot(&point));
            obstacle.is_rounded || a.max(b).max(c) > low && a.min(b).min(c) < high
        });
        primitives.first()?;
        let foot = colliders.foot_on(obstacle, &(corners.iter().sum::<Vec3>() / 3.0))?;
        let front = foot.height.signum();
        let up = normal * (normal.dot(&foot.normal) * front).signum();
        let cover = |cloth: &[[Vec3; 3]]| Cover::new(cloth, &up, self.clearance(face));
        let (mut subdivided, mut plain) = (cover(&patch), obstacle.is_rounded.then(|| cover(&[self.lifted(face)])));
        for points in primitives {
            let corners = gather(&colliders.end, points);
            // Skin that faces another way is across a fold, such as an armpit.
            if unit(area_normal(&corners)).dot(&up) * front <= LEVEL {
                continue;
            }
            let Some(plain) = &mut plain else {
                subdivided.put_under(&corners);
                continue;
            };
            for quarter in &colliders.rounded(obstacle, points) {
                subdivided.put_under(quarter);
                plain.put_under(quarter);
            }
        }
        Some(up * subdivided.depth.max(plain.map_or(0.0, |plain| plain.depth)))
    }

    /// The faces of other cloths that are close to a face, cloth by cloth.
    fn layers_near(&self, face: FaceId) -> SmallVec<[FaceId; 64]> {
        let (cloth, mut near) = (self.world.mesh.cloth(face), SmallVec::new());
        for (_, faces, tree) in self.layers.iter().filter(|layer| layer.0 != cloth) {
            tree.visit(&self.bounds[face], |leaf| near.push(faces[leaf]));
        }
        if self.is_selective {
            near.retain(|other| self.world.admits_faces([face, *other]));
        }
        near
    }

    /// Of two cloths that touch, the one that is farther from the colliders rises. It makes room for the other's lift too.
    fn over_layers(&self, face: FaceId) -> Option<Vec3> {
        let (mesh, corners, near) = (self.world.mesh, self.simulated(face), self.layers_near(face));
        let (centre, normal) = (corners.iter().sum::<Vec3>() / 3.0, unit(area_normal(&corners)));
        near.first()?;
        let up = normal * normal.dot(&(centre - self.world.colliders.nearest(&centre, f64::INFINITY)?)).signum();
        let offset = |other: FaceId| {
            let corners = self.simulated(other);
            centre - blend(&corners, &on_triangle(&centre, &corners))
        };
        let facing = |other: FaceId| unit(area_normal(&self.simulated(other))).dot(&up);
        let mut covers = None;
        for own in near.chunk_by(|&one, &other| mesh.cloth(one) == mesh.cloth(other)) {
            let offsets = own.iter().map(|&other| (other, offset(other)));
            let (nearest, offset) =
                offsets.min_by(|one, other| one.1.norm_squared().total_cmp(&other.1.norm_squared()))?;
            if unit(offset).dot(&up) <= LEVEL {
                continue;
            }
            // Twist counts up to the clearance. All of it would stretch the layers of a tight fold.
            let [subdivided, plain] = covers.get_or_insert_with(|| {
                let dip = twist(&self.cage.rim(&self.surface, face), &self.surface.faces[face], &-up)
                    .min(self.clearance(face));
                [
                    Cover::new(&self.cage.patch(&self.surface, face), &up, self.clearance(face) + dip),
                    Cover::new(&[self.lifted(face)], &up, self.clearance(face)),
                ]
            });
            let front = facing(nearest).signum();
            for &other in own.iter().filter(|&&other| facing(other) * front > LEVEL) {
                let (rim, centre) = (self.cage.rim(&self.surface, other), self.surface.faces[other]);
                let bulge = up * twist(&rim, &centre, &up).min(self.clearance(face));
                subdivided.put_fan_under(&rim.map(|point| point + bulge), &(centre + bulge));
                plain.put_under(&self.lifted(other));
            }
        }
        covers.map(|[subdivided, plain]| up * subdivided.depth.max(plain.depth))
    }
}
